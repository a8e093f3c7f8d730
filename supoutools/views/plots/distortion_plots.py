"""Figures of a worst case: its distortion φ*, and the events that make up its cumulants."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike
from scipy import special

from supoutools.analysis.decomposition import cumulant_by_atom, cumulant_by_jump, cumulant_by_reversion
from supoutools.analysis.scenarios import check_models
from supoutools.numerics.arguments import Array
from supoutools.numerics.notes import Note
from supoutools.process.measures.contract import Measure
from supoutools.process.model import Model, as_model
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import Bound
from supoutools.views.captions import (
    Caption,
    cumulant_label,
    exceedance_name,
    labels_of,
    time_label,
    time_unit_of,
)
from supoutools.views.style import OBSERVED, Axes, Figure, figure_of, finish, line, panels

_LEVEL_TICKS = [0.01, 0.1, 0.5, 0.9, 0.99, 0.999]
_COLOURS = ListedColormap(colormaps["RdBu_r"](np.linspace(0.12, 0.88, 255)))  # black shows on all
_SPANNED = 0.97  # the share of a map that lies within its outermost contours
_LOG_PHI_REACH = (1e-6, np.log(100))  # how near to 0, and how far, those contours may be
_LINEAR_UP_TO = 10  # a larger φ* puts its curves on a logarithmic scale
_MOST_CURVES = 5  # speeds; more make a map
_SHORT_TITLE = 22  # letters, which leave room beside them
_HATCHED = "hatched: φ* = 0"
_R_LEVEL = "Quantile level of the speed r"
_Z_LEVEL = "Quantile level of the jump z"
_PHI = "φ*, the factor on the event rate"
_R_SCORES = np.linspace(special.ndtri(0.003), special.ndtri(0.997), 80)
_Z_SCORES = np.linspace(special.ndtri(0.03), special.ndtri(0.9993), 160)


def phi(model: Model, *bounds: Bound, ax: Sequence[Axes] | None = None) -> Figure:
    """Map the worst-case distortion φ* over the speeds r and the jump sizes z.

    The axes are quantile levels under p_m for the lowest held order m, or under p₁ if none is held.
    For a River they are those of its core. A model with up to five speeds gets a curve of φ* for each.

    Parameters
    ----------
    model : SupOU, GeneralSupOU, River or a fit
        The benchmark.
    *bounds : Bound
        Any bounds of that model, a panel for each.
    ax : sequence of Axes, optional
        Where to draw, one for each bound.

    Returns
    -------
    Figure
        The colour scale is logarithmic. Contours, dashed below 1, carry the same information in grey.

    Raises
    ------
    ValueError
        If there is no bound, or ``ax`` holds another number of axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.phi(st.KAZARASHI, st.upper_bound(st.KAZARASHI, st.Divergence(), 0.5))
    """
    if not bounds:
        raise ValueError("Give the model and then its bounds, as in plots.phi(model, upper, lower).")
    axes = panels(ax, len(bounds), height=3.5)
    core = as_model(model).benchmark.core
    speeds = core.reversion_measure
    order = min(bounds[0].held, default=1)
    z = _quantiles(core.jump_measure, special.ndtr(_Z_SCORES), order)
    if speeds.atoms and len(speeds.atoms.log_x) <= _MOST_CURVES:
        for panel, bound in zip(axes, bounds, strict=True):
            _curves(panel, bound, np.exp(speeds.atoms.log_x), z)
    else:
        _maps(axes, bounds, _quantiles(speeds, special.ndtr(_R_SCORES), -1), z)
    for panel, bound in zip(axes, bounds, strict=True):
        if bound.model is None:
            words = f"No worst-case model:\n{bound.status.replace('_', ' ')}"
            panel.text(0.5, 0.5, words, ha="center", va="center", transform=panel.transAxes)
    return figure_of(axes[0])


def _quantiles(measure: Measure, shares: ArrayLike, order: int) -> Array:
    return np.asarray(np.exp(measure.log_quantile(shares, order).clip(-700, 700)))


def _title(bound: Bound) -> Caption:
    labels = bound._benchmark_model.labels
    limit = " (limit)" if bound.model is not None and bound.status == "not_attained" else ""
    name: str = "" if bound.k else bound.quantity
    if bound.lag:
        name = f"at the lag {bound.lag:g} h"
    if bound.above is not None:
        name = exceedance_name(bound.above, labels)
    subject = Note.joined([bound.side.capitalize(), name])
    title = Note("{subject}{limit}, ε = {epsilon:.3g}", subject=subject, limit=limit, epsilon=bound.epsilon)
    return Caption(title, labels)


def _level_ticks(axis: Axis, levels: Sequence[float]) -> None:
    axis.set_ticks(special.ndtri(levels), [f"{level:g}" for level in levels])


def _curves(ax: Axes, bound: Bound, speeds: Array, z: Array) -> None:
    """φ* against the jump size, at each speed."""
    ax.axhline(1, color=OBSERVED, linewidth=0.8)
    if bound.model is not None:
        for position, speed in enumerate(speeds):
            factors = np.exp(bound.model.core.log_phi(speed, z))
            ax.plot(_Z_SCORES, factors, **line(f"r = {speed:.3g} per hour", position))
    ax.set_yscale("log" if ax.dataLim.y1 > _LINEAR_UP_TO and ax.dataLim.y0 > 0.01 else "linear")
    finish(ax, _Z_LEVEL, _PHI, _title(bound))
    _level_ticks(ax.xaxis, _LEVEL_TICKS[1:])
    ax.set_xlim(*_Z_SCORES[[0, -1]])


def _maps(axes: Sequence[Axes], bounds: Sequence[Bound], r: Array, z: Array) -> None:
    """φ* over speeds and sizes, with one colour scale for all the bounds."""
    maps = [bound.model and bound.model.core.log_phi(r, z[:, None]) for bound in bounds]
    levels = _contour_levels([log_phi for log_phi in maps if log_phi is not None])
    image = None
    for panel, bound, log_phi in zip(axes, bounds, maps, strict=True):
        finish(panel, _R_LEVEL, _Z_LEVEL, _title(bound))
        panel.grid(False)
        _level_ticks(panel.xaxis, _LEVEL_TICKS[:-1])
        _level_ticks(panel.yaxis, _LEVEL_TICKS[1:])
        panel.set(xlim=_R_SCORES[[0, -1]], ylim=_Z_SCORES[[0, -1]])
        if log_phi is not None:
            image = _map(panel, log_phi, levels)
    if image is not None:
        bar = figure_of(axes[0]).colorbar(image, ax=axes, extend="both", label=_PHI)
        marks = [*levels[:2], 0, *levels[-2:]]
        bar.set_ticks(marks, labels=[_factor(mark) for mark in marks])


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
        if len(ax.get_title("left")) <= _SHORT_TITLE:
            ax.set_title(_HATCHED, loc="right", y=1, fontsize=7)
        else:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            ax.text(0.98, 0.02, _HATCHED, ha="right", va="bottom", size=7, bbox=box, transform=ax.transAxes)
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


def measures(
    models: Mapping[str, Model], k: int = 1, ax: Sequence[Axes] | None = None, *, record: Record | None = None
) -> Figure:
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
    record : Record, optional
        Gives the unit of time, such as trading days or months, for a series that is no river.

    Returns
    -------
    Figure
        The area under each curve is the cumulant; for a River, that of its core. Where there are only a few
        speeds, each has a mark at what it adds.

    Raises
    ------
    ValueError
        If the benchmark has no cumulant ``k``, or ``ax`` does not hold two axes.

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools.views import plots
    >>> figure = plots.measures({"benchmark": st.KAZARASHI}, k=2)
    """
    models = check_models(models, record)
    base = next(iter(models.values())).benchmark.core
    if np.isinf(base.cumulant(k)):
        raise ValueError(f"Cumulant {k} of this benchmark is infinite, so it has no parts. Use a smaller k.")
    left, right = panels(ax, 2, height=3.1)
    unit = time_unit_of(record)
    atoms = base.reversion_measure.atoms
    r = np.exp(atoms.log_x) if atoms else _bulk(base.reversion_measure, -1, beyond=1, decades=8)
    z = _bulk(base.jump_measure, k, beyond=3, decades=7)
    for position, (label, model) in enumerate(models.items()):
        if atoms:
            style = line(label, position, marker=True, linestyle="", markersize=7, fillstyle="none")
            left.semilogx(r * unit.hours, cumulant_by_atom(model, k)[1], **style)
        else:
            left.semilogx(r * unit.hours, cumulant_by_reversion(model, r, k), **line(label, position))
        right.semilogx(z, cumulant_by_jump(model, z, k), **line(label, position))
    if atoms:
        left.set(xlim=(r[0] * unit.hours / 3, r[-1] * unit.hours * 3), ylim=(0, 1.1 * left.dataLim.y1))
    left.set_ylim(bottom=min(left.get_ylim()[0], 0))
    labels = labels_of(record, *models.values())
    by_speed = cumulant_label(k, labels, "speed" if atoms else "ln r")
    finish(left, time_label("Reversion speed r", unit, power=-1), by_speed, "Reversion measure")
    size = Caption("Jump size z", labels, power=1)
    return finish(right, size, cumulant_label(k, labels, "ln z"), "Jump measure", legend=False)


def _bulk(measure: Measure, order: int, beyond: float, decades: int) -> Array:
    """Points over nearly all of a measure, and the factor ``beyond`` past it, where a worst case may go."""
    low, middle, high = _quantiles(measure, [0.005, 0.5, 1 - 1e-5], order)
    high *= beyond
    if measure.far_out.kind in ("power", "lognormal"):  # or its tail would fill the axis
        high = min(high, middle * 10 ** (decades / 2))
    return np.geomspace(max(low, high / 10**decades), high, 140)
