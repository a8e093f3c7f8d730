"""The explorer's controls: the sliders, and the choice of a river."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import ipywidgets as widgets

from supoutools.analysis.fit.fitting import METHODS, fit
from supoutools.analysis.spells.listing import parse_threshold
from supoutools.numerics.system import scratch_folder
from supoutools.records.examples import EXAMPLES, example
from supoutools.records.reading.discharge import read_discharge
from supoutools.records.reading.options import READER_OPTIONS
from supoutools.records.record import Record
from supoutools.uncertainty.divergence import NAMED_ALPHAS
from supoutools.views.captions import years_label
from supoutools.views.explorer.export import write_uploads
from supoutools.views.explorer.scene import LONGEST_W, Source
from supoutools.views.explorer.text import describe, explained
from supoutools.views.units import ShownUnit
from supoutools.workflow.targets import TARGETS, find_target

_ALPHAS = [0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, *NAMED_ALPHAS]
_WS = [0.1, 0.3, 1, 3, 10, 30, 100, 300, LONGEST_W, math.inf]
_LEVELS = [f"{level}%" for level in (5, 10, 20, 30, 40, 50, 60, 70, 78, 85, 90, 95, 98.4, 99, 99.5, 99.9)]
_AS_RECORD = "as the record"
_HORIZONS = [1, 2, 5, 10, 20, 30, 50, 100, _AS_RECORD]
_USUAL_SHARE = 0.01  # ε over the mean discharge, until the user chooses
_GIVEN = "given"
_UPLOAD = "upload"
_TOOLTIP = "tooltip" if hasattr(widgets.DOMWidget, "tooltip") else "description_tooltip"  # ipywidgets 7


def defaults(target: str) -> dict[str, Any]:
    """Where a target puts the controls that follow it."""
    usual = find_target(target)
    names = ("alpha", "W", "size_power", "fit_method")
    return {"threshold": usual.thresholds[0], **{name: getattr(usual, name) for name in names}}


def row(children: Iterable[widgets.Widget], **layout: str) -> widgets.HBox:
    """Widgets side by side, on as many lines as they need."""
    return widgets.HBox(list(children), layout={"flex_flow": "row wrap", **layout})


class Sliders:
    """The target and the sliders. Each slider stops at round values, and at the one it was given.

    ``method`` is the picker's choice of a fit, which follows the target as the sliders do.
    """

    def __init__(
        self, given: dict[str, Any], unit: ShownUnit, method: widgets.Dropdown, changed: Callable[[], None]
    ) -> None:
        self._method = method
        self._changed = changed
        self._quiet = False  # True while the code, and not the user, moves a control
        # ε as last chosen, and the mean discharge that it was chosen for. A given ε is for the first river.
        self._epsilon = given.get("epsilon", _USUAL_SHARE)
        self._chosen_for = None if "epsilon" in given else 1.0
        threshold, is_level = parse_threshold(given["threshold"])
        threshold_stop = "".join(given["threshold"].split()) if is_level else threshold
        self.controls = {
            "target": widgets.Dropdown(options=list(TARGETS), value=given["target"], description="Target"),
            "epsilon": _slider("Radius ε", [0.0], 0.0),
            "threshold": _slider("Threshold", _LEVELS, threshold_stop, lambda x: unit.amount(x, 4)),
            "alpha": _slider("Shape α", _ALPHAS, given["alpha"]),
            "W": _slider("Weight W", _WS, given["W"], _hours),
            "size_power": _slider("Size power", [0, 0.25, 0.5, 0.75, 1], given["size_power"]),
            "horizon": _slider("Horizon", _HORIZONS, given.get("horizon", _AS_RECORD), years_label),
        }
        for name, control in self.controls.items():
            control.add_class(f"supou-{name}")
            control.layout = {"width": "345px", "max_width": "98%"}
            control.observe(self._moved, "value")

    @property
    def values(self) -> dict[str, Any]:
        """The position of each control, by name."""
        values = {name: control.value for name, control in self.controls.items()}
        if values["horizon"] == _AS_RECORD:
            values["horizon"] = None
        return values

    def scale_epsilon(self, mean: float) -> None:
        """Lay ε's stops around a river's mean discharge, and keep ε near the share of it last chosen."""
        decade = math.floor(math.log10(mean))
        powers = range(decade - 4, decade + 2)
        stops = [0.0, *(float(f"{d}e{power}") for power in powers for d in (1, 1.5, 2, 3, 5, 7))]
        if self._chosen_for is None:
            self._chosen_for = mean
        epsilon = self._epsilon
        if self._chosen_for != mean:
            wanted = mean * epsilon / self._chosen_for
            epsilon = min(stops, key=lambda stop: abs(stop - wanted))
        self._mean = mean
        self._quiet = True
        self.controls["epsilon"].options = _stops(stops, epsilon, _plain)
        self.controls["epsilon"].value = epsilon
        self._quiet = False

    def _moved(self, change: dict[str, Any]) -> None:
        if self._quiet:
            return
        if change["owner"] is self.controls["epsilon"]:
            self._epsilon = change["new"]
            self._chosen_for = self._mean
        if change["owner"] is self.controls["target"]:
            # A control that is still at the old target's default takes the new one's.
            old = defaults(change["old"])
            new = defaults(change["new"])
            self._quiet = True
            for name, control in self.controls.items():
                if name in old and control.value == old[name]:
                    control.value = new[name]
            self._quiet = False
            if self._method.value == old["fit_method"]:
                self._method.value = new["fit_method"]
        self._changed()


def _plain(number: float) -> str:
    return f"{number:.4g}"


def _hours(W: float) -> str:
    return "constant" if math.isinf(W) else f"{W:.4g} h"


def _slider(
    label: str, stops: Iterable[Any], value: Any, written: Callable[[float], str] = _plain
) -> widgets.SelectionSlider:
    options = _stops(stops, value, written)
    return widgets.SelectionSlider(options=options, value=value, description=label, continuous_update=False)


def _stops(stops: Iterable[Any], value: Any, written: Callable[[float], str]) -> list[tuple[str, Any]]:
    """Labelled stops: numbers, then levels, then names."""

    def place(stop: Any) -> tuple[int, float]:
        if not isinstance(stop, str):
            return 0, stop
        return (1, float(stop[:-1])) if stop.endswith("%") else (2, 0)

    def label(stop: Any) -> str:
        return stop if isinstance(stop, str) else written(stop)

    return [(label(stop), stop) for stop in sorted(dict.fromkeys([*stops, value]), key=place)]


class Picker:
    """Choose an example or upload files. ``source`` is None while ``report`` explains a refusal."""

    def __init__(
        self,
        record: Record | None,
        model: Any,
        method: str,
        year_start: int | None,
        unit: ShownUnit,
        changed: Callable[[], None],
    ) -> None:
        self._unit = unit
        self._year_start = year_start
        self._record = record
        self._model = model
        self._changed = changed
        self._quiet = False  # True while the code, and not the user, sets a control
        self._files: dict[str, bytes] = {}
        self._rivers = [(name, name) for name in EXAMPLES]
        if record or model:
            self._rivers.insert(0, (record.name if record else "the given model", _GIVEN))
        self.source: Source | None = None
        self.choice = widgets.Dropdown(options=self._rivers, description="River")
        self.method = widgets.Dropdown(options=METHODS, value=method, description="Fit by")
        self.upload = widgets.FileUpload(multiple=True, **{_TOOLTIP: "One gauge's files, up to 10 MB in all"})
        self.options = {name: _option(name, *declared) for name, declared in READER_OPTIONS.items()}
        self.fold = widgets.Accordion([row(self.options.values())])
        self.fold.set_title(0, "Reader's options (blank: as the file says)")
        self.report = widgets.HTML()
        self.box = widgets.VBox([row([self.choice, self.method, self.upload]), self.fold])
        for control in (self.choice, self.method, *self.options.values()):
            control.observe(self._chosen, "value")
        self.upload.observe(self._uploaded, "value")

    def load(self) -> None:
        """Read and fit what is chosen."""
        self.source = None
        choice = self.choice.value
        self.report.value = "Reading and fitting…"
        self.method.disabled = choice == _GIVEN and self._model is not None
        self.fold.layout.display = None if choice == _UPLOAD else "none"
        with explained() as notes:
            if self.method.disabled:
                source = Source(self._model, self._record, year_start=self._year_start)
            else:
                source = self._fit(choice)
            notes.append(describe(source, self._unit))
            self.source = source
        if self.source is None:
            self.fold.selected_index = 0
        self.report.value = "".join(notes)

    def _fit(self, choice: str) -> Source:
        record: Any = self._record
        origin: dict[str, Any] = {}
        if choice == _UPLOAD:
            given = {name: _option_value(name, control.value) for name, control in self.options.items()}
            origin = {"files": self._files, "options": {k: v for k, v in given.items() if v is not None}}
            with scratch_folder() as scratch:
                paths = write_uploads(self._files, scratch / "uploaded files")
                record = read_discharge(paths, **origin["options"])
        elif choice != _GIVEN:
            record = example(choice)
            origin = {"example": choice}
        fitted = fit(record, self.method.value, year_start=self._year_start)
        return Source(fitted.model, record, fitted, self._year_start, **origin)

    def _chosen(self, change: object) -> None:
        if not self._quiet:
            self._changed()

    def _uploaded(self, change: object) -> None:
        if not (files := self.upload.value):
            return
        # ipywidgets 7 holds the files in a dict, and later versions in a tuple.
        named = files if isinstance(files, dict) else {file["name"]: file for file in files}
        self._files = {name: bytes(file["content"]) for name, file in named.items()}
        first, *others = self._files
        self._quiet = True
        self.upload.set_trait("value", type(files)())  # so that a mended file of the same name counts as new
        for control in self.options.values():  # the last file's unit must not pass to this one in silence
            control.value = None if isinstance(control, widgets.Dropdown) else ""
        label = f"{first} and {len(others)} more" if others else first
        self.choice.options = [*self._rivers, (label, _UPLOAD)]
        self.choice.value = _UPLOAD
        self.fold.selected_index = None
        self._quiet = False
        self._changed()


def _option(name: str, kind: type, hint: str) -> widgets.Widget:
    look = {"description": name, _TOOLTIP: hint, "layout": {"width": "230px"}}
    if kind is bool:
        return widgets.Dropdown(options=[("", None), ("True", True), ("False", False)], **look)
    return widgets.Text(continuous_update=False, **look)


def _option_value(name: str, value: str | bool | None) -> str | float | None:
    if not isinstance(value, str):
        return value
    text = value.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":  # copied from a message: unit='l/s'
        text = text[1:-1]
    if not text or READER_OPTIONS[name][0] is str:
        return text or None
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} must be a number, not {value!r}.") from None
