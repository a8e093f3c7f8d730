"""What the explorer shows, apart from any widget: a river, the chosen settings, and their bounds."""

from __future__ import annotations

import math
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from supoutools.analysis.fit.fitting import Fit, fit
from supoutools.analysis.question import Question
from supoutools.analysis.scenarios import scenarios
from supoutools.analysis.spells.listing import resolve_threshold
from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.supou import Process, SupOU
from supoutools.records.examples import example
from supoutools.records.reading.discharge import read_discharge
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import Bound, lower_bound, sweep, upper_bound
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight

LONGEST_W = 1000.0  # hours: the slider's last stop before the constant weight


@dataclass(frozen=True, eq=False)
class River:
    """A benchmark and its origin: an example's name, or files with the reader's options, or neither."""

    model: SupOU
    record: Record | None = None
    fit: Fit | None = None
    example: str | None = None
    files: Mapping[str, bytes] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def fitted(cls, record: Record, method: str, **origin: Any) -> River:
        result = fit(record, method)
        return cls(result.model, record, result, **origin)

    @classmethod
    def of_example(cls, name: str, method: str) -> River:
        return cls.fitted(example(name), method, example=name)

    @classmethod
    def of_files(cls, files: Mapping[str, bytes], options: Mapping[str, Any], method: str) -> River:
        with tempfile.TemporaryDirectory() as scratch:
            record = read_discharge(write_files(files, Path(scratch, "uploaded files")), **options)
        return cls.fitted(record, method, files=files, options=options)


def write_files(files: Mapping[str, bytes], folder: Path) -> list[Path]:
    """Save uploads inside ``folder``, whatever the browser calls them, and replace no file."""
    folder.mkdir(exist_ok=True)
    paths = []
    for name, content in files.items():
        path = folder / (re.sub(r'[\x00-\x1f/\\:*?"<>|]', "_", name).lstrip(".~ ") or "upload")
        while path.exists():
            path = path.with_name(f"_{path.name}")
        path.write_bytes(content)
        paths.append(path)
    return paths


@dataclass(frozen=True)
class Scene:
    """One position of all the controls."""

    river: River
    target: str
    epsilon: float
    alpha: float | str
    W: float
    scale: float | str
    threshold: float | str

    @cached_property
    def usable_scale(self) -> float | str:
        """``scale``; but where its rule has no value for a constant weight, the c of the longest finite W."""
        if math.isinf(self.W):
            try:
                ConstantWeight(self.scale).c(self.river.model)
            except ValueError:
                return float(RegularizedWeight(LONGEST_W, self.scale).c(self.river.model))
        return self.scale

    @property
    def question(self) -> Question:
        return Question.of(self.target, self.alpha, self.W, self.usable_scale)

    @property
    def bounds(self) -> tuple[Bound, Bound]:
        """The upper and the lower bound."""
        return _bounds(self.river.model, self.question, self.epsilon)

    @property
    def curve(self) -> pd.DataFrame:
        """The bounds over three decades of ε. The decades stay put while ε moves within them."""
        mean = self.river.model.mean
        ratio = self.epsilon / mean or 0.01
        decade = min(max(math.ceil(math.log10(ratio)), -1), math.floor(math.log10(ratio)) + 3)
        return _curve(self.river.model, self.question, mean * 10.0**decade)

    @property
    def models(self) -> dict[str, Process]:
        return scenarios(self.river.model, *self.bounds)

    @cached_property
    def discharge(self) -> float:
        """The threshold in m³/s."""
        return resolve_threshold(self.threshold, self.river.record or self.river.model)

    @property
    def spells(self) -> pd.DataFrame:
        """A row for each model: its exact spell statistics at the threshold, in continuous time."""
        x = self.discharge
        rows = {
            label: {
                "Time above (%)": 100 * model.sf(x),
                "High spells a year": HOURS_PER_YEAR * model.upcrossing_rate(x),
                "Mean high spell (h)": model.mean_high_spell(x),
                "Mean low spell (h)": model.mean_low_spell(x),
            }
            for label, model in self.models.items()
        }
        return pd.DataFrame(rows).T


@lru_cache(maxsize=8)
def _bounds(model: SupOU, question: Question, epsilon: float) -> tuple[Bound, Bound]:
    problem = model, question.divergence, epsilon, question.k, question.m
    return upper_bound(*problem), lower_bound(*problem)


@lru_cache(maxsize=32)
def _curve(model: SupOU, question: Question, largest: float) -> pd.DataFrame:
    radii = largest * 10 ** -np.array([3, 2.1, 1.4, 0.85, 0.4, 0])
    return sweep(model, question.divergence, radii, question.k, question.m)
