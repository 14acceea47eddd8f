"""`verify`, against objectives and minima that cvxpy finds from scikit-learn's own formulas."""

import json
import pickle
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import linear_model, svm
from sklearn.base import clone, is_classifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import catalyst_opt
from catalyst_opt import Solution, load, solve, solve_cv, solve_path, verify
from problems import MIRRORED, classification, regression, suiting, weights

pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore::FutureWarning"
)
BY_CLASS = {0: 3.0, 1: 0.5}


def theirs(name, **parameters):
    return getattr(svm if name.startswith("LinearSV") else linear_model, name)(**parameters)


def chosen(model, name, default=None):
    return getattr(model, f"{name}_", getattr(model, name, default))


def class_factors(model, y, s):
    rule = getattr(model, "class_weight", None) or {}
    if rule == "balanced":
        totals = np.bincount(y, None if "Ridge" in type(model).__name__ else s)
        return totals.sum() / len(totals) / totals
    return np.array([rule.get(k, 1.0) for k in np.unique(y)])


def liblinear_objective(model, X, y, s, W, b):
    name, C = type(model).__name__, np.ravel(chosen(model, "C"))[0]
    ratio = float(getattr(model, "penalty", "") == "l1") or chosen(model, "l1_ratio", 0)
    ratio, Z = np.ravel(ratio)[0] or 0, X @ W.T + b[np.newaxis]
    is_liblinear = getattr(model, "solver", "liblinear") == "liblinear"
    V = cp.hstack([W, b[:, np.newaxis] / model.intercept_scaling]) if is_liblinear else W

    def run(losses, s, V):
        return (
            s @ losses + (ratio * cp.norm1(V) + (1 - ratio) * cp.sum_squares(V) / 2) / C
        ) / s.sum()

    power = 2 if "squared" in getattr(model, "loss", "") else 1
    if name == "LinearSVR":
        return run(cp.pos(cp.abs(Z[:, 0] - y) - model.epsilon) ** power, s, V)
    factors, is_logistic = class_factors(model, y, s), name.startswith("Logistic")
    loss = (lambda m: cp.logistic(-m)) if is_logistic else (lambda m: cp.pos(1 - m) ** power)
    if len(factors) == 2:
        return run(loss(cp.multiply(2 * y - 1, Z[:, 0])), s * factors[y], V)
    if is_logistic:
        return run(cp.log_sum_exp(Z, axis=1) - Z[np.arange(len(y)), y], s * factors[y], V)
    return sum(
        run(loss(cp.multiply(2 * (y == k) - 1, Z[:, k])), s * np.where(y == k, factor, 1), V[k])
        for k, factor in enumerate(factors)
    )


def objective(model, X, y, s, W, b):
    """scikit-learn's objective, in our units."""
    name, Z = type(model).__name__, X @ W.T + b[np.newaxis]
    if name.startswith(("Logistic", "LinearSV")):
        return liblinear_objective(model, X, y, s, W, b)
    alpha, z = chosen(model, "alpha", 0), Z[:, 0]
    if name == "QuantileRegressor":
        losses = cp.maximum(model.quantile * (y - z), (model.quantile - 1) * (y - z))
        return s @ losses / s.sum() + alpha * cp.norm1(W)
    if name.endswith("Regressor"):
        p = {"PoissonRegressor": 1, "GammaRegressor": 2}.get(name) or model.power
        if p == 1:
            losses = cp.exp(z) - cp.multiply(y, z) + y * np.log(y) - y
        elif p == 2:
            losses = z + cp.multiply(y, cp.exp(-z)) - np.log(y) - 1
        else:
            losses = cp.exp((2 - p) * z) / (2 - p) + cp.multiply(y / (p - 1), cp.exp((1 - p) * z))
            losses += y ** (2 - p) / (1 - p) / (2 - p)
        return s @ losses / s.sum() + alpha * cp.sum_squares(W) / 2
    if is_classifier(model):
        s, y = s * class_factors(model, y, s)[y], (2 * np.eye(y.max() + 1)[y] - 1)[:, -W.shape[0] :]
    fit = cp.sum(s @ (Z - y.reshape(len(y), -1)) ** 2) / 2 / s.sum()
    if name.startswith(("Ridge", "Linear")):
        return fit + cp.sum(cp.multiply(alpha, cp.sum(W**2, axis=1))) / 2 / s.sum()
    ratio = chosen(model, "l1_ratio", 1)
    norm = cp.sum(cp.norm(W, axis=0)) if name.startswith("Multi") else cp.sum(cp.abs(W))
    return fit + alpha * (ratio * norm + (1 - ratio) * cp.sum_squares(W) / 2)


