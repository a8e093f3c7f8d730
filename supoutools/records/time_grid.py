"""From rows in order to a series with one step. Nothing is filled."""

import datetime as dt
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from supoutools.records.ordering import HOUR, YEAR, Integers, Rows, distinct_times, mode
from supoutools.records.reading.options import Options, count, option
from supoutools.records.reading.times.dates import DAY

MAX_STEPS = 20_000_000
COVERAGE = 0.8
"""The share of a step that must have values for its mean to count."""


def duration(seconds: float) -> str:
    """A length of time in the largest unit that divides it."""
    units = {DAY: "day", HOUR: "hour", 60: "minute"}
    size = next((size for size in units if seconds % size == 0), 1)
    return count(round(seconds / size), units.get(size, "second"))


def find_step(rows: Rows, options: Options, notes: list[str]) -> tuple[Rows, int | None]:
    """The rows on their grid, and its step in seconds; None if the steps are mixed and ``step`` is given."""
    gaps = np.diff(rows.time)
    if np.median(gaps) >= 28 * DAY:
        raise ValueError(
            f"The values are a month or more apart, as at {rows.where(1)}. Give daily or finer values"
            f"; if the dates were misread, check {option('dayfirst')}."
        )
    grain = 60 if np.median(gaps) >= 290 else 1  # a logger's clock may be some seconds off
    rounded = (rows.time + grain // 2) // grain * grain
    step = max(mode(np.diff(rounded)), grain)
    phase = mode(rounded % step)
    snapped = (rows.time - phase + step // 2) // step * step + phase
    off = (np.abs(snapped - rows.time) > max(step / 50, grain / 2)) | np.r_[False, np.diff(snapped) == 0]
    change = max(int(off.argmax()), 1) if off.any() else _coarser_stretch(np.diff(snapped) // step)
    if change is None:
        if moved := np.count_nonzero(snapped != rows.time):
            most = np.abs(snapped - rows.time).max()
            notes.append(f"{count(moved, 'time')} moved onto the grid, by {most} s at most.")
        return replace(rows, time=snapped), step
    if options.step is None:
        longest = max(step, pd.Series(gaps).rolling(5).min().fillna(0).max())
        raise ValueError(
            f"The time steps are mixed: mostly {duration(step)}, but {rows.where(change)} comes "
            f"{duration(gaps[change - 1])} after the row before. Average to one step with "
            f"{option('step', int(np.ceil(longest / HOUR)))}, or choose a period with {option('start')} "
            f"and {option('end')}."
        )
    return rows, None


def _coarser_stretch(gaps: Integers) -> int | None:
    """The row where the step becomes longer: a run of equal gaps too long to be rows missing by chance."""
    starts = np.flatnonzero(np.r_[True, np.diff(gaps) != 0])
    lengths, sizes = np.diff(np.r_[starts, len(gaps)]), gaps[starts]
    present = np.mean(gaps == 1)
    chance = len(gaps) * (present * (1 - present) ** (sizes - 1.0)) ** lengths
    found = starts[(sizes > 1) & (lengths >= 4) & (chance < 1e-3)]
    return int(found[0]) + 1 if len(found) else None


def average(rows: Rows, step: int | None, hours: float, notes: list[str]) -> tuple[Rows, int]:
    """Means over steps of ``hours``, counted from midnight, where values cover `COVERAGE` of the step."""
    size = round(hours * HOUR)
    if size == step:
        return rows, size
    if size < 1 or size > YEAR or (step and size % step):
        rule = f"a whole multiple of the record's step of {duration(step)}" if step else "at least a second"
        raise ValueError(f"{option('step')} must be {rule}, and a year at most, not {hours:g} hours.")
    time = rows.time - (rows.time[0] % DAY % step if step else 0)
    ends = time + (step or _durations(time, size))
    first = time[0] - time[0] % DAY % size
    edges = first + size * np.arange(_checked_length(time[-1] - first, size) + 1)
    points = distinct_times(np.concatenate([time, ends[ends < edges[-1]], edges]))
    row = np.searchsorted(time, points[:-1], side="right") - 1
    weight = np.diff(points) * ((row >= 0) & (points[:-1] < ends[row]) & ~np.isnan(rows.value[row]))
    slot = (points[:-1] - first) // size
    covered = np.bincount(slot, weight)
    total = np.bincount(slot, weight * np.nan_to_num(rows.value[row]))
    enough = covered >= COVERAGE * size
    kept, lost = count((enough & (covered < size)).sum(), "incomplete step"), (~enough & (covered > 0)).sum()
    notes.append(
        f"Averaged from {duration(step) if step else 'mixed steps'} to {duration(size)}. A mean needs values "
        f"over {100 * COVERAGE:.0f} % of its step: {kept} kept, {lost:,} set missing."
    )
    return replace(rows, time=edges[:-1], value=total / np.where(enough, covered, np.nan)), size


def _durations(time: Integers, size: int) -> Integers:
    """How long each of unevenly spaced values lasts: until the next one, or one usual step before a gap."""
    gaps = np.diff(time, append=2 * time[-1] - time[-2])
    usual = pd.Series(gaps).rolling(7, center=True, min_periods=1).median().to_numpy()
    before_gap = np.minimum(np.minimum(usual, gaps), size)
    return np.where(gaps <= np.minimum(size, 6 * usual), gaps, before_gap).astype(np.int64)


def _checked_length(span: Any, step: int) -> int:
    length = int(span // step) + 1
    if length > MAX_STEPS:
        raise ValueError(
            f"{span / YEAR:,.1f} years in steps of {duration(step)} are {length:,} steps, above the limit of "
            f"{MAX_STEPS:,}. Check the dates, or give {option('start')}, {option('end')} or a longer "
            f"{option('step')}."
        )
    return length


def as_series(rows: Rows, step: int) -> pd.Series:
    """Rows that lie on a grid as a series, NaN where there is none."""
    if np.isnan(rows.value).all():
        raise ValueError("Every value is missing. Check the column, the period and the step.")
    values = np.full(_checked_length(rows.time[-1] - rows.time[0], step), np.nan)
    values[(rows.time - rows.time[0]) // step] = rows.value + 0.0  # which turns −0 into 0
    zone = None if rows.offset is None or step % DAY == 0 else dt.timezone(dt.timedelta(seconds=rows.offset))
    start = pd.Timestamp(np.datetime64(int(rows.time[0]), "s"))
    frequency = f"{step // DAY}D" if step % DAY == 0 else pd.Timedelta(seconds=step)
    index = pd.date_range(start, periods=len(values), freq=frequency, tz=zone, unit="us", name="time")
    return pd.Series(values, index, name="discharge_m3s")
