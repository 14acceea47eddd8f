"""A fitted estimator in other forms: scikit-learn's own, and the model file."""

import copy
import inspect
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import linear_model, svm
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import LabelBinarizer

from . import _native
from ._mirror import CHOSEN
from ._record import class_factors, recorded
from ._targets import plain_labels

_OUR_ATTRIBUTES = ("status_", "objective_", "gap_", "at_floor_", "trace_", "solver_")
# These steer the solver, and mean something else in scikit-learn.
_OUR_PARAMETERS = ("tol", "max_iter", "solver", "solver_options")
# LIBLINEAR has no free intercept, but comes near one with a scaling as large as this.
_LARGE_SCALING = 1e4


def own_class(model: Any) -> type:
    """That of `model` or, for a user's subclass, the one of ours that it derives from."""
    return next(kind for kind in type(model).__mro__ if kind.__module__.startswith("catalyst_opt."))


def _parameters(model: Any) -> dict[str, Any]:
    """Those that are not at their defaults."""
    defaults = inspect.signature(own_class(model)).parameters
    values = {name: getattr(model, name) for name in defaults}
    return {name: v for name, v in values.items() if repr(v) != repr(defaults[name].default)}


def to_sklearn(model: Any) -> Any:
    name = own_class(model).__name__
    given = {k: v for k, v in _parameters(model).items() if k not in _OUR_PARAMETERS}
    if name.startswith("LinearSV"):
        given["intercept_scaling"] = min(model.intercept_scaling, _LARGE_SCALING)
    if name.startswith("Logistic") and model.solver == "liblinear":
        given["solver"] = "liblinear"
    elif name.startswith("Logistic") and {"l1_ratio", "l1_ratios", "penalty"} & given.keys():
        # Their default solver could not fit this penalty again.
        given["solver"] = "saga"
    theirs = getattr(svm if name.startswith("LinearSV") else linear_model, name)(**given)
    for key, value in vars(model).items():
        if key.endswith("_") and not key.startswith("_") and key not in _OUR_ATTRIBUTES:
            setattr(theirs, key, copy.deepcopy(value))
    # Their predictions need these two, which have no public names.
    if name.startswith("RidgeClassifier"):
        binarizer = getattr(model, "_label_binarizer", None)
        theirs._label_binarizer = binarizer or LabelBinarizer(neg_label=-1).fit(model.classes_)
    if hasattr(theirs, "_get_loss"):
        theirs._base_loss = theirs._get_loss()
    is_against_rest = given.get("solver") == "liblinear" and len(model.classes_) > 2
    return _against_the_rest(theirs) if is_against_rest else theirs


def _against_the_rest(joint: Any) -> Any:
    """Their logistic regression would take several lists of weights for a multinomial model."""
    wrapper = OneVsRestClassifier(type(joint)(**joint.get_params()))
    wrapper.label_binarizer_ = LabelBinarizer(sparse_output=True).fit(joint.classes_)
    wrapper.estimators_ = [copy.copy(joint) for _ in joint.classes_]
    for k, part in enumerate(wrapper.estimators_):
        part.classes_ = np.arange(2)
        part.coef_, part.intercept_ = joint.coef_[[k]], joint.intercept_[[k]]
    for name in vars(joint).keys() & {"classes_", "n_features_in_", "feature_names_in_"}:
        setattr(wrapper, name, getattr(joint, name))
    return wrapper


def write(model: Any, path: str, target: str | Sequence[str]) -> None:
    loss, parameter = model._loss()
    coef = np.atleast_2d(model.coef_.toarray() if sparse.issparse(model.coef_) else model.coef_)
    classes = getattr(model, "classes_", np.empty(0))
    labels = plain_labels(classes)
    kind = own_class(model)
    python = {
        "estimator": kind.__name__,
        "parameters": _plain(_parameters(model)),
        "labels": classes.dtype.name if classes.dtype.kind in "biuf" else None,
        "chosen": _plain({k: getattr(model, f"{k}_") for k in CHOSEN if hasattr(model, f"{k}_")}),
        "class_weight": class_factors(model),
        # False if the class was picked to suit a file that something else wrote.
        "states_objective": not hasattr(model, "_loaded"),
    }
    if kind.__name__ == "LinearSVC":
        python["parameters"] = _plain(
            _parameters(model) | {"intercept_scaling": model.intercept_scaling}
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
