"""One minimisation, as an estimator states it. Fitting, saving and rechecking all start from it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .. import _native
from .._arguments.matrix import Matrix, screened
from .._arguments.options import Options
from .._types import Floats, MatrixLike
from .solution import Solution, from_native


class Design:
    """X or, for a penalised intercept, a copy with a last column whose every value is `scaling`."""

    def __init__(self, X: MatrixLike, options: Options, scaling: float = math.inf) -> None:
        self.scaling = None
        if options.fit_intercept and math.isfinite(scaling):
            constant = np.full((X.shape[0], 1), scaling, X.dtype)
            self.scaling = float(constant[0, 0])
            if sparse.issparse(X):
                X = sparse.hstack([screened(X), sparse.csr_array(constant)], format="csr")
            else:
                X = np.hstack([X, constant])
        self.matrix = Matrix(X)

    def adapt(self, options: Options) -> Options:
        """`options`, for this matrix."""
        if self.scaling is None:
            return options
        if options.start is not None:
            codes, coef, intercept = options.start
            coef = np.column_stack([coef, intercept / self.scaling])
            options = replace(options, start=(codes, coef, np.zeros(len(coef))))
        return replace(options, fit_intercept=False)

    def restore(self, coef: Floats, intercept: Floats) -> tuple[Floats, Floats]:
        """Weights and intercepts for this matrix, or bounds on their errors, in terms of X."""
        if self.scaling is None:
            return coef, intercept
        return coef[:, :-1].copy(), coef[:, -1] * self.scaling

    def solution(self, fitted: _native.Fitted) -> Solution:
        """A fit to this matrix, in terms of X."""
        found = from_native(fitted)
        coef, intercept = self.restore(found.coef, found.intercept)
        return replace(found, coef=coef, intercept=intercept)


@dataclass(frozen=True, eq=False)
class Objective:
    design: Design
    # Values, a column of them for each target, or the codes of classes.
    y: Floats
    weights: Floats | None
    options: Options
    offsets: Floats | None = None
    # For a deviance that is not convex, which takes the place of the loss of `options`: its
    # Tweedie power, and whether its link is the logarithm.
    family: tuple[float, bool] | None = None

    def observed(self) -> tuple[Floats, Floats | None, Floats | None]:
        return self.y, self.weights, self.offsets

    def fitted(self) -> _native.Fitted:
        lend, options = self.design.matrix.lend, self.design.adapt(self.options)
        if self.family is not None:
            return lend(_native.fit_by_fisher_scoring, self.observed(), self.family, options)
        return lend(_native.fit, self.observed(), options)

    def minimise(self) -> Solution:
        return self.design.solution(self.fitted())


def by_target(
    X: MatrixLike,
    targets: Floats,
    weights: Floats | None,
    options: Options,
    l2s: Sequence[float] | None = None,
) -> list[Objective]:
    """The objectives that `_native.fit_targets` minimises for these arguments."""
    each = [options] * len(targets) if l2s is None else [replace(options, l2=l2) for l2 in l2s]
    design = Design(X, options)
    return [Objective(design, y, weights, own) for y, own in zip(targets, each, strict=True)]
