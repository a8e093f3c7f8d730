"""JSON from a web service as a table."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoDischarge
from supoutools.records.reading.tables.table import Row, Table
from supoutools.records.reading.tables.workbook import cell_text
from supoutools.records.reading.times.dates import is_date, is_serial


def json_table(source: str, text: str) -> Table:
    """A row for each dated item in a JSON document."""
    try:
        document = json.loads(text)
        series = document.get("value") if isinstance(document, dict) else None
        usgs = isinstance(series, dict) and "timeSeries" in series
        records = list(_usgs_records(series) if usgs else _records(document, {}))
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ValueError(
            f"{source} is not JSON in a known layout ({error}). Download it again, or as CSV."
        ) from None
    if not records:
        raise NoDischarge(f"{source} has no list of times and values. Check the request, or download CSV.")
    frame = pd.DataFrame(records, dtype=object)
    cells = frame.where(frame.notna(), None).map(cell_text).to_numpy(object)
    headings: Row = list(map(str, frame.columns))
    return Table(source, headings, cells, np.arange(len(cells)) + 1)


def _usgs_records(response: Any) -> Iterator[dict[str, Any]]:
    for series in response["timeSeries"]:
        site, variable = series["sourceInfo"], series["variable"]
        statistics = [item.get("optionCode") for item in variable.get("options", {}).get("option", [])]
        code = "_".join([variable["variableCode"][0]["value"], *filter(None, statistics)])
        for number, sensor in enumerate(series["values"], 1):
            shared = {
                "site_no": site["siteCode"][0]["value"],
                "site name": site.get("siteName"),
                "parameter": f"{number}_{code}" if len(series["values"]) > 1 else code,
            }
            for item in sensor["value"]:
                flags = " ".join(item.get("qualifiers") or [])
                yield shared | {"time": item["dateTime"], "value": item["value"], "qualifiers": flags}


def _records(node: Any, inherited: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The dated items of the lists in any JSON, with the gauge, parameter and unit named around them."""
    if isinstance(node, dict):
        labels = (words.STATION, words.STATION_NAME, words.PARAMETER, words.UNIT)
        flat = {k: v for k, v in _flat(node).items() if any(known.equal(k) for known in labels) and k != "id"}
        for child in node.values():
            yield from _records(child, inherited | flat)
    elif isinstance(node, list) and node:
        first = _flat(node[0])
        if any(_is_time(key, str(value)) for key, value in first.items()) and not _holds_series(node[0]):
            yield from (inherited | _flat(item) for item in node)
        else:
            for child in node:
                yield from _records(child, inherited)


def _is_time(key: str, text: str) -> bool:
    return is_date(text) or (words.TIME.within(key) and is_serial(text))


def _holds_series(item: Any) -> bool:
    return isinstance(item, dict) and any(next(_records(child, {}), None) for child in item.values())


def _flat(item: Any) -> dict[str, Any]:
    """The plain values of an item, and of the objects in it."""
    if isinstance(item, list):
        return dict(zip(("time", "value", "flag"), item, strict=False))
    if not isinstance(item, dict):
        return {}
    item = item["properties"] if isinstance(item.get("properties"), dict) else item  # GeoJSON
    flat = {key: value for key, value in item.items() if not isinstance(value, dict | list)}
    for key, value in item.items():
        if isinstance(value, dict):
            flat |= {f"{key} {inner}": plain for inner, plain in _flat(value).items()}
    return flat
