"""Finding where a function of u = ln z changes sign or peaks, for many r at once."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from supoutools.numerics.arguments import Array

Field = Callable[[Array, Array], Any]

_RESOLUTION = 1e-14
_MOST_CHANGES = 8
_NEGLIGIBLE = 40.0  # a fall of the logarithm


@dataclass
class Bracket:
    """The search for the root of a rising function of one variable."""

    reach: float = 3.0
    low: float = -math.inf
    high: float = math.inf
    _steps: tuple[float, float] = (math.inf, math.inf)

    def narrow(self, x: float, residual: float) -> None:
        if residual > 0:
            self.high = x
        else:
            self.low = x

    def advance(self, x: float, step: float) -> float:
        """x + step, if that is safe and promises progress."""
        if abs(step) > self.reach:
            step = math.copysign(self.reach, step)
            self.reach *= 2
        width = self.high - self.low
        if math.isfinite(width) and (not self.low <= x + step <= self.high or abs(step) > self._steps[0] / 2):
            step = self.low + width / 2 - x
        self._steps = (self._steps[1], abs(step))
        return min(max(x + step, self.low), self.high)


def find_root(falling: Callable[[float], float], start: float, tolerance: float = 1e-12) -> float:
    """The root of a falling function, bracketed by growing steps; ±inf if it is over 300 from ``start``."""
    from scipy.optimize import brentq  # slow to import, and rarely needed

    way, near, step = math.copysign(1, falling(start)), start, 0.5
    while way * falling(near + way * step) > 0:
        near, step = near + way * step, 3 * step
        if abs(near - start) > 300:
            return way * math.inf
    return float(brentq(falling, near, near + way * step, xtol=tolerance))


def changes(holds: Field, log_r: Array, scan: Array) -> Array:
    """For a column of t, the u at which ``holds(t, u)`` flips along ``scan``, in rows padded with NaN."""
    state = holds(log_r, scan)
    rows, columns = np.nonzero(state[:, 1:] != state[:, :-1])
    rank = np.arange(len(rows)) - np.searchsorted(rows, rows)
    rows, columns, rank = (index[rank < _MOST_CHANGES] for index in (rows, columns, rank))
    found = np.full((len(log_r), rank.max(initial=-1) + 1), np.nan)
    if len(rows):
        low, width = scan[columns, None], np.diff(scan)[columns, None]
        at, before = log_r[rows], state[rows, columns, None]
        parts = 4 if len(rows) > 16 else 32  # few calls, on few points
        while (width > _RESOLUTION * np.maximum(np.abs(low), 1)).any():
            width = width / parts
            same = holds(at, low + width * np.arange(1, parts)) == before
            low = low + width * np.logical_and.accumulate(same, axis=1).sum(axis=1, keepdims=True)
        found[rows, rank] = (low + width / 2)[:, 0]
    return found


def last_peak(log_density: Field, log_r: Array, scan: Array) -> tuple[Array, Array]:
    """For a column of t, columns of the last local maximum along ``scan`` and of where the mass ends."""
    height = log_density(log_r, scan)
    rising = np.c_[np.ones(len(log_r), dtype=bool), height[:, 1:] > height[:, :-1]]
    index = len(scan) - 1 - np.argmax(rising[:, ::-1], axis=1)
    peak, step = scan[index, None], scan[1] - scan[0]
    for _ in range(3):
        around = peak + step * np.linspace(-1, 1, 17)
        near = log_density(log_r, around)
        peak, step = np.take_along_axis(around, near.argmax(axis=1)[:, None], axis=1), step / 8
    top = np.maximum(near.max(axis=1), height.max(axis=1))[:, None]
    last = len(scan) - np.argmax((height >= top - _NEGLIGIBLE)[:, ::-1], axis=1)
    end = scan[np.minimum(last, len(scan) - 1), None]
    counts = near.max(axis=1, keepdims=True) >= top - _NEGLIGIBLE
    end = np.where((height >= top - _NEGLIGIBLE).any(axis=1, keepdims=True), end, peak)
    return np.where(counts, peak, scan[0]), np.where(counts, np.maximum(end, peak + scan[1] - scan[0]), end)


def crossings(x: Array, f: Array, level: float) -> list[float]:
    """The x at which the tabulated f passes through a level."""
    above = f > level
    found = []
    for i in (above[1:] != above[:-1]).nonzero()[0][:_MOST_CHANGES].tolist():
        (left, right), (before, after) = x[i : i + 2].tolist(), f[i : i + 2].tolist()
        share = (level - before) / (after - before)
        found.append(left + (right - left) * (share if 0 <= share <= 1 else 0.5))
    return found


def highest(height: Field, log_r: Array, log_z: Array) -> float:
    """The maximum of a function over the table of t and u, refined around the best entry."""
    for _ in range(7):
        values = height(log_r[:, None], log_z)
        row, column = divmod(int(values.argmax()), len(log_z))
        log_r, log_z = (
            np.linspace(x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)], 17)
            for x, i in ((log_r, row), (log_z, column))
        )
    return float(values.max())
