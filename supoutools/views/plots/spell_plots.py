"""Figures of high and low spells."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from supoutools.analysis.spells.comparison import SpellComparison
from supoutools.analysis.spells.summary import duration_density
from supoutools.views.style import canvas, finish, line

_STATISTICS = {
    "share": "Time above (%)",
    "rate": "High spells a year",
    "mean_high": "Mean high spell (h)",
    "mean_low": "Mean low spell (h)",
}


def spells(comparison: SpellComparison) -> Figure:
    """Observed, exact and simulated spell statistics: a row of panels for each threshold."""
    groups = comparison.table.groupby("threshold")
    labels = list(dict.fromkeys(comparison.table.model))
    figure = canvas(0.4 + len(groups) * (0.95 + 0.24 * len(labels)))
    for axes, (threshold, rows) in zip(figure.subplots(len(groups), 4, squeeze=False), groups, strict=True):
        for ax, (statistic, name) in zip(axes, _STATISTICS.items(), strict=True):
            for row in rows[rows.statistic == statistic].itertuples():
                place, factor = labels.index(row.model), 100 if statistic == "share" else 1
                colour = line(row.model, place)["color"]
                if row.source == "exact":
                    ax.plot(
                        factor * row.value, place - 0.17, "D", color=colour, markersize=4.5, fillstyle="none"
                    )
                else:
                    ax.plot(factor * np.array([row.low, row.high]), [place + 0.17] * 2, color=colour)
                    ax.plot(factor * row.value, place + 0.17, "o", color=colour, markersize=4.5)
            first = ax is axes[0]
            ax.set_yticks(range(len(labels)), [_name(label, comparison) for label in labels] if first else [])
            ax.set(ylim=(len(labels) - 0.4, -0.6), xlim=(0, 1.08 * ax.get_xlim()[1]))
            ax.locator_params(axis="x", nbins=3)
            finish(ax, name, "", f"Threshold {threshold:.4g} m³/s" if first else "")
    ax.plot([], [], "kD", markersize=4.5, fillstyle="none", label="exact, in continuous time")
    ax.plot(
        [],
        [],
        "ko-",
        markersize=4.5,
        label=f"every {comparison.step:g} h: observed, or simulated with 90 % interval",
    )
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    return figure


def durations(comparison: SpellComparison) -> Figure:
    """Densities of the durations of complete spells: high and low, in a row for each threshold.

    Thin dotted lines are the first model's fits: inverse gamma for high spells, exponential for low.
    """
    thresholds = list(dict.fromkeys(threshold for _, threshold in comparison.events))
    summary = comparison.summary.query("model != 'observed'").groupby(["threshold", "kind"]).head(1)
    fits = summary.set_index(["threshold", "kind"])
    figure = canvas(2.9 * len(thresholds))
    for axes, threshold in zip(figure.subplots(len(thresholds), 2, squeeze=False), thresholds, strict=True):
        events = {label: table for (label, level), table in comparison.events.items() if level == threshold}
        for ax, kind in zip(axes, ("high", "low"), strict=True):
            for position, (label, table) in enumerate(events.items()):
                if len(bins := duration_density(table, kind, bins_per_decade=4)):
                    style = line(label, position, marker=True, linewidth=0.8, markersize=4)
                    style["label"] = _name(label, comparison)
                    ax.loglog(bins.duration, bins.density, **style)
            if ax.lines:
                fitted_law(ax, fits.loc[threshold, kind], kind)
            else:
                ax.text(0.5, 0.5, "No complete spell", ha="center", transform=ax.transAxes)
            title = f"{'Above' if kind == 'high' else 'Below'} {threshold:.4g} m³/s"
            finish(ax, f"Duration of {kind} spells (h)", "Density (1/h)", title)
    return figure


def _name(label: str, comparison: SpellComparison) -> str:
    return "synthetic record" if label == "observed" and comparison.synthetic else label


def fitted_law(ax: Axes, summary: pd.Series, kind: str, **style: Any) -> None:
    """Add the fit in a row of ``spell_summary`` to a panel of duration densities, within its limits."""
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    hours = np.geomspace(*ax.get_xlim(), 120)
    if kind == "high":
        name = "inverse gamma"
        density = stats.invgamma.pdf(hours, summary.inverse_gamma_shape, scale=summary.inverse_gamma_scale)
    else:
        name, density = "exponential", summary.exponential_rate * np.exp(-summary.exponential_rate * hours)
    ax.plot(hours, density, **line(name, linestyle=":", linewidth=1) | style)
