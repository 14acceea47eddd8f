"""Workers that die or join, interruptions, and what moves between machines."""

import gc
import os
import signal
import subprocess
import sys

import numpy as np
import psutil
import pytest
from distributed import wait
from numpy.testing import assert_array_equal
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

import catalyst_opt
import catalyst_opt.dask as on_dask
from catalyst_opt.dask._rounds import Rounds

from .support import assert_certified_alike, chunked, eventually, is_idle

LENGTHS = [250] * 8
OPTIONS = {"loss": "logistic", "l2": 1e-4}


@pytest.fixture(scope="module")
def wide():
    rng = np.random.default_rng(0)
    X = sparse.random_array((2000, 3000), density=0.01, format="csr", rng=rng)
    return X, X @ rng.normal(size=3000) > 0


def before_round(monkeypatch, number, action):
    exchange, made = Rounds.__call__, []

    def hooked(rounds, request):
        made.append(request)
        if len(made) == number:
            action()
        return exchange(rounds, request)

    monkeypatch.setattr(Rounds, "__call__", hooked)


def test_a_killed_worker_and_a_new_one_change_no_bit(client, wide, monkeypatch):
    X, y = chunked(wide[0], LENGTHS), wide[1]
    calm = on_dask.solve(X, y, **OPTIONS)
    assert_certified_alike(calm, catalyst_opt.solve(*wide, **OPTIONS))

    def kill():
        holding = client.run(lambda dask_worker: (len(dask_worker.data), os.getpid()))
        os.kill(max(holding.values())[1], signal.SIGKILL)

    before, _ = set(client.nthreads()), before_round(monkeypatch, 3, kill)
    # Its nanny starts another, which joins in the middle of the fit.
    before_round(monkeypatch, 5, lambda: eventually(lambda: set(client.nthreads()) - before))
    assert_array_equal(on_dask.solve(X, y, **OPTIONS).coef, calm.coef)
    assert before - set(client.nthreads())


def test_rows_stay_on_their_workers(client):
    def received():
        logs = client.run(lambda dask_worker: list(dask_worker.transfer_incoming_log)).values()
        return sum(transfer["total"] for log in logs for transfer in log)

    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(64_000, 10)), rng.random(64_000) < 0.3
    held = [
        client.persist(chunked(part, [8000] * 8), workers=min(client.nthreads())) for part in (X, y)
    ]
    wait(held)
    before = received()
    assert on_dask.solve(*held, loss="logistic").status == "converged"
    assert received() - before < X.nbytes / 8 / 10


def test_ctrl_c_keeps_the_model_and_frees_the_workers(client, wide, monkeypatch):
    X, y, model = chunked(wide[0], LENGTHS), wide[1], on_dask.LogisticRegression(C=5)
    before_round(monkeypatch, 5, lambda: signal.raise_signal(signal.SIGINT))
    with pytest.warns(ConvergenceWarning), pytest.raises(KeyboardInterrupt) as kept:
        model.fit(X, y)
    assert model.status_ == "cancelled"
    assert model.objective_ < 0.9 * np.log(2)
    gc.collect()
    eventually(lambda: is_idle(client))
    assert kept.traceback


def test_a_fit_ends_beside_a_task_that_nobody_wants(client, wide, monkeypatch):
    """Dask's scheduler fails, and drops the client, if such a task's input is cancelled."""
    others, exchange = [], Rounds.__call__

    def hooked(rounds, request):
        if not others:
            others.append(client.submit(str, client.submit(id, rounds._shards[0])))
        return exchange(rounds, request)

    monkeypatch.setattr(Rounds, "__call__", hooked)
    assert on_dask.solve(chunked(wide[0], LENGTHS), wide[1], **OPTIONS).status == "converged"
    assert client.submit(int, others.pop()).result(timeout=20) > 0


def test_a_checkpoint_resumes(client, wide, tmp_path):
    X, y, options = (
        chunked(wide[0], LENGTHS),
        wide[1],
        {**OPTIONS, "checkpoint": tmp_path / "c.json"},
    )
    fresh = on_dask.solve(X, y, **OPTIONS)
    with pytest.warns(ConvergenceWarning):
        short = on_dask.solve(X, y, max_passes=fresh.rounds - 5, **options)
    assert short.objective - short.gap <= fresh.objective < short.objective
    resumed = on_dask.solve(X, y, **options)
    assert_certified_alike(resumed, fresh)
    assert resumed.rounds < fresh.rounds
    with pytest.raises(ValueError, match="other columns"):
        on_dask.solve(chunked(wide[0][:, :9], LENGTHS), y, **options)


def test_our_processes_listen_on_loopback_only(client):
    me = psutil.Process()
    sockets = [
        s for process in (me, *me.children(recursive=True)) for s in process.net_connections()
    ]
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_plain_script_needs_no_client_and_keeps_no_threads(tmp_path):
    script = """
import os, time, dask.array as da, numpy as np, psutil
from catalyst_opt.dask import Ridge

def on_loopback(block):
    sockets = psutil.Process().net_connections()
    assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} <= {"127.0.0.1"}
    return block

X = da.arange(12.0, chunks=4)[:, None]
model = Ridge(alpha=0).fit(X.map_blocks(on_loopback), 2 * X[:, 0] + 1)
print(model.predict(X).compute()[-1].round(6))

# A pool that outlived its fit would have this many threads.
os.environ["RAYON_NUM_THREADS"] = "200"
wide = da.random.default_rng(0).normal(size=(1200, 600))
Ridge().fit(wide, wide[:, 0]).predict(wide).compute()
deadline = time.monotonic() + 30
while psutil.Process().num_threads() >= 200:
    assert time.monotonic() < deadline
    time.sleep(0.05)
"""
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, check=False
    )
    assert (done.stdout, done.stderr) == ("23.0\n", "")
