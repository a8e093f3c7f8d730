"""The distortion φ = Ψ′(y), with y = s g(z) / (τ r w), that answers a sensitivity g."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from supoutools.numerics import quadrature
from supoutools.numerics.arguments import Array
from supoutools.process.measures import log_nu, log_pi
from supoutools.process.supou import SupOU
from supoutools.uncertainty.divergence import log_response
from supoutools.uncertainty.exceedance.nodes import Cells
from supoutools.uncertainty.problem.cost import Cost


class Price:
    """ln(g / τ) as a function of ln z: a spline through its values at the edges of cells.

    Below the first edge g is proportional to z, and above the last it is constant.
    """

    def __init__(self, edges: Array, values: Array) -> None:
        self.edges, self.values = edges, values
        self._spline = CubicSpline(edges, values - edges)

    def __call__(self, log_z: Array) -> Array:
        log_z = np.minimum(log_z, self.edges[-1])
        return self._spline(np.maximum(log_z, self.edges[0])) + log_z


@dataclass(frozen=True, eq=False)
class ThresholdWorstCase:
    """The worst case for a threshold or a quantile. It is a ``process.distorted.Distortion``."""

    cost: Cost
    sign: int
    price: Price

    @property
    def model(self) -> SupOU:
        return self.cost.model

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        log_y = np.minimum(self.price(log_z) + self.cost.log_gain(log_r, log_z), 700)
        return log_response(self.sign * np.exp(log_y), self.cost.alpha_minus_1(log_r, log_z))

    def r_breaks(self) -> Array:
        return self.cost.log_r_kinks

    def decay(self, order: int) -> float:
        return self.model.A - 1  # a regularized weight keeps y bounded as r → 0

    def r_rule(self, level: int, order: int) -> quadrature.Rule:
        cost = self.cost
        edges = np.minimum(
            [cost.log_r_typical, cost.log_r_of_W, *cost.log_r_kinks, cost.log_r_max], cost.log_r_max
        )
        return quadrature.rule(np.unique(edges), self.decay(order), level)

    def density(self, log_r: Array, level: int, order: int) -> Array:
        """The integrals over z on parts of the price's cells, and how far twice as wide parts change them."""
        edges, sums = self.price.edges, []
        for parts in (1 + level // 12) * np.array([2, 1]):
            cells = Cells(
                np.interp(np.arange(parts * (edges.size - 1) + 1) / parts, range(edges.size), edges)
            )
            log_measure = log_pi(self.model, log_r) + log_nu(self.model, cells.log_z, order)
            sums.append(np.exp(log_measure + self.log_phi(log_r, cells.log_z)) @ cells.weights)
        return np.stack([sums[0], sums[0] - sums[1]], axis=-1)[None]
