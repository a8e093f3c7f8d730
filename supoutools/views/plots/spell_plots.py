"""Figures of high and low spells."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from supoutools.analysis.spells.comparison import SpellComparison
from supoutools.analysis.spells.summary import duration_density
from supoutools.numerics.notes import Note
from supoutools.records.clocks import TimeUnit
from supoutools.views.captions import DAYS, HOURS, Caption, record_label, spell_rate, time_label
from supoutools.views.style import Axes, Figure, canvas, finish, line

_HEADING_WIDTH = 22  # letters
_OFFSET = 0.17  # of a mark from its model's line, in lines


def spells(comparison: SpellComparison) -> Figure:
    """Draw the observed, exact and simulated statistics of spells.

    Parameters
    ----------
    comparison : SpellComparison
        The result of ``compare_spells``.

    Returns
    -------
    Figure
        A row of panels for each threshold. Lengths are in the record's unit of time, such as days.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> comparison = st.compare_spells({"benchmark": st.KAZARASHI}, [20], years=5, seed=1)
    >>> figure = plots.spells(comparison)
    """
    groups = comparison.table.groupby("threshold")
    labels = list(dict.fromkeys(comparison.table.model))
    names = [_name(label, comparison) for label in labels]
    unit = _time_unit(comparison)
    statistics = {  # the heading of each, and the factor on its values
        "share": ("Time above (%)", 100),
        "rate": spell_rate(unit),
        "mean_high": (time_label("Mean high spell", unit), 1 / unit.hours),
        "mean_low": (time_label("Mean low spell", unit), 1 / unit.hours),
    }
    figure = canvas(0.4 + len(groups) * (0.95 + 0.24 * len(labels)))
    for axes, (threshold, rows) in zip(figure.subplots(len(groups), 4, squeeze=False), groups, strict=True):
        for ax, (statistic, (heading, factor)) in zip(axes, statistics.items(), strict=True):
            _statistic(ax, rows[rows.statistic == statistic], labels, factor)
            first = ax is axes[0]
            ax.set_yticks(range(len(labels)), names if first else [], parse_math=False)
            ax.set(ylim=(len(labels) - 0.4, -0.6), xlim=(0, 1.08 * ax.get_xlim()[1]))
            ax.locator_params(axis="x", nbins=3)
            title = _title("Threshold", threshold, comparison) if first else ""
            finish(ax, textwrap.fill(heading, _HEADING_WIDTH), "", title)
    ax.plot([], [], "kD", markersize=4.5, fillstyle="none", label="exact, in continuous time")
    sampled = f"every {_step(comparison)}: observed, or simulated with 90 % interval"
    ax.plot([], [], "ko-", markersize=4.5, label=sampled)
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    return figure


def _statistic(ax: Axes, rows: pd.DataFrame, labels: list[str], factor: float) -> None:
    """One statistic of each model: its exact value just above the model's line, and its sampled one below."""
    for row in rows.itertuples():
        place = labels.index(row.model)
        colour = line(row.model, place)["color"]
        if row.source == "exact":
            ax.plot(factor * row.value, place - _OFFSET, "D", color=colour, ms=4.5, fillstyle="none")
        else:
            ax.plot(factor * np.array([row.low, row.high]), [place + _OFFSET] * 2, color=colour)
            ax.plot(factor * row.value, place + _OFFSET, "o", color=colour, ms=4.5)


def durations(comparison: SpellComparison, *, fitted_laws: bool = True) -> Figure:
    """Draw the densities of the durations of complete spells.

    Parameters
    ----------
    comparison : SpellComparison
        The result of ``compare_spells``.
    fitted_laws : bool, default True
        Add, as thin dotted lines, the laws that the paper fits to the durations: inverse gamma for the first
        model's high spells, and exponential for its low ones.

    Returns
    -------
    Figure
        High and low spells, in a row for each threshold.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> comparison = st.compare_spells({"benchmark": st.KAZARASHI}, [20], years=5, seed=1)
    >>> figure = plots.durations(comparison)
    """
    thresholds = list(dict.fromkeys(threshold for _, threshold in comparison.events))
    summary = comparison.summary.query("model != 'observed'").groupby(["threshold", "kind"]).head(1)
    fits = summary.set_index(["threshold", "kind"])
    unit = _time_unit(comparison)
    figure = canvas(2.9 * len(thresholds))
    for axes, threshold in zip(figure.subplots(len(thresholds), 2, squeeze=False), thresholds, strict=True):
        events = {label: table for (label, level), table in comparison.events.items() if level == threshold}
        for ax, kind in zip(axes, ("high", "low"), strict=True):
            for position, (label, table) in enumerate(events.items()):
                bins = duration_density(table, kind, bins_per_decade=4)
                if len(bins):
                    style = line(label, position, marker=True, linewidth=0.8, markersize=4)
                    style["label"] = _name(label, comparison)
                    ax.loglog(bins.duration / unit.hours, bins.density * unit.hours, **style)
            if not ax.lines:
                ax.text(0.5, 0.5, "No complete spell", ha="center", transform=ax.transAxes)
            elif fitted_laws:
                fitted_law(ax, fits.loc[threshold, kind], kind, unit.hours)
            title = _title("Above" if kind == "high" else "Below", threshold, comparison)
            labels = time_label(f"Duration of {kind} spells", unit), time_label("Density", unit, power=-1)
            finish(ax, *labels, title, legend=threshold == thresholds[0])
    return figure


def _title(word: str, threshold: float, comparison: SpellComparison) -> Caption:
    amount = comparison.labels.amount(threshold)
    return Caption(Note("{word} {threshold}", word=word, threshold=amount), comparison.labels)


def _time_unit(comparison: SpellComparison) -> TimeUnit:
    """The record's unit of time; without a record, days if the samples are a day or more apart."""
    return DAYS if comparison.time_unit == HOURS and comparison.step >= DAYS.hours else comparison.time_unit


def _step(comparison: SpellComparison) -> str:
    if comparison.time_unit in (HOURS, DAYS):
        return f"{comparison.step:g} h"
    return comparison.time_unit.text(comparison.step).removeprefix("1 ")


def _name(label: str, comparison: SpellComparison) -> str:
    return record_label(comparison.synthetic) if label == "observed" else label


def fitted_law(ax: Axes, summary: pd.Series, kind: str, unit: float = 1, /, **style: Any) -> None:
    """Add the fit in a row of ``spell_summary`` to a panel of duration densities, within its limits.

    ``unit`` is the number of hours in the panel's unit of time.
    """
    ax.set(xlim=ax.get_xlim(), ylim=ax.get_ylim())
    hours = unit * np.geomspace(*ax.get_xlim(), 120)
    if kind == "high":
        name = "inverse gamma"
        density = stats.invgamma.pdf(hours, summary.inverse_gamma_shape, scale=summary.inverse_gamma_scale)
    else:
        name = "exponential"
        density = summary.exponential_rate * np.exp(-summary.exponential_rate * hours)
    ax.plot(hours / unit, density * unit, **line(name, linestyle=":", linewidth=1) | style)
