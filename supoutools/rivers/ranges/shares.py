"""The shares of time above a threshold that agree with the calibrated band.

If the flow at the level P may be as high as x, then x may be exceeded for the share 1 − P of the time. So the
shares are the levels at which the band's two edges cross x, and no bound has to be solved.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from supoutools.analysis.calibration.covering import check_benchmark
from supoutools.numerics.arguments import Array, as_numbers
from supoutools.numerics.notes import Note
from supoutools.process.model import as_model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.ranges.flow_ranges import UNDER_THE_FLOOR, FlowRanges, supported_levels
from supoutools.rivers.river import River

_TAIL = np.r_[np.arange(1, 10) / 10_000, np.arange(2, 20) / 2_000, np.arange(4, 20) / 400]
_LEVELS = np.r_[_TAIL, np.arange(5, 96) / 100, 1 - _TAIL[::-1]].round(4)  # at which the edges are traced


def share_ranges(
    river: SupOU | River,
    record: Record,
    thresholds: Iterable[float],
    confidence: float = 0.9,
    horizon: float | None = None,
    *,
    year_start: int | str | None = None,
) -> pd.DataFrame:
    """The least and the greatest share of time above each threshold, m³/s, in the years to come.

    The other arguments are those of ``calibrated_band``. The columns are threshold, lower, benchmark, upper,
    record, note and lower_status. That is "saturated" for a threshold under the model's floor, which no model
    goes under though the river may, and otherwise "calibrated". One less a share is the share of time at or
    below the threshold.
    """
    model = as_model(river)
    check_benchmark(model)
    flows = as_numbers(list(thresholds), "thresholds")
    if not np.all(np.isfinite(flows) & (flows >= 0)):
        raise ValueError(f"thresholds must be finite discharges from 0 up, not {flows.tolist()}.")
    ranges = traced_ranges(record, year_start)
    low, high = ranges.ends(confidence, horizon)
    rows = []
    notes = []
    for flow in flows:
        benchmark = float(model.sf(flow))
        observed = float(ranges.measurement.share_above(flow))
        lower = min(1 - last_level_under(flow, ranges.levels, low), benchmark, observed)
        upper = max(1 - _first_level_over(flow, ranges.levels, high), benchmark, observed)
        rows.append([flow, lower, benchmark, upper, observed])
        notes.append(_note(flow, model.floor, ranges.levels[0], is_traced=low.min() <= flow < high.max()))
    table = pd.DataFrame(rows, columns=["threshold", "lower", "benchmark", "upper", "record"])
    table["note"] = pd.Series(notes, dtype=object)
    table["lower_status"] = np.where(flows < model.floor, "saturated", "calibrated")
    return table


def _note(flow: float, floor: float, rarest: float, is_traced: bool) -> Note:
    notes = []
    if flow < floor:
        template = (
            "No model in the ball goes under its floor of {floor} to this threshold, but the river may."
        )
        notes.append(Note(template, topic=UNDER_THE_FLOOR, floor=DISCHARGE.amount(floor)))
    if not is_traced:
        template = (
            "The record cannot tell shares of time under {percent:.2g} % apart, so this is only a limit."
        )
        notes.append(Note(template, topic="only a limit", percent=100 * rarest))
    return Note.joined(notes)


def traced_ranges(record: Record, year_start: int | str | None) -> FlowRanges:
    """The record's ranges at closely spaced levels, as far into both tails as it supports."""
    return FlowRanges.of(record, supported_levels(record, _LEVELS) or [0.5], year_start)


def last_level_under(flow: float, levels: Array, edge: Array) -> float:
    """The level from which an edge of the band stays above a flow; 1 if it never does."""
    under = np.flatnonzero(edge <= flow)
    if not under.size:
        return float(levels[0])
    last = under[-1]
    if last == len(levels) - 1:
        return 1.0
    return float(np.interp(flow, edge[last : last + 2], levels[last : last + 2]))


def _first_level_over(flow: float, levels: Array, edge: Array) -> float:
    """The level up to which an edge stays at or under a flow; 0 if it starts above it."""
    over = np.flatnonzero(edge > flow)
    if not over.size:
        return float(levels[-1])
    first = over[0]
    if first == 0:
        return 0.0
    return float(np.interp(flow, edge[first - 1 : first + 1], levels[first - 1 : first + 1]))
