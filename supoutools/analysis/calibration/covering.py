"""What the rules share: their checks, their findings, and the ε whose bounds cover an interval."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.numerics.arguments import Array, check_whole
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note, reason_of
from supoutools.process.model import Model
from supoutools.records.record import Record, check_record
from supoutools.records.units import DISCHARGE
from supoutools.uncertainty.bounds import radius_for
from supoutools.uncertainty.divergence import Divergence

STATISTICS = {1: "mean", 2: "variance"}
_SHORTER_WAYS = (0.5, 0.25)  # shares of the way, in logarithms, to an end that no ε reaches


class Interval(NamedTuple):
    """A rule's interval at one level, and what makes it doubtful."""

    low: float
    high: float
    doubts: list[str]


class Findings(NamedTuple):
    """What a rule reads from a record. ``Calibration`` describes ``parameters`` and ``samples``."""

    intervals: list[Interval]
    parameters: pd.DataFrame
    samples: Array


def misfit(benchmark: float, k: int, labels: Labels = DISCHARGE) -> Note:
    """The note on a model whose own mean or variance lies outside what the record suggests."""
    template = "The model's {value} is at odds with the record, and ε includes that misfit."
    return Note(template, topic="misfit", value=labels.amount(benchmark, power=k))


def check_benchmark(model: object) -> None:
    """Refuse anything but an undistorted model."""
    if not isinstance(model, Model):
        raise ValueError(f"model must be a benchmark such as fit.model, not {type(model).__name__}.")
    if model is not model.benchmark:
        raise ValueError("model must be a benchmark such as fit.model. For a worst case, pass its benchmark.")


def check_request(model: Model, record: Record, divergence: Divergence, k: int, m: int) -> None:
    """Refuse a model, a record, a divergence or orders that no rule can calibrate."""
    check_benchmark(model)
    check_record(record)
    check_whole("k", k, least=1)
    check_whole("m", m, least=0)
    if k not in STATISTICS or m >= k:
        raise ValueError(
            f"Cannot calibrate k = {k} with m = {m}. A record pins down only the mean (k = 1) and the "
            "variance (k = 2), and m must be below k."
        )
    radius_for(model, divergence, model.cumulant(k), k, m)  # refuses what does not suit the model


def covering_radius(
    model: Model, divergence: Divergence, low: float, high: float, k: int, m: int, labels: Labels
) -> tuple[float, list[str]]:
    """The larger of the radii that reach the two ends, and what was done about an end that none reaches."""
    benchmark = model.cumulant(k)
    ends = {"upper": high} if high > benchmark else {}
    if low < benchmark:
        ends["lower"] = low
    radii: list[float] = []
    notes: list[str] = []
    for side, end in ends.items():
        try:
            radii.append(radius_for(model, divergence, float(end), k, m))
        except ValueError as refusal:
            template = "ε leaves out the {side} end. {reason}"
            notes.append(Note(template, topic="end left out", side=side, reason=reason_of(refusal)))
            # If the upper end was reached, that ε will do. Otherwise some ε is still needed.
            if not radii and (partial := _part_of_the_way(model, divergence, end, k, m)):
                epsilon, reached = partial
                radii.append(epsilon)
                notes.append(Note("This ε reaches at least {value}.", value=labels.amount(reached, power=k)))
    if not radii:
        cause = Note("No ε suits the range from {ends}.", ends=labels.amount(low, power=k, up_to=high))
        raise ValueError(Note.joined([cause, *notes]))
    return max(radii), notes


def _part_of_the_way(
    model: Model, divergence: Divergence, end: float, k: int, m: int
) -> tuple[float, float] | None:
    """An ε that goes some of the way to an end that none reaches, and the value that it gets to."""
    benchmark = model.cumulant(k)
    for share in _SHORTER_WAYS:
        target = float(benchmark * (end / benchmark) ** share)
        try:
            return radius_for(model, divergence, target, k, m), target
        except ValueError:
            continue
    return None


def parameter_table(model: Model) -> pd.DataFrame:
    """The model's parameters, with empty columns for their intervals and notes."""
    column = pd.Series(model._parameters()).rename_axis("parameter")
    return pd.DataFrame({"estimate": column, "low": np.nan, "high": np.nan, "note": ""})
