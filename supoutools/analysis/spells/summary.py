"""Statistics of spell durations (Tables 3–9)."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from supoutools.analysis.spells.listing import KINDS
from supoutools.numerics.arguments import Array, check_whole
from supoutools.process.model import HOURS_PER_YEAR

FEW_SPELLS = 50


class Tally(NamedTuple):
    """Totals for one kind of spell. Their ratios allow for censoring."""

    hours: float  # observed, in any state
    time: float  # spent in these spells
    exposure: float  # that part of ``time`` in which the start or end of a spell could have been seen
    spells: float  # half the number of starts and ends that were seen


def tally(events: pd.DataFrame, kind: str) -> Tally:
    """The totals of one kind of spell in a table from ``spells``."""
    own = _of_kind(events, kind)
    censored, time = int(own["censored"].sum()), float(own["duration"].sum())
    cuts = censored + min(censored, events.attrs.get("cut_twice", {}).get(kind, 0))
    hours = events.attrs.get("hours", float(events["duration"].sum()))
    return Tally(hours, time, time - events.attrs.get("step", 0) * cuts / 2, len(own) - cuts / 2)


def spell_summary(events: pd.DataFrame) -> pd.DataFrame:
    """Summarise a table from ``spells``, a row for "high" and one for "low".

    Returns
    -------
    count, censored : the number of spells, and of those cut by a gap or an end.
    rate, share : spells a year, and the fraction of the observed time spent in them.
    mean : hours in these spells over their number, a cut spell counting as half. Averaging only the complete
        spells would leave out the longest.
    variance, cv : of the complete spells' durations, in h², and its root over the mean.
    exponential_rate : 1/h, the fit for low spells.
    inverse_gamma_shape, inverse_gamma_scale : ς and ϑ (h) of Eq. 66, the moment fit for high spells.
    tail_index : Hill's estimate of a in P(duration > t) ~ t^−a, for high spells.
    note : what makes a figure in the row doubtful.
    """
    rows = {kind: _summarise(events, kind) for kind in KINDS}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("kind")


def duration_density(events: pd.DataFrame, kind: str, bins_per_decade: int = 6) -> pd.DataFrame:
    """The density (1/h) of the durations of complete spells, on logarithmic bins.

    Columns are ``duration`` (the bin's geometric centre, h), ``left``, ``right``, ``count`` and ``density``.
    For sampled series a bin holds a whole number of steps. Empty bins are left out.
    """
    check_whole("bins_per_decade", bins_per_decade, least=1)
    own = _of_kind(events, kind)
    durations = own.loc[~own["censored"], "duration"].to_numpy()
    step = events.attrs.get("step", 0)
    scaled = durations / (step or 1)
    low, high = np.log10([scaled.min(), scaled.max()]) * bins_per_decade if len(scaled) else (0, 0)
    edges = 10 ** (np.arange(math.floor(low) - 1, math.ceil(high) + 3) / bins_per_decade)
    if step:
        edges = (np.unique(np.ceil(edges)) - 0.5) * step
    count = np.histogram(durations, edges)[0]
    left, right = edges[:-1], edges[1:]
    table = pd.DataFrame({"duration": np.sqrt(left * right), "left": left, "right": right, "count": count})
    table["density"] = count / (right - left) / max(len(durations), 1)
    return table[count > 0].reset_index(drop=True)


def _of_kind(events: pd.DataFrame, kind: str) -> pd.DataFrame:
    if not isinstance(events, pd.DataFrame) or not {"kind", "duration", "censored"} <= set(events.columns):
        raise ValueError("Expected a table from spells(), with the columns kind, duration and censored.")
    if kind not in KINDS:
        raise ValueError(f'kind must be "high" or "low", not {kind!r}.')
    return events.loc[events["kind"] == kind, ["duration", "censored"]]


def _summarise(events: pd.DataFrame, kind: str) -> dict[str, Any]:
    own, totals = _of_kind(events, kind), tally(events, kind)
    durations, censored = own["duration"].to_numpy(), own["censored"].to_numpy()
    share = totals.time / totals.hours if totals.time else 0.0
    mean = totals.exposure / totals.spells if totals.spells else math.nan
    variance = durations[~censored].var(ddof=1) if np.sum(~censored) > 1 else math.nan
    high = kind == "high"
    shape = 2 + mean**2 / variance if high and variance > 0 else math.nan
    row = {
        "count": len(own),
        "censored": int(censored.sum()),
        "rate": share / mean * HOURS_PER_YEAR if totals.spells else 0.0,
        "share": share,
        "mean": mean,
        "variance": variance,
        "cv": math.sqrt(variance) / mean,
        "exponential_rate": math.nan if high else 1 / mean,
        "inverse_gamma_shape": shape,
        "inverse_gamma_scale": mean * (shape - 1),
        "tail_index": _hill(durations, censored, events.attrs.get("step", 0)) if high else math.nan,
    }
    theory = events.attrs.get("tail_index") if high else None
    return row | {"note": _note(row, theory, cut_time=durations[censored].sum() / (totals.time or 1))}


def _hill(durations: Array, censored: np.ndarray, step: float) -> float:
    """Hill's estimator on the 2√n longest spells; a censored one adds its length but is not counted."""
    if len(durations) < FEW_SPELLS:
        return math.nan
    base = np.sort(durations)[-1 - round(2 * math.sqrt(len(durations)))] + step / 2
    top = durations > base
    ended = np.sum(top & ~censored)
    return float(ended / np.log(durations[top] / base).sum()) if ended >= 5 else math.nan


def _note(row: dict[str, Any], theory: float | None, cut_time: float) -> str:
    if not row["rate"]:
        return "No spell of this kind starts or ends in the series."
    notes = []
    unsettled = "so the variance, the CV and the inverse-gamma fit do not settle as the series grows."
    if theory is not None and theory <= 2:
        notes.append(f"The variance is infinite in theory (tail index {theory:.3g}), {unsettled}")
    elif theory is None and row["tail_index"] <= 2:
        notes.append(f"A tail index up to 2 points to an infinite variance, {unsettled}")
    if (complete := row["count"] - row["censored"]) < FEW_SPELLS:
        notes.append(f"The figures are rough: only {complete} of the spells are complete.")
    if cut_time > 0.2:
        notes.append(f"Cut spells hold {cut_time:.0%} of the time, and the variance leaves them out.")
    return " ".join(notes)
