"""Whether a series holds a cycle of any length.

The periodogram of the ranked values is searched for a peak that matters and that long memory does not
explain. It matters if it holds a twentieth of the variance. It is unexplained if it stands far above the
power law through the frequencies around it, from a third of its own to three times as high.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import fft

from supoutools.numerics.arguments import Array

LEAST_SHARE = 0.05
FEWEST_CYCLES = 4
HEIGHT_OF_A_CYCLE = 12  # times the power law
_PADDING = 4  # frequencies that are tried for each independent one, so that no peak falls between two
_WIDTH_OF_PEAK = 1.5  # in cycles over the whole record


class Cycle(NamedTuple):
    """A cycle's length in steps, its share of the ranks' variance, and its height over the power law."""

    steps: float
    share: float
    height: float


def find_cycle(values: Array) -> Cycle | None:
    """The strongest cycle that long memory does not explain. NaN is a gap."""
    return next((cycle for cycle in strong_peaks(values) if cycle.height > HEIGHT_OF_A_CYCLE), None)


def strong_peaks(values: Array) -> list[Cycle]:
    """The peaks of the periodogram that hold enough of the variance, the strongest first."""
    observed = np.flatnonzero(~np.isnan(values))
    ranks = pd.Series(values[observed]).rank().to_numpy()
    scores = np.zeros(values.size)
    scores[observed] = ranks - np.polynomial.Polynomial.fit(observed, ranks, 1)(observed)
    size = _PADDING * fft.next_fast_len(values.size, real=True)
    shares = 2 * np.abs(fft.rfft(scores, size)) ** 2 / (observed.size**2 * ranks.var())
    cycles = np.arange(shares.size) * (values.size / size)
    is_peak = np.r_[False, (shares[1:-1] > shares[:-2]) & (shares[1:-1] >= shares[2:]), False]
    peaks = np.flatnonzero(is_peak & (shares >= LEAST_SHARE) & (cycles > FEWEST_CYCLES - 0.5))
    return [
        Cycle(
            size / peak,
            shares[peak],
            shares[peak] / _usual_share(cycles[::_PADDING], shares[::_PADDING], cycles[peak]),
        )
        for peak in peaks[np.argsort(-shares[peaks])]
    ]


def _usual_share(cycles: Array, shares: Array, at: float) -> float:
    """The power law through the periodogram around a peak, at the peak."""
    around = (cycles >= at / 3) & (cycles <= 3 * at) & (np.abs(cycles - at) > _WIDTH_OF_PEAK)
    logs = np.log(np.maximum(shares[around], np.finfo(float).tiny))
    _, intercept = np.polyfit(np.log(cycles[around] / at), logs, 1)
    return float(np.exp(intercept + np.euler_gamma))  # a periodogram's logarithm is low by Euler's constant
