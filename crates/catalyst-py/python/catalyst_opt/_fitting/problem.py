"""The arguments of `solve`, checked and in the form that the extension module takes."""

from collections.abc import Callable
from dataclasses import replace
from inspect import signature
from types import SimpleNamespace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_X_y

from .. import _native
from .._arguments import parameters as check
from .._arguments.columns import by_column, column_names
from .._arguments.losses import LOSSES, checked_parameters, classifies, parameter_of, those_that
from .._arguments.matrix import FOR_FITTING, screened
from .._arguments.options import Options
from .._arguments.targets import Classes, class_codes, numbers, proportions, sample_weights
from .._types import Floats, Labels, MatrixLike
from .objective import Design, Objective
from .solution import Solution, from_native

_T = TypeVar("_T")

# The library's names, by ours and the count of numbers.
_CONSTRAINTS = {
    ("nonnegative", 0): "non_negative",
    ("simplex", 0): "simplex",
    ("box", 2): "box",
    ("l1-ball", 1): "l1_ball",
    ("l2-ball", 1): "l2_ball",
}


class Problem:
    def __init__(self, given: SimpleNamespace) -> None:
        options, is_classifying = checked_options(given), classifies(given.loss)
        X, labels = check_X_y(
            screened(given.X, for_native=True),
            given.y,
            ensure_all_finite=False,
            multi_output=not is_classifying,
            **FOR_FITTING,
        )
        rows, columns = X.shape
        self.options = replace(options, **_by_column(given, columns))
        self.names, classes = column_names(given.X), Classes(labels) if is_classifying else None
        self.classes = None if classes is None else classes.labels
        weights = sample_weights(given.sample_weight, rows)
        offsets = None if given.offset is None else _listed("offset", given.offset, rows)
        if classes is None:
            values = numbers(labels, "y")
            y = values.ravel() if values.size == rows else values
        else:
            y = classes.codes()
        if given.trials is not None:
            y, weights = proportions(y, _listed("trials", given.trials, rows), weights)
        self.objective = Objective(Design(X, options), y, weights, self.options, offsets)

    def call(self, function: Callable[..., _T], *arguments: object) -> _T:
        stated = self.objective
        return stated.design.matrix.lend(function, stated.observed(), *arguments, self.options)

    def solution(self, fitted: "_native.Fitted") -> Solution:
        has_offsets = self.objective.offsets is not None
        return described(from_native(fitted), self.options, self.classes, self.names, has_offsets)


def problem_of(
    solve: Callable[..., Solution], X: MatrixLike, y: ArrayLike, options: dict[str, Any]
) -> Problem:
    """The problem that `solve` would see, with its defaults."""
    given = signature(solve).bind(X, y, **options)
    given.apply_defaults()
    return Problem(SimpleNamespace(**given.arguments))


def described(
    found: Solution,
    options: Options,
    classes: Labels | None,
    names: tuple[str, ...] | None,
    has_offsets: bool,
) -> Solution:
    """`found`, with all that it needs to predict, to be saved and to be rechecked."""
    group_l1 = None if options.groups is None else found.group_l1
    used = replace(options, l1=found.l1, l2=found.l2, group_l1=group_l1, start=None)
    used.check_room()
    parameter = parameter_of(options.loss)
    return replace(
        found,
        classes=classes,
        feature_names=names,
        loss=options.loss,
        loss_parameter=None if parameter is None else options.loss_parameters.get(*parameter),
        takes_offsets=has_offsets and options.loss != "multinomial",
        standardize=options.standardize,
        _record=options.loss and _native.record_objective(used),
    )


