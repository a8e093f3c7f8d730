"""The jump-driven supOU process (Eq. 1) and its benchmark parametrisation (Eqs. 39–40)."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import asdict, dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_between, check_whole
from supoutools.numerics.labels import Labels
from supoutools.process.measures.jumps import Jumps, TemperedStable
from supoutools.process.measures.reversion import FewSpeeds, GammaSpeeds, Speeds
from supoutools.process.model import Model, heading, html_row
from supoutools.process.scales import Scales

if TYPE_CHECKING:
    from supoutools.process.law.stationary import Law

_STEP_AT_A_KINK = 0.03


class Process(Model):
    """Shot noise X(t) = Σ z exp(−r (t − s)) over events (s, r, z) of intensity φ(r, z) π(dr) ν(dz) ds."""

    floor = 0.0

    @property
    def core(self) -> Process:
        """The process itself."""
        return self

    def _with_core(self, core: Process) -> Process:
        return core

    @property
    def _log_step(self) -> float:
        """That is its body for a steady process, and its lower tail where small jumps abound (q near 1).

        The law also has an edge wherever the sizes of the jumps have one, or crowd together.
        """
        base = self.benchmark
        jumps = base.jump_measure
        variation = math.sqrt(base.variance) / base.mean
        roughness = max(-jumps.near_zero.power, 0.0)
        step = min(0.25, variation, (1 - roughness) / max(roughness, 0.5))
        if isinstance(jumps, TemperedStable):
            return step
        return min(step, _STEP_AT_A_KINK if jumps.log_kinks.size else max(jumps.middle[1], _STEP_AT_A_KINK))

    def _scales_at(self, log_step: float) -> Scales:
        return Scales.equally_likely(np.ones(1))

    @property
    @abstractmethod
    def benchmark(self) -> Benchmark:
        """The model that supplies π and ν."""

    @abstractmethod
    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """The logarithm of the distortion φ.

        Parameters
        ----------
        r, z : float or array
            Reversion speeds (1/h) and jump sizes, which are broadcast together.

        Returns
        -------
        array
            ln φ: 0 for a benchmark, and −inf where φ = 0.
        """

    def _log_phi_at_logs(self, log_r: Array, log_z: Array) -> Array:
        """ln φ as a function of ln r and ln z, for inner loops."""
        return self.log_phi(np.exp(log_r), np.exp(log_z))

    def r_breaks(self) -> Array:
        """The r at which integrals of φ over z are not smooth, in rising order."""
        return np.empty(0)

    @cached_property
    def _law(self) -> Law:
        from supoutools.process.law.stationary import Law  # on first use, as SciPy is slow to import

        return Law(self)

    def _scaled(self, factor: float) -> Process:
        """The process whose value is ``factor`` times this one's."""
        return ScaledProcess(self, factor)


class Benchmark(Process):
    """An undistorted process, φ = 1, which is given by its two measures."""

    @property
    @abstractmethod
    def reversion_measure(self) -> Speeds:
        """π, the law of the reversion speeds."""

    @property
    @abstractmethod
    def jump_measure(self) -> Jumps:
        """ν, the intensity of the jumps of each size."""

    @abstractmethod
    def _parameter_cells(self) -> dict[str, float | str]:
        """The headings and the cells, as HTML or numbers, that describe the model in a notebook."""

    @abstractmethod
    def _scaled(self, factor: float) -> Benchmark:
        """The benchmark whose value is ``factor`` times this one's."""

    def _repr_html_(self) -> str:
        return html_row(type(self).__name__, self._parameter_cells(), self)

    def _parameters(self) -> dict[str, float]:
        speeds, jumps = self.reversion_measure, self.jump_measure
        if isinstance(speeds, GammaSpeeds):
            numbers = asdict(speeds)
        elif isinstance(speeds, FewSpeeds):
            numbers = {f"speed_{place}": speed for place, speed in enumerate(speeds.speeds, 1)}
            numbers |= {f"share_{place}": share for place, share in enumerate(speeds.shares, 1)}
        else:
            numbers = {f"reversion_{name}": value for name, value in speeds.name.numbers.items()}
        if isinstance(jumps, TemperedStable):
            return numbers | asdict(jumps)
        return numbers | {"rate": jumps.rate} | {f"size_{name}": x for name, x in jumps.name.numbers.items()}

    @property
    def benchmark(self) -> Self:
        return self

    @property
    def memory_exponent(self) -> float:
        return self.reversion_measure.near_zero.power - 1

    @property
    def hurst(self) -> float:
        """The Hurst exponent: 1 − memory_exponent / 2, or (3 − A) / 2, under long memory; otherwise 1/2."""
        return max(0.5, (3 - self.reversion_measure.near_zero.power) / 2)

    def cumulant(self, k: int) -> float:
        check_whole("The order of a cumulant", k, 1)
        with np.errstate(over="ignore"):
            return float(np.exp(self.reversion_measure.log_moment(-1) + self.jump_measure.log_moment(k)) / k)

    def acf(self, lag: ArrayLike) -> Any:
        lags = np.abs(as_numbers(lag, "lag"))
        if not self.jump_measure.has_moment(2):
            raise ValueError(
                "This process has infinite variance, so no autocorrelation. Use sizes with a lighter tail."
            )
        return self.reversion_measure.laplace(lags, -1)

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        return np.zeros(np.broadcast(r, z).shape)


@dataclass(frozen=True)
class SupOU(Benchmark):
    """The benchmark model, φ = 1: π is Gamma(A, scale B) and ν(dz) = c_ν z^(−q−1) exp(−pz) dz (Eqs. 39–40).

    Parameters
    ----------
    A : float
        The shape of the reversion speeds, above 1. Up to 2 the memory is long.
    B : float
        The scale of the reversion speeds, 1/h.
    c_nu : float
        The intensity of the jumps, in (unit of the values)^q per hour.
    p : float
        The rate at which large jumps become rare, per unit of the values.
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
    >>> print(f"mean {model.mean:.1f}, and above 20 for {model.sf(20):.1%} of the time")
    mean 17.7, and above 20 for 22.3% of the time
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

    @cached_property
    def reversion_measure(self) -> GammaSpeeds:
        return GammaSpeeds(self.A, self.B)

    @cached_property
    def jump_measure(self) -> TemperedStable:
        return TemperedStable(self.c_nu, self.p, self.q)

    def _parameter_cells(self) -> dict[str, float | str]:
        p = heading("p", self.labels.unit_of(-1))
        return {"A": self.A, "B (1/h)": self.B, "c<sub>ν</sub>": self.c_nu, p: self.p, "q": self.q}

    def _scaled(self, factor: float) -> SupOU:
        return SupOU(self.A, self.B, **asdict(self.jump_measure._scaled(factor)))._labelled(self.labels)

    def cumulant(self, k: int) -> float:
        check_whole("The order of a cumulant", k, 1)
        log_moment = math.lgamma(k - self.q) + (self.q - k) * math.log(self.p) + math.log(self.c_nu)
        with np.errstate(over="ignore"):
            return float(np.exp(log_moment - math.log(k * self.B * (self.A - 1))))


@dataclass(frozen=True)
class ScaledProcess(Process):
    """A distorted process times a constant."""

    process: Process
    factor: float

    @cached_property
    def benchmark(self) -> Benchmark:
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
