"""The year-round spell statistics of a record, in which each time of year counts equally.

A model's figures are those of the whole year. A record that often lacks its season of high values would,
taken as it is, show too little time above a high threshold and too few high spells.
"""

import numpy as np
import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.analysis.spells.summary import summary_from_totals
from supoutools.numerics.notes import Note


def observed_summary(measurement: Measurement, events: pd.DataFrame) -> pd.DataFrame:
    """``spell_summary`` of all of a record's spells at one threshold, with weighted time and crossings."""
    is_high = measurement.values > events.attrs["threshold"]
    pair_weights = measurement.pair_weights
    crossings = pair_weights @ (is_high[:-1] != is_high[1:])  # each ends one spell and starts another
    hours = measurement.step * np.bincount(is_high, measurement.weights, minlength=2)
    first_halves = np.bincount(is_high[:-1], pair_weights, minlength=2)
    second_halves = np.bincount(is_high[1:], pair_weights, minlength=2)
    exposure = measurement.step * (first_halves + second_halves) / 2
    totals = np.array([np.full(2, crossings / 2), hours, exposure])
    return summary_from_totals(events, totals, events.attrs["hours"], note="")


def weighting_notes(measurement: Measurement) -> list[str]:
    """A sentence on the weights, if they matter."""
    if not measurement.is_uneven:
        return []
    template = (
        "The record covers some times of year less than others. Its shares, rates and mean durations give "
        "each time of year the same weight, as a model's do."
    )
    return [Note(template, topic="weights")]
