"""The log link, kinks, offsets and settings for single columns, against scikit-learn."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from sklearn import linear_model, svm

from catalyst_opt import Solution, load, solve, solve_cv, solve_path, verify
from problems import counts

rng = np.random.default_rng(0)
X = rng.normal(size=(200, 5))
SCORES = X @ np.array([0.5, -0.3, 0, 0, 0.2])
AMOUNTS = np.exp(SCORES + rng.normal(size=200))


@pytest.mark.parametrize(("loss", "power"), [("poisson", 1), ("tweedie", 1.3), ("gamma", 2)])
def test_the_log_link(loss, power):
    theirs = linear_model.TweedieRegressor(
        power=power, alpha=0.01, solver="newton-cholesky", tol=1e-12
    )
    options = {"tweedie_power": power} if loss == "tweedie" else {}
    ours = solve(X, AMOUNTS, loss=loss, l2=0.01, tol=1e-12, **options)
    assert_allclose(ours.coef[0], theirs.fit(X, AMOUNTS).coef_, atol=1e-6)


def test_an_exposure_is_a_weight_on_the_rate():
    exposure = np.linspace(0.1, 1.9, 200)
    theirs = linear_model.PoissonRegressor(alpha=0.01, solver="newton-cholesky", tol=1e-12)
    theirs.fit(X, AMOUNTS / exposure, sample_weight=exposure)
    ours = solve(X, AMOUNTS, loss="poisson", l2=0.01, offset=np.log(exposure), tol=1e-12)
    assert_allclose(ours.coef[0], theirs.coef_, atol=1e-6)


@pytest.mark.parametrize("l1", [0, 0.02])
def test_a_quantile(l1):
    theirs = linear_model.QuantileRegressor(quantile=0.77, alpha=l1).fit(X, AMOUNTS)
    ours = solve(X, AMOUNTS, loss="quantile", quantile=0.77, l1=l1, tol=1e-10)
    assert ours.gap is not None
    assert_allclose(ours.coef[0], theirs.coef_, atol=1e-5)


def test_the_hinge():
    theirs = svm.SVC(kernel="linear", tol=1e-10).fit(X, AMOUNTS > 1)
    assert_allclose(solve(X, AMOUNTS > 1, loss="hinge", tol=1e-10).coef, theirs.coef_, atol=1e-4)


def test_penalty_factors_are_a_rescaling_of_columns():
    factors = np.array([0.5, 2, 1, 3, 1e-9])
    theirs = linear_model.Lasso(0.1, tol=1e-14, max_iter=100_000).fit(X / factors, AMOUNTS)
    ours = solve(X, AMOUNTS, loss="square", l1=0.1, penalty_factors=factors.round(3), tol=1e-12)
    assert ours.gap is not None
    assert_allclose(ours.coef[0], theirs.coef_ / factors, atol=1e-6)


def test_bounds_by_column():
    theirs = linear_model.LinearRegression(positive=True).fit(X, AMOUNTS)
    ours = solve(X, AMOUNTS, loss="square", constraint=("box", np.zeros(5), np.inf), tol=1e-10)
    assert_allclose(ours.coef[0], theirs.coef_, atol=1e-7)
    with pytest.raises(ValueError, match="shape"):
        solve(X, AMOUNTS, loss="square", constraint=("box", np.zeros(4), np.inf))


def test_two_targets_in_a_ball():
    targets, ball = np.column_stack([AMOUNTS, -3 * SCORES]), ("l2-ball", 0.5)
    found = solve(X, targets, loss="square", constraint=ball, tol=1e-10)
    alone = [solve(X, y, loss="square", constraint=ball, tol=1e-10).coef[0] for y in targets.T]
    assert_allclose(found.coef, alone, atol=1e-4)


def test_the_binomial_loss_is_the_logistic_loss_of_each_trial(tmp_path):
    X, y, trials = counts()
    each = np.vstack([X, X]), np.repeat([1, 0], len(y)), np.append(y, trials - y)
    theirs = linear_model.LogisticRegression(solver="newton-cholesky", tol=1e-12).fit(*each)
    ours = solve(X, y, loss="binomial", trials=trials, tol=1e-12)
    assert_allclose(ours.coef, theirs.coef_, atol=1e-6)
    shares = solve(X, y / trials.clip(1), loss="binomial", sample_weight=trials, tol=1e-12)
    assert_allclose(shares.coef, ours.coef, atol=1e-6)
    ours.save(tmp_path / "model.json")
    loaded = Solution.load(tmp_path / "model.json")
    assert_allclose(loaded.predict(X), theirs.predict_proba(X)[:, 1], atol=1e-6)
    assert verify(loaded, X, y, trials=trials).status == "converged"
    with pytest.raises(ValueError, match=r"Use Solution\.load"):
        load(tmp_path / "model.json")


def test_the_negative_binomial_loss_is_its_likelihood(tmp_path):
    X, y, _ = counts()

    def surprise(point):
        chances = special.expit(np.log(2) - X @ point[:-1] - point[-1])
        return -stats.nbinom.logpmf(y, 2, chances).mean()

    ours = solve(X, y, loss="negative-binomial", theta=2, l2=0, tol=1e-12)
    exact = optimize.minimize(surprise, np.zeros(9), jac="3-point", tol=1e-9).x
    assert_allclose(np.append(ours.coef, ours.intercept), exact, atol=1e-5)
    ours.save(tmp_path / "model.json")
    assert Solution.load(tmp_path / "model.json").loss_parameter == 2
    for loaded in (Solution.load(tmp_path / "model.json"), load(tmp_path / "model.json")):
        assert_allclose(loaded.predict(X), np.exp(X @ ours.coef[0] + ours.intercept))
        assert verify(loaded, X, y).status == "converged"


@pytest.mark.parametrize(
    "options",
    [{"loss": "binomial", "trials": counts()[2]}, {"loss": "negative-binomial", "theta": 2}],
    ids=lambda options: options["loss"],
)
def test_paths_and_folds_of_counts(options):
    X, y, _ = counts()
    path = solve_path(X, y, points=3, **options)
    assert (path[0].coef.any(), path[-1].coef.all()) == (False, True)
    validated = solve_cv(X, y, points=3, **options)
    assert (validated.status, validated.metric) == ("converged", "deviance")


@pytest.mark.parametrize(
    ("error", "message", "options"),
    [
        (ValueError, "theta", {"loss": "negative-binomial"}),
        (ValueError, "only to the negative-binomial", {"loss": "poisson", "theta": 2}),
        (ValueError, "theta must be a number", {"loss": "negative-binomial", "theta": "2"}),
        (TypeError, "argument 'thetta'", {"loss": "negative-binomial", "thetta": 2}),
        (ValueError, "trials need", {"loss": "poisson", "trials": counts()[2]}),
        (ValueError, "trials has the shape", {"loss": "binomial", "trials": [1, 2]}),
        (ValueError, "no finite rate", {"loss": "binomial", "trials": np.zeros(120)}),
        (ValueError, "row", {"loss": "binomial", "trials": np.ones(120)}),
    ],
)
def test_refusals_of_counts(error, message, options):
    with pytest.raises(error, match=message):
        solve(*counts()[:2], **options)
