"""How far a record's model can be trusted, by the checks of its fit. The wording is in the templates."""

import math
from dataclasses import dataclass, field
from typing import Any

from supoutools.analysis.fit.checks import MISFIT, REMARK
from supoutools.analysis.measurement import SMALL
from supoutools.batch.report.bounds_table import HIGH, LOW, MEDIAN, band_row
from supoutools.batch.report.results import Results
from supoutools.batch.report.scenario_table import missed_crossings
from supoutools.rivers.grading import GOOD

_CHANGE = "change in the record"
_MOST_FAULTS = 2  # with which a model can still be trusted in part


@dataclass
class Trust:
    """What the checks say.

    ``doubts`` names the checks that matter, ``misfits`` those of them that are about the model, and
    ``remarks`` those that only concern its parameters. ``change`` is the check on a change in the record.
    ``checked`` says that the checks were made, and are about this model. ``crossings`` has the thresholds
    at which the model's spells are unlike the record's. ``curve_miss`` is in points of the time.
    ``rough`` has the levels of the quantiles that the model has only roughly.
    """

    doubts: list[str] = field(default_factory=list)
    misfits: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    change: dict[str, Any] | None = None
    checked: bool = False
    crossings: dict[float, float] = field(default_factory=dict)
    curve_miss: float | None = None
    rough: list[float] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        """A change in the record weighs as much as a misfit, and so do spells unlike the record's."""
        faults = len(self.misfits) + bool(self.change) + bool(self.crossings)
        if faults:
            return verdict_of(faults)
        if self.doubts:
            return "With care"
        if not self.checked:
            return "Not tested"
        return "Mostly" if self.rough else "Yes"


def verdict_of(faults: int) -> str:
    """The verdict on a model with one fault or more."""
    return "No" if faults > _MOST_FAULTS else "In part"


def judge(results: Results) -> Trust:
    """Weigh the checks. Those on a fit say nothing of a model that was given in its place."""
    fitted = not results.gauge.settings.get("model")
    trust = Trust(checked=fitted and results.path("checks.csv") is not None)
    for check in results.table("checks").to_dict("records"):
        if check["name"] == _CHANGE:
            trust.change = check
        elif fitted and check.get("kind") == REMARK:
            trust.remarks.append(check["name"])
        elif fitted:
            trust.doubts.append(check["name"])
            if check.get("kind") == MISFIT:
                trust.misfits.append(check["name"])
    trust.crossings = missed_crossings(results)
    for name, of_benchmark, *_ in results.table("fits").itertuples(index=False):
        if name == "duration_error" and math.isfinite(of_benchmark):
            trust.curve_miss = of_benchmark
    trust.rough = [level for level in (LOW, MEDIAN, HIGH) if _is_rough(results, level)]
    return trust


def _is_rough(results: Results, level: float) -> bool:
    """A little is added to both quantiles first, so that two that are as good as nothing agree."""
    row = band_row(results, results.central, level)
    if row is None or str(level) not in results.observed:
        return False
    small = SMALL * results.observed["mean"]
    ratio = (row.benchmark + small) / (results.observed[str(level)] + small)
    return bool(max(ratio, 1 / ratio) > GOOD)
