"""The parameters of the notebooks, checked in one place for JupyterLab, papermill and the command line."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from numbers import Real
from typing import Any

from supoutools.analysis.fit.fitting import METHODS, fit
from supoutools.analysis.question import Question
from supoutools.analysis.spells.listing import parse_threshold
from supoutools.process.storage import load_model
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.examples import EXAMPLES, example
from supoutools.records.reading.discharge import READER_OPTIONS, read_discharge
from supoutools.records.record import Record, assemble


def refuse_unknown(names: Iterable[str], known: Iterable[str], what: str) -> None:
    """Raise for the first name that is not known, with the nearest spelling."""
    known = list(known)
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(str(name), known, n=1)
            hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from {', '.join(known)}."
            raise ValueError(f"Unknown {what} {name!r}. {hint}")


@dataclass(frozen=True)
class Settings:
    """One field for each notebook parameter, described in docs/notebooks.md.

    Text stands for the number that it spells, since YAML and ``papermill -p`` deliver ``1e-4`` as text.
    """

    record: str | list[str] | None = None
    reader: dict[str, Any] = field(default_factory=dict)
    model: str | None = None
    gauge: str | None = None
    fit_method: str = "moments"
    max_lag: float = 720.0
    target: str = "mean"
    alpha: float | str | None = None
    W: float | None = None
    scale: float | str = "harmonic"
    epsilon: float | None = None
    levels: list[float] = field(default_factory=list)
    thresholds: list[float | str] = field(default_factory=lambda: ["78%", "98.4%"])
    years: float = 200.0
    seed: int = 1
    output_dir: str | None = None

    def __post_init__(self) -> None:
        refuse_unknown([self.fit_method], METHODS, "fit method")
        several = isinstance(self.record, list | tuple)
        clean = {
            "record": [_text(path) for path in _items(self.record)] if several else _text(self.record),
            "reader": _reader(self.reader),
            "model": _text(self.model),
            "gauge": _text(self.gauge),
            "max_lag": _positive("max_lag", self.max_lag),
            "alpha": _number_or_text(self.alpha),
            "W": None if self.W is None else _positive("W", self.W, finite=False),
            "scale": _number_or_text(self.scale),
            "epsilon": None if self.epsilon is None else _epsilon(self.epsilon),
            "levels": [_level(level) for level in _items(self.levels)],
            "thresholds": _thresholds(self.thresholds),
            "years": _positive("years", self.years),
            "seed": _seed(self.seed),
            "output_dir": _text(self.output_dir),
        }
        for name, value in clean.items():
            object.__setattr__(self, name, value)
        _ = self.question

    @property
    def question(self) -> Question:
        return Question.of(self.target, self.alpha, self.W, self.scale)

    def parameters(self) -> dict[str, Any]:
        return asdict(self)

    def load_record(self) -> Record | None:
        """The record: Trenton if neither a record nor a model is named, None if only a model is."""
        if self.record is None and self.model is not None:
            if self.reader:
                raise ValueError(f"The reader's options ({', '.join(self.reader)}) need a record. Name one.")
            return None
        source = "trenton" if self.record is None else self.record
        if isinstance(source, str) and source in EXAMPLES and not os.path.isfile(source):
            record = read_discharge(EXAMPLES[source], **self.reader) if self.reader else example(source)
        else:
            record = read_discharge(source, **self.reader)
        if self.gauge is None:
            return record
        return assemble(record.series, self.gauge, record.synthetic, record.notes)

    def load_model(self, record: Record | None) -> SupOU:
        """The model that is named, or else the fit to the record."""
        if self.model is None:
            assert record is not None
            return fit(record, method=self.fit_method, max_lag=self.max_lag).model
        return KAZARASHI if self.model == "kazarashi" else load_model(self.model)


def _text(value: Any) -> str | None:
    return None if value is None else str(value)


def _items(value: Any) -> list[Any]:
    """A list, from a list, one value, or words set apart by spaces."""
    if isinstance(value, str):
        return value.replace(" %", "%").split()
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) else [value]


def _number_or_text(value: Any) -> Any:
    if isinstance(value, str | Real) and not isinstance(value, bool):
        try:
            return float(value)
        except ValueError:
            pass
    return value


def _positive(name: str, value: Any, finite: bool = True) -> float:
    number = _number_or_text(value)
    if not isinstance(number, float) or not number > 0 or (finite and math.isinf(number)):
        raise ValueError(f"{name} must be a positive number, not {value!r}.")
    return number


def _epsilon(value: Any) -> float:
    number = _number_or_text(value)
    if not isinstance(number, float) or not 0 <= number < math.inf:
        raise ValueError(
            f"epsilon must be a finite number that is not negative, not {value!r}. It is the radius of a "
            "ball of models: try 1 % of the mean discharge, or leave it out."
        )
    return number


def _level(value: Any) -> float:
    number = _number_or_text(value)
    if not isinstance(number, float) or not 0 < number < 1:
        raise ValueError(f"Each of levels must lie between 0 and 1, such as 0.9, not {value!r}.")
    return number


def _seed(value: Any) -> int:
    if not str(value).isdecimal():
        raise ValueError(f"seed must be a whole number from 0 up, not {value!r}.")
    return int(value)


def _thresholds(value: Any) -> list[float | str]:
    thresholds = list(dict.fromkeys(_number_or_text(item) for item in _items(value)))
    if not thresholds:
        raise ValueError("thresholds is empty. Give a discharge in m³/s or a level such as '78%'.")
    for threshold in thresholds:
        parse_threshold(threshold)
    return thresholds


def _reader(options: Any) -> dict[str, Any]:
    if not isinstance(options, Mapping | None):
        raise ValueError(f"reader must be a mapping such as {{'unit': 'l/s'}}, not {options!r}.")
    given = {name: value for name, value in (options or {}).items() if value is not None}
    refuse_unknown(given, READER_OPTIONS, "reader option")
    return {name: _reader_option(name, value) for name, value in given.items()}


def _reader_option(name: str, value: Any) -> Any:
    kind = READER_OPTIONS[name][0]
    if kind is bool:
        if str(value).lower() not in ("true", "false"):
            raise ValueError(f"{name} must be true or false, not {value!r}.")
        return str(value).lower() == "true"
    if kind is float and not isinstance(_number_or_text(value), float):
        raise ValueError(f"{name} must be a number, not {value!r}.")
    return kind(value)
