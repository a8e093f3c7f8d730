"""Floods and droughts as hydrologists state them: a river's 10-year events and its long droughts."""

import math
import warnings
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.analysis.scenarios import check_models
from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.arguments import Array, check_positive
from supoutools.process.model import (
    DAYS_PER_YEAR,
    HOURS_PER_YEAR_WITH_LEAP_DAYS,
    Model,
)
from supoutools.process.simulation.paths import Seed, count_values, seed_sequence
from supoutools.records.record import Record, check_river_record
from supoutools.rivers.flow_measurement import FlowMeasurement
from supoutools.rivers.long_droughts import AT_60_PERCENT, LARGEST_ERROR, long_droughts, relative_error
from supoutools.rivers.river import River
from supoutools.rivers.signature_comparison import simulated_records
from supoutools.rivers.signatures import (
    DRIEST_YEAR,
    STORAGE_FOR_60_PERCENT,
    TEN_YEAR_FLOOD,
    TEN_YEAR_LOW_WEEK,
    Signature,
    step_words,
)
from supoutools.rivers.simulation_error import quantile_error
from supoutools.rivers.water_years import YearStarts, year_starts

_PATHS = 20
_RESAMPLES = 200
_COLUMNS = ["model", "statistic", "value", "low", "high", "unit", "basis", "error"]


def extremes(
    models: Mapping[str, Model],
    step: float = 24,
    years: float = 200,
    seed: Seed = None,
    *,
    record: Record | None = None,
    period: float | None = None,
    year_start: int | str | None = None,
    precise: bool | Collection[str] = True,
) -> pd.DataFrame:
    """Simulate the 10-year flood and the 7Q10 of each model and, over a given period, its long droughts.

    The 10-year flood is the annual maximum that one year in ten exceeds. It is the largest value at this
    step, and not the instantaneous peak. The 7Q10 is the least seven-day mean of a year that one year in ten
    falls below. Both are empirical quantiles, where the USGS fits a log-Pearson type III law, and so they can
    differ from the agency's figures by several per cent.

    The driest year and the storage for 60 % of the mean flow grow more severe with the period, so they are
    given only with a ``record`` or a ``period``. They are medians over as many periods of that length as
    bring the storage's standard error under 8 %, and a warning says if 1,900 do not. To size a reservoir,
    use ``futures``.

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
    precise : bool or list of str, default True
        Whether to simulate until the storage's error is that small, or the labels of the models for which to
        do so. Any other gets only 19 periods, which is quicker.

    Returns
    -------
    DataFrame
        A row for each ``model`` and ``statistic``, with its ``value``. ``low`` and ``high`` are a rough 90 %
        interval for the error of the simulation, from resampling the paths. The ``unit`` is m³/s, or days of
        the mean flow for the storage. The ``basis`` is such as "daily mean" for the flood, and "over 50
        years" for the long droughts. ``error`` is the standard error of the simulation, in the same unit.

    Raises
    ------
    ValueError
        If an entry is no model, ``step`` or ``years`` is not a positive number, ``period`` is under 1, or the
        record is not of discharge.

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
    if record is not None:
        check_river_record(
            record, "A table of floods and droughts", "Use compare_spells for any other series."
        )
    precise_labels = _precise_labels(precise, models)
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
            droughts = long_droughts(model, period, step, mean, seed, label in precise_labels)
            storages = droughts.storages[:, AT_60_PERCENT]
            if label in precise_labels:
                _warn_if_rough(label, storages)
            basis = f"over {period:.3g} year{'s' * (f'{period:.3g}' != '1')}"
            statistics.append(_Statistic(DRIEST_YEAR, 0.5, droughts.driest_year, basis))
            statistics.append(_Statistic(STORAGE_FOR_60_PERCENT, 0.5, storages, basis))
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
        error = quantile_error(self.samples, self.level) if self.samples.ndim == 1 else found.std()
        return [self.signature.label, found[0], low, high, self.signature.unit, self.basis, float(error)]


def _annual_extremes(model: Model, calendar: FlowMeasurement, rng: np.random.Generator) -> list[_Statistic]:
    maxima = []
    minima = []
    for flows in simulated_records(model, calendar, _PATHS, rng):
        maxima.append(calendar.annual_maxima(flows[None])[0])
        minima.append(calendar.annual_minima(flows[None])[0])
    return [
        _Statistic(TEN_YEAR_FLOOD, 0.9, np.array(maxima), step_words(calendar.step)),
        _Statistic(TEN_YEAR_LOW_WEEK, 0.1, np.array(minima), TEN_YEAR_LOW_WEEK.basis),
    ]


def _warn_if_rough(label: str, storages: Array) -> None:
    if (error := relative_error(storages)) >= LARGEST_ERROR:
        warnings.warn(
            f"The storage of {label!r} still has a standard error of {100 * error:.0f} % after "
            f"{storages.size:,} periods, which differ greatly. Take it as a rough figure.",
            AccuracyWarning,
            stacklevel=3,
        )


def _precise_labels(precise: bool | Collection[str], models: Mapping[str, Model]) -> Collection[str]:
    if isinstance(precise, bool):
        return models if precise else ()
    labels = [precise] if isinstance(precise, str) else precise
    if not isinstance(labels, Collection) or any(label not in models for label in labels):
        raise ValueError(
            f"precise must be True, False or some of the labels {list(models)}, not {precise!r}."
        )
    return labels


def _checked_period(period: float | None, record: Record | None) -> float | None:
    """The years of the long droughts; None if there are to be none, as for a record of under a year."""
    if period is None:
        length = Measurement.of(record).observed_years if record else 0
        return max(length, 1) if round(length, 2) >= 1 else None
    check_positive("period", period)
    if period < 1:
        raise ValueError(f"period must be at least 1 year, to hold a driest year, not {period!r}.")
    return period


def _mean_year(model: Model) -> pd.Series:
    """The seasonal factor on each day of a year."""
    days = np.arange(DAYS_PER_YEAR)
    factors = model.season_at(days) if isinstance(model, River) else 1.0
    return pd.Series(factors, pd.date_range("2001", periods=DAYS_PER_YEAR))


def _calendar(years: float, step: float, starts: YearStarts) -> FlowMeasurement:
    """The times of a record of so many years without gaps, from 1 January."""
    count = math.ceil(years * HOURS_PER_YEAR_WITH_LEAP_DAYS / step)
    times = pd.date_range("2001", periods=count, freq=pd.Timedelta(hours=step), unit="us")
    return FlowMeasurement(pd.Series(1.0, times), step, starts)
