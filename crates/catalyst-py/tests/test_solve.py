"""`solve` reaches every solver, constraint and acceleration."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from sklearn.exceptions import ConvergenceWarning

from catalyst_opt import Solution, solve
from problems import classification, regression


def solver_names():
    """The library's registry, which the refusal of an unknown name lists."""
    with pytest.raises(ValueError, match="solver") as refusal:
        solve([[1.0]], [1.0], loss="square", solver="?")
    return re.search(r"fg(, [\w-]+)+", str(refusal.value))[0].split(", ")


def ridge(**options):
    X, y = regression(rows=400)
    found = solve(X, y, loss="square", l2=0.1, fit_intercept=False, tol=1e-10, **options)
    exact = np.linalg.solve(X.T @ X / len(y) + 0.1 * np.eye(8), X.T @ y / len(y))
    assert_allclose(found.coef, [exact], atol=1e-4)
    return found


@pytest.mark.parametrize("preset", ["tuned", "paper"])
@pytest.mark.parametrize("solver", solver_names())
def test_every_solver(solver, preset):
    assert f'"{solver}"' in solve.__doc__
    assert ridge(solver=solver, preset=preset).solver == solver


@pytest.mark.parametrize("acceleration", ["catalyst", "qning", "anderson", "none"])
def test_every_acceleration(acceleration):
    assert ridge(solver="fg", acceleration=acceleration).acceleration == acceleration


@pytest.mark.parametrize(
    "change",
    [
        {"preset": "tuned"},
        {"kappa": 2.0},
        {"inner_rule": "one-pass"},
        {"first_alpha": "sqrt-q"},
        {"initial_gap": 1e-6},
        {"block_size": 2},
        {"random_state": 5},
    ],
    ids=str,
)
def test_settings_change_the_path_and_not_the_answer(change):
    base = {"solver": "bcd", "acceleration": "catalyst", "preset": "paper", "kappa": 1.0}
    base["initial_gap"] = 0.01
    assert not np.array_equal(ridge(**base).coef, ridge(**base | change).coef)


@pytest.mark.parametrize(
    ("constraint", "projection"),
    [
        ("nonnegative", [3, 0, 0]),
        ("simplex", [1, 0, 0]),
        (("box", -1, 2), [2, -1, 0]),
        (("l1-ball", 3), [1, -2, 0]),
        (("l2-ball", 2.5), [1.5, -2, 0]),
    ],
)
def test_every_constraint(constraint, projection):
    options = {"loss": "square", "fit_intercept": False, "tol": 1e-10}
    found = solve(np.eye(3), [3, -4, 0], constraint=constraint, **options)
    assert_allclose(found.coef, [projection], atol=1e-4)


def test_huber_loss():
    X, y = regression()
    found = solve(X, y, loss="huber", huber_delta=0.5, l2=0, tol=1e-9)
    exact = optimize.least_squares(
        lambda x: X @ x[:-1] + x[-1] - y, np.zeros(9), loss="huber", f_scale=0.5, ftol=1e-15
    )
    assert_allclose(np.append(found.coef, found.intercept), exact.x, atol=1e-5)
    assert 0 <= found.gap <= 1e-9 * found.objective
    assert found.objective - found.gap <= exact.cost / len(y) * (1 + 1e-14)


def test_standardize_keeps_the_units_of_the_columns():
    X, y = regression()
    scaled = solve(X / X.std(axis=0), y, loss="square", l1=0.1, tol=1e-12)
    found = solve(X, y, loss="square", l1=0.1, standardize=True, tol=1e-12)
    assert_allclose(found.coef, scaled.coef / X.std(axis=0), atol=1e-5)


@pytest.mark.parametrize(
    ("loss", "classes", "outputs", "runs"),
    [("logistic", 2, 1, 1), ("squared-hinge", 3, 3, 3), ("multinomial", 2, 2, 1)],
)
def test_classes_and_restart(loss, classes, outputs, runs):
    X, y = classification(classes)
    y = np.array(["a", "b", "c"])[y]
    found = solve(X, y, loss=loss, tol=1e-12)
    assert_array_equal(found.classes, np.unique(y))
    assert (found.coef.shape, len(set(found.trace["run"]))) == ((outputs, 8), runs)
    assert solve(X, y, loss=loss, start=found, max_passes=0, tol=1e-5).status == "converged"


def test_full_trace_bounds_the_error_at_every_step():
    best, trace = ridge(solver="newton").objective, ridge(solver="saga", full_trace=True).trace
    assert len(trace) > 5
    assert (np.diff(trace["passes"]) > 0).all()
    assert (trace["objective"] - best <= trace["gap"] + 1e-14).all()


@pytest.mark.parametrize("budget", ["max_passes", "time_limit"])
def test_budgets(budget):
    with pytest.warns(ConvergenceWarning, match=f"Raise {budget}"):
        assert solve(*regression(), loss="square", **{budget: 0}).status == budget


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": "cubic"}, "loss must be one of"),
        ({"acceleration": "fast"}, "acceleration is invalid: .*expected one of `auto`"),
        ({"constraint": "box"}, "constraint must be"),
        ({"constraint": ("box", 2, 1)}, "lower bound"),
        ({"kappa": 1}, "need acceleration='catalyst'"),
        ({"block_size": 2}, "needs solver='bcd'"),
        ({"huber_delta": 2}, "only to the huber loss"),
        ({"l1": -1}, "l1 must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"solver": "sag", "l1": 0.1}, "sag"),
    ],
    ids=str,
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        solve(*regression(), **{"loss": "square"} | options)


@pytest.mark.parametrize("loss", ["logistic", "multinomial", "hinge", "tweedie", "quantile"])
def test_a_solution_predicts_and_is_saved(loss, tmp_path):
    is_classifying = loss in ("logistic", "multinomial", "hinge")
    X, y = classification(3) if is_classifying else regression()
    y, offset = np.array(["a", "b", "c"])[y] if is_classifying else abs(y), np.cos(X[:, 0])
    found = solve(X, y, loss=loss, offset=offset, **{"quantile": 0.8} if loss == "quantile" else {})
    scores = X @ found.coef.T + found.intercept + offset[:, None]
    expected = {"tweedie": np.exp(scores[:, 0]), "quantile": scores[:, 0]}
    expected = (
        expected[loss] if loss in expected else np.array(["a", "b", "c"])[scores.argmax(axis=1)]
    )
    found.save(tmp_path / "model.json")
    loaded = Solution.load(tmp_path / "model.json")
    assert (loaded.objective, loaded.l2, loaded.loss) == (found.objective, found.l2, loss)
    assert loaded.loss_parameter == {"quantile": 0.8, "tweedie": 1.5}.get(loss)
    assert_array_equal(loaded.predict(X, offset), found.predict(X, offset))
    (assert_array_equal if is_classifying else assert_allclose)(loaded.predict(X, offset), expected)
    if loss in ("logistic", "multinomial"):
        odds = np.exp(scores) / (1 + np.exp(scores) if loss == "logistic" else 1)
        assert loaded.predict_proba(X, offset) == pytest.approx(odds / odds.sum(axis=1)[:, None])
    if loss != "multinomial":
        with pytest.raises(ValueError, match="needs them"):
            loaded.predict(X)
