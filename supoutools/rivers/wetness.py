"""Wet and dry years: the factor M = 1 + tanh(swing G) of a River, where G is a slow Gaussian process.

G has the correlation (1 + (lag / swing_time)²)^(H − 1), so it is smooth and has long memory.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import scipy  # which loads its submodules on first use
from numpy.typing import ArrayLike
from scipy import special

from supoutools.numerics.arguments import Array

HURST = 0.68  # H of a new River; a stored one keeps its own
NODES_PER_SWING_TIME = 16  # straight lines between so many keep the variance of G to a thousandth
FARTHEST_G = 7.5  # the law of M is cut off here, in standard deviations
LEFT_OUT = float(special.ndtr(-FARTHEST_G))  # the probability of a drier state

_SHORTEST_CIRCLE = 128  # swing times; around a shorter circle the correlation cannot be laid out
_MOST_TERMS = 2000


def memory_exponent(hurst: float) -> float:
    """The power of 1/lag at which the correlation of G decays."""
    return round(2 - 2 * hurst, 14)


def correlation(lag: ArrayLike, hurst: float) -> Array:
    """The correlation of G, at lags in units of the swing time."""
    return np.asarray(np.hypot(1, lag) ** -memory_exponent(hurst))


def factor(swing: float, gaussian: Array) -> Array:
    """M for these values of G, in a form that keeps its digits when it is near 0."""
    return np.asarray(2 * special.expit(2 * swing * gaussian))


def amplitudes(size: int, spacing: float, hurst: float = HURST) -> Array:
    """The standard deviation of each Fourier term of G, on a circle of points so many swing times apart."""
    around = np.arange(size)
    spectrum = scipy.fft.rfft(correlation(spacing * np.minimum(around, size - around), hurst)).real
    return np.asarray(np.sqrt(np.maximum(spectrum, 0)))


_amplitudes_of_paths = lru_cache(maxsize=1)(amplitudes)  # the paths of an ensemble share them


@dataclass(frozen=True)
class Wetness:
    """The law, the memory and the paths of M. ``swing_time`` is in hours."""

    swing: float
    swing_time: float
    hurst: float = HURST

    def nodes(self, log_step: float) -> tuple[Array, Array]:
        """Values of M whose logarithms are at most ``log_step`` apart, and their probabilities."""
        spacing = min(log_step / (2 * self.swing), 0.25)
        gaussian, weights = _normal_nodes(FARTHEST_G, spacing)
        return factor(self.swing, gaussian), weights

    def lagged_product(self, lag: ArrayLike) -> Array:
        """The mean of M(t) M(t + lag), as a power series in the correlation of G (Mehler's formula)."""
        of_gaussian = correlation(np.divide(lag, self.swing_time), self.hurst)
        return np.asarray(np.polynomial.polynomial.polyval(of_gaussian, self._series))

    @cached_property
    def _series(self) -> Array:
        """The squares of the coefficients of M in the orthonormal Hermite polynomials."""
        gaussian, weights = _normal_nodes(farthest=12, spacing=0.02)
        values = factor(self.swing, gaussian)
        missing = weights @ values**2
        previous = np.zeros(gaussian.size)
        polynomial = np.ones(gaussian.size)
        squares: list[float] = []
        while missing > 1e-12 and (degree := len(squares)) < _MOST_TERMS:
            squares.append(float(weights @ (values * polynomial)) ** 2)
            missing -= squares[-1]
            following = (gaussian * polynomial - math.sqrt(degree) * previous) / math.sqrt(degree + 1)
            previous, polynomial = polynomial, following
        return np.array(squares)

    def steps_between_nodes(self, step: float) -> int:
        """How coarse the grid of G may be, in steps of a path."""
        return max(int(self.swing_time / NODES_PER_SWING_TIME / step), 1)

    def draw(self, rng: np.random.Generator, count: int, step: float) -> tuple[Array, Array]:
        """A stationary G over ``count`` steps, by circulant embedding: the steps of a coarse grid, and G."""
        every = self.steps_between_nodes(step)
        spacing = every * step / self.swing_time
        nodes = (count - 1) // every + 2
        size = scipy.fft.next_fast_len(max(2 * nodes, math.ceil(_SHORTEST_CIRCLE / spacing)), real=True)
        terms = scipy.fft.rfft(rng.standard_normal(size))
        terms *= _amplitudes_of_paths(size, spacing, self.hurst)
        return np.arange(nodes, dtype=np.float64) * every, scipy.fft.irfft(terms, size)[:nodes].copy()


def _normal_nodes(farthest: float, spacing: float) -> tuple[Array, Array]:
    """The trapezoidal rule for a standard normal variable."""
    nodes = np.linspace(-farthest, farthest, 2 * math.ceil(farthest / spacing) + 1)
    weights = np.exp(-(nodes**2) / 2)
    return np.asarray(nodes, dtype=np.float64), weights / weights.sum()
