"""One optimisation problem (Eqs. 13–15), and what its tails say before anything is solved."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import exprel

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.process.supou import SupOU
from supoutools.uncertainty.problem.cost import Cost

_ROUNDING = 1e-12


def cumulant_name(order: int) -> str:
    """A cumulant's name in a sentence."""
    return {1: "the mean", 2: "the variance"}.get(order, f"cumulant {order}")


name_of = cumulant_name


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise sign × I_k with I_m held (or nothing, for m = 0), at any radius."""

    cost: Cost
    sign: int
    k: int
    m: int

    @property
    def model(self) -> SupOU:
        return self.cost.model

    @property
    def side(self) -> str:
        return "upper" if self.sign > 0 else "lower"

    @property
    def lead(self) -> int:
        """The lowest power of z in the price s z^k − μ z^m."""
        return self.m or self.k

    @property
    def low_power(self) -> float:
        """The power of z that y follows as z → 0, for a separable cost."""
        return self.lead - self.cost.size_power

    @property
    def high_power(self) -> float:
        """The power of z that y follows as z → ∞, for a separable cost."""
        return self.k - self.cost.size_power

    @cached_property
    def top(self) -> float:
        """k c_k = ∫∫ z^k / r dπ dν."""
        return self.k * self.model.cumulant(self.k)

    @cached_property
    def held(self) -> float:
        """m c_m, and 0 for m = 0."""
        return self.m * self.model.cumulant(self.m) if self.m else 0.0

    @property
    def inflates(self) -> bool:
        """Whether φ* exceeds 1 anywhere."""
        return self.sign > 0 or self.m > 0

    def rest(self, log_z: Array) -> Any:
        """z^(k − lead)."""
        return np.exp((self.k - self.m) * log_z) if self.m else 1.0

    def price(self, log_z: Any, mu: float) -> Any:
        """s z^k − μ z^m."""
        return self.sign * np.exp(self.k * log_z) - mu * np.exp(self.m * log_z)

    def zero(self, mu: float) -> float:
        """The u at which the price changes sign, for m ≥ 1."""
        return math.log(abs(mu)) / (self.k - self.m)

    def turn(self, mu: float) -> float:
        """The u at which the price has its extreme, for m ≥ 1."""
        return self.zero(mu * max(self.low_power / self.high_power, 1e-17))

    def r_decays(self, above: float = 0.0) -> Array:
        """For each z of the cost's table, the power of r at which φ* dπ / r vanishes, if φ* > 1 there."""
        cost, log_z = self.cost, self.cost.table.log_z
        return _decay(self.model.A - 1, cost.gain_power(0, log_z, above), cost.end_bend(0, log_z, above))

    def z_decays(self, above: float = 0.0) -> Array:
        """For some r, the power of z at which φ* z^lead dν vanishes, if φ* > 1 there."""
        log_r = self.cost.log_r_typical + np.linspace(-12, 3, 16)
        growth = self.cost.gain_power(1, log_r, above) - self.lead
        return _decay(self.lead - self.model.q, growth, self.cost.end_bend(1, log_r, above))

    @cached_property
    def r_rate(self) -> float:
        """A rate at which every integrand of the dual vanishes as ln r → −∞."""
        return _slowest(self.model.A - 1, self.r_decays() if self.inflates else np.empty(0))

    @cached_property
    def z_rate(self) -> float:
        """The same for ln z."""
        grows = (self.sign > 0) == (self.m == 0) and not self.cost.separable
        return _slowest(self.lead - self.model.q, self.z_decays() if grows else np.empty(0))

    def log_critical_tau(self, log_r: Array, log_z: Array) -> Array:
        """ln of the τ at which an upper bound's φ just makes up for the decay exp(−r / B − pz) of π ν."""
        decay = np.exp(log_r) / self.model.B + np.exp(log_z) * self.model.p
        rise = self.cost.alpha_minus_1(log_r, log_z) * decay
        log_y = np.log(decay) + np.maximum(rise, 0) + np.log(exprel(-np.abs(rise)))
        return self.cost.log_gain(log_r, log_z) + self.k * log_z - log_y

    def least_tau(self, mu: float) -> float:
        """The τ below which the dual is infinite: φ* outgrows ν, or has a pole where α < 1."""
        cost = self.cost
        if not self.inflates or cost.alpha_minus_1_range[0] >= 0:
            return self._tail_floor

        def pole(log_r: Array, log_z: Array) -> Array:
            gain = np.exp(np.minimum(cost.log_gain(log_r, log_z), 300))
            return (
                gain * np.maximum(-cost.alpha_minus_1(log_r, log_z), 0) * np.maximum(self.price(log_z, mu), 0)
            )

        log_z = np.array([self.turn(mu)]) if cost.separable and self.sign * mu > 0 else cost.table.log_z
        highest = (
            pole(cost.table.log_r[0], log_z)[0]
            if cost.built_in
            else roots.highest(pole, cost.table.log_r[:, 0], log_z)
        )
        return max(float(highest), self._tail_floor)

    floor = least_tau

    @cached_property
    def _tail_floor(self) -> float:
        if (
            self.sign < 0
            or self.cost.alpha_minus_1_range[0] > 0
            or (self.cost.separable and not self.high_power)
        ):
            return 0.0
        log_tau = self.log_critical_tau(
            self.cost.table.log_r, np.array([math.log(1e18 / self.model.p)])
        ).max()
        return float(np.exp(log_tau)) if log_tau > -200 else 0.0


def _decay(plain: float, growth: Array, alpha_minus_1: Array | float) -> Array:
    """What is left of a power of decay where y grows with the power ``growth``, and φ like y^(1 / bend)."""
    with np.errstate(all="ignore"):
        left = np.where(
            growth <= 0,
            plain,
            np.where(np.greater(alpha_minus_1, 0), plain - growth / alpha_minus_1, -math.inf),
        )
    return np.where(np.abs(left) < _ROUNDING, 0.0, left)


def _slowest(plain: float, decays: Array) -> float:
    return float(decays[decays > 0].min(initial=plain))
