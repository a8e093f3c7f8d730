"""A river's paths on the real calendar, for the years after its record."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.numerics.arguments import Array
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR, HOURS_PER_YEAR_WITH_LEAP_DAYS, Model
from supoutools.process.simulation.dating import on_dates
from supoutools.process.simulation.paths import Seed, count_values, members
from supoutools.records.record import Record

LAST_YEAR = 9999
FIRST_YEAR_WITHOUT_RECORD = 2001
YEARS_WITHOUT_RECORD = 30
STEP_WITHOUT_RECORD = 1.0  # hours


@dataclass(frozen=True)
class Period:
    """When traces begin, how many years they last, and the hours between their values."""

    start: pd.Timestamp
    years: float
    step: float

    def __post_init__(self) -> None:
        if self.start.year + self.years > LAST_YEAR:
            raise ValueError(
                f"Series of {self.years:g} years would run past the year {LAST_YEAR}. Shorten the horizon."
            )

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

    @property
    def length(self) -> int:
        """About how many values a trace has, without making its dates."""
        return math.ceil(self.years * HOURS_PER_YEAR_WITH_LEAP_DAYS / self.step)

    def dates(self) -> pd.DatetimeIndex:
        """The time of each value, leap days included."""
        whole, part = divmod(self.years, 1)
        end = self.start.as_unit("s").replace(year=self.start.year + int(whole))
        end += pd.Timedelta(days=round(part * DAYS_PER_YEAR)).as_unit("s")
        spacing = pd.Timedelta(hours=self.step).round("s")
        return pd.date_range(self.start, end, freq=spacing, inclusive="left", name="date", unit="s")


def simulate_traces(model: Model, period: Period, count: int, seed: Seed) -> pd.DataFrame:
    """A row for each date and a column for each trace."""
    return pd.DataFrame(trace_rows(model, period, count, seed).T, period.dates(), copy=False)


def trace_rows(
    model: Model, period: Period, count: int, seed: Seed, executor: Executor | None = None
) -> Array:
    """The values of ``simulate_traces``, with a row for each trace."""
    count_values(model, period.years, period.step, paths=count)  # refuses what would not fit into memory
    dates = period.dates()
    rows = np.empty((count, len(dates)))
    paths = members(model, count, len(dates) * period.step / HOURS_PER_YEAR, period.step, seed, executor)
    for row, values in zip(rows, on_dates(paths, dates), strict=True):
        row[:] = values
    return rows
