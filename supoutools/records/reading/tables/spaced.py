"""Columns that are set apart by spaces. Where they line up, position decides what belongs to which."""

import re
from bisect import bisect
from dataclasses import replace

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.tables.table import Row, Table
from supoutools.records.reading.times.dates import is_date

Span = tuple[int, int]

_TO_SHAPE = bytes(byte if byte in b" \n" else ord("x") for byte in range(256))
_PHRASE = re.compile(r"\S+(?: \S+|(?<![)\]]) +[(\[]\S+)*")  # words with single spaces, and their unit
_WORD = re.compile(r"[^\s(\[]+(?: *[(\[][^)\]]*[)\]]| +\S+/\S+)?|\S+")  # one word and its unit


def align(table: Table, lines: list[str], above: str) -> tuple[Table, list[Span]]:
    """The table with each cell in the column at whose position it stands, and those positions.

    ``lines`` are the rows as text, and ``above`` the text before them. If the rows do not line up, the table
    is returned as it is, with no positions. Rows that have spaces in the same places are handled together.
    """
    text = "\n".join(lines).expandtabs()
    at = next((i for i, cell in enumerate(table.cells[0]) if cell[:1].isdigit()), 0)
    rows = np.flatnonzero([cell[:1].isdigit() for cell in table.cells[:, at]])  # not titles or footers
    if '"' in text or "  " not in above + text or not len(rows):
        return table, []
    shapes = np.array(text.encode("ascii", "replace").translate(_TO_SHAPE).split(b"\n"), object)
    codes, shapes = pd.factorize(shapes[rows])
    spans = [[match.span() for match in re.finditer(b"x+", shape)] for shape in shapes]
    columns: list[Span] = []
    for start, end in sorted({span for row in spans for span in row}):
        if columns and start <= columns[-1][1]:
            start = columns[-1][0]
            end = max(end, columns.pop()[1])
        columns.append((start, end))
    places = [np.searchsorted([end for _, end in columns], [start for start, _ in row]) for row in spans]
    most = max(map(len, spans))
    shared = any(len(set(row)) < len(row) for row in places)
    if shared or (len(columns) > most and "  " not in above) or most >= table.cells.shape[1]:
        return table, []
    cells = np.hstack([table.cells, np.full((len(lines), len(columns)), "", object)])
    for code, same in pd.Series(codes).groupby(codes).indices.items():
        cells[rows[same]] = ""
        cells[np.ix_(rows[same], places[code])] = table.cells[rows[same], : len(places[code])]
    return replace(table, cells=cells, aligned=True, spare=range(len(columns), cells.shape[1])), columns


def split_headings(line: str, table: Table, columns: list[Span]) -> Row:
    """A line above the table as the headings of its columns; as one cell if it does not fit them.

    Words with single spaces between them are one heading, unless they stand over several columns. Headings
    that have no values below them come last.
    """
    line = re.sub(r"^\s*[#%]+", lambda match: " " * len(match[0]), line.expandtabs())
    first = table.cells[0]
    width = len(columns) or int((table.cells[:300] != "").sum(axis=1).max())
    phrases = _with_time(_PHRASE.findall(line), first)
    quoted = line.lstrip().startswith('"')
    names = _with_time(re.findall(r'"([^"]*)"' if quoted else _WORD, line), first)
    spaced = "  " in line.strip()
    if spaced and len(phrases) == width:
        return phrases
    if columns and phrases:
        placed, sure = _by_position(line, columns)
        laid_out = spaced or line.startswith("   ")
        # Single spaces may as well be those of a title, unless the line names the time.
        fits = laid_out or (sure and any(map(words.TIME.within, placed)))
        if (sure and laid_out) or (fits and len(names) != width):
            return placed
    if len(names) != width and len(line.split()) == width:
        return line.split()
    # The last heading may be that of flags which no row has, unless the last column looks like flags.
    spare_flag = len(names) == width + 1 and words.FLAG.within(names[-1])
    spare_flag = spare_flag and (width == 2 or table.share(width - 1, str.isdecimal) < 1)
    shortest = sum(map(bool, first)) - is_date(first[1])  # a column of row names has no heading
    return names if shortest <= len(names) <= width or spare_flag else [line.strip()]


def _with_time(names: Row, first: Row) -> Row:
    """The headings with one for the time of day, which a heading such as "datetime" leaves without."""
    clock = next((i for i, cell in enumerate(first) if re.fullmatch(r"\d\d?:\d\d\S*", cell)), 0)
    if not 0 < clock <= len(names) or any(map(words.HOUR.within, names[clock : clock + 1])):
        return names
    return [*names[:clock], "time", *names[clock:]] if any(map(words.TIME.within, names)) else names


def _by_position(line: str, columns: list[Span]) -> tuple[Row, bool]:
    """Each heading at the nearest column, and whether each stands over a column of its own."""

    def gaps(start: int, end: int) -> list[int]:  # negative where they overlap
        return [max(start, left) - min(end, right) for left, right in columns]

    lefts, rights = zip(*columns, strict=True)
    starts, ends = zip(*(word.span() for word in re.finditer(r"\S+", line)), strict=True)
    flush_left = set(lefts[-2:]) <= set(starts)
    flush_right = set(rights[-2:]) <= set(ends)
    claims = []
    for phrase in _PHRASE.finditer(line):
        several = sum(gap < 0 for gap in gaps(*phrase.span())) > 1
        parts: dict[int, Row] = {}
        for part in _WORD.finditer(line, *phrase.span()) if several else [phrase]:
            at = int(np.argmin(gaps(*part.span())))
            if several and flush_left != flush_right:  # a long heading runs on from the edge of its column
                at = bisect(lefts, part.start()) - 1 if flush_left else bisect(rights[:-1], part.end() - 1)
            parts.setdefault(max(at, 0), []).append(part[0])
        claims += [(gaps(*phrase.span())[i], i, " ".join(part)) for i, part in parts.items()]
    # Of several headings that claim a column, the nearest has it.
    nearest = {i: text for _, i, text in sorted(claims, reverse=True)}
    others = [text for _, i, text in claims if nearest[i] != text]
    return [nearest.get(i, "") for i in range(len(columns))] + others, not others and max(claims)[0] < 0
