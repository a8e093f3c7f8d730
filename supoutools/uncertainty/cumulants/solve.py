"""The bound on a cumulant, for the continuous problem (Eqs. 13–15).

The problem is to maximise s I_k(φ) over the distortions φ(r, z) ≥ 0 with 𝔻(φ) ≤ ε and I_m(φ) = c_m. The
paper holds one order m, or none. Here several may be held, and the autocovariance may take the place of I_k.

    ===========  =====================================================================================
    s            +1 for an upper bound and −1 for a lower one (``sign``)
    r, z         an event's reversion speed and jump size, with the benchmark's measures π and ν
    I_k(φ), c_k  cumulant k of the distorted model, ∫∫ z^k φ / (k r) dπ dν, and that of the benchmark
    𝔻(φ)         the divergence, ∫∫ w Φ(φ) dπ dν, of order α and weight w; Ψ is the conjugate of Φ
    γ            the power of z in a built-in weight (``size_power``)
    τ, μ         the multipliers of the radius and of the held cumulants, with one μ for each
    τ₀           the least τ at which the dual is finite
    ===========  =====================================================================================

For given multipliers the best distortion is φ = Ψ′(y), with y = (s z^k − μ z^m) / (τ r w). What is left is to
minimise a convex function of (τ, μ), the dual. ``solve`` goes through these steps:

1. ``problem.wellposedness`` decides from the tails whether the bound is infinite, or 0, or unaffected by
   holding I_m. If even τ₀ does not spend ε, the bound is linear in ε and is not attained.
2. ``small_radius`` guesses (τ, μ), and ``coordinates`` maps them to unknowns that range over all numbers.
3. At each point, ``worst_case`` gives φ and ``dual`` its integrals, on rules that ``breakpoints`` cuts where
   φ is not smooth. In some cases ``closed_form`` has the integrals over z exactly.
4. ``newton`` steps towards 𝔻(φ) = ε and I_m(φ) = c_m: first on a coarse rule, and then on finer ones until
   the error estimate is within ``TOLERANCE``.

The value returned is that of the dual, whose error is of second order in those of τ and μ.
"""

import math
from dataclasses import replace
from functools import partial

from supoutools.numerics.notes import Note
from supoutools.numerics.quadrature import Levels
from supoutools.numerics.roots import find_root
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.uncertainty.cumulants.coordinates import LEAST_GAP, Coordinates
from supoutools.uncertainty.cumulants.dual import Row, Sums, dot, evaluate
from supoutools.uncertainty.cumulants.newton import COARSE_TOLERANCE, Newton, Outcome
from supoutools.uncertainty.cumulants.small_radius import first_guess, safe_guess
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.problem import wellposedness
from supoutools.uncertainty.problem.definition import Mu, Problem, cumulant_name, cumulant_names

TOLERANCE = 1e-6
"""The most that the error estimate of an optimal bound may be, relative to its value."""

BUDGET = 500
"""The default limit on evaluations of the dual."""

_STEPS_PER_RULE = 150
_ROUGH = 3000  # a coarse rule in r that is this many times too inexact will still be so at twice its level
_HESSIAN_ERROR = 0.03  # the share of its last step by which Newton's method may miss
_ROUNDING = 1e-11
_NEGLIGIBLE = 1e-12  # of the benchmark: a lower bound this close to zero needs no relative accuracy


def solve(
    problem: Problem, epsilon: float, start: tuple[float, Mu] | None = None, budget: int = BUDGET
) -> Solution:
    """Decide which case the problem is in, and find its bound. ``start`` is a first (τ, μ)."""
    if epsilon == 0:
        reason = "With ε = 0 only the benchmark is allowed."
        mu = first_guess(problem, 1.0)[1]
        return Solution("optimal", reason, problem.c_k, tau=math.inf, mu=mu)
    if problem.sign > 0 and (reason := wellposedness.why_infinite(problem)):
        return Solution("infinite", reason, math.inf)
    if reason := wellposedness.why_fixed(problem):
        return Solution("optimal", reason, problem.c_k, tau=0.0, mu=first_guess(problem, 1.0)[1])
    if reason := wellposedness.why_holding_is_free(problem):
        free = solve(replace(problem, m=()), epsilon, start and (start[0], ()), budget)
        return free if free.status == "unconverged" else _without_model(free, "not_attained", reason)
    if reason := wellposedness.why_no_worst_case(problem):
        return replace(stopped(problem, None, epsilon, []), reason=reason)
    if problem.sign < 0 and epsilon >= (limit := wellposedness.saturating_radius(problem)) * (1 - _ROUNDING):
        models = "models of ever smaller jumps" if problem.m else "the model with no events at all"
        reason = (
            f"From ε = {limit:.6g} on, the ball holds {models}, so the lower bound is 0. Use a smaller ε."
        )
        return Solution("saturated", reason, 0.0, tau=0.0, mu=0.0)
    newton = Newton(Coordinates.of(problem), epsilon, budget)
    return _at_tau_0(newton.coordinates, epsilon) or _iterate(newton, start or safe_guess(problem, epsilon))


