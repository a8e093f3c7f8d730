"""How far a gauge's model can be trusted, and what to run if not far. The wording is in the templates."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from supoutools.analysis.signatures import DRY
from supoutools.batch.report.results import Results
from supoutools.numerics.system import command_line

GOOD, POOR = 1.25, 1.5  # factors between a signature of the model and that of the record
_FEW_YEARS = 6  # a shorter record may not have the five years on which the flows calibrate ε

# The signatures that decide, as patterns of their names. Every model has too few rising days, so they do not.
_ASPECTS = {
    "low flows": "low flow|7Q",
    "ordinary flows": "mean|median",
    "floods": "high flow|.*flood",
    "low spells": "low spells",
    "high spells": "high spells",
}
_MISFITS = {"annual cycle", "poor flow-duration curve", "missed moments", "missed signatures"}
# These checks are about how to read the parameters, and leave the flows in no doubt.
_REMARKS = {"no long memory", "seasonal memory", "lag window", "parameter at its limit"}

# For "good", "fair" and "poor": each aspect with that grade, and the row of its worst signature.
Grades = dict[str, dict[str, pd.Series]]


class Trust(NamedTuple):
    """The ``verdict``, the aspects of the river by grade, the checks that matter, and a better command."""

    verdict: str
    grades: Grades
    doubts: list[str]
    command: str


def judge(results: Results) -> Trust:
    """Weigh the validation and the checks. A given model is not the fit that the checks are about."""
    settings, grades = results.gauge.settings, _grades(results.table("validation"))
    checks = [] if settings.get("model") else results.table("checks").get("name", [])
    doubts, poor = [name for name in checks if name not in _REMARKS], grades.get("poor", {})
    misfit = bool(poor) or not _MISFITS.isdisjoint(doubts)
    cases = {"No": len(poor) > 2, "In part": misfit, "With care": doubts, "Yes": grades, "Not tested": True}
    mendable = misfit and not settings.get("model") and settings.get("fit_method") != "signatures"
    verdict = next(word for word, holds in cases.items() if holds)
    return Trust(verdict, grades, doubts, _flows_command(results) if mendable else "")


def _grades(validation: pd.DataFrame) -> Grades:
    """An aspect is as good as its worst signature. A miss that chance can explain is never poor."""
    grades: Grades = {}
    for aspect, pattern in _ASPECTS.items() if len(validation) else ():
        rows = validation[validation.signature.str.match(pattern)].dropna(subset="record")
        margin = np.where(rows.unit == "a year", 0.1, DRY * validation.record.iloc[0])
        factor = np.exp(np.abs(np.log((rows.model + margin) / (rows.record + margin))))
        missed = factor[(factor > POOR) & (rows.verdict != "within range")]
        grade = "poor" if len(missed) else "fair" if factor.max() > GOOD else "good"
        grades.setdefault(grade, {})[aspect] = rows.loc[(missed if len(missed) else factor).idxmax()]
    return grades


def _flows_command(results: Results) -> str:
    """The command for the same record with the target flows. Only a study file can list a gauge's files."""
    record, reader = (results.gauge.settings.get(name) for name in ("record", "reader"))
    words = ["--config", "STUDY.yml"] if isinstance(record, list) else [record or "trenton"]
    for name, value in (reader or {}).items():
        flag = ("--no-" if value is False else "--") + name.replace("_", "-")
        words.append(flag if isinstance(value, bool) else f"{flag}={value}")
    facts = results.gauge.record
    if facts and (1 - facts["missing"]) * (int(facts["end"][:4]) - int(facts["start"][:4])) < _FEW_YEARS:
        words += ["--epsilon", f"{0.01 * results.model.mean:.2g}"]
    return command_line("supoutools", "run", *words, "--target", "flows")
