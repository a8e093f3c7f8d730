"""What a study asks: which cumulant to bound, and under which divergence."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight


class Target(NamedTuple):
    """A cumulant that users can name, with the divergence that suits it."""

    k: int
    m: int
    alpha: float
    W: float
    unit: str


TARGETS = {"mean": Target(1, 0, 1.0, 1.0, "m³/s"), "variance": Target(2, 1, 2.5, 10.0, "(m³/s)²")}


@dataclass(frozen=True)
class Question:
    """Bound cumulant ``k``, with cumulant ``m`` held fixed, within a ball of ``divergence``."""

    target: str
    divergence: Divergence
    k: int
    m: int
    unit: str

    @classmethod
    def of(
        cls,
        target: str = "mean",
        alpha: float | str | None = None,
        W: float | None = None,
        scale: float | str = "harmonic",
    ) -> Question:
        """Fill what is None with the target's default. W = inf is the constant weight."""
        if not isinstance(target, str) or target not in TARGETS:
            raise ValueError(f"Unknown target {target!r}: choose {' or '.join(TARGETS)}.")
        usual = TARGETS[target]
        W = usual.W if W is None else W
        weight = ConstantWeight(scale=scale) if math.inf == W else RegularizedWeight(W=W, scale=scale)
        divergence = Divergence(alpha=usual.alpha if alpha is None else alpha, weight=weight)
        return cls(target, divergence, usual.k, usual.m, usual.unit)
