"""What the explorer shows, apart from any widget: a river, the chosen settings, and their bounds."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from supoutools.analysis.fit.fitting import Fit
from supoutools.analysis.scenarios import scenarios
from supoutools.analysis.spells.thresholds import choose_thresholds
from supoutools.process.model import Model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.rivers.ranges.band import calibrated_band
from supoutools.rivers.river import River, core_of
from supoutools.uncertainty.bounds import Bound, flow_band, sweep
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight
from supoutools.views.units import ShownUnit
from supoutools.workflow.question import Question

LONGEST_W = 1000.0  # hours: the slider's last stop before the constant weight
BAND_LEVELS = (0.05, 0.5, 0.99)  # fewer than a report's, since each costs two solutions a move
_DECADES_BELOW = np.array([3, 2.1, 1.4, 0.85, 0.4, 0])  # the radii of the curve, closer where it bends

# A move leaves most of a scene as it was, so recent results are kept.
_worst_cases = lru_cache(maxsize=8)(Question.worst_cases)
_band = lru_cache(maxsize=8)(flow_band)
_sweep = lru_cache(maxsize=32)(sweep)


@dataclass(frozen=True, eq=False)
class Source:
    """A benchmark and its origin: an example's name, or files with the reader's options, or neither."""

    model: SupOU | River
    record: Record | None = None
    fit: Fit | None = None
    year_start: int | None = None
    example: str | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)


@lru_cache(maxsize=8)
def _ranges(source: Source, divergence: Divergence, horizon: float | None) -> pd.DataFrame:
    assert source.record is not None
    return calibrated_band(
        source.model, source.record, divergence, BAND_LEVELS, horizon=horizon, year_start=source.year_start
    )


@dataclass(frozen=True)
class Scene:
    """One position of all the controls."""

    source: Source
    target: str
    epsilon: float
    alpha: float | str
    W: float
    size_power: float
    scale: float | str
    threshold: float | str
    horizon: float | None
    unit: ShownUnit

    @cached_property
    def usable_scale(self) -> float | str:
        """``scale``; but where its rule has no value for a constant weight, the c of the longest finite W."""
        if math.isinf(self.W):
            core = core_of(self.source.model)
            try:
                ConstantWeight(self.scale).c(core)
            except ValueError:
                return float(RegularizedWeight(LONGEST_W, self.scale).c(core))
        return self.scale

    @property
    def question(self) -> Question:
        """The target with its divergence."""
        return Question.of(self.target, self.alpha, self.W, self.usable_scale, self.size_power)

    @property
    def bounds(self) -> tuple[Bound, Bound]:
        """The upper and the lower worst case, which for the flows are the flood and the drought."""
        return _worst_cases(self.question, self.source.model, self.epsilon)

    @property
    def models(self) -> dict[str, Model]:
        """The benchmark and the worst cases, by label."""
        return scenarios(self.source.model, *self.bounds)

    @property
    def curves(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The bounds on the mean or the variance over three decades of ε, and at ε itself.

        The decades stay put while ε moves within them.
        """
        model = self.source.model
        question = self.question
        log10_ratio = math.log10(self.epsilon / model.mean or 0.01)
        decade = min(max(math.ceil(log10_ratio), -1), math.floor(log10_ratio) + 3)
        radii = model.mean * 10.0 ** (decade - _DECADES_BELOW)
        curve = _sweep(model, question.divergence, tuple(radii), question.k, question.m)
        chosen = _sweep(model, question.divergence, (self.epsilon,), question.k, question.m)
        return pd.concat([curve, chosen]), chosen

    @property
    def band(self) -> pd.DataFrame:
        """The bounds on the flow-duration curve."""
        return _band(self.source.model, self.question.divergence, self.epsilon, BAND_LEVELS)

    @property
    def ranges(self) -> pd.DataFrame:
        """The record's range at the levels of ``band``, and the ε that reaches each end."""
        if self.source.record is None:
            raise ValueError("Only a record gives ranges, and this model has none. Choose a river.")
        return _ranges(self.source, self.question.divergence, self.horizon)

    @cached_property
    def discharge(self) -> float:
        """The threshold in m³/s, as a run chooses it, also on a river that is often dry."""
        return choose_thresholds([self.threshold], self.source.record or self.source.model)[0]
