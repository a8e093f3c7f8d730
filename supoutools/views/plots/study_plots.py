"""Figures of a whole study: the choice of ε, and several records compared."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from supoutools.process.model import Model, as_model
from supoutools.uncertainty.bounds import sweep
from supoutools.views.captions import cumulant_label
from supoutools.views.plots.bound_plots import bounds
from supoutools.views.style import EPSILON, OBSERVED, Axes, Figure, add_legend, finish, line, panels, write
from supoutools.workflow.calibration import Calibration
from supoutools.workflow.question import Question

_CONTOURS = (1.25, 1.5, 2, 3, 5)  # of the least α
_LEAST_A_SPAN = (1.1, 11)
_LEAST_Q_SPAN = (-1, 1)
_CROWDED = 0.06  # as a share of the map: points that are nearer share their label


def calibration(
    calibration: Calibration,
    model: Model,
    question: Question,
    epsilon: float | None = None,
    ax: Sequence[Axes] | None = None,
) -> Figure:
    """Draw what a calibration rests on, and each interval at the ε whose bounds cover it.

    Parameters
    ----------
    calibration : Calibration
        The result of ``calibrate``.
    model : a model or a fit
        The benchmark that was calibrated.
    question : Question
        The divergence, k and m of the calibration, as ``Lesson.question`` holds them.
    epsilon : float, optional
        A radius of your own, to mark.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The histogram of the synthetic records or of the years, beside the bounds against ε.

    Raises
    ------
    ValueError
        If ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> lesson = st.Lesson.start({"record": "trenton"})
    >>> found = st.calibrate(lesson.model, lesson.record, lesson.question.divergence, rule="years")
    >>> figure = plots.calibration(found, lesson.model, lesson.question)
    """
    model = as_model(model)
    left, right = panels(ax, 2, height=3.6)
    table = calibration.table
    label = cumulant_label(question.k, model.labels)
    samples = "years of the record" if calibration.rule == "years" else "synthetic records"
    left.hist(calibration.samples, min(35, len(calibration.samples) // 4 + 4), color=OBSERVED, label=samples)
    left.locator_params(nbins=4)
    left.axvline(model.cumulant(question.k), **line("benchmark"))
    radii = [radius for radius in [*table.epsilon, epsilon] if radius and np.isfinite(radius)]
    curve = np.geomspace(min(radii) / 4, max(radii) * 2, 14)
    bounds(sweep(model, question.divergence, curve, question.k, question.m), ax=right)
    for row in table.itertuples():
        right.plot([row.epsilon] * 2, [row.low, row.high], "_-", color="#009E73", linewidth=2, markersize=7)
        name = f"{100 * row.level:g} %"
        top = (row.epsilon, row.high)
        right.annotate(name, top, xytext=(-5, 2), textcoords="offset points", ha="right", fontsize=8)
    if epsilon:
        right.axvline(epsilon, color=OBSERVED, linestyle=":", label="your ε")
    finish(right, EPSILON, label, "Intervals and bounds")
    return finish(left, label, "Count", f"Spread of the {samples}")


def rivers(table: pd.DataFrame, ax: Sequence[Axes] | None = None) -> Figure:
    """Map several records by their memory and roughness, beside the width of their bounds.

    The contours are the least α that keeps the upper bounds finite under a constant weight, 1 + 1/(A − 1).
    They say which Musielak–Orlicz spaces admit each process.

    Parameters
    ----------
    table : DataFrame
        A row for each record, of any quantity, named by the index: ``A``, ``q``, and the ``lower`` and
        ``upper`` bound as a change from the benchmark in per cent. A river with an optional ``swing`` above 0
        gets an open circle: its A is that of its events, and wetness adds memory that the map does not show.
        A model with other measures has NaN for A or q, and is listed with its optional ``least_alpha``.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The two panels. The map spans at least A from 1.1 to 11, and q from −1 to 1.

    Raises
    ------
    ValueError
        If a column is missing, or ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> import pandas as pd
    >>> table = pd.DataFrame({"A": [st.KAZARASHI.A], "q": [st.KAZARASHI.q], "lower": -9, "upper": 11})
    >>> figure = plots.rivers(table)
    """
    if not isinstance(table, pd.DataFrame) or not {"A", "q", "lower", "upper"} <= set(table):
        raise ValueError(
            "rivers draws a table with a row for each record and the columns A, q, lower and upper."
        )
    left, right = panels(ax, 2, height=max(3.8, 0.8 + 0.16 * len(table)))
    table = table.reindex(columns=["A", "q", "lower", "upper", "swing", "least_alpha"]).astype(float)
    _widths(right, table)
    return _map_of_records(left, table)


def _map_of_records(ax: Axes, table: pd.DataFrame) -> Figure:
    """The records by A and q. The axis of A is logarithmic in A − 1, the exponent of the memory."""
    on_map = table[["A", "q"]].notna().all(axis=1)
    drawn = table[on_map]
    has_wetness = drawn.swing > 0
    ax.plot(drawn.A[~has_wetness], drawn.q[~has_wetness], "ko", markersize=5)
    if has_wetness.any():
        wet = drawn[has_wetness]
        ax.plot(wet.A, wet.q, "ko", markersize=5, fillstyle="none", label="events only: wetness adds memory")
    _map_axes(ax, drawn)
    for alpha in _CONTOURS:
        A = 1 + 1 / (alpha - 1)
        ax.axvline(A, color=OBSERVED, linewidth=0.8, linestyle=":" if A == 2 else "-", zorder=1)
        ax.annotate(
            f"{alpha:g}", (A, 1), xycoords=("data", "axes fraction"), ha="center", va="bottom", size=8
        )
    _name_points(ax, drawn)
    off_map = [
        f"{name}" if np.isnan(alpha) else f"{name} (least α {alpha:.3g})"
        for name, alpha in table.least_alpha[~on_map].items()
    ]
    if off_map:
        ax.plot([], [], " ", label=textwrap.fill(f"Other measures, off the map: {', '.join(off_map)}", 55))
    figure = finish(ax, "Memory A (long to the left of the dotted line)", "Roughness q", legend=False)
    ax.set_title("Least α under a constant weight", loc="left", y=1.05, fontsize=10)
    ax.grid(False, axis="x")
    add_legend(ax, handlelength=1, loc="upper left", bbox_to_anchor=(-0.1, -0.17))  # where it hides no point
    return figure


def _map_axes(ax: Axes, table: pd.DataFrame) -> None:
    """Limits that hold the usual values, so that a small difference looks small."""
    least = min([_LEAST_A_SPAN[0], *table.A])
    greatest = max([_LEAST_A_SPAN[1], *table.A])
    ax.set_xscale(
        "function", functions=(lambda A: np.log(np.maximum(A - 1, 1e-300)), lambda x: 1 + np.exp(x))
    )
    ticks = [A for A in (1.001, 1.01, 1.1, 1.25, 1.5, 2, 3, 5, 10, 20, 100, 1000) if least <= A <= greatest]
    ax.set_xticks(ticks, map(str, ticks))
    ax.set_xlim(1 + (least - 1) / 1.3, 1 + (greatest - 1) * 1.6)
    lowest = min([_LEAST_Q_SPAN[0], *table.q])
    is_stretched = lowest < -3
    if is_stretched:
        ax.set_yscale("symlog", linthresh=1, linscale=2)
        ax.set_yticks([-100, -30, -10, -3, -1, -0.5, 0, 0.5, 1])
        ax.yaxis.set_major_formatter("{x:g}")
    ax.set_ylim((1.5 if is_stretched else 1.15) * lowest, 1.1 * _LEAST_Q_SPAN[1])


def _name_points(ax: Axes, table: pd.DataFrame) -> None:
    """Write the names beside the points, and together where points crowd."""
    points = table[["A", "q"]].to_numpy()
    places = (ax.transScale + ax.transLimits).transform(points)
    groups: dict[int, list[str]] = {}
    for row, name in enumerate(table.index):
        near = (first for first in groups if np.hypot(*places[first] - places[row]) < _CROWDED)
        groups.setdefault(next(near, row), []).append(str(name))
    for first, names in groups.items():
        side = 1 if places[first, 0] < 0.75 else -1
        offset: dict[str, Any] = {"xytext": (4 * side, 3), "textcoords": "offset points"}
        text = ax.annotate("", points[first], ha="left" if side > 0 else "right", fontsize=9, **offset)
        write(text, textwrap.fill(", ".join(names), 24))


def _widths(ax: Axes, table: pd.DataFrame) -> None:
    places = np.arange(len(table))
    ends = table[["lower", "upper"]].replace([-np.inf, np.inf], np.nan)
    ax.hlines(places, ends.lower, ends.upper, color=OBSERVED)
    for side in ends:
        ax.plot(ends[side], places, **line(f"{side} bound", marker=True, linestyle="", markersize=6))
    for place in places[np.isinf(table.upper)]:
        ax.annotate(
            "infinite", (1, place), xycoords=("axes fraction", "data"), ha="right", va="center", size=8
        )
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set_yticks(places, map(str, table.index), parse_math=False)
    ax.set_ylim(len(table) - 0.5, -0.7 - 0.2 * len(table))  # with room for the legend
    finish(ax, "Change from the benchmark (%)", "Record", "Width of the bounds")
