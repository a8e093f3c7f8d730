"""The figure of a river's years: some of its record above as many synthetic ones."""

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import DRY, Measurement
from supoutools.analysis.scenarios import Models, check_models
from supoutools.numerics.arguments import Array, check_whole
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.paths import Seed, simulate
from supoutools.records.record import Record
from supoutools.records.time_of_year import local_clock
from supoutools.records.units import DISCHARGE
from supoutools.views.captions import check_river, record_label, values_label
from supoutools.views.style import OBSERVED, RECORD, Axes, Figure, canvas, figure_of, finish, line

_NEARLY_AS_FULL = 0.02  # years; a leap day or a few missing days do not decide which years are drawn
_MOST_YEAR_TICKS = 8


def hydrographs(models: Models, record: Record | None = None, years: int = 3, seed: Seed = None) -> Figure:
    """Draw a few years of a record above as many synthetic years of each model.

    The synthetic years are no forecast of the recorded ones. They should look like the same river.

    Parameters
    ----------
    models : dict
        Models or fits by label, such as ``scenarios`` gives.
    record : Record, optional
        Its best observed run of calendar years is drawn, and of several such the latest. The models are
        sampled at its step, or daily if there is no record.
    years : int, default 3
        How many years to draw.
    seed : int or numpy.random.Generator, optional
        For the synthetic years.

    Returns
    -------
    Figure
        A panel for each, on a common logarithmic scale. Flows under a thousandth of the mean count as dry,
        and are drawn on a dotted line at that flow.

    Raises
    ------
    ValueError
        If an entry is no model, the series is not discharge, or ``years`` is not a whole number from 1 up.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> record = st.example("flat_brook")
    >>> figure = plots.hydrographs({"benchmark": st.fit(record)}, record, seed=1)
    """
    models = check_models(models, record)
    check_river("plots.hydrographs", "plots.record and plots.paths", record, *models.values())
    check_whole("years", years, 1)
    step = record.step if record else 24
    dry = DRY * (Measurement.of(record).mean if record else next(iter(models.values())).mean)
    count = len(models) + (record is not None)
    axes = list(canvas(0.3 + 1.5 * count).subplots(count, sharey=True, squeeze=False)[:, 0])
    if record is not None:
        first, times, flows = _best_observed_years(record, years)
        _hydrograph(axes[0], times, flows, dry, RECORD)
        _year_axis(axes[0], years, first, record_label(record.synthetic).capitalize())
    for position, (ax, (label, model)) in enumerate(zip(axes[-len(models) :], models.items(), strict=True)):
        path = simulate(model, years, step, seed)
        _hydrograph(ax, path.time / HOURS_PER_YEAR, path.values, dry, line(label, position)["color"])
        _year_axis(ax, years, None, f"Synthetic: {label}")
    return figure_of(axes[0])


def _best_observed_years(record: Record, years: int) -> tuple[int, Array, Array]:
    """The first of these calendar years, the times in years since it began, and the flows."""
    times = local_clock(record.series.index)
    in_year = (times - times.to_period("Y").start_time) / pd.Timedelta(days=1) / (365 + times.is_leap_year)
    observed = np.bincount(times.year - times.year[0], record.series.notna()) * record.step / HOURS_PER_YEAR
    in_run = np.convolve(observed, np.ones(min(years, len(observed))), "valid")
    first = int(times.year[0] + np.flatnonzero(in_run >= in_run.max() - _NEARLY_AS_FULL)[-1])
    elapsed = np.asarray(times.year - first + in_year)
    drawn = (elapsed >= 0) & (elapsed < years)
    return first, elapsed[drawn], record.series.to_numpy()[drawn]


def _hydrograph(ax: Axes, times: Array, flows: Array, dry: float, colour: str) -> None:
    ax.semilogy(times, np.maximum(flows, dry), color=colour, linewidth=0.7)
    if np.any(flows <= dry):
        ax.axhline(dry, color=OBSERVED, linestyle=":", linewidth=1)
        ax.set_title("dotted line: dry", loc="right", y=1, fontsize=8)


def _year_axis(ax: Axes, years: int, first: int | None, title: str) -> None:
    """A tick at each new year, with its date, or for synthetic years with its number."""
    starts = range(0, years, 1 + years // _MOST_YEAR_TICKS)
    names = [f"Jan, year {start + 1}" if first is None else f"Jan {first + start}" for start in starts]
    ax.set_xticks(starts, names, ha="left")
    ax.set_xlim(0, years)
    finish(ax, "", values_label(DISCHARGE), title)
    ax.yaxis.label.set_fontsize(9)
