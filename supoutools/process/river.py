"""A river around a supOU process: Q(t) = floor + s(t) X(t), where large events of X drain faster."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_whole, is_number
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR, Model, html_row
from supoutools.process.river_law import RiverLaw
from supoutools.process.season import Season
from supoutools.process.simulation.intensity import Intensity
from supoutools.process.supou import Process, SupOU

MAX_BETA = 5.0
_LAGS_AT_ONCE = 512


@dataclass(frozen=True, repr=False)
class River(Model):
    """A supOU process X with a season s, a base flow and realistic recessions: Q(t) = floor + s(t) X(t).

    Moments, autocorrelation and law are those of the whole year; :meth:`at` gives them for one day. The
    worst case of a River is the River of its core's worst case.

    Parameters
    ----------
    core : SupOU
        The process X. It may be distorted, as in the ``model`` of a bound.
    beta : float, default 0
        From 0 to 5. An event (ρ, z) of the core drains at the rate ρ (pz)^β and arrives (pz)^β times as
        often, so large events drain faster. The law and the cumulants of X do not change.
    floor : float, default 0
        A steady base flow, m³/s.
    season : sequence of float, optional
        Four or more positive factors, at the centres of equal parts of the year from 1 January. They are
        scaled to average 1, and s is a periodic cubic spline through their logarithms.

    Raises
    ------
    ValueError
        If a parameter is out of range. With a season, ``upcrossing_rate`` and the mean spells have no exact
        form, and raise it too: use ``compare_spells``, which simulates.

    Examples
    --------
    >>> import supoutools as st
    >>> river = st.River(st.KAZARASHI, beta=0.5, floor=2, season=[0.8, 2.0, 0.7, 0.5])
    >>> print(f"{river.mean:.1f} m³/s over the year, {river.at(135).mean:.1f} in mid-May")
    19.7 m³/s over the year, 38.1 in mid-May
    """

    core: Process
    beta: float = 0.0
    floor: float = 0.0
    season: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.core, Process):
            raise ValueError(
                f"core must be a SupOU, not a {type(self.core).__name__}. "
                "Pass fit.model for a fit, and river.core for a River."
            )
        if not is_number(self.beta) or not 0 <= self.beta <= MAX_BETA:
            raise ValueError(f"beta must be a number from 0 to {MAX_BETA:g}, not {self.beta!r}.")
        if not is_number(self.floor) or self.floor < 0:
            raise ValueError(f"floor must be a finite discharge from 0 up, not {self.floor!r}.")
        object.__setattr__(self, "beta", float(self.beta))
        object.__setattr__(self, "floor", float(self.floor))
        if self.season is not None:
            object.__setattr__(self, "season", _checked_season(self.season))

    def __repr__(self) -> str:
        season = "None"
        if self.season:
            season = f"<{len(self.season)} factors from {min(self.season):.3g} to {max(self.season):.3g}>"
        return f"River({self.core!r}, beta={self.beta!r}, floor={self.floor!r}, season={season})"

    def _repr_html_(self) -> str:
        cells = self.core._parameter_cells() if isinstance(self.core, SupOU) else {}
        cells |= {"β": self.beta, "floor (m³/s)": self.floor}
        if self.season:
            cells |= {"least s": self.factors.min(), "greatest s": self.factors.max()}
        return html_row("River" if self.core is self.core.benchmark else "Distorted River", cells, self)

    @cached_property
    def benchmark(self) -> River:
        """The same river around the undistorted core."""
        return self if self.core is self.core.benchmark else replace(self, core=self.core.benchmark)

    @cached_property
    def _season(self) -> Season:
        return Season(self.season or (1.0,) * 4)

    @cached_property
    def factors(self) -> Array:
        """The factor s at equally spaced times of the year, enough of them to average the law over."""
        if self.season is None:
            return np.ones(1)
        # Between two of the times, ln s must move by less than the width of the sharpest part of the law
        # of ln X. That is its body for a steady river, and its lower tail where q is near 1.
        core = self.core.benchmark
        variation = math.sqrt(core.variance) / core.mean
        return self._season.factors(min(0.25, variation, (1 - core.q) / max(core.q, 0.5)))

    def season_at(self, day: ArrayLike) -> Any:
        """The seasonal factor s.

        Parameters
        ----------
        day : float or array
            Days since the start of 1 January, in years of 365 days.

        Returns
        -------
        float or array
            The factor, which is 1 without a season.
        """
        return self._season(as_numbers(day, "day") / DAYS_PER_YEAR)[()]

    def at(self, day: float) -> River:
        """The river at one time of year.

        Parameters
        ----------
        day : float
            Days since the start of 1 January: 0 to 365.

        Returns
        -------
        River
            A river without a season, whose moments and law are those of that day.
        """
        if not is_number(day):
            raise ValueError(f"day must be a number of days since 1 January, such as 135, not {day!r}.")
        return River(self.core._scaled(float(self.season_at(day))), self.beta, self.floor)

    @property
    def memory_exponent(self) -> float:
        """The power of 1/lag at which the autocorrelation of X decays: min(A − 1, (2 − q) / β)."""
        of_small_events = (2 - self.core.benchmark.q) / self.beta if self.beta else math.inf
        return min(self.core.memory_exponent, of_small_events)

    @property
    def hurst(self) -> float:
        """The Hurst exponent: 1 − memory_exponent / 2 under long memory, and 1/2 otherwise."""
        return max(0.5, 1 - self.memory_exponent / 2)

    def cumulant(self, k: int) -> float:
        of_core = [self.core.cumulant(j) for j in range(1, check_whole("The order of a cumulant", k, 1) + 1)]
        if k == 1:
            return self.floor + of_core[0]
        if self.season is None or math.isinf(of_core[-1]):
            return of_core[-1]
        # At each time of year, Q less its year-round mean has the cumulants (s − 1) m₁, s² Cum₂, s³ Cum₃ …
        s = self.factors
        by_time = [(s - 1) * of_core[0], *(s**j * value for j, value in enumerate(of_core[1:], start=2))]
        moments: list[Any] = [1.0]
        cumulants: list[float] = []
        for n in range(1, k + 1):
            moments.append(sum(math.comb(n - 1, j) * by_time[j] * moments[n - 1 - j] for j in range(n)))
            lower = (math.comb(n - 1, j) * cumulants[j] * moments[n - 1 - j].mean() for j in range(n - 1))
            cumulants.append(float(moments[n].mean() - sum(lower)))
        return cumulants[-1]

    def acf(self, lag: ArrayLike) -> Any:
        """The year-round autocorrelation, which includes the annual cycle, as a record's does.

        Parameters
        ----------
        lag : float or array
            Hours.

        Returns
        -------
        float or array
            The correlation. That of X alone is ``River(core, beta).acf(lag)``.
        """
        lags = np.abs(as_numbers(lag, "lag"))
        of_core = self.core.acf(lags if self.beta == 0 else 0)  # refuses an infinite variance
        if self.beta:
            blocks = np.array_split(lags.ravel(), lags.size // _LAGS_AT_ONCE + 1)
            of_core = np.concatenate([self._acf_with_beta(block[:, None]) for block in blocks])
        of_core = np.where(lags == 0, 1.0, np.reshape(of_core, lags.shape))
        if self.season is None:
            return of_core[()]
        products, square = self._season.lagged_product(lags / HOURS_PER_YEAR), self._season.lagged_product(0)
        mean, variance = self.core.mean, self.core.variance
        covariance = products * variance * of_core + (products - 1) * mean**2
        return (covariance / (square * variance + (square - 1) * mean**2))[()]

    def _acf_with_beta(self, lags: Array) -> Array:
        """E[(1 + B h Y^β)^(1−A)] with Y ~ Gamma(2 − q, 1), by the trapezoidal rule in ln Y."""
        core = self.core
        if not isinstance(core, SupOU):
            speeds, shares = self._variance_by_speed
            return np.exp(-lags * speeds) @ shares
        shape = 2 - core.q
        spacing = 0.2 / max(math.sqrt(shape), self.beta)
        log_y = math.log(shape) + np.arange(-60 / math.sqrt(shape), 4.5, spacing)
        weights = np.exp(shape * log_y - np.exp(log_y) - math.lgamma(shape)) * spacing
        return (1 + core.B * lags * np.exp(self.beta * log_y)) ** (1 - core.A) @ weights

    @cached_property
    def _variance_by_speed(self) -> tuple[Array, Array]:
        return Intensity(self.core, self.beta).variance_by_speed()

    @cached_property
    def _law(self) -> RiverLaw:
        return RiverLaw(self.core, self.beta, self.floor, self.factors)


def core_of(model: Model) -> Any:
    """The supOU process inside a River, or any other model itself."""
    return model.core if isinstance(model, River) else model


def as_river(model: Model) -> River:
    """A River itself, or the River that is no more than this supOU process."""
    return model if isinstance(model, River) else River(core_of(model))


def _checked_season(season: Any) -> tuple[float, ...]:
    factors = as_numbers(season, "season")
    if factors.ndim != 1 or factors.size < 4 or not np.all((factors > 0) & (factors < math.inf)):
        raise ValueError(
            "season must be four or more finite, positive factors, such as twelve monthly means, or None. "
            "Give a dry month a small factor in place of 0."
        )
    mean = (factors / factors.size).sum()
    return tuple((factors if abs(mean - 1) < 1e-12 else factors / mean).tolist())  # stored digits are kept
