"""High and low spells of a record or a simulated path (Section 4.3.2)."""

import math
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.analysis.spells.selection import Origin
from supoutools.numerics.arguments import is_number
from supoutools.numerics.labels import Labels
from supoutools.process.model import Model, as_model
from supoutools.process.simulation.crossings import GAP, HIGH, LOW, Runs, continuous_runs, sampled_runs
from supoutools.process.simulation.paths import Path
from supoutools.records.clocks import CALENDAR
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE

KINDS = {"high": HIGH, "low": LOW}
SECONDS_PER_HOUR = 3600.0
_SLOWEST, _SLOW = 1e-100, 1e-96  # two speeds, 1/h, between which φ shows its power of r near r = 0


def parse_threshold(threshold: Any) -> tuple[float, bool]:
    """Read a value such as 20 or "20", or a level such as "78%": (20, False) or (0.78, True)."""
    is_level = isinstance(threshold, str) and threshold.strip().endswith("%")
    value = math.nan
    if isinstance(threshold, str) or is_number(threshold):
        with suppress(ValueError):
            value = float(threshold.strip()[:-1] if is_level else threshold)
    if not (0 < value < 100 if is_level else 0 <= value < math.inf):
        raise ValueError(
            f"Cannot use the threshold {threshold!r}. Give a value from 0 up, such as 20, "
            'or a level between 0 and 100 %, such as "78%".'
        )
    return value / 100 if is_level else value, is_level


def resolve_threshold(threshold: float | str, source: Record | Path | Model) -> float:
    """A threshold as a value of the series.

    The level "78%" is the value that is not exceeded 78 % of the time: a record's year-round quantile, and
    for a model or its path that of the exact law.
    """
    value, is_level = parse_threshold(threshold)
    source = as_model(source)
    if not isinstance(source, Record | Path | Model):
        raise ValueError(f"Expected a Record, a simulated path or a model, not {type(source).__name__}.")
    if not is_level:
        return value
    if isinstance(source, Record):
        return float(Measurement.of(source).quantiles(value))
    return float((source.model if isinstance(source, Path) else source).ppf(value))


def spells(
    source: Path | Record,
    threshold: float | str,
    continuous: bool = False,
    *,
    pool: float = 0,
    min_duration: float = 0,
) -> pd.DataFrame:
    """List the spells above a threshold ("high") and at or below it ("low").

    Parameters
    ----------
    source : Path or Record
        A simulated path of any model, or a record.
    threshold : float or str
        A value (m³/s for discharge), or a level. "78%" is the value that is not exceeded 78 % of the time: a
        record's own quantile, and for a path that of its model's exact law.
    continuous : bool, default False
        Find the exact crossing times between a path's samples. The model needs q < 0, and no season,
        wetness or rising limbs.
    pool : float, default 0
        Join spells of one kind that are at most this many hours apart, but never across a gap. Each kind is
        pooled on its own, so that pooled high and low spells can overlap.
    min_duration : float, default 0
        After pooling, drop the spells shorter than this many hours.

    Returns
    -------
    DataFrame
        A row for each spell, in order of time: ``kind``; ``start`` (a record's time or step, and hours for a
        path); ``duration`` (h); ``peak`` (the minimum of a low spell); ``volume`` (above the threshold, or
        missing below it); ``censored`` (cut by a gap or an end, so that it lasted at least this long).

        A volume of discharge is in m³, and so is that of a model with no quantity. Any other is in the
        unit of the values times the record's ``time_unit``, or for a path times hours.

    Raises
    ------
    ValueError
        If an argument is out of range, or exact crossing times are unknown or too many for memory.

    Examples
    --------
    >>> import supoutools as st
    >>> events = st.spells(st.example("flat_brook").between(2011, 2011), threshold=50)
    >>> events.query("kind == 'high'")[["start", "duration", "peak"]].round({"peak": 1})
           start  duration   peak
    1 2011-03-07      24.0   75.9
    3 2011-03-11      24.0   52.4
    5 2011-08-28      48.0  128.0
    7 2011-09-07      72.0   82.1
    9 2011-09-29      24.0   54.9
    """
    if not isinstance(source, Path | Record):
        raise ValueError(
            f"Spells need a path or a record, not {type(source).__name__}. "
            "Use simulate(model) for a model and Record(series) for a pandas Series."
        )
    for name, hours in {"pool": pool, "min_duration": min_duration}.items():
        if not is_number(hours) or hours < 0:
            raise ValueError(f"{name} must be a number of hours from 0 up, not {hours!r}.")
    value = resolve_threshold(threshold, source)
    runs = runs_of(source, value, continuous)
    return spell_table(runs, source, value, 0.0 if continuous else source.step, pool, min_duration)


