"""Rechecks a model against its data, trusting only its weights and its objective."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.pipeline import Pipeline

from .. import _native
from .._arguments import parameters as check
from .._arguments.columns import column_names
from .._arguments.options import DEFAULT_PASSES, DEFAULT_TOL
from .._fitting.objective import Objective
from .._fitting.solution import Solution, overall, with_names
from .._types import Floats, MatrixLike
from .claims import Claim, of_estimator, of_solution


@dataclass(frozen=True, kw_only=True, eq=False)
class Verification:
    """What `verify` proved. With several targets, or classes against the rest, figures are sums.

    Attributes
    ----------
    status : str
        "converged" if the model is proven to be within tol·F of the minimum, "suboptimal" if a
        model was found that is better by more than that, "infeasible" if it breaks a constraint,
        and otherwise "unproven".
    objective : float
        F at the model, in the units of our estimators' `objective_`.
    gap : float or None
        A proven upper bound on F − F*, if one was found.
    weight_errors, intercept_errors : array or None
        Bounds on the distances from the minimiser's values, in the shapes of the model's.
    proven_zeros : array of bool or None
        Under l1, whether a weight is zero and is proven to be zero at the minimiser.
    warnings : tuple of str
        Doubts about the problem, each of which was also issued as a warning.
    """

    status: str
    objective: float
    gap: float | None
    weight_errors: Floats | None = None
    intercept_errors: Floats | None = None
    proven_zeros: NDArray[np.bool_] | None = None
    warnings: tuple[str, ...] = ()


def verify(
    model: Any,
    X: MatrixLike,
    y: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    offset: ArrayLike | None = None,
    trials: ArrayLike | None = None,
    tol: float = DEFAULT_TOL,
    **objective: Any,
) -> Verification:
    """Measure how far `model` is from the minimum of its objective. It costs about one fit.

    Parameters
    ----------
    model : fitted estimator or Solution
        One of ours, one of scikit-learn's of a kind that we mirror, or a pipeline that ends in one.
    X, y, sample_weight, offset, trials
        The data that it was fitted to. Dask collections are gathered into this process.
    tol : float
        The relative gap up to which the status is "converged".
    **objective
        For a model from release 0.1.0 that does not record its whole objective: the missing parts,
        as options of `solve`.
    """
    tol = check.positive("tol", check.not_negative("tol", tol))
    beside = {"y": y, "sample_weight": sample_weight, "offset": offset, "trials": trials}
    if any(hasattr(part, "__dask_graph__") for part in (X, *beside.values())):
        from ..dask._blocks import gathered

        X, beside = gathered(X, beside)
    while isinstance(model, Pipeline):
        X, model = model[:-1].transform(X) if len(model) > 1 else X, model[-1]
    of_model = of_solution if isinstance(model, Solution) else of_estimator
    claims, in_shape = of_model(model, X, objective, **beside)
    parts = [_recheck(claim, tol) for claim in claims]

    def joined(name: str) -> Any:
        lists = [getattr(part, name) for part in parts]
        return None if any(one is None for one in lists) else in_shape(np.concatenate(lists))

    gaps = [part.gap for part in parts if part.gap is not None]
    total, gap = (
        sum(part.objective for part in parts),
        sum(gaps) if len(gaps) == len(parts) else None,
    )
    names = getattr(model, "feature_names", None) or column_names(X)
    doubts = dict.fromkeys(doubt for part in parts for doubt in part.warnings)
    found = Verification(
        status=_verdict([part.status for part in parts], total, gap, tol),
        objective=total,
        gap=gap,
        **{name: joined(name) for name in ("weight_errors", "intercept_errors", "proven_zeros")},
        warnings=tuple(with_names(doubt, names) for doubt in doubts),
    )
    for doubt in found.warnings:
        warnings.warn(f"verify: {doubt}.", UserWarning, stacklevel=2)
    return found


def _verdict(verdicts: Sequence[str], total: float, gap: float | None, tol: float) -> str:
    """As in a fit of classes against the rest, the tolerance applies to the sums."""
    if len(verdicts) > 1 and gap is not None and gap <= tol * total < math.inf:
        return "converged"
    return next((v for v in ("infeasible", "suboptimal") if v in verdicts), overall(verdicts))


def _recheck(claim: Claim, tol: float) -> Verification:
    stated, start = claim
    design, coef = stated.design, start[1]
    options = replace(stated.options, start=start, tol=tol, max_passes=DEFAULT_PASSES)
    if stated.family is not None:
        return _descend(replace(stated, options=options))
    found = design.matrix.lend(_native.verify, stated.observed(), design.adapt(options))
    errors, of_intercepts, zeros = found["weight_errors"], found["intercept_errors"], None
    if errors is not None:
        errors = errors.reshape(len(coef), -1)
    if errors is not None and design.scaling is not None:
        errors, of_intercepts = design.restore(errors, np.zeros(len(coef)))
    if found["proven_zeros"] is not None:
        zeros = np.reshape(found["proven_zeros"], (len(coef), -1))[:, : coef.shape[1]]
    return Verification(
        status=found["status"],
        objective=found["objective"],
        gap=found["gap"],
        weight_errors=errors,
        intercept_errors=of_intercepts,
        proven_zeros=zeros,
        warnings=tuple(found["warnings"]),
    )


def _descend(stated: Objective) -> Verification:
    """With no convexity there is no proof, but there may be a better model nearby."""
    refit = stated.minimise()
    objective = float(refit.trace["objective"][0])
    is_beaten = objective - refit.objective > stated.options.tol * objective
    return Verification(
        status="suboptimal" if is_beaten else "unproven",
        objective=objective,
        gap=None,
        warnings=("the deviance is not convex under this power and link, so no gap exists",),
    )
