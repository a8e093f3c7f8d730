"""The supOU process under a distortion φ(r, z) of its events (Eqs. 1 and 5–8)."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_whole
from supoutools.numerics.quadrature import Levels, Rule, converge, integrate
from supoutools.process.measures.contract import mean_decay
from supoutools.process.supou import Benchmark, Process

_TOLERANCE = 1e-7
_ACF_LEVELS = Levels(64, 12)  # exp(−r lag) falls steeply at an r that is not an edge, so the rule is fine


class Distortion(Protocol):
    """What a distorted process needs to know of φ, as a function of ``log_r`` and ``log_z``."""

    @property
    def model(self) -> Benchmark:
        """The benchmark."""

    def log_phi(self, log_r: Array, log_z: Array) -> Array:
        """ln φ."""

    def r_breaks(self) -> Array:
        """The ``log_r`` at which integrals over z are not smooth."""

    def decay(self, order: int) -> float:
        """The power of r at which ``density`` vanishes as r → 0; the cumulant is infinite unless positive."""

    def r_rule(self, level: int, order: int) -> Rule:
        """A rule in ``log_r`` that suits ``density``."""

    def density(self, log_r: Array, level: int, order: int) -> Array:
        """The density in ``log_r`` of order × cumulant, as an ``inner`` of ``quadrature.integrate``."""


@dataclass(frozen=True, eq=False, repr=False)
class DistortedSupOU(Process):
    """A worst-case process, as given by ``Bound.model``: events arrive at the rate φ(r, z) π(dr) ν(dz).

    It is not built directly. It has the moments, the autocorrelation and the exact law of any model, and can
    be simulated. A cumulant that does not exist is inf.

    Examples
    --------
    >>> import supoutools as st
    >>> bound = st.upper_bound(st.KAZARASHI, st.Divergence(), epsilon=1)
    >>> worst = bound.model
    >>> print(f"mean {worst.mean:.1f}, against {worst.benchmark.mean:.1f}")
    mean 23.4, against 17.7
    >>> print(f"above 160 {worst.sf(160):.1%} of the time")
    above 160 2.5% of the time
    """

    _distortion: Distortion
    _cumulants: dict[int, float] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"DistortedSupOU(mean={self.mean:.6g}, variance={self.variance:.6g}, of {self.benchmark!r})"

    @property
    def benchmark(self) -> Benchmark:
        """The undistorted model, which supplies π and ν."""
        return self._distortion.model

    @cached_property
    def memory_exponent(self) -> float:
        """The power of 1/lag at which the autocorrelation decays (Eq. 47); 0 if the variance is infinite."""
        return max(self._distortion.decay(2), 0.0)

    def cumulant(self, k: int) -> float:
        """The cumulant I_k(φ) of the stationary law (Eq. 5).

        Parameters
        ----------
        k : int
            The order, from 1.

        Returns
        -------
        float
            The cumulant, good to about seven digits; inf if it does not exist. An
            ``AccuracyWarning`` marks a result with fewer than four.

        Raises
        ------
        ValueError
            If k is not a whole number from 1 up.
        """
        check_whole("The order of a cumulant", k, 1)
        if k not in self._cumulants:
            self._cumulants[k] = self._integrate(k) / k if self._distortion.decay(k) > 0 else math.inf
        return self._cumulants[k]

    def _integrate(self, k: int) -> float:
        phi = self._distortion
        with np.errstate(all="ignore"):
            result = converge(
                lambda at: integrate(phi.r_rule(at.r, k), lambda log_r: phi.density(log_r, at.z, k), at.z),
                _TOLERANCE,
            )
        return result.checked(f"Cumulant {k}")

    def acf(self, lag: ArrayLike) -> Any:
        """The autocorrelation (Eq. 8).

        Parameters
        ----------
        lag : float or array
            Hours, of either sign.

        Returns
        -------
        float or array
            The correlation between the values that far apart, shaped like ``lag``.

        Raises
        ------
        ValueError
            If the variance is infinite.
        """
        return mean_decay(np.abs(as_numbers(lag, "lag")), *self._variance_shares)

    @cached_property
    def _variance_shares(self) -> tuple[Array, Array]:
        """Reversion speeds, and the share of the variance that each carries."""
        if math.isinf(self.variance):
            raise ValueError("This process has infinite variance, so no autocorrelation. Use a smaller ε.")
        with np.errstate(all="ignore"):
            outer = self._distortion.r_rule(_ACF_LEVELS.r, 2)
            blocks = np.array_split(outer.nodes[:, None], min(_ACF_LEVELS.r // 4, outer.nodes.size))
            density = np.concatenate(
                [self._distortion.density(log_r, _ACF_LEVELS.z, 2)[0, :, 0] for log_r in blocks]
            )
        shares = density * outer.weights
        return np.exp(outer.nodes), shares / shares.sum()

    def log_phi(self, r: ArrayLike, z: ArrayLike) -> Array:
        """The logarithm of the distortion φ.

        Parameters
        ----------
        r : float or array
            Reversion speeds, 1/h.
        z : float or array
            Jump sizes. They broadcast with r.

        Returns
        -------
        array
            ln φ; −inf where the worst case has no events.

        Raises
        ------
        ValueError
            If r or z is negative or NaN.
        """
        return self._log_phi_at_logs(logarithm(r, "r"), logarithm(z, "z"))

    def _log_phi_at_logs(self, log_r: Array, log_z: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._distortion.log_phi(log_r, log_z)

    def r_breaks(self) -> Array:
        """The reversion speeds at which integrals of φ over z are not smooth.

        Returns
        -------
        array
            Rising values of r in 1/h: the corners of α and w, and where a region of φ = 0 begins.
        """
        with np.errstate(all="ignore"):
            return np.exp(np.sort(self._distortion.r_breaks()))


def logarithm(x: ArrayLike, name: str) -> Array:
    """ln of reversion speeds or jump sizes, with 0 read as the limit from above."""
    x = as_numbers(x, name)
    if not np.all(x >= 0):
        raise ValueError(f"{name} must be zero or positive, and not NaN.")
    return np.log(np.maximum(x, np.finfo(float).smallest_subnormal))
