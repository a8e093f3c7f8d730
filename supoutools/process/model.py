"""The jump-driven supOU process (Eq. 1) and its benchmark parametrisation (Eqs. 39–40)."""

from __future__ import annotations

import math
import reprlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from supoutools.process.law import Law

Array = NDArray[np.float64]

HOURS_PER_YEAR = 8760.0


def check_order(k: int) -> None:
    """Refuse a cumulant order that is not a positive whole number."""
    if isinstance(k, bool) or not isinstance(k, Integral) or k < 1:
        raise ValueError(f"The order of a cumulant must be a whole number from 1 up, not {k!r}.")


def check_positive(name: str, value: object) -> None:
    """Refuse anything but a finite number above zero."""
    _check_between(name, value, 0, math.inf)


def _check_between(name: str, value: Any, low: float, high: float) -> None:
    number = isinstance(value, Real) and not isinstance(value, bool)
    if not (number and low < value < high and (not isinstance(value, int) or abs(value) < 2**1023)):
        rule = f"above {low}" if math.isinf(high) else f"below {high}"
        raise ValueError(f"{name} must be a finite number {rule}, not {reprlib.repr(value)}.")


def as_numbers(values: ArrayLike, name: str) -> Array:
    """An array of floats, or a refusal of text, complex numbers and the like."""
    try:
        array = np.asarray(values)
        if values is not None and array.dtype.kind in "iufO":
            return array.astype(float)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be a real number or an array of them, not {reprlib.repr(values)}.")


class Process(ABC):
    """Shot noise X(t) = Σ z exp(−r (t − s)) over events (s, r, z) of intensity φ(r, z) π(dr) ν(dz) ds."""

    @property
    @abstractmethod
    def benchmark(self) -> SupOU:
        """The model that supplies π and ν."""

    @property
    @abstractmethod
    def memory_exponent(self) -> float:
        """The power of 1/lag at which the autocorrelation decays; long memory is a value up to 1."""

    @abstractmethod
    def cumulant(self, k: int) -> float:
        """The cumulant of order k (Eqs. 5 and 7) in (m³/s)^k; inf where it does not exist."""

    @abstractmethod
    def acf(self, lag: ArrayLike) -> Any:
        """The autocorrelation (Eq. 8) at lags in hours."""

    @abstractmethod
    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """ln φ, broadcast over r (1/h) and z (m³/s); −inf where φ = 0."""

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth, in rising order."""
        return np.empty(0)

    def z_breaks(self, r: Array) -> Array:
        """For each r, a rising row of the z at which φ is not smooth, padded with NaN."""
        return np.empty((len(r), 0))

    @property
    def mean(self) -> float:
        """The mean discharge, m³/s."""
        return self.cumulant(1)

    @property
    def variance(self) -> float:
        """The variance of the discharge, (m³/s)²."""
        return self.cumulant(2)

    @property
    def skewness(self) -> float:
        """Cum₃ / Cum₂^1.5; inf where Cum₃ is."""
        return self._standardised(3)

    @property
    def kurtosis(self) -> float:
        """The excess kurtosis, Cum₄ / Cum₂²; inf where Cum₄ is."""
        return self._standardised(4)

    def _standardised(self, k: int) -> float:
        cumulant = self.cumulant(k)
        return cumulant if math.isinf(cumulant) else cumulant / self.variance ** (k / 2)

    @cached_property
    def _law(self) -> Law:
        from supoutools.process.law import Law  # on first use, as SciPy is slow to import

        return Law(self)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the law's tables out of pickles: they are quicker to rebuild than to send."""
        return {name: value for name, value in vars(self).items() if name != "_law"}

    def cf(self, u: ArrayLike) -> Any:
        """The characteristic function E[exp(iuX)] (Eq. 3), for real u in s/m³."""
        return self._law.cf(u)

    def pdf(self, x: ArrayLike) -> Any:
        """The probability density, in s/m³, at discharges x in m³/s. At 0 it can be infinite.

        This and the methods below take a number or an array of any shape, and need no simulation.
        Where the relative error may pass 1e-4 they issue an ``AccuracyWarning``.
        """
        return self._law.pdf(x)

    def sf(self, x: ArrayLike) -> Any:
        """The exceedance probability P(X > x), the share of time above x m³/s."""
        return self._law.sf(x)

    def ppf(self, level: ArrayLike) -> Any:
        """The discharge, m³/s, that X stays below with probability ``level``, from 0 to 1.

        The flow-duration curve is ``ppf(1 - exceedance)``.
        """
        return self._law.ppf(level)

    def upcrossing_rate(self, x: ArrayLike) -> Any:
        """The mean number of rises through x m³/s in an hour, counted in continuous time."""
        return self._law.upcrossing_rate(x)

    def mean_high_spell(self, x: ArrayLike) -> Any:
        """The mean length in hours of a spell above x m³/s, in continuous time: sf / upcrossing_rate."""
        return self._law.mean_spell(x, high=True)

    def mean_low_spell(self, x: ArrayLike) -> Any:
        """The mean length in hours of a spell below x m³/s; 0 for x ≤ 0, where there are none."""
        return self._law.mean_spell(x, high=False)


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
            _check_between(field.name, value, *limits.get(field.name, (0, math.inf)))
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
        check_order(k)
        log_moment = math.lgamma(k - self.q) + (self.q - k) * math.log(self.p) + math.log(self.c_nu)
        with np.errstate(over="ignore"):
            return float(np.exp(log_moment - math.log(k * self.B * (self.A - 1))))

    def acf(self, lag: ArrayLike) -> Any:
        return (1 + self.B * np.abs(as_numbers(lag, "lag"))) ** (1 - self.A)

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        return np.zeros(np.broadcast(r, z).shape)


KAZARASHI = SupOU(A=1.502, B=0.1282, c_nu=2.856e-3, p=7.474e-3, q=-0.2429)
"""The Tedori River at Kazarashi, as published in Table 1."""
