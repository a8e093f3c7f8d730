"""The storage that each supply needs in half, nine tenths and 99 in 100 of a river's futures."""

import math
from collections.abc import Iterable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.process.model import Model
from supoutools.process.simulation.paths import Seed
from supoutools.records.record import Record, check_river_record
from supoutools.rivers.futures import (
    check_river_model,
    future_rows,
    period_after,
    record_ranges,
    why_no_futures,
)
from supoutools.rivers.long_droughts import PERCENTS
from supoutools.rivers.ranges.mean_range import STEADY_YEARS, check_horizon
from supoutools.rivers.sequent_peak import drawdowns
from supoutools.rivers.simulation_error import quantile_error
from supoutools.rivers.storage import SECONDS_PER_DAY, above_the_mean, check_supplies, storage_and_doubts
from supoutools.rivers.traces import YEARS_WITHOUT_RECORD, Period, trace_rows

LISTED_PERCENTS = (30, 50, 60, 80)
SUFFICES_IN = {"half": 0.5, "nine_tenths": 0.9, "ninety_nine": 0.99}
FUTURES = 300  # three of them need more than the storage for 99 in 100


class Reliability(NamedTuple):
    """On what per cent of real rivers a design, made on the record's first half, sufficed in its second.

    ``sufficed`` is for the storage that suffices in nine tenths of the futures, by the share of the mean that
    is supplied. ``plain_paths`` is the same for the fitted river's own paths.
    """

    rivers: int
    sufficed: dict[float, int]
    plain_paths: dict[float, int]


# As measured by benchmarks/futures.py. With so few rivers, each figure has a standard error of 4 or 5 points.
MEASURED_RELIABILITY = Reliability(75, {0.3: 76, 0.6: 85, 0.8: 87}, {0.3: 71, 0.6: 77, 0.8: 84})


def storage_design(
    river: Model,
    record: Record | None,
    supplies: Iterable[float] = (),
    horizon: float | None = None,
    seed: Seed = None,
    *,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """The storage that keeps up each supply throughout the horizon, at three reliabilities.

    Without a record, or with one that is too short for ``futures``, the model's plain paths are used, and
    each row says so. A step of under a day adds nothing to a long drought, so the futures are daily.

    Parameters
    ----------
    river, record, horizon, seed, year_start
        As for ``futures``. Without a record the horizon is 30 years by default.
    supplies : iterable of float
        Supplies in m³/s, besides those of 10 to 90 % of the mean flow.

    Returns
    -------
    DataFrame
        A row for each ``supply`` in m³/s, rising, with its ``share`` of the mean. ``own`` marks those asked
        for, and ``listed`` those for a small table. ``record`` is the record's own need in m³. ``half``,
        ``nine_tenths`` and ``ninety_nine`` are the storages in m³, each with the standard ``_error`` of the
        simulation. The rest are the horizon's ``years``, the ``record_years``, the number of ``futures``, and
        a ``note``.

    Examples
    --------
    >>> import supoutools as st
    >>> table = storage_design(st.KAZARASHI, None, horizon=2, seed=1)
    >>> table[table.listed].share.tolist()
    [0.3, 0.5, 0.6, 0.8]
    """
    model = check_river_model(river)
    own = check_supplies(list(supplies))
    if record is not None:
        check_river_record(record, "A storage design", "Use spells for the deficits of any other series.")
    measurement = Measurement.of(record) if record else None
    mean = measurement.mean if measurement else model.mean
    if not mean:
        raise ValueError("This record has no flow at all, so it can supply nothing.")
    table = _supply_rows(mean, own)
    wanted = table["supply"].to_numpy()

    if record:
        table["record"], doubts = storage_and_doubts(record, wanted)
    else:
        table["record"], doubts = math.nan, [above_the_mean(supply, mean) for supply in wanted]
    threads = ThreadPoolExecutor(2)  # a run waits for this with a core idle
    try:
        rows, period, notes = _simulated(model, record, check_horizon(horizon), seed, year_start, threads)
    finally:
        threads.shutdown(cancel_futures=True)
    volumes = drawdowns(rows, period.step, wanted).deepest * SECONDS_PER_DAY
    for name, level in SUFFICES_IN.items():
        table[name] = np.quantile(volumes, level, axis=0)
    for name, level in SUFFICES_IN.items():
        table[f"{name}_error"] = quantile_error(volumes, level)
    table["years"] = period.years
    table["record_years"] = measurement.observed_years if measurement else math.nan
    table["futures"] = len(rows)
    table["note"] = pd.Series([Note.joined([*notes, *of_row]) for of_row in doubts], dtype=object)
    return table


def _supply_rows(mean: float, own: Array) -> pd.DataFrame:
    """The usual supplies and the user's. One that is both has one row."""
    usual = pd.DataFrame({"share": PERCENTS / 100, "supply": mean * PERCENTS / 100})
    usual["listed"] = np.isin(PERCENTS, LISTED_PERCENTS)
    usual["own"] = False
    repeated = np.isclose(usual["supply"].to_numpy()[:, None], own, atol=0).any(axis=1)
    own = np.unique(own)
    asked = pd.DataFrame({"share": own / mean, "supply": own, "listed": True, "own": True})
    return pd.concat([usual[~repeated], asked]).sort_values("supply", ignore_index=True)


def _simulated(
    model: Model,
    record: Record | None,
    horizon: float | None,
    seed: Seed,
    year_start: int | str | None,
    executor: Executor,
) -> tuple[Array, Period, list[str]]:
    """The rows of flows, their period, and what to say of them all."""
    reason = why_no_futures(record, year_start) if record else "There is no record."
    if record is None or reason:
        period = replace(Period.after(None, math.ceil(horizon or YEARS_WITHOUT_RECORD), None), step=24)
        template = (
            "{reason} So these storages come from the model's plain paths, which take the model for the "
            "truth. A design on them is overconfident."
        )
        rows = trace_rows(model, period, FUTURES, seed, executor)
        return rows, period, [Note(template, topic="plain paths", reason=reason)]
    ranges = record_ranges(record, year_start)
    period = replace(period_after(record, horizon, ranges.years), step=max(record.step, 24))
    notes = ranges.measurement.notes
    if ranges.years < STEADY_YEARS:
        notes.append(Note("These futures rest on only {years} years.", topic="few years", years=ranges.years))
    return future_rows(model, ranges, period, FUTURES, seed, executor), period, notes
