"""The figures of the paper that the plots of the lessons cannot draw by themselves."""

from collections.abc import Mapping, Sequence
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd

from supoutools.numerics.notes import Note
from supoutools.paper.spells import SpellStudy
from supoutools.process.model import Model
from supoutools.process.simulation.paths import Path
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.uncertainty.bounds import Bound
from supoutools.views.captions import Caption, cumulant_label, density_label, record_label, values_label
from supoutools.views.plots.distortion_plots import phi
from supoutools.views.plots.primer_plots import conjugates
from supoutools.views.plots.spell_plots import fitted_law
from supoutools.views.style import EPSILON, OBSERVED, Figure, add_legend, canvas, finish, line, panels

_AXES = {
    "value": cumulant_label(2, DISCHARGE),
    "tau": Caption("Multiplier τ̂", DISCHARGE, power=2, per="per unit of ε"),
    "mu": Caption("Multiplier μ̂", DISCHARGE, power=1),
}
_SHORTEST = 0.1  # h, the shortest spell drawn


def divergence_functions(alphas: Sequence[float]) -> tuple[Figure, Figure]:
    """Figures 3 and 4: the divergence function Φ, and its conjugate Ψ.

    Parameters
    ----------
    alphas : list of float
        A curve is drawn for each α.

    Returns
    -------
    tuple of Figure
        That of Φ, and that of Ψ.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import figures
    >>> cost, gain = figures.divergence_functions([1, 2.5])
    """
    axes = [canvas(3.6).subplots() for _ in range(2)]
    conjugates(alphas, axes)
    axes[1].set(ylim=(-1.1, 3))
    cost, gain = (finish(ax, ax.get_xlabel(), ax.get_ylabel(), legend=False) for ax in axes)
    for figure in (cost, gain):
        figure.legend(loc="outside right center", fontsize=8, frameon=False)
    for legend in filter(None, (ax.get_legend() for ax in axes)):
        legend.remove()
    return cost, gain


def sweeps(tables: Mapping[str, pd.DataFrame], column: str) -> Figure:
    """Figures 5–7 and A1: a bound on the variance, or a multiplier, against ε.

    Parameters
    ----------
    tables : dict of DataFrame
        Results of ``tables.variance_sweep``, by the label of their curve.
    column : {"value", "tau", "mu"}
        What to draw.

    Returns
    -------
    Figure
        With a panel for each side.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import figures, tables
    >>> figure = figures.sweeps({"α = 4": tables.variance_sweep(4)}, "tau")
    """
    axes = panels(None, 2, height=3.4)
    for ax, letter, side in zip(axes, "ab", ("upper", "lower"), strict=True):
        for position, (label, table) in enumerate(tables.items()):
            rows = table[(table.side == side) & (table.status == "optimal")]
            style = line(label, position, marker=True) | {"linewidth": 1, "fillstyle": "none"}
            ax.semilogx(rows.epsilon, rows[column], **style)
        if column == "value":
            ax.axhline(table.benchmark.iloc[0], color=OBSERVED, linewidth=1, label="benchmark", zorder=1)
        if column == "tau":
            ax.set_yscale("log")
        figure = finish(ax, EPSILON, _AXES[column], f"({letter}) {side.capitalize()} bound", side == "upper")
    return figure


def distortions(model: SupOU, rows: Sequence[Mapping[str, Bound]]) -> Figure:
    """Figures 8 and 9: maps of the worst-case distortion φ*.

    Parameters
    ----------
    model : SupOU
        The benchmark, whose quantiles are the axes.
    rows : list of dict
        Bounds by label, as from ``tables.distortions``. Each dict is a row of panels with one colour scale.

    Returns
    -------
    Figure
        With a panel for each bound.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import figures, tables
    >>> bound = st.upper_bound(st.KAZARASHI, tables.KL, 0.1)
    >>> figure = figures.distortions(st.KAZARASHI, [{"KL": bound}])
    """
    figure = canvas(3 * len(rows))
    letters = iter(ascii_lowercase)
    for axes, bounds in zip(figure.subplots(len(rows), len(rows[0]), squeeze=False), rows, strict=True):
        phi(model, *bounds.values(), ax=list(axes))
        for ax, (name, bound) in zip(axes, bounds.items(), strict=True):
            ax.set_title(f"({next(letters)}) {name}, ε = {bound.epsilon:.3g}", loc="left", fontsize=9)
    return figure


