"""From times and values in any order to a series with one step. Nothing is filled.

`regularise` settles clock changes, strays, duplicates and negative values, finds the clock and its step, and
averages.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from supoutools.records import clocks
from supoutools.records.averaging import average, average_by_count
from supoutools.records.clocks import HOURS_PER_MONTH, Grid
from supoutools.records.reading.options import Option, Options, Refusal, count
from supoutools.records.reading.times.dates import Floats, Integers, Times, Where
from supoutools.records.rows import (
    DAY,
    HOUR,
    MINUTE,
    PERIOD,
    SECOND,
    SHORTEST_MONTH,
    YEAR,
    Rows,
    check_strays,
    checked_values,
    cut,
    duration,
    merge_duplicates,
    mode,
)
from supoutools.records.time_zones import one_clock
from supoutools.records.units import CUBIC_METRES_PER_SECOND, Unit

_MILLISECOND = SECOND // 1000
_CLOCK_DRIFT = 1 / 50  # the share of a step by which a time may miss the grid


def regularise(
    times: Times, values: Floats, unit: Unit | None, where: Where, options: Options, notes: list[str]
) -> Grid:
    """Values at any times on one clock and step. They are converted to m³/s if they have a ``unit``."""
    rows = _in_order(times, values, where, options, notes)
    if options.clock == "trading" or (
        options.clock is None and not options.discharge and clocks.has_only_weekdays(rows)
    ):
        if not clocks.are_daily(rows.time[~np.isnan(rows.value)]):
            raise Refusal("Only daily values can be trading days.", "Leave out {}.", Option("clock"))
        grid = clocks.on_trading_days(converted(rows, unit, DAY, options, notes), notes)
    elif found := _find_months(rows, options):
        slots, months = found
        first = clocks.month_of(rows.time)
        lengths = clocks.month_start(first + months) - clocks.month_start(first)
        grid = clocks.on_months(converted(rows, unit, lengths, options, notes), slots, months)
    else:
        rows, step = _find_step(rows, options, notes)
        rows = converted(rows, unit, step, options, notes)
        if options.step or step is None:
            return average(rows, step, options.step or 0, notes)
        return clocks.on_calendar(rows, step)
    return average_by_count(grid, options.step, notes) if options.step else grid


def without_times(
    values: Floats, unit: Unit | None, where: Where, options: Options, notes: list[str]
) -> Grid:
    """Values that follow each other at the ``step`` of the options, or else at 1 h."""
    if len(values) < 2:
        raise ValueError(f"{where(0)} is the only value. A record needs at least two.")
    step = options.step or 1.0
    place = np.arange(len(values))
    rows = Rows(place, checked_values(values, where, options, notes), place, where)
    return clocks.on_steps(converted(rows, unit, round(step * HOUR), options, notes).value, step)


def converted(
    rows: Rows, unit: Unit | None, step: int | Integers | None, options: Options, notes: list[str]
) -> Rows:
    """Rows of discharge in m³/s. ``step`` is how long each lasts, or None if the steps are mixed."""
    if options.area_km2 and not (unit and unit.needs_area):
        reason = f"the values are in {unit.label}" if unit else "nothing is converted"
        notes.append(f"The catchment area is not used, since {reason}.")
    if unit is None:
        return rows
    factor = unit.factor(None if step is None else step / SECOND, options.area_km2)
    if unit != CUBIC_METRES_PER_SECOND:
        area = f" over {options.area_km2:g} km²" if unit.needs_area else ""
        notes.append(f"Converted from {unit.label}{area} to m³/s.")
    return replace(rows, value=rows.value * factor)


def _in_order(times: Times, values: Floats, where: Where, options: Options, notes: list[str]) -> Rows:
    """The rows of the period that is wanted, in order of time, with one value for each time."""
    rows = Rows(_microseconds(times.clock), values, np.arange(len(values)), where)
    if (np.diff(rows.time) < 0).sum() > (np.diff(rows.time) > 0).sum():
        rows = rows[::-1]
    rows = one_clock(rows, np.round(times.offset[rows.origin]) * SECOND, notes)
    rows = rows[np.lexsort((rows.origin, rows.time))]
    if (np.diff(rows.origin) < 0).any():
        notes.append("The rows were sorted by time.")
    rows = cut(rows, options, notes)
    if not (options.start and options.end):
        check_strays(rows)
    rows = replace(rows, value=checked_values(rows.value, rows.where, options, notes))
    rows = merge_duplicates(rows, options, notes)
    if len(rows.time) < 2:
        raise ValueError(f"{rows.where(0)} is the only time. A record needs at least two.")
    return rows


def _microseconds(seconds: Floats) -> Integers:
    """Times as whole numbers. Parts of a second are dropped unless the step needs them."""
    whole = np.round(seconds)
    time = whole.astype(np.int64) * SECOND
    if (whole == seconds).all():
        return time
    gaps = np.diff(np.sort(seconds, kind="stable"))
    usual = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
    if usual >= 60 or abs(usual - round(usual)) < usual / 200:
        return np.floor(seconds + 0.5).astype(np.int64) * SECOND
    return time + np.round((seconds - whole) * SECOND).astype(np.int64)


def _find_months(rows: Rows, options: Options) -> tuple[Integers, int] | None:
    """The number of each row's period, and the months in a period; None if the rows do not go by months."""
    gaps = np.diff(rows.time)
    if np.median(gaps) < SHORTEST_MONTH:
        return None
    if options.dayfirst is not None and rows.time[-1] - rows.time[0] < YEAR:
        cause = f"The values are a month or more apart, as at {rows.where(1)}, and span under a year."
        raise Refusal(cause, "If they are days, check {}.", Option("dayfirst"))
    month = clocks.month_of(rows.time)
    drifts = np.ptp(rows.time - clocks.month_start(month)) > 3 * DAY
    if drifts and not (gaps % gaps.min()).any():
        return None  # a step of fixed length, such as four weeks
    months = max(mode(np.diff(month)), 1)
    # Periods begin with the first row's month. If the rows fall in any month, they are the calendar's.
    slots = (month - month[0]) // months
    if ((month - month[0]) % months).any():
        slots = month // months - month[0] // months
    steps = np.diff(slots)
    change = int(steps.argmin()) + 1 if steps.min() == 0 else _coarser_stretch(steps)
    if change is None:
        return slots, months
    if options.step:
        return None
    longest = HOURS_PER_MONTH * max(months, int(np.diff(month)[change - 1]))
    raise _mixed_steps(rows, change, count(months, "month"), longest)


