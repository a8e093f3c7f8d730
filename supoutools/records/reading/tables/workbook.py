"""The sheets of a workbook as rows of text."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Iterator

from supoutools.records.reading.files import File, tidy
from supoutools.records.reading.options import listing, option
from supoutools.records.reading.tables.table import Row


def is_workbook(file: File) -> bool:
    """Whether a file begins as xlsx, ods or xls does."""
    return file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(file: File, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    """The name and rows of each sheet of a workbook, or of the wanted one."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        names = book.sheet_names
        if wanted:
            numbered = [name for number, name in enumerate(names, 1) if str(number) == wanted]
            chosen = [name for name in names if name.casefold() == wanted.casefold()] or numbered
            if not chosen:
                raise ValueError(
                    f"{file.name} has no sheet {wanted!r}. Set {option('sheet')} to one of {listing(names)}."
                )
            names = chosen
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, [[cell_text(cell) for cell in row] for row in rows]
    except CalamineError as error:
        raise ValueError(
            f"{file.name} cannot be opened as a workbook: {error}. Save it again as xlsx or CSV."
        ) from None


def cell_text(cell: object) -> str:
    """A typed cell as the text that a CSV file would hold."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, dt.timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if cell is None else tidy(str(cell)).strip()
