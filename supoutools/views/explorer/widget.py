"""The live explorer. It uses no ``interact`` and no ``Output``: both can hang papermill and hide errors."""

from __future__ import annotations

import os
import shlex
from collections.abc import Collection, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from supoutools.analysis.question import Question
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.checks import radius
from supoutools.views.explorer.controls import Picker, Sliders
from supoutools.views.explorer.export import export_study
from supoutools.views.explorer.panels import PANELS, Panel, explained, headline, prose
from supoutools.views.explorer.scene import Scene

_CONTROLS = ("source", "target", "epsilon", "alpha", "W", "threshold")
_STYLE = """<style>
.supou-stale {opacity: 0.3; transition: opacity 0.2s}
.supou-explorer .widget-readout {min-width: 6.5em; text-align: left}
.supou-explorer table {margin: 0; font-size: 12px; overflow-wrap: normal}
</style>"""


class Explorer:
    """Sliders, and the bounds and figures that follow them. Display it in a notebook.

    Parameters
    ----------
    record : the river to start from. With no record and no model, the Trenton example.
    model : a benchmark to use in place of the fit.
    move : the controls to show: "source" (examples, upload and export), "target", "epsilon", "alpha", "W"
        and "threshold".
    show : the panels to show: "bounds", "phi", "duration" and "spells".
    target : "mean", or "variance" with the mean held fixed.
    epsilon : the radius ε; by default a round number near 1 % of the mean discharge.
    alpha, W, scale : the divergence; None is the target's default, and W = inf the constant weight.
    threshold : a discharge in m³/s, or a level such as "78%" that is not exceeded that share of the time.
    """

    def __init__(
        self,
        record: Record | None = None,
        *,
        model: SupOU | None = None,
        move: Sequence[str] = _CONTROLS,
        show: Sequence[str] = tuple(PANELS),
        target: str = "mean",
        epsilon: float | None = None,
        alpha: float | str | None = None,
        W: float | None = None,
        scale: float | str = "harmonic",
        threshold: float | str = "78%",
    ) -> None:
        if not isinstance(record, Record | None) or not isinstance(model, SupOU | None):
            raise ValueError("record must come from read_discharge, example or Record, and model be a SupOU.")
        if callable(alpha):
            raise ValueError('A slider holds no function: alpha is a number, "increasing" or "decreasing".')
        Question.of(target, alpha, W, scale)
        move, show = _known("move", move, _CONTROLS), _known("show", show, PANELS)
        given = {"target": target, "alpha": alpha, "W": W, "threshold": threshold}
        self._scale = scale
        self._scene: Scene | None = None
        self._sliders = Sliders(
            given | {"epsilon": None if epsilon is None else radius(epsilon)}, self._redraw
        )
        self._picker = Picker(record, model, self._reload)
        self._headline = widgets.HTML()
        self._panels = {name: Panel(name) for name in show}
        self._figures = _row([panel.box for panel in self._panels.values()])
        self._figures.layout.max_width = "1080px"  # two panels a row
        self._results = widgets.VBox([self._headline, self._figures])
        self._folder = widgets.Text("study", description="New folder")
        self._button = widgets.Button(description="Export study", icon="save")
        self._button.on_click(self._export_clicked)
        self._exported = widgets.HTML()
        controls = [control for name, control in self._sliders.controls.items() if name in move]
        parts = [self._picker.report, _row(controls), self._results]
        if "source" in move:
            parts = [self._picker.box, *parts, _row([self._folder, self._button]), self._exported]
        self._box = widgets.VBox([widgets.HTML(_STYLE, layout={"display": "none"}), *parts])
        self._box.add_class("supou-explorer")
        self._reload()

    def export(self, folder: str | os.PathLike[str] = "study") -> Path:
        """Write the present settings as a study file for ``supoutools run --config``, and return its path.

        The file, and any upload, record or model that it needs, go into a new folder: ``folder``, or
        ``folder-2`` and so on if that exists. Nothing is overwritten.
        """
        if self._scene is None:
            raise ValueError("These settings give no bounds, so there is nothing to export. Mend them first.")
        return export_study(self._scene, Path(folder).expanduser())

    def __repr__(self) -> str:
        return "Explorer: run this cell in JupyterLab to move its sliders."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {**self._box._repr_mimebundle_(**options), "text/plain": repr(self)}

    def _reload(self) -> None:
        self._outdate()
        self._picker.load()
        if self._picker.river:
            self._sliders.suit(self._picker.river.model.mean)
        self._redraw()

    def _outdate(self) -> None:
        """Fade the results. They stay faded if the work that follows is interrupted."""
        self._scene, self._exported.value = None, ""
        self._results.add_class("supou-stale")

    def _redraw(self) -> None:
        self._outdate()
        with explained() as notes:
            if river := self._picker.river:
                scene = Scene(river, scale=self._scale, **self._sliders.values)
                notes.append(headline(scene))
                self._scene = scene
        self._headline.value = prose("".join(notes))
        if self._scene:
            for panel in self._panels.values():
                panel.show(self._scene)
        self._figures.layout.display = None if self._scene else "none"
        self._button.disabled = self._scene is None
        self._results.remove_class("supou-stale")

    def _export_clicked(self, button: object) -> None:
        with explained() as notes:
            study = self.export(self._folder.value.strip()).absolute()
            command = f"supoutools run --config {shlex.quote(str(study))}"
            notes.append(f"Saved. Run it with <code>{escape(command)}</code>")
        self._exported.value = prose("".join(notes))


def _row(children: Sequence[widgets.Widget]) -> widgets.HBox:
    return widgets.HBox(children, layout={"flex_flow": "row wrap"})


def _known(parameter: str, names: Sequence[str], known: Collection[str]) -> list[str]:
    names = [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"{parameter} cannot hold {unknown[0]!r}. Choose from {', '.join(known)}.")
    return names
