"""Figures of discharge against time: records, simulated paths, and the two together."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from supoutools.analysis.fit.change import ANNUAL_MEAN, FEWEST_EACH_SIDE, Change, find_changes
from supoutools.analysis.measurement import DRY
from supoutools.analysis.scenarios import Models, check_models
from supoutools.analysis.years import MONTHS, local_clock
from supoutools.numerics.arguments import Array, check_whole
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.paths import Path, Seed, simulate
from supoutools.records.record import Record
from supoutools.views.style import (
    ATTENTION,
    DISCHARGE,
    OBSERVED,
    RECORD,
    Axes,
    Figure,
    canvas,
    figure_of,
    finish,
    line,
    panels,
    record_label,
)

_NEARLY_AS_FULL = 0.02  # years; a leap day or a few missing days do not decide which years are drawn
_MOST_YEAR_TICKS = 8


def record(record: Record, ax: Axes | None = None) -> Figure:
    """Draw the discharge against time.

    Parameters
    ----------
    record : Record
        What to draw.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        A mark stands under each missing value.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.record(st.example("trenton").between("2010", "2012"))
    """
    (ax,) = panels(ax, height=2.8)
    times = record.series.index.tz_localize(None)
    values = record.series.to_numpy()
    ax.plot(times, values, color=RECORD, linewidth=0.5, label=record_label(record.synthetic), rasterized=True)
    missing = times[np.isnan(values)]
    if len(missing):
        label = f"missing ({len(missing):,} of {len(times):,})"
        floor = np.full(len(missing), -0.04 * np.nanmax(values))
        ax.plot(missing, floor, "|", color=ATTENTION, markersize=7, label=label, rasterized=True)
    locator = AutoDateLocator()
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return finish(ax, "Date", DISCHARGE)


def paths(paths: Mapping[str, Path], thresholds: Sequence[float] = ()) -> Figure:
    """Draw simulated paths, one above the other on a common logarithmic scale.

    Parameters
    ----------
    paths : dict
        Results of ``simulate`` by label.
    thresholds : sequence of float, optional
        Discharges to mark, in m³/s.

    Returns
    -------
    Figure
        A panel for each path, labelled as synthetic.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.paths({"benchmark": st.simulate(st.KAZARASHI, years=0.2, seed=1)}, [20])
    """
    axes = canvas(0.8 + 1.5 * len(paths)).subplots(len(paths), sharex=True, sharey=True, squeeze=False)[:, 0]
    for position, (ax, (label, path)) in enumerate(zip(axes, paths.items(), strict=True)):
        days = np.arange(len(path.values)) * path.step / 24
        ax.plot(days, path.values, color=line(label, position)["color"], linewidth=0.7)
        for place, threshold in enumerate(thresholds):
            name = "thresholds" if place == position == 0 else None
            ax.axhline(threshold, color=OBSERVED, linestyle=":", linewidth=1.2, label=name)
        ax.set_yscale("log", nonpositive="mask")
        last = position == len(paths) - 1
        figure = finish(ax, "Time (days)" if last else "", DISCHARGE, f"{label} (synthetic path)")
    return figure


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
        If an entry is no model, or ``years`` is not a whole number from 1 up.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> record = st.example("flat_brook")
    >>> figure = plots.hydrographs({"benchmark": st.fit(record)}, record, seed=1)
    """
    models = check_models(models, record)
    check_whole("years", years, 1)
    step = record.step if record else 24
    dry = DRY * (record.series.mean() if record else next(iter(models.values())).mean)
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
    finish(ax, "", DISCHARGE, title)
    ax.yaxis.label.set_fontsize(9)


def annual_flows(
    record: Record, *, year_start: int | str | None = None, ax: Sequence[Axes] | None = None
) -> Figure:
    """Draw each year's mean flow and low flow, with any change that the checks of a fit find in them.

    A change, as after a dam or a long decline, is a difference between the earlier and the later years
    that runs of wet and dry years seldom give.

    Parameters
    ----------
    record : Record
        What to draw. The low flow is that which is exceeded for 95 % of the year.
    year_start : int or str, optional
        The month in which the years of the means begin; those of the low flows begin six months later. By
        default they are the record's driest and its wettest month.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        A level line is the average of the years that it spans. With under ten years a panel says so.

    Raises
    ------
    ValueError
        If ``record`` is no Record, or ``year_start`` no month.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.annual_flows(st.example("trenton"))
    """
    if not isinstance(record, Record):
        raise ValueError(f"record must be a Record, such as fit.record, not a {type(record).__name__}.")
    changes = {change.quantity == ANNUAL_MEAN: change for change in find_changes(record, year_start)}
    axes = panels(ax, 2) if ax is not None else canvas(4.6).subplots(2)
    for panel, is_mean in zip(axes, (True, False), strict=True):
        name = "Annual mean flow" if is_mean else "Annual low flow (Q95)"
        if record.synthetic:
            name += ", synthetic record"
        if is_mean in changes:
            _annual_panel(panel, changes[is_mean], name)
        else:
            needs = f"This needs {2 * FEWEST_EACH_SIDE} well observed years"
            panel.text(0.5, 0.5, needs, ha="center", transform=panel.transAxes)
            panel.set(xticks=[], yticks=[])
            finish(panel, "", "", name)
    return figure_of(axes[0])


def _annual_panel(ax: Axes, change: Change, name: str) -> None:
    annual = change.annual
    first, last = annual.index[[0, -1]]
    ax.plot(annual.reindex(range(first, last + 1)), "o-", color=RECORD, markersize=3, linewidth=0.7)
    month = MONTHS[change.month - 1]
    if change.found:
        edges = [first - 0.5, change.year - 0.5, last + 0.5]
        ax.stairs([change.before, change.after], edges, baseline=None, color=ATTENTION, linewidth=2)
        verdict = f"from {change.before:,.4g} m³/s to {change.after:,.4g} m³/s around {month} {change.year}"
    else:
        ax.hlines(annual.mean(), first - 0.5, last + 0.5, color=OBSERVED, linestyle="--", linewidth=1)
        verdict = "no change found" if annual.max() > 0 else "zero in every year"
    top = 1.08 * annual.max() or 1
    ax.set_ylim(-0.03 * top, top)
    ax.locator_params(axis="x", integer=True)
    finish(ax, f"Year, beginning in {month}", DISCHARGE, f"{name}: {verdict}")
