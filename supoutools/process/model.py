"""What every model of discharge answers: its moments, its autocorrelation and its stationary law."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike

HOURS_PER_YEAR = 8760.0


class Model(ABC):
    """A random discharge in m³/s."""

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

    @property
    @abstractmethod
    def _law(self) -> Any:
        """The object that computes the stationary law."""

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
