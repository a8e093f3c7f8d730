"""The divergence, the cumulants and the Musielak–Orlicz norm of any distortion φ(r, z).

φ is any function of the reversion speed r (1/h) and the jump size z (m³/s), such as ``Bound.phi``.
Results are good to about six digits, and an AccuracyWarning marks one that has fewer than four.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy.optimize import brentq

from supoutools.process.model import Array, SupOU
from supoutools.process.quadrature import Integral, log_nu, log_pi
from supoutools.uncertainty import checks, search
from supoutools.uncertainty.blind import Survey
from supoutools.uncertainty.cost import Cost
from supoutools.uncertainty.divergence import Divergence, Function, log_unit_cost
from supoutools.uncertainty.surface import Surface

_NORM_TOLERANCE = 1e-7
_LOG_RANGE = 300.0


def cumulant_of(model: SupOU, phi: Function, k: int) -> float:
    """I_k(φ), the cumulant of order k under the distortion φ (Eq. 5); inf if it diverges."""
    k, log_phi = checks.whole(k, "k", 1), _surface(model, phi)

    def log_density(t: Array, u: Array) -> Array:
        return log_pi(model, t) + log_nu(model, u, k) + log_phi(t, u) - math.log(k)

    survey = Survey(model, log_density, lambda t, u: log_phi(t, u) > -np.inf, *log_phi.kinks)
    return survey.integral().checked(f"Cumulant {k}")


def divergence_of(model: SupOU, divergence: Divergence, phi: Function) -> float:
    """𝔻(φ), the divergence of the distortion φ from the benchmark (Eq. 11); inf if it diverges."""
    return _modular(Cost.of(model, divergence), _surface(model, phi)).integral().checked("The divergence")


def orlicz_norm(model: SupOU, divergence: Divergence, phi: Function, m: int = 1) -> float:
    """The least c for which E_m[Φ̄(w′, α, |φ| / c)] ≤ 1 (Eq. 30); inf if φ is not in the space."""
    cost, mass = Cost.of(model, divergence), checks.whole(m, "m", 1) * model.cumulant(m)
    log_phi = _surface(model, (lambda r, z: abs(phi(r, z))) if callable(phi) else phi)

    @cache
    def modular(log_c: float) -> Integral:
        return _modular(cost, log_phi, log_c).integral(mass)

    def excess(log_c: float) -> float:
        """Of the sign of the modular less 1, and close to linear in ln c."""
        return min(math.log(modular(log_c).value.item() / mass / 2 + 1 / 2), 3 * _LOG_RANGE)

    way, near, step = math.copysign(1, excess(0.0)), 0.0, 0.5
    while way * excess(near + way * step) > 0:
        near, step = near + way * step, 3 * step
        if abs(near) > _LOG_RANGE:
            return math.inf if way > 0 else 0.0
    log_c = brentq(excess, near, near + way * step, xtol=_NORM_TOLERANCE)
    modular(log_c).checked("The norm", mass)
    return math.exp(log_c)


def _surface(model: SupOU, phi: Function) -> Surface:
    if not callable(phi):
        raise ValueError(f"phi must be a function of (r, z), such as bound.phi, not {phi!r}.")
    return Surface(phi, "phi", checks.benchmark(model), may_vanish=True)


def _modular(cost: Cost, log_phi: Surface, log_c: float | None = None) -> Survey:
    """The density of ∫∫ Φ(w, α, φ) dπ dν, or of Φ̄(w, α, φ / c) if ln c is given (Eq. 18)."""
    model, least = cost.model, -math.inf if log_c is None else log_c

    def log_density(t: Array, u: Array) -> Array:
        x = log_phi(t, u) if log_c is None else np.maximum(log_phi(t, u) - log_c, 0)
        return (
            log_pi(model, t) + log_nu(model, u, 0) - cost.log_gain(t, u) + log_unit_cost(x, cost.bend(t, u))
        )

    t = np.arange(cost.r_bulk - 50, cost.r_end, 0.1)
    borders = search.changes(lambda u, t: log_phi(t, u) > least, np.array([[cost.z_bulk]]), t)[0]
    r_marks = np.r_[cost.r_kinks, log_phi.kinks[0], cost.knee, borders]
    z_marks = np.r_[cost.z_kinks, log_phi.kinks[1]]
    return Survey(model, log_density, lambda t, u: log_phi(t, u) > least, r_marks, z_marks)
