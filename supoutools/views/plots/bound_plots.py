"""Figures of the bounds: against ε, and how the solvers reach them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from supoutools.numerics.arguments import Array
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note
from supoutools.uncertainty.bounds import Bound
from supoutools.views.captions import Caption, cumulant_label, exceedance_name, labels_of
from supoutools.views.style import EPSILON, OBSERVED, Axes, Figure, finish, line, panels, write

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_NEAR_ZERO = 1e-16  # a residual that is rounding alone


def _bounded(table: pd.DataFrame, labels: Labels) -> Caption:
    """The axis of what a sweep bounds."""
    row = table.iloc[0]
    if pd.notna(row.get("lag")):
        return Caption(f"Autocorrelation at {row.lag:g} h", labels)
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
        The result of ``sweep``, for a cumulant, an autocorrelation, a quantile or a probability.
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
    """Draw the optimal multipliers against ε: τ̂, and a μ̂ for each cumulant that is held fixed.

    Parameters
    ----------
    table : DataFrame
        The result of ``sweep``, for a cumulant, an autocorrelation, a quantile or a probability.
    ax : sequence of Axes, optional
        Where to draw: one, and one more for each held cumulant.
    labels : Record, model or Labels, optional
        Whose quantity and unit to name. By default those in the table's ``attrs``, or else discharge.

    Returns
    -------
    Figure
        A panel for each multiplier.

    Raises
    ------
    ValueError
        If ``ax`` holds another number of axes, or a file has turned the several μ̂ of a row into text.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.multipliers(st.sweep(st.KAZARASHI, st.Divergence(), [0.01, 0.1, 1]))
    """
    labels = labels_of(labels, table)
    k = 0 if pd.isna(table.k.iloc[0]) else int(table.k.iloc[0])
    held = _held(table)
    axes = panels(ax, 1 + len(held), height=3)
    for side, rows in table[(table.epsilon > 0) & (table.tau > 0)].groupby("side", sort=False):
        curves = [rows.tau, *np.vstack(rows.mu.to_list()).T]
        for panel, curve in zip(axes, curves, strict=False):
            panel.semilogx(rows.epsilon, curve, **line(str(side)))
    axes[0].set_yscale("log")
    xlabel = EPSILON if len(axes) < 3 else "Radius ε"
    for panel, order in zip(axes[1:], held, strict=True):
        finish(panel, xlabel, Caption(f"Multiplier μ̂{_index(order, held)}", labels, k - order))
    power = k or _bounded(table, labels).power
    per = "per unit of ε" if power else "probability per unit of ε"
    return finish(axes[0], xlabel, Caption("Multiplier τ̂", labels, power, per))


def _held(table: pd.DataFrame) -> list[int]:
    """The orders of the cumulants that a sweep holds."""
    m = table.m.iloc[0]
    if isinstance(m, str):
        raise ValueError(
            "This table holds its several multipliers as text, as a CSV file does. Pass the result of sweep."
        )
    return [int(order) for order in np.ravel(m) if pd.notna(order) and order]


def _index(order: int, held: Sequence[int]) -> str:
    """The subscript that tells a μ from the others, if there are others."""
    return str(order).translate(_SUBSCRIPTS) if len(held) > 1 else ""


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
        Bounds of one problem in which a cumulant is held, by label. The first is taken as the optimum.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The contours of the dual in τ and μ, beside the distance from the optimum at each step. With several
        held cumulants they are a cut through the first μ, with the others at their optimum.

    Raises
    ------
    ValueError
        If no cumulant is held, a bound needed no iteration, or ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> bound = st.upper_bound(st.KAZARASHI, st.Divergence(2.5), 1.0, k=2, m=1, nodes=24)
    >>> figure = plots.dual({"Newton": bound})
    """
    first = next(iter(solves.values()))
    if not first.held:
        raise ValueError("dual draws bounds with a held cumulant (m ≥ 1). For others use plots.convergence.")
    paths = {label: bound.history.drop(columns=["value", "residual"]) for label, bound in solves.items()}
    optimum = np.r_[first.tau, first.mu]
    if not (np.isfinite(optimum).all() and first.tau > 0 and all(len(path) for path in paths.values())):
        raise ValueError(
            "dual draws the steps to an optimum, and a bound that is infinite, saturated or at ε = 0 has "
            "none. Choose another ε or α."
        )
    left, right = panels(ax, 2, height=3.6)
    _dual_contours(left, first, np.concatenate(list(paths.values())))
    for position, (label, path) in enumerate(paths.items()):
        style = line(f"{label}, {solves[label].iterations:,} steps", position, marker=len(path) < 40)
        left.plot(path.iloc[:, 0], path.iloc[:, 1], **style)
        miss = np.linalg.norm(path / optimum - 1, axis=1)
        right.loglog(np.arange(1, len(miss) + 1), np.maximum(miss, 1e-12), **style)
    left.plot(*optimum[:2], "*", color="#D55E00", markersize=11, label="optimum")
    labels = first._benchmark_model.labels
    order, *others = first.held
    tau = Caption("τ", labels, first.k, "per unit of ε")
    mu = Caption(f"μ{_index(order, first.held)}", labels, first.k - order)
    fixed = "".join(f", at μ̂{_index(other, first.held)}" for other in others)
    finish(left, tau, mu, f"Dual function{fixed}")
    return finish(right, "Step + 1", "Relative distance from the optimum", "Convergence", legend=False)


def _dual_contours(ax: Axes, bound: Bound, steps: Array) -> None:
    """The dual around these steps, which have a column for τ and one for each μ."""
    first_mu, *other_mus = np.ravel(bound.mu)
    tau = np.geomspace(steps[:, 0].min() / 1.3, steps[:, 0].max() * 1.3, 36)
    margin = 0.2 * np.ptp(steps[:, 1]) + 0.02 * abs(first_mu)
    mu = np.linspace(steps[:, 1].min() - margin, steps[:, 1].max() + margin, 36)
    taus, mus = np.meshgrid(tau, mu)
    surface = bound.dual(taus, (mus, *other_mus) if isinstance(bound.m, tuple) else mus)
    towards_optimum = np.linspace(0.12, 0.97, 9) ** 2  # so that the contours are closest there
    shares = towards_optimum if bound.side == "upper" else 1 - towards_optimum
    levels = np.unique(np.quantile(surface[np.isfinite(surface)], shares))
    contours = ax.contour(tau, mu, surface, levels, colors=OBSERVED, linewidths=0.7)
    labels = bound._benchmark_model.labels
    heights = {
        level: Caption(Note("{x}", x=f"{level:.4g}" if bound.lag else labels.amount(level, bound.k)), labels)
        for level in levels
    }
    by_text = {str(caption): caption for caption in heights.values()}
    for text in ax.clabel(contours, fontsize=7, fmt={level: str(heights[level]) for level in levels}):
        write(text, by_text[text.get_text()])
