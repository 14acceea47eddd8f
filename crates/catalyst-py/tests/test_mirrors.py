"""Each mirrored estimator and path gives the model of scikit-learn's."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import linear_model as their_models
from sklearn import svm as their_svm
from sklearn.datasets import load_iris
from sklearn.feature_selection import SelectFromModel
from sklearn.multiclass import OneVsRestClassifier

from catalyst_opt import linear_model, svm
from problems import classification, regression, weights

pytestmark = pytest.mark.filterwarnings("ignore:Liblinear failed")
TIGHT = {"tol": 1e-12, "max_iter": 100_000}


def compare(name, options, data, container=np.asarray, weighted=False, peer=None, atol=1e-6):
    """Fits both, and compares the models and every attribute's shape."""
    homes = (svm, their_svm) if "SV" in name else (linear_model, their_models)
    (X, y), s = data, weights(len(data[1])) + 0.1 if weighted else None
    ours = getattr(homes[0], name)(**options).fit(container(X), y, s)
    theirs = getattr(homes[1], name)(**options | (peer or {}))
    if "random_state" in theirs.get_params():
        # Under some seeds, their solver of the hinge never reaches the minimum.
        theirs.set_params(random_state=2)
    theirs.fit(X, y, s)
    for key, expected in vars(theirs).items():
        if key in ("n_iter_", "dual_gap_", "eps_", "solver_"):
            assert hasattr(ours, key)
        elif key in ("rank_", "singular_") and container is not np.asarray:
            assert not hasattr(ours, key)
        elif key.endswith("_") and key[0] != "_":
            assert np.shape(getattr(ours, key)) == np.shape(expected), key
            assert_allclose(getattr(ours, key), expected, atol=atol, rtol=atol, err_msg=key)
    assert_allclose(ours.predict(container(X)), theirs.predict(X), atol=20 * atol, rtol=20 * atol)
    assert ours.score(X, y, s) == pytest.approx(theirs.score(X, y, s), abs=20 * atol)
    return ours


def redundant(**size):
    X, y = regression(**size)
    return np.column_stack([X, X[:, 1], X[:, 2] - 3 * X[:, 4], np.full(len(X), 0.1)]), y


@pytest.mark.parametrize("fit_intercept", [True, False])
@pytest.mark.parametrize(
    "size", [{}, {"targets": 1}, {"targets": 3}, {"rows": 12, "columns": 30}], ids=str
)
def test_linear_regression(container, weighted, fit_intercept, size):
    options = {"fit_intercept": fit_intercept}
    compare("LinearRegression", options, redundant(**size), container, weighted, atol=1e-9)


def test_positive_linear_regression(weighted):
    compare("LinearRegression", {"positive": True}, regression(targets=2), weighted=weighted)


@pytest.mark.parametrize("solver", ["auto", "svd", "newton", "saga"])
def test_ridge_with_no_penalty_has_the_least_norm(container, solver):
    X, y = redundant()
    model = linear_model.Ridge(0, solver=solver).fit(container(X), y)
    assert_allclose(model.coef_, np.linalg.pinv(X - X.mean(axis=0), 1e-10) @ y, atol=1e-8)


def test_least_squares_keeps_a_small_column_beside_a_huge_one():
    X, y = regression()
    scales = 10.0 ** np.arange(-8, 8, 2)
    found = linear_model.LinearRegression().fit(X * scales + scales, y).coef_
    assert_allclose(found * scales, their_models.LinearRegression().fit(X, y).coef_, atol=1e-10)


def test_a_large_sparse_least_squares_is_iterative():
    X = sparse.random_array((3000, 900), density=0.005, rng=np.random.default_rng(0), format="csr")
    y = np.sin(np.arange(3000))
    model = linear_model.LinearRegression(tol=1e-9).fit(X, y)
    assert model.solver_ == "conjugate-gradients"
    assert_allclose(
        model.coef_, their_models.LinearRegression(tol=1e-12).fit(X, y).coef_, atol=1e-6
    )


