"""What one case of a study says of a river: the bounds of one ball, or the ranges of its record."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from supoutools.analysis.scenarios import scenarios
from supoutools.analysis.spells.comparison import SpellComparison
from supoutools.process.model import Model
from supoutools.records.record import Record
from supoutools.rivers.ranges.band import calibrated_band
from supoutools.rivers.ranges.flow_ranges import supported_levels
from supoutools.rivers.ranges.mean_range import Years
from supoutools.rivers.ranges.shares import share_ranges
from supoutools.rivers.ranges.worst_case_at_end import Scenario, scenario_at
from supoutools.rivers.river import as_river
from supoutools.uncertainty.bounds import BAND_LEVELS, Bound, flow_band, lower_bound, radius_for, sweep
from supoutools.uncertainty.threshold_bounds import bounds_reaching
from supoutools.workflow.question import Question

RARE_FLOOD = 0.999
SCENARIO_NAMES = {"upper": "flood", "lower": "drought"}
_WATER_TAKEN = 0.9  # by the drought scenario of a ball that could take all of it
_TIME_ABOVE = ["above", "side", "benchmark", "value", "error", "status"]


@dataclass(frozen=True)
class Outlook:
    """The bounds and the worst cases of one ball of models, as ``Lesson.outlook`` gives them.

    Attributes
    ----------
    question : Question
        The target and its divergence.
    model : SupOU or River
        The benchmark.
    epsilon : float
        The radius ε of the ball. Where each flow has a radius of its own, this is the mean's.

    Examples
    --------
    >>> import supoutools as st
    >>> outlook = st.Lesson.start({"model": "kazarashi", "target": "flows", "epsilon": 0.1}).outlook
    >>> list(outlook.scenarios), list(outlook.named(outlook.scenarios))
    (['benchmark', 'upper', 'lower'], ['benchmark', 'flood', 'drought'])
    """

    question: Question
    model: Any
    epsilon: float

    @cached_property
    def worst_cases(self) -> tuple[Bound, Bound]:
        """The target's upper and lower bound. For the flows they are the flood and the drought."""
        return self.question.worst_cases(self.model, self.epsilon)

    @cached_property
    def scenarios(self) -> dict[str, Model]:
        """The benchmark and the worst-case models, by label."""
        upper, lower = self.worst_cases
        return scenarios(self.model, upper, self._most_of_the_way() if self._lacks_drought else lower)

    @property
    def notes(self) -> list[str]:
        """What a reader should know of the scenarios."""
        if not self._lacks_drought:
            return []
        return [
            "Drought scenario: This ε is enough to take away every storm, which leaves no river. So this "
            f"scenario goes most of the way: it takes away {100 * _WATER_TAKEN:.0f} % of the water above "
            "the base flow."
        ]

    def table(self) -> pd.DataFrame:
        """The rows of ``summary.csv``: the two worst cases, and for the flows also the bounds of the mean."""
        return self.question.table(self.model, self.epsilon, self.worst_cases)

    def band(self) -> pd.DataFrame:
        """The band around the flow-duration curve, with a row for each level."""
        return flow_band(self.model, self.question.divergence, self.epsilon)

    def time_above(self, flows: Iterable[float]) -> pd.DataFrame:
        """The greatest and the least share of time above each of these discharges, m³/s."""
        sweeps = [sweep(self.model, self.question.divergence, [self.epsilon], above=flow) for flow in flows]
        return pd.concat(sweeps)[_TIME_ABOVE]

    def named(self, results: Any) -> Any:
        """Results by label, or a comparison of spells, with the flows' worst cases as "flood" and "drought".

        Tables keep the labels "upper" and "lower", which programs read. Figures and files take these names.
        """
        if isinstance(results, SpellComparison):
            table = results.table.assign(model=results.table.model.map(self._name))
            summary = results.summary.assign(model=results.summary.model.map(self._name))
            events = {(self._name(label), flow): spells for (label, flow), spells in results.events.items()}
            return replace(results, table=table, summary=summary, events=events)
        if not isinstance(results, Mapping):
            raise ValueError(
                f"Give results by label or a comparison of spells, not {type(results).__name__}."
            )
        return {self._name(label): result for label, result in results.items()}

    def _name(self, label: str) -> str:
        return scenario_name(label) if self.question.quantiles else label

    @property
    def _lacks_drought(self) -> bool:
        _, lower = self.worst_cases
        return bool(self.question.quantiles) and lower.model is None and lower.status == "saturated"

    def _most_of_the_way(self) -> Bound:
        """A model in a ball so wide that it holds the river with no events, which cannot be simulated."""
        mean = self.model.mean - _WATER_TAKEN * (self.model.mean - as_river(self.model).floor)
        divergence = self.question.divergence
        return lower_bound(self.model, divergence, radius_for(self.model, divergence, mean))


@dataclass(frozen=True)
class CalibratedOutlook(Outlook):
    """The same where each flow and side has the ε that reaches the range which the record supports."""

    record: Record
    confidence: float
    horizon: float | None
    year_start: int | None

    @cached_property
    def worst_cases(self) -> tuple[Bound, Bound]:
        return self._flood.bound, self._drought.bound

    @property
    def notes(self) -> list[str]:
        notes = {"Flood": self._flood.note, "Drought": self._drought.note}
        return [f"{name} scenario: {note}" for name, note in notes.items() if note]

    def table(self) -> pd.DataFrame:
        """The same rows, with the ``range_end`` that each is for. One ε covers both ends of the mean's.

        A drought scenario that goes only most of the way is told of in the ``reason`` of the end's own bound.
        """
        flood, drought = self.worst_cases
        drought_note = self._drought.note
        if self._drought.partial:
            drought_note += f" The scenario has ε = {drought.epsilon:.4g}."
            level = min(self.question.quantiles)
            (drought,) = bounds_reaching(self.model, self.question.divergence, [level], [self._drought.end])
        table = self.question.table(self.model, self.epsilon, (flood, drought))
        low, high = Years.of(self.record, 1, self.year_start).interval(self.confidence, self.horizon)
        mean = self.model.mean
        ends = [self._flood.end, self._drought.end, max(high, mean), min(low, mean)]
        notes = [self._flood.note, drought_note, "", ""]
        reasons = [f"{reason} {note}".strip() for reason, note in zip(table.reason, notes, strict=True)]
        return table.assign(reason=reasons, range_end=ends)

    def band(self) -> pd.DataFrame:
        levels = supported_levels(self.record, [*BAND_LEVELS, RARE_FLOOD])
        return calibrated_band(self.model, self.record, self.question.divergence, levels, **self._period)

    def time_above(self, flows: Iterable[float]) -> pd.DataFrame:
        rows = []
        for share in share_ranges(self.model, self.record, flows, **self._period).itertuples():
            for side in ("upper", "lower"):
                end = [share.threshold, side, share.benchmark, getattr(share, side), math.nan, "calibrated"]
                rows.append([*end, share.record, share.note])
        return pd.DataFrame(rows, columns=[*_TIME_ABOVE, "record", "note"])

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


def scenario_name(label: str) -> str:
    """The name of one of the flows' worst cases: "lower (limit)" is "drought (limit)"."""
    side, space, rest = label.partition(" ")
    return SCENARIO_NAMES.get(side, side) + space + rest
