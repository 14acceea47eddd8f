"""Ridge regression, and the classifier that regresses on ±1."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import MultiOutputMixin
from sklearn.preprocessing import LabelBinarizer
from sklearn.utils import Tags, column_or_1d, compute_sample_weight

from .. import _native
from .._arguments import parameters as check
from .._arguments.matrix import Matrix
from .._arguments.targets import Classes, columns, sample_weights, total_weight
from .._fitting.objective import Objective, by_target
from .._fitting.solution import Solution, from_native
from .._types import ClassWeight, Floats, Labels, MatrixLike, Seed
from .base import LinearClassifier, LinearModel, LinearRegressor

DIRECT = ("svd", "cholesky")
ITERATIVE = ("lsqr", "sparse_cg", "lbfgs")
# Under an l2 this small the objective may not tell the minimiser from others of greater norm.
_NEGLIGIBLE_L2 = 1e-12


class _RidgeModel(LinearModel):
    alpha: float | ArrayLike
    solver: str
    intercept_: Any
    n_iter_: NDArray[np.int32]

    def _l2s(self, targets: Floats, weights: Floats | None) -> list[float]:
        alphas = [check.not_negative("alpha", a) for a in np.ravel(self.alpha).tolist()]
        if len(alphas) not in (1, len(targets)):
            raise ValueError(f"alpha has {len(alphas)} values, but y has {len(targets)} targets.")
        total = total_weight(weights, targets.shape[1])
        return [alpha / total for alpha in np.broadcast_to(alphas, len(targets)).tolist()]

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        targets = columns(y)
        return by_target(X, targets, weights, self._least_squares(), self._l2s(targets, weights))

    def _fit_ridge(self, X: MatrixLike, y: Labels, weights: Floats | None) -> Solution:
        options = self._least_squares(check.solver(self.solver, *DIRECT, *ITERATIVE))
        matrix, targets = Matrix(X), columns(y)
        l2s = self._l2s(targets, weights)
        is_open = options.solver == "auto" and options.constraint is None
        if is_open and (self.solver in DIRECT or min(l2s) < _NEGLIGIBLE_L2):
            fitted, _ = matrix.lend(
                _native.fit_least_squares, (targets, weights), l2s, False, options
            )
        else:
            fitted = matrix.lend(_native.fit_targets, targets, weights, l2s, options)
        solution = from_native(fitted)
        self.n_iter_ = self._iterations_by_run(solution)
        self.coef_, self.intercept_ = self._shaped(solution, y)
        return solution


class Ridge(MultiOutputMixin, _RidgeModel, LinearRegressor):
    """Minimises Σ sᵢ(yᵢ − xᵢ·w − b)² + alpha‖w‖², as scikit-learn's Ridge does.

    Parameters
    ----------
    alpha : float, or array with one for each target
        0 gives the least-squares solution of least norm.
    fit_intercept : bool
    copy_X : bool
        X is never changed, whichever is given.
    max_iter : int or None
        The budget of passes over the data. None is 10,000.
    tol : float
        The certified bound on the objective's relative error at which the fit stops. It is tighter
        here than in the other estimators, because scikit-learn solves a dense ridge exactly.
    solver : str
        "auto", or a name that `solve` takes. "svd" and "cholesky" ask for a direct solve, and
        scikit-learn's other names mean "auto".
    positive : bool
        Keeps the weights from being negative.
    random_state : int or RandomState
        None is the seed 0.
    """

    def __init__(
        self,
        alpha: float | ArrayLike = 1.0,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        max_iter: int | None = None,
        tol: float = 1e-10,
        solver: str = "auto",
        positive: bool = False,
        random_state: Seed = None,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.copy_X = copy_X
        self.max_iter = max_iter
        self.tol = tol
        self.solver = solver
        self.positive = positive
        self.random_state = random_state

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit a model to `y`, or to each of its columns."""
        X, y = self._read(X, y, multi_output=True)
        self._report(self._fit_ridge(X, y, sample_weights(sample_weight, len(y))))
        return self


class SignRegression(LinearClassifier):
    """What the ridge classifiers share: a target of ±1 for each class, or for each label."""

    class_weight: ClassWeight

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags

    def predict(self, X: MatrixLike) -> Labels:
        """The class with the highest score or, with several labels, those with positive scores."""
        if not self._has_several_labels():
            return super().predict(X)
        signs = np.where(self.decision_function(X) > 0, 1.0, -1.0)
        return self._label_binarizer.inverse_transform(signs)  # type: ignore[no-any-return]

    def _takes_columns(self) -> bool:
        return True

    def _has_several_labels(self) -> bool:
        return hasattr(self, "_label_binarizer") and "multilabel" in self._label_binarizer.y_type_

    def _loss(self) -> tuple[str, float | None]:
        if self._has_several_labels():
            raise ValueError("A model file cannot hold several labels for a row. Use pickle.")
        return "custom-classification", None

    def _signs(self, y: Any, sample_weight: ArrayLike | None) -> tuple[Floats, Floats | None]:
        """The targets, and the rows' weights times those of their classes."""
        if y.shape[1:] == (1,):
            y = column_or_1d(y, warn=True)
        weights = sample_weights(sample_weight, y.shape[0])
        self._label_binarizer = LabelBinarizer(neg_label=-1)
        if y.ndim == 1:
            classes = Classes(y)
            self._label_binarizer.fit(classes.labels)
            # As in scikit-learn, "balanced" counts rows here, and not their weights.
            factors = classes.weigh(self.class_weight or None, None)
            numbers = [1] if len(classes.labels) == 2 else np.arange(len(classes.labels))
            signs = np.where(classes.of_row[:, np.newaxis] == numbers, 1.0, -1.0)
        else:
            signs = self._label_binarizer.fit_transform(y)
            dense = y.toarray() if sparse.issparse(y) else y
            factors = compute_sample_weight(self.class_weight, dense) if self.class_weight else None
        self.classes_ = self._label_binarizer.classes_
        if factors is None or weights is None:
            return signs, weights if factors is None else factors
        return signs, factors * weights


class RidgeClassifier(_RidgeModel, SignRegression):
    """`Ridge` on a target of ±1 for each class, as scikit-learn's RidgeClassifier is.

    `class_weight` is a dict or "balanced". The other parameters are those of `Ridge`.
    """

    def __init__(
        self,
        alpha: float | ArrayLike = 1.0,
        *,
        fit_intercept: bool = True,
        copy_X: bool = True,
        max_iter: int | None = None,
        tol: float = 1e-10,
        class_weight: ClassWeight = None,
        solver: str = "auto",
        positive: bool = False,
        random_state: Seed = None,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.copy_X = copy_X
        self.max_iter = max_iter
        self.tol = tol
        self.class_weight = class_weight
        self.solver = solver
        self.positive = positive
        self.random_state = random_state

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model. `y` may also be a table of 0 and 1, with a column for each label."""
        X, y = self._read(X, y, multi_output=True)
        self._report(self._fit_ridge(X, *self._signs(y, sample_weight)))
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        return super()._objectives(X, *self._signs(y, weights))