def _find_step(rows: Rows, options: Options, notes: list[str]) -> tuple[Rows, int | None]:
    """The rows on their grid, and its step; None if the steps are mixed and ``step`` is given."""
    gaps = np.diff(rows.time)
    grain = MINUTE if np.median(gaps) >= 290 * SECOND else SECOND  # a logger's clock may be some seconds off
    if (rows.time % SECOND).any():
        grain = _MILLISECOND
        step, slots, misses = _fine_grid(rows.time)
        snapped = rows.time[0] + step * slots
    else:
        rounded = (rows.time + grain // 2) // grain * grain
        step = max(mode(np.diff(rounded)), grain)
        phase = mode(rounded % step)
        snapped = (rows.time - phase + step // 2) // step * step + phase
        misses = np.abs(snapped - rows.time)
    too_far = misses > max(step * _CLOCK_DRIFT, grain if grain == _MILLISECOND else grain / 2)
    off = too_far | np.r_[False, np.diff(snapped) == 0]
    change = max(int(off.argmax()), 1) if off.any() else _coarser_stretch(np.diff(snapped) // step)
    if change is None:
        if moved := np.count_nonzero(misses):
            notes.append(
                f"{count(moved, 'time')} moved onto the grid, by {misses.max() / SECOND:g} s at most."
            )
        return replace(rows, time=snapped), step
    if options.step is None:
        longest = max(step, pd.Series(gaps).rolling(5).min().fillna(0).max())
        hours: float
        if longest > MINUTE:
            hours = int(np.ceil(longest / HOUR))
        else:
            hours = float(f"{np.ceil(longest / SECOND) / 3600:.6g}")
        raise _mixed_steps(rows, change, duration(step), hours)
    return rows, None


def _fine_grid(time: Integers) -> tuple[int, Integers, Integers]:
    """For times with parts of a second: the step, each time's number of steps, and by how much it misses.

    The step comes from all the times, since one such as 1/30 s is rounded in each of them.
    """
    gaps = np.diff(time)
    step = gaps[np.abs(gaps / np.quantile(gaps, 0.5, method="lower") - 1) < 0.5].mean()
    slots = np.r_[0, np.rint(gaps / step).cumsum()].astype(np.int64)
    step = (time[-1] - time[0]) / slots[-1]
    if abs(step - round(step, -3)) * slots[-1] < step * _CLOCK_DRIFT:
        step = round(step, -3)
    return max(round(step), 1), slots, np.abs(time - time[0] - step * slots).astype(np.int64)


def _mixed_steps(rows: Rows, change: int, usual: str, hours: float) -> Refusal:
    wait = duration(rows.time[change] - rows.time[change - 1])
    fault = f"{rows.where(change)} comes {wait} after the row before"
    remedy = "Average to one step with {}, or choose a period with {} and {}."
    return Refusal(
        f"The time steps are mixed: mostly {usual}, but {fault}.", remedy, Option("step", hours), *PERIOD
    )


def _coarser_stretch(gaps: Integers) -> int | None:
    """The row where the step becomes longer: a run of equal gaps too long to be rows missing by chance."""
    starts = np.flatnonzero(np.r_[True, np.diff(gaps) != 0])
    lengths = np.diff(np.r_[starts, len(gaps)])
    sizes = gaps[starts]
    present = np.mean(gaps == 1)
    chance = len(gaps) * (present * (1 - present) ** (sizes - 1.0)) ** lengths
    found = starts[(sizes > 1) & (lengths >= 4) & (chance < 1e-3)]
    return int(found[0]) + 1 if len(found) else None
