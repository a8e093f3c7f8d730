"""Adding up events at regular times (Eq. 1): their recessions, and their rising limbs if they have any."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled
from supoutools.numerics.resources import progress
from supoutools.process.simulation.events import Events, EventSource


class Limbs(NamedTuple):
    """Events that fade from sample to sample: each one's height at the next, and its factor over a step."""

    height: Array
    decay: Array

    def joined(self, other: "Limbs") -> "Limbs":
        return Limbs(np.append(self.height, other.height), np.append(self.decay, other.decay))


_NO_LIMBS = Limbs(np.empty(0), np.empty(0))


def sample(source: EventSource, count: int, seed: np.random.SeedSequence, rise: float = 0.0) -> Array:
    """The sum of a source's events and its drift at ``count`` steps.

    The share ``rise`` of each event comes before its peak. A rising limb is a recession in reversed time.
    Those that reach back beyond their own batch are kept, and followed in one backward pass at the end.
    """
    step = source.step
    values = np.empty(count)
    receding = _NO_LIMBS
    unfinished: list[tuple[slice, Limbs]] = []
    done = 0
    with progress(total=count, desc="Simulating", unit=" steps", unit_scale=True) as bar:
        for events in source.events(seed, count * step, share_after_peak=1 - rise):
            part = slice(done, min(math.ceil(events.until / step), count))
            after_peak = np.ceil(events.time / step).astype(np.int64)
            new = _limbs(events, after_peak * step - events.time, 1 - rise, step)
            receding = _follow(values[part], receding.joined(new), after_peak - part.start, source.floor)
            values[part] += source.drift
            if rise and part.stop > 0:
                before_peak = np.minimum(after_peak, part.stop) - 1
                new = _limbs(events, events.time - before_peak * step, rise, step)
                backwards = Limbs(new.height[::-1].copy(), new.decay[::-1].copy())
                first = (part.stop - 1 - before_peak)[::-1].copy()
                unfinished.append((part, _follow_back(values[part], backwards, first, source.floor)))
            bar.update(part.stop - part.start)
            done = part.stop
    if rise:
        rising = _limbs(source.later_events(seed, rise), step, rise, step)
        for part, earlier in reversed(unfinished):
            rising = _follow_back(values[part], rising, np.empty(0, np.int64), source.floor).joined(earlier)
    return values


def _limbs(events: Events, hours_from_peak: Array | float, share: float, step: float) -> Limbs:
    """The limbs that hold this share of each event, seen so far from its peak."""
    with np.errstate(over="ignore"):
        height = events.size * np.exp(-events.rate * np.maximum(hours_from_peak, 0) / share)
        return Limbs(height, np.exp(-events.rate * step / share))


def _follow(out: Array, limbs: Limbs, first: NDArray[np.int64], floor: float) -> Limbs:
    """Fill ``out`` with the sum of the limbs, and return those that go on. See ``_add_up`` for ``first``."""
    alive = _add_up(out, limbs.height, limbs.decay, first, floor)
    return Limbs(limbs.height[:alive].copy(), limbs.decay[:alive].copy())


def _follow_back(values: Array, limbs: Limbs, first: NDArray[np.int64], floor: float) -> Limbs:
    """Add the limbs to the values, from the last value to the first, and return those that go on."""
    backwards = np.empty(values.size)
    remaining = _follow(backwards, limbs, first, floor)
    values += backwards[::-1]
    return remaining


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
