"""What a solver hands back."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from supoutools.uncertainty.cumulants.dual import Row
from supoutools.uncertainty.cumulants.worst_case import WorstCase


@dataclass(frozen=True)
class Solution:
    """The fields of a ``Bound`` that depend on the solver.

    ``tilt`` gives φ*, and ``worst`` is the distortion of the process on offer, if there is one.
    """

    status: str
    reason: str
    value: float
    error: float = 0.0
    tau: float = math.nan
    mu: float = math.nan
    worst_case: WorstCase | None = None
    model_distortion: WorstCase | None = None
    history: list[Row] = field(default_factory=list)

    worst = property(lambda self: self.model_distortion)
