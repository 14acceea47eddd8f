"""The options that the extension module reads."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .._types import Floats

DEFAULT_TOL = 1e-6
DEFAULT_PASSES = 10_000

# The codes of the classes, the weights and the intercepts.
Start: TypeAlias = tuple[Sequence[float | str], Floats, Floats]


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `solve`. The fields must match those in src/options.rs."""

    # A model file's `objective` as JSON, which replaces every option that defines F.
    record: str | None = None
    # None follows the labels.
    loss: str | None
    huber_delta: float | None = None
    tweedie_power: float | None = None
    epsilon: float | None = None
    quantile: float | None = None
    # Replaces the loss by the squared ε-insensitive one.
    squared_epsilon: float | None = None
    l1: float | None = None
    l2: float | None = None
    group_l1: float | None = None
    groups: list[int] | None = None
    constraint: tuple[str, list[float]] | None = None
    penalty_factors: list[float] | None = None
    bounds: list[tuple[float, float]] | None = None
    class_weights: list[tuple[float | str, float]] | None = None
    fit_intercept: bool
    standardize: bool = False
    solver: str = "auto"
    acceleration: str = "auto"
    preset: str = "tuned"
    kappa: float | None = None
    inner_rule: str | None = None
    first_alpha: str | None = None
    initial_gap: float | None = None
    block_size: int | None = None
    seed: int
    tol: float
    max_passes: float
    time_limit: float | None = None
    full_trace: bool = False
    polish: bool = False
    start: Start | None = None
    # Prints a line for each of the "steps", or of the "fits".
    progress: str | None = None
    # 0 leaves the choice to rayon.
    threads: int

    def check_room(self) -> None:
        """Raises MemoryError unless the extension module can copy the lists.

        It does that on the calling thread, where a failed allocation would end the process.
        """
        lists = (self.groups, self.penalty_factors, self.bounds)
        entries = sum(len(one or ()) for one in lists) + len(self.record or "") // 2
        np.empty(16 * entries + (2 * self.start[1].size if self.start else 0))


@dataclass(frozen=True, kw_only=True)
class Grid:
    """See `solve_path`. The fields must match those in src/grids.rs."""

    over: str
    l1_ratio: float | None = None
    points: int | None = None
    ratio: float | None = None
    # Of l1, or of group_l1 if that varies, and of l2.
    pairs: list[tuple[float, float]] | None = None
