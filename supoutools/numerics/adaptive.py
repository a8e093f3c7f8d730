"""Integrating a density in t = ln r and u = ln z of which nothing is known but its values."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Integral, Levels, converge, gamma_span, integrate, rule

_DEEP = np.array([-2000.0, -4000.0])  # a t or u at which every integrand is a power law
_SCAN = np.r_[
    -np.geomspace(100, 6.1, 24), np.arange(-6, 3, 0.1), np.arange(3.25, 25, 0.25)
]  # u from the bulk
_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class AdaptiveIntegral:
    """A look at a density on a coarse table, which finds its tails and peaks.

    Attributes
    ----------
    A, B, p, q : the benchmark's parameters, which say where the bulk of the mass is likely to lie.
    inside : a region of (t, u) at whose border the density may be rough.
    r_marks, z_marks : the t and the u at which it may be rough too.
    """

    A: float
    B: float
    p: float
    q: float
    log_density: roots.Field
    inside: roots.Field
    r_marks: Array
    z_marks: Array

    def integral(self, scale: float = 0.0) -> Integral:
        """The integral, accurate beside its own value or beside ``scale``; inf if a tail diverges."""
        with np.errstate(all="ignore"):
            if min(self._rates) <= 0 or self._grows():
                return Integral(np.array([math.inf]), np.zeros(1), np.zeros(1))
            return converge(self._integrate, _TOLERANCE, scale)

    @cached_property
    def _r_span(self) -> tuple[float, float]:
        return gamma_span(self.A, self.B)

    @cached_property
    def _z_span(self) -> tuple[float, float]:
        return gamma_span(3 - self.q, 1 / self.p)

    @cached_property
    def _table(self) -> tuple[Array, Array, Array]:
        bulk, end = self._r_span
        log_r, log_z = np.r_[bulk - 100, np.arange(bulk - 50, end, 0.5)][:, None], self._z_span[0] + _SCAN
        return log_r, log_z, self.log_density(log_r, log_z)

    @cached_property
    def _rates(self) -> tuple[float, float]:
        """The slowest decay towards r = 0 and towards z = 0, and no faster than the benchmark's."""
        log_r, log_z, _ = self._table
        by_r, by_z = (
            self.log_density(_DEEP[:, None], log_z[log_z < self._z_span[1]]),
            self.log_density(log_r, _DEEP).T,
        )
        return _rate(by_r, self.A - 1), _rate(by_z, 1 - self.q)

    def _grows(self) -> bool:
        """Whether the density still rises, for some r, at the last z at which it does not overflow."""
        values = self._table[2]
        seen, row = np.logical_and.accumulate(values < np.inf, axis=1).sum(axis=1), np.arange(len(values))
        last = values[row, seen - 1]
        sudden = (seen < values.shape[1]) & (last == -np.inf)
        return bool(np.any((seen < 2) | sudden | (last > values[row, seen - 2])))

    def _integrate(self, levels: Levels) -> Integral:
        (log_r, log_z, values), (bulk, end) = self._table, self._r_span
        height = _visible(values)
        r_edges = np.r_[bulk, self.r_marks, _peaks(log_r[:, 0], height.max(axis=1), bulk), end]
        z_edges = np.r_[self._z_span[0], self.z_marks, _peaks(log_z, height.max(axis=0), self._z_span[0])]
        far = bool(np.any(height[:, log_z > self._z_span[1]] > height.max() - 40))

        def rows(log_r: Array) -> Array:
            line = rule(self._z_edges(log_r, z_edges, far), self._rates[1], levels.z)
            return line.apply((np.exp(self.log_density(log_r, line.nodes)) * line.weights)[None])

        return integrate(rule(np.unique(np.minimum(r_edges, end)), self._rates[0], levels.r), rows, levels.z)

    def _z_edges(self, log_r: Array, marks: Array, far: bool) -> Array:
        (_, log_z, values), (bulk, usual_end) = self._table, self._z_span
        borders = np.nan_to_num(
            roots.changes(self.inside, log_r, log_z if far else log_z[log_z < usual_end]), nan=bulk
        )
        edges, end = (
            [np.broadcast_to(marks, (len(log_r), len(marks))), borders],
            np.full_like(log_r, usual_end),
        )
        if far:
            peak, last = roots.last_peak(
                lambda log_r, log_z: _visible(self.log_density(log_r, log_z)), log_r, log_z[log_z > bulk + 3]
            )
            edges, end = [*edges, peak], np.maximum(last, end)
        if np.any(values == np.inf):  # what an overflow of φ hides shows in the error estimate
            limits = (
                roots.changes(lambda log_r, log_z: self.log_density(log_r, log_z) == np.inf, log_r, log_z)
                - 1e-9
            )
            end = np.fmin.reduce(np.c_[limits, end], axis=1, keepdims=True)
        return np.sort(np.minimum(np.hstack([*edges, end]), end), axis=1)


def _rate(log_density: Array, usual: float) -> float:
    if (log_density == np.inf).any():
        return 0.0
    return round(
        float(np.fmin.reduce((log_density[0] - log_density[1]) / (_DEEP[0] - _DEEP[1]), initial=usual)), 12
    )


def _visible(log_density: Array) -> Array:
    return np.where(log_density < np.inf, log_density, -np.inf)


def _peaks(x: Array, height: Array, bulk: float) -> Array:
    """The highest few local maxima that are away from the bulk."""
    x, inner = x[1:-1], height[1:-1]
    found = (inner > height[:-2]) & (inner >= height[2:]) & (inner > height.max() - 25) & (abs(x - bulk) > 2)
    return x[found][np.argsort(-inner[found])[:3]]
