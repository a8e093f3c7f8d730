"""What agencies' files take for granted (agencies.toml), and the few layouts that are not plain tables."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.tables.json_table import json_table
from supoutools.records.reading.tables.layout import text_table
from supoutools.records.reading.tables.table import Row, Table
from supoutools.records.reading.times.dates import is_date


def with_conventions(table: Table) -> Table:
    """The table with the conventions of the agencies whose signs it shows."""
    first = " ".join([*table.cells[0], table.source])
    text = " ".join([*table.titles(), *table.headings, first])
    agencies = words.AGENCIES.values()
    shown = [a for a in agencies if re.search(a.get("sign", ""), first if "headings" in a else text)]
    headings: Row = next((a["headings"] for a in shown if "headings" in a and not any(table.headings)), [])
    return replace(table, conventions=shown, headings=(headings + table.headings)[: len(table.headings)])


def text_tables(source: str, text: str, decimal: str | None) -> Iterator[Table]:
    """The tables in a text file: usually one, but USGS and ZRXP files can hold several in turn."""
    head = text[:20_000]
    if re.match(r"\s*((```|//).*\s*)?(\{|\[\s*([\[{]|[\d.]+,))", head):
        yield json_table(source, text)
    elif re.search("水系名|観測所記号", head) and (table := _mlit(source, text)):
        yield table
    elif re.search(r"^#.*[|;]\*[|;]|^# Data provided for site", head, re.MULTILINE):
        for first_line, block in _blocks(text):
            table = text_table(source, block, first_line)
            yield _usgs(table, head) if "# Data provided for site" in head else _zrxp(table, block[:20_000])
    else:
        yield text_table(source, text, decimal=decimal)


def _blocks(text: str) -> Iterator[tuple[int, str]]:
    """Runs of comments with the data below them, each with the number of its first line."""
    comments = [match.end() for match in re.finditer(r"\n(?=#)", text)]
    starts = [0, *(at for at in comments if text[text.rfind("\n", 0, at - 1) + 1] != "#")]
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        if len(starts) == 1 or re.search(r"^(?!#).*\d{4}\W?\d\d?\W?\d\d", text[start:end], re.MULTILINE):
            yield text.count("\n", 0, start) + 1, text[start:end]


def _usgs(table: Table, head: str) -> Table:
    """RDB: the names of the sites stand in the comments at the top of the file."""
    sites = table.find(words.STATION)
    name = sites and re.search(rf"^#\s+\w+ {re.escape(table.cells[0, sites[0]])} (.+)", head, re.MULTILINE)
    return replace(table, preamble=[["station name", name[1].strip()]] if name else [])


def _zrxp(table: Table, head: str) -> Table:
    """ZRXP: the comments are keys and values run together, and may list the columns."""
    keys = dict(re.findall(r"(SANR|SNAME|CNAME|TSPATH|CUNIT|RINVAL|LAYOUT)([^|;*\n]+)", head))
    layout = re.findall(r"\w+", keys.pop("LAYOUT", "timestamp value status"))
    preamble = [[key, text] for key, text in keys.items()]
    width = len(table.headings)
    return replace(table, headings=(layout + ["flag"] * width)[:width], preamble=preamble, groups=[])


def _mlit(source: str, text: str) -> Table | None:
    """MLIT: a row is a day of hours, or a month of days under its year, in pairs of value and flag."""
    cells: list[Row] = []
    preamble = []
    lines = []
    year = ""
    for number, line in enumerate(text.split("\n"), 1):
        first, *rest = (cell.strip(' "') for cell in re.split(r"[,;\t]", line))
        if re.fullmatch(r"\d{4}年", first):
            year = first
            continue
        if re.fullmatch(r"(\d{4}年)?\d\d?月", first):
            stamps = [f"{'' if '年' in first else year}{first}{day}日" for day in range(1, 32)]
        elif is_date(first) and len(rest) >= 24:
            stamps = [f"{first} {hour}:00" for hour in range(1, 25)]
        else:
            preamble += [] if cells else [[first, *rest]]
            continue
        if any(map(is_number, rest[1:8:2])):
            return None  # no flags between the values: an ordinary wide table
        for stamp, value, flag in zip(stamps, rest[::2], [*rest[1::2], ""], strict=False):
            cells.append([stamp, value, flag])
            lines.append(number)
    if not cells:
        return None
    titles = [row for row in preamble if not row[0].startswith("#")]
    return Table(source, ["time", "value", "フラグ"], np.array(cells, object), np.array(lines), titles)
