"""The quadrature nodes in ln r, in ln z and over the scales. Each refinement halves all three spacings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from supoutools.numerics.arguments import Array
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.jumps import TemperedStable
from supoutools.process.measures.reversion import GammaSpeeds
from supoutools.uncertainty.problem.cost import Cost
from supoutools.uncertainty.problem.extent import is_heavier_than_exponential

LOWEST_LOG_X = -600.0  # ln of the least threshold that floats resolve
FINEST_CELL = 0.06  # in ln z, at the thresholds, before any refinement
_FINEST_AT_CUT = 0.01
_FINEST_AT_KINK = 1e-5
_HALVINGS = np.r_[0, 0.5 ** np.arange(20)]
_HEAVY_REACH = 300.0  # the last ln z under a heavy tail
_NARROWEST_CELL = 2e-3
_FAR_BINS = 4.0  # how much wider the first bin of thresholds beyond their span is
_WIDENING = 0.2  # of a cell, for each unit of ln z that it lies from where cells are finest
_WIDENING_FROM_CUT = 0.3

# The four-point Gauss–Lobatto rule on (0, 1). Its ends are nodes, so neighbouring cells share one.
_LOBATTO_NODES = (1 + np.array([-1, -(5**-0.5), 5**-0.5, 1])) / 2
_LOBATTO_WEIGHTS = np.array([1, 5, 5, 1]) / 12
_NODES_PER_CELL = 3  # not counting the right end


class Cells:
    """Cells of ln z between rising ``edges``. The nodes are ``log_z``, and every third of them is an edge."""

    def __init__(self, edges: Array) -> None:
        self.edges = edges
        self.widths = np.diff(edges)
        self.log_z = np.append(edges[:-1, None] + np.outer(self.widths, _LOBATTO_NODES[:-1]), edges[-1])
        self._members = _NODES_PER_CELL * np.arange(self.widths.size)[:, None] + np.arange(
            _LOBATTO_NODES.size
        )
        by_cell = np.outer(self.widths, _LOBATTO_WEIGHTS)
        self.weights = np.asarray(np.bincount(self._members.ravel(), by_cell.ravel()), dtype=float)

    def integrals(self, values: Array, power: int = 0) -> Array:
        """The integral over each cell of the values times (ln z − its left edge)^power."""
        return values[self._members] @ (_LOBATTO_WEIGHTS * _LOBATTO_NODES**power) * self.widths ** (power + 1)


def at_edges(values: Array) -> Array:
    """Of the values at the nodes of cells, those at the edges."""
    return values[::_NODES_PER_CELL]


def size_cells(cost: Cost, span: Array, cuts: list[float], refinement: int) -> Cells:
    """Cells that are finest within a span of ln z and at the cuts, where φ meets 0, and widen from there.

    They are also fine near the typical jump, and where ν has a corner. Above a threshold x far out in a
    tail like exp(−pz), a Kullback–Leibler worst case adds a peak of giant jumps of width 1 / √(pz) at about
    z = e·x, which they resolve too. Under a heavy tail it thickens the whole tail, so they reach further.
    """
    jumps = cost.jumps
    order = 2 if isinstance(jumps, TemperedStable) else 1
    typical, _ = jumps.span(order)
    finest_for_typical = 0.5 * min(jumps.spread(order), 1)
    tail = jumps.far_out
    kinks = jumps.log_kinks.tolist()
    low, high = span.tolist()
    smallest = LOWEST_LOG_X - 50 - 25 / (1 + jumps.near_zero.power)  # smaller jumps add nothing that matters
    log_z = max(high, typical, *kinks) + 12
    if is_heavier_than_exponential(jumps):
        log_z = max(log_z, _HEAVY_REACH)
    edges = []
    while log_z > smallest:
        edges.append(log_z)
        for_thresholds = FINEST_CELL + _WIDENING * max(low - log_z, log_z - high, 0)
        for_typical_jumps = finest_for_typical + _WIDENING * abs(log_z - typical)
        for_cuts = [_FINEST_AT_CUT + _WIDENING_FROM_CUT * abs(log_z - cut) for cut in cuts]
        for_kinks = [_FINEST_AT_KINK + _WIDENING_FROM_CUT * abs(log_z - kink) for kink in kinks]
        width = min(for_thresholds, for_typical_jumps, *for_cuts, *for_kinks)
        if low < log_z < high + 2 and tail.kind == "stretched" and math.isfinite(tail.shape):
            log_root = min(-tail.shape * (log_z + math.log(1 / tail.scale)) / 2, 700)
            width = min(width, max(2 * math.exp(log_root) / tail.shape, _NARROWEST_CELL))
        log_z -= width / 2**refinement
    rising = np.array(edges[::-1])
    for kink in kinks:
        rising[np.abs(rising - kink).argmin()] = kink
    return Cells(rising)


def log_jump_density(jumps: Measure, cells: Cells, order: int = 0) -> Array:
    """ln of the density of z^order ν(dz) at the nodes.

    At a kink the density may have a step or a pole. The node there gets the value that gives the two narrow
    cells beside it their true mass.
    """
    logs = np.array(jumps.log_density(cells.log_z, order))
    for kink in jumps.log_kinks:
        edge = int(np.abs(cells.edges - kink).argmin())
        node = _NODES_PER_CELL * edge
        beside = Cells(cells.edges[edge - 1 : edge + 2])
        logs[node] = -math.inf
        of_others = beside.weights @ np.exp(logs[node - _NODES_PER_CELL : node + _NODES_PER_CELL + 1])
        # Panels that shrink towards the kink integrate a pole there.
        parts = cells.edges[edge] + np.outer(beside.edges[[0, 2]] - cells.edges[edge], _HALVINGS)
        mass = np.exp(jumps.log_masses(np.unique(parts), order)[1]).sum()
        with np.errstate(divide="ignore"):
            logs[node] = np.log(max(mass - of_others, 0) / cells.weights[node])
    return logs


def speed_nodes(cost: Cost, refinement: int) -> tuple[Array, Array]:
    """Columns of ln r and of the ln weights of π(dr) / r, sparser towards r = 0, where φ hardly varies.

    A gamma law has a trapezoidal rule. Any other has its own rule gathered into two nodes for each bin.
    """
    speeds = cost.speeds
    start = min(cost.log_r_of_W, cost.log_r_typical) - 2
    if isinstance(speeds, GammaSpeeds):
        step = min(0.6, speeds.spread(0)) / 2**refinement
        end = cost.log_r_max - start + step
        position = np.arange(-math.log(3 + 20 / (speeds.power - 1)), end, step)[:, None]
        log_r = start + position - np.exp(-position)
        return log_r, speeds.log_density(log_r, -1) + np.log(step * (1 + np.exp(-position)))
    if speeds.atoms:
        log_r, shares = speeds.rule(-1)
    else:
        step = min(0.6, speeds.spread(-1)) / 2**refinement
        edges = speeds.edges(-1)
        below = start - step * np.expm1(np.arange(8.0))
        breaks = np.unique(np.r_[below, np.arange(max(start, edges[0]), edges[-1], step), cost.log_r_kinks])
        log_r, shares = speeds.rule(-1, breaks)
        held = shares > 0
        log_r, shares = merged(log_r[held], shares[held], np.searchsorted(breaks, log_r[held]))
    return log_r[:, None], np.log(shares)[:, None] + speeds.log_moment(-1)


class Thresholds(NamedTuple):
    """The ln of the core's thresholds, one for each scale, with their probabilities.

    Those above ``log_far`` count in full, but the nodes in ln z and the bins that merge them widen there.
    """

    log_x: Array
    weights: Array
    log_far: float

    @property
    def span(self) -> Array:
        """The least and the greatest ln threshold that need the finest nodes."""
        lowest = self.log_x.min()
        return np.array([lowest, np.clip(self.log_far, lowest, self.log_x.max())])

    def bins(self, width: float) -> Array:
        """The number of each threshold's bin. Within the span the bins have this width."""
        beyond = self.log_x - self.span[1]
        return np.where(beyond > 0, np.log1p(np.abs(beyond)) / _FAR_BINS, beyond) // -width


def merged(values: Array, weights: Array, bins: ArrayLike) -> tuple[Array, Array]:
    """Nodes and weights that stand for many weighted values: at most two for each bin."""
    _, member, count = np.unique(bins, return_inverse=True, return_counts=True)
    kept = count[member] <= 2
    if kept.all():
        return values, weights
    _, member = np.unique(member[~kept], return_inverse=True)
    nodes, masses = _two_point_rules(values[~kept], weights[~kept], member)
    return np.append(values[kept], nodes), np.append(weights[kept], masses)


def _two_point_rules(values: Array, weights: Array, member: NDArray[np.intp]) -> tuple[Array, Array]:
    """For each bin, two nodes and weights that have the first three moments of its members."""
    mass = np.bincount(member, weights)
    shares = weights / mass[member]
    mean = np.bincount(member, shares * values)
    variance = np.bincount(member, shares * (values - mean[member]) ** 2)
    third_moment = np.bincount(member, shares * (values - mean[member]) ** 3)
    lean = third_moment / (2 * variance + 1e-20)
    reach = np.sqrt(variance + lean**2 + 1e-20)
    sides = np.array([[-1], [1]])
    return (mean + lean + sides * reach).ravel(), (mass * (1 - sides * lean / reach) / 2).ravel()
