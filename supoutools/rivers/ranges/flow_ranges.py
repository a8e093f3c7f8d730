"""The range that a record supports for each flow of its duration curve, in the years to come.

For the flow at the level P, let y = ln(flow + a hundredth of the mean). From n years of record, the range for
a period of m years is

    y ± t σ √(n^(2H − 2) + m^(2H − 2)),    H = 0.75 − 0.12 P,

with Student's t for n − 1 degrees of freedom. σ is the larger of the standard deviation of the years' own y,
and √n times the standard error of y when whole years are resampled. H falls with P because low flows persist
from year to year more than floods do. Its two constants were chosen on 360 records.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from supoutools.analysis.measurement import Measurement
from supoutools.numerics.arguments import Array, is_number
from supoutools.numerics.notes import Note
from supoutools.records.record import Record, check_river_record
from supoutools.rivers.ranges.mean_range import FEWEST_YEARS, STEADY_YEARS, check_horizon, half_width
from supoutools.uncertainty import checks

HURST_OF_LEAST_FLOW = 0.75
HURST_SLOPE = 0.12
FEWEST_DAYS_BEYOND = 3  # a flow that fewer days of the record pass is that of a single event
UNDER_THE_FLOOR = "under the floor"  # the topic of a note
_INSTEAD = 'Use calibrate with rule="replicates" for ε, and flow_band for the ranges.'


@dataclass(frozen=True, eq=False)
class FlowRanges:
    """A record's flows at some levels, and how much they vary between years.

    Attributes
    ----------
    levels : array
        Shares of time for which a flow is not exceeded.
    flows : array
        The record's flow at each, m³/s.
    spreads : array
        σ at each.
    notes : list of str
        What makes the range at each doubtful, or "".
    years : int
        How many years of the record count.
    measurement : Measurement
        The record, weighted to stand for whole years.
    """

    levels: Array
    flows: Array
    spreads: Array
    notes: list[str]
    years: int
    measurement: Measurement

    @classmethod
    def of(cls, record: Record, levels: Iterable[float], year_start: int | str | None = None) -> Self:
        """Read the record. Refuses one that is too short, and a level that lies beyond all its values."""
        check_river_record(record, "A calibrated range", _INSTEAD)
        wanted = _checked_levels(levels)
        measurement = Measurement.of(record, whole_years=True)
        years = measurement.years(year_start)
        _check_support(measurement, len(years), wanted)
        of_single_years = years.log_quantiles(wanted).std(axis=0, ddof=1)
        of_resamples = years.resampled_log_quantiles(wanted).std(axis=0, ddof=1)
        spreads = np.maximum(of_single_years, math.sqrt(len(years)) * of_resamples)
        notes = [_doubts(measurement, len(years), supported) for supported in _are_supported(record, wanted)]
        return cls(wanted, measurement.quantiles(wanted), spreads, notes, len(years), measurement)

    @property
    def mean(self) -> float:
        """The record's year-round mean, m³/s."""
        return self.measurement.mean

    @property
    def errors(self) -> Array:
        """The standard error of the record's own y at each level."""
        return np.asarray(self.spreads * self.years ** (self._hurst - 1))

    @property
    def _hurst(self) -> Array:
        return HURST_OF_LEAST_FLOW - HURST_SLOPE * self.levels

    def ends(self, confidence: float = 0.9, horizon: float | None = None) -> tuple[Array, Array]:
        """The low and the high end at each level, m³/s."""
        half = half_width(
            self.spreads, self.years, check_horizon(horizon), _confidence(confidence), self._hurst
        )
        centre = self.measurement.to_log(self.flows)
        low = self.measurement.from_log(centre - half)
        high = self.measurement.from_log(centre + half)
        return np.minimum(low, self.flows), np.maximum(high, self.flows)  # whatever the rounding

    def table(self, confidence: float = 0.9, horizon: float | None = None) -> pd.DataFrame:
        """A row for each ``level``, with ``low``, ``record`` and ``high`` in m³/s."""
        low, high = self.ends(confidence, horizon)
        return pd.DataFrame({"level": self.levels, "low": low, "record": self.flows, "high": high})


def supported_levels(record: Record, levels: Iterable[float]) -> list[float]:
    """Those of the levels that at least three days of the record, and three values, lie beyond."""
    check_river_record(record, "A calibrated range", _INSTEAD)
    wanted = _checked_levels(levels)
    return list(wanted[_are_supported(record, wanted)].tolist())


def _are_supported(record: Record, levels: Array) -> NDArray[np.bool_]:
    days = record.series.count() * min(record.step / 24, 1)
    return np.asarray(days * np.minimum(levels, 1 - levels) >= FEWEST_DAYS_BEYOND)


def _checked_levels(levels: Iterable[float] | float) -> Array:
    listed = [levels] if is_number(levels) else checks.listed("levels", levels, "[0.05, 0.5, 0.99]")
    return np.array([checks.level(level) for level in listed])


def _confidence(confidence: Any) -> float:
    if not is_number(confidence) or not 0 < confidence < 1:
        raise ValueError(f"confidence must be one number between 0 and 1, such as 0.9, not {confidence!r}.")
    return float(confidence)


def _check_support(measurement: Measurement, years: int, levels: Array) -> None:
    if years < FEWEST_YEARS:
        raise ValueError(
            f"Calibrated ranges need {FEWEST_YEARS} years that are at least half observed, and this record "
            f"has {years}. Use a longer record, or choose ε yourself and use flow_band."
        )
    if np.ptp(measurement.values) == 0:
        raise ValueError(
            "The flow of this record never changes, so it gives no ranges. Use flow_band with your own ε."
        )
    rarest = 1 / measurement.values.size
    for level in levels:
        if min(level, 1 - level) < rarest:
            raise ValueError(
                f"The record cannot support the level {level:.10g}: none of its {measurement.values.size:,} "
                f"values lies beyond it. Keep the levels at least {rarest:.2g} away from 0 and 1, or use "
                "flow_band, which takes its flows from the model."
            )


def _doubts(measurement: Measurement, years: int, supported: bool) -> str:
    doubts = measurement.notes
    if years < STEADY_YEARS:
        doubts.append(f"This range rests on only {years} years.")
    if not supported:
        doubts.append("Very little of the record lies beyond this level, so the range rests on one event.")
    return Note.joined(doubts)
