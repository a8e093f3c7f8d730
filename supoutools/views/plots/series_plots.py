"""Figures of discharge against time: records and simulated paths."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from supoutools.process.simulation.paths import Path
from supoutools.records.record import Record
from supoutools.views.style import (
    DISCHARGE,
    OBSERVED,
    Axes,
    Figure,
    canvas,
    finish,
    line,
    panels,
    record_label,
)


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
    ax.plot(
        times, values, color="#444444", linewidth=0.5, label=record_label(record.synthetic), rasterized=True
    )
    missing = times[np.isnan(values)]
    if len(missing):
        label = f"missing ({len(missing):,} of {len(times):,})"
        floor = np.full(len(missing), -0.04 * np.nanmax(values))
        ax.plot(missing, floor, "|", color="#CC79A7", markersize=7, label=label, rasterized=True)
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
        for number, threshold in enumerate(thresholds):
            name = "thresholds" if number == position == 0 else None
            ax.axhline(threshold, color=OBSERVED, linestyle=":", linewidth=1.2, label=name)
        ax.set_yscale("log", nonpositive="mask")
        last = position == len(paths) - 1
        figure = finish(ax, "Time (days)" if last else "", DISCHARGE, f"{label} (synthetic path)")
    return figure
