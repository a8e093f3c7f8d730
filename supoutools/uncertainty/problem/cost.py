"""A divergence as it applies to one model: α and the gain g = 1 / (r w), in t = ln r and u = ln z."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gamma_span
from supoutools.process.supou import SupOU
from supoutools.uncertainty import checks
from supoutools.uncertainty.divergence import NAMED_ALPHAS, Divergence
from supoutools.uncertainty.problem.user_function import UserFunction
from supoutools.uncertainty.weights import RegularizedWeight, Weight


class Table(NamedTuple):
    """A column of t and a row of u that cover the plane, with α − 1 and ln g on them."""

    log_r: Array
    log_z: Array
    alpha_minus_1: Array
    log_gain: Array


class Cost:
    """What it costs to distort the events at each (r, z).

    Attributes
    ----------
    built_in : whether neither α nor w is a user's function.
    size_power : the γ of a built-in weight, and 0 for a user's.
    separable : whether α ignores z, and g = G(r) z^−γ.
    blur : the relative error with which they can be evaluated.
    r_kinks, z_kinks : the t and the u along which either has a corner.
    r_bulk, r_end : the t of the mean of π, and the t past which π has no mass.
    knee : the t at which a regularized weight turns constant; ``r_bulk`` for other weights.
    """

    def __init__(self, model: SupOU, divergence: Divergence) -> None:
        self.model, self.divergence = model, divergence
        alpha, weight = divergence.alpha, divergence.weight
        self._alpha = UserFunction(alpha, "alpha", model) if callable(alpha) else alpha
        self._weight = weight if isinstance(weight, Weight) else UserFunction(weight, "weight", model)
        self._log_c = math.log(weight.c(model)) if isinstance(weight, Weight) else 0.0
        self.surfaces = [part for part in (self._alpha, self._weight) if isinstance(part, UserFunction)]
        self.built_in = not self.surfaces
        self.size_power = weight.size_power if isinstance(weight, Weight) else 0.0
        self.separable = all(surface.flat for surface in self.surfaces)
        self.blur = sum(surface.blur for surface in self.surfaces)
        named = [0.0] if isinstance(alpha, str) else []
        self.log_r_kinks = np.unique(
            np.concatenate([named, *(surface.kinks[0] for surface in self.surfaces)])
        )
        self.log_z_kinks = np.unique(np.concatenate([[], *(surface.kinks[1] for surface in self.surfaces)]))
        self.log_r_typical, self.log_r_max = gamma_span(model.A, model.B)
        self.log_r_of_W = -math.log(weight.W) if isinstance(weight, RegularizedWeight) else self.log_r_typical
        self.log_z_typical = math.log((2 - model.q) / model.p)

    @staticmethod
    def of(model: SupOU, divergence: Divergence) -> Cost:
        """Check the arguments. A user's function is examined each time, as what it refers to may change."""
        checks.benchmark(model)
        if not isinstance(divergence, Divergence):
            raise ValueError(f"divergence must be a Divergence(alpha=..., weight=...), not {divergence!r}.")
        fixed = isinstance(divergence.weight, Weight) and not callable(divergence.alpha)
        return (_remembered if fixed else Cost)(model, divergence)

    def alpha_minus_1(self, log_r: Any, log_z: Any) -> Any:
        """α − 1: a float if it is constant, and shaped like t if it ignores z."""
        if isinstance(self._alpha, float):
            return self._alpha - 1
        if isinstance(self._alpha, UserFunction):
            floors = self._alpha.floors
            log_z = self.log_z_typical if self._alpha.flat else np.maximum(log_z, floors[1])
            return np.expm1(self._alpha(np.maximum(log_r, floors[0]), np.asarray(log_z)))
        slow, fast = NAMED_ALPHAS[self._alpha]
        return slow - 1 + (fast - slow) * np.exp(np.minimum(log_r, 0.0))

    def log_gain(self, log_r: Any, log_z: Any) -> Array:
        """ln g, shaped like t if it ignores z."""
        if isinstance(self._weight, Weight):
            of_r = self._weight._log_gain(log_r) - self._log_c
            return of_r - self.size_power * log_z if self.size_power else of_r
        return -log_r - self._weight(
            np.asarray(log_r), np.asarray(self.log_z_typical if self._weight.flat else log_z)
        )

    def end_bend(self, axis: int, other: Array, above: float = 0.0) -> Any:
        """α − 1 as r → 0 (axis 0) or as z → 0 (axis 1), at each of ``other``."""
        x = np.array(
            [self._alpha.floors[axis] + above if isinstance(self._alpha, UserFunction) else -math.inf]
        )
        return self.alpha_minus_1(x, other) if axis == 0 else self.alpha_minus_1(other, x)

    def gain_power(self, axis: int, other: Array, above: float = 0.0) -> Array:
        """The γ of g ∝ r^−γ as r → 0 (axis 0) or of g ∝ z^−γ as z → 0 (axis 1), at each of ``other``."""
        if isinstance(self._weight, UserFunction):
            return self._weight.power(axis, other, above) + (axis == 0)
        of_r = float(not isinstance(self._weight, RegularizedWeight))
        return np.full(other.shape, self.size_power if axis else of_r)

    @cached_property
    def table(self) -> Table:
        near = min(self.log_r_of_W, self.log_r_typical) - 8
        step = 0.01 if self.separable else 0.05
        log_r = np.r_[
            near - np.geomspace(1000, step, 80), np.arange(near, self.log_r_max, step), self.log_r_kinks
        ]
        log_z = self.log_z_typical + np.r_[-np.geomspace(100, 6.1, 24), np.arange(-6, 5, 0.05)]
        log_r, log_z = (
            np.sort(log_r)[:, None],
            np.zeros(1) if self.separable else np.sort(np.r_[log_z, self.log_z_kinks]),
        )
        return Table(
            log_r,
            log_z,
            *np.broadcast_arrays(self.alpha_minus_1(log_r, log_z), self.log_gain(log_r, log_z), log_r, log_z)[
                :2
            ],
        )

    @cached_property
    def typical_gain(self) -> Array:
        """ln g for each t of the table, at a typical z."""
        return self.log_gain(self.table.log_r[:, 0], self.log_z_typical)

    @cached_property
    def alpha_minus_1_range(self) -> tuple[float, float]:
        """The least and the greatest α − 1."""
        return float(self.table.alpha_minus_1.min()), float(self.table.alpha_minus_1.max())

    @cached_property
    def log_reach(self) -> Array:
        """ln((α − 1) g) on the table; φ* vanishes where this outweighs the price. −inf where α ≤ 1."""
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(self.table.alpha_minus_1, 0)) + self.table.log_gain

    knee = property(lambda self: self.log_r_of_W)
    r_bulk = property(lambda self: self.log_r_typical)
    z_bulk = property(lambda self: self.log_z_typical)
    r_end = property(lambda self: self.log_r_max)
    r_kinks = property(lambda self: self.log_r_kinks)
    bend_range = property(lambda self: self.alpha_minus_1_range)


_remembered = lru_cache(maxsize=32)(Cost)
