"""The elastic net and the lasso, with the penalty chosen by cross-validation."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import parameters as check
from .._arguments.matrix import Matrix
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._arguments.targets import numbers, sample_weights
from .._fitting.solution import overall
from .._types import Floats, Folds, Labels, MatrixLike, Seed
from .elastic_net import ElasticNet, Lasso, SparseRegressor
from .folds import read_in_full, route, router, split
from .paths import alpha_grid, enet_path, lasso_path, listed_alphas, tying


class RegressorCV(SparseRegressor):
    alpha_: float
    l1_ratio_: float
    alphas_: Floats
    mse_path_: Floats

    def __init__(
        self,
        *,
        eps: float = 1e-3,
        alphas: int | ArrayLike = 100,
        fit_intercept: bool = True,
        precompute: bool | str = "auto",
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        copy_X: bool = True,
        cv: Folds = None,
        verbose: int = 0,
        n_jobs: int | None = None,
        positive: bool = False,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        self.eps = eps
        self.alphas = alphas
        self.fit_intercept = fit_intercept
        self.precompute = precompute
        self.max_iter = max_iter
        self.tol = tol
        self.copy_X = copy_X
        self.cv = cv
        self.verbose = verbose
        self.n_jobs = n_jobs
        self.positive = positive
        self.random_state = random_state
        self.selection = selection

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Score each penalty in each fold, then fit all the rows with the best.

        With metadata routing on, `params` go to the splitter.
        """
        check.coordinate_descent(getattr(self, "precompute", False), self.selection)
        options, l1_ratios = self._least_squares(n_jobs=self.n_jobs), self._l1_ratios()
        options = replace(options, progress=options.progress and "fits")
        grids = [alpha_grid(self.alphas, l1_ratio, self.eps) for l1_ratio in l1_ratios]
        routed = route(self, "fit", sample_weight, params)
        X, y = self._read_in_full(X, y)
        folds = split(self, X, y, routed.splitter)
        matrix, observed = Matrix(X), (numbers(y, "y"), sample_weights(sample_weight, len(y)), None)
        if y.ndim == 2:
            options, grids = (
                tying(options, X.shape[1]),
                [replace(g, over="group_l1") for g in grids],
            )
        # scikit-learn averages the folds' scores, whatever their sizes.
        choice = ("mse", "best", False)
        found = [
            matrix.lend(_native.validate_on_grid, observed, grid, folds, choice, options)
            for grid in grids
        ]

        errors = np.array([path["scores"] for path in found])
        # A fold with nothing to fit or score has NaN at every penalty.
        winner = int(np.nansum(errors, axis=2).min(axis=1).argmin())
        if isinstance(self.alphas, Integral):
            alphas = np.array([path["penalties"] for path in found]).sum(axis=2)
            alphas += [path["group_l1s"] for path in found]
        else:
            alphas = np.array([listed_alphas(self.alphas)])
        self.alphas_ = alphas[0] if len(alphas) == 1 else alphas
        self.alpha_ = alphas[winner % len(alphas), found[winner]["best"]]
        self.mse_path_ = errors.squeeze()
        if hasattr(self, "l1_ratio"):
            self.l1_ratio_ = l1_ratios[winner]
        refit = self._keep_fits([found[winner]["refit"]], y)
        # Like scikit-learn, say nothing when the weakest penalty wins.
        doubts = tuple(doubt for doubt in refit.warnings if doubt != _native.WEAKEST_PENALTY)
        status = overall(path["status"] for path in found)
        self._report(replace(refit, status=status, warnings=doubts))
        return self

    def get_metadata_routing(self) -> Any:
        """Where `fit` sends its metadata."""
        return router(self)

    def _read_in_full(self, X: MatrixLike, y: ArrayLike) -> tuple[MatrixLike, Labels]:
        return read_in_full(self, X, y)

    def _l1_ratios(self) -> list[float]:
        ratios = check.listed("l1_ratio", np.atleast_1d(getattr(self, "l1_ratio", 1.0)))
        return [check.share("l1_ratio", ratio) for ratio in ratios]


class LassoCV(RegressorCV):
    """`Lasso` with the alpha of least mean squared error, as in scikit-learn's LassoCV.

    Parameters
    ----------
    eps : float
        The last alpha of the grid over the first.
    alphas : int or array
        The alphas, or how many to space geometrically from the least that makes every weight zero.
    cv : int, splitter, or pairs of training and test rows
        None is five folds, not shuffled.
    n_jobs : int
        The number of threads. By default every core is used.
    verbose : int
        Prints a line for each fit.

    The other parameters are those of `Lasso`.
    """

    _plain = Lasso
    path = staticmethod(lasso_path)


class ElasticNetCV(RegressorCV):
    """`ElasticNet` with the alpha and l1_ratio of least mean squared error, as in scikit-learn.

    `l1_ratio` is a number or a list of them. The other parameters are those of `LassoCV`.
    """

    _plain = ElasticNet
    path = staticmethod(enet_path)

    def __init__(
        self,
        *,
        l1_ratio: float | ArrayLike = 0.5,
        eps: float = 1e-3,
        alphas: int | ArrayLike = 100,
        fit_intercept: bool = True,
        precompute: bool | str = "auto",
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        cv: Folds = None,
        copy_X: bool = True,
        verbose: int = 0,
        n_jobs: int | None = None,
        positive: bool = False,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            eps=eps,
            alphas=alphas,
            fit_intercept=fit_intercept,
            precompute=precompute,
            max_iter=max_iter,
            tol=tol,
            cv=cv,
            copy_X=copy_X,
            verbose=verbose,
            n_jobs=n_jobs,
            positive=positive,
            random_state=random_state,
            selection=selection,
        )
        self.l1_ratio = l1_ratio
