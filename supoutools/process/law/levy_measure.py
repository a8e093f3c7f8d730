"""The Lévy measure of the stationary law, tabulated over the whole range of floats.

An event (r, z) of the past now contributes some y below z. Such contributions form a Poisson process of
intensity K(y) dy / y, and X is their sum. Here

    K(y) = ∫∫ φ / r dπ dν over the jumps z > y,      H(y) = ∫∫ (pz)^β φ dπ dν over the same jumps,

so that H(y) is the rate of jumps above y. Then, with f the density of X and * for convolution,

    −ln E[exp(−λX)] = ψ(λ) = ∫ (1 − exp(−λy)) K(y) dy / y,
    x f(x) = (K * f)(x),      up-crossing rate of x = (H * f)(x).
"""

import math
from functools import cache

import numpy as np
import scipy  # its submodules are slow to import, and load on first use

from supoutools.numerics.arguments import Array
from supoutools.numerics.panels import gauss_panels, log_sum
from supoutools.numerics.quadrature import gauss
from supoutools.numerics.splines import hermite
from supoutools.process.law.jump_density import NODES_PER_CELL, JumpDensities

_LARGE = 600.0  # logarithms are capped here, where the results have long underflowed
_LOG_NOTHING = -1e5
_CF_PERIODS = 64
_CF_LENGTH = 2 * math.pi * _CF_PERIODS


def graded_rule(panels: int, breaks: Array) -> tuple[Array, Array]:
    """Gauss nodes and weights on (0, 1): equal panels, of which the first is halved 36 times towards 0.

    The first node has no weight. It marks where the halving stops, and is given all the mass below it.
    The panels are also cut at the breaks.
    """
    edges = np.concatenate([2.0 ** np.arange(-36, 0), np.arange(1, panels + 1)]) / panels
    edges = np.union1d(edges, breaks[(breaks > edges[0]) & (breaks < 1)])
    nodes, weights = gauss(10)
    width = np.diff(edges)[:, None]
    return np.append(edges[0], edges[:-1, None] + width * nodes), np.append(0, width * weights)


@cache
def unbroken_rule(panels: int) -> tuple[Array, Array]:
    """``graded_rule`` with no breaks."""
    return graded_rule(panels, np.empty(0))


