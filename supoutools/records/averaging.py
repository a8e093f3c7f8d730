"""Means over longer steps."""

from dataclasses import replace

import numpy as np
import pandas as pd

from supoutools.records import clocks
from supoutools.records.clocks import HOURS_PER_MONTH, Grid
from supoutools.records.reading.options import Option, Refusal, count
from supoutools.records.reading.times.dates import Integers
from supoutools.records.rows import DAY, HOUR, SECOND, YEAR, Rows, distinct_times, duration

COVERAGE = 0.8
"""The share of a step that must have values for its mean to count."""

_WEEK = 7 * DAY
_FIRST_MONDAY = 4 * DAY  # of 1970


def average(rows: Rows, step: int | None, hours: float, notes: list[str]) -> Grid:
    """Means over steps of ``hours``, counted from midnight, or over the months of the calendar.

    ``step`` is that of the rows, or None if their steps are mixed.
    """
    size = round(hours * HOUR)
    if size >= SECOND and abs(size - round(size, -6)) < size / 1000:
        size = round(size, -6)  # hours such as 0.16667 stand for whole seconds
    if size == step:
        return clocks.on_calendar(rows, size)
    months = round(hours / HOURS_PER_MONTH) if hours % HOURS_PER_MONTH == 0 else 0
    if not months and (size < SECOND // 1000 or size > YEAR or (step and size % step)):
        rule = (
            f"a whole multiple of the record's step of {duration(step)}" if step else "a millisecond or more"
        )
        remedy = (
            f"{{}} must be {rule}, and a year at most; or {HOURS_PER_MONTH} for each month of the calendar."
        )
        raise Refusal(f"Cannot average to {hours:g} hours.", remedy, Option("step"))
    time = rows.time - (rows.time[0] % DAY % step if step else 0)
    ends = time + (step or _durations(time, size))
    if months:
        edges = _month_edges(time, months)
    else:
        first = time[0] - time[0] % DAY % size
        edges = first + size * np.arange(clocks.checked_length(time[-1] - first, size) + 1)
    points = distinct_times(np.concatenate([time, ends[ends < edges[-1]], edges]))
    row = np.searchsorted(time, points[:-1], side="right") - 1
    has_value = (row >= 0) & (points[:-1] < ends[row]) & ~np.isnan(rows.value[row])
    seconds = np.diff(points) / SECOND * has_value
    slot = np.searchsorted(edges, points[:-1], side="right") - 1
    covered = np.bincount(slot, np.diff(points) * has_value)
    total = np.bincount(slot, seconds * np.nan_to_num(rows.value[row]))
    before = duration(step) if step else "mixed steps"
    change = f"{before} to {count(months, 'month') if months else duration(size)}"
    enough = _enough(covered, np.diff(edges), change, notes)
    means = replace(rows, time=edges[:-1], value=total / np.where(enough, covered / SECOND, np.nan))
    return (
        clocks.on_months(means, np.arange(len(total)), months) if months else clocks.on_calendar(means, size)
    )


def average_by_count(grid: Grid, hours: float, notes: list[str]) -> Grid:
    """Means over longer steps on a clock other than the calendar, where each value counts the same.

    Trading days are averaged over weeks or months, and other steps over a whole number of them.
    """
    steps = clocks.multiple_of(grid.step, hours)
    if steps == 1:
        return grid
    if grid.clock == clocks.TRADING_DAYS:
        return _of_trading_days(grid, hours, notes)
    if not steps:
        remedy = f"{{}} must be a whole multiple of the record's step of {grid.step:g} hours."
        raise Refusal(f"Cannot average to {hours:g} hours.", remedy, Option("step"))
    step = steps * grid.step
    change = f"{grid.time_unit.text(grid.step)} to {grid.time_unit.text(step)}"
    if grid.clock == clocks.STEPS:
        slot = np.arange(len(grid.series)) // steps
        return clocks.on_steps(_means(grid.series, slot, steps, change, notes), step)
    months = round(step / HOURS_PER_MONTH)
    time = grid.series.index.asi8
    edges = _month_edges(time, months)
    means = _means(grid.series, np.searchsorted(edges, time, side="right") - 1, steps, change, notes)
    return clocks.on_months(_rows(edges, means), np.arange(len(means)), months)


def _of_trading_days(grid: Grid, hours: float, notes: list[str]) -> Grid:
    time = grid.series.index.asi8
    size = round(hours * HOUR)
    months = 0 if size % _WEEK == 0 else clocks.multiple_of(HOURS_PER_MONTH, hours)
    if months:
        edges = _month_edges(time, months)
    elif size % _WEEK == 0:
        edges = np.arange(time[0] - (time[0] - _FIRST_MONDAY) % _WEEK, time[-1] + size + 1, size)
    else:
        remedy = f"For trading days, {{}} must be whole weeks of 168 hours, or months of {HOURS_PER_MONTH}."
        raise Refusal(f"Cannot average to {hours:g} hours.", remedy, Option("step"))
    slot = np.searchsorted(edges, time, side="right") - 1
    # Holidays are not missing, but the weekdays before the first value and after the last are.
    days = (np.array([edges[0], time[0], time[-1] + DAY, edges[-1]]) // DAY).astype("M8[D]")
    expected = np.maximum(np.bincount(slot), 1)
    np.add.at(expected, [0, -1], np.busday_count(days[::2], days[1::2]))
    change = f"trading days to {count(months, 'month') if months else duration(size)}"
    rows = _rows(edges, _means(grid.series, slot, expected, change, notes))
    return (
        clocks.on_months(rows, np.arange(len(expected)), months) if months else clocks.on_calendar(rows, size)
    )


def _month_edges(time: Integers, months: int) -> Integers:
    """The limits of periods of so many months. Quarters and years are those of the calendar."""
    first, last = clocks.month_of(time[[0, -1]]) // months
    return clocks.month_start(months * np.arange(first, last + 2))


def _rows(edges: Integers, means: np.ndarray) -> Rows:
    return Rows(edges[:-1], means, np.arange(len(means)), str)


def _means(
    series: pd.Series, slot: Integers, expected: int | Integers, change: str, notes: list[str]
) -> np.ndarray:
    observed = np.bincount(slot, series.notna())
    enough = _enough(observed, expected, change, notes)
    return np.bincount(slot, series.fillna(0)) / np.where(enough, observed, np.nan)


def _enough(covered: np.ndarray, size: int | Integers, change: str, notes: list[str]) -> np.ndarray:
    """Which steps have enough values for a mean. A note tells of the others."""
    enough = covered >= COVERAGE * size
    kept = count((enough & (covered < size)).sum(), "incomplete step")
    lost = (~enough & (covered > 0)).sum()
    rule = f"A mean needs values over {100 * COVERAGE:.0f} % of its step: {kept} kept, {lost:,} set missing."
    notes.append(f"Averaged from {change}. {rule}")
    return enough


def _durations(time: Integers, size: int) -> Integers:
    """How long each of unevenly spaced values lasts: until the next one, or one usual step before a gap."""
    gaps = np.diff(time, append=2 * time[-1] - time[-2])
    usual = pd.Series(gaps).rolling(7, center=True, min_periods=1).median().to_numpy()
    before_gap = np.minimum(np.minimum(usual, gaps), size)
    return np.where(gaps <= np.minimum(size, 6 * usual), gaps, before_gap).astype(np.int64)
