"""How well, and how fast, each fit method reproduces the records in a folder.

    python benchmarks/river_fits.py FOLDER [--methods droughts ...] [--split] [--jobs N]

Every file that the reader takes is one river. Its error in a signature is ln(model / record), where the
model's value is the median over nine simulated records. Its score is the mean size of the errors in ten
ordinary signatures. Ten more, of long droughts and rare events, each get their median over the rivers (the
bias) and their median size. Records finer than a day also get the ratio of their threshold crossings. Time is
CPU time, in units of drawing ten million normal numbers.
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import supoutools as st
from supoutools.rivers.signatures import FLOW, MONTHLY_MEANS
from supoutools.workflow.fitting import METHODS

ORDINARY = ["low flow (5 %)", "high flow (99 %)", "2-year flood", "7Q2", "high spells", "low spells"]
ORDINARY += ["mean", "flashiness", "spread of years"]
DROUGHTS = ["driest 90 days", "driest year", "driest 3 years"]
DROUGHTS += ["storage for 30 % of the mean", "storage for 60 % of the mean"]
DROUGHTS += ["longest low spell", "longest high spell", "7Q10", "10-year flood", "rising days"]
MONTHS = [signature.label for signature in MONTHLY_MEANS]
CROSSED = [0.1, 0.5, 0.78, 0.9, 0.984]
BAND_LEVELS = [0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999]
DIVERGENCE = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1, size_power=1))


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


@cache
def peak_of_first_fit():
    """MB that this process has needed so far. Later calls repeat it, as simulations then take more."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def errors(table):
    """A little is added to both values, so that zeros have a ratio."""
    mean = table.get("first half", table["record"])["mean"]
    added = table["unit"].map({FLOW: 0.01 * mean, "a year": 0.1, "days": 1, "%": 1, "": 0})
    added["mean"] = 0
    error = np.log((table["model"] + added) / (table["record"] + added))
    row = error[ORDINARY].abs().to_dict()
    row["monthly means"] = error[MONTHS].abs().mean()
    row["score"] = np.nanmean(list(row.values()))
    return row | error.reindex(DROUGHTS).to_dict()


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
    if split:  # only the method of this fit is used, so a quick one stands in for it
        stand_in = replace(st.fit(record), method=method)
        return errors(st.validate(stand_in, record, seed=0, split=True, paths=9))
    fit, seconds = timed(lambda: st.fit(record, method))
    peak = peak_of_first_fit()
    _, unit = timed(lambda: np.random.default_rng(0).standard_normal(10**7))
    row = errors(st.validate(fit, record, seed=0, paths=9))
    row |= {"time": seconds / unit, "peak MB": peak}
    if isinstance(fit.model, st.River):
        _, seconds = timed(lambda: st.flow_band(fit, DIVERGENCE, 0.02 * fit.model.mean, BAND_LEVELS))
        row["time of a band"] = seconds / unit
    row |= {"curve missed by": fit.duration_error, "share with no check": not fit.checks}
    return row | (crossings(fit.model, record) if record.step < 24 else {})


def show(table):
    others = table.drop(columns=DROUGHTS)
    print(others.quantile([0.5, 0.9, 1]).T.assign(mean=others.mean()).round(3).to_string(), end="\n\n")
    droughts = pd.DataFrame({"bias": table[DROUGHTS].median(), "error": table[DROUGHTS].abs().median()})
    droughts.loc["mean size"] = droughts.abs().mean()
    print(droughts.round(3).to_string(), end="\n\n")
    for part in (table.nlargest(5, "score")[["score"]], table.filter(like="crossings").dropna(how="all")):
        print(part.round(2).to_string() if part.size else "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", nargs="+", default=METHODS)
    parser.add_argument("--split", action="store_true", help="fit to the first half and score on the second")
    parser.add_argument("--jobs", type=int, default=2)
    args = parser.parse_args()
    files = sorted(path for path in args.folder.iterdir() if path.is_file())
    for method in args.methods:
        with ProcessPoolExecutor(args.jobs) as pool:
            rows = pool.map(partial(one_river, method=method, split=args.split), files)
            found = {path.name: row for path, row in zip(files, rows, strict=True) if row}
        print(f"\n{method}: {len(found)} rivers read from {len(files)} files")
        show(pd.DataFrame(found).T.astype(float))
