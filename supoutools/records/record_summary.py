"""A record in words: its period, clock, values and gaps."""

from __future__ import annotations

from html import escape
from typing import Any, TypeAlias, cast

import numpy as np

from supoutools.numerics.notes import Note
from supoutools.records.clocks import CALENDAR, HOURS_PER_MONTH, MONTHS_IN, STEPS, TRADING_DAYS
from supoutools.records.reading.options import Option, count
from supoutools.records.rows import HOUR, duration
from supoutools.records.time_of_year import time_of_year_weights

Record: TypeAlias = Any  # the class imports this module

_YEAR = 12 * HOURS_PER_MONTH


class Summary(Note):
    """Plain lines that show without quotes at the prompt and in a notebook."""

    __repr__ = str.__str__

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{escape(self)}</pre>'


def summarise(record: Record) -> Summary:
    """The text of ``Record.summary``."""
    years = len(record.series) * record.step / _YEAR
    in_years = record._has_dates and record.clock != "years" and (years >= 0.1 or record.is_discharge)
    lines = [
        record.name,
        "Synthetic: simulated values, not measurements." if record.synthetic else "",
        f"Period: {extent(record)}" + (f" ({years:.3g} years)" if in_years else ""),
        _clock(record),
        _values(record),
        _gaps(record),
        *record.notes,
    ]
    return cast(Summary, Summary.joined(lines, "\n"))


def extent(record: Record) -> str:
    """The first and the last time, and the number of steps."""
    length = len(record.series)
    if record.clock == CALENDAR:
        steps = f"{count(length, 'step')} of {duration(round(record.step * HOUR))}"
    elif record.step == record.time_unit.hours:
        steps = count(length, record.time_unit.name)
    else:
        steps = f"{count(length, 'step')} of {record.time_unit.text(record.step)}"
    zone = getattr(record.series.index, "tz", None)
    return f"{time_at(record, 0)} to {time_at(record, -1)}{f' {zone}' if zone else ''}, {steps}"


def time_at(record: Record, place: int) -> str:
    """The time of one value, as exactly as the step needs."""
    time = record.series.index[place]
    if record.clock == STEPS:
        return f"step {time}"
    if record.clock in MONTHS_IN:
        unit = "Y" if record.clock == "years" else "M"
    elif record.clock == TRADING_DAYS or record.step % 24 == 0:
        unit = "D"
    else:
        unit = "m" if record.step >= 1 / 60 else "s" if record.step >= 1 / 3600 else "ms"
    return np.datetime_as_string(time.tz_localize(None).to_datetime64(), unit).replace("T", " ").lstrip("0")  # type: ignore[call-overload]


def _clock(record: Record) -> str:
    if record.clock == CALENDAR:
        return "" if record.is_discharge else "Clock: calendar"
    if record.clock == STEPS:
        return f"Clock: steps. The values have no times, and each step counts as {record.step:g} h."
    if record.clock == TRADING_DAYS:
        return (
            f"Clock: trading days, each counted as {record.step:.3g} h. Weekends and holidays are no gaps; "
            f"{Option('clock', 'calendar')} makes them gaps."
        )
    return f"Clock: {record.clock}, each counted as {record.time_unit.hours:,g} h."


def _values(record: Record) -> Note:
    values = record.series.dropna()
    weights = time_of_year_weights(record.series, record.step, record.clock)
    amount = record.labels.amount
    return Note(
        "{quantity}: {average} {mean}, least {least}, greatest {greatest}",
        quantity="Discharge" if record.is_discharge else record.labels.name,
        average="year-round mean" if np.ptp(weights) else "mean",
        mean=amount(np.average(values, weights=weights)),
        least=amount(values.min()),
        greatest=amount(values.max(), digits=6),
    )


def _gaps(record: Record) -> str:
    missing = record.series.isna().to_numpy()
    if not missing.any():
        return "Gaps: none, no value is missing"
    starts, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    share = f"{missing.sum():,} of {len(missing):,} values missing ({100 * missing.mean():.2g} %)"
    longest = "; the longest" if len(starts) > 5 else ""
    lines = [f"Gaps: {share}, in {count(len(starts), 'gap')}{longest}:"]
    for i in sorted(np.argsort(starts - ends, kind="stable")[:5]):
        length = count(ends[i] - starts[i], "step")
        lines.append(f"  {time_at(record, starts[i])} to {time_at(record, ends[i] - 1)}, {length}")
    return "\n".join(lines)
