"""Figures of a whole study: the choice of ε, and rivers compared."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from supoutools.process.model import Model, as_model
from supoutools.uncertainty.bounds import sweep
from supoutools.views.captions import cumulant_label
from supoutools.views.plots.bound_plots import bounds
from supoutools.views.style import EPSILON, OBSERVED, Axes, Figure, finish, line, panels
from supoutools.workflow.calibration import Calibration
from supoutools.workflow.question import Question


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
    """Draw several rivers by their memory and roughness, and the width of their bounds.

    Parameters
    ----------
    table : DataFrame
        A row for each river, named by the index: ``A``, ``q``, and the ``lower`` and ``upper`` bound as a
        change from the benchmark in per cent. A river with an optional ``swing`` above 0 has long memory
        whatever its A, and gets an open circle.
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
    >>> import pandas as pd
    >>> table = pd.DataFrame({"A": [st.KAZARASHI.A], "q": [st.KAZARASHI.q], "lower": -9, "upper": 11})
    >>> figure = plots.rivers(table)
    """
    left, right = panels(ax, 2, height=max(3.4, 0.8 + 0.16 * len(table)))
    has_wetness = table.get("swing", pd.Series(0, table.index)) > 0
    left.plot(table.A[~has_wetness], table.q[~has_wetness], "ko", markersize=5)
    if has_wetness.any():
        wet = table[has_wetness]
        left.plot(wet.A, wet.q, "ko", markersize=5, fillstyle="none", label="with wetness")
        left.set_title("○ long memory from wetness", loc="right", y=1, fontsize=8)
    for (A, q), same in table.groupby(["A", "q"]):
        names = ", ".join(map(str, same.index))
        left.annotate(names, (A, q), xytext=(4, 3), textcoords="offset points", fontsize=9)
    left.axvline(2, color=OBSERVED, linestyle=":")
    if table.q.min() < -1.5:
        left.set_yscale("symlog", linthresh=1, linscale=2)
    left.set(xscale="log", xmargin=0.1, ymargin=0.1)
    ticks = [A for A in (1, 1.5, 2, 3, 5, 10, 20, 50, 100) if 1.6 * max(2, table.A.max()) > A]
    left.set_xticks(ticks, map(str, ticks))
    left.minorticks_off()
    places = np.arange(len(table))
    right.hlines(places, table.lower, table.upper, color=OBSERVED)
    for side in ("lower", "upper"):
        right.plot(table[side], places, **line(f"{side} bound", marker=True, linestyle="", markersize=6))
    right.axvline(0, color="black", linewidth=0.8)
    right.set_yticks(places, map(str, table.index))
    right.set_ylim(len(table) - 0.5, -0.7 - 0.2 * len(table))  # with room for the legend
    finish(right, "Change from the benchmark (%)", "River", "Width of the bounds")
    memory = "Events' memory A" if has_wetness.any() else "Memory A"
    return finish(
        left, f"{memory} (long to the left of the dotted line)", "Roughness q", "Character", legend=False
    )
