"""Whether a number or name in a file is that of the gauge which the user wants."""

import re

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import Option, Options, Refusal, listing

IN_TURN = (
    "Each covers its own part of the period. If they are one record, delete the column that names them. "
    "To read one part, give {}."
)
"""The remedy where gauges or series follow one another, so that any one of them is only part of the input."""


def choose_gauge(gauges: list[str], options: Options) -> str:
    """The gauge that the user wants, of several."""
    if found := find_gauge(gauges, options.station):
        return found
    one, many = ("gauge", "gauges") if options.discharge else ("series", "series")
    fault = f"no {one} {options.station!r}, only" if options.station else f"several {many}:"
    cause = f"The input holds {fault} {listing(gauges)}."
    raise Refusal(cause, "Give one: {}.", Option("station", gauges[0], gauges))


def find_gauge(gauges: list[str], wanted: str | None) -> str | None:
    """The one of these that is ``wanted``, if any is."""
    return next((gauge for gauge in gauges if wanted and gauge_key(gauge) == gauge_key(wanted)), None)


def gauge_key(gauge: str) -> str:
    """A gauge's number without what a spreadsheet or another service would add or drop."""
    return words.fold(re.sub(r"^(\d{3,})\.0$", r"\1", gauge)).removeprefix("usgs ").lstrip("0")


def names_gauge(text: str, gauge: str | None) -> bool:
    """Whether a heading holds a gauge's number or name."""
    key = re.escape(gauge_key(gauge or ""))
    return bool(key and re.search(rf"\b0*{key}\b", words.fold(text)))
