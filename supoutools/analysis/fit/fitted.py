"""A fitted model beside its record: what the checks judge."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from supoutools.analysis.fit.estimators import (
    MOMENTS,
    sample_moments,
)
from supoutools.analysis.fit.flow_duration import duration_error
from supoutools.process.model import StandsForModel
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.rivers.river import River


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(StandsForModel):
    """The fields of a ``Fit``, and the measures of how well it follows the record."""

    model: SupOU | River
    record: Record
    method: str
    max_lag: float
    acf: pd.Series
    year_start: int | None = None
    _limits_reached: tuple[str, ...] = ()  # by the search for a River

    @property
    def table(self) -> pd.DataFrame:
        """The mean (m³/s), variance, skewness and excess kurtosis of the record and of the model.

        Returns
        -------
        DataFrame
            A row for each, with the columns ``observed``, ``model`` and ``relative error``.
        """
        observed = pd.Series(sample_moments(self.record.series.to_numpy()), MOMENTS)
        model = pd.Series({name: getattr(self.model, name) for name in MOMENTS})
        error = (model - observed) / observed.abs()
        return pd.DataFrame({"observed": observed, "model": model, "relative error": error})

    @cached_property
    def duration_error(self) -> float:
        """The largest miss of the flow-duration curve, in percentage points of time.

        Flows below a thousandth of the mean count as one class with the zeros.
        """
        return duration_error(self.model, self.record.series.to_numpy())
