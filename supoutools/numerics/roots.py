"""Searches for roots and maxima.

``newton`` solves one equation whose slope is known, and ``find_root`` one whose slope is not. ``Bracket``
safeguards Newton steps. The others work on a function of (``log_r``, ``log_z``), for many r at once.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array

Field = Callable[[Array, Array], Any]
"""A function of ``log_r`` and ``log_z`` that broadcasts."""

Trial = tuple[float, float, Any]
"""A function's value, its slope, and a by-product of computing them."""

_MOST_NEWTON_STEPS = 100
_MOST_ROOTS = 8  # along one line
_NEGLIGIBLE = 40.0  # a density this far below its peak, in the logarithm, adds nothing


@dataclass
class Bracket:
    """Safeguards for Newton's method on a rising function of one variable.

    The root lies from ``low`` to ``high``. A step is cut to ``longest``, which then doubles. ``newton``
    stops once the two ends are nearer than ``narrowest``, as they come to be at a jump of the function.
    """

    longest: float = 3.0
    low: float = -math.inf
    high: float = math.inf
    narrowest: float = 1e-13
    _last_steps: tuple[float, float] = (math.inf, math.inf)

    def narrow(self, x: float, residual: float) -> None:
        """Take note that the function has the sign of ``residual`` at x."""
        self.low, self.high = (self.low, x) if residual > 0 else (x, self.high)

    def advance(self, x: float, step: float) -> float:
        """x + step, or the middle of the bracket if that step leaves it or the steps do not shrink."""
        if abs(step) > self.longest:
            step = math.copysign(self.longest, step)
            self.longest *= 2
        width = self.high - self.low
        slow = abs(step) > self._last_steps[0] / 2
        if math.isfinite(width) and (slow or not self.low <= x + step <= self.high):
            step = self.low + width / 2 - x
        self._last_steps = (self._last_steps[1], abs(step))
        return min(max(x + step, self.low), self.high)


class Root(NamedTuple):
    """Where a search ended, with the function's value and its by-product there."""

    x: float
    miss: float
    product: Any


def newton(
    rising: Callable[[float], Trial], x: float, tolerance: float, bracket: Bracket | None = None
) -> Root:
    """Safeguarded Newton steps from x, until a rising function is within ``tolerance`` of 0.

    Where the value is infinite or the slope is not positive, the step is as long as the bracket allows.
    """
    bracket = bracket or Bracket()
    for _ in range(_MOST_NEWTON_STEPS):
        miss, slope, product = rising(x)
        root = Root(x, miss, product)
        bracket.narrow(x, miss)
        if abs(miss) < tolerance or bracket.high - bracket.low < bracket.narrowest:
            break
        step = -miss / slope if slope > 0 and math.isfinite(miss) else -math.copysign(math.inf, miss)
        x = bracket.advance(x, step)
    return root


def find_root(falling: Callable[[float], float], start: float, tolerance: float = 1e-12) -> float:
    """The root of a falling function, bracketed by growing steps; ±inf if it is over 300 from ``start``."""
    from scipy.optimize import brentq  # slow to import, and rarely needed

    way = math.copysign(1, falling(start))
    near = start
    step = 0.5
    while way * falling(near + way * step) > 0:
        near = near + way * step
        step = 3 * step
        if abs(near - start) > 300:
            return way * math.inf
    return float(brentq(falling, near, near + way * step, xtol=tolerance))


def changes(holds: Field, log_r: Array, scan: Array) -> Array:
    """For a column of ``log_r``, the ``log_z`` at which ``holds`` flips, in rows padded with NaN.

    Each flip between two points of ``scan`` is narrowed down to rounding, by cutting its interval into parts.
    """
    state = holds(log_r, scan)
    rows, columns = np.nonzero(state[:, 1:] != state[:, :-1])
    rank = np.arange(len(rows)) - np.searchsorted(rows, rows)  # of each flip within its row
    rows, columns, rank = (index[rank < _MOST_ROOTS] for index in (rows, columns, rank))
    found = np.full((len(log_r), rank.max(initial=-1) + 1), np.nan)
    low = scan[columns, None]
    width = np.diff(scan)[columns, None]
    at = log_r[rows]
    before = state[rows, columns, None]
    parts = 4 if len(rows) > 16 else 32  # with few flips, the cost is in the calls and not in the points
    while (width > 1e-14 * np.maximum(np.abs(low), 1)).any():
        width = width / parts
        same = holds(at, low + width * np.arange(1, parts)) == before
        low = low + width * np.logical_and.accumulate(same, axis=1).sum(axis=1, keepdims=True)
    found[rows, rank] = (low + width / 2)[:, 0]
    return found


def crossings(x: Array, f: Array, level: float) -> list[float]:
    """The x at which the tabulated f passes through a level, by linear interpolation."""
    above = f > level
    found = []
    for i in (above[1:] != above[:-1]).nonzero()[0][:_MOST_ROOTS].tolist():
        left, right = x[i : i + 2].tolist()
        before, after = f[i : i + 2].tolist()
        share = (level - before) / (after - before)  # NaN next to an infinite value
        found.append(left + (right - left) * (share if 0 <= share <= 1 else 0.5))
    return found


def last_peak(log_density: Field, log_r: Array, scan: Array) -> tuple[Array, Array]:
    """For a column of ``log_r``, the ``log_z`` of the last local maximum, and where the mass ends.

    ``scan`` is equally spaced. Where that maximum is negligible, the start of the scan stands for it.
    """
    height = log_density(log_r, scan)
    rising = np.c_[np.ones(len(log_r), dtype=bool), height[:, 1:] > height[:, :-1]]
    peak = scan[len(scan) - 1 - np.argmax(rising[:, ::-1], axis=1), None]
    step = scan[1] - scan[0]
    for width in step / 8.0 ** np.arange(3):
        around = peak + width * np.linspace(-1, 1, 17)
        near = log_density(log_r, around)
        peak = np.take_along_axis(around, near.argmax(axis=1)[:, None], axis=1)
    least = np.maximum(near.max(axis=1), height.max(axis=1))[:, None] - _NEGLIGIBLE
    last = len(scan) - np.argmax((height >= least)[:, ::-1], axis=1)
    end = np.where((height >= least).any(axis=1)[:, None], scan[np.minimum(last, len(scan) - 1), None], peak)
    matters = near.max(axis=1, keepdims=True) >= least
    return np.where(matters, peak, scan[0]), np.where(matters, np.maximum(end, peak + step), end)


def highest(height: Field, log_r: Array, log_z: Array) -> float:
    """The maximum of a function on the grid of these two axes, refined around the best entry."""
    for _ in range(7):
        values = height(log_r[:, None], log_z)
        best = zip((log_r, log_z), divmod(int(values.argmax()), len(log_z)), strict=True)
        log_r, log_z = (np.linspace(x[max(i - 1, 0)], x[min(i + 1, len(x) - 1)], 17) for x, i in best)
    return float(values.max())
