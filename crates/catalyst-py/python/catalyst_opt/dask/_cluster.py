"""The client to run on."""

import contextlib
import logging
import signal
from collections.abc import Iterator
from typing import Any

from distributed import Client, LocalCluster, WorkerPlugin, get_client

# Whoever reaches a scheduler or a worker can run code on it. Each also serves HTTP, with or
# without a dashboard, and left to itself may do so on every interface.
_ON_LOOPBACK: dict[str, Any] = {
    "protocol": "tcp",
    "host": "127.0.0.1",
    "scheduler_port": 0,
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": "127.0.0.1:0",
    "scheduler_kwargs": {"dashboard": False},
}


@contextlib.contextmanager
def current_or_threads() -> Iterator[Client]:
    """The current client, or else one of threads that lasts for the block.

    Threads lose nothing, since the work releases the GIL, and unlike processes they do not run a
    script again that has no `if __name__ == "__main__"`.
    """
    try:
        current = get_client()
    except ValueError:
        current = None
    if current is not None:
        yield current
        return
    with (
        LocalCluster(processes=False, n_workers=1, **_ON_LOOPBACK) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextlib.contextmanager
def processes(workers: int, memory_limit: str | None = None) -> Iterator[Client]:
    """A client of so many local processes, each with one thread.

    By default they share the memory equally. Given "auto", each would get one core's share.
    """
    settings: dict[str, Any] = {"n_workers": workers, "threads_per_worker": 1}
    # A task's error reaches the client, so the worker need not print it with a traceback.
    settings["silence_logs"] = logging.CRITICAL
    if memory_limit not in (None, "auto"):
        settings["memory_limit"] = memory_limit
    with LocalCluster(**settings, **_ON_LOOPBACK) as cluster, Client(cluster) as client:
        client.register_plugin(_IgnoreInterrupts())
        yield client


class _IgnoreInterrupts(WorkerPlugin):
    """A terminal sends Ctrl-C to the workers too, but it is for the client to act on."""

    def setup(self, worker: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
