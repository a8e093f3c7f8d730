"""A bound, with its status, its multipliers and its worst-case model."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import as_numbers
from supoutools.process.distorted import DistortedSupOU, logarithm
from supoutools.process.supou import Process
from supoutools.uncertainty.cumulants.coordinates import Coordinates, first_guess
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.grid.dual import Grid
from supoutools.uncertainty.grid.fixed_rule import FixedRule
from supoutools.uncertainty.problem.definition import Problem, name_of
from supoutools.uncertainty.problem.wellposedness import why_unheld

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_DRAWN_GRID = 128


@dataclass(frozen=True, eq=False, repr=False)
class Bound:
    """The largest or smallest cumulant of order k within the radius ε, with cumulant m held (Eqs. 13–14).

    Attributes
    ----------
    value : the bound, in (m³/s)^k.
    benchmark : the same cumulant of the benchmark model.
    status : ``"optimal"``, ``"infinite"``, ``"not_attained"``, ``"saturated"`` or ``"unconverged"``.
    reason : what the status means here, and what to change.
    error : an estimate of the distance from ``value`` to the true bound, quadrature or grid included.
    tau, mu : the multipliers of the radius and of the held cumulant; NaN for an infinite bound.
        The bound changes with ε at the rate τ / k.
    iterations : how many times the solver evaluated the dual.
    """

    side: str
    epsilon: float
    k: int
    m: int
    benchmark: float
    value: float
    status: str
    reason: str
    tau: float
    mu: float
    error: float
    iterations: int
    nodes: int | None
    solver: str
    _problem: Problem
    _solution: Solution

    @property
    def attained(self) -> bool:
        """Whether ``model`` is a worst case that reaches ``value``."""
        return self.status == "optimal"

    @cached_property
    def model(self) -> Process | None:
        """The worst-case process, or None. With ``nodes`` it is still that of the continuous problem.

        For a Kullback–Leibler bound on the mean that is not attained, it is the last worst case that exists,
        and its mean is below ``value``.
        """
        if self.epsilon == 0:
            return self._problem.model
        worst = self._solution.worst
        return DistortedSupOU(worst) if worst else None

    @cached_property
    def history(self) -> pd.DataFrame:
        """A row per iteration: tau, mu, the dual's value, and the larger relative miss of the constraints."""
        import pandas as pd

        table = pd.DataFrame(self._solution.history, columns=["tau", "mu", "value", "residual"], dtype=float)
        return table.rename_axis("iteration")

    def phi(self, r: ArrayLike, z: ArrayLike) -> Any:
        """The distortion φ* (Eqs. 33 and 37) at reversion speeds r (1/h) and jump sizes z (m³/s)."""
        log_r, log_z, worst_case = logarithm(r, "r"), logarithm(z, "z"), self._solution.worst_case
        if worst_case:
            with np.errstate(all="ignore"):
                return np.exp(worst_case.log_phi(log_r, log_z))[()]
        if math.isnan(self.tau):
            raise ValueError(f"This bound has no worst-case distortion. {self.reason}")
        return np.full(np.broadcast(log_r, log_z).shape, float(self.epsilon == 0))[()]

    def dual(self, tau: ArrayLike, mu: ArrayLike = 0.0) -> Any:
        """The dual function (Eqs. 32 and 36) in the units of ``value``, on arrays, for drawing.

        An upper bound is its minimum and a lower bound its maximum. Outside its domain it is inf, or −inf.
        It is summed on fixed nodes, and good to about five digits near the optimum.
        """
        problem = self._problem
        taus, mus = np.broadcast_arrays(as_numbers(tau, "tau"), as_numbers(mu, "mu"))
        if not np.all(np.isfinite(taus) & np.isfinite(mus)):
            raise ValueError("tau and mu must be finite numbers.")
        mus = mus * bool(self.m)
        values = np.full(taus.shape, problem.sign * math.inf)
        if self.status == "infinite":
            return values[()]
        with np.errstate(all="ignore"):
            mesh = self._mesh
            floors = 0.0 if isinstance(mesh, Grid) else np.vectorize(problem.floor, otypes=[float])(mus)
            inside = (taus > 0) & (taus >= floors)
            if self.m and problem.sign < 0 and why_unheld(problem) and not isinstance(mesh, Grid):
                inside &= mus >= 0
            values[inside] = mesh.dual(taus[inside], mus[inside], self.epsilon)
        return values[()]

    @cached_property
    def _mesh(self) -> FixedRule:
        problem = self._problem
        if self.nodes and self.nodes <= _LARGEST_DRAWN_GRID and self.status in ("optimal", "unconverged"):
            return Grid.of(problem, self.nodes)
        coordinates, worst_case = Coordinates.of(problem), self._solution.worst or self._solution.worst_case
        centre = (worst_case.tau, worst_case.mu) if worst_case else first_guess(problem, problem.model.mean)
        return FixedRule.for_drawing(
            self._solution.worst or coordinates.worst_case(coordinates.confine(coordinates.point(*centre)))
        )

    def _title(self) -> str:
        held = f", with {name_of(self.m)} held" if self.m else ""
        return f"{self.side.capitalize()} bound on {name_of(self.k)} at ε = {self.epsilon:.4g}{held}"

    def _figure(self) -> str:
        error = float(f"{self.error:.2g}")
        return f"{self.value:.7g} ± {error:g}" if error else f"{self.value:.7g}"

    def __repr__(self) -> str:
        line = f"{self._title()}: {self._figure()} (benchmark {self.benchmark:.7g}), {self.status}"
        return line if self.attained and not self.nodes else f"{line}. {self.reason}"

    def _repr_html_(self) -> str:
        rows = {
            "value": self._figure(),
            "benchmark": f"{self.benchmark:.7g}",
            "status": f"{self.status}. {self.reason}",
            "τ, μ": f"{self.tau:.6g}, {self.mu:.6g}",
            "iterations": f"{self.iterations} ({self.solver})",
        }
        cells = "".join(
            f'<tr><th>{name}</th><td style="text-align: left">{html.escape(text)}</td></tr>'
            for name, text in rows.items()
        )
        return f"<table><caption>{html.escape(self._title())}</caption>{cells}</table>"
