"""A fitted model beside its record: what the checks judge."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from supoutools.analysis.fit.estimators import MOMENTS
from supoutools.analysis.fit.flow_duration import duration_error, year_round_sample
from supoutools.analysis.measurement import Measurement
from supoutools.process.model import Model, StandsForModel
from supoutools.records.record import Record


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(StandsForModel):
    """The fields of a ``Fit``, and the measures of how well it follows the record."""

    model: Model
    record: Record
    method: str
    max_lag: float
    acf: pd.Series
    year_start: int | None = None

    # The relative miss of the variance from which a check is raised.
    _allowed_variance_error = 0.15

    @cached_property
    def _measurement(self) -> Measurement:
        return Measurement.of(self.record)

    @property
    def table(self) -> pd.DataFrame:
        """The mean, variance, skewness and excess kurtosis of the record and of the model.

        Returns
        -------
        DataFrame
            A row for each, with the columns ``observed``, ``model`` and ``relative error``. The observed
            figures make up for gaps that fall in some seasons more than in others.
        """
        observed = pd.Series(self._measurement.moments, MOMENTS)
        model = pd.Series({name: getattr(self.model, name) for name in MOMENTS})
        error = (model - observed) / observed.abs()
        return pd.DataFrame({"observed": observed, "model": model, "relative error": error})

    @cached_property
    def duration_error(self) -> float:
        """The largest miss of the distribution (the flow-duration curve), in percentage points of time.

        Values below a thousandth of the mean count as one class with the zeros.
        """
        return duration_error(self.model, year_round_sample(self.record))
