"""Tables 3–9 and Figures 13–14: spells in continuous time, and how far chance moves their statistics."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from supoutools.analysis.spells.listing import KINDS, spells
from supoutools.analysis.spells.summary import duration_density, spell_summary
from supoutools.numerics.arguments import Array
from supoutools.paper.scorecard import Entry, published
from supoutools.paper.tables import REPLICATES
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.crossings import HIGH, continuous_runs
from supoutools.process.simulation.paths import Path, members, simulate
from supoutools.process.supou import Process

PAPER_YEARS = 2000
THRESHOLDS = (10, 20, 40, 80, 160)

_HOURS = PAPER_YEARS * HOURS_PER_YEAR
_TABLES = {20: ("Table 3", "Table 4", "Table 7"), 160: ("Table 5", "Table 6", "Table 8")}
_STEP = 24.0  # crossings come from the events, so the values between them are not needed

Statistics = dict[tuple[str, str], Array]


@dataclass(frozen=True, eq=False)
class SpellStudy:
    """One path of each model.

    Attributes
    ----------
    entries : the numbers of Tables 3–9.
    summary, densities : ``spell_summary`` and ``duration_density`` by model, threshold and kind.
    tails : the tail index of high spells at the tables' thresholds, in theory and by Hill's estimate.
    """

    entries: list[Entry]
    summary: pd.DataFrame
    densities: pd.DataFrame
    tails: pd.DataFrame


def spell_study(models: Mapping[str, Process], years: float, seed: int) -> SpellStudy:
    """Simulate each model for ``years``. Counts are scaled to the paper's 2,000 years."""
    rng, printed = np.random.default_rng(seed), published()
    entries, summaries, tails = [], {}, {}
    densities: dict[tuple[str, int, str], pd.DataFrame] = {}
    for label, model in models.items():
        path = simulate(model, years, _STEP, rng)
        draws = replicates(model, min(max(years / 20, 10), 100), rng)
        for threshold in THRESHOLDS:
            events = spells(path, threshold, continuous=True)
            summary = summaries[label, threshold] = spell_summary(events)
            densities |= {(label, threshold, kind): duration_density(events, kind, 4) for kind in KINDS}
            if threshold in _TABLES:
                tails[label, threshold] = _tail_index(model), summary.loc["high", "tail_index"]
                totals = _totals(events["duration"].to_numpy(), (events["kind"] == "high").to_numpy())
                found = _entries(label, path, threshold, totals, draws[threshold])
                entries += [entry for entry in found if entry.key in printed.index]
    names = ["model", "threshold", "kind"]
    index = pd.MultiIndex.from_tuples(tails, names=names[:2])
    return SpellStudy(
        entries,
        pd.concat(summaries, names=names),
        pd.concat(densities, names=[*names, "bin"]),
        pd.DataFrame(list(tails.values()), index, ["tail index in theory", "Hill's estimate"]),
    )


def replicates(model: Process, years: float, rng: np.random.Generator) -> dict[int, Statistics]:
    """Draws of the tables' statistics as paths of 2,000 years would give them, from paths of ``years``.

    With a tail index a between 1 and 2, the error of a time average falls like T^(1/a − 1), and the sum of
    the squared high spells grows like T^(2/a). Each short path is carried to 2,000 years by these two laws.
    That part of an error which falls faster, like T^(−1/2), is overstated, and more so from shorter paths.
    """
    sums: dict[int, list[Array]] = {threshold: [] for threshold in _TABLES}
    for path in members(model, REPLICATES, years, _STEP, rng):
        for threshold, found in sums.items():
            runs = continuous_runs(path, threshold)
            found.append(_totals(runs.duration, runs.state == HIGH))
    ratio, a = _HOURS / path.hours, _tail_index(model)
    draws = {}
    for threshold, found in sums.items():
        short, centre = np.array(found), _expected(model, threshold)
        centre[:, 2] = 0, ratio * short[:, 1, 2].mean()
        totals = centre + ratio ** (1 / a) * (short - centre / ratio)
        totals[:, 0, 2] = ratio ** (2 / a) * short[:, 0, 2]
        draws[threshold] = _statistics(totals, threshold)
    return draws


def caution(years: float) -> str:
    """How to read our spell statistics if the paths are not as long as the paper's; otherwise ""."""
    if years == PAPER_YEARS:
        return ""
    return (
        f"Our paths are {years:,.6g} years long and the paper's 2,000, so our values scatter differently. "
        "The verdict rests on the range for 2,000 years, not on our value."
    )


def _entries(label: str, path: Path, threshold: int, totals: Array, draws: Statistics) -> Iterator[Entry]:
    ours = _statistics(totals * _HOURS / path.hours, threshold)
    exact = _statistics(_expected(path.model, threshold), threshold)
    high, _, fitted = _TABLES[threshold]
    for (table, row), values in draws.items():
        note = caution(path.hours / HOURS_PER_YEAR)
        if table == fitted or (table == high and row in ("variance", "cv")):
            note += (
                f" High spells have the tail index {_tail_index(path.model):.4g}, so their variance is "
                "infinite in theory, and this number hangs on the longest spell of a path."
            )
        value, theory = float(ours[table, row]), float(exact[table, row])
        yield Entry((table, row, label), value, values.min(), values.max(), True, theory, note.strip())


def _tail_index(model: Process) -> float:
    return model.memory_exponent + 1


def _totals(durations: Array, high: np.ndarray) -> Array:
    """The number of spells, and the sums of their durations and squares: a row for high and one for low."""
    return np.array([[len(own), own.sum(), own @ own] for own in (durations[high], durations[~high])])


def _expected(model: Process, threshold: float) -> Array:
    """What the exact law says of the totals of 2,000 years."""
    rate, share = model.upcrossing_rate(threshold), model.sf(threshold)
    return _HOURS * np.array([[rate, share, math.inf], [rate, 1 - share, math.nan]])


def _statistics(totals: Array, threshold: int) -> Statistics:
    """The numbers of the tables by table and row, from totals in the last two axes."""
    high, low, fitted = _TABLES[threshold]
    count, hours, squares = totals.T
    with np.errstate(all="ignore"):
        mean = hours / count
        variance = squares / count - mean**2
        cv, shape = np.sqrt(variance) / mean, 2 + mean[0] ** 2 / variance[0]
    rows = {"count": count, "mean": mean, "variance": variance, "cv": cv}
    numbers = {(table, row): rows[row][kind] for kind, table in enumerate((high, low)) for row in rows}
    return numbers | {
        (fitted, "shape"): shape,
        (fitted, "scale"): mean[0] * (shape - 1),
        ("Table 9", f"percent above {threshold}"): 100 * hours[0] / _HOURS,
        ("Section 4.3.2", f"percent below {threshold}"): 100 * hours[1] / _HOURS,
    }
