"""The explorer's panels: for a scene, each gives a figure and the numbers that go with it."""

import warnings
from collections.abc import Callable

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from supoutools.process.model import DAYS_PER_YEAR, HOURS_PER_YEAR
from supoutools.process.river import as_river, core_of
from supoutools.uncertainty.bounds import sweep
from supoutools.views import plots
from supoutools.views.explorer.scene import Scene
from supoutools.views.explorer.text import explained, notice
from supoutools.views.style import OBSERVED, finish, line, render

_HEIGHT, _NARROW, _WIDE = 3.0, 4.2, 7.2  # inches
_DPI = 110
_RAREST = 1e-6  # spell curves end where a model spends less of its time on one side of the threshold


def _bounds(scene: Scene, figure: Figure) -> str:
    plots.bounds(*scene.curves, *_axes(figure, 1))
    return "The bounds on the mean, on which ε is calibrated." if scene.question.quantiles else ""


def _phi(scene: Scene, figure: Figure) -> str:
    axes = _axes(figure, 2)
    plots.phi(scene.source.model, *scene.bounds, ax=axes)
    axes[1].set_ylabel("")
    return ""


def _duration(scene: Scene, figure: Figure) -> str:
    (ax,) = _axes(figure, 1)
    models = scene.models
    caption = f"Upper and lower are the worst cases for the {scene.target} alone."
    if scene.question.quantiles:
        models = {"benchmark": scene.source.model}
        caption = _flow_bounds(scene.band, ax)
    plots.flow_duration(models, scene.source.record, ax)
    ax.axhline(scene.discharge, color=OBSERVED, linestyle=":", label="threshold")
    finish(ax, ax.get_xlabel(), ax.get_ylabel())
    return caption


def _flow_bounds(band: pd.DataFrame, ax: Axes) -> str:
    """Mark the bounds at each level. Lines between so few levels would misplace the band."""
    for side in ("upper", "lower"):
        ax.plot(-ndtri(band.level), band[side], **line(side, marker=True, linestyle=""), zorder=3)
    caption = "Triangles are bounds, each with its own worst case."
    if "unconverged" in {*band.lower_status, *band.upper_status}:
        caption += notice("Some are unconverged.")
    return caption


def _spells(scene: Scene, figure: Figure) -> str:
    x = scene.discharge
    seasonal = as_river(scene.source.model).season
    rows = {label: {"Time above (%)": 100 * model.sf(x)} for label, model in scene.models.items()}
    note = "With a season, spells have no exact length; 04_thresholds simulates them."
    if not seasonal:
        note = "Spells are exact and in continuous time: a gauge misses those shorter than its step."
        for label, model in scene.models.items():
            rows[label]["High spells a year"] = HOURS_PER_YEAR * model.upcrossing_rate(x)
            rows[label]["Mean high spell (h)"] = model.mean_high_spell(x)
            rows[label]["Mean low spell (h)"] = model.mean_low_spell(x)
    with warnings.catch_warnings():  # the table reports on accuracy at x, and far tails are not drawn
        warnings.simplefilter("ignore")
        draw = _through_the_year if seasonal else _spell_lengths
        draw(scene, _axes(figure, 2))
    table = pd.DataFrame(rows).T.to_html(float_format=lambda value: f"{float(f'{value:.4g}'):,g}", border=0)
    return f'{_time_above(scene)}<div class="jp-RenderedHTMLCommon">{table}</div>{note}'


def _time_above(scene: Scene) -> str:
    """The bounds on the time above the threshold, or why this divergence gives none."""
    x = scene.discharge
    try:
        table = sweep(scene.source.model, scene.question.divergence, [scene.epsilon], above=x)
    except ValueError as refusal:
        return f"At {x:,.5g} m³/s. {refusal}"
    most, least = 100 * table.value
    text = f"Within ε, the river is above {x:,.5g} m³/s for <b>{least:.4g} to {most:.4g} %</b> of the time."
    return text + "".join(map(notice, table.reason[table.status == "unconverged"]))


