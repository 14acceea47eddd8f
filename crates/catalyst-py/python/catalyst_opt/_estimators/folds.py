"""Folds for cross-validation, and the metadata for splitters and scorers."""

from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils import _safe_indexing
from sklearn.utils.metadata_routing import (
    MetadataRouter,
    MethodMapping,
    _raise_for_params,
    process_routing,
)
from sklearn.utils.validation import validate_data

from .. import _native
from .._arguments.matrix import FOR_FITTING, screened
from .._arguments.options import Grid
from .._arguments.targets import Classes
from .._fitting.objective import Objective
from .._fitting.solution import Solution
from .._types import Labels, MatrixLike, Rows


class Routed(NamedTuple):
    """The keyword arguments of each."""

    splitter: dict[str, Any]
    scorer: dict[str, Any]


def is_routing() -> bool:
    return bool(get_config()["enable_metadata_routing"])


def router(estimator: Any, scorer: Any = None, *scoring_methods: str) -> Any:
    """Sends the metadata of `fit` to the splitter, and that of `scoring_methods` to `scorer`."""
    found = MetadataRouter(owner=type(estimator).__name__).add_self_request(estimator)
    found.add(
        splitter=estimator.cv, method_mapping=MethodMapping().add(caller="fit", callee="split")
    )
    if scorer is None:
        return found
    mapping = MethodMapping()
    for method in scoring_methods:
        mapping.add(caller=method, callee="score")
    return found.add(scorer=scorer, method_mapping=mapping)


def route(
    estimator: Any,
    method: str,
    sample_weight: ArrayLike | None,
    params: dict[str, Any],
    sole_consumer: Any = None,
) -> Routed:
    """With routing off, the scorer gets the weights, and there may be no other metadata.

    A method that only passes metadata on names its scorer, and what that refuses is an error.
    """
    weighting = {} if sample_weight is None else {"sample_weight": sample_weight}
    _raise_for_params(params, estimator, method)
    if not is_routing():
        return Routed({}, weighting)
    if not (weighting or params):
        return Routed({}, {})
    target = estimator
    if sole_consumer is not None:
        mapping = MethodMapping().add(caller=method, callee="score")
        target = MetadataRouter(owner=type(estimator).__name__)
        target.add(scorer=sole_consumer, method_mapping=mapping)
    routed = process_routing(target, method, **weighting, **params)
    return Routed(
        routed.get("splitter", {}).get("split", {}), routed.get("scorer", {}).get("score", {})
    )


def of_rows(metadata: dict[str, Any], rows: Rows, count: int) -> dict[str, Any]:
    """`metadata` for some of `count` rows. What has no entry for each row is passed whole."""

    def select(name: str, value: Any) -> Any:
        if name == "sample_weight" and isinstance(value, Real):
            return np.full(len(rows), value)
        is_listed = isinstance(value, list | tuple) and len(value) == count
        has_rows = is_listed or getattr(value, "shape", ())[:1] == (count,)
        return _safe_indexing(value, rows.astype(np.intp)) if has_rows else value

    return {name: select(name, value) for name, value in metadata.items()}


def read_in_full(
    estimator: Any, X: MatrixLike, y: ArrayLike, **rules: bool
) -> tuple[MatrixLike, Labels]:
    """Checks all of the data, since a splitter and a scorer will see it before the library does."""
    X, labels = validate_data(estimator, screened(X), y, **FOR_FITTING, **rules)
    return X, labels


def split(
    estimator: Any, X: MatrixLike, y: Labels, metadata: dict[str, Any]
) -> list[tuple[Rows, Rows]]:
    """The training and test rows of each fold."""
    cv, stratified = estimator.cv, is_classifier(estimator)
    if cv is None and stratified:
        # StratifiedKFold refuses more folds than the largest class has rows.
        cv = int(np.clip(np.bincount(Classes(y).of_row).max(), 2, 5))
    pairs = check_cv(cv, y, classifier=stratified).split(X, y, **metadata)
    rows = np.arange(len(y), dtype=np.uintp)
    folds = [(rows[train], rows[test]) for train, test in pairs]
    if not folds:
        raise ValueError("cv gave no folds. If it is a generator, it may be used up.")
    return folds


def fit_folds(
    stated: Objective, folds: list[tuple[Rows, Rows]], pairs: list[tuple[float, float]]
) -> list[list[Solution]]:
    """The fit of each fold at each pair of l1 and l2, for a scorer to judge.

    The pairs are those of all the rows. A fold's keep their size beside the sum of the losses.
    """
    design, grid = stated.design, Grid(over="l1", pairs=pairs)
    options = design.adapt(replace(stated.options, progress=stated.options.progress and "fits"))
    points = design.matrix.lend(_native.fit_folds, stated.observed(), grid, folds, options)
    if len(points[0]) < len(folds):
        raise ValueError("Every training row of some fold has a weight of zero.")
    return [list(map(design.solution, fits)) for fits in zip(*points, strict=True)]
