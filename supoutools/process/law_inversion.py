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
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import fft, special
from scipy.interpolate import CubicSpline

from supoutools.process.law_levy import Levy, gauss, graded_rule, taper

if TYPE_CHECKING:
    from supoutools.process.model import Array

UNDERFLOW = 746.0  # exp(−746) is 0 in floats
_DAMPING = 26.0  # the series' periodic images are smaller by exp(−26)
_TERMS, _DOUBLINGS, _OVERSAMPLING = 256, 5, 8
_TOLERANCE = 1e-7
_TAYLOR_TERMS = 44
_SADDLE_PANELS = 32


class Saddle(NamedTuple):
    """The tilt that moves the mean of the law to the middle of a band, and the tilted law's spread."""

    tilt: float
    variance: float
    log_transform: float


@dataclass(frozen=True, eq=False)
class Band:
    """The law for low ≤ t ≤ high, where T = 2^octave."""

    levy: Levy
    origin: float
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
    def _saddle(self) -> Saddle:
        nodes, _ = graded_rule(_SADDLE_PANELS)
        logs = self.levy.log_masses(self.log_unit, _SADDLE_PANELS)[0]
        target, tilt = self._shift + (self.low + self.high) / 2, 0.0
        for _ in range(200):  # Newton's method on the logarithm of the tilted mean, which is convex
            tilted = logs - tilt * nodes
            top = tilted.max()
            masses = np.exp(tilted - top)
            size = masses @ nodes / masses.sum()
            gap = top + math.log(masses.sum() / target)
            if abs(gap) < min(0.01, 0.1 * math.sqrt(size / target)):
                break
            tilt += gap / size
        exponent = -tilt * nodes
        change = np.exp(logs + np.maximum(exponent, 0)) * -np.expm1(-np.abs(exponent)) * np.sign(exponent)
        return Saddle(tilt, size * target, change @ (1 / nodes) + tilt * self._shift)

    @cached_property
    def _vanishing(self) -> int:
        """−1 where cdf underflows on the whole band, 1 where sf does, by Chernoff's bound; else 0."""
        count = math.exp(self._log_count)
        if count > UNDERFLOW:
            return -1
        tilt, _, log_transform = self._saddle
        if tilt > 0:
            return -int(log_transform + tilt * self.high - count < -UNDERFLOW)
        return int(max(log_transform + tilt * self.low, self._log_count) < -UNDERFLOW)

    @cached_property
    def _halves(self) -> tuple[Band, ...]:
        if self._vanishing or (self.high - self.low) ** 2 < 48 * self._saddle.variance:
            return ()
        middle = (self.low + self.high) / 2
        return replace(self, high=middle), replace(self, low=middle)

    @cached_property
    def _table(self) -> tuple[CubicSpline, Array]:
        """Double the series until two tapers of it agree. Slow convergence is met half way."""
        least = max(_TERMS, abs(self._saddle.tilt) / 3, 2 / (self.high - self.low))
        for doubling in range(_DOUBLINGS + 1):
            t, logs, error = self._invert(2 ** (math.ceil(math.log2(least)) + doubling))
            if error.max() < _TOLERANCE * 3**doubling:
                break
        return CubicSpline(t, logs, axis=1), error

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
