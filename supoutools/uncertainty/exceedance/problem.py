"""The statement of a bound on a probability or a quantile, and the divergences that allow one."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from supoutools.numerics.arguments import is_number
from supoutools.process.river import River
from supoutools.uncertainty import checks
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.weights import RegularizedWeight

RESOLUTION = 1e-10
"""A probability this close to 0 or 1 is not told from it."""


@lru_cache(maxsize=4)
def without_floor(river: River) -> River:
    """The river whose quantiles are the excess over the floor. It is kept, with the tables of its law."""
    return replace(river, floor=0.0)


@dataclass(eq=False)
class ThresholdProblem:
    """Maximise sign × P(Q > above), or sign × the quantile. One of the two is None.

    ``excess`` is the threshold, or the benchmark's quantile, less the floor, which might round it away.
    """

    river: River
    cost: Cost
    sign: int
    above: Any
    quantile: Any
    excess: Any = None

    def __post_init__(self) -> None:
        if self.quantile is not None:
            self.quantile = checks.level(self.quantile)
            if self.excess is None:
                self.excess = float(without_floor(self.river).ppf(self.quantile))
        elif is_number(self.above):
            self.above = float(self.above)
            self.excess = self.above - self.river.floor
        else:
            raise ValueError(f"above must be one finite discharge in m³/s, not {self.above!r}.")
        if cause := _why_unsuitable(self.cost):
            raise ValueError(
                f"Probabilities and quantiles cannot be bounded under this divergence: {cause}. "
                "Use α of 1 or more with a RegularizedWeight (a finite W)."
            )

    @cached_property
    def benchmark(self) -> float:
        """The probability or the quantile before any distortion."""
        return float(self.river.sf(self.above)) if self.quantile is None else self.river.floor + self.excess

    @property
    def is_flood(self) -> bool:
        """Whether the benchmark is above the threshold for less than half of the time."""
        return bool(self.quantile > 0.5 if self.quantile else self.benchmark < 0.5)


def _why_unsuitable(cost: Cost) -> str:
    if not cost.built_in:
        return "for a function of (r, z) it is not known whether a worst case exists"
    if not isinstance(cost.divergence.weight, RegularizedWeight):
        return "a constant weight makes ever slower recessions ever cheaper, so a worst case may not exist"
    if cost.alpha_range[0] < 1:
        return "with α below 1 the worst case can pile up on a single kind of event, which no model does"
    return ""