def checked_options(given: SimpleNamespace) -> Options:
    if given.loss is not None:
        check.choice("loss", given.loss, *LOSSES)
    if given.trials is not None and given.loss not in (suiting := those_that("takes_trials")):
        raise ValueError(f"trials need a loss of proportions, which is one of {suiting}.")
    catalyst_options = (given.kappa, given.inner_rule, given.first_alpha, given.initial_gap)
    if given.acceleration != "catalyst" and any(value is not None for value in catalyst_options):
        raise ValueError(
            "kappa, inner_rule, first_alpha and initial_gap need acceleration='catalyst'."
        )
    if given.block_size is not None and given.solver != "bcd":
        raise ValueError("block_size needs solver='bcd'.")
    has_lists = _bounds_by_column(given.constraint)
    return Options(
        loss=given.loss,
        loss_parameters=checked_parameters("solve", given.loss_parameters),
        l1=_if_given("l1", given.l1),
        l2=_if_given("l2", given.l2),
        group_l1=_if_given("group_l1", given.group_l1),
        constraint=None if given.constraint is None or has_lists else _written(given.constraint),
        fit_intercept=check.flag("fit_intercept", given.fit_intercept),
        standardize=check.flag("standardize", given.standardize),
        solver=given.solver,
        acceleration=given.acceleration,
        preset=given.preset,
        kappa=_if_given("kappa", given.kappa),
        inner_rule=given.inner_rule,
        first_alpha=given.first_alpha,
        initial_gap=_if_given("initial_gap", given.initial_gap),
        block_size=None
        if given.block_size is None
        else check.whole("block_size", given.block_size, 1),
        seed=check.seed(given.random_state),
        tol=check.not_negative("tol", given.tol),
        max_passes=check.number("max_passes", given.max_passes),
        time_limit=_if_given("time_limit", given.time_limit),
        full_trace=check.flag("full_trace", given.full_trace),
        threads=check.threads(given.n_jobs),
    )


def _by_column(given: SimpleNamespace, columns: int) -> dict[str, Any]:
    """The options that have an entry for each column."""

    def listed(name: str, values: ArrayLike) -> Floats:
        return _listed(name, by_column(name, values, given.X), columns)

    found: dict[str, Any] = {}
    if (start := given.start) is not None:
        codes = [] if start.classes is None else class_codes(len(start.classes)).tolist()
        found["start"] = start._as_start(codes, column_names(given.X))
    if given.penalty_factors is not None:
        found["penalty_factors"] = listed("penalty_factors", given.penalty_factors).tolist()
    if given.groups is not None:
        groups = by_column("groups", given.groups, given.X)
        rounded = _listed("groups", groups, columns)
        if not (np.isfinite(rounded) & (rounded == np.round(rounded))).all():
            raise ValueError("groups must hold a whole number for each column.")
        found["groups"] = [
            None if k < 0 else k for k in np.asarray(groups).astype(np.int64).tolist()
        ]
    if box := _bounds_by_column(given.constraint):
        ends = (np.full(columns, end) if np.ndim(end) == 0 else end for end in box)
        lower, upper = (listed("a box's bound", end) for end in ends)
        found["bounds"] = list(zip(lower, upper, strict=True))
    return found


def _if_given(name: str, value: float | None) -> float | None:
    return None if value is None else check.not_negative(name, value)


def _listed(name: str, values: ArrayLike, count: int) -> Floats:
    listed = np.require(values, dtype=np.float64, requirements=["C", "A"])
    if listed.shape != (count,):
        raise ValueError(f"{name} has the shape {listed.shape}, but must have {(count,)}.")
    return listed


def _bounds_by_column(constraint: Any) -> tuple[ArrayLike, ArrayLike] | None:
    match constraint:
        case ("box", lower, upper) if np.ndim(lower) or np.ndim(upper):
            return lower, upper
        case _:
            return None


def _written(constraint: Any) -> str | dict[str, Any]:
    name, *values = (
        constraint if isinstance(constraint, tuple | list) and constraint else [constraint]
    )
    if (own := _CONSTRAINTS.get((str(name), len(values)))) is None:
        raise ValueError(
            "constraint must be 'nonnegative', 'simplex', ('box', lower, upper), "
            "('l1-ball', radius) or ('l2-ball', radius)."
        )
    sizes = [float(value) for value in values]
    return {own: sizes[0] if len(sizes) == 1 else sizes} if sizes else own
