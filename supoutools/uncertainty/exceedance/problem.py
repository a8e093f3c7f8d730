"""One bound on an exceedance probability or a quantile, at any radius."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from supoutools.numerics.arguments import is_number
from supoutools.process.river import River
from supoutools.uncertainty import checks
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.weights import RegularizedWeight


@dataclass(eq=False)
class ThresholdProblem:
    """Maximise sign × P(Q > above), or sign × the quantile. One of the two is None."""

    river: River
    cost: Cost
    sign: int
    above: Any
    quantile: Any

    def __post_init__(self) -> None:
        if self.quantile is not None:
            self.quantile = checks.level(self.quantile)
        elif is_number(self.above):
            self.above = float(self.above)
        else:
            raise ValueError(f"above must be one finite discharge in m³/s, not {self.above!r}.")
        if cause := _why_unsuited(self.cost):
            raise ValueError(
                f"Probabilities and quantiles cannot be bounded under this divergence: {cause}. "
                "Use α of 1 or more with a RegularizedWeight (a finite W)."
            )

    @cached_property
    def excess(self) -> float:
        """The threshold, or the benchmark's quantile, less the floor, which might round it away."""
        if self.quantile is None:
            return self.above - self.river.floor
        return float(replace(self.river, floor=0.0).ppf(self.quantile))

    @cached_property
    def benchmark(self) -> float:
        return float(self.river.sf(self.above)) if self.quantile is None else self.river.floor + self.excess


def _why_unsuited(cost: Cost) -> str:
    if not cost.built_in:
        return "for a function of (r, z) it is not known whether a worst case exists"
    if not isinstance(cost.divergence.weight, RegularizedWeight):
        return (
            "a constant weight makes ever slower recessions ever cheaper, so the worst case escapes to r = 0"
        )
    if cost.alpha_range[0] < 1:
        return "with α below 1 the worst case can pile up on a single kind of event, which no model does"
    return ""
