"""The former way to a record's years."""

from typing import Any

from supoutools.analysis.measurement import Measurement


class RecordYears:
    def __init__(self, whole: Any, years: Any) -> None:
        self.flows, self.month, self.labels = whole.values, years.month, years.labels
        self.annual_averages, self.annual_log_quantiles = years.averages, years.log_quantiles
        self.to_log, self.from_log, self.quantiles = whole.to_log, whole.from_log, whole.quantiles
        self.average, self.doubts = whole.average, whole.notes

    @classmethod
    def for_means(cls, record: Any, year_start: Any, join_ends: bool = True) -> Any:
        whole = Measurement.of(record, whole_years=True)
        return cls(whole, whole.years(year_start, join_ends=join_ends))

    @classmethod
    def for_low_flows(cls, record: Any, year_start: Any) -> Any:
        whole = Measurement.of(record, whole_years=True)
        return cls(whole, whole.years_of_minima(whole.first_months(year_start)[1], join_ends=False))

    def __len__(self) -> int:
        return len(self.labels)
