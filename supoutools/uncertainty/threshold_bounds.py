"""Bounds on the share of time above a threshold, and on a quantile, of a model."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from supoutools.numerics.notes import Note
from supoutools.process.model import Model, as_model
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.exceedance.alternating import BUDGET, solve
from supoutools.uncertainty.exceedance.problem import ThresholdProblem, without_floor
from supoutools.uncertainty.exceedance.reaching import reach
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.result import SWEEP_COLUMNS, Bound


class ThresholdBounds:
    """Both bounds on P(X > above) or on a quantile, at any radius. ``ThresholdProblem`` has the arguments."""

    columns = [*SWEEP_COLUMNS, "quantity", "above", "quantile"]

    def __init__(
        self, model: Model, divergence: Divergence, above: Any, quantile: Any, excess: Any = None
    ) -> None:
        cost = Cost.of(model, divergence)
        upper = ThresholdProblem(model, cost, 1, above, quantile, excess)
        self._model = model
        self._problems = {1: upper, -1: replace(upper, sign=-1)}

    @np.errstate(all="ignore")
    def bound(
        self, sign: int, epsilon: float, options: checks.SolverOptions = checks.DEFAULT_OPTIONS
    ) -> Bound:
        """The upper bound for the sign +1, and the lower for −1."""
        epsilon = checks.radius(epsilon)
        if options.nodes or options.start or options.solver != "newton":
            raise ValueError("nodes, solver and start are for bounds on cumulants: leave them out here.")
        problem = self._problems[sign]
        return self._result(problem, epsilon, solve(problem, epsilon, options.budget or BUDGET))

    @np.errstate(all="ignore")
    def reaching(self, value: float) -> Bound:
        """The bound at the smallest ε that brings it to the value. The side follows from the value."""
        problem = self._problems[1 if value > self._problems[1].benchmark else -1]
        return self._result(problem, *reach(problem, value))

    def radius(self, value: float) -> float:
        """The smallest ε at which a bound reaches the value."""
        bound = self.reaching(value)
        written = self._problems[1].written(value)
        if math.isinf(bound.epsilon):
            refusal = Note("No ε can be given for the value {value}.", value=written)
            raise ValueError(Note.joined([refusal, bound.reason]))
        if bound.status == "unconverged":
            raise ValueError(
                Note(
                    "The bound cannot be traced as far as {value}. Ask for a less extreme one.", value=written
                )
            )
        return bound.epsilon

    def _result(self, problem: ThresholdProblem, epsilon: float, found: Solution) -> Bound:
        return Bound(
            side="upper" if problem.sign > 0 else "lower",
            epsilon=epsilon,
            k=None,
            m=None,
            benchmark=problem.benchmark,
            value=found.value,
            status=found.status,
            reason=found.reason,
            tau=found.tau,
            mu=found.mu,
            error=found.error,
            iterations=len(found.history),
            nodes=None,
            solver="alternating",
            above=problem.above,
            quantile=problem.quantile,
            _benchmark_model=self._model,
            _problem=problem,
            _solution=found,
        )


def at_levels(model: Model, divergence: Divergence, levels: Sequence[float]) -> list[ThresholdBounds]:
    """The bounds on several quantiles. Those of the benchmark are found all at once, which is quicker."""
    levels = [checks.level(level) for level in levels]
    checks.benchmark(model)
    distinct = sorted(set(levels))
    excesses = dict(zip(distinct, without_floor(model).ppf(distinct).tolist(), strict=True))
    return [ThresholdBounds(model, divergence, None, level, excesses[level]) for level in levels]


def bounds_reaching(
    model: Model, divergence: Divergence, levels: Sequence[float], values: Sequence[float]
) -> list[Bound]:
    """For each level, the bound on its quantile at the smallest ε that brings it to the matching value.

    A value at or under the floor gives the saturated bound, at the ε that removes every event (or inf).
    """
    model = as_model(model)
    pairs = zip(at_levels(model, divergence, levels), values, strict=True)
    return [bounds.reaching(max(float(value), model.floor)) for bounds, value in pairs]
