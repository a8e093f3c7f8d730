"""The explorer's controls: the sliders, and the choice of a river."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from html import escape
from typing import Any

import ipywidgets as widgets

from supoutools.analysis.fit.fitting import METHODS
from supoutools.analysis.question import TARGETS
from supoutools.analysis.spells.listing import parse_threshold
from supoutools.process.supou import SupOU
from supoutools.records.examples import EXAMPLES
from supoutools.records.reading.options import READER_OPTIONS
from supoutools.records.record import Record
from supoutools.uncertainty.divergence import NAMED_ALPHAS
from supoutools.views.explorer.panels import explained, prose
from supoutools.views.explorer.scene import LONGEST_W, River

_ALPHAS = [0.5, 0.75, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7.5, 10, *NAMED_ALPHAS]
_WS = [0.1, 0.3, 1, 3, 10, 30, 100, 300, LONGEST_W, math.inf]
_LEVELS = [f"{level}%" for level in (5, 10, 20, 30, 40, 50, 60, 70, 78, 85, 90, 95, 98.4, 99, 99.5, 99.9)]
_GIVEN, _UPLOAD = "given", "upload"


class Sliders:
    """Target, ε, α, W and threshold. Each slider stops at round values, and at the one it was given."""

    def __init__(self, given: dict[str, Any], changed: Callable[[], None]) -> None:
        self._changed, self._quiet = changed, False
        self._epsilon = given["epsilon"]  # as last chosen; None until it is
        self._mean = self._chosen_for = 0.0  # the mean discharge now, and when ε was chosen
        usual = TARGETS[given["target"]]
        alpha = usual.alpha if given["alpha"] is None else given["alpha"]
        W = usual.W if given["W"] is None else given["W"]
        threshold, is_level = parse_threshold(given["threshold"])
        threshold_stop = "".join(given["threshold"].split()) if is_level else threshold
        self.controls = {
            "target": widgets.Dropdown(options=list(TARGETS), value=given["target"], description="Target"),
            "epsilon": _slider("Radius ε", [0.0], 0.0),
            "alpha": _slider("Shape α", _ALPHAS, alpha),
            "W": _slider("Weight W", _WS, W, " h"),
            "threshold": _slider("Threshold", _LEVELS, threshold_stop, " m³/s"),
        }
        for name, control in self.controls.items():
            control.add_class(f"supou-{name}")
            control.layout = {"width": "360px", "max_width": "98%"}
            control.observe(self._moved, "value")

    @property
    def values(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def suit(self, mean: float) -> None:
        """Lay ε's stops around a river's mean discharge, and keep ε near the share of it last chosen."""
        decade = math.floor(math.log10(mean))
        powers = range(decade - 4, decade + 2)
        stops = [0.0, *(float(f"{d}e{power}") for power in powers for d in (1, 1.5, 2, 3, 5, 7))]
        if self._epsilon is not None:
            self._chosen_for = self._chosen_for or mean
        if self._chosen_for == mean:
            epsilon = self._epsilon
        else:
            wanted = mean * (0.01 if self._epsilon is None else self._epsilon / self._chosen_for)
            epsilon = min(stops, key=lambda stop: abs(stop - wanted))
        self._mean, self._quiet = mean, True
        self.controls["epsilon"].options = _stops(stops, epsilon, "")
        self.controls["epsilon"].value = epsilon
        self._quiet = False

    def _moved(self, change: dict[str, Any]) -> None:
        if self._quiet:
            return
        if change["owner"] is self.controls["epsilon"]:
            self._epsilon, self._chosen_for = change["new"], self._mean
        if change["owner"] is self.controls["target"]:
            self._quiet = True
            for name in ("alpha", "W"):  # one that is still at the old target's default takes the new one's
                if self.controls[name].value == getattr(TARGETS[change["old"]], name):
                    self.controls[name].value = getattr(TARGETS[change["new"]], name)
            self._quiet = False
        self._changed()


def _slider(label: str, stops: Iterable[Any], value: Any, unit: str = "") -> widgets.SelectionSlider:
    options = _stops(stops, value, unit)
    return widgets.SelectionSlider(options=options, value=value, description=label, continuous_update=False)


def _stops(stops: Iterable[Any], value: Any, unit: str) -> list[tuple[str, Any]]:
    """Labelled stops: numbers, then levels, then names."""

    def place(stop: Any) -> tuple[int, float]:
        if not isinstance(stop, str):
            return 0, stop
        return (1, float(stop[:-1])) if stop.endswith("%") else (2, 0)

    def label(stop: Any) -> str:
        return stop if isinstance(stop, str) else "constant" if math.isinf(stop) else f"{stop:.4g}{unit}"

    return [(label(stop), stop) for stop in sorted(dict.fromkeys([*stops, value]), key=place)]


class Picker:
    """Choose an example or upload files. ``river`` is None while ``report`` explains a refusal."""

    def __init__(self, record: Record | None, model: SupOU | None, changed: Callable[[], None]) -> None:
        self._record, self._model, self._changed, self._quiet = record, model, changed, False
        self._files: dict[str, bytes] = {}
        self._rivers = [(name, name) for name in EXAMPLES]
        if record or model:
            self._rivers.insert(0, (record.name if record else "the given model", _GIVEN))
        self.river: River | None = None
        self.choice = widgets.Dropdown(options=self._rivers, description="River")
        self.method = widgets.Dropdown(options=METHODS, description="Fit by", layout={"width": "220px"})
        self.upload = widgets.FileUpload(multiple=True, tooltip="One gauge's files, up to 10 MB together")
        self.options = {name: _option(name) for name in READER_OPTIONS}
        grid = widgets.HBox(list(self.options.values()), layout={"flex_flow": "row wrap"})
        self.fold = widgets.Accordion([grid], titles=["Reader's options (blank: as the file says)"])
        self.report = widgets.HTML()
        row = widgets.HBox([self.choice, self.method, self.upload], layout={"flex_flow": "row wrap"})
        self.box = widgets.VBox([row, self.fold])
        for control in (self.choice, self.method, *self.options.values()):
            control.observe(self._chosen, "value")
        self.upload.observe(self._uploaded, "value")

    def load(self) -> None:
        """Read and fit what is chosen."""
        self.river, choice = None, self.choice.value
        self.report.value = prose("Reading and fitting…")
        self.method.disabled = choice == _GIVEN and self._model is not None
        self.fold.layout.display = None if choice == _UPLOAD else "none"
        with explained() as notes:
            river = self._open(choice, self.method.value)
            notes.append(_describe(river))
            self.river = river
        if self.river is None:
            self.fold.selected_index = 0
        self.report.value = prose("".join(notes))

    def _open(self, choice: str, method: str) -> River:
        if choice == _UPLOAD:
            given = {name: _option_value(name, control.value) for name, control in self.options.items()}
            return River.of_files(self._files, {k: v for k, v in given.items() if v is not None}, method)
        if choice != _GIVEN:
            return River.of_example(choice, method)
        if self._model is not None:
            return River(self._model, self._record)
        assert self._record is not None
        return River.fitted(self._record, method)

    def _chosen(self, change: object) -> None:
        if not self._quiet:
            self._changed()

    def _uploaded(self, change: object) -> None:
        if not self.upload.value:
            return
        self._files = {file["name"]: bytes(file["content"]) for file in self.upload.value}
        first, *others = self._files
        self._quiet = True
        self.upload.value = ()  # so that a mended file of the same name counts as new
        for control in self.options.values():  # the last file's unit must not pass to this one in silence
            control.value = None if isinstance(control, widgets.Dropdown) else ""
        self.choice.options = [*self._rivers, (first + f" and {len(others)} more" * bool(others), _UPLOAD)]
        self.choice.value, self.fold.selected_index = _UPLOAD, None
        self._quiet = False
        self._changed()


def _option(name: str) -> widgets.Widget:
    kind, hint = READER_OPTIONS[name]
    look = {"description": name, "tooltip": hint, "layout": {"width": "230px"}}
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


def _describe(river: River) -> str:
    """The river and its benchmark, with the checks raised and what the reader assumed of an upload."""
    record, fit = river.record, river.fit
    parameters = ", ".join(
        f"{name} = {getattr(river.model, name):.4g}" for name in ("A", "B", "c_nu", "p", "q")
    )
    name = f"<b>{escape(record.name)}</b>. " if record else ""
    title = f"{name}{f'Fit by {fit.method}' if fit else 'Given model'}: {parameters}"
    if record is None:
        return title
    summary = record.summary()._repr_html_()
    parts = [_folded(title, summary, bool(river.files))]
    if fit is not None and fit.checks:
        names = escape(", ".join(check.name for check in fit.checks))
        parts.append(_folded(f"<b>⚠ Doubts about this fit:</b> {names}", fit.checks._repr_html_(), False))
    elif fit is not None:
        parts.append("The checks raise no doubt about this fit.")
    return "".join(parts)


def _folded(title: str, content: str, unfolded: bool) -> str:
    summary = f'<summary style="cursor: pointer">{title}</summary>'
    return f"<details{' open' * unfolded}>{summary}{content}</details>"
