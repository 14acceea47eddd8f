"""`solve`, for rows on a cluster."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from types import SimpleNamespace
from typing import Any

from dask.base import is_dask_collection

from .. import _native
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._fitting.problem import CLASSIFYING, checked_options, described
from .._fitting.solution import Solution, column_names, from_native, warn
from .._fitting.solve import solve as solve_locally
from .._types import Labels
from ._blocks import Blocks, typed_like
from ._cluster import current_or_threads
from ._fit import Fit, print_progress
from ._rounds import releasing
from ._shard import column

_DEFAULTS = {name: given.default for name, given in signature(solve_locally).parameters.items()}
# The result depends on neither.
_IGNORED = ("random_state", "n_jobs")


@dataclass(frozen=True, kw_only=True, eq=False)
class ShardedSolution(Solution):
    """A `Solution` whose predictions of a Dask array or data frame are lazy.

    Attributes
    ----------
    rounds : int
        The exchanges with the workers, of every kind. `passes` counts those after the survey.
    """

    rounds: int

    def predict(self, X: Any, offset: Any = None) -> Any:
        return self._by_block(Solution.predict, X, offset)

    def predict_proba(self, X: Any, offset: Any = None) -> Any:
        return self._by_block(Solution.predict_proba, X, offset)

    def _by_block(self, method: Any, X: Any, offset: Any) -> Any:
        if not is_dask_collection(X):
            return method(self, X, offset)
        function = partial(_predict_block, method, self)
        return Blocks(X, offset=offset).map(function, self.coef.shape[1])


def _predict_block(method: Any, solution: Solution, X: Any, offset: Any) -> Any:
    return method(solution, X, None if offset is None else column("offset", offset, X.shape[0]))


def solve(
    X: Any,
    y: Any,
    *,
    loss: str,
    huber_delta: float | None = None,
    tweedie_power: float | None = None,
    l1: float | None = None,
    l2: float | None = None,
    sample_weight: Any = None,
    offset: Any = None,
    fit_intercept: bool = True,
    standardize: bool = False,
    start: Solution | None = None,
    tol: float = DEFAULT_TOL,
    max_passes: float = DEFAULT_PASSES,
    time_limit: float | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    verbose: bool = False,
    **others: Any,
) -> ShardedSolution:
    """`catalyst_opt.solve` for a Dask array or data frame, with each block of rows as a shard.

    Ctrl-C ends the fit, which then warns and returns its best model, with the status "cancelled".

    Parameters
    ----------
    y, sample_weight, offset
        Dask arrays or series, or arrays in this process.
    loss : str
        Any but "hinge", "epsilon-insensitive" and "quantile".
    max_passes : float
        The budget of rounds.
    checkpoint : path
        A model file that is kept up to date during the fit. If it exists, the fit starts from it.
    verbose : bool
        Prints a line for each step.
    **others
        Constraints, groups, penalty factors and the choice of solver are refused.
    """
    for name, value in others.items():
        if name not in _DEFAULTS:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
        if name not in _IGNORED and repr(value) != repr(_DEFAULTS[name]):
            raise ValueError(f"A fit on Dask takes no {name}: only a smooth loss, l1 and l2.")
    options = checked_options(SimpleNamespace(**{**_DEFAULTS, **locals()}))
    _native.check_for_shards(options)
    blocks = Blocks(X, y=y, sample_weight=sample_weight, offset=offset)
    is_classifying = loss in CLASSIFYING
    with current_or_threads() as client:
        shards = blocks.shards(client, is_classifying)
        with releasing(shards):
            fit = Fit(client, shards, options)
            if start is not None:
                options = replace(
                    options, start=as_start(start.classes, start.coef, start.intercept)
                )
            result = fit.run(options, print_progress if verbose else None, checkpoint)
    classes = typed_like(y, fit.classes) if is_classifying else None
    found = described(from_native(result.fitted), options, classes, offset is not None)
    solution = ShardedSolution(**vars(found), rounds=result.rounds)
    warn(solution, "solve", "max_passes", stacklevel=2, names=column_names(X))
    return solution


def as_start(classes: Labels | None, coef: Any, intercept: Any) -> Any:
    return [] if classes is None else classes.tolist(), coef, intercept
