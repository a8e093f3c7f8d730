"""Whether a number or name in a file is that of the gauge which the user wants."""

import re

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import listing, option


def choose_gauge(gauges: list[str], wanted: str | None) -> str:
    """The gauge that the user wants, of several."""
    for gauge in gauges:
        if wanted and gauge_key(gauge) == gauge_key(wanted):
            return gauge
    fault = f"no gauge {wanted!r}, only" if wanted else "several gauges:"
    raise ValueError(f"The input holds {fault} {listing(gauges)}. Give one: {option('station', gauges[0])}.")


def gauge_key(gauge: str) -> str:
    """A gauge's number without what a spreadsheet or another service would add or drop."""
    return words.fold(gauge).removeprefix("usgs ").lstrip("0")


def names_gauge(text: str, gauge: str | None) -> bool:
    """Whether a heading holds a gauge's number or name."""
    key = re.escape(gauge_key(gauge or ""))
    return bool(key and re.search(rf"\b0*{key}\b", words.fold(text)))
