"""The law of s M, by which a River multiplies X, as a few dozen weighted values."""

import math

import numpy as np
from numpy.typing import NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.scales import Scales
from supoutools.rivers.wetness import LEFT_OUT, Wetness

_NODES_PER_PANEL = 4  # so the first seven moments of s M are exact
_FEWEST_PANELS = 6
_MOST_PANELS = 365
_WETNESS_NODES_PER_PANEL = 10


def scales_with_wetness(factors: Array, wetness: Wetness, log_step: float) -> Scales:
    """All products of s and M, gathered into values whose logarithms are about ``log_step`` apart.

    The range of ln(s M) is cut into equal panels, and each gets the Gauss rule of the products in it.
    The dry tail is thus as finely resolved as the middle, however unlikely it is.
    """
    extremes, _ = wetness.nodes(log_step=1)
    span = math.log(factors.max() / factors.min()) + math.log(extremes.max() / extremes.min())
    panels = min(max(math.ceil(span / (_NODES_PER_PANEL * log_step)), _FEWEST_PANELS), _MOST_PANELS)
    width = max(span / panels, 1e-12)
    of_wetness, chances = wetness.nodes(width / _WETNESS_NODES_PER_PANEL)
    products = np.outer(factors, of_wetness).ravel()
    weights = np.tile(chances / factors.size, factors.size)
    panel = np.minimum(np.log(products / products.min()) / width, panels - 1).astype(np.intp)
    values, weights = _gauss_rules(products, weights, np.unique(panel, return_inverse=True)[1])
    return Scales(values, weights, LEFT_OUT)


def _gauss_rules(points: Array, weights: Array, panel: NDArray[np.intp]) -> tuple[Array, Array]:
    """The Gauss rule of the weighted points of each panel, by the methods of Stieltjes and Golub–Welsch."""
    mass = np.bincount(panel, weights)
    shares = weights / mass[panel]
    centre = np.bincount(panel, shares * points)
    offset = points / centre[panel] - 1
    jacobi = np.zeros((mass.size, _NODES_PER_PANEL, _NODES_PER_PANEL))
    previous = np.zeros(points.size)
    polynomial = np.ones(points.size)
    norm = np.zeros(mass.size)
    for degree in range(_NODES_PER_PANEL):
        mean = np.bincount(panel, shares * offset * polynomial**2)
        jacobi[:, degree, degree] = mean
        jacobi[:, degree, degree - 1] += norm
        following = (offset - mean[panel]) * polynomial - norm[panel] * previous
        norm = np.sqrt(np.bincount(panel, shares * following**2))
        norm[norm < 1e-12] = 0  # the panel has no more distinct points, and its further nodes get no weight
        previous, polynomial = polynomial, following / np.where(norm > 0, norm, math.inf)[panel]
    nodes, vectors = np.linalg.eigh(jacobi, UPLO="L")
    values = centre[:, None] * (1 + nodes)
    chances = mass[:, None] * vectors[:, 0] ** 2
    return values[chances > 0], chances[chances > 0]
