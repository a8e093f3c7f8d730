"""Real kernels, killed runs, and a real Dask cluster on loopback."""

import json
import shutil
import signal
import socket
import sys
from pathlib import Path

import psutil
import pytest

from supoutools.batch.execution import engines
from supoutools.batch.manifest import load_run

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux can end a kernel that is stuck in C"),
]

TWO = ("--model", "kazarashi", "--epsilon", "0.1", "0.2")


@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_leaves_no_kernel_and_resumes(dry, how):
    dry.hold("02_bounds", "epsilon == 0.2")
    if how == "SIGINT":  # here the first case is left by an earlier run, whose report must go
        assert dry.run(*TWO[:-1]) == 0
    process = dry.start(*TWO, "--jobs", "1")
    kernel = dry.held_kernel()
    process.send_signal(getattr(signal, how))
    assert process.wait(60) == {"SIGKILL": -9, "SIGINT": 130}[how]
    dry.wait_for_exit(kernel)
    assert "Traceback" not in Path("log0").read_text()
    assert dry.statuses() == [("done", ["done", "pending"])]
    assert not dry.files("index.html") and not dry.files("summary.csv")

    assert dry.run(*TWO) == 0
    assert {Path(step).parent.name for step in dry.performed} == {"epsilon-0.2"}


def start_cluster(bench, workers):
    """A scheduler and workers that listen on loopback only. Returns the address and the processes."""
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    file = bench.root / "scheduler.json"
    scheduler = bench.spawn("-m", "dask", "scheduler", *local, "--port", "0", "--scheduler-file", str(file))
    text = bench.wait_for(lambda: file.exists() and file.read_text().endswith("}") and file.read_text())
    address = json.loads(text)["address"]
    processes = []
    for number in range(workers):
        (bench.root / f"worker{number}").mkdir()
        command = ("-m", "dask", "worker", address, *local, "--nthreads", "1", "--no-nanny")
        processes.append(bench.spawn(*command, cwd=f"worker{number}"))
    bench.wait_for(lambda: Path("log0").read_text().count("Register worker") >= workers)
    return address, scheduler, processes


def test_a_cluster_survives_a_killed_worker_and_gives_the_local_results(bench, monkeypatch):
    address, _, workers = start_cluster(bench, 2)
    words = (bench.record("a.csv"), "--epsilon", "0.1")
    bench.hold("03_worst_case", "True")
    run = bench.start(*words, "--scheduler", address)
    kernel = bench.held_kernel()
    Path("a.csv").rename("moved.csv")  # the workers have to do with what the tasks carry
    (victim,) = [worker for worker in workers if worker.pid == kernel.parent().ppid()]
    victim.kill()
    bench.wait_for_exit(kernel)
    assert run.wait(120) == 0
    on_cluster = bench.files("*.csv") | bench.files("*.json")

    Path("moved.csv").rename("a.csv")
    shutil.rmtree(bench.out)
    assert bench.run(*words, "--jobs", "3") == 0
    assert on_cluster == bench.files("*.csv") | bench.files("*.json")

    monkeypatch.setattr(engines, "versions", lambda: {"supoutools": "0.0.1"})
    assert bench.run(*words, "--scheduler", address, "--seed", "2") == 1
    assert "Install the same versions" in load_run(bench.out).gauges[0].cases[0].reason


def test_losing_the_client_or_the_scheduler_ends_the_kernel(bench):
    address, scheduler, (worker,) = start_cluster(bench, 1)
    bench.hold("01_fit", "True")
    run = bench.start(*TWO, "--scheduler", address)
    kernel = bench.held_kernel()
    run.kill()
    bench.wait_for_exit(kernel)
    assert worker.poll() is None
    bench.wait_for(lambda: not psutil.Process(worker.pid).children())

    bench.hold("01_fit", "True")
    run = bench.start(*TWO, "--scheduler", address)
    kernel = bench.held_kernel()
    scheduler.kill()
    assert run.wait(60) == 1
    bench.wait_for_exit(kernel)
    assert bench.statuses() == [("pending", [])]
    assert "no longer answers" in load_run(bench.out).gauges[0].reason


def test_a_scheduler_that_is_not_there_is_refused(bench, capsys, monkeypatch):
    monkeypatch.setattr(engines, "CONNECT_SECONDS", 1)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))  # bound but not listening, so nobody else can answer
        assert bench.run(*TWO, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}") == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
    assert not bench.out.exists()
