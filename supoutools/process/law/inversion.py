"""Laplace inversion of the stationary law on one band of discharges.

Discharge is measured from the law's origin, as t = (x − origin) / T, with T a power of two such that
1/8 ≤ t < 1/4. Jumps above T cannot leave X below x, so they only contribute their probability, and what
remains has a transform for every λ. That is inverted by a tapered Fourier series of period T on a vertical
line near the saddle point, which keeps the relative accuracy in both tails and for narrow laws.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, special
from scipy.interpolate import CubicSpline

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss, taper
from supoutools.process.law.levy_measure import Levy, graded_rule

UNDERFLOW = 746.0  # exp(−746) is 0 in floats
_DAMPING = 26.0  # the series' periodic images are smaller by exp(−26)
_TERMS, _DOUBLINGS, _OVERSAMPLING = 256, 5, 8
_TOLERANCE = 1e-7
_LOSS = 6.0  # the logarithm of the precision given up at the ends of a band
_TAYLOR_TERMS = 44
_SADDLE_PANELS = 32


class Saddle(NamedTuple):
    """A tilt λ with ln E[exp(−λt)], which give Chernoff's bound on the tail beyond any t."""

    tilt: float
    log_transform: float

    def log_bound(self, t: float) -> float:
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

    @property
    def log_unit(self) -> float:
        return self.octave * math.log(2)

    def part_at(self, t: float) -> Band:
        """The part of this band that holds t and is narrow enough for one tilt to serve it."""
        if not self._halves:
            return self
        return self._halves[int(t >= self._halves[0].high)].part_at(t)

    def __call__(self, t: Array) -> Array:
        """Rows of ln(cdf / sf), ln(x pdf), ln(rate / B) and their relative error."""
        if self._vanishing:
            return np.outer([self._vanishing * math.inf, -math.inf, -math.inf, 0], np.ones(t.size))
        spline, error = self._table
        return np.vstack([spline(t), np.interp(t, spline.x, error)])

    def solve(self, log_odds: Array) -> Array:
        """The t at which ln(cdf / sf) takes values that lie within the band."""
        spline, _ = self._table
        t = np.interp(log_odds, np.maximum.accumulate(spline(spline.x)[0]), spline.x)
        for _ in range(2):
            t = np.clip(
                t - (spline(t)[0] - log_odds) / np.maximum(spline(t, 1)[0], 1e-9), self.low, self.high
            )
        return t

    @cached_property
    def _shift(self) -> float:
        return math.ldexp(self.origin, -self.octave)

    @cached_property
    def _log_count(self) -> float:
        return float(self.levy.log_count(self.log_unit))

    @cached_property
    def _log_masses(self) -> Array:
        return self.levy.log_masses(self.log_unit, _SADDLE_PANELS)[0]

    @cached_property
    def _saddle(self) -> Saddle:
        return self._saddle_at((self.low + self.high) / 2, 0.0)

    def _saddle_at(self, t: float, tilt: float) -> Saddle:
        """The tilt that moves the mean to t, by Newton's method on the convex log of the tilted mean."""
        nodes, _ = graded_rule(_SADDLE_PANELS)
        logs, target = self._log_masses, self._shift + t
        for _ in range(200):
            tilted = logs - tilt * nodes
            top = tilted.max()
            masses = np.exp(tilted - top)
            size = masses @ nodes / masses.sum()
            gap = top + math.log(masses.sum() / target)
            if abs(gap) < min(0.01, 0.1 * math.sqrt(size / target)):
                break
            tilt += gap / size
        change = np.exp(logs + max(-tilt, 0) * nodes) * np.expm1(-abs(tilt) * nodes)
        return Saddle(tilt, np.sign(tilt) * (change @ (1 / nodes)) + tilt * self._shift)

    @cached_property
    def _vanishing(self) -> int:
        """−1 where cdf underflows on the whole band, 1 where sf does; else 0."""
        count = math.exp(self._log_count)
        if count > UNDERFLOW:
            return -1
        if self._saddle.tilt > 0:
            return -int(self._saddle.log_bound(self.high) - count < -UNDERFLOW)
        return int(max(self._saddle.log_bound(self.low), self._log_count) < -UNDERFLOW)

    @cached_property
    def _halves(self) -> tuple[Band, ...]:
        """Two halves, if the middle's tilt would lose too many digits at either end."""
        if self._vanishing:
            return ()
        saddle, middle = self._saddle, (self.low + self.high) / 2
        for end in (self.low, self.high):
            if saddle.log_bound(end) - self._saddle_at(end, saddle.tilt).log_bound(end) > _LOSS:
                return replace(self, high=middle), replace(self, low=middle)
        return ()

    @cached_property
    def _table(self) -> tuple[CubicSpline, Array]:
        """Double the series until two tapers of it agree. Slow convergence is met half way."""
        least = max(_TERMS, abs(self._saddle.tilt) / 3, 2 / (self.high - self.low))
        for doubling in range(_DOUBLINGS + 1):
            t, logs, error = self._invert(2 ** (math.ceil(math.log2(least)) + doubling))
            if error.max() < _TOLERANCE * 3**doubling:
                break
        if self._saddle.tilt < 0 and error[-1] > 1e-2:
            asymptote = self._one_big_jump(t)
            lost = (np.maximum.accumulate(error) > 1e-2) & np.isfinite(asymptote[0])
            logs[:, lost], error[lost] = asymptote[:, lost], 1
        sensitivity = np.abs(np.gradient(logs[1], t)) * (t + self._shift)  # to a rescaling of the jumps
        return CubicSpline(t, logs, axis=1), error + self.table_error * sensitivity

    def _one_big_jump(self, t: Array) -> Array:
        """Where a heavy tail drowns in rounding, its asymptote: a single jump on top of the usual flow."""
        usual = min(math.ldexp(self.levy.mean - self.origin, -self.octave), self.low / 2)
        u = self.log_unit + np.log(t - usual)
        count, (k, h) = self.levy.log_count(u), self.levy.log_tails(u)
        return np.array([-count, k + np.log((t + self._shift) / (t - usual)), h])

    def _invert(self, terms: int) -> tuple[Array, Array, Array]:
        tilt = self._saddle.tilt + _DAMPING
        tilt = tilt if abs(tilt) > 1 else 1.0
        spectra, log_scale = self._spectra(tilt, terms)
        size = terms * _OVERSAMPLING
        index = np.arange(round(self.low * size), round(self.high * size) + 1)
        tapers = np.array([taper(terms, terms // 2, terms), taper(terms, terms // 4, terms * 5 // 8)])
        fine, coarse = fft.irfft(tapers[:, None] * spectra, size, norm="forward")[..., index]
        noise = 1e-15 * np.abs(spectra).sum(axis=1, keepdims=True)
        values = np.maximum(fine, noise)
        error = ((np.abs(fine - coarse) + noise) / values).max(axis=0)
        logs = np.log(values) + tilt * index / size + log_scale
        count = math.exp(self._log_count)
        tail = np.minimum(logs[0], -1e-16)
        if self._saddle.tilt > 0:
            logs[0] = tail - count - np.log(-np.expm1(tail - count))
        else:
            log_any = self._log_count + math.log(special.exprel(-count))
            logs[0] = np.log(-np.expm1(tail)) - count - np.logaddexp(log_any, tail - count)
        logs[1:] -= count
        return index / size, logs, error

    def _spectra(self, tilt: float, terms: int) -> tuple[Array, float]:
        """The transforms of the nearer tail probability, x pdf and rate / B, and the log of their scale."""
        line = tilt + 2j * math.pi * np.arange(terms)
        sums = self._near_zero(line, terms) + self._away_from_zero(tilt, terms)
        psi, kernels = sums[0] - line * self._shift, sums[1:]
        log_scale = -psi[0].real
        transform = np.exp(-psi - log_scale)
        if self._saddle.tilt > 0:
            tail = transform
        elif log_scale < 1:
            tail = -np.expm1(-psi) * math.exp(-log_scale)
        else:
            tail = math.exp(-log_scale) - transform
        return np.vstack([tail / line, kernels * transform]), log_scale

    def _near_zero(self, line: Array, terms: int) -> Array:
        """ψ and the transforms of K and H/B over the first of ``terms`` panels, by Taylor series."""
        masses = np.exp(self.levy.log_masses(self.log_unit - math.log(terms), 1)) / terms
        k_moments, h_moments = masses @ _taylor_powers()
        moments = np.array([k_moments / np.arange(1, _TAYLOR_TERMS + 1), k_moments, h_moments])
        sums = moments @ np.vander(-line / terms, _TAYLOR_TERMS, increasing=True).T
        sums[0] *= line
        return sums

    def _away_from_zero(self, tilt: float, terms: int) -> Array:
        """The same over the other panels, by Gauss rules that a Fourier transform sums."""
        t, log_weights, phases = _panel_rule(terms)
        logs = self.levy.log_tails(self.log_unit + np.log(t)) + log_weights
        k, h = np.exp(logs - tilt * t)
        sums = (fft.fft([k / t, k, h]) * phases).sum(axis=1)
        sums[0] = (np.exp(logs[0]) / t).sum() - sums[0]
        return sums


@cache
def _taylor_powers() -> Array:
    order = np.arange(_TAYLOR_TERMS)
    return graded_rule(1)[0][:, None] ** order / special.factorial(order)


@cache
def _panel_rule(panels: int) -> tuple[Array, Array, Array]:
    """Nodes, log weights and Fourier phases, node × panel, on (0, 1) less its first panel."""
    nodes, weights = gauss(8)
    log_weights = np.repeat(np.log(weights / panels)[:, None], panels, axis=1)
    log_weights[:, 0] = -math.inf
    phases = np.exp(-2j * math.pi * np.outer(nodes, np.arange(panels) / panels))
    return np.add.outer(nodes, np.arange(panels)) / panels, log_weights, phases
