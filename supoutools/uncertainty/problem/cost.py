"""A divergence as it applies to one model: α and the weight as functions of ``log_r`` and ``log_z``.

The weight w enters every worst case through g = 1 / (r w). An event adds to each cumulant in proportion to
1 / r and to the divergence in proportion to w, so g is called the *gain*: the effect of a distortion per unit
of divergence. For the regularized weight, g = G(r) z^−γ with G(r) = (1 − exp(−W r)) / (c r), which is at most
W / c. For a constant weight, g = 1 / (c r) has no bound.
"""

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.process.supou import Benchmark
from supoutools.uncertainty import checks
from supoutools.uncertainty.divergence import NAMED_ALPHAS, Divergence
from supoutools.uncertainty.problem.extent import extent, has_light_tail, typical_size_order, within
from supoutools.uncertainty.problem.user_function import R_AXIS, Z_AXIS, UserFunction
from supoutools.uncertainty.weights import RegularizedWeight, Weight

# The scans reach far towards r = 0 and z = 0 in few steps, as everything is close to a power law there.
_R_DEPTHS = np.geomspace(1000, 0.01, 80)
_Z_OFFSETS = np.r_[-np.geomspace(100, 6.1, 24), np.arange(-6, 5, 0.05)]


class Cost:
    """What it costs to distort the events at each (r, z).

    Attributes
    ----------
    speeds, jumps : Measure
        The model's π and ν.
    has_light_tail, is_regularized : bool
        Whether ν ends or falls like some exp(−z^s), and whether the weight is a ``RegularizedWeight``.
    built_in : bool
        Whether neither α nor w is a user's function.
    size_power : float
        The γ of a built-in weight, and 0 for a user's.
    separable : bool
        Whether α ignores z, and g = G(r) z^−γ. Then ln G is ``log_gain(log_r, 0.0)``.
    rounding_error : float
        The relative error with which α and w can be evaluated.
    log_r_kinks, log_z_kinks : array
        The lines along which α or w has a corner or a step.
    log_r_typical, log_z_typical : float
        The logarithms of a typical speed under π, and of a typical jump size under p₂.
    log_r_max : float
        Past it, π has negligible mass.
    log_r_of_W : float
        ln(1 / W), above which a regularized weight is constant in r; ``log_r_typical`` for other weights.
    """

    def __init__(self, model: Benchmark, divergence: Divergence) -> None:
        self.model = model
        self.divergence = divergence
        self.speeds = model.reversion_measure
        self.jumps = model.jump_measure
        alpha = divergence.alpha
        weight = divergence.weight
        self._alpha = UserFunction(alpha, "alpha", model) if callable(alpha) else alpha
        self._weight = weight if isinstance(weight, Weight) else UserFunction(weight, "weight", model)
        self._log_c = math.log(weight.c(model)) if isinstance(weight, Weight) else 0.0
        self.size_power = weight.size_power if isinstance(weight, Weight) else 0.0
        functions = [part for part in (self._alpha, self._weight) if isinstance(part, UserFunction)]
        self.built_in = not functions
        self.separable = all(function.ignores_z for function in functions)
        self.rounding_error = sum(function.rounding_error for function in functions)
        of_named_alpha = [0.0] if isinstance(alpha, str) else []
        self.log_r_kinks = np.unique(np.concatenate([of_named_alpha, *(f.kinks[R_AXIS] for f in functions)]))
        self.log_z_kinks = np.unique(np.concatenate([[], *(f.kinks[Z_AXIS] for f in functions)]))
        self.log_r_typical, self.log_r_max, *_ = extent(self.speeds, 0)
        self.has_light_tail = has_light_tail(self.jumps)
        self.is_regularized = isinstance(weight, RegularizedWeight)
        self.log_r_of_W = -math.log(weight.W) if isinstance(weight, RegularizedWeight) else self.log_r_typical
        self.log_z_typical = extent(self.jumps, typical_size_order(self.jumps)).typical

    @staticmethod
    def of(model: Model, divergence: Divergence) -> "Cost":
        """The cost for a model's core. A user's function is examined each time, as it may have changed."""
        model = checks.benchmark(model)
        if not isinstance(divergence, Divergence):
            raise ValueError(f"divergence must be a Divergence(alpha=..., weight=...), not {divergence!r}.")
        built_in = isinstance(divergence.weight, Weight) and not callable(divergence.alpha)
        return (_cached_cost if built_in else Cost)(model, divergence)

    def alpha_minus_1(self, log_r: Any, log_z: Any) -> Any:
        """α − 1: a float if it is constant, and shaped like ``log_r`` if it ignores z."""
        if isinstance(self._alpha, float):
            return self._alpha - 1
        if isinstance(self._alpha, UserFunction):  # below where it is called, α is continued as a constant
            lowest = self._alpha.lowest
            log_z = self.log_z_typical if self._alpha.ignores_z else np.maximum(log_z, lowest[Z_AXIS])
            return np.expm1(self._alpha(np.maximum(log_r, lowest[R_AXIS]), np.asarray(log_z)))
        slow, fast = NAMED_ALPHAS[self._alpha]
        return slow - 1 + (fast - slow) * np.exp(np.minimum(log_r, 0.0))

    def log_gain(self, log_r: Any, log_z: Any) -> Array:
        """ln g = −ln(r w), shaped like ``log_r`` if it ignores z."""
        if isinstance(self._weight, Weight):
            of_r = self._weight._log_gain(log_r) - self._log_c
            return of_r - self.size_power * log_z if self.size_power else of_r
        log_z = self.log_z_typical if self._weight.ignores_z else log_z
        return -log_r - self._weight(np.asarray(log_r), np.asarray(log_z))

    def alpha_minus_1_at_zero(self, axis: int, other: Array, above: float = 0.0) -> Any:
        """The limit of α − 1 as r or z goes to 0, for each value of the other's logarithm.

        A user's function is read ``above`` the lowest logarithm at which it is called.
        """
        x = np.array([self._alpha.lowest[axis] + above if isinstance(self._alpha, UserFunction) else -np.inf])
        return self.alpha_minus_1(x, other) if axis == R_AXIS else self.alpha_minus_1(other, x)

    def gain_growth_at_zero(self, axis: int, other: Array, above: float = 0.0) -> Array:
        """The power of 1 / r, or of 1 / z, that g follows near 0, with the arguments of the method above."""
        if (self.speeds if axis == R_AXIS else self.jumps).near_zero.kind == "bounded":  # 0 is never reached
            return np.full(other.shape, self.size_power if axis == Z_AXIS else 0.0)
        if isinstance(self._weight, UserFunction):
            return self._weight.power(axis, other, above) + (axis == R_AXIS)
        of_r = float(not self.is_regularized)
        return np.full(other.shape, of_r if axis == R_AXIS else self.size_power)

    @cached_property
    def log_r_scan(self) -> Array:
        """Rising values of ``log_r`` that are close enough to show every feature of α and g."""
        start = min(self.log_r_of_W, self.log_r_typical, *extent(self.speeds, -1).marks) - 8
        step = 0.01 if self.separable else 0.05
        parts = (
            start - _R_DEPTHS,
            np.arange(start, min(self.log_r_max, self.log_r_typical + 50), step),
            self.log_r_kinks,
        )
        return within(self.speeds, np.concatenate(parts))

    @cached_property
    def log_z_scan(self) -> Array:
        """The same for ``log_z``. For a separable cost, z = 1 is enough."""
        if self.separable:
            return np.zeros(1)
        return within(self.jumps, np.r_[self.log_z_typical + _Z_OFFSETS, self.log_z_kinks])

    @cached_property
    def typical_log_gain(self) -> Array:
        """ln g along ``log_r_scan``, at the typical z."""
        return self.log_gain(self.log_r_scan, self.log_z_typical)

    @cached_property
    def alpha_range(self) -> tuple[float, float]:
        """The least and the greatest α."""
        values = self.alpha_minus_1(self.log_r_scan[:, None], self.log_z_scan)
        return 1 + float(np.min(values)), 1 + float(np.max(values))

    @cached_property
    def log_steepness(self) -> Array:
        """ln((α − 1) g) on the two scans, and −inf where α ≤ 1.

        The worst case φ is 0 wherever (α − 1) g (Σ μ_j z^(m_j) − s f) exceeds τ.
        """
        at = self.log_r_scan[:, None], self.log_z_scan
        return np.log(np.maximum(self.alpha_minus_1(*at), 0)) + self.log_gain(*at)


_cached_cost = lru_cache(maxsize=32)(Cost)
