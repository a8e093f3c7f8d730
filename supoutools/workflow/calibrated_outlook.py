"""The outlook of a river where each flow has the range that its record supports."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from supoutools.analysis.measurement import Measurement
from supoutools.numerics.notes import Note
from supoutools.records.record import Record
from supoutools.rivers.ranges.band import calibrated_band
from supoutools.rivers.ranges.flow_ranges import supported_levels
from supoutools.rivers.ranges.mean_range import FEWEST_YEARS, MeanRange
from supoutools.rivers.ranges.shares import share_ranges
from supoutools.rivers.ranges.worst_case_at_end import Scenario, scenario_at
from supoutools.uncertainty.bounds import BAND_LEVELS, Bound
from supoutools.uncertainty.threshold_bounds import bounds_reaching
from supoutools.workflow.calibration import calibrate
from supoutools.workflow.outlook import TIME_ABOVE, Outlook
from supoutools.workflow.question import Question

RARE_FLOOD = 0.999
USUAL_CONFIDENCE = 0.9


@dataclass(frozen=True)
class CalibratedOutlook(Outlook):
    """The same where each flow and side has the ε that reaches the range which the record supports."""

    record: Record
    confidence: float
    horizon: float | None
    year_start: int | None

    @classmethod
    def of(
        cls,
        question: Question,
        model: Any,
        record: Record,
        epsilon: float | None,
        confidence: float | None,
        horizon: float | None,
        year_start: int | None,
    ) -> Self | None:
        """None if the record has too few years. Without an ``epsilon``, the mean's is calibrated too."""
        if len(Measurement.of(record).years(year_start)) < FEWEST_YEARS:
            return None
        confidence = confidence or USUAL_CONFIDENCE
        if epsilon is None:
            period: dict[str, Any] = {"horizon": horizon, "year_start": year_start}
            found = calibrate(model, record, question.divergence, rule="years", levels=confidence, **period)
            epsilon = float(found.table.epsilon[0])
        return cls(question, model, epsilon, record, confidence, horizon, year_start)

    @cached_property
    def worst_cases(self) -> tuple[Bound, Bound]:
        return self._flood.bound, self._drought.bound

    @property
    def notes(self) -> list[str]:
        notes = {"Flood": self._flood.note, "Drought": self._drought.note}
        return [Note("{name} scenario: {note}", name=name, note=note) for name, note in notes.items() if note]

    def table(self) -> pd.DataFrame:
        """The same rows, with the ``range_end`` that each is for. One ε covers both ends of the mean's.

        A drought scenario that goes only most of the way is told of in the ``reason`` of the end's own bound.
        """
        flood, drought = self.worst_cases
        drought_note = self._drought.note
        if self._drought.partial:
            drought_note = Note.joined([drought_note, f"The scenario has ε = {drought.epsilon:.4g}."])
            level = min(self.question.quantiles)
            (drought,) = bounds_reaching(self.model, self.question.divergence, [level], [self._drought.end])
        table = self.question.table(self.model, self.epsilon, (flood, drought))
        low, high = MeanRange.of(self.record, 1, self.year_start).interval(self.confidence, self.horizon)
        mean = self.model.mean
        ends = [self._flood.end, self._drought.end, max(high, mean), min(low, mean)]
        notes = [self._flood.note, drought_note, "", ""]
        reasons = [Note.joined(parts) for parts in zip(table.reason, notes, strict=True)]
        return table.assign(reason=pd.Series(reasons, dtype=object), range_end=ends)

    def band(self, levels: Iterable[float] | None = None) -> pd.DataFrame:
        if levels is None:
            levels = supported_levels(self.record, [*BAND_LEVELS, RARE_FLOOD])
        return calibrated_band(self.model, self.record, self.question.divergence, levels, **self._period)

    def time_above(self, flows: Iterable[float]) -> pd.DataFrame:
        rows = []
        notes = []
        for share in share_ranges(self.model, self.record, flows, **self._period).itertuples():
            for side, status in (("upper", "calibrated"), ("lower", share.lower_status)):
                end = [share.threshold, side, share.benchmark, getattr(share, side), math.nan, status]
                rows.append([*end, share.record])
                notes.append(share.note)
        table = pd.DataFrame(rows, columns=[*TIME_ABOVE, "record"])
        return table.assign(note=pd.Series(notes, dtype=object))

    @cached_property
    def _flood(self) -> Scenario:
        return self._scenario(max(self.question.quantiles), "upper")

    @cached_property
    def _drought(self) -> Scenario:
        return self._scenario(min(self.question.quantiles), "lower")

    def _scenario(self, level: float, side: str) -> Scenario:
        scenario = scenario_at(self.model, self.record, self.question.divergence, level, side, **self._period)
        # At ε = 0 the two sides are one model, and the bound may have been found as either.
        return scenario._replace(bound=replace(scenario.bound, side=side))

    @property
    def _period(self) -> dict[str, Any]:
        return {"confidence": self.confidence, "horizon": self.horizon, "year_start": self.year_start}
