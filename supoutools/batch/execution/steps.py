"""The notebooks that one gauge needs, and its status as they finish."""

import csv
import math
import posixpath
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from supoutools.batch.execution.preflight import Plan, unique
from supoutools.batch.execution.tasks import Outcome, Task, fingerprint
from supoutools.batch.folder import RunFolder
from supoutools.batch.manifest import Case, Gauge, Status
from supoutools.batch.notebooks import Notebook, load_notebook
from supoutools.batch.settings.parameters import PARAMETERS, Settings
from supoutools.batch.settings.study import Study

FIT = "01_fit"
CASE_NOTEBOOKS = ("02_bounds", "03_worst_case", "04_thresholds")
WRITES = {FIT: ["model.json"], "02_bounds": ["bounds.csv"]}  # without these files the run cannot go on
LEVELS = [0.5, 0.9, 0.99]
_READ_BY = {
    "horizon": (FIT, *CASE_NOTEBOOKS),
    "year_start": (FIT, *CASE_NOTEBOOKS),
    "show_unit": (FIT, *CASE_NOTEBOOKS),
    "traces": (FIT, "04_thresholds"),
    "quantity": (FIT, *CASE_NOTEBOOKS),
    "supply": (FIT,),
}
_RENEW = "`supoutools init DIR` copies the current notebooks into a new folder."


def load_notebooks(study: Study) -> dict[str, Notebook]:
    """The four notebooks of a run. Without these parameters, one would report on another river or ε."""
    needs = {
        FIT: ("record", "model", "levels", "output_dir"),
        **dict.fromkeys(CASE_NOTEBOOKS, ("model", "epsilon", "output_dir")),
    }
    notebooks = {name: load_notebook(name, study.notebooks, needed) for name, needed in needs.items()}
    newer = study.shared.size_power or study.shared.question.quantiles
    for name, notebook in notebooks.items():
        if newer and "target" in notebook.parameters and "size_power" not in notebook.parameters:
            raise ValueError(
                f"{name}.ipynb has no parameter size_power, so it would pass over --size-power and "
                f"--target flows. {_RENEW}"
            )
    _refuse_ignored_settings(study.shared, notebooks)
    return notebooks


def _refuse_ignored_settings(settings: Settings, notebooks: dict[str, Notebook]) -> None:
    """A user's copies of the notebooks may be older than a setting, and would pass over it in silence."""
    for setting, readers in _READ_BY.items():
        declared = PARAMETERS[setting]
        if getattr(settings, setting) == declared.default:
            continue
        for name in readers:
            if setting not in notebooks[name].parameters and "target" in notebooks[name].parameters:
                raise ValueError(
                    f"{name}.ipynb has no parameter {setting}, so it would pass over {declared.flag}. "
                    + _RENEW
                )


@dataclass(frozen=True)
class Step:
    """A task that has yet to load the files ``reads``. It must leave the files ``writes``."""

    task: Task
    key: str
    reads: list[str]
    writes: list[str]

    @property
    def name(self) -> str:
        return f"{self.task.folder}/{self.task.notebook.name}"


