"""A bound, with its status, its multipliers and its worst-case model."""

from __future__ import annotations

import html
import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import as_numbers
from supoutools.process.distorted import DistortedSupOU, logarithm
from supoutools.process.model import Model
from supoutools.uncertainty import checks
from supoutools.uncertainty.cumulants.coordinates import Coordinates
from supoutools.uncertainty.cumulants.small_radius import first_guess
from supoutools.uncertainty.cumulants.solution import Solution
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.exceedance.problem import ThresholdProblem
from supoutools.uncertainty.grid.fixed_rule import FixedRule, Grid
from supoutools.uncertainty.problem.definition import Problem, cumulant_name, cumulant_names
from supoutools.uncertainty.problem.wellposedness import dual_is_finite

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_DRAWN_GRID = 128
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


class Conversion(NamedTuple):
    """What is reported is offset + scale × the I_k of the core, and its multipliers × ``of_multipliers``.

    That serves a model's mean, its variance while the mean is held, and an autocorrelation.
    """

    offset: float = 0.0
    scale: float = 1.0
    of_multipliers: float = 1.0

    @classmethod
    def of(cls, model: Model, k: int | None, lag: float | None) -> Self:
        if lag:
            return cls(scale=1 / model.variance)
        if model.core is model or k is None:
            return cls()
        scales = model._scales
        square = float(scales.weights @ scales.values**2)  # the mean square of the factor
        return cls(model.floor) if k == 1 else cls((square - 1) * model.core.mean**2, square, square)


