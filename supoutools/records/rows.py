"""Values at times in any order: the period that is wanted, strays, negative values and duplicates."""

import re
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from supoutools.records.reading.options import Option, Options, Refusal, count
from supoutools.records.reading.times.dates import Floats, Integers, Where

SECOND = 1_000_000
"""Times and steps are whole numbers of microseconds."""
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
YEAR = 365 * DAY
SHORTEST_MONTH = 28 * DAY

PERIOD = (Option("start"), Option("end"))
_LONG_BREAK = 300 * DAY  # a mistyped year makes a break at least this long


@dataclass(frozen=True)
class Rows:
    """Values at times since 1970 on one clock, which is ``offset`` ahead of UTC if that is known.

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
        return f"{self.place(self.origin[row])} ({stamp(self.time[row])})"


def stamp(time: Any) -> str:
    """A time as text, without the parts at its end that are zero."""
    text = str(np.datetime64(int(time), "us")).replace("T", " ").rstrip("0").removesuffix(".")
    return text.removesuffix(":00").removesuffix(" 00:00")


def duration(length: float) -> str:
    """A length of time in the largest unit that divides it."""
    units = {DAY: "day", HOUR: "hour", MINUTE: "minute", SECOND: "second", SECOND // 1000: "millisecond"}
    if length > MINUTE:
        length = round(length / SECOND) * SECOND
    size = next((size for size in units if length % size == 0), 1)
    return count(round(length / size), units.get(size, "microsecond"))


def mode(values: Integers) -> int:
    """The commonest value; the least of several."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def distinct_times(time: Integers) -> Integers:
    """The distinct times in rising order; far quicker than np.unique if they are nearly sorted."""
    time = np.sort(time, kind="stable")
    return time[np.r_[True, np.diff(time) > 0]]


def cut(rows: Rows, options: Options, notes: list[str]) -> Rows:
    """The rows from ``start`` to ``end``; a year, month or day counts as a whole."""
    if not (options.start or options.end):
        return rows
    low, high = _period(options, rows.offset)
    inside = (rows.time >= low) & (rows.time <= high)
    period = f"{options.start or 'the start'} to {options.end or 'the end'}"
    if not inside.any():
        extent = f"the record runs from {stamp(rows.time[0])} to {stamp(rows.time[-1])}"
        cause = f"Nothing lies in the period from {period}: {extent}."
        raise Refusal(cause, "So choose a period with {} and {}.", *PERIOD)
    notes.append(f"Cut to the period from {period}, leaving out {count((~inside).sum(), 'row')}.")
    return rows[inside]


def period_limits(options: Options) -> tuple[float, float]:
    """The first and last moment from ``start`` to ``end``, in seconds; infinite where one is not given."""
    low, high = _period(options, None)
    return low / SECOND, np.nextafter((high + 1) / SECOND, -np.inf)


def _period(options: Options, offset: int | None) -> tuple[float, float]:
    low = _limits("start", options.start, offset)[0] if options.start else -np.inf
    high = _limits("end", options.end, offset)[1] if options.end else np.inf
    return low, high


def _limits(name: str, text: str, offset: int | None) -> tuple[int, int]:
    """The first and last moment of the year, month, day or time that a text names."""
    if re.fullmatch(r"\d{3,4}(-\d\d){0,2}", text) and int(text.partition("-")[0]) < 1000:
        first = np.datetime64(text)  # pandas takes such a year for something else
        following = (first.astype(np.int64) + 1).astype(first.dtype)
        return int(first.astype("M8[us]").astype(int)), int(following.astype("M8[us]").astype(int)) - 1
    try:
        moment = pd.Timestamp(text)
        period = pd.Period(text if text[:4].isdecimal() else "not a date")
    except ValueError:
        cause = f"{text!r} is not a date."
        raise Refusal(cause, "{} must be a date such as 1990 or 1990-10-01.", Option(name)) from None
    if moment.tz is not None and offset is not None:
        time = round(moment.timestamp() * SECOND) + offset
        return time, time
    return period.asfreq("us", "start").ordinal, period.asfreq("us", "end").ordinal


