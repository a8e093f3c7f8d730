"""Moved to ``trace_files`` and ``rivers.traces``."""

from supoutools.batch.trace_files import check_size, file_name
from supoutools.rivers import traces
from supoutools.rivers.traces import STEP_WITHOUT_RECORD, YEARS_WITHOUT_RECORD

__all__ = ["STEP_WITHOUT_RECORD", "YEARS_WITHOUT_RECORD", "Period", "file_name"]


class Period(traces.Period):
    check_size = check_size
