"""Draw the events (s, r, z) of a model, starting from its stationary state.

Events are drawn by rejection against the model's own φ. Where there are too many, a jump z below the
cut-off δ is kept with probability (z/δ)² and becomes +δ or −δ with odds (δ + z) : (δ − z). With a constant
drift this keeps the mean, the variance, the third cumulant and the autocorrelation as they are.

Where a step holds very many events, most of which die unseen between two samples, the fastest are slowed
down and made as much rarer. That keeps the stationary law, and the autocorrelation at whole steps to 5e-5.
"""

import math
import warnings
from collections.abc import Hashable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.process.simulation.intensity import LOG_TINY, Cutoff, Intensity
from supoutools.process.supou import Process

BATCH = 2**14  # proposals drawn at a time, so that the arrays stay in cache
GUIDE = 2**17  # entries in the table that finds a cell from a uniform number
MARGIN = 0.03  # of the envelope over the largest log density seen in a cell
FADED = 1e-7  # an event is forgotten at this fraction of the finest scale of the law,
THINNED_FADED = 1e-4  # or at this one where whole jumps of that scale are approximated anyway
FASTEST = 10.0  # rate × step to which events are slowed down,
CROWDED = 100.0  # if a step holds more of them than this and their number is at least halved


class Events(NamedTuple):
    """The events up to the hour ``until``, in order of time."""

    time: Array
    rate: Array
    size: Array
    until: float


class Envelope:
    """A bound on the density speed^power × intensity, constant on each cell, to draw Poisson points under."""

    def __init__(
        self, intensity: Intensity, cutoff: Cutoff, lowest: float, power: int, log_fastest: float = math.inf
    ) -> None:
        self.intensity = intensity
        self.cutoff = cutoff
        self.power = power
        self._log_fastest = log_fastest
        speeds, sizes = intensity.speeds, intensity.sizes.above(lowest)
        inside = self._log_density(speeds.probes().reshape(3, 1, -1, 1), sizes.probes().reshape(1, 3, 1, -1))
        heights = inside.max(axis=(0, 1)) + MARGIN
        mass = np.exp(heights) * np.outer(speeds.extent, sizes.extent)
        i, j = np.nonzero(mass > 1e-17 * mass.sum())
        self.total = float(mass[i, j].sum())
        self.highest = float(sizes.right[j.max(initial=0)])
        self._cells = np.column_stack(
            [speeds.left[i], speeds.width[i], sizes.left[j], sizes.width[j], heights[i, j]]
        )
        self._cdf = np.append(np.cumsum(mass[i, j])[:-1] / self.total, 1.0)
        self._guide = np.searchsorted(self._cdf, np.arange(GUIDE) / GUIDE).astype(np.int32)

    def draw(self, rng: np.random.Generator, extent: float) -> tuple[Array, Array]:
        """The rates and signed sizes of the Poisson points over this extent of time, or of r × age."""
        pick, across, up, trial = rng.random((4, rng.poisson(self.total * extent)))
        cell = self._guide[(pick * GUIDE).astype(np.intp)]
        beyond = np.flatnonzero(self._cdf[cell] < pick)
        cell[beyond] = np.searchsorted(self._cdf, pick[beyond])
        left, width, bottom, depth, height = self._cells.take(cell, axis=0).T
        log_r, log_z = left + width * across, bottom + depth * up
        chance = np.exp(self._log_density(log_r, log_z) - height)
        if np.maximum(chance - 1, 0).sum() > 1 + 1e-3 * len(chance):
            message = "φ has a peak too narrow to simulate faithfully. Use a smoother α or weight."
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        kept = np.flatnonzero(trial < chance)
        log_r, log_z = log_r[kept], log_z[kept]
        size = np.exp(np.maximum(log_z, self.cutoff.at(log_r)))
        downward = (2 * rng.random(len(kept)) - 1) * size > np.exp(log_z)
        rate = np.exp(np.maximum(self._log_speed(log_r, log_z), LOG_TINY))
        return rate, np.where(downward, -size, size)

    def _log_speed(self, log_r: Array, log_z: Array) -> Array:
        return np.minimum(self.intensity.log_speed(log_r, log_z), self._log_fastest)

    def _log_density(self, log_r: Array, log_z: Array) -> Array:
        thinning = 2 * np.minimum(log_z - self.cutoff.at(log_r), 0)
        log_speed = self._log_speed(log_r, log_z)
        return self.intensity.log_density(log_r, log_z) + self.power * log_speed + thinning


