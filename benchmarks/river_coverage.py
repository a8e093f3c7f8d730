"""How often the ranges from the first half of a record hold the flows of the years that follow.

    python benchmarks/river_coverage.py FOLDER [FOLDER ...] [--horizon 10] [--cache FOLDER]

Each file in a folder is one gauge's record; those that cannot be read or fitted are named and left out. The
divergence is Kullback–Leibler with W = 1. Three kinds of range are compared:

    calibrated band   calibrated_band
    one ε             flow_band, at the ε that calibrate gives for the mean
    resampled years   no model: the standard error of each flow when whole years are resampled, with H = 0.68

The interval score is a range's width in ln(flow + a hundredth of the mean), plus 2 / (1 − confidence) times
the distance by which the later flow lies outside it. Lower is better, and a wide range does not win. Time is
CPU time, in units of drawing ten million normal numbers.

The rule "years" has the drought fit and size power 1. The rule "replicates" has the moment fit and size power
0, and the fewest replicates that it allows; it changes only the row "one ε".
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import supoutools as st
from supoutools.analysis.fit.change import find_changes
from supoutools.analysis.measurement import Measurement
from supoutools.numerics.resources import progress
from supoutools.rivers.ranges import mean_range as years_rule

CONFIDENCES = (0.5, 0.9, 0.99)
FLOWS = np.array([0.01, 0.05, 0.5, 0.99, 0.999])
SETTINGS = {"years": ("droughts", 1.0), "replicates": ("moments", 0.0)}  # the fit and the size power
SLACK = 1e-3  # in the logarithm: a model's flow is never quite the 0 of a dry river
FEWEST_REPLICATES = 100


def periods(record, years, horizon):
    """The first years of a record, by default half of them, and the flows of the years that follow."""
    series = record.series
    start = series.index[0]
    years = years or round((series.index[-1] - start).days / 365.25) // 2
    middle = start + pd.DateOffset(years=years)
    end = middle + pd.DateOffset(years=horizon or years)
    return st.Record(series[series.index < middle]), series[(series.index >= middle) & (series.index < end)]


def fitted(record, method, cache):
    if cache and cache.exists():
        return st.load_model(cache)
    model = st.fit(record, method=method).model
    if cache:
        st.save_model(model, cache)
    return model


def resampled_years(measurement, confidence, horizon):
    years = measurement.years()
    spread = np.sqrt(len(years)) * years.resampled_log_quantiles(FLOWS).std(axis=0, ddof=1)
    half = years_rule.half_width(spread, len(years), horizon, confidence, years_rule.HURST)
    centre = measurement.to_log(measurement.quantiles(FLOWS))
    return pd.DataFrame(
        {"lower": measurement.from_log(centre - half), "upper": measurement.from_log(centre + half)}
    )


def judged(band, later, measurement, confidence):
    """Which of the later flows a band holds, its interval score, and how many of its ends are unconverged."""
    low = measurement.to_log(band["lower"].to_numpy())
    high = measurement.to_log(band["upper"].to_numpy())
    flows = measurement.to_log(later.quantile(FLOWS).to_numpy())
    outside = np.maximum(low - flows, 0) + np.maximum(flows - high, 0)
    row = {f"{100 * flow:g} % flow": 100 * (miss < SLACK) for flow, miss in zip(FLOWS, outside, strict=True)}
    row["score"] = np.mean(high - low + 2 / (1 - confidence) * outside)
    row["unconverged"] = (band.filter(like="_status") == "unconverged").to_numpy().sum()
    return row


def trial(model, first, later, divergence, options):
    """A row for each confidence and each kind of range."""
    measurement = Measurement.of(first, whole_years=True)
    of_mean = st.calibrate(
        model,
        first,
        divergence,
        rule=options.rule,
        levels=options.levels,
        replicates=FEWEST_REPLICATES,
        seed=0,
        horizon=options.horizon if options.rule == "years" else None,
    )
    for mean in of_mean.table.itertuples():
        bands = {
            "calibrated band": st.calibrated_band(
                model, first, divergence, FLOWS, mean.level, options.horizon
            ),
            "one ε": st.flow_band(model, divergence, mean.epsilon, FLOWS),
            "resampled years": resampled_years(measurement, mean.level, options.horizon),
        }
        for kind, band in bands.items():
            row = {"confidence": mean.level, "range": kind} | judged(band, later, measurement, mean.level)
            if kind == "one ε":
                row["mean"] = 100 * (mean.low <= later.mean() <= mean.high)  # by the rule's own interval
            yield row


def cost(model, record, divergence):
    """The time that a calibrated band of nine levels takes."""
    start = time.process_time()
    st.calibrated_band(model, record, divergence)
    middle = time.process_time()
    np.random.default_rng(0).standard_normal(10**7)
    return (middle - start) / (time.process_time() - middle)


def one_river(path, options):
    """The rows of ``trial``, and the river's other figures."""
    method, size_power = SETTINGS[options.rule]
    method = options.fit or method
    size_power = size_power if options.size_power is None else options.size_power
    divergence = st.Divergence(1, st.RegularizedWeight(W=1, size_power=size_power))
    record = st.read_discharge(path)
    first, later = periods(record, options.years, options.horizon)
    cache = options.cache and options.cache / f"{path.name}.{method}.{len(first.series)}.json"
    model = fitted(first, method, cache)
    rows = [row | {"folder": path.parent.name} for row in trial(model, first, later, divergence, options)]
    figures = {f"change in the {change.quantity}": change.found for change in find_changes(record)}
    return rows, figures | {"time": cost(model, record, divergence)}