def runs_of(source: Path | Record, threshold: float, continuous: bool = False) -> Runs:
    """The stretches of a path or a record that are high, low or missing."""
    if isinstance(source, Record):
        if continuous:
            raise ValueError("A record is known only at its own step. Use continuous=False.")
        return sampled_runs(source.series.to_numpy(), source.step, threshold)
    if continuous:
        return continuous_runs(source, threshold)
    if threshold == source.model.floor:  # the path stays above it, though a value may round to it
        threshold = math.nextafter(threshold, -math.inf)
    return sampled_runs(source.values, source.step, threshold)


def spell_table(
    runs: Runs,
    source: Path | Record,
    threshold: float,
    step: float,
    pool: float = 0,
    min_duration: float = 0,
    record: Record | None = None,
) -> pd.DataFrame:
    """The table of ``spells``. Its ``attrs`` hold what the summaries need to know of the source.

    The spells of a path that is compared with a ``record`` have their volumes in that record's terms.
    """
    parts = {kind: _of_one_kind(runs, state, pool, min_duration) for kind, state in KINDS.items()}
    columns = {name: np.concatenate([part[name] for part in parts.values()]) for name in parts["high"]}
    order = np.argsort(columns["start"], kind="stable")
    is_low = (order >= len(parts["high"]["start"])).astype(np.intp)
    events = pd.DataFrame({name: column[order] for name, column in columns.items()})
    events.insert(0, "kind", pd.Series(list(KINDS)).array.take(is_low))
    events["volume"] *= _volume_of_one_hour(record or source)
    cuts = events.pop("cuts").to_numpy()
    events["censored"] = cuts > 0
    if isinstance(source, Record):
        events["start"] = source.series.index[np.rint(events["start"].to_numpy() / step).astype(int)]
    hours = float(runs.duration[runs.state != GAP].sum())
    events.attrs = {"step": step, "hours": hours, "threshold": threshold, "origin": Origin(events, cuts == 2)}
    if isinstance(source, Record) and source.clock != CALENDAR:
        events.attrs["origin"].places = pd.Series(columns["start"][order], events["start"])
    if isinstance(source, Record) and source._why_no_river:
        events.attrs["time_unit"] = source.time_unit
    # A factor that comes as near to 0 as one likes ends every spell: the tail is then no exact power.
    if isinstance(source, Path) and not source.model._scales.left_out:
        events.attrs["tail_index"] = tail_index(source.model, threshold)
    return events


def tail_index(model: Model, threshold: float) -> float:
    """The power a in P(a spell above the threshold lasts over t) ~ t^−a; inf if the tail is no power.

    A very long spell rests on events of a speed below 1/t, which must hold the value up by themselves, also
    where the factor on the core is least. If φ π(dr) behaves like r^s dr near r = 0, such events arrive at a
    rate like t^−(s + 1) and one is alive with a probability like t^−s. A spell that needs n of them at once
    has a = 1 + n s. For a benchmark with jumps of any size n = 1 and s = A − 1, so a = A. A worst case that
    has removed the large jumps needs more.

    The memory exponent is no guide to a. It weights the events by z², so it falls to 0 once huge jumps make
    the variance infinite, and yet a jump lengthens a spell only by ln z.
    """
    base = model.core.benchmark
    needed = (threshold - model.floor) / model._scales.values.min()  # of the core
    if needed <= 0 or math.isinf(base.memory_exponent):
        return math.inf
    jumps = base.jump_measure
    least, most = np.exp(jumps.log_support)
    largest = min(needed + 100 * jumps.unit, most * (1 - 1e-9))
    z = np.geomspace(max(min(needed, jumps.unit) / 1000, least), largest, 1000)
    with np.errstate(all="ignore"):
        z = z[jumps.log_density(np.log(z), 0) > -math.inf]
        at_slowest, at_slow = model.core.log_phi(np.array([[_SLOWEST], [_SLOW]]), z)
        power_of_phi = (at_slow - at_slowest) / math.log(_SLOW / _SLOWEST)
        events_needed = np.ceil(needed / z)
        indices = 1 + events_needed * (base.memory_exponent + power_of_phi)
    return round(float(indices[np.isfinite(indices)].min(initial=math.inf)), 6)


def _volume_of_one_hour(source: Path | Record) -> float:
    """The volume of a spell that lies one unit beyond its threshold for an hour."""
    if isinstance(source, Record):
        return SECONDS_PER_HOUR if source.is_discharge else 1 / source.time_unit.hours
    return SECONDS_PER_HOUR if source.model.labels in (DISCHARGE, Labels()) else 1.0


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
        "volume": np.add.reduceat(runs.area[own], opens),
        "cuts": (before[opens] == GAP).astype(int) + (after[closes] == GAP),
    }
    long_enough = columns["duration"] * slack >= min_duration
    return {name: column[long_enough] for name, column in columns.items()}
