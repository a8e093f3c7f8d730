"""What futures cost, and how often a design made on a record's first half sufficed in its second.

    python benchmarks/futures.py [FOLDER ...] [--cache FOLDER]

The cost is the CPU time of 99 futures of 50 daily years over that of as many plain paths, with a model whose
law has not been worked out before. Each file in a folder is one gauge's daily record without gaps. The design
is the storage that suffices in nine tenths of 99 series as long as the second half, so it should suffice on
90 % of the rivers.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from river_coverage import fitted
from simulation import seconds

import supoutools as st
from supoutools.numerics.resources import progress
from supoutools.rivers.sequent_peak import drawdowns

SERIES = 99
SHARES = np.array([0.3, 0.6, 0.8])  # of the first half's mean flow, supplied


def cost(name):
    record = st.example(name)
    river = st.fit(record, "droughts").model
    paths = seconds(lambda: st.ensemble(river, SERIES, years=50, step=24, seed=1))
    futures = seconds(
        lambda: st.futures(replace(river, core=replace(river.core)), record, SERIES, 50, seed=1)
    )
    print(
        f"{name}: futures take {futures:.2f} s, which is {futures / paths:.2f} times as long as plain paths."
    )


def sufficed(path, cache, seed):
    """Whether the design from futures, and that from plain paths, sufficed for each supply."""
    series = st.read_discharge(path).series
    middle = series.index.year[len(series) // 2]
    first, later = st.Record(series[: str(middle - 1)]), series[str(middle) :].dropna()
    years = later.index.year.nunique()
    river = fitted(first, "droughts", cache and cache / f"{path.name.split('.')[0]}.json")
    supplies = SHARES * first.series.mean()
    (needed,) = drawdowns(later.to_numpy()[None], 24, supplies).deepest
    simulated = {
        "futures": st.futures(river, first, SERIES, years, seed).to_numpy().T,
        "plain paths": np.array([each.values for each in st.ensemble(river, SERIES, years, 24, seed)]),
    }
    return {
        kind: needed <= np.quantile(drawdowns(rows, 24, supplies).deepest, 0.9, axis=0)
        for kind, rows in simulated.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the fitted models")
    options = parser.parse_args()
    for name in ("trenton", "flat_brook"):
        cost(name)
    paths = [
        path for folder in options.folders for path in sorted(folder.glob("*.csv*")) if path.stem != "index"
    ]
    if paths:
        rivers = [sufficed(path, options.cache, seed) for seed, path in enumerate(progress(paths))]
        table = sum(pd.DataFrame(river, pd.Index(SHARES, name="supply"), dtype=float) for river in rivers)
        print(f"\nPer cent of {len(rivers)} rivers on which the design sufficed:")
        print((100 * table / len(rivers)).round().astype(int).to_string())


if __name__ == "__main__":
    main()
