"""One optimisation problem (Eqs. 13–15), and what is known of its worst case before anything is solved.

With s = +1 for an upper bound and −1 for a lower one, the worst case is φ = Ψ′(y) (Eqs. 33 and 37), where

    y = (s z^k − μ z^m) / (τ r w) = numerator(z) × g(r, z) / τ.

τ > 0 is the multiplier of the radius ε. μ is that of the held cumulant: it has the sign s, or is 0 if m = 0.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import exprel

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Amount
from supoutools.process.supou import SupOU
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.user_function import R_AXIS, Z_AXIS


def cumulant_name(order: int) -> str:
    """A cumulant's name in a sentence."""
    return {1: "the mean", 2: "the variance"}.get(order, f"cumulant {order}")


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise sign × I_k with I_m held at the benchmark's c_m (or nothing, for m = 0), at any radius."""

    cost: Cost
    sign: int
    k: int
    m: int = 0
    labels: Labels = Labels()

    @property
    def model(self) -> SupOU:
        return self.cost.model

    @property
    def side(self) -> str:
        return "upper" if self.sign > 0 else "lower"

    def amount(self, value: float) -> Amount:
        """A value of the bounded quantity with its unit, for a note."""
        return self.labels.amount(value, self.k, digits=6)

    @cached_property
    def c_k(self) -> float:
        """The benchmark's value of the bounded cumulant."""
        return self.model.cumulant(self.k)

    @cached_property
    def c_m(self) -> float:
        """The benchmark's value of the held cumulant, and 0 for m = 0."""
        return self.model.cumulant(self.m) if self.m else 0.0

    @property
    def lowest_order(self) -> int:
        """The lowest power of z in the numerator of y."""
        return self.m or self.k

    @property
    def small_z_power(self) -> float:
        """The power of z that y follows as z → 0, for a separable cost."""
        return self.lowest_order - self.cost.size_power

    @property
    def large_z_power(self) -> float:
        """The power of z that y follows as z → ∞, for a separable cost. At 0, y depends on r alone."""
        return self.k - self.cost.size_power

    @property
    def adds_events(self) -> bool:
        """Whether φ exceeds 1 anywhere."""
        return self.sign > 0 or self.m > 0

    def order_ratio(self, log_z: Array) -> Any:
        """z^k / z^lowest_order."""
        return np.exp((self.k - self.m) * log_z) if self.m else 1.0

    def numerator(self, log_z: Any, mu: float) -> Any:
        """s z^k − μ z^m."""
        return self.sign * np.exp(self.k * log_z) - mu * np.exp(self.m * log_z)

    def log_z_of_zero(self, mu: float) -> float:
        """Where y changes sign, for m ≥ 1."""
        return math.log(abs(mu)) / (self.k - self.m)

    def log_z_of_extreme(self, mu: float) -> float:
        """Where y has its extreme, for m ≥ 1 and a separable cost. If that is at z = 0, a z as good as 0."""
        return self.log_z_of_zero(mu * max(self.small_z_power / self.large_z_power, 1e-17))

    def decays(self, axis: int, above: float = 0.0) -> Array:
        """The power at which φ z^lowest_order / r dπ dν vanishes as r or z goes to 0, supposing φ > 1 there.

        There is one power for each of some values of the other variable. The integrals of φ are finite only
        where it is positive. ``above`` is as in ``Cost.alpha_minus_1_at_zero``.
        """
        cost = self.cost
        if axis == R_AXIS:
            other = cost.log_z_scan
            of_benchmark = self.model.A - 1
            of_numerator = 0
        else:
            other = cost.log_r_typical + np.linspace(-12, 3, 16)
            of_benchmark = self.lowest_order - self.model.q
            of_numerator = self.lowest_order
        y_growth = cost.gain_growth_at_zero(axis, other, above) - of_numerator
        alpha_minus_1 = cost.alpha_minus_1_at_zero(axis, other, above)
        with np.errstate(all="ignore"):  # φ grows like y^(1 / (α − 1)), and faster than any power for α ≤ 1
            power = of_benchmark - np.where(y_growth > 0, y_growth / np.maximum(alpha_minus_1, 0), 0)
        return np.where(np.abs(power) < 1e-12, 0.0, power)

    @cached_property
    def r_rate(self) -> float:
        """A power of r at which every integrand of the dual vanishes as r → 0."""
        powers = self.decays(R_AXIS) if self.adds_events else np.empty(0)
        return float(powers[powers > 0].min(initial=self.model.A - 1))

    @cached_property
    def z_rate(self) -> float:
        """The same for z."""
        adds_small_jumps = (self.sign > 0) == (self.m == 0)
        powers = self.decays(Z_AXIS) if adds_small_jumps and not self.cost.separable else np.empty(0)
        return float(powers[powers > 0].min(initial=self.lowest_order - self.model.q))

    def log_critical_tau(self, log_r: Array, log_z: Array) -> Array:
        """ln of the τ at which an upper bound's φ equals exp(r / B + pz), and so cancels the decay of π ν."""
        log_phi = np.exp(log_r) / self.model.B + np.exp(log_z) * self.model.p
        exponent = self.cost.alpha_minus_1(log_r, log_z) * log_phi
        log_y = np.log(log_phi) + np.maximum(exponent, 0) + np.log(exprel(-np.abs(exponent)))  # y = Φ′(φ)
        return self.cost.log_gain(log_r, log_z) + self.k * log_z - log_y

    def least_tau(self, mu: float) -> float:
        """τ₀, below which the dual is infinite because φ outgrows ν, or has a pole where α < 1; else 0."""
        cost = self.cost
        if not self.adds_events or cost.alpha_range[0] >= 1:
            return self._least_tau_for_large_z

        def tau_of_pole(log_r: Array, log_z: Array) -> Array:
            """The τ at which (1 − α) y = 1."""
            one_minus_alpha = np.maximum(-cost.alpha_minus_1(log_r, log_z), 0)
            gain = np.exp(np.minimum(cost.log_gain(log_r, log_z), 300))
            return gain * one_minus_alpha * np.maximum(self.numerator(log_z, mu), 0)

        has_extreme = cost.separable and self.sign * mu > 0
        log_z = np.array([self.log_z_of_extreme(mu)]) if has_extreme else cost.log_z_scan
        if cost.built_in:  # g is largest at the smallest r
            return max(float(tau_of_pole(cost.log_r_scan[:1], log_z)[0]), self._least_tau_for_large_z)
        return max(roots.highest(tau_of_pole, cost.log_r_scan, log_z), self._least_tau_for_large_z)

    @cached_property
    def _least_tau_for_large_z(self) -> float:
        """The largest critical τ at pz = 1e18. For Kullback–Leibler with k − γ = 1 it is W / (c p)."""
        if self.sign < 0 or self.cost.alpha_range[0] > 1 or (self.cost.separable and not self.large_z_power):
            return 0.0
        far = np.array([math.log(1e18 / self.model.p)])
        log_tau = self.log_critical_tau(self.cost.log_r_scan[:, None], far).max()
        return float(np.exp(log_tau)) if log_tau > -200 else 0.0
