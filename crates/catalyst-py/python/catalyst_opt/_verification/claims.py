"""What a fitted model claims: that its weights minimise some objectives on the given data."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from sklearn.base import is_classifier
from sklearn.preprocessing import normalize
from sklearn.utils.validation import check_is_fitted, validate_data

from .._arguments.columns import in_order
from .._arguments.losses import PARAMETERS, classifies, parameter_of
from .._arguments.matrix import dense, screened
from .._arguments.options import Start
from .._arguments.targets import Classes, class_codes, plain_labels, sample_weights
from .._export.plain import has_chosen, objectives, plain_mirror
from .._fitting.objective import Objective
from .._fitting.problem import problem_of
from .._fitting.solution import Solution, unmeasured
from .._fitting.solve import solve
from .._mirrors import mirror_of
from .._types import Floats, Labels, MatrixLike

Claim: TypeAlias = tuple[Objective, Start]
# With a function that puts a table like the weights, or a list like the intercepts, in their shape.
Claims: TypeAlias = tuple[list[Claim], Callable[[Any], Any]]


def of_estimator(
    model: Any,
    X: MatrixLike,
    given: dict[str, Any],
    *,
    y: Any,
    sample_weight: Any,
    offset: Any,
    trials: Any,
) -> Claims:
    if (kind := mirror_of(model)) is None:
        raise TypeError(
            "verify takes a Solution, or a fitted estimator of a kind in catalyst_opt.linear_model "
            f"or catalyst_opt.svm, ours or scikit-learn's. It cannot take {type(model).__name__}."
        )
    check_is_fitted(model)
    if offset is not None or trials is not None:
        raise ValueError(f"{type(model).__name__} takes no offset, and no trials.")
    validate_data(model, X, reset=False, skip_check_array=True)
    coef = np.atleast_2d(dense(model.coef_))
    intercept = np.zeros(len(coef)) + model.intercept_

    def in_shape(found: Any) -> Any:
        if len(found) > len(coef):
            # Of two multinomial lists, a loaded estimator has the difference, and others the last.
            both = found.all if found.dtype == bool else found.sum
            found = both(axis=0, keepdims=True) if hasattr(model, "_loaded") else found[1:]
        like = model.coef_ if found.ndim == 2 else model.intercept_
        return found.reshape(np.shape(like)) if np.prod(np.shape(like)) == found.size else found

    if hasattr(model, "_loaded") or not has_chosen(model, kind):
        solution = _as_solution(model, coef, intercept)
        return of_solution(solution, X, given, y=y, sample_weight=sample_weight)[0], in_shape
    _refuse_parts(given)
    mirror = plain_mirror(model, kind)
    X, y = mirror._read(X, y, multi_output=mirror._takes_columns())
    weights = sample_weights(sample_weight, y.shape[0])
    if is_classifier(model) and y.shape[1:] in ((), (1,)):
        _check_classes(model.classes_, np.unique(y))
    # Before 1.8, scikit-learn's logistic regression could be told how to treat its classes.
    scheme = getattr(model, "multi_class", None) if hasattr(model, "predict_proba") else None
    if scheme == "ovr" and len(coef) > 1 and mirror.solver != "liblinear":
        stated = _against_the_rest(model, X, y, weights)
    else:
        stated = objectives(mirror, X, y, weights)
    if scheme == "multinomial" and len(coef) == 1:
        [one] = stated
        both = class_codes(2).tolist(), np.vstack([-coef, coef]), np.append(-intercept, intercept)
        return [(replace(one, options=replace(one.options, loss=scheme)), both)], in_shape
    return _shared_out(stated, coef, intercept), in_shape


def of_solution(
    model: Solution,
    X: MatrixLike,
    given: dict[str, Any],
    *,
    y: Any,
    sample_weight: Any,
    offset: Any = None,
    trials: Any = None,
) -> Claims:
    is_of_rates, X = model._was_read_with("volume"), in_order(X, model.feature_names)
    if is_of_rates and (offset is not None or sample_weight is None):
        raise ValueError(
            "The model was fitted with --volume. Give target / volume as y, the volume as "
            "sample_weight, and no offset."
        )
    if model.takes_offsets and offset is None and not is_of_rates:
        raise ValueError("The model was fitted with offsets, so verify needs them as offset=.")
    if str(model.loss).startswith("custom") or "custom_operator" in (model._record or ""):
        raise ValueError(
            "A model file cannot record this model's objective. If an estimator saved it, verify "
            "what catalyst_opt.load returns."
        )
    if model._record is None:
        options = _older_objective(model, given)
    else:
        _refuse_parts(given)
        options = {"loss": model.loss}
    X = normalize(screened(X)) if model._was_read_with("normalize_rows") else X
    problem = problem_of(
        solve, X, y, options | {"sample_weight": sample_weight, "offset": offset, "trials": trials}
    )
    stated = replace(problem.objective, options=replace(problem.options, record=model._record))
    [(_, (codes, coef, intercept))] = _shared_out([stated], model.coef, model.intercept)
    if model.classes is not None:
        _check_classes(model.classes, problem.classes)
        # A recorded class weight names its class as the file does.
        if "class_weights" in (model._record or ""):
            codes = plain_labels(model.classes)
    return [(stated, (codes, coef, intercept))], lambda found: found


def _shared_out(stated: list[Objective], coef: Floats, intercept: Floats) -> list[Claim]:
    """Each objective has all the lists of weights, or one of them."""
    if not (np.isfinite(coef).all() and np.isfinite(intercept).all()):
        raise ValueError("The model has a weight that is not finite.")
    if len(stated) not in (1, len(coef)):
        raise ValueError(f"The model has {len(coef)} targets, but y has {len(stated)}.")
    parts = zip(stated, np.split(coef, len(stated)), np.split(intercept, len(stated)), strict=True)
    return [
        (one, (np.unique(one.y).tolist() if classifies(one.options.loss) else [], w, b))
        for one, w, b in parts
    ]


def _against_the_rest(
    model: Any, X: MatrixLike, y: Labels, weights: Floats | None
) -> list[Objective]:
    """Given weights go by a row's own class, and "balanced" by its side in each run."""
    classes, stated = Classes(y), []
    is_balanced = isinstance(model.class_weight, str)
    weights = weights if is_balanced else classes.weigh(model.class_weight, weights)
    for k in range(len(classes.labels)):
        mirror = plain_mirror(model, mirror_of(model), k)
        mirror.set_params(class_weight="balanced" if is_balanced else None)
        stated += objectives(mirror, X, classes.of_row == k, weights)
    return stated


