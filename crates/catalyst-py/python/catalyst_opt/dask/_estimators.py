"""The local estimators, fitted on Dask. They keep their parameters, attributes and methods."""

from __future__ import annotations

import copy
import math
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from dask.base import is_dask_collection
from sklearn.base import is_classifier
from sklearn.utils.validation import check_is_fitted

from .. import _native, linear_model
from .._arguments import parameters as check
from .._arguments.options import Options
from .._arguments.targets import Classes
from .._estimators import svc
from .._estimators.base import LinearClassifier, LinearModel, LinearRegressor
from .._estimators.elastic_net import SparseRegressor
from .._estimators.liblinear import penalties
from .._estimators.logistic import THEIR_SOLVERS, centred
from .._estimators.ridge import DIRECT, ITERATIVE
from .._fitting.solution import Solution, from_native
from . import _scores
from ._blocks import Blocks, typed_like
from ._cluster import current_or_threads
from ._fit import Fit, print_progress
from ._graph import is_frame
from ._rounds import releasing


class _OnDask(LinearModel):
    rounds_: int

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> Self:
        """Fit the model to a Dask array or data frame.

        Ctrl-C raises KeyboardInterrupt once the best model so far has been stored.
        """
        options = self._stated()
        _native.check_for_shards(options)
        blocks = Blocks(X, y=y, sample_weight=sample_weight)
        with current_or_threads() as client:
            shards = blocks.shards(client, is_classifier(self))
            with releasing(shards):
                fit = Fit(client, shards, options)
                options = self._settled(options, fit, y)
                result = fit.run(options, print_progress if options.progress else None)
        self.n_features_in_, self.rounds_ = fit.survey.shape[1], result.rounds
        self.__dict__.pop("feature_names_in_", None)
        if is_frame(X) and all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.array(X.columns, dtype=object)
        solution = self._store(from_native(result.fitted), fit, y, options)
        try:
            self._report(solution)
        finally:
            if solution.status == "cancelled":
                raise KeyboardInterrupt
        return self

    def _stated(self) -> Options:
        """The options, as far as the parameters alone give them."""
        raise NotImplementedError

    def _settled(self, options: Options, fit: Fit, y: Any) -> Options:
        raise NotImplementedError

    def _store(self, solution: Solution, fit: Fit, y: Any, options: Options) -> Solution:
        raise NotImplementedError

    def _resumes(self) -> bool:
        return check.flag("warm_start", getattr(self, "warm_start", False)) and hasattr(
            self, "coef_"
        )

    def _lazily(self, name: str, X: Any) -> Any:
        check_is_fitted(self)
        blocks = Blocks(X)
        # A copy, so that a later fit does not change predictions that are yet to be computed.
        return blocks.map(partial(getattr(type(self), name), copy.copy(self)), self.n_features_in_)


