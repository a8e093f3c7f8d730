"""What one case of a study says: the one path from a target to its worst cases."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from supoutools.analysis.most_of_the_way import MOST_OF_THE_WAY, most_of_the_way
from supoutools.analysis.scenarios import scenarios
from supoutools.analysis.spells.comparison import SpellComparison
from supoutools.process.model import Model
from supoutools.uncertainty.bounds import BAND_LEVELS, Bound, flow_band, sweep
from supoutools.workflow.question import Question

SCENARIO_NAMES = {"upper": "flood", "lower": "drought"}
USUAL_RADIUS = 0.01  # the ε where none is chosen, as a share of the mean
_TAKEN_AWAY = MOST_OF_THE_WAY[0]  # by the lower scenario of a ball that could take all of the mean
TIME_ABOVE = ["above", "side", "benchmark", "value", "error", "status"]


@dataclass(frozen=True)
class Outlook:
    """The bounds and the worst cases of one ball of models, as ``Lesson.outlook`` gives them.

    Attributes
    ----------
    question : Question
        The target and its divergence.
    model : SupOU, GeneralSupOU or River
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
        if self._lacks_lower_scenario:
            lower = most_of_the_way(self.model, self.question.divergence)
        return scenarios(self.model, upper, lower)

    @property
    def notes(self) -> list[str]:
        """What a reader should know of the scenarios."""
        if not self._lacks_lower_scenario:
            return []
        if self.question.of_river:
            return [
                "Drought scenario: This ε is enough to take away every storm, which leaves no river. So this "
                f"scenario goes most of the way: it takes away {100 * _TAKEN_AWAY:.0f} % of the water above "
                "the base flow."
            ]
        return [
            "Lower scenario: This ε is enough to take away every jump, which leaves nothing to simulate. So "
            f"this scenario goes most of the way: it takes away {100 * _TAKEN_AWAY:.0f} % of what the jumps "
            "add to the mean."
        ]

    def table(self) -> pd.DataFrame:
        """The rows of ``summary.csv``: the two worst cases, and for quantiles also the bounds of the mean."""
        return self.question.table(self.model, self.epsilon, self.worst_cases)

    def band(self, levels: Iterable[float] | None = None) -> pd.DataFrame:
        """The bounds on the quantiles, with a row for each level; by default nine from 1 to 99 %."""
        levels = BAND_LEVELS if levels is None else levels
        return flow_band(self.model, self.question.divergence, self.epsilon, levels)

    def time_above(self, flows: Iterable[float]) -> pd.DataFrame:
        """The greatest and the least share of time above each of these thresholds."""
        sweeps = [sweep(self.model, self.question.divergence, [self.epsilon], above=x) for x in flows]
        return pd.concat(sweeps)[TIME_ABOVE]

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
        return scenario_name(label) if self.question.of_river else label

    @property
    def _lacks_lower_scenario(self) -> bool:
        _, lower = self.worst_cases
        return bool(self.question.quantiles) and lower.model is None and lower.status == "saturated"


def usual_epsilon(model: Model) -> float:
    """The radius where none is chosen or calibrated: 1 % of the mean."""
    return USUAL_RADIUS * model.mean


def scenario_name(label: str) -> str:
    """The name of one of the flows' worst cases: "lower (limit)" is "drought (limit)"."""
    side, space, rest = label.partition(" ")
    return SCENARIO_NAMES.get(side, side) + space + rest
