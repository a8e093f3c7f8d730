"""Figures of the law and the memory of models, beside those of a record."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from supoutools.analysis.fit.supou_fit import Fit
from supoutools.analysis.scenarios import Models, check_models
from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.records.record import Record
from supoutools.views.captions import (
    density_label,
    labels_of,
    record_label,
    time_label,
    time_unit_of,
    values_label,
)
from supoutools.views.plots import series_plots
from supoutools.views.plots.duration_plots import flow_duration
from supoutools.views.style import OBSERVED, Axes, Figure, canvas, finish, line, panels


def acf(
    models: Models, fit: Fit | None = None, ax: Axes | None = None, *, record: Record | None = None
) -> Figure:
    """Draw autocorrelations on logarithmic axes.

    Parameters
    ----------
    models : dict
        Models or fits by label. A label that begins with benchmark, upper or flood, or lower or drought, has
        that role's colour.
    fit : Fit, optional
        Adds its record's autocorrelation, and the nearest single exponential.
    ax : Axes, optional
        Where to draw.
    record : Record, optional
        Gives the unit of time, such as trading days or months, for a series that is no river.

    Returns
    -------
    Figure
        Lags are in the record's unit of time, or else in hours. With no ``fit`` a River is drawn without its
        season, whose yearly wave would hide the memory.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.acf({"benchmark": st.KAZARASHI})
    """
    models = check_models(models, record)
    (ax,) = panels(ax)
    unit = fit.record.time_unit if fit else time_unit_of(record)
    if fit is None:
        models = {label: _without_season(model) for label, model in models.items()}
        lags = _lags_of_memory(next(iter(models.values())))
    else:
        observed = fit.acf.iloc[1:].rename(lambda lag: lag / unit.hours)
        lags = np.geomspace(fit.record.step, 2 * max(fit.acf.index[-1], fit.record.step), 80)
        ax.plot(observed, ".", color=OBSERVED, markersize=4, label=record_label(fit.record.synthetic))
        ax.plot(lags / unit.hours, np.exp(-fit.exponential_rate * lags), **line("single exponential", 3))
    lowest = 0.5
    for position, (label, model) in enumerate(models.items()):
        if np.isfinite(model.variance):
            curve = model.acf(lags)
            lowest = min(lowest, curve.min())
            ax.plot(lags / unit.hours, curve, **line(label, position))
        else:
            ax.plot([], [], " ", label=f"{label}: infinite variance")
    ax.set(xscale="log", yscale="log", ylim=(max(lowest / 2, 1e-3), 1.1))
    return finish(ax, time_label("Lag", unit), "Autocorrelation")


def _without_season(model: Any) -> Model:
    return model.at(0) if model._has_annual_cycle else model


def _lags_of_memory(model: Any) -> Array:
    """Lags in hours, from within one event's decay to far beyond it and any slow swing of the level."""
    speeds = model.benchmark.core.reversion_measure
    slow, fast = np.exp(speeds.log_quantile([0.001, 0.8], -1).clip(-700))
    # Short memory ends soon after the slow events have decayed.
    longest = 7 / slow if speeds.atoms else min(7 / slow, 1000 / speeds.unit)
    if getattr(model, "swing", 0):
        longest = max(longest, 30 * model.swing_time)
    return np.geomspace(0.03 / max(fast, speeds.unit), longest, 80)


def density(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the densities of the values between the 0.1 and the 99.99 % level.

    Parameters
    ----------
    models : dict
        Models or fits by label. A label that begins with benchmark, upper or flood, or lower or drought, has
        that role's colour.
    record : Record, optional
        Adds the histogram of its positive values.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        Both axes are logarithmic.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.density({"benchmark": st.KAZARASHI})
    """
    models = check_models(models, record)
    (ax,) = panels(ax)
    if record is not None:
        values = record.series.dropna().to_numpy()
        edges = _bin_edges(values)
        heights = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
        centres = np.sqrt(edges[:-1] * edges[1:])
        ax.plot(centres, heights, "o", color=OBSERVED, markersize=3.5, label=record_label(record.synthetic))
    for position, (label, model) in enumerate(models.items()):
        low, high = model.ppf([0.001, 0.9999])
        x = np.geomspace(max(low, min(1e-3 * model.mean, 1e-3 * high)), high, 120)
        ax.plot(x, model.pdf(x), **line(label, position))
    ax.set_xscale("log")
    ax.set_yscale("log", nonpositive="mask")
    labels = labels_of(record, *models.values())
    return finish(ax, values_label(labels), density_label(labels))


def law(models: Models, record: Record | None = None, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw ``flow_duration`` beside ``density``.

    Parameters
    ----------
    models : dict
        Models or fits by label. A label that begins with benchmark, upper or flood, or lower or drought, has
        that role's colour.
    record : Record, optional
        Adds the record's own values as points.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The two panels.

    Raises
    ------
    ValueError
        If ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.law({"benchmark": st.KAZARASHI})
    """
    left, right = panels(ax, 2)
    flow_duration(models, record, left)
    return density(models, record, right)


def diagnostics(fit: Fit, models: Models | None = None) -> Figure:
    """Draw a fit at a glance.

    Parameters
    ----------
    fit : Fit
        The result of ``fit``.
    models : dict, optional
        Models by label to draw in place of the fit's own, to compare several with the one record.

    Returns
    -------
    Figure
        Four panels: the record, the autocorrelation, the duration curve and the density.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.diagnostics(st.fit(st.example("flat_brook")))
    """
    models = models or {f"{fit.method} fit": fit.model}
    axes = canvas(8.2).subplot_mosaic("rr;af;dd", height_ratios=[2, 3, 2.4])
    series_plots.record(fit.record, axes["r"])
    acf(models, fit, axes["a"])
    return law(models, fit.record, [axes["f"], axes["d"]])


def _bin_edges(values: Array) -> Array:
    """Up to 30 logarithmic bins, cut between distinct values so that their rounding leaves no comb."""
    seen = np.unique(values[values > 0])
    middles = np.sqrt(seen[1:] * seen[:-1]) if len(seen) > 1 else seen * 1.1
    below_all = seen[0] ** 2 / middles[0]
    above_all = seen[-1] ** 2 / middles[-1]
    cuts = np.unique([below_all, *middles, above_all])
    wanted = np.geomspace(cuts[0], cuts[-1], 31)
    next_cut = np.searchsorted(cuts, wanted).clip(max=len(cuts) - 1)
    return np.unique(cuts[next_cut])
