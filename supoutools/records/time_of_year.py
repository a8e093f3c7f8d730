"""The time of year of a record's values, and the weights that make up for gaps in some seasons."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array

MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])  # days since 1 January
_HALF_MONTHS = 24
_HALF_MONTH_OF_DAY = np.digitize(np.arange(365), np.union1d(MONTH_STARTS, MONTH_STARTS + 15)) - 1
_MONTHS_IN_STEP = {"months": 1, "quarters": 3}
# Gaps are made up for if that moves the mean by so much of itself, or a share of the time by so much.
_SHIFT_OF_MEAN = 0.05
_SHIFT_OF_SHARE = 0.02


def local_clock(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The times on the clock of the first of them, with no zone and no summer time."""
    return times if times.tz is None else times.tz_convert(None) + times[0].utcoffset()


def is_leap_day(times: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """Which of the times fall on 29 February, a day that a model's years lack."""
    return np.asarray((times.month == 2) & (times.day == 29))


def day_of_year(times: pd.DatetimeIndex) -> Array:
    """Days since the start of 1 January in a year of 365 days, where 29 February repeats the 28th."""
    times = local_clock(times)
    after_leap_day = times.is_leap_year & (times.day_of_year > MONTH_STARTS[2])
    hours = 24 * (times.day_of_year - 1 - after_leap_day) + (times - times.normalize()) / pd.Timedelta(
        hours=1
    )
    return np.asarray(hours / 24, dtype=float)


def count_parts(step: float) -> int:
    """Into how many parts a year is divided: half months, or fewer if those would not hold two values."""
    return min(max(int(24 * _HALF_MONTH_OF_DAY.size / (2 * step)), 1), _HALF_MONTHS)


def time_of_year_weights(
    series: pd.Series, step: float, clock: str = "calendar", whole_years: bool = False
) -> Array:
    """A weight for each observed value, by how seldom its time of year was observed. Their mean is 1.

    The weights make up for gaps. They are all 1 if that would change the figures by less than the error of
    a measurement, so that most records have the plain figures, which anyone can check. With ``whole_years``
    they always apply, and also even out a part of a year at the record's ends.

    A time of year that was never observed stays unrepresented. One with under a year's worth of values is
    not made up in full, lest a stray value count for weeks.
    """
    observed = series.notna().to_numpy()
    has_seasons = clock == "calendar" or clock in _MONTHS_IN_STEP
    if not has_seasons or (observed.all() and not whole_years):
        return np.ones(observed.sum())
    times = local_clock(series.index)
    part, in_one_year = _parts_of_year(times, step, clock)

    def years_worth(chosen: NDArray[np.bool_]) -> Array:
        return np.maximum(np.bincount(part[chosen], minlength=in_one_year.size) / in_one_year, 1)

    ordinary = ~is_leap_day(times) | (clock != "calendar")
    wanted = 1 if whole_years else years_worth(ordinary)
    weights = (wanted / years_worth(ordinary & observed))[part[observed]]
    weights /= weights.mean()
    if np.ptp(weights) and (whole_years or _matter(weights, series.to_numpy(float)[observed])):
        return np.asarray(weights)
    return np.ones(weights.size)


def _matter(weights: Array, values: Array) -> bool:
    order = np.argsort(values)
    ends_of_ties = np.flatnonzero(np.diff(values[order]))
    shifts_of_shares = np.cumsum(weights[order] - 1)[ends_of_ties] / values.size
    moves_mean = abs((weights - 1) @ values) > _SHIFT_OF_MEAN * values.sum()
    return bool(moves_mean or np.any(np.abs(shifts_of_shares) > _SHIFT_OF_SHARE))


def _parts_of_year(times: pd.DatetimeIndex, step: float, clock: str) -> tuple[NDArray[np.intp], Array]:
    """The part of the year in which each time lies, and how many values each part has in one year."""
    if months := _MONTHS_IN_STEP.get(clock):
        return np.asarray((times.month - 1) // months, np.intp), np.ones(12 // months)
    part_of_day = _HALF_MONTH_OF_DAY * count_parts(step) // _HALF_MONTHS
    return part_of_day[day_of_year(times).astype(int)], 24 * np.bincount(part_of_day) / step
