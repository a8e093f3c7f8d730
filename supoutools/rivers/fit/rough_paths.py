"""A rough, fast simulator of X for the fits of a River, whose paths move smoothly with the parameters.

Draining rates are rounded to a fixed grid. Each rate has its own events, whose times and whose ranks by
size are drawn once. New parameters only change the size that goes with each rank, so a search sees no new
randomness. The events too small to be listed are replaced by a constant and by jumps of random sign, which
keep their mean and variance. Events that outlast a record are a constant too, less the large ones that a
typical record lacks. Time runs round a circle, so the records are stationary from their start.

Time is in steps, and X has the mean 1.
"""

import math
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled

FASTEST = 3.0  # per step: faster events are as good as gone by the next sample
RATE_SPACING = 0.75  # between the logarithms of the rates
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
# The events of so many steps are gathered at once, which is several times as quick as step by step. A table
# holds the index of the first event of each block and rate.
_BLOCK = 256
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


class EventsOfRate:
    """The events of one rate of the grid, around a circle of ``length`` steps, in order of time."""

    def __init__(self, rate: float, length: int, rng: np.random.Generator) -> None:
        self.rate = rate
        self._length = length
        listed = round(length * min(LISTED * rate, MOST_LISTED))
        pairs = round(length * min(SIGNED * rate, MOST_SIGNED) / 2)
        self._signed = 2 * pairs
        self._rank_edges = np.append(0, np.unique(np.geomspace(1, listed, _RANK_GROUPS).round()))
        self._per_group = np.diff(self._rank_edges)
        counts = np.append([pairs] * _SIGNED_GROUPS, self._per_group).astype(int)
        self.group = rng.permutation(np.repeat(np.arange(counts.size, dtype=np.uint8), counts))
        waits = rng.standard_exponential(self.group.size + 1).cumsum()
        time = waits[:-1] * (length / waits[-1])
        self.step = time.astype(np.int32)
        self.wait = time - self.step  # from the sample before the peak to the peak

    def sizes(self, sums: Array) -> tuple[Array, float]:
        """The size of each group's events, and the sum of the sizes of all listed events.

        ``sums`` has three rows, each cumulated from the largest cell of sizes down: the number of events on
        the circle, the sum of their sizes, and that of their squares.
        """
        count, total, square = sums
        listed = np.interp(self._rank_edges, count, total)
        unlisted_square = max(square[-1] - np.interp(self._rank_edges[-1], count, square), 0)
        signed = math.sqrt(unlisted_square / self._signed)
        sizes = np.zeros(_GROUPS)
        sizes[:_SIGNED_GROUPS] = signed, -signed
        sizes[_SIGNED_GROUPS:][: listed.size - 1] = (listed[1:] - listed[:-1]) / self._per_group
        return sizes, listed[-1]

    def recessions(self) -> tuple[Array, Array]:
        """What is left of each event at the next sample, and of each group when the circle begins again."""
        heights = np.exp(-self.rate * (1 - self.wait)).astype(np.float32)
        late = slice(self._events_before(self._length - _GONE / self.rate), None)
        at_end = heights[late] * np.exp(-self.rate * (self._length - 1 - self.step[late]))
        return heights, self._over_all_laps(late, at_end, self.rate)

    def rising_limbs(self, rate: float) -> tuple[Array, Array]:
        """The same backwards in time, for limbs that grow at this rate."""
        heights = np.exp(np.multiply(self.wait, -min(rate, _GONE), dtype=np.float32))
        early = slice(self._events_before(_GONE / rate + 1))
        at_start = heights[early] * np.exp(-rate * self.step[early])
        return heights, self._over_all_laps(early, at_start, rate)

    def _events_before(self, step: float) -> int:
        return int(np.searchsorted(self.step, np.int32(min(max(step, 0), self._length))))

    def _over_all_laps(self, events: slice, heights: Array, rate: float) -> Array:
        return np.asarray(np.bincount(self.group[events], heights, _GROUPS) / -np.expm1(-rate * self._length))


class Limbs(NamedTuple):
    """One side of all events, for the size 1."""

    heights: Array  # of each event, at the sample next to its peak
    carried_over: Array  # from the other end of the circle, by rate and group
    decay: Array  # over one step, by rate

    @classmethod
    def of(cls, limbs_by_rate: list[tuple[Array, Array]], rates: Array) -> "Limbs":
        heights, carried_over = zip(*limbs_by_rate, strict=True)
        return cls(np.concatenate(heights), np.array(carried_over), np.exp(-np.minimum(rates, _GONE)))


