"""What the explorer shows, apart from any widget: a benchmark, the chosen settings, and their outlook."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from supoutools.analysis.fit.supou_fit import Fit
from supoutools.analysis.spells.thresholds import choose_thresholds
from supoutools.numerics.labels import Labels
from supoutools.records.record import Record, check_river_record
from supoutools.uncertainty.bounds import sweep
from supoutools.views.captions import labels_of
from supoutools.views.shown_units import ShownUnit
from supoutools.workflow.outlook import USUAL_RADIUS, Outlook
from supoutools.workflow.question import Question

BAND_LEVELS = (0.05, 0.5, 0.99)  # fewer than a report's, since each costs two solutions a move
_DECADES_BELOW = np.array([3, 2.1, 1.4, 0.85, 0.4, 0])  # the radii of the curve, closer where it bends


@dataclass(frozen=True, eq=False)
class Source:
    """A benchmark and its origin: an example's name, or files with the reader's options, or neither."""

    model: Any
    unit: ShownUnit
    record: Record | None = None
    fit: Fit | None = None
    year_start: int | None = None
    example: str | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def labels(self) -> Labels:
        return labels_of(self.record, self.model)


@dataclass(frozen=True)
class Scene:
    """One position of all the controls. Whatever is solved for comes from its ``outlook``."""

    source: Source
    target: str
    epsilon: float
    alpha: float | str
    W: float
    size_power: float
    scale: float | str
    threshold: float | str
    horizon: float | None

    @cached_property
    def outlook(self) -> Outlook:
        """The worst cases and the scenarios of these settings, as a run with the same ones has them."""
        question = Question.of(self.target, self.alpha, self.W, self.scale, self.size_power)
        return _outlook(self.source, question.about(self.source.model), self.epsilon)

    @property
    def curves(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The bounds on the mean or the variance over three decades of ε, and at ε itself.

        The decades stay put while ε moves within them.
        """
        mean = self.source.model.mean
        log10_ratio = math.log10(self.epsilon / mean or USUAL_RADIUS)
        decade = min(max(math.ceil(log10_ratio), -1), math.floor(log10_ratio) + 3)
        radii = mean * 10.0 ** (decade - _DECADES_BELOW)
        curve = _sweep(self.source, self.outlook.question, tuple(radii))
        chosen = _sweep(self.source, self.outlook.question, (self.epsilon,))
        return pd.concat([curve, chosen]), chosen

    @property
    def band(self) -> pd.DataFrame:
        """The bounds on the duration curve."""
        return _band(self.outlook)

    @property
    def ranges(self) -> pd.DataFrame:
        """A river's range at the levels of ``band``, by its record, and the ε that reaches each end."""
        return _ranges(self.source, self.outlook.question, self.horizon)

    @cached_property
    def threshold_value(self) -> float:
        """The threshold as a value, as a run chooses it, also for a series that is often zero."""
        return choose_thresholds([self.threshold], self.source.record or self.source.model)[0]


# A move leaves most of a scene as it was, so recent results are kept.


@lru_cache(maxsize=8)
def _outlook(source: Source, question: Question, epsilon: float) -> Outlook:
    return Outlook(question, source.model, epsilon)


@lru_cache(maxsize=8)
def _band(outlook: Outlook) -> pd.DataFrame:
    return outlook.band(BAND_LEVELS)


@lru_cache(maxsize=32)
def _sweep(source: Source, question: Question, radii: tuple[float, ...]) -> pd.DataFrame:
    return sweep(source.model, question.divergence, radii, question.k, question.m)


@lru_cache(maxsize=8)
def _ranges(source: Source, question: Question, horizon: float | None) -> pd.DataFrame:
    from supoutools.workflow.calibrated_outlook import USUAL_CONFIDENCE, CalibratedOutlook

    if source.record is None:
        raise ValueError("Only a record gives ranges, and this model has none. Choose a river's record.")
    check_river_record(source.record, "The panel of ranges", "Show another panel.")
    no_radius = math.nan  # each end of a range has its own
    period = USUAL_CONFIDENCE, horizon, source.year_start
    return CalibratedOutlook(question, source.model, no_radius, source.record, *period).band(BAND_LEVELS)
