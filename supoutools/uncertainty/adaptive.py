"""The integral against π and ν of a function of which nothing is known but its values.

The integrand is first tabulated coarsely. The table shows whether a tail diverges, and where the peaks are.
The rules of ``quadrature`` are then cut at those peaks, and refined until they agree.
"""

import math

import numpy as np

from supoutools.numerics import roots
from supoutools.numerics.arguments import Array
from supoutools.numerics.quadrature import Integral, Levels, converge, integrate
from supoutools.process.measures.contract import Measure
from supoutools.process.supou import Benchmark
from supoutools.uncertainty.problem.extent import (
    extent,
    is_heavier_than_exponential,
    log_speed_density,
    marks,
    rule_for,
)

_DEEP = np.array([-2000.0, -4000.0])  # values of log_r or log_z at which every integrand is a power law
# The columns of the table, as offsets from the typical log_z.
_Z_OFFSETS = np.r_[-np.geomspace(100, 6.1, 24), np.arange(-6, 3, 0.1), np.arange(3.25, 25, 0.25)]
_HEAVY_OFFSETS = np.geomspace(25, 200, 25)  # and the further ones under a heavy tail
_LOG_LOST = -1e6  # so low a log density adds nothing, and rounding hides its slope
_FASTEST = 50.0  # the power that stands for a fall towards r = 0 that is faster than any


@np.errstate(all="ignore")
def adaptive_integral(
    model: Benchmark,
    log_factor: roots.Field,
    inside: roots.Field,
    kinks: tuple[Array, ...],
    scale: float = 0.0,
) -> Integral:
    """Integrate to 1e-6 of the value, or of ``scale`` if that is larger. The value is inf if a tail diverges.

    Parameters
    ----------
    model : SupOU or GeneralSupOU
        Its measures say where most of the mass is likely to lie.
    log_factor : function of (log_r, log_z)
        The logarithm of what is integrated against π(dr) / r and ν(dz).
    inside : function of (log_r, log_z)
        True on a region at whose border the integrand may be rough.
    kinks : pair of arrays
        The ``log_r`` and the ``log_z`` along which it may be rough too.
    """
    speeds = model.reversion_measure
    jumps = model.jump_measure

    def log_density(log_r: Array, log_z: Array) -> Array:
        log_measure = log_speed_density(speeds, log_r) + jumps.log_density(log_z)
        return np.where(log_measure > -np.inf, log_measure + log_factor(log_r, log_z), -np.inf)

    log_r_typical, log_r_max, r_marks = _extent(speeds, 0)
    log_z_typical, log_z_max, z_marks = _extent(jumps, 3 if jumps.has_moment(3) else 1)
    columns = log_z_typical + _Z_OFFSETS
    if heavy := is_heavier_than_exponential(jumps):
        columns = np.r_[columns, log_z_typical + _HEAVY_OFFSETS]
        log_z_max = columns[-1]
        z_marks = np.r_[z_marks, log_z_typical + _HEAVY_OFFSETS[::8]]
    if speeds.atoms:
        rows = speeds.atoms.log_x[:, None]
        r_rate = math.inf
    else:
        rows = np.r_[log_r_typical - 100, np.arange(log_r_typical - 50, log_r_max, 0.5)][:, None]
        deep = log_density(_DEEP[:, None], columns[columns < log_z_max])
        r_rate = _decay_rate(deep, min(model.memory_exponent, _FASTEST))
    table = log_density(rows, columns)
    # φ − 1 can underflow at these depths and hide a slow decay, so the rule in z always reaches far down.
    z_rate = _decay_rate(log_density(rows, _DEEP).T, min(1 + jumps.near_zero.power, 0.2))
    if min(r_rate, z_rate) <= 0 or _grows_with_z(table[table.max(axis=1) > _LOG_LOST]):
        return Integral(np.array([math.inf]), np.zeros(1), np.zeros(1))

    height = _without_overflow(table)
    r_peaks = _peaks(rows[:, 0], height.max(axis=1), log_r_typical)
    r_edges = np.unique(np.minimum(np.r_[log_r_typical, r_marks, kinks[0], r_peaks, log_r_max], log_r_max))
    z_edges = np.r_[log_z_typical, z_marks, kinks[1], _peaks(columns, height.max(axis=0), log_z_typical)]
    giant_jumps = not heavy and bool(np.any(height[:, columns > log_z_max] > height.max() - 40))

    def over_z(log_r: Array, level: int) -> Array:
        borders = roots.changes(inside, log_r, columns if giant_jumps else columns[columns < log_z_max])
        edges = [np.tile(z_edges, (len(log_r), 1)), np.nan_to_num(borders, nan=log_z_typical)]
        end = np.full_like(log_r, log_z_max)
        if giant_jumps:
            scan = columns[columns > log_z_typical + 3]
            peak, last = roots.last_peak(lambda *at: _without_overflow(log_density(*at)), log_r, scan)
            edges = [*edges, peak]
            end = np.maximum(last, end)
        if np.any(table == np.inf):  # stop before φ overflows; the mass cut off shows in the error estimate
            limits = roots.changes(lambda *at: log_density(*at) == np.inf, log_r, columns) - 1e-9
            end = np.fmin.reduce(np.c_[limits, end], axis=1, keepdims=True)
        line = rule_for(jumps, np.sort(np.minimum(np.hstack([*edges, end]), end), axis=1), z_rate, level)
        return line.apply((np.exp(log_density(log_r, line.nodes)) * line.weights)[None])

    def integral(levels: Levels) -> Integral:
        outer = rule_for(speeds, r_edges, r_rate, levels.r)
        return integrate(outer, lambda log_r: over_z(log_r, levels.z), levels.z)

    found = converge(integral, 1e-6, scale)
    lost = _lost_at_poles(speeds, -1) + _lost_at_poles(jumps, 1)
    return found._replace(z_error=found.z_error + lost * found.value) if lost else found


