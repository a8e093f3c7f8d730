"""The explorer's panels: for a scene, each gives a figure and the numbers that go with it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape

import ipywidgets as widgets
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from supoutools.views.explorer.scene import LONGEST_W, Scene
from supoutools.views.plots import bound_plots, flow_plots
from supoutools.views.style import OBSERVED, finish, line, render

_HEIGHT, _NARROW, _WIDE = 3.0, 4.2, 7.2  # inches
_DPI = 110
_TICKS = [(300, (1,)), (40, (1, 3)), (5, (1, 2, 5)), (0, (1, 1.5, 2, 3, 4, 5, 7))]  # by an axis's span
_RAREST = 1e-6  # spell curves end where a model spends less of its time on one side of the threshold


def notice(text: str) -> str:
    """Plain text as HTML that stands out."""
    style = "border-left: 4px solid #D55E00; padding: 2px 8px; margin: 4px 0; white-space: pre-wrap"
    return f'<div role="alert" style="{style}">{escape(text)}</div>'


def explanation(error: Exception) -> str:
    """A refusal in its own words, and any other exception with its type."""
    return notice(str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}")


def prose(content: str) -> str:
    """HTML with the line height of text; a widget's own is that of a button."""
    return f'<div style="line-height: 1.4; overflow-wrap: anywhere">{content}</div>' if content else ""


