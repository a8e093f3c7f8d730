"""Closed forms for a measure of the form constant × x^(power − 1) exp(−x / unit) dx, as in Eqs. 39–40."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import scipy  # which loads its submodules on first use
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array
from supoutools.process.measures.contract import Measure
from supoutools.process.measures.tails import Tail


class GammaShaped(Measure):
    """The paper's π or ν. Times x^order, either is a multiple of the law Gamma(power + order, unit)."""

    @property
    @abstractmethod
    def power(self) -> float:
        """A for π, and −q for ν."""

    @property
    @abstractmethod
    def log_constant(self) -> float:
        """ln of the constant factor of the density."""

    @abstractmethod
    def in_units(self, x: Any) -> Any:
        """x / unit: r / B for π, and pz for ν."""

    @abstractmethod
    def of_units(self, count: float) -> float:
        """The inverse of ``in_units``."""

    def log_density(self, log_x: Any, order: float = 0) -> Any:
        return (
            (self.power + order) * log_x - self.in_units(np.exp(np.minimum(log_x, 600))) + self.log_constant
        )

    @cached_property
    def near_zero(self) -> Tail:
        return Tail("power", self.power)

    @cached_property
    def far_out(self) -> Tail:
        return Tail("stretched", shape=1.0, scale=self.unit, prefactor=self.power)

    @property
    @abstractmethod
    def _middle_shape(self) -> float:
        """The shape, from 1 up, of the gamma law whose bulk is the ``middle``."""

    @property
    def middle(self) -> tuple[float, float]:
        shape = self._middle_shape
        return math.log(self.of_units(shape)), 1 / math.sqrt(shape)

    def log_moment(self, order: float) -> float:
        shape = self.power + order
        return self.log_constant + math.lgamma(shape) + shape * math.log(self.unit) if shape > 0 else math.inf

    def span(self, order: float) -> tuple[float, float]:
        shape = self.power + order
        return math.log(shape * self.unit), math.log((shape + 7 * math.sqrt(shape) + 30) * self.unit)

    def spread(self, order: float) -> float:
        return 1 / math.sqrt(self.power + order)

    def share_below(self, log_x: ArrayLike, order: float) -> Any:
        return scipy.special.gammainc(self.power + order, self.in_units(np.exp(log_x)))

    def log_quantile(self, share: ArrayLike, order: float) -> Any:
        with np.errstate(divide="ignore"):
            return np.log(scipy.special.gammaincinv(self.power + order, share) * self.unit)

    def laplace(self, rate: Array, order: float) -> Any:
        return (1 + self.unit * rate) ** -(self.power + order)
