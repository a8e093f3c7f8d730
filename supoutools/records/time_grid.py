"""From times and values in any order to a series with one step. Nothing is filled.

`regularise` settles clock changes, strays, duplicates and negative flows, finds the step, and averages.
"""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.records.reading.options import Options, count, option
from supoutools.records.reading.times.dates import DAY, Floats, Integers, Times, Where
from supoutools.records.reading.vocabulary import FACTS
from supoutools.records.units import CUBIC_METRES_PER_SECOND, Unit

HOUR = 3600
YEAR = 365 * DAY
MAX_STEPS = 20_000_000
COVERAGE = 0.8
"""The share of a step that must have values for its mean to count."""

_MONTH = 28 * DAY  # the shortest
_NOON = 12 * HOUR
_EVENING = 21 * HOUR  # midnight in Europe is no earlier, in UTC
_MOST = 0.9  # the share of daily values that must be stamped alike
_LONG_BREAK = 300 * DAY  # a mistyped year makes a break at least this long
_CLOCK_DRIFT = 1 / 50  # the share of a step by which a time may miss the grid
_CHOOSE_PERIOD = f"choose a period with {option('start')} and {option('end')}"


@dataclass(frozen=True)
class Rows:
    """Values at times in seconds on one clock, which is ``offset`` seconds ahead of UTC if that is known.

    ``origin`` is each row's position in the input, which ``place`` turns into words.
    """

    time: Integers
    value: Floats
    origin: Integers
    place: Where
    offset: int | None = None

    def __getitem__(self, rows: Any) -> Self:
        return replace(self, time=self.time[rows], value=self.value[rows], origin=self.origin[rows])

    def where(self, row: Any) -> str:
        """The place and time of a row, for a message."""
        return f"{self.place(self.origin[row])} ({_stamp(self.time[row])})"


def _stamp(seconds: Any) -> str:
    return str(np.datetime64(int(seconds), "s")).replace("T", " ").removesuffix(":00").removesuffix(" 00:00")


