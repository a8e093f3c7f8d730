"""The times and values of a pandas Series, an array or a list, as the reader gives those of a file."""

import copy
from typing import Any

import numpy as np
import pandas as pd

from supoutools.records.clocks import Grid, on_steps
from supoutools.records.reading.cell_values import mask_codes, parse_numbers
from supoutools.records.reading.files import cell_text
from supoutools.records.reading.options import Option, Options, Refusal
from supoutools.records.reading.times.dates import Floats, Times, parse_dates
from supoutools.records.time_grid import regularise, without_times
from supoutools.records.units import Unit


def as_series(values: Any) -> pd.Series:
    """One series of values, or a refusal of anything else."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    if isinstance(values, list | tuple | range):
        is_one_series = not (values and np.ndim(values[0]))
    else:
        is_one_series = hasattr(values, "__array__") and np.ndim(values) == 1
    if not is_one_series:
        kind = type(values).__name__
        raise ValueError(
            f"A record needs a pandas Series, or a flat list or array, not this {kind}. "
            "Pick one column of a table, or use read_discharge or read_series for a file."
        )
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    if series.empty:
        raise ValueError("The series is empty. A record needs at least two times.")
    return series


def to_grid(series: pd.Series, unit: Unit | None, options: Options, notes: list[str]) -> Grid:
    """The values on their clock. They are converted to m³/s if they have a ``unit``."""
    index = series.index
    times = None if index.dtype.kind in "iufm" else _index_times(index, notes)
    values = mask_codes(_numbers(series, options, notes), options.missing, (), notes, options.discharge)
    if times:
        return regularise(times, values, unit, position, options, notes)
    if index.dtype.kind == "m":
        return _by_elapsed_time(index, values, unit, options, notes)
    if options.discharge and not options.step:
        raise Refusal(
            "Discharge needs a time index, as in series.index = pd.to_datetime(dates).",
            "For values with no times give their {} in hours, or name another {}.",
            Option("step"),
            Option("quantity"),
        )
    grid = without_times(values, unit, position, options, notes)
    if index.dtype.kind in "iu" and (np.diff(index) == 1).all():
        grid.series.index += int(index[0])
    else:
        notes.append(
            "The index holds no times and is not used: the values follow each other, with NaN for a gap."
        )
    return grid


def position(row: int) -> str:
    """The place of a row, for a message."""
    return f"Position {row} of the series"


def _by_elapsed_time(
    index: pd.TimedeltaIndex, values: Floats, unit: Unit | None, options: Options, notes: list[str]
) -> Grid:
    """Times since some start give the step and the gaps, but no dates."""
    times = _index_times(pd.Timestamp(0) + index, notes)
    options = copy.copy(options)
    options.clock = "calendar"
    grid = regularise(times, values, unit, position, options, notes)
    return on_steps(grid.series.to_numpy(), grid.step)._replace(time_unit=grid.time_unit)


def _index_times(index: pd.Index, notes: list[str]) -> Times:
    if isinstance(index, pd.PeriodIndex):  # to_timestamp may not reach the early centuries
        index = pd.DatetimeIndex(index.asfreq("us", "start").asi8.astype("M8[us]"))
    if isinstance(index, pd.DatetimeIndex):
        clock = _seconds(index.tz_localize(None))
        times = Times(clock, clock - (_seconds(index.tz_convert(None)) if index.tz else np.nan))
    elif index.inferred_type in ("string", "date", "datetime"):
        times = parse_dates(np.array([cell_text(item) for item in index], object), None, position, notes)
    else:
        raise ValueError(
            "The series needs a time index, as in series.index = pd.to_datetime(dates). "
            "If its values have no times, pass series.to_numpy()."
        )
    if np.isnan(times.clock).any():
        row = int(np.isnan(times.clock).argmax())
        raise ValueError(f"{position(row)} has no valid time ({index[row]!r}). Correct or drop it.")
    return times


def _seconds(index: pd.DatetimeIndex) -> Floats:
    whole = index.to_numpy().astype("M8[s]")
    second = np.timedelta64(1, "s")
    return (whole - np.datetime64(0, "s")) / second + (index.to_numpy() - whole) / second


def _numbers(series: pd.Series, options: Options, notes: list[str]) -> Floats:
    if series.dtype.kind in "iuf":
        return series.to_numpy(float, na_value=np.nan)
    if series.dtype.kind != "O":
        raise ValueError(f"The series holds {series.dtype} values. A record needs real numbers.")
    cells = np.array([cell_text(item) for item in series.astype(object).where(series.notna(), None)], object)
    return parse_numbers(cells, options, position, notes, likely=".")
