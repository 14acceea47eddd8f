"""Names for the types that recur."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Rows: TypeAlias = NDArray[np.uintp]
Labels: TypeAlias = NDArray[Any]
# An array, a sparse matrix, a data frame or nested lists, which share no static type.
MatrixLike: TypeAlias = Any
# A number of folds, a splitter, or pairs of training and test rows.
Folds: TypeAlias = Any
Seed: TypeAlias = int | np.random.RandomState | None
ClassWeight: TypeAlias = Mapping[Any, float] | str | None
