"""Runs our side of the whole jobs, with whichever build of catalyst_opt is importable.

python xtask/peers/ours.py --data DIR path classes,mnist
"""

import argparse
import os
import time
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import catalyst_opt
import numpy as np

from jobs import JOBS, Job
from objective import estimator_weights, objectives
from problem import Problem, Vector

DEFAULT_TOL = catalyst_opt.Lasso().tol
# The tolerance of the fit that a cross-validation's model is compared with.
REFERENCE_TOL = 1e-9


@dataclass(frozen=True)
class Outcome:
    weights: Vector
    # One for each F.
    gaps: list[float | None]
    solver: str
    # Of a cross-validation, only the last fit's.
    passes: float
    status: str


def prepare(job: Job, problem: Problem, tol: float = DEFAULT_TOL) -> Callable[[], Any]:
    """The call that is timed."""
    options: dict[str, Any] = {"loss": problem.loss, "offset": problem.offsets, "tol": tol}
    if problem.path:
        options |= {"values": problem.path, "groups": problem.groups}
        return lambda: catalyst_opt.solve_path(problem.matrix, problem.labels, **options)
    if problem.has_log_link or problem.loss in ("hinge", "quantile"):
        options |= {"l1": problem.l1, "l2": problem.l2, "fit_intercept": problem.intercept}
        options |= {"quantile": problem.quantile} if problem.loss == "quantile" else {}
        return lambda: [catalyst_opt.solve(problem.matrix, problem.labels, **options)]
    if job.estimator:
        estimator = getattr(catalyst_opt, job.estimator)(tol=tol, **job.options)
    elif problem.loss == "square" and problem.l1:
        estimator = catalyst_opt.Lasso(problem.l1, tol=tol)
    elif problem.loss == "square":
        estimator = catalyst_opt.Ridge(1 / job.C, tol=tol)
    elif problem.loss == "squared-hinge":
        estimator = catalyst_opt.LinearSVC(C=job.C, fit_intercept=False, tol=tol)
    else:
        estimator = catalyst_opt.LogisticRegression(C=job.C, l1_ratio=float(problem.l1 > 0), tol=tol)
    return lambda: estimator.fit(problem.matrix, problem.labels)


def outcome(result: Any) -> Outcome:
    """Reads what the timed call returned: an estimator, or a list of solutions."""
    if not isinstance(result, list):
        trace = result.trace_
        passes = sum(trace["passes"][trace["run"] == run].max() for run in np.unique(trace["run"]))
        return Outcome(
            estimator_weights(result), [result.gap_], result.solver_, float(passes), result.status_
        )
    return Outcome(
        np.array([np.append(fit.coef, fit.intercept) for fit in result]),
        [fit.gap for fit in result],
        Counter(fit.solver for fit in result).most_common(1)[0][0],
        sum(fit.passes for fit in result),
        next((fit.status for fit in result if fit.status != "converged"), "converged"),
    )


def optimum(problem: Problem) -> float:
    """F* of a single fit."""
    settings: dict[str, Any] = {"loss": problem.loss, "l1": problem.l1, "l2": problem.l2}
    solution = catalyst_opt.solve(problem.matrix, problem.labels, tol=REFERENCE_TOL, **settings)
    return objectives(problem, np.column_stack([solution.coef, solution.intercept]))[0]


def matches(name: str, pattern: str) -> bool:
    """As `cargo xtask bench --case`."""
    if pattern in JOBS:
        return name == pattern
    parts = name.split("/")
    begins_parts = all(any(part.startswith(wanted) for part in parts) for wanted in pattern.split(","))
    return name.startswith(pattern) or begins_parts


def main() -> None:
    parser = argparse.ArgumentParser(description="Times our side of the whole jobs.")
    parser.add_argument(
        "filters", nargs="*", metavar="FILTER", help="as in `path,news20`; by default every job"
    )
    parser.add_argument("--data", type=Path, default=os.environ.get("CATALYST_DATA"), help="or CATALYST_DATA")
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    if options.data is None:
        parser.error("give --data, or set CATALYST_DATA")
    for pattern in options.filters:
        if not any(matches(name, pattern) for name in JOBS):
            parser.error("\n  ".join([f"no job matches {pattern!r}. They are:", *JOBS]))
    os.environ["RAYON_NUM_THREADS"] = str(options.threads)
    warnings.simplefilter("ignore")
    print(f"{'job':<42}{'seconds':>9}{'CPU':>9}  {'solver':<16}{'passes':>8}  {'status':<12}F")
    for name, job in JOBS.items():
        if options.filters and not any(matches(name, pattern) for pattern in options.filters):
            continue
        try:
            problem = job.problem(options.data)
        except FileNotFoundError as error:
            parser.exit(1, f"error: {error}\n")
        fit = prepare(job, problem)
        began, cpu_began = time.perf_counter(), time.process_time()
        result = fit()
        seconds, cpu = time.perf_counter() - began, time.process_time() - cpu_began
        found = outcome(result)
        solved = job.at_chosen_penalty(problem, result) if job.chooses_penalty else problem
        value = sum(objectives(solved, found.weights))
        figures = f"{seconds:9.3f}{cpu:9.3f}  {found.solver:<16}{found.passes:8.0f}"
        print(f"{name:<42}{figures}  {found.status:<12}{value:.9g}", flush=True)


if __name__ == "__main__":
    main()
