"""Figures of the bounds: against ε, their dual problem, and the distortion φ* that attains them."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from scipy import special

from supoutools.analysis.decomposition import cumulant_by_jump, cumulant_by_reversion
from supoutools.numerics.arguments import Array
from supoutools.process.model import Model
from supoutools.process.river import core_of
from supoutools.uncertainty.bounds import Bound
from supoutools.uncertainty.grid.nodes import r_quantile, z_quantile
from supoutools.views.style import EPSILON, OBSERVED, Axes, Figure, figure_of, finish, line, panels

_LEVEL_TICKS = [0.01, 0.1, 0.5, 0.9, 0.99, 0.999]
_COLOURS = ListedColormap(colormaps["RdBu_r"](np.linspace(0.12, 0.88, 255)))  # black shows on all
_R_SCORES = np.linspace(special.ndtri(0.003), special.ndtri(0.997), 80)
_Z_SCORES = np.linspace(special.ndtri(0.03), special.ndtri(0.9993), 160)


def cumulant_label(k: int) -> str:
    return {1: "Mean discharge (m³/s)", 2: "Variance (m⁶/s²)"}.get(k, f"Cumulant {k} ((m³/s)^{k})")


def _quantity(table: pd.DataFrame) -> tuple[str, str]:
    """The axis label of what a sweep bounds, and its unit."""
    row = table.iloc[0]
    if pd.notna(row.k):
        return cumulant_label(int(row.k)), _power(int(row.k))
    return (row.quantity, "probability") if pd.notna(row.above) else (f"{row.quantity} (m³/s)", "m³/s")


def bounds(table: pd.DataFrame, marked: pd.DataFrame | None = None, ax: Axes | None = None) -> Figure:
    """Draw the upper and the lower bound against ε.

    Parameters
    ----------
    table : DataFrame
        The result of ``sweep``, for a cumulant, a quantile or a probability.
    marked : DataFrame, optional
        Rows of the same form to mark with circles. Those of another quantity are left out.
    ax : Axes, optional
        Where to draw.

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
    table = table[table.epsilon > 0].drop_duplicates(["epsilon", "side"]).sort_values("epsilon")
    ax.axhline(table.benchmark.iloc[0], **line("benchmark"))
    for side in ("upper", "lower"):
        rows, style = table[table.side == side], line(f"{side} bound")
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
    return finish(ax, EPSILON, _quantity(table)[0])


