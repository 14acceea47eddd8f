"""Dask's arrays and data frames, as blocks of whole rows that line up."""

from __future__ import annotations

import bisect
import itertools
import warnings
from collections.abc import Callable
from numbers import Real
from typing import Any

import dask.array as da
import numpy as np
from dask.base import compute, is_dask_collection
from dask.delayed import Delayed, delayed
from distributed import Client, Future, futures_of
from scipy import sparse

from .._types import Labels
from ._graph import Split, are_partitioned_alike, is_computed, is_frame, split_together
from ._shard import as_matrix, column, prepare

_BESIDE = ("y", "sample_weight", "offset", "trials")
_REMEDY = "Take both as columns of one data frame, or persist that frame first."


class Blocks:
    """The blocks of rows of a matrix, and under `beside` those of what goes with it, by name.

    Each of `given` has an entry for each row, or is None or a number that stands for all.
    """

    def __init__(self, X: Any, **given: Any) -> None:
        if not is_dask_collection(X):
            raise TypeError(
                f"X must be a Dask array or data frame, not {type(X).__name__}. Data that is in "
                "this process is fitted faster by catalyst_opt itself."
            )
        if X.ndim != 2:
            raise ValueError(f"X must have two dimensions, but it has {X.ndim}.")
        self._X, self._lengths = X, _known_lengths(X)
        self.columns = len(X.columns) if is_frame(X) else X.shape[1]
        given = {what: _checked(what, values) for what, values in given.items()}
        lazy = {what: values for what, values in given.items() if is_dask_collection(values)}
        self._split, *others = split_together([X, *lazy.values()])
        self.matrices, splits = self._split.blocks, dict(zip(lazy, others, strict=True))
        self.beside = {
            what: self._lined_up(what, values, splits.get(what)) for what, values in given.items()
        }

    def _lined_up(self, what: str, values: Any, split: Split | None) -> list[Any]:
        if values is None or isinstance(values, Real):
            return [values] * len(self.matrices)
        self._warn_if_reshuffled(what, values, split)
        if split is None:
            ends = _ends(self._checked_lengths(what, len(values)))
            return [delayed(values[a:b], traverse=False) for a, b in itertools.pairwise(ends)]
        # That spares reading the data for its lengths. The workers still check them.
        if len(split.blocks) == len(self.matrices) and are_partitioned_alike(self._X, values):
            return split.blocks
        lengths = _known_lengths(values) or _measured(split.blocks)
        if (wanted := self._checked_lengths(what, sum(lengths))) == lengths:
            return split.blocks
        mine, theirs = self._split.shuffles, split.shuffles
        if mine and theirs and mine != theirs:
            raise ValueError(
                f"X and {what} were shuffled apart, so their rows cannot be paired. {_REMEDY}"
            )
        starts = _ends(lengths)
        return [_cut(split.blocks, starts, a, b) for a, b in itertools.pairwise(_ends(wanted))]

    def _warn_if_reshuffled(self, what: str, values: Any, split: Split | None) -> None:
        sides = [(self._X, self._split), (values, split)]
        for (_, own), (other, theirs) in itertools.permutations(sides):
            is_fixed = is_computed(other) and not (theirs and theirs.shuffles)
            if own and own.is_shuffled_on_disk() and is_fixed:
                warnings.warn(
                    f"One of X and {what} is computed already, and the other will be shuffled "
                    f"anew, so their rows may be in different orders. {_REMEDY}",
                    stacklevel=2,
                )

    def _checked_lengths(self, what: str, rows: int) -> tuple[int, ...]:
        self._lengths = self._lengths or _measured(self.matrices)
        if sum(self._lengths) != rows:
            raise ValueError(f"X has {sum(self._lengths)} rows, but {what} has {rows}.")
        return self._lengths

    def shards(self, client: Client, is_classifying: bool) -> list[Future[Any]]:
        absent = [None] * len(self.matrices)
        others = [self.beside.get(what, absent) for what in _BESIDE]
        if others[0][0] is None:
            raise ValueError("A fit needs y.")
        blocks = zip(self.matrices, *others, strict=True)
        tasks = [
            delayed(prepare)(f"block {number} of the rows", is_classifying, *block)
            for number, block in enumerate(blocks)
        ]
        # A block that is on a worker already should stay there.
        holders = client.who_has(held) if (held := futures_of(self._X)) else {}
        homes = [next(iter(holders.get(block.key, ())), "") for block in self.matrices]
        shards: dict[int, Future[Any]] = {}
        for home in sorted(set(homes)):
            numbers = [number for number, own in enumerate(homes) if own == home]
            place = {"workers": [home], "allow_other_workers": True} if home else {}
            futures = client.compute([tasks[k] for k in numbers], optimize_graph=False, **place)
            shards.update(zip(numbers, futures, strict=True))
        return [shards[number] for number in range(len(tasks))]

    def map(self, function: Callable[..., Any], columns: int) -> Any:
        """The lazy array of `function` of each block of so many `columns`, and those beside it."""
        if not np.isnan(self.columns) and self.columns != columns:
            raise ValueError(f"X has {self.columns} features, but the model has {columns}.")
        others = tuple(self.beside.values())
        return _lazy_array(function, self._lengths, self.matrices, others, self._sample(columns))

    def _sample(self, columns: int) -> Any:
        """One row of zeros, of X's kind."""
        if is_frame(self._X):
            return type(self._X._meta)(np.zeros((1, columns)), columns=self._X.columns)
        return sparse.csr_array((1, columns))


