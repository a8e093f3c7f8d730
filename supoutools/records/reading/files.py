"""Opening the input, within limits of size: folders, archives, text in any encoding, and workbooks."""

import datetime as dt
import gzip
import io
import json
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoSeries, Option, Refusal, listing

MAX_BYTES = 500_000_000
MAX_CELLS = 10_000_000
"""The most cells that a mostly empty table may span. Each takes about 50 bytes while it is read."""

# The records of an xls file that hold a number or a text, with their row and column.
_XLS_CELL = re.compile(rb"(?:\x03\x02\x0e|\x7e\x02\x0a|\xfd\x00\x0a)\x00(...\x00)", re.DOTALL)
# In xlsx a cell states its place, as r="AB12". In ods it says how often it is repeated.
_SHEET = re.compile(r"(?i)sheets/[^/]*\.xml$|^content\.xml$")
_TAG = re.compile(rb"<(?:\w+:)?(table|row|table-row|c|(?:covered-)?table-cell|v|is)((?:\s[^>]*)?)/?>")
_PLACE = re.compile(rb"\sr=.([A-Za-z]*)(\d+)")
_REPEATED = re.compile(rb"-repeated=.(\d+)")

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_HIDDEN = re.compile(r"(^|[/\\])(\.(?!\.?/)|~\$|__MACOSX)|(thumbs\.db|desktop\.ini)$", re.IGNORECASE)
_DOCUMENT = re.compile(r"read_?me|liesmich|lisez|licen[cs]e|\.(md|pdf|docx?|png|jpe?g|py|r|ipynb)$|/$", re.I)

# Formats that are left to other libraries: how their files begin or are named, and the call that opens one.
_XARRAY = 'xarray.open_dataset(path)["NAME"].to_series()'
_FOREIGN = [
    ("Parquet", rb"PAR1", "parquet pq", 'pandas.read_parquet(path).set_index("TIME")["NAME"]'),
    ("Feather", rb"ARROW1|FEA1", "feather arrow", 'pandas.read_feather(path).set_index("TIME")["NAME"]'),
    ("ORC", rb"ORC[^ -~]", "orc", 'pandas.read_orc(path).set_index("TIME")["NAME"]'),
    ("Stata", rb"<stata_dta>", "dta", 'pandas.read_stata(path).set_index("TIME")["NAME"]'),
    ("SPSS", rb"\$FL[23]", "sav", 'pandas.read_spss(path).set_index("TIME")["NAME"]'),
    ("SAS", rb"HEADER RECORD\*", "sas7bdat xpt", 'pandas.read_sas(path).set_index("TIME")["NAME"]'),
    ("HDF5", rb"(?!)", "h5 hdf5", 'pandas.read_hdf(path)["NAME"]'),
    ("NetCDF", rb"CDF[\x01\x02\x05]|\x89HDF", "nc nc4", _XARRAY),
    ("GRIB", rb"GRIB...[\x01\x02]", "grib grb grib2", _XARRAY),
]


class File(NamedTuple):
    """A file's content; ``named`` if the user gave it, and not only its folder or archive."""

    name: str
    data: bytes
    named: bool


def as_paths(path: Paths) -> list[Path]:
    """One path or several as a list, each known to exist."""
    items = list(path) if isinstance(path, Iterable) and not isinstance(path, str) else [path]
    if not items or not all(isinstance(item, str | os.PathLike) and str(item) for item in items):
        raise ValueError("Give the path of a file or folder, or a list of paths. For a Series use Record.")
    paths = [Path(item).expanduser() for item in items]
    for item in paths:
        if not os.path.exists(item):
            raise ValueError(f"There is no file or folder {str(item)!r}. Check the path.")
    return paths


