"""From an agency's or a spreadsheet's files to a record."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from supoutools.records.reading import agencies, files
from supoutools.records.reading import columns as meaning
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.gauge_series import Piece, read_table
from supoutools.records.reading.options import READER_OPTIONS as READER_OPTIONS
from supoutools.records.reading.options import NoDischarge, Options, listing, option
from supoutools.records.reading.tables.layout import sheet_table
from supoutools.records.reading.tables.workbook import is_workbook, sheets
from supoutools.records.reading.times.dates import Floats, Times
from supoutools.records.record import Record, assemble, regularise
from supoutools.records.units import CUBIC_METRES_PER_SECOND, Unit, parse_unit


def read_discharge(
    path: files.Paths,
    column: str | int | None = None,
    unit: str | None = None,
    dayfirst: bool | None = None,
    area_km2: float | None = None,
    *,
    station: str | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    missing: str | float | list[str | float] | None = None,
    duplicates: str | None = None,
    negative: str | None = None,
    start: str | int | dt.date | None = None,
    end: str | int | dt.date | None = None,
    step: float | None = None,
) -> Record:
    """Read a discharge record as an agency delivers it or a spreadsheet saves it.

    No option is needed where the file says enough. Where it is ambiguous, a ValueError names the row and the
    option that settles it. ``summary()`` of the result says what was read, assumed and left out.

    Parameters
    ----------
    path : a text file, workbook or JSON file; or a list, folder or zip archive of one gauge's files.
    column : the discharge column: its heading, or its number counted from 1. In a table with a column of
        parameter names, one of those.
    unit : m3/s, l/s, ft3/s, ML/day, mm (per step), mm/day, ... By default the file's, or else m³/s.
    dayfirst : whether 01/04/2016 is 1 April.
    area_km2 : the catchment area, for values in mm.
    station : the gauge to read, where there are several.
    sheet : the sheet of a workbook: its name, or its number counted from 1.
    encoding : of the text, where it is not recognised.
    decimal : the decimal mark, "." or ",".
    missing : further codes for a missing value. "none" keeps 9999 and its kind as flows.
    duplicates : "first", "last", "mean" or "missing", for a time with different values.
    negative : "missing" or "zero", for negative flows.
    start, end : the period to read, both included, such as 1990 or "1990-10-01".
    step : average to this step in hours, as `Record.coarsen` does; also settles mixed steps.
    """
    options = Options(**{name: value for name, value in locals().items() if name in READER_OPTIONS})
    given_unit = parse_unit(options.unit) if options.unit else None
    paths = files.as_paths(path)
    notes: list[str] = []
    pieces = _one_gauge(_read_all(paths, options, notes), options)
    sources = list(dict.fromkeys(piece.table.source for piece in pieces))
    notes.insert(
        0,
        f"Read {sources[0]}."
        if len(sources) == 1
        else f"Joined {len(sources)} files, {sources[0]} to {sources[-1]}.",
    )
    notes += _gathered(pieces)

    units, common, values = _in_one_unit(pieces, given_unit, notes)
    if common.needs_area and not options.area_km2:
        options = replace(options, area_km2=meaning.stated_area(pieces[0].table))
    times = Times(*(np.concatenate(part) for part in zip(*(piece.times for piece in pieces), strict=True)))
    series = regularise(times, values, common, _locator(pieces), options, notes)

    name = meaning.gauge_name(pieces[0].table, pieces[0].gauge) or _stem(paths)
    titles = " ".join([name, *sources, *(" ".join(row) for piece in pieces for row in piece.table.preamble)])
    return assemble(
        series,
        name,
        bool(re.search(r"(?<!not )(?<!non )\bsynthetic\b", words.fold(titles))),
        notes,
        column=", ".join(dict.fromkeys(piece.heading for piece in pieces if piece.heading)) or None,
        unit=", ".join(dict.fromkeys(unit.label for unit in units)),
        unit_assumed=not given_unit and any(piece.unit is None for piece in pieces),
    )


def _stem(paths: list[Path]) -> str:
    first = paths[0].absolute()
    if len(paths) > 1 and all(path.absolute().parent == first.parent for path in paths) and first.parent.name:
        return first.parent.name
    return first.resolve().name if first.is_dir() else Path(first.name.removesuffix(".gz")).stem


def _read_all(paths: list[Path], options: Options, notes: list[str]) -> list[Piece]:
    pieces, refusals = [], []
    for file in files.load(paths, notes):
        try:
            pieces += _read_file(file, options, notes)
        except NoDischarge as refusal:
            if file.named:
                raise
            refusals.append(refusal)
    return _some(pieces, refusals, notes)


def _some(pieces: list[Piece], refusals: list[NoDischarge], notes: list[str]) -> list[Piece]:
    """The pieces, with a note of what held no discharge; if nothing did, the most telling reason."""
    if not pieces:
        raise max(
            refusals,
            key=lambda error: "not discharge" in str(error),
            default=NoDischarge("There are no data in the input. Check it."),
        )
    notes += [f"Passed over: {str(refusal).split('. ')[0]}." for refusal in refusals]
    return pieces


def _read_file(file: files.File, options: Options, notes: list[str]) -> list[Piece]:
    if is_workbook(file):
        return _read_workbook(file, options, notes)
    pieces, refusals = [], []
    for table in agencies.text_tables(file.name, files.decode(file, options.encoding, notes)):
        try:
            pieces.append(read_table(table, options))
        except NoDischarge as refusal:
            refusals.append(refusal)
    return _some(pieces, refusals, notes)


def _read_workbook(file: files.File, options: Options, notes: list[str]) -> list[Piece]:
    """The one sheet with discharge, or all if they are named for years."""
    pieces, refusals = {}, []
    for name, rows in sheets(file, options.sheet):
        try:
            pieces[name] = read_table(sheet_table(f"{file.name}, sheet {name}", rows), options)
        except NoDischarge as refusal:
            refusals.append(refusal)
    if len(pieces) > 1 and not all(re.fullmatch(r"(19|20)\d\d", name) for name in pieces):
        raise ValueError(
            f"{file.name} has several sheets with data: {listing(pieces)}. "
            f"Choose one with {option('sheet', next(iter(pieces)))}."
        )
    return _some(list(pieces.values()), refusals, notes)


def _one_gauge(pieces: list[Piece], options: Options) -> list[Piece]:
    gauges = list({meaning.gauge_key(piece.gauge): piece.gauge for piece in pieces if piece.gauge}.values())
    if len(gauges) > 1 or (gauges and options.station):
        key = meaning.gauge_key(meaning.choose_gauge(gauges, options.station))
        return [piece for piece in pieces if meaning.gauge_key(piece.gauge) == key]
    return pieces


def _gathered(pieces: list[Piece]) -> list[str]:
    """The notes of all pieces: once if they share it, otherwise with its file."""
    sources: dict[str, list[str]] = {}
    for piece in pieces:
        for note in piece.notes:
            sources.setdefault(note, []).append(piece.table.source)
    return [
        note
        if len(pieces) == 1
        else f"{found[0] if len(found) == 1 else f'In each of {len(found)} files'}: {note}"
        for note, found in sources.items()
    ]


def _in_one_unit(
    pieces: list[Piece], given: Unit | None, notes: list[str]
) -> tuple[list[Unit], Unit, Floats]:
    stated = list(dict.fromkeys(piece.unit for piece in pieces if piece.unit))
    silent = [piece.table.source for piece in pieces if piece.unit is None]
    if given and len(stated) <= 1 and not (stated and silent):
        if stated and stated != [given]:
            notes.append(f"The unit is {given.label} as given, although the file says {stated[0].label}.")
        return [given], given, np.concatenate([piece.values for piece in pieces])
    if silent and not given:
        if set(stated) - {CUBIC_METRES_PER_SECOND}:
            raise ValueError(
                f"{silent[0]} names no unit, and other files are in "
                f"{listing(unit.label for unit in stated)}. "
                f"Give {option('unit')} for the files that name none."
            )
        notes.append(
            f"No unit is named in {silent[0] if stated else 'the file'}: m³/s is assumed. "
            f"If that is wrong, give {option('unit')}."
        )
    units = [piece.unit or given or CUBIC_METRES_PER_SECOND for piece in pieces]
    if len(set(units)) == 1:
        return units, units[0], np.concatenate([piece.values for piece in pieces])
    labels = listing(dict.fromkeys(unit.label for unit in units))
    if any(unit.needs_area or unit.seconds is None for unit in units):
        raise ValueError(f"The files are in different units: {labels}. Read those of one unit.")
    notes.append(f"The files are in {labels}; each is converted to m³/s.")
    converted = [piece.values * unit.factor(None, None) for piece, unit in zip(pieces, units, strict=True)]
    return units, CUBIC_METRES_PER_SECOND, np.concatenate(converted)


def _locator(pieces: list[Piece]) -> Callable[[int], str]:
    starts = np.cumsum([0, *(len(piece.values) for piece in pieces)])

    def where(row: int) -> str:
        i = int(np.searchsorted(starts, row, side="right")) - 1
        return pieces[i].table.where(row - starts[i])

    return where
