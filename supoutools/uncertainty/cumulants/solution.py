"""What a solver hands back."""

import math
from dataclasses import dataclass, field

from supoutools.uncertainty.cumulants.dual import Row
from supoutools.uncertainty.cumulants.worst_case import WorstCase
from supoutools.uncertainty.problem.definition import Mu


@dataclass(frozen=True)
class Solution:
    """The fields of a ``Bound`` that depend on the solver.

    ``worst_case`` is the φ at the multipliers (τ, μ), and gives ``Bound.phi``. ``model_distortion`` gives
    ``Bound.model``. It is usually the same φ, but is None where no model can be offered, and stays that of
    the continuous problem when the multipliers come from the paper's grid.
    """

    status: str
    reason: str
    value: float
    error: float = 0.0
    tau: float = math.nan
    mu: float | Mu = math.nan
    worst_case: WorstCase | None = None
    model_distortion: WorstCase | None = None
    history: list[Row] = field(default_factory=list)

    @property
    def each_mu(self) -> Mu:
        """``mu`` as a tuple. It is a plain NaN or 0 where there are no multipliers to tell apart."""
        return self.mu if isinstance(self.mu, tuple) else (self.mu,)
