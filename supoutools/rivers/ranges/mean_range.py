"""The rule "years": how far the mean of the years to come may lie from a record's, judged on its own years.

Wet and dry years come in runs, so the mean of n years varies more than that of n independent years: by the
factor n^(H − 1/2), for a Hurst exponent H. No record of ordinary length pins down its own H, so 0.68 is used
for all rivers. It was chosen on 51 long records in the US, by how often the bounds from their first halves
held their second halves (docs/epsilon.md). The range of each flow has an H of its own, whose two constants
were chosen on 360 records: see flow_ranges.py.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.special import stdtrit

from supoutools.analysis.calibration.covering import Findings, Interval, misfit, parameter_table
from supoutools.analysis.measurement import Measurement
from supoutools.analysis.years import HURST, spread_of_difference
from supoutools.numerics.arguments import Array, is_number
from supoutools.process.supou import SupOU
from supoutools.records.record import Record, check_river_record
from supoutools.rivers.river import River

FEWEST_YEARS = 5
STEADY_YEARS = 10  # fewer years than this give an ε that varies much from record to record
ALIKE = 1e-9  # the relative spread under which all years count as the same


def check_horizon(horizon: Any) -> float | None:
    """The number of years to come as a float, or None for as many as the record has."""
    if horizon is None:
        return None
    if not is_number(horizon) or horizon < 1:
        raise ValueError(
            f"horizon must be a finite number of years from 1 up, such as 30, not {horizon!r}. "
            "Leave it out for a period as long as the record."
        )
    return float(horizon)


def half_width(spread: Any, years: int, horizon: float | None, confidence: float, hurst: Any) -> Any:
    """Half the range of a figure over the horizon, from its standard deviation over a record's years."""
    student = stdtrit(years - 1, (1 + confidence) / 2)
    return student * spread * spread_of_difference(years, horizon or years, hurst)


@dataclass(frozen=True)
class MeanRange:
    """The mean or the variance of a whole record, and of each of its years."""

    whole: float
    yearly: Array
    doubts: list[str]

    @classmethod
    def of(cls, record: Record, k: int, year_start: int | str | None = None) -> Self:
        """The means for k = 1, and the variances for k = 2."""
        check_river_record(record, 'The rule "years"', 'Use rule="replicates".')
        measurement = Measurement.of(record, whole_years=True)
        values = measurement.values if k == 1 else (measurement.values - measurement.mean) ** 2
        whole = float(measurement.average(values))
        yearly = measurement.years(year_start).averages(values)
        yearly = yearly[np.isfinite(yearly)]
        if len(yearly) < FEWEST_YEARS:
            raise ValueError(
                f'The rule "years" needs {FEWEST_YEARS} years that are at least half observed, and this '
                f"record has {len(yearly)}. Use a longer record, choose ε yourself with radius_for, or "
                'calibrate a plain supOU model, from fit(record), with rule="replicates".'
            )
        if yearly.std() <= ALIKE * whole:
            raise ValueError(
                "All years of this record are alike, so they give no ε. Choose it with radius_for."
            )
        return cls(whole, yearly, measurement.notes)

    def interval(self, level: float, horizon: float | None = None) -> Array:
        """The range that holds the statistic of the years to come, with this probability."""
        # This is √n times the standard error of ln(mean) when whole years are resampled.
        spread = self.yearly.std(ddof=1) / self.yearly.mean()
        half = half_width(spread, self.yearly.size, horizon, level, HURST)
        return np.asarray(self.whole * np.exp([-half, half]))


def by_years(
    model: SupOU | River, years: MeanRange, k: int, levels: list[float], horizon: float | None
) -> Findings:
    """The intervals for the years to come, at these levels."""
    doubts = _doubts(model.cumulant(k), k, years)
    intervals = []
    for level in levels:
        low, high = years.interval(level, horizon)
        intervals.append(Interval(low, high, doubts))
    parameters = parameter_table(model).assign(note="This rule gives no intervals for the parameters.")
    return Findings(intervals, parameters, years.yearly)


def _doubts(benchmark: float, k: int, years: MeanRange) -> list[str]:
    doubts = list(years.doubts)
    if (count := years.yearly.size) < STEADY_YEARS:
        doubts.append(f"This ε rests on only {count} years, and other years may give a very different one.")
    low, high = years.interval(0.9)
    if not low <= benchmark <= high:
        doubts.append(misfit(benchmark, k))
    return doubts
