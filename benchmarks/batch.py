"""Time and memory of a batch run: ``python benchmarks/batch.py [GAUGES [YEARS]]``.

Runs GAUGES (default 20) synthetic rivers × 3 ε with two jobs. A fifth as many, with one job and with two,
give the gain from the second and show whether memory grows with the gauges. Takes many minutes.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import numpy as np
import pandas as pd
import psutil

import supoutools as st
from supoutools.batch.execution.kernel import execute
from supoutools.batch.execution.steps import CASE_NOTEBOOKS, FIT

EPSILONS = ("0.01", "0.05", "0.2")


def write_records(folder: Path, count: int) -> list[Path]:
    """Thirty daily years of each of ``count`` invented rivers."""
    rng = np.random.default_rng(1)
    paths = [folder / f"synthetic_{number:02}.csv" for number in range(count)]
    for path in paths:
        model = st.SupOU(A=rng.uniform(1.5, 2.2), B=0.02, c_nu=0.01, p=0.01, q=rng.uniform(0, 0.6))
        values = st.simulate(model, years=30, step=24.0, seed=rng).values
        days = pd.date_range("1990-01-01", periods=len(values), name="time")
        pd.Series(values, days, name="discharge_m3s").to_csv(path)
    return paths


def measure(records: list[Path], out: Path, *options: str) -> tuple[float, float, float]:
    """Seconds of a run, and the peak resident MB of the command alone and with its kernels."""
    command = [sys.executable, "-m", "supoutools", "run", *map(str, records), "--out", str(out)]
    start, alone, together = time.perf_counter(), 0, 0
    process = psutil.Popen([*command, "--epsilon", *EPSILONS, *options], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            sizes = [member.memory_info().rss for member in (process, *process.children())]
            alone, together = max(alone, sizes[0]), max(together, sum(sizes))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"The run ended with status {process.returncode}.")
    return time.perf_counter() - start, alone / 1e6, together / 1e6


def kernel_seconds(code: str, folder: Path) -> float:
    """The median time to start a kernel, run ``code`` in it and stop it."""
    source = nbformat.writes(
        nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code, metadata={"tags": ["parameters"]})])
    )
    times = []
    for _ in range(5):
        start = time.perf_counter()
        _, failure = execute(source, {}, folder)
        times.append(time.perf_counter() - start)
        assert not failure, failure
    return statistics.median(times)


def main(count: int = 20, years: int | None = None) -> None:
    options = [] if years is None else ["--years", str(years)]
    few = max(1, count // 5)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        records = write_records(folder, count)
        measure(records[:1], folder / "warm-up", *options)  # fills the caches of numba and matplotlib
        print("| gauges × ε | jobs | time, s | per case, s | command, MB | with kernels, MB |")
        print("|---|---|---|---|---|---|")
        seconds = {}
        for gauges, jobs in ((count, 2), (few, 2), (few, 1)):
            out = folder / f"{len(seconds)}"
            total, alone, together = measure(records[:gauges], out, "--jobs", str(jobs), *options)
            seconds[gauges, jobs] = total
            per_case = total / gauges / len(EPSILONS)
            print(f"| {gauges} × 3 | {jobs} | {total:.0f} | {per_case:.1f} | {alone:.0f} | {together:.0f} |")
        repeat = measure(records, folder / "0", *options)[0]
        bare = kernel_seconds("pass", folder)
        loaded = kernel_seconds("import supoutools.lesson", folder)
    kernels = few * len([FIT, *CASE_NOTEBOOKS * len(EPSILONS)])
    serial = seconds[few, 1]
    print(f"\nTwo jobs are {serial / seconds[few, 2]:.2f} times as fast as one.")
    print(f"A case's time includes its third of the fit. Repeating the first run takes {repeat:.0f} s.")
    print(f"A kernel starts in {bare:.2f} s, which is {kernels * bare / serial:.0%} of the one-job run;")
    print(f"with the imports, {loaded:.2f} s and {kernels * loaded / serial:.0%}.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
