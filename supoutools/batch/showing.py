"""A lesson's result as its notebook displays it, and as the files that are kept of it."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd
from IPython.display import Image, display

from supoutools.analysis.fit.checks import Checks
from supoutools.batch.kept import table_files, text_files
from supoutools.numerics.notes import Note
from supoutools.process.model import Model
from supoutools.views import plots
from supoutools.views.shown_units import ShownUnit
from supoutools.views.style import Figure, render, save

Result: TypeAlias = Figure | pd.DataFrame | Checks | Model | str | Sequence[str]
_CHECK_COLUMNS = ["name", "message", "advice", "kind"]


def as_one(result: Any) -> Any:
    """Several notes as one text, with a line for each. Any other result stays as it is."""
    return Note.joined(result, "\n") if type(result) in (list, tuple) else result


def result_files(
    name: str, result: Figure | pd.DataFrame | Checks | str, unit: ShownUnit
) -> dict[str, bytes]:
    """The files of a result, by their paths within a folder. Only a figure is in the unit that is shown."""
    if isinstance(result, Checks):
        rows = [[getattr(check, column) for column in _CHECK_COLUMNS] for check in result]
        result = pd.DataFrame(rows, columns=_CHECK_COLUMNS, dtype=object)
    if isinstance(result, pd.DataFrame):
        return table_files(name, result)
    if isinstance(result, Figure):
        return {f"{name}.{suffix}": content for suffix, content in save(plots.in_unit(result, unit)).items()}
    return text_files(name, result)


def display_result(name: str | None, result: Any, unit: ShownUnit, picture: bytes | None = None) -> None:
    """Display a result. A figure that has been drawn already is given as its ``picture``."""
    if isinstance(result, Figure):
        picture = picture or render(plots.in_unit(result, unit))
        display(Image(picture, metadata={"alt": (name or "figure").replace("_", " ")}))
    elif isinstance(result, str):
        print(unit.text(result))
    elif isinstance(result, Checks):
        display(result._worded(unit.text))
    else:
        with pd.option_context("display.float_format", "{:.6g}".format, "display.max_colwidth", None):
            display(result)
        if unit.converts and not isinstance(result, Model):
            print(f"Flows in this table are in m³/s, and not in {unit.name}.")
