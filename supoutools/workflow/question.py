"""What a study asks: which quantity to bound, and under which divergence."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import pandas as pd

from supoutools.process.model import as_model
from supoutools.records.units import DISCHARGE
from supoutools.uncertainty.bounds import SWEEP_COLUMNS, Bound, lower_bound, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight
from supoutools.workflow.targets import find_target

LONGEST_W = 1000.0  # hours: the regularized weight that stands nearest to a constant one


@dataclass(frozen=True)
class Question:
    """A target and its divergence, so that the same few calls serve every target.

    Attributes
    ----------
    target : str
        "mean", "variance", "quantiles" or "flows".
    divergence : Divergence
        How the distance from the benchmark is measured.
    k, m : int
        The cumulant to bound, and the one to hold fixed (0 for none). For a target of quantiles they
        name the mean, on which ε is calibrated.
    unit : str
        The unit of the bounds.
    quantiles : tuple of float
        The levels of the two worst cases, (0.99, 0.05), for "quantiles" and "flows". Otherwise empty.

    Examples
    --------
    >>> import supoutools as st
    >>> question = st.Lesson.start({"target": "variance"}).question
    >>> upper, lower = question.worst_cases(st.KAZARASHI, epsilon=0.1)
    >>> lower.value < st.KAZARASHI.variance < upper.value
    True
    """

    target: str
    divergence: Divergence
    k: int
    m: int
    unit: str
    quantiles: tuple[float, ...] = ()

    @classmethod
    def of(
        cls,
        target: str = "mean",
        alpha: float | str | None = None,
        W: float | None = None,
        scale: float | str = "harmonic",
        size_power: float | None = None,
    ) -> Self:
        """Build the question of a target. An argument that is None takes the target's default.

        Parameters
        ----------
        target : str, default "mean"
            "mean", "variance", "quantiles" or "flows".
        alpha : float or str, optional
            The divergence's α, or "increasing" or "decreasing".
        W : float, optional
            The weight's time in hours; inf gives the constant weight.
        scale : float or str, default "harmonic"
            The weight's scale c, or the rule that chooses it.
        size_power : float, optional
            The power of an event's size in the weight, from 0 to 1.

        Returns
        -------
        Question

        Raises
        ------
        ValueError
            If the target is unknown, or the arguments make no divergence.
        """
        usual = find_target(target)
        W = usual.W if W is None else W
        power = usual.size_power if size_power is None else size_power
        if math.inf == W and power:
            raise ValueError(
                f"W = inf is the constant weight, which cannot have the size power {power}. "
                "Give a finite W, or size_power=0 (--size-power 0)."
            )
        weight = ConstantWeight(scale) if math.inf == W else RegularizedWeight(W, scale, size_power=power)
        divergence = Divergence(alpha=usual.alpha if alpha is None else alpha, weight=weight)
        return cls(target, divergence, usual.k, usual.m, DISCHARGE.unit_of(usual.k), usual.quantiles)

    @property
    def of_river(self) -> bool:
        """Whether the target is "flows", whose worst cases are a flood and a drought."""
        return find_target(self.target).of_river

    def about(self, model: Any) -> Self:
        """The same question in the unit of a model, with a weight that this model has.

        The rule for a constant weight's scale often has no value, as "harmonic" has none under long memory.
        The scale is then that of the regularized weight with a W of 1,000 hours.

        Parameters
        ----------
        model : SupOU, GeneralSupOU or River
            The benchmark.

        Returns
        -------
        Question
        """
        weight = self.divergence.weight
        if isinstance(weight, ConstantWeight):
            try:
                weight.c(model)
            except ValueError:
                weight = ConstantWeight(float(RegularizedWeight(LONGEST_W, weight.scale).c(model)))
        divergence = replace(self.divergence, weight=weight)
        return replace(self, divergence=divergence, unit=model.labels.unit_of(self.k))

    def worst_cases(self, model: Any, epsilon: float) -> tuple[Bound, Bound]:
        """Solve for the target's two worst cases.

        Parameters
        ----------
        model : SupOU, GeneralSupOU or River
            The benchmark.
        epsilon : float
            The radius ε of the ball of models.

        Returns
        -------
        upper, lower : Bound
            The bounds on the mean or the variance. For a target of quantiles they are the upper bound of the
            99 % quantile and the lower bound of the 5 % quantile: a river's flood and its drought.

        Raises
        ------
        ValueError
            If ``upper_bound`` or ``lower_bound`` refuses the model, the divergence or ε.
        """
        goals: list[dict[str, Any]] = [{"quantile": level} for level in self.quantiles]
        high, low = goals or [{"k": self.k, "m": self.m}] * 2
        problem = model, self.divergence, epsilon
        return upper_bound(*problem, **high), lower_bound(*problem, **low)

    def table(self, model: Any, epsilon: float, cases: tuple[Bound, Bound] | None = None) -> pd.DataFrame:
        """Tabulate the bounds that a run reports for one ε.

        Parameters
        ----------
        model : SupOU, GeneralSupOU or River
            The benchmark.
        epsilon : float
            The radius ε of the ball of models.
        cases : tuple of Bound, optional
            The result of ``worst_cases`` for this model and ε, to save solving for it again.

        Returns
        -------
        DataFrame
            The columns of ``sweep``, and ``quantity``, such as "mean" or "5 % quantile". The rows are the
            upper and the lower worst case, and for a target of quantiles also the two bounds of the mean.
        """
        bounds = list(cases or self.worst_cases(model, epsilon))
        if self.quantiles:
            bounds += [solve(model, self.divergence, epsilon) for solve in (upper_bound, lower_bound)]
        columns = [*SWEEP_COLUMNS, "quantity"]
        rows = [[getattr(bound, column) for column in columns] for bound in bounds]
        table = pd.DataFrame(rows, columns=columns).astype({"k": "Int64", "m": "Int64"})
        table["reason"] = pd.Series([bound.reason for bound in bounds], dtype=object)
        table.attrs["labels"] = as_model(model).labels
        return table
