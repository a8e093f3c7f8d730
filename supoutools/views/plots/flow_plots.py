"""Figures of discharge: records, paths, and the law and memory of models beside a record."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from scipy import special

from supoutools.analysis.fit.fitting import Fit
from supoutools.analysis.signatures import DRY
from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.process.river import as_river, core_of
from supoutools.process.simulation.paths import Path
from supoutools.records.record import Record
from supoutools.views.style import DISCHARGE, OBSERVED, Axes, Figure, canvas, finish, line, panels, time_unit

Models = Mapping[str, Model]
_TINY = 1e-300  # stands for no flow on a logarithmic axis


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
    """Draw autocorrelations on logarithmic axes.

    Parameters
    ----------
    models : dict
        The models by label. A label that begins with benchmark, upper or lower has that role's colour.
    fit : Fit, optional
        Adds its record's autocorrelation, and the nearest single exponential.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        Lags are in hours, or in days beside a daily record. With no ``fit`` a River is drawn without its
        season, whose yearly wave would hide the memory.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.acf({"benchmark": st.KAZARASHI})
    """
    (ax,) = panels(ax)
    unit, hours = time_unit(fit.record.step if fit else 1)
    if fit is None:
        models = {label: as_river(model).at(0) for label, model in models.items()}
        speed = core_of(next(iter(models.values()))).benchmark.B
        lags = np.geomspace(0.03 / speed, 1000 / speed, 80)
    else:
        observed = fit.acf.iloc[1:].rename(lambda lag: lag / hours)
        lags = np.geomspace(fit.record.step, 2 * max(fit.acf.index[-1], fit.record.step), 80)
        ax.plot(observed, ".", color=OBSERVED, markersize=4, label=_observed(fit.record))
        ax.plot(lags / hours, np.exp(-fit.exponential_rate * lags), **line("single exponential", 3))
    lowest = 0.5
    for position, (label, model) in enumerate(models.items()):
        if np.isfinite(model.variance):
            curve = model.acf(lags)
            lowest = min(lowest, curve.min())
            ax.plot(lags / hours, curve, **line(label, position))
        else:
            ax.plot([], [], " ", label=f"{label}: infinite variance")
    ax.set(xscale="log", yscale="log", ylim=(max(lowest / 2, 1e-3), 1.1))
    return finish(ax, f"Lag ({unit})", "Autocorrelation")


def flow_duration(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the discharge that is exceeded for each share of the time.

    Parameters
    ----------
    models : dict
        The models by label. A label that begins with benchmark, upper or lower has that role's colour.
    record : Record, optional
        Adds the record's own values as points.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The time axis stretches both tails. Flows under a thousandth of the mean lie below the frame.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.flow_duration({"benchmark": st.KAZARASHI})
    """
    (ax,) = panels(ax)
    shares = special.ndtr(np.linspace(special.ndtri(1e-4), special.ndtri(0.99), 60))
    _recorded_curve(ax, record, shares)
    for position, (label, model) in enumerate(models.items()):
        ax.plot(special.ndtri(shares), model.ppf(1 - shares), **line(label, position))
    return _duration_axes(ax, [0.01, 1, 10, 50, 90, 99], next(iter(models.values())).mean)


