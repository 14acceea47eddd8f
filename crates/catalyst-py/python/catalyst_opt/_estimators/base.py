"""What the estimators share."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import _native
from .._arguments import parameters as check
from .._arguments.matrix import FOR_FITTING, FOR_PREDICTING, dense, screened
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL, Options
from .._arguments.targets import class_codes
from .._export.model_file import write
from .._export.scikit_learn import to_sklearn
from .._fitting.objective import Objective
from .._fitting.prediction import Output, predict
from .._fitting.solution import Solution, warn
from .._types import Floats, Labels, MatrixLike


class LinearModel(BaseEstimator):
    fit_intercept: bool
    # The parameter that limits the passes.
    _budget = "max_iter"
    # Of one that cross-validates, the class that takes the penalty which it chooses.
    _plain: ClassVar[type[LinearModel] | None] = None

    coef_: Floats
    intercept_: Any
    n_features_in_: int
    feature_names_in_: NDArray[np.object_]
    status_: str
    objective_: float
    gap_: float | None
    at_floor_: bool
    trace_: NDArray[np.void]
    solver_: str

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of an earlier release lacks it.
        super().__setstate__({"at_floor_": False} | state if "trace_" in state else state)

    def to_sklearn(self) -> Any:
        """scikit-learn's own estimator with this model, for tools that know only those."""
        check_is_fitted(self)
        return to_sklearn(self)

    def save(self, path: str | os.PathLike[str], *, target: str | Sequence[str] = "target") -> None:
        """Write the model file that `load`, the `catalyst` command and the Rust library read.

        After a fit on named columns, the command reads them from a table, and scores its
        predictions against the column `target`, or a list of them. Otherwise it reads LIBSVM, with
        indices from 1.
        """
        check_is_fitted(self)
        write(self, os.fspath(path), target)

    def _loss(self) -> tuple[str, float | None]:
        """The loss and its parameter, as the model file names them."""
        return "square", None

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        """What `fit` minimises on this data: one objective, or one for each list of weights."""
        raise NotImplementedError

    def _takes_columns(self) -> bool:
        """Whether y may have several."""
        return bool(self.__sklearn_tags__().target_tags.multi_output)

    def _options(self, loss: str, solver: str = "auto", n_jobs: int | None = None) -> Options:
        # Not every estimator has these parameters.
        return Options(
            loss=loss,
            solver=str(solver),
            fit_intercept=check.flag("fit_intercept", self.fit_intercept),
            tol=check.not_negative("tol", getattr(self, "tol", DEFAULT_TOL)),
            max_passes=self._max_passes(),
            polish=True,
            seed=check.seed(getattr(self, "random_state", None)),
            progress="steps" if check.verbose(getattr(self, "verbose", 0)) else None,
            threads=check.threads(n_jobs),
        )

    def _max_passes(self) -> int:
        max_iter = getattr(self, "max_iter", None)
        return DEFAULT_PASSES if max_iter is None else check.whole("max_iter", max_iter, 0)

    def _least_squares(self, solver: str = "auto", n_jobs: int | None = None) -> Options:
        # False only permits overwriting X, so never doing so honours both values.
        check.flag("copy_X", getattr(self, "copy_X", True))
        is_positive = check.flag("positive", getattr(self, "positive", False))
        constraint = "non_negative" if is_positive else None
        return replace(self._options("square", solver, n_jobs), constraint=constraint)

    def _shaped(self, solution: Solution, y: Labels) -> tuple[Floats, Any]:
        """The weights and intercepts of a regression on `y`, in scikit-learn's shapes."""
        is_scalar = y.ndim == 1 or not self.fit_intercept
        coef = solution.coef[0] if len(solution.coef) == 1 else solution.coef
        return coef, solution.intercept[0] if is_scalar else solution.intercept

    def _read(self, X: MatrixLike, y: ArrayLike, **rules: bool) -> tuple[MatrixLike, Labels]:
        """Checks the data for one fit. The extension module checks X's indices and values."""
        X = screened(X, for_native=True)
        if _is_ready(X, y):
            return validate_data(self, X, y, skip_check_array=True)  # type: ignore[no-any-return]
        X, labels = validate_data(self, X, y, ensure_all_finite=False, **FOR_FITTING, **rules)
        return X, labels

    def _report(self, solution: Solution) -> None:
        """Comes last in `fit`, so that the model is whole if a warning is raised as an error."""
        self.status_ = solution.status
        self.objective_ = solution.objective
        self.gap_ = solution.gap
        self.at_floor_ = solution.at_floor
        self.trace_ = solution.trace
        self.solver_ = solution.solver
        self._penalty = {"l1": solution.l1, "l2": solution.l2}
        if solution.group_l1:
            self._penalty["group_l1"] = solution.group_l1
        # A loaded model keeps its file's objective and schema, until it is fitted again.
        for stale in ("_schema", "_loaded"):
            self.__dict__.pop(stale, None)
        names = getattr(self, "feature_names_in_", None)
        warn(solution, type(self).__name__, self._budget, stacklevel=3, names=names)

    def _iterations(self, solution: Solution) -> int:
        """The passes of the longest run, which is what `max_iter` limits."""
        return int(self._iterations_by_run(solution).max())

    def _iterations_by_run(self, solution: Solution) -> NDArray[np.int32]:
        passes = np.zeros(len(solution.coef))
        np.maximum.at(passes, solution.trace["run"], solution.trace["passes"])
        # A direct solve counts as one, and the step that reaches the budget as within it.
        most, is_resumed = min(self._max_passes(), 2**31 - 1), getattr(self, "warm_start", False)
        least = 0 if is_resumed and hasattr(self, "status_") else 1
        return np.minimum(np.maximum(np.ceil(passes), least), most).astype(np.int32)

    def _predict(self, X: MatrixLike, loss: str = "square", output: Output = "scores") -> Floats:
        """A table of what the library's model of this `loss` and these weights gives."""
        check_is_fitted(self)
        X = validate_data(self, screened(X, for_native=True), reset=False, **FOR_PREDICTING)
        coef = np.atleast_2d(dense(self.coef_))
        codes = [] if output == "scores" else list(range(max(2, len(coef))))
        intercept = np.zeros(len(coef)) + self.intercept_
        return predict(_native.Model(loss, codes, coef, intercept.tolist()), output, X)


