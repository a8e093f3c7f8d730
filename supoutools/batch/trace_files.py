"""Synthetic series as files that another program, such as a reservoir model, can read."""

import gzip
import io

import pandas as pd

from supoutools.batch.folder import TRACES
from supoutools.rivers.traces import Period
from supoutools.views.shown_units import ShownUnit

MOST_TRACES = 10_000
MOST_VALUES = 20_000_000  # in one file, which then has about 60 MB
_ROWS_AT_ONCE = 2000


def file_name(label: str) -> str:
    """The file of the scenario with this label. That of "upper (limit)" is traces-upper-limit.csv.gz."""
    words = "".join(letter if letter.isalnum() else " " for letter in label).split()
    return TRACES.replace("*", "-".join(words))


def check_size(period: Period, count: int) -> None:
    """Refuse so many traces as would take too long to write."""
    allowed = min(MOST_TRACES, MOST_VALUES // period.length)
    if count > allowed:
        fewer = f"Ask for at most {allowed:,} (--traces), or for" if allowed else "Ask for"
        raise ValueError(
            f"Too many traces: {count:,} of {period.years:g} years, with values {period.step:g} h apart. A "
            f"file holds up to {MOST_VALUES:,} values and {MOST_TRACES:,} traces. {fewer} fewer years "
            "(--horizon). A run with another --seed gives more."
        )


def to_file(traces: pd.DataFrame, unit: ShownUnit, kind: str = "trace") -> bytes:
    """A compressed CSV file. It holds no time of writing, so that equal traces are equal files."""
    flows = traces.to_numpy()
    length, count = flows.shape
    name = unit.name.replace("³", "3")
    headings = ["date", *(f"synthetic {kind} {number} ({name})" for number in range(1, count + 1))]
    row = "%s" + ",%.6g" * count + "\n"  # several times as quick as DataFrame.to_csv
    times = traces.index.astype(str)
    buffer = io.BytesIO()
    with gzip.GzipFile(fileobj=buffer, mode="wb", compresslevel=4, mtime=0) as file:
        file.write(f"{','.join(headings)}\n".encode())
        for first in range(0, length, _ROWS_AT_ONCE):
            block = slice(first, first + _ROWS_AT_ONCE)
            rows = zip(times[block], unit.convert(flows[block]).tolist(), strict=True)
            file.write("".join(row % (time, *values) for time, values in rows).encode())
    return buffer.getvalue()
