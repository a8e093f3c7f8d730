"""The Lévy measure of the stationary law, tabulated over the whole range of floats.

An event (r, z) of the past now contributes some y below z. Such contributions form a Poisson process of
intensity K(y) dy / y, and X is their sum. Here

    K(y) = ∫∫ φ / r dπ dν over the jumps z > y,      H(y) = ∫∫ (pz)^β φ dπ dν over the same jumps,

so that H(y) is the rate of jumps above y. Then, with f the density of X and * for convolution,

    −ln E[exp(−λX)] = ψ(λ) = ∫ (1 − exp(−λy)) K(y) dy / y,
    x f(x) = (K * f)(x),      up-crossing rate of x = (H * f)(x).
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
import scipy  # its submodules are slow to import, and load on first use

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss
from supoutools.process.law.jump_density import Jumps

_LARGE = 600.0  # logarithms are capped here, where the results have long underflowed
_CF_PERIODS = 64


@cache
def graded_rule(panels: int) -> tuple[Array, Array]:
    """Gauss nodes and weights on (0, 1): equal panels, of which the first is halved 36 times towards 0.

    The first node has no weight. It marks where the halving stops, and is given all the mass below it.
    """
    edges = np.concatenate([2.0 ** np.arange(-36, 0), np.arange(1, panels + 1)]) / panels
    (nodes, weights), width = gauss(10), np.diff(edges)[:, None]
    return np.append(edges[0], edges[:-1, None] + width * nodes), np.append(0, width * weights)


def hermite_spline(x: Array, values: Array, slopes: Array) -> "scipy.interpolate.PPoly":
    """SciPy's ``CubicHermiteSpline`` of each row, without its checks, which take most of its time."""
    width = np.diff(x)
    chord, left = np.diff(values) / width, slopes[:, :-1]
    cubic = (left + slopes[:, 1:] - 2 * chord) / width
    powers = np.array([cubic / width, (chord - left) / width - cubic, left, values[:, :-1]]).swapaxes(1, 2)
    return scipy.interpolate.PPoly.construct_fast(np.ascontiguousarray(powers), x, axis=1)


class Levy:
    """K and H / B with their integrals, as splines of their logarithms against ``log_y``."""

    def __init__(self, jumps: Jumps) -> None:
        knots = _knots(jumps)
        tails, knots = _running_integral(jumps.log_densities, knots, downward=True)[:, :-1], knots[:-1]
        slopes = -np.exp(jumps.log_densities(knots) - tails)
        self._first, self._last = knots[0], knots[-1]
        self._tails = hermite_spline(knots, tails, slopes)

        # ∫ K dy / y above y. Past the last knot, K is continued as a power of y.
        beyond = tails[0, -1] - math.log(max(-slopes[0, -1], 1e-300))
        above = np.logaddexp(_running_integral(lambda x: self._tails(x)[:1], knots, downward=True), beyond)
        self._above = hermite_spline(knots, above, -np.exp(tails[0] - above))

        # ∫ K dy and ∫ H / B dy below y, continued likewise before the first knot.
        before = tails[:, :1] + knots[0] - np.log(np.maximum(1 + slopes[:, :1], 1e-9))
        below = np.logaddexp(_running_integral(lambda x: self._tails(x) + x, knots, downward=False), before)
        self._below = hermite_spline(knots, below, np.exp(tails + knots - below))
        self.mean = math.exp(min(below[0, -1], _LARGE))

    def log_tails(self, log_y: Array) -> Array:
        """ln K and ln(H / B), stacked."""
        return np.where(log_y > self._last, -math.inf, self._tails(np.clip(log_y, self._first, self._last)))

    def log_count(self, log_y: float | Array) -> Array:
        """ln ∫ K dy / y above y: the mean number of past events that still contribute more than y."""
        log_count = np.minimum(self._above(np.minimum(log_y, self._last))[0], _LARGE)
        return np.where(log_y > self._last, -math.inf, log_count)

    def log_masses(self, log_unit: float | Array, panels: int) -> Array:
        """ln(K dt) and ln(H / B dt) at the nodes t = y / unit of ``graded_rule``."""
        nodes, weights = graded_rule(panels)
        log_y = np.add.outer(log_unit, np.log(nodes))
        masses = self.log_tails(log_y)
        masses[..., 1:] += np.log(weights[1:])
        masses[..., 0] = self._below(np.clip(log_y[..., 0], self._first, self._last)) - log_unit
        return np.minimum(masses, _LARGE)

    def cf(self, u: Array) -> Array:
        """exp(−ψ(−iu)) for u > 0. After many periods exp(iuy) averages to 0, so it is faded out smoothly."""
        nodes, length = graded_rule(2 * _CF_PERIODS)[0], 2 * math.pi * _CF_PERIODS
        fade = scipy.special.erfc(16 * (nodes - 0.6)) / 2
        kernel = (1 - fade - fade * np.expm1(1j * length * nodes)) / nodes
        log_unit = math.log(length) - np.log(u)
        masses = np.exp(self.log_masses(log_unit, 2 * _CF_PERIODS)[0])
        return np.exp(-(masses @ kernel) - np.exp(self.log_count(log_unit)))

    def origin(self) -> float:
        """A discharge that X is below with a probability of about e^−2000 at most; often 0.

        Measuring from here makes a narrow law, far from zero, as easy to invert as a wide one. By Chernoff's
        bound, ln P(X < ψ′(λ)) ≤ −(ψ(λ) − λ ψ′(λ)). That is solved for λ = 64 / unit.
        """
        nodes, _ = graded_rule(16)
        kernel = scipy.special.gammainc(2, 64 * nodes) / nodes

        def excess(log_unit: float) -> float:
            exponent = np.exp(self.log_masses(log_unit, 16)[0]) @ kernel + np.exp(self.log_count(log_unit))
            return math.log((1 + exponent) / 2001)

        if excess(-600.0) <= 0:
            return 0.0
        log_unit = scipy.optimize.brentq(excess, -600.0, min(self._last + 30, 700), xtol=0.02)
        return float(np.exp(self.log_masses(log_unit, 16)[0] - 64 * nodes + log_unit).sum())


def _knots(jumps: Jumps) -> Array:
    """Cut each panel into cells across which neither ln y nor a log density moves by much over 1."""
    edges = jumps.edges
    cells = np.clip(np.maximum(np.minimum(8 * np.diff(edges), 800), jumps.spread), 64, 2000).astype(int)
    return np.interp(np.arange(cells.sum() + 1), np.r_[0, np.cumsum(cells)], edges)


def _running_integral(log_integrand: Callable[[Array], Array], knots: Array, downward: bool) -> Array:
    """The logarithm of each row's integral, from every knot to the last or from the first to every knot."""
    (nodes, weights), width = gauss(5), np.diff(knots)
    logs = log_integrand((knots[:-1] + np.outer(nodes, width)).ravel()).reshape(-1, nodes.size, width.size)
    largest = logs.max(axis=1)
    cells = largest + np.log(weights @ np.exp(logs - largest[:, None]) * width)
    order = slice(None, None, -1 if downward else 1)
    return np.logaddexp.accumulate(np.insert(cells[:, order], 0, -math.inf, axis=1), axis=1)[:, order]
