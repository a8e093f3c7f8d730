"""A cumulant split by reversion speed and by jump size, accurately enough to draw.

For a River it is the cumulant of the core, split by the core's own speeds and sizes, as φ is.
"""

import numpy as np
from scipy import special, stats

from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.process.supou import Process
from supoutools.rivers.river import core_of


def cumulant_by_reversion(model: Model, r: Array, k: int = 1) -> Array:
    """What events of speed r add to cumulant k, per unit of ln r."""
    base = core_of(model).benchmark
    factor = _average(core_of(model), r, shape=k - base.q, scale=1 / base.p, over="z")
    return base.cumulant(k) * r * stats.gamma.pdf(r, base.A - 1, scale=base.B) * factor


def cumulant_by_jump(model: Model, z: Array, k: int = 1) -> Array:
    """What jumps of size z add to cumulant k, per unit of ln z."""
    base = core_of(model).benchmark
    factor = _average(core_of(model), z, shape=base.A - 1, scale=base.B, over="r")
    return base.cumulant(k) * z * stats.gamma.pdf(z, k - base.q, scale=1 / base.p) * factor


def _average(model: Process, fixed: Array, shape: float, scale: float, over: str) -> Array:
    """The mean of φ over one variable, which is gamma under p_k, by the midpoint rule in its logarithm.

    The cells reach far up the tail, where φ* can be huge. The first takes in all that lies below it.
    """
    edges = np.concatenate([np.geomspace(1e-30, 1e-3, 150, endpoint=False), np.geomspace(1e-3, 600, 500)])
    mass = -np.diff(special.gammaincc(shape, np.r_[0, edges[1:]]))
    nodes = scale * np.sqrt(edges[:-1] * edges[1:])[mass > 0]
    log_phi = model.log_phi(fixed[:, None], nodes) if over == "z" else model.log_phi(nodes, fixed[:, None])
    return np.exp(log_phi + np.log(mass[mass > 0])).sum(axis=1)
