"""Fit the benchmark model to a record."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from supoutools.analysis.estimators import (
    fit_exponential,
    fit_memory,
    match_moments,
    sample_acf,
    sample_moments,
)
from supoutools.process.model import SupOU

if TYPE_CHECKING:
    from supoutools.records.record import Record


@dataclass(frozen=True, eq=False)
class Fit:
    model: SupOU
    record: Record
    method: str
    max_lag: float
    acf: pd.Series
    checks: tuple = ()

    @property
    def exponential_rate(self) -> float:
        return fit_exponential(self.acf.to_numpy(), self.record.step)

    @property
    def table(self) -> pd.DataFrame:
        names = ["mean", "variance", "skewness", "kurtosis"]
        observed = sample_moments(self.record.series.to_numpy())
        model = np.array([getattr(self.model, name) for name in names])
        return pd.DataFrame(
            {"observed": observed, "model": model, "relative error": model / observed - 1}, names
        )


def fit(record: Record, method: str = "moments", max_lag: float = 720) -> Fit:
    values = record.series.to_numpy()
    moments = sample_moments(values)
    acf = sample_acf(values, record.step, max_lag)
    model = match_moments(moments, *fit_memory(acf, record.step))
    return Fit(model, record, method, max_lag, pd.Series(acf, np.arange(acf.size) * record.step))


def fit_moments(
    mean: float, variance: float, skewness: float, kurtosis: float, A: float = 1.5, B: float = 0.13
) -> SupOU:
    return match_moments(np.array([mean, variance, skewness, kurtosis]), A, B)
