"""Tables 3–9 and Figures 13–14: spells in continuous time, and how far chance moves their statistics."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from supoutools.analysis.spells.listing import KINDS, spells, tail_index
from supoutools.analysis.spells.summary import duration_density, spell_summary, tally
from supoutools.numerics.arguments import Array
from supoutools.paper.scorecard import Entry, published
from supoutools.paper.tables import REPLICATES
from supoutools.process.model import HOURS_PER_YEAR, Model
from supoutools.process.simulation.crossings import HIGH, LOW, continuous_runs
from supoutools.process.simulation.paths import Path, members, simulate

PAPER_YEARS = 2000
THRESHOLDS = (10, 20, 40, 80, 160)

_HOURS = PAPER_YEARS * HOURS_PER_YEAR
_TABLES = {20: ("Table 3", "Table 4", "Table 7"), 160: ("Table 5", "Table 6", "Table 8")}
_STEP = 24.0  # crossings come from the events, so the values between them are not needed
_SQUARES = 3  # the row of a tally that holds the squared durations

Statistics = dict[tuple[str, str], Array]


@dataclass(frozen=True, eq=False)
class SpellStudy:
    """The spells of one path of each model, as ``spell_study`` returns them.

    Attributes
    ----------
    entries : list of Entry
        The numbers of Tables 3–9, for ``scorecard``.
    summary, densities : DataFrame
        ``spell_summary`` and ``duration_density``, by model, threshold and kind.
    tails : DataFrame
        The tail index of high spells at the tables' two thresholds, in theory and by Hill's estimate.
    """

    entries: list[Entry]
    summary: pd.DataFrame
    densities: pd.DataFrame
    tails: pd.DataFrame


def spell_study(models: Mapping[str, Model], years: float, seed: int) -> SpellStudy:
    """Simulate the spells of Tables 3–9 and Figures 13–14, in continuous time.

    Parameters
    ----------
    models : dict
        The models by the tables' column names, from ``tables.cases``.
    years : float
        The length of each model's path. Counts are scaled to the paper's 2,000 years.
    seed : int
        Of that path, and of the 199 shorter ones that give each number its range.

    Returns
    -------
    SpellStudy
        With ``entries`` for the scorecard, and ``summary``, ``densities`` and ``tails``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import spells
    >>> study = spells.spell_study({"benchmark": st.KAZARASHI}, years=5, seed=1)
    >>> study.tails["tail index in theory"].tolist()
    [1.502, 1.502]
    """
    rng, printed = np.random.default_rng(seed), published()
    entries = []
    summaries = {}
    tails = {}
    densities: dict[tuple[str, int, str], pd.DataFrame] = {}
    for label, model in models.items():
        path = simulate(model, years, _STEP, rng)
        draws = _replicates(model, min(max(years / 20, 10), 100), rng)
        for threshold in THRESHOLDS:
            events = spells(path, threshold, continuous=True)
            summary = summaries[label, threshold] = spell_summary(events)
            densities |= {(label, threshold, kind): duration_density(events, kind, 4) for kind in KINDS}
            if threshold in _TABLES:
                tails[label, threshold] = events.attrs["tail_index"], summary.loc["high", "tail_index"]
                totals = tally((events["kind"] == "high").to_numpy(), events["duration"].to_numpy())
                found = _entries(label, path, threshold, totals, draws[threshold])
                entries += [entry for entry in found if entry.key in printed.index]
    names = ["model", "threshold", "kind"]
    theory = pd.DataFrame(tails, ["tail index in theory", "Hill's estimate"]).T.rename_axis(names[:2])
    bins = pd.concat(densities, names=[*names, "bin"])
    return SpellStudy(entries, pd.concat(summaries, names=names), bins, theory)


def _replicates(model: Model, years: float, rng: np.random.Generator) -> dict[int, Statistics]:
    """Draws of the tables' statistics as paths of 2,000 years would give them, from paths of ``years``.

    With a tail index a between 1 and 2, the error of a time average falls like T^(1/a − 1), and the sum of
    the squared high spells grows like T^(2/a). Each short path is scaled to 2,000 years by these two laws.
    The part of an error that falls faster, like T^(−1/2), is overstated, and more so from shorter paths.
    As in the paper, a spell that an end of the path cuts is counted whole.
    """
    sums: dict[int, list[Array]] = {threshold: [] for threshold in _TABLES}
    for path in members(model, REPLICATES, years, _STEP, rng):
        for threshold, found in sums.items():
            runs = continuous_runs(path, threshold)
            found.append(tally(runs.state, runs.duration))
    ratio = _HOURS / path.hours
    draws = {}
    for threshold, found in sums.items():
        short, centre, a = np.array(found), _expected(model, threshold), tail_index(model, threshold)
        centre[_SQUARES] = ratio * short[:, _SQUARES].mean(axis=0)
        totals = centre + ratio ** (1 / a) * (short - centre / ratio)
        totals[:, _SQUARES, HIGH] = ratio ** (2 / a) * short[:, _SQUARES, HIGH]
        draws[threshold] = _statistics(totals, threshold)
    return draws


def caution(years: float) -> str:
    """A warning to print beside the scorecard if our paths are not as long as the paper's.

    Parameters
    ----------
    years : float
        The length of our paths.

    Returns
    -------
    str
        The warning, or "" for 2,000 years.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import spells
    >>> print(spells.caution(100))
    Our paths are 100 years long, and the ranges are for the paper's 2,000.
    """
    note = f"Our paths are {years:,.6g} years long, and the ranges are for the paper's 2,000."
    return "" if years == PAPER_YEARS else note


def _entries(label: str, path: Path, threshold: int, totals: Array, draws: Statistics) -> Iterator[Entry]:
    model = path.model
    years = path.hours / HOURS_PER_YEAR
    ours = _statistics(totals * PAPER_YEARS / years, threshold)
    exact = _statistics(_expected(model, threshold), threshold)
    (high, _, fitted), a = _TABLES[threshold], tail_index(model, threshold)
    scatter = max(PAPER_YEARS / years, 1) ** (1 - 1 / a)
    endless = (
        f"High spells have the tail index {a:.4g}, so their variance is infinite in theory, and this number "
        "depends on the longest spell of a path."
    )
    for key, values in draws.items():
        testable = a > 2 or not (key[0] == fitted or key in ((high, "variance"), (high, "cv")))
        note = caution(years) if testable else endless
        value, theory = float(ours[key]), float(exact[key])
        yield Entry((*key, label), value, values.min(), values.max(), True, theory, note, testable, scatter)


def _expected(model: Model, threshold: float) -> Array:
    """What the exact law says of the tally of 2,000 years."""
    rate, share = model.upcrossing_rate(threshold), model.sf(threshold)
    return _HOURS * np.array([[rate, rate], [1 - share, share], [1 - share, share], [math.nan, math.inf]])


def _statistics(totals: Array, threshold: int) -> Statistics:
    """The numbers of the tables by table and row, from a tally or from an array of tallies."""
    high, low, fitted = _TABLES[threshold]
    count, hours, _, squares = np.moveaxis(totals, (-2, -1), (0, 1))
    with np.errstate(all="ignore"):
        mean = hours / count
        variance = squares / count - mean**2
        cv, shape = np.sqrt(variance) / mean, 2 + mean[HIGH] ** 2 / variance[HIGH]
    rows = {"count": count, "mean": mean, "variance": variance, "cv": cv}
    numbers = {(table, row): rows[row][kind] for kind, table in ((HIGH, high), (LOW, low)) for row in rows}
    return numbers | {
        (fitted, "shape"): shape,
        (fitted, "scale"): mean[HIGH] * (shape - 1),
        ("Table 9", f"percent above {threshold}"): 100 * hours[HIGH] / _HOURS,
        ("Section 4.3.2", f"percent below {threshold}"): 100 * hours[LOW] / _HOURS,
    }
