"""The Lévy measure of the stationary law, tabulated over the whole range of floats.

With K(y) = ∫∫ φ/r dπ dν over the jumps z > y, and H(y) the same without 1/r,

    −ln E[exp(−λX)] = ψ(λ) = ∫ (1 − exp(−λy)) K(y) dy / y,

and with f the density, x f(x) = (K * f)(x) and the up-crossing rate is (H * f)(x).
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicHermiteSpline

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss, taper  # noqa: F401
from supoutools.process.law.jump_density import Jumps

_OCTAVES = 36
_LARGE = 600.0  # logarithms are capped here, where the results have long underflowed
_CF_PERIODS = 64


@cache
def graded_rule(panels: int) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1): equal panels, of which the first is halved again and again.

    The first node has no weight. It marks where the halving stops, and carries all the mass below it.
    """
    edges = np.concatenate([2.0 ** np.arange(-_OCTAVES, 0), np.arange(1, panels + 1)]) / panels
    nodes, weights = gauss(10)
    width = np.diff(edges)[:, None]
    return np.append(edges[0], edges[:-1, None] + width * nodes), np.append(0, width * weights)


class Levy:
    """K and H / B with their integrals, as splines of logarithms against u = ln y."""

    def __init__(self, jumps: Jumps) -> None:
        knots = _knots(jumps)
        tails = _running_integral(jumps, knots, downward=True)[:, :-1]
        knots = knots[:-1]
        slopes = -np.exp(jumps(knots) - tails)
        self.bottom, self.top = knots[0], knots[-1]
        self._tails = CubicHermiteSpline(knots, tails, slopes, axis=1)

        last = tails[0, -1] - math.log(max(-slopes[0, -1], 1e-300))
        above = np.logaddexp(_running_integral(lambda u: self._tails(u)[:1], knots, downward=True)[0], last)
        self._above = CubicHermiteSpline(knots, above, -np.exp(tails[0] - above))

        first = tails[:, :1] + knots[0] - np.log(np.maximum(1 + slopes[:, :1], 1e-9))
        below = np.logaddexp(_running_integral(lambda u: self._tails(u) + u, knots, downward=False), first)
        self._below = CubicHermiteSpline(knots, below, np.exp(tails + knots - below), axis=1)
        self.mean = math.exp(min(below[0, -1], _LARGE))

    def log_tails(self, u: Array) -> Array:
        """ln K and ln H/B at y = e^u, stacked."""
        return np.where(u > self.top, -math.inf, self._tails(np.clip(u, self.bottom, self.top)))

    def log_count(self, u: float | Array) -> Array:
        """ln ∫ K(y) dy/y above e^u: the mean number of past jumps that still exceed that size."""
        return np.where(u > self.top, -math.inf, np.minimum(self._above(np.clip(u, None, self.top)), _LARGE))

    def log_masses(self, log_unit: float | Array, panels: int) -> Array:
        """ln K dt and ln H/B dt at the nodes t = y / unit of the graded rule."""
        nodes, weights = graded_rule(panels)
        u = np.add.outer(log_unit, np.log(nodes))
        masses = self.log_tails(u)
        masses[..., 1:] += np.log(weights[1:])
        masses[..., 0] = self._below(np.clip(u[..., 0], self.bottom, self.top)) - log_unit
        return np.minimum(masses, _LARGE)

    def cf(self, u: Array) -> Array:
        """exp(−ψ(−iu)) for u > 0. The oscillation is faded out smoothly, far from the origin."""
        nodes, _ = graded_rule(2 * _CF_PERIODS)
        length = 2 * math.pi * _CF_PERIODS
        fade = special.erfc(16 * (nodes - 0.6)) / 2
        kernel = (1 - fade - fade * np.expm1(1j * length * nodes)) / nodes
        log_unit = math.log(length) - np.log(u)
        masses = np.exp(self.log_masses(log_unit, 2 * _CF_PERIODS)[0])
        return np.exp(-(masses @ kernel) - np.exp(self.log_count(log_unit)))

    def origin(self) -> float:
        """A discharge with a probability below e^−2000 under it, by Chernoff's bound; often 0.

        Measuring from here makes a narrow law, far from zero, as easy to invert as a wide one.
        """
        nodes, _ = graded_rule(16)
        kernel = special.gammainc(2, 64 * nodes) / nodes

        def too_rare(log_unit: float) -> bool:  # at the tilt λ = 64 / unit
            return np.exp(self.log_masses(log_unit, 16)[0]) @ kernel + np.exp(self.log_count(log_unit)) > 2000

        low, high = -600.0, min(self.top + 30, 700)
        if not too_rare(low):
            return 0.0
        while high - low > 0.1:
            middle = (low + high) / 2
            low, high = (middle, high) if too_rare(middle) else (low, middle)
        return float(np.exp(self.log_masses(low, 16)[0] - 64 * nodes + low).sum())


def _knots(jumps: Jumps) -> Array:
    """Cut each panel into cells across which neither ln y nor a log density moves by much over 1."""
    edges = jumps.edges
    cells = np.clip(np.maximum(np.minimum(8 * np.diff(edges), 800), jumps.spread()), 64, 2000).astype(int)
    pieces = [np.linspace(edges[i], edges[i + 1], count + 1)[:-1] for i, count in enumerate(cells)]
    return np.concatenate([*pieces, edges[-1:]])


def _running_integral(log_integrand: Callable[[Array], Array], knots: Array, downward: bool) -> Array:
    """The logarithm of each row's integral, from every knot to the last or from the first to every knot."""
    nodes, weights = gauss(5)
    width = np.diff(knots)
    logs = log_integrand((knots[:-1] + np.outer(nodes, width)).ravel()).reshape(-1, nodes.size, width.size)
    top = logs.max(axis=1)
    cells = top + np.log(weights @ np.exp(logs - top[:, None]) * width)
    order = slice(None, None, -1 if downward else 1)
    padded = np.pad(cells[:, order], ((0, 0), (1, 0)), constant_values=-math.inf)
    return np.logaddexp.accumulate(padded, axis=1)[:, order]
