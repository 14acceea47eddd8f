"""The options that the extension module reads."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from .._types import Floats

DEFAULT_TOL = 1e-6
DEFAULT_PASSES = 10_000

# The codes of the classes, the weights and the intercepts.
Start: TypeAlias = tuple[Sequence[float | str], Floats, Floats]


# The library's names for those of our fields that differ.
_RENAMED = {"fit_intercept": "intercept", "tol": "tolerance"}
_NOT_DESCRIBED = ("loss_parameters", "record", "squared_epsilon", "start", "progress", "threads")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Fills in the library's `Description`, in its written form. None is the library's default."""

    loss: str | None
    # By their names in the table of losses.
    loss_parameters: Mapping[str, float] = field(default_factory=dict)
    l1: float | None = None
    l2: float | None = None
    group_l1: float | None = None
    groups: Sequence[int | None] | None = None
    constraint: str | dict[str, Any] | None = None
    penalty_factors: list[float] | None = None
    bounds: list[tuple[float, float]] | None = None
    class_weights: str | dict[str, list[tuple[float | str, float]]] | None = None
    custom_operator: bool | None = None
    fit_intercept: bool
    standardize: bool = False
    solver: str = "auto"
    acceleration: str | None = None
    preset: str | None = None
    kappa: float | None = None
    inner_rule: str | None = None
    first_alpha: str | None = None
    initial_gap: float | None = None
    block_size: int | None = None
    seed: int | None = None
    tol: float
    max_passes: float
    time_limit: float | None = None
    full_trace: bool | None = None
    polish: bool | None = None

    # A model file's `objective` as JSON, which replaces the options that define F.
    record: str | None = None
    # Replaces the loss by the squared ε-insensitive one.
    squared_epsilon: float | None = None
    start: Start | None = None
    # Prints a line for each of the "steps", or of the "fits".
    progress: str | None = None
    # 0 leaves the choice to rayon.
    threads: int = 0

    @property
    def description(self) -> dict[str, Any]:
        own = {
            _RENAMED.get(name, name): value
            for name, value in vars(self).items()
            if value is not None and name not in _NOT_DESCRIBED
        }
        return {**own, **self.loss_parameters, **(json.loads(self.record) if self.record else {})}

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