@dataclass
class GaugeWork:
    """The steps of one gauge: its fit, and once that has given the model and the ε, those of each case."""

    plan: Plan
    study: Study
    notebooks: dict[str, Notebook]
    versions: dict[str, str]
    folder: RunFolder
    _cases: dict[str, list[Step]] = field(default_factory=dict)
    _failures: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.plan.of_river:
            self.notebooks = {name: notebook.for_series() for name, notebook in self.notebooks.items()}
        levels = [] if self.study.epsilons else LEVELS
        self._fit = self._step(FIT, self.gauge.folder, model=self.plan.model, levels=levels)
        self._update()

    @property
    def gauge(self) -> Gauge:
        return self.plan.gauge

    @property
    def steps(self) -> list[Step]:
        return [self._fit, *(step for steps in self._cases.values() for step in steps)]

    def ready(self) -> list[Step]:
        """The steps that can run now and have not."""
        return [step for step in self.steps if self._status([step])[0] == "pending"]

    def remaining(self) -> int:
        """How many steps may still run."""
        cases = len(self.study.epsilons or LEVELS) if self.gauge.status == "pending" else 0
        return len(self.ready()) + cases * len(CASE_NOTEBOOKS)

    def load(self, step: Step) -> Task:
        """The step's task, with its inputs."""
        return replace(step.task, inputs={name: self.folder.read(name) for name in step.reads})

    def finish(self, step: Step, outcome: Outcome) -> None:
        """Store what a step made. A failed step is kept without its key, so the next run tries it again."""
        missing = [name for name in step.writes if name not in outcome.files]
        reason = outcome.reason or (f"{step.name}.ipynb did not write {missing[0]}." if missing else "")
        try:
            self.folder.store(step.name, None if reason else step.key, outcome.files)
        except ValueError as refusal:
            reason = str(refusal)
        if reason:
            self._failures[step.name] = reason
        self._update()

    def discard_stale(self) -> None:
        """Delete this gauge's outdated results. Its cases wait for a new fit, which may leave them valid."""
        if self.gauge.status == "pending":
            return self.folder.discard(lambda name: name == self._fit.name)
        prefix = f"{self.gauge.folder}/"
        kept = {f"{prefix}inputs", *(s.name for s in self.steps if self._status([s])[0] != "pending")}
        self.folder.discard(lambda name: name.startswith(prefix) and name not in kept)

    def _step(self, name: str, folder: str, **own: Any) -> Step:
        notebook = self.notebooks[name]
        offered = {**self.gauge.settings, "record": self.plan.record, "output_dir": ".", **own}
        parameters = {key: _seen_from(folder, offered[key]) for key in offered if key in notebook.parameters}
        reads = {name: digest for name, (_, digest) in self.plan.copies.items()}
        if name != FIT:
            reads[own["model"].as_posix()] = self.folder.digest(own["model"].as_posix())
        task = Task(notebook, folder, parameters, f"{name}: {self.gauge.name}", self.study.timeout)
        key = fingerprint(notebook, parameters, task.title, reads, self.gauge.inputs, self.versions)
        writes = list(WRITES.get(name, []))
        if own.get("levels"):
            writes.append("epsilons.csv")
        return Step(task, key, list(reads), [f"{folder}/{file}" for file in writes])

    def _status(self, steps: list[Step]) -> tuple[Status, str]:
        for step in steps:
            if step.name in self._failures:
                return "failed", self._failures[step.name]
        if all(self.folder.is_current(step.name, step.key) for step in steps):
            return "done", ""
        return "pending", ""

    def _update(self) -> None:
        if self._status([self._fit])[0] == "done" and not self._cases:
            try:
                self._add_cases()
            except ValueError as error:
                self._failures[self._fit.name] = str(error)
        self.gauge.status, self.gauge.reason = self._status([self._fit])
        for case in self.gauge.cases:
            case.status, case.reason = self._status(self._cases[case.folder])
            if case.status == "done":
                case.reason = self._unconverged(case)

    def _unconverged(self, case: Case) -> str:
        """A sentence for each bound of a finished case that did not converge."""
        return " ".join(
            f"The {row.get('side')} bound did not converge. {row.get('reason', '')}".strip()
            for row in self._rows(f"{case.folder}/bounds.csv")
            if row.get("status") == "unconverged"
        )

    def _add_cases(self) -> None:
        taken: set[str] = set()
        chosen = [(epsilon, None) for epsilon in self.study.epsilons]
        for epsilon, level in chosen or self._calibrated():
            subfolder = unique(f"epsilon-{epsilon:.4g}", "{}-{}", taken)
            folder = f"{self.gauge.folder}/{subfolder}"
            self.gauge.cases.append(Case(epsilon, level, folder))
            given = {"model": Path(self.gauge.folder, "model.json"), "epsilon": epsilon, "confidence": level}
            self._cases[folder] = [self._step(name, folder, **given) for name in CASE_NOTEBOOKS]

    def _calibrated(self) -> list[tuple[float, float | None]]:
        name = f"{self.gauge.folder}/epsilons.csv"
        try:
            rows = [
                (float(r["epsilon"]), float(r["level"]) if r["level"] else None) for r in self._rows(name)
            ]
        except (KeyError, TypeError, ValueError):
            rows = []
        if not rows or not all(0 <= epsilon < math.inf for epsilon, _ in rows):
            raise ValueError(f"{name} does not give a finite ε for each level. Choose them with --epsilon.")
        return rows

    def _rows(self, name: str) -> list[dict[str, str]]:
        return list(csv.DictReader(self.folder.read(name).decode("utf-8-sig", "replace").splitlines()))


def _seen_from(folder: str, value: Any) -> Any:
    """A parameter with its Paths made relative to the notebook, so that the run's folder can be moved."""
    if isinstance(value, list):
        return [_seen_from(folder, item) for item in value]
    return posixpath.relpath(f"/{value.as_posix()}", f"/{folder}") if isinstance(value, Path) else value
