"""Dates and times in any common spelling.

Cells are grouped by their shape, the text with every digit turned into 0. A pattern is matched once for each
shape, and the fields are then cut from all its cells at once, which keeps a million rows fast.
The patterns are in vocabulary.toml.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.records.reading.options import Option, Refusal
from supoutools.records.reading.vocabulary import FACTS, month_number

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Cells = NDArray[Any]
Where = Callable[[Any], str]
"""Names the place of a row, given its position, for a message."""

DAY = 86400
CLOCK = re.compile(r"(?i)(\d\d?)[:h時](\d\d)?(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m\.?)?(?: ?- ?\d\d?:\d\d)?")
_SERIAL_OF_1970 = 25569  # the spreadsheets' number for 1970-01-01
_ZONE_HOURS = {zone: int(hours) for hours, zones in FACTS["ZONE_HOURS"].items() for zone in zones.split()}
_STAMPS = [stamp.replace("{date}", date) for date in FACTS["DATES"] for stamp in FACTS["STAMPS"]]
_PATTERNS = [re.compile(stamp.format_map(FACTS["PARTS_OF_DATES"]), re.IGNORECASE) for stamp in _STAMPS]
_TO_SHAPE = str.maketrans("123456789", "0" * 9)
# The fields that are numbers. "a" and "b" are the day and the month, in an order that is not yet known.
_NUMBERS = {name for pattern in _PATTERNS for name in pattern.groupindex}
_NUMBERS -= {"name", "mark", "fraction", "half", "zone", "sign"}


class Times(NamedTuple):
    """Clock readings in seconds since 1970, and seconds ahead of UTC; NaN where unreadable or not stated."""

    clock: Floats
    offset: Floats


@lru_cache(maxsize=4096)
def _match(shape: str) -> re.Match[str] | None:
    if len(shape) > 60 or shape.count("0") < 3:
        return None
    for match in filter(None, (pattern.fullmatch(shape) for pattern in _PATTERNS)):
        name = match.groupdict().get("name")
        zone = match.groupdict().get("zone")
        if (not name or month_number(name)) and (match["hour"] or not zone or zone in _ZONE_HOURS):
            return match
    return None


def is_date(cell: str) -> bool:
    """Whether a cell is spelt like a date. Bare digits must also be a plausible one."""
    if re.match(r"\d{8}", cell) and not re.match(r"(1[7-9]|2[0-2])\d\d(0[1-9]|1[0-2])[0-3]", cell):
        return False
    return not re.fullmatch(r"\d+[.,]\d+", cell) and _match(cell.translate(_TO_SHAPE)) is not None


def date_triple(row: Sequence[str]) -> int | None:
    """Where three cells in a row spell a date with a year of four digits."""
    for i in range(len(row) - 2):
        has_year = any(re.fullmatch(r"(1[7-9]|2[0-2])\d\d", cell) for cell in (row[i], row[i + 2]))
        if has_year and is_date("-".join(row[i : i + 3])):
            return i
    return None


def date_column(row: Sequence[str]) -> int | None:
    """Where a row of a table has its date, if it has one."""
    if len(row) < 2 or row[0].startswith("#"):
        return None
    return next((i for i, cell in enumerate(row) if is_date(cell)), date_triple(row))


def is_serial(cell: str) -> bool:
    """Whether a cell could count days as spreadsheets do, or seconds or parts of them since 1970."""
    return bool(re.fullmatch(r"([3-9]\d{3}|\d{5}|\d{9,13}|1\d{15}|1\d{18})([.,]\d+)?", cell))


def zone_offset(name: str) -> float:
    """Seconds ahead of UTC for "EST" or "+01:00"; NaN for a name that is not known."""
    if match := re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?", name):
        return float(f"{match[1]}1") * (3600 * int(match[2]) + 60 * int(match[3] or 0))
    return 3600 * _ZONE_HOURS.get(name.upper(), np.nan)


def as_numbers(cells: Cells | Sequence[str]) -> Floats:
    """Cells as numbers with either decimal mark; NaN where they are none."""
    numbers = np.asarray(pd.to_numeric([cell.replace(",", ".") for cell in cells], errors="coerce"), float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def parse_serials(cells: Cells, notes: list[str]) -> Times:
    """Times from the numbers of `is_serial`."""
    numbers = as_numbers(cells)
    size = np.nanmedian(numbers)
    if size < 1e5:
        notes.append("Dates read as spreadsheet serial numbers: days since 1899-12-30.")
        return Times(np.round((numbers - _SERIAL_OF_1970) * DAY, 3), np.full(len(cells), np.nan))
    notes.append("Times read as Unix time, in UTC.")
    per_second = 1000 ** np.count_nonzero(size > np.array([1e10, 1e14, 1e17]))
    return Times(numbers / per_second, np.zeros(len(cells)))


def times_of_day(cells: Cells) -> Floats:
    """Times of day from 13:30, 1:30 PM, 1330, 133000, hours, or fractions of a day."""
    codes, texts = pd.factorize(cells)
    numbers = as_numbers(texts)
    if any(re.fullmatch(r"\d{5,6}", text) for text in texts):
        seconds = numbers // 10000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100
    elif (numbers >= 100).any():
        seconds = numbers // 100 * 3600 + numbers % 100 * 60
    else:
        seconds = numbers * (DAY if (numbers % 1 > 0).any() and not (numbers > 1).any() else 3600)
    for i, text in enumerate(texts):
        if match := CLOCK.fullmatch(text):
            hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
            seconds[i] = 3600 * hour + 60 * int(match[2] or 0) + float(match[3] or 0)
        elif text.startswith("1900-01-01"):  # how a workbook stores 24:00
            seconds[i] = DAY
    return np.where((seconds >= 0) & (seconds <= DAY), np.round(seconds, 3), np.nan)[codes]


def parse_dates(cells: Cells, dayfirst: bool | None, where: Where, notes: list[str]) -> Times:
    """Times from text. Refuses 01/04/2016 unless other rows or ``dayfirst`` show the order."""
    fields = _fields(cells)
    days = _days(fields["year"], fields["month"], fields["day"], notes)
    if (rows := np.flatnonzero(fields["ordinal"] > 0)).size:  # days of the year
        year = fields["year"][rows]
        ones = np.ones(len(rows))
        day = _days(year, ones, ones, []) + fields["ordinal"][rows] - 1
        days[rows] = np.where(day < _days(year + 1, ones, ones, []), day, np.nan)
    if (rows := np.flatnonzero(~np.isnan(fields["a"]))).size:
        unordered = [fields[name][rows] for name in ("a", "b", "year", "dotted")]
        days[rows] = _ordered(unordered, dayfirst, f"{where(rows[0])}: {cells[rows[0]]!r}", notes)
    hour, minute, second = (np.nan_to_num(fields[name]) for name in ("hour", "minute", "second"))
    seconds = 3600 * hour + 60 * minute + second
    seconds[(seconds > DAY) | (minute > 59) | (second >= 61)] = np.nan
    if (seconds[~np.isnan(days)] == DAY).all():  # daily values stamped at the end of their day
        seconds[:] = 0
    offset = fields["offset"]
    stated = np.flatnonzero(~np.isnan(offset))
    lengths = (-offset[stated] - seconds[stated]) % DAY
    if len(stated) > 1 and offset[stated[0]] != offset[stated[1]] and np.mean(lengths == lengths[0]) > 0.9:
        offset[:] = np.nan  # 13:00-14:00 is an interval, not a time with its offset
    return Times(days * DAY + seconds, offset)


def _fields(cells: Cells) -> dict[str, Floats]:
    fields = {name: np.full(len(cells), np.nan) for name in (*_NUMBERS, "offset", "dotted")}
    codes, shapes = pd.factorize(np.array("\0".join(cells).translate(_TO_SHAPE).split("\0"), dtype=object))
    for code, rows in pd.Series(codes).groupby(codes).indices.items():
        if match := _match(shapes[code]):
            digits = np.frombuffer("".join(cells[rows]).encode("ascii", "replace"), np.uint8) - ord("0")
            for name, values in _cut(match, digits.reshape(len(rows), -1)).items():
                fields[name][rows] = values
    return fields


def _cut(match: re.Match[str], digits: NDArray[Any]) -> dict[str, Any]:
    """The fields of cells of one shape, from a matrix with a row of digits for each."""
    parts = {name: text for name, text in match.groupdict().items() if text}
    found: dict[str, Any] = {"dotted": parts.get("mark") == "."}
    for name in _NUMBERS & parts.keys():
        found[name] = digits[:, slice(*match.span(name))] @ 10 ** np.arange(len(parts[name]))[::-1]
    if len(parts["year"]) == 4:
        found["year"] = np.where(found["year"] < 100, np.nan, found["year"])
    if "name" in parts:
        found["month"] = month_number(parts["name"])
    if "fraction" in parts and "second" in parts:
        decimals = digits[:, match.start("fraction") + 1 : match.end("fraction")]
        found["second"] = found["second"] + decimals @ 0.1 ** np.arange(1, decimals.shape[1] + 1)
    if "half" in parts:
        found["hour"] = found["hour"] % 12 + 12 * (parts["half"].lower() == "p")
    if "sign" in parts:
        size = 3600 * found["zone_hour"] + 60 * found.get("zone_minute", 0)
        found["offset"] = size if parts["sign"] == "+" else -size
    elif "zone" in parts:
        found["offset"] = zone_offset(parts["zone"])
    return found


def _days(year: Floats, month: Floats, day: Floats, notes: list[str]) -> Floats:
    """Days since 1970; NaN for a date that does not exist."""
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (year >= 0)
    short = valid & (year < 100)
    if short.any():
        year = year.copy()
        year[short] = _with_century(year[short])
        notes.append(f"Two-digit years read as {year[short].min():.0f} to {year[short].max():.0f}.")
    months = np.where(valid, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    distinct = np.arange(months.min(), months.max() + 2)
    starts = distinct.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    days = starts[months - distinct[0]] + day - 1
    return np.where(valid & (days < starts[months - distinct[0] + 1]), days, np.nan)


def _with_century(years: Floats) -> Floats:
    """The latest years that are not in the future; rows in order run on across 99 to 00."""
    now = pd.Timestamp.now().year
    running = np.unwrap(years, period=100)
    if (np.diff(running) >= 0).all() or (np.diff(running) <= 0).all():
        return running + (now - running.max()) // 100 * 100
    return years + (now - years) // 100 * 100


def _ordered(fields: list[Floats], dayfirst: bool | None, example: str, notes: list[str]) -> Floats:
    """Days for dates such as 01/04/2016 or 16-04-01, in the one order of the fields that fits the column."""
    a, b, c, dotted = fields
    orders = {"day first": (c, b, a), "month first": (c, a, b)}
    faults = {order: np.isnan(_days(*parts, [])).sum() for order, parts in orders.items()}
    changes = [np.count_nonzero(np.diff(part)) for part in (a, b, c)]
    if not dayfirst and c.max() <= 31 and changes[2] > max(changes[:2]):  # the last field counts the days
        order = "year first"
        orders["year first"] = (a, b, c)
    elif dayfirst is not None:
        order = "day first" if dayfirst else "month first"
    elif faults["day first"] == faults["month first"] and changes[2] and min(changes[:2]) == 0:
        # Over several years, 01/01, 01/02, … 01/12 are months, and not the first days of each January.
        order = "day first" if changes[0] == 0 else "month first"
    elif faults["day first"] != faults["month first"] or dotted.all() or faults["day first"] == len(a):
        order = min(faults, key=faults.__getitem__)  # in a tie, the day comes first
    else:
        cause = f"{example} can be read with the day or the month first, and no other row shows which."
        raise Refusal(cause, "Give {} or {}.", Option("dayfirst", True), Option("dayfirst", False))
    notes.append(f"Dates read {order}.")
    return _days(*orders[order], notes)