def _lazy_array(
    function: Callable[..., Any],
    lengths: tuple[int, ...] | None,
    matrices: list[Delayed],
    others: tuple[list[Any], ...],
    sample: Any,
) -> Any:
    empty = function(sample, *(None if other[0] is None else 0.0 for other in others))[:0]
    # One key holds the model for all the blocks. In a list, Dask does not take it for a task.
    shared = delayed([function], traverse=False)
    parts = [
        da.from_delayed(
            delayed(_apply)(shared, empty, *block), (length, *empty.shape[1:]), meta=empty
        )
        for length, *block in zip(
            lengths or [np.nan] * len(matrices), matrices, *others, strict=True
        )
    ]
    return da.concatenate(parts)


def _apply(shared: list[Callable[..., Any]], empty: Any, X: Any, *others: Any) -> Any:
    return shared[0](as_matrix(X), *others) if X.shape[0] else empty


def gathered(X: Any, given: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The data in this process, with its rows paired."""
    if not is_dask_collection(X):
        return X, {k: v.compute() if is_dask_collection(v) else v for k, v in given.items()}
    blocks = Blocks(X, **{what: values for what, values in given.items() if values is not None})
    matrices, beside = compute(blocks.matrices, blocks.beside)
    matrices = [as_matrix(block) for block in matrices]
    for what, parts in beside.items():
        pairs = zip(matrices, parts, strict=True)
        given = given | {what: _joined(*(column(what, v, rows.shape[0]) for rows, v in pairs))}
    if is_frame(X):
        from dask.dataframe.dispatch import concat

        return concat(matrices), given
    is_sparse = any(map(sparse.issparse, matrices))
    return sparse.vstack(matrices, "csr") if is_sparse else np.concatenate(matrices), given


def _checked(what: str, values: Any) -> Any:
    if values is None or isinstance(values, Real):
        return values
    values = values if is_dask_collection(values) else np.asarray(values)
    has_one = values.ndim == 1 or (
        values.ndim == 2 and (len(values.columns) if is_frame(values) else values.shape[1]) == 1
    )
    if not has_one:
        raise ValueError(f"{what} must have one value for each row.")
    return values


def _ends(lengths: tuple[int, ...]) -> list[int]:
    return list(itertools.accumulate(lengths, initial=0))


def _measured(blocks: list[Delayed]) -> tuple[int, ...]:
    return tuple(compute(*(block.shape[0] for block in blocks)))


def _cut(blocks: list[Delayed], starts: list[int], first: int, end: int) -> Any:
    """The rows from `first` to `end`, of `blocks` that begin at `starts`."""
    numbers = range(bisect.bisect_right(starts, first) - 1, bisect.bisect_left(starts, end))
    pieces = [
        delayed(_rows)(blocks[k], max(first - starts[k], 0), end - starts[k]) for k in numbers
    ]
    return delayed(_joined)(*pieces)


def _rows(block: Any, first: int, end: int) -> Any:
    return np.asarray(block)[first:end]


def _joined(*pieces: Any) -> Any:
    # An empty piece may have another type.
    return np.concatenate([piece for piece in pieces if len(piece)] or [np.empty(0)])


def _known_lengths(collection: Any) -> tuple[int, ...] | None:
    return None if is_frame(collection) or np.isnan(collection.shape[0]) else collection.chunks[0]


def typed_like(y: Any, classes: list[float | str]) -> Labels:
    """The classes, in the type that `y` has them in."""
    kind = y.dtypes.iloc[0] if hasattr(y, "iloc") and y.ndim == 2 else getattr(y, "dtype", None)
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    kind = getattr(kind, "numpy_dtype", kind)
    if isinstance(classes[0], str):
        return np.array(classes, dtype=str if getattr(kind, "kind", "U") == "U" else object)
    return np.array(classes).astype(kind if getattr(kind, "kind", "O") in "biuf" else np.int64)
