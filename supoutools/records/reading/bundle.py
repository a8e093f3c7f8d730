"""Which files, sheets and rows of the input make up the record.

A download often holds other tables beside the record: levels, gaugings, cross-sections or monthly means.
Those are passed over and listed. A fault in a file that may be part of the record never is.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from supoutools.records.reading import agencies, files, flags
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.gauge_series import Piece, read_table
from supoutools.records.reading.options import NoSeries, Options, count, listing, option
from supoutools.records.reading.selection.gauge_names import choose_gauge, gauge_key
from supoutools.records.reading.tables.layout import sheet_table
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import DAY
from supoutools.records.units import find_units

_SPARSE = 7 * DAY  # values this far apart, beside daily or finer ones, are gaugings or summaries
_YEARS = re.compile(r"(18|19|20)\d\d( ?[-_–] ?(\d\d){1,2})?")  # the name of a sheet: 2016, or 2010-2019


class Failure(NamedTuple):
    """Why a file or one of its tables was refused. ``table`` is None if none could be made out."""

    error: ValueError
    table: Table | None


class Reading(NamedTuple):
    """What came of one file."""

    file: files.File
    pieces: list[Piece]
    failures: list[Failure]


def read_pieces(paths: list[Path], options: Options, notes: list[str]) -> list[Piece]:
    """The pieces of one gauge's record. Refuses an option that none of the files can take."""
    found = list(files.load(paths, notes))
    kinds = {"sheet" if files.is_workbook(file) else "encoding" for file in found}
    for name in {"sheet", "encoding"} - kinds:
        if found and getattr(options, name):
            raise ValueError(f"{option(name)} cannot be applied to {found[0].name}. Leave it out.")

    readings = [_read_file(file, options, notes) for file in found if not _is_side_table(file)]
    record = [piece for reading in readings for piece in reading.pieces]
    has_record = bool(record) or any(map(_faults, readings))
    for file in filter(_is_side_table, found):
        its_notes: list[str] = []
        reading = _read_file(file, options, its_notes)
        if has_record and not _continues(reading, record):
            notes.append(f"Passed over {file.name}, whose name is that of another kind of table.")
        else:
            readings.append(reading)
            notes += its_notes
    _settle_failures(readings, notes)
    pieces = _one_gauge(_without_strangers(readings, options, notes), options)
    return _without_superseded(pieces, notes)


def _is_side_table(file: files.File) -> bool:
    """Whether a file of a folder or archive is named as a table that comes beside the record."""
    name = Path(file.name).name
    return not file.named and words.SIDE_TABLE.within(name) and not words.DISCHARGE.within(name)


def _continues(reading: Reading, record: list[Piece]) -> bool:
    """Whether a file has the headings of the record and mostly other days, whatever its name."""
    headings = [piece.table.headings for piece in record]
    if any(fault.table and fault.table.headings in headings for fault in _faults(reading)):
        return True
    return any(piece.table.headings in headings and not _overlaps(piece, record) for piece in reading.pieces)


