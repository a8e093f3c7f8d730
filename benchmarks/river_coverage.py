"""How often the bounds from the first half of a record hold the flows of its second half.

Usage: python benchmarks/river_coverage.py FOLDER [--rule years|replicates] [--size-power G] [--years N]

Each file in the folder is one gauge's record; those that cannot be read or fitted are named and left out. The
divergence is Kullback–Leibler with W = 1. The rule "years" has the signature fit and size power 1. The rule
"replicates" has the moment fit and size power 0, and the fewest replicates that it allows.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import supoutools as st
from supoutools.analysis.calibration import years as years_rule
from supoutools.numerics.resources import progress

LEVELS = (0.5, 0.9, 0.99)
FLOWS = (0.05, 0.5, 0.99)
SETTINGS = {"years": ("signatures", 1.0), "replicates": ("moments", 0.0)}  # the fit and the size power


def halves(path, years):
    """Two adjacent periods of as many whole years, from the start of a record."""
    series = st.read_discharge(path).series
    years = years or round((series.index[-1] - series.index[0]).days / 365.25) // 2
    middle, end = (series.index[0] + pd.DateOffset(years=n) for n in (years, 2 * years))
    return st.Record(series[series.index < middle]), series[(series.index >= middle) & (series.index < end)]


def fitted(record, method, cache):
    if cache and cache.exists():
        return st.load_model(cache)
    model = st.fit(record, method=method).model
    if cache:
        st.save_model(model, cache)
    return model


def trial(model, first, second, divergence, rule, levels):
    """For each nominal level: which of the second period's flows the bounds hold, and the bounds' width."""
    table = st.calibrate(model, first, divergence, rule=rule, levels=levels, replicates=100, seed=0).table
    for level, epsilon in zip(table["level"], table["epsilon"], strict=True):
        low, high = (bound(model, divergence, epsilon).value for bound in (st.lower_bound, st.upper_bound))
        band = st.flow_band(model, divergence, epsilon, FLOWS)
        unconverged = (band[["lower_status", "upper_status"]] == "unconverged").to_numpy().sum()
        if unconverged:
            print(f"Unconverged at ε = {epsilon!r} for {model!r}:\n{band.to_string()}", file=sys.stderr)
        held = second.quantile(FLOWS).reset_index(drop=True).between(band["lower"], band["upper"])
        yield (
            {"level": level, "mean": low <= second.mean() <= high}
            | {f"{100 * flow:g} % flow": hit for flow, hit in zip(FLOWS, held, strict=True)}
            | {"width": high / low if low else np.inf, "dry": second.quantile(FLOWS[0]) == 0}
            | {"unconverged": unconverged}
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--rule", choices=SETTINGS, default="years")
    parser.add_argument("--size-power", type=float, help="in place of the rule's")
    parser.add_argument("--years", type=int, help="the length of both periods; by default half the record")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the fitted models")
    parser.add_argument("--levels", type=float, nargs="+", default=LEVELS, help="the nominal levels")
    parser.add_argument("--hurst", type=float, default=years_rule.HURST, help='H of the rule "years"')
    options = parser.parse_args()
    years_rule.HURST = options.hurst
    method, size_power = SETTINGS[options.rule]
    size_power = size_power if options.size_power is None else options.size_power
    divergence = st.Divergence(1, st.RegularizedWeight(W=1, size_power=size_power))
    rows = []
    for path in progress(sorted(options.folder.iterdir())):
        try:
            first, second = halves(path, options.years)
            cache = options.cache and options.cache / f"{path.name}.{method}.{len(first.series)}.json"
            model = fitted(first, method, cache)
            rows += list(trial(model, first, second, divergence, options.rule, options.levels))
        except ValueError as refusal:
            print(f"{path.name} is left out: {refusal}", file=sys.stderr)
    if not rows:
        sys.exit("No record in this folder could be used.")
    results = pd.DataFrame(rows)
    columns = ["mean", *(f"{100 * flow:g} % flow" for flow in FLOWS)]
    print("| nominal level |", " | ".join(columns), "| pooled | median upper / lower |\n" + "|---" * 7 + "|")
    for level, at in results.groupby("level"):
        shares = " | ".join(f"{100 * at[name].mean():.0f}" for name in columns)
        pooled = 100 * at[columns].to_numpy().mean()
        print(f"| {100 * level:g} % | {shares} | {pooled:.1f} | {at['width'].median():.2f} |")
    print(
        f"\nPer cent of {len(at)} rivers. On {at['dry'].sum()} of them the second period's 5 % flow is 0. "
        f"{results['unconverged'].sum()} bounds were unconverged, and count as they came."
    )


if __name__ == "__main__":
    main()
