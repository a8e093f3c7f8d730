"""How often calibrated intervals hold the truth, on synthetic rivers that are refitted each time.

Usage: python benchmarks/interval_coverage.py [RIVER ...] [--records N].
A record takes a few seconds. ``--spells`` measures the intervals of ``compare_spells`` instead.
"""

import argparse
from dataclasses import astuple

import numpy as np

from supoutools.analysis.calibration.replicate_rule import PARAMETER_LEVEL, default_replicates, interval
from supoutools.analysis.calibration.replicates import replicate
from supoutools.analysis.fit.estimators import fit_memory, match_moments, sample_acf, sample_moments
from supoutools.analysis.spells.comparison import compare_spells
from supoutools.numerics.resources import progress
from supoutools.process.simulation.paths import simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.workflow.calibration import LEVELS

MAX_LAG = 720
RIVERS = {  # model, years, step, days missing each year, records
    "kazarashi": (KAZARASHI, 7, 1.0, 0, 150),
    "rough": (SupOU(A=1.5, B=0.06, c_nu=0.01, p=0.02, q=0.75), 30, 24.0, 45, 100),
    "short_memory": (SupOU(A=3, B=0.005, c_nu=0.003, p=0.007, q=0.1), 20, 24.0, 0, 100),
    "very_long_memory": (SupOU(A=1.2, B=0.03, c_nu=0.002, p=1, q=0.2), 10, 24.0, 0, 57),
}


def holds(draws, level, truth):
    low, high = interval(draws, level)
    return (low <= truth) & (truth <= high)


def trial(model, years, step, missing_days, rng):
    """For one record: which intervals hold the truth, and the high end over the low end for the mean."""
    path = simulate(model, years, step, rng)
    values = np.where(path.time % 8760 < 24 * missing_days, np.nan, path.values)
    fitted = match_moments(sample_moments(values), *fit_memory(sample_acf(values, step, MAX_LAG), step))
    found = replicate(fitted, values, step, MAX_LAG, default_replicates(len(values)), rng)
    hits = [holds(found.cumulants(k), level, model.cumulant(k)) for k in (1, 2) for level in LEVELS]
    hits += list(holds(found.parameters(fitted), PARAMETER_LEVEL, np.array(astuple(model))))
    textbook = 1.645 * np.nanstd(values) / np.sqrt(np.isfinite(values).sum())
    low, high = interval(found.cumulants(1), 0.9)
    return [*hits, abs(np.nanmean(values) - model.mean) <= textbook], high / low


def spell_coverage(runs):
    """How often the 90 % interval of the simulated share of time above a level holds the exact share."""
    levels, hits = np.array([50, 90, 99]), []
    for seed in progress(range(runs)):
        table = compare_spells({"": KAZARASHI}, [f"{level}%" for level in levels], seed=seed).table
        shares = table.query("source == 'simulated' and statistic == 'share'")
        hits.append((shares["low"] <= 1 - levels / 100) & (1 - levels / 100 <= shares["high"]))
    print("| level | runs | coverage, % |\n|---|---|---|")
    for level, share in zip(levels, np.mean(hits, axis=0), strict=True):
        print(f"| {level} % | {runs} | {100 * share:.0f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rivers", nargs="*", default=list(RIVERS), help=", ".join(RIVERS))
    parser.add_argument("--records", type=int)
    parser.add_argument("--spells", action="store_true")
    options = parser.parse_args()
    if options.spells:
        return spell_coverage(options.records or 200)
    columns = [f"{name} {100 * level:g} %" for name in ("mean", "variance") for level in LEVELS]
    columns = [
        "river",
        "records",
        *columns,
        "A",
        "B",
        "c_ν",
        "p",
        "q",
        "textbook mean 90 %",
        "median high / low",
    ]
    print("|", " | ".join(columns), "|\n" + "|---" * len(columns) + "|", flush=True)
    for name in options.rivers:
        *river, records = RIVERS[name]
        streams = np.random.default_rng([2024, list(RIVERS).index(name)]).spawn(options.records or records)
        hits, widths = zip(*(trial(*river, rng) for rng in progress(streams, desc=name)), strict=True)
        shares = [f"{100 * share:.0f}" for share in np.mean(hits, axis=0)]
        print("|", " | ".join([name, str(len(hits)), *shares, f"{np.median(widths):.2f}"]), "|", flush=True)


if __name__ == "__main__":
    main()
