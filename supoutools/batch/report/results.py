"""Read back what the notebooks of one record left in a run folder.

Users may edit the notebooks, so any file can be absent: a table is then empty and a text blank.
"""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from supoutools.analysis.measurement import DRY
from supoutools.batch.kept import read_table, read_text
from supoutools.batch.manifest import Case, Gauge
from supoutools.batch.report.river.river_wording import RiverWording
from supoutools.batch.report.wording import Wording, extra_digits
from supoutools.batch.summary_rows import summary_rows
from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note, sentences
from supoutools.records.clocks import TimeUnit
from supoutools.records.units import DISCHARGE
from supoutools.rivers.traces import STEP_WITHOUT_RECORD
from supoutools.views.shown_units import ShownUnit, shown_unit
from supoutools.workflow.model_files import load_model
from supoutools.workflow.question import Question
from supoutools.workflow.targets import TARGETS, Target

# Columns that tell these tables from one of the same name that a user's own notebook keeps.
_MARKS = {
    "validation": {"signature", "verdict"},
    "band": {"lower_status"},
    "extremes": {"statistic", "low"},
    "storage_design": {"supply", "nine_tenths"},
}
_NEAREST_SHOWN = {"kcfs": "ft³/s", "ML/step": "ML/day"}  # for units that are read but cannot be shown


