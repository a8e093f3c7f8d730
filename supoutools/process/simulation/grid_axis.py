"""The cells of ln r or of ln z on which a simulation bounds and integrates the intensity of its events."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import gauss
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.gamma_shaped import GammaShaped

SPACING = 0.04  # of the cells, in units of their distance from the middle
_LOG_NEGLIGIBLE = -800.0
_PARTS_OF_A_PANEL = 3


@dataclass(frozen=True, eq=False)
class Axis:
    """Rising cells for x^order m(dx). A lump of the measure is a cell of no width."""

    measure: Measure
    order: int
    left: Array
    right: Array

    @classmethod
    def of(cls, measure: Measure, order: int, edges: Array) -> Self:
        """The cells between these edges. Any measure but the paper's adds its own, and drops empty ones."""
        lumps = measure.lumps.log_x
        if measure.atoms:
            return cls(measure, order, lumps, lumps)
        if isinstance(measure, GammaShaped):
            return cls(measure, order, edges[:-1], edges[1:])
        panels = measure.edges(order)
        own = np.interp(np.arange(0, panels.size, 1 / _PARTS_OF_A_PANEL), np.arange(panels.size), panels)
        own = np.clip(np.append(own, measure.log_kinks), edges[0], edges[-1])
        edges = np.unique(np.clip(np.append(edges, own), *measure.between_lumps))
        cells = cls(
            measure, order, np.sort(np.append(edges[:-1], lumps)), np.sort(np.append(edges[1:], lumps))
        )
        heights = cells.log_density(cells.probes()).max(axis=0)
        used = heights > heights.max() + _LOG_NEGLIGIBLE
        return replace(cells, left=cells.left[used], right=cells.right[used])

    @property
    def width(self) -> Array:
        return self.right - self.left

    @property
    def extent(self) -> Array:
        """What turns a cell's density into its mass: its width, or 1 for a lump."""
        return np.where(self.width > 0, self.width, 1.0)

    def above(self, log_x: float) -> Self:
        """The cells that reach up to this ln x or beyond."""
        first = min(int(np.searchsorted(self.right, log_x)), self.right.size - 1)
        return replace(self, left=self.left[first:], right=self.right[first:])

    def probes(self) -> Array:
        """The middle of each cell and its two ends, from inside, since the density may jump at an edge."""
        return self.left + self.width * np.array([[1e-9], [0.5], [1 - 1e-9]])

    def nodes(self) -> tuple[Array, Array]:
        """Two Gauss nodes a cell, and the logarithms of their weights."""
        nodes, weights = gauss(2)
        log_x = self.left[:, None] + self.width[:, None] * nodes
        return log_x.ravel(), np.log(self.extent[:, None] * weights).ravel()

    def log_density(self, log_x: Array) -> Array:
        """ln of the measure's density within the cells, and of its mass at a lump."""
        lumps = self.measure.lumps
        if self.measure.atoms:
            return np.log(lumps.weights)[np.searchsorted(lumps.log_x, log_x)] + self.order * log_x
        logs = self.measure.log_density(log_x, self.order)
        for at, mass in zip(*lumps, strict=True):
            logs[log_x == at] = math.log(mass) + self.order * at
        return logs


def widening_edges(measure: Measure, below: float, above: float, breaks: ArrayLike = ()) -> Array:
    """Edges that resolve the bulk of a measure, widen with their distance from it, and reach so far."""
    middle, width = measure.middle
    width = min(width, 1.0) or 1.0
    low, high = -math.asinh(below / width), math.asinh(above / width)
    edges = middle + width * np.sinh(np.linspace(low, high, math.ceil((high - low) / SPACING) + 1))
    breaks = np.asarray(breaks, dtype=float)
    return np.union1d(edges, breaks[(breaks > edges[0]) & (breaks < edges[-1])])
