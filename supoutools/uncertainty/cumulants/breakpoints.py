"""Where a worst-case φ has its roots, kinks and peaks: the edges at which the quadrature is cut.

For α > 1, φ is 0 wherever (α − 1) y ≤ −1. For a lower bound that is all jumps above some size. With cumulants
held there are also bands of smaller jumps, which open below some r. φ is not smooth at those roots, so they
are found exactly. Other edges only mark a change of scale, and need not be exact.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.process.supou import Benchmark
from supoutools.uncertainty.problem.definition import Mu, Problem
from supoutools.uncertainty.problem.extent import distorted_extent, extent, marks, with_those_apart
from supoutools.uncertainty.problem.power_sums import PowerSum
from supoutools.uncertainty.problem.quick_density import log_density

_LARGE_ALPHA = 1.4  # from this α up, φ grows like a low power of z and moves no peak far
_APART = 1.5  # an edge that only marks a change of scale is not needed this close to another
_NARROW = 1.0  # a root that passes through a law whose marks are closer in ln z is as good as a kink


@dataclass(frozen=True, eq=False)
class Breakpoints(ABC):
    """The layout of φ for the multipliers (τ, μ).

    ``log_gap`` is ln(τ / τ₀ − 1), where τ₀ is ``Problem.least_tau``. It is kept beside τ, which may be too
    close to τ₀ for floats to tell them apart. It is inf if τ₀ is 0, and NaN if τ is below τ₀.
    """

    problem: Problem
    tau: float
    mu: Mu
    log_gap: float = math.inf

    @abstractmethod
    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        """ln φ."""

    @property
    def model(self) -> Benchmark:
        return self.problem.model

    def _vanishes(self, log_r: Array, log_z: Array) -> Any:
        return self.log_phi(log_r, log_z) == -np.inf

    def r_breaks(self) -> Array:
        """The kinks of the cost, and the ``log_r`` at which a region of φ = 0 begins."""
        problem = self.problem
        cost = problem.cost
        breaks = cost.log_r_kinks.tolist()
        if cost.alpha_range[1] > 1 and (problem.sign < 0 or problem.m):
            breaks += self._openings()
        if problem.lag and 0 < (level := problem.sign * self.mu[problem.m.index(2)]) < 1:
            turn = math.log(-math.log(level) / problem.lag)  # where giant jumps turn from favoured to shunned
            breaks = with_those_apart([turn], breaks, 0.02)
        return np.array(breaks)

    def _openings(self) -> list[float]:
        """The ``log_r`` at which a root of φ appears, or passes a corner of ν."""
        problem = self.problem
        cost = problem.cost
        if not cost.separable:
            has_band = problem.m and (problem.sign > 0 or not problem.as_in_paper)
            return self._first_zeros(cost.log_z_scan) if has_band else []
        if (
            problem.large_z_power < 0.5
        ):  # y hardly depends on z, so φ falls to 0 at nearly one r for all jumps
            typical = np.array([[cost.log_z_typical]])
            return list(roots.changes(lambda z, r: self._vanishes(r, z), typical, cost.log_r_scan)[0])
        sizes: list[Any] = cost.jumps.log_kinks.tolist()
        bulk = extent(cost.jumps, problem.k)
        if bulk.marks and bulk.marks[-1] - bulk.marks[0] < _NARROW:
            sizes.append(bulk.typical)
        if not problem.as_in_paper:
            extremes = problem.log_z_of_extremes(self._numerator(cost.log_r_scan[:, None])[1])
            sizes += list(np.fmin(extremes, bulk.end).T[:, :, None])
        elif problem.m and problem.sign > 0:  # a band opens where y is least
            sizes.append(problem.log_z_of_extreme(self.mu[0]))
        found = [log_r for log_z in sizes for log_r in self._first_zeros(log_z)]
        return found if len(found) < 2 else with_those_apart([], found, 1e-6)

    def _first_zeros(self, log_z: Any) -> list[float]:
        """The ``log_r`` at which φ reaches 0 for the first of these jumps."""
        cost = self.problem.cost
        depth = -self.problem.numerator(cost.log_r_scan[:, None], log_z, self.mu)
        if cost.separable and cost.size_power:  # the scan has g at z = 1
            depth = depth * np.exp(-cost.size_power * log_z)
        if self.problem.lag:  # the depth changes sign along r, so its logarithm would interpolate badly
            height = np.arcsinh(np.exp(np.minimum(cost.log_steepness - math.log(self.tau), 300)) * depth)
            return roots.crossings(cost.log_r_scan, height.max(axis=1), math.asinh(1))
        log_tau = (cost.log_steepness + np.log(np.maximum(depth, 0))).max(axis=1)
        return roots.crossings(cost.log_r_scan, log_tau, math.log(self.tau))

    def r_edges(self, growth: float) -> Array:
        """The edges of the rule in ``log_r``, for integrands that outgrow π / r by this power of 1 / r."""
        cost = self.problem.cost
        of_speeds = marks(cost.speeds, (-1, -1 - growth))
        start = cost.speeds.log_support[0]
        end = extent(cost.speeds, -1).end if of_speeds else cost.log_r_max
        edges = [log_r for log_r in (*self.r_breaks().tolist(), *of_speeds) if start <= log_r < end]
        scales = [log_r for log_r in self._r_scales() if start < log_r < end - _APART / 2]
        return np.array([*sorted(with_those_apart(edges, scales, _APART)), end])

    def _r_scales(self) -> list[float]:
        """The ``log_r`` around which the integrands change their behaviour, though smoothly."""
        problem = self.problem
        cost = self.problem.cost
        log_z = problem.log_z_of_zero(self.mu[0]) if problem.m and problem.as_in_paper else cost.log_z_typical
        power = problem.k - cost.size_power
        log_gain = math.log(self.tau) - power * log_z - cost.size_power * cost.log_z_typical
        where_y_is_1 = roots.crossings(cost.log_r_scan, cost.typical_log_gain, log_gain)
        scales = [cost.log_r_typical, *where_y_is_1[:2], cost.log_r_of_W]
        if problem.lag:
            scales.insert(0, 1 - math.log(problem.lag))
        if -math.inf < self.log_gap < 0:  # near τ₀, φ peaks where W r is about τ / τ₀ − 1
            scales.append(cost.log_r_of_W + self.log_gap)
        if problem.adds_giant_jumps and 1 < cost.alpha_range[0] < _LARGE_ALPHA:  # the r of the giant jumps
            scales.append(
                cost.log_r_of_W + math.log((cost.alpha_range[0] - 1) * min(cost.speeds.near_zero.power, 50))
            )
        return scales

    def z_edges(self, log_r: Array, order: int) -> Array:
        """For a column of ``log_r``, rows of the edges in ``log_z`` that suit φ z^order dν."""
        problem = self.problem
        cost = problem.cost
        low_power = cost.separable and cost.alpha_range[0] >= _LARGE_ALPHA
        growth = problem.giant_growth if low_power or not cost.has_light_tail else 0.0
        end: Any
        mode, end, _, of_jumps = distorted_extent(cost.jumps, problem.orders, order, growth)
        centre = mode
        columns: list[Any] = [*of_jumps, *cost.log_z_kinks]
        if not problem.as_in_paper:
            columns += self._roots_and_turns(log_r, mode, low_power)
        elif problem.m:
            zero = problem.log_z_of_zero(self.mu[0])
            centre = problem.log_z_of_extreme(self.mu[0]) if problem.small_z_power else zero
            columns += (
                self._roots(log_r, centre) if low_power else [*self._roots(log_r, centre), centre, zero]
            )
        else:
            columns += self._roots(log_r, centre)
        if not (low_power and len(columns) - len(of_jumps) - len(cost.log_z_kinks) > len(problem.m)):
            columns.append(np.minimum(self._where_y_is_1(log_r, 0), min(centre, mode)))  # no root marks it
        if problem.adds_giant_jumps and end > mode + 12:  # a heavy tail, in which φ turns into a power
            columns.append(np.maximum(self._where_y_is_1(log_r, -1), mode + 3))
        may_peak = problem.adds_giant_jumps or (problem.m and not cost.separable)
        if may_peak and not low_power and cost.jumps.far_out.kind != "bounded":
            peak, last = self._peak_of_giant_jumps(log_r, order, mode, end)
            columns.append(peak)
            end = np.maximum(last, end) if cost.jumps.far_out.kind != "lognormal" else last
        edges = np.empty((len(log_r), len(columns) + 1))
        for place, column in enumerate([*columns, end]):
            edges[:, place : place + 1] = column
        # An edge far below all the mass would only stretch its piece. Where φ ≤ 1, however, the mass that is
        # left can lie far down, and only what underflows is sure not to matter.
        lowest = cost.jumps.log_support[0]
        if problem.adds_events or cost.size_power:
            depth = (40 if problem.adds_events else 750) / problem.z_rate
            lowest = max(lowest, min(centre, mode, *of_jumps) - depth)
        np.minimum(np.maximum(edges, lowest, out=edges), end, out=edges)
        edges.sort(axis=1)
        return edges

    def _log_level(self, log_r: Array) -> Array:
        """φ is 0 where the numerator over z^γ is below minus the level τ / ((α − 1) G). This is its ln."""
        cost = self.problem.cost
        return math.log(self.tau) - np.log(cost.alpha_minus_1(log_r, 0.0)) - cost.log_gain(log_r, 0.0)

    def _roots(self, log_r: Array, otherwise: float) -> list[Array]:
        """For the paper's problem, columns of the ``log_z`` at which φ reaches 0, or else ``otherwise``."""
        problem = self.problem
        cost = problem.cost
        same_for_all_z = cost.separable and not problem.large_z_power
        if cost.alpha_range[1] <= 1 or (problem.sign > 0 and not problem.m) or same_for_all_z:
            return []
        if not cost.separable:
            found = self._searched_roots(log_r, otherwise)
        elif not problem.m:
            found = self._log_level(log_r) / problem.large_z_power
        elif (step := problem.k - problem.m[0]) == problem.small_z_power or not problem.small_z_power:
            zero = problem.log_z_of_zero(self.mu[0])  # in x = z^step / |μ| the equation is at most quadratic
            log_level = self._log_level(log_r) - problem.large_z_power * zero
            found = zero + _simple_roots(bool(problem.small_z_power), problem.sign, log_level) / step
        else:
            numerator, turns = self._numerator(log_r)
            found = numerator.plus(self._log_level(log_r)).roots(turns)
        return _columns(np.where(np.isnan(found), otherwise, found))

    def _roots_and_turns(self, log_r: Array, mode: float, low_power: bool) -> list[Array]:
        """For any other problem, columns of the ``log_z`` at which φ reaches 0, or has a peak or a trough."""
        cost = self.problem.cost
        numerator, turns = self._numerator(log_r)
        found = [np.broadcast_to(turns, (len(log_r), turns.shape[1]))]
        if not low_power:
            reach = self._reach_of_narrow_peaks(log_r, turns)
            found += [turns - reach, turns + reach]
        if not cost.separable and cost.alpha_range[1] > 1:
            found.append(self._searched_roots(log_r, mode))
        elif cost.alpha_range[1] > 1:
            zeros = numerator.plus(self._log_level(log_r)).roots(turns)
            if low_power:  # φ then has no sharp peaks, and a trough matters only until it becomes a band
                is_trough = self.problem.numerator(log_r, turns, self.mu) < 0
                found = [np.where(is_trough & ~self._vanishes(log_r, turns), turns, np.nan)]
            found.append(zeros)
        together = np.sort(np.hstack(found), axis=1)  # which puts NaN last
        together = together[:, ~np.isnan(together).all(axis=0)]
        return _columns(np.where(np.isnan(together), mode, together))

    def _reach_of_narrow_peaks(self, log_r: Array, turns: Array) -> Array:
        """Near a maximum of y, exp(y) is a bell. This is six of its widths in ln z, or NaN if it is wide."""
        step = 1e-3
        below, at, above = (self.problem.numerator(log_r, turns + way * step, self.mu) for way in (-1, 0, 1))
        bend = (
            (2 * at - below - above)
            * np.exp(self.problem.cost.log_gain(log_r, np.nan_to_num(turns)))
            / self.tau
        )
        reach = 6 * step / np.sqrt(bend)
        return np.where(reach < _NARROW, reach, np.nan)

    def _numerator(self, log_r: Array) -> tuple[PowerSum, Array]:
        """``Problem.along_z``, and its turns."""
        if not self.problem.lag:
            return self._numerator_for_all_r
        numerator = self.problem.along_z(log_r, self.mu)
        return numerator, numerator.turns()

    @cached_property
    def _numerator_for_all_r(self) -> tuple[PowerSum, Array]:
        numerator = self.problem.along_z(np.zeros((1, 1)), self.mu)
        return numerator, numerator.turns()

    def _searched_roots(self, log_r: Array, centre: float) -> Array:
        """Rows of the roots of φ for a cost that is not separable, padded with NaN."""
        cost = self.problem.cost
        deep = centre - np.geomspace(0.1, max(1000.0, -4 * log_r.min(initial=0)), 48)
        fine = np.r_[cost.log_z_typical + np.arange(-6, 6, 0.1), cost.log_z_kinks - 1e-9]
        scan = np.unique(np.r_[deep, centre, centre + 1, fine, max(centre, cost.log_z_typical) + 12])
        return roots.changes(self._vanishes, log_r, scan)

    def _where_y_is_1(self, log_r: Array, term: int) -> Array:
        """About the ``log_z`` at which the first (0) or last (−1) term of y that varies with z reaches ±1."""
        problem = self.problem
        cost = problem.cost
        orders = [order for order in problem.orders if order > cost.size_power] or [problem.k]
        order = orders[term]
        coefficient = 1.0 if order == problem.k else max(abs(self.mu[problem.m.index(order)]), 1e-300)
        log_g = cost.log_gain(log_r, cost.log_z_typical) + cost.size_power * cost.log_z_typical
        return (math.log(self.tau) - math.log(coefficient) - log_g) / (order - cost.size_power or 1.0)

    def _peak_of_giant_jumps(self, log_r: Array, order: int, mode: float, end: float) -> tuple[Array, Array]:
        """For α near 1, φ can raise a narrow second peak, as far out as pz = k / (α − 1)."""
        cost = self.problem.cost
        alpha = cost.alpha_range[0]
        if cost.jumps.far_out.kind == "stretched":
            length = 25.0 if alpha <= 1 else math.log(1 + self.problem.orders[-1] / (alpha - 1)) + 5
            scan = mode + np.arange(0, length, 0.25) / min(cost.jumps.far_out.shape, 10)
        else:
            scan = np.linspace(mode, end + 1 if cost.separable else max(end, mode + 100), 100)
        return roots.last_peak(
            lambda *at: log_density(cost.jumps, at[1], order) + self.log_phi(*at), log_r, scan
        )


def _columns(rows: Array) -> list[Array]:
    return [rows[:, place : place + 1] for place in range(rows.shape[1])]


def _simple_roots(quadratic: bool, sign: int, log_level: Array) -> Array:
    """For a column of levels, the ln x at which sign × x (1 − x), or sign × (1 − x), equals the level.

    There is one root, above 1, for the sign −1. For the sign +1 they lie below 1, or are NaN.
    """
    if not quadratic:
        return np.logaddexp(0, log_level) if sign < 0 else np.log(-np.expm1(log_level))
    outer = np.log(0.5 + np.sqrt(0.25 - sign * np.exp(np.minimum(log_level, 300))))
    return np.concatenate([log_level - outer, outer], axis=1) if sign > 0 else outer
