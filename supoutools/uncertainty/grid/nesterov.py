"""The paper's solver: gradient descent with momentum (Appendix A2), for comparison with Newton's method."""

import math

from supoutools.uncertainty.cumulants.dual import Row, Sums
from supoutools.uncertainty.grid.fixed_rule import FixedRule
from supoutools.uncertainty.problem.definition import Mu

_MOMENTUM = 0.95
_PAPER_START = (500.0, (100.0,))  # τ and μ
_BUDGET = 300_000
_LEAST_STEPS = 501  # as in Tables A1–A2. The gradient oscillates at first, and passes through 0 by chance.


def descend(
    rule: FixedRule, epsilon: float, start: tuple[float, Mu] | None, budget: int | None
) -> tuple[Sums, bool, list[Row]]:
    """Iterate Eqs. 76–79; return the last finite sums, whether they converged, and the history.

    Each update uses the new momentum, and the τ of Eq. 56 cancels that of Eq. 79. The stopping rule of Eq. 78
    is absolute, and at a small ε holds far from the optimum, so the constraints must also hold to 0.1 %.
    """
    problem = rule.problem
    tau, each_mu = start or _PAPER_START
    budget = budget or _BUDGET
    mass = sum(problem.m_c_m) or problem.model.mean  # by which the paper divides the dual
    mu = each_mu[0] if problem.m else 0.0
    threshold = 1e-5 if problem.m else 1e-7  # of Eq. 78
    tau_velocity = 0.0
    mu_velocity = 0.0
    last = None
    history: list[Row] = []
    for _ in range(budget):
        sums = rule.gradient(tau + _MOMENTUM * tau_velocity, (mu + _MOMENTUM * mu_velocity,) * len(problem.m))
        history.append(sums.row(epsilon))
        if math.isinf(residual := history[-1][-1]):
            return last or sums, False, history
        last = sums
        by_tau = (epsilon - sums.divergence) / mass
        by_mu = -sum(sums.m_I_m_change) / mass
        stationary = max(abs(by_tau), abs(by_mu) * sums.worst_case.tau) <= threshold
        if stationary and residual <= 1e-3 and len(history) >= min(_LEAST_STEPS, budget):
            return sums, True, history
        # τ falls by at most a quarter, so that it is still positive where the next gradient is taken.
        tau_velocity = max(_MOMENTUM * tau_velocity - 2.5 / epsilon * by_tau, -tau / 4)
        mu_velocity = _MOMENTUM * mu_velocity - 0.25 * by_mu
        tau += tau_velocity
        mu += mu_velocity
    return sums, False, history
