"""Figures of a worst case: its distortion φ*, and the events that make up its cumulants."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from scipy import special

from supoutools.analysis.decomposition import cumulant_by_jump, cumulant_by_reversion
from supoutools.analysis.scenarios import check_models
from supoutools.numerics.arguments import Array
from supoutools.process.model import Model, as_model
from supoutools.uncertainty.bounds import Bound
from supoutools.uncertainty.grid.nodes import r_quantile, z_quantile
from supoutools.views.captions import Caption, cumulant_label, labels_of
from supoutools.views.style import Axes, Figure, figure_of, finish, line, panels

_LEVEL_TICKS = [0.01, 0.1, 0.5, 0.9, 0.99, 0.999]
_COLOURS = ListedColormap(colormaps["RdBu_r"](np.linspace(0.12, 0.88, 255)))  # black shows on all
_SPANNED = 0.97  # the share of a map that lies within its outermost contours
_LOG_PHI_REACH = (1e-6, np.log(100))  # how near to 0, and how far, those contours may be
_R_SCORES = np.linspace(special.ndtri(0.003), special.ndtri(0.997), 80)
_Z_SCORES = np.linspace(special.ndtri(0.03), special.ndtri(0.9993), 160)


def phi(model: Model, *bounds: Bound, ax: Sequence[Axes] | None = None) -> Figure:
    """Map the worst-case distortion φ* over the speeds r and the jump sizes z.

    The axes are quantile levels under p_m, or under p₁ if no cumulant is held.
    For a River they are those of its core.

    Parameters
    ----------
    model : SupOU, River or a fit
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
    core = as_model(model).benchmark.core
    r = r_quantile(core, special.ndtr(_R_SCORES))
    z = z_quantile(core, special.ndtr(_Z_SCORES), bounds[0].m or 1)
    maps = [bound.model and bound.model.core.log_phi(r, z[:, None]) for bound in bounds]
    levels = _contour_levels([log_phi for log_phi in maps if log_phi is not None])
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


def _contour_levels(maps: Sequence[Array]) -> Array:
    """Six round values of ln φ, either side of 0, that span all but the most extreme parts of the maps."""
    finite = [log_phi[np.isfinite(log_phi)] for log_phi in maps]
    reach = np.quantile(np.abs(np.concatenate([[0], *finite])), _SPANNED)
    reach = np.clip(reach, *_LOG_PHI_REACH)
    return np.unique([_round(reach * part) for part in (-1, -0.4, -0.1, 0.1, 0.4, 1)])


def _map(ax: Axes, log_phi: Array, levels: Array) -> AxesImage:
    reach = 1.3 * np.abs(levels).max()
    shown = np.clip(log_phi, -reach, reach)
    extent = (*ax.get_xlim(), *ax.get_ylim())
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


def _round(log_phi: float) -> float:
    """The nearest ln φ at which φ, or its distance from 1 if that is small, has one significant digit."""
    near_one = abs(log_phi) < np.log(2)
    digit = float(f"{np.exp(log_phi) - near_one:.1g}")
    return float(np.log(digit + near_one))


def _factor(log_phi: float) -> str:
    return f"{np.exp(log_phi):.9g}"


def measures(models: Mapping[str, Model], k: int = 1, ax: Sequence[Axes] | None = None) -> Figure:
    """Draw where a cumulant comes from, by reversion speed and by jump size.

    Parameters
    ----------
    models : dict
        Models or fits by label. A label that begins with benchmark, upper or flood, or lower or drought, has
        that role's colour.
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
    models = check_models(models, None)
    left, right = panels(ax, 2, height=3.1)
    base = next(iter(models.values())).benchmark.core
    fastest = r_quantile(base, 1 - 1e-5)
    largest = 3 * z_quantile(base, 1 - 1e-5, k)
    r = np.geomspace(max(r_quantile(base, 0.005), 1e-8 * fastest), fastest, 100)
    z = np.geomspace(max(z_quantile(base, 0.005, k), 1e-7 * largest), largest, 140)
    for position, (label, model) in enumerate(models.items()):
        left.semilogx(r, cumulant_by_reversion(model, r, k), **line(label, position))
        right.semilogx(z, cumulant_by_jump(model, z, k), **line(label, position))
    labels = labels_of(*models.values())
    finish(left, "Reversion speed r (1/h)", cumulant_label(k, labels, "ln r"), "Reversion measure")
    size = Caption("Jump size z", labels, power=1)
    return finish(right, size, cumulant_label(k, labels, "ln z"), "Jump measure", legend=False)
