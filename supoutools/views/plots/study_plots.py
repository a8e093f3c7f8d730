"""Figures of a whole study: the choice of ε, and rivers compared."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from supoutools.analysis.calibration.rules import Calibration
from supoutools.analysis.question import Question
from supoutools.process.supou import SupOU
from supoutools.uncertainty.bounds import sweep
from supoutools.views.plots.bound_plots import bounds, cumulant_label
from supoutools.views.style import EPSILON, OBSERVED, finish, line, panels


def calibration(
    calibration: Calibration,
    model: SupOU,
    question: Question,
    epsilon: float | None = None,
    ax: Sequence[Axes] | None = None,
) -> Figure:
    """The statistic of the synthetic records, and each interval at the ε whose bounds cover it.

    ``epsilon`` marks a radius of the user's own.
    """
    left, right = panels(ax, 2, height=3.6)
    table, label = calibration.table, cumulant_label(question.k)
    left.hist(calibration.samples, 35, color=OBSERVED, label="synthetic records")
    left.axvline(model.cumulant(question.k), **line("benchmark"))
    radii = [radius for radius in [*table.epsilon, epsilon] if radius and np.isfinite(radius)]
    curve = np.geomspace(min(radii) / 4, max(radii) * 2, 14)
    bounds(sweep(model, question.divergence, curve, question.k, question.m), ax=right)
    for row in table.itertuples():
        right.plot([row.epsilon] * 2, [row.low, row.high], "_-", color="#009E73", linewidth=2, markersize=7)
        name, top = f"{100 * row.level:g} %", (row.epsilon, row.high)
        right.annotate(name, top, xytext=(-5, 2), textcoords="offset points", ha="right", fontsize=8)
    if epsilon:
        right.axvline(epsilon, color=OBSERVED, linestyle=":", label="your ε")
    finish(right, EPSILON, label, "Intervals and bounds")
    return finish(left, label, "Number of records", "Sampling error")


def rivers(table: pd.DataFrame, ax: Sequence[Axes] | None = None) -> Figure:
    """Rivers by memory and roughness, and their bounds: columns A, q, lower and upper (per cent)."""
    left, right = panels(ax, 2, height=max(3.4, 0.8 + 0.16 * len(table)))
    left.plot(table.A, table.q, "ko", markersize=5)
    for (A, q), same in table.groupby(["A", "q"]):
        names = ", ".join(map(str, same.index))
        left.annotate(names, (A, q), xytext=(4, 3), textcoords="offset points", fontsize=9)
    left.axvline(2, color=OBSERVED, linestyle=":")
    if table.q.min() < -1.5:
        left.set_yscale("symlog", linthresh=1, linscale=2)
    left.set_xscale("log")
    ticks = [A for A in (1, 1.5, 2, 3, 5, 10, 20, 50, 100) if 1.6 * max(2, table.A.max()) > A]
    left.set_xticks(ticks, map(str, ticks))
    left.minorticks_off()
    left.margins(0.1)
    places = np.arange(len(table))
    right.hlines(places, table.lower, table.upper, color=OBSERVED)
    for side in ("lower", "upper"):
        right.plot(table[side], places, **line(f"{side} bound", marker=True, linestyle="", markersize=6))
    right.axvline(0, color="black", linewidth=0.8)
    right.set_yticks(places, map(str, table.index))
    right.set_ylim(len(table) - 0.5, -0.7 - 0.2 * len(table))  # with room for the legend
    finish(right, "Change from the benchmark (%)", "River", "Width of the bounds")
    return finish(left, "Memory A (long to the left of the dotted line)", "Roughness q", "Character")
