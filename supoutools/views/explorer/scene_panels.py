"""The explorer's panels: for a scene, each gives a figure and the numbers that go with it."""

from collections.abc import Callable
from typing import NamedTuple

import ipywidgets as widgets
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from supoutools.views import plots
from supoutools.views.explorer.axes import emptied_axes
from supoutools.views.explorer.range_panel import draw_ranges, unconverged_notice
from supoutools.views.explorer.scene import Scene
from supoutools.views.explorer.spell_panel import draw_spells
from supoutools.views.explorer.text import explained
from supoutools.views.style import OBSERVED, add_legend, line, render

_HEIGHT, _NARROW, _WIDE = 3.0, 4.2, 7.2  # inches
_DPI = 110


def _bounds(scene: Scene, figure: Figure) -> str:
    plots.bounds(*scene.curves, *emptied_axes(figure, 1), labels=scene.source.labels)
    question = scene.outlook.question
    return f"The bounds on the mean{' flow' if question.of_river else ''}." if question.quantiles else ""


def _phi(scene: Scene, figure: Figure) -> str:
    axes = emptied_axes(figure, 2)
    plots.phi(scene.source.model, *scene.outlook.worst_cases, ax=axes)
    axes[1].set_ylabel("")
    return ""


def _duration(scene: Scene, figure: Figure) -> str:
    (ax,) = emptied_axes(figure, 1)
    models = scene.outlook.scenarios
    caption = f"Upper and lower are the worst cases for the {scene.target} alone."
    if scene.outlook.question.quantiles:
        models = {"benchmark": scene.source.model}
        caption = _quantile_bounds(scene.band, ax)
    plots.flow_duration(models, scene.source.record, ax)
    ax.axhline(scene.threshold_value, color=OBSERVED, linestyle=":", label="threshold")
    add_legend(ax)
    return caption


def _quantile_bounds(band: pd.DataFrame, ax: Axes) -> str:
    """Mark the bounds at each level. Lines between so few levels would misplace the band."""
    for side in ("upper", "lower"):
        ax.plot(-ndtri(band.level), band[side], **line(side, marker=True, linestyle=""), zorder=3)
    return "Triangles are bounds, each with its own worst case." + unconverged_notice(band)


class _Kind(NamedTuple):
    draw: Callable[[Scene, Figure], str]  # returns the caption
    width: float
    follows: tuple[str, ...] = ()  # its controls, beside the record, the target, the divergence and ε


PANELS = {
    "ranges": _Kind(draw_ranges, _WIDE, follows=("horizon",)),
    "bounds": _Kind(_bounds, _NARROW),
    "phi": _Kind(_phi, _WIDE),
    "duration": _Kind(_duration, _NARROW, follows=("threshold",)),
    "spells": _Kind(draw_spells, _WIDE, follows=("threshold",)),
}


class Panel:
    """A picture over a caption, redrawn only when its own inputs change."""

    def __init__(self, name: str) -> None:
        self._draw, width, self._follows = PANELS[name]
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
        inputs = layout, scene.outlook, [getattr(scene, name) for name in self._follows]
        if inputs == self._shown:
            return
        # Another layout may need other scales, and axes in another unit cannot be used again.
        if not self._shown or layout != self._shown[0] or scene.source.unit.converts:
            self._figure.clear()
        self._shown = None
        with explained(scene.source.unit) as notes:
            caption = self._draw(scene, self._figure)
            self.image.value = render(plots.in_unit(self._figure, scene.source.unit), dpi=_DPI)
            notes.append(caption)
            self._shown = inputs
        self.image.layout.display = None if self._shown else "none"
        self.caption.value = "".join(notes)
