"""Figures of the bounds: against ε, and how the solvers reach them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.uncertainty.bounds import Bound
from supoutools.views.captions import Caption, cumulant_label, exceedance_name, labels_of
from supoutools.views.style import EPSILON, OBSERVED, Axes, Figure, finish, line, panels, write

_NEAR_ZERO = 1e-16  # a residual that is rounding alone


def _bounded(table: pd.DataFrame, labels: Labels) -> Caption:
    """The axis of what a sweep bounds."""
    row = table.iloc[0]
    if pd.notna(row.k):
        return cumulant_label(int(row.k), labels)
    if pd.notna(row.above):
        return Caption(exceedance_name(row.above, labels), labels)
    return Caption(f"{100 * row['quantile']:g} % quantile", labels, power=1)


def bounds(
    table: pd.DataFrame, marked: pd.DataFrame | None = None, ax: Axes | None = None, *, labels: Any = None
) -> Figure:
    """Draw the upper and the lower bound against ε.

    Parameters
    ----------
    table : DataFrame
        The result of ``sweep``, for a cumulant, a quantile or a probability.
    marked : DataFrame, optional
        Rows of the same form to mark with circles. Those of another quantity are left out.
    ax : Axes, optional
        Where to draw.
    labels : Record, model or Labels, optional
        Whose quantity and unit to name. By default those in the table's ``attrs``, or else discharge.

    Returns
    -------
    Figure
        A cross marks a bound that is saturated, not attained or unconverged.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.bounds(st.sweep(st.KAZARASHI, st.Divergence(), [0.01, 0.1, 1]))
    """
    (ax,) = panels(ax, height=3.8)
    bounded = _bounded(table, labels_of(labels, table))
    table = table[table.epsilon > 0].drop_duplicates(["epsilon", "side"]).sort_values("epsilon")
    ax.axhline(table.benchmark.iloc[0], **line("benchmark"))
    for side in ("upper", "lower"):
        rows = table[table.side == side]
        style = line(f"{side} bound")
        if len(rows) and np.isinf(rows.value).all():
            ax.plot([], [], " ", label=f"{side} bound: infinite")
            continue
        ax.plot(rows.epsilon, rows.value, **style)
        for status, unusual in rows[~rows.status.isin(["optimal", "local_optimum"])].groupby("status"):
            label = f"{side}: {str(status).replace('_', ' ')}"
            ax.plot(unusual.epsilon, unusual.value, "x", color=style["color"], markersize=4, label=label)
    band = table.pivot(index="epsilon", columns="side", values="value")
    if band.shape[1] == 2:
        ax.fill_between(band.index, band.lower, band.upper, color="#000000", alpha=0.05, linewidth=0)
    if marked is not None:
        marked = marked[(marked.epsilon > 0) & np.isclose(marked.benchmark, table.benchmark.iloc[0], atol=0)]
        ax.plot(marked.epsilon, marked.value, "o", color="black", markerfacecolor="white", label="chosen ε")
    ax.set_xscale("log")
    finite = table.value[np.isfinite(table.value)]
    if finite.min() > 0 and finite.max() > 6 * table.benchmark.iloc[0]:
        ax.set_yscale("log")  # or the upper bound would flatten all else
    return finish(ax, EPSILON, bounded)


def multipliers(table: pd.DataFrame, ax: Sequence[Axes] | None = None, *, labels: Any = None) -> Figure:
    """Draw the optimal multipliers against ε: τ̂, and μ̂ where a cumulant is held fixed.

    Parameters
    ----------
    table : DataFrame
        The result of ``sweep``, for a cumulant, a quantile or a probability.
    ax : sequence of Axes, optional
        Where to draw: one, or two if a cumulant is held.
    labels : Record, model or Labels, optional
        Whose quantity and unit to name. By default those in the table's ``attrs``, or else discharge.

    Returns
    -------
    Figure
        A panel for each multiplier.

    Raises
    ------
    ValueError
        If ``ax`` holds another number of axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.multipliers(st.sweep(st.KAZARASHI, st.Divergence(), [0.01, 0.1, 1]))
    """
    labels = labels_of(labels, table)
    k, m = table[["k", "m"]].iloc[0].astype(float).fillna(0).astype(int)
    axes = panels(ax, 2 if m else 1, height=3)
    for side, rows in table[(table.epsilon > 0) & (table.tau > 0)].groupby("side", sort=False):
        for panel, column in zip(axes, ("tau", "mu"), strict=False):
            panel.semilogx(rows.epsilon, rows[column], **line(str(side)))
    axes[0].set_yscale("log")
    if m:
        finish(axes[1], EPSILON, Caption("Multiplier μ̂", labels, k - m))
    power = _bounded(table, labels).power
    per = "per unit of ε" if power else "probability per unit of ε"
    return finish(axes[0], EPSILON, Caption("Multiplier τ̂", labels, power, per))


def convergence(*bounds: Bound, ax: Axes | None = None) -> Figure:
    """Draw how the iteration of each bound settles: the residual of its ``history`` at each step.

    Parameters
    ----------
    *bounds : Bound
        Any bounds. One that needed no iteration has no points.
    ax : Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The legend gives each bound's status. Residuals under 1e-16 are drawn at that value.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.convergence(st.upper_bound(st.KAZARASHI, st.Divergence(), 0.5, quantile=0.99))
    """
    (ax,) = panels(ax, height=2.8)
    for position, bound in enumerate(bounds):
        status = bound.status.replace("_", " ")
        style = line(f"{bound.side} bound of the {bound.quantity} ({status})", position + 1, marker=True)
        ax.semilogy(bound.history.index + 1, bound.history.residual.clip(lower=_NEAR_ZERO), **style)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    return finish(ax, "Step", "Relative residual")


def dual(solves: Mapping[str, Bound], ax: Sequence[Axes] | None = None) -> Figure:
    """Draw the paths of several solvers over the dual function of one problem, and their errors.

    Parameters
    ----------
    solves : dict
        Bounds on one cumulant with another held (m ≥ 1), by label. The first is taken as the optimum.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The contours of the dual in τ and μ, beside the distance from the optimum at each step.

    Raises
    ------
    ValueError
        If no cumulant is held, or ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> bound = st.upper_bound(st.KAZARASHI, st.Divergence(2.5), 1.0, k=2, m=1, nodes=24)
    >>> figure = plots.dual({"Newton": bound})
    """
    left, right = panels(ax, 2, height=3.6)
    first = next(iter(solves.values()))
    if not first.m:
        raise ValueError("dual draws bounds with a held cumulant (m ≥ 1). For others use plots.convergence.")
    steps = pd.concat([bound.history for bound in solves.values()])
    tau = np.geomspace(steps.tau.min() / 1.3, steps.tau.max() * 1.3, 36)
    margin = 0.2 * np.ptp(steps.mu) + 0.02 * abs(first.mu)
    mu = np.linspace(steps.mu.min() - margin, steps.mu.max() + margin, 36)
    surface = first.dual(*np.meshgrid(tau, mu))
    levels = np.unique(np.quantile(surface[np.isfinite(surface)], np.linspace(0.12, 0.97, 9) ** 2))
    contours = left.contour(tau, mu, surface, levels, colors=OBSERVED, linewidths=0.7)
    labels = first._benchmark_model.labels
    heights = {level: Caption(Note("{x}", x=labels.amount(level, first.k)), labels) for level in levels}
    by_text = {str(caption): caption for caption in heights.values()}
    for text in left.clabel(contours, fontsize=7, fmt={level: str(heights[level]) for level in levels}):
        write(text, by_text[text.get_text()])
    for position, (label, bound) in enumerate(solves.items()):
        history = bound.history
        style = line(f"{label}, {bound.iterations:,} steps", position, marker=len(history) < 40)
        left.plot(history.tau, history.mu, **style)
        miss = np.hypot(history.tau / first.tau - 1, history.mu / first.mu - 1).to_numpy()
        right.loglog(np.arange(1, len(miss) + 1), np.maximum(miss, 1e-12), **style)
    left.plot(first.tau, first.mu, "*", color="#D55E00", markersize=11, label="optimum")
    finish(
        left,
        Caption("τ", labels, first.k, "per unit of ε"),
        Caption("μ", labels, first.k - first.m),
        "Dual function",
    )
    return finish(right, "Step + 1", "Relative distance from the optimum", "Convergence", legend=False)
