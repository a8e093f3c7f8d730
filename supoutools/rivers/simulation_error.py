"""How far a quantile of simulated figures may be from that of endlessly many."""

from typing import Any

import numpy as np
from scipy.special import betainc

from supoutools.numerics.arguments import Array


def quantile_error(samples: Array, level: float) -> Any:
    """The standard error of a quantile of independent samples, which run along the first axis.

    This is the estimate of Maritz and Jarrett: the scatter that resampling would give, worked out exactly.
    """
    count = len(samples)
    rank = level * (count - 1) + 1
    chances = np.diff(betainc(rank, count + 1 - rank, np.arange(count + 1) / count))
    ordered = np.sort(samples, axis=0)
    return np.sqrt(chances @ (ordered - chances @ ordered) ** 2)
