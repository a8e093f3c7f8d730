"""How far another period as long as a record may lie from it, judged on the record's own years.

Wet and dry years come in runs, so the mean of n years strays more than that of n independent years: by the
factor n^(H − 1/2), for a Hurst exponent H. No record of ordinary length pins down its own H. One value is
used for all rivers: the least at which the 90 % bounds from the first halves of 51 long records held 90 % of
the second halves' means, low flows, medians and floods (benchmarks/river_coverage.py).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from supoutools.analysis.calibration.covering import MISFIT, Findings, Interval, parameter_table
from supoutools.numerics.arguments import Array
from supoutools.process.river import River
from supoutools.process.supou import SupOU
from supoutools.records.record import Record

HURST = 0.68
FEWEST_YEARS = 5
STEADY_YEARS = 10  # fewer years than this give an ε that varies much from record to record
_LEAST_OBSERVED = 0.5  # the share of a year that must be observed for it to count
_HOURS = 365.25 * 24


@dataclass(frozen=True)
class Years:
    """The mean or the variance of a whole record, and of each of its years."""

    whole: float
    yearly: Array

    @classmethod
    def of(cls, record: Record, k: int) -> Self:
        """Years run from the first observation. Each is judged by what is usual in its observed months."""
        values = record.series.dropna()
        if k == 2:
            values = (values - values.mean()) ** 2
        year = (values.index - values.index[0]) // pd.Timedelta(hours=_HOURS)
        usual = values.groupby(values.index.month).transform("mean")
        counted = values.groupby(year).size() * record.step > _LEAST_OBSERVED * _HOURS
        ratios = (values.groupby(year).sum() / usual.groupby(year).sum())[counted].dropna()
        if len(ratios) < FEWEST_YEARS:
            raise ValueError(
                f'The rule "years" needs {FEWEST_YEARS} years that are more than half observed, and this '
                f"record has {len(ratios)}. Use a longer record, choose ε yourself with radius_for, or "
                'calibrate a plain supOU model, from fit(record), with rule="replicates".'
            )
        if ratios.std() < 1e-9:
            raise ValueError(
                "All years of this record are alike, so they give no ε. Choose it with radius_for."
            )
        return cls(float(values.mean()), values.mean() * ratios.to_numpy())

    def interval(self, level: float) -> Array:
        """The range that holds the statistic of another period of as many years, with this probability."""
        n = self.yearly.size
        # The standard error of ln(mean) under resampling of whole years, in closed form.
        error = self.yearly.std(ddof=1) / self.yearly.mean() / math.sqrt(n)
        # Both periods stray, hence √2.
        half_width = stdtrit(n - 1, (1 + level) / 2) * math.sqrt(2) * error * n ** (HURST - 0.5)
        return np.asarray(self.whole * np.exp(half_width * np.array([-1, 1])))


def by_years(model: SupOU | River, years: Years, k: int, levels: list[float]) -> Findings:
    """The intervals for another period, at these levels."""
    doubts = _doubts(model.cumulant(k), years)
    intervals = [Interval(low, high, doubts) for low, high in map(years.interval, levels)]
    parameters = parameter_table(model).assign(note="This rule gives no intervals for the parameters.")
    return Findings(intervals, parameters, years.yearly)


def _doubts(benchmark: float, years: Years) -> list[str]:
    doubts = []
    if (count := years.yearly.size) < STEADY_YEARS:
        doubts.append(f"This ε rests on only {count} years, and other years may give a very different one.")
    low, high = years.interval(0.9)
    if not low <= benchmark <= high:
        doubts.append(MISFIT.format(benchmark))
    return doubts