class EventSource:
    """All that the paths of one model share: envelopes for past and coming events, and the drift."""

    def __init__(self, intensity: Intensity, step: float, cutoff: Cutoff, every_jump: bool = False) -> None:
        log_floor = min(cutoff.fast, cutoff.slow, intensity.typical_log_z) + math.log(FADED)
        self.floor = math.exp(log_floor) * (1 if every_jump else THINNED_FADED / FADED)
        self.drift = 0.0 if every_jump else intensity.drift(cutoff)
        cutoff, lowest = (Cutoff(), log_floor) if every_jump else (cutoff, -math.inf)
        self._past = Envelope(intensity, cutoff, lowest, power=0)
        self._arrivals = Envelope(intensity, cutoff, lowest, power=1)
        if not every_jump and self._arrivals.total * step > CROWDED:
            slowed = Envelope(intensity, cutoff, lowest, 1, log_fastest=math.log(FASTEST / step))
            if slowed.total < self._arrivals.total / 2:
                self._arrivals = slowed
        self._oldest = max(self._past.highest, cutoff.fast, cutoff.slow, log_floor) - log_floor
        self.step = step

    def work(self, hours: float) -> float:
        """The rough cost of a path, in events; carrying one event over one step costs far less than one."""
        alive = self._past.total * self._oldest
        return self._arrivals.total * hours + alive * (1 + hours / self.step / 500)

    def events(
        self, seed: np.random.SeedSequence, hours: float, share_after_peak: float = 1.0
    ) -> Iterator[Events]:
        """What is left at time 0 of all earlier events, then the later ones in batches."""
        rng = np.random.default_rng(seed)
        yield self._under_way(rng, share_after_peak)
        batches = math.ceil(max(self._arrivals.total * hours / BATCH, hours / self.step / 2**20))
        for batch in range(batches):
            start, end = hours * (batch / batches), hours * ((batch + 1) / batches)
            rate, size = self._arrivals.draw(rng, end - start)
            waits = rng.standard_exponential(len(size) + 1).cumsum()
            yield Events(np.minimum(start + waits[:-1] * ((end - start) / waits[-1]), end), rate, size, end)

    def later_events(self, seed: np.random.SeedSequence, share_before_peak: float) -> Events:
        """The events that peak after a path, as they stand at its end. They mirror those before it."""
        return self._under_way(side_stream(seed, "later events"), share_before_peak)

    def _under_way(self, rng: np.random.Generator, share: float) -> Events:
        """The events that are on one limb at a given time, if that limb holds this share of each."""
        rate, size = self._past.draw(rng, self._oldest * share)
        size *= np.exp(-self._oldest * rng.random(len(size)))  # r × age is uniform in the stationary state
        return Events(np.zeros(len(size)), rate, size, 0.0)


def side_stream(seed: np.random.SeedSequence, purpose: str) -> np.random.Generator:
    """Random numbers that are independent of a path's events, and repeat with its seed."""
    key = (*seed.spawn_key, *purpose.encode())
    return np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=key))


def event_source(model: Model, step: float, every_jump: bool) -> EventSource:
    """The source of the events of the core, set up once. ``every_jump`` needs finitely many of them."""
    build = _source if isinstance(model.core, Hashable) else _source.__wrapped__
    return build(model.core, model._clock_power, step, every_jump)


@lru_cache(maxsize=16)
def _source(core: Process, beta: float, step: float, every_jump: bool) -> EventSource:
    intensity = Intensity(core, beta)
    return EventSource(intensity, step, intensity.cutoff(step), every_jump)
