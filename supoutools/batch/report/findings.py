"""How far a gauge's model can be trusted, and what to run if not far. The wording is in the templates."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from supoutools.analysis.years import ENOUGH_YEARS
from supoutools.batch.report.results import Results
from supoutools.batch.settings.parameters import PARAMETERS
from supoutools.numerics.system import command_line
from supoutools.rivers.ranges.mean_range import FEWEST_YEARS
from supoutools.rivers.signatures import BY_LABEL, LONG_DROUGHTS, MEAN, SUBJECTS, misses

GOOD = 1.25  # the factor between the model's signature and the record's, up to which they match
CHANGE = "change in the record"

_MOST_FAULTS = 2  # with which a model can still be trusted in part
_MISFITS = {"annual cycle", "poor flow-duration curve", "missed moments", "missed signatures"}
# These checks are about how to read the parameters, and leave the flows in no doubt.
_REMARKS = {"no long memory", "seasonal memory", "lag window", "parameter at its limit"}
_KEPT_SETTINGS = ("horizon", "year_start", "show_unit")  # which the better command repeats


@dataclass
class Trust:
    """What the validation and the checks say.

    Each subject that the record can test is ``matched``, ``rough`` or ``missed``. A missed one comes with
    the row of its worst signature, in the shown unit. ``doubts`` names the checks that matter, and ``change``
    is the check that found a change in the record.
    """

    matched: list[str] = field(default_factory=list)
    rough: list[str] = field(default_factory=list)
    missed: dict[str, pd.Series] = field(default_factory=dict)
    misses_longest_spell: bool = False
    doubts: list[str] = field(default_factory=list)
    change: dict[str, Any] | None = None
    command: str = ""

    @property
    def tested(self) -> list[str]:
        return [*self.matched, *self.rough, *self.missed]

    @property
    def tests_long_droughts(self) -> bool:
        return LONG_DROUGHTS in self.tested

    @property
    def misfit(self) -> bool:
        return bool(self.missed) or not _MISFITS.isdisjoint(self.doubts)

    @property
    def verdict(self) -> str:
        """A change in the record weighs as much as a missed subject."""
        if len(self.missed) + bool(self.change) > _MOST_FAULTS:
            return "No"
        if self.misfit or self.change:
            return "In part"
        if self.doubts:
            return "With care"
        return "Yes" if self.tested else "Not tested"


def judge(results: Results) -> Trust:
    """Weigh the validation and the checks."""
    settings = results.gauge.settings
    trust = Trust()
    _grade(trust, results)
    for check in results.table("checks").to_dict("records"):
        if check["name"] == CHANGE:
            trust.change = check
        elif check["name"] not in _REMARKS and not settings.get("model"):  # they are about the record's fit
            trust.doubts.append(check["name"])
    if trust.misfit and not settings.get("model") and _drought_fit_would_help(trust, settings):
        trust.command = _flows_command(results)
    return trust


def _grade(trust: Trust, results: Results) -> None:
    """A subject is as good as its worst signature."""
    validation = results.table("validation")
    if validation.empty or MEAN.label not in set(validation.signature):
        return
    known = validation[validation.signature.isin(list(BY_LABEL))].set_index("signature")
    judged = misses(known)
    shown = results.words.unit.table(judged, ["record", "model"])
    # A few years can show that a model misses long droughts, but not that it has them right.
    long_enough = results.gauge.years.get("counted", ENOUGH_YEARS) >= ENOUGH_YEARS
    for subject in SUBJECTS:
        rows = shown[shown.subject == subject]
        if rows.missed.any():
            trust.missed[subject] = rows.loc[rows.factor[rows.missed].idxmax()]
        elif len(rows) and (subject != LONG_DROUGHTS or long_enough):
            (trust.rough if rows.factor.max() > GOOD else trust.matched).append(subject)
    unjudged = judged.index[judged.missed & (judged.subject == "")]
    trust.misses_longest_spell = any(BY_LABEL[label].rests_on_one_event for label in unjudged)


def _drought_fit_would_help(trust: Trust, settings: dict[str, Any]) -> bool:
    """The signature fit has the seasons and the base flow already, and lacks only the wet and dry years."""
    if settings.get("fit_method") == "signatures":
        return LONG_DROUGHTS in trust.missed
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
            written = value.replace("³", "3") if isinstance(value, str) else f"{value:g}"
            words += [PARAMETERS[name].flag, written]
    if results.gauge.years.get("counted", FEWEST_YEARS) < FEWEST_YEARS:
        words += ["--epsilon", f"{0.01 * results.model.mean:.2g}"]
    return command_line("supoutools", "run", *words, "--target", "flows")