CASES = [
    *((kind.__name__, None, {}) for kind in MIRRORED),
    ("LogisticRegression", 3, {"max_iter": 2, "C": 0.3, "class_weight": "balanced"}),
    ("LogisticRegression", 2, {"max_iter": 2, "C": np.inf, "fit_intercept": False}),
    ("LogisticRegression", 3, {"max_iter": 2, "solver": "saga", "l1_ratio": 0.4}),
    ("LogisticRegression", 2, {"solver": "liblinear", "l1_ratio": 1, "intercept_scaling": 0.3}),
    ("LogisticRegressionCV", 3, {"max_iter": 2, "Cs": 3, "refit": False, "class_weight": BY_CLASS}),
    ("LinearSVC", 3, {"max_iter": 2, "class_weight": BY_CLASS, "intercept_scaling": 4}),
    ("LinearSVC", 3, {"max_iter": 2, "penalty": "l1", "C": 0.2}),
    ("LinearSVC", 2, {"max_iter": 5, "loss": "hinge", "class_weight": "balanced"}),
    ("LinearSVR", None, {"max_iter": 1, "loss": "squared_epsilon_insensitive", "epsilon": 0.3}),
    ("RidgeClassifier", 3, {"solver": "lsqr", "max_iter": 1, "class_weight": "balanced"}),
    ("RidgeClassifierCV", 3, {"cv": 3, "class_weight": BY_CLASS}),
    ("Ridge", -2, {"solver": "sparse_cg", "max_iter": 1, "alpha": np.array([1, 30])}),
    ("RidgeCV", -2, {"alpha_per_target": True}),
    ("LinearRegression", -2, {"positive": True}),
    ("ElasticNet", -2, {"max_iter": 1, "alpha": 0.05, "positive": True}),
    ("ElasticNetCV", None, {"max_iter": 1, "alphas": 5, "l1_ratio": [0.2, 0.7]}),
    ("MultiTaskElasticNet", -2, {"max_iter": 1, "alpha": 0.05}),
    ("PoissonRegressor", None, {"max_iter": 1, "alpha": 0.1}),
    ("QuantileRegressor", None, {"quantile": 0.8, "alpha": 0.02}),
]


def fitted(make, name, outputs, parameters):
    """`outputs` counts classes, or targets if it is negative. Returns the model and its data."""
    model = make(name, **({"power": 1.3} if name.startswith("Tweedie") else {}) | parameters)
    if outputs is None:
        X, y = suiting(model)
    else:
        X, y = classification(outputs) if outputs > 0 else regression(targets=-outputs)
    is_weighted = name not in ("MultiTaskLasso", "MultiTaskElasticNet")
    s = weights(len(y)) + 0.1 if is_weighted else np.ones(len(y))
    return model.fit(X, y, **{"sample_weight": s} if is_weighted else {}), X, y, s


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_gap_of_a_scikit_learn_model_is_its_distance(case):
    model, X, y, s = fitted(theirs, *case)
    coef = np.atleast_2d(model.coef_)
    W, b = cp.Variable(coef.shape, nonneg=getattr(model, "positive", False)), cp.Variable(len(coef))
    F = objective(model, X, y, s, W, b)
    W.value, b.value = coef, np.zeros(len(coef)) + model.intercept_
    value = F.value
    least = cp.Problem(cp.Minimize(F), [] if model.fit_intercept else [b == 0]).solve(cp.CLARABEL)
    distance, noise = value - least, 1e-7 * value

    found = verify(model, X, y, sample_weight=s)
    assert found.objective == pytest.approx(value, rel=1e-10)
    assert distance - noise <= found.gap <= 1.01 * distance + noise
    if distance > 2e-6 * value:
        assert found.status == "suboptimal"
    elif distance < 5e-7 * value:
        assert found.status == "converged"
    for table in (found.weight_errors, found.proven_zeros):
        assert table is None or table.shape == model.coef_.shape
    if found.weight_errors is not None:
        assert (abs(coef - W.value) <= found.weight_errors + 1e-3).all()


def ours(name, **parameters):
    home = catalyst_opt.svm if name.startswith("LinearSV") else catalyst_opt.linear_model
    return getattr(home, name)(**{k: v for k, v in parameters.items() if k != "max_iter"})


