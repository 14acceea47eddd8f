"""The elastic net and the lasso."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import MultiOutputMixin
from sklearn.utils.metadata_routing import UNUSED

from .. import _native
from .._arguments import parameters as check
from .._arguments.matrix import Matrix
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL, Options
from .._arguments.targets import columns, sample_weights
from .._fitting.objective import Objective, by_target
from .._fitting.solution import Solution, from_native, stacked
from .._types import Floats, Labels, MatrixLike, Seed
from .base import LinearRegressor, as_sparse
from .paths import enet_path, penalties


class SparseRegressor(LinearRegressor):
    """What the elastic net shares with its cross-validated form."""

    n_iter_: int | list[int]
    dual_gap_: float | Floats

    def _penalised(self, alpha: float, l1_ratio: float) -> Options:
        l1, l2 = penalties(check.not_negative("alpha", alpha), check.share("l1_ratio", l1_ratio))
        return replace(self._least_squares(), l1=l1, l2=l2)

    def _keep_fits(self, fits: Sequence[_native.Fitted], y: Labels) -> Solution:
        solution = stacked([from_native(fit) for fit in fits])
        counts = self._iterations_by_run(solution).tolist()
        gaps = np.concatenate([fit["gaps"] for fit in fits])
        self.n_iter_ = counts[0] if len(gaps) == 1 else counts
        self.dual_gap_ = gaps[0] if len(gaps) == 1 else gaps
        self._keep(solution, y)
        return solution


class ElasticNet(MultiOutputMixin, SparseRegressor):
    """Minimises ½ mean (yᵢ − xᵢ·w − b)² + alpha (l1_ratio‖w‖₁ + ½(1 − l1_ratio)‖w‖²).

    This is scikit-learn's ElasticNet. The mean is weighted by the sample weights.

    Parameters
    ----------
    alpha, l1_ratio : float
    fit_intercept : bool
    precompute, selection
        They only pick an algorithm, and change nothing here.
    max_iter : int
        The budget of passes over the data.
    copy_X : bool
        X is never changed, whichever is given.
    tol : float
        The certified bound on the objective's relative error at which the fit stops.
    warm_start : bool
        Starts from the previous fit.
    positive : bool
        Keeps the weights from being negative.
    random_state : int or RandomState
        None is the seed 0.
    """

    __metadata_request__fit: ClassVar = {"check_input": UNUSED}
    path = staticmethod(enet_path)

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        precompute: bool = False,
        max_iter: int = DEFAULT_PASSES,
        copy_X: bool = True,
        tol: float = DEFAULT_TOL,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.fit_intercept = fit_intercept
        self.precompute = precompute
        self.max_iter = max_iter
        self.copy_X = copy_X
        self.tol = tol
        self.warm_start = warm_start
        self.positive = positive
        self.random_state = random_state
        self.selection = selection

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        check_input: bool = True,
    ) -> Self:
        """Fit a model to `y`, or to each of its columns. The input is checked in any case."""
        check.coordinate_descent(self.precompute, self.selection)
        options = self._penalised(self.alpha, self.l1_ratio)
        X, y = self._read(X, y, multi_output=True)
        matrix, targets, weights = Matrix(X), columns(y), sample_weights(sample_weight, len(y))
        if check.flag("warm_start", self.warm_start) and hasattr(self, "coef_"):
            starts = zip(targets, self._starts(options, len(targets)), strict=True)
            fits = [
                matrix.lend(_native.fit, (target, weights, None), start) for target, start in starts
            ]
        else:
            fits = [matrix.lend(_native.fit_targets, targets, weights, None, options)]
        self._report(self._keep_fits(fits, y))
        return self

    @property
    def sparse_coef_(self) -> Any:
        """`coef_` in sparse form, with a row for each target."""
        return as_sparse(self.coef_)

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        return by_target(X, columns(y), weights, self._penalised(self.alpha, self.l1_ratio))

    def _starts(self, options: Options, count: int) -> list[Options]:
        coef = np.atleast_2d(np.asarray(self.coef_, float))
        if len(coef) != count:
            raise ValueError(f"The model to start from has {len(coef)} targets, but y has {count}.")
        intercept = np.zeros(count) + getattr(self, "intercept_", 0.0)
        return [replace(options, start=([], coef[[k]], intercept[[k]])) for k in range(count)]


class Lasso(ElasticNet):
    """Minimises ½ mean (yᵢ − xᵢ·w − b)² + alpha‖w‖₁: `ElasticNet` with l1_ratio = 1."""

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        precompute: bool = False,
        copy_X: bool = True,
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        warm_start: bool = False,
        positive: bool = False,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            alpha,
            l1_ratio=1.0,
            fit_intercept=fit_intercept,
            precompute=precompute,
            copy_X=copy_X,
            max_iter=max_iter,
            tol=tol,
            warm_start=warm_start,
            positive=positive,
            random_state=random_state,
            selection=selection,
        )