@pytest.mark.parametrize(
    "size", [{}, {"targets": 3}, {"rows": 15, "columns": 30, "targets": 2}], ids=str
)
@pytest.mark.parametrize(
    "options",
    [
        {"store_cv_results": True},
        {"fit_intercept": False, "alpha_per_target": True},
        {"scoring": "neg_mean_absolute_error", "store_cv_results": True, "alpha_per_target": True},
        {"cv": 3},
    ],
    ids=str,
)
def test_ridge_cv(container, weighted, size, options):
    options = options | {"alphas": [0.01, 0.3, 1, 3, 30]}
    if "scoring" in options and not size:
        # scikit-learn cannot do this for a y of one dimension.
        del options["alpha_per_target"]
    atol = 1e-4 if "cv" in options else 1e-8
    compare("RidgeCV", options, regression(**size), container, weighted, atol=atol)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("RidgeClassifier", {"alpha": 3.0, "class_weight": "balanced"}),
        ("RidgeClassifier", {"fit_intercept": False}),
        ("RidgeClassifierCV", {"class_weight": {0: 2}, "store_cv_results": True}),
        ("RidgeClassifierCV", {"cv": 3}),
    ],
    ids=str,
)
def test_ridge_classifiers(container, weighted, classes, name, options):
    compare(name, options, classification(classes), container, weighted)


@pytest.mark.parametrize("name", ["RidgeClassifier", "RidgeClassifierCV"])
def test_several_labels(name):
    X, scores = regression(targets=3)
    compare(name, {}, (X, (scores > 1).astype(int)))


def test_leave_one_out_scores_two_classes_by_their_signs():
    X, y = classification(rows=40)
    model = linear_model.RidgeClassifierCV([2.0], scoring="accuracy").fit(X, y)
    fits = (their_models.RidgeClassifier(2.0).fit(X, y, np.arange(40) != i) for i in range(40))
    assert model.best_score_ == np.mean([fit.predict(X)[i] == y[i] for i, fit in enumerate(fits)])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("PoissonRegressor", {}),
        ("GammaRegressor", {"fit_intercept": False}),
        ("TweedieRegressor", {}),
        ("TweedieRegressor", {"power": 1.4}),
        ("TweedieRegressor", {"power": 3}),
        ("TweedieRegressor", {"power": 0, "link": "log"}),
        ("TweedieRegressor", {"power": -1, "link": "log"}),
    ],
    ids=str,
)
def test_generalised_linear_models(container, weighted, name, options):
    X, y = regression()
    options = options | {"alpha": 0.05, "tol": 1e-11}
    compare(name, options, (X, np.exp(y / 4)), container, weighted, {"max_iter": 1000}, atol=1e-5)


@pytest.mark.parametrize("alpha", [0, 0.03])
def test_quantile_regression(container, weighted, alpha):
    compare(
        "QuantileRegressor",
        {"alpha": alpha, "quantile": 0.31},
        regression(),
        container,
        weighted,
        atol=1e-5,
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"epsilon": 0.4, "intercept_scaling": 0.2},
        {"epsilon": 0.4, "loss": "squared_epsilon_insensitive"},
        {"fit_intercept": False},
    ],
    ids=str,
)
def test_linear_svr(container, weighted, options):
    compare(
        "LinearSVR",
        options | TIGHT | {"C": 0.2, "dual": True},
        regression(),
        container,
        weighted,
        atol=1e-5,
    )


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    "options",
    [{}, {"penalty": "l1", "intercept_scaling": 3}, {"loss": "hinge"}, {"class_weight": {0: 3}}],
    ids=str,
)
def test_linear_svc(container, classes, options):
    compare(
        "LinearSVC", options | TIGHT | {"C": 0.1}, classification(classes), container, atol=1e-5
    )


def test_crammer_singer():
    compare(
        "LinearSVC",
        TIGHT | {"C": 0.1, "multi_class": "crammer_singer"},
        classification(),
        atol=1e-5,
    )
    with pytest.raises(ValueError, match="two classes only"):
        svm.LinearSVC(multi_class="crammer_singer").fit(*classification(3))


def test_selection_on_iris():
    selector = SelectFromModel(svm.LinearSVC(C=0.01, penalty="l1", dual=False))
    assert selector.fit(*load_iris(return_X_y=True)).get_support().sum() == 3


@pytest.mark.parametrize("options", [{}, {"l1_ratio": 1, "intercept_scaling": 0.5}], ids=str)
def test_liblinear_penalises_the_intercept(container, weighted, options):
    options = options | TIGHT | {"C": 0.2, "solver": "liblinear"}
    compare(
        "LogisticRegression", options, classification(), container, weighted, {"tol": 1e-9}, 1e-5
    )


