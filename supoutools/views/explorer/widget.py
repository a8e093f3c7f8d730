"""The live explorer. It uses no ``interact`` and no ``Output``: both can hang papermill and hide errors."""

import os
from collections.abc import Collection, Sequence
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from supoutools.analysis.fit.supou_fit import Fit
from supoutools.analysis.years import parse_month
from supoutools.numerics.system import command_line
from supoutools.process.model import Model
from supoutools.records.record import Record, names_discharge
from supoutools.records.units import DISCHARGE
from supoutools.uncertainty.checks import radius
from supoutools.views.captions import check_river, labels_of
from supoutools.views.explorer.picker import Picker
from supoutools.views.explorer.scene import Scene
from supoutools.views.explorer.scene_panels import PANELS, Panel
from supoutools.views.explorer.sliders import Sliders, defaults, row
from supoutools.views.explorer.study_export import export_study
from supoutools.views.explorer.text import explained, headline
from supoutools.views.shown_units import shown_unit
from supoutools.workflow.fitting import METHODS, RIVER_METHODS
from supoutools.workflow.question import Question

_CONTROLS = ("source", "target", "epsilon", "alpha", "W", "size_power", "threshold", "horizon")
_STYLE = """<style>
.supou-stale {opacity: 0.3; transition: opacity 0.2s}
.supou-notice {border-left: 4px solid #D55E00; padding: 2px 8px; margin: 4px 0; white-space: pre-wrap}
.supou-headline span {font-size: 1.1em; margin-right: 1.5em; display: inline-block}
.supou-explorer .widget-html > .widget-html-content {line-height: 1.4; overflow-x: auto}
.supou-explorer .widget-readout {min-width: 6.5em; text-align: left}
.supou-explorer summary {cursor: pointer}
.supou-explorer table {margin: 0; font-size: 12px; border-spacing: 12px 0}
</style>"""


