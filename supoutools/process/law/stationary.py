"""The exact stationary law of a process, built band by band as it is asked for.

A band covers at most a factor of two in x above the law's origin. It is inverted when a call
first needs it, and then kept, so a result does not depend on what was asked before.
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.numerics.arguments import Array, as_numbers
from supoutools.process.law.inversion import UNDERFLOW, Band
from supoutools.process.law.jump_density import JumpDensities
from supoutools.process.law.levy_measure import Levy
from supoutools.process.law.mean_distortion import ShotNoise

ACCURACY = 1e-4
_LOG2_RANGE = (-1022.0, 1023.0)  # of the quantiles that are sought
_CF_CHUNK = 256


class Law:
    """What the methods of the same names on a ``Process`` return.

    With ``beta``, events arrive (pz)^β times as often and decay that much faster. That changes the
    crossing rates and the mean spells, and nothing else.
    """

    def __init__(self, model: ShotNoise, beta: float = 0.0) -> None:
        self._jumps = JumpDensities(model, beta)
        self._levy = Levy(self._jumps)
        self._origin = self._levy.origin()
        self._benchmark = model.benchmark
        # The error of the tables shows in their mean. A heavy tail allows no such check, as much of its mean
        # may come from jumps too large for floats.
        mismatch = abs(self._levy.mean / model.mean - 1) if math.isinf(self._jumps.known_to) else 0
        self._table_error = max(2 * mismatch, 1e-8)
        self._octaves: dict[int, Band] = {}

    def cf(self, u: ArrayLike) -> Any:
        u = as_numbers(u, "u")
        values = np.where(np.isnan(u), math.nan, u == 0).astype(complex)
        inside = np.flatnonzero(np.isfinite(u) & (u != 0))
        for start in range(0, inside.size, _CF_CHUNK):
            chunk = inside[start : start + _CF_CHUNK]
            values.flat[chunk] = self._levy.cf(np.abs(u.flat[chunk]))
        _report(u, np.full(u.shape, self._jumps.error), "u")
        return np.where(u < 0, values.conj(), values)[()]

    def pdf(self, x: ArrayLike) -> Any:
        x, (_, log_density, _) = self._checked_logs(x)
        with np.errstate(over="ignore"):
            density = np.exp(log_density - np.log(np.where((x > 0) & (x < math.inf), x, 1)))
        return np.where(x == 0, self._density_at_zero(), density)[()] if (x == 0).any() else density

    def sf(self, x: ArrayLike) -> Any:
        _, (log_odds, _, _) = self._checked_logs(x)
        return special.expit(-log_odds)

    def upcrossing_rate(self, x: ArrayLike) -> Any:
        _, (_, _, log_rate) = self._checked_logs(x)
        return self._benchmark.reversion_measure.unit * np.exp(log_rate)

    def mean_spell(self, x: ArrayLike, high: bool) -> Any:
        x = as_numbers(x, "x")
        log_odds, _, log_rate, error = self._logs(x)
        log_odds = -log_odds if high else log_odds
        never = x == math.inf if high else x <= 0
        too_rare = (log_odds < -UNDERFLOW) & ~never
        _report(x, np.where(too_rare, math.inf, error), "x")
        with np.errstate(over="ignore", invalid="ignore"):
            hours = np.exp(special.log_expit(log_odds) - log_rate) / self._benchmark.reversion_measure.unit
        return np.select([never, too_rare], [0, math.nan], hours)[()]

    def ppf(self, level: ArrayLike) -> Any:
        level = as_numbers(level, "level")
        if (outside := (level < 0) | (level > 1)).any():
            bad = level[outside].flat[0]
            raise ValueError(f"A level is a probability from 0 to 1, not {bad:g}. Divide percentages by 100.")
        x = np.select([level == 0, level == 1], [0, math.inf], math.nan)
        inside = (level > 0) & (level < 1)
        log_odds, position = np.unique(special.logit(level[inside]), return_inverse=True)
        x[inside] = self._quantiles(log_odds)[position]
        _, log_density, _, error = self._logs(x)
        # The steeper the law, the less an error in the probability moves the quantile.
        steepness = np.maximum(np.exp(log_density) / np.where(inside, np.minimum(level, 1 - level), 1), 1)
        _report(level, error / steepness, "level")
        return x[()]

    def _checked_logs(self, x: ArrayLike) -> tuple[Array, Array]:
        """x as an array, and the three logarithms of ``_logs``, with a warning if they are doubtful."""
        x = as_numbers(x, "x")
        logs = self._logs(x)
        _report(x, logs[3], "x", stacklevel=5)
        return x, logs[:3]

    def _band(self, excess: float) -> Band:
        """The band that holds x = origin + excess."""
        mantissa, exponent = math.frexp(excess)
        band = Band(self._levy, self._origin, self._table_error, exponent + 2)
        return self._octaves.setdefault(exponent, band).part_at(mantissa / 4)

    def _logs(self, x: Array) -> Array:
        """ln(cdf / sf), ln(x pdf), ln(rate / B) and their relative error, each shaped like x."""
        order = np.argsort(x, axis=None)
        excess = x.ravel()[order] - self._origin
        logs = np.full((4, x.size), -math.inf)
        logs[0, x.ravel() == math.inf] = math.inf
        logs[:, np.isnan(x.ravel())] = math.nan
        start, end = np.searchsorted(excess, 0, side="right"), np.searchsorted(excess, math.inf)
        while start < end:
            band = self._band(excess[start])
            last = math.ldexp(np.nextafter(band.high, 0), band.octave)
            stop = max(np.searchsorted(excess, last, side="right"), start + 1)
            if math.frexp(excess[stop - 1])[1] != band.octave - 2:  # subnormal numbers round up to the edge
                stop = np.searchsorted(excess, excess[stop - 1])
            logs[:, order[start:stop]] = band(np.ldexp(excess[start:stop], -band.octave))
            start = stop
        logs[3] = np.maximum(logs[3], self._jumps.error)
        logs[3, (x.ravel() > self._jumps.known_to) & np.isfinite(x.ravel())] = math.inf
        return logs.reshape(4, *x.shape)

    def _quantiles(self, log_odds: Array) -> Array:
        """The x at which ln(cdf / sf) takes these rising values.

        A search holds a slice of the values, a bracket in log₂ of the excess over the origin, and a guess.
        It solves those that lie in the band of the guess, and starts new searches below and above that band.
        """
        excess = np.empty(log_odds.size)
        first = math.log2(max(self._levy.mean - self._origin, 1e-300))
        searches = [(0, log_odds.size, *_LOG2_RANGE, first)] if log_odds.size else []
        while searches:
            start, stop, low, high, guess = searches.pop()
            if high - low < 1e-9:  # between two neighbouring bands, or beyond the range of floats
                excess[start:stop] = 0 if high <= _LOG2_RANGE[0] + 1e-9 else 2**high
                continue
            band = self._band(2 ** (guess if low < guess < high else (low + high) / 2))
            ends = np.array([band.low, band.high])
            (least, most), (left, right) = band(ends)[0], np.log2(ends) + band.octave
            below, above = start + np.searchsorted(log_odds[start:stop], [least, most])
            if below < above:
                excess[below:above] = np.ldexp(band.solve(log_odds[below:above]), band.octave)
            slope = (right - left) / max(most - least, 1e-9) if math.isfinite(most) else math.nan
            if start < below:
                searches.append((start, below, low, left, left - _skip(least - log_odds[below - 1], slope)))
            if above < stop:
                searches.append((above, stop, right, high, right + _skip(log_odds[above] - most, slope)))
        return self._origin + np.maximum.accumulate(excess)

    def _density_at_zero(self) -> float:
        """Near zero the density is a multiple of x^(K(0) − 1), and K(0) is infinite if ν's mass is."""
        log_power = self._levy.log_tails(np.array([-math.inf]))[0, 0]
        if not self._benchmark.jump_measure.has_moment(0) or log_power > 1e-9:
            return 0.0
        return math.inf if log_power < -1e-9 else self.pdf(1e-100)


def _skip(missing_log_odds: float, octaves_per_log_odds: float) -> float:
    """How many octaves to skip: none, unless linear extrapolation puts the next value four or more away."""
    octaves = missing_log_odds * octaves_per_log_odds
    return 1e-9 if octaves < 4 else octaves


def _report(argument: Array, error: Array, name: str, stacklevel: int = 4) -> None:
    doubtful = argument[error > ACCURACY]
    if doubtful.size:
        warnings.warn(
            f"The exact law is not accurate to {ACCURACY:g} at {doubtful.size} of {argument.size} values "
            f"({name} from {doubtful.min():.8g} to {doubtful.max():.8g}): they lie too far into a tail, or "
            "the law is too narrow or rough. Treat them as estimates, and NaN as too rare to compute.",
            AccuracyWarning,
            stacklevel=stacklevel,
        )
