"""Paths and cross-validations that reach every option of `solve`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import parameters as check
from .._arguments.options import Grid
from .._types import Floats, MatrixLike, Rows
from .problem import Problem, problem_of
from .solution import Solution, warn
from .solve import solve

Over: TypeAlias = Literal["l1", "l2", "group_l1"]


@dataclass(frozen=True, kw_only=True, eq=False)
class CrossValidated:
    """What `solve_cv` finds.

    Attributes
    ----------
    solution : Solution
        The fit of all the rows at the chosen penalty.
    status : str
        "converged" only if every fit did.
    metric : str
    l1, l2, group_l1 : array of shape (points,)
    scores : array of shape (points, folds)
    best, chosen : int
        The points whose held-out predictions score best when pooled, and that the rule chose.
    """

    solution: Solution
    status: str
    metric: str
    l1: Floats
    l2: Floats
    group_l1: Floats
    scores: Floats
    best: int
    chosen: int


def solve_path(
    X: MatrixLike,
    y: ArrayLike,
    *,
    over: Over | None = None,
    values: ArrayLike | None = None,
    points: int | None = None,
    ratio: float | None = None,
    l1_ratio: float | None = None,
    **options: Any,
) -> list[Solution]:
    """Fit a model at each of a range of penalties, each from the one before.

    Parameters
    ----------
    over : str
        The penalty that varies. By default it is group_l1 if there are groups, and otherwise l1;
        or the next of group_l1, l1 and l2 if that one is fixed.
    values : array
        Exactly these values of it. With `l1_ratio` they are the sums of it and l2.
    points : int, default 30
        The number of values, falling geometrically. l1 and group_l1 begin at the least that holds
        the weights under them at zero.
    ratio : float
        The last value over the first. The default follows the data.
    l1_ratio : float
        Vary l2 too, so that the penalty that varies stays this share of their sum.
    **options
        Those of `solve`.
    """
    problem = problem_of(solve, X, y, options)
    grid = _grid(problem, over or _first_unfixed(problem, "l1"), values, points, ratio, l1_ratio)
    path = [problem.solution(fitted) for fitted in problem.call(_native.path_on_grid, grid)]
    short = next((solution for solution in path if solution.status != "converged"), path[-1])
    doubts = tuple(dict.fromkeys(doubt for solution in path for doubt in solution.warnings))
    warn(replace(short, warnings=doubts), "solve_path", "max_passes", 2, problem.names)
    return path


def solve_cv(
    X: MatrixLike,
    y: ArrayLike,
    *,
    folds: int | Iterable[tuple[ArrayLike, ArrayLike]] = 5,
    metric: str | None = None,
    rule: Literal["best", "one-se"] = "best",
    over: Over | None = None,
    values: ArrayLike | None = None,
    points: int | None = None,
    ratio: float | None = None,
    l1_ratio: float | None = None,
    **options: Any,
) -> CrossValidated:
    """Choose a penalty by cross-validation, and fit all the rows with it.

    Parameters
    ----------
    folds : int, or pairs of the numbers of training rows and of test rows
        A number of folds are shuffled and stratified. For folds by group or in time order, pass
        what a splitter of scikit-learn yields, such as `GroupKFold().split(X, groups=g)`.
    metric : str
        "accuracy", "log-loss", "auc", "mse", "rmse", "r2", "mae", "pinball", "deviance" or "d2".
        The default follows the loss.
    rule : str
        "one-se" takes the strongest penalty within one standard error of the best.
    over, values, points, ratio, l1_ratio, **options
        As in `solve_path`, except that without groups or `l1_ratio`, l2 varies by default.
    """
    problem = problem_of(solve, X, y, options)
    varying = over or _first_unfixed(problem, "l2" if l1_ratio is None else "l1")
    grid = _grid(problem, varying, values, points, ratio, l1_ratio)
    splits = (
        [(_rows(train), _rows(test)) for train, test in folds]
        if isinstance(folds, Iterable)
        else check.whole("folds", folds, 2)
    )
    found = problem.call(_native.validate_on_grid, grid, splits, (metric, rule, True))
    solution, (l1, l2) = problem.solution(found["refit"]), np.array(found["penalties"]).T
    warn(replace(solution, status=found["status"]), "solve_cv", "max_passes", 2, problem.names)
    return CrossValidated(
        solution=solution,
        status=found["status"],
        metric=found["metric"],
        l1=l1,
        l2=l2,
        group_l1=np.array(found["group_l1s"]),
        scores=np.array(found["scores"]),
        best=found["best"],
        chosen=found["chosen"],
    )


def _first_unfixed(problem: Problem, preferred: str) -> str:
    names = [preferred, "l1", "l2"]
    if problem.options.groups is not None:
        names.insert(0, "group_l1")
    return next((name for name in names if getattr(problem.options, name) is None), preferred)


def _grid(
    problem: Problem,
    over: str,
    values: ArrayLike | None,
    points: int | None,
    ratio: float | None,
    l1_ratio: float | None,
) -> Grid:
    options = problem.options
    if over not in ("l1", "l2", "group_l1"):
        raise ValueError(f"over must be 'l1', 'l2' or 'group_l1', not {over!r}.")
    for name in (over,) if l1_ratio is None else (over, "l2"):
        if getattr(options, name) is not None:
            raise ValueError(f"{name} varies here, so it cannot be fixed too.")
    if l1_ratio is not None and (over == "l2" or not 0 < l1_ratio <= 1):
        raise ValueError("l1_ratio must be above 0 and at most 1, with l1 or group_l1 varying.")
    if values is None:
        count = None if points is None else check.whole("points", points, 1)
        return Grid(over=over, l1_ratio=l1_ratio, points=count, ratio=ratio)
    if points is not None or ratio is not None:
        raise ValueError("values cannot be combined with points or ratio.")
    listed = np.asarray(values, dtype=np.float64).ravel().tolist()
    if over == "l2":
        pairs = [(options.l1 or 0.0, value) for value in listed]
    elif l1_ratio is None:
        pairs = [(value, options.l2 or 0.0) for value in listed]
    else:
        pairs = [(l1_ratio * value, (1 - l1_ratio) * value) for value in listed]
    return Grid(over=over, pairs=pairs)


def _rows(numbers: ArrayLike) -> Rows:
    listed = np.asarray(numbers)
    if listed.ndim != 1 or (listed.size and (listed.dtype.kind not in "iu" or listed.min() < 0)):
        raise ValueError("A fold must list the numbers of its rows, counted from 0.")
    return listed.astype(np.uintp)
