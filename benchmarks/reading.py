"""Time to read a million rows in several spellings, beside pandas told the exact format of the plain file."""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

from supoutools import read_discharge
from supoutools.records.reading.any_series import read_series

ROWS = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000


def layouts() -> dict[str, tuple[str, list[str]]]:
    """Headings and rows of one invented 15-minute record."""
    times = pd.date_range("1990-01-01", periods=ROWS, freq="15min").to_numpy().astype("datetime64[m]")
    flows = np.exp(np.random.default_rng(1).normal(2, 1, ROWS))
    rows = list(zip(times.astype(str).tolist(), flows.tolist(), strict=True))
    return {
        "plain CSV": ("time,discharge_m3s", [f"{t}:00,{q:.3f}" for t, q in rows]),
        "every value distinct": ("time,discharge_m3s", [f"{t}:00,{q!r}" for t, q in rows]),
        "UTC offsets, quoted": ("time,flow", [f'"{t}:00.000+01:00","{q:.3f}"' for t, q in rows]),
        "day first, decimal comma": (
            "Datum;Zeit;Abfluss [m³/s]",
            [f"{t[8:10]}.{t[5:7]}.{t[:4]};{t[11:]};" + f"{q:.3f}".replace(".", ",") for t, q in rows],
        ),
        "year, month, day, hour, minute": (
            "year,month,day,hour,minute,flow",
            [f"{t[:4]},{t[5:7]},{t[8:10]},{t[11:13]},{t[14:]},{q:.3f}" for t, q in rows],
        ),
        "two gauges, of which one is read": (
            "ref,time,flow",
            [f"{gauge},{t},{q:.3f}" for gauge in (9971, 9984) for t, q in rows[: ROWS // 2]],
        ),
        "any series: one column, no times": ("load", [f"{q:.3f}" for _, q in rows]),
        "USGS RDB": (
            "agency_cd\tsite_no\tdatetime\ttz_cd\t1_00060\t1_00060_cd",
            [f"USGS\t09999990\t{t[:10]} {t[11:]}\tEST\t{q:.1f}\tA" for t, q in rows],
        ),
    }


def cpu_seconds(function, *arguments, **keywords) -> float:
    """The best of two runs."""
    best = np.inf
    for _ in range(2):
        start = time.process_time()
        function(*arguments, **keywords)
        best = min(best, time.process_time() - start)
    return best


def peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    read_discharge(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    print(f"| layout, {ROWS:,} rows | file (MB) | CPU (s) | × pandas |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        paths = {}
        for name, (headings, rows) in layouts().items():
            paths[name] = Path(folder) / f"{len(paths)}.csv"
            paths[name].write_text("\n".join([headings, *rows]), encoding="utf-8")
        plain = paths["plain CSV"]
        baseline = cpu_seconds(pd.read_csv, plain, parse_dates=["time"], date_format="ISO8601")
        for name, path in paths.items():
            read = read_series if name.startswith("any series") else read_discharge
            seconds = cpu_seconds(read, path, station="9984" if name.startswith("two gauges") else None)
            print(f"| {name} | {path.stat().st_size / 1e6:.0f} | {seconds:.2f} | {seconds / baseline:.1f} |")
        print(f"\nPeak allocation for the plain CSV: {peak_megabytes(plain):.0f} MB")


if __name__ == "__main__":
    main()
