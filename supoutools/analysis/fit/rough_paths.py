"""A rough, fast simulator for the fits of a River, whose paths move smoothly with the parameters.

Draining rates are rounded to a fixed ladder. Each rate has its own events, whose times and whose ranks by
size are drawn once. New parameters only change the size that goes with each rank, so a search sees no new
randomness. The events too small to be listed are replaced by a constant and by jumps of random sign, which
keep their mean and variance. Events that outlast a record are a constant too, less the large ones that a
typical record lacks. Time runs round a circle, so the records are stationary from their start.

Time is in steps, and X has the mean 1.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled
from supoutools.process import wetness

FASTEST = 3.0  # per step: faster events are as good as gone by the next sample
LADDER_STEP = 0.75  # between the logarithms of the rates
LISTED = 8.0  # events of one rate in the time that one takes to drain,
MOST_LISTED = 1.5  # but no more than this in one step
SIGNED = 2.0  # the same two for the jumps of random sign
MOST_SIGNED = 0.7

_SIGNED_GROUPS = 2  # the events of a group share one size: first the upward and the downward jumps,
_RANK_GROUPS = 126  # then the listed events, from the largest down
_GROUPS = _SIGNED_GROUPS + _RANK_GROUPS
_SIZE_EDGES = np.logaddexp(0, np.arange(45, -18, -0.3))  # of the cells of p z, falling
_SIZES = np.sqrt(_SIZE_EDGES[1:] * _SIZE_EDGES[:-1])
_LOG_ALL_SLOWER = 6.0  # no event has a higher ln(r / B)
_GONE = 50.0  # rate × time after which nothing is left of an event


class Shape(NamedTuple):
    """The parameters of X apart from its mean. ``variation`` is the CV, and B is per step."""

    variation: float
    q: float
    A: float
    B: float
    beta: float
    rise: float = 0.0

    @property
    def jumps(self) -> Array:
        """The size of the jumps in each cell of sizes."""
        return _SIZES * 2 * self.variation**2 / (1 - self.q)

    def rare_share(self, rate: float) -> float:
        """The share of the mean in events slower than ``rate`` that are too large to be there most often."""
        (volumes,) = self.volumes(np.array([rate]))
        events_alive = _sums_from_zero(volumes / self.jumps)
        absent_half_the_time = math.log(2)  # a Poisson count with this mean
        return float(np.interp(absent_half_the_time, events_alive, _sums_from_zero(volumes)))

    def volumes(self, rates: Array) -> Array:
        """For each rate and each cell of sizes, the share of the mean in events that drain more slowly."""
        by_size = np.diff(special.gammaincc(1 - self.q, _SIZE_EDGES))
        log_scaled = np.log(rates[:, None] * (1 - self.rise) / self.B) - self.beta * np.log(_SIZES)
        log_scaled = np.minimum(log_scaled, _LOG_ALL_SLOWER)
        table = np.arange(log_scaled.min(), _LOG_ALL_SLOWER + 0.2, 0.1)
        return by_size * np.interp(log_scaled, table, special.gammainc(self.A - 1, np.exp(table)))


class Rung(NamedTuple):
    """One rate of the ladder: the ranks at which its groups of listed events begin, and its signed jumps."""

    rate: float
    rank_edges: Array
    signed: int

    @classmethod
    def of(cls, rate: float, length: int) -> "Rung":
        listed = round(length * min(LISTED * rate, MOST_LISTED))
        pairs = round(length * min(SIGNED * rate, MOST_SIGNED) / 2)
        rank_edges = np.append(0, np.unique(np.geomspace(1, listed, _RANK_GROUPS).round()))
        return cls(rate, rank_edges, 2 * pairs)

    def draw(self, rng: np.random.Generator, length: int) -> tuple[Array, NDArray[np.int16]]:
        """The time of each event's peak, in rising order, and its group."""
        counts = np.append([self.signed // 2] * _SIGNED_GROUPS, np.diff(self.rank_edges)).astype(int)
        group = rng.permutation(np.repeat(np.arange(counts.size, dtype=np.int16), counts))
        waits = rng.standard_exponential(group.size + 1).cumsum()
        return waits[:-1] * (length / waits[-1]), group

    def sizes(self, volumes: Array, jumps: Array, turnover: float) -> tuple[Array, float]:
        """The size of each group's events, and the share of the mean that the listed events carry.

        ``volumes`` is this rate's share of the mean in each cell of sizes. The circle is ``turnover`` times
        as long as one event lasts.
        """
        # From the largest size down: the number of events, and the sums of their sizes and of their squares.
        count, total, square = (turnover * _sums_from_zero(volumes * jumps**k) for k in (-1, 0, 1))
        listed = np.interp(self.rank_edges, count, total)
        unlisted_square = max(square[-1] - np.interp(self.rank_edges[-1], count, square), 0)
        signed = math.sqrt(unlisted_square / self.signed)
        sizes = np.zeros(_GROUPS)
        sizes[:_SIGNED_GROUPS] = signed, -signed
        sizes[_SIGNED_GROUPS:][: listed.size - 1] = np.diff(listed) / np.diff(self.rank_edges)
        return sizes, listed[-1] / turnover


class RoughPaths:
    """The fixed randomness behind ``count`` records of X, of ``span`` steps each."""

    def __init__(self, span: int, count: int) -> None:
        rng = np.random.default_rng(0)
        self._count = count
        self._length = length = span * count
        self._rates = FASTEST * np.exp(-np.arange(0, math.log(FASTEST * span), LADDER_STEP))
        self._rungs = [Rung.of(rate, length) for rate in self._rates]
        self._from_last_lap = np.zeros((self._rates.size, _GROUPS))  # what is left of each group at time 0
        steps, groups, left, faded, early = [], [], [], [], []
        for index, rung in enumerate(self._rungs):
            time, group = rung.draw(rng, length)
            step, wait = np.divmod(time, 1)
            steps.append(step.astype(np.int32))
            groups.append(group + index * _GROUPS)
            left.append(np.exp(-rung.rate * (1 - wait)).astype(np.float32))
            faded.append((rung.rate * wait).astype(np.float32))
            at_end = left[-1] * np.exp(np.maximum(-rung.rate * (length - 1 - step), -_GONE))
            self._from_last_lap[index] = np.bincount(group, at_end / -np.expm1(-rung.rate * length), _GROUPS)
            near_start = rung.rate * time < _GONE
            early.append((groups[-1][near_start], rung.rate * time[near_start]))
        order = np.argsort(np.concatenate(steps), kind="stable")
        self._ends = np.bincount(np.concatenate(steps), minlength=length).cumsum()  # of each step's events
        self._group = np.concatenate(groups)[order]
        self._left = np.concatenate(left)[order]  # of each event, by the sample after its peak
        self._faded = np.concatenate(faded)[order]  # rate × the time since the sample before its peak
        self._early_group, self._early_faded = map(np.concatenate, zip(*early, strict=True))
        self._rising_limbs = lru_cache(2)(self._find_rising_limbs)

    def records(self, shape: Shape) -> Array:
        """X at each step, with a row for each record."""
        sizes, constant = self._sizes(shape)
        values: Any = np.empty(self._length, np.float32)
        flows = (sizes * self._from_last_lap).sum(axis=1)
        decay = np.exp(-self._rates)
        _recessions(values, self._ends, self._group, self._left, sizes.ravel(), flows, decay, constant)
        if shape.rise:
            grown, from_next_lap, decay = self._rising_limbs(shape.rise)
            flows = (sizes * from_next_lap).sum(axis=1)
            _add_rising_limbs(values, self._ends, self._group, grown, sizes.ravel(), flows, decay)
        return np.maximum(values, 0, out=values).reshape(self._count, -1)

    def _sizes(self, shape: Shape) -> tuple[Array, float]:
        """The size of the events of each rate and group, and the constant that makes up the mean."""
        lower_edges = self._rates * math.exp(-LADDER_STEP / 2)
        by_rate = -np.diff(shape.volumes(np.append(math.inf, lower_edges)), axis=0)
        jumps = shape.jumps
        sizes = np.empty((self._rates.size, _GROUPS))
        constant = 1 - shape.rare_share(lower_edges[-1])
        for index, (rung, volumes) in enumerate(zip(self._rungs, by_rate, strict=True)):
            sizes[index], listed = rung.sizes(volumes, jumps, rung.rate * (1 - shape.rise) * self._length)
            constant -= listed
        return sizes, constant

    def _find_rising_limbs(self, rise: float) -> tuple[Array, Array, Array]:
        """Each event's height at the sample before its peak, each group's at the end, and the decays."""
        steeper = (1 - rise) / rise  # than the recession
        grown = np.exp(np.maximum(self._faded * np.float32(-steeper), np.float32(-_GONE)))
        heights = np.exp(-steeper * self._early_faded)
        from_next_lap = np.bincount(self._early_group, heights, self._from_last_lap.size).reshape(-1, _GROUPS)
        from_next_lap /= -np.expm1(-steeper * self._rates[:, None] * self._length)
        return grown, from_next_lap, np.exp(-np.minimum(steeper * self._rates, _GONE))


class RoughWetness:
    """The fixed randomness behind ``count`` records of G, of ``span`` steps each, on a grid of whole days.

    Only the phases of its Fourier terms are random, and its mean is 0. An ordinary draw has a variance that
    is off by chance, which would be the same error in the fit of every river.
    """

    def __init__(self, span: int, count: int, steps_per_day: int) -> None:
        self._count = count
        self._every = steps_per_day
        self._length = span * count
        self._size = fft.next_fast_len(self._length // steps_per_day + 2, real=True)
        phases = np.random.default_rng(1).uniform(0, 2 * math.pi, self._size // 2 + 1)
        self._terms = math.sqrt(self._size) * np.exp(1j * phases)
        self._terms[0] = 0

    def records(self, swing_time: float) -> Array:
        """G at each step, with a row for each record. ``swing_time`` is in steps."""
        terms = self._terms * wetness.amplitudes(self._size, self._every / swing_time)
        values = fft.irfft(terms, self._size)
        if self._every > 1:
            values = np.interp(np.arange(self._length) / self._every, np.arange(self._size), values)
        return np.asarray(values[: self._length].astype(np.float32).reshape(self._count, -1))


def _sums_from_zero(terms: Array) -> Array:
    sums = np.zeros(terms.size + 1)
    np.cumsum(terms, out=sums[1:])
    return sums


@compiled(nogil=True, fastmath=True)
def _recessions(
    out: Array,
    ends: NDArray[np.intp],
    group: NDArray[np.int16],
    left: NDArray[np.float32],
    sizes: Array,
    flows: Array,
    decay: Array,
    constant: float,
) -> None:
    """Step the flow of each rate on, adding the events of each step, which stop at ``ends``."""
    event = 0
    for i in range(len(ends)):
        total = constant
        for j in range(len(flows)):
            total += flows[j]
            flows[j] = flows[j] * decay[j] + 1e-300  # subnormal numbers are slow on some processors
        out[i] = total
        while event < ends[i]:
            flows[group[event] // _GROUPS] += sizes[group[event]] * left[event]
            event += 1


@compiled(nogil=True, fastmath=True)
def _add_rising_limbs(
    out: Array,
    ends: NDArray[np.intp],
    group: NDArray[np.int16],
    grown: NDArray[np.float32],
    sizes: Array,
    flows: Array,
    decay: Array,
) -> None:
    """The same from the last step to the first, for the part of each event that comes before its peak."""
    flows *= decay
    for i in range(len(ends) - 1, -1, -1):
        for event in range(ends[i - 1] if i else 0, ends[i]):
            flows[group[event] // _GROUPS] += sizes[group[event]] * grown[event]
        total = 0.0
        for j in range(len(flows)):
            total += flows[j]
            flows[j] = flows[j] * decay[j] + 1e-300
        out[i] += total
