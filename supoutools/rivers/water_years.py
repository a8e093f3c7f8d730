"""When a river's years begin: those of floods in its driest month, and those of low flows in its wettest."""

from typing import NamedTuple

import pandas as pd

from supoutools.analysis.years import MONTHS, first_months


class YearStarts(NamedTuple):
    """The months, from 1 to 12, in which the two kinds of year begin."""

    flood: int
    low_flow: int

    def __str__(self) -> str:
        flood, low_flow = MONTHS[self.flood - 1], MONTHS[self.low_flow - 1]
        return f"Flood years begin in {flood}, and low-flow years in {low_flow}."


CALENDAR_YEARS = YearStarts(flood=1, low_flow=1)


def year_starts(series: pd.Series, year_start: int | str | None = None) -> YearStarts:
    """A record's driest and wettest months, or the month that was asked for and the one six months later."""
    return YearStarts(*first_months(series, year_start))