@dataclass(frozen=True)
class Results:
    """The finished results of one record. Nothing is read from a failed or pending step."""

    out: Path
    gauge: Gauge
    _tables: dict[Path | None, pd.DataFrame] = field(default_factory=dict)

    def path(self, name: str, case: Case | None = None) -> Path | None:
        """A file of the fit, or of one case."""
        owner = case or self.gauge
        path = self.out / owner.folder / name
        return path if owner.status == "done" and path.is_file() else None

    def text(self, name: str, case: Case | None = None) -> str:
        path = self.path(f"{name}.txt", case)
        return read_text(path) if path else ""

    def notes(self, name: str, case: Case | None = None) -> list[str]:
        """The notes of a text. Older notebooks keep plain text, with a note on each line."""
        text = self.text(name, case)
        return sentences(text) if isinstance(text, Note) else text.splitlines()

    def table(self, name: str, case: Case | None = None) -> pd.DataFrame:
        path = self.path(f"{name}.csv", case)
        if path not in self._tables:
            self._tables[path] = read_table(path) if path else pd.DataFrame()
        table = self._tables[path]
        return table if _MARKS.get(name, set()) <= set(table) else pd.DataFrame()

    def bounds(self, case: Case) -> pd.DataFrame:
        """The bounds of one case. Older notebooks name no quantity, and theirs is the target."""
        table = self.table("bounds", case)
        return table if "quantity" in table else table.assign(quantity=self.target_name)

    def gathered(self, name: str) -> pd.DataFrame:
        """One table of every case, end to end."""
        return pd.concat([pd.DataFrame(), *(self.table(name, case) for case in self.cases)])

    def notebooks(self, case: Case | None = None) -> list[Path]:
        """The executed notebooks, a failing one included."""
        owner = case or self.gauge
        return [] if owner.status == "pending" else sorted((self.out / owner.folder).glob("0*.ipynb"))

    @cached_property
    def cases(self) -> list[Case]:
        """The finished cases, by rising ε."""
        done = [case for case in self.gauge.cases if case.status == "done"]
        return sorted(done, key=lambda case: case.epsilon)

    @property
    def central(self) -> Case | None:
        """The case with the middle ε, which stands for all in brief statements."""
        return self.cases[len(self.cases) // 2] if self.cases else None

    @property
    def scenario_cases(self) -> list[Case]:
        """The cases whose worst-case models are shown, the middle one first.

        One period in four goes past each end of a 50 % range, so its models are no flood and no drought.
        """
        others = [case for case in self.cases if case is not self.central]
        if self.calibrated:
            others = [case for case in others if not case.level or case.level > 0.5]
        return [self.central, *others] if self.central else []

    @cached_property
    def model(self) -> Any:
        path = self.path("model.json")
        return load_model(path) if path else None

    @property
    def target_name(self) -> str:
        return self.gauge.settings.get("target", "mean")

    @property
    def target(self) -> Target:
        return TARGETS[self.target_name]

    @cached_property
    def question(self) -> Question:
        """The target with the divergence that the run used."""
        given = {name: self.gauge.settings.get(name) for name in ("alpha", "W", "scale", "size_power")}
        given["W"] = given["W"] and float(given["W"])  # run.json has an infinite one as text
        return Question.of(self.target_name, **{k: v for k, v in given.items() if v is not None})

    @property
    def calibrated(self) -> bool:
        """Whether each flow has the range that the record supports, and not the bounds of one ball."""
        return self.central is not None and "lower_epsilon" in self.table("band", self.central)

    @property
    def step(self) -> float:
        """Hours between the values of the record, and of the simulations."""
        return self.gauge.record.get("step", STEP_WITHOUT_RECORD)

    @cached_property
    def observed(self) -> dict[str, float]:
        """The record's "mean" and "variance", and its quantiles by their levels, such as "0.5".

        A calibrated range is centred on a quantile for which the record's part years are weighted too. The
        page then has that one throughout.
        """
        observed = dict(self.gauge.record.get("observed", {}))
        if self.calibrated:
            band = self.table("band", self.central)
            observed.update(zip(band["level"].map(str), band["record"], strict=True))
        return observed

    @cached_property
    def labels(self) -> Labels:
        """The quantity and the unit of the record, or else of the model, or else of the settings."""
        facts = self.gauge.record
        quantity = facts.get("quantity") if facts else self.gauge.settings.get("quantity")
        if self.target.of_river or quantity == DISCHARGE.quantity:
            return DISCHARGE
        if facts:
            return DISCHARGE if quantity is None else Labels(quantity, facts["unit"])
        if quantity:
            return Labels(quantity, self.model.labels.unit if self.model else "")
        return self.model.labels if self.model else DISCHARGE

    @cached_property
    def unit(self) -> ShownUnit:
        refused = self.gauge.status == "failed" and self.labels != DISCHARGE  # perhaps for its show_unit
        unit = shown_unit(None if refused else self.gauge.settings.get("show_unit"), self.labels)
        return shown_unit(unit.name) if unit.converts else unit

    @cached_property
    def words(self) -> Wording:
        facts = self.gauge.record
        time_unit = TimeUnit(*facts.get("time_unit", ("hour", 1.0)))
        if not self.unit.is_discharge:
            digits = extra_digits(self.model.mean, self.model.variance) if self.model else 0
            return Wording(self.unit, time_unit, extra_digits=digits)
        mean = self.observed.get("mean", self.model.mean) if self.model else 0.0
        return RiverWording(
            self.unit,
            time_unit,
            mean=mean,
            floor=self.model.floor if self.model else 0.0,
            runs_dry=facts.get("zeros", 1) > 0 or self.observed.get("0.05", mean) < DRY * mean,
            in_days=self.step <= 24,
            for_flows=self.target.of_river,
        )

    @property
    def unit_to_offer(self) -> str:
        """The file's own unit of flow, if it can be shown and is not."""
        read = self.gauge.record.get("unit", self.unit.name)
        try:
            offered = shown_unit(_NEAREST_SHOWN.get(read, read))
        except ValueError:
            return ""
        return offered.name if self.unit.is_discharge and offered != self.unit else ""

    def spell_figure(self, threshold: float, statistic: str, source: str) -> float | None:
        """A figure of the middle case's spells: the record's, or the benchmark's "simulated" one."""
        for row in self.table("spells", self.central).to_dict("records"):
            if (row["threshold"], row["statistic"], row["source"]) == (threshold, statistic, source):
                return row["value"]
        return None

    def side_of(self, threshold: float) -> str:
        """The side of a threshold that matters: "below" if the values are mostly above it, else "above"."""
        return "below" if self.words.is_dry(threshold) or self.model.sf(threshold) > 0.5 else "above"

    def summary(self) -> pd.DataFrame:
        """The record's rows of ``summary.csv``: one for each ε and side, or the reason for having none."""
        rows = []
        for case in self.gauge.cases:
            own = {"level": case.level, "folder": case.folder}
            bounds = self.bounds(case).to_dict("records") or [_no_bounds(case)]
            rows += [{"epsilon": case.epsilon} | row | own for row in bounds]
        rows = rows or [_no_bounds(self.gauge) | {"folder": self.gauge.folder}]
        return summary_rows(pd.DataFrame(rows), self.model, self.question, gauge=self.gauge.name)


def _no_bounds(step: Gauge | Case) -> dict[str, str]:
    if step.status == "done":
        return {"status": "missing", "reason": "The notebooks ran but kept no table of bounds."}
    return {"status": step.status, "reason": step.reason}
