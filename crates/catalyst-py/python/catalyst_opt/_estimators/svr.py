"""Linear support vector regression."""

from dataclasses import replace
from typing import Self

from numpy.typing import ArrayLike

from .._arguments import parameters as check
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._arguments.targets import numbers, sample_weights
from .._fitting.objective import Design, Objective
from .._types import Floats, Labels, MatrixLike, Seed
from .base import LinearRegressor
from .liblinear import summed

_LOSSES = ("epsilon_insensitive", "squared_epsilon_insensitive")


class LinearSVR(LinearRegressor):
    """Minimises C Σ sᵢ max(0, |yᵢ − xᵢ·w − b| − epsilon) + ½‖w‖², as scikit-learn's does.

    Parameters
    ----------
    epsilon : float
    loss : "epsilon_insensitive" or "squared_epsilon_insensitive"
        The second squares each row's loss.
    intercept_scaling : float
        b over this is penalised like a weight, so infinity leaves it free.

    The other parameters are those of `LinearSVC`.
    """

    n_iter_: int

    def __init__(
        self,
        *,
        epsilon: float = 0.0,
        tol: float = DEFAULT_TOL,
        C: float = 1.0,
        loss: str = "epsilon_insensitive",
        fit_intercept: bool = True,
        intercept_scaling: float = 1.0,
        dual: bool | str = "auto",
        verbose: int = 0,
        random_state: Seed = None,
        max_iter: int = DEFAULT_PASSES,
    ) -> None:
        self.epsilon = epsilon
        self.tol = tol
        self.C = C
        self.loss = loss
        self.fit_intercept = fit_intercept
        self.intercept_scaling = intercept_scaling
        self.dual = dual
        self.verbose = verbose
        self.random_state = random_state
        self.max_iter = max_iter

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model."""
        X, y = self._read(X, y)
        solution = self._objectives(X, y, sample_weights(sample_weight, len(y)))[0].minimise()
        self.coef_ = solution.coef[0]
        self.intercept_ = solution.intercept if self.fit_intercept else 0.0
        self.n_iter_ = self._iterations(solution)
        self._report(solution)
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        check.choice("dual", self.dual, "auto", True, False)
        C, epsilon = check.positive("C", self.C), check.not_negative("epsilon", self.epsilon)
        scaling = check.positive("intercept_scaling", self.intercept_scaling)
        options = self._options("epsilon-insensitive")
        if check.choice("loss", self.loss, *_LOSSES) == "epsilon_insensitive":
            options = replace(options, loss_parameters={"epsilon": epsilon})
        else:
            options = replace(options, squared_epsilon=epsilon)
        return [summed(Design(X, options, scaling), numbers(y, "y"), weights, (C, 0.0), options)]

    def _loss(self) -> tuple[str, float | None]:
        if self.loss == "epsilon_insensitive":
            return "epsilon-insensitive", float(self.epsilon)
        return "custom-regression", None