def _overlaps(piece: Piece, record: list[Piece]) -> bool:
    """Whether most of a piece's values are of days that the record has too."""
    clock = np.concatenate([other.table.times.clock for other in record])
    return bool(np.isin(piece.table.times.clock // DAY, clock // DAY).mean() > 0.5)


def _read_file(file: files.File, options: Options, notes: list[str]) -> Reading:
    """The tables of a text file; or the one sheet with discharge, or all if they are named for years."""
    reading = Reading(file, [], [])
    try:
        for table in _tables(file, options, reading.failures, notes):
            try:
                reading.pieces.append(read_table(table, options))
            except ValueError as error:
                reading.failures.append(Failure(error, table))
    except ValueError as error:
        reading.failures.append(Failure(error, None))
    return reading


def _tables(file: files.File, options: Options, failures: list[Failure], notes: list[str]) -> Iterator[Table]:
    if not files.is_workbook(file):
        yield from agencies.text_tables(file.name, files.decode(file, options.encoding, notes))
        return
    for name, rows in files.sheets(file, options.sheet):
        try:
            yield sheet_table(f"{file.name}, sheet {name}", rows)
        except NoSeries as error:
            failures.append(Failure(error, None))


def _faults(reading: Reading) -> list[Failure]:
    """The failures other than that a table holds no discharge."""
    return [failure for failure in reading.failures if not isinstance(failure.error, NoSeries)]


def _settle_failures(readings: list[Reading], notes: list[str]) -> None:
    """Raise the first failure that may concern the record, and note the others."""
    named = [piece for reading in readings for piece in reading.pieces if piece.named]
    faults = []
    for reading in readings:
        given = reading.file.named and not reading.pieces
        faults += [fault for fault in _faults(reading) if given or not _is_other_table(fault.table, named)]
    if faults:
        raise max(faults, key=lambda fault: _names_discharge(fault.table)).error
    for reading in readings:
        if reading.file.named and not reading.pieces:
            raise _most_telling(reading.failures)
    failures = [failure for reading in readings for failure in reading.failures]
    if not any(reading.pieces for reading in readings):
        raise _most_telling(failures)
    for failure in failures:
        if isinstance(failure.error, NoSeries):
            notes.append(f"Passed over: {str(failure.error).split('. ')[0]}.")
        elif failure.table:
            notes.append(f"Passed over {failure.table.source}, which names no discharge.")


def _most_telling(failures: list[Failure]) -> ValueError:
    """Of several refusals, one that quotes what the file holds instead."""
    nothing = NoSeries("There are no data in the input. Check it.")
    errors = [failure.error for failure in failures]
    return max(errors, key=lambda error: ": it says" in str(error), default=nothing)


def _names_discharge(table: Table | None) -> bool:
    """Whether a word or unit of discharge stands in a table's headings, first rows, titles or name."""
    if table is None:
        return False
    texts = [table.source, *table.headings, *table.groups, *table.titles(), *table.cells[:3].ravel()]
    texts += [table.explain(heading) for heading in table.headings]
    return any(words.DISCHARGE.within(text) or find_units(text, per_step=False) for text in texts)


def _is_other_table(table: Table | None, named: list[Piece]) -> bool:
    """Whether a table is plainly something else than the pieces that are ``named`` as discharge."""
    if table is None or not named or _names_discharge(table) or not any(table.headings):
        return False
    neutral = any(words.NEUTRAL.equal(words.without_unit(heading)) for heading in table.headings)
    return not neutral and not any(piece.heading in table.headings for piece in named if piece.heading)


def _without_strangers(readings: list[Reading], options: Options, notes: list[str]) -> list[Piece]:
    """The pieces of all files, without those that a folder, archive or workbook holds beside the record."""
    everything = [piece for reading in readings for piece in reading.pieces]
    if len(everything) == 1:
        return everything
    record = [piece for piece in everything if piece.named and _usual_gap(piece) < _SPARSE]
    kept = []
    for reading in readings:
        pieces = []
        for piece in reading.pieces:
            given = reading.file.named and len(reading.pieces) == 1
            reason = "" if given or not record else _why_stranger(piece, record, options)
            if reason:
                notes.append(f"Passed over {piece.table.source}, {reason}.")
            else:
                pieces.append(piece)
        if files.is_workbook(reading.file):
            _check_sheets(reading.file, pieces)
        kept += pieces
    return kept


def _usual_gap(piece: Piece) -> float:
    """The median time between a piece's values in seconds; 0 if they are too few to tell."""
    gaps = np.diff(np.unique(piece.table.times.clock))
    return float(np.median(gaps)) if len(gaps) > 1 else 0.0


def _why_stranger(piece: Piece, record: list[Piece], options: Options) -> str:
    """Why a piece is no part of the ``record``; "" if it may be."""
    same_heading = any(piece.heading == other.heading for other in record)
    expected = same_heading and (options.duplicates or options.step)  # corrections, or an early period
    if _usual_gap(piece) >= _SPARSE and not expected:
        return "whose values are weeks or more apart"
    if not piece.named and _is_other_table(piece.table, record) and _overlaps(piece, record):
        return "which names no discharge"
    return ""


def _check_sheets(file: files.File, pieces: list[Piece]) -> None:
    """Refuse several sheets with data, unless they are named for years."""
    names = [piece.table.source.removeprefix(f"{file.name}, sheet ") for piece in pieces]
    if len(names) > 1 and not all(map(_YEARS.fullmatch, names)):
        named = [name for name, piece in zip(names, pieces, strict=True) if piece.named]
        remedy = f"Choose one with {option('sheet', named[0] if named else None)}."
        raise ValueError(f"{file.name} has several sheets with data: {listing(names)}. {remedy}")


def _one_gauge(pieces: list[Piece], options: Options) -> list[Piece]:
    gauges = list({gauge_key(piece.gauge): piece.gauge for piece in pieces if piece.gauge}.values())
    if len(gauges) > 1 or options.station:
        key = gauge_key(choose_gauge(gauges, options.station))
        return [piece for piece in pieces if gauge_key(piece.gauge) == key]
    return pieces


def _without_superseded(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    """The pieces without the raw values of times that also have a reviewed one."""
    superseded = flags.superseded([piece.table for piece in pieces])
    number = sum(rows.sum() for rows in superseded)
    if not number:
        return pieces
    notes.append(f"{count(number, 'raw value')} left out, since the same times have reviewed values.")
    return [
        piece._replace(table=piece.table.keep(~rows), values=piece.values[~rows])
        for piece, rows in zip(pieces, superseded, strict=True)
        if not rows.all()
    ]
