"""The linear support vector classifier."""

import math
from typing import Any, Self

from numpy.typing import ArrayLike

from .._arguments import parameters as check
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._arguments.targets import Classes, sample_weights
from .._fitting.objective import Design, Objective
from .._fitting.solution import stacked
from .._types import ClassWeight, Floats, Labels, MatrixLike, Seed
from .base import LinearClassifier
from .liblinear import classifying


class LinearSVC(LinearClassifier):
    """Minimises C Σ sᵢ max(0, 1 − yᵢ(xᵢ·w + b))² + ½‖w‖², or the same with the hinge or ‖w‖₁.

    More than two classes are each fitted against the rest. By default the intercept b is not
    penalised. `catalyst_opt.svm.LinearSVC` has scikit-learn's default, under which it is.

    Parameters
    ----------
    penalty : "l2" or "l1"
    loss : "squared_hinge" or "hinge"
    dual : bool or "auto"
        It only picks an algorithm, and changes nothing here.
    tol : float
        The certified bound on the objective's relative error at which the fit stops.
    C : float
    multi_class : "ovr"
        "crammer_singer" is supported for two classes only.
    fit_intercept : bool
    intercept_scaling : float
        b over this is penalised like a weight, so infinity leaves it free.
    class_weight : dict or "balanced"
    verbose : int
        Prints a line for each step.
    random_state : int or RandomState
        None is the seed 0.
    max_iter : int
        The budget of passes over the data.
    """

    n_iter_: int

    def __init__(
        self,
        penalty: str = "l2",
        loss: str = "squared_hinge",
        *,
        dual: bool | str = "auto",
        tol: float = DEFAULT_TOL,
        C: float = 1.0,
        multi_class: str = "ovr",
        fit_intercept: bool = True,
        intercept_scaling: float = math.inf,
        class_weight: ClassWeight = None,
        verbose: int = 0,
        random_state: Seed = None,
        max_iter: int = DEFAULT_PASSES,
    ) -> None:
        self.penalty = penalty
        self.loss = loss
        self.dual = dual
        self.tol = tol
        self.C = C
        self.multi_class = multi_class
        self.fit_intercept = fit_intercept
        self.intercept_scaling = intercept_scaling
        self.class_weight = class_weight
        self.verbose = verbose
        self.random_state = random_state
        self.max_iter = max_iter

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release kept no `_penalty`, and its only scaling, 1, left the intercept free.
        is_of_first_release = "trace_" in state and "_penalty" not in state
        super().__setstate__(
            state | {"intercept_scaling": math.inf} if is_of_first_release else state
        )

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model."""
        X, y = self._read(X, y)
        classes = Classes(y)
        stated = self._of_classes(X, classes, sample_weights(sample_weight, len(y)))
        solution = stacked([objective.minimise() for objective in stated])
        self._keep(classes.labels, solution)
        self.n_iter_ = self._iterations(solution)
        self._report(solution)
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        return self._of_classes(X, Classes(y, is_checked=True), weights)

    def _of_classes(
        self, X: MatrixLike, classes: Classes, weights: Floats | None
    ) -> list[Objective]:
        l1_ratio = float(check.choice("penalty", self.penalty, "l1", "l2") == "l1")
        check.choice("loss", self.loss, "squared_hinge", "hinge")
        check.choice("dual", self.dual, "auto", True, False)
        is_joint = check.choice("multi_class", self.multi_class, "ovr", "crammer_singer") != "ovr"
        options, C = self._options(self._loss()[0]), check.positive("C", self.C)
        scaling = check.positive("intercept_scaling", self.intercept_scaling)
        if is_joint and len(classes.labels) > 2:
            raise ValueError("multi_class='crammer_singer' takes two classes only. Use 'ovr'.")
        # For two classes, that is the hinge on the difference of two opposite lists of weights.
        strength = (2 * C, 0.0) if is_joint else (C, l1_ratio)
        design = Design(X, options, scaling)
        return classifying(design, classes, self.class_weight, weights, strength, options)

    def _loss(self) -> tuple[str, float | None]:
        is_hinge = self.loss == "hinge" or self.multi_class == "crammer_singer"
        return "hinge" if is_hinge else "squared-hinge", None
