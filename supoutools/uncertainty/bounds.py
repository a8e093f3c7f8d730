"""Upper and lower bounds on a cumulant over a ball of distorted models (Section 3)."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from supoutools.numerics.arguments import check_whole, is_number
from supoutools.process.supou import SupOU
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulants.radius import invert
from supoutools.uncertainty.cumulants.solve import BUDGET, solve
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.grid.solve import solve_on_fixed_nodes
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.result import Bound

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Bound", "lower_bound", "radius_for", "sweep", "upper_bound"]

_LOG_RANGE = 250.0
_SOLVERS = ("newton", "nesterov")
SWEEP_COLUMNS = [
    "epsilon",
    "side",
    "k",
    "m",
    "benchmark",
    "value",
    "status",
    "tau",
    "mu",
    "error",
    "iterations",
    "reason",
]


def upper_bound(
    model: SupOU,
    divergence: Divergence,
    epsilon: float,
    k: int = 1,
    m: int = 0,
    *,
    nodes: int | None = None,
    solver: str = "newton",
    start: tuple[float, float] | None = None,
    max_iterations: int | None = None,
) -> Bound:
    """The supremum of I_k(φ) over the distortions with 𝔻(φ) ≤ ε and I_m(φ) = c_m (Eq. 13).

    Parameters
    ----------
    model : the benchmark.
    divergence : how the distance 𝔻 from the benchmark is measured.
    epsilon : the radius ε, zero or above.
    k : the order of the cumulant to bound: 1 is the mean and 2 the variance.
    m : the order of a lower cumulant to hold at the benchmark's value, or 0 to hold none.
    nodes : M, to use the paper's M × M quantile grid (Eq. 58) in place of the continuous problem.
    solver : ``"newton"``, or ``"nesterov"`` for the paper's gradient descent with momentum (Appendix A2).
    start : the first (τ, μ). By default Newton estimates them, and Nesterov takes the paper's (500, 100).
        Newton gives μ the sign it must have: positive for an upper bound, negative for a lower one.
    max_iterations : by default 500 for Newton and 300,000 for Nesterov.

    Returns
    -------
    Bound
        Read its ``status``: an infinite or unconverged bound is a result, not an exception.
    """
    return _bound(
        _problem(Cost.of(model, divergence), 1, k, m), epsilon, nodes, solver, start, max_iterations
    )


def lower_bound(
    model: SupOU,
    divergence: Divergence,
    epsilon: float,
    k: int = 1,
    m: int = 0,
    *,
    nodes: int | None = None,
    solver: str = "newton",
    start: tuple[float, float] | None = None,
    max_iterations: int | None = None,
) -> Bound:
    """The infimum of I_k(φ) over the same distortions (Eq. 14), with the parameters of ``upper_bound``."""
    return _bound(
        _problem(Cost.of(model, divergence), -1, k, m), epsilon, nodes, solver, start, max_iterations
    )


def sweep(
    model: SupOU,
    divergence: Divergence,
    epsilons: Iterable[float],
    k: int = 1,
    m: int = 0,
    *,
    nodes: int | None = None,
) -> pd.DataFrame:
    """Both bounds at each radius, a row per ε and side. The columns are the attributes of ``Bound``."""
    import pandas as pd

    if isinstance(epsilons, str) or not np.iterable(epsilons):
        raise ValueError(f"epsilons must be a list of numbers, such as [0.1, 1], not {epsilons!r}.")
    radii = [checks.radius(epsilon) for epsilon in epsilons]
    if not radii:
        raise ValueError("epsilons is empty: give at least one radius.")
    cost = Cost.of(model, divergence)
    problems = [_problem(cost, sign, k, m) for sign in (1, -1)]
    bounds = (_bound(problem, epsilon, nodes) for epsilon in radii for problem in problems)
    return pd.DataFrame(
        [[getattr(bound, name) for name in SWEEP_COLUMNS] for bound in bounds], columns=SWEEP_COLUMNS
    )


def radius_for(model: SupOU, divergence: Divergence, value: float, k: int = 1, m: int = 0) -> float:
    """The smallest ε at which a bound on cumulant k reaches ``value``, in (m³/s)^k.

    That is the upper bound for a value above the benchmark's cumulant, and the lower bound for one below.
    A ValueError says why if no ε does.
    """
    if not is_number(value) or value < 0:
        raise ValueError(
            f"value must be a finite number, zero or above, as every cumulant here is, not {value!r}."
        )
    problem = _problem(Cost.of(model, divergence), 1, k, m)
    benchmark = model.cumulant(k)
    if value == benchmark:
        return 0.0
    with np.errstate(all="ignore"):
        return invert(_problem(problem.cost, 1 if value > benchmark else -1, k, m), float(value))


def _problem(cost: Cost, sign: int, k: int, m: int) -> Problem:
    k, m = check_whole("k", k, 1), check_whole("m", m, 0)
    if m >= k:
        raise ValueError(f"The held order m must be below the bounded order k, but m = {m} and k = {k}.")
    if k * (abs(math.log(cost.model.p)) + math.log(k + 50 - cost.model.q)) > _LOG_RANGE:
        raise ValueError(
            f"For this model, z to the power k = {k} is out of the range of floats. Use a lower k."
        )
    return Problem(cost, sign, k, m)


def _bound(
    problem: Problem,
    epsilon: float,
    nodes: int | None,
    solver: str = "newton",
    start: Any = None,
    budget: int | None = None,
) -> Bound:
    epsilon = checks.radius(epsilon)
    nodes = None if nodes is None else check_whole("nodes", nodes, 2)
    budget = None if budget is None else check_whole("max_iterations", budget, 1)
    start = None if start is None else checks.multipliers(start)
    if solver not in _SOLVERS:
        raise ValueError(f'solver must be "newton" or "nesterov", not {solver!r}.')
    with np.errstate(all="ignore"):
        if nodes or solver == "nesterov":
            found = solve_on_fixed_nodes(problem, epsilon, nodes, solver, start, budget)
        else:
            found = solve(problem, epsilon, start, budget or BUDGET)
    return Bound(
        side=problem.side,
        epsilon=epsilon,
        k=problem.k,
        m=problem.m,
        benchmark=problem.model.cumulant(problem.k),
        value=found.value,
        status=found.status,
        reason=found.reason,
        tau=found.tau,
        mu=found.mu,
        error=found.error,
        iterations=len(found.history),
        nodes=nodes,
        solver=solver,
        _problem=problem,
        _solution=found,
    )