class Levy:
    """K and H / B with their integrals, as splines of their logarithms against ``log_y``."""

    def __init__(self, jumps: JumpDensities) -> None:
        self.log_breaks = jumps.log_breaks
        tails = _running_sum(jumps.log_masses(), downward=True)
        count = np.count_nonzero(tails[0] > _LOG_NOTHING)
        knots, tails = jumps.knots[:count], tails[:, :count]
        slopes, slopes_before = _slopes(jumps, tails)
        self._first, self._last = knots[0], knots[-1]
        self._tails = hermite(knots, tails, slopes[:, :-1], slopes_before)

        log_y, log_weights = (rows.T.copy() for rows in gauss_panels(knots, NODES_PER_CELL))
        log_terms = self._tails(log_y) + log_weights

        # ∫ K dy / y above y. Past the last knot, K is continued as a power of y.
        beyond = tails[0, -1] - math.log(max(-slopes[0, -1], 1e-300))
        above = np.logaddexp(_running_sum(log_sum(log_terms[:1], axis=1), downward=True), beyond)
        self._above = smooth_hermite(knots, above, -np.exp(tails[0] - above))

        # ∫ K dy and ∫ H / B dy below y, continued likewise before the first knot.
        before = tails[:, :1] + knots[0] - np.log(np.maximum(1 + slopes[:, :1], 1e-9))
        below = np.logaddexp(_running_sum(log_sum(log_terms + log_y, axis=1), downward=False), before)
        self._below = smooth_hermite(knots, below, np.exp(tails + knots - below))
        self.mean = math.exp(min(below[0, -1], _LARGE))

    def log_tails(self, log_y: Array) -> Array:
        """ln K and ln(H / B), stacked."""
        return np.where(log_y > self._last, -math.inf, self._tails(self._within_knots(log_y)))

    def _within_knots(self, log_y: Array) -> Array:
        return np.minimum(np.maximum(log_y, self._first), self._last)  # quicker than np.clip

    def log_count(self, log_y: float | Array) -> Array:
        """ln ∫ K dy / y above y: the mean number of past events that still contribute more than y."""
        log_count = np.minimum(self._above(np.minimum(log_y, self._last))[0], _LARGE)
        return np.where(log_y > self._last, -math.inf, log_count)

    def breaks(self, log_unit: float) -> Array:
        """The t = y / unit below 1 at which a rule for K must be cut."""
        return np.exp(self.log_breaks[self.log_breaks < log_unit] - log_unit)

    def log_masses(self, log_unit: float | Array, panels: int) -> tuple[Array, Array]:
        """The nodes t = y / unit of ``graded_rule``, and there ln(K dt) and ln(H / B dt).

        Several units can be given at once only if there are no breaks.
        """
        has_breaks = self.log_breaks.size > 0
        nodes, weights = (
            graded_rule(panels, self.breaks(float(log_unit))) if has_breaks else unbroken_rule(panels)
        )
        log_y = np.add.outer(log_unit, np.log(nodes))
        masses = self.log_tails(log_y)
        masses[..., 1:] += np.log(weights[1:])
        masses[..., 0] = self._below(self._within_knots(log_y[..., 0])) - log_unit
        return nodes, np.minimum(masses, _LARGE)

    def cf(self, u: Array) -> Array:
        """exp(−ψ(−iu)) for u > 0."""
        log_unit = math.log(_CF_LENGTH) - np.log(u)
        return np.array([self._cf(each) for each in log_unit]) if self.log_breaks.size else self._cf(log_unit)

    def _cf(self, log_unit: Array) -> Array:
        """After many periods exp(iuy) averages to 0, so it is faded out smoothly."""
        nodes, log_masses = self.log_masses(log_unit, 2 * _CF_PERIODS)
        fade = scipy.special.erfc(16 * (nodes - 0.6)) / 2
        kernel = (1 - fade - fade * np.expm1(1j * _CF_LENGTH * nodes)) / nodes
        return np.exp(-(np.exp(log_masses[0]) @ kernel) - np.exp(self.log_count(log_unit)))

    def origin(self) -> float:
        """A value that X is below with a probability of about e^−2000 at most; often 0.

        Measuring from here makes a narrow law, far from zero, as easy to invert as a wide one. By Chernoff's
        bound, ln P(X < ψ′(λ)) ≤ −(ψ(λ) − λ ψ′(λ)). That is solved for λ = 64 / unit.
        """

        def excess(log_unit: float) -> float:
            nodes, log_masses = self.log_masses(log_unit, 16)
            kernel = scipy.special.gammainc(2, 64 * nodes) / nodes
            exponent = np.exp(log_masses[0]) @ kernel + np.exp(self.log_count(log_unit))
            return math.log((1 + exponent) / 2001)

        if excess(-600.0) <= 0:
            return 0.0
        log_unit = scipy.optimize.brentq(excess, -600.0, min(self._last + 30, 700), xtol=0.02)
        nodes, log_masses = self.log_masses(log_unit, 16)
        return float(np.exp(log_masses[0] - 64 * nodes + log_unit).sum())


def smooth_hermite(knots: Array, values: Array, slopes: Array) -> "scipy.interpolate.PPoly":
    """The cubics through each row of values, with these slopes at the knots."""
    return hermite(knots, values, slopes[:, :-1], slopes[:, 1:])


def _slopes(jumps: JumpDensities, tails: Array) -> tuple[Array, Array]:
    """The slopes of the tails just after each knot, and just before each but the first."""
    count = tails.shape[1]
    knots = jumps.knots[:count]
    if not jumps.log_breaks.size:
        slopes = -np.exp(jumps(knots) - tails)
        return slopes, slopes[:, 1:]
    # A density may jump at a knot, or have a pole there. Slopes within three chords keep a tail monotone.
    inset = 1e-6 * np.diff(jumps.knots[: count + 1])
    after = -np.exp(jumps(knots + inset) - tails)
    before = -np.exp(jumps(knots[1:] - inset[:-1]) - tails[:, 1:])
    steepest = 3 * np.diff(tails) / np.diff(knots)
    after[:, :-1] = np.maximum(after[:, :-1], steepest)
    after[:, -1] = np.minimum(after[:, -1], -1e-6 / inset[-1])  # all that is left lies in the last cell
    return after, np.maximum(before, steepest)


def _running_sum(log_cells: Array, downward: bool) -> Array:
    """ln of each row's sum over the cells from every knot to the last, or from the first to every knot."""
    order = slice(None, None, -1 if downward else 1)
    return np.logaddexp.accumulate(np.insert(log_cells[:, order], 0, -math.inf, axis=1), axis=1)[:, order]
