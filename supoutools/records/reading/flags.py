"""What the flags beside the values say: that a value is missing, zero, doubtful or not yet reviewed."""

import re

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import no_flow_note, says_no_flow
from supoutools.records.reading.evidence import DISCHARGE, heading
from supoutools.records.reading.options import count, listing
from supoutools.records.reading.tables.table import Table
from supoutools.records.reading.times.dates import Cells, Floats, Integers

_NEAR = 2  # a flag that blanks a value stands at most this many columns from it


def flag_columns(table: Table, column: int, rivals: list[int]) -> list[int]:
    """The columns of flags that belong to ``column``, and not to its ``rivals`` or to another quantity.

    Flags belong to the values on their left. Those with none there belong to the first on their right.
    """
    own_quantity = (None, heading(table, column).quantity, DISCHARGE)
    flags = [i for i in table.columns if i != column and words.FLAG.within(table.headings[i])]
    others = [i for i in range(column) if i not in flags and (i in rivals or heading(table, i).quantity)]
    is_first = not any(table.share(i, re.compile(r"[-\d.,]+").fullmatch) for i in others)
    end = min((i for i in rivals if i > column), default=len(table.headings))
    found = [i for i in flags if column < i < end] + [i for i in flags if i < column and is_first]
    return [i for i in found if i == column + 1 or heading(table, i).quantity in own_quantity]


def blank_flagged(cells: Cells, table: Table, column: int, flags: list[int], notes: list[str]) -> None:
    """Blank the cells whose flag says that there is no value."""
    for i in [i for i in flags if abs(i - column) <= _NEAR]:
        texts = table.keep(cells != "").labels(i)
        found = [text for text in texts if _is_agency_flag(table, "missing_flags", text)]
        if i < column or not table.discharge:  # where a number is less surely an agency's code
            found = [text for text in found if not text.isdecimal()]
        if found:
            flagged = np.isin(table.column(i), found) & (cells != "")
            cells[flagged] = ""
            notes.append(f"{count(flagged.sum(), 'value')} taken as missing, for the flag {listing(found)}.")
        if i > column and (kept := sorted(set(texts) - set(found))):
            notes.append(f"Flags under {table.headings[i]!r} do not exclude a value: {listing(kept)}.")


def zero_if_dry(
    values: Floats, table: Table, flags: list[int], missing: str | None, notes: list[str]
) -> None:
    """Put 0 where there is no value, and the flag says that there was no flow."""
    absent = np.flatnonzero(np.isnan(values))
    for i in flags:
        texts = np.array([cell.strip() for cell in table.cells[absent, i]], object)
        dry = [text for text in dict.fromkeys(texts) if text and _means_dry(table, i, text, missing)]
        if dry:
            rows = absent[np.isin(texts, dry)]
            values[rows] = 0.0
            notes.append(no_flow_note(len(rows), dry, _with_meanings(table, i, dry)))
            absent = np.setdiff1d(absent, rows)


def _means_dry(table: Table, i: int, flag: str, missing: str | None) -> bool:
    called_missing = set(words.fold(missing or "").split())
    if called_missing & set(words.fold(flag).split()):
        return False
    return _is_agency_flag(table, "zero_flags", flag) or says_no_flow(table.meaning(i, flag), missing)


def _is_agency_flag(table: Table, kind: str, text: str) -> bool:
    return any(re.fullmatch(agency[kind], text) for agency in table.conventions if kind in agency)


def _with_meanings(table: Table, i: int, flags: list[str]) -> str:
    """Flags for a note, each with its meaning if it is a code: "'4' (dry staff)"."""
    meanings = {flag: table.meaning(i, flag).strip() for flag in flags[:8]}
    return ", ".join(repr(flag) + (f" ({text})" if text != flag else "") for flag, text in meanings.items())


def count_flagged(values: Floats, table: Table, flags: list[int], notes: list[str]) -> None:
    """Note the values that are flagged as doubtful, and the gaps for which a flag gives a reason.

    A row counts once, though it may have a flag both as a code and in words.
    """
    absent = np.isnan(values)
    counted = np.zeros(len(values), bool)
    for i in flags:
        for text in table.flags(i):
            meaning = table.meaning(i, text)
            if words.DOUBTFUL.within(meaning):
                kinds = {"kept, though flagged": ~absent}
            elif words.CAUSE_OF_GAP.within(meaning):
                kinds = {"left missing, with the flag": absent, "kept, though flagged": ~absent}
            else:
                continue
            flagged = (table.column(i) == text) & ~counted
            counted |= flagged
            for fate, rows in kinds.items():
                if number := (flagged & rows).sum():
                    notes.append(f"{count(number, 'value')} {fate} {_with_meanings(table, i, [text])}.")


def review_ranks(table: Table) -> Integers:
    """How far the review of each row has come, by the column that tells them apart best; 0 if unknown."""
    best = np.zeros(len(table.cells), np.int64)
    best_score = (0, 0)
    for i in filter(table.is_review, table.columns):
        by_text = {text: table.review_rank(i, text) for text in table.labels(i)}
        ranks = np.array([by_text.get(text, 0) for text in table.column(i)], np.int64)
        score = (len(set(by_text.values()) - {0}), int(np.count_nonzero(ranks)))
        if score > best_score:
            best = ranks
            best_score = score
    return best


def superseded(tables: list[Table]) -> list[Cells]:
    """For each table, the rows for whose time one of the tables has a row whose review has come further."""
    instants = [table.times.clock - np.nan_to_num(table.times.offset) for table in tables]
    steps = np.diff(np.concatenate(instants))
    if (steps > 0).all() or (steps < 0).all():
        return [np.zeros(len(times), bool) for times in instants]
    ranks = np.concatenate(list(map(review_ranks, tables)))
    _, time = np.unique(np.concatenate(instants), return_inverse=True)
    highest = np.zeros(time.max() + 1, np.int64)
    np.maximum.at(highest, time, ranks)
    return np.split((ranks > 0) & (ranks < highest[time]), np.cumsum(list(map(len, instants)))[:-1])
