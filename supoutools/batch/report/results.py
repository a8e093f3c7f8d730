"""Read back what the notebooks of one gauge left in a run folder.

Users may edit the notebooks, so any file can be absent: a table is then empty and a text blank.
"""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from supoutools.analysis.targets import TARGETS, Target
from supoutools.batch.manifest import Case, Gauge
from supoutools.process.storage import load_model
from supoutools.uncertainty.bounds import SWEEP_COLUMNS

# Columns that tell these tables from one of the same name that a user's own notebook keeps.
_MARKS = {"validation": {"signature", "verdict"}, "band": {"lower_status"}, "extremes": {"statistic", "low"}}


@dataclass(frozen=True)
class Results:
    """The finished results of one gauge. Nothing is read from a failed or pending step."""

    out: Path
    gauge: Gauge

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
        table = pd.read_csv(path) if path else pd.DataFrame()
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

    def summary(self) -> pd.DataFrame:
        """The gauge's rows of ``summary.csv``: one for each ε and side, or the reason for having none."""
        rows = []
        for case in self.gauge.cases:
            own = {"epsilon": case.epsilon, "level": case.level, "folder": case.folder}
            bounds = self.bounds(case).to_dict("records") or [_no_bounds(case)]
            rows += [row | own for row in bounds]
        rows = rows or [_no_bounds(self.gauge) | {"folder": self.gauge.folder}]
        table = pd.DataFrame(rows, columns=[*SWEEP_COLUMNS, "level", "folder", "quantity"])
        table.insert(0, "gauge", self.gauge.name)
        return table.astype({"k": "Int64", "m": "Int64", "iterations": "Int64"})


def _no_bounds(step: Gauge | Case) -> dict[str, str]:
    if step.status == "done":
        return {"status": "missing", "reason": "The notebooks ran but kept no table of bounds."}
    return {"status": step.status, "reason": step.reason}
