"""Read back what the notebooks of one gauge left in a run folder.

Users may edit the notebooks, so any file can be absent: a table is then empty and a text blank.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from supoutools.batch.manifest import Case, Gauge
from supoutools.batch.report.wording import Wording
from supoutools.batch.traces import STEP_WITHOUT_RECORD
from supoutools.uncertainty.bounds import SWEEP_COLUMNS
from supoutools.views.units import ShownUnit, shown_unit
from supoutools.workflow.model_files import load_model
from supoutools.workflow.targets import TARGETS, Target

# Columns that tell these tables from one of the same name that a user's own notebook keeps.
_MARKS = {"validation": {"signature", "verdict"}, "band": {"lower_status"}, "extremes": {"statistic", "low"}}
_NEAREST_SHOWN = {"kcfs": "ft³/s", "ML/step": "ML/day"}  # for units that are read but cannot be shown


@dataclass(frozen=True)
class Results:
    """The finished results of one gauge. Nothing is read from a failed or pending step."""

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
        return path.read_text(encoding="utf-8") if path else ""

    def table(self, name: str, case: Case | None = None) -> pd.DataFrame:
        path = self.path(f"{name}.csv", case)
        if path not in self._tables:
            self._tables[path] = pd.read_csv(path) if path else pd.DataFrame()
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
        """The case with the middle ε, which stands for the river in brief statements."""
        return self.cases[len(self.cases) // 2] if self.cases else None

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
        """The record's signatures by their labels, and its variance."""
        validation = self.table("validation")
        observed = {}
        for row in self.table("fits").to_dict("records") if self.gauge.record else []:
            if row.get("statistic") in ("mean", "variance"):
                observed[row["statistic"]] = row.get("record", row.get("synthetic record", math.nan))
        return observed | dict(
            zip(validation.get("signature", []), validation.get("record", []), strict=True)
        )

    @property
    def reference_mean(self) -> float:
        """The mean flow that a storage supplies a share of: the record's, or else the model's."""
        return self.observed.get("mean", self.model.mean)

    @property
    def unit(self) -> ShownUnit:
        return shown_unit(self.gauge.settings.get("show_unit"))

    @cached_property
    def words(self) -> Wording:
        return Wording(self.unit, self.reference_mean if self.model else 0.0)

    @property
    def unit_to_offer(self) -> str:
        """The value of --show-unit that gives the file's own unit, if that is not the one shown."""
        read = self.gauge.record.get("unit", self.unit.name)
        try:
            offered = shown_unit(_NEAREST_SHOWN.get(read, read))
        except ValueError:
            return ""
        return "" if offered == self.unit else offered.name.replace("³", "3")

    def spell_figure(self, threshold: float, statistic: str, source: str) -> float | None:
        """A figure of the middle case's spells: the record's, or the benchmark's "simulated" one."""
        for row in self.table("spells", self.central).to_dict("records"):
            if (row["threshold"], row["statistic"], row["source"]) == (threshold, statistic, source):
                return row["value"]
        return None

    def is_low(self, threshold: float) -> bool:
        """Whether the time below a threshold matters, as the river is mostly above it or dry under it."""
        return self.words.is_dry(threshold) or bool(self.model.sf(threshold) > 0.5)

    def summary(self) -> pd.DataFrame:
        """The gauge's rows of ``summary.csv``: one for each ε and side, or the reason for having none."""
        rows = []
        for case in self.gauge.cases:
            own = {"level": case.level, "folder": case.folder}
            bounds = self.bounds(case).to_dict("records") or [_no_bounds(case)]
            rows += [{"epsilon": case.epsilon} | row | own for row in bounds]
        rows = rows or [_no_bounds(self.gauge) | {"folder": self.gauge.folder}]
        table = pd.DataFrame(rows, columns=[*SWEEP_COLUMNS, "level", "folder", "quantity"])
        table.insert(0, "gauge", self.gauge.name)
        return table.astype({"k": "Int64", "m": "Int64", "iterations": "Int64"})


def _no_bounds(step: Gauge | Case) -> dict[str, str]:
    if step.status == "done":
        return {"status": "missing", "reason": "The notebooks ran but kept no table of bounds."}
    return {"status": step.status, "reason": step.reason}
