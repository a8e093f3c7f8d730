"""One optimisation problem (Eqs. 13–15), and what is known of its worst case before anything is solved.

With s = +1 for an upper bound and −1 for a lower one, the worst case is φ = Ψ′(y) (Eqs. 33 and 37), where

    y = (s f − Σ μ_j z^(m_j)) / (τ r w) = numerator × g(r, z) / τ.

The kernel f is z^k for a cumulant, and z² exp(−r h) for the autocovariance at the lag h. τ > 0 is the
multiplier of the radius ε, and each held cumulant m_j has a multiplier μ_j. The paper holds at most one.

To hold n cumulants, φ − 1 must change sign n times along z. So by Descartes' rule the coefficients of the
numerator alternate in sign, from one power of z to the next. With one cumulant held, μ has the sign s.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import mul
from typing import Any, NamedTuple

import numpy as np
from scipy.special import exprel

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Amount
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.process.supou import Benchmark
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.extent import extent
from supoutools.uncertainty.problem.power_sums import PowerSum
from supoutools.uncertainty.problem.user_function import R_AXIS, Z_AXIS

Mu = tuple[float, ...]
"""A multiplier for each held order."""

_LOG_WIDEST_RATIO = 100.0  # between two kernels, beyond that at the typical jump


def cumulant_name(order: int) -> str:
    """A cumulant's name in a sentence."""
    return {1: "the mean", 2: "the variance"}.get(order, f"cumulant {order}")


def cumulant_names(orders: Sequence[int]) -> str:
    """The names of one or more cumulants in a sentence."""
    *others, last = map(cumulant_name, orders)
    return f"{', '.join(others)} and {last}" if others else last


