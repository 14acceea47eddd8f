"""A model file's `objective` section, which the library writes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _native
from .._arguments.targets import Classes, plain_labels
from .plain import has_chosen, objectives, own_class, plain_mirror


def class_factors(model: Any) -> list[float] | None:
    """The weight of each class, if `model` was given them by name."""
    if not isinstance(getattr(model, "class_weight", None), Mapping):
        return None
    classes = Classes(model.classes_, is_checked=True)
    return list(classes.factors(model.class_weight, None).tolist())


def recorded(model: Any, outputs: int) -> str | None:
    """That of a fitted estimator, as JSON. None if it came from a file that had none."""
    if hasattr(model, "_loaded"):
        known = model._loaded
        # The estimator may stand in for another loss, and is saved under its own.
        return known["_record"] if known["loss"] == model._loss()[0] else None
    if not (hasattr(model, "_penalty") and has_chosen(model, own_class(model))):
        return None
    # Only the penalty's size depends on the data, so a row for each class shows all the rest.
    mirror, has_columns = plain_mirror(model, own_class(model)), np.ndim(model.coef_) == 2
    y = getattr(model, "classes_", np.ones((1, outputs) if has_columns else 1))
    stated = objectives(mirror, np.zeros((len(y), model.n_features_in_)), y, None)
    first, rule, factors = stated[0], getattr(model, "class_weight", None), class_factors(model)
    is_whole = (
        first.design.scaling is None
        and all(one.options == first.options for one in stated)
        and (rule is None or len(stated) == 1)
    )
    options = replace(
        first.options,
        **{key: model._penalty.get(key, 0.0) for key in ("l1", "l2")},
        loss=model._loss()[0],
        class_weights=rule if isinstance(rule, str) else None,
        # So that nobody rechecks the model against a part of its objective.
        custom_operator=None if is_whole else True,
    )
    if factors is not None:
        named = zip(plain_labels(model.classes_), factors, strict=True)
        options = replace(options, class_weights={"explicit": list(named)})
    return _native.record_objective(options)
