"""The seasonal factor s(t) of a River, with t in years from 1 January."""

import math
from collections.abc import Sequence

import numpy as np
import scipy  # which loads its submodules on first use
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array

_HOURLY = np.arange(8760) / 8760
_FEWEST_TIMES, _MOST_TIMES = 48, 1460


class Season:
    """A periodic cubic spline through the logarithms of factors at the centres of equal parts of the year."""

    def __init__(self, factors: Sequence[float]) -> None:
        centres = (np.arange(len(factors) + 1) + 0.5) / len(factors)
        self._log = scipy.interpolate.CubicSpline(centres, np.log([*factors, factors[0]]), bc_type="periodic")
        self._mean = np.exp(self._log(_HOURLY)).mean()

    def __call__(self, time: ArrayLike) -> Array:
        return np.exp(self._log(time)) / self._mean

    def factors(self, log_step: float) -> Array:
        """s at so many equally spaced times that ln s moves by at most ``log_step`` from one to the next."""
        wanted = math.ceil(np.abs(self._log(_HOURLY, 1)).max() / log_step)
        count = min(max(wanted, _FEWEST_TIMES), _MOST_TIMES)
        while True:
            values = self((np.arange(count) + 0.5) / count)
            if abs(values.mean() - 1) < 1e-5 or count >= _MOST_TIMES:  # rough factors need more times
                return values / values.mean()
            count = min(2 * count, _MOST_TIMES)

    def lagged_product(self, lag: ArrayLike) -> Array:
        """The mean over the year of s(t) s(t + lag)."""
        products = np.fft.irfft(np.abs(np.fft.rfft(self(_HOURLY))) ** 2) / _HOURLY.size
        return np.asarray(np.interp(np.asarray(lag, dtype=float), _HOURLY, products, period=1))
