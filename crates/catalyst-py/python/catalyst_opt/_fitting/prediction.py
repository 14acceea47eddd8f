"""Predictions, which the library's model makes."""

from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse
from sklearn.utils import assert_all_finite

from .. import _native
from .._arguments import parameters as check
from .._arguments.matrix import Matrix
from .._types import Floats, MatrixLike

Output: TypeAlias = Literal["scores", "classes", "probabilities", "log-probabilities"]

# An array in another order than C's is copied in blocks of so many values, which stay in the cache.
_BLOCK = 1 << 18


def predict(
    model: _native.Model, output: Output, X: MatrixLike, offsets: Floats | None = None
) -> Floats:
    """A row of `output` for each row of the screened `X`. Under a log link, scores are means."""
    rows, threads = X.shape[0], check.threads(None)
    if sparse.issparse(X) or X.flags.c_contiguous:
        table, is_finite = Matrix(X).lend(_native.predict, model, offsets, output, threads)
        if not is_finite:
            # If X is not to blame, a score has overflowed. It stays infinite, as in NumPy.
            assert_all_finite(X, input_name="X")
        return table.reshape(rows, -1)
    step = max(1, _BLOCK // X.shape[1])
    blocks = [slice(first, first + step) for first in range(0, rows, step)]
    return np.concatenate(
        [
            predict(model, output, X[block].copy("C"), None if offsets is None else offsets[block])
            for block in blocks
        ]
    )
