"""An estimator from a model file."""

import math
import os
from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from . import linear_model, svm
from ._arguments.losses import those_that
from ._export.plain import CHOSEN
from ._fitting.schema import feature_names
from ._fitting.solution import Solution
from ._mirrors import MIRRORS


def load(path: str | os.PathLike[str]) -> Any:
    """The fitted estimator of a model file, from `save`, the command or the Rust library.

    A file from `save` gives the class that wrote it. Any other gives a class that predicts as its
    loss does, with default parameters; after `--normalize-rows`, at the end of a pipeline. A column
    of categories is one feature for each, named `column=category` in `feature_names_in_`.
    """
    found = Solution.load(path)
    if found.takes_offsets:
        raise ValueError(
            "The model was fitted with offsets, which no estimator takes. Use Solution.load."
        )
    source, coef, intercept = found._input or {}, found.coef, found.intercept
    names = feature_names(source, coef.shape[1])
    try:
        saved = source.get("python")
        model = _as_saved(saved) if saved else _suiting(found)
        classes = _classes(found, saved)
        if saved:
            _restore_penalty(model, saved, classes)
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"The model file's input section is damaged: {error!r}.") from error
    if hasattr(model, "decision_function") != bool(len(classes)):
        raise ValueError("The model file's input section does not go with its weights.")

    if not (saved and saved.get("states_objective", True)):
        model._loaded = {
            name: getattr(found, name) for name in ("loss", "loss_parameter", "_record")
        }
    if len(classes) == len(coef) == 2:
        model.__dict__.get("_loaded", {})["lists"] = coef, intercept
        coef, intercept = np.diff(coef, axis=0), np.diff(intercept)
    if len(classes):
        model.classes_ = classes
    is_table = len(classes) or len(coef) > 1 or type(model).__name__.startswith("MultiTask")
    model.coef_, model.intercept_ = (coef, intercept) if is_table else (coef[0], intercept[0])
    model.n_features_in_ = coef.shape[1]
    if not math.isnan(found.objective):
        for name in ("solver", "status", "objective", "gap"):
            setattr(model, f"{name}_", getattr(found, name))
        model._penalty = {k: getattr(found, k) for k in ("l1", "l2", "group_l1", "standardize")}
    if source.get("normalize_rows"):
        normalizer = Normalizer().fit(np.ones((1, coef.shape[1])))
        return make_pipeline(_named(normalizer, names), model)
    model._schema = source.get("schema")
    return _named(model, names)


def _named(estimator: Any, names: tuple[str, ...] | None) -> Any:
    if names:
        estimator.feature_names_in_ = np.array(names, dtype=object)
    return estimator


def _as_saved(saved: dict[str, Any]) -> Any:
    given = {k: math.inf if value == "inf" else value for k, value in saved["parameters"].items()}
    return MIRRORS[saved["estimator"]](**given)


def _restore_penalty(model: Any, saved: dict[str, Any], classes: Any) -> None:
    for name, value in saved.get("chosen", {}).items():
        if name in CHOSEN:
            setattr(model, f"{name}_", np.array(value, float)[()])
    if saved.get("class_weight"):
        model.class_weight = dict(zip(classes.tolist(), saved["class_weight"], strict=True))


def _suiting(found: Solution) -> Any:
    parameter = found.loss_parameter
    match found.loss:
        case "logistic" if len(found.coef) > 2:
            return linear_model.LogisticRegression(solver="liblinear")
        case "hinge":
            return svm.LinearSVC(loss="hinge", intercept_scaling=math.inf)
        case "gamma":
            return linear_model.GammaRegressor()
        case "tweedie":
            return linear_model.TweedieRegressor(power=parameter or 1.5)
        case "quantile":
            return linear_model.QuantileRegressor(quantile=parameter or 0.5)
        case "epsilon-insensitive":
            return svm.LinearSVR(epsilon=parameter or 0.0, intercept_scaling=math.inf)
        # No estimator has any other loss, so it gets one with the same link.
        case loss if loss in those_that("has_probabilities"):
            return linear_model.LogisticRegression()
        case _ if found.classes is not None:
            return svm.LinearSVC(intercept_scaling=math.inf)
        case loss if loss in those_that("has_log_link"):
            return linear_model.PoissonRegressor()
        case loss if loss in those_that("takes_trials"):
            raise ValueError(f"No estimator predicts as the {loss} loss does. Use Solution.load.")
        case _:
            return linear_model.LinearRegression()


def _classes(found: Solution, saved: dict[str, Any] | None) -> Any:
    classes, kind = (
        np.empty(0) if found.classes is None else found.classes,
        saved and saved["labels"],
    )
    return classes == "True" if kind == "bool" else classes.astype(kind or classes.dtype)
