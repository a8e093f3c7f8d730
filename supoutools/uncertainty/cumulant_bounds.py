"""Bounds on a cumulant of a model: those of its core, converted for its floor and its varying factor."""

from dataclasses import replace

import numpy as np

from supoutools.numerics.notes import Note
from supoutools.process.model import Model
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulants.radius import radius_at
from supoutools.uncertainty.cumulants.solve import BUDGET, solve
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.grid.as_published import solve_on_fixed_nodes
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.result import SWEEP_COLUMNS, Bound, Conversion


class CumulantBounds:
    """Both bounds on cumulant k with cumulant m held, at any radius."""

    columns = SWEEP_COLUMNS

    def __init__(self, model: Model, divergence: Divergence, k: int, m: int) -> None:
        cost = Cost.of(model, divergence)
        checks.orders(model, k, m)
        self._model = model
        self._problems = {sign: Problem(cost, sign, k, m, model.labels) for sign in (1, -1)}
        self._benchmark = model.cumulant(k)
        self._conversion = Conversion.of(model, k)

    @np.errstate(all="ignore")
    def bound(
        self, sign: int, epsilon: float, options: checks.SolverOptions = checks.DEFAULT_OPTIONS
    ) -> Bound:
        """The upper bound for the sign +1, and the lower for −1."""
        epsilon = checks.radius(epsilon)
        nodes, solver, start, budget = options
        problem = self._problems[sign]
        offset, scale = self._conversion
        if start is not None:
            start = start[0] / scale, start[1] / scale
        if nodes or solver == "nesterov":
            found = solve_on_fixed_nodes(problem, epsilon, nodes, solver, start, budget)
        else:
            found = solve(problem, epsilon, start, budget or BUDGET)
        reason_quotes_figures = nodes or found.status in ("saturated", "not_attained")
        if reason_quotes_figures and self._conversion != Conversion():
            of_core = Note(
                "For the {kind}'s core, without its floor and varying factor: {reason}",
                kind=type(self._model).__name__,
                reason=found.reason,
            )
            found = replace(found, reason=of_core)
        return Bound(
            side=problem.side,
            epsilon=epsilon,
            k=problem.k,
            m=problem.m,
            benchmark=self._benchmark,
            value=offset + scale * found.value if epsilon else self._benchmark,
            status=found.status,
            reason=found.reason,
            tau=scale * found.tau,
            mu=scale * found.mu,
            error=scale * found.error,
            iterations=len(found.history),
            nodes=nodes,
            solver=solver,
            above=None,
            quantile=None,
            _benchmark_model=self._model,
            _problem=problem,
            _solution=found,
        )

    @np.errstate(all="ignore")
    def radius(self, value: float) -> float:
        """The smallest ε at which a bound reaches the value."""
        offset, scale = self._conversion
        if value == self._benchmark:
            return 0.0
        if value < offset:
            amount = self._problems[-1].amount
            raise ValueError(
                Note(
                    "No ε brings the lower bound to {value}: the {kind}'s floor or varying factor alone "
                    "gives {least}. Ask for a larger value.",
                    value=amount(value),
                    kind=type(self._model).__name__,
                    least=amount(offset),
                )
            )
        return radius_at(self._problems[1 if value > self._benchmark else -1], (value - offset) / scale)
