"""Bounds by the paper's grid or solver, measured against the continuous solution."""

from dataclasses import replace

from supoutools.numerics.notes import Note
from supoutools.numerics.quadrature import Levels
from supoutools.uncertainty.cumulants.coordinates import Coordinates
from supoutools.uncertainty.cumulants.dual import Row, Sums
from supoutools.uncertainty.cumulants.newton import Newton
from supoutools.uncertainty.cumulants.small_radius import first_guess
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.cumulants.solve import BUDGET, solve, stopped
from supoutools.uncertainty.grid import nesterov
from supoutools.uncertainty.grid.fixed_rule import FixedRule, Grid
from supoutools.uncertainty.problem.definition import Mu, Problem


def solve_on_fixed_nodes(
    problem: Problem,
    epsilon: float,
    nodes: int | None,
    solver: str,
    start: tuple[float, Mu] | None,
    budget: int | None,
) -> Solution:
    """Solve on the M × M grid, or without ``nodes`` on a rule that suits the continuous optimum.

    Fixed nodes give a finite number for any problem, so the continuous problem is solved first and decides
    the status.
    """
    exact = solve(problem, epsilon)
    if exact.worst_case is None or exact.status not in ("optimal", "unconverged"):
        return exact
    rule = Grid.of(problem, nodes) if nodes else FixedRule.around(exact.worst_case, Levels(6, 6))
    search = nesterov.descend if solver == "nesterov" else _newton
    sums, converged, history = search(rule, epsilon, start, budget)
    if sums and converged:
        phi = sums.worst_case
        value = max(sums.value(epsilon), 0.0)
        found = replace(exact, value=value, tau=phi.tau, mu=phi.mu, worst_case=phi, history=history)
    else:
        found = stopped(problem, sums, epsilon, history)
    found = replace(found, error=abs(found.value - exact.value) + exact.error)
    cut_short = not converged and (budget or solver == "nesterov")
    if not nodes or cut_short or exact.status == "unconverged":
        return found
    verdict = "This is the optimum" if converged else "The solver found no optimum"
    reason = Note(
        "{verdict} on the {nodes} × {nodes} quantile grid, which leaves out the tails. "
        "The true bound is {exact}: leave out nodes to get it.",
        verdict=verdict,
        nodes=nodes,
        exact=problem.amount(exact.value, digits=7),
    )
    return replace(found, reason=reason)


def _newton(
    rule: FixedRule, epsilon: float, start: tuple[float, Mu] | None, budget: int | None
) -> tuple[Sums | None, bool, list[Row]]:
    plain = Coordinates(rule.problem)  # fixed nodes have no tail, and so no τ₀
    newton = Newton(plain, epsilon, budget or BUDGET)
    point = plain.point(*(start or first_guess(rule.problem, epsilon)))
    outcome = newton.search(lambda at: rule.evaluate(*plain.multipliers(at)), point, 1e-7, newton.budget)
    return outcome.sums, outcome.converged, newton.history
