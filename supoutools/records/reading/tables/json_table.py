"""JSON from a web service as a table."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.cell_values import is_number
from supoutools.records.reading.files import cell_text
from supoutools.records.reading.options import NoSeries
from supoutools.records.reading.tables.table import Row, Table
from supoutools.records.reading.times.dates import is_date, is_serial
from supoutools.records.reading.times.periods import first_day

Items = dict[str, Any]

_PATH = "list id"  # the column of the keys that lead to a list, which may name its quantity or statistic


def json_table(source: str, text: str) -> Table:
    """A row for each dated item in a JSON document.

    The texts around a list of such items become columns of its rows, and all else becomes title lines.
    """
    preamble: list[Row] = []
    try:
        document = json.loads(text)
        series = document.get("value") if isinstance(document, dict) else None
        if isinstance(series, dict) and "timeSeries" in series:
            document = list(_usgs_series(series))
        frames = list(_frames(document, {}, preamble)) or _columns(document)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(f"{source} is not JSON in a known layout ({error}). Download it as CSV.") from None
    if not frames:
        raise NoSeries(f"{source} has no list of times and values. Check the request, or download CSV.")
    frame = pd.concat(frames).astype(object)
    cells = frame.where(frame.notna(), None).map(cell_text).to_numpy(object)
    table = Table(source, list(map(str, frame)), cells, np.arange(len(cells)) + 1, preamble, keyed=True)
    return (
        table if _has_date(dict(zip(table.headings, cells[0], strict=True))) else replace(table, axis="rows")
    )


def _usgs_series(response: Any) -> Iterator[Items]:
    for series in response["timeSeries"]:
        site = series["sourceInfo"]
        variable = series["variable"]
        statistics = [item.get("optionCode") for item in variable.get("options", {}).get("option", [])]
        code = "_".join([variable["variableCode"][0]["value"], *filter(None, statistics)])
        gauge = {"site_no": site["siteCode"][0]["value"], "site name": site.get("siteName")}
        for number, sensor in enumerate(series["values"], 1):
            rows = [[v["dateTime"], v["value"], " ".join(v.get("qualifiers") or [])] for v in sensor["value"]]
            yield gauge | {"parameter": f"{number}_{code}" if series["values"][1:] else code, "data": rows}


def _frames(node: Any, around: Items, preamble: list[Row], names: Any = None) -> Iterator[pd.DataFrame]:
    """A frame for each list of dated items, with the texts ``around`` it as constant columns."""
    if items := _dated_items(node, names.split(",") if isinstance(names, str) else names):
        frame = pd.DataFrame(items, dtype=object)
        yield frame.assign(**{key: text for key, text in around.items() if key not in frame})
    elif isinstance(node, list):
        several = sum(map(_holds_series, node)) > 1
        for child in node:
            yield from _frames(child, around | (_identifiers(child) if several else {}), preamble)
    elif isinstance(node, dict):
        holds_series = _holds_series(node)
        around = dict(around)
        for key, value in _flat(node).items():
            is_text = isinstance(value, str) and not is_number(value) and not is_date(value)
            if holds_series and key != "id" and (is_text or words.JSON_KEY.equal(key)):
                around[key] = value
            elif key != "id" and len(preamble) < 300:
                preamble.append([f"{key}:", cell_text(value)])
        for key, child in node.items():
            if isinstance(child, list) or _holds_series(child):
                path = {_PATH: f"{around.get(_PATH, '')} {key}"}
                yield from _frames(child, around | path, preamble, node.get("columns") or node.get("fields"))


def _identifiers(series: Any) -> Items:
    """What may tell one of several series from the others, besides its texts: its id and whole numbers."""
    return {
        f"list {key} id": value
        for key, value in _flat(series).items()
        if key == "id" or (isinstance(value, int) and value >= 1000 and not words.JSON_KEY.equal(key))
    }


def _columns(node: Any) -> list[pd.DataFrame]:
    """A frame for a list of numbers, for dates as keys, or for lists of one length side by side."""
    if isinstance(node, list) and node and isinstance(node[0], int | float):
        return [pd.DataFrame({"value": node}, dtype=object)]
    if not isinstance(node, dict):
        return []
    if len(node) > 1 and all(is_date(key) or is_serial(key) for key in node):
        rows = [{"time": key} | (_flat(item) or {"value": item}) for key, item in node.items()]
        return [pd.DataFrame(rows, dtype=object)]
    lists = {key: item for key, item in node.items() if isinstance(item, list) and len(item) > 1}
    if len(lists) > 1 and len(set(map(len, lists.values()))) == 1:
        frame = pd.DataFrame(lists, dtype=object)
        return [frame] if _has_date(frame.iloc[0].map(str).to_dict()) else []
    found = [frames for child in node.values() if isinstance(child, dict) and (frames := _columns(child))]
    return found[0] if len(found) == 1 else []


def _dated_items(node: Any, names: Any = None) -> list[Items]:
    """The items of a list, if they are times with values. Lists within it are rows with these ``names``."""
    if not isinstance(node, list) or not node:
        return []
    if len(node) > 1 and isinstance(node[0], str) and is_date(node[0]) and not is_date(str(node[1])):
        # The NRFA lists dates and values in turn. A value with a flag is a list.
        values = [value if isinstance(value, list) else [value] for value in node[1::2]]
        node = [[day, *value] for day, value in zip(node[::2], values, strict=True)]
    if isinstance(node[0], list):
        if not (isinstance(names, list) and len(names) == len(node[0]) and isinstance(names[0], str)):
            several = any(isinstance(cell, float) for row in node for cell in row[2:])
            names = ["time", *(map(str, range(2, len(node[0]) + 1)) if several else ("value", "flag"))]
        node = [dict(zip(names, row, strict=False)) for row in node]
    first = {key: str(value) for key, value in _flat(node[0]).items()}
    dated = _has_date(first) or any(first_day(text) and not is_number(text) for text in first.values())
    return list(map(_flat, node)) if dated and not _holds_series(node[0]) else []


def _has_date(item: dict[str, str]) -> bool:
    return any(is_date(text) or (words.TIME.within(key) and is_serial(text)) for key, text in item.items())


def _holds_series(node: Any) -> bool:
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else []
    return any(_dated_items(c[:2] if isinstance(c, list) else []) or _holds_series(c) for c in children)


def _flat(item: Any) -> Items:
    """The plain values of an item, and of the objects in it that hold no series."""
    if not isinstance(item, dict):
        return {}
    item = item["properties"] if isinstance(item.get("properties"), dict) else item  # GeoJSON
    flat = {key: value for key, value in item.items() if not isinstance(value, dict | list)}
    for key, value in item.items():
        if isinstance(value, list) and words.FLAG.within(key) and all(isinstance(v, str) for v in value):
            flat[key] = " ".join(value)
        if isinstance(value, dict) and not _holds_series(value):
            flat |= {f"{key} {inner}": plain for inner, plain in _flat(value).items()}
    return flat
