"""Rare and weightless classes, strong penalties, separation, and the routing of metadata."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import config_context
from sklearn.datasets import load_iris
from sklearn.ensemble import BaggingClassifier
from sklearn.exceptions import UnsetMetadataPassedError
from sklearn.metrics import accuracy_score, make_scorer
from sklearn.model_selection import GroupKFold, cross_validate
from sklearn.preprocessing import scale

from catalyst_opt.linear_model import (
    LassoCV,
    LogisticRegression,
    LogisticRegressionCV,
    MultiTaskLassoCV,
    RidgeClassifier,
    RidgeClassifierCV,
    RidgeCV,
)
from catalyst_opt.svm import LinearSVC
from problems import classification, suiting, weights


def with_a_lone_row(classes):
    X, y = classification(classes - 1) if classes > 2 else (classification()[0], np.zeros(120, int))
    y[7] = classes - 1
    return X, y


@pytest.mark.filterwarnings("ignore:The least populated class")
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("options", [{}, {"scoring": "neg_log_loss", "class_weight": "balanced"}])
def test_a_class_of_one_row_in_cross_validation(classes, options):
    X, y = with_a_lone_row(classes)
    with pytest.warns(UserWarning, match=rf"lack the classes \[{classes - 1}\]"):
        model = LogisticRegressionCV(Cs=4, **options).fit(X, y)
    expected = LogisticRegression(C=model.C_[0], class_weight=model.class_weight).fit(X, y)
    assert_allclose(model.predict_proba(X), expected.predict_proba(X))
    assert np.isfinite(model.scores_[1]).all()


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("kind", [LogisticRegression, LinearSVC, RidgeClassifier])
def test_bagging_with_a_rare_class(classes, kind):
    X, y = with_a_lone_row(classes)
    bag = BaggingClassifier(kind(), random_state=0).fit(X, y)
    assert any(7 not in rows for rows in bag.estimators_samples_)
    theirs = BaggingClassifier(kind().fit(X, y).to_sklearn(), random_state=0).fit(X, y)
    assert (bag.predict(X) == theirs.predict(X)).mean() > 0.98


@pytest.mark.parametrize("options", [{}, {"l1_ratio": 1}, {"C": np.inf}], ids=str)
def test_a_class_of_no_weight(container, options):
    X, y = classification(3)
    model = LogisticRegression(class_weight={0: 0, 1: 1, 2: 1}, **options).fit(container(X), y)
    assert_array_equal(model.classes_, [0, 1, 2])
    assert model.predict_proba(X)[:, 0].max() < 1e-9
    # Two lists of weights share an l2 penalty, which halves it.
    C = options.get("C", 1 if "l1_ratio" in options else 2)
    pair = LogisticRegression(**options | {"C": C}).fit(X[y > 0], y[y > 0])
    assert_allclose(model.predict_proba(X)[:, 1:], pair.predict_proba(X), atol=2e-3)


@pytest.mark.parametrize("C", [1e-5, 1e-8, 1e-20])
def test_a_tiny_c_gives_the_difference_of_the_class_means(C):
    X, y = load_iris(return_X_y=True)
    X, y = scale(X[y > 0]), y[y > 0]
    model = LogisticRegression(C=C).fit(X, y)
    assert_allclose(model.coef_[0], 25 * C * (X[y == 2].mean(0) - X[y == 1].mean(0)), rtol=0.01)
    assert model.score(X, y) > 0.8


def test_a_separating_column_is_named():
    X, y = classification()
    frame = pd.DataFrame(X, columns=list("abcdefgh")).assign(coupon=(y == 1) & (X[:, 0] > 1))
    with pytest.warns(UserWarning, match=r"part of the classes.*columns: 'coupon'\)"):
        LogisticRegression(C=np.inf).fit(frame, y)
    with pytest.warns(UserWarning, match=r"columns: X\[:, 8\]\)"):
        LogisticRegression(C=np.inf).fit(frame.to_numpy(float), y)


@pytest.mark.parametrize(
    "kind", [LogisticRegressionCV, LassoCV, MultiTaskLassoCV, RidgeCV, RidgeClassifierCV]
)
def test_groups_reach_the_splitter(kind):
    (X, y), groups = suiting(kind()), np.arange(120) % 7
    expected = kind(cv=list(GroupKFold(3).split(X, y, groups))).fit(X, y)
    with pytest.raises(ValueError, match="enable_metadata_routing"):
        kind(cv=GroupKFold(3)).fit(X, y, groups=groups)
    with config_context(enable_metadata_routing=True):
        model = kind(cv=GroupKFold(3)).fit(X, y, groups=groups)
        cross_validate(model, X, y, cv=2, params={"groups": groups}, error_score="raise")
    for name in vars(model).keys() & {"scores_", "mse_path_", "best_score_"}:
        np.testing.assert_equal(getattr(model, name), getattr(expected, name))


def test_weights_that_the_scorer_refuses_are_not_ignored():
    X, y = classification()
    with config_context(enable_metadata_routing=True):
        scoring = make_scorer(accuracy_score).set_score_request(sample_weight=False)
        model = LogisticRegressionCV(scoring=scoring).fit(X, y)
        with pytest.raises(TypeError, match="sample_weight"):
            model.score(X, y, sample_weight=weights(120))


@pytest.mark.parametrize("kind", [LogisticRegressionCV, RidgeClassifierCV])
def test_the_scorer_gets_what_it_asks_for(kind):
    (X, y), s, seen = classification(), weights(120), []

    def metric(truth, predicted, sample_weight=None):
        seen.append(sample_weight is not None and len(sample_weight) == len(truth))
        return accuracy_score(truth, predicted)

    with config_context(enable_metadata_routing=True):
        for wanted in (True, False):
            seen.clear()
            scoring = make_scorer(metric).set_score_request(sample_weight=wanted)
            kind(scoring=scoring).fit(X, y, s)
            assert set(seen) == {wanted}
        # In 1.7, scikit-learn's own estimators accept a scorer that has not said what it wants.
        if not sklearn.__version__.startswith("1.7."):
            with pytest.raises(UnsetMetadataPassedError):
                kind(scoring=make_scorer(metric)).fit(X, y, s)
