"""The reversion measure π: the law of the speed r, per hour, at which an event decays."""

import math
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, check_positive, is_number
from supoutools.process.measures.contract import Measure, Nodes
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.process.measures.scipy_law import LawName, ScipyLaw
from supoutools.process.measures.tails import Tail


@dataclass(frozen=True)
class GammaSpeeds(GammaShaped):
    """The paper's π: Gamma(A, scale B) (Eq. 39)."""

    A: float
    B: float

    def __str__(self) -> str:
        return str(self.name)

    @property
    def name(self) -> LawName:
        return LawName("gamma", (("a", self.A),), 0.0, self.B)

    @property
    def power(self) -> float:
        return self.A

    @property
    def unit(self) -> float:
        return self.B

    @property
    def log_constant(self) -> float:
        return -(self.A * math.log(self.B) + math.lgamma(self.A))

    @property
    def _middle_shape(self) -> float:
        return self.A

    def in_units(self, x: Any) -> Any:
        return x / self.B

    def of_units(self, count: float) -> float:
        return count * self.B


class SpeedLaw(ScipyLaw):
    """Speeds that follow a frozen law of ``scipy.stats``."""

    role = "reversion"

    def __init__(self, law: Any) -> None:
        self._law = law
        self._check()

    def __str__(self) -> str:
        return str(self.name)

    @property
    def law(self) -> Any:
        return self._law

    @property
    def unit(self) -> float:
        """The median."""
        return math.exp(self.middle[0])


@dataclass(frozen=True)
class FewSpeeds(Measure):
    """One speed, as in the classical OU process, or a few. They rise, and their shares sum to 1."""

    speeds: tuple[float, ...]
    shares: tuple[float, ...]

    def __str__(self) -> str:
        return repr(dict(zip(self.speeds, self.shares, strict=True)) if self.speeds[1:] else self.speeds[0])

    @cached_property
    def atoms(self) -> Nodes:
        return Nodes(np.log(self.speeds), np.array(self.shares))

    def log_density(self, log_x: Any, order: float = 0) -> Any:
        raise ValueError("One speed, or a few, have no density. Use the atoms, or the rule.")

    @cached_property
    def near_zero(self) -> Tail:
        return Tail("bounded", scale=self.speeds[0])

    @cached_property
    def far_out(self) -> Tail:
        return Tail("bounded", scale=self.speeds[-1])

    @property
    def unit(self) -> float:
        """The geometric mean."""
        return math.exp(self.middle[0])

    @property
    def middle(self) -> tuple[float, float]:
        return float(self.atoms.weights @ self.atoms.log_x), self.spread(0)

    @property
    def log_support(self) -> tuple[float, float]:
        return float(self.atoms.log_x[0]), float(self.atoms.log_x[-1])

    def edges(self, order: float) -> Array:
        return self.atoms.log_x

    def rule(self, order: float, log_breaks: ArrayLike = ()) -> Nodes:
        return Nodes(self.atoms.log_x, np.exp(self._panels(order)[1] - self.log_moment(order)))

    def share_below(self, log_x: ArrayLike, order: float) -> Any:
        below = np.r_[0, np.cumsum(self.rule(order).weights)]
        return below[np.searchsorted(self.atoms.log_x, np.asarray(log_x, dtype=float), side="right")]

    def log_quantile(self, share: ArrayLike, order: float) -> Any:
        below = np.cumsum(self.rule(order).weights)[:-1]
        return self.atoms.log_x[np.searchsorted(below, np.asarray(share, dtype=float))]

    def _panels(self, order: float) -> tuple[Array, Array]:
        return self.atoms.log_x, np.log(self.shares) + order * self.atoms.log_x


Speeds = GammaSpeeds | SpeedLaw | FewSpeeds


def reversion_measure(reversion: Any) -> Speeds:
    """π from what a user gave: a frozen law, a number, or a mapping of speeds to shares."""
    if isinstance(reversion, Number):
        check_positive("A reversion speed", reversion)
        return _few_speeds({reversion: 1})
    if isinstance(reversion, Mapping):
        return _few_speeds(reversion)
    if isinstance(reversion, str | list | tuple | np.ndarray | None):
        raise ValueError(
            "reversion must be a frozen law of scipy.stats, one speed, or a mapping of speeds to shares such "
            f"as {{0.01: 0.2, 0.5: 0.8}}, not {reprlib.repr(reversion)}."
        )
    law = SpeedLaw(reversion)
    measure: Speeds = law
    if law.is_named and law.name.name == "gamma" and not law.name.loc:
        measure = GammaSpeeds(law.name.numbers["a"], law.name.scale)
    if math.isinf(measure.log_moment(-1)):
        raise ValueError(
            f"reversion is {measure}, whose E[1/r] is infinite: so many events are slow that the process has "
            "no stationary state. Use a law whose density vanishes at 0, such as a gamma law with a shape "
            "above 1, or one that stays away from 0."
        )
    return measure


def _few_speeds(shares: Mapping[Any, Any]) -> FewSpeeds:
    for speed, share in shares.items():
        check_positive("A reversion speed", speed)
        if not is_number(share) or share < 0:
            raise ValueError(
                f"The share of the speed {speed:g} is {reprlib.repr(share)}, but a share is a finite "
                "number, and not negative. Give the shares of the events, such as {0.01: 0.2, 0.5: 0.8}."
            )
    kept = sorted((float(speed), float(share)) for speed, share in shares.items() if share)
    if not kept:
        raise ValueError(
            "reversion has no speed with a share above 0. Give one such as {0.01: 0.2, 0.5: 0.8}."
        )
    total = math.fsum(share for _, share in kept)
    divisor = 1.0 if abs(total - 1) < 1e-12 else total  # stored digits are kept
    return FewSpeeds(tuple(speed for speed, _ in kept), tuple(share / divisor for _, share in kept))
