"""What the rules share: their checks, their findings, and the ε whose bounds cover an interval."""

from dataclasses import asdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.numerics.arguments import Array, check_whole
from supoutools.process.model import Model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.rivers.river import River, core_of
from supoutools.uncertainty.bounds import radius_for
from supoutools.uncertainty.divergence import Divergence

STATISTICS = {1: "mean", 2: "variance"}
UNITS = {1: "m³/s", 2: "(m³/s)²"}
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


def misfit(benchmark: float, k: int) -> str:
    """The note on a model whose own mean or variance lies outside what the record suggests."""
    return f"The model's {benchmark:.4g} {UNITS[k]} is at odds with the record, and ε includes that misfit."


def check_benchmark(model: object) -> None:
    """Refuse anything but an undistorted model."""
    if not isinstance(model, Model):
        raise ValueError(f"model must be a benchmark such as fit.model, not {type(model).__name__}.")
    if not isinstance(core_of(model), SupOU):
        raise ValueError("model must be a benchmark such as fit.model. For a worst case, pass its benchmark.")


def check_record(record: object) -> None:
    """Refuse anything but a Record."""
    if not isinstance(record, Record):
        raise ValueError(f"record must be a Record, such as fit.record, not {type(record).__name__}.")


def check_request(model: SupOU | River, record: Record, divergence: Divergence, k: int, m: int) -> None:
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
    model: SupOU | River, divergence: Divergence, low: float, high: float, k: int, m: int
) -> tuple[float, list[str]]:
    """The larger of the radii that reach the two ends, and what was done about an end that none reaches."""
    benchmark = model.cumulant(k)
    ends = {"upper": high} if high > benchmark else {}
    if low < benchmark:
        ends["lower"] = low
    radii: list[float] = []
    notes = []
    for side, end in ends.items():
        try:
            radii.append(radius_for(model, divergence, float(end), k, m))
        except ValueError as refusal:
            notes.append(f"ε leaves out the {side} end. {refusal}")
            # If the upper end was reached, that ε will do. Otherwise some ε is still needed.
            if not radii and (partial := _part_of_the_way(model, divergence, end, k, m)):
                epsilon, reached = partial
                radii.append(epsilon)
                notes.append(f"This ε reaches at least {reached:.4g} {UNITS[k]}.")
    if not radii:
        raise ValueError(f"No ε suits the range from {low:.4g} to {high:.4g}. {' '.join(notes)}")
    return max(radii), notes


def _part_of_the_way(
    model: SupOU | River, divergence: Divergence, end: float, k: int, m: int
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


def parameter_table(model: SupOU | River) -> pd.DataFrame:
    """The model's parameters, with empty columns for their intervals and notes."""
    estimates = asdict(core_of(model))
    if isinstance(model, River):
        estimates |= {"beta": model.beta, "floor": model.floor} | model._drought_parameters
    column = pd.Series(estimates).rename_axis("parameter")
    return pd.DataFrame({"estimate": column, "low": np.nan, "high": np.nan, "note": ""})
