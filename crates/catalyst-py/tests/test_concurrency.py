"""Signals, threads and forks. Each script runs in its own process, in case it hangs."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from catalyst_opt import LogisticRegression
from problems import classification

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and kill")

# The signal comes from a Python thread, which can run only if the fit has released the GIL.
INTERRUPT = """
import os, signal, sys, threading, time
import numpy as np
from catalyst_opt import LassoCV, LogisticRegression, LogisticRegressionCV

signal.signal(signal.SIGINT, signal.default_int_handler)
X = np.random.default_rng(0).normal(size=(2000, 500)) + 30
y = X[:, 0] > X[:, 1]

def interrupt_once_in_rust():
    main = threading.main_thread().ident
    while sys._current_frames()[main].f_code.co_name != "lend":
        time.sleep(0.01)
    time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGINT)

endless = dict(tol=0, max_iter=10**12)
for model in (
    LogisticRegression(C=1e9, solver="fg", **endless),
    LogisticRegressionCV(Cs=5000, solver="fg", **endless),
    LassoCV(alphas=10_000, cv=20, **endless),
):
    threading.Thread(target=interrupt_once_in_rust, daemon=True).start()
    try:
        model.fit(X, y)
    except KeyboardInterrupt:
        print("interrupted", hasattr(model, "coef_"))
print(LogisticRegression().fit(X[:, :2], y).status_)
"""

FORK = """
import multiprocessing
import numpy as np
from scipy.sparse import csr_array
from catalyst_opt import LassoCV
from problems import regression

def alpha(_):
    model = LassoCV(alphas=5, n_jobs=2).fit(*regression())
    # On either side of the size from which a prediction gets threads.
    tables = [regression(rows)[0] for rows in (5000, 50_000)]
    return [model.predict(form(X)).sum() for X in tables for form in (np.asarray, csr_array)]

before = alpha(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(alpha, range(2)).get(100) == [before] * 2)
"""


def output(script):
    command, folder = [sys.executable, "-c", script], Path(__file__).parent
    return subprocess.check_output(command, cwd=folder, text=True, timeout=200).splitlines()


@posix_only
def test_ctrl_c_interrupts_a_fit_that_has_released_the_gil():
    assert output(INTERRUPT) == ["interrupted False"] * 3 + ["converged"]


@posix_only
def test_a_forked_child_can_fit_after_its_parent_has():
    assert output(FORK) == ["True"]


def test_threads_share_a_matrix():
    X, y = classification(3)

    def coef(C):
        return LogisticRegression(C=C).fit(X, y).coef_

    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(coef, range(1, 9))), list(map(coef, range(1, 9))))