def check_strays(rows: Rows) -> None:
    """Refuse times so far from the rest that the year must be mistyped.

    A long break is suspect if only a few rows lie beyond it, and either it is longer than the rest of the
    record or those rows stood amid the others in the file.
    """
    gaps = np.diff(rows.time)
    if len(gaps) <= 2:
        return
    usual = np.median(gaps)
    for i in np.flatnonzero(gaps > max(_LONG_BREAK, usual)):
        early = i + 1 < len(rows.time) / 2
        side = rows.origin[: i + 1] if early else rows.origin[i + 1 :]
        few = len(side) <= max(2, len(rows.time) / 100) and usual < SHORTEST_MONTH
        amid = len(side) <= min(2, side.min() - rows.origin.min(), rows.origin.max() - side.max())
        longer = gaps[i] > usual * len(gaps)
        if (few and (longer or amid)) or (longer and gaps[i] > 50 * YEAR):
            name = "start" if early else "end"
            stray = i if early else i + 1
            kept = i + 1 if early else i
            cause = f"{rows.where(stray)} lies {gaps[i] / YEAR:,.1f} years from the rest."
            remedy = "Correct the year, or leave it out with {}. To keep it, give start and end."
            raise Refusal(cause, remedy, Option(name, stamp(rows.time[kept])))


def checked_values(values: Floats, where: Where, options: Options, notes: list[str]) -> Floats:
    """The values, with the negative ones settled as ``options`` say. Infinite ones are refused."""
    infinite = np.isinf(values)
    if infinite.any():
        code = Option("missing", str(values[infinite][0]))
        raise Refusal(f"{where(infinite.argmax())} is infinite.", "Correct it, or give {}.", code)
    below = values < 0
    if not below.any():
        return values
    negatives = count(below.sum(), "negative value")
    if options.negative is None:
        cause = f"{where(below.argmax())} holds {values[below][0]:g} ({negatives} in all), and the model has"
        choices = Option("negative", "missing"), Option("negative", "zero")
        if options.discharge:
            remedy = "Give {} if that marks a gap or a fault, or {} if the water stood or ran back."
            raise Refusal(f"{cause} no negative flow.", remedy, *choices)
        remedy = (
            "Returns or changes need their absolute value or their square. A price or a level may be shifted "
            "by adding a constant. Give {} if these values mark gaps, or {} if they are noise around zero."
        )
        raise Refusal(f"{cause} only positive values.", remedy, *choices)
    notes.append(f"{negatives} taken as {options.negative}.")
    return np.where(below, 0.0 if options.negative == "zero" else np.nan, values)


def merge_duplicates(rows: Rows, options: Options, notes: list[str]) -> Rows:
    """One row for each time. Different values at one time are settled as ``options`` say."""
    rule = options.duplicates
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
        fault = f"{rows.where(a)} holds {rows.value[a]:g}, but {rows.where(b)} holds {rows.value[b]:g}"
        cause = f"{fault} ({conflicts})."
        if conflict.sum() > max(3, len(conflict) / 2):
            several = "gauges" if options.discharge else "places"
            raise Refusal(
                cause, f"These look like several {several}, statistics or sensors. Give only one series."
            )
        remedy = "If they are corrections of one series, set {} to first, last, mean or missing."
        raise Refusal(cause, remedy, Option("duplicates"))
    values = groups.agg(rule if rule in ("last", "mean") else "first").to_numpy()
    settled = f"; for {count(conflict.sum(), 'time')} with different values, kept: {rule}"
    notes.append(f"Merged {count((~new).sum(), 'duplicate row')}{settled if conflict.any() else ''}.")
    return replace(rows[new], value=np.where(conflict & (rule == "missing"), np.nan, values))