def _rising_limbs(by_rate: list[EventsOfRate], rise: float) -> Limbs:
    rates = np.array([events.rate for events in by_rate]) * (1 - rise) / rise
    return Limbs.of([events.rising_limbs(rate) for events, rate in zip(by_rate, rates, strict=True)], rates)


class RoughPaths:
    """The fixed randomness behind ``count`` records of X, of ``span`` steps each."""

    def __init__(self, span: int, count: int) -> None:
        rng = np.random.default_rng(0)
        self._count = count
        self._length = span * count
        self._rates = FASTEST * np.exp(-np.arange(0, math.log(FASTEST * span), RATE_SPACING))
        self._by_rate = by_rate = [EventsOfRate(rate, self._length, rng) for rate in self._rates]
        self._step = np.concatenate([events.step for events in by_rate])
        self._group = np.concatenate([events.group for events in by_rate])
        block_starts = np.arange(0, self._length + _BLOCK, _BLOCK, dtype=np.int32)
        before_rate = np.cumsum([0] + [events.step.size for events in by_rate[:-1]])
        self._first_event = np.column_stack(
            [np.searchsorted(events.step, block_starts) for events in by_rate]
        )
        self._first_event += before_rate
        self._recessions = Limbs.of([events.recessions() for events in by_rate], self._rates)
        self._rising_limbs = lru_cache(1)(partial(_rising_limbs, by_rate))

    def records(self, shape: Shape) -> Array:
        """X at each step, with a row for each record."""
        sizes, constant = self._sizes(shape)
        # An event first shows at the end of its step.
        values = np.roll(self._add_up(self._recessions, sizes, constant, backwards=False), 1)
        if shape.rise:
            values += self._add_up(self._rising_limbs(shape.rise), sizes, 0.0, backwards=True)
        return np.maximum(values, 0, out=values).reshape(self._count, -1)

    def _sizes(self, shape: Shape) -> tuple[Array, float]:
        """The size of the events of each rate and group, and the constant that makes up the mean."""
        lower_edges = self._rates * math.exp(-RATE_SPACING / 2)
        volumes = -np.diff(shape.volumes(np.append(math.inf, lower_edges)), axis=0)
        turnovers = self._rates * (1 - shape.rise) * self._length  # the circle, in lifetimes of an event
        powers = np.array([shape.jumps**k for k in (-1, 0, 1)])
        sums = turnovers[:, None, None] * _sums_from_zero(volumes[:, None] * powers)
        sizes = np.empty((self._rates.size, _GROUPS))
        constant = 1 - shape.rare_share(lower_edges[-1])
        for index, events in enumerate(self._by_rate):
            sizes[index], listed = events.sizes(sums[index])
            constant -= listed / turnovers[index]
        return sizes, constant

    def _add_up(self, limbs: Limbs, sizes: Array, constant: float, backwards: bool) -> Array:
        values: Any = np.empty(self._length, np.float32)
        flows = (sizes * limbs.carried_over).sum(axis=1)
        events = self._first_event, self._step, self._group, limbs.heights
        _add_up(values, *events, sizes, flows, limbs.decay, constant, backwards)
        return np.asarray(values)


def _sums_from_zero(terms: Array) -> Array:
    sums = np.zeros((*terms.shape[:-1], terms.shape[-1] + 1))
    np.cumsum(terms, axis=-1, out=sums[..., 1:])
    return sums


@compiled(nogil=True, fastmath=True)
def _add_up(
    out: Array,
    first_event: NDArray[np.intp],
    step: NDArray[np.int32],
    group: NDArray[np.uint8],
    heights: Array,
    sizes: Array,
    flows: Array,
    decay: Array,
    constant: float,
    backwards: bool,
) -> None:
    """Step the flow of each rate on, and fill ``out`` with their sum. See ``_BLOCK`` for ``first_event``."""
    blocks = len(first_event) - 1
    arriving = np.empty((_BLOCK, len(flows)))
    for done in range(blocks):
        block = blocks - 1 - done if backwards else done
        start = block * _BLOCK
        arriving[:] = 1e-300  # subnormal numbers are slow on some processors
        for rate in range(len(flows)):
            for event in range(np.uintp(first_event[block, rate]), np.uintp(first_event[block + 1, rate])):
                arriving[np.uintp(step[event] - start), rate] += sizes[rate, group[event]] * heights[event]
        steps = min(_BLOCK, len(out) - start)
        for taken in range(steps):
            i = steps - 1 - taken if backwards else taken
            total = constant
            for rate in range(len(flows)):
                flows[rate] = flows[rate] * decay[rate] + arriving[i, rate]
                total += flows[rate]
            out[start + i] = total
