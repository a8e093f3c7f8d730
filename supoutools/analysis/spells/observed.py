"""The year-round spell statistics of a record, in which each time of year counts equally.

A model's figures are those of the whole year. A record that often lacks its flood season would, taken as it
is, show too little time above a high threshold and too few high spells.
"""

import numpy as np
import pandas as pd

from supoutools.analysis.record_years import are_uneven
from supoutools.analysis.spells.summary import summary_from_totals
from supoutools.analysis.years import time_of_year_weights
from supoutools.numerics.arguments import Array
from supoutools.records.record import Record


class YearRound:
    """A record, with a weight for each value by its time of year."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._observed = record.series.notna().to_numpy()
        self._weights = np.zeros(self._observed.size)
        self._weights[self._observed] = time_of_year_weights(record.series.index[self._observed], record.step)

    def summary(self, events: pd.DataFrame) -> pd.DataFrame:
        """``spell_summary`` of all the record's spells at one threshold, with weighted time and crossings."""
        totals = self._totals(events.attrs["threshold"])
        return summary_from_totals(events, totals, events.attrs["hours"], note="")

    @property
    def notes(self) -> list[str]:
        """A sentence on the weights, if they matter."""
        if not are_uneven(self._weights[self._observed]):
            return []
        return [
            "The record covers some times of year less than others. Its shares, rates and mean durations "
            "give each time of year the same weight, as a model's do."
        ]

    def _totals(self, threshold: float) -> Array:
        """The number, the hours and the exposure of ``tally``, from the values and their adjacent pairs."""
        step = self._record.step
        is_high = self._record.series.to_numpy() > threshold
        adjacent = self._observed[:-1] & self._observed[1:]
        pair_weights = adjacent * (self._weights[:-1] + self._weights[1:]) / 2
        crossings = pair_weights @ (is_high[:-1] != is_high[1:])  # each ends one spell and starts another
        hours = step * np.bincount(is_high, self._weights, minlength=2)
        first_halves = np.bincount(is_high[:-1], pair_weights, minlength=2)
        second_halves = np.bincount(is_high[1:], pair_weights, minlength=2)
        exposure = step * (first_halves + second_halves) / 2
        return np.array([np.full(2, crossings / 2), hours, exposure])