@pytest.mark.parametrize("case", CASES, ids=str)
def test_our_estimators_and_their_files(case, tmp_path):
    model, X, y, s = fitted(ours, *case)
    path = tmp_path / "model.json"
    model.save(path)
    found = verify(model, sparse.csr_array(X), y, sample_weight=s)
    if getattr(model, "refit", True):
        assert found.objective == pytest.approx(model.objective_, rel=1e-10)
        assert found.status == "converged"
    load(path).save(tmp_path / "again.json")
    for copy in (pickle.loads(pickle.dumps(model)), load(path), load(tmp_path / "again.json")):
        assert verify(copy, X, y, sample_weight=s).objective == pytest.approx(found.objective)

    is_special = case[0].startswith(("LinearSV", "RidgeClassifier")) or (
        getattr(model, "solver", "") == "liblinear" or np.ptp(chosen(model, "alpha", 0)) > 0
    )
    if is_special:
        with pytest.raises(ValueError, match="cannot record"):
            verify(Solution.load(path), X, y, sample_weight=s)
    else:
        again = verify(Solution.load(path), X, y, sample_weight=s)
        assert (again.objective, again.status) == (pytest.approx(found.objective), found.status)


@pytest.mark.parametrize(
    "options",
    [
        {"loss": "huber", "huber_delta": 0.4, "constraint": ("l1-ball", 1), "fit_intercept": False},
        {"loss": "square", "l1": 0.1, "l2": 0.1, "penalty_factors": range(8), "standardize": True},
        {"loss": "square", "l2": 0.1, "constraint": ("box", np.arange(8) / -9, np.inf)},
        {"loss": "multinomial", "group_l1": 0.02, "groups": [0, 0, 1, 1, 2, 2, 2, 3]},
        {"loss": "logistic", "offset": np.sin(np.arange(120))},
    ],
    ids=lambda options: options["loss"],
)
def test_a_solution_keeps_its_whole_objective(options, tmp_path):
    X, y = regression()
    y = np.where(y > 0, "yes", "no") if options["loss"] in ("logistic", "multinomial") else y
    data = {"sample_weight": weights(120), "offset": options.get("offset")}
    solution = solve(X, y, **options | data)
    solution.save(tmp_path / "model.json")
    for copy in (pickle.loads(pickle.dumps(solution)), Solution.load(tmp_path / "model.json")):
        found = verify(copy, X, y, **data)
        assert (found.status, found.objective) == ("converged", pytest.approx(solution.objective))
    worse = verify(replace(solution, coef=solution.coef / 2), X, y, **data)
    assert worse.gap == pytest.approx(worse.objective - solution.objective, rel=0.01)
    if not solution.takes_offsets:
        # No `save` wrote this file, so the estimator's parameters say nothing of the objective.
        assert verify(load(tmp_path / "model.json"), X, y, **data).status == "converged"


def test_the_points_of_a_path_and_a_chosen_one():
    X, y = classification(3)
    options = {"loss": "logistic", "over": "l1", "points": 3}
    for solution in (*solve_path(X, y, **options), solve_cv(X, y, **options).solution):
        assert verify(solution, X, y).objective == pytest.approx(solution.objective)


def test_a_model_of_the_first_release_is_given_its_missing_parts(tmp_path):
    X, y = regression()
    solution, path = solve(X, y, loss="square", l2=0.1, constraint="nonnegative"), tmp_path / "m"
    solution.save(path)
    contents = json.loads(path.read_text())
    del contents["objective"], vars(solution)["_record"]
    path.write_text(json.dumps(contents))
    for older in (Solution.load(path), load(path), pickle.loads(pickle.dumps(solution))):
        assert verify(older, X, y, constraint="nonnegative").status == "converged"
        with pytest.warns(UserWarning, match="whole objective"):
            assert verify(older, X, y).status == "suboptimal"


