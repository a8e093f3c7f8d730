"""Stationary sample paths of a benchmark or distorted model, built from its events (Eq. 1)."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from supoutools.numerics.arguments import Array, check_positive, check_whole
from supoutools.numerics.labels import Labels
from supoutools.numerics.resources import check_memory, progress
from supoutools.process.model import HOURS_PER_YEAR, Model, as_model
from supoutools.process.simulation.dating import on_dates, skipping_leap_days
from supoutools.process.simulation.events import event_source
from supoutools.process.simulation.superposition import sample

if TYPE_CHECKING:
    import pandas as pd

Seed = int | np.random.Generator | None

AFFORDABLE_EVENTS = 5e7  # several seconds' work
MOST_EVENTS = 1e11  # several hours' work


@dataclass(frozen=True, eq=False, repr=False)
class Path:
    """A synthetic series, as ``simulate`` returns it. A model's annual cycle begins on 1 January.

    Attributes
    ----------
    values : array
        The process, in its model's unit, at the times 0, step, 2 step, …; read-only.
    step : float
        Hours between the values.
    model : a benchmark or a distorted model
        What was simulated.
    seed : SeedSequence
        Regenerates the events behind the values.
    every_jump : bool
        Whether no small jump was thinned, so that crossings can be found in continuous time.

    Examples
    --------
    >>> import supoutools as st
    >>> path = st.simulate(st.KAZARASHI, years=1, step=24, seed=1)
    >>> len(path.values), path.hours
    (365, 8760.0)
    """

    values: Array
    step: float
    model: Model
    seed: np.random.SeedSequence
    every_jump: bool

    @property
    def labels(self) -> Labels:
        """The quantity and the unit of the values, which are those of the model."""
        return self.model.labels

    @property
    def hours(self) -> float:
        """The length in hours; each value stands for one step."""
        return len(self.values) * self.step

    @property
    def time(self) -> Array:
        """The time of each value, in hours."""
        return np.arange(len(self.values), dtype=float) * self.step

    def to_series(self, first_year: int = 2001, *, leap_days: bool = False) -> pd.Series:
        """The path as a dated pandas Series, for another program or for ``Record(series, synthetic=True)``.

        Parameters
        ----------
        first_year : int, default 2001
            The path begins on 1 January of this year.
        leap_days : bool, default False
            For a model with an annual cycle, whose years have 365 days. By default its dates leave out
            29 February, or with a longer step one step whenever the leap days add up to it. With True no date
            is left out, and the cycle is put on the values by their dates, so that it does not slip.
            Any other model's dates are always those of the real calendar.

        Returns
        -------
        Series
            One entry for each of ``values``. On the real calendar each 29 February takes up a day of the
            path, so for whole years simulate a little more than you need, and cut the rest off.

        Raises
        ------
        ValueError
            If the dates run past the year 9999.

        Examples
        --------
        >>> import supoutools as st
        >>> series = st.simulate(st.KAZARASHI, years=2, step=24, seed=1).to_series(2030)
        >>> print(series.index[0].date(), series.index[-1].date())
        2030-01-01 2031-12-31
        """
        import pandas as pd

        if check_whole("first_year", first_year, 1) + self.hours / HOURS_PER_YEAR > 10_000:
            raise ValueError(
                "These dates run past the year 9999. Give an earlier first_year, or fewer years."
            )
        elapsed = np.rint(self.time * 3.6e9).astype("timedelta64[us]")
        origin = np.datetime64(f"{first_year:04d}", "Y")
        if self.model._has_annual_cycle and not leap_days:
            elapsed = skipping_leap_days(elapsed, origin)
        index = pd.DatetimeIndex(origin + elapsed, name="time")
        values = next(on_dates([self], index)) if leap_days else self.values
        unit = f" ({self.labels.unit})" if self.labels.unit else ""
        return pd.Series(values, index, name=f"synthetic {self.labels.name}{unit}", copy=True)

    def __repr__(self) -> str:
        return (
            f"Path(synthetic, {self.hours / HOURS_PER_YEAR:,.6g} years, {len(self.values):,} values "
            f"every {self.step:g} h, mean {self.labels.amount(self.values.mean())})"
        )


def simulate(model: Model, years: float = 10, step: float = 1.0, seed: Seed = None) -> Path:
    """Simulate a path by events, from the stationary state, with no burn-in and no time-stepping error.

    Parameters
    ----------
    model : a benchmark, a distorted model, or a fit
        Such as ``fit.model`` or ``bound.model``.
    years : float, default 10
        The length, in years of 8760 h, rounded to whole steps.
    step : float, default 1
        Hours between the values, which are instantaneous.
    seed : int or numpy.random.Generator, optional
        Without one, each call gives another result.

    Returns
    -------
    Path
        With ``values``, ``step``, ``time`` and ``to_series()``.

    Raises
    ------
    ValueError
        If the values need over half of the free memory, or the events would take hours.

    Examples
    --------
    >>> import supoutools as st
    >>> st.simulate(st.KAZARASHI, years=2, step=6, seed=1).values.shape
    (2920,)
    """
    model = as_model(model)
    count = count_values(model, years, step, paths=1)
    every_jump = _can_keep_every_jump(model, count * step, step, paths=1)
    return _path(model, count, float(step), every_jump, seed_sequence(seed))


def ensemble(
    model: Model,
    n: int,
    years: float = 10,
    step: float = 1.0,
    seed: Seed = None,
    executor: Executor | None = None,
) -> list[Path]:
    """Simulate independent paths, each as ``simulate`` does.

    Parameters
    ----------
    model : a benchmark, a distorted model, or a fit
        Such as ``fit.model`` or ``bound.model``.
    n : int
        How many paths.
    years : float, default 10
        The length, in years of 8760 h, rounded to whole steps.
    step : float, default 1
        Hours between the values, which are instantaneous.
    seed : int or numpy.random.Generator, optional
        Without one, each call gives another result.
    executor : concurrent.futures.Executor, optional
        Runs the paths side by side. Each has its own random stream, so the result stays the same.

    Returns
    -------
    list of Path
        The ``n`` paths.

    Raises
    ------
    ValueError
        If the values need over half of the free memory, or the events would take hours.

    Examples
    --------
    >>> import supoutools as st
    >>> [len(path.values) for path in st.ensemble(st.KAZARASHI, 3, years=1, step=24, seed=1)]
    [365, 365, 365]
    """
    check_whole("n", n, least=1)
    count_values(model, years, step, paths=n)
    return list(members(model, n, years, step, seed, executor))


def members(
    model: Model, n: int, years: float, step: float, seed: Seed, executor: Executor | None = None
) -> Iterator[Path]:
    """The paths of an ensemble one at a time, for callers that need not hold them all."""
    model = as_model(model)
    count = count_values(model, years, step, paths=1)
    every_jump = _can_keep_every_jump(model, count * step, step, paths=n)
    member = partial(_path, model, count, float(step), every_jump)
    paths = (executor.map if executor else map)(member, seed_sequence(seed).spawn(n))
    return iter(progress(paths, total=n, desc="Simulating", unit=" paths"))


def seed_sequence(seed: Seed) -> np.random.SeedSequence:
    """The root of the random streams for a user's seed."""
    if isinstance(seed, np.random.Generator):
        return np.random.SeedSequence(seed.integers(2**63, size=2).tolist())
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0):
        raise ValueError(f"seed must be a whole number from 0 up or a NumPy Generator, not {seed!r}.")
    return np.random.SeedSequence(seed)


