"""Generalised linear models of the Tweedie family."""

import math
from dataclasses import replace
from numbers import Real
from typing import Self

from numpy.typing import ArrayLike
from sklearn.metrics import d2_tweedie_score
from sklearn.utils import Tags

from .._arguments import parameters as check
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._arguments.targets import numbers, sample_weights
from .._fitting.objective import Design, Objective
from .._types import Floats, Labels, MatrixLike
from .base import LinearRegressor


class _TweedieModel(LinearRegressor):
    power: float
    link = "log"

    n_iter_: int

    def __init__(
        self,
        *,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        solver: str = "auto",
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        warm_start: bool = False,
        verbose: int = 0,
    ) -> None:
        self.alpha = alpha
        self.fit_intercept = fit_intercept
        self.solver = solver
        self.max_iter = max_iter
        self.tol = tol
        self.warm_start = warm_start
        self.verbose = verbose

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.positive_only = isinstance(self.power, Real) and self.power > 0
        return tags

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model."""
        X, y = self._read(X, y)
        solution = self._objectives(X, y, sample_weights(sample_weight, len(y)))[0].minimise()
        self._keep(solution, y)
        self.n_iter_ = self._iterations(solution)
        self._report(solution)
        return self

    def _objectives(self, X: MatrixLike, y: Labels, weights: Floats | None) -> list[Objective]:
        convex = self._convex_loss()
        loss, power = convex or ("square", None)
        options = self._options(loss, check.solver(self.solver, "lbfgs", "newton-cholesky"))
        options = replace(options, l2=check.not_negative("alpha", self.alpha))
        if power is not None:
            options = replace(options, loss_parameters={"tweedie_power": power})
        if check.flag("warm_start", self.warm_start) and hasattr(self, "coef_"):
            options = self._resuming(options)
        values = numbers(y, "y")
        if (self.power >= 2 and values.min() <= 0) or (self.power >= 1 and values.min() < 0):
            needed = "above 0" if self.power >= 2 else "0 or more"
            raise ValueError(f"y must be {needed} for this model, but it holds {values.min()}.")
        family = None if convex else (float(self.power), self._has_log_link())
        return [Objective(Design(X, options), values, weights, options, family=family)]

    def predict(self, X: MatrixLike) -> Floats:
        """The mean of y."""
        return self._predict(X, "poisson" if self._has_log_link() else "square").ravel()

    def score(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """D², the share of the deviance that the model explains."""
        means = self.predict(X)
        weights = sample_weights(sample_weight, len(means))
        return float(d2_tweedie_score(y, means, sample_weight=weights, power=self.power))

    def _has_log_link(self) -> bool:
        return self.link == "log" or (self.link == "auto" and self.power > 0)

    def _convex_loss(self) -> tuple[str, float | None] | None:
        """The library's loss and its parameter, unless the deviance is not convex in the score."""
        check.choice("link", self.link, "auto", "identity", "log")
        power = float(self.power) if isinstance(self.power, Real) else math.nan
        if not math.isfinite(power) or 0 < power < 1:
            raise ValueError(f"power must be at most 0 or at least 1, not {self.power!r}.")
        if not self._has_log_link():
            return ("square", None) if power == 0 else None
        if 1 < power < 2:
            return "tweedie", power
        return {1.0: ("poisson", None), 2.0: ("gamma", None)}.get(power)

    def _loss(self) -> tuple[str, float | None]:
        convex = self._convex_loss()
        if convex is None and self._has_log_link():
            raise ValueError(
                "A model file has the log link only for powers from 1 to 2. Use pickle."
            )
        return convex or ("custom-regression", None)


class PoissonRegressor(_TweedieModel):
    """`TweedieRegressor` with power 1 and the log link, for counts."""

    power = 1.0


class GammaRegressor(_TweedieModel):
    """`TweedieRegressor` with power 2 and the log link, for positive amounts."""

    power = 2.0


class TweedieRegressor(_TweedieModel):
    """Minimises ½ mean deviance + ½ alpha‖w‖², as scikit-learn's TweedieRegressor does.

    The problem is convex for power 0 with the identity link, and for powers from 1 to 2 with the
    log link. Any other is taken to a stationary point by Fisher scoring, and has no `gap_`.

    Parameters
    ----------
    power : float
        The variance of y goes as its mean to this power.
    alpha : float
    fit_intercept : bool
    link : "auto", "identity" or "log"
        "auto" is the log link for a positive power.
    solver : str
        "auto", or a name that `solve` takes. scikit-learn's names mean "auto".
    max_iter : int
        The budget of passes over the data.
    tol : float
        The certified bound on the objective's relative error at which the fit stops.
    warm_start : bool
        Starts from the previous fit.
    verbose : int
        Prints a line for each step.
    """

    def __init__(
        self,
        *,
        power: float = 0.0,
        alpha: float = 1.0,
        fit_intercept: bool = True,
        link: str = "auto",
        solver: str = "auto",
        max_iter: int = DEFAULT_PASSES,
        tol: float = DEFAULT_TOL,
        warm_start: bool = False,
        verbose: int = 0,
    ) -> None:
        super().__init__(
            alpha=alpha,
            fit_intercept=fit_intercept,
            solver=solver,
            max_iter=max_iter,
            tol=tol,
            warm_start=warm_start,
            verbose=verbose,
        )
        self.power = power
        self.link = link
