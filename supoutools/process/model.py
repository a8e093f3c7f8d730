"""What every model answers: its moments, its autocorrelation and its stationary law."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from supoutools.numerics.arguments import Array
from supoutools.numerics.labels import Labels
from supoutools.process.scales import Scales

if TYPE_CHECKING:
    import pandas as pd

DAYS_PER_YEAR = 365
HOURS_PER_YEAR = 8760.0
HOURS_PER_YEAR_WITH_LEAP_DAYS = 365.25 * 24  # of a record or a horizon; a model's years have no leap day


class Model(ABC):
    """A positive random process: a floor, plus a supOU process, the core, times a factor that varies.

    A plain supOU process is its own core, with the floor 0 and the one factor 1.
    """

    core: Any
    floor: float

    @property
    def labels(self) -> Labels:
        """The quantity and the unit of the values. Both are empty for a model that was made by hand."""
        own = vars(self).get("_labels", Labels())
        return own if self.benchmark is self else self.benchmark.labels

    @property
    def quantity(self) -> str:
        """What the values measure, as fitted or stored. It is empty for a model that was made by hand."""
        return self.labels.quantity

    @property
    def unit(self) -> str:
        """The unit of the values, as plain text. It is empty if they have none, or none is known."""
        return self.labels.unit

    def _parameters(self) -> dict[str, float]:
        """The numbers that a table should show, by name. A worst case has those of its benchmark."""
        return self.benchmark._parameters()

    def _labelled(self, labels: Labels) -> Self:
        """The same benchmark, as a model of this quantity. Labels play no part in equality."""
        labelled = copy.copy(self)
        vars(labelled)["_labels"] = labels
        return labelled

    @abstractmethod
    def _with_core(self, core: Any) -> Model:
        """The same model around another core, such as a worst case of its own."""

    @property
    @abstractmethod
    def _log_step(self) -> float:
        """The width of the sharpest part of the law of ln X, which an average over scales must resolve."""

    @abstractmethod
    def _scales_at(self, log_step: float) -> Scales:
        """The law of the factor on the core, in values whose logarithms are about ``log_step`` apart."""

    @cached_property
    def _scales(self) -> Scales:
        """The same in few enough values for the bounds."""
        return self._scales_at(self._log_step)

    @property
    def _why_no_exact_rate(self) -> str:
        """Why the crossings of a threshold have to be simulated; empty if their rate is exact."""
        return ""

    @property
    def _clock_power(self) -> float:
        """β: an event of the size z arrives (z / unit of ν)^β times as often, and decays that much faster."""
        return 0.0

    @property
    def _rising_share(self) -> float:
        """The share of each event that comes before its peak."""
        return 0.0

    def _apply_factor(self, values: Array, step: float, seed: np.random.SeedSequence) -> None:  # noqa: B027
        """Multiply a path of the core by a path of the factor, in place."""

    def _bytes_for_factor(self, count: float, step: float) -> float:
        """The memory that ``_apply_factor`` needs for a path of so many values."""
        return 0.0

    @property
    def _has_annual_cycle(self) -> bool:
        """Whether a part of the factor goes by the time of year. A path then begins on 1 January."""
        return False

    def _cycle_after(self, hours: Array) -> Array:
        """That part of the factor, so many hours into a path."""
        return np.ones(len(hours))

    def _cycle_on(self, dates: pd.DatetimeIndex) -> Array:
        """That part of the factor, on dates of the real calendar."""
        return np.ones(len(dates))

    @property
    @abstractmethod
    def benchmark(self) -> Model:
        """The model before any distortion."""

    @property
    @abstractmethod
    def memory_exponent(self) -> float:
        """The power of 1/lag at which the autocorrelation decays; long memory is a value up to 1."""

    @abstractmethod
    def cumulant(self, k: int) -> float:
        """A cumulant of the stationary law (Eqs. 5 and 7).

        Parameters
        ----------
        k : int
            The order, from 1 up: 1 is the mean and 2 the variance.

        Returns
        -------
        float
            The cumulant, in the unit of the values to the power k; inf where it does not exist.
        """

    @abstractmethod
    def acf(self, lag: ArrayLike) -> Any:
        """The autocorrelation (Eq. 8).

        Parameters
        ----------
        lag : float or array
            Hours.

        Returns
        -------
        float or array
            The correlation of values so far apart.

        Raises
        ------
        ValueError
            If the variance is infinite.
        """

    @property
    def mean(self) -> float:
        """The mean."""
        return self.cumulant(1)

    @property
    def variance(self) -> float:
        """The variance."""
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
        """The characteristic function E[exp(iuX)] (Eq. 3).

        Parameters
        ----------
        u : float or array
            Real frequencies, per unit of the values.

        Returns
        -------
        complex or array
            The function's values.
        """
        return self._law.cf(u)

    def pdf(self, x: ArrayLike) -> Any:
        """The probability density, from the exact law and without simulation.

        Parameters
        ----------
        x : float or array
            Values, in the model's unit.

        Returns
        -------
        float or array
            The density. At the least possible value it can be infinite.

        Warns
        -----
        AccuracyWarning
            Where the relative error may pass 1e-4.
        """
        return self._law.pdf(x)

    def sf(self, x: ArrayLike) -> Any:
        """The exceedance probability P(X > x), from the exact law.

        Parameters
        ----------
        x : float or array
            Values, in the model's unit.

        Returns
        -------
        float or array
            The share of time above x.

        Warns
        -----
        AccuracyWarning
            Where the relative error may pass 1e-4.
        """
        return self._law.sf(x)

    def ppf(self, level: ArrayLike) -> Any:
        """The quantile function. The value that is exceeded a share of the time is ``ppf(1 - share)``.

        Parameters
        ----------
        level : float or array
            Probabilities, from 0 to 1.

        Returns
        -------
        float or array
            The value that is not exceeded this share of the time.

        Raises
        ------
        ValueError
            If a level is below 0 or above 1.

        Warns
        -----
        AccuracyWarning
            Where the relative error may pass 1e-4.
        """
        return self._law.ppf(level)

    def upcrossing_rate(self, x: ArrayLike) -> Any:
        """How often the process rises through a threshold, counted in continuous time.

        Parameters
        ----------
        x : float or array
            Values, in the model's unit.

        Returns
        -------
        float or array
            The mean number of rises in an hour.

        Raises
        ------
        ValueError
            For a model that also rises between its jumps, and so has no exact crossing rate.
        """
        return self._law.upcrossing_rate(x)

    def mean_high_spell(self, x: ArrayLike) -> Any:
        """The mean length of a spell above a threshold, in continuous time: sf / upcrossing_rate.

        Parameters
        ----------
        x : float or array
            Values, in the model's unit.

        Returns
        -------
        float or array
            Hours.

        Raises
        ------
        ValueError
            For a model that also rises between its jumps, and so has no exact crossing rate.
        """
        return self._law.mean_spell(x, high=True)

    def mean_low_spell(self, x: ArrayLike) -> Any:
        """The mean length of a spell below a threshold, in continuous time: (1 − sf) / upcrossing_rate.

        Parameters
        ----------
        x : float or array
            Values, in the model's unit.

        Returns
        -------
        float or array
            Hours; 0 at or below the least possible value, where there are no such spells.

        Raises
        ------
        ValueError
            For a model that also rises between its jumps, and so has no exact crossing rate.
        """
        return self._law.mean_spell(x, high=False)


class StandsForModel:
    """A result, such as a fit, that may be passed wherever its ``model`` may."""

    model: Model


def as_model(model: Any) -> Any:
    """The model of a fit, and anything else as it is."""
    return model.model if isinstance(model, StandsForModel) else model


def heading(name: str, unit: str) -> str:
    """The HTML of a column's heading, with its unit if there is one."""
    return f"{name} ({escape(unit)})" if unit else name


def html_row(title: str, parameters: dict[str, float | str], model: Model) -> str:
    """A model's parameters and moments as a table for a notebook. Texts among the parameters are HTML."""
    labels = model.labels
    squared = f"variance ({escape(labels.unit)})²" if labels.unit else "variance"
    cells = parameters | {heading("mean", labels.unit): model.mean, squared: model.variance}
    cells |= {"skewness": model.skewness, "excess kurtosis": model.kurtosis}
    head = "".join(f"<th>{name}</th>" for name in cells)
    row = "".join(f"<td>{cell if isinstance(cell, str) else f'{cell:.4g}'}</td>" for cell in cells.values())
    corner = escape(labels.quantity)
    return f"<table><tr><th>{corner}</th>{head}</tr><tr><th>{title}</th>{row}</tr></table>"
