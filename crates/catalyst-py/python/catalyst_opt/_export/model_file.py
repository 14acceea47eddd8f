"""The model file of a fitted estimator."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arguments.matrix import dense
from .._fitting.solution import unmeasured
from .plain import CHOSEN, given_parameters, own_class
from .record import class_factors, recorded


def write(model: Any, path: str, target: str | Sequence[str]) -> None:
    loss, parameter = model._loss()
    coef, kind = np.atleast_2d(dense(model.coef_)), own_class(model)
    classes = getattr(model, "classes_", np.empty(0))
    python = {
        "estimator": kind.__name__,
        "parameters": _plain(given_parameters(model)),
        "labels": classes.dtype.name if classes.dtype.kind in "biuf" else None,
        "chosen": _plain({k: getattr(model, f"{k}_") for k in CHOSEN if hasattr(model, f"{k}_")}),
        "class_weight": class_factors(model),
        # False if the class was picked to suit a file that something else wrote.
        "states_objective": not hasattr(model, "_loaded"),
    }
    if kind.__name__ == "LinearSVC":
        python["parameters"] = _plain(
            given_parameters(model) | {"intercept_scaling": model.intercept_scaling}
        )
    names, read = getattr(model, "feature_names_in_", None), getattr(model, "_schema", None)
    figures = ("solver", "status", "objective", "gap") if hasattr(model, "_penalty") else ()
    solution = unmeasured(
        coef=coef,
        intercept=np.zeros(len(coef)) + model.intercept_,
        classes=classes if len(classes) else None,
        feature_names=None if names is None else tuple(names),
        loss=loss,
        loss_parameter=parameter,
        **getattr(model, "_penalty", {}),
        **{name: getattr(model, f"{name}_") for name in figures},
        _record=recorded(model, len(coef)),
        _input={"python": python} | ({"normalize_rows": False, "schema": read} if read else {}),
    )
    solution.save(path, target=target)


def _plain(parameters: dict[str, Any]) -> dict[str, Any]:
    """Those that JSON can hold. No prediction depends on any other."""
    plain = {}
    for name, given in parameters.items():
        value = given.tolist() if isinstance(given, np.ndarray | np.generic) else given
        items = value if isinstance(value, list | tuple) else [value]
        if isinstance(value, float) and value == math.inf:
            plain[name] = "inf"
        elif all(
            isinstance(item, str | int | None) or (isinstance(item, float) and math.isfinite(item))
            for item in items
        ):
            plain[name] = value
    return plain
