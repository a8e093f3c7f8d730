"""The options that settle what a file leaves open."""

from __future__ import annotations

READER_OPTIONS: dict[str, tuple[type, str]] = {
    "column": (str, "The discharge column: its heading, or its number counted from 1."),
    "unit": (str, "The unit of the values: m3/s, l/s, ft3/s, ML/day, mm (per step), mm/day, ..."),
    "dayfirst": (bool, "Whether 01/04/2016 is 1 April or January 4."),
    "area_km2": (float, "The catchment area in km², for values in mm."),
    "station": (str, "The gauge to read from a file that holds several."),
    "sheet": (str, "The sheet of a workbook: its name, or its number counted from 1."),
    "encoding": (str, "The text encoding, such as cp1250, where it is not recognised."),
    "decimal": (str, "The decimal mark, '.' or ',', where 1,234 can be read both ways."),
    "missing": (str, "Further codes for a missing value, separated by spaces, such as '9999 0'."),
    "duplicates": (str, "What to keep where one time has different values: first, last, mean or missing."),
    "negative": (str, "What negative flows become: missing or zero."),
    "start": (str, "Read from this date on, such as 1990 or 1990-10-01."),
    "end": (str, "Read up to and including this date."),
    "step": (float, "Average to this step in hours; also settles mixed steps."),
}
