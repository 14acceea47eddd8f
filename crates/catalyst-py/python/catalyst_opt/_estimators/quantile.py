"""Quantile regression."""

from dataclasses import replace
from typing import Any, Self

from numpy.typing import ArrayLike

from .._arguments import parameters as check
from .._arguments.targets import numbers, sample_weights
from .._fitting.objective import Design, Objective
from .._types import Floats, Labels, MatrixLike
from .base import LinearRegressor

_THEIR_SOLVERS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex")
# Tighter than elsewhere, because scikit-learn solves a linear program exactly.
_TOL = 1e-9


class QuantileRegressor(LinearRegressor):
    """Minimises mean pinball(yᵢ − xᵢ·w − b) + alpha‖w‖₁, as scikit-learn's does.

    Parameters
    ----------
    quantile : float
        Above 0 and below 1.
    alpha : float
    fit_intercept : bool
    solver : str
        "auto", or a name that `solve` takes. scikit-learn's names mean "auto".
    solver_options : dict
        "maxiter" is the budget of passes, "time_limit" that of seconds, and "tol" the bound on the
        objective's relative error, by default 1e-9. "disp" prints a line for each step. Other keys
        belong to linear programming, and change nothing here.
    """

    _budget = "solver_options' maxiter"

    n_iter_: int

    def __init__(
        self,
        *,
        quantile: float = 0.5,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "auto",
        solver_options: dict[str, Any] | None = None,
    ) -> None:
        self.quantile = quantile
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.solver_options = solver_options

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model."""
        X, y = self._read(X, y)
        solution = self._objectives(X, y, sample_weights(sample_weight, len(y)))[0].minimise()
        self._keep(solution, y)
        self.n_iter_ = self._iterations(solution)
        self._report(solution)
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        given = {} if self.solver_options is None else self.solver_options
        check.require(isinstance(given, dict), "solver_options", "a dict", given)
        options = self._options("quantile", check.solver(self.solver, *_THEIR_SOLVERS))
        limit = given.get("time_limit")
        options = replace(
            options,
            loss_parameters={"quantile": check.share("quantile", self.quantile)},
            l1=check.not_negative("alpha", self.alpha),
            tol=check.not_negative("tol", given.get("tol", _TOL)),
            max_passes=check.whole("maxiter", given.get("maxiter", options.max_passes), 0),
            time_limit=None if limit is None else check.positive("time_limit", limit),
            progress="steps" if given.get("disp") else None,
        )
        return [Objective(Design(X, options), numbers(y, "y"), weights, options)]

    def _loss(self) -> tuple[str, float | None]:
        return "quantile", float(self.quantile)
