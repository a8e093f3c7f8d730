"""Synthetic futures of a river that carry its record's uncertainty.

The paths of a fitted river take the fit for the truth, so a design on them is overconfident. Each future is
such a path, moved to a flow-duration curve of its own that the record cannot rule out:

1. At nine levels, the record gives y = ln(flow + a hundredth of the mean) and its standard error, as for the
   calibrated ranges. The variation of the years to come is left out of the error, since the paths supply it.
2. Each future gets a score t. The scores are evenly spaced quantiles of Student's t, shuffled.
3. Its curve is y + t × error, put in rising order.
4. Each value is moved from the model's curve to that one. Beyond the outer levels the shift in y is constant.
"""

import math
import warnings
from concurrent.futures import Executor

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from supoutools.analysis.calibration.covering import check_benchmark
from supoutools.analysis.measurement import Measurement
from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.arguments import Array, check_whole
from supoutools.process.model import Model, as_model
from supoutools.process.simulation.paths import Seed, seed_sequence
from supoutools.records.record import Record, check_river_record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.ranges.flow_ranges import FlowRanges, supported_levels
from supoutools.rivers.ranges.mean_range import FEWEST_YEARS, check_horizon
from supoutools.rivers.traces import Period, trace_rows

LEVELS = (0.002, 0.01, 0.05, 0.2, 0.5, 0.8, 0.95, 0.99, 0.999)

# So many paths, and so many years in all, show the model's curve to within a seventh of one path's scatter.
_PATHS_FOR_CURVE = 50
_YEARS_FOR_CURVE = 2000
_VALUES_FOR_CURVE = 500_000
_BEYOND_ANY_FLOW = 100.0  # in y


def futures(
    river: Model,
    record: Record,
    n: int,
    horizon: float | None = None,
    seed: Seed = None,
    *,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """Simulate the years after a record, allowing for how far the record itself may be from the truth.

    Each future is a path of the river, moved to a flow-duration curve of its own. These curves scatter around
    the record's as ``calibrated_band`` says, so some futures are drier throughout and some wetter. Use them,
    and not plain paths, to size a reservoir. They do not cover climate change or a new dam, and their rarest
    floods are no design floods.

    Parameters
    ----------
    river : River, SupOU or Fit
        The benchmark, best from ``fit(record, method="droughts")``.
    record : Record
        The discharge that it was fitted to, with five years that are at least half observed. It may have
        gaps and zeros.
    n : int
        How many futures. They are one balanced sample, so use them all and not the first few.
    horizon : float, optional
        The years to come, from 1 up, rounded up to whole years. By default as many as the record has.
    seed : int or numpy.random.Generator, optional
        Without one, each call gives another result.
    year_start : int or str, optional
        The month in which the record's years begin, as for ``calibrated_band``. It does not move the dates.

    Returns
    -------
    DataFrame
        Synthetic discharge in m³/s, with a column for each future. The rows are at the record's step from the
        first 1 January after it, with every 29 February.

    Raises
    ------
    ValueError
        If the model is distorted, the record is too short or not of discharge, an argument is out of range,
        or the values need over half of the free memory.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.rivers.futures import futures
    >>> record = st.example("flat_brook").between(2000, 2019)
    >>> table = futures(st.fit(record), record, n=5, horizon=10, seed=1)
    >>> table.shape, str(table.index[0].date()), table.columns[0]
    ((3653, 5), '2020-01-01', 'synthetic future 1')
    """
    check_whole("n", n, least=1)
    ranges = record_ranges(record, year_start)
    period = period_after(record, horizon, ranges.years)
    rows = future_rows(river, ranges, period, n, seed)
    names = [f"synthetic future {number}" for number in range(1, n + 1)]
    table = pd.DataFrame(rows.T, period.dates(), names, copy=False)
    table.attrs = {"synthetic": True}
    return table


def why_no_futures(record: Record, year_start: int | str | None = None) -> str:
    """Why this record of discharge cannot show its own uncertainty; empty if it can."""
    measurement = Measurement.of(record)
    if (years := len(measurement.years(year_start))) < FEWEST_YEARS:
        return (
            f"Futures need {FEWEST_YEARS} years that are at least half observed, and this record has {years}."
        )
    return "" if np.ptp(measurement.values) else "The flow of this record never changes."


def record_ranges(record: Record, year_start: int | str | None) -> FlowRanges:
    """The record's flows at the levels that it supports. Refuses a record that can give no futures."""
    instead = "Use ensemble for the model's own paths."
    check_river_record(record, "A future", instead)
    if reason := why_no_futures(record, year_start):
        raise ValueError(f"{reason} {instead}")
    # Without a level where the river runs dry, its futures would be dry only up to the level below that.
    dry_share = 1 - float(Measurement.of(record, whole_years=True).share_above(0))
    levels = {*LEVELS, dry_share} if LEVELS[0] < dry_share < LEVELS[-1] else set(LEVELS)
    return FlowRanges.of(record, supported_levels(record, sorted(levels)), year_start)


def period_after(record: Record, horizon: float | None, record_years: int) -> Period:
    """The whole calendar years that futures cover."""
    return Period.after(record, math.ceil(check_horizon(horizon) or record_years), year_start=None)


def check_river_model(river: Model) -> Model:
    """The undistorted model of discharge behind a fit or a model. Refuses any other."""
    model = as_model(river)
    check_benchmark(model)
    if model.labels.quantity not in ("", DISCHARGE.quantity):
        raise ValueError(
            f"This needs a model of discharge, not of {model.labels.name}. Fit one to the river."
        )
    return model


def future_rows(
    river: Model, ranges: FlowRanges, period: Period, count: int, seed: Seed, executor: Executor | None = None
) -> Array:
    """The flows of each future, m³/s, as a row."""
    model = check_river_model(river)
    rng = np.random.default_rng(seed_sequence(seed))
    rows = trace_rows(model, period, count, rng, executor)
    to_log = ranges.measurement.to_log
    of_model = to_log(_model_curve(model, ranges.levels, rows, period.years))
    origins = np.r_[0, of_model, of_model[-1] + _BEYOND_ANY_FLOW]
    scores = rng.permutation(stdtrit(ranges.years - 1, (np.arange(count) + 0.5) / count))
    for row, score in zip(rows, scores, strict=True):
        curve = np.sort(to_log(ranges.flows) + score * ranges.errors)
        targets = np.r_[curve[0] - of_model[0], curve, curve[-1] + _BEYOND_ANY_FLOW]
        row[:] = ranges.measurement.from_log(np.interp(to_log(row), origins, targets))
    return rows


def _model_curve(model: Model, levels: Array, rows: Array, years: float) -> Array:
    """The model's flow at each level. Many paths show it well, and working out its law can take as long."""
    if len(rows) >= _PATHS_FOR_CURVE and len(rows) * years >= _YEARS_FOR_CURVE:
        return np.asarray(np.quantile(rows[:, :: math.ceil(rows.size / _VALUES_FOR_CURVE)], levels))
    with warnings.catch_warnings():  # the relative accuracy of a flow that is as good as 0 is of no account
        warnings.simplefilter("ignore", AccuracyWarning)
        return np.asarray(model.ppf(levels))
