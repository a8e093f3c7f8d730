"""The log density of π or ν at the nodes of a rule, without a call to a ``scipy.stats`` law for each rule.

Such a call takes as long as all the rest of an evaluation of the dual. So a smooth law is tabulated once.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array
from supoutools.numerics.splines import spline
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.gamma_shaped import GammaShaped

_KNOTS = np.sinh(np.linspace(-6, 6, 6001))  # in units of four spreads of ln x, from the median
_DEEPEST = -1e5  # a log density that falls ever faster is tabulated down to here
_TOLERANCE = 2e-8  # the table ends where its error first passes this; in the bulk it is about 1e-11


class _Table(NamedTuple):
    low: float
    high: float
    log_density: Callable[[Array], Array]


def log_density(measure: Measure, log_x: Array, order: float) -> Array:
    """The same as ``measure.log_density``, to eight decimals."""
    if isinstance(measure, GammaShaped) or (table := _table(measure)) is None:
        return measure.log_density(log_x, order)
    values = table.log_density(log_x)
    if (outside := (log_x < table.low) | (log_x > table.high)).any():
        values[outside] = measure.log_density(log_x[outside])
    return values + order * log_x


@lru_cache(maxsize=32)
def _table(measure: Measure) -> _Table | None:
    """A spline of the log density, as far as it is right between its knots. None if there are corners."""
    if measure.log_kinks.size:
        return None
    median = measure.span(0)[0]
    knots = median + 4 * min(measure.spread(0), 1) * _KNOTS
    values = measure.log_density(knots)
    kept = values > _DEEPEST
    knots = knots[kept]
    curve = spline(knots, values[kept])
    middles = (knots[1:] + knots[:-1]) / 2
    wrong = ~(np.abs(curve(middles) - measure.log_density(middles)) < _TOLERANCE)
    low = knots[1:][wrong & (middles < median)].max(initial=knots[0])
    high = knots[:-1][wrong & (middles >= median)].min(initial=knots[-1])
    return _Table(low, high, curve)