def _as_solution(model: Any, coef: Floats, intercept: Floats) -> Solution:
    """An estimator from a file, whose parameters do not state its objective."""
    known = getattr(model, "_loaded", None) or dict(
        zip(("loss", "loss_parameter"), model._loss(), strict=True)
    )
    classes = getattr(model, "classes_", None)
    if known["loss"] == "multinomial" and len(coef) == 1:
        # The loader kept the difference of the two lists.
        coef, intercept = known["lists"]
    facts = {name: known.get(name) for name in ("loss", "loss_parameter", "_record")}
    facts |= getattr(model, "_penalty", {}) | {"status": getattr(model, "status_", "unknown")}
    return unmeasured(coef=coef, intercept=intercept, classes=classes, **facts)


def _older_objective(model: Solution, given: dict[str, Any]) -> dict[str, Any]:
    """The options of `solve`, as far as a model of release 0.1.0 holds them, and then `given`."""
    unknown = given.keys() - inspect.signature(solve).parameters.keys() - PARAMETERS.keys()
    if unknown:
        raise TypeError(f"verify() got an unexpected keyword argument {min(unknown)!r}")
    if model.loss is None and "loss" not in given:
        raise ValueError("The model records no loss or penalty. Give them as options of solve.")
    if model.status == "unknown" and not given:
        raise ValueError("The model does not record its penalty. Give it, as in l2=0.01.")
    if model.group_l1 and "groups" not in given and len(model.coef) == 1:
        raise ValueError("The model does not record its groups. Give them as groups=.")
    if not given:
        warnings.warn(
            "verify: the model does not record its whole objective. If it was fitted with a "
            "constraint, groups or penalty factors, give them as keyword arguments of solve.",
            stacklevel=4,
        )
    known = {name: getattr(model, name) for name in ("loss", "l1", "l2", "standardize")}
    known["fit_intercept"] = bool(model.intercept.any())
    if parameter := parameter_of(model.loss):
        known[parameter[0]] = model.loss_parameter
    if model.group_l1:
        known |= {"group_l1": model.group_l1, "groups": range(model.coef.shape[1])}
    return known | given


def _refuse_parts(given: dict[str, Any]) -> None:
    if given:
        raise TypeError(f"verify() takes no {min(given)!r} here: the model holds its objective.")


def _check_classes(own: Labels, found: Labels | None) -> None:
    listed = [] if found is None else found.tolist()
    # A model file holds False and True as words.
    if own.tolist() not in (listed, [str(label) for label in listed]):
        raise ValueError(f"The model has the classes {own.tolist()}, but y has {listed}.")
