"""How a density behaves towards 0 or ∞, read from its logarithm far out.

Both ends are read alike, along the *depth*: ln x towards ∞, and −ln x towards 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from supoutools.numerics.arguments import Array

_UNDERFLOW = -680.0  # many laws take the logarithm of a density, which loses digits below this
_LOWEST = -1e40  # a log density so low shows its leading term to the last digit
_POINTS = 400


@dataclass(frozen=True)
class Tail:
    """One end of a measure, by its density in ln x. Towards 0, read 1/x for x and 1/scale for scale.

    ================  ====================================================================================
    ``kind``          the density in ln x
    ================  ====================================================================================
    "power"           x^(−power)
    "lognormal"       falls faster than any power, and more slowly than any exp(−x^shape)
    "stretched"       x^prefactor exp(−(x / scale)^shape); ``shape`` is inf if it falls faster than all
    "bounded"         0 beyond ``scale``
    "inconclusive"    none of these could be made out; ``power`` is the one at which it was last seen to fall
    ================  ====================================================================================

    ``power`` is inf where the density falls faster than any power, so a moment exists for orders below it.
    ``error`` says how far ``power`` or ``shape`` may be off. A comparison within it decides nothing.
    ``prefactor`` has two decimals, and is NaN where the factor is no power, as for a shifted normal law.
    """

    kind: Literal["power", "lognormal", "stretched", "bounded", "inconclusive"]
    power: float = math.inf
    shape: float = math.nan
    scale: float = math.nan
    prefactor: float = math.nan
    error: float = 0.0


class Asymptote(NamedTuple):
    """A log density beyond the ``depth`` to which it can be computed: its value, fall and bend there.

    The bend, which is minus the second derivative, grows like exp(growth × depth).
    """

    depth: float
    value: float
    fall: float
    bend: float = 0.0
    growth: float = 0.0

    def __call__(self, depth: Array) -> Array:
        beyond = depth - self.depth
        line = self.value - self.fall * beyond
        if not self.growth:
            return line - self.bend * beyond**2 / 2
        grown = np.minimum(self.growth * beyond, 400)
        return line - self.bend * (np.expm1(grown) - grown) / self.growth**2


def read_tail(
    log_density: Callable[[Array], Array], start: float, spread: float, deepest: float
) -> tuple[Tail, Asymptote]:
    """The tail of a log density that is a function of the depth, from the law's middle at ``start`` on."""
    reach = _last_reliable(log_density, start, spread, deepest) - start
    tail, asymptote = _read_up_to(log_density, start, start + reach)
    if tail.kind == "inconclusive":  # some laws lose digits well before they fail
        return _read_up_to(log_density, start, start + reach / 2)
    return tail, asymptote


def _read_up_to(log_density: Callable[[Array], Array], start: float, end: float) -> tuple[Tail, Asymptote]:
    """The tail as the first three differences of the log density show it, just before the depth ``end``."""
    step = min((end - start) / 16, 8.0)
    values = log_density(end - step * np.arange(6.0, -1, -1))
    falls = -np.diff(values) / step
    bends = np.diff(falls) / step
    line = Asymptote(end, float(values[-1]), float(falls[-1]))
    if not np.all(falls > 0):
        return Tail("inconclusive", 0.0), line._replace(fall=1e-3 if not line.fall > 0 else line.fall)

    changes = np.abs(np.diff(falls))
    settling = changes[-1] < 1e-3 * falls[-1] and changes[-1] < changes[-2] / 2
    if changes.max() < 1e-9 * falls[-1] or settling:
        error = max(2 * float(changes[-1]), 1e-10 * line.fall)
        power = _rounded(line.fall, error)
        return Tail("power", power, error=error), line._replace(fall=power)
    if not np.all(bends > 0):
        return Tail("inconclusive", line.fall), line

    growths = np.diff(np.log(bends)) / step
    if abs(growths[-1]) * (end - start) < 0.5:  # the bend is about constant, as for a parabola
        return Tail("lognormal"), line._replace(fall=line.fall + bends[-1] * step / 2, bend=bends[-1])
    if growths[-1] * (end - start) < 2:
        return Tail("inconclusive", line.fall), line
    return _stretched(log_density, line, step, float(bends[-1]), growths)


def _stretched(
    log_density: Callable[[Array], Array], line: Asymptote, step: float, mean_bend: float, growths: Array
) -> tuple[Tail, Asymptote]:
    """The tail whose bend grows exponentially with the depth, as that of exp(−(x / scale)^shape) does."""
    error = max(4 * abs(float(growths[-1] - growths[-2])), 1e-10 * float(growths[-1]))
    shape = _rounded(float(growths[-1]), error)
    exponent = mean_bend * (step / math.expm1(-shape * step)) ** 2  # (x / scale)^shape at the last depth
    fall = line.fall + exponent * (shape + math.expm1(-shape * step) / step)
    asymptote = line._replace(fall=fall, bend=exponent * shape**2, growth=shape)
    if growths[-1] > 1.05 * growths[-2] and np.all(np.diff(growths, 2) > 0):
        return Tail("stretched", shape=math.inf), asymptote
    log_scale = line.depth - math.log(exponent) / shape
    # The prefactor shows where the exponent is large, and yet leaves it some digits.
    depths = log_scale + np.log(min(exponent, 1e5) * np.array([1 / 16, 1 / 4, 1])) / shape
    nearer, farther = np.diff(log_density(depths) + np.exp(shape * (depths - log_scale))) / np.diff(depths)
    prefactor = round(float(farther), 2) + 0.0 if abs(farther - nearer) < 0.02 else math.nan
    scale = math.exp(min(max(log_scale, -700), 700))
    return Tail("stretched", math.inf, shape, float(f"{scale:.12g}"), prefactor, error), asymptote


def towards_zero(tail: Tail) -> Tail:
    """A tail that was read in 1/x, with its scale in x."""
    return replace(tail, scale=1 / tail.scale)


def _last_reliable(log_density: Callable[[Array], Array], start: float, spread: float, end: float) -> float:
    """The depth up to which the log density neither overflows, underflows nor turns to noise."""
    depths = start + spread * np.sinh(np.linspace(0, math.asinh((end - start) / spread), _POINTS))
    values = log_density(depths)
    fails = ~(values > _LOWEST) | (values == math.inf)
    fails[1:] |= (values[1:] >= values[:-1]) & (values[:-1] < values[0] - 25)
    fails[:2] = False
    last = int(fails.argmax()) - 1 if fails.any() else _POINTS - 1
    levels = values - np.abs(depths)  # at most the log density in x, which is what underflows
    if fails.any() and levels[last] > _UNDERFLOW / 2:  # it fails by cancellation, which spoils it long before
        return start + float(depths[last] - start) / 2
    if values[last] > 1.2 * _UNDERFLOW:
        last = int(np.flatnonzero(levels[: last + 1] > _UNDERFLOW).max(initial=1))
    return float(depths[last])


def _rounded(value: float, error: float) -> float:
    """The number with the fewest digits within the error, such as 8 for 7.9999999999."""
    return next(
        short for digits in range(1, 18) if abs((short := float(f"{value:.{digits}g}")) - value) <= error
    )
