"""What a study asks: which quantity to bound, and under which divergence."""

import math
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from supoutools.uncertainty.bounds import SWEEP_COLUMNS, Bound, lower_bound, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight
from supoutools.workflow.targets import find_target


@dataclass(frozen=True)
class Question:
    """A target and its divergence, so that the same few calls serve the mean, the variance and the flows.

    Attributes
    ----------
    target : str
        "mean", "variance" or "flows".
    divergence : Divergence
        How the distance from the benchmark is measured.
    k, m : int
        The cumulant to bound, and the one to hold fixed (0 for none). For the flows they name the mean,
        on which ε is calibrated.
    unit : str
        The unit of the bounds.
    quantiles : tuple of float
        The levels of the flood and the drought, (0.99, 0.05), for the flows. Empty for the other targets.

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
            "mean", "variance" or "flows".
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
        return cls(target, divergence, usual.k, usual.m, usual.unit, usual.quantiles)

    def worst_cases(self, model: Any, epsilon: float) -> tuple[Bound, Bound]:
        """Solve for the target's two worst cases.

        Parameters
        ----------
        model : SupOU or River
            The benchmark.
        epsilon : float
            The radius ε of the ball of models.

        Returns
        -------
        upper, lower : Bound
            The bounds on the mean or the variance. For the flows they are the flood, which is the upper
            bound of the 99 % flow, and the drought, which is the lower bound of the 5 % flow.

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
        model : SupOU or River
            The benchmark.
        epsilon : float
            The radius ε of the ball of models.
        cases : tuple of Bound, optional
            The result of ``worst_cases`` for this model and ε, to save solving for it again.

        Returns
        -------
        DataFrame
            The columns of ``sweep``, and ``quantity``, such as "mean" or "5 % quantile". The rows are the
            upper and the lower worst case, and for the flows also the two bounds of the mean.
        """
        bounds = list(cases or self.worst_cases(model, epsilon))
        if self.quantiles:
            bounds += [solve(model, self.divergence, epsilon) for solve in (upper_bound, lower_bound)]
        columns = [*SWEEP_COLUMNS, "quantity"]
        rows = [[getattr(bound, column) for column in columns] for bound in bounds]
        return pd.DataFrame(rows, columns=columns).astype({"k": "Int64", "m": "Int64"})
