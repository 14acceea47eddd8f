"""What a worker holds and does. Every task is a pure function, so Dask may run it again."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from dask.sizeof import sizeof
from scipy import sparse
from sklearn.utils import check_array

from .. import _native
from .._arguments.matrix import FOR_FITTING, Matrix, borrowable, screened
from .._types import Floats, MatrixLike


@dataclass(frozen=True, eq=False)
class Shard:
    # For messages.
    name: str
    matrix: MatrixLike
    # With `words`, the place of each row's among them.
    labels: Floats
    words: list[str] | None
    weights: Floats | None
    offsets: Floats | None

    def __sizeof__(self) -> int:
        """Dask decides by this when to spill."""
        return sum(map(sizeof, vars(self).values()))


def answer(shard: Shard, request: bytes) -> bytes:
    # Arrays that come back from disk need not be aligned.
    labels = borrowable(shard.labels)
    weights, offsets = (
        None if v is None else borrowable(v) for v in (shard.weights, shard.offsets)
    )
    try:
        return Matrix(shard.matrix).lend(
            _native.answer_request, (labels, weights), shard.words, offsets, request
        )
    except ValueError as error:
        raise ValueError(f"{shard.name}: {error}") from None


def merge(*replies: bytes) -> bytes:
    return _native.merge_replies(replies)


def as_matrix(block: Any) -> MatrixLike:
    """A chunk of pydata's `sparse` in SciPy's form, and any other as it is."""
    return block.to_scipy_sparse() if hasattr(block, "to_scipy_sparse") else block


def prepare(
    name: str, is_classifying: bool, X: Any, y: Any, weights: Any, offsets: Any, trials: Any
) -> Shard:
    """The shard of one block of rows. The survey checks its values."""
    try:
        X = screened(as_matrix(X))
        X = check_array(X, ensure_min_samples=0, ensure_all_finite=False, **FOR_FITTING)
        labels, words = _labels(column("y", y, X.shape[0]), is_classifying)
        weights, offsets, trials = (
            None if values is None else borrowable(column(what, values, X.shape[0]), np.float64)
            for what, values in (
                ("sample_weight", weights),
                ("offset", offsets),
                ("trials", trials),
            )
        )
        if trials is not None:
            labels, weights = _native.rates(labels, trials, weights)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None
    return Shard(name, _canonical(X) if sparse.issparse(X) else X, labels, words, weights, offsets)


def column(what: str, block: Any, rows: int) -> Any:
    values = np.full(rows, block) if isinstance(block, Real) else np.asarray(block)
    if values.shape not in ((rows,), (rows, 1)):
        raise ValueError(f"X has {rows} rows, but {what} has the shape {values.shape}.")
    return values.ravel()


def _canonical(X: MatrixLike) -> MatrixLike:
    """In the form that is borrowed without a copy, so that no round has to convert it."""
    kind = np.int32 if max(X.nnz, *X.shape) < 2**31 else np.int64
    X = sparse.csr_array(
        (X.data, *(a.astype(kind, copy=False) for a in (X.indices, X.indptr))), X.shape
    )
    if not X.has_canonical_format:
        X = X.copy()
        X.sum_duplicates()
    return X


def _labels(y: Any, is_classifying: bool) -> tuple[Floats, list[str] | None]:
    if is_classifying and y.dtype.kind in "OTU":
        are_words = [isinstance(label, str) for label in y]
        if all(are_words):
            words, places = np.unique(y, return_inverse=True)
            return places.astype(np.float64), words.tolist()
        if any(are_words):
            raise ValueError(f"y holds words, and also {y[are_words.index(False)]!r}.")
    if y.dtype.kind not in "biufO":
        raise ValueError(f"y must hold {'words or ' * is_classifying}numbers, not {y.dtype}.")
    labels = borrowable(y, np.float64)
    if (
        is_classifying
        and (is_odd := (labels != np.round(labels)) | (abs(labels) > 2**53 - 1)).any()
    ):
        raise ValueError(
            f"Classes are words or whole numbers below 2⁵³, but y holds {y[is_odd][0]}."
        )
    return labels, None
