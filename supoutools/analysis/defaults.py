"""Defaults that depend on a record: hours and years for a river, and counts of values for other series."""

from supoutools.process.model import HOURS_PER_YEAR
from supoutools.records.record import Record

RIVER_LAG = 720  # hours
RIVER_YEARS = 200
MOST_LAGS = 250
FEWEST_LAGS = 10
SIMULATED_STEPS = (365 * RIVER_YEARS, 1_000_000)  # the least, as for a daily river, and the most
SIMULATED_RECORDS = 2


def longest_lag(record: Record, max_lag: float | None = None) -> float:
    """``max_lag`` if it is given. Otherwise 720 h for a river, or else 250 steps or a tenth of the record."""
    if max_lag is not None:
        return max_lag
    if not record._why_no_river:
        return RIVER_LAG
    return max(min(MOST_LAGS, len(record.series) // 10), FEWEST_LAGS) * record.step


def simulation_years(record: Record | None, years: float | None = None) -> float:
    """``years`` if it is given. Otherwise 200 for a river or with no record.

    For any other series it is twice the record, but from 73,000 to a million of its steps.
    """
    if years is not None:
        return years
    if record is None or not record._why_no_river:
        return RIVER_YEARS
    least, most = SIMULATED_STEPS
    return min(max(SIMULATED_RECORDS * len(record.series), least), most) * record.step / HOURS_PER_YEAR
