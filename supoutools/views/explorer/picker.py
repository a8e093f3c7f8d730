"""The explorer's choice of a record: an example or an upload, the reader's options, and the fit."""

import os
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from supoutools.numerics.labels import Labels
from supoutools.numerics.system import scratch_folder
from supoutools.records.examples import EXAMPLES, example
from supoutools.records.reading.any_series import read_series
from supoutools.records.reading.options import CHOICES, READER_OPTIONS, Option, Refusal
from supoutools.records.record import Record
from supoutools.records.units import DISCHARGE
from supoutools.views.captions import labels_of
from supoutools.views.explorer.scene import Source
from supoutools.views.explorer.sliders import row, set_options
from supoutools.views.explorer.study_export import write_uploads
from supoutools.views.explorer.text import describe, explained
from supoutools.views.shown_units import shown_unit
from supoutools.workflow.fitting import METHODS, RIVER_METHODS, fit

_GIVEN = "given"
_UPLOAD = "upload"
_JUPYTER_LIMIT = 10 * 2**20  # bytes in one message from the browser; `make lab` raises it, and says so
_MOST_BUTTONS = 12
_LONGEST_BUTTON = 40  # letters; of a longer name, such as an address, the end is shown
_TOOLTIP = "tooltip" if hasattr(widgets.DOMWidget, "tooltip") else "description_tooltip"  # ipywidgets 7
_QUANTITY_HINT = "What an uploaded file holds, such as discharge or price. Blank takes the column's heading."


class Picker:
    """Choose an example or upload files. ``source`` is None while ``report`` explains a refusal."""

    def __init__(
        self,
        record: Record | None,
        model: Any,
        *,
        quantity: str,
        method: str,
        year_start: int | None,
        show_unit: str | None,
        changed: Callable[[], None],
    ) -> None:
        self._record = record
        self._model = model
        self._year_start = year_start
        self._show_unit = show_unit
        self._changed = changed
        self._quiet = False  # True while the code, and not the user, sets a control
        self._files: dict[str, bytes] = {}
        self._choices = [(name, name) for name in EXAMPLES]
        if record or model:
            self._choices.insert(0, (record.name if record else "the given model", _GIVEN))
        self.source: Source | None = None
        self.choice = widgets.Dropdown(options=self._choices, description="Record")
        self.method = widgets.Dropdown(options=METHODS, value=method, description="Fit by")
        self.upload = widgets.FileUpload(multiple=True, **{_TOOLTIP: "The file or files of one series"})
        self.quantity = widgets.Text(quantity, continuous_update=False, **_look("quantity", _QUANTITY_HINT))
        self.limit = widgets.HTML(_upload_limit(), layout={"flex": "1 1 300px"})
        self.options = {name: _option(name, *declared) for name, declared in READER_OPTIONS.items()}
        self.fold = widgets.Accordion([row(self.options.values())])
        self.fold.set_title(0, "Reader's options (blank: as the file says)")
        self.report = widgets.HTML()
        self.remedies = row([])
        uploading = row([self.upload, self.quantity, self.limit])
        self.box = widgets.VBox([row([self.choice, self.method]), uploading, self.fold])
        for control in (self.choice, self.method, *self._fields.values()):
            control.observe(self._chosen, "value")
        self.upload.observe(self._uploaded, "value")

    @property
    def _fields(self) -> dict[str, widgets.Widget]:
        return {"quantity": self.quantity, **self.options}

    def load(self, offer_targets: Callable[[bool], None]) -> None:
        """Read and fit what is chosen. In between, ``offer_targets`` is told whether it may be a river."""
        self.source = None
        choice = self.choice.value
        self.report.value = "Reading and fitting…"
        self.remedies.children = []
        self.method.disabled = choice == _GIVEN and self._model is not None
        self.fold.layout.display = None if choice == _UPLOAD else "none"
        with explained() as notes:
            record, origin = self._read(choice)
            source = self._benchmark(record, origin, offer_targets)
            notes.append(describe(source))
            self.source = source
        if self.source is None:
            self.fold.selected_index = 0
        self.report.value = "".join(notes)

    def _benchmark(
        self, record: Any, origin: dict[str, Any], offer_targets: Callable[[bool], None]
    ) -> Source:
        """The given model, or the fit. The settings that are for rivers apply only to one."""
        model = self._model if self.method.disabled else None
        labels = labels_of(record, model)
        is_flow = labels in (DISCHARGE, Labels())
        is_river = not record._why_no_river if record else is_flow
        self._offer(is_river, offer_targets)
        unit = shown_unit(self._show_unit if is_flow else None, labels)
        year_start = self._year_start if is_river else None
        if model:
            return Source(model, unit, record, year_start=year_start)
        fitted = fit(record, self.method.value, year_start=year_start)
        return Source(fitted.model, unit, record, fitted, year_start, **origin)

    def _offer(self, for_river: bool, offer_targets: Callable[[bool], None]) -> None:
        """Offer only the targets and the fits that the record can have."""
        self._quiet = True
        offer_targets(for_river)
        methods = [method for method in METHODS if for_river or method not in RIVER_METHODS]
        set_options(self.method, methods, otherwise="distribution")
        self._quiet = False

    def _read(self, choice: str) -> tuple[Any, dict[str, Any]]:
        """The record, and the fields of ``Source`` that say where it came from."""
        if choice == _GIVEN:
            return self._record, {}
        if choice != _UPLOAD:
            return example(choice), {"example": choice}
        given = {name: _option_value(name, control.value) for name, control in self._fields.items()}
        options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        try:
            with scratch_folder() as scratch:
                record = read_series(write_uploads(self._files, scratch / "uploaded files"), **options)
        except Refusal as refusal:
            self._offer_remedies(refusal)
            raise
        return record, {
            "files": self._files,
            "options": {name: options[name] for name in options if name != "quantity"},
        }

    def _offer_remedies(self, refusal: Refusal) -> None:
        """A button for each value that the refusal proposes, which enters it in its field."""
        buttons = []
        for option in refusal.options:
            if option.name in self._fields:
                values: Any = option.choices or ([] if option.value is None else [option.value])
                buttons += [self._remedy(Option(option.name, value)) for value in values[:_MOST_BUTTONS]]
        self.remedies.children = buttons

    def _remedy(self, option: Option) -> widgets.Button:
        field = self._fields[option.name]
        value = option.value if isinstance(field, widgets.Dropdown) else str(option.value)
        text = str(option.value)
        text = text if len(text) <= _LONGEST_BUTTON else f"…{text[-_LONGEST_BUTTON:]}"
        button = widgets.Button(description=f"{option.name}: {text}", layout={"width": "auto"})
        button.on_click(lambda _: setattr(field, "value", value))
        return button

    def _chosen(self, change: dict[str, Any]) -> None:
        is_for_an_upload = change["owner"] is self.quantity and self.choice.value != _UPLOAD
        if not (self._quiet or is_for_an_upload):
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
        self.choice.options = [*self._choices, (label, _UPLOAD)]
        self.choice.value = _UPLOAD
        self.fold.selected_index = None
        self._quiet = False
        self._changed()


