"""A user's function of (r, z), made safe to call at any ``log_r`` and ``log_z``.

The quadrature reaches r and z far too small for floats, and a formula such as 1 / (1 − exp(−r)) loses its
digits long before that. So the function is called only down to a lowest r and z, and continued below them as
a power law. It is also examined along a few lines, to find its corners and whether it depends on z.
"""

import math
from typing import Any

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.supou import Benchmark
from supoutools.uncertainty.divergence import Function
from supoutools.uncertainty.problem.extent import extent, typical_size_order

R_AXIS = 0
Z_AXIS = 1

# These are distances in log_r or log_z.
_DEPTH = 120.0  # the function is called at most this far below the typical value
_TRUSTED = 12.0  # down to this far below it, a value of 0 or inf is the user's error and not rounding
_STEP = 0.02  # between the points of a line that is searched for corners
_LINES = np.array([-9.0, -4.1, -2.0, -0.9, 0.0, 0.8, 1.7])  # of those lines from the typical value

_LOG_LIMIT = 745.0  # of floats


class UserFunction:
    """The logarithm of a positive function, continued as a power law towards r = 0 and z = 0.

    Attributes
    ----------
    ignores_z : bool
        Whether it depends on r alone.
    kinks : pair of arrays
        The ``log_r`` and the ``log_z`` along which it has a corner or a step.
    lowest : pair of floats
        The ``log_r`` and the ``log_z`` below which it is continued.
    rounding_error : float
        The relative error of the continuation, where rounding forces it to start early.
    """

    def __init__(self, function: Function, name: str, model: Benchmark, *, may_vanish: bool = False) -> None:
        self._function = function
        self._name = name
        self._may_vanish = may_vanish
        jumps = model.jump_measure
        extents = extent(model.reversion_measure, 0), extent(jumps, typical_size_order(jumps))
        self._typical = extents[R_AXIS].typical, extents[Z_AXIS].typical
        self._vectorised = self._takes_arrays()
        self.lowest = self._lowest(R_AXIS), self._lowest(Z_AXIS)
        self.rounding_error = 3e-7 * any(np.subtract(self._typical, self.lowest) < _DEPTH / 4)
        lines = []
        kinks = []
        for axis, (typical, end, *_) in enumerate(extents):
            start = max(self.lowest[axis], typical - 25)
            deep = np.arange(self.lowest[axis], start)
            fine = np.arange(start, min(end + 3, typical + 25), _STEP)
            lines.append(self._along(axis, np.r_[deep, fine], self._typical[1 - axis] + _LINES[:, None]))
            kinks.append(self._kinks(axis, fine, lines[axis][:, len(deep) :]))
        self.kinks = tuple(kinks)
        self.ignores_z = bool(np.all(lines[0] == lines[0][:1]) and np.all(lines[1] == lines[1][:, :1]))

    def __call__(self, log_r: Array, log_z: Array) -> Array:
        clipped = np.maximum(log_r, self.lowest[R_AXIS]), np.maximum(log_z, self.lowest[Z_AXIS])
        value = self._log(*clipped)
        for axis, x in enumerate([log_r, log_z]):
            depth = np.minimum(x - self.lowest[axis], 0)
            other = clipped[1 - axis]
            if not depth.any():
                continue
            if other.size < value.size:
                value += depth * self.power(axis, other)
            else:  # a power costs two calls, so find only those that are needed
                depth = np.broadcast_to(depth, value.shape)
                other = np.broadcast_to(other, value.shape)
                value[depth < 0] += depth[depth < 0] * self.power(axis, other[depth < 0])
        return value

    def power(self, axis: int, other: Array, above: float = 0.0) -> Array:
        """The power of r or z that the function follows ``above`` its lowest point on that axis.

        A power within 1e-5 of a whole number is taken to be that number, disturbed by rounding.
        """
        x = np.asarray(self.lowest[axis] + above)
        other = np.maximum(other, self.lowest[1 - axis])
        with np.errstate(invalid="ignore"):
            slope = self._along(axis, x + 1, other) - self._along(axis, x, other)
        slope = np.nan_to_num(slope, posinf=0, neginf=0)
        return np.where(np.abs(slope - np.round(slope)) < 1e-5, np.round(slope), np.round(slope, 13))

    def _along(self, axis: int, x: Array, other: Array) -> Array:
        return self._log(x, other) if axis == R_AXIS else self._log(other, x)

    def _log(self, log_r: Array, log_z: Array) -> Array:
        """The logarithm of the function's own values, which are checked."""
        value = self._values(log_r, log_z)
        bad = ~(value >= 0)
        if not self._may_vanish:
            r_offset = log_r - self._typical[R_AXIS]
            z_offset = log_z - self._typical[Z_AXIS]
            trusted = (r_offset > -_TRUSTED) & (r_offset < 2) & (z_offset > -_TRUSTED) & (z_offset < 2)
            bad |= trusted & ((value == 0) | (value == np.inf))
        if bad.any():
            r, z, found = (x[bad][0] for x in np.broadcast_arrays(np.exp(log_r), np.exp(log_z), value))
            raise ValueError(
                f"{self._name}(r={r:.4g}, z={z:.4g}) is {found:.4g}. It must be finite and "
                f"{'not negative' if self._may_vanish else 'positive'} for all r > 0 and z > 0."
            )
        with np.errstate(divide="ignore"):
            log = np.log(value)
        return np.asarray(log if self._may_vanish else np.clip(log, -_LOG_LIMIT, _LOG_LIMIT))

    def _values(self, log_r: Array, log_z: Array) -> Array:
        with np.errstate(all="ignore"):
            r, z = (np.array(x) for x in np.broadcast_arrays(np.exp(log_r), np.exp(log_z)))
            if self._vectorised:
                return np.broadcast_to(np.asarray(self._function(r, z), dtype=float), r.shape)
            return np.reshape(list(map(self._value, r.ravel().tolist(), z.ravel().tolist())), r.shape)

    def _value(self, r: float, z: float) -> float:
        try:
            return float(self._function(r, z))
        except (OverflowError, ZeroDivisionError):
            return math.inf
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{self._name} must take (r, z) and return a number, but at r={r:.4g}, z={z:.4g}: {error}"
            ) from error

    @np.errstate(all="ignore")
    def _takes_arrays(self) -> bool:
        """Whether a call on arrays works, and agrees with calls on single numbers."""
        r, z = np.exp(np.meshgrid(self._typical[R_AXIS] + _LINES, self._typical[Z_AXIS] + _LINES[1:]))
        try:
            together: Any = np.broadcast_to(np.asarray(self._function(r, z), dtype=float), r.shape)
        except Exception:  # whatever is wrong with it is reported when it fails on single numbers
            return False
        try:
            apart = list(map(self._value, r.flat, z.flat))
        except (ValueError, IndexError):
            return True
        return bool(np.allclose(together.ravel(), apart, rtol=1e-9, atol=0, equal_nan=True))

    def _lowest(self, axis: int) -> float:
        """The lowest logarithm at which to call the function.

        Where a formula returns 0 or inf it has lost all its digits, and 21 above that it still has nine.
        """
        x = self._typical[axis] - np.arange(_TRUSTED, _DEPTH)
        other = np.asarray(self._typical[1 - axis])
        value = self._values(x, other) if axis == R_AXIS else self._values(other, x)
        broken = np.flatnonzero(~(np.isfinite(value) & ((value > 0) | self._may_vanish)))
        return min(x[broken[0]] + 21, x[0]) if len(broken) else x[-1]

    def _kinks(self, axis: int, x: Array, lines: Array) -> Array:
        """The x at which at least two lines have a corner or a step: a spike of the fourth difference."""
        found = []
        for other, line in zip(self._typical[1 - axis] + _LINES, lines, strict=True):
            rough = np.abs(np.diff(np.clip(line, -_LOG_LIMIT, _LOG_LIMIT), 4))
            around = np.lib.stride_tricks.sliding_window_view(np.pad(rough, 5, mode="edge"), 11)
            highest = around[:, 2:-2].max(axis=1)
            background = around[:, [0, -1]].min(axis=1)
            spikes = np.flatnonzero((rough == highest) & (rough > 20 * background + 1e-6))
            found += [self._locate(axis, x[i + 2], other) for i in spikes[:16]]
        places = np.sort(found)
        repeated = places[1:][np.diff(places) < 1e-6]
        return repeated[np.diff(repeated, prepend=-np.inf) > 1e-6]

    def _locate(self, axis: int, centre: float, other: float) -> float:
        """Zoom in on the largest second difference near ``centre``."""
        for width in 3 * _STEP / 8.0 ** np.arange(9):
            x = centre + width * np.linspace(-1, 1, 33)
            line = np.clip(self._along(axis, x, np.asarray(other)), -_LOG_LIMIT, _LOG_LIMIT)
            centre = x[1 + np.abs(np.diff(line, 2)).argmax()]
        return centre
