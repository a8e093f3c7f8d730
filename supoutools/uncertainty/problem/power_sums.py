"""The positive roots of Σ a_j z^(p_j), for real powers, and for many rows of coefficients at once.

Between two roots of its derivative such a sum is monotone, and the derivative has one term fewer once the
lowest power is divided out. So the roots are bracketed from the last derivative up.
"""

import math
from typing import NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array

_MOST_STEPS = 60
_TINY = 1e-300


class PowerSum(NamedTuple):
    """Rising powers, and rows of the coefficients as signs and logarithms, so that none can overflow."""

    powers: Array
    signs: Array
    logs: Array

    @classmethod
    def of(cls, powers: Array, coefficients: Array) -> "PowerSum":
        return cls(powers, np.copysign(1.0, coefficients), np.log(np.maximum(np.abs(coefficients), _TINY)))

    def plus(self, log_constant: Array) -> "PowerSum":
        """The sum plus a column of positive constants. No power may be negative."""
        rows = np.ones((len(log_constant), 1))
        signs = rows * self.signs
        logs = rows * self.logs
        if self.powers[0]:
            return PowerSum(np.r_[0, self.powers], np.hstack([rows, signs]), np.hstack([log_constant, logs]))
        first = np.exp(np.minimum(log_constant, 700)) + signs[:, :1] * np.exp(logs[:, :1])
        _, signs[:, :1], logs[:, :1] = PowerSum.of(self.powers, first)
        return PowerSum(self.powers, signs, logs)

    def turns(self) -> Array:
        """Rows of the ln z at which the sum has a maximum or a minimum, padded with NaN."""
        kept = self.powers > 0
        powers = self.powers[kept]
        return PowerSum(powers, self.signs[:, kept], self.logs[:, kept] + np.log(powers)).roots()

    def roots(self, turns: Array | None = None) -> Array:
        """Rows of the ln z at which the sum changes sign, padded with NaN. Its ``turns`` may be given."""
        if self.powers.size < 2:
            return np.empty((len(self.logs), 0))
        if self.powers.size == 2:
            root = (self.logs[:, :1] - self.logs[:, 1:]) / (self.powers[1] - self.powers[0])
            return np.where(self.signs[:, :1] != self.signs[:, 1:], root, np.nan)
        if self.powers.size == 3 and self.powers[1] == (self.powers[0] + self.powers[2]) / 2:
            return _quadratic_roots(self.signs, self.logs) / (self.powers[1] - self.powers[0])
        divided = self._replace(powers=self.powers - self.powers[0])
        return divided._roots_between(divided.turns() if turns is None else turns)

    def _roots_between(self, turns: Array) -> Array:
        """The roots, given the ``turns``: one for each stretch that they part, or NaN."""
        powers, signs, logs = self
        margin = math.log(powers.size)  # beyond these ends, the first or the last term outweighs the rest
        low = ((logs[:, :1] - logs[:, 1:] - margin) / (powers[1:] - powers[0])).min(axis=1, keepdims=True)
        high = ((logs[:, :-1] - logs[:, -1:] + margin) / (powers[-1] - powers[:-1])).max(
            axis=1, keepdims=True
        )
        ends = np.sort(np.hstack([low, np.fmin(np.fmax(turns, low), high), high]), axis=1)
        positive = _balance(powers, signs[:, None], logs[:, None], ends)[0] > 0
        rows, stretches = np.nonzero(positive[:, 1:] != positive[:, :-1])
        rising = np.where(positive[rows, stretches, None], -1.0, 1.0) * signs[rows]
        found = np.full((len(ends), ends.shape[1] - 1), np.nan)
        found[rows, stretches] = _solve(
            PowerSum(powers, rising, logs[rows]), ends[rows, stretches], ends[rows, stretches + 1]
        )
        return found


def _quadratic_roots(signs: Array, logs: Array) -> Array:
    """Rows of the ln x at which a₀ + a₁ x + a₂ x² = 0, free of overflow and cancellation."""
    (sign_0, sign_1, sign_2), (log_0, log_1, log_2) = signs.T, logs.T
    log_ratio = math.log(4) + log_0 + log_2 - 2 * log_1  # ln |4 a₀ a₂ / a₁²|
    log_square = np.where(sign_0 == sign_2, np.log1p(-np.exp(log_ratio)), np.logaddexp(0, log_ratio))
    log_half_sum = log_1 + np.logaddexp(0, log_square / 2) - math.log(2)  # ln((|a₁| + √(a₁² − 4 a₀ a₂)) / 2)
    smaller = np.where(sign_0 != sign_1, log_0 - log_half_sum, np.nan)
    larger = np.where(sign_1 != sign_2, log_half_sum - log_2, np.nan)
    return np.stack([smaller, larger], axis=1)


def _balance(powers: Array, signs: Array, logs: Array, log_z: Array) -> tuple[Array, Array]:
    """ln(positive terms / negative terms), which is close to linear in ln z, and its slope."""
    exponents = logs + log_z[..., None] * powers
    terms = np.exp(np.maximum(exponents - exponents.max(axis=-1, keepdims=True), -600))
    weights = np.array([np.ones(powers.size), powers]).T
    gains = (terms * (signs > 0)) @ weights
    losses = (terms * (signs < 0)) @ weights
    return np.log(gains[..., 0] / losses[..., 0]), gains[..., 1] / gains[..., 0] - losses[..., 1] / losses[
        ..., 0
    ]


def _solve(rising: PowerSum, low: Array, high: Array) -> Array:
    """Each row's root between ``low`` and ``high``: Newton's steps, and bisection where they would leave."""
    log_z = (low + high) / 2
    for _ in range(_MOST_STEPS):
        miss, slope = _balance(*rising, log_z)
        low = np.where(miss < 0, log_z, low)
        high = np.where(miss < 0, high, log_z)
        stepped = log_z - miss / slope
        inside = (stepped >= low) & (stepped <= high)
        settled = np.abs(miss) < 1e-13 * (1 + np.abs(log_z))
        nearly = inside & (np.abs(miss) < 1e-8 * np.minimum(slope**2, 1))  # the step then ends on the root
        log_z = np.where(inside, stepped, np.where(settled, log_z, (low + high) / 2))
        if np.all(settled | nearly):
            break
    return log_z
