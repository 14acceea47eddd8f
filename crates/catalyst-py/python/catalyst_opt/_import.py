"""An estimator from a model file."""

import json
import math
import os
from typing import Any

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

from . import _native, linear_model, svm
from ._arguments.targets import typed_labels
from ._export.plain import CHOSEN
from ._fitting.solution import record_of
from ._mirrors import MIRRORS


def load(path: str | os.PathLike[str]) -> Any:
    """The fitted estimator of a model file, from `save`, the command or the Rust library.

    A file from `save` gives the class that wrote it. Any other gives a class that predicts as its
    loss does, with default parameters; after `--normalize-rows`, at the end of a pipeline. A column
    of categories is one feature for each, named `column=category` in `feature_names_in_`.
    """
    contents = json.loads(_native.load_model(os.fspath(path)))
    if contents.get("takes_offsets"):
        raise ValueError(
            "The model was fitted with offsets, which no estimator takes. Use Solution.load."
        )
    source = contents["input"] if isinstance(contents["input"], dict) else {}
    coef, intercept = np.array(contents["coef"], float), np.array(contents["intercept"], float)
    try:
        saved = source.get("python")
        model = _as_saved(saved) if saved else _suiting(contents)
        classes = _classes(contents["classes"], saved)
        if saved:
            _restore_penalty(model, saved, classes)
        names = feature_names(source.get("schema", {}))
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"The model file's input section is damaged: {error!r}.") from error
    if hasattr(model, "decision_function") != bool(len(classes)) or len(names) not in (
        0,
        coef.shape[1],
    ):
        raise ValueError("The model file's input section does not go with its weights.")

    if not (saved and saved.get("states_objective", True)):
        known = {name: contents.get(name) for name in ("loss", "loss_parameter")}
        model._loaded = known | {"_record": record_of(contents)}
    if len(classes) == len(coef) == 2:
        model.__dict__.get("_loaded", {})["lists"] = coef, intercept
        coef, intercept = np.diff(coef, axis=0), np.diff(intercept)
    if len(classes):
        model.classes_ = classes
    is_table = len(classes) or len(coef) > 1 or type(model).__name__.startswith("MultiTask")
    model.coef_, model.intercept_ = (coef, intercept) if is_table else (coef[0], intercept[0])
    model.n_features_in_ = coef.shape[1]
    if training := contents["training"]:
        for name in ("solver", "status", "objective", "gap"):
            setattr(model, f"{name}_", training.pop(name))
        model._penalty = training
    if source.get("normalize_rows"):
        normalizer = Normalizer().fit(np.ones((1, coef.shape[1])))
        return make_pipeline(_named(normalizer, names), model)
    model._schema = source.get("schema")
    return _named(model, names)


def _named(estimator: Any, names: list[str]) -> Any:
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


def _suiting(contents: dict[str, Any]) -> Any:
    parameter = contents.get("loss_parameter")
    match contents["loss"]:
        case "logistic" if len(contents["classes"]) > 2:
            return linear_model.LogisticRegression(solver="liblinear")
        case "logistic" | "multinomial":
            return linear_model.LogisticRegression()
        case "hinge":
            return svm.LinearSVC(loss="hinge", intercept_scaling=math.inf)
        case "squared-hinge" | "custom-classification":
            return svm.LinearSVC(intercept_scaling=math.inf)
        case "poisson":
            return linear_model.PoissonRegressor()
        case "gamma":
            return linear_model.GammaRegressor()
        case "tweedie":
            return linear_model.TweedieRegressor(power=parameter or 1.5)
        case "quantile":
            return linear_model.QuantileRegressor(quantile=parameter or 0.5)
        case "epsilon-insensitive":
            return svm.LinearSVR(epsilon=parameter or 0.0, intercept_scaling=math.inf)
        case _:
            return linear_model.LinearRegression()


def _classes(labels: list[Any], saved: dict[str, Any] | None) -> Any:
    kind = saved and saved["labels"]
    if kind == "bool":
        return np.array([label == "True" for label in labels])
    return np.array(labels, dtype=kind) if kind else typed_labels(labels)


def feature_names(schema: dict[str, Any]) -> list[str]:
    """Empty unless the file had a header."""
    names = []
    for column in schema["columns"] if schema.get("header") else []:
        if "categories" in column:
            names += [f"{column['name']}={category}" for category in column["categories"]]
        elif "fill" in column:
            names.append(column["name"])
    return names