def _lost_at_poles(measure: Measure, order: int) -> float:
    """The share of a moment that lies so near a pole of the density that no rule's nodes reach it."""
    if measure.atoms or not measure.log_kinks.size:
        return 0.0
    where = extent(measure, order)
    edges = np.unique(np.minimum([where.typical, *marks(measure, (order,)), where.end], where.end))
    line = rule_for(measure, edges, where.rate, 16)
    return abs(line.weights @ np.exp(measure.log_density(line.nodes, order) - measure.log_moment(order)) - 1)


def _extent(measure: Measure, order: int) -> tuple[float, float, Array]:
    """A typical ln x, one past which there is next to nothing, and those at which to cut a rule."""
    typical, last = measure.span(order)
    last = min(last, typical + _HEAVY_OFFSETS[-1])
    return typical, last, np.array(marks(measure, (order,)))


def _decay_rate(log_density: Array, at_most: float) -> float:
    """The smallest power at which a density vanishes towards r = 0 or z = 0, from its values at ``_DEEP``."""
    powers = (log_density[0] - log_density[1]) / (_DEEP[0] - _DEEP[1])
    powers = powers[log_density[0] > _LOG_LOST]
    return 0.0 if (log_density == np.inf).any() else round(float(np.fmin.reduce(powers, initial=at_most)), 12)


def _grows_with_z(table: Array) -> bool:
    """Whether the density still rises, for some r, at the last z at which it does not overflow."""
    finite = np.logical_and.accumulate(table < np.inf, axis=1).sum(axis=1)
    row = np.arange(len(table))
    last = table[row, finite - 1]
    from_zero_to_overflow = (finite < table.shape[1]) & (last == -np.inf)
    return bool(np.any((finite < 2) | from_zero_to_overflow | (last > table[row, finite - 2])))


def _without_overflow(log_density: Array) -> Array:
    return np.where(log_density < np.inf, log_density, -np.inf)


def _peaks(x: Array, height: Array, typical: float) -> Array:
    """The three highest local maxima that are away from the typical x."""
    x = x[1:-1]
    inner = height[1:-1]
    found = (inner > height[:-2]) & (inner >= height[2:]) & (inner > height.max() - 25)
    found &= abs(x - typical) > 2
    return x[found][np.argsort(-inner[found])[:3]]
