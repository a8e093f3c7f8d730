"""Figures of values against time: records and simulated paths."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from supoutools.numerics.arguments import Array
from supoutools.process.simulation.paths import Path
from supoutools.records.record import Record
from supoutools.views.captions import DAYS, labels_of, record_label, time_label, time_unit_of, values_label
from supoutools.views.style import ATTENTION, OBSERVED, RECORD, Axes, Figure, canvas, finish, line, panels


def record(record: Record, ax: Axes | None = None) -> Figure:
    """Draw a record's values against time.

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
    times, xlabel = time_axis(ax, record)
    values = record.series.to_numpy()
    ax.plot(times, values, color=RECORD, linewidth=0.5, label=record_label(record.synthetic), rasterized=True)
    missing = times[np.isnan(values)]
    if len(missing):
        label = f"missing ({len(missing):,} of {len(times):,})"
        floor = np.full(len(missing), _under(values))
        ax.plot(missing, floor, "|", color=ATTENTION, markersize=7, label=label, rasterized=True)
    return finish(ax, xlabel, values_label(record.labels))


def time_axis(ax: Axes, record: Record) -> tuple[pd.Index, str]:
    """Prepare a panel for a record's times. Returns them, as dates or numbers of steps, and their label."""
    if not record._has_dates:
        return record.series.index, f"{record.time_unit.name.capitalize()} of the record"
    locator = AutoDateLocator()
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return record.series.index.tz_localize(None), "Date"


def _under(values: Array) -> float:
    """A height just under the values: under 0, unless they all lie far above it."""
    least, greatest = np.nanmin(values), np.nanmax(values)
    base = least if least > greatest / 2 else 0
    return float(base - 0.04 * (greatest - base))


def paths(
    paths: Mapping[str, Path], thresholds: Sequence[float] = (), *, record: Record | None = None
) -> Figure:
    """Draw simulated paths, one above the other on a common logarithmic scale.

    Parameters
    ----------
    paths : dict
        Results of ``simulate`` by label.
    thresholds : sequence of float, optional
        Values to mark.
    record : Record, optional
        Gives the unit of time, such as trading days or months. By default, and for a river, it is days.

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
    label_of_values = values_label(labels_of(record, *paths.values()))
    unit = time_unit_of(record, DAYS)
    axes = canvas(0.8 + 1.5 * len(paths)).subplots(len(paths), sharex=True, sharey=True, squeeze=False)[:, 0]
    for position, (ax, (label, path)) in enumerate(zip(axes, paths.items(), strict=True)):
        times = np.arange(len(path.values)) * path.step / unit.hours
        ax.plot(times, path.values, color=line(label, position)["color"], linewidth=0.7)
        for place, threshold in enumerate(thresholds):
            name = "thresholds" if place == position == 0 else None
            ax.axhline(threshold, color=OBSERVED, linestyle=":", linewidth=1.2, label=name)
        ax.set_yscale("log", nonpositive="mask")
        last = position == len(paths) - 1
        figure = finish(
            ax, time_label("Time", unit) if last else "", label_of_values, f"{label} (synthetic path)"
        )
    return figure