@dataclass(frozen=True, eq=False, repr=False)
class Bound:
    """The largest or smallest value of a quantity among the models within ε of the benchmark (Eqs. 13–14).

    It is made by ``upper_bound`` or ``lower_bound``. For a model that is built around a core, every figure
    is that of the whole model.

    Attributes
    ----------
    side : {"upper", "lower"}
        Which bound this is.
    epsilon : float
        The radius ε.
    k, m : int or None
        The orders of the bounded and of the held cumulant; None for a probability or a quantile. m is a tuple
        if it was given as one. With a lag they are 2 and (1, 2).
    lag : float or None
        The lag in hours of a bounded autocorrelation.
    above, quantile : float or None
        The threshold of a bounded probability, or the level of a bounded quantile.
    value : float
        The bound: a cumulant in the unit of the values to the power k, a correlation, a probability or a
        quantile.
    benchmark : float
        The same quantity under the benchmark model.
    status : str
        ``"optimal"``, ``"local_optimum"``, ``"infinite"``, ``"not_attained"``, ``"saturated"`` or
        ``"unconverged"``. A local optimum is reached by a model that no nearby model beats.
    reason : str
        What the status means here, and what to change.
    error : float
        An estimate of the distance from ``value`` to the optimum, quadrature or grid included.
    tau, mu : float
        The multipliers of the radius and of the held cumulant; NaN for an infinite bound. If m is a tuple
        then so is μ, with a value for each held order. A bound on cumulant k moves with ε at the rate τ / k,
        one on an autocorrelation at the rate τ / (2 × variance), and any other at the rate τ.
    iterations : int
        The number of rows of ``history``.
    nodes : int or None
        The size of the paper's grid, if that was used.
    solver : str
        ``"newton"`` or ``"nesterov"`` for a cumulant, and otherwise ``"alternating"``.

    Examples
    --------
    >>> import supoutools as st
    >>> bound = st.upper_bound(st.KAZARASHI, st.Divergence(), 0.5, quantile=0.99)
    >>> print(f"{bound.value:.1f}, exceeded {bound.model.sf(bound.value):.1%} of the time")
    231.1, exceeded 1.0% of the time
    """

    side: str
    epsilon: float
    k: Any
    m: Any
    benchmark: float
    value: float
    status: str
    reason: str
    tau: float
    mu: Any
    error: float
    iterations: int
    nodes: int | None
    solver: str
    above: float | None
    quantile: float | None
    _benchmark_model: Model
    _problem: Problem | ThresholdProblem
    _solution: Solution
    lag: float | None = None

    @property
    def divergence(self) -> Divergence:
        """How the distance from the benchmark was measured.

        Returns
        -------
        Divergence
            With the benchmark, ε and what is bounded, it is all that is needed to find the bound again.
        """
        return self._problem.cost.divergence

    @property
    def held(self) -> tuple[int, ...]:
        """The orders of the held cumulants.

        Returns
        -------
        tuple of int
            ``m`` as a tuple, which is empty if nothing is held.
        """
        return checks.as_tuple(self.m)

    @property
    def quantity(self) -> str:
        """What is bounded, as a short text.

        Returns
        -------
        str
            Such as "mean", "variance", "cumulant 3", "autocorrelation at 24 h", "P(X > 1500)" or
            "5 % quantile".
        """
        if self.above is not None:
            return f"P(X > {self.above:.7g})"
        if self.quantile is not None:
            return f"{100 * self.quantile:.10g} % quantile"
        if self.lag:
            return f"autocorrelation at {self.lag:.7g} h"
        return cumulant_name(self.k).removeprefix("the ")

    @property
    def attained(self) -> bool:
        """Whether ``model`` is a worst case that reaches ``value``.

        Returns
        -------
        bool
            False with ``nodes``, since no process has the cumulant of a grid.
        """
        return self.status in ("optimal", "local_optimum") and not (self.nodes and self.epsilon)

    @cached_property
    def model(self) -> Any:
        """The worst-case model. With ``nodes`` it is still that of the continuous problem.

        Where ``attained`` is false it stops short of ``value``. For a Kullback–Leibler bound on the mean that
        is not attained, it is the last worst case that exists.

        Returns
        -------
        Model or None
            The benchmark with a ``DistortedSupOU`` as its core, or None if there is no model to offer. Where
            no model differs from the benchmark in this quantity, as at ε = 0, the benchmark itself.
        """
        model = self._benchmark_model
        worst = self._solution.model_distortion
        if not worst:
            return model if self.status == "optimal" else None
        return model._with_core(DistortedSupOU(worst))

    @cached_property
    def history(self) -> pd.DataFrame:
        """How the solver got there.

        Returns
        -------
        pandas.DataFrame
            A row per iteration: tau, mu, value and residual. For a cumulant, value is that of the dual and
            residual the larger relative miss of the constraints. Otherwise value is what the iteration's
            model reaches, and residual what one more step promises, as a share of min(P, 1 − P). If m is a
            tuple, mu gives way to a column for each held order, such as mu_1 and mu_2.
        """
        import pandas as pd

        multipliers = [
            "tau",
            *([f"mu_{order}" for order in self.m] if isinstance(self.m, tuple) and self.m else ["mu"]),
        ]
        table = pd.DataFrame(self._solution.history, columns=[*multipliers, "value", "residual"], dtype=float)
        offset, scale, of_multipliers = self._conversion
        table[multipliers] *= of_multipliers
        table["value"] = offset + scale * table["value"]
        return table.rename_axis("iteration")

    @property
    def _conversion(self) -> Conversion:
        return Conversion.of(self._benchmark_model, self.k, self.lag)

    def phi(self, r: ArrayLike, z: ArrayLike) -> Any:
        """The worst-case distortion φ* (Eqs. 33 and 37): the factor on the rate of the events (r, z).

        Parameters
        ----------
        r : float or array
            Reversion speeds, 1/h. r and z are those of the core's events.
        z : float or array
            Jump sizes, broadcast against r.

        Returns
        -------
        float or array
            φ*, which is 1 where the benchmark is unchanged.

        Raises
        ------
        ValueError
            If r or z is negative, or the bound has no worst case, as when it is infinite.
        """
        log_r = logarithm(r, "r")
        log_z = logarithm(z, "z")
        worst_case = self._solution.worst_case
        if worst_case:
            with np.errstate(all="ignore"):
                return np.exp(worst_case.log_phi(log_r, log_z))[()]
        if math.isnan(self.tau):
            raise ValueError(f"This bound has no worst-case distortion. {self.reason}")
        return np.full(np.broadcast(log_r, log_z).shape, float(self.status == "optimal"))[()]

    def dual(self, tau: ArrayLike, mu: Any = 0.0) -> Any:
        """The dual function (Eqs. 32 and 36) in the units of ``value``, on arrays, for drawing.

        An upper bound is its minimum and a lower bound its maximum. Outside its domain it is inf, or −inf.
        It is summed on fixed nodes, and good to about five digits near the optimum.

        Parameters
        ----------
        tau : float or array
            The multiplier of the radius.
        mu : float or array, default 0
            The multiplier of the held cumulant, broadcast against tau. It is ignored for m = 0. If m is a
            tuple, a number or an array for each held order, as in ``Bound.mu``.

        Returns
        -------
        float or array
            The dual function.

        Raises
        ------
        ValueError
            If a multiplier is not finite, or the bound is on a probability or a quantile, which has no dual.
        """
        problem = self._problem
        if not isinstance(problem, Problem):
            raise ValueError(
                "Only a bound on a cumulant has a dual function. See history for how this bound was found."
            )
        each_mu = [mu] * len(self.held)
        if isinstance(self.m, tuple) and (np.iterable(mu) or len(self.m) > 1):
            each_mu = list(mu) if np.iterable(mu) else []
            if len(each_mu) != len(self.m):
                raise ValueError(f"mu must hold a number or an array for each held order in m = {self.m}.")
        given = [as_numbers(tau, "tau"), *(as_numbers(each, "mu") for each in each_mu or [mu])]
        offset, scale, of_multipliers = self._conversion
        multipliers = np.array(np.broadcast_arrays(*given)) / of_multipliers
        if not np.isfinite(multipliers).all():
            raise ValueError("tau and mu must be finite numbers.")
        shape = multipliers.shape[1:]
        taus = multipliers[0].ravel()
        mus = multipliers[1 : 1 + len(self.held)].reshape(len(self.held), taus.size)
        values = np.full(taus.size, problem.sign * math.inf)
        if self.status != "infinite":
            with np.errstate(all="ignore"):
                mesh = self._mesh
                inside = taus > 0
                if not isinstance(mesh, Grid):
                    inside &= dual_is_finite(problem, taus, mus)
                values[inside] = offset + scale * mesh.dual(taus[inside], mus[:, inside], self.epsilon)
        return values.reshape(shape)[()]

    @cached_property
    def _mesh(self) -> FixedRule:
        problem: Any = self._problem
        if self.nodes and self.nodes <= _LARGEST_DRAWN_GRID and self.status in ("optimal", "unconverged"):
            return Grid.of(problem, self.nodes)
        coordinates = Coordinates.of(problem)
        worst_case = self._solution.model_distortion or self._solution.worst_case
        centre = first_guess(problem, self.epsilon or problem.model.mean)
        if worst_case:  # which holds nothing if holding is free
            centre = worst_case.tau, worst_case.mu or centre[1]
        return FixedRule.for_drawing(
            self._solution.model_distortion
            or coordinates.worst_case(coordinates.confine(coordinates.point(*centre)))
        )

    def _title(self) -> str:
        held = f", with {cumulant_names(self.held)} held" if self.m else ""
        if self.k and not self.lag:
            name = cumulant_name(self.k)
        else:
            name = self.quantity if self.above is not None else f"the {self.quantity}"
        return f"{self.side.capitalize()} bound on {name} at ε = {self.epsilon:.4g}{held}"

    def _figure(self) -> str:
        error = float(f"{self.error:.2g}")
        return f"{self.value:.7g} ± {error:g}" if error else f"{self.value:.7g}"

    def __repr__(self) -> str:
        line = f"{self._title()}: {self._figure()} (benchmark {self.benchmark:.7g}), {self.status}"
        return line if self.attained else f"{line}. {self.reason}"

    def _repr_html_(self) -> str:
        rows = {
            "value": self._figure(),
            "benchmark": f"{self.benchmark:.7g}",
            "status": f"{self.status}. {self.reason}",
            "τ, μ": ", ".join(f"{value:.6g}" for value in np.r_[self.tau, self.mu]),
            "iterations": f"{self.iterations} ({self.solver})",
        }
        cells = "".join(
            f'<tr><th>{name}</th><td style="text-align: left">{html.escape(text)}</td></tr>'
            for name, text in rows.items()
        )
        return f"<table><caption>{html.escape(self._title())}</caption>{cells}</table>"
