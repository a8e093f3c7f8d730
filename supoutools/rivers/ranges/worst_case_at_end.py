"""The flood or the drought scenario that goes with the calibrated band: a worst case at its own ε."""

from typing import NamedTuple

import numpy as np

from supoutools.analysis.calibration.covering import check_benchmark
from supoutools.analysis.measurement import DRY
from supoutools.analysis.most_of_the_way import most_of_the_way
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.process.model import as_model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.rivers.ranges.flow_ranges import FlowRanges
from supoutools.rivers.ranges.mean_range import MeanRange
from supoutools.rivers.ranges.shares import traced_ranges
from supoutools.rivers.river import River
from supoutools.uncertainty.bounds import Bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.threshold_bounds import bounds_reaching

_BENCHMARK = "The model's own {} is already past that end of its range, so this scenario is the benchmark."


class Scenario(NamedTuple):
    """The worst case for one end of the calibrated band.

    Attributes
    ----------
    bound : Bound
        A bound on a quantile, with its ``epsilon`` and its ``model``. For a river that runs dry its level is
        higher than the one asked for.
    end : float
        The end of the band at the level asked for, m³/s. It may lie under the model's floor.
    partial : bool
        Whether the model goes only most of the way to that end.
    note : str
        What the model is, if it is not simply the least distorted river that reaches the end, and whether
        its mean lies outside the range that the record supports.
    """

    bound: Bound
    end: float
    partial: bool
    note: str


def scenario_at(
    river: SupOU | River,
    record: Record,
    divergence: Divergence,
    level: float,
    side: str,
    confidence: float = 0.9,
    horizon: float | None = None,
    *,
    year_start: int | str | None = None,
) -> Scenario:
    """The least distorted river whose flow at this level is at the "lower" or "upper" end of its range.

    Only the model with no events at all reaches the floor, and it is no river. For a lower end at or under
    it, the scenario goes most of the way. The other arguments are those of ``calibrated_band``.
    """
    model = as_model(river)
    check_benchmark(model)
    if side not in ("lower", "upper"):
        raise ValueError(f'side must be "lower" or "upper", not {side!r}.')
    ranges = FlowRanges.of(record, [level], year_start)
    (low,), (high,) = ranges.ends(confidence, horizon)
    benchmark = float(model.ppf(level))
    floor = model.floor
    end = float(max(high, benchmark) if side == "upper" else min(low, benchmark))
    no_flow = DRY * ranges.mean
    supported_means = MeanRange.of(record, 1, year_start).interval(confidence, horizon)
    saturated = side == "lower" and bool(low <= floor)
    runs_dry = side == "lower" and floor < no_flow and bool(saturated or max(low, benchmark) <= no_flow)
    if runs_dry:
        dry_level = max(level, _greatest_dry_share(record, no_flow, confidence, horizon, year_start))
        bound = most_of_the_way(model, divergence, dry_level, supported_means[0])
        notes: list[str] = [_dry_note(level, dry_level, bound)]
    elif saturated:
        bound = most_of_the_way(model, divergence, level, supported_means[0])
        notes = [_floor_note(level, floor, bound)]
    else:
        (bound,) = bounds_reaching(model, divergence, [level], [end])
        notes = [_BENCHMARK.format(_flow(level))] if end == benchmark else []
    if bound.status == "unconverged":
        notes.append("The search for this model did not converge, so it may miss the flow that it aims at.")
    elif bound.epsilon > 0 and bound.model is not None:
        notes += _unlikely_mean(bound.model.mean, supported_means)
    return Scenario(bound, end, runs_dry or saturated, Note.joined(notes))


def _greatest_dry_share(
    record: Record, no_flow: float, confidence: float, horizon: float | None, year_start: int | str | None
) -> float:
    """The highest level up to which the low end of every range is no flow, or 0.

    On a river that is dry for half the time, the 5 % flow is so nearly 0 that lowering it changes nothing.
    A drought there is a longer time without flow, and so the scenario is taken at this level.
    """
    ranges = traced_ranges(record, year_start)
    low, _ = ranges.ends(confidence, horizon)
    return float(ranges.levels[np.logical_and.accumulate(low <= no_flow)].max(initial=0))


def _flow(level: float) -> str:
    return f"{100 * level:.4g} % flow"


def _floor_note(level: float, floor: float, bound: Bound) -> Note:
    return Note(
        "The range of the {flow} goes down to the model's floor of {floor} or under it, and only a river "
        "without any events reaches that floor. This scenario goes most of the way: it lowers that flow from "
        "{before} to {after}.",
        topic="most of the way",
        flow=_flow(level),
        floor=DISCHARGE.amount(floor),
        before=DISCHARGE.amount(bound.benchmark),
        after=DISCHARGE.amount(bound.value),
    )


def _dry_note(level: float, dry_level: float, bound: Bound) -> Note:
    return Note(
        "The range of the {flow} goes down to no flow, and the river may be dry for up to {percent:.4g} % of "
        "the time. No model is ever quite dry, so this scenario goes most of the way: it lowers the "
        "{lowered} from {before} to {after}.",
        topic="most of the way",
        flow=_flow(level),
        percent=100 * dry_level,
        lowered=_flow(dry_level),
        before=DISCHARGE.amount(bound.benchmark, digits=3),
        after=DISCHARGE.amount(bound.value, digits=3),
    )


def _unlikely_mean(mean: float, supported: Array) -> list[Note]:
    """A scenario aims at one flow. Whoever uses it should know if its mean is far out."""
    low, high = supported
    if low <= mean <= high:
        return []
    template = (
        "Its mean flow is {mean}, outside the mean's own range of {ends}: take it as a severe test, not as a "
        "likely future."
    )
    ends = DISCHARGE.amount(low, up_to=high)
    return [Note(template, topic="unlikely mean", mean=DISCHARGE.amount(mean), ends=ends)]
