"""Ridge regression and classification, with the penalty chosen by leave-one-out or by folds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    MultiOutputMixin,
    RegressorMixin,
    is_classifier,
)
from sklearn.model_selection import GridSearchCV

from .. import _native
from .._arguments import parameters as check
from .._arguments.matrix import Matrix
from .._arguments.targets import columns, sample_weights, total_weight
from .._fitting.solution import Solution, from_native
from .._types import ClassWeight, Floats, Folds, Labels, MatrixLike
from .base import LinearModel, LinearRegressor
from .folds import is_routing, read_in_full, route, router
from .ridge import Ridge, RidgeClassifier, SignRegression
from .scoring import scorer_of


class _Values(RegressorMixin, BaseEstimator):
    """Lets a scorer judge predictions that are made already, by taking them as X."""

    def predict(self, X: Floats) -> Floats:
        return X


@dataclass(repr=False, eq=False)
class _Scores(ClassifierMixin, BaseEstimator):
    """The same for the scores of classes, which are known by their numbers."""

    classes_: Labels

    def decision_function(self, X: Floats) -> Floats:
        return X.ravel() if X.shape[1] == 1 else X

    def predict(self, X: Floats) -> Labels:
        return (X[:, 0] > 0).astype(int) if X.shape[1] == 1 else X.argmax(axis=1)


class _RidgeSearch(LinearModel):
    alphas: ArrayLike
    scoring: str | Callable[..., float] | None
    cv: Folds
    store_cv_results: bool
    alpha_per_target = False

    intercept_: Any
    alpha_: Any
    best_score_: Any
    cv_results_: Floats

    def get_metadata_routing(self) -> Any:
        """Where `fit` sends its metadata."""
        return router(self, self._scorer(), "fit")

    def _scorer(self) -> Any:
        return scorer_of(self.scoring, "accuracy" if is_classifier(self) else "r2")

    def _alphas(self) -> list[float]:
        for name in ("store_cv_results", "alpha_per_target"):
            if check.flag(name, getattr(self, name)) and self.cv is not None:
                raise ValueError(f"{name}=True needs leave-one-out, so cv must be None.")
        self.__dict__.pop("cv_results_", None)
        given = self.alphas if np.ndim(self.alphas) else [self.alphas]
        return check.strengths("alphas", given, allows_zero=self.cv is not None)

    def _by_leave_one_out(
        self, X: MatrixLike, y: Floats, weights: Floats | None, params: dict[str, Any]
    ) -> Solution:
        alphas, options = np.array(self._alphas()), self._least_squares()
        metadata = route(self, "fit", weights, params).scorer
        matrix, targets = Matrix(X), columns(y)
        l2s, shape = alphas / total_weight(weights, len(y)), (len(alphas), *targets.shape)
        each = self.alpha_per_target and len(targets) > 1
        if self.scoring is None:
            residuals, places, fitted = matrix.lend(
                _native.fit_by_leave_one_out, (targets, weights), l2s.tolist(), each, options
            )
            results = residuals.reshape(shape) ** 2 * (1.0 if weights is None else weights)
            scores = -results.mean(axis=2) if each else -results.mean(axis=(1, 2))[:, np.newaxis]
        else:
            residuals = matrix.lend(
                _native.leave_one_out, (targets, weights), l2s.tolist(), options
            )
            results = targets - residuals.reshape(shape)
            scores = np.array([self._score(y, table.T, each, metadata) for table in results])
            best = np.where(np.isnan(scores), -np.inf, scores).argmax(axis=0)
            places = np.broadcast_to(best, len(targets)).tolist()
            fitted, _ = matrix.lend(
                _native.fit_least_squares, (targets, weights), l2s[places].tolist(), False, options
            )
        self.alpha_ = alphas[places] if each else float(alphas[places[0]])
        self.best_score_ = scores[places, range(len(places))] if each else scores[places[0], 0]
        if self.store_cv_results:
            self.cv_results_ = results.T.reshape(*y.shape, len(alphas))
        solution = from_native(fitted)
        self.coef_, self.intercept_ = self._shaped(solution, y)
        return solution

    def _score(self, y: Floats, found: Floats, each: bool, metadata: dict[str, Any]) -> list[float]:
        """The score of the predictions `found`, or that of each of their columns."""
        scorer = self._scorer()
        if is_classifier(self):
            judge = _Scores(np.arange(max(2, y.shape[1])))
            return [scorer(judge, found, judge.predict(y), **metadata)]
        pairs = zip(found.T, y.T, strict=True) if each else [(found.reshape(y.shape), y)]
        return [scorer(_Values(), *pair, **metadata) for pair in pairs]

    def _by_folds(
        self, model: Any, X: MatrixLike, y: Labels, weights: Floats | None, params: dict[str, Any]
    ) -> None:
        grid = {"alpha": self._alphas()}
        route(self, "fit", weights, params)
        model.set_params(fit_intercept=check.flag("fit_intercept", self.fit_intercept))
        if is_routing():
            model.set_fit_request(sample_weight=True)
        search = GridSearchCV(model, grid, cv=self.cv, scoring=self._scorer(), error_score="raise")
        search.fit(X, y, **params, **({} if weights is None else {"sample_weight": weights}))
        self.alpha_, self.best_score_ = search.best_params_["alpha"], search.best_score_
        report = ("status_", "objective_", "gap_", "at_floor_", "trace_", "solver_")
        for name in ("coef_", "intercept_", *report):
            setattr(self, name, getattr(search.best_estimator_, name))
        self._penalty = search.best_estimator_._penalty
        self.__dict__.pop("_loaded", None)


class RidgeCV(MultiOutputMixin, _RidgeSearch, LinearRegressor):
    """`Ridge` with the alpha that scores best, as in scikit-learn.

    Parameters
    ----------
    alphas : array
    fit_intercept : bool
    scoring : str or callable
        None is the mean squared error under leave-one-out, and R² in folds.
    cv : int, splitter, or pairs of training and test rows
        None is exact leave-one-out, from one factorisation for all the alphas.
    gcv_mode : "auto", "svd" or "eigen"
        It only picks an algorithm, and changes nothing here.
    store_cv_results : bool
        Keeps in `cv_results_` each row's weighted squared error or, with `scoring`, its prediction.
    alpha_per_target : bool
    """

    _plain = Ridge

    def __init__(
        self,
        alphas: ArrayLike = (0.1, 1.0, 10.0),
        *,
        fit_intercept: bool = True,
        scoring: str | Callable[..., float] | None = None,
        cv: Folds = None,
        gcv_mode: str | None = None,
        store_cv_results: bool = False,
        alpha_per_target: bool = False,
    ) -> None:
        self.alphas = alphas
        self.fit_intercept = fit_intercept
        self.scoring = scoring
        self.cv = cv
        self.gcv_mode = gcv_mode
        self.store_cv_results = store_cv_results
        self.alpha_per_target = alpha_per_target

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Choose alpha, and fit. With routing on, `params` go to the splitter and the scorer."""
        check.choice("gcv_mode", self.gcv_mode, None, "auto", "svd", "eigen")
        if self.cv is None:
            X, y = self._read(X, y, multi_output=True, y_numeric=True)
            self._report(
                self._by_leave_one_out(X, y, sample_weights(sample_weight, len(y)), params)
            )
        else:
            X, y = read_in_full(self, X, y, multi_output=True)
            self._by_folds(Ridge(), X, y, sample_weights(sample_weight, len(y)), params)
        return self


