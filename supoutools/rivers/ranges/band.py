"""A range for each flow of the duration curve, with the radius ε that reaches each of its ends.

The width comes from the record, and the ball supplies the least distorted river that reaches it.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from supoutools.analysis.calibration.covering import check_benchmark
from supoutools.numerics.notes import Note
from supoutools.process.model import as_model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.ranges.flow_ranges import UNDER_THE_FLOOR, FlowRanges
from supoutools.rivers.ranges.mean_range import check_horizon
from supoutools.rivers.river import River
from supoutools.uncertainty.bounds import BAND_LEVELS, Bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.threshold_bounds import bounds_reaching

COLUMNS = [
    "level",
    "lower",
    "benchmark",
    "upper",
    "lower_status",
    "upper_status",
    "lower_error",
    "upper_error",
    "record",
    "lower_epsilon",
    "upper_epsilon",
    "note",
]
_OVERSHOOTS = (
    "This flow varies so much between years that its range reaches past that of a neighbouring level, which "
    "is then the better limit."
)


def calibrated_band(
    river: SupOU | River,
    record: Record,
    divergence: Divergence,
    levels: Iterable[float] = BAND_LEVELS,
    confidence: float = 0.9,
    horizon: float | None = None,
    *,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """The range of each flow of the duration curve in the years to come, and the ε that reaches each end.

    The width of a range comes from the record: from how much that flow varies between years, with an
    allowance for runs of wet and dry years. The ball supplies the least distorted river that reaches each
    end, as in ``lower_bound(river, divergence, lower_epsilon, quantile=level).model``. The ranges do not
    cover climate change or a new dam. For the bounds of one ball at an ε of your own, use ``flow_band``.

    Parameters
    ----------
    river : River, SupOU or Fit
        The benchmark.
    record : Record
        The record that it was fitted to, with five years that are at least half observed.
    divergence : Divergence
        As for ``flow_band``. It sets the radii and the worst cases, but not the ranges.
    levels : iterable of float, default nine from 0.01 to 0.99
        Shares of time for which a flow is not exceeded: 0.05 is a low flow and 0.99 a flood.
    confidence : float, default 0.9
        The probability with which each range, taken alone, is meant to hold its flow.
    horizon : float, optional
        The number of years to come, from 1 up. By default as many as the record has. The flows of fewer
        years vary more, so their ranges are wider.
    year_start : int or str, optional
        The month in which the record's years begin, such as 10. By default its driest.

    Returns
    -------
    pandas.DataFrame
        A row per level, with the columns of ``flow_band``; the ``record``'s own flow in m³/s;
        ``lower_epsilon`` and ``upper_epsilon``; and a ``note`` on anything doubtful. Where the benchmark lies
        beyond an end, the range stretches to it and that ε is 0. A lower end at or under the river's floor
        has the status "saturated": no model in the ball reaches it, but the river may. An end for which no
        model was found has the status "unconverged" and NaN for ε. ``attrs`` holds ``confidence``,
        ``horizon`` and the ``years`` of the record that count.

    Raises
    ------
    ValueError
        If an argument is out of range, the record is too short or not of discharge, a level lies beyond
        all of its values, or the divergence cannot bound quantiles.

    Examples
    --------
    >>> import supoutools as st
    >>> record = st.example("trenton")
    >>> divergence = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1, size_power=1))
    >>> band = st.calibrated_band(st.fit(record), record, divergence, [0.5, 0.99], horizon=30)
    >>> band[["level", "lower", "record", "upper"]].round({"lower": 0, "record": 0, "upper": 0})
       level   lower  record   upper
    0   0.50   188.0   244.0   315.0
    1   0.99  1342.0  1662.0  2058.0
    """
    model = as_model(river)
    check_benchmark(model)
    ranges = FlowRanges.of(record, levels, year_start)
    low, high = ranges.ends(confidence, horizon)
    benchmark = model.ppf(ranges.levels)
    flows = np.r_[np.minimum(low, benchmark), np.maximum(high, benchmark)]
    bounds = bounds_reaching(model, divergence, 2 * ranges.levels.tolist(), flows.tolist())
    lowers, uppers = bounds[: len(low)], bounds[len(low) :]
    rows = []
    all_notes = []
    for i, level in enumerate(ranges.levels):
        row = {"level": level, "benchmark": benchmark[i], "record": ranges.flows[i]}
        row |= _cells("lower", lowers[i], min(low[i], benchmark[i]))
        row |= _cells("upper", uppers[i], max(high[i], benchmark[i]))
        notes = [ranges.notes[i], *_notes(row, low[i], high[i], model.floor)]
        if any(high[i] > high[ranges.levels > level]) or any(low[i] < low[ranges.levels < level]):
            notes.append(_OVERSHOOTS)
        rows.append(row)
        all_notes.append(Note.joined(notes))
    band = pd.DataFrame(rows, columns=COLUMNS).assign(note=pd.Series(all_notes, dtype=object))
    years_to_come = check_horizon(horizon) or float(ranges.years)
    band.attrs = {"confidence": float(confidence), "horizon": years_to_come, "years": ranges.years}
    return band


def _cells(side: str, bound: Bound, flow: float) -> dict[str, Any]:
    """One end's part of a row. The flow is the record's, and stands even if the solver fails to reach it."""
    reached = bound.status != "unconverged"
    return {
        side: flow,
        f"{side}_status": bound.status,
        f"{side}_error": bound.error if reached else math.nan,
        f"{side}_epsilon": bound.epsilon if reached else math.nan,
    }


def _notes(row: dict[str, Any], low: float, high: float, floor: float) -> list[str]:
    notes: list[str] = []
    if not low <= row["benchmark"] <= high:
        template = "The model's flow lies outside the record's range of {ends}, which is stretched to it."
        notes.append(Note(template, topic="stretched", ends=DISCHARGE.amount(low, up_to=high)))
    if low < floor:
        template = "The range goes under the model's floor of {floor}. No model does so, but the river may."
        notes.append(Note(template, topic=UNDER_THE_FLOOR, floor=DISCHARGE.amount(floor)))
    for side in ("lower", "upper"):
        if row[f"{side}_status"] == "unconverged":
            notes.append(f"No model was found that reaches the {side} end, so it has no ε.")
    return notes