def load(paths: list[Path], notes: list[str]) -> Iterator[File]:
    """The files at these paths, with folders listed and archives unpacked."""
    # A pattern such as *.csv also finds the ._ files in which macOS keeps the attributes of others.
    paths = [path for path in paths if not path.name.startswith("._")] or paths
    try:
        members = [(member, not path.is_dir()) for path in paths for member in _members(path, notes)]
        _check_size(sum(member.stat().st_size for member, _ in members))
        sizes: list[int] = []
        for member, named in members:
            with member.open("rb") as stream:
                yield from _unpack(member.name, stream, named, sizes, notes)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"A file cannot be opened: {error}. Check that it is whole and readable.") from None


def _members(path: Path, notes: list[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    names = [item.name + "/" * item.is_dir() for item in path.iterdir() if item.is_dir() or item.is_file()]
    if members := [path / name for name in sorted(names) if _may_hold_data(name, notes)]:
        return members
    raise ValueError(f"The folder {str(path)!r} has no data files in it. Give the folder that holds them.")


def _may_hold_data(name: str, notes: list[str]) -> bool:
    if _DOCUMENT.search(name) and not _HIDDEN.search(name):
        notes.append(f"Passed over {name}.")
    return not (_DOCUMENT.search(name) or _HIDDEN.search(name))


def _unpack(name: str, stream: Any, named: bool, sizes: list[int], notes: list[str]) -> Iterator[File]:
    """A file, or the files in an archive and in its archives. ``sizes`` adds up all that is unpacked."""
    if name.lower().endswith(".gz"):
        name = name[:-3]
        stream = gzip.GzipFile(fileobj=stream)
    data = b""
    while chunk := stream.read(MAX_BYTES // 10):
        data += chunk
        _check_size(sum(sizes) + len(data))
    if not name.lower().endswith(".zip"):
        sizes.append(len(data))
        yield File(name, data, named)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        _check_size(sum(sizes) + sum(member.file_size for member in archive.infolist()))
        for member in sorted(archive.namelist()):
            if not member.endswith("/") and _may_hold_data(member, notes):
                yield from _unpack(member, archive.open(member), False, sizes, notes)


def _check_size(size: int) -> None:
    """Refuse more than `MAX_BYTES` of input."""
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:.0f} MB"
        raise ValueError(f"The input is larger than the limit of {limit}. Export one series, or fewer years.")


def decode(file: File, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, tidied, with \\n for line ends."""
    _check_format(file)
    if encoding:
        try:
            text = file.data.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise Refusal(f"{file.name}: {error}.", "Correct or omit {}.", Option("encoding")) from None
    else:
        encoding = _detect(file.data)
        text = file.data.decode(encoding, errors="surrogateescape" if encoding == "utf-8" else "replace")
        if not text.isascii():  # stray bytes in UTF-8 come from a Windows editor
            text = re.sub("[\udc80-\udcff]", lambda m: chr(ord(m[0]) - 0xDC00), text)
        if not encoding.startswith("utf"):
            notes.append(f"Text read as {encoding}.")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise NoSeries(f"{file.name} is not a text file or a workbook. Export it as CSV or xlsx.")
    return _tidy(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))


def _check_format(file: File) -> None:
    """Refuse a format that pandas or xarray reads, with the two lines that make a record of it."""
    suffix = Path(file.name).suffix.lower().lstrip(".")
    is_binary = bool(re.search(rb"[\0-\x08]", file.data[:2000]))
    for name, start, suffixes, call in _FOREIGN:
        if is_binary and (suffix in suffixes.split() or re.match(start, file.data, re.DOTALL)):
            library = call.partition(".")[0]
            remedy = (
                f"Open it with {library}, putting your own names for those in capitals:\n"
                f"    series = {call.replace('path', repr(file.name))}\n"
                '    record = st.Record(series, quantity="QUANTITY", unit="UNIT")\n'
                "Or save the series as CSV."
            )
            raise NoSeries(f"{file.name} is a {name} file, which is not read here. {remedy}")


def _tidy(text: str) -> str:
    """Text with plain forms for full-width digits, superscripts, odd spaces and minus signs."""
    text = text.replace("\0", "").replace("\x1a", "")
    if text.isascii():
        return text
    text = re.sub(r"[¹²³⁴-⁹](?<=\d.)", r"^\g<0>", text)  # or 10³ would turn into 103
    text = "\n".join(unicodedata.normalize("NFKC", line) for line in text.split("\n"))
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\u2212", "-")


def _detect(data: bytes) -> str:
    if (marked := json.detect_encoding(data)) in ("utf-16", "utf-32"):  # by a byte order mark
        return marked
    for encoding, high_bytes in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[:2000:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())[:5000]
    as_utf8 = sample.decode("utf-8", errors="replace")
    earlier_faults = sample.count("\ufffd".encode())  # of a conversion before the file was saved
    faults = as_utf8.count("\ufffd") - earlier_faults
    if 4 * faults <= len(re.findall("[^\0-\x7f]", as_utf8)):
        return "utf-8"
    # A short heading is too little text for a statistical guess. So first look for the code page in which
    # it spells a known word.
    for encoding in ("cp932", "euc_jp", "gb18030", "cp949", "big5", "cp1251", "cp1252", "cp1250"):
        foreign = " ".join(re.findall(r"\w*[^\W\0-\x7f]\w*", sample.decode(encoding, "replace")))
        if any(known.within(foreign) for known in (words.DISCHARGE, words.LEVEL, words.TIME)):
            return encoding
    if not re.search(rb"[\x80-\xff]{3}", sample):  # accents among plain letters
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()  # ruled out above
    return best.encoding if best else "cp1252"


def is_workbook(file: File) -> bool:
    """Whether a file begins as xlsx, ods or xls does."""
    return file.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(file: File, wanted: str | None) -> Iterator[tuple[str, list[list[str]]]]:
    """The name and rows of each sheet of a workbook, or of the wanted one."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_sheets(file, wanted)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        names = _chosen(book.sheet_names, wanted)
        if not names:
            cause = f"{file.name} has no sheet {wanted!r}, only {listing(book.sheet_names)}."
            raise Refusal(cause, "Set {} to one of these.", Option("sheet", None, book.sheet_names))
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
        remedy = "Most of that is empty: delete the stray cells, or copy the table to a new file."
        raise ValueError(f"{source} reaches row {rows:,} and column {columns:,} or beyond. {remedy}")


def _check_sheets(file: File, wanted: str | None) -> None:
    """Measure the sheets by their cells, since the library allocates the whole rectangle as it opens one.

    It opens all sheets of an xls or ods file at once, but those of an xlsx file only on request.
    """
    if not file.data.startswith(b"PK"):
        cells = np.frombuffer(b"".join(_XLS_CELL.findall(file.data)), "<u2").reshape(-1, 2)
        rows, columns = cells.max(axis=0, initial=0).tolist()
        return check_extent(file.name, rows + 1, columns + 1, len(cells))
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        _check_size(sum(member.file_size for member in archive.infolist()))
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
        tag = match[1]
        place = _PLACE.search(match[2])
        repeated = _REPEATED.search(match[2])
        step = int(repeated[1]) if repeated else 1
        if tag == b"table":
            row = width = 0
        elif tag.endswith(b"row"):
            row = row + step
            column = 0
        elif tag not in (b"v", b"is"):
            column += step
        if place:
            row = int(place[2])
            column = _column_number(place[1])
        if tag in (b"v", b"is") or b"office:value-type" in match[2]:
            width = max(width, column)
            filled = filled + 1
            check_extent(source, row, width, filled)


def _column_number(letters: bytes) -> int:
    """1 for a sheet's column A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def cell_text(cell: object) -> str:
    """A typed cell as the text that a CSV file would hold."""
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    if isinstance(cell, dt.timedelta):
        minutes = round(cell.total_seconds() / 60)
        return f"{minutes // 60}:{minutes % 60:02}"
    return "" if cell is None else _tidy(str(cell)).strip()
