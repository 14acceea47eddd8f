"""Predictions, which the library's model makes."""

from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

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
    """A row of `output` for each row of the checked `X`. Under a log link, scores are means."""
    rows, threads = X.shape[0], check.threads(None)
    if sparse.issparse(X) or X.flags.c_contiguous:
        return Matrix(X).lend(_native.predict, model, offsets, output, threads).reshape(rows, -1)
    step = max(1, _BLOCK // X.shape[1])
    blocks = [slice(first, first + step) for first in range(0, rows, step)]
    return np.concatenate(
        [
            predict(model, output, X[block].copy("C"), None if offsets is None else offsets[block])
            for block in blocks
        ]
    )