def band(table: pd.DataFrame, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the bounds on the flow-duration curve as a band, with the record.

    Each point of the band has its own worst case, and the figure says so: no model follows a whole edge.

    Parameters
    ----------
    table : DataFrame
        The result of ``flow_band``.
    record : Record, optional
        Adds the record's own values as points.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        Floods are on the left. Flows under a thousandth of the mean lie below the frame, and a cross marks an
        unconverged bound.

    Raises
    ------
    ValueError
        If the table is not one of ``flow_band``.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.band(st.flow_band(st.KAZARASHI, st.Divergence(), 0.5, levels=[0.1, 0.5, 0.9]))
    """
    if not isinstance(table, pd.DataFrame) or not {"level", "lower", "benchmark", "upper"} <= set(table):
        raise ValueError("band draws the table that flow_band(model, divergence, epsilon) returns.")
    (ax,) = panels(ax)
    table = table.sort_values("level")
    scores, flows = special.ndtri(1 - table.level), table[["upper", "benchmark", "lower"]] + _TINY
    ax.fill_between(scores, flows.lower, flows.upper, color="#56B4E9", alpha=0.2, linewidth=0)
    for name, curve in flows.items():
        label = name if name == "benchmark" else f"{name} bound"
        ax.plot(scores, curve, **line(label if curve.max() > _TINY else f"{label}: zero"))
        if np.any(doubtful := table.get(f"{name}_status") == "unconverged"):
            ax.plot(scores[doubtful], curve[doubtful], "kx", label=f"{name}: unconverged")
    _recorded_curve(ax, record, special.ndtr(np.linspace(scores.min(), scores.max(), 31)))
    ax.set_title("Each point of the band has its own worst case", loc="right", y=1, fontsize=8)
    percents = [0.01, 0.1, 1, 5, 10, 25, 50, 75, 90, 95, 99, 99.9]
    return _duration_axes(ax, percents, record.series.mean() if record else flows.benchmark.mean())


def _recorded_curve(ax: Axes, record: Record | None, shares: Array) -> None:
    """The record's flows that are exceeded for these shares of the time."""
    if record is not None:
        values = record.series.dropna().to_numpy()
        seen, dry = shares[shares >= 1 / len(values)], np.mean(values == 0)
        label = _observed(record) + (f", dry {100 * dry:.0f} % of the time" if dry >= 0.01 else "")
        ax.plot(special.ndtri(seen), np.quantile(values, 1 - seen), "o", color="#666666", ms=3.5, label=label)


def _duration_axes(ax: Axes, percents: Sequence[float], mean: float) -> Figure:
    """The axes of a flow-duration curve. They leave out the flows that count as dry."""
    flows = np.concatenate([drawn.get_ydata() for drawn in ax.lines])
    ax.set_ylim(max(flows.min() / 1.2, DRY * mean), 1.3 * max(flows.max(), DRY * mean))
    limits = ax.get_xlim()  # which ticks outside them would widen
    ax.set_xticks(special.ndtri(np.divide(percents, 100)), [f"{tick:g}" for tick in percents])
    ax.set(yscale="log", xlim=limits)
    return finish(ax, "Time exceeded (%)", DISCHARGE)


def density(models: Models, record: Record | None = None, ax: Axes | None = None) -> Figure:
    """Draw the densities of the discharge between the 0.1 and the 99.99 % level.

    Parameters
    ----------
    models : dict
        The models by label. A label that begins with benchmark, upper or lower has that role's colour.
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
    """Draw ``flow_duration`` beside ``density``.

    Parameters
    ----------
    models : dict
        The models by label. A label that begins with benchmark, upper or lower has that role's colour.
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
        Four panels: the record, the autocorrelation, the flow-duration curve and the density.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.diagnostics(st.fit(st.example("flat_brook")))
    """
    models = models or {f"{fit.method} fit": fit.model}
    axes = canvas(8.2).subplot_mosaic("rr;af;dd", height_ratios=[2, 3, 2.4])
    record(fit.record, axes["r"])
    acf(models, fit, axes["a"])
    return law(models, fit.record, [axes["f"], axes["d"]])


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


def _bin_edges(values: Array) -> Array:
    """Up to 30 logarithmic bins, cut between distinct values so that a gauge's rounding leaves no comb."""
    seen = np.unique(values[values > 0])
    middles = np.sqrt(seen[1:] * seen[:-1]) if len(seen) > 1 else seen * 1.1
    cuts = np.unique(np.r_[seen[0] ** 2 / middles[0], middles, seen[-1] ** 2 / middles[-1]])
    return np.unique(cuts[np.searchsorted(cuts, np.geomspace(cuts[0], cuts[-1], 31)).clip(max=len(cuts) - 1)])


def _observed(record: Record) -> str:
    return "synthetic record" if record.synthetic else "record"
