"""The paper's solver: gradient descent with momentum (Appendix A2), for comparison with Newton's method."""

from __future__ import annotations

import math

from supoutools.uncertainty.cumulants.dual import Row, Sums
from supoutools.uncertainty.grid.fixed_rule import FixedRule

START = (500.0, 100.0)
_MOMENTUM = 0.95
_RESIDUAL = 1e-3
_LEAST_STEPS = 501  # the floor of Tables A1–A2; earlier stops are chance zeros of a swinging gradient


def descend(
    mesh: FixedRule, epsilon: float, start: tuple[float, float], budget: int
) -> tuple[Sums, bool, list[Row]]:
    """Iterate Eqs. 76–79; return the last finite sums, whether they converged, and the history.

    Each update uses the new momentum, and the τ of Eq. 56 cancels that of Eq. 79. The stopping rule of Eq. 78
    is absolute, and at a small ε holds far from the optimum, so the constraints must also hold to 0.1 %.
    """
    problem = mesh.problem
    mass = problem.held or problem.model.mean
    threshold = 1e-5 if problem.m else 1e-7
    tau, mu = start[0], start[1] if problem.m else 0.0
    tau_pace = mu_pace = 0.0
    history: list[Row] = []
    last = None
    for _ in range(budget):
        sums = mesh.gradient(tau + _MOMENTUM * tau_pace, mu + _MOMENTUM * mu_pace)
        history.append(sums.row(epsilon))
        if math.isinf(history[-1][3]):
            return last or sums, False, history
        last = sums
        by_tau, by_mu = (epsilon - sums.divergence) / mass, -sums.excess / mass if problem.m else 0.0
        flat = max(abs(by_tau), abs(by_mu) * sums.worst_case.tau) <= threshold
        if flat and history[-1][3] <= _RESIDUAL and len(history) >= min(_LEAST_STEPS, budget):
            return sums, True, history
        tau_pace = _MOMENTUM * tau_pace - 2.5 / epsilon * by_tau
        mu_pace = _MOMENTUM * mu_pace - 0.25 * by_mu
        tau_pace = max(tau_pace, -tau / 4)  # τ must stay positive, also at the next look ahead
        tau, mu = tau + tau_pace, mu + mu_pace
    return sums, False, history