def _spell_lengths(scene: Scene, axes: list[Axes]) -> None:
    x = scene.discharge
    low, high = scene.source.model.ppf([0.1, 0.995])
    levels = np.union1d(np.geomspace(max(low, 1e-3 * scene.source.model.mean), high, 24), [x])
    for ax, kind in zip(axes, ("high", "low"), strict=True):
        for label, model in scene.models.items():
            drawn = levels[np.abs(model.sf(levels) - 0.5) < 0.5 - _RAREST]
            lengths = getattr(model, f"mean_{kind}_spell")(drawn)
            marked = np.flatnonzero(drawn == x).tolist()
            ax.loglog(drawn, lengths, **line(label, marker=True), markevery=marked)
        ax.axvline(x or np.nan, color=OBSERVED, linestyle=":")
        finish(ax, "Threshold (m³/s)", f"Mean {kind} spell (h)", legend=kind == "high")


def _through_the_year(scene: Scene, axes: list[Axes]) -> None:
    river = as_river(scene.source.model)
    days = np.linspace(0, DAYS_PER_YEAR, 74)
    season = river.season_at(days)
    for label, model in scene.models.items():
        axes[0].plot(days, river.floor + season * core_of(model).mean, **line(label))
        axes[1].plot(days, 100 * core_of(model).sf((scene.discharge - river.floor) / season), **line(label))
    finish(axes[0], "Day of the year", "Mean discharge (m³/s)")
    finish(axes[1], "Day of the year", "Chance above threshold (%)", legend=False)


def _axes(figure: Figure, count: int) -> list[Axes]:
    """An empty row of axes. New axes and automatic margins would each double the cost of a drawing."""
    if not figure.axes:
        width = figure.get_figwidth()
        sides = {"left": 0.85 / width, "right": 1 - 0.25 / width}
        figure.subplots(1, count, gridspec_kw=sides | {"bottom": 0.17, "top": 0.91, "wspace": 0.32})
    for colour_bar in figure.axes[count:]:
        figure.delaxes(colour_bar)
    figure.subplots_adjust()  # gives back the room of a colour bar
    for ax in figure.axes:
        for artists in (ax.lines, ax.collections, ax.images, ax.texts):  # contours take their labels along
            for artist in list(artists):
                artist.remove()
        ax.set_title("", loc="right")
        ax.relim()
        ax.autoscale()
    return figure.axes


# For each panel: how to draw it, its width, and whether it follows the threshold.
PANELS: dict[str, tuple[Callable[[Scene, Figure], str], float, bool]] = {
    "bounds": (_bounds, _NARROW, False),
    "phi": (_phi, _WIDE, False),
    "duration": (_duration, _NARROW, True),
    "spells": (_spells, _WIDE, True),
}


class Panel:
    """A picture over a caption, redrawn only when its own inputs change."""

    def __init__(self, name: str) -> None:
        self._draw, width, self._follows_threshold = PANELS[name]
        self._figure = Figure(figsize=(width, _HEIGHT), layout="none")  # type: ignore[arg-type]
        self._shown: tuple[object, ...] | None = None
        self.image = widgets.Image(format="png", layout={"width": "100%", "margin": "0"})
        self.image.add_class(f"supou-{name}")
        self.caption = widgets.HTML()
        size = {"flex": f"{width} 1 {70 * width:.0f}px", "max_width": f"{_DPI * width:.0f}px"}
        self.box = widgets.VBox([self.image, self.caption], layout=size)

    def show(self, scene: Scene) -> None:
        """Draw the scene, or say in the caption why that failed."""
        layout = scene.source, scene.target
        inputs = layout, scene.question, scene.epsilon, self._follows_threshold and scene.threshold
        if inputs == self._shown:
            return
        if not self._shown or layout != self._shown[0]:  # the axes may need other scales
            self._figure.clear()
        self._shown = None
        with explained() as notes:
            caption = self._draw(scene, self._figure)
            self.image.value = render(self._figure, dpi=_DPI)
            notes.append(caption)
            self._shown = inputs
        self.image.layout.display = None if self._shown else "none"
        self.caption.value = "".join(notes)
