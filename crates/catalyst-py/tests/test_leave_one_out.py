"""Leave-one-out on data that defeat its usual formulas, against refits in exact arithmetic."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

from catalyst_opt.linear_model import RidgeCV

# Only the residuals are judged here, and not the certificate of the final fit.
pytestmark = pytest.mark.filterwarnings(
    "ignore::sklearn.exceptions.ConvergenceWarning", "ignore::UserWarning"
)
ALPHAS = [0.125, 8.0]
exactly = np.vectorize(Fraction, otypes=[object])


def exact_residuals(X, y, weights, alpha, has_intercept):
    A = exactly(np.column_stack([X, np.ones(len(y))]) if has_intercept else X)
    y, weights, order = exactly(y), exactly(weights), A.shape[1]
    both = np.column_stack([A, y])
    whole = (A.T * weights) @ both
    whole[range(X.shape[1]), range(X.shape[1])] += Fraction(alpha)
    for i in range(len(y)):
        system = whole - weights[i] * np.outer(A[i], both[i])
        for k in range(order):
            pivot = system[k] / system[k, k]
            system -= np.outer(system[:, k], pivot)
            system[k] = pivot
        yield float(y[i] - A[i] @ system[:, -1])


def spoil(kind, X, weights):
    match kind:
        case "lone cell":
            X[:, 1], X[0, 1] = 0, 5e7
        case "cell of a constant":
            X[:, 1], X[-2, 1] = 7, 1e12
        case "fill values":
            X[2, 0], X[4, 1] = 1e15, -999_999_999
        case "two in a column":
            X[2, 0], X[4, 0] = 1e16, 1e8
        case "row":
            X[2] *= 1e9
        case "weight":
            weights[2] = 1e14
        case "times":
            X[:, 0], X[4, 1] = 1.7e9 + np.round(1e6 * X[:, 0]), 1e10


@pytest.mark.parametrize("has_intercept", [True, False])
@pytest.mark.parametrize("shape", [(12, 3), (7, 9)], ids=["tall", "wide"])
@pytest.mark.parametrize(
    "kind",
    ["lone cell", "cell of a constant", "fill values", "two in a column", "row", "weight", "times"],
)
def test_each_residual_is_that_of_a_refit(kind, shape, has_intercept, weighted, container):
    rng = np.random.default_rng(0)
    X, y = rng.integers(-40, 40, shape) / 16, rng.integers(-40, 40, (shape[0], 2)) / 16
    weights = np.resize([1, 0, 2.5, 0.25, 3], len(y)) if weighted else np.ones(len(y))
    spoil(kind, X, weights)
    model = RidgeCV(ALPHAS, fit_intercept=has_intercept, scoring="r2", store_cv_results=True)
    predictions = model.fit(container(X), y, weights).cv_results_
    for k, alpha in enumerate(ALPHAS):
        expected = list(exact_residuals(X, y[:, 1], weights, alpha, has_intercept))
        assert_allclose(y[:, 1] - predictions[:, 1, k], expected, rtol=1e-5, atol=1e-6)


def test_a_lone_large_cell_does_not_decide_alpha():
    X = np.column_stack([np.arange(1, 7), [0, 0, 0, 0, 0, 5e7]])
    model = RidgeCV(store_cv_results=True).fit(X, [1, 3, 2, 5, 4, 9])
    assert_allclose(model.cv_results_.mean(axis=0), [3.68, 3.84, 5.59], atol=0.005)
    assert model.alpha_ == 0.1
