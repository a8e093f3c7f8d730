"""Synthetic series on a real calendar, as files that another program, such as a reservoir model, can read."""

import gzip
import io
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.batch.folder import TRACES
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR, HOURS_PER_YEAR_WITH_LEAP_DAYS, Model
from supoutools.process.simulation.paths import members
from supoutools.records.record import Record
from supoutools.records.time_of_year import day_of_year
from supoutools.rivers.river import as_river
from supoutools.views.units import ShownUnit

MOST_TRACES = 10_000
MOST_VALUES = 20_000_000  # in one file, which then has about 60 MB
LAST_YEAR = 9999
FIRST_YEAR_WITHOUT_RECORD = 2001
YEARS_WITHOUT_RECORD = 30
STEP_WITHOUT_RECORD = 1.0  # hours

_ROWS_AT_ONCE = 2000
_LEVEL_SEASON = (1.0,) * 4


def file_name(label: str) -> str:
    """The file of the scenario with this label. That of "upper (limit)" is traces-upper-limit.csv.gz."""
    words = "".join(letter if letter.isalnum() else " " for letter in label).split()
    return TRACES.replace("*", "-".join(words))


@dataclass(frozen=True)
class Period:
    """When traces begin, how many years they last, and the hours between their values."""

    start: pd.Timestamp
    years: float
    step: float

    @classmethod
    def after(cls, record: Record | None, horizon: float | None, year_start: int | None) -> Self:
        """The horizon, from the first 1 January after the record, or the first day of ``year_start``."""
        month = year_start or 1
        if record is None:
            start = pd.Timestamp(FIRST_YEAR_WITHOUT_RECORD, month, 1)
            return cls(start, horizon or YEARS_WITHOUT_RECORD, STEP_WITHOUT_RECORD)
        end = record.series.index[-1]
        start = pd.Timestamp(end.year if end.month < month else end.year + 1, month, 1)
        return cls(start, horizon or max(len(Measurement.of(record).years(year_start)), 1), record.step)

    def check_size(self, count: int) -> None:
        """Refuse so many traces as would take too long to write, and dates that no calendar holds."""
        if self.start.year + self.years > LAST_YEAR:
            raise ValueError(
                f"Traces of {self.years:g} years would run past the year {LAST_YEAR}. Shorten the horizon."
            )
        length = math.ceil(self.years * HOURS_PER_YEAR_WITH_LEAP_DAYS / self.step)
        allowed = min(MOST_TRACES, MOST_VALUES // length)
        if count > allowed:
            fewer = f"Ask for at most {allowed:,} (--traces), or for" if allowed else "Ask for"
            raise ValueError(
                f"Too many traces: {count:,} of {self.years:g} years, with values {self.step:g} h apart. A "
                f"file holds up to {MOST_VALUES:,} values and {MOST_TRACES:,} traces. {fewer} fewer years "
                "(--horizon). A run with another --seed gives more."
            )

    def dates(self) -> pd.DatetimeIndex:
        """The time of each value, leap days included."""
        whole, part = divmod(self.years, 1)
        end = self.start.as_unit("s").replace(year=self.start.year + int(whole))
        end += pd.Timedelta(days=round(part * DAYS_PER_YEAR)).as_unit("s")
        spacing = pd.Timedelta(hours=self.step).round("s")
        return pd.date_range(self.start, end, freq=spacing, inclusive="left", name="date", unit="s")


def simulate_traces(model: Model, period: Period, count: int, seed: int) -> pd.DataFrame:
    """A row for each date and a column for each trace, in m³/s.

    A model's years have 365 days, so its season would slip by a day in each leap year. The river is
    therefore simulated without its season and base flow, which are then applied by the date.
    """
    dates = period.dates()
    river = as_river(model)
    # A level season, unlike none, tells the simulator that nobody will ask for crossings between the values.
    plain = replace(river, season=_LEVEL_SEASON, floor=0.0)
    factors = river.season_at(day_of_year(dates))
    years = len(dates) * period.step / HOURS_PER_YEAR
    flows = np.empty((len(dates), count))
    for column, path in enumerate(members(plain, count, years, period.step, seed)):
        flows[:, column] = river.floor + factors * path.values
    return pd.DataFrame(flows, dates, copy=False)


def to_file(traces: pd.DataFrame, unit: ShownUnit) -> bytes:
    """A compressed CSV file. It holds no time of writing, so that equal traces are equal files."""
    flows = traces.to_numpy()
    length, count = flows.shape
    name = unit.name.replace("³", "3")
    headings = ["date", *(f"synthetic trace {number} ({name})" for number in range(1, count + 1))]
    row = "%s" + ",%.6g" * count + "\n"  # several times as quick as DataFrame.to_csv
    times = traces.index.astype(str)
    buffer = io.BytesIO()
    with gzip.GzipFile(fileobj=buffer, mode="wb", compresslevel=4, mtime=0) as file:
        file.write(f"{','.join(headings)}\n".encode())
        for first in range(0, length, _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            rows = zip(times[block], unit.convert(flows[block]).tolist(), strict=True)
            file.write("".join(row % (time, *values) for time, values in rows).encode())
    return buffer.getvalue()
