"""Ordinary least squares."""

from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import MultiOutputMixin

from .. import _native
from .._arguments.matrix import Matrix
from .._arguments.options import DEFAULT_TOL
from .._arguments.targets import columns, sample_weights
from .._fitting.objective import Objective, by_target
from .._fitting.solution import from_native
from .._types import Floats, Labels, MatrixLike
from .base import LinearRegressor

# scikit-learn solves the constrained problem exactly, whatever its tol.
_POSITIVE_TOL = 1e-10


class LinearRegression(MultiOutputMixin, LinearRegressor):
    """Minimises Σ sᵢ(yᵢ − xᵢ·w − b)², as scikit-learn's does, by the w of least norm.

    Parameters
    ----------
    fit_intercept : bool
    copy_X : bool
        X is never changed, whichever is given.
    tol : float
        The relative size of the gradient at which a fit to a large sparse matrix stops. Any other
        is solved directly.
    n_jobs : int
        The number of threads. By default every core is used.
    positive : bool
        Keeps the weights from being negative.

    Attributes
    ----------
    singular_, rank_
        Those of the centred X, if it is dense and `positive` is False.
    """

    singular_: Floats
    rank_: int

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        tol: float = DEFAULT_TOL,
        n_jobs: int | None = None,
        positive: bool = False,
    ) -> None:
        self.fit_intercept = fit_intercept
        self.copy_X = copy_X
        self.tol = tol
        self.n_jobs = n_jobs
        self.positive = positive

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit a model to `y`, or to each of its columns."""
        options = self._least_squares(n_jobs=self.n_jobs)
        X, y = self._read(X, y, multi_output=True)
        matrix, targets, weights = Matrix(X), columns(y), sample_weights(sample_weight, len(y))
        zeros, singular = [0.0] * len(targets), None
        if self.positive:
            options = replace(options, tol=min(options.tol, _POSITIVE_TOL))
            fitted = matrix.lend(_native.fit_targets, targets, weights, zeros, options)
        else:
            fitted, singular = matrix.lend(
                _native.fit_least_squares,
                (targets, weights),
                zeros,
                not sparse.issparse(X),
                options,
            )
        for stale in ("singular_", "rank_"):
            self.__dict__.pop(stale, None)
        if singular is not None:
            self.singular_, self.rank_ = singular, int(np.count_nonzero(singular))
        solution = from_native(fitted)
        self._keep(solution, y)
        self.coef_ = self.coef_.reshape(*y.shape[1:], -1)
        self._report(solution)
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        return by_target(X, columns(y), weights, replace(self._least_squares(), l2=0.0))
