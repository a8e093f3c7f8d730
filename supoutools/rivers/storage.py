"""The storage that keeps up a steady supply throughout a record, a path or a set of futures."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from supoutools.analysis.measurement import Measurement
from supoutools.numerics.arguments import Array, as_numbers
from supoutools.numerics.notes import Note
from supoutools.process.simulation.paths import Path
from supoutools.records.record import Record, check_river_record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.sequent_peak import drawdowns

SECONDS_PER_DAY = 86_400


def storage_needed(source: Record | Path | pd.DataFrame | pd.Series, supply: ArrayLike) -> Any:
    """The least reservoir that would have kept up a steady supply throughout a series.

    This is the sequent-peak method. The reservoir starts full and spills when full, and nothing evaporates.
    The result grows with the length of the series, as a longer one holds a worse drought.

    Parameters
    ----------
    source : Record, Path, DataFrame or Series
        The inflow: a record, a simulated path, the table that ``futures`` gives, or one of its columns. Gaps
        in a record are skipped, as if the reservoir's level had stood still.
    supply : float or array
        The steady supply, m³/s. It must be under the mean inflow for the reservoir to refill.

    Returns
    -------
    float, array, Series or DataFrame
        The volume in m³. Futures give a row for each future, and with several supplies a column for each.

    Raises
    ------
    ValueError
        If ``source`` is none of these or not of discharge, or a supply is negative or not finite.

    Warns
    -----
    UserWarning
        If gaps were skipped, a supply is above the mean inflow, or the reservoir has not refilled since its
        deepest drawdown when the series ends. Futures end at the horizon that you chose, so a table of them
        gives only the warning on the supply.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("flat_brook")
    >>> print(f"{st.storage_needed(record, 0.6 * record.series.mean()) / 1e6:.0f} million m³")
    60 million m³
    """
    supplies = check_supplies(supply)
    if isinstance(source, pd.DataFrame):
        result, doubts = _storage_of_table(source, supplies)
    else:
        volumes, by_supply = storage_and_doubts(_as_inflow(source), supplies.ravel())
        result = volumes.reshape(supplies.shape)[()]
        doubts = [doubt for of_one in by_supply for doubt in of_one]
    first_of_each_kind = {doubt.topic: doubt for doubt in reversed(doubts)}
    for doubt in first_of_each_kind.values():
        warnings.warn(doubt, stacklevel=2)
    return result


def check_supplies(supply: ArrayLike) -> Array:
    """The supplies as an array. Refuses any that is negative or not finite."""
    supplies = as_numbers(supply, "supply")
    if not np.all(np.isfinite(supplies) & (supplies >= 0)):
        raise ValueError(f"supply must be a finite discharge from 0 up, in m³/s, not {supply!r}.")
    return supplies


def storage_and_doubts(source: Record | Path, supplies: Array) -> tuple[Array, list[list[Note]]]:
    """The volume in m³ for each supply, and the reasons to doubt each."""
    if isinstance(source, Record):
        measurement = Measurement.of(source)
        flows, mean = measurement.values, measurement.mean
        of_all = _skipped_gaps(source)
    else:
        flows, mean = source.values, float(source.values.mean())
        of_all = []
    found = drawdowns(flows[None], source.step, supplies)
    doubts = []
    for supply, still_open in zip(supplies, found.still_open[0], strict=True):
        own = above_the_mean(supply, mean) or ([_open_deficit(supply)] if still_open else [])
        doubts.append(of_all + own)
    return found.deepest[0] * SECONDS_PER_DAY, doubts


def above_the_mean(supply: float, mean: float) -> list[Note]:
    """A note on a supply that the river cannot keep up, or none."""
    if supply <= mean:
        return []
    template = (
        "A supply of {supply} is above the mean inflow of {mean}. No reservoir keeps that up for ever: the "
        "storage only grows with the length of the series."
    )
    amounts = {"supply": DISCHARGE.amount(supply), "mean": DISCHARGE.amount(mean)}
    return [Note(template, topic="above the mean", **amounts)]


def _skipped_gaps(record: Record) -> list[Note]:
    missing = record.series.isna()
    if not missing.any():
        return []
    template = (
        "The record's gaps ({count:,} of {total:,} values) are skipped, as if the reservoir's level had "
        "stood still. If they hide dry weather, the record's own storage is too small."
    )
    return [Note(template, topic="gaps", count=int(missing.sum()), total=missing.size)]


def _open_deficit(supply: float) -> Note:
    template = (
        "At a supply of {supply}, the deepest deficit is still open when the observed or simulated series "
        "ends. That drought may go on, so its storage may be too small."
    )
    return Note(template, topic="open deficit", supply=DISCHARGE.amount(supply))


def _as_inflow(source: Any) -> Record | Path:
    if isinstance(source, pd.Series):
        source = Record(source, missing="none")
    if isinstance(source, Record):
        check_river_record(source, "A storage", "Use spells for the deficits of any other series.")
    elif not isinstance(source, Path):
        raise ValueError(
            f"storage_needed takes a Record, a Path or futures, not a {type(source).__name__}. "
            "For a model, use futures(model, record, n) or simulate(model, years, step=24)."
        )
    elif (labels := source.model.labels).quantity not in ("", DISCHARGE.quantity):
        raise ValueError(f"A storage needs discharge, not {labels.name}. Use spells for its deficits.")
    return source


def _storage_of_table(table: pd.DataFrame, supplies: Array) -> tuple[Any, list[Note]]:
    is_numeric = not table.empty and all(dtype.kind in "iuf" for dtype in table.dtypes)
    rows = table.to_numpy(float, na_value=np.nan).T if is_numeric else np.full(1, np.nan)
    if not (isinstance(table.index, pd.DatetimeIndex) and rows.min() >= 0 and np.isfinite(rows.max())):
        raise ValueError(
            "A table of inflows needs dates as its index, and only discharges from 0 up in its columns, as "
            "futures gives. For a series with gaps, pass its column alone."
        )
    step = _as_inflow(table.iloc[:, 0]).step
    if not np.allclose((table.index[1:] - table.index[:-1]) / pd.Timedelta(hours=step), 1):
        raise ValueError("The table's dates must rise by equal steps. Pass each column alone to skip gaps.")
    volumes = drawdowns(rows, step, supplies).deepest * SECONDS_PER_DAY
    doubts = [doubt for supply in supplies.flat for doubt in above_the_mean(supply, rows.mean())]
    if supplies.ndim == 0:
        return pd.Series(volumes[:, 0], table.columns, name="storage (m³)"), doubts
    return pd.DataFrame(volumes, table.columns, pd.Index(supplies.ravel(), name="supply (m³/s)")), doubts
