"""Logistic regression."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from .._arguments import parameters as check
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL, Options
from .._arguments.targets import Classes, sample_weights
from .._fitting.objective import Design, Objective
from .._fitting.prediction import Output
from .._fitting.solution import Solution, stacked
from .._types import ClassWeight, Floats, Labels, MatrixLike, Seed
from .base import LinearClassifier
from .liblinear import classifying

THEIR_SOLVERS = ("lbfgs", "liblinear", "newton-cg", "newton-cholesky")


def centred(solution: Solution, C: float, options: Options) -> Solution:
    """Of the models with the same probabilities and objective, the one that scikit-learn finds."""
    if options.loss != "multinomial":
        return solution
    coef = solution.coef - solution.coef.mean(axis=0) if math.isinf(C) else solution.coef
    return replace(solution, coef=coef, intercept=solution.intercept - solution.intercept.mean())


class LogisticModel(LinearClassifier):
    """What logistic regression shares with its cross-validated form."""

    penalty: str | None
    solver: str
    dual: bool
    intercept_scaling: float
    n_jobs: int | None

    n_iter_: NDArray[np.int32]

    def predict_proba(self, X: MatrixLike) -> Floats:
        """The probability of each class, in the order of `classes_`."""
        return self._chances(X, "probabilities")

    def predict_log_proba(self, X: MatrixLike) -> Floats:
        """The logarithm of `predict_proba`, which stays finite where that rounds to 0."""
        return self._chances(X, "log-probabilities")

    def _chances(self, X: MatrixLike, output: Output) -> Floats:
        check_is_fitted(self)
        return self._predict(X, self._loss()[0], output)

    def _loss(self) -> tuple[str, float | None]:
        is_multinomial = len(self.classes_) > 2 and self.solver != "liblinear"
        return "multinomial" if is_multinomial else "logistic", None

    def _logistic(self, X: MatrixLike, classes: Classes) -> tuple[Design, Options]:
        check.flag("dual", self.dual)
        solver = check.solver(self.solver, *THEIR_SOLVERS)
        scaling = check.positive("intercept_scaling", self.intercept_scaling)
        is_liblinear = self.solver == "liblinear"
        loss = "logistic" if len(classes.labels) == 2 or is_liblinear else "multinomial"
        options = self._options(loss, solver, self.n_jobs)
        return Design(X, options, scaling if is_liblinear else math.inf), options

    def _under_penalty(self, name: str, l1_ratios: list[float] | None) -> list[float]:
        """The l1 ratios, once the deprecated `penalty` has had its say. None stands for unset."""
        if self.penalty == "deprecated":
            return l1_ratios or [0.0]
        if self.penalty not in ("l1", "l2", "elasticnet", None):
            raise ValueError(f"penalty must be 'l1', 'l2' or 'elasticnet', not {self.penalty!r}.")
        warnings.warn(
            f"'penalty' is deprecated, as in scikit-learn. Set {name} to 0 for 'l2' or to 1 for "
            "'l1', and C to infinity for no penalty.",
            FutureWarning,
            stacklevel=4,
        )
        if self.penalty == "elasticnet":
            if l1_ratios is None:
                raise ValueError(f"penalty='elasticnet' needs {name}.")
            return l1_ratios
        implied = [float(self.penalty == "l1")]
        # 0 is the default, so it may not have been asked for.
        if l1_ratios not in (None, [0.0], implied):
            warnings.warn(f"penalty={self.penalty!r} overrides {name}.", stacklevel=4)
        return implied


class LogisticRegression(LogisticModel):
    """Minimises C Σ sᵢ logloss(yᵢ, xᵢ·w + b) + l1_ratio‖w‖₁ + ½(1 − l1_ratio)‖w‖².

    This is scikit-learn's LogisticRegression. More than two classes get the multinomial loss.

    Parameters
    ----------
    penalty : "l1", "l2", "elasticnet" or None
        Deprecated, as in scikit-learn: use `l1_ratio` and `C`.
    C : float
        Infinity means no penalty.
    l1_ratio : float
    dual : bool
        It only picks an algorithm, and changes nothing here.
    intercept_scaling : float
        With solver="liblinear", b over this is penalised like a weight.
    verbose : int
        Prints a line for each step.
    tol : float
        The certified bound on the objective's relative error at which the fit stops.
    fit_intercept : bool
    class_weight : dict or "balanced"
    random_state : int or RandomState
        None is the seed 0.
    solver : str
        "auto", which takes every penalty, or a name that `solve` takes. scikit-learn's other names
        mean "auto". "liblinear" also penalises the intercept, and fits each of three or more
        classes against the rest.
    max_iter : int
        The budget of passes over the data.
    warm_start : bool
        Starts from the previous fit.
    n_jobs : int
        The number of threads. By default every core is used.
    """

    def __init__(
        self,
        penalty: str | None = "deprecated",
        *,
        C: float = 1.0,
        l1_ratio: float | None = 0.0,
        dual: bool = False,
        tol: float = DEFAULT_TOL,
        fit_intercept: bool = True,
        intercept_scaling: float = 1,
        class_weight: ClassWeight = None,
        random_state: Seed = None,
        solver: str = "auto",
        max_iter: int = DEFAULT_PASSES,
        verbose: int = 0,
        warm_start: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.penalty = penalty
        self.C = C
        self.l1_ratio = l1_ratio
        self.dual = dual
        self.tol = tol
        self.fit_intercept = fit_intercept
        self.intercept_scaling = intercept_scaling
        self.class_weight = class_weight
        self.random_state = random_state
        self.solver = solver
        self.max_iter = max_iter
        self.verbose = verbose
        self.warm_start = warm_start
        self.n_jobs = n_jobs

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model."""
        strength = self._strength()
        X, y = self._read(X, y)
        classes = Classes(y)
        stated = self._of_classes(X, classes, sample_weights(sample_weight, len(y)), strength)
        solution = stacked([objective.minimise() for objective in stated])
        solution = centred(solution, strength[0], stated[0].options)
        self._keep(classes.labels, solution)
        self.n_iter_ = np.array([self._iterations(solution)], dtype=np.int32)
        self._report(solution)
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        return self._of_classes(X, Classes(y, is_checked=True), weights, self._strength())

    def _of_classes(
        self, X: MatrixLike, classes: Classes, weights: Floats | None, strength: tuple[float, float]
    ) -> list[Objective]:
        design, options = self._logistic(X, classes)
        if check.flag("warm_start", self.warm_start) and hasattr(self, "coef_"):
            options = self._resuming(options)
        return classifying(design, classes, self.class_weight, weights, strength, options)

    def _strength(self) -> tuple[float, float]:
        C = check.positive("C", self.C)
        given = None if self.l1_ratio is None else [check.share("l1_ratio", self.l1_ratio)]
        [l1_ratio] = self._under_penalty("l1_ratio", given)
        if self.penalty is None and C not in (1, math.inf):
            warnings.warn(f"penalty=None overrides C={self.C!r}.", stacklevel=3)
        return math.inf if self.penalty is None else C, l1_ratio