class _Classifier(_OnDask, LinearClassifier):
    class_weight: Any

    def decision_function(self, X: Any) -> Any:
        """The scores, which are lazy if X is."""
        is_lazy = is_dask_collection(X)
        return self._lazily("decision_function", X) if is_lazy else super().decision_function(X)

    def predict(self, X: Any) -> Any:
        """The class with the highest score, which is lazy if X is."""
        return self._lazily("predict", X) if is_dask_collection(X) else super().predict(X)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The accuracy, summed on the workers."""
        if not is_dask_collection(X):
            return float(super().score(X, y, sample_weight))
        return _scores.accuracy(self, X, y, sample_weight)

    def _strength(self) -> tuple[float, float]:
        """C and the l1 ratio."""
        raise NotImplementedError

    def _settled(self, options: Options, fit: Fit, y: Any) -> Options:
        total = fit.survey.total_weight
        if self.class_weight is not None and len(fit.classes) > 1:
            if len(fit.classes) > 2 and options.loss == "squared-hinge":
                raise ValueError("On Dask, LinearSVC takes class_weight for two classes only.")
            totals = np.array([weight for _, weight in fit.survey.classes or []])
            factors = Classes(typed_like(y, fit.classes), is_checked=True).factors(
                self.class_weight, totals
            )
            named = list(zip(fit.classes, factors.tolist(), strict=True))
            options = replace(options, class_weights={"explicit": named})
            total = float(factors @ totals) or total
        if options.loss == "logistic" and len(fit.classes) > 2:
            options = replace(options, loss="multinomial")
        if self._resumes() and (start := self._resuming(options).start):
            options = replace(options, start=(self.classes_.tolist(), *start[1:]))
        l1, l2 = penalties(*self._strength(), total)
        return replace(options, l1=l1, l2=l2)


class _Regressor(_OnDask, LinearRegressor):
    # That of the Tweedie family whose deviance `score` explains.
    _power = 0

    def predict(self, X: Any) -> Any:
        """The mean of y, which is lazy if X is."""
        return self._lazily("predict", X) if is_dask_collection(X) else super().predict(X)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """The share of the deviance that the model explains, summed on the workers."""
        if not is_dask_collection(X):
            return float(super().score(X, y, sample_weight))
        return _scores.explained(self, X, y, sample_weight, self._power)

    def _settled(self, options: Options, fit: Fit, y: Any) -> Options:
        return self._resuming(options) if self._resumes() else options

    def _store(self, solution: Solution, fit: Fit, y: Any, options: Options) -> Solution:
        self.coef_, self.intercept_ = solution.coef[0], solution.intercept[0]
        self.n_iter_: Any = self._iterations(solution)
        return solution


class LogisticRegression(_Classifier, linear_model.LogisticRegression):
    """`catalyst_opt.LogisticRegression` on Dask. `max_iter` limits the rounds."""

    def predict_proba(self, X: Any) -> Any:
        """The probability of each class, which is lazy if X is."""
        is_lazy = is_dask_collection(X)
        return self._lazily("predict_proba", X) if is_lazy else super().predict_proba(X)

    def predict_log_proba(self, X: Any) -> Any:
        """The logarithm of `predict_proba`."""
        is_lazy = is_dask_collection(X)
        return self._lazily("predict_log_proba", X) if is_lazy else super().predict_log_proba(X)

    def _strength(self) -> tuple[float, float]:
        return linear_model.LogisticRegression._strength(self)

    def _stated(self) -> Options:
        self._strength()
        if self.solver == "liblinear":
            raise ValueError("On Dask the intercept is not penalised, as solver='liblinear' asks.")
        return self._options("logistic", check.solver(self.solver, *THEIR_SOLVERS, "sag", "saga"))

    def _store(self, solution: Solution, fit: Fit, y: Any, options: Options) -> Solution:
        solution = centred(solution, math.inf if options.l1 == options.l2 == 0 else 1, options)
        self._keep(typed_like(y, fit.classes), solution)
        self.n_iter_ = np.array([self._iterations(solution)], dtype=np.int32)
        return solution


class LinearSVC(_Classifier, svc.LinearSVC):
    """`catalyst_opt.LinearSVC` on Dask, with the squared hinge and a free intercept."""

    def _strength(self) -> tuple[float, float]:
        is_sparse = check.choice("penalty", self.penalty, "l1", "l2") == "l1"
        return check.positive("C", self.C), float(is_sparse)

    def _stated(self) -> Options:
        self._strength()
        check.choice("loss", self.loss, "squared_hinge")
        check.choice("multi_class", self.multi_class, "ovr")
        if self.fit_intercept and self.intercept_scaling != math.inf:
            raise ValueError("On Dask the intercept is not penalised: leave intercept_scaling out.")
        return self._options("squared-hinge")

    def _store(self, solution: Solution, fit: Fit, y: Any, options: Options) -> Solution:
        self._keep(typed_like(y, fit.classes), solution)
        self.n_iter_ = self._iterations(solution)
        return solution


class Ridge(_Regressor, linear_model.Ridge):
    """`catalyst_opt.Ridge` on Dask, for one target."""

    def _stated(self) -> Options:
        check.not_negative("alpha", self.alpha)
        return self._least_squares(check.solver(self.solver, *DIRECT, *ITERATIVE, "sag", "saga"))

    def _settled(self, options: Options, fit: Fit, y: Any) -> Options:
        return replace(
            options, l2=check.not_negative("alpha", self.alpha) / fit.survey.total_weight
        )


class _ElasticNet(_Regressor, SparseRegressor):
    alpha: float
    l1_ratio: float

    def fit(self, X: Any, y: Any, sample_weight: Any = None, check_input: bool = True) -> Self:
        """Fit the model to a Dask array or data frame. The input is always checked."""
        return super().fit(X, y, sample_weight)

    def _stated(self) -> Options:
        return self._penalised(self.alpha, self.l1_ratio)

    def _store(self, solution: Solution, fit: Fit, y: Any, options: Options) -> Solution:
        self.dual_gap_: Any = math.nan if solution.gap is None else solution.gap
        return super()._store(solution, fit, y, options)


class ElasticNet(_ElasticNet, linear_model.ElasticNet):
    """`catalyst_opt.ElasticNet` on Dask, for one target."""


class Lasso(_ElasticNet, linear_model.Lasso):
    """`catalyst_opt.Lasso` on Dask, for one target."""


class PoissonRegressor(_Regressor, linear_model.PoissonRegressor):
    """`catalyst_opt.linear_model.PoissonRegressor` on Dask. `solve` takes offsets too."""

    _power = 1

    def _stated(self) -> Options:
        options = self._options("poisson", check.solver(self.solver, "lbfgs", "newton-cholesky"))
        return replace(options, l2=check.not_negative("alpha", self.alpha))
