"""The generalized alpha divergence (Eqs. 11–12), its function Φ, and the conjugate Ψ (Eqs. 20–22)."""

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
    alpha : float, {"increasing", "decreasing"} or function, default 2.5
        The order α, above 0; 1 is Kullback–Leibler. The larger it is, the more a large φ costs. The two names
        take α linearly from 2.5 at r = 0 to 5 at r = 1/h, or the reverse (Eq. 65). A function takes the
        reversion speed r (1/h) and the jump size z.
    weight : RegularizedWeight, ConstantWeight or function, default RegularizedWeight()
        The weight w, which says how costly it is to distort each kind of event. A function takes (r, z) and
        must be positive.

    Raises
    ------
    ValueError
        If either is of none of these kinds. A function's values are checked when it is first used.

    Examples
    --------
    >>> import supoutools as st
    >>> kl = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1))
    >>> round(st.upper_bound(st.KAZARASHI, kl, epsilon=1).value, 2)
    24.27
    >>> stricter_on_large_jumps = st.Divergence(alpha=lambda r, z: 2 + z / (z + 100))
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
    """The divergence function Φ = w (φ^α − α (φ − 1) − 1) / (α (α − 1)) of Eq. 12.

    For α = 1 it is w (φ ln φ − φ + 1). The three arguments broadcast.

    Parameters
    ----------
    phi : float or array
        The factor φ by which the rate of events is distorted.
    alpha : float or array
        The order α, above 0.
    w : float or array, default 1
        The weight, above 0.

    Returns
    -------
    float or array
        Φ, which is 0 at φ = 1, w / α at φ = 0, and inf for φ < 0.

    Raises
    ------
    ValueError
        If φ is NaN, or α or w is not finite and positive.

    Examples
    --------
    >>> import supoutools as st
    >>> st.Phi([0, 1, 3], alpha=2).round(6).tolist()
    [0.5, 0.0, 2.0]
    """
    x, a, w = _arguments(phi, alpha, w)
    with np.errstate(all="ignore"):
        return np.where(x < 0, np.inf, w * np.exp(log_unit_cost(np.log(x), a - 1)))[()]