def _mode(values: Integers) -> int:
    """The commonest value; the least of several."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _distinct_times(time: Integers) -> Integers:
    """The distinct times in rising order; far quicker than np.unique if they are nearly sorted."""
    time = np.sort(time, kind="stable")
    return time[np.r_[True, np.diff(time) > 0]]


def regularise(
    times: Times, values: Floats, unit: Unit, where: Where, options: Options, notes: list[str]
) -> pd.Series:
    """Values at any times as m³/s at one step."""
    rows = Rows(times.clock.astype(np.int64), values, np.arange(len(values)), where)
    if (np.diff(rows.time) < 0).sum() > (np.diff(rows.time) > 0).sum():
        rows = rows[::-1]
    rows = _one_clock(rows, times.offset[rows.origin], notes)
    rows = rows[np.lexsort((rows.origin, rows.time))]
    if (np.diff(rows.origin) < 0).any():
        notes.append("The rows were sorted by time.")
    rows = cut(rows, options, notes)
    if not (options.start and options.end):
        _check_strays(rows)
    rows = _merge_duplicates(_check_values(rows, options.negative, notes), options.duplicates, notes)
    if len(rows.time) < 2:
        raise ValueError(f"{rows.where(0)} is the only time. A record needs at least two.")

    rows, step = _find_step(rows, options, notes)
    rows = replace(rows, value=rows.value * unit.factor(step, options.area_km2))
    if unit != CUBIC_METRES_PER_SECOND:
        area = f" over {options.area_km2:g} km²" if unit.needs_area else ""
        notes.append(f"Converted from {unit.label}{area} to m³/s.")
    if options.area_km2 and not unit.needs_area:
        notes.append(f"The catchment area is not used, since the values are in {unit.label}.")
    if options.step or step is None:
        rows, step = average(rows, step, options.step or 0, notes)
    return as_series(rows, step)


def _one_clock(rows: Rows, offsets: Floats, notes: list[str]) -> Rows:
    """Dates for daily values; otherwise the clock of the earliest row, run on through any clock change."""
    distinct = _distinct_times(rows.time)
    if _are_days(distinct):
        begin_next_day = _at_local_midnight(distinct, in_utc=bool((offsets == 0).all()))
        days = distinct // DAY + begin_next_day
        if (np.diff(days) > 0).all():
            if begin_next_day.any():
                stamp = _stamp(distinct[begin_next_day.argmax()])
                day = _stamp(days[begin_next_day.argmax()] * DAY)
                notes.append(f"Daily values are stamped at local midnight: {stamp} is read as {day}.")
            elif (distinct % DAY).any():
                notes.append("Daily values are placed on their date, without the time of day.")
            return replace(rows, time=DAY * days[np.searchsorted(distinct, rows.time)])
    stated = ~np.isnan(offsets)
    if stated.any() and not stated.all():
        bare = rows.where(stated.argmin())
        zoned = rows.where(stated.argmax())
        raise ValueError(f"{bare} has no known time zone, but {zoned} has. Write all times in the same way.")
    if not stated.any():
        offsets = _daylight_saving(rows.time) if len(distinct) < len(rows.time) else np.zeros(len(offsets))
    first = int(offsets[rows.time.argmin()])
    shifted = rows.time - offsets.astype(np.int64) + first
    if (offsets != first).any():
        step = _mode(np.diff(distinct)) if len(distinct) > 1 else HOUR
        if step > HOUR and not (np.diff(distinct) % step).any():
            notes.append("The times follow the local clock, so a step across a clock change is an hour off.")
            return rows
        notes.append("The clocks change within the record; all times are on the clock of its first row.")
    return replace(rows, time=shifted, offset=first if stated.any() else None)


def _are_days(distinct: Integers) -> bool:
    """Whether rising times are a day or more apart, and not at a regular step such as 36 hours."""
    gaps = np.diff(distinct)
    if not len(gaps) or np.median(gaps) < DAY - HOUR:
        return False
    step = _mode(gaps)
    return len(gaps) < 3 or step % DAY == 0 or bool((gaps % step).any())


def _at_local_midnight(time: Integers, in_utc: bool) -> NDArray[np.bool_]:
    """Which of some daily times are the midnight that begins the next date, at a gauge east of Greenwich.

    Such times lie between 13:00 and 24:00 UTC, and an hour earlier in summer time. Without a stated zone,
    only that seasonal change of an hour shows that they are not on the local clock. West of Greenwich,
    local midnight falls on the right date anyway.
    """
    clock = (time - 1) % DAY + 1  # midnight is 24:00
    usual = _mode(clock)
    alike = (np.abs(clock - usual) <= 2 * HOUR) & ((clock - usual) % HOUR == 0)
    none = np.zeros(len(time), bool)
    if alike.mean() < _MOST or usual % (HOUR // 4):
        return none
    winter = clock[alike].max()
    changes = np.diff(clock[alike])
    seasonal = 0 < np.count_nonzero(changes) <= 2 * (time[-1] - time[0]) / YEAR + 2
    if winter == _NOON:
        # Noon in Britain or midnight in New Zealand, where summer time begins late in the year.
        begins = time[alike][1:][changes < 0].astype("datetime64[s]")
        ends = time[alike][1:][changes > 0].astype("datetime64[s]")
        southern = (pd.DatetimeIndex(begins).month > 6).all() and (pd.DatetimeIndex(ends).month <= 6).all()
        is_midnight = in_utc and seasonal and southern
    elif in_utc:
        is_midnight = winter > _NOON
    else:
        is_midnight = (seasonal and winter >= _EVENING) or set(clock) == {DAY, DAY - HOUR}
    return alike & (clock < DAY) if is_midnight else none


def _daylight_saving(time: Integers) -> Floats:
    """Offsets under a rule that repeats the hours that these times repeat and skips none of them; else 0."""
    index = pd.DatetimeIndex(time.astype("datetime64[s]"))
    again = index.duplicated()
    for zone in FACTS["SAVING_ZONES"]:
        if index[again].tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna().mean() > 0.5:
            local = index.tz_localize(zone, ambiguous=~again, nonexistent="NaT")
            if not local.hasnans:
                return (time - local.as_unit("s").asi8).astype(float)
    return np.zeros(len(time))


def cut(rows: Rows, options: Options, notes: list[str]) -> Rows:
    """The rows from ``start`` to ``end``; a year, month or day counts as a whole."""
    if not (options.start or options.end):
        return rows
    low, high = period_limits(options, rows.offset)
    inside = (rows.time >= low) & (rows.time <= high)
    period = f"{options.start or 'the start'} to {options.end or 'the end'}"
    if not inside.any():
        extent = f"the record runs from {_stamp(rows.time[0])} to {_stamp(rows.time[-1])}"
        raise ValueError(f"Nothing lies in the period from {period}: {extent}. So {_CHOOSE_PERIOD}.")
    notes.append(f"Cut to the period from {period}, leaving out {count((~inside).sum(), 'row')}.")
    return rows[inside]


def period_limits(options: Options, offset: int | None = None) -> tuple[float, float]:
    """The first and last second from ``start`` to ``end``; infinite where one is not given."""
    low = _limits("start", options.start, offset)[0] if options.start else -np.inf
    high = _limits("end", options.end, offset)[1] if options.end else np.inf
    return low, high


def _limits(name: str, text: str, offset: int | None) -> tuple[float, float]:
    """The first and last second of the year, month, day or moment that a text names."""
    try:
        moment = pd.Timestamp(text)
        period = pd.Period(text if text[:4].isdecimal() else "not a date")
    except ValueError:
        raise ValueError(f"{option(name)} must be a date such as 1990 or 1990-10-01, not {text!r}.") from None
    if moment.tz is not None and offset is not None:
        return moment.timestamp() + offset, moment.timestamp() + offset
    return period.asfreq("s", "start").ordinal, period.asfreq("s", "end").ordinal


def _check_strays(rows: Rows) -> None:
    """Refuse times so far from the rest that the year must be mistyped.

    A long break is suspect if only a few rows lie beyond it, and either it is longer than the rest of the
    record or those rows stood amid the others in the file.
    """
    gaps = np.diff(rows.time)
    if len(gaps) <= 2:
        return
    for i in np.flatnonzero(gaps > _LONG_BREAK):
        early = i + 1 < len(rows.time) / 2
        side = rows.origin[: i + 1] if early else rows.origin[i + 1 :]
        few = len(side) <= max(2, len(rows.time) / 100) and np.median(gaps) < _MONTH
        amid = len(side) <= min(2, side.min() - rows.origin.min(), rows.origin.max() - side.max())
        longer = gaps[i] > np.median(gaps) * len(gaps)
        if (few and (longer or amid)) or (longer and gaps[i] > 50 * YEAR):
            name = "start" if early else "end"
            stray = i if early else i + 1
            kept = i + 1 if early else i
            remedy = f"Correct the year, or leave it out with {option(name, _stamp(rows.time[kept]))}."
            fault = f"lies {gaps[i] / YEAR:,.1f} years from the rest"
            raise ValueError(f"{rows.where(stray)} {fault}. {remedy} To keep it, give start and end.")


def _check_values(rows: Rows, negative: str | None, notes: list[str]) -> Rows:
    if np.isinf(rows.value).any():
        place = rows.where(np.isinf(rows.value).argmax())
        remedy = f"Correct it, or give {option('missing', str(rows.value[np.isinf(rows.value)][0]))}."
        raise ValueError(f"{place} is infinite. {remedy}")
    below = rows.value < 0
    if not below.any():
        return rows
    flows = count(below.sum(), "negative value")
    if negative is None:
        fault = f"holds {rows.value[below][0]:g} ({flows} in all), and the model has no negative flow"
        remedy = f"Give {option('negative', 'missing')} if that marks a gap or a fault, "
        remedy += f"or {option('negative', 'zero')} if the water stood or ran back."
        raise ValueError(f"{rows.where(below.argmax())} {fault}. {remedy}")
    notes.append(f"{flows} taken as {negative}.")
    return replace(rows, value=np.where(below, 0.0 if negative == "zero" else np.nan, rows.value))


def _merge_duplicates(rows: Rows, rule: str | None, notes: list[str]) -> Rows:
    new = np.r_[True, np.diff(rows.time) > 0]
    if new.all():
        return rows
    groups = pd.Series(rows.value).groupby(rows.time)
    conflict = ~np.isclose(groups.min(), groups.max(), rtol=1e-9, atol=0, equal_nan=True)
    conflicts = f"{count(conflict.sum(), 'duplicate time')} with different values"
    if conflict.any() and rule is None:
        same = np.flatnonzero((rows.time == rows.time[new][conflict.argmax()]) & ~np.isnan(rows.value))
        a = same[0]
        b = same[(rows.value[same] != rows.value[same[0]]).argmax()]
        remedy = f"If they are one gauge's, set {option('duplicates')} to first, last, mean or missing."
        if conflict.sum() > max(3, len(conflict) / 2):
            remedy = "These look like several gauges, statistics or sensors. Give only one series."
        fault = f"{rows.where(a)} holds {rows.value[a]:g}, but {rows.where(b)} holds {rows.value[b]:g}"
        raise ValueError(f"{fault} ({conflicts}). {remedy}")
    values = groups.agg(rule if rule in ("last", "mean") else "first").to_numpy()
    settled = f"; for {count(conflict.sum(), 'time')} with different values, kept: {rule}"
    notes.append(f"Merged {count((~new).sum(), 'duplicate row')}{settled if conflict.any() else ''}.")
    return replace(rows[new], value=np.where(conflict & (rule == "missing"), np.nan, values))


def duration(seconds: float) -> str:
    """A length of time in the largest unit that divides it."""
    units = {DAY: "day", HOUR: "hour", 60: "minute"}
    size = next((size for size in units if seconds % size == 0), 1)
    return count(round(seconds / size), units.get(size, "second"))


def _find_step(rows: Rows, options: Options, notes: list[str]) -> tuple[Rows, int | None]:
    """The rows on their grid, and its step in seconds; None if the steps are mixed and ``step`` is given."""
    gaps = np.diff(rows.time)
    if np.median(gaps) >= _MONTH:
        remedy = "Give daily or finer values."
        if options.dayfirst is not None and rows.time[-1] - rows.time[0] < YEAR:
            remedy += f" If the file has them, check {option('dayfirst')}."
        raise ValueError(f"The values are a month or more apart, as at {rows.where(1)}. {remedy}")
    grain = 60 if np.median(gaps) >= 290 else 1  # a logger's clock may be some seconds off
    rounded = (rows.time + grain // 2) // grain * grain
    step = max(_mode(np.diff(rounded)), grain)
    phase = _mode(rounded % step)
    snapped = (rows.time - phase + step // 2) // step * step + phase
    too_far = np.abs(snapped - rows.time) > max(step * _CLOCK_DRIFT, grain / 2)
    same_slot = np.r_[False, np.diff(snapped) == 0]
    off = too_far | same_slot
    change = max(int(off.argmax()), 1) if off.any() else _coarser_stretch(np.diff(snapped) // step)
    if change is None:
        if moved := np.count_nonzero(snapped != rows.time):
            most = np.abs(snapped - rows.time).max()
            notes.append(f"{count(moved, 'time')} moved onto the grid, by {most} s at most.")
        return replace(rows, time=snapped), step
    if options.step is None:
        hours = max(step, pd.Series(gaps).rolling(5).min().fillna(0).max()) / HOUR
        fault = f"{rows.where(change)} comes {duration(gaps[change - 1])} after the row before"
        remedy = f"Average to one step with {option('step', int(np.ceil(hours)))}, or {_CHOOSE_PERIOD}."
        raise ValueError(f"The time steps are mixed: mostly {duration(step)}, but {fault}. {remedy}")
    return rows, None


def _coarser_stretch(gaps: Integers) -> int | None:
    """The row where the step becomes longer: a run of equal gaps too long to be rows missing by chance."""
    starts = np.flatnonzero(np.r_[True, np.diff(gaps) != 0])
    lengths = np.diff(np.r_[starts, len(gaps)])
    sizes = gaps[starts]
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
    points = _distinct_times(np.concatenate([time, ends[ends < edges[-1]], edges]))
    row = np.searchsorted(time, points[:-1], side="right") - 1
    weight = np.diff(points) * ((row >= 0) & (points[:-1] < ends[row]) & ~np.isnan(rows.value[row]))
    slot = (points[:-1] - first) // size
    covered = np.bincount(slot, weight)
    total = np.bincount(slot, weight * np.nan_to_num(rows.value[row]))
    enough = covered >= COVERAGE * size
    kept = count((enough & (covered < size)).sum(), "incomplete step")
    lost = (~enough & (covered > 0)).sum()
    rule = f"A mean needs values over {100 * COVERAGE:.0f} % of its step: {kept} kept, {lost:,} set missing."
    notes.append(f"Averaged from {duration(step) if step else 'mixed steps'} to {duration(size)}. {rule}")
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
        fault = f"{span / YEAR:,.1f} years in steps of {duration(step)} are {length:,} steps"
        remedy = f"Check the dates, give a longer {option('step')}, or {_CHOOSE_PERIOD}."
        raise ValueError(f"{fault}, above the limit of {MAX_STEPS:,}. {remedy}")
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
