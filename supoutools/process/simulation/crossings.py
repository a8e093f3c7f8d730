"""Stretches above and below a threshold, in sampled values or in continuous time."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled
from supoutools.numerics.resources import check_memory, progress
from supoutools.process.simulation.events import event_source
from supoutools.process.simulation.paths import Path

LOW, HIGH, GAP = 0, 1, 2
SPELL_BYTES, WORKING_BYTES = 60, 200  # of a spell in its table, and while that table is built


class Runs(NamedTuple):
    """Stretches that follow one another without overlap from time 0."""

    state: NDArray[np.int8]
    start: Array  # h
    duration: Array  # h
    peak: Array  # the maximum when HIGH and the minimum when LOW
    area: Array  # between the path and the threshold, in the unit of the values × h


def sampled_runs(values: Array, step: float, threshold: float) -> Runs:
    """Runs of samples above the threshold, at or below it, or missing. A sample stands for one step."""
    state = (values > threshold).view(np.int8)
    state[np.isnan(values)] = GAP
    first = _firsts(state)
    count = np.diff(first, append=len(values))
    area = np.abs(np.add.reduceat(values, first) - count * threshold) * step
    return Runs(state[first], np.multiply(first, step), count * step, _peaks(values, state, first), area)


def continuous_runs(path: Path, threshold: float) -> Runs:
    """The exact runs of the process behind a path, from its regenerated events."""
    model = path.model
    if reason := model._why_no_exact_rate:
        raise ValueError(
            f"Exact crossing times cannot be found for this model, since {reason}. "
            "Use continuous=False, with a finer step if need be."
        )
    if not model.core.benchmark.jump_measure.has_moment(0):
        raise ValueError(
            "Exact crossing times need q < 0: from 0 up the process holds infinitely many jumps. Use "
            "continuous=False, or the exact model.upcrossing_rate and model.mean_high_spell."
        )
    if not path.every_jump:
        raise ValueError(
            "This path has too many jumps to keep them all, so its exact crossing times are unknown. "
            "Simulate fewer years, or use continuous=False."
        )
    source = event_source(model, path.step, True)
    batches = source.events(path.seed, path.hours)
    _, speed, height, now = next(batches)
    parts, found = [], 0
    with progress(total=path.hours, desc="Finding crossings", unit=" h", unit_scale=True) as bar:
        for time, rate, size, until in batches:
            height, speed = np.append(height, size), np.append(speed, rate)
            waits = np.diff(time, prepend=now, append=until)
            pieces = np.zeros((len(waits), 2, 3))
            alive = _split(pieces, height, speed, waits, max(threshold - model.floor, 0.0), source.floor)
            height, speed = height[:alive], speed[:alive]
            state = np.tile(np.array([HIGH, LOW], np.int8), len(waits))
            lasting = pieces[..., 0].ravel() > 0
            parts.append(_join(state[lasting], *pieces.reshape(-1, 3)[lasting].T))
            found += len(parts[-1].state)
            expected = found * path.hours / until
            check_memory(f"About {expected:.2g} spells", expected * (SPELL_BYTES + WORKING_BYTES))
            bar.update(until - now)
            now = until
    state, _, duration, peak, area = map(np.concatenate, zip(*parts, strict=True))
    area += duration * max(model.floor - threshold, 0)
    return _join(state, duration, peak + model.floor, area)


def _firsts(state: NDArray[np.int8]) -> NDArray[np.intp]:
    return np.append(0, np.flatnonzero(state[1:] != state[:-1]) + 1)


def _peaks(values: Array, state: NDArray[np.int8], first: NDArray[np.intp]) -> Array:
    return np.where(
        state[first] == HIGH, np.maximum.reduceat(values, first), np.minimum.reduceat(values, first)
    )


def _join(state: NDArray[np.int8], duration: Array, peak: Array, area: Array) -> Runs:
    """Merge neighbouring pieces on the same side of the threshold."""
    first = _firsts(state)
    total = np.add.reduceat(duration, first)
    start = np.append(0, total.cumsum()[:-1])
    return Runs(state[first], start, total, _peaks(peak, state, first), np.add.reduceat(area, first))


@compiled(nogil=True, error_model="numpy")
def _split(pieces: Array, height: Array, rate: Array, waits: Array, threshold: float, floor: float) -> int:
    """Split each wait between jumps into a high and then a low piece of (duration, peak, area).

    The process only falls between jumps, so it crosses at most once. All waits but the last end in a jump,
    and these are the last entries of ``height`` and ``rate``. Returns how many events live on, at the front.
    """
    alive = carried = len(height) - len(waits) + 1
    before = np.empty(len(height))
    for i in range(len(waits)):
        wait = waits[i]
        top = bottom = area = 0.0
        for j in range(alive):
            before[j] = height[j]
            left, gone = _recede(rate[j] * wait)
            height[j] *= left
            top, bottom, area = top + before[j], bottom + height[j], area + before[j] * gone / rate[j]
        if bottom > threshold or threshold == 0:
            above, high_area = wait, area
        elif top > threshold:
            above, high_area = _fall(before[:alive], rate, threshold, wait)
        else:
            above = high_area = 0.0
        high, low = pieces[i, 0], pieces[i, 1]
        high[0], high[1], high[2] = above, top, max(high_area - threshold * above, 0.0)
        low[0], low[1], low[2] = wait - above, bottom, max(threshold * (wait - above) - area + high_area, 0.0)
        kept = 0
        for j in range(alive):
            height[kept], rate[kept] = height[j], rate[j]
            kept += height[kept] > floor
        alive = kept
        if carried + i < len(height):
            height[alive], rate[alive] = height[carried + i], rate[carried + i]
            alive += 1
    return alive


@compiled(error_model="numpy")
def _fall(height: Array, rate: Array, threshold: float, limit: float) -> tuple[float, float]:
    """When Σ height exp(−rate t) meets the threshold, and its integral until then.

    The logarithm of the sum is convex, so Newton's steps approach the root from below and never pass it.
    """
    time = change = 0.0
    for _ in range(200):
        time = min(time + change, limit)
        value = slope = area = 0.0
        for j in range(len(height)):
            left, gone = _recede(rate[j] * time)
            value += height[j] * left
            slope += height[j] * left * rate[j]
            area += height[j] * gone / rate[j]
        change = math.log(value / threshold) * value / slope
        if change <= 1e-10 * time or time == limit:
            break
    return time, area


@compiled()
def _recede(x: float) -> tuple[float, float]:
    """exp(−x) and 1 − exp(−x), both to a relative 1e-12."""
    left = math.exp(-x)
    return left, 1 - left if x > 1e-4 else x * (1 - x / 2 * (1 - x / 3))