class Explorer:
    """Sliders, and the bounds and figures that follow them. Display it in a notebook.

    The arguments are the controls' first positions. A setting that has no bounds is explained in place.

    Parameters
    ----------
    record : Record, optional
        The series to start from. With no record and no model, the Trenton example.
    model : SupOU, GeneralSupOU, River or a fit, optional
        A benchmark to use in place of the explorer's own fit. A fit brings its record, unless one is given.
    move : sequence of str, default all
        The controls to show: "source" (examples, upload, fit and export), "target", "epsilon", "alpha", "W",
        "size_power", "threshold" and "horizon".
    show : sequence of str, default all
        The panels to show. "bounds" has the bounds against ε, which for quantiles and flows are those of the
        mean. "phi" has the two worst distortions. "duration" has the duration curves, and for quantiles and
        flows the bounds at three levels. "spells" has the bounds on the time above the threshold, with the
        mean lengths of spells where those are exact. "ranges" has a river's range for three flows beside
        their bounds, and the ε that each end needs; among others it shows only for the flows of a record.
    target : {"mean", "variance", "quantiles", "flows"}, default "mean"
        What to bound. The variance holds the mean fixed. "quantiles" has the upper bound of the 99 % quantile
        and the lower bound of the 5 % quantile. For a river's "flows" they are the flood and the drought.
    epsilon : float, optional
        The radius ε; by default 1 % of the mean, as in the notebooks.
    alpha : float or {"increasing", "decreasing"}, optional
        The divergence's α; by default 2.5 for the variance and otherwise 1.
    W : float, optional
        The weight's time in hours, or inf for the constant weight; by default 10 for the variance and
        otherwise 1.
    scale : float or {"harmonic", "mean", "paper"}, default "harmonic"
        The weight's scale c, or the rule that chooses it.
    threshold : float or str, optional
        A value (in m³/s for a river), or a level such as "78%" that is not exceeded for that share of the
        time; by default "10%" for quantiles and flows, and otherwise "78%".
    size_power : float, optional
        The power of an event's size in the weight, from 0 to 1; by default 1 for quantiles and flows, else 0.
    fit_method : {"moments", "distribution", "signatures", "droughts"}, optional
        As for ``fit``; by default "droughts" for the flows, "distribution" for quantiles, else "moments".
    horizon : float, optional
        The years to come that the record's ranges are for; by default as many as the record has.
    year_start : int or str, optional
        The month in which the record's years begin, as for ``fit``.
    show_unit : str, optional
        The unit of the flows in the results: "m3/s" (the default), "ft3/s", "l/s" or "ML/day".
    quantity : str, optional
        What an uploaded file holds, such as "price". By default the record's quantity, or else "discharge".

    Raises
    ------
    ValueError
        If an argument is out of range, names no control or panel, or needs a river and has none.

    Examples
    --------
    >>> import supoutools as st
    >>> river = st.River(st.KAZARASHI, floor=2)
    >>> st.Explorer(model=river, target="flows", move=["epsilon", "size_power"], show=["duration"])
    Explorer: run this cell in JupyterLab to move its sliders.
    """

    def __init__(
        self,
        record: Record | None = None,
        *,
        model: Model | Fit | None = None,
        move: Sequence[str] = _CONTROLS,
        show: Sequence[str] = tuple(PANELS),
        target: str = "mean",
        epsilon: float | None = None,
        alpha: float | str | None = None,
        W: float | None = None,
        scale: float | str = "harmonic",
        threshold: float | str | None = None,
        size_power: float | None = None,
        fit_method: str | None = None,
        horizon: float | None = None,
        year_start: int | str | None = None,
        show_unit: str | None = None,
        quantity: str | None = None,
    ) -> None:
        if isinstance(model, Fit):
            record = model.record if record is None else record
            model = model.model
        is_benchmark = isinstance(model, Model) and model is model.benchmark
        if not isinstance(record, Record | None) or not (model is None or is_benchmark):
            raise ValueError("record must be a Record, and model a fit or an undistorted model.")
        if callable(alpha):
            raise ValueError('A slider holds no function: alpha is a number, "increasing" or "decreasing".')
        of_river = Question.of(target, alpha, W, scale, size_power).of_river
        if of_river or fit_method in RIVER_METHODS:
            what = "The target flows" if of_river else f"The fit by {fit_method}"
            check_river(what, 'target="quantiles" and its distribution fit', record, model)
        labels = labels_of(record, model)
        shown_unit(show_unit, labels)
        if quantity is not None:
            names_discharge(quantity)  # which refuses what is no name
        move = _known("move", move, _CONTROLS)
        show = _known("show", show, PANELS)
        given = {"target": target, "alpha": alpha, "W": W, "size_power": size_power, "threshold": threshold}
        given |= {"fit_method": fit_method, "epsilon": None if epsilon is None else radius(epsilon)}
        if horizon is not None:
            from supoutools.rivers.ranges.mean_range import check_horizon

            given["horizon"] = check_horizon(horizon)
        given = defaults(target) | {name: value for name, value in given.items() if value is not None}
        self._scale = scale
        self._scene: Scene | None = None
        (method,) = _known("fit_method", [str(given["fit_method"])], METHODS)
        month = None if year_start is None else parse_month(year_start)
        self._picker = Picker(
            record,
            model,
            quantity=quantity or labels.quantity or DISCHARGE.quantity,
            method=method,
            year_start=month,
            show_unit=show_unit,
            changed=self._reload,
        )
        self._sliders = Sliders(given, self._picker.method, self._redraw)
        self._headline = widgets.HTML()
        self._exported = widgets.HTML()
        self._panels = {name: Panel(name) for name in show}
        self._figures = row((panel.box for panel in self._panels.values()), max_width="1080px")  # two a row
        self._results = widgets.VBox([self._headline, self._figures])
        self._folder = widgets.Text("study", description="New folder")
        self._button = widgets.Button(description="Export study", icon="save")
        self._button.on_click(self._export_clicked)
        controls = [control for name, control in self._sliders.controls.items() if name in move]
        parts = [self._picker.report, self._picker.remedies, row(controls), self._results]
        if "source" in move:
            parts = [self._picker.box, *parts, row([self._folder, self._button]), self._exported]
        self._box = widgets.VBox([widgets.HTML(_STYLE, layout={"display": "none"}), *parts])
        self._box.add_class("supou-explorer")
        self._reload()

    def export(self, folder: str | os.PathLike[str] = "study") -> Path:
        """Write the present settings as a study file for ``supoutools run --config``.

        Parameters
        ----------
        folder : str or path, default "study"
            A new folder for the file and for any upload, record or model that it needs. If it exists,
            ``folder-2`` and so on is taken. Nothing is overwritten.

        Returns
        -------
        pathlib.Path
            The study file.

        Raises
        ------
        ValueError
            If the present settings give no bounds, or ``folder`` has no name.
        OSError
            If the folder cannot be written. No part of it is then left.

        Examples
        --------
        >>> import supoutools as st
        >>> from tempfile import TemporaryDirectory
        >>> with TemporaryDirectory() as home:
        ...     study = st.Explorer(model=st.KAZARASHI, show=[]).export(f"{home}/study")
        ...     sorted(path.name for path in study.parent.iterdir())
        ['model.json', 'study.yml']
        """
        if self._scene is None:
            raise ValueError("These settings give no bounds, so there is nothing to export. Mend them first.")
        return export_study(self._scene, Path(folder).expanduser())

    def __repr__(self) -> str:
        return "Explorer: run this cell in JupyterLab to move its sliders."

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self._box.model_id}
        return {"application/vnd.jupyter.widget-view+json": view, "text/plain": repr(self)}

    def _reload(self) -> None:
        self._fade()
        self._picker.load(self._sliders.offer_targets)
        if self._picker.source:
            self._sliders.follow(self._picker.source)
        self._redraw()

    def _fade(self) -> None:
        """Fade the results. They stay faded if the work that follows is interrupted."""
        self._scene = None
        self._exported.value = ""
        self._results.add_class("supou-stale")

    def _redraw(self) -> None:
        self._fade()
        source = self._picker.source
        with explained(source.unit if source else None) as notes:
            if source:
                scene = Scene(source, scale=self._scale, **self._sliders.values)
                notes.append(headline(scene))
                self._scene = scene
        self._headline.value = "".join(notes)
        if self._scene:
            self._show_panels(self._scene)
        self._figures.layout.display = None if self._scene else "none"
        self._button.disabled = self._scene is None
        self._results.remove_class("supou-stale")

    def _show_panels(self, scene: Scene) -> None:
        """Draw the panels. Among others, that of the ranges shows only for the flows of a record."""
        is_alone = list(self._panels) == ["ranges"]
        with_ranges = is_alone or (scene.outlook.question.of_river and scene.source.record is not None)
        self._sliders.controls["horizon"].layout.display = None if with_ranges else "none"
        for name, panel in self._panels.items():
            wanted = with_ranges or name != "ranges"
            panel.box.layout.display = None if wanted else "none"
            if wanted:
                panel.show(scene)

    def _export_clicked(self, button: object) -> None:
        with explained() as notes:
            study = self.export(self._folder.value.strip())
            command = command_line("supoutools", "run", "--config", study.absolute())
            notes.append(f"Saved. Run it with <code>{escape(command)}</code>")
        self._exported.value = "".join(notes)


def _known(parameter: str, names: Sequence[str], known: Collection[str]) -> list[str]:
    names = [names] if isinstance(names, str) else list(names)
    if unknown := [name for name in names if name not in known]:
        raise ValueError(f"{parameter} cannot hold {unknown[0]!r}. Choose from {', '.join(known)}.")
    return names
