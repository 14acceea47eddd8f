"""Seconds to 1e-6 against dask-ml and against one machine, and what a round costs."""

import contextlib
import logging
import signal
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import catalyst_opt
import numpy as np
from catalyst_opt.dask import _rounds, _shard
from distributed import Client
from scipy import sparse

from cluster_cases import L2_CASES, WORKERS, Case, Instance, Section, geometric_mean, noted

# The seconds at which a run of dask-ml is stopped.
CAP = 60
SHARDS = 8
# Its other two solvers take no penalty.
SOLVERS = ("lbfgs", "proximal_grad", "admm")
# It gets a dense copy where that is at most this many times the size, and else chunks of pydata's `sparse`.
MOST_SWELLING = 10


class Capped(BaseException):
    pass


@contextlib.contextmanager
def capped(seconds: float) -> Iterator[None]:
    def stop(*_: object) -> None:
        raise Capped

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def best_of(count: int, work: Callable[[], Any]) -> float:
    return min(timed(work)[0] for _ in range(count))


def their_fit(instance: Instance, X: Any, y: Any, solver: str, tol: float, most: int = 100_000) -> Any:
    """On our objective: with no intercept, and without the scaling of columns that it does unasked."""
    from dask_ml.linear_model import LogisticRegression

    settings = {"normalize": False} | ({"abstol": tol / 100, "reltol": tol} if solver == "admm" else {})
    model = LogisticRegression(
        C=1 / instance.case.l2,
        fit_intercept=False,
        solver=solver,
        tol=tol,
        max_iter=most,
        solver_kwargs=settings,
    )
    # Its check of the input refuses sparse chunks, which its solvers take.
    model._check_array = lambda X: X
    with warnings.catch_warnings(action="ignore"):
        return np.asarray(model.fit(X, y).coef_)


def their_seconds(instance: Instance, X: Any, y: Any, solver: str, cap: float) -> float | None:
    """At the loosest tolerance, by decades, at which it arrives."""
    first = {"lbfgs": 0, "proximal_grad": 5, "admm": 2}[solver]
    with contextlib.suppress(Capped):
        for decades in range(first, 13):
            with capped(cap):
                seconds, weights = timed(partial(their_fit, instance, X, y, solver, 10.0**-decades))
            if instance.arrives(weights):
                return seconds
    return None


def their_best(client: Client, instance: Instance) -> tuple[str, float]:
    from sparse import COO

    is_dense = np.prod(instance.matrix.shape) <= MOST_SWELLING * instance.matrix.size
    X, y = instance.spread(client, SHARDS, sparse.csr_matrix.toarray if is_dense else COO.from_scipy_sparse)
    # Lets the workers import it and compile its kernels.
    their_fit(instance, X, y, SOLVERS[0], 1, most=1)
    best = "none", float(CAP)
    for solver in SOLVERS:
        seconds = their_seconds(instance, X, y, solver, best[1])
        best = best if seconds is None else (solver, seconds)
        # A run that was stopped may have left the workers busy.
        client.gather([client.submit(int, workers=home, pure=False) for home in client.nthreads()])
    return best


def race(client: Client, folder: Path) -> Section:
    # dask-ml's graphs draw a warning at nearly every step.
    logging.getLogger("distributed.scheduler").setLevel(logging.ERROR)
    rows, ratios = [], []
    for case in L2_CASES:
        instance = Instance(folder, case)
        X, y = instance.spread(client, SHARDS)
        instance.fit(X, y)
        ours = best_of(3, partial(catalyst_opt.dask.solve, X, y, **instance.options))
        local = partial(
            catalyst_opt.solve, instance.matrix, instance.labels, n_jobs=WORKERS, **instance.options
        )
        alone = best_of(3, local)
        solver, theirs = their_best(client, instance)
        ratios.append(theirs / ours)
        over = ">" * (solver == "none")
        figures = [
            f"{ours:.2f}",
            solver,
            f"{over}{theirs:.1f}",
            f"{over}{theirs / ours:.1f}×",
            f"{alone:.3f}",
        ]
        rows.append(noted([case.data, f"{case.l2:g}", *figures]))
    header = ["data", "n·l2", "ours, s", "dask-ml's best", "s", "ratio", "one machine, s"]
    over = "over " * any(row[3] == "none" for row in rows)
    text = (
        f"{SHARDS} shards on {WORKERS} workers of one thread. The ratio is {over}{geometric_mean(ratios):.1f}× in "
        f"geometric mean, and at least {min(ratios):.1f}×."
    )
    return Section("Seconds", header, rows, text)


def costs(client: Client, folder: Path) -> Section:
    """Replays the requests of a fit on one shard of all the rows, and on many of one row."""
    rows = []
    for case in (
        Case("a9a", "logistic", 1),
        Case("mnist10k", "logistic", 1),
        Case("imdb_tfidf", "logistic", 1),
    ):
        instance = Instance(folder, case)
        classes = (instance.labels + 1) / 2
        whole = _shard.prepare("all", True, instance.matrix, classes, None, None, None)
        requests = recorded_requests(client, instance)
        seconds = [best_of(3, partial(_shard.answer, whole, request)) for request in requests]
        sizes = [len(request) + len(_shard.answer(whole, request)) for request in requests]
        row = _shard.prepare("one", True, instance.matrix[:1], classes[:1], None, None, None)
        latencies = []
        for count in (8, 64):
            exchange = _rounds.Rounds(client, client.scatter([row] * count, hash=False))
            latencies.append(f"{1e3 * best_of(5, partial(exchange, requests[-1])):.0f}")
        facts = [instance.matrix.shape[1], instance.matrix.size // len(instance.labels), len(requests)]
        means = [f"{1e6 * np.mean(seconds) / len(instance.labels):.2f}", f"{np.mean(sizes) / 1e6:.2f}"]
        rows.append(noted([case.data, *map(str, facts), *means, *latencies]))
    header = ["data", "columns", "nonzeros in a row", "rounds", "µs for a row", "MB for a shard"]
    text = (
        "Means over the rounds of a fit at n·l2 = 1, on one thread. The megabytes are a request and its reply. The last "
        "two columns time the last round on shards of one row."
    )
    return Section("The costs of a round", [*header, "8 shards, ms", "64 shards, ms"], rows, text)


def recorded_requests(client: Client, instance: Instance) -> list[bytes]:
    requests: list[bytes] = []
    exchange = _rounds.Rounds.__call__

    def record(rounds: Any, request: bytes) -> Any:
        requests.append(request)
        return exchange(rounds, request)

    with mock.patch.object(_rounds.Rounds, "__call__", record):
        instance.fit(*instance.spread(client, SHARDS))
    return requests