def _at_tau_0(coordinates: Coordinates, epsilon: float) -> Solution | None:
    """The upper bound if even τ₀ spends less than ε. The dual then has its minimum at τ₀."""
    problem = coordinates.problem
    place = [0.0] * len(problem.m)
    if not (coordinates.tau_0 and coordinates.reaches_tau_0):
        return None
    if coordinates.worst_case((-math.inf, place)).decay(problem.k) <= 0:  # 𝔻 is infinite at τ₀
        return None

    def sums_at(place: list[float]) -> Sums:
        return evaluate(coordinates.worst_case((-math.inf, place)), Levels(32, 1))

    if problem.m:
        place = [find_root(lambda log_mu: sums_at([log_mu]).m_I_m_change[0], problem.cost.log_z_typical)]
    sums = sums_at(place)
    if epsilon <= sums.divergence:
        return None
    reason = Note(
        "Past ε = {epsilon:.6g} the bound rises through ever {events}, and no model reaches it. "
        "The model on offer is the worst case at that ε, with the smaller {quantity} {reached}. "
        "For a worst case that reaches the bound, use a smaller ε or α above 1.",
        epsilon=sums.divergence,
        events="rarer, larger and slower jumps" if problem.large_z_power else "slower events",
        quantity=cumulant_name(problem.k).removeprefix("the "),
        reached=problem.amount(sums.k_I_k / problem.k),
    )
    phi = sums.worst_case
    return Solution("not_attained", reason, sums.value(epsilon), _error(sums), phi.tau, phi.mu, phi, phi)


def _iterate(newton: Newton, start: tuple[float, Mu]) -> Solution:
    """Search on a coarse rule, and then again on finer rules until the error is small enough."""
    coordinates = newton.coordinates
    epsilon = newton.epsilon
    coarse_levels, levels = _first_levels(coordinates.problem)
    coarse = partial(coordinates.sums, coarse_levels)
    point = coordinates.point(*start)
    # Several held cumulants can squeeze φ into a peak too narrow for the coarse rule to lead anywhere.
    coarse_steps = _STEPS_PER_RULE if len(start[1]) < 2 else _STEPS_PER_RULE // 5
    last, point, *_ = newton.search(coarse, point, COARSE_TOLERANCE, coarse_steps)
    if last and last.quadrature.r_error > _ROUGH * _allowed_error(last):
        levels = levels._replace(r=max(levels.r, 6))
    tolerance = 3e-5
    while True:
        outcome = newton.search(partial(coordinates.sums, levels), point, tolerance, _STEPS_PER_RULE)
        if outcome.sums is None:
            return stopped(coordinates.problem, last, epsilon, newton.history)
        last = outcome.sums
        point = outcome.point
        converged = outcome.converged and not outcome.at_limit
        allowed = _allowed_error(last)
        step_matters = converged and last.quadrature.error < allowed < 4 * _step_error(last, epsilon)
        if (finer := last.quadrature.finer(levels, allowed)) != levels:
            levels = finer
        elif step_matters and tolerance > 1e-10:
            tolerance /= 1000
        else:
            return _conclude(outcome, last, newton)


def _first_levels(problem: Problem) -> tuple[Levels, Levels]:
    """The coarse rule, and the first fine one. Lighter ones serve the paper's own problem and measures."""
    cost = problem.cost
    if problem.as_in_paper and isinstance(cost.speeds, GammaShaped) and isinstance(cost.jumps, GammaShaped):
        return Levels(2, 3), Levels(4, 6)
    return Levels(3, 3), Levels(6, 8)


def _step_error(sums: Sums, epsilon: float) -> float:
    """By how much k I_k may miss the bound after the last step, at whose end the dual is not evaluated."""
    phi = sums.worst_case
    if phi.problem.m and phi.problem.cost.alpha_range[0] < 1 and phi.log_gap < math.log(2 * LEAST_GAP):
        return 0.0  # at the pole, φ alone is not meant to meet the constraints
    of_held = dot(map(abs, phi.mu), map(abs, sums.m_I_m_change))
    return _HESSIAN_ERROR * (abs(phi.tau * epsilon - sums.tau_D) + of_held)


