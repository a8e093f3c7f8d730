"""What the flags beside the values say: that a value is missing, zero, or not yet reviewed."""

import re

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.evidence import DISCHARGE, heading
from supoutools.records.reading.options import count, listing
from supoutools.records.reading.tables.table import RAW, REVIEWED, Table
from supoutools.records.reading.times.dates import Cells, Floats
from supoutools.records.reading.values import no_flow_note, says_no_flow

_NEAR = 2  # a flag that blanks a value stands at most this many columns after it


def flag_columns(table: Table, column: int, rivals: list[int]) -> list[int]:
    """The columns of flags after ``column``, up to the next of the ``rivals``, which has flags of its own."""
    end = min((i for i in rivals if i > column), default=len(table.headings))
    own_quantity = (None, heading(table, column).quantity, DISCHARGE)
    found = [i for i in range(column + 1, end) if words.FLAG.within(table.headings[i])]
    return [i for i in found if i == column + 1 or heading(table, i).quantity in own_quantity]


def blank_flagged(cells: Cells, table: Table, column: int, flags: list[int], notes: list[str]) -> None:
    """Blank the cells whose flag says that there is no value."""
    for i in [i for i in flags if i <= column + _NEAR]:
        texts = table.keep(cells != "").labels(i)
        if found := [text for text in texts if _is_agency_flag(table, "missing_flags", text)]:
            flagged = np.isin(table.column(i), found) & (cells != "")
            cells[flagged] = ""
            notes.append(f"{count(flagged.sum(), 'value')} taken as missing, for the flag {listing(found)}.")
        if kept := sorted(set(texts) - set(found)):
            notes.append(f"Flags under {table.headings[i]!r} do not exclude a value: {listing(kept)}.")


def zero_if_dry(
    values: Floats, table: Table, flags: list[int], missing: str | None, notes: list[str]
) -> None:
    """Put 0 where there is no value, and the flag says that there was no flow."""
    absent = np.flatnonzero(np.isnan(values))
    for i in flags:
        texts = np.array([cell.strip() for cell in table.cells[absent, i]], object)
        dry = [text for text in dict.fromkeys(texts) if _means_dry(table, text, missing)]
        if dry:
            rows = absent[np.isin(texts, dry)]
            values[rows] = 0.0
            notes.append(no_flow_note(len(rows), dry))
            absent = np.setdiff1d(absent, rows)


def _means_dry(table: Table, flag: str, missing: str | None) -> bool:
    if _is_agency_flag(table, "zero_flags", flag):
        return flag not in (missing or "").split()
    return says_no_flow(flag, missing)


def _is_agency_flag(table: Table, kind: str, text: str) -> bool:
    return any(re.fullmatch(agency[kind], text) for agency in table.conventions if kind in agency)


def review_states(table: Table) -> Cells:
    """For each row RAW, REVIEWED or "", from the column that tells them apart best."""
    best = np.full(len(table.cells), "", object)
    best_score = (0, 0)
    for i in filter(table.is_review, table.columns):
        states = {text: table.review_state(i, text) for text in ["", *table.labels(i)]}
        column = np.array([states[text] if text else "" for text in table.column(i)], object)
        score = (len(set(column) & {RAW, REVIEWED}), int((column != "").sum()))
        if score > best_score:
            best = column
            best_score = score
    return best


def superseded(tables: list[Table]) -> list[Cells]:
    """For each table, the raw rows for whose time one of the tables has a reviewed row."""
    instants = [table.times.clock - np.nan_to_num(table.times.offset) for table in tables]
    steps = np.diff(np.concatenate(instants))
    if (steps > 0).all() or (steps < 0).all():
        return [np.zeros(len(times), bool) for times in instants]
    rows = list(zip(instants, map(review_states, tables), strict=True))
    reviewed = np.concatenate([times[states == REVIEWED] for times, states in rows])
    return [(states == RAW) & np.isin(times, reviewed) for times, states in rows]