def paths(paths: Mapping[str, Path], epsilon: float) -> Figure:
    """Figure 10: simulated paths, on a plain and on a logarithmic scale.

    Parameters
    ----------
    paths : dict of Path
        By the labels of ``scenarios``.
    epsilon : float
        The ε of the distorted models, for the titles.

    Returns
    -------
    Figure
        With a row for each path.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import figures
    >>> figure = figures.paths({"benchmark": st.simulate(st.KAZARASHI, years=1, seed=1)}, epsilon=0.631)
    """
    figure = canvas(0.6 + 1.6 * len(paths))
    grid = figure.subplots(len(paths), 2, sharex=True, sharey="col", squeeze=False)
    for axes, (label, path) in zip(grid, paths.items(), strict=True):
        name = label if label == "benchmark" else f"{label}, ε = {epsilon:.3g}"
        for ax, letter in zip(axes, "ab", strict=True):
            ax.plot(path.time, path.values, color=line(label)["color"], linewidth=0.6)
            finish(
                ax,
                "Time (h)" if ax in grid[-1] else "",
                values_label(DISCHARGE),
                f"({letter}) {name} (synthetic)",
            )
    grid[0, 1].set_yscale("log", nonpositive="mask")
    return figure


def densities(models: Mapping[str, Model], record: Record) -> Figure:
    """Figure 12: exact densities of the discharge, over the histogram of a record.

    Parameters
    ----------
    models : dict
        The models by label, as from ``tables.cases``.
    record : Record
        For the histogram.

    Returns
    -------
    Figure
        With a panel for the low flows, and one for the tail.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import figures
    >>> figure = figures.densities({"benchmark": st.KAZARASHI}, st.example("kazarashi_synthetic"))
    """
    values = record.series.dropna().to_numpy()
    name = record_label(record.synthetic)
    views = {"(a) Low flows": (10, 40), "(b) The tail": (1000, 40)}
    axes = panels(None, 2, height=3.5)
    for ax, (title, (top, bins)) in zip(axes, views.items(), strict=True):
        counts, edges = np.histogram(values, bins, (0, top))
        heights = counts / (len(values) * np.diff(edges))
        ax.stairs(heights, edges, fill=True, color=OBSERVED, alpha=0.45, linewidth=0, label=name)
        x = np.linspace(0, 1, 200)[1:] ** 2 * top
        for label, model in models.items():
            ax.plot(x, model.pdf(x), **_case(label))
        figure = finish(ax, values_label(DISCHARGE), density_label(DISCHARGE), title, legend=ax is axes[0])
    axes[0].set(ylim=(0, 0.5))
    axes[1].set(yscale="log", ylim=(1e-7, 0.1))
    return figure


def durations(study: SpellStudy, kind: str) -> Figure:
    """Figures 13 and 14: the densities of the durations of spells, with their fits.

    Parameters
    ----------
    study : SpellStudy
        From ``spells.spell_study``, of up to five models.
    kind : {"high", "low"}
        For Figure 13, with inverse-gamma fits, or for Figure 14, with exponential ones.

    Returns
    -------
    Figure
        With a panel for each model.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.paper import figures, spells
    >>> study = spells.spell_study({"benchmark": st.KAZARASHI}, years=5, seed=1)
    >>> figure = figures.durations(study, "high")
    """
    summary = study.summary.xs(kind, level="kind")
    bins = study.densities.reset_index().query("kind == @kind")
    figure = canvas(8)
    *axes, key = figure.subplots(3, 2).flat
    drawn = bins[bins.duration > _SHORTEST]
    limits = {
        "xlim": (_SHORTEST, 3 * max([1, *drawn.duration])),
        "ylim": (min([1e-3, *drawn.density]) / 5, 5 * max([1e-2, *drawn.density])),
    }
    entries = {}
    for ax, letter, model in zip(axes, ascii_lowercase, summary.index.unique("model"), strict=False):
        ax.set(xscale="log", yscale="log", **limits)
        for position, (threshold, fit) in enumerate(summary.xs(model).iterrows()):
            own = bins[(bins.model == model) & (bins.threshold == threshold)]
            entry = Caption(Note("{threshold}", threshold=DISCHARGE.amount(threshold)), DISCHARGE)
            entries[str(entry)] = entry
            style = line(str(entry), position, marker=True) | {"linewidth": 0.9, "fillstyle": "none"}
            ax.plot(own.duration, own.density, **style | {"linestyle": "", "markersize": 3.5})
            fitted_law(ax, fit, kind, **style | {"marker": ""})
            if ax is axes[0]:
                key.plot([], [], **style)
        title = f"({letter}) {_case(model)['label']}"
        finish(ax, f"Duration of {kind} spells (h)", "Density (1/h)", title, legend=False)
    law = "inverse gamma" if kind == "high" else "exponential"
    add_legend(
        key,
        entries,
        fontsize=10,
        title=f"Threshold\npoints: simulated; lines: {law}",
        loc="center",
        frameon=False,
        handlelength=4,
    )
    key.set_axis_off()
    return figure


def _case(label: str) -> dict[str, Any]:
    """The style of a model such as "upper 0.159". The nearer ε is the thinner line."""
    side, _, radius = label.partition(" ")
    style = line(f"{side} bound, ε = {radius}" if radius else side)
    return style | {"linewidth": 0.8} if radius == "0.159" else style
