"""Where tasks run: in kernels on this machine, or on the workers of a Dask cluster."""

import logging
import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from supoutools.batch.execution.server import SERVER
from supoutools.batch.execution.tasks import Outcome, Task, perform, versions

MOST_DEFAULT_JOBS = 8
CONNECT_SECONDS = 5
WORKER_SECONDS = 60


class ClusterLost(ValueError):
    """The cluster can take no more tasks."""


class Engine(NamedTuple):
    """``slots`` tells how many tasks to have under way now. Holding no more keeps memory flat."""

    submit: Callable[[Task], Future[Outcome]]
    slots: Callable[[], int]


@contextmanager
def local_engine(jobs: int | None) -> Iterator[Engine]:
    """Up to ``jobs`` kernel processes, by default one for each core. Threads do no more than wait on them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    slots = jobs or min(cores, MOST_DEFAULT_JOBS)
    closing = threading.Event()
    with ThreadPoolExecutor(slots) as pool:
        try:
            yield Engine(lambda task: pool.submit(perform, task, closing.is_set), lambda: slots)
        finally:
            closing.set()
            SERVER.stop()


@contextmanager
def cluster_engine(address: str, jobs: int | None) -> Iterator[Engine]:
    """One kernel for each thread of the workers of the scheduler at ``address``, and at most ``jobs``."""
    with _connect(address) as client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        executor = client.get_executor(pure=False)
        expected = versions()

        def slots() -> int:
            threads = _wait_for_threads(client, address)
            return min(threads, jobs or threads)

        slots()
        yield Engine(lambda task: executor.submit(_perform_on_worker, task, expected), slots)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise ValueError("--scheduler needs Dask: install supoutools with its `cluster` extra.") from None
    for name in ("distributed", "distributed.client"):  # their faults reach the user as exceptions
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        get_address_host_port(address)  # a Client given a malformed address hangs while it closes
    except (ValueError, ImportError):
        raise ValueError(f"{address!r} is not a scheduler's address. Write it as tcp://HOST:PORT.") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise ValueError(f"No Dask scheduler answers at {address}. Start one: `dask scheduler`.") from None


def _wait_for_threads(client: Any, address: str) -> int:
    for waited in range(WORKER_SECONDS):
        try:
            threads = sum(client.nthreads().values())
        except Exception as error:  # a lost connection surfaces as one of many types
            raise ClusterLost(f"The scheduler at {address} no longer answers. Start it again.") from error
        if threads:
            return threads
        if waited == 1:
            print(f"Waiting for a worker to join {address}", file=sys.stderr)
        time.sleep(1)
    raise ClusterLost(f"The scheduler at {address} has no workers. Start one with `dask worker {address}`.")


def _perform_on_worker(task: Task, expected: dict[str, str]) -> Outcome:
    from distributed import get_worker

    worker = get_worker()
    for name, found in versions().items():
        if name != "python" and found != expected.get(name):
            clash = f"Worker {worker.address} has {name} {found}, where this run has {expected.get(name)}."
            return Outcome({}, f"{clash} Install the same versions on both.")
    state = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a task whose client has gone or whose worker is closing, so the task watches for both.
    return perform(task, lambda: state.state == "cancelled" or worker.status.name in ("closing", "closed"))
