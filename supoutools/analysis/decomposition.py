"""A cumulant split by reversion speed and by jump size, accurately enough to draw.

It is the cumulant of a model's core, split by the core's own speeds and sizes, as φ is.
"""

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.process.measures.contract import Measure
from supoutools.process.model import Model

_FARTHER = 3.0  # than where a measure's own mass ends, in ln x: φ* can be huge in its tail
_FARTHEST = 70.0  # from the middle, in ln x
_NODES_PER_PANEL = 8


def cumulant_by_reversion(model: Model, r: Array, k: int = 1) -> Array:
    """What events of speed r add to cumulant k, per unit of ln r. π must have a density."""
    speeds = model.core.benchmark.reversion_measure
    return _over_jumps(model, r, speeds.log_density(np.log(r), -1), k)


def cumulant_by_atom(model: Model, k: int = 1) -> tuple[Array, Array]:
    """The speeds of a model that has one or a few, and what each adds to cumulant k."""
    log_r, shares = model.core.benchmark.reversion_measure.atoms
    return np.exp(log_r), _over_jumps(model, np.exp(log_r), np.log(shares) - log_r, k)


def cumulant_by_jump(model: Model, z: Array, k: int = 1) -> Array:
    """What jumps of size z add to cumulant k, per unit of ln z."""
    base = model.core.benchmark
    log_r, log_masses = _far_rule(base.reversion_measure, -1)
    log_density = base.jump_measure.log_density(np.log(z), k)[:, None]
    return np.exp(model.core.log_phi(np.exp(log_r), z[:, None]) + log_masses + log_density).sum(axis=1) / k


def _over_jumps(model: Model, r: Array, log_of_speeds: Array, k: int) -> Array:
    log_z, log_masses = _far_rule(model.core.benchmark.jump_measure, k)
    log_phi = model.core.log_phi(r[:, None], np.exp(log_z))
    return np.exp(log_phi + log_masses + log_of_speeds[:, None]).sum(axis=1) / k


def _far_rule(measure: Measure, order: float) -> tuple[Array, Array]:
    """Values of ln x, and ln of their masses. Those farthest out stand for all that lies beyond them."""
    if measure.atoms:
        return measure.atoms.log_x, np.log(measure.atoms.weights) + order * measure.atoms.log_x
    edges = measure.edges(order)
    farther = np.minimum(edges[-1] + np.linspace(0, _FARTHER, 16), measure.log_support[1])
    log_x, log_masses = measure.log_masses(np.union1d(edges, farther), order, _NODES_PER_PANEL)
    middle = measure.span(order)[0]
    return np.clip(log_x.ravel(), middle - _FARTHEST, middle + _FARTHEST), log_masses.ravel()
