"""From an agency's or a spreadsheet's files to a record."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from supoutools.records.reading import evidence, files
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.bundle import read_pieces
from supoutools.records.reading.gauge_series import Piece
from supoutools.records.reading.options import Options, listing, option
from supoutools.records.reading.times.dates import Times
from supoutools.records.record import Date, Record, assemble
from supoutools.records.time_grid import regularise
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
    start: Date | None = None,
    end: Date | None = None,
    step: float | None = None,
    clock: str | None = None,
) -> Record:
    """Read a discharge record as an agency delivers it or a spreadsheet saves it.

    No option is needed where the file says enough. Where it is ambiguous, the error names the option that
    settles it. ``summary()`` of the result says what was read, assumed and left out.

    Parameters
    ----------
    path : str, Path or list of these
        A text file, workbook or JSON file; or a list, folder or zip archive of one gauge's files.
    column : str or int, default None
        The discharge column: its heading, or its number counted from 1. Where a table lists several series
        one below the other, the name of the series. Maxima or minima are read only if they are named here.
    unit : str, default None
        The unit of the values: m3/s, l/s, ft3/s, kcfs, ML/day, mm (per step), mm/day, l/s/km2, ... By default
        the unit that the file states. If it states none, m³/s is assumed and ``unit_assumed`` is true.
    dayfirst : bool, default None
        Whether 01/04/2016 is 1 April. By default the other rows must show it.
    area_km2 : float, default None
        The catchment area in km², for values in mm or per km². By default the one in the title lines.
    station : str, default None
        The number or name of the gauge to read, where there are several.
    sheet : str or int, default None
        The sheet of a workbook: its name, or its number counted from 1.
    encoding : str, default None
        The encoding of a text file, such as "cp1250", where it is not recognised.
    decimal : {".", ","}, default None
        The decimal mark, where 1,234 can be read both ways.
    missing : str, float or list of these, default None
        Further codes for a missing value. "none" keeps 9999 and its kind as flows.
    duplicates : {"first", "last", "mean", "missing"}, default None
        What to keep where one time has different values. By default that is refused.
    negative : {"missing", "zero"}, default None
        What negative flows become. By default they are refused.
    start, end : str, int or date, default None
        The period to read, both included, such as 1990 or "1990-10-01".
    step : float, default None
        Average to this step in hours, as `Record.coarsen` does. This also settles mixed steps.
    clock : {"calendar", "trading"}, default None
        As in `read_series`. Discharge follows the calendar by default.

    Returns
    -------
    Record
        The discharge in m³/s at a regular step, NaN where it is missing.

    Raises
    ------
    ValueError
        If the file holds no discharge, an empty discharge column, or only maxima or minima; if the column,
        gauge, unit or dates are ambiguous; if a value or date is faulty; or if an option cannot be applied.

    Examples
    --------
    >>> import supoutools as st
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "brook.csv")
    ...     _ = path.write_text("date,stage (cm),flow (l/s)\\n2016-04-01,71,1500\\n2016-04-02,80,2250\\n")
    ...     record = st.read_discharge(path)
    >>> record.column, record.unit, record.series.tolist()
    ('flow (l/s)', 'l/s', [1.5, 2.25])
    """
    options = Options(**locals())
    given = parse_unit(options.unit) if options.unit else None
    paths = files.as_paths(path)
    notes: list[str] = []
    pieces = read_pieces(paths, options, notes)
    sources = list(dict.fromkeys(piece.table.source for piece in pieces))
    opening = f"Joined {len(sources)} files, {sources[0]} to" if len(sources) > 1 else "Read"
    notes = [f"{opening} {sources[-1]}.", *notes, *_gathered(pieces)]
    if all(np.isnan(piece.values).all() for piece in pieces):
        fault = f"the discharge column {pieces[0].heading!r} is empty, or has no values but codes"
        raise ValueError(f"Every value is missing in {sources[0]}: {fault}. Export another gauge or period.")

    units = _units(pieces, given, notes)
    # Several units are converted at once. A single one may depend on the step, which is not yet known.
    common = units[0]
    values = [piece.values for piece in pieces]
    if len(set(units)) > 1:
        common = CUBIC_METRES_PER_SECOND
        values = [part * its_unit.factor(None, None) for part, its_unit in zip(values, units, strict=True)]
    if common.needs_area and not options.area_km2:
        options.area_km2 = evidence.stated_area(pieces[0].table)
    times = Times(*map(np.concatenate, zip(*(piece.table.times for piece in pieces), strict=True)))
    series = regularise(times, np.concatenate(values), common, lambda i: _place(pieces, i), options, notes)

    name = _gauge_name(pieces[0]) or _stem(paths)
    lines = [line for piece in pieces for line in (piece.heading, *piece.table.titles())]
    titles = " ".join([name, *sources, *lines])
    synthetic = bool(re.search(r"(?<!not )(?<!non )\bsynthetic\b", words.fold(titles)))
    read = ", ".join(dict.fromkeys(piece.heading for piece in pieces if piece.heading)) or None
    label = ", ".join(dict.fromkeys(unit.label for unit in units))
    assumed = not given and any(piece.unit is None for piece in pieces)
    return assemble(series, name, synthetic, notes, column=read, unit=label, unit_assumed=assumed)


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
            raise ValueError(f"{silent[0]} names no unit, and others {others}. Give its {option('unit')}.")
        source = silent[0] if stated else "the file"
        remedy = f"If that is wrong, give {option('unit')}."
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
