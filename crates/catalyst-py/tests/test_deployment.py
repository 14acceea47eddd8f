"""`to_sklearn`, `save` and `load`."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special
from sklearn import config_context, get_config
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from catalyst_opt import Solution, load, solve, verify
from catalyst_opt.linear_model import (
    Lasso,
    LogisticRegression,
    LogisticRegressionCV,
    MultiTaskLasso,
    Ridge,
    RidgeClassifier,
    TweedieRegressor,
)
from catalyst_opt.svm import LinearSVC, LinearSVR
from problems import ESTIMATORS, classification, regression, suiting

CASES = [(kind(), suiting(kind())) for kind in ESTIMATORS] + [
    (LogisticRegression(l1_ratio=0.5, solver="miso"), classification(3)),
    (LogisticRegression(solver="liblinear"), classification(3)),
    (LogisticRegression(l1_ratio=1, C=0.2), classification()),
    (
        LogisticRegressionCV(Cs=[0.1, 1], l1_ratios=[0.5], use_legacy_attributes=False),
        classification(3),
    ),
    (LogisticRegressionCV(Cs=[0.1, 1]), classification(3)),
    (LogisticRegression(C=np.inf), classification()),
    (RidgeClassifier(class_weight={0: 2}), classification(3)),
    (LinearSVC(loss="hinge", fit_intercept=False), classification(3)),
    (LinearSVR(loss="squared_epsilon_insensitive"), regression()),
    (Ridge(np.array([1.0, 2.0])), regression(targets=2)),
    (TweedieRegressor(power=1.2), (regression()[0], abs(regression()[1]))),
]
each_case = pytest.mark.parametrize(("model", "data"), CASES, ids=[repr(case[0]) for case in CASES])


def assert_predicts_alike(found, model, X):
    for method in ("predict", "predict_proba", "decision_function"):
        if hasattr(model, method):
            assert_allclose(getattr(found, method)(X), getattr(model, method)(X), atol=1e-12)


@pytest.mark.filterwarnings("ignore")
@each_case
def test_to_sklearn(model, data):
    X, y = pd.DataFrame(data[0], columns=list("abcdefgh")), data[1]
    theirs = model.fit(X, y).to_sklearn()
    assert type(theirs).__module__.startswith("sklearn.")
    assert_predicts_alike(theirs, model, X)
    assert_array_equal(theirs.feature_names_in_, X.columns)
    assert clone(theirs).fit(X, y).score(X, y) == pytest.approx(model.score(X, y), abs=0.05)
    if type(theirs).__name__ == type(model).__name__:
        # Its parameters state the same objective, but for LIBLINEAR's lack of a free intercept.
        assert verify(theirs, X, y).objective == pytest.approx(model.objective_)


@pytest.mark.parametrize("interface", [None, "sparray", "spmatrix"])
def test_sparse_weights_are_of_scikit_learns_kind(interface):
    if interface and "sparse_interface" not in get_config():
        pytest.skip("this scikit-learn has only sparse matrices")
    (X, y), table = regression(), regression(targets=2)[1]
    with config_context(**{"sparse_interface": interface} if interface else {}):
        for model in (Lasso(0.1).fit(X, y), MultiTaskLasso(0.1).fit(X, table)):
            assert type(model.sparse_coef_) is type(model.to_sklearn().sparse_coef_)
            if interface != "sparray":
                assert_allclose(model.sparse_coef_ * X.T, np.atleast_2d(model.coef_) @ X.T)
        model = LogisticRegression().fit(X, y > 0)
        expected = type(model.to_sklearn().sparsify().coef_), model.predict_proba(X).tolist()
        assert (type(model.sparsify().coef_), model.predict_proba(X).tolist()) == expected


@each_case
def test_save_and_load(model, data, tmp_path):
    model.fit(*data).save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    assert type(loaded).__name__ == type(model).__name__
    assert (loaded.objective_, loaded.gap_) == (model.objective_, model.gap_)
    assert_predicts_alike(loaded, model, data[0])
    assert_predicts_alike(loaded.to_sklearn(), model, data[0])
    loaded.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "model.json").read_text()


@pytest.mark.parametrize("names", [[False, True], ["no", "yes"], [-1, 3], [0.0, 1.0]])
def test_labels_and_columns_keep_their_kind(names, tmp_path):
    X, y = classification()
    frame = pd.DataFrame(X, columns=list("abcdefgh"))
    model = LogisticRegression(C=3).fit(frame, np.take(names, y))
    model.save(tmp_path / "model.json", target="sold")
    loaded = load(tmp_path / "model.json")
    assert_array_equal(loaded.predict(frame), model.predict(frame), strict=True)
    assert loaded.get_params() == model.get_params()
    contents = json.loads((tmp_path / "model.json").read_text())
    assert contents["format_version"] == 1
    assert [column["name"] for column in contents["input"]["schema"]["columns"]] == [*frame, "sold"]


def written(tmp_path, **contents):
    path = tmp_path / "model.json"
    path.write_text(json.dumps({"format_version": 2, "classes": [], **contents}))
    return path


def test_files_of_the_command(tmp_path):
    X, coef = np.array([[3.0, 0, 4], [0, 1, 0]]), np.array([[1.0, 2, 0], [0, -1, 1], [2, 0, 0]])
    columns = [
        {"name": "y", "role": "target", "text": True},
        {"name": "size", "role": "numeric", "fill": 1.0},
        {"name": "colour", "role": "categorical", "categories": ["blue", "red"]},
    ]
    source = {"normalize_rows": True, "schema": {"header": True, "columns": columns}}
    three = {"classes": list("abc"), "coef": coef.tolist(), "intercept": [0, 0, 0]}
    model = load(written(tmp_path, loss="logistic", input=source, **three))
    shares = special.expit(X / [[5], [1]] @ coef.T)
    frame = pd.DataFrame(X, columns=["size", "colour=blue", "colour=red"])
    assert_allclose(model.predict_proba(frame), shares / shares.sum(axis=1, keepdims=True))

    two = {"classes": [1, 2], "coef": coef[:2].tolist(), "intercept": [0, 1]}
    model = load(written(tmp_path, loss="multinomial", **two))
    assert_allclose(model.predict_proba(X), special.softmax(X @ coef[:2].T + [0, 1], axis=1))

    model = load(written(tmp_path, loss="gamma", coef=[[1, 2, 0]], intercept=[-1]))
    assert_allclose(model.predict(X), np.exp([2, 1]))


def test_a_model_of_normalised_rows_scales_them_itself(tmp_path):
    X, y = classification()
    X, path = X + 1, tmp_path / "model.json"
    units = X / np.linalg.norm(X, axis=1, keepdims=True)
    found = solve(units, y, loss="logistic")
    found.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"input": {"normalize_rows": True}}))
    Solution.load(path).save(path)
    for model in (Solution.load(path), load(path)):
        assert_allclose(model.predict_proba(100 * X), found.predict_proba(units))
        assert verify(model, 100 * X, y).objective == pytest.approx(found.objective)


def test_a_solution_ignores_an_input_section_of_another_program(tmp_path):
    path = written(tmp_path, loss="square", coef=[[2]], intercept=[1], input={"schema": "mine"})
    assert Solution.load(path).predict([[3]]).tolist() == [7]
    with pytest.raises(ValueError, match="damaged"):
        load(path)


def test_refusals(tmp_path):
    one = {"loss": "square", "coef": [[1]], "intercept": [0]}
    for contents, message in [
        (one | {"takes_offsets": True}, "offsets"),
        (one | {"intercept": []}, "damaged"),
        (one | {"input": {"python": {"estimator": "lasso_path", "parameters": {}}}}, "damaged"),
        (
            one
            | {"input": {"python": {"estimator": "LinearSVC", "parameters": {}, "labels": None}}},
            "does not go",
        ),
    ]:
        with pytest.raises(ValueError, match=message):
            load(written(tmp_path, **contents))
    with pytest.raises(FileNotFoundError):
        load(tmp_path / "absent.json")
    with pytest.raises(NotFittedError):
        Lasso().save(tmp_path / "model.json")
    X, y = classification()
    with pytest.raises(ValueError, match="holds exactly"):
        LogisticRegression().fit(X, 2**60 + y).save(tmp_path / "model.json")
