"""Predictions, which come from the library's model, against their formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, special

from catalyst_opt import solve
from catalyst_opt.linear_model import LogisticRegression, PoissonRegressor, TweedieRegressor
from problems import classification, regression


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, sparse.csr_array])
def test_many_rows_in_any_layout(layout):
    found = solve(*classification(3), loss="logistic", offset=np.zeros(120))
    X, offset = regression(rows=70_000)[0], np.sin(np.arange(70_000))
    shares = special.expit(X @ found.coef.T + found.intercept + offset[:, np.newaxis])
    expected = shares / shares.sum(axis=1, keepdims=True)
    assert_allclose(found.predict_proba(layout(X), offset), expected, rtol=1e-12)
    assert_array_equal(found.predict(layout(X), offset), expected.argmax(axis=1))


@pytest.mark.parametrize("classes", [2, 3])
def test_log_probabilities_stay_finite(classes):
    X, y = classification(classes)
    model = LogisticRegression().fit(X, y)
    scores = 1e4 * X @ model.coef_.T + model.intercept_
    scores = np.hstack([0 * scores, scores]) if classes == 2 else scores
    assert_allclose(model.predict_log_proba(1e4 * X), special.log_softmax(scores, 1), atol=1e-9)


def test_a_mean_that_overflows_is_infinite():
    model = PoissonRegressor().fit([[0.0], [1], [2]], [1, 3, 9])
    assert model.predict([[1e6], [-1e6]]).tolist() == [np.inf, 0]


@pytest.mark.parametrize(("power", "link"), [(1, "identity"), (2, "identity"), (3, "log")])
def test_fisher_scoring_ends_where_the_gradient_vanishes(power, link, capsys):
    X, y = regression()
    y = 20 + y
    model = TweedieRegressor(power=power, link=link, alpha=1e-4, tol=1e-9, verbose=1).fit(X, y)
    means = model.predict(X)
    slopes = (means - y) / means**power * (means if link == "log" else 1)
    assert_allclose(slopes @ X / len(y), -1e-4 * model.coef_, atol=1e-9)
    assert (model.solver_, model.gap_) == ("fisher-scoring", None)
    assert model.trace_["objective"][-1] == model.objective_ < model.trace_["objective"][0]
    assert capsys.readouterr().out.count("objective") == len(model.trace_)
    with pytest.raises(ValueError, match="NaN"):
        model.fit(X * np.nan, y)


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinity")])
def test_a_bad_value_is_refused_even_in_a_column_of_no_weight(layout, value, word):
    X, y = classification()
    empty, rates = solve(X, y, loss="logistic", l1=9), PoissonRegressor().fit(X, y)
    X[5, 1] = value
    for predict in (empty.predict, empty.predict_proba, rates.predict):
        with pytest.raises(ValueError, match=word):
            predict(layout(X))
