"""Matches columns by their names, where both sides have some."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._types import MatrixLike


def column_names(X: MatrixLike) -> tuple[str, ...] | None:
    names = tuple(getattr(X, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def places(
    what: str, given: Sequence[Any] | None, wanted: Sequence[Any] | None
) -> list[int] | None:
    """The place among the names of `what` of each that is `wanted`. None means by position."""
    if given is None or wanted is None or tuple(given) == tuple(wanted):
        return None
    found = {name: j for j, name in enumerate(given)}
    missing = [name for name in wanted if name not in found]
    if not missing and len(found) == len(given) and len(set(wanted)) == len(wanted):
        return [found[name] for name in wanted]
    fault = f"{what} has no column {missing[0]!r}" if missing else "A column's name is repeated"
    # Columns that were only renamed leave every other in its place.
    if len(given) != len(wanted) or any(
        b in found and a != b for a, b in zip(given, wanted, strict=True)
    ):
        raise ValueError(f"{fault}, so the columns cannot be matched by name.")
    warnings.warn(f"{fault}, so the columns are taken by position.", stacklevel=2)
    return None


def in_order(X: MatrixLike, names: Sequence[str] | None) -> MatrixLike:
    """`X` or, if it is a data frame, its columns of these `names`."""
    return X if places("X", column_names(X), names) is None else X[list(names or ())]


def by_column(what: str, values: Any, X: MatrixLike) -> Any:
    """`values` or, if it is a series that is indexed by the columns of `X`, in their order."""
    if not (hasattr(values, "iloc") and hasattr(X, "columns")):
        return values
    labels, columns = list(values.index), list(X.columns)
    are_names = column_names(X) and all(isinstance(label, str) for label in labels)
    order = places(what, labels, columns) if are_names or set(labels) == set(columns) else None
    return values if order is None else np.asarray(values)[order]