def show(name, rows):
    groups = rows.drop(columns="folder").groupby(["confidence", "range"])
    table = (
        groups.mean().round().assign(score=groups["score"].mean(), unconverged=groups["unconverged"].sum())
    )
    print(f"\n{name}: per cent of {groups.size().max()} rivers held, and the mean interval score")
    print(table.to_string(float_format="{:.3g}".format, na_rep=""))


def arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--rule", choices=SETTINGS, default="years")
    parser.add_argument("--fit", help="the method of the fit, in place of the rule's")
    parser.add_argument("--size-power", type=float, help="in place of the rule's")
    parser.add_argument(
        "--years", type=int, help="the length of the first period; by default half the record"
    )
    parser.add_argument("--horizon", type=int, help="the length of the later period; by default the same")
    parser.add_argument("--cache", type=Path, help="a folder in which to keep the fitted models")
    parser.add_argument("--levels", type=float, nargs="+", default=CONFIDENCES, help="the confidences")
    parser.add_argument("--hurst", type=float, default=years_rule.HURST, help='H of the rule "years"')
    return parser.parse_args()


def main():
    options = arguments()
    years_rule.HURST = options.hurst
    rows = []
    rivers = []
    for path in progress([path for folder in options.folders for path in sorted(folder.iterdir())]):
        try:
            of_river, figures = one_river(path, options)
        except ValueError as refusal:
            print(f"{path.name} is left out: {refusal}", file=sys.stderr)
        else:
            rows += of_river
            rivers.append(figures)
    if not rows:
        sys.exit("No record in these folders could be used.")
    results = pd.DataFrame(rows)
    for name, of_folder in results.groupby("folder"):
        show(name, of_folder)
    if len(options.folders) > 1:
        show("together", results)
    figures = pd.DataFrame(rivers)
    times = figures.pop("time")
    print(
        f"\nA calibrated band of nine levels takes {times.median():.1f} units, and at most {times.max():.1f}."
    )
    for name, found in figures.items():
        print(f"The whole record shows a {name} on {found.sum()} of {found.count()} rivers.")
    print(f"It shows one or the other on {figures.any(axis=1).sum()}.")


if __name__ == "__main__":
    main()
