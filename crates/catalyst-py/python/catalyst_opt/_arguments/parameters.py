"""Checks of parameters. Each returns the value in its plain Python type."""

import math
import os
from numbers import Integral, Real
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from sklearn.utils import check_scalar

from .._types import Seed


def require(holds: bool, name: str, expected: str, value: object) -> None:
    if not holds:
        raise ValueError(f"{name} must be {expected}, not {value!r}.")


def _as_float(value: object) -> float:
    """NaN, which fails every comparison, for anything but a number."""
    return float(value) if isinstance(value, Real) else math.nan


def number(name: str, value: Any) -> float:
    """The library checks its range."""
    require(hasattr(value, "__float__"), name, "a number", value)
    return float(value)


def not_negative(name: str, value: object) -> float:
    require(0 <= _as_float(value) < math.inf, name, "a finite number, 0 or more", value)
    return _as_float(value)


def positive(name: str, value: object) -> float:
    """Infinity is allowed."""
    require(_as_float(value) > 0, name, "a number above 0", value)
    return _as_float(value)


def share(name: str, value: object) -> float:
    require(0 <= _as_float(value) <= 1, name, "a number from 0 to 1", value)
    return _as_float(value)


def whole(name: str, value: Any, least: int) -> int:
    holds = isinstance(value, Integral) and least <= int(value) < 2**63
    require(holds, name, f"a whole number, {least} or more", value)
    return int(value)


def flag(name: str, value: object) -> bool:
    require(isinstance(value, bool | np.bool_), name, "True or False", value)
    return bool(value)


def listed(name: str, values: Any) -> list[Any]:
    """The items of a sequence, each of which is yet to be checked."""
    items = np.asarray(values)
    require(items.ndim == 1 and items.size > 0, name, "a list of numbers", values)
    return list(items.tolist())


class _WrongType(TypeError, ValueError):
    """scikit-learn raises the first, and our other checks the second."""


def strengths(name: str, values: Any, *, allows_zero: bool = True) -> list[float]:
    """A list of penalties. An error gives the place of a bad one."""
    items = listed(name, np.asarray(values, dtype=object))
    bounds = {"min_val": 0.0, "include_boundaries": "left" if allows_zero else "neither"}
    try:
        checked = [
            check_scalar(item, f"{name}[{k}]", Real, **bounds) for k, item in enumerate(items)
        ]
    except TypeError as error:
        raise _WrongType(error) from None
    return [not_negative(name, item) for item in checked]


def choice(name: str, value: object, *choices: object) -> Any:
    is_plain = value is None or isinstance(value, str | bool | np.bool_)
    require(is_plain and value in choices, name, f"one of {list(choices)}", value)
    return value


def solver(value: object, *theirs: str) -> str:
    """The solver to run. Each of `theirs`, scikit-learn's names, leaves the choice to "auto"."""
    require(isinstance(value, str), "solver", "a name", value)
    return "auto" if value in theirs else str(value)


def verbose(value: object) -> bool:
    return whole("verbose", int(value) if isinstance(value, np.bool_) else value, 0) > 0


def coordinate_descent(precompute: Any, selection: object) -> None:
    """These two only pick an algorithm, which here is the solver's business."""
    if np.ndim(precompute) != 2:
        choice("precompute", precompute, "auto", True, False)
    choice("selection", selection, "cyclic", "random")


def seed(random_state: Seed) -> int:
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    return 0 if random_state is None else whole("random_state", random_state, 0)


def threads(n_jobs: int | None) -> int:
    """The number of threads, or 0 for RAYON_NUM_THREADS or else one for each core."""
    if n_jobs is not None:
        require(isinstance(n_jobs, Integral) and n_jobs != 0, "n_jobs", "a non-zero int", n_jobs)
        return int(n_jobs if n_jobs > 0 else effective_n_jobs(n_jobs))
    # joblib sets this in its workers, so that they share the cores.
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return int(limit) if limit.isdecimal() and "RAYON_NUM_THREADS" not in os.environ else 0
