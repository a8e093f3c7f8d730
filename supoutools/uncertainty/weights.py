"""The built-in weights w(r) of the divergence (Eq. 52), and the rules that fix their scale c."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import exprel, poch

from supoutools.numerics.arguments import Array, is_number
from supoutools.numerics.quadrature import gamma_span, rule
from supoutools.process.measures import log_pi
from supoutools.process.supou import SupOU
from supoutools.uncertainty import checks
from supoutools.uncertainty.grid.nodes import r_quantile, z_quantile

SCALES = ("harmonic", "mean", "paper")
_PAPER_NODES = 512


class Weight(ABC):
    """A weight c × shape(r). With w′ = r w / z and E₁ the mean under p₁ (Eq. 25), ``scale`` chooses c."""

    scale: float | str
    size_power: float = 0.0

    def c(self, model: SupOU) -> float:
        """The constant c for this model. Only ε / c matters to a bound."""
        checks.benchmark(model)
        return _apply_rule(self, model) if isinstance(self.scale, str) else self.scale

    @abstractmethod
    def _log_gain(self, log_r: Array) -> Array:
        """ln of c / (r w) at t = ln r."""

    @abstractmethod
    def _mean_gain(self, model: SupOU) -> float:
        """E₁[c / (r w)]."""

    @abstractmethod
    def _mean_cost(self, model: SupOU) -> float:
        """E₁[r w / c]."""

    def _check_scale(self) -> None:
        if is_number(self.scale) and float(self.scale) > 0:
            object.__setattr__(self, "scale", float(self.scale))
        elif not (isinstance(self.scale, str) and self.scale in SCALES):
            raise ValueError(
                f"scale must be a positive number or one of {', '.join(SCALES)}, not {self.scale!r}."
            )


@dataclass(frozen=True)
class RegularizedWeight(Weight):
    """w = c / (1 − exp(−W r)), which makes it dear to distort recessions slower than W hours (Eq. 52).

    Parameters
    ----------
    W : hours. The larger it is, the closer the weight is to a constant.
    scale : c itself, or a rule for it. With w′ = r w / z and E₁ the mean under p₁, ``"harmonic"`` sets
        E₁[1 / w′] = 1, ``"mean"`` sets E₁[w′] = 1, and ``"paper"`` does so on the 512 × 512 quantile grid.
        The last two need q < 0.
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
            raise ValueError(
                "size_power must be a number from 0 (charge by the event) to 1 (charge by the water), "
                f"not {self.size_power!r}."
            )
        object.__setattr__(self, "W", float(self.W))
        object.__setattr__(self, "size_power", float(self.size_power))
        self._check_scale()

    def __repr__(self) -> str:
        power = f", size_power={self.size_power!r}" if self.size_power else ""
        return f"RegularizedWeight(W={self.W!r}, scale={self.scale!r}{power})"

    def _log_gain(self, log_r: Array) -> Array:
        return np.log(self.W * exprel(-self.W * np.exp(log_r)))

    def _mean_gain(self, model: SupOU) -> float:
        spread = math.log1p(self.W * model.B)
        return spread * float(exprel((2 - model.A) * spread)) / model.B

    def _mean_cost(self, model: SupOU) -> float:
        bulk, end = gamma_span(model.A, model.B)
        line = rule(np.sort([min(-math.log(self.W), end), bulk, end]), model.A - 1, 32)
        density = np.exp(log_pi(model, line.nodes) - self._log_gain(line.nodes))
        return float(line.weights @ density) * model.B * (model.A - 1)


@dataclass(frozen=True)
class ConstantWeight(Weight):
    """w = c: the classical divergence, with no regularization (Appendix A3).

    Parameters
    ----------
    scale : c itself, or a rule as for ``RegularizedWeight``. ``"harmonic"`` needs A > 2.
    """

    scale: float | str = 1.0

    def __post_init__(self) -> None:
        self._check_scale()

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

    def _mean_cost(self, model: SupOU) -> float:
        return model.B * (model.A - 1)


@lru_cache(maxsize=256)
def _apply_rule(weight: Weight, model: SupOU) -> float:
    power = weight.size_power  # under p₁, z is gamma distributed with shape 1 − q and rate p
    if weight.scale == "harmonic":
        return weight._mean_gain(model) * float(poch(1 - model.q, 1 - power)) / model.p ** (1 - power)
    if model.q >= power:
        other = '"harmonic" or ' if isinstance(weight, RegularizedWeight) or model.A > 2 else ""
        raise ValueError(
            f'The scale "{weight.scale}" exists only for q < {power:g}, and q is {model.q:.4g}. '
            f"Use {other}a number as the scale."
        )
    if weight.scale == "mean":
        return float(poch(power - model.q, 1 - power)) / (model.p ** (1 - power) * weight._mean_cost(model))
    levels = (np.arange(_PAPER_NODES) + 0.5) / _PAPER_NODES
    with np.errstate(divide="ignore"):
        cost = np.exp(-weight._log_gain(np.log(r_quantile(model, levels))))
    return float(1 / (cost.mean() * np.mean(z_quantile(model, levels) ** (power - 1))))
