"""The notebooks' link to their parameters and to the run folder."""

from __future__ import annotations

import ast
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from IPython.display import Image, display

from supoutools.analysis.fit.checks import Check, Checks
from supoutools.analysis.question import Question
from supoutools.batch.settings.parameters import Settings, refuse_unknown
from supoutools.process.storage import save_model
from supoutools.process.supou import SupOU
from supoutools.records.record import Record
from supoutools.views.style import Figure, render, save

_FRACTIONS = (0.001, 0.01, 0.05)

Result: TypeAlias = Figure | pd.DataFrame | Checks | SupOU | str


@dataclass(frozen=True)
class Lesson:
    """What a notebook's parameters stand for, and the place where its results go."""

    settings: Settings

    @classmethod
    def start(cls, namespace: Mapping[str, Any]) -> Lesson:
        """Check the parameters found in a notebook's ``globals()``."""
        names = [field.name for field in fields(Settings)]
        _refuse_misspelt(namespace.get("In", []), names)
        return cls(Settings(**{name: namespace[name] for name in names if name in namespace}))

    @cached_property
    def record(self) -> Record | None:
        """The record; None when a model is studied alone."""
        return self.settings.load_record()

    @cached_property
    def model(self) -> SupOU:
        """The model that the parameters name, or else the fit to the record."""
        return self.settings.load_model(self.record)

    @cached_property
    def question(self) -> Question:
        """The target, with its divergence, k, m and unit."""
        return self.settings.question

    @property
    def epsilon(self) -> float:
        """The ε of the parameters; by default 1 % of the mean discharge."""
        given = self.settings.epsilon
        return _FRACTIONS[1] * self.model.mean if given is None else given

    @property
    def uncalibrated(self) -> pd.DataFrame:
        """The ε to use when there is no record to calibrate on: 0.1, 1 and 5 % of the mean discharge."""
        return pd.DataFrame({"level": math.nan, "epsilon": [part * self.model.mean for part in _FRACTIONS]})

    def explore(self, move: Sequence[str], show: Sequence[str]) -> None:
        """Display some of the explorer's sliders and panels, set to this lesson. A batch run skips them."""
        if os.environ.get("SUPOUTOOLS_BATCH"):
            return
        from supoutools.views.explorer.widget import Explorer

        chosen = {name: getattr(self.settings, name) for name in ("target", "alpha", "W", "scale")}
        chosen |= {"epsilon": self.epsilon, "threshold": self.settings.thresholds[0]}
        display(Explorer(self.record, model=self.model, move=move, show=show, **chosen))

    def show(self, name: str, result: Result) -> None:
        """Display a figure, table, model or text, and :meth:`keep` it."""
        self.keep(name, result)
        if isinstance(result, Figure):
            kept = self.settings.output_dir is not None
            picture = self._path(f"{name}.png").read_bytes() if kept else render(result)
            display(Image(picture, alt=name.replace("_", " ")))
        elif isinstance(result, str):
            print(result)
        else:
            with pd.option_context("display.float_format", "{:.6g}".format, "display.max_colwidth", None):
                display(result)

    def keep(self, name: str, result: Result) -> None:
        """Write a result into ``output_dir``, if there is one, as PNG and PDF, CSV, JSON or text."""
        if self.settings.output_dir is None:
            return
        if isinstance(result, Checks):
            result = pd.DataFrame(map(astuple, result), columns=[field.name for field in fields(Check)])
        if isinstance(result, Figure):
            for suffix, content in save(result).items():
                self._path(f"{name}.{suffix}").write_bytes(content)
        elif isinstance(result, pd.DataFrame):
            result.to_csv(self._path(f"{name}.csv"), index=any(result.index.names))
        elif isinstance(result, SupOU):
            save_model(result, self._path(f"{name}.json"))
        else:
            self._path(f"{name}.txt").write_text(result, encoding="utf-8")

    def _path(self, name: str) -> Path:
        folder = Path(self.settings.output_dir or "")
        folder.mkdir(parents=True, exist_ok=True)
        return folder / name


def _refuse_misspelt(cells: list[str], names: list[str]) -> None:
    """Refuse a parameter that papermill injected but no cell declares; papermill itself only warns."""
    declared = set(names)
    for cell in cells:
        if cell.startswith("# Parameters\n"):
            refuse_unknown(_assigned(cell), sorted(declared), "parameter")
        declared.update(_assigned(cell))


def _assigned(cell: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(cell))
    except SyntaxError:
        return []
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
