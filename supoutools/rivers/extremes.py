"""Floods and droughts as hydrologists state them: a river's 10-year events and its long droughts."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.analysis.scenarios import check_models
from supoutools.numerics.arguments import Array, check_positive
from supoutools.process.model import (
    DAYS_PER_YEAR,
    HOURS_PER_YEAR,
    HOURS_PER_YEAR_WITH_LEAP_DAYS,
    Model,
)
from supoutools.process.simulation.paths import Seed, count_values, members, seed_sequence
from supoutools.records.record import Record
from supoutools.rivers import storage as droughts
from supoutools.rivers.flow_measurement import FlowMeasurement
from supoutools.rivers.river import as_river
from supoutools.rivers.signatures import (
    DRIEST_YEAR,
    STORAGE_FOR_60_PERCENT,
    TEN_YEAR_FLOOD,
    TEN_YEAR_LOW_WEEK,
    Signature,
    step_words,
)
from supoutools.rivers.water_years import YearStarts, year_starts

_PATHS = 20
_RESAMPLES = 200
_SUPPLIED = 0.6  # of the mean flow
_COLUMNS = ["model", "statistic", "value", "low", "high", "unit", "basis"]


def extremes(
    models: Mapping[str, Model],
    step: float = 24,
    years: float = 200,
    seed: Seed = None,
    *,
    record: Record | None = None,
    period: float | None = None,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """Simulate the 10-year flood and the 7Q10 of each model and, over a given period, its long droughts.

    The 10-year flood is the annual maximum that one year in ten exceeds. It is the largest value at this
    step, and not the instantaneous peak. The 7Q10 is the least seven-day mean of a year that one year in ten
    falls below. The driest year and the storage for 60 % of the mean flow grow more severe with the period,
    so they are given only with a ``record`` or a ``period``, as the median over 19 periods of that length.

    For a worst case all are scenarios: another model in the same ball may go further. ``validate`` gives the
    figures of a record.

    Parameters
    ----------
    models : dict
        The models by label, such as ``scenarios`` gives.
    step : float, default 24
        Hours between the values. Give the record's step to compare with a record.
    years : float, default 200
        Years to simulate for each model's flood and 7Q10, as 20 independent paths of whole years.
    seed : int or numpy.random.Generator, optional
        Without one, each call gives another result.
    record : Record, optional
        Sets the period, the months in which years begin, and the mean flow of which 60 % is to be supplied.
        Without one, the months and the mean are those of the first model.
    period : float, optional
        The years over which the long droughts are taken, from 1 up. By default those that the record covers.
    year_start : int or str, optional
        The month in which flood years begin; low-flow years begin six months later. By default they begin
        in the driest and the wettest month.

    Returns
    -------
    DataFrame
        A row for each ``model`` and ``statistic``, with its ``value``. ``low`` and ``high`` are a rough 90 %
        interval for the error of the simulation, from resampling the paths. The ``unit`` is m³/s, or days of
        the mean flow for the storage. The ``basis`` is such as "daily mean" for the flood, and "over 50
        years" for the long droughts.

    Raises
    ------
    ValueError
        If an entry is no model, ``step`` or ``years`` is not a positive number, or ``period`` is under 1.

    Examples
    --------
    >>> import supoutools as st
    >>> list(st.extremes({"benchmark": st.KAZARASHI}, years=20, seed=1).statistic)
    ['10-year flood', '7Q10']
    >>> table = st.extremes({"benchmark": st.KAZARASHI}, years=20, seed=1, period=5)
    >>> list(table.statistic[2:]), table.basis[2]
    (['driest year', 'storage for 60 % of the mean'], 'over 5 years')
    """
    models = check_models(models, record)
    check_positive("step", step)
    check_positive("years", years)
    period = _checked_period(period, record)
    first = next(iter(models.values()))
    # A path's first months belong to no whole year of floods or of low flows, hence one year more.
    length = math.ceil(years / _PATHS) + 1
    count_values(first, length, step, paths=1)  # refuses what would not fit into memory
    starts = year_starts(record.series if record else _mean_year(first), year_start)
    calendar = _calendar(length, step, starts)
    mean = Measurement.of(record).mean if record else first.mean

    rng = np.random.default_rng(seed_sequence(seed))
    rows = []
    for label, model in models.items():
        statistics = _annual_extremes(model, calendar, rng)
        if period:
            statistics += _long_droughts(model, period, step, mean, seed)
        rows += [[label, *statistic.cells(rng)] for statistic in statistics]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    table.attrs = {"year_starts": starts, "period": period}
    return table


class _Statistic(NamedTuple):
    """The quantile at ``level`` of simulated ``samples``, which have a row for each path."""

    signature: Signature
    level: float
    samples: Array
    basis: str = ""

    def cells(self, rng: np.random.Generator) -> list[Any]:
        """Its part of a row of the table."""
        paths = len(self.samples)
        picks = np.vstack([np.arange(paths), rng.integers(paths, size=(_RESAMPLES, paths))])
        found = np.quantile(self.samples[picks].reshape(len(picks), -1), self.level, 1, method="weibull")
        low, high = np.quantile(found, [0.05, 0.95])
        return [self.signature.label, found[0], low, high, self.signature.unit, self.basis]


def _annual_extremes(model: Model, calendar: FlowMeasurement, rng: np.random.Generator) -> list[_Statistic]:
    years = (calendar.position[-1] + 1) * calendar.step / HOURS_PER_YEAR
    maxima = []
    minima = []
    for path in members(model, _PATHS, years, calendar.step, rng):
        flows = path.values[None, calendar.position]
        maxima.append(calendar.annual_maxima(flows)[0])
        minima.append(calendar.annual_minima(flows)[0])
    return [
        _Statistic(TEN_YEAR_FLOOD, 0.9, np.array(maxima), step_words(calendar.step)),
        _Statistic(TEN_YEAR_LOW_WEEK, 0.1, np.array(minima)),
    ]


def _long_droughts(model: Model, period: float, step: float, mean: float, seed: Seed) -> list[_Statistic]:
    driest = []
    storages = []
    for path in droughts.simulated_periods(model, period, step, seed):
        steps_in_year = min(max(round(HOURS_PER_YEAR / path.step), 1), path.values.size)
        driest.append(pd.Series(path.values).rolling(steps_in_year).mean().min())
        storages.append(droughts.storage(path.values, path.step, _SUPPLIED * mean) / mean)
    basis = f"over {period:.3g} year{'s' * (f'{period:.3g}' != '1')}"
    return [
        _Statistic(DRIEST_YEAR, 0.5, np.array(driest), basis),
        _Statistic(STORAGE_FOR_60_PERCENT, 0.5, np.array(storages), basis),
    ]


def _checked_period(period: float | None, record: Record | None) -> float | None:
    """The years of the long droughts; None if there are to be none, as for a record of under a year."""
    if period is None:
        length = droughts.observed_years(record) if record else 0
        return max(length, 1) if round(length, 2) >= 1 else None
    check_positive("period", period)
    if period < 1:
        raise ValueError(f"period must be at least 1 year, to hold a driest year, not {period!r}.")
    return period


def _mean_year(model: Model) -> pd.Series:
    """The seasonal factor on each day of a year."""
    days = np.arange(DAYS_PER_YEAR)
    return pd.Series(as_river(model).season_at(days), pd.date_range("2001", periods=DAYS_PER_YEAR))


def _calendar(years: float, step: float, starts: YearStarts) -> FlowMeasurement:
    """The times of a record of so many years without gaps, from 1 January."""
    count = math.ceil(years * HOURS_PER_YEAR_WITH_LEAP_DAYS / step)
    times = pd.date_range("2001", periods=count, freq=pd.Timedelta(hours=step), unit="us")
    return FlowMeasurement(pd.Series(1.0, times), step, starts)
