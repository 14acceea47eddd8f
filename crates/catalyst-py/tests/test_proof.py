"""What the estimators say of data that is hard for double precision."""

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

from catalyst_opt import solve, verify
from catalyst_opt.linear_model import Lasso, LinearRegression, QuantileRegressor, Ridge


def test_linear_regression_on_powers_of_years_reaches_the_minimum():
    X = np.arange(1990.0, 2020.0)[:, np.newaxis] ** np.arange(1, 5)
    y = np.round(10 * np.sin(np.arange(30) / 4))
    model = LinearRegression().fit(X, y)
    least = np.polynomial.Polynomial.fit(X[:, 0], y, 4, full=True)[1][0][0] / 60
    assert model.objective_ == pytest.approx(least, abs=model.gap_ + 1e-12)
    assert model.gap_ <= 1e-6 * least
    assert model.rank_ == 4
    assert np.sum((model.predict(X) - y) ** 2) == pytest.approx(50.95, abs=0.01)


def test_a_stalled_fit_names_its_cause_in_one_warning():
    X = np.array([[-1.0], [-1.0], [1.0], [1.0]])
    with pytest.warns(ConvergenceWarning, match="targets vary very little") as caught:
        model = Ridge().fit(X, 1e14 + np.array([0, 101, 0, 101]) / 64)
    assert (model.status_, len(caught)) == ("stalled", 1)


def test_columns_that_are_dependent_to_rounding_are_named():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 3)), columns=["a", "x", "b"])
    frame["mix"] = 0.3 * frame["a"] + 0.7 * frame["b"]
    with pytest.warns(UserWarning, match="columns 'a', 'b', 'mix' depend"):
        model = LinearRegression().fit(frame, np.sin(np.arange(50)))
    assert (model.status_, model.gap_) == ("converged", None)


def test_an_exact_fit_says_that_it_is_at_the_floor():
    X = np.random.default_rng(0).normal(size=(30, 3))
    assert LinearRegression().fit(X, X @ [1, 2, 3]).at_floor_
    assert not solve(X, X @ [1, 2, 3] + 1e-9 * np.sin(np.arange(30)), loss="square", l2=0).at_floor


def test_quantile_regression_is_indifferent_to_a_shift():
    x, noise = np.random.default_rng(0).normal(size=(2, 200))
    near, far = (QuantileRegressor(alpha=0).fit(x[:, None], s + x + noise) for s in (0, 1e6))
    assert far.objective_ == pytest.approx(near.objective_, rel=1e-8)
    assert far.n_iter_ <= 300


def test_verify_bounds_the_weights_and_proves_zeros():
    X = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]], float)
    y = X @ [2, 0.05]
    model = Lasso(alpha=0.1).fit(X, y)
    model.coef_ = np.array([1.8, 0.0])
    found = verify(model, X, y)
    assert (found.status, found.proven_zeros.tolist()) == ("suboptimal", [False, True])
    assert found.weight_errors == pytest.approx([0.1, 0], abs=1e-12)
    assert verify(model.set_params(positive=True), X, y).status == "suboptimal"
    model.coef_ = -model.coef_
    assert verify(model, X, y).status == "infeasible"
