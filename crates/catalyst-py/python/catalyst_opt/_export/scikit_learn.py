"""scikit-learn's own estimator with the model of one of ours."""

import copy
from typing import Any

import numpy as np
from sklearn import linear_model, svm
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import LabelBinarizer

from .plain import given_parameters, own_class

_OUR_ATTRIBUTES = ("status_", "objective_", "gap_", "at_floor_", "trace_", "solver_")
# These steer the solver, and mean something else in scikit-learn.
_OUR_PARAMETERS = ("tol", "max_iter", "solver", "solver_options")
# LIBLINEAR has no free intercept, but comes near one with a scaling as large as this.
_LARGE_SCALING = 1e4


def to_sklearn(model: Any) -> Any:
    name = own_class(model).__name__
    given = {k: v for k, v in given_parameters(model).items() if k not in _OUR_PARAMETERS}
    if name.startswith("LinearSV"):
        given["intercept_scaling"] = min(model.intercept_scaling, _LARGE_SCALING)
    if name.startswith("Logistic") and model.solver == "liblinear":
        given["solver"] = "liblinear"
    elif name.startswith("Logistic") and {"l1_ratio", "l1_ratios", "penalty"} & given.keys():
        # Their default solver could not fit this penalty again.
        given["solver"] = "saga"
    kind = getattr(svm if name.startswith("LinearSV") else linear_model, name)
    defaults = kind().get_params()
    if name.startswith("Logistic") and defaults["penalty"] != "deprecated":
        given = _with_named_penalty(given)
    theirs = kind(**{key: value for key, value in given.items() if key in defaults})
    for key, value in vars(model).items():
        is_fitted = key.endswith("_") and not key.startswith("_") and key not in _OUR_ATTRIBUTES
        # In 1.7, the classes of a ridge classifier are a property.
        if is_fitted and not isinstance(getattr(kind, key, None), property):
            setattr(theirs, key, copy.deepcopy(value))
    # Their predictions need these two, which have no public names.
    if name.startswith("RidgeClassifier"):
        binarizer = getattr(model, "_label_binarizer", None)
        theirs._label_binarizer = binarizer or LabelBinarizer(neg_label=-1).fit(model.classes_)
    if hasattr(theirs, "_get_loss"):
        theirs._base_loss = theirs._get_loss()
    is_against_rest = given.get("solver") == "liblinear" and len(model.classes_) > 2
    return _against_the_rest(theirs) if is_against_rest else theirs


def _with_named_penalty(given: dict[str, Any]) -> dict[str, Any]:
    """Before 1.8, their logistic models ignore an l1 ratio unless the penalty is "elasticnet"."""
    given = {k: v for k, v in given.items() if not (isinstance(v, str) and v == "warn")}
    ratios = given.get("l1_ratio", given.get("l1_ratios"))
    if "penalty" in given or ratios is None:
        return given
    if np.shape(ratios) == () and ratios in (0, 1):
        return given | {"penalty": "l1" if ratios else "l2", "l1_ratio": None}
    return given | {"penalty": "elasticnet"}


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
