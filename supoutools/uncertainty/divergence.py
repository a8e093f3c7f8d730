"""The generalized alpha divergence (Eqs. 11–12), its function Φ, and the conjugate Ψ (Eqs. 20–22)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, is_number
from supoutools.uncertainty.weights import RegularizedWeight, Weight

Function = Callable[[Any, Any], Any]

NAMED_ALPHAS = {"increasing": (2.5, 5.0), "decreasing": (5.0, 2.5)}
"""α at r = 0 and from r = 1/h on; it is linear in between (Eq. 65)."""


@dataclass(frozen=True)
class Divergence:
    """𝔻(φ) = ∫∫ Φ(w, α, φ) dπ dν, the distance of a distortion φ from the benchmark φ = 1 (Eq. 11).

    Parameters
    ----------
    alpha : a positive number (1 is Kullback–Leibler), ``"increasing"`` or ``"decreasing"`` (Eq. 65), or a
        function of the reversion speed r (1/h) and the jump size z (m³/s).
    weight : a ``RegularizedWeight``, a ``ConstantWeight`` or a positive function of (r, z).
    """

    alpha: float | str | Function = 2.5
    weight: Weight | Function = field(default_factory=RegularizedWeight)

    def __post_init__(self) -> None:
        alpha: Any = self.alpha
        if is_number(alpha) and alpha > 0:
            object.__setattr__(self, "alpha", float(alpha))
        elif not (callable(alpha) or (isinstance(alpha, str) and alpha in NAMED_ALPHAS)):
            raise ValueError(
                'alpha must be a positive number, "increasing", "decreasing" or a function of (r, z), '
                f"not {alpha!r}."
            )
        if isinstance(self.weight, type) or not (isinstance(self.weight, Weight) or callable(self.weight)):
            raise ValueError(
                "weight must be RegularizedWeight(W=...), ConstantWeight(scale=...) or a function of (r, z), "
                f"not {self.weight!r}."
            )


def Phi(phi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """The divergence function Φ(w, α, φ) of Eq. 12; inf for φ < 0."""
    x, a, w = _arguments(phi, alpha, w)
    with np.errstate(all="ignore"):
        return np.where(x < 0, np.inf, w * np.exp(log_unit_cost(np.log(x), a - 1)))[()]


def Phi_prime(phi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """∂Φ/∂φ = w (φ^(α−1) − 1) / (α − 1), the inverse of ``Psi_prime``; −inf for φ < 0."""
    x, a, w = _arguments(phi, alpha, w)
    with np.errstate(all="ignore"):
        return np.where(x < 0, -np.inf, w * _box_cox(np.log(x), a - 1))[()]


def Psi(psi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """The convex conjugate Ψ(w, α, ψ) of Φ (Eqs. 20–21); inf for α < 1 from ψ = w / (1 − α) on."""
    x, a, w = _arguments(psi, alpha, w)
    with np.errstate(all="ignore"):
        return (w * _box_cox(log_response(x / w, a - 1), a))[()]


def Psi_prime(psi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """∂Ψ/∂ψ = max(0, 1 + (α − 1) ψ / w)^(1 / (α − 1)), the φ worth its cost at the price ψ (Eq. 22)."""
    x, a, w = _arguments(psi, alpha, w)
    with np.errstate(all="ignore"):
        return np.exp(log_response(x / w, a - 1))[()]


def log_response(y: Array, alpha_minus_1: Array | float) -> Array:
    """ln Ψ′(y) for w = 1 and α = 1 + bend."""
    if isinstance(alpha_minus_1, float) and alpha_minus_1 == 0:
        return y
    base = alpha_minus_1 * y
    log_base = np.where(base <= -1, -np.inf, np.log1p(np.maximum(base, -1 + 1e-16)))  # log1p(−1) is slow
    power = log_base / alpha_minus_1
    return (
        power
        if isinstance(alpha_minus_1, float) or alpha_minus_1.all()
        else np.where(alpha_minus_1 == 0, y, power)
    )


def log_unit_cost(log_phi: Array, alpha_minus_1: Array | float) -> Array:
    """ln Φ for w = 1 and α = 1 + bend, from ln φ, with no overflow or cancellation near φ = 1 or α = 1."""
    x, alpha = np.clip(log_phi, -1e6, 1e300), 1 + alpha_minus_1
    power = x + np.maximum(
        alpha_minus_1 * x, 0
    )  # α Φ = φ (φ^bend − 1) / bend − φ + 1, which is scaled by exp(−size)
    size = np.maximum(power, 0)
    scaled = np.exp(power - size) * x * _exprel(-np.abs(alpha_minus_1 * x))
    scaled += np.sign(x) * np.expm1(-np.abs(x)) * np.exp(np.maximum(x, 0) - size)
    series = x * x / 2 * (1 + x * ((alpha + 1) / 3 + x * (alpha**2 + alpha + 1) / 12))
    small = np.abs(x) * (alpha + 1) < 1e-4
    return np.where(
        log_phi == np.inf, np.inf, np.log(np.where(small, series, scaled / alpha)) + size * ~small
    )


def _exprel(x: Array) -> Array:
    """(eˣ − 1) / x for x ≤ 0, several times faster than SciPy's."""
    x = np.minimum(x, -1e-300)
    return np.expm1(x) / x


def _box_cox(log_x: Array, power: Array) -> Array:
    """(x^power − 1) / power, and ln x for the power 0."""
    return np.where(power == 0, log_x, np.expm1(power * log_x) / power)


def _arguments(x: ArrayLike, alpha: ArrayLike, w: ArrayLike) -> tuple[Array, Array, Array]:
    point, a, weight = as_numbers(x, "The argument of Φ or Ψ"), as_numbers(alpha, "alpha"), as_numbers(w, "w")
    if not all(np.all(np.isfinite(value) & (value > 0)) for value in (a, weight)):
        raise ValueError("alpha and w must be finite and positive.")
    if np.isnan(point).any():
        raise ValueError("Φ and Ψ are not defined at NaN: pass numbers.")
    return point, a, weight
