"""The Tweedie models that are not convex, as a series of ridge regressions that the library solves.

With means μ and scores z, each step regresses z + (y − μ)/μ′ under the weights s·μ′²/μ^power, and
is halved until the objective falls.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace

import numpy as np
from sklearn.metrics import mean_tweedie_deviance

from .. import _native
from .._arguments.matrix import Matrix, product, screened
from .._arguments.options import Options
from .._types import Floats, MatrixLike
from .solution import Solution, from_native

# A fall in the objective below this share of it is lost in rounding.
_RESOLUTION = 1e-14
_MOST_HALVINGS = 50


class FisherScoring:
    """A point holds the weights and then the intercept."""

    def __init__(
        self, X: MatrixLike, y: Floats, weights: Floats | None, power: float, log_link: bool
    ) -> None:
        self._X, self._y, self._power, self._log_link = screened(X), y, power, log_link
        self._shares = np.full(len(y), 1 / len(y)) if weights is None else weights / weights.sum()

    def run(self, options: Options) -> Solution:
        began, l2, matrix = time.perf_counter(), options.l2 or 0.0, Matrix(self._X)
        inner = replace(options, start=None, progress=None, tol=1e-6, max_passes=100)
        point = self._start(options)
        value, status = self._objective(point, l2), "max_passes"
        trace: list[tuple[float, ...]] = []
        if not math.isfinite(value):
            raise ValueError("The model's means must be positive at the start, and they are not.")
        while True:
            scores = self._scores(point)
            means = np.exp(scores) if self._log_link else scores
            slopes = means if self._log_link else np.ones(len(means))
            weights = self._shares * slopes**2 / means**self._power
            working = (scores + (self._y - means) / slopes)[np.newaxis], weights
            l2s = [l2 / weights.sum()]
            found = from_native(
                matrix.lend(_native.fit_least_squares, working, l2s, False, inner)[0]
            )
            step = np.append(found.coef, found.intercept) - point
            promised = weights @ self._scores(step) ** 2 + l2 * step[:-1] @ step[:-1]
            seconds = time.perf_counter() - began
            trace.append((0, len(trace), len(trace) + 1, seconds, value, math.nan))
            if options.progress:
                print(f"pass {len(trace) - 1}: objective {value:.9e}")
            floor = _RESOLUTION * (
                weights @ (1 + scores**2) if self._log_link else weights @ means**2
            )
            if promised <= max(options.tol**2, _RESOLUTION) * max(value, floor):
                status = "converged"
            if status == "converged" or len(trace) > options.max_passes:
                break
            for length in 0.5 ** np.arange(_MOST_HALVINGS):
                if (trial := self._objective(point + length * step, l2)) < value:
                    point, value = point + length * step, trial
                    break
            else:
                status = "stalled"
                break
        return replace(
            found,
            coef=point[np.newaxis, :-1],
            intercept=point[-1:],
            status=status,
            objective=value,
            gap=None,
            l2=l2,
            solver="fisher-scoring",
            trace=np.array(trace, dtype=found.trace.dtype),
        )

    def _start(self, options: Options) -> Floats:
        columns = self._X.shape[1]
        if options.start is not None:
            _, coef, intercept = options.start
            if coef.shape != (1, columns):
                raise ValueError(f"The model to start from has {coef.shape[1]} columns.")
            return np.append(coef, intercept * options.fit_intercept)
        mean = float(self._shares @ self._y)
        best = (math.log(mean) if mean > 0 else 0.0) if self._log_link else mean
        return np.append(np.zeros(columns), best * options.fit_intercept)

    def _scores(self, point: Floats) -> Floats:
        return product(self._X, point[:-1]) + point[-1]  # type: ignore[no-any-return]

    def _objective(self, point: Floats, l2: float) -> float:
        with np.errstate(all="ignore"):
            scores = self._scores(point)
            if np.isnan(scores).any():
                raise ValueError("Input X contains NaN or infinity.")
            means = np.exp(scores) if self._log_link else scores
            if not (np.isfinite(means) & (means > 0)).all():
                return math.inf
            deviance = mean_tweedie_deviance(
                self._y, means, sample_weight=self._shares, power=self._power
            )
        return float(deviance + l2 * point[:-1] @ point[:-1]) / 2
