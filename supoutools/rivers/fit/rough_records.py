"""Simulated records for the fit of a River: X and M, with the length, step and gaps of the real record."""

import math
from functools import lru_cache

import numpy as np
from scipy import fft

from supoutools.numerics.arguments import Array
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.rivers import wetness
from supoutools.rivers.fit.rough_paths import RoughPaths, Shape
from supoutools.rivers.flow_measurement import FlowMeasurement

_DAYS_BETWEEN_NODES = 4  # of G, which is joined by straight lines


class RoughWetness:
    """The fixed randomness behind ``count`` records of G, of ``span`` steps each.

    Only the phases of its Fourier terms are random, and its mean is 0. An ordinary draw has a variance that
    is off by chance, which would be the same error in the fit of every river.
    """

    def __init__(self, span: int, count: int, steps_between_nodes: int) -> None:
        self._count = count
        self._every = steps_between_nodes
        self._length = span * count
        self._size = fft.next_fast_len(self._length // self._every + 2, real=True)
        phases = np.random.default_rng(1).uniform(0, 2 * math.pi, self._size // 2 + 1)
        self._terms = math.sqrt(self._size) * np.exp(1j * phases)
        self._terms[0] = 0

    def records(self, swing_time: float) -> Array:
        """G at each step, with a row for each record. ``swing_time`` is in steps."""
        terms = self._terms * wetness.amplitudes(self._size, self._every / swing_time)
        nodes = fft.irfft(terms, self._size).astype(np.float32)
        along = np.arange(self._every, dtype=np.float32) / self._every
        values = nodes[:-1] + along[:, None] * np.diff(nodes)
        return np.asarray(values.T.ravel()[: self._length].reshape(self._count, -1))


class RoughRecords:
    """As many records as make up about so many years, within ``most_steps``, and at least one.

    ``core(shape)`` gives X and ``wetness(swing, swing_time)`` gives M, each with a row for each record. A
    finite difference changes one of the two and leaves the other, so their last results are kept.
    """

    def __init__(self, measurement: FlowMeasurement, years: float, most_steps: int) -> None:
        observed = measurement.position - measurement.position[0]
        self.span = int(observed[-1]) + 1
        steps = min(years * HOURS_PER_YEAR / measurement.step, most_steps)
        count = max(round(steps / self.span), 1)
        paths = RoughPaths(self.span, count)
        gaussians = RoughWetness(self.span, count, measurement.steps_in(_DAYS_BETWEEN_NODES))

        # These do not refer to the instance, so its large arrays are freed as soon as it is dropped.
        @lru_cache(1 + len(Shape._fields))  # room for a trial's shape and for a small step in each field
        def core(shape: Shape) -> Array:
            return paths.records(shape).take(observed, axis=1)

        @lru_cache(2)
        def gaussian(swing_time: float) -> Array:
            return gaussians.records(swing_time / measurement.step).take(observed, axis=1)

        @lru_cache(2)
        def factor(swing: float, swing_time: float) -> Array:
            return 1 + np.tanh(np.float32(swing) * gaussian(swing_time))

        self.core = core
        self.wetness = factor
