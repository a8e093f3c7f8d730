"""Bounds by the paper's grid or solver, measured against the continuous solution."""

from __future__ import annotations

from dataclasses import replace

from supoutools.process.quadrature import Levels
from supoutools.uncertainty import nesterov
from supoutools.uncertainty.chart import Chart, first_guess
from supoutools.uncertainty.dual import Row, Sums
from supoutools.uncertainty.mesh import Grid, Mesh
from supoutools.uncertainty.newton import Newton
from supoutools.uncertainty.problem import Problem
from supoutools.uncertainty.solution import Solution
from supoutools.uncertainty.solve import BUDGET, solve, stopped

_NESTEROV_BUDGET = 300_000
_RESIDUAL = 1e-7


def solve_as_taught(
    problem: Problem,
    epsilon: float,
    nodes: int | None,
    solver: str,
    start: tuple[float, float] | None,
    budget: int | None,
) -> Solution:
    """Solve on fixed nodes. These give a finite number for any problem, so the true regime comes first."""
    exact = solve(problem, epsilon)
    if exact.tilt is None or exact.status not in ("optimal", "unconverged"):
        return exact
    mesh = Grid.of(problem, nodes) if nodes else Mesh.around(exact.tilt, Levels(6, 6))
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
        tilt = sums.tilt
        found = replace(
            exact, value=max(sums.value(epsilon), 0.0), tau=tilt.tau, mu=tilt.mu, tilt=tilt, history=history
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
    mesh: Mesh, epsilon: float, start: tuple[float, float], budget: int
) -> tuple[Sums | None, bool, list[Row]]:
    chart = Chart(mesh.problem)
    newton = Newton(chart, epsilon, budget)
    outcome = newton.search(
        lambda at: mesh.evaluate(*chart.multipliers(at)), chart.point(*start), _RESIDUAL, budget
    )
    return outcome.sums, outcome.converged, newton.history
