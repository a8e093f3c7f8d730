"""The intensity φ π(dr) ν(dz) / r on a grid in ln r and ln z, and the cut-off for small jumps.

Everything is in logarithms, because A near 1 and q near 1 put much of the mass on r and z that underflow.
The grid only serves to bound and integrate the intensity: no event is rounded to it.
With a clock of the power β, the event (r, z) drains at r (pz)^β, where 1/p is the unit of ν.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from supoutools.numerics.arguments import Array
from supoutools.numerics.panels import log_sum
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.process.simulation.grid_axis import Axis, widening_edges
from supoutools.process.supou import Process

SPEED_SPACING = 0.02  # of the logarithms of the draining rates behind an autocorrelation
LOG_TINY = -230.0  # φ is not evaluated below this ln r or ln z, but continued as a power
LOG_SMALLEST_CUT = -640.0
LOG_STILL = -28.0  # events with a lower ln r outlast any path: they shape its level, not its increments
# A quantity has no structure finer than δ once its characteristic function has died away at the frequency
# 1/δ. These are the values of −ln |characteristic function| that we ask for there.
LAW_DEPTH = 10.0  # of the process itself
RECESSION_DEPTH = 0.5  # of the recession over one step
ARRIVAL_DEPTH = 2.0  # of the sum of the jumps within one step


@dataclass(frozen=True)
class Cutoff:
    """ln δ for the events with ln r above and below ``split``; −inf keeps every jump."""

    fast: float = -math.inf
    slow: float = -math.inf
    split: float = LOG_STILL

    def at(self, log_r: Array) -> Array:
        return np.where(log_r < self.split, self.slow, self.fast)


class Intensity:
    """The density in (ln r, ln z) of the events alive at one time, per unit of speed × age."""

    def __init__(self, model: Process, beta: float = 0.0) -> None:
        self.model = model
        self.beta = beta
        speeds, jumps = model.benchmark.reversion_measure, model.benchmark.jump_measure
        self.typical_log_z = jumps.middle[0]
        self._phi_power = _phi_power_at_slow_end(model)
        breaks = np.append(np.log(np.maximum(model.r_breaks(), math.exp(LOG_TINY))), LOG_STILL)
        self.log_r_edges = _speed_edges(speeds, self._phi_power, breaks)
        self.log_z_edges = _size_edges(jumps)
        self.speeds = Axis.of(speeds, -1, self.log_r_edges)
        self.sizes = Axis.of(jumps, 0, self.log_z_edges)
        self._log_r, log_dx = (row[:, None] for row in self.speeds.nodes())
        self._log_z, log_dy = (row[None] for row in self.sizes.nodes())
        self._log_mass = self.log_density(self._log_r, self._log_z) + log_dx + log_dy

    def log_density(self, log_r: Array, log_z: Array) -> Array:
        """ln of the density in the cells of ``speeds`` and ``sizes``."""
        in_r, in_z = self.speeds.log_density(log_r), self.sizes.log_density(log_z)
        if self.model is self.model.benchmark:
            return in_r + in_z
        held = np.maximum(log_r, LOG_TINY)
        log_phi = self.model._log_phi_at_logs(held, np.maximum(log_z, LOG_TINY))
        return (in_r + self._phi_power * (log_r - held)) + (in_z + log_phi)

    def log_speed(self, log_r: Array, log_z: Array) -> Array:
        """ln of the rate at which an event drains."""
        return log_r + self.beta * (log_z - self.sizes.measure.log_unit) if self.beta else log_r

    def variance_by_speed(self) -> tuple[Array, Array]:
        """Draining rates, and the share of the variance that each carries, to about five digits."""
        log_speed = np.clip(self.log_speed(self._log_r, self._log_z), -40, 40)
        log_speed, shares = np.broadcast_arrays(log_speed, softmax(self._log_mass + 2 * self._log_z))
        cell, part = np.divmod((log_speed.ravel() + 40) / SPEED_SPACING, 1)
        cell = cell.astype(np.intp)
        binned = np.bincount(np.r_[cell, cell + 1], np.r_[1 - part, part] * np.tile(shares.ravel(), 2))
        used = np.flatnonzero(binned > 1e-14)
        return np.exp(used * SPEED_SPACING - 40), binned[used].astype(float)

    def cutoff(self, step: float) -> Cutoff:
        """The largest jump sizes at which neither the law nor the change over a step has any structure left.

        The variance alone would be a poor guide: the peaks set it, and low values can be far smaller.
        """
        every = 3 if isinstance(self.speeds.measure, GammaShaped) else 1  # any other may have atoms or poles
        log_r, log_z = self._log_r[::every], self._log_z[:, ::3]
        coarse = self._log_mass[::every, ::3] + math.log(3 * every)
        speed = np.exp(np.maximum(self.log_speed(log_r, log_z), LOG_TINY))
        receded = log_z + np.log(-np.expm1(-speed * step))
        log_rates = self._log_mass + self.log_speed(self._log_r, self._log_z)
        arriving = log_sum(log_rates, axis=0) + math.log(step)

        def resolves_step(edge: float) -> bool:
            jumps = _depth(arriving, np.minimum(self._log_z[0] - edge, 0))
            return _depth(coarse, receded - edge) / RECESSION_DEPTH + jumps / ARRIVAL_DEPTH >= 1

        slow = self._law_cutoff()
        return Cutoff(min(self._last_edge(resolves_step), slow), slow)

    def moment_cutoff(self, hours: float) -> Cutoff:
        """A far cheaper cut-off that is faithful only to the moments and the ACF of a path this long.

        The slow events stay in detail, since each one moves the average of the whole path.
        """
        slow = self._law_cutoff()
        split = self.log_r_edges[np.abs(self.log_r_edges - math.log(100 / hours)).argmin()]
        return Cutoff(max(slow, self.typical_log_z + math.log(0.03)), slow, float(split))

    def drift(self, cutoff: Cutoff) -> float:
        """The part of the mean that is lost when the jumps below the cut-off are thinned."""
        means = np.exp(self._log_mass + self._log_z)
        lost = float(np.sum(means * -np.expm1(2 * np.minimum(self._log_z - cutoff.at(self._log_r), 0))))
        # A nearly Gaussian process is nearly all drift, so the model's mean has to remove the rule's error.
        correction = self.model.mean / means.sum()
        return lost * correction if abs(correction - 1) < 1e-3 else lost

    def _law_cutoff(self) -> float:
        by_size = log_sum(self._log_mass, axis=0)
        return self._last_edge(lambda edge: _depth(by_size, self._log_z[0] - edge) >= LAW_DEPTH)

    def _last_edge(self, fine_enough: Callable[[float], bool]) -> float:
        edges = self.log_z_edges[self.log_z_edges > LOG_SMALLEST_CUT]
        return float(edges[max(bisect_left(edges, True, key=lambda edge: not fine_enough(edge)) - 1, 0)])


def _phi_power_at_slow_end(model: Process) -> float:
    """The power of r that φ follows as r → 0. It is 0 unless the weight is constant there."""
    base = model.benchmark
    if model is base or base.reversion_measure.near_zero.kind == "bounded":
        return 0.0
    log_z, weights = base.jump_measure.rule(1)
    log_z = np.clip(log_z, base.jump_measure.middle[0] - 20, base.jump_measure.middle[0] + 20)
    log_phi = model._log_phi_at_logs(np.array([[LOG_TINY], [LOG_TINY + 10]]), log_z)
    slowest, slow = log_sum(log_phi + np.log(np.maximum(weights, 1e-300))).tolist()
    power = (slow - slowest) / 10 if math.isfinite(slow - slowest) else 0.0
    if base.memory_exponent + power <= 0:
        raise ValueError("This model has no stationary state: φ grows too fast as r → 0. Use a larger α.")
    return power


def _speed_edges(speeds: Measure, phi_power: float, breaks: Array) -> Array:
    below = 40 + 45 / (speeds.near_zero.power - 1 + phi_power)
    if isinstance(speeds, GammaShaped):
        return widening_edges(speeds, below, math.log(3 + 60 / speeds.power), breaks)
    middle = speeds.middle[0]
    below += middle - speeds.edges(-1)[0]
    return widening_edges(speeds, below, min(speeds.edges(0)[-1] - middle + 1, -LOG_TINY), breaks)


def _size_edges(jumps: Measure) -> Array:
    """These reach beyond the support of ν, since a cut-off may lie there."""
    below = 700 + 45 / (1 + jumps.near_zero.power)
    if isinstance(jumps, GammaShaped):
        # Above p z = 1e12 a tilt that cancels exp(−p z) is lost in rounding, and no path meets such a jump.
        return widening_edges(jumps, below, math.log(1e12 / max(1 + jumps.power, 1.0)))
    return widening_edges(jumps, below, max(math.log(1e12), jumps.edges(0)[-1] - jumps.middle[0]))


def _depth(log_mass: Array, log_u: Array) -> float:
    """About −ln |cf| of shot noise with these masses, at frequency × size u: Σ mass ln(1 + u²/2) / 2."""
    w = 2 * log_u - math.log(2)
    log_share = np.log(np.logaddexp(0, np.maximum(w, -30)) / 2) + np.minimum(w + 30, 0)
    return float(np.exp(np.minimum(log_mass + log_share, 100)).sum())
