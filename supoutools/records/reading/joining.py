"""From the pieces of a series to one record, with its name, its unit and the notes on how it was read."""

import re
from collections.abc import Iterable
from copy import copy
from pathlib import Path

import numpy as np

from supoutools.numerics.labels import Labels
from supoutools.records.averaging import average_by_count
from supoutools.records.clocks import Grid
from supoutools.records.reading import evidence, files
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.bundle import read_pieces
from supoutools.records.reading.options import Option, Options, Refusal, listing
from supoutools.records.reading.piece import Piece
from supoutools.records.reading.times.dates import Floats, Times
from supoutools.records.reading.times.undated import in_steps
from supoutools.records.record import Record, assemble, names_discharge
from supoutools.records.time_grid import regularise, without_times
from supoutools.records.units import CUBIC_METRES_PER_SECOND, DISCHARGE, Unit, parse_unit


def read_record(path: files.Paths, options: Options, quantity: str | None = None) -> Record:
    """The record in these files: of discharge if the options say so, and else of ``quantity``."""
    given = parse_unit(options.unit) if options.unit and options.discharge else None
    paths = files.as_paths(path)
    notes: list[str] = []
    pieces = read_pieces(paths, options, notes)
    sources = list(dict.fromkeys(piece.table.source for piece in pieces))
    opening = f"Joined {len(sources)} files, {sources[0]} to" if len(sources) > 1 else "Read"
    notes = [f"{opening} {sources[-1]}.", *notes, *_gathered(pieces)]
    if all(np.isnan(piece.values).all() for piece in pieces):
        fault = f"the column {pieces[0].heading!r} is empty, or has no values but codes"
        raise ValueError(f"Every value is missing in {sources[0]}: {fault}. Export another series or period.")

    if options.discharge:
        units = _units(pieces, given, notes)
        values, unit = _in_one_unit(pieces, units, options)
        labels = DISCHARGE
        read_in = ", ".join(dict.fromkeys(its_unit.label for its_unit in units))
    else:
        values = np.concatenate([piece.values for piece in pieces])
        unit = None
        labels = _labels(pieces, quantity, options)
        read_in = labels.unit
    grid = _grid(pieces, values, unit, options, notes)

    name = _gauge_name(pieces[0]) or _stem(paths)
    lines = [line for piece in pieces for line in (piece.heading, *piece.table.titles())]
    titles = " ".join([name, *sources, *lines])
    synthetic = bool(re.search(r"(?<!not )(?<!non )\bsynthetic\b", words.fold(titles)))
    read = ", ".join(dict.fromkeys(piece.heading for piece in pieces if piece.heading)) or None
    assumed = options.discharge and not given and any(piece.unit is None for piece in pieces)
    record = assemble(grid, name, synthetic, notes, labels, column=read, unit=read_in, unit_assumed=assumed)
    is_uncut = not pieces[0].table.on_calendar and (options.start or options.end)
    return record.between(options.start, options.end) if is_uncut else record


def _in_one_unit(pieces: list[Piece], units: list[Unit], options: Options) -> tuple[Floats, Unit]:
    """The discharge of all pieces, and its unit.

    Several units are converted at once. A single one may depend on the step, which is not yet known.
    """
    if len(set(units)) > 1:
        parts = [piece.values * unit.factor(None, None) for piece, unit in zip(pieces, units, strict=True)]
        return np.concatenate(parts), CUBIC_METRES_PER_SECOND
    if units[0].needs_area and not options.area_km2:
        options.area_km2 = evidence.stated_area(pieces[0].table)
    return np.concatenate([piece.values for piece in pieces]), units[0]


def _labels(pieces: list[Piece], quantity: str | None, options: Options) -> Labels:
    """The quantity and unit of a series other than discharge: as given, or else as its files have them."""
    units = list(dict.fromkeys(piece.unit_text for piece in pieces if piece.unit_text))
    if len(units) > 1:
        cause = f"The files are in different units, {listing(units)}, and nothing is converted."
        raise Refusal(cause, "Read those of one unit.")
    names = [
        words.without_unit(piece.heading).strip() if piece.unit_text else piece.heading for piece in pieces
    ]
    if len({words.fold(name) for name in names if name}) > 1 and not options.column:
        cause = f"The files hold different columns: {listing(dict.fromkeys(names))}."
        remedy = "Choose one with {}. If they are parts of one series, give it the column's number."
        raise Refusal(cause, remedy, Option("column", None, list(dict.fromkeys(names))))
    name = pieces[0].series_name if evidence.is_neutral(names[0]) else names[0]
    if not re.search(r"[^\W\d]", name) or names_discharge(name):  # which would be taken to be in m³/s
        name = ""
    return Labels((quantity or name).strip(), options.unit or "".join(units))


