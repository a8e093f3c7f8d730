"""A study: the gauges and ε to run, gathered from a study file and the flags that override it."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from supoutools.batch.settings.parameters import Settings, refuse_unknown
from supoutools.records.examples import EXAMPLES
from supoutools.records.reading.options import READER_OPTIONS

FORMAT = 1

# The keys that are notebook parameters, and the parameter that each sets.
PARAMETERS = {
    **{key: key for key in ("model", "target", "alpha", "W", "scale", "max_lag", "years", "seed")},
    "fit": "fit_method",
    "threshold": "thresholds",
}
KEYS = (
    *PARAMETERS,
    *READER_OPTIONS,
    "records",
    "name",
    "epsilon",
    "out",
    "jobs",
    "scheduler",
    "notebooks",
    "timeout",
)


@dataclass(frozen=True)
class Study:
    """Each gauge is ``shared`` with its record, reader's options and name. No ``epsilons``: calibrate."""

    shared: Settings
    gauges: list[Settings]
    epsilons: list[float]
    out: Path
    notebooks: Path | None
    jobs: int | None
    scheduler: str | None
    timeout: int


def build_study(flags: Mapping[str, Any], config: Path | None, timeout: int) -> Study:
    """Check the ``flags`` that were given, laid over the study file ``config``. No record is read yet.

    ``timeout`` applies where neither gives one.
    """
    given = {**(read_study_file(config) if config else {}), **flags}
    shared = Settings(
        reader=_reader(given), **{PARAMETERS[key]: value for key, value in given.items() if key in PARAMETERS}
    )
    entries = given.get("records") or [None if shared.model else "trenton"]
    if "name" in given and len(entries) > 1:
        raise ValueError("--name names one gauge. With several, give each record its name in a study file.")
    gauges = []
    for entry in entries:
        own = {**given, **(entry if isinstance(entry, dict) else {"path": entry}), **flags}
        gauges.append(replace(shared, record=own["path"], gauge=own.get("name"), reader=_reader(own)))
    epsilons = [replace(shared, epsilon=value).epsilon for value in _listed(given.get("epsilon", []))]
    return Study(
        shared,
        gauges,
        sorted({epsilon + 0.0 for epsilon in epsilons if epsilon is not None}),
        Path(given.get("out") or _default_out(config, gauges)).expanduser(),
        Path(given["notebooks"]).expanduser() if "notebooks" in given else None,
        count("jobs", given["jobs"]) if "jobs" in given else None,
        given.get("scheduler"),
        count("timeout", given.get("timeout", timeout)),
    )


def count(name: str, value: Any) -> int:
    """``value`` as a whole number from 1 up."""
    if not str(value).isdecimal() or int(value) < 1:
        raise ValueError(f"{name} must be a whole number from 1 up, not {value!r}.")
    return int(value)


def provisional_name(settings: Settings) -> str:
    """What to call a gauge whose record has not been read."""
    source = _listed(settings.record or settings.model or "gauge")[0]
    return settings.gauge or Path(os.path.abspath(source)).stem


def slug(name: str) -> str:
    """A folder name that any system takes: the letters and digits of ``name``, in any script."""
    kept = (
        c if unicodedata.category(c)[0] in "LNM" or c == "_" else " "
        for c in unicodedata.normalize("NFC", name)
    )
    text = "-".join("".join(kept).lower().split())[:48].strip("-") or "gauge"
    return f"{text}-gauge" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", text) else text


def _default_out(config: Path | None, gauges: list[Settings]) -> Path:
    name = config.stem if config else provisional_name(gauges[0])
    others = f"-and-{len(gauges) - 1}-more" if len(gauges) > 1 and not config else ""
    return Path("runs", f"{slug(name)}{others}-{gauges[0].target}")


def _reader(given: Mapping[str, Any]) -> dict[str, Any]:
    return {key: given[key] for key in READER_OPTIONS if key in given}


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, so that 01646500 is not octal nor a gauge named No false."""

    def construct_scalar(self, node: Any) -> Any:
        special = {"": None, "~": None, "null": None, ".inf": "inf"}
        return node.value if node.style else special.get(node.value, node.value)

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[Any, Any]:
        mapping = {}
        for key_node, value_node in node.value:
            key = str(key_node.value).replace("-", "_")
            key = "W" if key == "w" else key
            if key in mapping:
                raise ValueError(
                    f"{key} is given twice, again on line {key_node.start_mark.line + 1}. Keep one."
                )
            mapping[key] = self.construct_object(value_node, deep=True)
        merged = [pair for other in _listed(mapping.pop("<<", [])) for pair in _mapping(other).items()]
        return {**dict(merged), **mapping}


def read_study_file(path: Path) -> dict[str, Any]:
    """The keys of a study file, with its paths made relative to the working directory."""
    try:
        return _checked(_mapping(yaml.load(path.read_bytes(), _TextLoader) or {}), path.parent)
    except OSError as error:
        raise ValueError(f"Cannot read the study file {path}: {error.strerror}. Check the path.") from None
    except yaml.YAMLError as error:
        fault = " ".join(str(error).replace('in "<byte string>", ', "at ").split())
        raise ValueError(f"{path} is not valid YAML in UTF-8: {fault}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _mapping(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"Expected lines of `key: value`, not {str(value)[:60]!r}.")
    return value


def _checked(study: dict[str, Any], base: Path) -> dict[str, Any]:
    if (number := study.pop("format", str(FORMAT))) != str(FORMAT):
        raise ValueError(f"This version reads format {FORMAT}, not {number}. Upgrade supoutools.")
    _check_keys(study, KEYS, lists=("records", "epsilon", "threshold"))
    for key in ("out", "notebooks", "model"):
        if key in study and (key, study[key]) != ("model", "kazarashi"):
            study[key] = _beside(base, study[key])
    if study.get("records") == [] and "model" not in study:
        raise ValueError("records is empty. List at least one, or name a model.")
    if "records" in study:
        study["records"] = [_entry(entry, base) for entry in _listed(study["records"])]
    return study


def _entry(entry: Any, base: Path) -> dict[str, Any]:
    entry = entry if isinstance(entry, dict) else {"path": entry}
    _check_keys(entry, ("path", "name", *READER_OPTIONS), lists=("path",))
    path = entry.get("path")
    if not path or not all(isinstance(item, str) for item in _listed(path)):
        raise ValueError("Each record needs a path: a file, a folder, a list of files or an example's name.")
    if isinstance(path, list):
        return {**entry, "path": [_beside(base, item) for item in path]}
    is_example = path in EXAMPLES and not (base / path).is_file()
    return {**entry, "path": path if is_example else _beside(base, path)}


def _check_keys(mapping: dict[str, Any], known: tuple[str, ...], lists: tuple[str, ...]) -> None:
    refuse_unknown(mapping, known, "key")
    for key, value in list(mapping.items()):
        if value is None:
            del mapping[key]
        elif key == "missing" and isinstance(value, list):
            mapping[key] = " ".join(map(str, value))
        elif not isinstance(value, str) and not (
            key in lists and isinstance(value, list) and None not in value
        ):
            raise ValueError(
                f"{key} takes {'a list of values' if key in lists else 'one value'}, not {value}."
            )


def _beside(base: Path, path: str) -> str:
    return str(base / Path(path).expanduser())
