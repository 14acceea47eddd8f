"""The elastic net and the lasso of several targets, which keep or drop each column together."""

from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.utils import Tags

from .._arguments import parameters as check
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._arguments.targets import numbers, sample_weights
from .._fitting.objective import Design, Objective
from .._fitting.solution import Solution
from .._types import Floats, Folds, Labels, MatrixLike, Seed
from .base import as_sparse
from .elastic_net import SparseRegressor
from .elastic_net_cv import RegressorCV
from .folds import read_in_full
from .paths import enet_path, lasso_path, tying


class _MultiTask(SparseRegressor):
    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output, tags.target_tags.single_output = True, False
        return tags

    def _check_table(self, y: Labels) -> None:
        if y.ndim == 1:
            single = type(self).__name__.removeprefix("MultiTask")
            raise ValueError(f"y must have a column for each target. For one target, use {single}.")

    def _shaped(self, solution: Solution, y: Labels) -> tuple[Floats, Any]:
        return solution.coef, super()._shaped(solution, y)[1]


class MultiTaskElasticNet(_MultiTask):
    """Minimises ½ mean ‖yᵢ − Wxᵢ − b‖² + alpha (l1_ratio Σⱼ‖Wⱼ‖₂ + ½(1 − l1_ratio)‖W‖²).

    Wⱼ holds column j's weight for each target. This is scikit-learn's MultiTaskElasticNet, and the
    parameters are those of `ElasticNet`.
    """

    path = staticmethod(enet_path)

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        l1_ratio: float = 0.5,
        fit_intercept: bool = True,
        copy_X: bool = True,
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        warm_start: bool = False,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        self.alpha = alpha
        self.l1_ratio = l1_ratio
        self.fit_intercept = fit_intercept
        self.copy_X = copy_X
        self.max_iter = max_iter
        self.tol = tol
        self.warm_start = warm_start
        self.random_state = random_state
        self.selection = selection

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit one model to all the columns of `y`."""
        check.coordinate_descent(False, self.selection)
        X, y = self._read(X, y, multi_output=True)
        [stated] = self._objectives(X, y, sample_weights(sample_weight, len(y)))
        solution = self._keep_fits([stated.fitted()], y)
        self.eps_ = stated.options.tol * solution.objective
        self._report(solution)
        return self

    @property
    def sparse_coef_(self) -> Any:
        """`coef_` in sparse form."""
        return as_sparse(self.coef_)

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        options = tying(self._penalised(self.alpha, self.l1_ratio), X.shape[1])
        if check.flag("warm_start", self.warm_start) and hasattr(self, "coef_"):
            options = self._resuming(options)
        self._check_table(y)
        return [Objective(Design(X, options), numbers(y, "y"), weights, options)]


class MultiTaskLasso(MultiTaskElasticNet):
    """`MultiTaskElasticNet` with l1_ratio = 1."""

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        warm_start: bool = False,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            alpha,
            l1_ratio=1.0,
            fit_intercept=fit_intercept,
            copy_X=copy_X,
            max_iter=max_iter,
            tol=tol,
            warm_start=warm_start,
            random_state=random_state,
            selection=selection,
        )


class _MultiTaskCV(_MultiTask, RegressorCV):
    def __init__(
        self,
        *,
        eps: float = 1e-3,
        alphas: int | ArrayLike = 100,
        fit_intercept: bool = True,
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        copy_X: bool = True,
        cv: Folds = None,
        verbose: int = 0,
        n_jobs: int | None = None,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        self.eps = eps
        self.alphas = alphas
        self.fit_intercept = fit_intercept
        self.max_iter = max_iter
        self.tol = tol
        self.copy_X = copy_X
        self.cv = cv
        self.verbose = verbose
        self.n_jobs = n_jobs
        self.random_state = random_state
        self.selection = selection

    def _read_in_full(self, X: MatrixLike, y: ArrayLike) -> tuple[MatrixLike, Labels]:
        X, y = read_in_full(self, X, y, multi_output=True)
        self._check_table(y)
        return X, y


class MultiTaskLassoCV(_MultiTaskCV):
    """`MultiTaskLasso` with the alpha of least mean squared error. See `LassoCV`."""

    _plain = MultiTaskLasso
    path = staticmethod(lasso_path)


class MultiTaskElasticNetCV(_MultiTaskCV):
    """`MultiTaskElasticNet` with the best alpha and l1_ratio. See `ElasticNetCV`."""

    _plain = MultiTaskElasticNet
    path = staticmethod(enet_path)

    def __init__(
        self,
        *,
        l1_ratio: float | ArrayLike = 0.5,
        eps: float = 1e-3,
        alphas: int | ArrayLike = 100,
        fit_intercept: bool = True,
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        cv: Folds = None,
        copy_X: bool = True,
        verbose: int = 0,
        n_jobs: int | None = None,
        random_state: Seed = None,
        selection: str = "cyclic",
    ) -> None:
        super().__init__(
            eps=eps,
            alphas=alphas,
            fit_intercept=fit_intercept,
            max_iter=max_iter,
            tol=tol,
            cv=cv,
            copy_X=copy_X,
            verbose=verbose,
            n_jobs=n_jobs,
            random_state=random_state,
            selection=selection,
        )
        self.l1_ratio = l1_ratio
