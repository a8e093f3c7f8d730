"""Laplace inversion of the stationary law, on one band of values.

    ======  ==========================================================================================
    T       the band's unit of x, a power of two (2^``octave``)
    t       (x − origin) / T, where the origin lies below practically all of the law; 1/8 ≤ t < 1/4
    K, H    the tails of the jumps, and ψ(λ) = −ln E[exp(−λt)], as in ``levy_measure``
    B       the unit of the reversion speeds
    count   the mean number of past events that still contribute more than T
    λ       the variable of the Laplace transform. Its real part is called the *tilt*.
    ======  ==========================================================================================

1. A contribution above T puts X above the whole band. So those events enter only through the probability
   exp(−count) that there is none. Without them the transform exists for every λ, even for a power tail.
2. The tilt is chosen at the saddle point, where exp(−λt) moves the mean of the law to the middle of the band.
   The tilted density is then largest in the band, so errors are relative, far out in both tails too. A band
   that is too wide for one tilt is halved.
3. On that vertical line, the Bromwich integral is summed by the trapezoid rule with the step 2π. This gives a
   Fourier series of period 1 in t, which one FFT sums. Its periodic images are damped by adding to the tilt.
4. The series converges slowly, as the density is not smooth at t = 0. Tapering its coefficients confines that
   error to the neighbourhood of 0. The distance between two different tapers is the error estimate.

Three functions are inverted together: the smaller of cdf and sf, x pdf, and the up-crossing rate over B.
Their transforms are E / λ or (1 − E) / λ, and E times those of K and of H / B, where E = exp(−ψ). Talbot's
contour would not do: it enters the half-plane where the transform of a distorted or narrow law overflows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import scipy  # its submodules are slow to import, and load on first use
from numpy.polynomial.legendre import legvander

from supoutools.numerics.arguments import Array
from supoutools.numerics.panels import gauss_panels
from supoutools.numerics.quadrature import gauss, taper
from supoutools.numerics.roots import Bracket, Trial, newton
from supoutools.process.law.levy_measure import Levy, smooth_hermite, unbroken_rule

UNDERFLOW = 746.0  # exp(−746) is 0 in floats
_DAMPING = 26.0  # the series' periodic images are smaller by exp(−26)
_TERMS = 256
_DOUBLINGS = 5
_OVERSAMPLING = 8
_TOLERANCE = 1e-7
_LOG_LOSS = 6.0  # one tilt may magnify rounding errors by exp(6) at the ends of a band
_TAYLOR_TERMS = 44
_SADDLE_PANELS = 32
_PANEL_NODES = 8


class Saddle(NamedTuple):
    """A tilt λ, with ln E[exp(−λt)]."""

    tilt: float
    log_transform: float

    def log_bound(self, t: float) -> float:
        """Chernoff's bound on the probability below t for a positive tilt, and above t for a negative one."""
        return self.log_transform + self.tilt * t


