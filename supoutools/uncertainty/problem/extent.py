"""Where the mass of π or ν lies, as the rules of ``numerics.quadrature`` need to know it."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from supoutools.numerics import panels, quadrature
from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Rule
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.uncertainty.problem.quick_density import log_density

_BROAD = 0.25  # a gamma law with at least this spread in ln x needs no edges but its mean and its end
_SHARES = (0.02, 0.9, 0.999)
_LONG = 10.0  # in ln x; a last piece that would be longer is cut at the last of these quantiles
_LOG_NEGLIGIBLE = -29.0
_DEPTH = 40.0  # ln of the factor by which a density has fallen where ``Measure.edges`` begin


class Extent(NamedTuple):
    """The extent in ln x of x^order times a measure.

    Above ``end`` there is next to no mass. Below ``typical`` the density vanishes at least like x^``rate``.
    ``marks`` are quantiles at which to cut a rule, of which a broad gamma law needs none.
    """

    typical: float
    end: float
    rate: float
    marks: tuple[float, ...] = ()


@lru_cache(maxsize=1024)
def extent(measure: Measure, order: float) -> Extent:
    """The extent for an order whose moment is finite."""
    typical, end = measure.span(order)
    power = measure.near_zero.power + order
    if measure.atoms is not None:
        return Extent(typical, end, 1.0)
    if isinstance(measure, GammaShaped) and measure.spread(max(order, 1)) > _BROAD:
        return Extent(typical, end, power)
    edges = measure.edges(order)
    if measure.far_out.kind != "bounded":
        edges = np.r_[edges[0], np.linspace(typical, end, 200)]
        log_masses = panels.log_sum(measure.log_masses(edges[1:], order)[1])
        beyond = np.logaddexp.accumulate(log_masses[::-1])[::-1] - measure.log_moment(order)
        end = float(edges[1 + np.count_nonzero(beyond > _LOG_NEGLIGIBLE)])
    low, high, highest = measure.log_quantile(_SHARES, order).tolist()
    rate = min(power, _DEPTH / (typical - edges[0]))
    return Extent(typical, end, rate, (low, high, highest) if end - high > _LONG else (low, high))


@lru_cache(maxsize=256)
def marks(measure: Measure, orders: tuple[float, ...]) -> tuple[float, ...]:
    """The edges that a rule needs for all of these orders: the corners of the density, and some quantiles."""
    finite = [order for order in orders if measure.has_moment(order)]
    quantiles = [mark for order in finite for mark in extent(measure, order).marks]
    kinks = measure.log_kinks.tolist()
    return tuple(with_those_apart(kinks, quantiles, 2.5 * measure.spread(finite[0])) if quantiles else kinks)


@lru_cache(maxsize=256)
def distorted_extent(jumps: Measure, orders: tuple[int, ...], order: int, growth: float) -> Extent:
    """The extent of φ z^order ν, where φ grows like z^growth, and its marks for these ``orders`` too."""
    if not jumps.has_moment(order):  # φ alone makes this cumulant finite
        order = orders[-1]
    bulk = extent(jumps, order)
    if has_light_tail(jumps):  # the Hessian, and a small change of the cumulant, have a higher power of z
        highest = order + growth / 2
        typical = extent(jumps, highest).typical
        end = extent(jumps, order + orders[-1] + growth).end
    else:
        highest = order + growth
        typical = bulk.typical
        end = extent(jumps, highest).end
    found = marks(jumps, (orders[0], highest, *orders, order))
    return Extent(typical, end, bulk.rate, found if bulk.marks else (typical, *found))


def has_light_tail(jumps: Measure) -> bool:
    """Whether ν ends, or falls like some exp(−z^s)."""
    return jumps.far_out.kind in ("stretched", "bounded")


def is_heavier_than_exponential(jumps: Measure) -> bool:
    """Whether ν falls more slowly than exp(−pz), so that even a mild distortion can move mass far out."""
    return jumps.far_out.kind != "bounded" and not jumps.far_out.shape >= 1


def with_those_apart(edges: list[float], candidates: Iterable[float], distance: float) -> list[float]:
    """The edges, and each candidate that is farther than a distance from all that come before it."""
    edges = edges.copy()
    for candidate in candidates:
        if all(abs(candidate - edge) > distance for edge in edges):
            edges.append(candidate)
    return edges


def rule_for(measure: Measure, edges: Array, rate: float, level: int) -> Rule:
    """``quadrature.rule``, for a measure that may have atoms or end at a last value."""
    if (atoms := measure.atoms) is not None:
        exact = np.ones((atoms.log_x.size, 1))
        return Rule(atoms.log_x, exact[:, 0], exact, np.empty(0, dtype=np.intp))
    line = quadrature.rule(edges, rate, level)
    if measure.log_support[1] < math.inf:  # nothing is cut off at the last edge
        return line._replace(summation=line.summation[:, :-1])
    return line


def log_speed_density(speeds: Measure, log_r: Array) -> Array:
    """ln of the density of π(dr) / r in ln r, or of its masses, at the nodes of ``rule_for``."""
    if (atoms := speeds.atoms) is None:
        return log_density(speeds, log_r, -1)
    return np.interp(log_r, atoms.log_x, np.log(atoms.weights)) - log_r


def typical_size_order(jumps: Measure) -> int:
    """The order whose jumps count as typical: those that carry the variance, unless it is nearly infinite."""
    return 2 if jumps.far_out.power > 3 else 1


def log_rarity(measure: Measure, log_x: Array, order: float) -> Array:
    """By how much the log density has fallen since the typical x; 0 below that, and for a bounded measure."""
    if measure.far_out.kind == "bounded":
        return np.zeros(log_x.shape)
    typical = extent(measure, order).typical
    return measure.log_density(typical, order) - measure.log_density(np.maximum(log_x, typical), order)


def within(measure: Measure, log_x: Array) -> Array:
    """Rising, distinct values of ln x, moved into the support. For atoms, the atoms themselves."""
    if (atoms := measure.atoms) is not None:
        return atoms.log_x
    ends = [end for end in measure.log_support if math.isfinite(end)]
    return np.unique(np.r_[np.clip(log_x, *measure.log_support), ends])
