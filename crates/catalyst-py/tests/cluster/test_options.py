"""Every option of `solve` means on Dask what it means here, or is refused by name."""

import inspect

import numpy as np
import pytest
from sklearn.exceptions import ConvergenceWarning

import catalyst_opt
import catalyst_opt.dask as on_dask
from catalyst_opt._arguments.losses import PARAMETERS
from problems import classification, counts, weights

from .support import assert_certified_alike, chunked

pytestmark = pytest.mark.usefixtures("client")

X, Y, TRIALS = counts()
SPREAD = chunked(X, [70, 50])
# Each with any others that it needs.
HONOURED = {
    "loss": {"loss": "poisson"},
    "huber_delta": {"loss": "huber", "huber_delta": 0.3},
    "tweedie_power": {"loss": "tweedie", "tweedie_power": 1.2},
    "theta": {"loss": "negative-binomial", "theta": 2},
    "trials": {"loss": "binomial", "trials": TRIALS},
    "l1": {"l1": 0.1},
    "l2": {"l2": 0.5},
    "sample_weight": {"sample_weight": weights(120)},
    "offset": {"offset": np.sin(np.arange(120.0))},
    "fit_intercept": {"fit_intercept": False},
    "standardize": {"standardize": True, "l2": 1},
    "tol": {"loss": "poisson", "tol": 1e-12},
    "random_state": {"random_state": 3},
    "n_jobs": {"n_jobs": 2},
}
BUDGETS = ["max_passes", "time_limit"]
REFUSED = {
    "epsilon": {"loss": "epsilon-insensitive", "epsilon": 0.1},
    "quantile": {"loss": "quantile", "quantile": 0.3},
    "group_l1": {"group_l1": 0.1, "groups": range(8)},
    "groups": {"groups": range(8), "group_l1": 0.1},
    "constraint": {"constraint": "nonnegative"},
    "penalty_factors": {"penalty_factors": np.arange(8)},
    "solver": {"solver": "saga"},
    "acceleration": {"acceleration": "none"},
    "preset": {"preset": "paper"},
    "kappa": {"kappa": 1, "acceleration": "catalyst"},
    "inner_rule": {"inner_rule": "one-pass", "acceleration": "catalyst"},
    "first_alpha": {"first_alpha": "nesterov", "acceleration": "catalyst"},
    "initial_gap": {"initial_gap": 1, "acceleration": "catalyst"},
    "block_size": {"block_size": 2, "solver": "bcd"},
    "full_trace": {"full_trace": True},
}


def both(y=Y, **options):
    options = {"loss": "square"} | options
    return on_dask.solve(SPREAD, y, **options), catalyst_opt.solve(X, y, **options)


def test_no_option_is_left_out():
    named = inspect.signature(catalyst_opt.solve).parameters.keys() - {"X", "y", "loss_parameters"}
    assert named | PARAMETERS.keys() == {*HONOURED, *BUDGETS, *REFUSED, "start"}


@pytest.mark.parametrize("name", HONOURED)
def test_an_option_is_honoured(name):
    found, local = both(**HONOURED[name])
    assert_certified_alike(found, local)
    assert found.gap <= HONOURED[name].get("tol", 1e-6) * found.objective
    assert found.loss_parameter == local.loss_parameter
    assert found.predict(X, 0 * Y) == pytest.approx(local.predict(X, 0 * Y), rel=0.02, abs=0.02)


@pytest.mark.parametrize("name", BUDGETS)
def test_a_budget_is_honoured(name):
    with pytest.warns(ConvergenceWarning):
        assert [found.status for found in both(loss="poisson", **{name: 0})] == [name, name]


def test_a_start_is_honoured():
    start = catalyst_opt.solve(X, Y, loss="poisson", tol=1e-12)
    for found in both(loss="poisson", start=start):
        assert found.trace["objective"].max() == pytest.approx(start.objective)


def test_a_class_of_no_weight_is_fitted():
    y = classification(3)[1]
    found, local = both(y, loss="multinomial", sample_weight=(y > 0) * 1.0)
    assert found.objective == pytest.approx(local.objective, rel=1e-5)


@pytest.mark.parametrize("name", REFUSED)
def test_an_option_is_refused(name):
    with pytest.raises(ValueError, match=name):
        on_dask.solve(SPREAD, Y, **{"loss": "square"} | REFUSED[name])
