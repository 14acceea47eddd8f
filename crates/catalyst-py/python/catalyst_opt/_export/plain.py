"""The plain estimator of ours that states the objective of any fitted one."""

import inspect
import warnings
from typing import Any

import numpy as np

from .._fitting.objective import Objective
from .._types import Floats, Labels, MatrixLike

# They steer a solver, and scikit-learn's values of them need not suit ours.
_STEERING = (
    *("tol", "max_iter", "solver_options", "precompute", "selection", "dual", "copy_X"),
    *("warm_start", "verbose", "random_state", "n_jobs"),
)
# What cross-validation chooses.
CHOSEN = ("alpha", "C", "l1_ratio")


def own_class(model: Any) -> type:
    """That of `model` or, for a user's subclass, the one of ours that it derives from."""
    return next(kind for kind in type(model).__mro__ if kind.__module__.startswith("catalyst_opt."))


def given_parameters(model: Any) -> dict[str, Any]:
    """Those that are not at their defaults."""
    defaults = inspect.signature(own_class(model)).parameters
    values = {name: getattr(model, name) for name in defaults}
    return {name: v for name, v in values.items() if repr(v) != repr(defaults[name].default)}


def has_chosen(model: Any, kind: Any) -> bool:
    """False for a cross-validated model from a file that does not say what it chose."""
    return kind._plain is None or hasattr(model, "alpha_") or hasattr(model, "C_")


def plain_mirror(model: Any, kind: Any, output: int = 0) -> Any:
    """An unfitted one, with the penalty that `model` was given, or chose for that `output`.

    `kind` is our class that `model` belongs to, or that mirrors it.
    """
    plain = kind._plain or kind
    names = [key for key in inspect.signature(plain).parameters if key not in _STEERING]
    given = {key: getattr(model, key) for key in names if hasattr(model, key)}
    if given.get("solver") != "liblinear":
        given.pop("solver", None)
    for key in set(CHOSEN).intersection(names) if kind._plain else ():
        value: Any = getattr(model, f"{key}_", None)
        # The logistic models repeat theirs for each class.
        given[key] = value if key == "alpha" else np.ravel(value).tolist()[output]
    return plain(**given)


def objectives(mirror: Any, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
    with warnings.catch_warnings():
        # The fit has said already what is deprecated or overridden.
        warnings.filterwarnings("ignore", "'?penalty")
        return list(mirror._objectives(X, y, weights))