def test_a_model_of_rates_predicts_totals_and_is_rechecked_as_rates(tmp_path):
    (X, rates), volumes = suiting(linear_model.GammaRegressor()), weights(120) + 0.1
    solution, path = solve(X, rates, loss="tweedie", sample_weight=volumes), tmp_path / "m"
    solution.save(path)
    marks = {"takes_offsets": True, "input": {"exposure": True, "volume": True}}
    path.write_text(json.dumps(json.loads(path.read_text()) | marks))
    model = Solution.load(path)
    assert model.predict(X, np.log(volumes)) == pytest.approx(solution.predict(X) * volumes)
    assert verify(model, X, rates, sample_weight=volumes).status == "converged"
    with pytest.raises(ValueError, match="--volume"):
        model.predict(X)
    with pytest.raises(ValueError, match="--volume"):
        verify(model, X, rates * volumes, offset=np.log(volumes))
    with pytest.raises(ValueError, match="offsets"):
        load(path)


def test_named_columns_words_pipelines_and_sparse_weights(tmp_path):
    X, y = classification()
    frame, y = pd.DataFrame(X, columns=list("abcdefgh")), np.array(["no", "yes"])[y]
    model = catalyst_opt.LogisticRegression(class_weight={"yes": 3}).fit(frame, y)
    model.save(tmp_path / "model.json")
    for copy in (model.to_sklearn().sparsify(), Solution.load(tmp_path / "model.json")):
        assert verify(copy, frame, y).objective == pytest.approx(model.objective_)
    with pytest.raises(ValueError, match="same order"):
        verify(model, frame[list("hgfedcba")], y)
    pipeline = make_pipeline(StandardScaler(), clone(model)).fit(frame, y)
    assert verify(pipeline, frame, y).status == "converged"


@pytest.mark.parametrize(("scheme", "classes"), [("multinomial", 2), ("ovr", 3)])
def test_the_schemes_of_scikit_learn_1_7(scheme, classes):
    X, y = classification(classes)
    found = solve(X, y, loss="logistic" if scheme == "ovr" else scheme, tol=1e-12)
    model = linear_model.LogisticRegression().fit(X, y)
    model.multi_class, model.coef_ = scheme, found.coef[-len(model.coef_) :]
    model.intercept_ = found.intercept if scheme == "ovr" else np.diff(found.intercept) / 2
    checked = verify(model, X, y)
    assert (checked.status, checked.objective) == ("converged", pytest.approx(found.objective))


def test_a_deviance_that_is_not_convex_has_no_proof():
    X, y = suiting(linear_model.GammaRegressor())
    for max_iter, status in ((1, "suboptimal"), (1000, "unproven")):
        model = linear_model.TweedieRegressor(power=3, max_iter=max_iter, tol=1e-9).fit(X, y)
        with pytest.warns(UserWarning, match="not convex"):
            found = verify(model, X, y)
        assert (found.status, found.gap) == (status, None)


def test_bounds_take_the_shapes_of_the_model(monkeypatch):
    def bounded(matrix, observed, options):
        _, coef, intercept = options.start
        bounds = {"weight_errors": np.ones(coef.size), "intercept_errors": np.ones(len(intercept))}
        return native(matrix, observed, options) | bounds | {"proven_zeros": [True] * coef.size}

    native = catalyst_opt._native.verify
    monkeypatch.setattr(catalyst_opt._native, "verify", bounded)
    for case in CASES:
        model, X, y, _ = fitted(theirs, *case)
        found = verify(model, X, y)
        assert found.weight_errors.shape == found.proven_zeros.shape == model.coef_.shape
        assert found.intercept_errors.shape == np.shape(model.intercept_)
        if case[0] == "LinearSVC":
            assert (found.intercept_errors == model.intercept_scaling).all()


def test_bad_input_is_named():
    X, y = classification(3)
    model = linear_model.LogisticRegression().fit(X, y)
    shifted = solve(X, y, loss="logistic", offset=X[:, 0])
    for error, words, arguments, options in [
        (TypeError, "cannot take SGDClassifier", (linear_model.SGDClassifier(), X, y), {}),
        (TypeError, "takes no 'l2'", (model, X, y), {"l2": 1}),
        (ValueError, "not fitted", (clone(model), X, y), {}),
        (ValueError, "7 features", (model, X[:, 1:], y), {}),
        (ValueError, "has the classes", (model, X, y + 1), {}),
        (ValueError, "takes no offset", (model, X, y), {"offset": y}),
        (ValueError, "tol", (model, X, y), {"tol": -1}),
        (ValueError, "NaN", (model, X * np.nan, y), {}),
        (ValueError, "needs them", (shifted, X, y), {}),
        (ValueError, "columns", (shifted, X[:, 1:], y), {"offset": y}),
    ]:
        with pytest.raises(error, match=words):
            verify(*arguments, **options)
