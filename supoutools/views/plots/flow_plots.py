"""Figures of discharge: records, paths, and the law and memory of models beside a record."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy import special

from supoutools.analysis.fit.fitting import Fit
from supoutools.numerics.arguments import Array
from supoutools.process.simulation.paths import Path
from supoutools.process.supou import Process
from supoutools.records.record import Record
from supoutools.views.style import DISCHARGE, OBSERVED, canvas, finish, line, panels

Models = Mapping[str, Process]

_PERCENT_TICKS = [0.01, 1, 10, 50, 90, 99]


def record(record: Record, ax: Axes | None = None) -> Figure:
    """The discharge against time, with a mark under each missing value."""
    (ax,) = panels(ax, height=2.8)
    times, values = record.series.index.tz_localize(None), record.series.to_numpy()
    ax.plot(times, values, color="#444444", linewidth=0.5, label=_observed(record), rasterized=True)
    missing = times[np.isnan(values)]
    if len(missing):
        label = f"missing ({len(missing):,} of {len(times):,})"
        floor = np.full(len(missing), -0.04 * np.nanmax(values))
        ax.plot(missing, floor, "|", color="#CC79A7", markersize=7, label=label, rasterized=True)
    locator = AutoDateLocator()
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    return finish(ax, "Date", DISCHARGE)


def acf(models: Models, fit: Fit | None = None, ax: Axes | None = None) -> Figure:
    """Autocorrelations on logarithmic axes; with a fit, also the record's and the best single exponential."""
    (ax,) = panels(ax)
    if fit is None:
        speed = next(iter(models.values())).benchmark.B
        lags = np.geomspace(0.03 / speed, 1000 / speed, 80)
    else:
        observed = fit.acf[fit.acf.index > 0]
        lags = np.geomspace(observed.index[0], 2 * observed.index[-1], 80)
        ax.plot(observed, ".", color=OBSERVED, markersize=4, label=_observed(fit.record))
        ax.plot(lags, np.exp(-fit.exponential_rate * lags), **line("single exponential", 3))
    lowest = 0.5
    for position, (label, model) in enumerate(models.items()):
        if np.isfinite(model.variance):
            curve = model.acf(lags)
            lowest = min(lowest, curve.min())
            ax.plot(lags, curve, **line(label, position))
        else:
            ax.plot([], [], " ", label=f"{label}: infinite variance")
    ax.set(xscale="log", yscale="log", ylim=(max(lowest / 2, 1e-3), 1.1))
    return finish(ax, "Lag (h)", "Autocorrelation")


def flow_duration(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """The discharge exceeded for each share of the time, on an axis that stretches both tails."""
    (ax,) = panels(ax)
    shares = special.ndtr(np.linspace(special.ndtri(1e-4), special.ndtri(0.99), 60))
    scores = special.ndtri(shares)
    curves = {label: model.ppf(1 - shares) for label, model in models.items()}
    if record is not None:
        values = record.series.dropna().to_numpy()
        seen = shares >= 1 / len(values)
        quantiles = np.quantile(values, 1 - shares[seen])
        ax.plot(scores[seen], quantiles, "o", color=OBSERVED, markersize=3.5, label=_observed(record))
    for position, (label, curve) in enumerate(curves.items()):
        ax.plot(scores, curve, **line(label, position))
    ax.set_yscale("log", nonpositive="mask")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], 1e-4 * next(iter(models.values())).mean))
    ax.set_ylim(top=1.5 * max(np.max(drawn.get_ydata()) for drawn in ax.lines))
    ax.set_xticks(special.ndtri(np.divide(_PERCENT_TICKS, 100)), [f"{tick:g}" for tick in _PERCENT_TICKS])
    return finish(ax, "Time exceeded (%)", DISCHARGE)


def density(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Densities between the 0.1 and 99.99 % levels, with the histogram of the record's positive values."""
    (ax,) = panels(ax)
    if record is not None:
        values = record.series.dropna().to_numpy()
        edges = _bin_edges(values)
        heights = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
        centres = np.sqrt(edges[:-1] * edges[1:])
        ax.plot(centres, heights, "o", color=OBSERVED, markersize=3.5, label=_observed(record))
    for position, (label, model) in enumerate(models.items()):
        low, high = model.ppf([0.001, 0.9999])
        x = np.geomspace(max(low, min(1e-3 * model.mean, 1e-3 * high)), high, 120)
        ax.plot(x, model.pdf(x), **line(label, position))
    ax.set_xscale("log")
    ax.set_yscale("log", nonpositive="mask")
    return finish(ax, DISCHARGE, "Density (s/m³)")


def law(models: Models, record: Record | None = None, ax: Sequence[Axes] | None = None) -> Figure:
    """:func:`flow_duration` beside :func:`density`."""
    left, right = panels(ax, 2)
    flow_duration(models, record, left)
    return density(models, record, right)


def diagnostics(fit: Fit, models: Models | None = None) -> Figure:
    """A fit at a glance: record, autocorrelation, flow-duration curve and density.

    ``models`` replaces the fit's own model, to compare several with the one record.
    """
    models = models or {f"{fit.method} fit": fit.model}
    axes = canvas(8.2).subplot_mosaic("rr;af;dd", height_ratios=[2, 3, 2.4])
    record(fit.record, axes["r"])
    acf(models, fit, axes["a"])
    return law(models, fit.record, [axes["f"], axes["d"]])


def paths(paths: Mapping[str, Path], thresholds: Sequence[float] = ()) -> Figure:
    """Simulated paths, one above the other on a common logarithmic scale."""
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


def _bin_edges(values: Array) -> Array:
    """Up to 30 logarithmic bins, cut between distinct values so that a gauge's rounding leaves no comb."""
    seen = np.unique(values[values > 0])
    middles = np.sqrt(seen[1:] * seen[:-1]) if len(seen) > 1 else seen * 1.1
    cuts = np.unique(np.r_[seen[0] ** 2 / middles[0], middles, seen[-1] ** 2 / middles[-1]])
    return np.unique(cuts[np.searchsorted(cuts, np.geomspace(cuts[0], cuts[-1], 31)).clip(max=len(cuts) - 1)])


def _observed(record: Record) -> str:
    return "synthetic record" if record.synthetic else "record"
