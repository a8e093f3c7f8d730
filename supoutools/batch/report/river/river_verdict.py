"""How far a river's model can be trusted, by its validation too, and what to run if not far."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from supoutools.batch.report.results import Results
from supoutools.batch.report.verdict import Trust, judge, verdict_of
from supoutools.batch.settings.parameters import PARAMETERS
from supoutools.numerics.notes import Note
from supoutools.numerics.system import command_line
from supoutools.records.clocks import CALENDAR
from supoutools.records.units import DISCHARGE
from supoutools.rivers.grading import Grades, grade
from supoutools.rivers.ranges.mean_range import FEWEST_YEARS
from supoutools.rivers.signatures import LARGEST_FLOOD, LONG_DROUGHTS, WITHIN_RANGE
from supoutools.workflow.outlook import usual_epsilon

_KEPT_SETTINGS = ("horizon", "year_start", "show_unit")  # which the better command repeats


@dataclass
class RiverTrust(Trust):
    """``largest_flood`` is the sentence on it, if the record's lies outside the model's range."""

    grades: Grades = field(default_factory=Grades)
    largest_flood: str = ""
    command: str = ""

    @property
    def verdict(self) -> str:
        """The validation has the misfits subject by subject, so the checks on them count only once."""
        faults = max(len(self.grades.missed), bool(self.misfits)) + bool(self.change)
        if faults:
            return verdict_of(faults)
        if self.doubts or self.largest_flood:
            return "With care"
        if not self.grades.tested:
            return "Not tested"
        return "Mostly" if self.grades.rough or self.grades.untested else "Yes"


def judge_river(results: Results) -> Trust:
    """Weigh the validation and the checks. Where there can be no validation, the checks alone decide."""
    if results.gauge.record.get("clock", CALENDAR) != CALENDAR and results.table("validation").empty:
        return judge(results)
    trust = RiverTrust(**vars(judge(results)))
    if len(validation := results.table("validation")):
        validation = validation.set_index("signature")
        counted = results.gauge.years.get("counted")
        trust.grades = grade(validation) if counted is None else grade(validation, counted)
        trust.largest_flood = _largest_flood(results, trust, validation)
    settings = results.gauge.settings
    misfit = trust.grades.missed or trust.misfits
    if misfit and not settings.get("model") and _drought_fit_would_help(trust.grades, settings):
        trust.command = _flows_command(results)
    return trust


def _largest_flood(results: Results, trust: RiverTrust, validation: pd.DataFrame) -> str:
    """The fit's check is the surer, but only a fitted River has one. A miss is told of already."""
    if any(row.name == LARGEST_FLOOD.label for row in trust.grades.missed.values()):
        return ""
    if LARGEST_FLOOD.label in trust.misfits:
        return results.table("checks").set_index("name").message[LARGEST_FLOOD.label]
    if LARGEST_FLOOD.label not in validation.index:
        return ""
    row = validation.loc[LARGEST_FLOOD.label]
    if row["verdict"] == WITHIN_RANGE:
        return ""
    return Note(
        "The record’s largest flood, {record}, lies {side} the model’s range for it, {range}.",
        record=DISCHARGE.amount(row["record"], digits=3),
        side="above" if row["record"] > row["high"] else "below",
        range=DISCHARGE.amount(row["low"], digits=3, up_to=row["high"]),
    )


def typed(unit: str) -> str:
    """A unit of flow as one types it."""
    return unit.replace("³", "3")


def _drought_fit_would_help(grades: Grades, settings: dict[str, Any]) -> bool:
    """The signature fit has the seasons and the base flow already, and lacks only the wet and dry years."""
    if settings.get("fit_method") == "signatures":
        return LONG_DROUGHTS in grades.missed
    return settings.get("fit_method") != "droughts"


def _flows_command(results: Results) -> str:
    """The command for the same record with the target flows. Only a study file can list a gauge's files."""
    settings = results.gauge.settings
    record = settings.get("record")
    words = [record or "trenton"]
    if isinstance(record, list):
        words = ["--config", "STUDY.yml", "--fit", "droughts"]
    for name, value in (settings.get("reader") or {}).items():
        flag = ("--no-" if value is False else "--") + name.replace("_", "-")
        words.append(flag if isinstance(value, bool) else f"{flag}={value}")
    for name in _KEPT_SETTINGS:
        value = settings.get(name, PARAMETERS[name].default)
        if value != PARAMETERS[name].default:
            words += [PARAMETERS[name].flag, typed(value) if isinstance(value, str) else f"{value:g}"]
    if results.gauge.years.get("counted", FEWEST_YEARS) < FEWEST_YEARS:
        words += ["--epsilon", f"{usual_epsilon(results.model):.2g}"]
    return command_line("supoutools", "run", *words, "--target", "flows")
