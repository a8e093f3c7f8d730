"""The statement of a bound on a probability or a quantile, and the divergences that allow one."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from supoutools.numerics.arguments import is_number
from supoutools.numerics.notes import Amount
from supoutools.process.model import Model
from supoutools.process.scales import Scales
from supoutools.uncertainty import checks
from supoutools.uncertainty.exceedance.cells import Thresholds
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.weights import RegularizedWeight

RESOLUTION = 1e-10
"""A probability this close to 0 or 1 is not told from it."""

_RARE = 1e-2  # as a share of min(P, 1 − P)
_FAR = 2.0  # in ln x, above the threshold, the mean and most jumps


@lru_cache(maxsize=4)
def without_floor(model: Any) -> Model:
    """The model whose quantiles are the excess over the floor. It is kept, with the tables of its law."""
    return replace(model, floor=0.0) if model.floor else model


@lru_cache(maxsize=8)
def _scales(model: Model, refinement: int) -> Scales:
    """The law of the core's factor. It is refined, as a worst case can be sharper than the benchmark."""
    return model._scales_at(model._log_step / 2**refinement)


def _least_scale_but(model: Model, probability: float) -> float:
    """The least factor on the core, leaving out smaller ones with less than this probability."""
    scales = model._scales
    rising = np.argsort(scales.values)
    return float(scales.values[rising[np.searchsorted(np.cumsum(scales.weights[rising]), probability)]])


@dataclass(eq=False)
class ThresholdProblem:
    """Maximise sign × P(X > above), or sign × the quantile. One of the two is None.

    ``excess`` is the threshold, or the benchmark's quantile, less the floor, which might round it away.
    ``goal`` is the P(X > above) that the bound is to reach, where ε is the unknown.
    """

    model: Model
    cost: Cost
    sign: int
    above: Any
    quantile: Any
    excess: Any = None
    goal: float | None = None

    def __post_init__(self) -> None:
        if self.quantile is not None:
            self.quantile = checks.level(self.quantile)
            if self.excess is None:
                self.excess = float(without_floor(self.model).ppf(self.quantile))
        elif is_number(self.above):
            self.above = float(self.above)
            self.excess = self.above - self.model.floor
        else:
            raise ValueError(f"above must be one finite number, not {self.above!r}.")
        if cause := _why_unsuitable(self.cost):
            raise ValueError(
                f"Probabilities and quantiles cannot be bounded under this divergence: {cause}. "
                "Use α of 1 or more with a RegularizedWeight (a finite W)."
            )

    @cached_property
    def benchmark(self) -> float:
        """The probability or the quantile before any distortion."""
        return float(self.model.sf(self.above)) if self.quantile is None else self.model.floor + self.excess

    def written(self, value: float) -> Amount:
        """A value of the quantile or of the probability, for a note."""
        return self.model.labels.amount(value, digits=6) if self.quantile else Amount(value, digits=6)

    def thresholds(self, log_x: float, refinement: int, mean: float) -> Thresholds:
        """The thresholds x / scale that the model gives a core of this mean."""
        scales = _scales(self.model, refinement)
        tail = np.fmax(min(self._expected, 1 - self._expected), RESOLUTION)
        # Small scales put thresholds far out. Those matter little if they are rare, or if X stays below them.
        rare = log_x - math.log(_least_scale_but(self.model, _RARE * tail))
        # The mean is rounded, so that the nodes do not move with every small change of φ.
        log_mean = np.ceil(2 * np.log(mean)) / 2
        seldom_reached = max(log_x, self.cost.log_z_typical - 1, log_mean) + _FAR
        return Thresholds(log_x - np.log(scales.values), scales.weights, min(rare, seldom_reached))

    @property
    def is_high(self) -> bool:
        """Whether the threshold is likely to be exceeded for less than half of the time."""
        return self._expected < 0.5

    @property
    def _expected(self) -> float:
        """The best guess of the worst case's probability above the threshold."""
        return 1 - self.quantile if self.quantile else self.goal or self.benchmark


def _why_unsuitable(cost: Cost) -> str:
    if not cost.built_in:
        return "for a function of (r, z) it is not known whether a worst case exists"
    if not isinstance(cost.divergence.weight, RegularizedWeight):
        return "with a constant weight ever slower events can be added, so a worst case may not exist"
    if cost.alpha_range[0] < 1:
        return "with α below 1 the worst case can pile up on a single kind of event, which no model does"
    return ""