class RidgeClassifierCV(_RidgeSearch, SignRegression):
    """`RidgeClassifier` with the alpha that scores best, as in scikit-learn.

    In folds, the default score is accuracy. `class_weight` is a dict or "balanced". The other
    parameters are those of `RidgeCV`.
    """

    _plain = RidgeClassifier

    def __init__(
        self,
        alphas: ArrayLike = (0.1, 1.0, 10.0),
        *,
        fit_intercept: bool = True,
        scoring: str | Callable[..., float] | None = None,
        cv: Folds = None,
        class_weight: ClassWeight = None,
        store_cv_results: bool = False,
    ) -> None:
        self.alphas = alphas
        self.fit_intercept = fit_intercept
        self.scoring = scoring
        self.cv = cv
        self.class_weight = class_weight
        self.store_cv_results = store_cv_results

    def fit(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, **params: Any
    ) -> Self:
        """Choose alpha, and fit. With routing on, `params` go to the splitter and the scorer."""
        if self.cv is None:
            X, y = self._read(X, y, multi_output=True)
            self._report(self._by_leave_one_out(X, *self._signs(y, sample_weight), params))
        else:
            X, y = read_in_full(self, X, y, multi_output=True)
            self._by_folds(RidgeClassifier(), X, y, self._signs(y, sample_weight)[1], params)
        return self
