"""Brings a matrix into a form that can be borrowed, without changing the caller's.

SciPy's compiled routines trust a matrix's indices, and some of them sort it in place. So none sees
a matrix before its structure is checked, here or by the extension module.
"""

import copy
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .. import _native
from .._types import Floats, MatrixLike
from .options import Options

_P = ParamSpec("_P")
_T = TypeVar("_T")

_FLOATS = [np.float64, np.float32]
# The arguments of scikit-learn's input checks.
_KINDS: dict[str, Any] = {"accept_sparse": "csr", "dtype": _FLOATS}
FOR_FITTING: dict[str, Any] = {**_KINDS, "order": "C"}
# A value that is not finite shows in the scores, which spares a pass.
FOR_PREDICTING: dict[str, Any] = {**_KINDS, "ensure_all_finite": False}
# As text, since a fill value may be pandas' NA, which cannot be compared.
_ZEROS = ("0", "0.0", "False")


def screened(X: MatrixLike, *, for_native: bool = False) -> MatrixLike:
    """`X`, or its CSR form, once it is safe to give to scikit-learn's input checks.

    With `for_native`, the indices of a matrix that needs no conversion are not read, since the
    extension module checks them. No other routine may then use it first.
    """
    if not sparse.issparse(X):
        return _with_sparse_floats(X) if hasattr(X, "iloc") and X.ndim == 2 else X
    if X.ndim != 2:
        raise ValueError(f"X must have two dimensions, but this sparse array has {X.ndim}.")
    X = _trimmed(X)
    ready = X.format == "csr" and X.dtype in _FLOATS
    if ready and for_native and X.indices.dtype == np.int32 and X.shape[1] <= 2**31:
        _check_pointers(X, X.shape[0])
        return X
    _check_structure(X)
    if ready:
        return X
    converted = X.tocsr(copy=True)
    _check_structure(converted)
    return converted


def _with_sparse_floats(frame: Any) -> Any:
    """A pandas frame whose sparse columns SciPy can take, or else the dense one."""
    kinds = set(frame.dtypes)
    sparse_kinds = [kind for kind in kinds if hasattr(kind, "fill_value")]
    if not sparse_kinds:
        return frame
    if len(sparse_kinds) < len(kinds) or any(str(k.fill_value) not in _ZEROS for k in sparse_kinds):
        return frame.astype(np.float64)
    if len(kinds) == 1 and sparse_kinds[0].subtype in _FLOATS:
        return frame
    return frame.astype(type(sparse_kinds[0])(np.float64, 0.0))


def _trimmed(X: MatrixLike) -> MatrixLike:
    """`X` without the spare capacity that its arrays may have after its last entry."""
    if X.format not in ("csr", "csc", "bsr") or X.indptr.ndim != 1 or X.indptr.dtype.kind != "i":
        return X
    used = X.indptr[-1] if X.indptr.size else -1
    lengths = X.data.shape[:1] + X.indices.shape[:1]
    if len(lengths) < 2 or not 0 <= used <= min(lengths) or used == max(lengths):
        return X
    trimmed = copy.copy(X)
    trimmed.data, trimmed.indices = X.data[:used], X.indices[:used]
    return trimmed


def _check_structure(X: MatrixLike) -> None:
    rows, columns = X.shape
    if X.format == "coo":
        _require(X.row.shape == X.col.shape == X.data.shape, "its arrays differ in length")
        _check_indices(X.row, rows)
        _check_indices(X.col, columns)
    elif X.format == "lil":
        lengths = [[len(row) for row in lists] for lists in (X.rows, X.data)]
        _require(lengths[0] == lengths[1] and len(X.rows) == rows, "its lists differ in length")
    elif X.format in ("csr", "csc", "bsr"):
        height, width = X.blocksize if X.format == "bsr" else (1, 1)
        outer, inner = (columns, rows) if X.format == "csc" else (rows // height, columns // width)
        _check_pointers(X, outer)
        _check_indices(X.indices, inner)


def _check_pointers(X: MatrixLike, count: int) -> None:
    pointers, indices = X.indptr, X.indices
    _require(X.data.ndim == (3 if X.format == "bsr" else 1), "data has the wrong shape")
    _require(indices.shape == X.data.shape[:1], "indices and data differ in length")
    _require(pointers.dtype.kind == "i", "indptr must hold signed integers")
    _require(pointers.shape == (count + 1,), f"indptr must have {count + 1} entries")
    rises = (
        pointers[0] == 0 and pointers[-1] == len(indices) and (pointers[:-1] <= pointers[1:]).all()
    )
    _require(rises, "indptr must rise from 0 to the number of stored values")


def _check_indices(indices: NDArray[Any], count: int) -> None:
    _require(indices.dtype.kind == "i", "its indices must be signed integers")
    inside = indices.size == 0 or (indices.min() >= 0 and indices.max() < count)
    _require(inside, "it has an index outside the matrix")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise ValueError(f"X is malformed: {fault}")


class Matrix:
    """A screened array or CSR matrix of floats, for lending to the extension module."""

    def __init__(self, X: MatrixLike) -> None:
        self._X = X

    def lend(
        self, function: Callable[Concatenate[Any, _P], _T], /, *args: _P.args, **kwargs: _P.kwargs
    ) -> _T:
        try:
            return function(self._ready(args), *args, **kwargs)
        except _native.UnsortedIndicesError:
            # Built anew, because the original's flags may claim that it is sorted.
            X = self._X
            self._X = sparse.csr_array((X.data, X.indices, X.indptr), shape=X.shape, copy=True)
            self._X.sum_duplicates()
        return function(self._ready(args), *args, **kwargs)

    def _ready(self, arguments: tuple[object, ...]) -> Any:
        arrays = self._arrays()
        for options in arguments:
            if isinstance(options, Options):
                options.check_room()
        return arrays

    def _arrays(self) -> Any:
        X = self._X
        if not sparse.issparse(X):
            return borrowable(X)
        # A negative index becomes a large one, which the extension module refuses.
        indices = X.indices.view(np.uint32) if X.indices.dtype == np.int32 else X.indices
        pointers = borrowable(X.indptr, np.uintp)
        return X.shape[1], pointers, borrowable(indices, np.uint32), borrowable(X.data)


def borrowable(array: Any, dtype: type | None = None) -> NDArray[Any]:
    """`array` itself if it is contiguous, aligned and of this type, and else a copy that is."""
    return np.require(array, dtype, ["C", "A", "E"])


def dense(array: Any) -> Floats:
    """A sparse or dense array, as floats that can be borrowed."""
    return borrowable(array.toarray() if sparse.issparse(array) else array, np.float64)