@contextmanager
def explained() -> Iterator[list[str]]:
    """Collect the block's warnings and exception as HTML, since a widget's callback would lose them."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield notes
        except Exception as error:
            notes.append(explanation(error))
    notes += dict.fromkeys(notice(str(warning.message)) for warning in caught)


def headline(scene: Scene) -> str:
    """The two bounds beside the benchmark, and the reason for any that is not optimal."""
    upper, lower = scene.bounds
    held = ", mean held fixed" if upper.m else ""
    cells = [f"<b>{scene.target.capitalize()}</b> in {scene.question.unit}{held}:"]
    for bound in (lower, upper):
        value = "infinite" if np.isinf(bound.value) else f"{bound.value:,.6g}"
        remark = f"{bound.value / bound.benchmark - 1:+.1%}".replace("%", " %")
        remark += "" if bound.attained else f", {bound.status.replace('_', ' ')}"
        remark = "" if np.isinf(bound.value) else f" ({remark})"
        cells.append(f'{bound.side} bound <b class="supou-{bound.side}">{value}</b>{remark}')
    cells.insert(2, f"benchmark <b>{upper.benchmark:,.6g}</b>")
    notes = [f"{b.side.capitalize()} bound: {b.reason}" for b in (upper, lower) if not b.attained]
    if scene.usable_scale != scene.scale:
        notes.append(
            f'For this river the scale "{scene.scale}" has no value under a constant weight, so the weight '
            f"keeps the c of W = {LONGEST_W:g} h, which is {scene.usable_scale:.6g}."
        )
    spaced = "".join(f'<span style="margin-right: 1.5em; display: inline-block">{c}</span> ' for c in cells)
    return f'<div style="font-size: 1.1em">{spaced}</div>{"".join(map(notice, notes))}'


def _bounds(scene: Scene, figure: Figure) -> str:
    (ax,) = _axes(figure, 1)
    curve = scene.curve
    chosen = pd.DataFrame({name: [getattr(bound, name) for bound in scene.bounds] for name in curve})
    bound_plots.bounds(pd.concat([curve, chosen]), chosen, ax)
    return ""


def _phi(scene: Scene, figure: Figure) -> str:
    axes = _axes(figure, 2)
    bound_plots.phi(scene.river.model, *scene.bounds, ax=axes)
    axes[1].set_ylabel("")
    return ""


def _duration(scene: Scene, figure: Figure) -> str:
    (ax,) = _axes(figure, 1)
    flow_plots.flow_duration(scene.models, scene.river.record, ax)
    curves = [drawn for drawn in ax.lines if drawn.get_label() in scene.models]
    flows = np.array([drawn.get_ydata() for drawn in curves])
    ax.fill_between(curves[0].get_xdata(), flows.min(0), flows.max(0), color="k", alpha=0.08, linewidth=0)
    ax.set_ylim(ax.get_ylim())
    ax.axhline(scene.discharge, color=OBSERVED, linestyle=":", label="threshold")
    finish(ax, ax.get_xlabel(), ax.get_ylabel())
    return (
        "The band spans the models drawn. Upper and lower are worst for the "
        f"{scene.target}; other models in the ball may leave the band."
    )


def _spells(scene: Scene, figure: Figure) -> str:
    table, x = scene.spells, scene.discharge
    low, high = scene.river.model.ppf([0.1, 0.995])
    levels = np.geomspace(max(low, 1e-3 * scene.river.model.mean), high, 24)
    axes = _axes(figure, 2)
    for label, model in scene.models.items():
        with warnings.catch_warnings():  # the table reports on accuracy at x, and far tails are not drawn
            warnings.simplefilter("ignore")
            drawn = np.union1d(levels, [x])
            drawn = drawn[np.abs(model.sf(drawn) - 0.5) < 0.5 - _RAREST]
            for ax, lengths in zip(axes, (model.mean_high_spell, model.mean_low_spell), strict=True):
                marked = np.flatnonzero(drawn == x).tolist()
                ax.loglog(drawn, lengths(drawn), **line(label, marker=True), markevery=marked)
    for ax, kind in zip(axes, ("high", "low"), strict=True):
        if x > 0:
            ax.axvline(x, color=OBSERVED, linestyle=":")
        finish(ax, "Threshold (m³/s)", f"Mean {kind} spell (h)", legend=kind == "high")
    cells = table.to_html(float_format=lambda value: f"{float(f'{value:.4g}'):,g}", border=0, justify="right")
    return (
        f'<div class="jp-RenderedHTMLCommon" style="padding: 0; overflow-x: auto">{cells}</div>'
        f"At {x:,.5g} m³/s. Exact and in continuous time: a gauge misses the spells shorter than its step."
    )


def _axes(figure: Figure, count: int) -> list[Axes]:
    """An empty row of axes. Margins are fixed and axes reused, as each costs about as much as drawing."""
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


def _plain_ticks(figure: Figure) -> None:
    """Label logarithmic axes with plain numbers and no minor ticks, which are slow to typeset."""
    for ax in figure.axes:
        for axis, (low, high) in ((ax.xaxis, ax.get_xlim()), (ax.yaxis, ax.get_ylim())):
            if axis.get_scale() == "log":
                steps = next(steps for span, steps in _TICKS if high >= span * low)
                axis.set_major_locator(LogLocator(subs=steps, numticks=8))
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
                axis.set_minor_locator(NullLocator())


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
        self._draw, self._width, self._follows_threshold = PANELS[name]
        self._figure = Figure(figsize=(self._width, _HEIGHT))
        self._figure.set_layout_engine("none")
        self._shown: dict[str, object] | None = None
        self.image = widgets.Image(format="png", layout={"width": "100%", "margin": "0"})
        self.image.add_class(f"supou-{name}")
        self.caption = widgets.HTML()
        size = {
            "flex": f"{self._width} 1 {70 * self._width:.0f}px",
            "max_width": f"{_DPI * self._width:.0f}px",
        }
        self.box = widgets.VBox([self.image, self.caption], layout=size)

    def show(self, scene: Scene) -> None:
        names = ["river", "question", "epsilon"] + ["threshold"] * self._follows_threshold
        inputs = {name: getattr(scene, name) for name in names}
        if inputs == self._shown:
            return
        self._shown, picture = None, b""
        with explained() as notes:
            caption = self._draw(scene, self._figure)
            _plain_ticks(self._figure)
            picture = render(self._figure, dpi=_DPI)
            notes.append(caption)
            self._shown = inputs
        if picture:
            self.image.value = picture
        self.image.layout.display = None if picture else "none"
        self.caption.value = prose("".join(notes))
