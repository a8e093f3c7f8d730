"""The jump-driven supOU process (Eq. 1) and its benchmark parametrisation (Eqs. 39–40)."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_between, check_whole
from supoutools.process.model import Model

if TYPE_CHECKING:
    from supoutools.process.law.stationary import Law


class Process(Model):
    """Shot noise X(t) = Σ z exp(−r (t − s)) over events (s, r, z) of intensity φ(r, z) π(dr) ν(dz) ds."""

    @property
    @abstractmethod
    def benchmark(self) -> SupOU:
        """The model that supplies π and ν."""

    @abstractmethod
    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """ln φ, broadcast over r (1/h) and z (m³/s); −inf where φ = 0."""

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth, in rising order."""
        return np.empty(0)

    def z_breaks(self, r: Array) -> Array:
        """For each r, a rising row of the z at which φ is not smooth, padded with NaN."""
        return np.empty((len(r), 0))

    @cached_property
    def _law(self) -> Law:
        from supoutools.process.law.stationary import Law  # on first use, as SciPy is slow to import

        return Law(self)


@dataclass(frozen=True)
class SupOU(Process):
    """The benchmark model, φ = 1: π is Gamma(A, scale B) and ν(dz) = c_ν z^(−q−1) exp(−pz) dz.

    Parameters
    ----------
    A : shape of the reversion speeds, above 1. Up to 2 the memory is long.
    B : scale of the reversion speeds, 1/h.
    c_nu : intensity of the jumps, (m³/s)^q / h.
    p : tilt of the jump sizes, s/m³.
    q : roughness, below 1. From 0 up there are infinitely many small jumps.
    """

    A: float
    B: float
    c_nu: float
    p: float
    q: float

    def __post_init__(self) -> None:
        limits = {"A": (1, math.inf), "q": (-math.inf, 1)}
        for field in fields(self):
            value = getattr(self, field.name)
            check_between(field.name, value, *limits.get(field.name, (0, math.inf)))
            object.__setattr__(self, field.name, float(value))

    def _repr_html_(self) -> str:
        cells = {"A": self.A, "B (1/h)": self.B, "c<sub>ν</sub>": self.c_nu, "p (s/m³)": self.p, "q": self.q}
        cells |= {"mean (m³/s)": self.mean, "variance (m³/s)²": self.variance}
        cells |= {"skewness": self.skewness, "excess kurtosis": self.kurtosis}
        head = "".join(f"<th>{name}</th>" for name in cells)
        row = "".join(f"<td>{value:.4g}</td>" for value in cells.values())
        return f"<table><tr><th></th>{head}</tr><tr><th>SupOU</th>{row}</tr></table>"

    @property
    def benchmark(self) -> SupOU:
        return self

    @property
    def memory_exponent(self) -> float:
        return self.A - 1

    @property
    def hurst(self) -> float:
        """The Hurst exponent: (3 − A) / 2 under long memory, and 1/2 otherwise."""
        return max(0.5, (3 - self.A) / 2)

    def cumulant(self, k: int) -> float:
        check_whole("The order of a cumulant", k, 1)
        log_moment = math.lgamma(k - self.q) + (self.q - k) * math.log(self.p) + math.log(self.c_nu)
        with np.errstate(over="ignore"):
            return float(np.exp(log_moment - math.log(k * self.B * (self.A - 1))))

    def acf(self, lag: ArrayLike) -> Any:
        return (1 + self.B * np.abs(as_numbers(lag, "lag"))) ** (1 - self.A)

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        return np.zeros(np.broadcast(r, z).shape)


KAZARASHI = SupOU(A=1.502, B=0.1282, c_nu=2.856e-3, p=7.474e-3, q=-0.2429)
"""The Tedori River at Kazarashi, as published in Table 1."""