def Phi_prime(phi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """The derivative ∂Φ/∂φ = w (φ^(α−1) − 1) / (α − 1), which is the inverse of ``Psi_prime``.

    For α = 1 it is w ln φ. The three arguments broadcast.

    Parameters
    ----------
    phi : float or array
        The factor φ by which the rate of events is distorted.
    alpha : float or array
        The order α, above 0.
    w : float or array, default 1
        The weight, above 0.

    Returns
    -------
    float or array
        The derivative; −inf for φ < 0.

    Raises
    ------
    ValueError
        If φ is NaN, or α or w is not finite and positive.

    Examples
    --------
    >>> import supoutools as st
    >>> st.Phi_prime([0, 1, 3], alpha=2).round(6).tolist()
    [-1.0, 0.0, 2.0]
    """
    x, a, w = _arguments(phi, alpha, w)
    with np.errstate(all="ignore"):
        return np.where(x < 0, -np.inf, w * _box_cox(np.log(x), a - 1))[()]


def Psi(psi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """The convex conjugate Ψ(ψ) of Φ: the largest ψ φ − Φ(φ) over all φ ≥ 0 (Eqs. 20–21).

    The three arguments broadcast.

    Parameters
    ----------
    psi : float or array
        The dual variable ψ, in the units of w.
    alpha : float or array
        The order α, above 0.
    w : float or array, default 1
        The weight, above 0.

    Returns
    -------
    float or array
        Ψ. For α < 1 it is inf from ψ = w / (1 − α) on.

    Raises
    ------
    ValueError
        If ψ is NaN, or α or w is not finite and positive.

    Examples
    --------
    >>> import supoutools as st
    >>> st.Psi([-5, 0, 2], alpha=2).round(6).tolist()
    [-0.5, 0.0, 4.0]
    """
    x, a, w = _arguments(psi, alpha, w)
    with np.errstate(all="ignore"):
        return (w * _box_cox(log_response(x / w, a - 1), a))[()]


def Psi_prime(psi: ArrayLike, alpha: ArrayLike, w: ArrayLike = 1.0) -> Any:
    """The derivative ∂Ψ/∂ψ = max(0, 1 + (α − 1) ψ / w)^(1 / (α − 1)) of Eq. 22.

    It is the φ that maximises ψ φ − Φ(φ), so every worst case has this form. For α = 1 it is exp(ψ / w).
    The three arguments broadcast.

    Parameters
    ----------
    psi : float or array
        The dual variable ψ, in the units of w.
    alpha : float or array
        The order α, above 0.
    w : float or array, default 1
        The weight, above 0.

    Returns
    -------
    float or array
        φ. For α < 1 it is inf from ψ = w / (1 − α) on.

    Raises
    ------
    ValueError
        If ψ is NaN, or α or w is not finite and positive.

    Examples
    --------
    >>> import supoutools as st
    >>> st.Psi_prime([-5, 0, 2], alpha=2).round(6).tolist()
    [0.0, 1.0, 3.0]
    """
    x, a, w = _arguments(psi, alpha, w)
    with np.errstate(all="ignore"):
        return np.exp(log_response(x / w, a - 1))[()]


def log_response(y: Array, alpha_minus_1: Array | float) -> Array:
    """ln Ψ′(y) for w = 1: the logarithm of the φ that maximises y φ − Φ(φ)."""
    constant = isinstance(alpha_minus_1, float)
    if constant and alpha_minus_1 == 0:
        return y
    base = alpha_minus_1 * y
    log_base = np.where(base <= -1, -np.inf, np.log1p(np.maximum(base, -1 + 1e-16)))  # log1p(−1) is slow
    log_phi = log_base / alpha_minus_1
    return log_phi if constant or np.all(alpha_minus_1) else np.where(alpha_minus_1 == 0, y, log_phi)


def log_unit_cost(log_phi: Array, alpha_minus_1: Array | float) -> Array:
    """ln Φ for w = 1, from ln φ, with no overflow and no cancellation near φ = 1 or α = 1."""
    x = np.clip(log_phi, -1e6, 1e300)
    alpha = 1 + alpha_minus_1
    # α Φ = φ (φ^(α−1) − 1) / (α − 1) − (φ − 1). Both terms are divided by the largest of 1, φ and φ^α.
    log_power = x + np.maximum(alpha_minus_1 * x, 0)
    log_scale = np.maximum(log_power, 0)
    exponent = np.minimum(-np.abs(alpha_minus_1 * x), -1e-300)
    scaled = np.exp(log_power - log_scale) * x * (np.expm1(exponent) / exponent)
    scaled += np.sign(x) * np.expm1(-np.abs(x)) * np.exp(np.maximum(x, 0) - log_scale)
    series = x * x / 2 * (1 + x * ((alpha + 1) / 3 + x * (alpha**2 + alpha + 1) / 12))
    small = np.abs(x) * (alpha + 1) < 1e-4
    log_cost = np.log(np.where(small, series, scaled / alpha)) + log_scale * ~small
    return np.where(log_phi == np.inf, np.inf, log_cost)


def _box_cox(log_x: Array, power: Array) -> Array:
    """(x^power − 1) / power, and ln x for the power 0."""
    return np.where(power == 0, log_x, np.expm1(power * log_x) / power)


def _arguments(x: ArrayLike, alpha: ArrayLike, w: ArrayLike) -> tuple[Array, Array, Array]:
    point = as_numbers(x, "The argument of Φ or Ψ")
    a = as_numbers(alpha, "alpha")
    weight = as_numbers(w, "w")
    if not all(np.all(np.isfinite(value) & (value > 0)) for value in (a, weight)):
        raise ValueError("alpha and w must be finite and positive.")
    if np.isnan(point).any():
        raise ValueError("Φ and Ψ are not defined at NaN: pass numbers.")
    return point, a, weight