def _allowed_error(sums: Sums) -> float:
    """The error in k × value to aim at: small beside the value, and beside its change from the benchmark."""
    problem = sums.worst_case.problem
    size = min(sums.k_I_k, 30 * abs(sums.k_I_k_change))
    return 0.75 * TOLERANCE * max(size, _NEGLIGIBLE * problem.k * problem.c_k)


def _error(sums: Sums) -> float:
    """The error of the dual's value from quadrature and rounding."""
    problem = sums.worst_case.problem
    rounding = _ROUNDING * (sums.k_I_k + sums.tau_D) + problem.cost.rounding_error * sums.tau_D
    return (float(sums.quadrature.error) + rounding) / problem.k


def _conclude(outcome: Outcome, sums: Sums, newton: Newton) -> Solution:
    """Give the end of a search its status."""
    coordinates = newton.coordinates
    epsilon = newton.epsilon
    history = newton.history
    problem = coordinates.problem
    value = max(sums.value(sums.divergence if outcome.at_limit else epsilon), 0.0)
    error = _error(sums)
    if outcome.at_limit:  # the bound grows with ln ε at the rate τ 𝔻 / k, which only falls from here on
        error += sums.tau_D * math.log(epsilon / sums.divergence) / problem.k
    elif outcome.converged:
        error += _step_error(sums, epsilon) / problem.k
    at_least_tau = outcome.point[0] == coordinates.x_range[0] and sums.divergence < epsilon
    vanishes = at_least_tau and not problem.m
    if problem.m and (problem.cost.size_power or problem.lag):  # I_k can then fall very fast with ε
        vanishes = (at_least_tau or outcome.converged) and sums.k_I_k < _NEGLIGIBLE * problem.k * problem.c_k
    if vanishes and problem.sign < 0:
        reason = "At this ε the lower bound is too small to tell from 0. Use a smaller ε."
        return Solution("saturated", reason, 0.0, sums.k_I_k / problem.k, 0.0, 0.0, history=history)
    held = sums.held_miss() < 1e-4
    if not outcome.converged and not (at_least_tau and coordinates.tau_0 and held):
        return stopped(problem, sums, epsilon, history)
    phi = coordinates.worst_case(outcome.point)
    reason = "A worst-case model exists and reaches the bound."
    found = Solution("optimal", reason, value, error, phi.tau, phi.mu, phi, phi, history)
    if error > max(TOLERANCE * value, _NEGLIGIBLE * problem.c_k):
        remedy = "Use a less extreme ε or α" if problem.cost.built_in else "Smooth α and the weight"
        reason = Note(
            "The accuracy is only {error}, short of {tolerance:g} of the value. {remedy}.",
            error=problem.amount(error, digits=2),
            tolerance=TOLERANCE,
            remedy=remedy,
        )
        return _without_model(found, "unconverged", reason)
    if outcome.at_limit:
        reason = (
            f"With {cumulant_names(problem.m)} held, the speeds and sizes that the benchmark has allow no "
            f"more than this. The bound is at that limit from about ε = {sums.divergence:.3g} on, if not "
            "before. Use a smaller ε."
        )
        return _without_model(found, "saturated", reason)
    if at_least_tau or coordinates.at_pole(outcome.point):
        reason = (
            "The worst case piles up on ever rarer events, so models approach this bound but none "
            "reaches it. For a worst case that does, use a smaller ε or a larger α."
        )
        found = replace(found, error=error + LEAST_GAP * phi.tau * epsilon)
        return _without_model(found, "not_attained", reason)
    return found


def _without_model(found: Solution, status: str, reason: str) -> Solution:
    return replace(found, status=status, reason=reason, model_distortion=None)


def stopped(problem: Problem, sums: Sums | None, epsilon: float, history: list[Row]) -> Solution:
    """The result of a search cut short. By duality the bound lies between the benchmark and this value."""
    value = sums.value(epsilon) if sums else math.nan
    most = problem.model.variance if problem.lag else math.inf
    value = min(max(value if math.isfinite(value) else problem.sign * math.inf, 0.0), most)
    reason = (
        f"The solver stopped after {len(history)} iterations, short of its tolerance, so the value cannot be "
        "trusted. Allow more iterations, or use another start or a less extreme ε."
    )
    if problem.m and problem.cost.alpha_range[0] < 1:
        reason += " With α below 1 there may be no worst case to find: use α of 1 or more."
    if sums is None or math.isinf(value):
        return Solution("unconverged", reason, value, max(value, problem.c_k), history=history)
    error = abs(value - problem.c_k) + _error(sums)
    phi = sums.worst_case
    return Solution("unconverged", reason, value, error, phi.tau, phi.mu, phi, None, history)
