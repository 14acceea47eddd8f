from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._arguments.options import Grid, Options
from ._types import Floats, Rows
from .dask._files import Reading

_Values: TypeAlias = NDArray[np.floating[Any]]
_Matrix: TypeAlias = _Values | tuple[int, Rows, NDArray[np.uint32], _Values]
_Targets: TypeAlias = tuple[Floats, Floats | None]
_Observed: TypeAlias = tuple[Floats, Floats | None, Floats | None]

__all__ = [
    "LOSSES",
    "VERSION",
    "WEAKEST_PENALTY",
    "Model",
    "ReadingOptionsError",
    "Surveyed",
    "UnsortedIndicesError",
    "answer_request",
    "check_for_shards",
    "close_inventory",
    "fit",
    "fit_by_fisher_scoring",
    "fit_by_leave_one_out",
    "fit_folds",
    "fit_least_squares",
    "fit_shards",
    "fit_targets",
    "leave_one_out",
    "load_model",
    "merge_inventories",
    "merge_replies",
    "path_on_grid",
    "predict",
    "rates",
    "read_part",
    "record_objective",
    "save_model",
    "survey_shards",
    "take_inventory",
    "validate_on_grid",
    "verify",
]

LOSSES: list[Loss]
VERSION: str
WEAKEST_PENALTY: str

class ReadingOptionsError(ValueError): ...
class UnsortedIndicesError(ValueError): ...

@type_check_only
class Loss(TypedDict):
    name: str
    classifies: bool
    has_probabilities: bool
    has_log_link: bool
    takes_trials: bool
    parameter: tuple[str, float | None, str] | None

def rates(totals: Floats, sizes: Floats, weights: Floats | None) -> tuple[Floats, Floats]: ...

@type_check_only
class Fitted(TypedDict):
    coef: Floats
    intercept: Floats
    status: str
    objective: float
    gap: float | None
    at_floor: bool
    gaps: Floats
    penalty: tuple[float, float, float]
    passes: float
    seconds: float
    solver: str
    acceleration: str
    trace: list[tuple[int, float, int, float, float, float]]
    warnings: list[str]
    obstacle: str | None
    separating_columns: list[int]

@type_check_only
class Validation(TypedDict):
    status: str
    penalties: list[tuple[float, float]]
    group_l1s: list[float]
    metric: str
    scores: list[list[float]]
    best: int
    chosen: int
    refit: Fitted

@type_check_only
class Verified(TypedDict):
    status: str
    objective: float
    gap: float | None
    weight_errors: Floats | None
    intercept_errors: Floats | None
    proven_zeros: list[bool] | None
    warnings: list[str]

def verify(matrix: _Matrix, observed: _Observed, options: Options) -> Verified: ...
def fit(matrix: _Matrix, observed: _Observed, options: Options) -> Fitted: ...
def path_on_grid(
    matrix: _Matrix, observed: _Observed, penalties: Grid, options: Options
) -> list[Fitted]: ...
def validate_on_grid(
    matrix: _Matrix,
    observed: _Observed,
    penalties: Grid,
    folds: int | Sequence[tuple[Rows, Rows]],
    choice: tuple[str | None, str, bool],
    options: Options,
) -> Validation: ...
def fit_targets(
    matrix: _Matrix,
    values: Floats,
    weights: Floats | None,
    l2s: Sequence[float] | None,
    options: Options,
) -> Fitted: ...
def fit_least_squares(
    matrix: _Matrix, targets: _Targets, l2s: Sequence[float], spectrum: bool, options: Options
) -> tuple[Fitted, Floats | None]: ...
def leave_one_out(
    matrix: _Matrix, targets: _Targets, l2s: Sequence[float], options: Options
) -> Floats: ...
def fit_by_leave_one_out(
    matrix: _Matrix, targets: _Targets, l2s: Sequence[float], each_target: bool, options: Options
) -> tuple[Floats, list[int], Fitted]: ...
def save_model(json: str, path: str) -> None: ...
def load_model(path: str) -> bytes: ...
def record_objective(options: Options) -> str: ...
def fit_folds(
    matrix: _Matrix,
    observed: _Observed,
    penalties: Grid,
    folds: Sequence[tuple[Rows, Rows]],
    options: Options,
) -> list[list[Fitted]]: ...
def fit_by_fisher_scoring(
    matrix: _Matrix, observed: _Observed, family: tuple[float, bool], options: Options
) -> Fitted: ...

@final
class Model:
    def __new__(
        cls,
        loss: str,
        classes: Sequence[float | str],
        coef: Floats,
        intercept: Sequence[float],
        input: str | None = None,
        loss_parameter: float | None = None,
        takes_offsets: bool = False,
    ) -> Self: ...
    def save(self, path: str, training: str, objective: str) -> None: ...

def predict(
    matrix: _Matrix, model: Model, offsets: Floats | None, output: str, threads: int
) -> tuple[Floats, bool]: ...

@final
class Surveyed:
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def total_weight(self) -> float: ...
    @property
    def classes(self) -> list[tuple[float | str, float]] | None: ...

@type_check_only
class Part(TypedDict):
    columns: int
    pointers: Rows
    indices: NDArray[np.uint32]
    values: Floats
    labels: Floats
    words: list[str] | None
    weights: Floats | None
    offsets: Floats | None

def check_for_shards(options: Options) -> None: ...
def survey_shards(exchange: Callable[[bytes], bytes], options: Options) -> Surveyed: ...
def fit_shards(
    exchange: Callable[[bytes], bytes],
    survey: Surveyed,
    watch: Callable[[float, float | None], None] | None,
    checkpoint: str | None,
    input: str | None,
    options: Options,
) -> tuple[Fitted, int, bytes]: ...
def answer_request(
    matrix: _Matrix,
    targets: _Targets,
    words: list[str] | None,
    offsets: Floats | None,
    request: bytes,
) -> bytes: ...
def merge_replies(replies: Sequence[bytes]) -> bytes: ...
def take_inventory(path: str, reading: Reading) -> str: ...
def merge_inventories(inventories: Sequence[str]) -> str: ...
def close_inventory(inventory: str) -> tuple[str, list[str]]: ...
def read_part(path: str, reading: Reading, schema: str) -> Part: ...
