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
from .._arguments.columns import column_names, in_order
from .._arguments.losses import PARAMETERS, classifies
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._fitting import schema
from .._fitting.problem import checked_options, described
from .._fitting.solution import Solution, from_native, warn
from .._fitting.solve import solve as solve_locally
from ._blocks import Blocks, typed_like
from ._cluster import current_or_threads
from ._fit import Fit, print_progress
from ._rounds import releasing
from ._shard import column

_DEFAULTS = {name: given.default for name, given in signature(solve_locally).parameters.items()}
# No result depends on them.
_HARMLESS = ("random_state", "n_jobs")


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
        return Blocks(in_order(X, self.feature_names), offset=offset).map(
            function, self.coef.shape[1]
        )


def _predict_block(method: Any, solution: Solution, X: Any, offset: Any) -> Any:
    return method(solution, X, None if offset is None else column("offset", offset, X.shape[0]))


def solve(
    X: Any,
    y: Any,
    *,
    loss: str,
    l1: float | None = None,
    l2: float | None = None,
    sample_weight: Any = None,
    offset: Any = None,
    trials: Any = None,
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
    y, sample_weight, offset, trials
        Dask arrays or series, or arrays in this process.
    loss : str
        Any that is smooth.
    max_passes : float
        The budget of rounds.
    checkpoint : path
        A model file that is kept up to date during the fit. If it exists, the fit starts from it.
    verbose : bool
        Prints a line for each step.
    **others
        The parameter of the loss, as in `solve`. Constraints, groups, penalty factors and the
        choice of solver are refused.
    """
    loss_parameters = {name: others.pop(name) for name in others.keys() & PARAMETERS.keys()}
    for name, value in others.items():
        if name not in _DEFAULTS:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
        if name not in _HARMLESS and repr(value) != repr(_DEFAULTS[name]):
            raise ValueError(f"A fit on Dask takes no {name}: only a smooth loss, l1 and l2.")
    options = checked_options(SimpleNamespace(**{**_DEFAULTS, **locals(), **others}))
    _native.check_for_shards(options)
    blocks = Blocks(X, y=y, sample_weight=sample_weight, offset=offset, trials=trials)
    is_classifying, names = classifies(loss), column_names(X)
    with current_or_threads() as client:
        shards = blocks.shards(client, is_classifying)
        with releasing(shards):
            fit = Fit(client, shards, options)
            if start is not None:
                labels = [] if start.classes is None else start.classes.tolist()
                options = replace(options, start=start._as_start(labels, names))
            source = _source(names, fit.classes) if names else None
            result = fit.run(options, print_progress if verbose else None, checkpoint, source)
    classes = typed_like(y, fit.classes) if is_classifying else None
    found = described(from_native(result.fitted), options, classes, names, offset is not None)
    solution = ShardedSolution(**vars(found), rounds=result.rounds)
    warn(solution, "solve", "max_passes", stacklevel=2, names=names)
    return solution


def _source(names: tuple[str, ...], classes: list[float | str]) -> dict[str, Any]:
    """The `input` section of the checkpoint of a data frame."""
    has_words = any(isinstance(label, str) for label in classes)
    return schema.describe(names, len(names), schema.target_names(None, 1, names), has_words)
