"""The plain estimator of ours that states the objective of any fitted one."""

import inspect
import warnings
from typing import Any

import numpy as np

from ._objective import Objective
from ._types import Floats, Labels, MatrixLike

# They steer a solver, and scikit-learn's values of them need not suit ours.
_STEERING = (
    *("tol", "max_iter", "solver_options", "precompute", "selection", "dual", "copy_X"),
    *("warm_start", "verbose", "random_state", "n_jobs"),
)
# What cross-validation chooses.
CHOSEN = ("alpha", "C", "l1_ratio")


def mirrors() -> dict[str, Any]:
    # Those modules import this one.
    from . import linear_model, svm

    found = {name: getattr(home, name) for home in (linear_model, svm) for name in home.__all__}
    return {name: kind for name, kind in found.items() if isinstance(kind, type)}


def mirrored_name(model: Any) -> str | None:
    """That of the nearest class of ours or of scikit-learn's, if we mirror it."""
    homes = ("catalyst_opt.", "sklearn.")
    nearest = next((k for k in type(model).__mro__ if k.__module__.startswith(homes)), object)
    return nearest.__name__ if nearest.__name__ in mirrors() else None


def has_chosen(model: Any) -> bool:
    """False for a cross-validated model from a file that does not say what it chose."""
    is_validated = str(mirrored_name(model)).endswith("CV")
    return not is_validated or hasattr(model, "alpha_") or hasattr(model, "C_")


def plain_mirror(model: Any, output: int = 0) -> Any:
    """An unfitted one, with the penalty that `model` was given, or chose for that `output`."""
    name = str(mirrored_name(model))
    kind = mirrors()[name.removesuffix("CV")]
    names = [key for key in inspect.signature(kind).parameters if key not in _STEERING]
    given = {key: getattr(model, key) for key in names if hasattr(model, key)}
    if given.get("solver") != "liblinear":
        given.pop("solver", None)
    for key in set(CHOSEN).intersection(names) if name.endswith("CV") else ():
        value: Any = getattr(model, f"{key}_", None)
        # The logistic models repeat theirs for each class.
        given[key] = value if name.startswith("Ridge") else np.ravel(value).tolist()[output]
    return kind(**given)


def objectives(mirror: Any, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
    with warnings.catch_warnings():
        # The fit has said already what is deprecated or overridden.
        warnings.filterwarnings("ignore", "'?penalty")
        return list(mirror._objectives(X, y, weights))
