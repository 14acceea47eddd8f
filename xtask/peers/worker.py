"""Runs the peers for `cargo xtask bench`: one JSON request per line in, one JSON reply per line out.

A case's fits run in a forked child, which a timer kills at the cap even inside compiled code. The
next child inherits the imports, the data and the compiled functions, so a restart is free.
"""

import gc
import json
import os
import platform
import signal
import sys
import time
import warnings
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import sklearn
from sklearn.datasets import load_svmlight_file

from entrants import Fit, Peer, peers_for
from problem import Problem

PACKAGES = ("liblinear-official", "scikit-learn", "cyanure", "skglm", "celer", "numpy", "scipy", "numba")

# Peers print from compiled code, so replies get a descriptor of their own.
REPLIES = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)


@dataclass(frozen=True)
class Entrant:
    peer: Peer
    layout: str
    fit: Fit


def receive() -> dict[str, Any]:
    request: dict[str, Any] = json.loads(sys.stdin.readline() or '{"do": "end"}')
    return request


def reply(answer: object) -> None:
    print(json.dumps(answer), file=REPLIES, flush=True)


def prepare(problem: Problem, layouts: list[str]) -> list[Entrant]:
    """Builds each peer's preferred form of the data, and warms its JIT."""
    entrants = []
    for peer in peers_for(problem):
        suited = [layout for layout in peer.layouts if layout in layouts]
        for layout in suited or [layout for layout in peer.layouts if layout == "sparse"]:
            if peer.compiles:
                corner = replace(problem, matrix=problem.matrix[:200], labels=problem.labels[:200])
                peer.prepare(corner.laid_out(layout, peer.by_columns))(1e-1)
            entrants.append(Entrant(peer, layout, peer.prepare(problem.laid_out(layout, peer.by_columns))))
    return entrants


def run(entrant: Entrant, tolerance: float, cap: float, weights: Path) -> object:
    # The cap counts processor time, so that waiting for a core does not use it up. The alarm catches a hang.
    signal.setitimer(signal.ITIMER_PROF, cap)
    signal.setitimer(signal.ITIMER_REAL, 10 * cap + 120)
    try:
        began = time.perf_counter()
        model = entrant.fit(tolerance)
        seconds = time.perf_counter() - began
    except Exception as error:  # noqa: BLE001 - one failing peer must not end the race.
        return {"failed": f"{type(error).__name__}: {error}"}
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.setitimer(signal.ITIMER_REAL, 0)
    entrant.peer.weights(model).tofile(weights)
    return {"seconds": seconds}


def serve_fits(entrants: list[Entrant], weights: Path) -> None:
    """Answers requests for fits until the case ends."""
    # Otherwise a collection during a fit would copy every page that the child inherits.
    gc.freeze()
    while child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if status == 0:
            gc.unfreeze()
            return
        reply(
            "capped" if status == -signal.SIGPROF else {"failed": f"the process ended with status {status}"}
        )
    while (request := receive())["do"] == "fit":
        reply(run(entrants[request["entrant"]], request["tolerance"], request["cap"], weights))
    os._exit(0)


def race(request: dict[str, Any]) -> None:
    entrants = prepare(Problem.read(request), request["layouts"])
    reply([{"name": entrant.peer.name, "layout": entrant.layout} for entrant in entrants])
    serve_fits(entrants, Path(request["folder"]) / "weights")


def parse(path: str) -> object:
    began = time.perf_counter()
    matrix, _ = load_svmlight_file(path)
    return {"seconds": time.perf_counter() - began, "nonzeros": int(matrix.nnz)}


def main() -> None:
    warnings.simplefilter("ignore")
    sklearn.set_config(assume_finite=True, skip_parameter_validation=True)
    reply([f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in PACKAGES)])
    while (request := receive())["do"] != "end":
        if request["do"] == "race":
            race(request)
        else:
            reply(parse(request["path"]))


if __name__ == "__main__":
    main()