def _check_model(model: Model) -> None:
    if not isinstance(model, Model):
        raise ValueError(
            f"Expected a model such as fit.model or bound.model, not {type(model).__name__}. "
            "A bound that is infinite or saturated has no model: see bound.reason."
        )


def count_values(model: Model, years: float, step: float, paths: int) -> int:
    """The number of values in each path. Refuses a request that is malformed or too large for memory."""
    _check_model(model := as_model(model))
    check_positive("years", years)
    check_positive("step", step)
    count = years * HOURS_PER_YEAR / step
    needed = (8 * count + 1000) * paths + model._bytes_for_factor(count, step)
    check_memory(f"{count * paths:.3g} values", needed)
    if round(count) < 1:
        raise ValueError(f"{years:g} years are less than one step of {step:g} h. Ask for more years.")
    return round(count)


def _can_keep_every_jump(model: Model, hours: float, step: float, paths: int) -> bool:
    """Whether the jumps are finitely many, and thinning would not save a long wait. Refuses endless work."""

    def work(every_jump: bool) -> float:
        return event_source(model, float(step), every_jump).work(hours) * paths

    affordable = 0 if model._why_no_exact_rate else AFFORDABLE_EVENTS  # only exact crossings need them all
    finitely_many = model.core.benchmark.jump_measure.has_moment(0)
    keep = finitely_many and (work(True) < affordable or work(True) < 3 * work(False))
    if not work(keep) < MOST_EVENTS:
        raise ValueError(
            f"This simulation takes about {work(keep):.1g} events, and the limit is {MOST_EVENTS:.0g}. "
            "Ask for fewer years."
        )
    return keep


def _path(model: Model, count: int, step: float, every_jump: bool, seed: np.random.SeedSequence) -> Path:
    values = sample(event_source(model, step, every_jump), count, seed, model._rising_share)
    np.maximum(values, 0, out=values)  # thinned jumps go both ways, and very rarely reach below zero
    model._apply_factor(values, step, seed)
    values += model.floor
    values.flags.writeable = False
    return Path(values, step, model, seed, every_jump)
