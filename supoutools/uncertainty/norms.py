"""The divergence, the cumulants and the Musielak–Orlicz norm of any distortion φ(r, z).

Nothing is assumed of φ but its values, so these integrals are also a check on the solver.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array, check_whole
from supoutools.numerics.quadrature import Integral
from supoutools.process.model import Model
from supoutools.process.supou import Benchmark
from supoutools.uncertainty import checks
from supoutools.uncertainty.adaptive import adaptive_integral
from supoutools.uncertainty.divergence import Divergence, Function, log_unit_cost
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.user_function import Z_AXIS, UserFunction


def cumulant_of(model: Model, phi: Function, k: int) -> float:
    """The cumulant I_k(φ) = ∫∫ z^k φ / (k r) dπ dν of the model distorted by φ (Eq. 5).

    Parameters
    ----------
    model : SupOU or GeneralSupOU
        The benchmark. Of a model that is built around a core, pass ``model.core``.
    phi : function
        The distortion, such as ``bound.phi``. It takes the reversion speed r (1/h) and the jump size z
        and is not negative. It need not be vectorised.
    k : int
        The order, from 1.

    Returns
    -------
    float
        The cumulant, good to about six digits; inf if it diverges. An ``AccuracyWarning`` marks
        a result with fewer than four.

    Raises
    ------
    ValueError
        If the model is built around a core or distorted, or φ is negative or NaN somewhere.

    Examples
    --------
    >>> import supoutools as st
    >>> doubled = st.cumulant_of(st.KAZARASHI, lambda r, z: 2, k=1)
    >>> round(doubled / st.KAZARASHI.mean, 6)
    2.0
    """
    k = check_whole("k", k, 1)
    model = checks.plain_benchmark(model)
    log_phi = _LogPhi(model, phi)

    def log_factor(log_r: Array, log_z: Array) -> Array:
        return k * log_z + log_phi(log_r, log_z) - math.log(k)

    integral = adaptive_integral(model, log_factor, lambda *at: log_phi(*at) > -np.inf, log_phi.kinks)
    return integral.checked(f"Cumulant {k}")


def divergence_of(model: Model, divergence: Divergence, phi: Function) -> float:
    """The divergence 𝔻(φ) = ∫∫ Φ(w, α, φ) dπ dν of a distortion from the benchmark (Eq. 11).

    Parameters
    ----------
    model : benchmark
        A model that is built around a core is distorted through it, and has the core's divergence.
    divergence : Divergence
        α and the weight w.
    phi : function
        The distortion, such as ``bound.phi``. It takes the reversion speed r (1/h) and the jump size z
        and is not negative. It need not be vectorised.

    Returns
    -------
    float
        The least ε whose ball holds φ, good to about six digits; inf if it diverges. An ``AccuracyWarning``
        marks a result with fewer than four.

    Raises
    ------
    ValueError
        If the model is distorted, or φ is negative or NaN somewhere.

    Examples
    --------
    >>> import supoutools as st
    >>> bound = st.upper_bound(st.KAZARASHI, st.Divergence(), epsilon=2)
    >>> round(st.divergence_of(st.KAZARASHI, st.Divergence(), bound.phi), 5)
    2.0
    """
    cost = Cost.of(model, divergence)
    return _Phi_integral(cost, _LogPhi(cost.model, phi)).checked("The divergence")


def orlicz_norm(model: Model, divergence: Divergence, phi: Function, m: int = 1) -> float:
    """The Musielak–Orlicz norm of φ: the least c for which E_m[Φ̄(w′, α, abs(φ) / c)] ≤ 1 (Eq. 30).

    Φ̄ is Φ above 1, and 0 below it (Eq. 18). E_m is the mean under p_m (Eq. 25).

    Parameters
    ----------
    model : benchmark
        A model that is built around a core stands for that core.
    divergence : Divergence
        α and the weight w.
    phi : function
        Any real function of the reversion speed r (1/h) and the jump size z.
    m : int, default 1
        The order of the measure p_m, from 1.

    Returns
    -------
    float
        The norm, good to about six digits; inf if φ is not in the space. An ``AccuracyWarning`` marks a
        result with fewer than four.

    Raises
    ------
    ValueError
        If the model is distorted, or φ is NaN somewhere.

    Examples
    --------
    >>> import supoutools as st
    >>> round(st.orlicz_norm(st.KAZARASHI, st.Divergence(), lambda r, z: 3), 3)
    1.916
    """
    cost = Cost.of(model, divergence)
    mass = check_whole("m", m, 1) * cost.model.cumulant(m)  # it turns the integral into a mean under p_m
    if math.isinf(mass):
        raise ValueError(f"This model has no cumulant {m}, and so no measure p_{m}. Use a smaller m.")
    log_phi = _LogPhi(cost.model, (lambda r, z: abs(phi(r, z))) if callable(phi) else phi)
    integral = cache(lambda log_c: _Phi_integral(cost, log_phi, log_c, mass))

    def excess(log_c: float) -> float:
        """A finite function with the sign of E_m[Φ̄] − 1 that is close to linear in ln c."""
        return min(math.log(integral(log_c).value.item() / mass / 2 + 1 / 2), 900.0)

    log_c = roots.find_root(excess, 0.0, tolerance=1e-7)
    if math.isfinite(log_c):
        integral(log_c).checked("The norm", mass)
    return math.exp(log_c)


class _LogPhi(UserFunction):
    """ln φ for a user's φ, which may be 0.

    Where the small jumps are infinitely many, a divergence is finite only if φ tends to 1 as z → 0. A φ such
    as 1 + z^0.1 has not arrived there at the lowest z at which it is called, and a power law through its last
    values would never arrive. So ln φ itself is continued as a power of z wherever that fits better.
    """

    def __init__(self, model: Benchmark, phi: Function) -> None:
        if not callable(phi):
            raise ValueError(f"phi must be a function of (r, z), such as bound.phi, not {phi!r}.")
        super().__init__(phi, "phi", model, may_vanish=True)

    def __call__(self, log_r: Array, log_z: Array) -> Array:
        value = super().__call__(log_r, log_z)
        lowest = self.lowest[Z_AXIS]
        if np.all(log_z >= lowest):
            return value
        step = (self._typical[Z_AXIS] - lowest) / 12
        low, middle, high = (self(log_r, np.array(lowest + i * step)) for i in range(3))
        ratio = low / middle
        is_power = np.abs(middle**2 / high - low) < np.abs(2 * middle - high - low)
        tends_to_1 = is_power & (ratio > 0) & (ratio < 1) & (log_z < lowest)
        return np.where(tends_to_1, low * ratio ** ((lowest - log_z) / step), value)


def _Phi_integral(cost: Cost, log_phi: UserFunction, log_c: float = -math.inf, scale: float = 0) -> Integral:
    """∫∫ Φ(w, α, φ) dπ dν, or ∫∫ Φ̄(w, α, φ / c) dπ dν if ln c is given."""

    def log_factor(log_r: Array, log_z: Array) -> Array:
        x = log_phi(log_r, log_z) if log_c == -math.inf else np.maximum(log_phi(log_r, log_z) - log_c, 0)
        return log_unit_cost(x, cost.alpha_minus_1(log_r, log_z)) - cost.log_gain(log_r, log_z)

    def inside(log_r: Array, log_z: Array) -> NDArray[np.bool_]:
        return log_phi(log_r, log_z) > log_c

    scan = np.arange(cost.log_r_typical - 50, cost.log_r_max, 0.1)
    borders = roots.changes(lambda log_z, log_r: inside(log_r, log_z), np.array([[cost.log_z_typical]]), scan)
    r_kinks = np.r_[cost.log_r_kinks, log_phi.kinks[0], cost.log_r_of_W, borders[0]]
    z_kinks = np.r_[cost.log_z_kinks, log_phi.kinks[1]]
    return adaptive_integral(cost.model, log_factor, inside, (r_kinks, z_kinks), scale)
