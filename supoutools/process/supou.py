"""The jump-driven supOU process (Eq. 1) and its benchmark parametrisation (Eqs. 39–40)."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_between, check_whole
from supoutools.numerics.labels import Labels
from supoutools.process.model import Model, html_row
from supoutools.process.scales import Scales

if TYPE_CHECKING:
    from supoutools.process.law.stationary import Law


class Process(Model):
    """Shot noise X(t) = Σ z exp(−r (t − s)) over events (s, r, z) of intensity φ(r, z) π(dr) ν(dz) ds."""

    floor = 0.0

    @property
    def core(self) -> Process:  # type: ignore[override]
        """The process itself."""
        return self

    def _with_core(self, core: Process) -> Process:
        return core

    @property
    def _log_step(self) -> float:
        """That is its body for a steady process, and its lower tail where q is near 1."""
        base = self.benchmark
        variation = math.sqrt(base.variance) / base.mean
        return min(0.25, variation, (1 - base.q) / max(base.q, 0.5))

    def _scales_at(self, log_step: float) -> Scales:
        return Scales.equally_likely(np.ones(1))

    @property
    @abstractmethod
    def benchmark(self) -> SupOU:
        """The model that supplies π and ν."""

    @abstractmethod
    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """The logarithm of the distortion φ.

        Parameters
        ----------
        r, z : float or array
            Reversion speeds (1/h) and jump sizes (m³/s), which are broadcast together.

        Returns
        -------
        array
            ln φ: 0 for a benchmark, and −inf where φ = 0.
        """

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth, in rising order."""
        return np.empty(0)

    @cached_property
    def _law(self) -> Law:
        from supoutools.process.law.stationary import Law  # on first use, as SciPy is slow to import

        return Law(self)

    def _scaled(self, factor: float) -> Process:
        """The process whose discharge is ``factor`` times this one's."""
        return ScaledProcess(self, factor)


@dataclass(frozen=True)
class SupOU(Process):
    """The benchmark model, φ = 1: π is Gamma(A, scale B) and ν(dz) = c_ν z^(−q−1) exp(−pz) dz (Eqs. 39–40).

    Parameters
    ----------
    A : float
        The shape of the reversion speeds, above 1. Up to 2 the memory is long.
    B : float
        The scale of the reversion speeds, 1/h.
    c_nu : float
        The intensity of the jumps, (m³/s)^q / h.
    p : float
        The rate at which large jumps become rare, s/m³.
    q : float
        The roughness, below 1. From 0 up there are infinitely many small jumps.

    Raises
    ------
    ValueError
        If a parameter is out of range or not finite.

    Examples
    --------
    >>> import supoutools as st
    >>> model = st.SupOU(A=1.502, B=0.1282, c_nu=2.856e-3, p=7.474e-3, q=-0.2429)
    >>> print(f"{model.mean:.1f} m³/s, and above 20 for {model.sf(20):.1%} of the time")
    17.7 m³/s, and above 20 for 22.3% of the time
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

    def _parameter_cells(self) -> dict[str, float]:
        return {"A": self.A, "B (1/h)": self.B, "c<sub>ν</sub>": self.c_nu, "p (s/m³)": self.p, "q": self.q}

    def _repr_html_(self) -> str:
        return html_row("SupOU", self._parameter_cells(), self)

    def _scaled(self, factor: float) -> SupOU:
        return replace(self, c_nu=self.c_nu * factor**self.q, p=self.p / factor)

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


@dataclass(frozen=True)
class ScaledProcess(Process):
    """A distorted process times a constant, as on one day of a River's year."""

    process: Process
    factor: float

    @cached_property
    def benchmark(self) -> SupOU:
        return self.process.benchmark._scaled(self.factor)

    @property
    def memory_exponent(self) -> float:
        return self.process.memory_exponent

    def cumulant(self, k: int) -> float:
        return self.process.cumulant(k) * self.factor**k

    def acf(self, lag: ArrayLike) -> Any:
        return self.process.acf(lag)

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        return self.process.log_phi(r, as_numbers(z, "z") / self.factor)

    def r_breaks(self) -> Array:
        return self.process.r_breaks()


KAZARASHI = SupOU(A=1.502, B=0.1282, c_nu=2.856e-3, p=7.474e-3, q=-0.2429)._labelled(
    Labels("discharge", "m³/s")
)
"""The Tedori River at Kazarashi, as published in Table 1."""
