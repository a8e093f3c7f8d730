"""A rough, fast simulator of X for the signature fit, whose paths move smoothly with the parameters.

Draining rates are rounded to a fixed ladder. Each rate has its own events, whose times and whose ranks by
size are drawn once. New parameters only change the size that goes with each rank, so a search sees no new
randomness. The events too small to be listed are replaced by a constant and by jumps of random sign, which
keep their mean and variance. Events that outlast a record are a constant too, less the large ones that a
typical record lacks. Time runs round a circle, so the records are stationary from their start.

Time is in steps, and X has the mean 1.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from supoutools.numerics.arguments import Array
from supoutools.numerics.compiled import compiled

FASTEST = 3.0  # per step: faster events are as good as gone by the next sample
LADDER_STEP = 0.75  # between the logarithms of the rates
LISTED, MOST_LISTED = 8.0, 1.5  # events of one rate: in the time that one takes to drain, and in one step
SIGNED, MOST_SIGNED = 2.0, 0.7  # the same for the jumps of random sign
_GROUPS = 126  # of ranks; the events of a group share one size
_SIZE_EDGES = np.logaddexp(0, np.arange(45, -18, -0.3))  # p z, falling
_SIZES = np.sqrt(_SIZE_EDGES[1:] * _SIZE_EDGES[:-1])


class Shape(NamedTuple):
    """The parameters of X apart from its mean. ``variation`` is the CV, and B is per step."""

    variation: float
    q: float
    A: float
    B: float
    beta: float

    @property
    def jumps(self) -> Array:
        """The size of the jumps in each cell of sizes."""
        return _SIZES * 2 * self.variation**2 / (1 - self.q)

    def rare_share(self, rate: float) -> float:
        """The share of the mean in events slower than ``rate`` that are too large to be there most often."""
        (volumes,) = self.volumes(np.array([rate]))
        return float(
            np.interp(math.log(2), np.r_[0, np.cumsum(volumes / self.jumps)], np.r_[0, volumes.cumsum()])
        )

    def volumes(self, rates: Array) -> Array:
        """For each rate and each cell of sizes, the share of the mean in events that drain more slowly."""
        by_size = np.diff(special.gammaincc(1 - self.q, _SIZE_EDGES))
        log_scaled = np.minimum(np.log(rates[:, None] / self.B) - self.beta * np.log(_SIZES), 6)
        table = np.arange(log_scaled.min(), 6.2, 0.1)
        return by_size * np.interp(log_scaled, table, special.gammainc(self.A - 1, np.exp(table)))


class RoughPaths:
    """The fixed randomness behind ``count`` records of ``span`` steps each."""

    def __init__(self, span: int, count: int) -> None:
        rng = np.random.default_rng(0)
        self._count, self._length = count, (length := span * count)
        self._rates = FASTEST * np.exp(-np.arange(0, math.log(FASTEST * span), LADDER_STEP))
        self._rank_edges, self._signed_counts, parts = [], [], []
        self._at_start = np.zeros((self._rates.size, _GROUPS + 2))  # what the last lap leaves of each group
        for index, rate in enumerate(self._rates):
            listed = round(length * min(LISTED * rate, MOST_LISTED))
            pairs = round(length * min(SIGNED * rate, MOST_SIGNED) / 2)
            edges = np.r_[0, np.unique(np.geomspace(1, listed, _GROUPS).round())]
            counts = np.r_[pairs, pairs, np.diff(edges)].astype(int)
            group = rng.permutation(np.repeat(np.arange(counts.size, dtype=np.int16), counts))
            waits = rng.standard_exponential(group.size + 1).cumsum()
            step, wait = np.divmod(waits[:-1] * (length / waits[-1]), 1)
            left = np.exp(-rate * (1 - wait)).astype(np.float32)  # of the event, by the next sample
            at_end = left * np.exp(np.maximum(-rate * (length - 1 - step), -50)) / -np.expm1(-rate * length)
            self._at_start[index] = np.bincount(group, at_end, _GROUPS + 2)
            parts.append((step.astype(np.int32), group + index * (_GROUPS + 2), left))
            self._rank_edges.append(edges)
            self._signed_counts.append(2 * pairs)
        step, group, left = map(np.concatenate, zip(*parts, strict=True))
        parts.clear()
        order = np.argsort(step, kind="stable")
        self._events = np.bincount(step, minlength=length).cumsum(), group[order], left[order]

    def records(self, shape: Shape) -> Array:
        """X at each step, with a row for each record."""
        slower = shape.volumes(np.r_[math.inf, self._rates * math.exp(-LADDER_STEP / 2)])
        jump = shape.jumps
        sizes, constant = (
            np.zeros(self._at_start.shape),
            1 - shape.rare_share(self._rates[-1] * math.exp(-LADDER_STEP / 2)),
        )
        for index, volumes in enumerate(-np.diff(slower, axis=0)):
            # Events, and the sums of their sizes and of their squares, from the largest size down.
            turnover, edges = self._rates[index] * self._length, self._rank_edges[index]
            count, total, square = (turnover * np.r_[0, np.cumsum(volumes * jump**k)] for k in (-1, 0, 1))
            listed = np.interp(edges, count, total)
            sizes[index, 2 : edges.size + 1] = np.diff(listed) / np.diff(edges)
            rest = max(square[-1] - np.interp(edges[-1], count, square), 0)
            sizes[index, :2] = np.array([1, -1]) * math.sqrt(rest / self._signed_counts[index])
            constant -= listed[-1] / turnover
        state = (sizes * self._at_start).sum(axis=1)
        return _add_up(*self._events, sizes.ravel(), state, np.exp(-self._rates), constant).reshape(
            self._count, -1
        )


@compiled(nogil=True, fastmath=True)
def _add_up(
    ends: NDArray[np.intp],
    group: NDArray[np.int16],
    left: NDArray[np.float32],
    sizes: Array,
    state: Array,
    decay: Array,
    constant: float,
) -> Array:
    """Step the flow of each rate on, adding the events of each step, which stop at ``ends``."""
    out: Any = np.empty(len(ends), np.float32)
    event = 0
    for i in range(len(ends)):
        total = constant
        for j in range(len(state)):
            total += state[j]
            state[j] = state[j] * decay[j] + 1e-300  # subnormal numbers are slow on some processors
        out[i] = max(total, 0.0)
        while event < ends[i]:
            state[group[event] // (_GROUPS + 2)] += sizes[group[event]] * left[event]
            event += 1
    return out
