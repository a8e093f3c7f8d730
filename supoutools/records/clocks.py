"""The clocks on which a record's values follow each other.

On the calendar, each step has the same length. Months, quarters, years and trading days differ in length, but
count as equal steps of their mean length. Values with no times are only numbered.
"""

import datetime as dt
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from supoutools.records.reading.options import Option, Refusal, count
from supoutools.records.reading.times.dates import Floats, Integers
from supoutools.records.rows import DAY, HOUR, PERIOD, YEAR, Rows, duration

CALENDAR = "calendar"
TRADING_DAYS = "trading days"
STEPS = "steps"
MONTHS_IN = {"years": 12, "quarters": 3, "months": 1}
"""The clocks that go by months, and the months in the unit of each."""

HOURS_PER_MONTH = 730.5
MAX_STEPS = 20_000_000
LONGEST_HOLIDAY = 4  # weekdays
_HOURS_PER_WEEKDAY = 7 * 24 / 5
_LEAST_TRADING_DAYS = 10  # fewer values may lack a weekend by chance
_STEP_SLACK = 0.02  # so that 720 h will do for a month, and 8760 h for a year


class TimeUnit(NamedTuple):
    """The unit in which a record's durations are shown: its ``name`` in the singular, and its ``hours``."""

    name: str
    hours: float

    @property
    def plural(self) -> str:
        """The name for several, as on an axis."""
        return f"{self.name}s"

    def text(self, hours: float) -> str:
        """A duration in this unit, such as "12.5 trading days"."""
        number = hours / self.hours
        digits = f"{number:,.0f}" if number >= 100 else f"{number:.3g}"
        return f"{digits} {self.name if digits == '1' else self.plural}"


class Grid(NamedTuple):
    """Values at equal steps of a clock, NaN where missing. ``step`` is in hours."""

    series: pd.Series
    step: float
    clock: str
    time_unit: TimeUnit


def on_calendar(rows: Rows, step: int) -> Grid:
    """Rows that lie a whole number of steps apart."""
    values = _laid_out(rows.value, (rows.time - rows.time[0]) // step, step)
    zone = None
    if rows.offset is not None and step % DAY:
        zone = dt.timezone(dt.timedelta(microseconds=rows.offset))
    start = pd.Timestamp(np.datetime64(int(rows.time[0]), "us"))
    frequency = f"{step // DAY}D" if step % DAY == 0 else pd.Timedelta(microseconds=step)
    index = pd.date_range(start, periods=len(values), freq=frequency, tz=zone, unit="us", name="time")
    hours = step / HOUR
    units = {"day": 24.0, "hour": 1.0, "minute": 1 / 60}
    # An hour suits steps of some minutes, and a minute those of some seconds.
    name = "day" if hours >= 24 else "hour" if hours >= 1 / 60 else "minute" if hours > 1 / 3600 else "second"
    return Grid(pd.Series(values, index), hours, CALENDAR, TimeUnit(name, units.get(name, 1 / 3600)))


def on_months(rows: Rows, slots: Integers, months: int) -> Grid:
    """Rows in numbered periods of so many months. They keep their dates; a gap is on the first of a month."""
    values = _laid_out(rows.value, slots, round(months * HOURS_PER_MONTH * HOUR))
    times = month_start(month_of(rows.time[0]) + months * np.arange(len(values)))
    times[slots] = rows.time
    clock = next(clock for clock, size in MONTHS_IN.items() if months % size == 0)
    unit = TimeUnit(clock.removesuffix("s"), MONTHS_IN[clock] * HOURS_PER_MONTH)
    return Grid(pd.Series(values, _dates(times)), months * HOURS_PER_MONTH, clock, unit)


def has_only_weekdays(rows: Rows) -> bool:
    """Whether these are daily values, of which none falls on a Saturday or a Sunday."""
    time = rows.time[~np.isnan(rows.value)]
    return len(time) >= _LEAST_TRADING_DAYS and are_daily(time) and bool(np.is_busday(_days(time)).all())


def are_daily(time: Integers) -> bool:
    """Whether rising times are dates that mostly follow each other."""
    return len(time) > 1 and not (time % DAY).any() and np.median(np.diff(time)) == DAY


def on_trading_days(rows: Rows, notes: list[str]) -> Grid:
    """Daily rows that follow each other across weekends and holidays. A longer break is a gap."""
    rows = rows[~np.isnan(rows.value)]
    days = _days(rows.time)
    span = np.arange(days[0], days[-1] + np.timedelta64(1, "D"))
    weekdays = span[np.is_busday(span)]
    absent = np.setdiff1d(weekdays, days, assume_unique=True)
    breaks = np.searchsorted(days, absent)
    is_gap = np.bincount(breaks)[breaks] > LONGEST_HOLIDAY
    kept = np.union1d(days, absent[is_gap])
    values = _laid_out(rows.value, np.searchsorted(kept, days), DAY)
    if not is_gap.all():
        holidays = count(np.count_nonzero(~is_gap), "weekday")
        notes.append(f"{holidays} with no value taken as holidays, at most {LONGEST_HOLIDAY} in a row.")
    step = _HOURS_PER_WEEKDAY * max(len(weekdays), 1) / len(kept)
    return Grid(pd.Series(values, _dates(kept)), step, TRADING_DAYS, TimeUnit("trading day", step))


def on_steps(values: Floats, step: float, first: int = 0) -> Grid:
    """Values with no times, numbered from ``first``."""
    values = _laid_out(values, np.arange(len(values)), round(step * HOUR))
    index = pd.RangeIndex(first, first + len(values), name="step")
    names = {size * HOURS_PER_MONTH: clock.removesuffix("s") for clock, size in MONTHS_IN.items()}
    return Grid(pd.Series(values, index), step, STEPS, TimeUnit(names.get(step, "step"), step))


def multiple_of(step: float, hours: float) -> int:
    """How many steps of a clock other than the calendar these hours stand for; 0 if no whole number."""
    steps = round(hours / step)
    return steps if abs(hours / step - steps) <= _STEP_SLACK * steps else 0


def month_of(time: Any) -> Any:
    """The number of the month of each time, counted from January 1970."""
    return time.astype("M8[us]").astype("M8[M]").astype(np.int64)


def month_start(month: Any) -> Any:
    """The time at which each month begins."""
    return month.astype("M8[M]").astype("M8[us]").astype(np.int64)


def checked_length(span: Any, step: int) -> int:
    """The number of steps in a span of time, if a record can hold them."""
    length = int(span // step) + 1
    if length > MAX_STEPS:
        fault = f"{span / YEAR:,.1f} years in steps of {duration(step)} are {length:,} steps"
        remedy = "Check the dates, give a longer {}, or choose a period with {} and {}."
        raise Refusal(f"{fault}, above the limit of {MAX_STEPS:,}.", remedy, Option("step"), *PERIOD)
    return length


def check_any_value(values: Floats) -> None:
    """Refuse values that are all missing."""
    if np.isnan(values).all():
        raise ValueError("Every value is missing. Check the column, the period and the step.")


def _laid_out(values: Floats, slots: Integers, step: int) -> Floats:
    check_any_value(values)
    step = max(step, 1)
    regular = np.full(checked_length(int(slots[-1]) * step, step), np.nan)
    regular[slots] = values + 0.0  # which turns −0 into 0
    return regular


def _days(time: Integers) -> Any:
    return (time // DAY).astype("M8[D]")


def _dates(times: Any) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(times.astype("M8[us]"), name="time")
