"""How well, and how fast, each fit method reproduces the records in a folder.

    python benchmarks/river_fits.py FOLDER [--methods signatures ...] [--split] [--jobs N]

Every file that the reader takes is one river. Its error in a signature is |ln(model / record)|, where the
model's value is the median over nine simulated records, and its score is the mean of ten such errors. Records
finer than a day also get the ratio of their threshold crossings. Time is CPU time, in units of drawing ten
million normal numbers.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import supoutools as st

FLOWS = ["low flow (5 %)", "high flow (99 %)", "2-year flood", "7Q2"]
SPELLS = ["high spells", "low spells"]
CROSSED = [0.1, 0.5, 0.78, 0.9, 0.984]


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


@cache
def peak_of_first_fit():
    """MB that this process has needed so far. Later calls repeat it, as simulations then take more."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def errors(table):
    """Flows get a hundredth of the mean added, and spells a tenth a year, so that zeros have a ratio."""
    months = [name for name in table.index if name.endswith(" mean")]
    added = pd.Series(0.0, table.index)
    added[FLOWS + months], added[SPELLS] = 0.01 * table.get("first half", table["record"])["mean"], 0.1
    error = np.abs(np.log((table["model"] + added) / (table["record"] + added)))
    row = error[["mean", *FLOWS, *SPELLS, "flashiness", "spread of years"]].to_dict()
    row["monthly means"] = error[months].mean()
    return row | {"score": np.nanmean(list(row.values()))}


def crossings(model, record):
    """Rises through the record's levels in 100 simulated years, over the record's own."""
    paths = np.array([path.values for path in st.ensemble(model, 20, years=5, step=record.step, seed=0)])

    def rate(values, x):
        return ((values[..., :-1] <= x) & (values[..., 1:] > x)).sum() / np.isfinite(np.diff(values)).sum()

    levels = record.series.quantile(CROSSED)
    return {
        f"crossings of {p:.1%}": rate(paths, x) / rate(record.series.to_numpy(), x) for p, x in levels.items()
    }


def one_river(path, method, split):
    warnings.simplefilter("ignore")
    try:
        record = st.read_discharge(path)
    except ValueError:
        return {}
    if split:
        return errors(st.validate(st.fit(record, method), record, seed=0, split=True, paths=9))
    fit, seconds = timed(lambda: st.fit(record, method))
    peak = peak_of_first_fit()
    _, unit = timed(lambda: np.random.default_rng(0).standard_normal(10**7))
    row = errors(st.validate(fit, record, seed=0, paths=9))
    row |= {"time": seconds / unit, "peak MB": peak}
    row |= {"curve missed by": fit.duration_error, "share with no check": not fit.checks}
    return row | (crossings(fit.model, record) if record.step < 24 else {})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", nargs="+", default=["moments", "distribution", "signatures"])
    parser.add_argument("--split", action="store_true", help="fit to the first half and score on the second")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    files = sorted(path for path in args.folder.iterdir() if path.is_file())
    for method in args.methods:
        with ProcessPoolExecutor(args.jobs) as pool:
            rows = pool.map(partial(one_river, method=method, split=args.split), files)
            table = pd.DataFrame(
                {path.name: row for path, row in zip(files, rows, strict=True) if row}
            ).T.astype(float)
        print(f"\n{method}: {len(table)} rivers read from {len(files)} files")
        print(table.quantile([0.5, 0.9, 1]).T.assign(mean=table.mean()).round(3).to_string())
        for part in (table.nlargest(5, "score")[["score"]], table.filter(like="crossings").dropna(how="all")):
            print(part.round(2).to_string() if part.size else "")