def _is_ready(X: MatrixLike, y: Any) -> bool:
    """Whether scikit-learn's checks, which take longer than a small fit, would change nothing."""
    if type(X) is not np.ndarray or type(y) is not np.ndarray:
        return False
    is_shaped = X.ndim == 2 and X.size > 0 and y.shape == X.shape[:1]
    return (
        is_shaped and X.dtype == np.float64 and y.dtype.kind in "fi" and np.isfinite(y).all().item()
    )


class LinearClassifier(ClassifierMixin, LinearModel):
    classes_: Labels
    intercept_: Floats

    def decision_function(self, X: MatrixLike) -> Floats:
        """The score of each class or, for two classes, that of `classes_[1]` alone."""
        scores = self._predict(X)
        return scores.ravel() if scores.shape[1] == 1 else scores

    def predict(self, X: MatrixLike) -> Labels:
        """The class with the highest score."""
        scores = self.decision_function(X)
        return self.classes_.take(scores > 0 if scores.ndim == 1 else scores.argmax(axis=1))

    def _predict_proba_lr(self, X: MatrixLike) -> Floats:
        """Sigmoids of the scores, scaled to sum to 1. Recipes call this on a `LinearSVC`."""
        return self._predict(X, "logistic", "probabilities")

    def sparsify(self) -> Self:
        """Store `coef_` in sparse form, which saves memory if most weights are zero."""
        check_is_fitted(self)
        self.coef_ = as_sparse(self.coef_)
        return self

    def densify(self) -> Self:
        """Store `coef_` as a NumPy array again."""
        check_is_fitted(self)
        self.coef_ = dense(self.coef_)
        return self

    def _keep(self, classes: Labels, solution: Solution) -> None:
        self.classes_, self.coef_, self.intercept_ = classes, solution.coef, solution.intercept

    def _resuming(self, options: Options) -> Options:
        codes = class_codes(len(self.classes_)).tolist()
        coef, intercept = (np.asarray(part, float) for part in (dense(self.coef_), self.intercept_))
        return replace(options, start=(codes, coef, intercept))


def as_sparse(coef: Any) -> Any:
    """A row for each output, as the array or the matrix that scikit-learn is set to give."""
    is_array = get_config().get("sparse_interface") == "sparray"
    return (sparse.csr_array if is_array else sparse.csr_matrix)(np.atleast_2d(dense(coef)))


class LinearRegressor(RegressorMixin, LinearModel):
    intercept_: float | Floats

    def predict(self, X: MatrixLike) -> Floats:
        """X @ coef_.T + intercept_."""
        return self._predict(X).reshape(-1, *self.coef_.shape[:-1])

    def _keep(self, solution: Solution, y: Labels) -> None:
        """Stores the model of each target, in scikit-learn's shapes."""
        self.coef_, self.intercept_ = self._shaped(solution, y)

    def _resuming(self, options: Options) -> Options:
        coef = np.atleast_2d(np.asarray(self.coef_, float))
        intercept = np.zeros(len(coef)) + getattr(self, "intercept_", 0.0)
        return replace(options, start=([], coef, intercept))
