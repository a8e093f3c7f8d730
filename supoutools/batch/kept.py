"""The tables and texts that a notebook keeps, as files, and read back for the report.

A file holds its notes as sentences, in the unit of the computation. Their fields are kept beside it, in
``notes/NAME.json``, so that the report can word them in the unit that it shows.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from supoutools.numerics.notes import Note, from_json, to_json

FORMAT = 1
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")  # how a cell begins that a spreadsheet would evaluate
_NUMBERS = re.compile(r"-[\d.]+(e[-+]?\d+)?( to -?[\d.]+(e[-+]?\d+)?)?", re.IGNORECASE)


def as_text(cell: Any) -> Any:
    """Keep a spreadsheet from reading text as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def table_files(name: str, table: pd.DataFrame) -> dict[str, bytes]:
    """The files of a table, by their paths within a folder."""
    table = table.reset_index() if any(table.index.names) else table.copy()
    notes = []
    for place, dtype in enumerate(table.dtypes):
        if pd.api.types.is_string_dtype(dtype):
            cells = table.iloc[:, place]
            notes += [cell for cell in cells if isinstance(cell, Note)]
            table.isetitem(place, cells.map(_kept_cell))
    text = table.rename(columns=as_text).to_csv(index=False)
    return {f"{name}.csv": text.encode()} | _note_files(f"{name}.csv", notes)


def text_files(name: str, text: str) -> dict[str, bytes]:
    """The files of a text, by their paths within a folder."""
    return {f"{name}.txt": text.encode()} | _note_files(f"{name}.txt", [text])


def read_table(path: Path) -> pd.DataFrame:
    """A kept table. The cells that were notes are notes again."""
    table = pd.read_csv(path)
    notes = {as_text(text): note for text, note in _notes_of(path).items()}
    for column in table:
        if table[column].isin(list(notes)).any():
            table[column] = pd.Series([notes.get(cell, cell) for cell in table[column]], dtype=object)
    return table


def read_text(path: Path) -> str:
    """A kept text, which is a note again if it was one."""
    text = path.read_text(encoding="utf-8")
    return _notes_of(path).get(text, text)


def _kept_cell(cell: Any) -> Any:
    """A number that is kept as text, to keep its digits, stays a number."""
    return cell if isinstance(cell, str) and _NUMBERS.fullmatch(cell) else as_text(cell)


def _note_files(file: str, texts: Iterable[str]) -> dict[str, bytes]:
    notes = {str(text): to_json(text) for text in texts if text and isinstance(text, Note)}
    content = {"format": FORMAT, "notes": list(notes.values())}
    return {f"notes/{file}.json": json.dumps(content).encode()} if notes else {}


def _notes_of(path: Path) -> dict[str, Note]:
    """The notes of a file by their sentences, so that none is put into a file that has changed since."""
    beside = path.parent / "notes" / f"{path.name}.json"
    if not beside.is_file():
        return {}
    return {str(note): note for note in from_json(json.loads(beside.read_bytes())["notes"])}
