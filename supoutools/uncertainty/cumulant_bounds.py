"""Bounds on a model's cumulant or autocorrelation: those of its core, converted to the model's own terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from supoutools.numerics.notes import Note
from supoutools.process.model import Model
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulants.radius import radius_at
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.cumulants.solve import BUDGET, solve
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.grid.as_published import solve_on_fixed_nodes
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.definition import Problem
from supoutools.uncertainty.problem.wellposedness import check_lag
from supoutools.uncertainty.result import SWEEP_COLUMNS, Bound, Conversion


class CumulantBounds:
    """Both bounds on cumulant k, or on the autocorrelation at a lag, with the cumulants m held, at any ε."""

    def __init__(
        self, model: Model, divergence: Divergence, k: int, m: int | tuple[int, ...], lag: float | None = None
    ) -> None:
        checks.orders(model, k, m, lag)
        cost = Cost.of(model, divergence)
        held = checks.as_tuple(m)
        self._model = model
        self._m = m
        self._lag = lag
        self._problems = {sign: Problem(cost, sign, k, held, lag or 0.0, model.labels) for sign in (1, -1)}
        if lag:
            with np.errstate(all="ignore"):
                check_lag(self._problems[1])
        self._benchmark = float(model.acf(lag)) if lag else model.cumulant(k)
        self._conversion = Conversion.of(model, k, lag)
        self.columns = [*SWEEP_COLUMNS, "quantity", "lag"] if lag else SWEEP_COLUMNS

    @np.errstate(all="ignore")
    def bound(
        self, sign: int, epsilon: float, options: checks.SolverOptions = checks.DEFAULT_OPTIONS
    ) -> Bound:
        """The upper bound for the sign +1, and the lower for −1."""
        epsilon = checks.radius(epsilon)
        nodes, solver, start, budget = options
        problem = self._problems[sign]
        offset, scale, of_multipliers = self._conversion
        if solver == "nesterov" and not problem.as_in_paper:
            raise ValueError(
                "The paper's solver bounds a cumulant with at most one lower one held. Leave out solver."
            )
        if start is not None:
            if problem.m and len(start[1]) != len(problem.m):
                raise ValueError(
                    f"start must be a pair (tau, mu) with one mu for each order in m = {self._m}."
                )
            start = start[0] / of_multipliers, tuple(mu / of_multipliers for mu in start[1][: len(problem.m)])
        if nodes or solver == "nesterov":
            found = solve_on_fixed_nodes(problem, epsilon, nodes, solver, start, budget)
        else:
            found = solve(problem, epsilon, start, budget or BUDGET)
        reason_quotes_figures = nodes or found.status in ("saturated", "not_attained")
        if reason_quotes_figures and self._conversion != Conversion() and not self._lag:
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
            m=self._m,
            benchmark=self._benchmark,
            value=offset + scale * found.value if epsilon else self._benchmark,
            status=found.status,
            reason=found.reason,
            tau=of_multipliers * found.tau,
            mu=self._reported_mu(found),
            error=scale * found.error,
            iterations=len(found.history),
            nodes=nodes,
            solver=solver,
            above=None,
            quantile=None,
            _benchmark_model=self._model,
            _problem=problem,
            _solution=found,
            lag=self._lag,
        )

    def _reported_mu(self, found: Solution) -> Any:
        """A tuple if m is one, and otherwise a float."""
        each_mu = [self._conversion.of_multipliers * mu for mu in found.each_mu or (0.0,)]
        if not isinstance(self._m, tuple):
            return each_mu[0]
        return tuple(each_mu if len(each_mu) == len(self._m) else each_mu[:1] * len(self._m))

    @np.errstate(all="ignore")
    def radius(self, value: float) -> float:
        """The smallest ε at which a bound reaches the value."""
        offset, scale, _ = self._conversion
        if value == self._benchmark:
            return 0.0
        if self._lag and value >= 1:
            raise ValueError(
                f"An autocorrelation at a lag is below 1. Ask for less than that, not {value:g}."
            )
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
