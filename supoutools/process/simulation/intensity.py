"""The intensity φ π(dr) ν(dz) / r on a grid in ln r and ln z, and the cut-off for small jumps.

Everything is in logarithms, because A near 1 and q near 1 put much of the mass on r and z that underflow.
The grid only serves to bound and integrate the intensity: no event is rounded to it.
In a River, r is the core's speed ρ, and the event drains at ρ (pz)^β.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss
from supoutools.process.supou import Process

SPACING = 0.04  # of the grid, in units of the distance from its centre
SPEED_SPACING = 0.02  # of the logarithms of the draining rates behind an autocorrelation
LOG_TINY = -230.0  # φ is not evaluated below this ln r or ln z, but continued as a power
LOG_SMALLEST_CUT = -640.0
LOG_STILL = -28.0  # events with a lower ln r outlast any path: they shape its level, not its increments
# A quantity has no structure finer than δ once its characteristic function has died away at the frequency
# 1/δ. These are the values of −ln |characteristic function| that we ask for there.
LAW_DEPTH = 10.0  # of the discharge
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
        self.model, self.beta = model, beta
        base = model.benchmark
        shape = max(1 - base.q, 1.0)
        self.typical_log_z = math.log(shape / base.p)
        # Above p z = 1e12 a tilt that cancels exp(−p z) is lost in rounding, and no path meets such a jump.
        self.log_z_edges = _edges(self.typical_log_z, shape, 700 + 45 / (1 - base.q), math.log(1e12 / shape))
        self.slope = slope_at_slow_end(model)
        log_r_edges = _edges(
            math.log(base.A * base.B), base.A, 40 + 45 / self.slope, math.log(3 + 60 / base.A)
        )
        breaks = np.append(np.log(np.maximum(model.r_breaks(), math.exp(LOG_TINY))), LOG_STILL)
        self.log_r_edges = np.union1d(
            log_r_edges, breaks[(breaks > log_r_edges[0]) & (breaks < log_r_edges[-1])]
        )
        self._log_r, log_dx = _gauss(self.log_r_edges[:, None])
        self._log_z, log_dy = (column.T for column in _gauss(self.log_z_edges[:, None]))
        self._log_mass = self.log_density(self._log_r, self._log_z) + log_dx + log_dy

    def log_density(self, log_r: Array, log_z: Array) -> Array:
        base = self.model.benchmark
        held = np.maximum(log_r, LOG_TINY)
        r, z = np.exp(held), np.exp(np.maximum(log_z, LOG_TINY))
        constant = math.log(base.c_nu) - math.lgamma(base.A) - base.A * math.log(base.B)
        in_r = (base.A - 1) * held + self.slope * (log_r - held) - r / base.B + constant
        return in_r - base.q * log_z + (self.model.log_phi(r, z) - base.p * z)

    def log_speed(self, log_r: Array, log_z: Array) -> Array:
        """ln of the rate at which an event drains."""
        return log_r + self.beta * (log_z + math.log(self.model.benchmark.p)) if self.beta else log_r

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

        The variance alone would be a poor guide: it is set by floods, and low flows can be far smaller.
        """
        log_r, log_z, coarse = self._log_r[::3], self._log_z[:, ::3], self._log_mass[::3, ::3] + math.log(9)
        speed = np.exp(np.maximum(self.log_speed(log_r, log_z), LOG_TINY))
        receded = log_z + np.log(-np.expm1(-speed * step))
        arriving = logsumexp(self._log_mass + self.log_speed(self._log_r, self._log_z), axis=0) + math.log(
            step
        )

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
        """The part of the mean, m³/s, that is lost when the jumps below the cut-off are thinned."""
        means = np.exp(self._log_mass + self._log_z)
        lost = float(np.sum(means * -np.expm1(2 * np.minimum(self._log_z - cutoff.at(self._log_r), 0))))
        # A nearly Gaussian river is nearly all drift, so the model's own mean has to remove the rule's error.
        correction = self.model.mean / means.sum()
        return lost * correction if abs(correction - 1) < 1e-3 else lost

    def _law_cutoff(self) -> float:
        by_size = logsumexp(self._log_mass, axis=0)
        return self._last_edge(lambda edge: _depth(by_size, self._log_z[0] - edge) >= LAW_DEPTH)

    def _last_edge(self, fine_enough: Callable[[float], bool]) -> float:
        edges = self.log_z_edges[self.log_z_edges > LOG_SMALLEST_CUT]
        return float(edges[max(bisect_left(edges, True, key=lambda edge: not fine_enough(edge)) - 1, 0)])


def slope_at_slow_end(model: Process) -> float:
    """The power of r that the intensity follows as r → 0; a constant weight makes it differ from A − 1."""
    base = model.benchmark
    log_z = np.linspace(-20, 6, 53) + math.log(max(1 - base.q, 1) / base.p)
    log_phi = model.log_phi(np.exp([[LOG_TINY], [LOG_TINY + 10]]), np.exp(log_z))
    slowest, slow = logsumexp(log_phi + (1 - base.q) * log_z - base.p * np.exp(log_z), axis=1).tolist()
    slope = base.A - 1 + ((slow - slowest) / 10 if math.isfinite(slow - slowest) else 0)
    if slope <= 0:
        raise ValueError("This model has no stationary state: φ grows too fast as r → 0. Use a larger α.")
    return slope


def _depth(log_mass: Array, log_u: Array) -> float:
    """About −ln |cf| of shot noise with these masses, at frequency × size u: Σ mass ln(1 + u²/2) / 2."""
    w = 2 * log_u - math.log(2)
    log_share = np.log(np.logaddexp(0, np.maximum(w, -30)) / 2) + np.minimum(w + 30, 0)
    return float(np.exp(np.minimum(log_mass + log_share, 100)).sum())


def _edges(centre: float, shape: float, below: float, above: float) -> Array:
    """Cells that resolve the peak of a gamma density and widen in proportion to their distance from it."""
    width = 1 / math.sqrt(shape)
    low, high = -math.asinh(below / width), math.asinh(above / width)
    return centre + width * np.sinh(np.linspace(low, high, math.ceil((high - low) / SPACING) + 1))


def _gauss(edges: Array) -> tuple[Array, Array]:
    """Two Gauss nodes a cell, and the logarithms of their weights, as columns."""
    (nodes, weights), width = gauss(2), np.diff(edges, axis=0)
    return (edges[:-1] + width * nodes).reshape(-1, 1), np.log(width * weights).reshape(-1, 1)