@dataclass(frozen=True, eq=False)
class Band:
    """The law for low ≤ t ≤ high, where T = 2^octave."""

    levy: Levy
    origin: float
    table_error: float  # relative, of the mean of the tabulated jumps; a narrow law magnifies it
    octave: int
    low: float = 1 / 8
    high: float = 1 / 4

    def part_at(self, t: float) -> Band:
        """The part of this band that holds t and is narrow enough for one tilt to serve it."""
        return self._halves[int(t >= self._halves[0].high)].part_at(t) if self._halves else self

    def __call__(self, t: Array) -> Array:
        """Rows of ln(cdf / sf), ln(x pdf), ln(rate / B) and their relative error."""
        if self._underflows:
            return np.outer([self._underflows * math.inf, -math.inf, -math.inf, 0], np.ones(t.size))
        spline, error = self._table
        return np.vstack([spline(t), np.interp(t, spline.x, error)])

    def solve(self, log_odds: Array) -> Array:
        """The t at which ln(cdf / sf) takes values within the band: by the table, and two Newton steps."""
        spline, _ = self._table
        t = np.interp(log_odds, np.maximum.accumulate(spline(spline.x)[0]), spline.x)
        for _ in range(2):
            step = (spline(t)[0] - log_odds) / np.maximum(spline(t, 1)[0], 1e-9)
            t = np.clip(t - step, self.low, self.high)
        return t

    @property
    def _log_unit(self) -> float:
        return self.octave * math.log(2)

    @cached_property
    def _shift(self) -> float:
        """The origin in units of T."""
        return math.ldexp(self.origin, -self.octave)

    @cached_property
    def _log_count(self) -> float:
        return float(self.levy.log_count(self._log_unit))

    @cached_property
    def _log_masses(self) -> tuple[Array, Array]:
        return self.levy.log_masses(self._log_unit, _SADDLE_PANELS)

    @cached_property
    def _saddle(self) -> Saddle:
        return self._saddle_at((self.low + self.high) / 2, 0.0)

    def _saddle_at(self, t: float, tilt: float) -> Saddle:
        """The tilt that moves the mean to t, by Newton's method on the convex log of the tilted mean."""
        nodes, (logs, _) = self._log_masses
        target = self._shift + t

        def shortfall(tilt: float) -> Trial:
            """How far the log of the tilted mean falls short, in units of what is near enough."""
            tilted = logs - tilt * nodes
            largest = tilted.max()
            masses = np.exp(tilted - largest)
            total = masses.sum()
            slope = masses @ nodes / total
            near_enough = min(0.01, 0.1 * math.sqrt(slope / target))  # a tenth of a standard deviation
            return -(largest + math.log(total / target)) / near_enough, slope / near_enough, None

        tilt = newton(shortfall, tilt, 1.0, Bracket(longest=math.inf)).x
        change = np.exp(logs + max(-tilt, 0) * nodes) * np.expm1(-abs(tilt) * nodes)
        return Saddle(tilt, np.sign(tilt) * (change @ (1 / nodes)) + tilt * self._shift)

    @cached_property
    def _underflows(self) -> int:
        """−1 if cdf underflows on the whole band, 1 if sf does, and otherwise 0."""
        count = math.exp(self._log_count)
        if count > UNDERFLOW:
            return -1
        if self._saddle.tilt > 0:
            return -int(self._saddle.log_bound(self.high) - count < -UNDERFLOW)
        return int(max(self._saddle.log_bound(self.low), self._log_count) < -UNDERFLOW)

    @cached_property
    def _halves(self) -> tuple[Band, ...]:
        """Two halves, if the middle's tilt would lose too many digits at either end."""
        for end in () if self._underflows else (self.low, self.high):
            saddle, middle = self._saddle, (self.low + self.high) / 2
            if saddle.log_bound(end) - self._saddle_at(end, saddle.tilt).log_bound(end) > _LOG_LOSS:
                return replace(self, high=middle), replace(self, low=middle)
        return ()

    @cached_property
    def _table(self) -> tuple[scipy.interpolate.PPoly, Array]:
        """A spline of the three logarithms, and their error at its knots.

        The number of terms is doubled until the two tapers agree. Next to a kink of the density they never
        quite do, so the tolerance is also tripled at each doubling. The error reported is the one reached.
        """
        least = max(_TERMS, abs(self._saddle.tilt) / 3, 2 / (self.high - self.low))
        for doubling in range(_DOUBLINGS + 1):
            t, logs, error = self._invert(2 ** (math.ceil(math.log2(least)) + doubling))
            if error[2:-2].max() < _TOLERANCE * 3**doubling:
                break
        if self._saddle.tilt < 0 and error[-3] > 1e-2:
            asymptote = self._one_big_jump(t)
            lost = (np.maximum.accumulate(error) > 1e-2) & np.isfinite(asymptote[0])
            logs[:, lost], error[lost] = asymptote[:, lost], 1
        slopes = (8 * (logs[:, 3:-1] - logs[:, 1:-3]) - (logs[:, 4:] - logs[:, :-4])) / (12 * (t[1] - t[0]))
        sensitivity = np.abs(slopes[1]) * (t[2:-2] + self._shift)  # to a rescaling of the jumps
        return smooth_hermite(t[2:-2], logs[:, 2:-2], slopes), error[2:-2] + self.table_error * sensitivity

    def _one_big_jump(self, t: Array) -> Array:
        """Where a heavy tail is lost in rounding, its asymptote: a single jump on top of the usual value."""
        usual = min(math.ldexp(self.levy.mean - self.origin, -self.octave), self.low / 2)
        log_y = self._log_unit + np.log(t - usual)
        log_count, (log_K, log_H) = self.levy.log_count(log_y), self.levy.log_tails(log_y)
        return np.array([-log_count, log_K + np.log((t + self._shift) / (t - usual)), log_H])

    def _invert(self, terms: int) -> tuple[Array, Array, Array]:
        """Equally spaced t, with two more past each end of the band, and there the logarithms and error."""
        tilt, size = self._saddle.tilt + _DAMPING, terms * _OVERSAMPLING
        tilt = tilt if abs(tilt) > 1 else 1.0  # the transforms divide by λ
        transforms, log_scale = self._transforms(tilt, terms)
        index = np.arange(round(self.low * size) - 2, round(self.high * size) + 3)
        tapers = np.array([taper(terms, terms // 2, terms), taper(terms, terms // 4, terms * 5 // 8)])
        fine, coarse = scipy.fft.irfft(tapers[:, None] * transforms, size, norm="forward")[..., index]
        rounding = 1e-15 * np.abs(transforms).sum(axis=1, keepdims=True)
        values = np.maximum(fine, rounding)
        error = ((np.abs(fine - coarse) + rounding) / values).max(axis=0)
        logs = np.log(values) + tilt * index / size + log_scale
        # So far this is the law given that no contribution exceeds T, which has the probability exp(−count).
        count, log_tail = math.exp(self._log_count), np.minimum(logs[0], -1e-16)
        if self._saddle.tilt > 0:
            logs[0] = log_tail - count - np.log(-np.expm1(log_tail - count))
        else:
            log_some_above = self._log_count + math.log(scipy.special.exprel(-count))
            logs[0] = np.log(-np.expm1(log_tail)) - count - np.logaddexp(log_some_above, log_tail - count)
        logs[1:] -= count
        return index / size, logs, error

    def _transforms(self, tilt: float, terms: int) -> tuple[Array, float]:
        """The three transforms along the vertical line, divided by a scale, and the scale's logarithm."""
        line = tilt + 2j * math.pi * np.arange(terms)
        sums = self._first_panel(line, terms) + self._other_panels(tilt, terms)
        psi, of_K_and_H = sums[0] - line * self._shift, sums[1:]
        log_scale = -psi[0].real
        tail = of_density = np.exp(-psi - log_scale)
        if self._saddle.tilt <= 0:  # sf, whose 1 − E would cancel where E is near 1
            one = math.exp(-log_scale)
            tail = -np.expm1(-psi) * one if log_scale < 1 else one - of_density
        return np.vstack([tail / line, of_K_and_H * of_density]), log_scale

    def _first_panel(self, line: Array, terms: int) -> Array:
        """ψ and the transforms of K and H / B over 0 < t < 1 / terms, where K may be singular.

        exp(−λt) is expanded in its Taylor series there, so only moments of K and H are needed.
        """
        nodes, log_masses = self.levy.log_masses(self._log_unit - math.log(terms), 1)
        powers = _taylor_powers(nodes) if self.levy.log_breaks.size else _unbroken_taylor_powers()
        of_K, of_H = np.exp(log_masses) / terms @ powers
        moments = np.array([of_K / np.arange(1, _TAYLOR_TERMS + 1), of_K, of_H])
        sums = moments @ np.vander(-line / terms, _TAYLOR_TERMS, increasing=True).T
        sums[0] *= line
        return sums

    def _other_panels(self, tilt: float, terms: int) -> Array:
        """The same up to t = 1, by a Gauss rule on each panel. An FFT sums the panels for every λ at once."""
        t, log_weights, phases = _panel_rule(terms)
        terms_at_nodes = self._integrands(t, log_weights, tilt)
        if self.levy.log_breaks.size:
            self._cut_at_breaks(terms_at_nodes, tilt)
        sums = (scipy.fft.fft(terms_at_nodes[:3]) * phases).sum(axis=1)
        sums[0] = terms_at_nodes[3].sum() - sums[0]
        return sums

    def _integrands(self, t: Array, log_weights: Array, tilt: float) -> Array:
        """K / t, K and H / B times exp(−tilt t), and K / t itself, each with the weights."""
        logs = self.levy.log_tails(self._log_unit + np.log(t)) + log_weights
        K, H = np.exp(logs - tilt * t)
        return np.array([K / t, K, H, np.exp(logs[0]) / t])

    def _cut_at_breaks(self, terms_at_nodes: Array, tilt: float) -> None:
        """Mend the terms of the panels in which K has a break, in place.

        Such a panel is cut at its breaks. The terms of the pieces are then shared out among its own nodes by
        Lagrange's polynomials, as the Fourier factor is smooth.
        """
        panels = terms_at_nodes.shape[-1]
        breaks = self.levy.breaks(self._log_unit) * panels
        for panel in np.unique(breaks[(breaks > 1) & (breaks < panels)].astype(int)):
            within, log_weights = gauss_panels(
                np.union1d([0, 1], np.clip(breaks - panel, 0, 1)), _PANEL_NODES
            )
            within = within.ravel()
            pieces = self._integrands((panel + within) / panels, log_weights.ravel() - math.log(panels), tilt)
            terms_at_nodes[..., panel] = pieces @ legvander(2 * within - 1, _PANEL_NODES - 1) @ _to_nodes()


@cache
def _to_nodes() -> Array:
    """The matrix from Legendre's polynomials to Lagrange's for the nodes of a panel."""
    return np.linalg.inv(legvander(2 * gauss(_PANEL_NODES)[0] - 1, _PANEL_NODES - 1)).astype(float)


def _taylor_powers(nodes: Array) -> Array:
    order = np.arange(_TAYLOR_TERMS)
    return nodes[:, None] ** order / scipy.special.factorial(order)


@cache
def _unbroken_taylor_powers() -> Array:
    return _taylor_powers(unbroken_rule(1)[0])


@cache
def _panel_rule(panels: int) -> tuple[Array, Array, Array]:
    """Nodes, log weights and Fourier phases, node × panel, on (0, 1) less its first panel."""
    nodes, weights = gauss(_PANEL_NODES)
    index = np.arange(panels)
    log_weights = np.where(index > 0, np.log(weights / panels)[:, None], -math.inf)
    phases = np.exp(-2j * math.pi * np.outer(nodes, index / panels))
    return np.add.outer(nodes, index) / panels, log_weights, phases
