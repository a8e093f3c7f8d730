"""What a run was asked to do and how far it got, stored in its folder as ``run.json``."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal

FORMAT = 1
MANIFEST = "run.json"

Status = Literal["done", "failed", "pending"]


@dataclass
class Case:
    """One ε of one gauge. ``level`` is the confidence level it was calibrated for, if it was.

    ``folder`` is a POSIX path relative to the run's folder. ``reason`` says why a case failed, or which
    bound of a finished case did not converge.
    """

    epsilon: float
    level: float | None
    folder: str
    status: Status = "pending"
    reason: str = ""


@dataclass
class Gauge:
    """One river. Its ``status`` is that of its fit; each case has its own.

    ``inputs`` maps file names to their SHA-256. ``settings`` holds the notebook parameters, with paths as
    the user gave them. ``record`` says what was read, and is empty if nothing was. ``years`` holds the
    ``horizon``, and how many years of the record are ``counted``.
    """

    name: str
    folder: str
    status: Status = "pending"
    reason: str = ""
    inputs: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)
    record: dict[str, Any] = field(default_factory=dict)
    years: dict[str, float] = field(default_factory=dict)


@dataclass
class Run:
    """The settings that all gauges share, the versions of the software, and the gauges."""

    settings: dict[str, Any]
    versions: dict[str, str]
    gauges: list[Gauge]

    def to_json(self) -> str:
        """The text of ``run.json``."""
        content = strict_json({"format": FORMAT, **asdict(self)})
        return json.dumps(content, indent=1, ensure_ascii=False) + "\n"


def load_run(folder: Path) -> Run:
    """Read the manifest of the run in ``folder``."""
    path = folder / MANIFEST
    stored = json.loads(path.read_text(encoding="utf-8"))
    if stored.get("format") != FORMAT:
        raise ValueError(f"{path} has format {stored.get('format')!r}, not {FORMAT}: upgrade supoutools.")
    gauges = [Gauge(**{**g, "cases": [Case(**case) for case in g["cases"]]}) for g in stored["gauges"]]
    return Run(stored["settings"], stored["versions"], gauges)


def strict_json(value: Any) -> Any:
    """``value`` with each infinity as the text "inf", since JSON has no such number."""
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
