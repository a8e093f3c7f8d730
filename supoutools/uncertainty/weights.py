"""The built-in weights w(r, z) of the divergence (Eq. 52), and the rules that fix their constant c.

Each is w = c z^γ × (a function of r). The scale rules are stated with w′ = r w / z, and with E₁, the mean
under the probability measure p₁ (Eq. 25). Under p₁, r and z are independent: r is gamma distributed with
shape A − 1 and scale B, and z with shape 1 − q and rate p.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import exprel, poch

from supoutools.numerics.arguments import Array, is_number
from supoutools.numerics.quadrature import gamma_span, rule
from supoutools.process.measures import log_pi
from supoutools.process.model import Model
from supoutools.process.supou import SupOU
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
    def _mean_gain(self, model: SupOU) -> float:
        """E₁[c / (r w)] at z = 1."""

    def _mean_inverse_gain(self, model: SupOU) -> float:
        """E₁[r w / c] at z = 1. This is its value for a constant weight, E₁[r]."""
        return model.B * (model.A - 1)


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
        quantile grid to 1. The last two exist only for models with q < γ.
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

    def _mean_gain(self, model: SupOU) -> float:
        """((1 + W B)^(2 − A) − 1) / (B (2 − A)), in a form that also holds at A = 2."""
        log_base = math.log1p(self.W * model.B)
        return log_base * float(exprel((2 - model.A) * log_base)) / model.B

    def _mean_inverse_gain(self, model: SupOU) -> float:
        typical, end = gamma_span(model.A, model.B)
        line = rule(np.sort([min(-math.log(self.W), end), typical, end]), model.A - 1, 32)
        density = np.exp(log_pi(model, line.nodes) - self._log_gain(line.nodes))
        return float(line.weights @ density) * model.B * (model.A - 1)


@dataclass(frozen=True)
class ConstantWeight(Weight):
    """The weight w = c, which gives the classical divergence with no regularization (Appendix A3).

    Slow events then add much to a cumulant for little divergence, and an upper bound is infinite unless
    α > 1 + 1 / (A − 1).

    Parameters
    ----------
    scale : float or {"harmonic", "mean", "paper"}, default 1
        c itself, or a rule as for ``RegularizedWeight``. ``"harmonic"`` exists only for A > 2, and the other
        two only for q < 0.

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

    def _mean_gain(self, model: SupOU) -> float:
        if model.A <= 2:
            other = ', the scale "mean"' if model.q < 0 else ""
            raise ValueError(
                f'With a constant weight the scale "harmonic" exists only for A > 2, and A is {model.A:.4g}. '
                f"Use a number as the scale{other} or a finite W."
            )
        return 1 / (model.B * (model.A - 2))


@lru_cache(maxsize=256)
def _apply_rule(weight: Weight, model: SupOU) -> float:
    power = 1 - weight.size_power  # 1 / w′ is proportional to z to this power
    if weight.scale == "harmonic":
        return weight._mean_gain(model) * float(poch(1 - model.q, power)) / model.p**power
    if model.q >= weight.size_power:
        other = '"harmonic" or ' if isinstance(weight, RegularizedWeight) or model.A > 2 else ""
        raise ValueError(
            f'The scale "{weight.scale}" exists only for q < {weight.size_power:g}, and q is {model.q:.4g}. '
            f"Use {other}a number as the scale."
        )
    if weight.scale == "mean":
        moment_ratio = float(poch(weight.size_power - model.q, power))
        return moment_ratio / (model.p**power * weight._mean_inverse_gain(model))
    r, z = quantile_grid(model, 512)
    with np.errstate(divide="ignore"):
        return float(1 / (np.mean(np.exp(-weight._log_gain(np.log(r)))) * np.mean(z**-power)))
