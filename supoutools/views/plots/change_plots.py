"""The figure of the check for a change: a record's years or parts, and where they differ."""

from collections.abc import Sequence

import numpy as np

from supoutools.analysis.fit.change import ANNUAL_MEAN, FEWEST_EACH_SIDE, Change, find_changes
from supoutools.analysis.fit.trend import FEWEST_PARTS, find_trend, part_means
from supoutools.analysis.years import MONTHS
from supoutools.numerics.notes import Note
from supoutools.records.record import Record, check_record
from supoutools.records.units import DISCHARGE
from supoutools.views.captions import Caption, cumulant_label, values_label
from supoutools.views.plots.series_plots import time_axis
from supoutools.views.style import (
    ATTENTION,
    OBSERVED,
    RECORD,
    Axes,
    Figure,
    canvas,
    figure_of,
    finish,
    panels,
)

_NO_CHANGE = "no change found"


def changes(
    record: Record, *, year_start: int | str | None = None, ax: Sequence[Axes] | None = None
) -> Figure:
    """Draw a record's level over time, with any change that the checks of a fit find in it.

    For a river these are each year's mean flow and low flow; ``annual_flows`` is the same function. For any
    other series they are the means of about twenty equal parts. A change, as after a dam or in a trend, is a
    difference between the periods that long memory seldom gives. It may reverse.

    Parameters
    ----------
    record : Record
        What to draw. A river's low flow is that which is exceeded for 95 % of the year.
    year_start : int or str, optional
        For a river, the month in which the years of the means begin; those of the low flows begin six months
        later. By default they are the record's driest and its wettest month. Years from October are water
        years, named by the year in which they end.
    ax : sequence of Axes, optional
        Where to draw: two for a river, and otherwise one.

    Returns
    -------
    Figure
        A level line is the average of the period that it spans. With too short a record a panel says so.

    Raises
    ------
    ValueError
        If ``record`` is no Record, or ``year_start`` no month.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.changes(st.example("trenton"))
    """
    check_record(record)
    synthetic = ", synthetic record" if record.synthetic else ""
    if record._why_no_river:
        (panel,) = panels(ax, height=2.8)
        _parts_panel(panel, record, f"Mean of each part{synthetic}")
        return figure_of(panel)
    found = {change.quantity == ANNUAL_MEAN: change for change in find_changes(record, year_start)}
    axes = panels(ax, 2) if ax is not None else canvas(4.6).subplots(2)
    for panel, is_mean in zip(axes, (True, False), strict=True):
        name = ("Annual mean flow" if is_mean else "Annual low flow (Q95)") + synthetic
        if is_mean in found:
            _annual_panel(panel, found[is_mean], name)
        else:
            _too_short(panel, f"{2 * FEWEST_EACH_SIDE} well observed years", name)
    return figure_of(axes[0])


annual_flows = changes


def _too_short(ax: Axes, needed: str, name: str) -> None:
    ax.text(0.5, 0.5, f"This needs {needed}", ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    finish(ax, "", "", name)


def _annual_panel(ax: Axes, change: Change, name: str) -> None:
    later = int(change.water_years)  # a water year is named by the year in which it ends
    annual = change.annual.rename(lambda year: year + later)
    first, last = annual.index[[0, -1]]
    ax.plot(annual.reindex(range(first, last + 1)), "o-", color=RECORD, markersize=3, linewidth=0.7)
    if change.found:
        turns = [year + later for year in (change.year, change.until) if year]
        levels = [change.before, change.after, change.before][: len(turns) + 1]
        edges = np.array([first, *turns, last + 1]) - 0.5
        ax.stairs(levels, edges, baseline=None, color=ATTENTION, linewidth=2)
        template = "{after} against {before}\n{when}" if change.until else "from {before} to {after} {when}"
        before, after = map(DISCHARGE.amount, (change.before, change.after))
        verdict: str = Note(template, when=change.when, before=before, after=after)
    else:
        ax.hlines(annual.mean(), first - 0.5, last + 0.5, color=OBSERVED, linestyle="--", linewidth=1)
        verdict = _NO_CHANGE if annual.max() > 0 else "zero in every year"
    _from_zero(ax, annual.max())
    ax.locator_params(axis="x", integer=True)
    years = "Water year, ending in September" if later else f"Year, beginning in {MONTHS[change.month - 1]}"
    title = Caption(Note("{name}: {verdict}", name=name, verdict=verdict), DISCHARGE)
    finish(ax, years, values_label(DISCHARGE), title)


def _parts_panel(ax: Axes, record: Record, name: str) -> None:
    starts, means = part_means(record)
    if means.size < FEWEST_PARTS:
        _too_short(ax, f"{FEWEST_PARTS} well observed parts", name)
        return
    times, time_label = time_axis(ax, record)
    middles = times[np.minimum(starts + np.diff(starts).min() // 2, len(times) - 1)]
    ax.plot(middles, means, "o-", color=RECORD, markersize=3, linewidth=0.7)
    if trend := find_trend(record):
        is_step = len(set(trend.levels)) == 2
        ax.plot(
            middles, trend.levels, color=ATTENTION, linewidth=2, drawstyle="steps-mid" if is_step else None
        )
    else:
        ax.axhline(means.mean(), color=OBSERVED, linestyle="--", linewidth=1)
    _from_zero(ax, means.max())
    verdict = f"changed {trend.when}" if trend else _NO_CHANGE
    finish(ax, time_label, cumulant_label(1, record.labels), f"{name}: {verdict}")


def _from_zero(ax: Axes, greatest: float) -> None:
    top = 1.08 * greatest or 1
    ax.set_ylim(-0.03 * top, top)