class Kernels(NamedTuple):
    """f and each z^(m_j), divided by z^n exp(``shift``), where n is the lowest order.

    There is no ``shift`` but far out in a heavy tail, where the higher powers would overflow.
    """

    target: Any
    held: list[Any]
    shift: Array | None = None

    def shifted(self, log: Any) -> Any:
        """A logarithm with the shift put back."""
        return log if self.shift is None else log + self.shift

    def priced(self, mu: Mu) -> Any:
        """Σ μ_j z^(m_j), divided likewise."""
        return sum(map(mul, mu, self.held))


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise sign × I_k with the cumulants of the orders ``m`` held at the benchmark's, at any radius.

    With a ``lag``, k is 2 and I_k stands for the autocovariance at that lag.
    """

    cost: Cost
    sign: int
    k: int
    m: tuple[int, ...] = ()
    lag: float = 0.0
    labels: Labels = Labels()

    @property
    def model(self) -> Benchmark:
        return self.cost.model

    @property
    def side(self) -> str:
        return "upper" if self.sign > 0 else "lower"

    def amount(self, value: float, digits: int = 6) -> Amount:
        """A value of I_k as it is reported, for a note: with its unit, or as a correlation."""
        if self.lag:
            return Amount(value / self.model.variance, digits=digits)
        return self.labels.amount(value, self.k, digits=digits)

    @cached_property
    def c_k(self) -> float:
        """The benchmark's value of I_k."""
        return self.model.cumulant(self.k) * (float(self.model.acf(self.lag)) if self.lag else 1.0)

    @cached_property
    def m_c_m(self) -> tuple[float, ...]:
        """Each held cumulant of the benchmark, times its order."""
        return tuple(order * self.model.cumulant(order) for order in self.m)

    @cached_property
    def orders(self) -> tuple[int, ...]:
        """The powers of z in the numerator, rising."""
        return tuple(sorted({self.k, *self.m}))

    @cached_property
    def as_in_paper(self) -> bool:
        """Whether a cumulant is bounded with at most one lower cumulant held."""
        return not self.lag and len(self.m) < 2 and self.k == self.orders[-1]

    @cached_property
    def may_meet_a_limit(self) -> bool:
        """Whether the held cumulants may set a limit to the bound, towards which τ → 0 while μ settles.

        Examples are Cum₃ ≥ 4 Cum₂² / (3 Cum₁), and Cum₂ ≤ z Cum₁ / 2 where z is the largest jump.
        """
        towards = self.cost.jumps.far_out if self.sign > 0 else self.cost.jumps.near_zero
        return bool(self.m) and (not self.as_in_paper or towards.kind == "bounded")

    @cached_property
    def small_z_power(self) -> float:
        """The power of z that y follows as z → 0, for a separable cost."""
        return self.orders[0] - self.cost.size_power

    @cached_property
    def large_z_power(self) -> float:
        """The power of z that y follows as z → ∞, for a separable cost. At 0, y depends on r alone."""
        return self.orders[-1] - self.cost.size_power

    @property
    def adds_events(self) -> bool:
        """Whether φ exceeds 1 anywhere."""
        return self.sign > 0 or bool(self.m)

    @cached_property
    def adds_giant_jumps(self) -> bool:
        """Whether φ exceeds 1 for the largest jumps, at some r."""
        return bool(self.lag) or self.sign * (-1) ** sum(order > self.k for order in self.m) > 0

    @property
    def adds_tiny_jumps(self) -> bool:
        """Whether φ may exceed 1 for the smallest jumps."""
        return bool(self.lag) or self.sign * (-1) ** sum(order < self.k for order in self.m) > 0

    def _decayed(self, log_r: Array) -> Array:
        """exp(−r h): what is left of a jump after the lag."""
        return np.exp(-np.exp(log_r) * self.lag)

    def kernels(self, log_r: Array, log_z: Array) -> Kernels:
        """The kernels at these events."""
        lowest = self.orders[0]
        ratios: dict[int, Any] = {lowest: 1.0}
        shift = None
        if self._log_z_of_shift < math.inf and np.max(log_z, initial=-np.inf) > self._log_z_of_shift:
            shift = (self.orders[-1] - lowest) * np.maximum(log_z - self._log_z_of_shift, 0)
            ratios = {order: np.exp((order - lowest) * log_z - shift) for order in self.orders}
        else:
            for order in self.orders[1:]:
                ratios[order] = np.exp(log_z if order == lowest + 1 else (order - lowest) * log_z)
        target = ratios[self.k] * self._decayed(log_r) if self.lag else ratios[self.k]
        return Kernels(target, [ratios[order] for order in self.m], shift)

    @cached_property
    def _log_z_of_shift(self) -> float:
        if not self.m or isinstance(self.cost.jumps, GammaShaped):
            return math.inf
        return self.cost.log_z_typical + _LOG_WIDEST_RATIO / (self.orders[-1] - self.orders[0])

    def numerator(self, log_r: Array, log_z: Any, mu: Mu) -> Any:
        """s f − Σ μ_j z^(m_j)."""
        kernels = self.kernels(log_r, log_z)
        divisor = np.exp(kernels.shifted(self.orders[0] * log_z))
        return (self.sign * kernels.target - kernels.priced(mu)) * divisor

    def along_z(self, log_r: Array, mu: Mu) -> PowerSum:
        """The numerator over z^γ, for a column of ``log_r``. Without a lag it has one row for all."""
        coefficients = np.zeros((len(log_r) if self.lag else 1, len(self.orders)))
        coefficients[:, self.orders.index(self.k)] = self.sign * (
            self._decayed(log_r[:, 0]) if self.lag else 1
        )
        for order, multiplier in zip(self.m, mu, strict=True):
            coefficients[:, self.orders.index(order)] -= multiplier
        return PowerSum.of(np.array(self.orders) - self.cost.size_power, coefficients)

    def log_z_of_zero(self, mu: float) -> float:
        """Where y changes sign, with one cumulant held."""
        return math.log(abs(mu)) / (self.k - self.m[0])

    def log_z_of_extreme(self, mu: float) -> float:
        """Where y has its extreme, with one lower cumulant held and a separable cost.

        If that is at z = 0, a z as good as 0.
        """
        return self.log_z_of_zero(mu * max(self.small_z_power / self.large_z_power, 1e-17))

    def log_z_of_extremes(self, turns: Array) -> Array:
        """Where y may be largest or least, for a separable cost: the turns of ``along_z``, or an end of ν."""
        low, high = self.cost.jumps.log_support
        ends = [end for end in (low, high) if math.isfinite(end)]
        if not self.small_z_power and math.isinf(low):  # y has a limit at z = 0
            ends.append(self.cost.log_z_typical - 100)
        return np.hstack([np.clip(turns, low, high), np.tile(ends, (len(turns), 1))]) if ends else turns

    def growths(self, axis: int, above: float = 0.0) -> Array:
        """The power of 1 / r, or of 1 / z, at which φ grows near 0, supposing φ > 1 there.

        There is one power for each of some values of the other variable. ``above`` is as in
        ``Cost.alpha_minus_1_at_zero``.
        """
        cost = self.cost
        other = cost.log_z_scan if axis == R_AXIS else cost.log_r_typical + np.linspace(-12, 3, 16)
        y_growth = cost.gain_growth_at_zero(axis, other, above) - (axis == Z_AXIS) * self.orders[0]
        if not (y_growth > 0).any():
            return np.zeros(other.shape)
        alpha_minus_1 = cost.alpha_minus_1_at_zero(axis, other, above)
        with np.errstate(all="ignore"):  # φ grows like y^(1 / (α − 1)), and faster than any power for α ≤ 1
            return np.where(y_growth > 0, y_growth / np.maximum(alpha_minus_1, 0), 0)

    def decays(self, axis: int, above: float = 0.0) -> Array:
        """The power at which φ z^n / r dπ dν then vanishes. Its integral is finite if that is positive."""
        measure, order = (self.cost.speeds, -1) if axis == R_AXIS else (self.cost.jumps, self.orders[0])
        growths = self.growths(axis, above)
        power = measure.near_zero.power + order - np.where(growths < np.inf, growths, 0)
        return np.where(growths < np.inf, np.where(np.abs(power) < 1e-12, 0.0, power), -np.inf)

    @cached_property
    def slow_growth(self) -> float:
        """The highest power of 1 / r that a worst case follows as r → 0."""
        growths = self.growths(R_AXIS)
        allowed = growths < self.model.memory_exponent - 1e-12
        return float(growths[allowed].max(initial=0.0)) if self.adds_events else 0.0

    @cached_property
    def giant_growth(self) -> float:
        """The power of z that a worst case follows as z → ∞, where that is known to be a finite power."""
        alpha = self.cost.alpha_range[0]
        is_power = self.adds_giant_jumps and self.cost.separable and alpha > 1
        return self.large_z_power / (alpha - 1) if is_power else 0.0

    @cached_property
    def z_rate(self) -> float:
        """A power of z at which every integrand of the dual vanishes as z → 0."""
        rate = extent(self.cost.jumps, self.orders[0]).rate
        if self.cost.separable or not self.adds_tiny_jumps:
            return rate
        powers = self.decays(Z_AXIS)
        return float(powers[powers > 0].min(initial=rate))

    def log_critical_tau(self, log_r: Array, log_z: Array, log_phi: Any) -> Array:
        """ln of the τ at which φ reaches a large value, where z^k or a higher power rules the numerator."""
        exponent = self.cost.alpha_minus_1(log_r, log_z) * log_phi
        log_y = np.log(log_phi) + np.maximum(exponent, 0) + np.log(exprel(-np.abs(exponent)))  # y = Φ′(φ)
        return self.cost.log_gain(log_r, log_z) + self.orders[-1] * log_z - log_y

    def least_tau(self, mu: Mu) -> float:
        """τ₀, below which the dual is infinite because φ outgrows ν, or has a pole where α < 1; else 0."""
        cost = self.cost
        order = self.orders[-1]
        coefficient = -mu[self.m.index(order)] if order > self.k else self.sign
        for_large_z = coefficient * self._least_tau_for_large_z if coefficient > 0 else 0.0
        if not self.adds_events or cost.alpha_range[0] >= 1:
            return for_large_z

        def tau_of_pole(log_r: Array, log_z: Array) -> Array:
            """The τ at which (1 − α) y = 1."""
            one_minus_alpha = np.maximum(-cost.alpha_minus_1(log_r, log_z), 0)
            gain = np.exp(np.minimum(cost.log_gain(log_r, log_z), 300))
            return gain * one_minus_alpha * np.maximum(self.numerator(log_r, log_z, mu), 0)

        slowest = cost.log_r_scan[:1]
        if not cost.separable:
            return max(roots.highest(tau_of_pole, cost.log_r_scan, cost.log_z_scan), for_large_z)
        extremes = self.log_z_of_extremes(self.along_z(slowest[:, None], mu).turns())
        log_z = np.r_[cost.log_z_typical, extremes[~np.isnan(extremes)]]
        if cost.built_in:  # g is largest at the smallest r
            return max(float(tau_of_pole(slowest, log_z).max()), for_large_z)
        highest = max(roots.highest(tau_of_pole, cost.log_r_scan, np.array([at])) for at in log_z)
        return max(highest, for_large_z)

    @cached_property
    def _least_tau_for_large_z(self) -> float:
        """The largest τ at which φ cancels a tail exp(−(z / scale)^shape), where that exponent is 1e18.

        The highest power of z is taken with the coefficient 1. For Kullback–Leibler with k − γ = 1 and the
        paper's ν, it is W / (c p).
        """
        cost = self.cost
        tail = cost.jumps.far_out
        grows = self.large_z_power or not cost.separable
        if not grows or cost.alpha_range[0] > 1 or not math.isfinite(tail.shape):
            return 0.0
        far = np.array([math.log(tail.scale) + math.log(1e18) / tail.shape])
        log_tau = self.log_critical_tau(cost.log_r_scan[:, None], far, 1e18).max()
        return float(np.exp(log_tau)) if log_tau > -200 else 0.0
