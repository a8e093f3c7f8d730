"""A river around a supOU process: Q(t) = floor + s(t) M(t) X(t), with a season s and a wetness M."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array, as_numbers, check_whole, is_number
from supoutools.numerics.labels import Labels
from supoutools.process.measures.gamma_shaped import GammaShaped
from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR, Model, as_model, html_row
from supoutools.process.scales import Scales
from supoutools.process.simulation.events import side_stream
from supoutools.process.simulation.intensity import Intensity
from supoutools.process.supou import Benchmark, Process
from supoutools.records.units import DISCHARGE
from supoutools.rivers import wetness
from supoutools.rivers.river_law import RiverLaw
from supoutools.rivers.season import Season
from supoutools.rivers.wet_and_dry_scales import scales_with_wetness

if TYPE_CHECKING:
    import pandas as pd

MAX_BETA = 5.0
MAX_SWING = 5.0  # by then the river is either dry or at twice its mean
MAX_SWING_TIME = 100 * HOURS_PER_YEAR
DROUGHT_PARAMETERS = ("swing", "swing_time", "rise")
_LAGS_AT_ONCE = 512
_STEPS_AT_ONCE = 2**16
_BYTES_PER_WETNESS_NODE = 64  # while its Fourier transforms are taken


@dataclass(frozen=True, repr=False)
class River(Model):
    """A supOU process X with a base flow, a season s and wet and dry years: Q(t) = floor + s(t) M(t) X(t).

    Moments, autocorrelation and law are those of the whole year; :meth:`at` gives them for one day. The
    worst case of a River is the River of its core's worst case.

    Parameters
    ----------
    core : SupOU or GeneralSupOU
        The process X. It may be distorted, as in the ``model`` of a bound.
    beta : float, default 0
        From 0 to 5. An event (ρ, z) of the core drains at the rate ρ (pz)^β and arrives (pz)^β times as
        often, so large events drain faster. The law and the cumulants of X do not change. With compound
        Poisson jumps, 1/p is their mean size.
    floor : float, default 0
        A steady base flow, m³/s.
    season : sequence of float, optional
        Four or more positive factors, at the centres of equal parts of the year from 1 January. They are
        scaled to average 1, and s is a periodic cubic spline through their logarithms.
    swing : float, default 0
        From 0 to 5: how much wet and dry periods differ. The wetness is M = 1 + tanh(swing G), where G is a
        standard Gaussian process that is independent of X. So M has the mean 1 and lies between 0 and 2.
    swing_time : float, default 2190
        Hours: how slowly the wetness changes. G has the correlation (1 + (lag / swing_time)²)^(H − 1).
    rise : float, default 0
        From 0 to under 0.5: the share of an event's water that comes before its peak. An event of the rate r
        grows at r / rise and drains at r / (1 − rise). The law, the cumulants and all bounds do not change.
    swing_hurst : float, default 0.68
        H, the Hurst exponent of the wetness, between 0.5 and 1. It is not fitted, and is given by keyword.

    Raises
    ------
    ValueError
        If a parameter is out of range. With a season, wetness or rising limbs, ``upcrossing_rate`` and the
        mean spells have no exact form, and raise it too: use ``compare_spells``, which simulates.

    Examples
    --------
    >>> import supoutools as st
    >>> river = st.River(st.KAZARASHI, beta=0.5, floor=2, season=[0.8, 2.0, 0.7, 0.5])
    >>> print(f"{river.mean:.1f} m³/s over the year, {river.at(135).mean:.1f} in mid-May")
    19.7 m³/s over the year, 38.1 in mid-May
    >>> wet_and_dry = st.River(st.KAZARASHI, beta=0.5, floor=2, swing=0.5, rise=0.2)
    >>> print(f"{wet_and_dry.mean:.1f} m³/s, with H = {wet_and_dry.hurst:.2f}")
    19.7 m³/s, with H = 0.75
    """

    core: Process
    beta: float = 0.0
    floor: float = 0.0
    season: tuple[float, ...] | None = None
    swing: float = 0.0
    swing_time: float = 2190.0
    rise: float = 0.0
    swing_hurst: float = field(default_factory=lambda: wetness.HURST, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "core", as_model(self.core))
        if isinstance(self.core, River):
            raise ValueError(
                "core must be a SupOU, and this is a River already. Use it as it is, or change a parameter "
                "with dataclasses.replace(river, floor=2), which keeps its season and wetness."
            )
        if not isinstance(self.core, Process):
            raise ValueError(f"core must be a SupOU, such as KAZARASHI, not a {type(self.core).__name__}.")
        if self.core.labels not in (Labels(), DISCHARGE):
            raise ValueError(
                f"A River is of discharge, and this core is of {self.core.labels.name}. Use it as it is."
            )
        if not is_number(self.beta) or not 0 <= self.beta <= MAX_BETA:
            raise ValueError(f"beta must be a number from 0 to {MAX_BETA:g}, not {self.beta!r}.")
        if not is_number(self.floor) or self.floor < 0:
            raise ValueError(f"floor must be a finite discharge from 0 up, not {self.floor!r}.")
        if not is_number(self.swing) or not 0 <= self.swing <= MAX_SWING:
            raise ValueError(f"swing must be a number from 0 to {MAX_SWING:g}, not {self.swing!r}.")
        if not is_number(self.swing_time) or not 0 < self.swing_time <= MAX_SWING_TIME:
            raise ValueError(
                "swing_time must be a positive number of hours, up to a century, such as 2190 for three "
                f"months, not {self.swing_time!r}."
            )
        if not is_number(self.rise) or not 0 <= self.rise < 0.5:
            raise ValueError(f"rise must be a share from 0 to under 0.5, such as 0.15, not {self.rise!r}.")
        if not is_number(self.swing_hurst) or not 0.5 < self.swing_hurst < 1:
            raise ValueError(
                f"swing_hurst must lie between 0.5 and 1, such as 0.68, not {self.swing_hurst!r}."
            )
        for name in ("beta", "floor", "swing_hurst", *DROUGHT_PARAMETERS):
            object.__setattr__(self, name, float(getattr(self, name)))
        if self.season is not None:
            object.__setattr__(self, "season", _checked_season(self.season))

    @property
    def _drought_parameters(self) -> dict[str, float]:
        """swing, swing_time and rise by name; nothing if all three are at their defaults."""
        if all(getattr(self, name) == getattr(River, name) for name in DROUGHT_PARAMETERS):
            return {}
        return {name: getattr(self, name) for name in DROUGHT_PARAMETERS}

    def _parameters(self) -> dict[str, float]:
        return self.core._parameters() | {"beta": self.beta, "floor": self.floor} | self._drought_parameters

    @property
    def _why_no_exact_rate(self) -> str:
        """Why the crossings of a threshold have to be simulated; empty if their rate is exact."""
        parts = {"a season": self.season, "wetness": self.swing, "rising limbs": self.rise}
        present = " and ".join(name for name, value in parts.items() if value)
        return f"its flow also rises between jumps, through {present}" if present else ""

    def __repr__(self) -> str:
        season = "None"
        if self.season:
            season = f"<{len(self.season)} factors from {min(self.season):.3g} to {max(self.season):.3g}>"
        more = "".join(f", {name}={value!r}" for name, value in self._drought_parameters.items())
        if self.swing_hurst != wetness.HURST:
            more += f", swing_hurst={self.swing_hurst!r}"
        return f"River({self.core!r}, beta={self.beta!r}, floor={self.floor!r}, season={season}{more})"

    def _repr_html_(self) -> str:
        cells = self.core._parameter_cells() if isinstance(self.core, Benchmark) else {}
        cells |= {"β": self.beta, "floor (m³/s)": self.floor}
        if self.season:
            cells |= {"least s": self.factors.min(), "greatest s": self.factors.max()}
        if self.swing:
            cells |= {"swing": self.swing, "swing time (h)": self.swing_time}
        if self.rise:
            cells |= {"rise": self.rise}
        return html_row("River" if self.core is self.core.benchmark else "Distorted River", cells, self)

    @cached_property
    def benchmark(self) -> River:
        """The same river around the undistorted core."""
        return self if self.core is self.core.benchmark else replace(self, core=self.core.benchmark)

    @cached_property
    def _season(self) -> Season:
        return Season(self.season or (1.0,) * 4)

    @cached_property
    def _wetness(self) -> wetness.Wetness:
        return wetness.Wetness(self.swing, self.swing_time, self.swing_hurst)

    @property
    def _log_step(self) -> float:
        return self.core._log_step

    @cached_property
    def factors(self) -> Array:
        """The factor s at equally spaced times of the year, enough of them to average the law over."""
        return np.ones(1) if self.season is None else self._season.factors(self._log_step)

    @property
    def labels(self) -> Labels:
        """A river is of discharge, in m³/s."""
        return DISCHARGE

    def _with_core(self, core: Process) -> River:
        return replace(self, core=core)

    def _scales_at(self, log_step: float) -> Scales:
        if not self.swing:
            return Scales.equally_likely(self.factors)
        return scales_with_wetness(self.factors, self._wetness, log_step)

    @property
    def _clock_power(self) -> float:
        return self.beta

    @property
    def _rising_share(self) -> float:
        return self.rise

    def _apply_factor(self, values: Array, step: float, seed: np.random.SeedSequence) -> None:
        """Turn X into s M X, a part at a time so as to need no second array of the path's length."""
        if self.swing:
            nodes, gaussian = self._wetness.draw(side_stream(seed, "wetness"), values.size, step)
        for start in range(0, values.size, _STEPS_AT_ONCE):
            part = values[start : start + _STEPS_AT_ONCE]
            steps = start + np.arange(part.size)
            if self.season:
                part *= self.season_at(steps * (step / 24))
            if self.swing:
                part *= wetness.factor(self.swing, np.interp(steps, nodes, gaussian))

    def _bytes_for_factor(self, count: float, step: float) -> float:
        return _BYTES_PER_WETNESS_NODE * count / self._wetness.steps_between_nodes(step) if self.swing else 0

    @property
    def _has_annual_cycle(self) -> bool:
        return self.season is not None

    def _cycle_after(self, hours: Array) -> Array:
        return self.season_at(hours / 24)

    def _cycle_on(self, dates: pd.DatetimeIndex) -> Array:
        from supoutools.records.time_of_year import day_of_year  # on first use, as pandas is slow to import

        return self.season_at(day_of_year(dates))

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
            A river without a season, whose moments and law are those of that day in any year, wet or dry.
            Its core is rescaled, so a ball around it is not the year-round ball.
            See docs/how-to/plan-for-a-river.md.
        """
        if not is_number(day):
            raise ValueError(f"day must be a number of days since 1 January, such as 135, not {day!r}.")
        return replace(self, core=self.core._scaled(float(self.season_at(day))), season=None)

    @property
    def memory_exponent(self) -> float:
        """The power of 1/lag at which the autocorrelation decays, the season apart.

        It is the least of A − 1, (2 − q) / β and, with wetness, 2 − 2 ``swing_hurst``.
        """
        near_zero = self.core.benchmark.jump_measure.near_zero
        of_small_events = (2 + near_zero.power) / self.beta if self.beta else math.inf
        of_wetness = wetness.memory_exponent(self.swing_hurst) if self.swing else math.inf
        return min(self.core.memory_exponent, of_small_events, of_wetness)

    @property
    def hurst(self) -> float:
        """The Hurst exponent: 1 − memory_exponent / 2 under long memory, and 1/2 otherwise."""
        return max(0.5, 1 - self.memory_exponent / 2)

    def cumulant(self, k: int) -> float:
        of_core = [self.core.cumulant(j) for j in range(1, check_whole("The order of a cumulant", k, 1) + 1)]
        if k == 1:
            return self.floor + of_core[0]
        scales, weights, _ = self._scales
        if scales.size == 1 or math.isinf(of_core[-1]):
            return of_core[-1]
        # At the scale s, Q less its year-round mean has the cumulants (s − 1) m₁, s² Cum₂, s³ Cum₃ …
        by_scale = [scales**order * value for order, value in enumerate(of_core, start=1)]
        by_scale[0] -= of_core[0]
        moments = [np.ones(scales.size)]
        cumulants: list[float] = []
        for n in range(1, k + 1):
            moments.append(np.sum([math.comb(n - 1, j) * by_scale[j] * moments[-1 - j] for j in range(n)], 0))
            overall = np.array(moments) @ weights
            of_lower_orders = sum(
                math.comb(n - 1, j) * cumulants[j] * overall[n - 1 - j] for j in range(n - 1)
            )
            cumulants.append(float(overall[n] - of_lower_orders))
        return cumulants[-1]

    def acf(self, lag: ArrayLike) -> Any:
        """The year-round autocorrelation, with the annual cycle and the wetness in it, as in a record's.

        Parameters
        ----------
        lag : float or array
            Hours.

        Returns
        -------
        float or array
            The correlation. That of X alone is ``River(core, beta, rise=rise).acf(lag)``.
        """
        lags = np.abs(as_numbers(lag, "lag"))
        of_core = self._acf_without_rise(lags / (1 - self.rise))
        if rise := self.rise:
            with np.errstate(over="ignore"):
                of_core = ((1 - rise) * of_core - rise * self._acf_without_rise(lags / rise)) / (1 - 2 * rise)
        of_core = np.where(lags == 0, 1.0, of_core)
        if self.season is None and not self.swing:
            return of_core[()]
        products = self._lagged_product(lags)
        square = self._lagged_product(np.zeros(()))
        mean, variance = self.core.mean, self.core.variance
        covariance = products * variance * of_core + (products - 1) * mean**2
        return (covariance / (square * variance + (square - 1) * mean**2))[()]

    def _lagged_product(self, lags: Array) -> Array:
        """The mean over the year of s M times s M so many hours later."""
        of_season = self._season.lagged_product(lags / HOURS_PER_YEAR) if self.season else np.ones(())
        return of_season * self._wetness.lagged_product(lags) if self.swing else of_season

    def _acf_without_rise(self, lags: Array) -> Array:
        """The autocorrelation of X if its events began at their peaks."""
        if not self.beta:
            return np.asarray(self.core.acf(lags))
        self.core.acf(0)  # refuses an infinite variance
        blocks = np.array_split(lags.ravel(), lags.size // _LAGS_AT_ONCE + 1)
        return np.concatenate([self._acf_with_beta(block[:, None]) for block in blocks]).reshape(lags.shape)

    def _acf_with_beta(self, lags: Array) -> Array:
        """The mean under z² ν of the core's autocorrelation at the lag h (pz)^β."""
        speeds, jumps = self.core.benchmark.reversion_measure, self.core.benchmark.jump_measure
        has_closed_form = isinstance(speeds, GammaShaped) and isinstance(jumps, GammaShaped)
        if self.core is not self.core.benchmark or not has_closed_form:
            rates, shares = self._variance_by_speed
            return np.exp(-lags * rates) @ shares
        spread = jumps.spread(2)
        spacing = 0.2 * min(spread, 1 / self.beta)  # of the trapezoidal rule in ln z
        log_z = jumps.span(2)[0] + np.arange(-60 * spread, 4.5, spacing)
        weights = np.exp(jumps.log_density(log_z, 2) - jumps.log_moment(2)) * spacing
        return speeds.laplace(lags * np.exp(self.beta * (log_z - jumps.log_unit)), -1) @ weights

    @cached_property
    def _variance_by_speed(self) -> tuple[Array, Array]:
        return Intensity(self.core, self.beta).variance_by_speed()

    @cached_property
    def _law(self) -> RiverLaw:
        # The far tails of X are sharper than its body, and a worst case can be sharper again.
        scales = self._scales_at(self._log_step / (2 if self.core is self.core.benchmark else 4))
        return RiverLaw(self.core, self.beta, self.floor, scales, self._why_no_exact_rate)


def _checked_season(season: Any) -> tuple[float, ...]:
    factors = as_numbers(season, "season")
    if factors.ndim != 1 or factors.size < 4 or not np.all((factors > 0) & (factors < math.inf)):
        raise ValueError(
            "season must be four or more finite, positive factors, such as twelve monthly means, or None. "
            "Give a dry month a small factor in place of 0."
        )
    mean = (factors / factors.size).sum()
    return tuple((factors if abs(mean - 1) < 1e-12 else factors / mean).tolist())  # stored digits are kept