def multipliers(table: pd.DataFrame, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw the optimal multipliers against ε: τ̂, and μ̂ where a cumulant is held fixed.

    Parameters
    ----------
    table : DataFrame
        The result of ``sweep``, for a cumulant, a quantile or a probability.
    ax : sequence of Axes, optional
        Where to draw: one, or two if a cumulant is held.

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
    k, m = table[["k", "m"]].iloc[0].astype(float).fillna(0).astype(int)
    axes = panels(ax, 2 if m else 1, height=3)
    for side, rows in table[(table.epsilon > 0) & (table.tau > 0)].groupby("side", sort=False):
        for panel, column in zip(axes, ("tau", "mu"), strict=False):
            panel.semilogx(rows.epsilon, rows[column], **line(str(side)))
    axes[0].set_yscale("log")
    if m:
        finish(axes[1], EPSILON, f"Multiplier μ̂ ({_power(k - m)})")
    return finish(axes[0], EPSILON, f"Multiplier τ̂ ({_quantity(table)[1]} per unit of ε)")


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
        ax.semilogy(bound.history.index + 1, bound.history.residual.clip(lower=1e-16), **style)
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
    left.clabel(contours, fontsize=7, fmt="%.4g")
    for position, (label, bound) in enumerate(solves.items()):
        history = bound.history
        style = line(f"{label}, {bound.iterations:,} steps", position, marker=len(history) < 40)
        left.plot(history.tau, history.mu, **style)
        miss = np.hypot(history.tau / first.tau - 1, history.mu / first.mu - 1).to_numpy()
        right.loglog(np.arange(1, len(miss) + 1), np.maximum(miss, 1e-12), **style)
    left.plot(first.tau, first.mu, "*", color="#D55E00", markersize=11, label="optimum")
    finish(left, f"τ ({_power(first.k)} per unit of ε)", f"μ ({_power(first.k - first.m)})", "Dual function")
    return finish(right, "Step + 1", "Relative distance from the optimum", "Convergence", legend=False)


def phi(model: Model, *bounds: Bound, ax: Sequence[Axes] | None = None) -> Figure:
    """Map the worst-case distortion φ* over the speeds r and the jump sizes z.

    The axes are quantile levels under p_m, or under p₁ if no cumulant is held.
    For a River they are those of its core.

    Parameters
    ----------
    model : SupOU or River
        The benchmark.
    *bounds : Bound
        Bounds on cumulants, quantiles or probabilities, a panel for each.
    ax : sequence of Axes, optional
        Where to draw, one for each bound.

    Returns
    -------
    Figure
        The colour scale is logarithmic. Contours, dashed below 1, carry the same information in grey.

    Raises
    ------
    ValueError
        If ``ax`` holds another number of axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.phi(st.KAZARASHI, st.upper_bound(st.KAZARASHI, st.Divergence(), 0.5))
    """
    axes = panels(ax, len(bounds), height=3.5)
    r = r_quantile(core_of(model).benchmark, special.ndtr(_R_SCORES))
    z = z_quantile(core_of(model).benchmark, special.ndtr(_Z_SCORES), bounds[0].m or 1)
    maps = [bound.model and core_of(bound.model).log_phi(r, z[:, None]) for bound in bounds]
    drawn = [log_phi[np.isfinite(log_phi)] for log_phi in maps if log_phi is not None]
    reach = np.clip(np.quantile(np.abs(np.concatenate([[0], *drawn])), 0.97), 1e-6, np.log(100))
    levels = np.unique([_round(reach * part) for part in (-1, -0.4, -0.1, 0.1, 0.4, 1)])
    image = None
    for panel, bound, log_phi in zip(axes, bounds, maps, strict=True):
        limit = " (limit)" if log_phi is not None and bound.status == "not_attained" else ""
        quantity = "" if bound.k else f" {bound.quantity}"
        title = f"{bound.side.capitalize()}{quantity}{limit}, ε = {bound.epsilon:.3g}"
        finish(panel, "Quantile level of the speed r", "Quantile level of the jump z", title)
        panel.grid(False)
        for axis, ticks in ((panel.xaxis, _LEVEL_TICKS[:-1]), (panel.yaxis, _LEVEL_TICKS[1:])):
            axis.set_ticks(special.ndtri(ticks), [f"{tick:g}" for tick in ticks])
        panel.set(xlim=_R_SCORES[[0, -1]], ylim=_Z_SCORES[[0, -1]])
        if log_phi is None:
            panel.text(0, 1, f"No worst-case model:\n{bound.status.replace('_', ' ')}", ha="center")
        else:
            image = _map(panel, log_phi, levels)
    figure = figure_of(axes[0])
    if image is not None:
        bar = figure.colorbar(image, ax=axes, extend="both", label="φ*, the factor on the event rate")
        marks = [*levels[:2], 0, *levels[-2:]]
        bar.set_ticks(marks, labels=[_factor(mark) for mark in marks])
    return figure


def _map(ax: Axes, log_phi: Array, levels: Array) -> AxesImage:
    reach = 1.3 * np.abs(levels).max()
    shown, extent = np.clip(log_phi, -reach, reach), (*ax.get_xlim(), *ax.get_ylim())
    image = ax.imshow(shown, _COLOURS, origin="lower", extent=extent, aspect="auto", interpolation="bilinear")
    image.set_clim(-reach, reach)
    empty = np.isneginf(log_phi)
    contours = ax.contour(_R_SCORES, _Z_SCORES, shown, levels, colors="black", linewidths=0.6)
    ax.clabel(contours, manual=_label_places(shown, levels), fmt=_factor, fontsize=7)
    if empty.any():
        ax.contourf(_R_SCORES, _Z_SCORES, empty * 1.0, [0.5, 2], colors="white", hatches=["///"])
        ax.set_title("hatched: φ* = 0", loc="right", y=1, fontsize=7)
    return image


def _label_places(log_phi: Array, levels: Array) -> list[tuple[float, float]]:
    """Where contours cross one column of the map, unless their labels would collide there."""
    column = len(_R_SCORES) // 5
    bands = np.diff(np.digitize(log_phi[:, column], levels))
    heights = np.repeat((_Z_SCORES[1:] + _Z_SCORES[:-1]) / 2, np.abs(bands))
    gaps = np.diff(heights, prepend=_Z_SCORES[0] - 0.08, append=_Z_SCORES[-1] + 0.08)
    return [(_R_SCORES[column], height) for height in heights[np.minimum(gaps[1:], gaps[:-1]) > 0.15]]


def measures(models: Mapping[str, Model], k: int = 1, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw where a cumulant comes from, by reversion speed and by jump size.

    Parameters
    ----------
    models : dict
        The models by label. A label that begins with benchmark, upper or lower has that role's colour.
    k : int, default 1
        The cumulant: 1 is the mean and 2 the variance.
    ax : sequence of two Axes, optional
        Where to draw.

    Returns
    -------
    Figure
        The area under each curve is the cumulant; for a River, that of its core.

    Raises
    ------
    ValueError
        If ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.measures({"benchmark": st.KAZARASHI}, k=2)
    """
    left, right = panels(ax, 2, height=3.1)
    base = core_of(next(iter(models.values()))).benchmark
    fastest, largest = r_quantile(base, 1 - 1e-5), 3 * z_quantile(base, 1 - 1e-5, k)
    r = np.geomspace(max(r_quantile(base, 0.005), 1e-8 * fastest), fastest, 100)
    z = np.geomspace(max(z_quantile(base, 0.005, k), 1e-7 * largest), largest, 140)
    for position, (label, model) in enumerate(models.items()):
        left.semilogx(r, cumulant_by_reversion(model, r, k), **line(label, position))
        right.semilogx(z, cumulant_by_jump(model, z, k), **line(label, position))
    name = cumulant_label(k)
    finish(left, "Reversion speed r (1/h)", f"{name} per ln r", "Reversion measure")
    return finish(right, "Jump size z (m³/s)", f"{name} per ln z", "Jump measure", legend=False)


def _round(log_phi: float) -> float:
    """The nearest ln φ at which φ, or its distance from 1 if that is small, has one significant digit."""
    near_one = abs(log_phi) < np.log(2)
    digit = float(f"{np.exp(log_phi) - near_one:.1g}")
    return float(np.log(digit + near_one))


def _factor(log_phi: float) -> str:
    return f"{np.exp(log_phi):.9g}"


def _power(k: int) -> str:
    return {1: "m³/s", 2: "m⁶/s²"}.get(k, f"(m³/s)^{k}")
