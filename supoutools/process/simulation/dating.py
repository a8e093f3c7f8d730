"""Dates for a path. A model's years have 365 days, and those of the calendar do not."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.model import Model

if TYPE_CHECKING:
    import pandas as pd


class Simulated(Protocol):
    """What dating needs of a ``Path``. Stating it here lets the paths import this module."""

    @property
    def values(self) -> Array: ...

    @property
    def time(self) -> Array: ...

    @property
    def model(self) -> Model: ...


def on_dates(paths: Iterable[Simulated], dates: pd.DatetimeIndex) -> Iterator[Array]:
    """The values of paths of one model, as they would be on these dates of the real calendar.

    There is a date for each value, from any time of the year on. The model's annual cycle is taken out of
    the path, and put back by the date, so that it does not slip by a day in each leap year.
    """
    factors = None
    for path in paths:
        model = path.model
        if not model._has_annual_cycle:
            yield path.values.copy()
            continue
        if factors is None:
            factors = model._cycle_on(dates) / model._cycle_after(path.time)
        yield model.floor + factors * (path.values - model.floor)


def skipping_leap_days(elapsed: Any, origin: np.datetime64) -> Any:
    """Regular times in years of 365 days, each moved on by the leap days that the calendar has before it.

    They move by whole steps, so that the steps stay regular and the leap days become gaps.
    """
    if elapsed.size < 2:
        return elapsed
    years, in_year = np.divmod(elapsed, np.timedelta64(365, "D"))
    from_march = in_year >= np.timedelta64(59, "D")
    last_start = origin + years + from_march * np.timedelta64(2, "M")  # of a January or a March
    delay = last_start + (in_year - from_march * np.timedelta64(59, "D")) - (origin + elapsed)
    step = elapsed[1] - elapsed[0]
    return elapsed + np.rint(delay / step).astype(np.int64) * step
