"""Objectives in LIBLINEAR's terms: C times a sum of losses."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .._arguments.options import Options
from .._arguments.targets import Classes, total_weight
from .._fitting.objective import Design, Objective
from .._types import ClassWeight, Floats


def penalties(C: float, l1_ratio: float, total: float) -> tuple[float, float]:
    """The library's l1 and l2, for rows of this total weight."""
    return l1_ratio / C / total, (1 - l1_ratio) / C / total


def summed(
    design: Design,
    y: Floats,
    weights: Floats | None,
    strength: tuple[float, float],
    options: Options,
) -> Objective:
    """`strength` is C and the l1 ratio."""
    l1, l2 = penalties(*strength, total_weight(weights, len(y)))
    return Objective(design, y, weights, replace(options, l1=l1, l2=l2))


def classifying(
    design: Design,
    classes: Classes,
    class_weight: ClassWeight,
    weights: Floats | None,
    strength: tuple[float, float],
    options: Options,
) -> list[Objective]:
    if class_weight is None or len(classes.labels) == 2 or options.loss == "multinomial":
        weights = classes.weigh(class_weight, weights)
        return [summed(design, classes.codes(), weights, strength, options)]
    # As in LIBLINEAR, a class's weight counts only in its own run against the rest.
    parts, options = [], replace(options, start=None)
    for number, factor in enumerate(classes.factors(class_weight, weights)):
        inside = classes.of_row == number
        scaled = np.where(inside, factor, 1.0) * (1.0 if weights is None else weights)
        parts.append(summed(design, np.where(inside, 1.0, -1.0), scaled, strength, options))
    return parts
