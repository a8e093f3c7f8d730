"""The built-in weights w(r, z) of the divergence (Eq. 52), and the rules that fix their constant c.

Each is w = c z^γ × (a function of r). The scale rules are stated with w′ = r w / z, and with E₁, the mean
under the probability measure p₁ (Eq. 25). Under p₁, r and z are independent, with laws in proportion to
π(dr) / r and z ν(dz). So each rule is a mean over r times a ratio of two moments of ν.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import exprel

from supoutools.numerics.arguments import Array, is_number
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.reversion import GammaSpeeds
from supoutools.process.model import Model
from supoutools.process.supou import Benchmark
from supoutools.uncertainty import checks
from supoutools.uncertainty.grid.nodes import quantile_grid

SCALES = ("harmonic", "mean", "paper")


class Weight(ABC):
    """A weight c z^γ × (a function of r), where γ is ``size_power`` and ``scale`` chooses c."""

    scale: float | str
    size_power: float = 0.0

    def __post_init__(self) -> None:
        if is_number(self.scale) and float(self.scale) > 0:
            object.__setattr__(self, "scale", float(self.scale))
        elif not (isinstance(self.scale, str) and self.scale in SCALES):
            rules = ", ".join(SCALES)
            raise ValueError(f"scale must be a positive number or one of {rules}, not {self.scale!r}.")

    def c(self, model: Model) -> float:
        """The constant c of this weight for a model. Only ε / c matters to a bound.

        Parameters
        ----------
        model : Model
            The benchmark. A model that is built around a core stands for that core.

        Returns
        -------
        float
            ``scale`` itself if it is a number, and otherwise the c that its rule gives.

        Raises
        ------
        ValueError
            If the model is distorted, or the rule does not exist for it.
        """
        core = checks.benchmark(model)
        return _apply_rule(self, core) if isinstance(self.scale, str) else self.scale

    @abstractmethod
    def _log_gain(self, log_r: Array) -> Array:
        """ln(c / (r w)) at z = 1."""

    @abstractmethod
    def _mean_gain(self, speeds: Measure) -> float:
        """E₁[c / (r w)] at z = 1, which may be inf."""

    @abstractmethod
    def _mean_over_speeds(self, speeds: Measure) -> float:
        """The mean of w / c under π, at z = 1."""

    def _total(self, model: Benchmark) -> float:
        """∫∫ w dπ dν."""
        of_sizes = model.jump_measure.moment(self.size_power)
        return self.c(model) * self._mean_over_speeds(model.reversion_measure) * of_sizes


@dataclass(frozen=True, repr=False)
class RegularizedWeight(Weight):
    """The weight w = c z^γ / (1 − exp(−W r)), which makes it costly to distort slow events (Eq. 52).

    Parameters
    ----------
    W : float, default 10
        Hours. Events that take longer than this to decay cost more. The larger W is, the closer the weight
        is to a constant in r.
    scale : {"harmonic", "mean", "paper"} or float, default "harmonic"
        c itself, or a rule for it. With w′ = r w / z and E₁ the mean under p₁ (Eq. 25), ``"harmonic"`` sets
        E₁[1 / w′] = 1, ``"mean"`` sets E₁[w′] = 1, and ``"paper"`` sets the average of w′ on the 512 × 512
        quantile grid to 1. The first needs a finite ∫ z^(2−γ) dν, and the last two a finite ∫ z^γ dν,
        which for a ``SupOU`` means q < γ.
    size_power : float, default 0
        γ, from 0 to 1. At 0, the paper's choice, a small event counts as much in the divergence as a large
        one. At 1 an event counts in proportion to its size. Low values are fed by very many small events, so
        a larger γ lets them change.

    Raises
    ------
    ValueError
        If a parameter is out of range.

    Examples
    --------
    >>> import supoutools as st
    >>> round(st.RegularizedWeight(W=1).c(st.KAZARASHI), 2)
    161.26
    >>> by_size = st.Divergence(alpha=1, weight=st.RegularizedWeight(W=1, size_power=1))
    >>> round(st.upper_bound(st.KAZARASHI, by_size, epsilon=1).value, 2)
    23.98
    """

    W: float = 10.0
    scale: float | str = "harmonic"
    size_power: float = 0.0

    def __post_init__(self) -> None:
        if not is_number(self.W) or self.W <= 0:
            raise ValueError(
                f"W must be a finite, positive number of hours, not {self.W!r}. "
                "For no regularization use ConstantWeight."
            )
        if not is_number(self.size_power) or not 0 <= self.size_power <= 1:
            raise ValueError(f"size_power must be a number from 0 to 1, not {self.size_power!r}.")
        object.__setattr__(self, "W", float(self.W))
        object.__setattr__(self, "size_power", float(self.size_power))
        super().__post_init__()

    def __repr__(self) -> str:
        power = f", size_power={self.size_power!r}" if self.size_power else ""
        return f"RegularizedWeight(W={self.W!r}, scale={self.scale!r}{power})"

    def _log_gain(self, log_r: Array) -> Array:
        return np.log(self.W * exprel(-self.W * np.exp(log_r)))

    def _mean_gain(self, speeds: Measure) -> float:
        if isinstance(speeds, GammaSpeeds):  # ((1 + W B)^(2 − A) − 1) / (B (2 − A)), also at A = 2
            log_base = math.log1p(self.W * speeds.B)
            return log_base * float(exprel((2 - speeds.A) * log_base)) / speeds.B
        log_r, shares = speeds.rule(-1, self._log_breaks)
        return float(shares @ np.exp(self._log_gain(np.minimum(log_r, 300))))

    def _mean_over_speeds(self, speeds: Measure) -> float:
        """That of 1 / (1 − exp(−W r)) = 1 + (1 / r) × r / (exp(W r) − 1), whose last factor is bounded."""
        log_r, shares = speeds.rule(-1, self._log_breaks)
        bounded = 1 / (self.W * exprel(np.minimum(self.W * np.exp(np.minimum(log_r, 300)), 700)))
        return 1 + speeds.moment(-1) * float(shares @ bounded)

    @property
    def _log_breaks(self) -> Array:
        """Values of ln r that resolve the bend of the weight."""
        return np.arange(-24.0, 6) - math.log(self.W)


@dataclass(frozen=True)
class ConstantWeight(Weight):
    """The weight w = c, which gives the classical divergence with no regularization (Appendix A3).

    Slow events then add much to a cumulant for little divergence, and an upper bound is infinite unless
    α > 1 + 1 / (A − 1). ``least_alpha`` gives that limit for any model.

    Parameters
    ----------
    scale : float or {"harmonic", "mean", "paper"}, default 1
        c itself, or a rule as for ``RegularizedWeight``. ``"harmonic"`` needs a finite E[1/r²], which for a
        ``SupOU`` means A > 2. The other two need finitely many jumps, or q < 0.

    Raises
    ------
    ValueError
        If ``scale`` is neither a positive number nor a rule.

    Examples
    --------
    >>> import supoutools as st
    >>> weight = st.ConstantWeight(scale=300)
    >>> [st.upper_bound(st.KAZARASHI, st.Divergence(alpha, weight), 1).status for alpha in (2.5, 4)]
    ['infinite', 'optimal']
    """

    scale: float | str = 1.0

    def _log_gain(self, log_r: Array) -> Array:
        return -log_r

    def _mean_gain(self, speeds: Measure) -> float:
        return speeds.moment(-2) / speeds.moment(-1)

    def _mean_over_speeds(self, speeds: Measure) -> float:
        return 1.0


@lru_cache(maxsize=256)
def _apply_rule(weight: Weight, model: Benchmark) -> float:
    speeds = model.reversion_measure
    jumps = model.jump_measure
    power = 1 - weight.size_power  # 1 / w′ is proportional to z to this power
    if weight.scale == "harmonic":
        return _harmonic_scale(weight, model)
    if not jumps.has_moment(weight.size_power):
        other = '"harmonic" or ' if isinstance(weight, RegularizedWeight) or speeds.has_moment(-2) else ""
        raise ValueError(
            f'The scale "{weight.scale}" exists only for q < {weight.size_power:g}, and q is '
            f"{0 - jumps.near_zero.power:.4g}. Use {other}a number as the scale."
        )
    if weight.scale == "mean":
        return model.mean / (weight._mean_over_speeds(speeds) * jumps.moment(weight.size_power))
    r, z = quantile_grid(model, 512)
    with np.errstate(divide="ignore"):
        return float(1 / (np.mean(np.exp(-weight._log_gain(np.log(r)))) * np.mean(z**-power)))


def _harmonic_scale(weight: Weight, model: Benchmark) -> float:
    """c = E₁[z^(1−γ)] E₁[c / (r w) at z = 1], or a refusal if either mean is infinite."""
    speeds = model.reversion_measure
    jumps = model.jump_measure
    order = 2 - weight.size_power
    if math.isinf(log_moment := jumps.log_moment(order)):
        other = "size_power=1" if isinstance(weight, RegularizedWeight) else "a finite W with size_power=1"
        raise ValueError(
            f'The scale "harmonic" does not exist for jump sizes with no moment of the order {order:g}: use '
            f"size power 1 ({other}), or a number as the scale."
        )
    if math.isinf(gain := weight._mean_gain(speeds)):
        other = ', the scale "mean"' if jumps.has_moment(0) else ""
        raise ValueError(
            f"Use a number as the scale{other} or a finite W: with a constant weight (W = inf) the scale "
            f'"harmonic" exists only for A > 2, and this model has A = {speeds.near_zero.power:.4g}.'
        )
    return gain * math.exp(log_moment - jumps.log_moment(1))
