"""The linear estimators of `sklearn.svm`, with the same parameters and the same models."""

from ._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from ._estimators import svc
from ._estimators.svr import LinearSVR
from ._types import ClassWeight, Seed

__all__ = ["LinearSVC", "LinearSVR"]


class LinearSVC(svc.LinearSVC):
    """scikit-learn's LinearSVC: `catalyst_opt.LinearSVC` with a default `intercept_scaling` of 1.

    The intercept is then penalised like a weight.
    """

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
        intercept_scaling: float = 1,
        class_weight: ClassWeight = None,
        verbose: int = 0,
        random_state: Seed = None,
        max_iter: int = DEFAULT_PASSES,
    ) -> None:
        super().__init__(
            penalty,
            loss,
            dual=dual,
            tol=tol,
            C=C,
            multi_class=multi_class,
            fit_intercept=fit_intercept,
            intercept_scaling=intercept_scaling,
            class_weight=class_weight,
            verbose=verbose,
            random_state=random_state,
            max_iter=max_iter,
        )
