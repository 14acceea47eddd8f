"""The model file of a fitted estimator."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .. import _native
from .._arguments.targets import plain_labels
from .plain import CHOSEN, given_parameters, own_class
from .record import class_factors, recorded


def write(model: Any, path: str, target: str | Sequence[str]) -> None:
    loss, parameter = model._loss()
    coef = np.atleast_2d(model.coef_.toarray() if sparse.issparse(model.coef_) else model.coef_)
    classes = getattr(model, "classes_", np.empty(0))
    labels = plain_labels(classes)
    kind = own_class(model)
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
    is_text = any(isinstance(label, str) for label in labels)
    read = getattr(model, "_schema", None)
    count = 1 if labels else len(coef)
    targets = [target] if isinstance(target, str) else list(target)
    if isinstance(target, str) and count > 1:
        targets = [f"{target} {k + 1}" for k in range(count)]
    if len(targets) != count:
        raise ValueError(f"The model has {count} targets, but target= names {len(targets)}.")
    schema = read or _schema(model, coef.shape[1], targets, is_text)
    contents = {
        "format_version": 2,
        "loss": loss,
        "loss_parameter": parameter,
        "classes": labels,
        "training": _training(model),
        "objective": json.loads(recorded(model, len(coef)) or "null"),
        "intercept": (np.zeros(len(coef)) + model.intercept_).tolist(),
        "coef": coef.tolist(),
        "input": {"normalize_rows": False, "schema": schema, "python": python},
    }
    _native.save_model(json.dumps(contents, allow_nan=False), path)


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


def _schema(model: Any, columns: int, targets: list[str], is_text: bool) -> dict[str, Any]:
    if not hasattr(model, "feature_names_in_"):
        return {"format": "libsvm", "index_base": "one", "features": columns}
    if clashes := set(targets) & set(model.feature_names_in_.tolist()):
        raise ValueError(f"{min(clashes)!r} is a feature's name. Give the target's as target=.")
    features = [{"name": name, "role": "numeric", "fill": 0.0} for name in model.feature_names_in_]
    table = [*features, *({"name": name, "role": "target", "text": is_text} for name in targets)]
    return {"format": "csv", "delimiter": ",", "header": True, "missing": "error", "columns": table}


def _training(model: Any) -> dict[str, Any] | None:
    if not hasattr(model, "_penalty") or math.isnan(model.objective_):
        return None
    facts = {name: getattr(model, f"{name}_") for name in ("solver", "status", "objective", "gap")}
    return {"standardize": False, **model._penalty, **facts}
