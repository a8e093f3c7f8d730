"""Time and memory of batch runs: ``python benchmarks/batch.py [--gauges N] [--years N] [--record FILE]``.

First one river with two jobs and calibrated ε, for the targets mean and flows. The unit of time is papermill
running a notebook that only imports numpy, scipy.stats, pandas and matplotlib.pyplot.

The example geomagnetic, which is no river, is timed for the mean beside them.

Then 20 synthetic rivers × 3 ε with two jobs. A fifth as many, with one job and with two, give the gain from
the second and show whether memory grows with the gauges. That takes many minutes; ``--gauges 0`` skips it.
"""

import argparse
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

EPSILONS = ("--epsilon", "0.01", "0.05", "0.2")
SNOWMELT = Path(__file__).absolute().parents[2] / "shared/rivers/06191500.csv.gz"
SERIES = Path("geomagnetic")
IMPORTS = "import numpy, scipy.stats, pandas, matplotlib.pyplot"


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


def measure(
    records: list[Path], out: Path, *options: str, memory: bool = False
) -> tuple[float, float, float]:
    """Seconds of a run and, if asked, the peak MB of the command alone and with its server and kernels."""
    command = [sys.executable, "-m", "supoutools", "run", *map(str, records), "--out", str(out), *options]
    alone = together = 0
    start = time.perf_counter()
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while memory and process.poll() is None:
        with suppress(psutil.Error):
            # Forks share pages, which the proportional set size of Linux counts only once.
            usage = [member.memory_full_info() for member in (process, *process.children(recursive=True))]
            alone = max(alone, usage[0].rss)
            together = max(together, sum(getattr(each, "pss", each.rss) for each in usage))
        with suppress(psutil.TimeoutExpired):
            process.wait(1)
    if process.wait():
        sys.exit(f"The run ended with status {process.returncode}.")
    return time.perf_counter() - start, alone / 1e6, together / 1e6


def unit_seconds(folder: Path) -> float:
    """The time that papermill takes for a notebook that only imports the usual libraries."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(IMPORTS)])
    nbformat.write(notebook, folder / "unit.ipynb")
    command = [sys.executable, "-m", "papermill", "unit.ipynb", "out.ipynb", "-k", "python3", "-l", "python"]
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def one_river(record: Path, folder: Path, targets: list[str], repeats: int, options: list[str]) -> float:
    """Print each target's median time in units, and return the unit. They are measured in turn."""
    units = []
    runs = {target: (record, target) for target in targets} | {"mean of a series": (SERIES, "mean")}
    times = {name: [] for name in runs}
    for repeat in range(repeats):
        for name, (source, target) in runs.items():
            units.append(unit_seconds(folder))
            out = folder / f"{name}-{repeat}"
            times[name].append(measure([source], out, "--target", target, "--jobs", "2", *options)[0])
    unit = statistics.median(units)
    print(f"{record.name} with two jobs, medians of {repeats}. The unit is {unit:.2f} s.\n")
    print("| target | time, s | units |\n|---|---|---|")
    for target, seconds in times.items():
        print(f"| {target} | {statistics.median(seconds):.1f} | {statistics.median(seconds) / unit:.1f} |")
    return unit


def many_rivers(count: int, folder: Path, unit: float, options: list[str]) -> None:
    """Print the time and memory of ``count`` gauges, and of a fifth as many with two jobs and with one."""
    records = write_records(folder, count)
    few = max(1, count // 5)
    seconds = {}
    print("\n| gauges × ε | jobs | time, s | units | per case, s | command, MB | with kernels, MB |")
    print("|---|---|---|---|---|---|---|")
    for gauges, jobs in dict.fromkeys([(count, 2), (few, 2), (few, 1)]):
        out = folder / f"{gauges}-{jobs}"
        total, alone, together = measure(records[:gauges], out, "--jobs", str(jobs), *options, memory=True)
        seconds[gauges, jobs] = total
        times = f"{total:.0f} | {total / unit:.0f} | {total / gauges / 3:.1f}"
        print(f"| {gauges} × 3 | {jobs} | {times} | {alone:.0f} | {together:.0f} |")
    repeat = measure(records, folder / f"{count}-2", *options)[0]
    print(f"\nTwo jobs are {seconds[few, 1] / seconds[few, 2]:.2f} times as fast as one.")
    print(f"A case's time includes its third of the fit. Repeating the first run takes {repeat:.0f} s.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gauges", type=int, default=20)
    parser.add_argument("--years", help="years to simulate, if not the command's default")
    parser.add_argument("--record", type=Path, default=SNOWMELT if SNOWMELT.exists() else Path("trenton"))
    parser.add_argument("--targets", nargs="+", default=["mean", "flows"])
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    options = ["--years", given.years] if given.years else []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        warm_up = ("--target", given.targets[-1], "--epsilon", "0.1", "--years", "5")
        measure([given.record], folder / "warm-up", *warm_up)  # fills the caches of numba and matplotlib
        unit = one_river(given.record, folder, given.targets, given.repeats, options)
        if given.gauges:
            many_rivers(given.gauges, folder, unit, [*EPSILONS, *options])


if __name__ == "__main__":
    main()
