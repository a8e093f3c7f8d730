"""The sheets of a workbook as rows of text."""

import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree

import numpy as np

from supoutools.records.reading.files import File, check_size, tidy
from supoutools.records.reading.options import listing, option
from supoutools.records.reading.tables.table import Row

MAX_CELLS = 10_000_000
"""The most cells that a mostly empty table may span. Each takes about 50 bytes while it is read."""

# The records of an xls file that hold a number or a text, with their row and column.
_XLS_CELL = re.compile(rb"(?:\x03\x02\x0e|\x7e\x02\x0a|\xfd\x00\x0a)\x00(...\x00)", re.DOTALL)
# In xlsx a cell states its place, as r="AB12". In ods it says how often it is repeated.
_SHEET = re.compile(r"(?i)sheets/[^/]*\.xml$|^content\.xml$")
_TAG = re.compile(rb"<(?:\w+:)?(table|row|table-row|c|(?:covered-)?table-cell|v|is)((?:\s[^>]*)?)/?>")
_PLACE, _REPEATED = re.compile(rb"\sr=.([A-Za-z]*)(\d+)"), re.compile(rb"-repeated=.(\d+)")


def is_workbook(file: File) -> bool:
    """Whether a file begins as xlsx, ods or xls does."""
    return file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(file: File, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    """The name and rows of each sheet of a workbook, or of the wanted one."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_sheets(file, wanted)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        names = _chosen(book.sheet_names, wanted)
        if not names:
            remedy = f"Set {option('sheet')} to one of {listing(book.sheet_names)}."
            raise ValueError(f"{file.name} has no sheet {wanted!r}. {remedy}")
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            yield name, [[cell_text(cell) for cell in row] for row in rows]
    except (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError) as error:
        raise ValueError(f"{file.name} cannot be opened: {error}. Save it again as xlsx or CSV.") from None


def _chosen(names: list[str], wanted: str | None) -> list[str]:
    """The sheet with the wanted name, or else with that number; all sheets if none is wanted."""
    numbered = [name for number, name in enumerate(names, 1) if str(number) == wanted]
    return [name for name in names if not wanted or name.casefold() == wanted.casefold()] or numbered


def check_extent(source: str, rows: int, columns: int, filled: int) -> None:
    """Refuse a table that a stray cell has made so large that its empty cells would fill the memory."""
    if rows * columns > max(MAX_CELLS, 4 * filled):
        raise ValueError(
            f"{source} reaches row {rows:,} and column {columns:,} or beyond, but most of that is empty. "
            "Delete the stray cells far from the table, or copy the table to a new file."
        )


def _check_sheets(file: File, wanted: str | None) -> None:
    """Measure the sheets by their cells, since the library allocates the whole rectangle as it opens one.

    It opens all sheets of an xls or ods file at once, but those of an xlsx file only on request.
    """
    if not file.data.startswith(b"PK"):
        cells = np.frombuffer(b"".join(_XLS_CELL.findall(file.data)), "<u2").reshape(-1, 2)
        rows, columns = cells.max(axis=0, initial=0).tolist()
        return check_extent(file.name, rows + 1, columns + 1, len(cells))
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()))
        unread = _other_parts(archive, wanted) if wanted and "xl/workbook.xml" in archive.namelist() else ()
        for name in archive.namelist():
            if _SHEET.search(name) and not name.endswith(unread):
                _check_xml(file.name, archive.read(name))


def _other_parts(archive: zipfile.ZipFile, wanted: str) -> tuple[str, ...]:
    """The paths of all parts of an xlsx file but the wanted sheet."""
    listed = ElementTree.XML(archive.read("xl/workbook.xml")).findall("{*}sheets/{*}sheet")
    links = {sheet.attrib["name"]: link for sheet in listed for key, link in sheet.items() if "}id" in key}
    chosen = [links[name] for name in _chosen(list(links), wanted)]
    parts = ElementTree.XML(archive.read("xl/_rels/workbook.xml.rels"))
    return tuple(part.attrib["Target"].lstrip("/") for part in parts if part.get("Id") not in chosen)


def _check_xml(source: str, xml: bytes) -> None:
    """Follow the rows and cells of an xlsx or ods sheet, and check how far those with a value reach."""
    row = column = width = filled = 0
    for match in _TAG.finditer(xml):
        tag, place, repeated = match[1], _PLACE.search(match[2]), _REPEATED.search(match[2])
        step = int(repeated[1]) if repeated else 1
        if tag == b"table":
            row = width = 0
        elif tag.endswith(b"row"):
            row, column = row + step, 0
        elif tag not in (b"v", b"is"):
            column += step
        if place:
            row, column = int(place[2]), sum(26**i * (c % 32) for i, c in enumerate(place[1][::-1]))
        if tag in (b"v", b"is") or b"office:value-type" in match[2]:
            width, filled = max(width, column), filled + 1
            check_extent(source, row, width, filled)


def cell_text(cell: object) -> str:
    """A typed cell as the text that a CSV file would hold."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, dt.timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if cell is None else tidy(str(cell)).strip()
