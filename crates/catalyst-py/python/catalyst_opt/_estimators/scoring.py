"""Scorers for the estimators that cross-validate."""

import copy
import inspect
from typing import Any

from sklearn.metrics import get_scorer

from .._arguments import parameters as check
from .._types import Labels
from .folds import is_routing


def scorer_of(scoring: Any, default: str) -> Any:
    """The scorer that `scoring` names. The default one is weighted, with routing on or off."""
    if scoring is None:
        scorer = get_scorer(default)
        return scorer.set_score_request(sample_weight=True) if is_routing() else scorer
    check.require(isinstance(scoring, str) or callable(scoring), "scoring", "a scorer", scoring)
    return get_scorer(scoring)


def knowing_classes(scorer: Any, classes: Labels) -> Any:
    """`scorer`, told the classes if its metric can be, so that it can score rows that lack one."""
    # A scorer has no public way to show its metric. Any other callable is left as it is.
    if not (hasattr(scorer, "_score_func") and hasattr(scorer, "_kwargs")):
        return scorer
    accepted = inspect.signature(scorer._score_func).parameters
    if "labels" not in accepted:
        return scorer
    told: dict[str, Any] = {"labels": classes}
    if len(classes) == 2 and "pos_label" in accepted:
        told["pos_label"] = classes[1]
    informed = copy.copy(scorer)
    informed._kwargs = told | scorer._kwargs
    return informed