def _upload_limit() -> str:
    """The limit and the way round it. The kernel never hears of a larger upload, so it is said beforehand."""
    stated = os.environ.get("SUPOUTOOLS_UPLOAD_LIMIT", "")
    megabytes = (int(stated) if stated.isdecimal() else _JUPYTER_LIMIT) / 2**20
    return (
        f"<small>Up to {megabytes:,.0f} MB in all. A larger upload stops the button until the cell is run "
        "again. Zip such a file, or put it beside this notebook with the file browser and name it in "
        "<code>record</code>.</small>"
    )


def _look(name: str, hint: str) -> dict[str, Any]:
    return {"description": name, _TOOLTIP: hint, "layout": {"width": "230px"}}


def _option(name: str, kind: type, hint: str) -> widgets.Widget:
    if kind is bool or name in CHOICES:
        choices = [(str(choice), choice) for choice in CHOICES.get(name, (True, False))]
        return widgets.Dropdown(options=[("", None), *choices], **_look(name, hint))
    return widgets.Text(continuous_update=False, **_look(name, hint))


def _option_value(name: str, value: str | bool | None) -> str | float | None:
    """What a field holds. An option may be pasted from the manual, as unit='l/s' or as --unit l/s."""
    if not isinstance(value, str):
        return value
    text = value.strip().removeprefix(f"{name}=").removeprefix(f"--{name.replace('_', '-')} ").strip()
    if len(text) > 1 and text[0] + text[-1] in ("''", '""', "“”"):
        text = text[1:-1]
    if not text or name == "quantity" or READER_OPTIONS[name][0] is str:
        return text or None
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{name} must be a number, not {value!r}.") from None
