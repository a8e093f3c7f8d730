"""What the law, the simulation and the solvers may ask of the measures π and ν."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics import panels
from supoutools.numerics.arguments import Array
from supoutools.process.measures.tails import Tail

_FARTHEST = 1e7  # in ln x; a power that falls too slowly to end by then is as good as divergent
_NEAR = 48  # within so much of the middle, in ln x, no panel is wider than 1
_LOG_NEGLIGIBLE = -40.0
_RATES_AT_ONCE = 512


class Nodes(NamedTuple):
    """Values of ln x with their weights: the atoms of a measure, or a quadrature rule for it."""

    log_x: Array
    weights: Array


class Measure(ABC):
    """A measure m on (0, ∞), of speeds or of jump sizes. It has either a density or ``atoms``.

    ``order`` always means that x^order m(dx) is spoken of: −1 gives π(dr) / r, and k gives z^k ν(dz). It is
    any real number, but only ``log_density`` and ``moment`` take one whose moment is infinite.

    A new measure gives ``log_density``, its two tails, its ``unit`` and its ``middle``. The rest follows by
    quadrature, unless it has closed forms to offer.
    """

    @abstractmethod
    def log_density(self, log_x: Any, order: float = 0) -> Any:
        """ln of the density in ln x, however far out; −inf outside the support."""

    @property
    @abstractmethod
    def near_zero(self) -> Tail:
        """The behaviour as x → 0. The moments exist for orders above −``near_zero.power``."""

    @property
    @abstractmethod
    def far_out(self) -> Tail:
        """The behaviour as x → ∞. The moments exist for orders below ``far_out.power``."""

    @property
    @abstractmethod
    def unit(self) -> float:
        """A natural unit of x: B for the paper's π, and 1/p for its ν."""

    @property
    @abstractmethod
    def middle(self) -> tuple[float, float]:
        """A value of ln x in the bulk of the measure, and the width of that bulk in ln x."""

    @property
    def log_unit(self) -> float:
        """ln of the ``unit``."""
        return math.log(self.unit)

    @property
    def atoms(self) -> Nodes | None:
        """The atoms in rising order, or None if the measure has a density. Only π may have atoms."""
        return None

    @property
    def log_support(self) -> tuple[float, float]:
        """The least and the greatest ln x, which may be infinite."""
        return -math.inf, math.inf

    @property
    def log_kinks(self) -> Array:
        """The ln x at which the density is not smooth, rising, with the finite ends of the support."""
        return np.empty(0)

    @property
    def lumps(self) -> Nodes:
        """The atoms, or the mass right next to an end of the support, where a density may have a pole."""
        return self.atoms or Nodes(np.empty(0), np.empty(0))

    @property
    def between_lumps(self) -> tuple[float, float]:
        """The part of ``log_support`` that is left to the density."""
        return self.log_support

    def has_moment(self, order: float) -> bool:
        """Whether ∫ x^order dm is finite."""
        return -self.near_zero.power < order < self.far_out.power

    def log_moment(self, order: float) -> float:
        """ln ∫ x^order dm; inf where the integral diverges."""
        return float(panels.log_sum(self._panels(order)[1])) if self.has_moment(order) else math.inf

    def moment(self, order: float) -> float:
        """∫ x^order dm; inf where it diverges."""
        with np.errstate(over="ignore"):
            return float(np.exp(self.log_moment(order)))

    def span(self, order: float) -> tuple[float, float]:
        """A typical ln x, and one above which there is next to nothing. That may be beyond the floats."""
        return float(self.log_quantile(0.5, order)), float(self.edges(order)[-1])

    def spread(self, order: float) -> float:
        """The width of the bulk in ln x: about its standard deviation."""
        low, high = self.log_quantile([0.16, 0.84], order)
        return float(high - low) / 2

    def edges(self, order: float) -> Array:
        """Panels of ln x that hold all but 1e-16 of the mass. On each the density is near a polynomial."""
        return self._panels(order)[0]

    def rule(self, order: float, log_breaks: ArrayLike = ()) -> Nodes:
        """A rule for the mean of a function of ln x that is smooth between the breaks. Its weights sum to 1.

        It is good to about ten digits, unless the function grows so fast that the far tails matter.
        """
        edges = self.edges(order)
        log_x, log_masses = self.log_masses(
            np.union1d(edges, np.clip(log_breaks, edges[0], edges[-1])), order
        )
        return Nodes(log_x.ravel(), np.exp(log_masses - panels.log_sum(log_masses.ravel())).ravel())

    def log_masses(
        self, edges: Array, order: float, nodes: int = panels.NODES_PER_PANEL
    ) -> tuple[Array, Array]:
        """Gauss nodes in ln x, with a row for each panel, and ln of the mass that each stands for."""
        log_x, log_weights = panels.gauss_panels(edges, nodes)
        return log_x, self.log_density(log_x, order) + log_weights

    def share_below(self, log_x: ArrayLike, order: float) -> Any:
        """The share of ∫ x^order dm that lies below these ln x, to about four digits."""
        return np.interp(np.asarray(log_x, dtype=float), *self._cumulative(order))

    def log_quantile(self, share: ArrayLike, order: float) -> Any:
        """The inverse of ``share_below``."""
        log_x, below = self._cumulative(order)
        return np.interp(np.asarray(share, dtype=float), below, log_x)

    def laplace(self, rate: Array, order: float) -> Any:
        """The mean of exp(−rate x). For π and the order −1 it is the autocorrelation at the lag ``rate``."""
        log_x, weights = self.rule(order)
        return mean_decay(rate, np.exp(np.minimum(log_x, 700)), weights)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the panels out of pickles: they are quicker to rebuild than to send."""
        return {name: value for name, value in vars(self).items() if name != "_known_panels"}

    @cached_property
    def _known_panels(self) -> dict[float, tuple[Array, Array]]:
        return {}

    def _first_edges(self) -> Array:
        """Panels over the whole support, which widen with their distance from the middle."""
        middle, width = self.middle
        width = min(width, 1.0)
        offsets = width * np.sinh(np.arange(0, math.asinh(_FARTHEST / width), 0.5))
        offsets = np.r_[offsets[offsets < 1], 1:_NEAR, offsets[offsets > _NEAR]]
        return np.unique(np.clip(middle + np.r_[-offsets, offsets], *self.log_support))

    def _panels(self, order: float) -> tuple[Array, Array]:
        """The ``edges``, and ln of the mass between each two."""
        if order not in self._known_panels:
            start = np.union1d(self._first_edges(), self.log_kinks)
            edges = panels.resolved(partial(self.log_density, order=order), start, 1e-10, inset=0.005)
            log_masses = panels.log_sum(self.log_masses(edges, order)[1])
            first, last = np.flatnonzero(log_masses > log_masses.max() + _LOG_NEGLIGIBLE)[[0, -1]]
            self._known_panels[order] = edges[first : last + 2], log_masses[first : last + 1]
        return self._known_panels[order]

    def _cumulative(self, order: float) -> tuple[Array, Array]:
        """Closely spaced ln x, and the share of the mass below each."""
        edges = self.edges(order)
        log_x = np.unique(np.interp(np.arange(0, edges.size, 1 / 32), np.arange(edges.size), edges))
        log_masses = panels.log_sum(self.log_masses(log_x, order, 2)[1])
        below = np.r_[0, np.cumsum(np.exp(log_masses - log_masses.max()))]
        return log_x, below / below[-1]


def mean_decay(lags: Array, speeds: Array, shares: Array) -> Any:
    """Σ share × exp(−speed × lag), for lags of any shape and shares that sum to 1."""
    speeds = np.maximum(speeds, np.finfo(float).tiny)  # so that an infinite lag gives 0
    blocks = np.array_split(lags.ravel(), lags.size // _RATES_AT_ONCE + 1)
    with np.errstate(over="ignore"):
        values = np.concatenate([np.exp(-np.outer(block, speeds)) @ shares for block in blocks])
    return np.where(lags == 0, 1.0, values.reshape(lags.shape))[()]
