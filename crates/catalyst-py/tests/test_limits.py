"""Running out of memory, and Ctrl-C. Each script has its own process, in case it dies."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and clocks")

PRELUDE = """
import os, resource, signal, sys, threading, time, warnings
import numpy as np
from scipy import sparse
from catalyst_opt import solve, solve_cv, verify
from catalyst_opt.linear_model import *

warnings.simplefilter("ignore")
rng = np.random.default_rng(0)
"""

SWEEP = """
X = rng.normal(size=(20_000, 300))
y, wide = X[:, 0] + rng.normal(size=len(X)), X.reshape(1000, -1)
S = sparse.csr_array(X[:, :200] * (X[:, 100:] > 1))
few = dict(max_passes=3, n_jobs=2)
fit = lambda: {call}

def mapped():
    return int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()

def attempt(work):
    try:
        work()
        return "result"
    except MemoryError:
        return "MemoryError"

for megabytes in (0, 2, 5, 8, 12, 17, 24, 32, 45, 60, 90, 1000):
    if not os.fork():
        resource.setrlimit(resource.RLIMIT_AS, (mapped() + (megabytes << 20),) * 2)
        outcome = attempt(fit)
        # What the failed fit held is free again.
        after = attempt(lambda: Lasso().fit(X[:50, :3], y[:50])) if megabytes >= 24 else "result"
        print(outcome, after, flush=True)
        os._exit(0)
    assert os.wait()[1] == 0, megabytes
"""

# Work is counted in processor time, which other processes do not lengthen.
INTERRUPT = """
signal.signal(signal.SIGINT, signal.default_int_handler)
X = rng.random(({rows}, 4000), np.float32)
X[:, 1] = X[:, 0]
y, sent = rng.random(len(X)), []

def interrupt():
    while sys._current_frames()[threading.main_thread().ident].f_code.co_name != "lend":
        time.sleep(0.01)
    began = time.process_time()
    while time.process_time() < began + {seconds}:
        time.sleep(0.01)
    sent.append(time.process_time())
    os.kill(os.getpid(), signal.SIGINT)

threading.Thread(target=interrupt, daemon=True).start()
try:
    {call}
except KeyboardInterrupt:
    time.sleep(0.3)
    print(time.process_time() - sent[0], Ridge().fit(X[:50, :3], y[:50]).status_)
"""


def output(script):
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1", "RAYON_NUM_THREADS": "2"}
    command = [sys.executable, "-c", PRELUDE + script]
    return subprocess.check_output(command, text=True, timeout=600, env=variables).splitlines()


@pytest.mark.parametrize(
    "call",
    [
        "solve(X, y, loss='square', l1=0.01, penalty_factors=np.arange(300) > 250, **few)",
        "solve(S, np.digitize(y, [-1, 0, 1]), loss='multinomial', solver='newton', **few)",
        "solve(X, y > 0, loss='hinge', l1=0.01, standardize=True, **few)",
        "solve_cv(S, y, loss='square', over='l1', points=3, **few)",
        "RidgeCV().fit(wide, y[:1000])",
        "LinearRegression().fit(X, y)",
    ],
)
def test_a_fit_ends_in_a_result_or_a_memory_error(call):
    lines = output(SWEEP.format(call=call))
    assert (lines[0], lines[-1]) == ("MemoryError result", "result result")
    assert set(lines) == {lines[0], lines[-1]}


@pytest.mark.parametrize(
    ("call", "rows", "seconds"),
    [
        ("RidgeCV().fit(X, y)", 12_000, 0.5),
        ("RidgeCV().fit(X, y)", 4100, 4),
        ("LinearRegression().fit(X, y)", 4100, 4),
        ("solve(X, y > 0.5, loss='logistic', solver='newton', tol=0)", 12_000, 0.5),
    ],
)
def test_ctrl_c_stops_a_factorisation(call, rows, seconds):
    [line] = output(INTERRUPT.format(call=call, rows=rows, seconds=seconds))
    work, status = line.split()
    # A second of both threads. Each of these fits has many times that still to do.
    assert float(work) < 2
    assert status == "converged"
