"""Which files, sheets and rows of the input make up the record.

A download often holds other tables beside the record: levels, gaugings, cross-sections or monthly means.
Those are passed over and listed. A fault in a file that may be part of the record never is.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.records.reading import agencies, files, flags
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoSeries, Option, Options, Refusal, count, listing
from supoutools.records.reading.piece import Piece, prepared, read_table
from supoutools.records.reading.selection import series_keys
from supoutools.records.reading.selection.gauge_names import choose_gauge, gauge_key
from supoutools.records.reading.tables.layout import sheet_table
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import DAY
from supoutools.records.rows import period_limits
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
            cause = f"{found[0].name} is {'no' if name == 'sheet' else 'a'} workbook."
            raise Refusal(cause, "So {} cannot be applied: leave it out.", Option(name))

    side_tables = list(filter(_is_side_table, found)) if options.discharge else []
    readings = [_read_file(file, options, notes) for file in found if file not in side_tables]
    readings = _without_summaries(readings, notes)
    record = [piece for reading in readings for piece in reading.pieces]
    has_record = bool(record) or any(map(_faults, readings))
    for file in side_tables:
        its_notes: list[str] = []
        reading = _read_file(file, options, its_notes)
        if has_record and not _continues(reading, record):
            notes.append(f"Passed over {file.name}, whose name is that of another kind of table.")
        else:
            readings.append(reading)
            notes += its_notes
    _settle_failures(readings, options, notes)
    pieces = _one_gauge(_without_strangers(readings, options, notes), options)
    _check_one_series(pieces, options, notes)
    _note_jumps(pieces, notes)
    return _without_superseded(pieces, notes)


def _without_summaries(readings: list[Reading], notes: list[str]) -> list[Reading]:
    """The readings without the tables that have no full dates, if they lie beside one that has."""

    def is_dated(result: Piece | Failure) -> bool:
        return result.table is None or result.table.axis == "dates"

    results: list[Piece | Failure] = [piece for reading in readings for piece in reading.pieces]
    results += [fault for reading in readings for fault in _faults(reading)]
    if not any(result.table and is_dated(result) for result in results):
        return readings
    kept = []
    for file, pieces, failures in readings:
        all_results: list[Piece | Failure] = [*pieces, *failures]
        if file.named and not any(map(is_dated, all_results)):
            kept.append(Reading(file, pieces, failures))
            continue
        sources = [result.table.source for result in all_results if result.table and not is_dated(result)]
        notes += [f"Passed over {source}, whose rows have no full dates." for source in sources]
        kept.append(Reading(file, list(filter(is_dated, pieces)), list(filter(is_dated, failures))))
    return kept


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
    """The tables of a text file; or the sheets of a workbook."""
    reading = Reading(file, [], [])
    try:
        for table in _tables(file, options, reading.failures, notes):
            try:
                table = prepared(table, options)
                reading.pieces.append(read_table(table, options))
            except ValueError as error:
                reading.failures.append(Failure(error, table))
    except ValueError as error:
        reading.failures.append(Failure(error, None))
    return reading


def _tables(file: files.File, options: Options, failures: list[Failure], notes: list[str]) -> Iterator[Table]:
    if not files.is_workbook(file):
        yield from agencies.text_tables(
            file.name, files.decode(file, options.encoding, notes), options.decimal
        )
        return
    for name, rows in files.sheets(file, options.sheet):
        try:
            yield sheet_table(f"{file.name}, sheet {name}", rows)
        except NoSeries as error:
            failures.append(Failure(error, None))


def _faults(reading: Reading) -> list[Failure]:
    """The failures other than that a table does not hold what is wanted."""
    return [failure for failure in reading.failures if not isinstance(failure.error, NoSeries)]


def _settle_failures(readings: list[Reading], options: Options, notes: list[str]) -> None:
    """Raise the first failure that may concern the record, and note the others."""
    named = [piece for reading in readings for piece in reading.pieces if piece.named]
    faults = []
    for reading in readings:
        given = reading.file.named and not reading.pieces
        faults += [fault for fault in _faults(reading) if given or not _is_other_table(fault.table, named)]
    if faults:
        raise max(faults, key=lambda fault: _names_discharge(fault.table)).error
    headings = [piece.table.headings for reading in readings for piece in reading.pieces]
    for reading in readings:
        alike = any(failure.table and failure.table.headings in headings for failure in reading.failures)
        if reading.file.named and not reading.pieces and not (options.station and alike):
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
        cause = f"{file.name} has several sheets with data: {listing(names)}."
        raise Refusal(cause, "Choose one with {}.", Option("sheet", named[0] if named else None, names))


def _one_gauge(pieces: list[Piece], options: Options) -> list[Piece]:
    gauges = list({gauge_key(piece.gauge): piece.gauge for piece in pieces if piece.gauge}.values())
    if len(gauges) > 1 or options.station:
        key = gauge_key(choose_gauge(gauges, options))
        return [piece for piece in pieces if gauge_key(piece.gauge) == key]
    return pieces


def _check_one_series(pieces: list[Piece], options: Options, notes: list[str]) -> None:
    """Refuse pieces that any of their columns shows to be of several series, within a file or across them."""
    start, end = period_limits(options) if pieces[0].table.on_calendar else (-np.inf, np.inf)
    clock = np.concatenate([piece.table.times.clock for piece in pieces])
    repeats = not (np.diff(clock) > 0).all() and pd.Series(clock).duplicated().any()
    for name in dict.fromkeys(name for piece in pieces for name in piece.keys):
        own = [piece for piece in pieces if name in piece.keys]
        texts = {text for piece in own for text in piece.table.labels(piece.keys[name].column)}
        columns = [piece.table.cells[:, piece.keys[name].column] for piece in own]
        in_blocks = sum(np.count_nonzero(cells[1:] != cells[:-1]) for cells in columns) < len(texts)
        may_be_many = repeats or (
            (own[0].keys[name].before_time or in_blocks) and len(texts) < len(clock) / 2
        )
        if len(texts) < 2 or (len(texts) > series_keys.MOST_IN_TURN and not may_be_many):
            continue
        rows = pd.concat([_labelled_rows(piece, piece.keys[name].column) for piece in own], ignore_index=True)
        rows = rows[rows.time.between(start, end) & rows.value.notna()]
        series_keys.check_one_series(
            name, own[0].keys[name], rows, own[0].table.axis != "rows", options, notes
        )


def _note_jumps(pieces: list[Piece], notes: list[str]) -> None:
    """Note where the values leap from one file to the next, if nothing says that they are of one series."""
    ordered = sorted(pieces, key=lambda piece: piece.table.times.clock.min())
    for before, after in pairwise(ordered):
        if before.unit != after.unit or (before.gauge and after.gauge):
            continue
        first, second = (piece.values[np.argsort(piece.table.times.clock)] for piece in (before, after))
        values = np.concatenate([first, second])
        change = np.count_nonzero(~np.isnan(first))
        values = values[~np.isnan(values)]
        if 0 < change < len(values) and series_keys.jumps(values, np.array([change])):
            files_named = f"{before.table.source} to {after.table.source}"
            notes.append(f"The values leap from {files_named}. Check that these are of one series.")


def _labelled_rows(piece: Piece, column: int) -> pd.DataFrame:
    """The time, value, label and rank of review of each row. Files may differ in their units."""
    is_rate = piece.unit and piece.unit.seconds and not piece.unit.needs_area
    return pd.DataFrame(
        {
            "time": piece.table.times.clock,
            "value": piece.values * (piece.unit.factor(None, None) if piece.unit and is_rate else 1),
            "label": series_keys.filled_down(piece.table.column(column)),
            "review": flags.review_ranks(piece.table),
        }
    )


def _without_superseded(pieces: list[Piece], notes: list[str]) -> list[Piece]:
    """The pieces without the raw values of times that also have a reviewed one."""
    superseded = flags.superseded([piece.table for piece in pieces])
    number = sum(rows.sum() for rows in superseded)
    if not number:
        return pieces
    notes.append(
        f"{count(number, 'raw value')} left out, since the same times have values that were reviewed further."
    )
    return [
        piece._replace(table=piece.table.keep(~rows), values=piece.values[~rows])
        for piece, rows in zip(pieces, superseded, strict=True)
        if not rows.all()
    ]
