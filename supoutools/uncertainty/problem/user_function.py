"""A user's function of (r, z), made safe to call at any t = ln r and u = ln z."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gamma_span
from supoutools.process.supou import SupOU
from supoutools.uncertainty.divergence import Function

_DEPTH = 120.0  # how far below its bulk, in ln r or ln z, a function is called
_SOUND = 12.0  # within this distance of the bulk a bad value is the user's error, and not rounding
_MARGIN = 21.0  # this far above where all digits are lost, nine are left
_BLUR = 3e-7
_WHOLE = 1e-5  # a power this near a whole number is that number, blurred by rounding or the next term
_STEP = 0.02
_LINES = np.array([-9.0, -4.1, -2.0, -0.9, 0.0, 0.8, 1.7])
_LOG_LIMIT = 745.0


class UserFunction:
    """The logarithm of a positive function, continued as a power law towards r = 0 and z = 0.

    Attributes
    ----------
    flat : whether it ignores z.
    kinks : the t, and the u, along which it has a corner or a step.
    floors : the t and the u below which it is continued.
    blur : the relative error of doing so, where rounding forces an early start.
    """

    def __init__(self, function: Function, name: str, model: SupOU, *, may_vanish: bool = False) -> None:
        self._function, self._name, self._may_vanish = function, name, may_vanish
        spans = gamma_span(model.A, model.B), gamma_span(2 - model.q, 1 / model.p)
        self._bulk = spans[0][0], spans[1][0]
        self._vectorised = self._takes_arrays()
        self.floors = self._floor(0), self._floor(1)
        self.blur = _BLUR * any(np.subtract(self._bulk, self.floors) < _DEPTH / 4)
        axes = [
            np.r_[
                np.arange(floor, max(floor, bulk - 25), 1.0), np.arange(max(floor, bulk - 25), end + 3, _STEP)
            ]
            for floor, (bulk, end) in zip(self.floors, spans, strict=True)
        ]
        lines = [self._along(axis, x, self._bulk[1 - axis] + _LINES[:, None]) for axis, x in enumerate(axes)]
        self.flat = bool(np.all(lines[0] == lines[0][:1]) and np.all(lines[1] == lines[1][:, :1]))
        self.kinks = tuple(self._kinks(axis, axes[axis], lines[axis]) for axis in (0, 1))

    def __call__(self, log_r: Array, log_z: Array) -> Array:
        t_in, u_in = np.maximum(log_r, self.floors[0]), np.maximum(log_z, self.floors[1])
        value = self._log(t_in, u_in)
        for axis, (x, other) in enumerate([(log_r, u_in), (log_z, t_in)]):
            depth = np.minimum(x - self.floors[axis], 0)
            if not depth.any():
                continue
            if other.size < value.size:
                value += depth * self.power(axis, other)
            else:
                below = np.broadcast_to(depth < 0, value.shape)
                value[below] += np.broadcast_to(depth, value.shape)[below] * self.power(axis, other[below])
        return value

    def power(self, axis: int, other: Array, above: float = 0.0) -> Array:
        """The power of r (axis 0) or z (axis 1) that the function follows at, or ``above``, its floor."""
        x, other = np.asarray(self.floors[axis] + above), np.maximum(other, self.floors[1 - axis])
        with np.errstate(invalid="ignore"):
            slope = np.nan_to_num(
                self._along(axis, x + 1, other) - self._along(axis, x, other), posinf=0, neginf=0
            )
        return np.where(np.abs(slope - np.round(slope)) < _WHOLE, np.round(slope), np.round(slope, 13))

    def _along(self, axis: int, x: Array, other: Array) -> Array:
        return self._log(x, other) if axis == 0 else self._log(other, x)

    def _log(self, log_r: Array, log_z: Array) -> Array:
        value = self._raw(log_r, log_z)
        bad = ~(value >= 0)
        if not self._may_vanish:
            near = (np.abs(log_r - self._bulk[0] + 5) < _SOUND - 5) & (
                np.abs(log_z - self._bulk[1] + 5) < _SOUND - 5
            )
            bad |= near & ((value == 0) | (value == np.inf))
        if bad.any():
            r, z, found = (
                np.broadcast_to(x, bad.shape)[bad][0] for x in (np.exp(log_r), np.exp(log_z), value)
            )
            raise ValueError(
                f"{self._name}(r={r:.4g}, z={z:.4g}) is {found:.4g}. It must be finite and "
                f"{'not negative' if self._may_vanish else 'positive'} for all r > 0 and z > 0."
            )
        with np.errstate(divide="ignore"):
            log = np.log(value)
        return np.asarray(log if self._may_vanish else np.clip(log, -_LOG_LIMIT, _LOG_LIMIT))

    def _raw(self, log_r: Array, log_z: Array) -> Array:
        with np.errstate(all="ignore"):
            r, z = (np.array(x) for x in np.broadcast_arrays(np.exp(log_r), np.exp(log_z)))
            if self._vectorised:
                return np.broadcast_to(np.asarray(self._function(r, z), dtype=float), r.shape)
            return np.reshape(list(map(self._one, r.ravel().tolist(), z.ravel().tolist())), r.shape)

    def _one(self, r: float, z: float) -> float:
        try:
            return float(self._function(r, z))
        except (OverflowError, ZeroDivisionError):
            return math.inf
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"{self._name} must take (r, z) and return a number, but at r={r:.4g}, z={z:.4g}: {error}"
            ) from error

    def _takes_arrays(self) -> bool:
        """Whether a call on arrays works, and agrees with calls on single numbers."""
        r, z = np.exp(np.meshgrid(self._bulk[0] + _LINES, self._bulk[1] + _LINES[1:]))
        with np.errstate(all="ignore"):
            try:
                together: Any = np.broadcast_to(np.asarray(self._function(r, z), dtype=float), r.shape)
            except Exception:  # whatever is wrong with it is reported when it fails on single numbers
                return False
            try:
                apart = [self._one(*point) for point in zip(r.flat, z.flat, strict=True)]
            except (ValueError, IndexError):
                return True
        return bool(np.allclose(together.ravel(), apart, rtol=1e-9, atol=0, equal_nan=True))

    def _floor(self, axis: int) -> float:
        """Stop well short of where a formula such as 1 / (1 − exp(−r)) has lost all its digits."""
        x, other = self._bulk[axis] - np.arange(_SOUND, _DEPTH), np.asarray(self._bulk[1 - axis])
        value = self._raw(x, other) if axis == 0 else self._raw(other, x)
        broken = np.flatnonzero(~(np.isfinite(value) & ((value > 0) | self._may_vanish)))
        return min(x[broken[0]] + _MARGIN, x[0]) if len(broken) else x[-1]

    def _kinks(self, axis: int, x: Array, lines: Array) -> Array:
        """The places where at least two of the lines along an axis have the same corner or step."""
        even = np.r_[np.diff(x) < 2 * _STEP, True]
        x, found = x[even], []
        for other, line in zip(self._bulk[1 - axis] + _LINES, lines[:, even], strict=True):
            rough = np.abs(np.diff(np.clip(line, -_LOG_LIMIT, _LOG_LIMIT), 4))
            around = np.lib.stride_tricks.sliding_window_view(np.pad(rough, 5, mode="edge"), 11)
            spikes = (rough == around[:, 2:-2].max(axis=1)) & (
                rough > 20 * around[:, [0, -1]].min(axis=1) + 1e-6
            )
            found += [self._locate(axis, x[i + 2], other) for i in np.flatnonzero(spikes)[:16]]
        places = np.sort(found)
        repeated = places[1:][np.diff(places) < 1e-6]
        return repeated[np.diff(repeated, prepend=-np.inf) > 1e-6]

    def _locate(self, axis: int, centre: float, other: float) -> float:
        for width in 3 * _STEP / 8.0 ** np.arange(9):
            x = centre + width * np.linspace(-1, 1, 33)
            line = np.clip(self._along(axis, x, np.asarray(other)), -_LOG_LIMIT, _LOG_LIMIT)
            centre = x[1 + np.abs(np.diff(line, 2)).argmax()]
        return centre
