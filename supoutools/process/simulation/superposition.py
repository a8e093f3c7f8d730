"""Adding up decaying events at regular times (Eq. 1)."""

import math

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled
from supoutools.numerics.resources import progress
from supoutools.process.simulation.events import EventSource


def sample(source: EventSource, count: int, seed: np.random.SeedSequence) -> Array:
    """The sum of a source's events and its drift at ``count`` steps."""
    step, values = source.step, np.empty(count)
    height, decay = np.empty(0), np.empty(0)
    done = 0
    with progress(total=count, desc="Simulating", unit=" steps", unit_scale=True) as bar:
        for time, rate, size, until in source.events(seed, count * step):
            first = np.ceil(time / step)
            arriving = size * np.exp(-rate * np.maximum(first * step - time, 0))
            height, decay = np.append(height, arriving), np.append(decay, np.exp(-rate * step))
            stop = min(math.ceil(until / step), count)
            alive = _add_up(values[done:stop], height, decay, first.astype(np.int64) - done, source.floor)
            values[done:stop] += source.drift
            height, decay = height[:alive], decay[:alive]
            bar.update(stop - done)
            done = stop
    return values


@compiled(nogil=True, fastmath=True)
def _add_up(out: Array, height: Array, decay: Array, first: NDArray[np.int64], floor: float) -> int:
    """Fill ``out`` with the sum of the decaying events; return how many live on, moved to the front.

    The last ``len(first)`` events are new, and ``first`` is the sample at which each has its ``height``.
    """
    carried = len(height) - len(first)
    alive, new = carried, 0
    for i in range(len(out) + 1):
        while new < len(first) and (first[new] <= i or i == len(out)):
            height[alive], decay[alive] = height[carried + new], decay[carried + new]
            alive += abs(height[alive]) > floor
            new += 1
        if i % 16 == 0:
            kept = 0
            for j in range(alive):
                height[kept], decay[kept] = height[j], decay[j]
                kept += abs(height[kept]) > floor
            alive = kept
        if i < len(out):
            total = 0.0
            for j in range(alive):
                total += height[j]
                height[j] = height[j] * decay[j] + 1e-300  # subnormal numbers are slow on some processors
            out[i] = total
    return alive
