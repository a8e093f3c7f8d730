"""The divergence, the cumulants and the Musielak–Orlicz norm of any distortion φ(r, z).

φ is any function of the reversion speed r (1/h) and the jump size z (m³/s), such as ``Bound.phi``.
Results are good to about six digits, and an AccuracyWarning marks one that has fewer than four.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from supoutools.numerics import roots
from supoutools.numerics.adaptive import AdaptiveIntegral
from supoutools.numerics.arguments import Array, check_whole
from supoutools.numerics.quadrature import Integral
from supoutools.process.measures import log_nu, log_pi
from supoutools.process.supou import SupOU
from supoutools.uncertainty import checks
from supoutools.uncertainty.divergence import Divergence, Function, log_unit_cost
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.user_function import UserFunction

_NORM_TOLERANCE = 1e-7
_LOG_RANGE = 300.0


def cumulant_of(model: SupOU, phi: Function, k: int) -> float:
    """I_k(φ), the cumulant of order k under the distortion φ (Eq. 5); inf if it diverges."""
    k, log_phi = check_whole("k", k, 1), _surface(model, phi)

    def log_density(log_r: Array, log_z: Array) -> Array:
        return log_pi(model, log_r) + log_nu(model, log_z, k) + log_phi(log_r, log_z) - math.log(k)

    survey = AdaptiveIntegral(
        model.A,
        model.B,
        model.p,
        model.q,
        log_density,
        lambda log_r, log_z: log_phi(log_r, log_z) > -np.inf,
        *log_phi.kinks,
    )
    return survey.integral().checked(f"Cumulant {k}")


def divergence_of(model: SupOU, divergence: Divergence, phi: Function) -> float:
    """𝔻(φ), the divergence of the distortion φ from the benchmark (Eq. 11); inf if it diverges."""
    return _modular(Cost.of(model, divergence), _surface(model, phi)).integral().checked("The divergence")


def orlicz_norm(model: SupOU, divergence: Divergence, phi: Function, m: int = 1) -> float:
    """The least c for which E_m[Φ̄(w′, α, |φ| / c)] ≤ 1 (Eq. 30); inf if φ is not in the space."""
    cost, mass = Cost.of(model, divergence), check_whole("m", m, 1) * model.cumulant(m)
    log_phi = _surface(model, (lambda r, z: abs(phi(r, z))) if callable(phi) else phi)

    @cache
    def modular(log_c: float) -> Integral:
        return _modular(cost, log_phi, log_c).integral(mass)

    def excess(log_c: float) -> float:
        """Of the sign of the modular less 1, and close to linear in ln c."""
        return min(math.log(modular(log_c).value.item() / mass / 2 + 1 / 2), 3 * _LOG_RANGE)

    log_c = roots.find_root(excess, 0.0, _NORM_TOLERANCE)
    if math.isfinite(log_c):
        modular(log_c).checked("The norm", mass)
    return math.exp(log_c)


def _surface(model: SupOU, phi: Function) -> UserFunction:
    if not callable(phi):
        raise ValueError(f"phi must be a function of (r, z), such as bound.phi, not {phi!r}.")
    return UserFunction(phi, "phi", checks.benchmark(model), may_vanish=True)


def _modular(cost: Cost, log_phi: UserFunction, log_c: float | None = None) -> AdaptiveIntegral:
    """The density of ∫∫ Φ(w, α, φ) dπ dν, or of Φ̄(w, α, φ / c) if ln c is given (Eq. 18)."""
    model, least = cost.model, -math.inf if log_c is None else log_c

    def log_density(log_r: Array, log_z: Array) -> Array:
        x = log_phi(log_r, log_z) if log_c is None else np.maximum(log_phi(log_r, log_z) - log_c, 0)
        return (
            log_pi(model, log_r)
            + log_nu(model, log_z, 0)
            - cost.log_gain(log_r, log_z)
            + log_unit_cost(x, cost.alpha_minus_1(log_r, log_z))
        )

    log_r = np.arange(cost.log_r_typical - 50, cost.log_r_max, 0.1)
    borders = roots.changes(
        lambda log_z, log_r: log_phi(log_r, log_z) > least, np.array([[cost.log_z_typical]]), log_r
    )[0]
    r_marks = np.r_[cost.log_r_kinks, log_phi.kinks[0], cost.log_r_of_W, borders]
    z_marks = np.r_[cost.log_z_kinks, log_phi.kinks[1]]
    return AdaptiveIntegral(
        model.A,
        model.B,
        model.p,
        model.q,
        log_density,
        lambda log_r, log_z: log_phi(log_r, log_z) > least,
        r_marks,
        z_marks,
    )
