"""High and low spells of a record or a simulated path (Section 4.3.2)."""

from __future__ import annotations

import math
from contextlib import suppress
from numbers import Real
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.process.simulation.crossings import (
    GAP,
    HIGH,
    LOW,
    Runs,
    continuous_runs,
    sampled_runs,
    tail_index,
)
from supoutools.process.simulation.paths import Path
from supoutools.process.supou import Process
from supoutools.records.record import Record

KINDS = {"high": HIGH, "low": LOW}
SECONDS_PER_HOUR = 3600.0


class Threshold(NamedTuple):
    """A discharge in m³/s, or, if ``is_level``, the fraction of time spent at or below it."""

    value: float
    is_level: bool


def parse_threshold(threshold: float | str) -> Threshold:
    """Read a discharge such as 20 or "20", or a level such as "78%"."""
    value, is_level = math.nan, False
    if isinstance(threshold, str):
        text = threshold.strip()
        is_level = text.endswith("%")
        with suppress(ValueError):
            value = float(text.removesuffix("%"))
    elif isinstance(threshold, Real) and not isinstance(threshold, bool):
        value = float(threshold)
    if not (0 < value < 100 if is_level else 0 <= value < math.inf):
        raise ValueError(
            f"Cannot use the threshold {threshold!r}. Give a discharge in m³/s from 0 up, such as 20, "
            'or a level between 0 and 100 %, such as "78%".'
        )
    return Threshold(value / 100 if is_level else value, is_level)


def resolve_threshold(threshold: float | str, source: Record | Path | Process) -> float:
    """A threshold as a discharge in m³/s.

    The level "78%" is the discharge that is not exceeded 78 % of the time: a record's own quantile, and for a
    model or its path that of the exact law.
    """
    value, is_level = parse_threshold(threshold)
    if not isinstance(source, Record | Path | Process):
        raise ValueError(f"Expected a Record, a simulated path or a model, not {type(source).__name__}.")
    if not is_level:
        return value
    if isinstance(source, Record):
        return float(source.series.quantile(value))
    return float((source.model if isinstance(source, Path) else source).ppf(value))


def spells(
    source: Path | Record,
    threshold: float | str,
    continuous: bool = False,
    *,
    pool: float = 0,
    min_duration: float = 0,
) -> pd.DataFrame:
    """List the spells above the threshold ("high") and at or below it ("low").

    Parameters
    ----------
    source : a simulated path or a record.
    threshold : a discharge in m³/s, or a level such as "78%" (see ``resolve_threshold``).
    continuous : find the exact crossing times between a path's samples; needs q < 0.
    pool : join spells of one kind that are at most this many hours apart, but never across a gap. Each kind
        is pooled on its own, so that pooled high and low spells can overlap.
    min_duration : after pooling, drop the spells shorter than this many hours.

    Returns
    -------
    A row for each spell, in order of time: ``kind``; ``start`` (a time for a record, hours for a path);
    ``duration`` (h); ``peak`` (m³/s; the minimum of a low spell); ``volume`` (m³ above the threshold, or
    missing below it); ``censored`` (cut by a gap or an end, so that it lasted at least this long).
    """
    if not isinstance(source, Path | Record):
        raise ValueError(
            f"Spells need a path or a record, not {type(source).__name__}. "
            "Use simulate(model) for a model and Record(series) for a pandas Series."
        )
    for name, hours in {"pool": pool, "min_duration": min_duration}.items():
        if isinstance(hours, bool) or not isinstance(hours, Real) or not 0 <= float(hours) < math.inf:
            raise ValueError(f"{name} must be a number of hours from 0 up, not {hours!r}.")
    discharge = resolve_threshold(threshold, source)
    runs = _runs(source, discharge, continuous)
    events = spell_table(runs, 0.0 if continuous else source.step, pool, min_duration)
    events.attrs["threshold"] = discharge
    if isinstance(source, Record):
        events["start"] = source.series.index[np.rint(events["start"].to_numpy() / source.step).astype(int)]
    else:
        events.attrs["tail_index"] = tail_index(source.model)
    return events


def spell_table(runs: Runs, step: float, pool: float = 0, min_duration: float = 0) -> pd.DataFrame:
    """The table of ``spells``. Its ``attrs`` hold what the summaries need to allow for censoring."""
    parts = {kind: _of_one_kind(runs, state, pool, min_duration) for kind, state in KINDS.items()}
    columns = {name: np.concatenate([part[name] for part in parts.values()]) for name in parts["high"]}
    order = np.argsort(columns["start"], kind="stable")
    is_low = (order >= len(parts["high"]["start"])).astype(np.intp)
    events = pd.DataFrame({name: column[order] for name, column in columns.items()})
    events.insert(0, "kind", pd.array(list(KINDS), dtype="str").take(is_low))
    events["censored"] = events.pop("cuts") > 0
    events.attrs = {
        "step": step,
        "hours": float(runs.duration[runs.state != GAP].sum()),
        "cut_twice": {kind: int(np.sum(part["cuts"] == 2)) for kind, part in parts.items()},
    }
    return events


def _runs(source: Path | Record, discharge: float, continuous: bool) -> Runs:
    if isinstance(source, Path):
        if continuous:
            return continuous_runs(source, discharge)
        return sampled_runs(source.values, source.step, discharge)
    if continuous:
        raise ValueError("A record is known only at its own step. Use continuous=False.")
    return sampled_runs(source.series.to_numpy(), source.step, discharge)


def _of_one_kind(runs: Runs, state: int, pool: float, min_duration: float) -> dict[str, np.ndarray]:
    """The pooled spells of one kind, with the number of their ends that a gap or an end cuts."""
    slack = 1 + 1e-12  # three steps of 1/3 h are one hour
    own = np.flatnonzero(runs.state == state)
    states = np.pad(runs.state, 2, constant_values=GAP)
    bridged = np.pad((runs.duration <= pool * slack) & (runs.state != GAP), 2)
    # What lies beyond each end of a run, looking past an interruption that is short enough to pool.
    before = states[own + 1 - bridged[own + 1]]
    after = states[own + 3 + bridged[own + 3]]
    opens, closes = np.flatnonzero(before != state), np.flatnonzero(after != state)
    first, last = own[opens], own[closes]
    columns = {
        "start": runs.start[first],
        "duration": runs.start[last] - runs.start[first] + runs.duration[last],
        "peak": (np.maximum if state == HIGH else np.minimum).reduceat(runs.peak[own], opens),
        "volume": np.add.reduceat(runs.area[own], opens) * SECONDS_PER_HOUR,
        "cuts": (before[opens] == GAP).astype(int) + (after[closes] == GAP),
    }
    long_enough = columns["duration"] * slack >= min_duration
    return {name: column[long_enough] for name, column in columns.items()}
