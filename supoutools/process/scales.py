"""The factor by which a model multiplies its core, as a few weighted values."""

from typing import NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array


class Scales(NamedTuple):
    """Values of the factor with their probabilities, and that of the smaller ones that are left out."""

    values: Array
    weights: Array
    left_out: float = 0.0

    @classmethod
    def equally_likely(cls, factors: Array) -> "Scales":
        """These factors, each with the same probability."""
        return cls(factors, np.full(factors.size, 1 / factors.size))
