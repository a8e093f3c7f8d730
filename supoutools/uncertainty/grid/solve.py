"""Bounds by the paper's grid or solver, measured against the continuous solution."""

from __future__ import annotations

from dataclasses import replace

from supoutools.numerics.quadrature import Levels
from supoutools.uncertainty.cumulants.coordinates import Coordinates, first_guess
from supoutools.uncertainty.cumulants.dual import Row, Sums
from supoutools.uncertainty.cumulants.newton import Newton
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.cumulants.solve import BUDGET, solve, stopped
from supoutools.uncertainty.grid import nesterov
from supoutools.uncertainty.grid.fixed_rule import FixedRule, Grid
from supoutools.uncertainty.problem.definition import Problem

_NESTEROV_BUDGET = 300_000
_RESIDUAL = 1e-7


def solve_on_fixed_nodes(
    problem: Problem,
    epsilon: float,
    nodes: int | None,
    solver: str,
    start: tuple[float, float] | None,
    budget: int | None,
) -> Solution:
    """Solve on fixed nodes. These give a finite number for any problem, so the true regime comes first."""
    exact = solve(problem, epsilon)
    if exact.worst_case is None or exact.status not in ("optimal", "unconverged"):
        return exact
    mesh = Grid.of(problem, nodes) if nodes else FixedRule.around(exact.worst_case, Levels(6, 6))
    sums: Sums | None
    if solver == "nesterov":
        sums, converged, history = nesterov.descend(
            mesh, epsilon, start or nesterov.START, budget or _NESTEROV_BUDGET
        )
    else:
        sums, converged, history = _newton(
            mesh, epsilon, start or first_guess(problem, epsilon), budget or BUDGET
        )
    if sums and converged:
        worst_case = sums.worst_case
        found = replace(
            exact,
            value=max(sums.value(epsilon), 0.0),
            tau=worst_case.tau,
            mu=worst_case.mu,
            worst_case=worst_case,
            history=history,
        )
    else:
        found = stopped(problem, sums, epsilon, history)
    found = replace(found, error=abs(found.value - exact.value) + exact.error)
    cut_short = not converged and (budget or solver == "nesterov")
    if not nodes or cut_short or exact.status == "unconverged":
        return found
    verdict = "This is the optimum" if converged else "The solver found no optimum"
    reason = (
        f"{verdict} on the {nodes} × {nodes} quantile grid, which leaves out the tails. "
        f"The true bound is {exact.value:.7g}: leave out nodes to get it."
    )
    return replace(found, reason=reason)


def _newton(
    mesh: FixedRule, epsilon: float, start: tuple[float, float], budget: int
) -> tuple[Sums | None, bool, list[Row]]:
    coordinates = Coordinates(mesh.problem)
    newton = Newton(coordinates, epsilon, budget)
    outcome = newton.search(
        lambda at: mesh.evaluate(*coordinates.multipliers(at)), coordinates.point(*start), _RESIDUAL, budget
    )
    return outcome.sums, outcome.converged, newton.history