def _grid(pieces: list[Piece], values: Floats, unit: Unit | None, options: Options, notes: list[str]) -> Grid:
    """The values of all pieces at one step."""
    if all(piece.table.on_calendar for piece in pieces):
        times = Times(*map(np.concatenate, zip(*(piece.table.times for piece in pieces), strict=True)))
        return regularise(times, values, unit, lambda row: _place(pieces, row), options, notes)
    if len(pieces) > 1:
        undated = next(piece.table.source for piece in pieces if not piece.table.on_calendar)
        cause = f"{undated} has no dates, so it cannot be joined with the other files."
        raise Refusal(cause, "Read one file, or put their values into one.")
    table = pieces[0].table
    rows, step = in_steps(table, options, notes)
    own_step = copy(options)
    own_step.step = step
    values = np.where(rows < 0, np.nan, values[rows])
    grid = without_times(values, unit, lambda i: table.where(rows[i]), own_step, notes)
    return average_by_count(grid, options.step, notes) if options.step and options.step != step else grid


def _gauge_name(piece: Piece) -> str:
    """The name and number of the gauge, as far as its table gives them."""
    names = [cell for i in piece.table.find(words.STATION_NAME) for cell in piece.table.sample(i)[:1]]
    names += [text for _, text in piece.table.stated(words.STATION_NAME)]
    name = next((text for text in names if text != piece.gauge), "")
    return f"{name} ({piece.gauge})" if name and piece.gauge else name or piece.gauge


def _stem(paths: list[Path]) -> str:
    first = paths[0].absolute()
    if len(paths) > 1 and all(path.absolute().parent == first.parent for path in paths) and first.parent.name:
        return first.parent.name
    return first.resolve().name if first.is_dir() else Path(first.name.removesuffix(".gz")).stem


def _gathered(pieces: list[Piece]) -> Iterable[str]:
    """The notes of all pieces. If there are several pieces, each note says to which files it applies."""
    for note in dict.fromkeys(note for piece in pieces for note in piece.notes):
        found = [piece.table.source for piece in pieces if note in piece.notes]
        origin = found[0] if len(found) == 1 else f"In each of {len(found)} files"
        yield note if len(pieces) == 1 else f"{origin}: {note}"


def _units(pieces: list[Piece], given: Unit | None, notes: list[str]) -> list[Unit]:
    """The unit of each piece. A ``given`` unit overrides the files' if they agree, and else fills in."""
    stated = list(dict.fromkeys(piece.unit for piece in pieces if piece.unit))
    silent = [piece.table.source for piece in pieces if piece.unit is None]
    if given and len(stated) == 1 and not silent and given != stated[0]:
        notes.append(f"The unit is {given.label} as given, although the file says {stated[0].label}.")
        return [given] * len(pieces)
    if silent and not given:
        if set(stated) - {CUBIC_METRES_PER_SECOND}:
            others = listing(unit.label for unit in stated)
            raise Refusal(f"{silent[0]} names no unit, and others {others}.", "Give its {}.", Option("unit"))
        source = silent[0] if stated else "the file"
        remedy = f"If that is wrong, give {Option('unit')}."
        notes.append(f"No unit is named in {source}: m³/s is assumed. {remedy}")
    units = [piece.unit or given or CUBIC_METRES_PER_SECOND for piece in pieces]
    if len(set(units)) > 1:
        labels = listing(dict.fromkeys(unit.label for unit in units))
        if any(unit.needs_area or unit.seconds is None for unit in units):
            raise ValueError(f"The files are in different units: {labels}. Read those of one unit.")
        notes.append(f"The files are in {labels}; each is converted to m³/s.")
    return units


def _place(pieces: list[Piece], row: int) -> str:
    """Where a row of the joined pieces stands in its file."""
    starts = np.cumsum([0, *(len(piece.values) for piece in pieces)])
    i = int(np.searchsorted(starts, row, side="right")) - 1
    return pieces[i].table.where(row - starts[i])
