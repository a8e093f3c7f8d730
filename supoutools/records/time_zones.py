"""Times on one clock: daily values on their dates, and finer ones run on through any clock change."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.records.reading.times.dates import Floats, Integers
from supoutools.records.reading.vocabulary import FACTS
from supoutools.records.rows import DAY, HOUR, YEAR, Rows, distinct_times, mode, stamp

_NOON = 12 * HOUR
_EVENING = 21 * HOUR  # midnight in Europe is no earlier, in UTC
_MOST = 0.9  # the share of daily values that must be stamped alike


def one_clock(rows: Rows, offsets: Floats, notes: list[str]) -> Rows:
    """Dates for daily values; otherwise the clock of the earliest row, run on through any clock change."""
    distinct = distinct_times(rows.time)
    if _are_days(distinct):
        begin_next_day = _at_local_midnight(distinct, in_utc=bool((offsets == 0).all()))
        days = distinct // DAY + begin_next_day
        if (np.diff(days) > 0).all():
            if begin_next_day.any():
                midnight = stamp(distinct[begin_next_day.argmax()])
                day = stamp(days[begin_next_day.argmax()] * DAY)
                notes.append(f"Daily values are stamped at local midnight: {midnight} is read as {day}.")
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
        step = mode(np.diff(distinct)) if len(distinct) > 1 else HOUR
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
    step = mode(gaps)
    return len(gaps) < 3 or step % DAY == 0 or bool((gaps % step).any())


def _at_local_midnight(time: Integers, in_utc: bool) -> NDArray[np.bool_]:
    """Which of some daily times are the midnight that begins the next date, at a gauge east of Greenwich.

    Such times lie between 13:00 and 24:00 UTC, and an hour earlier in summer time. Without a stated zone,
    only that seasonal change of an hour shows that they are not on the local clock. West of Greenwich,
    local midnight falls on the right date anyway.
    """
    clock = (time - 1) % DAY + 1  # midnight is 24:00
    usual = mode(clock)
    alike = (np.abs(clock - usual) <= 2 * HOUR) & ((clock - usual) % HOUR == 0)
    none = np.zeros(len(time), bool)
    if alike.mean() < _MOST or usual % (HOUR // 4):
        return none
    winter = clock[alike].max()
    changes = np.diff(clock[alike])
    seasonal = 0 < np.count_nonzero(changes) <= 2 * (time[-1] - time[0]) / YEAR + 2
    if winter == _NOON:
        # Noon in Britain or midnight in New Zealand, where summer time begins late in the year.
        begins = time[alike][1:][changes < 0].astype("datetime64[us]")
        ends = time[alike][1:][changes > 0].astype("datetime64[us]")
        southern = (pd.DatetimeIndex(begins).month > 6).all() and (pd.DatetimeIndex(ends).month <= 6).all()
        is_midnight = in_utc and seasonal and southern
    elif in_utc:
        is_midnight = winter > _NOON
    else:
        is_midnight = (seasonal and winter >= _EVENING) or set(clock) == {DAY, DAY - HOUR}
    return alike & (clock < DAY) if is_midnight else none


def _daylight_saving(time: Integers) -> Floats:
    """Offsets under a rule that repeats the hours that these times repeat and skips none of them; else 0."""
    index = pd.DatetimeIndex(time.astype("datetime64[us]"))
    again = index.duplicated()
    for zone in FACTS["SAVING_ZONES"]:
        if index[again].tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna().mean() > 0.5:
            local = index.tz_localize(zone, ambiguous=~again, nonexistent="NaT")
            if not local.hasnans:
                return (time - local.as_unit("us").asi8).astype(float)
    return np.zeros(len(time))