def test_liblinear_fits_each_class_against_the_rest():
    X, y = classification(3)
    ours = linear_model.LogisticRegression(solver="liblinear", **TIGHT).fit(X, y)
    theirs = OneVsRestClassifier(their_models.LogisticRegression(solver="liblinear", tol=1e-9))
    assert_allclose(ours.predict_proba(X), theirs.fit(X, y).predict_proba(X), atol=1e-5)


@pytest.mark.parametrize("targets", [1, 3])
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("MultiTaskLasso", {"alpha": 0.2}),
        ("MultiTaskElasticNet", {"alpha": 0.2, "fit_intercept": False}),
        ("MultiTaskLassoCV", {"alphas": 6, "cv": 3}),
        ("MultiTaskElasticNetCV", {"alphas": [0.02, 0.3], "l1_ratio": [0.3, 0.9]}),
    ],
    ids=str,
)
def test_multi_task(container, weighted, targets, name, options):
    compare(name, options | TIGHT, regression(targets=targets), container, weighted, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "targets", "options"),
    [
        ("lasso_path", None, {"alphas": 8}),
        ("lasso_path", None, {"alphas": [0.01, 0.5], "positive": True, "coef_init": np.ones(8)}),
        ("enet_path", None, {"alphas": 8, "eps": 0.01, "l1_ratio": 0.2}),
        ("enet_path", 3, {"alphas": 8}),
    ],
    ids=str,
)
def test_paths(container, name, targets, options):
    X, y = regression(targets=targets)
    ours = getattr(linear_model, name)(container(X), y, return_n_iter=True, **options, **TIGHT)
    alphas, coefs, gaps = getattr(their_models, name)(X, y, **options, **TIGHT)
    assert_allclose(ours[0], alphas)
    assert_allclose(ours[1], coefs, atol=1e-5)
    assert_array_equal(ours[1] == 0, abs(coefs) < 1e-12)
    assert ours[2].shape == gaps.shape == np.shape(ours[3])


def test_a_strong_penalty_keeps_every_digit_of_least_squares():
    X, y = regression()
    found = linear_model.ElasticNet(alpha=1e4, l1_ratio=0).fit(X, y)
    exact = their_models.Ridge(alpha=1e4 * len(y), solver="svd").fit(X, y)
    assert_allclose(found.coef_, exact.coef_, rtol=1e-9)


def test_the_sigmoids_of_an_svm_are_theirs():
    X, y = load_iris(return_X_y=True)
    for labels in (y, y == 1):
        model = svm.LinearSVC().fit(X, labels)
        assert_allclose(model._predict_proba_lr(X), model.to_sklearn()._predict_proba_lr(X))


@pytest.mark.parametrize("seed", range(12))
def test_the_gap_of_several_targets_holds_on_raw_columns(seed):
    rng = np.random.default_rng(seed)
    X = (rng.normal(size=(300, 8)) + rng.choice([0, 50], 8)) * 10 ** rng.uniform(-1, 1, 8)
    Y = X[:, :3] @ rng.normal(size=(3, 4)) + rng.normal(size=(300, 4)) + rng.choice([0, 1e4], 4)
    s, alpha, share = rng.uniform(0.2, 2, 300), 10 ** rng.uniform(-2, 0.5), rng.choice([0.5, 1])

    def objective(model):
        norms = np.linalg.norm(model.coef_, axis=0)
        loss = np.average(((Y - model.predict(X)) ** 2).sum(axis=1), weights=s) / 2
        return loss + alpha * (share * norms.sum() + (1 - share) / 2 * norms @ norms)

    ours = linear_model.MultiTaskElasticNet(alpha, l1_ratio=share, tol=1e-3).fit(X, Y, s)
    least = objective(their_models.MultiTaskElasticNet(alpha, l1_ratio=share, **TIGHT).fit(X, Y, s))
    assert ours.objective_ == pytest.approx(objective(ours), rel=1e-8)
    assert objective(ours) - least <= ours.gap_ + 1e-11 * least <= 1.001e-3 * ours.objective_


def test_folds_of_unequal_sizes_count_alike_as_in_scikit_learn():
    X, y = regression()
    rows = np.arange(len(y))
    folds = [(rows[3:], rows[:3]), (rows[:40], rows[40:])]
    model = linear_model.LassoCV(cv=folds).fit(X, y)
    assert model.alpha_ == model.alphas_[model.mse_path_.mean(axis=1).argmin()]
