"""Read a study file: YAML whose keys are the flags of ``supoutools run``."""

from pathlib import Path
from typing import Any

import yaml

from supoutools.batch.settings.parameters import PARAMETERS, READING, RUNNING
from supoutools.batch.settings.values import refuse_unknown
from supoutools.records.examples import EXAMPLES

FORMAT = 1
_SETTINGS = [*PARAMETERS.values(), *READING.values(), *RUNNING.values()]
_SEVERAL = [setting.key for setting in _SETTINGS if setting.usage.endswith("...")]


def listed(value: Any) -> list[Any]:
    """A list as it is, and one value as a list of one."""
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
        merged = [pair for other in listed(mapping.pop("<<", [])) for pair in _mapping(other).items()]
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
    if "records" in study:
        study["records"] = [_entry(entry, base) for entry in listed(study["records"] or [])]
    _check_keys(study, ["records", *(setting.key for setting in _SETTINGS)], ["records", *_SEVERAL])
    if not study:
        raise ValueError("The study file is empty. Name its gauges in a line such as `records: [river.csv]`.")
    for key in ("out", "notebooks", "model"):
        if key in study and (key, study[key]) != ("model", "kazarashi"):
            study[key] = _beside(base, study[key])
    return study


def _entry(entry: Any, base: Path) -> dict[str, Any]:
    entry = entry if isinstance(entry, dict) else {"path": entry}
    _check_keys(entry, ["path", "name", "quantity", *READING], ["path"])
    path = entry.get("path")
    if not path or not all(isinstance(item, str) for item in listed(path)):
        raise ValueError("Each record needs a path: a file, a folder, a list of files or an example's name.")
    if isinstance(path, list):
        return {**entry, "path": [_beside(base, item) for item in path]}
    is_example = path in EXAMPLES and not (base / path).is_file()
    return {**entry, "path": path if is_example else _beside(base, path)}


def _check_keys(mapping: dict[str, Any], known: list[str], lists: list[str]) -> None:
    """Refuse an unknown key, or several values for a key not in ``lists``. Drop the keys left blank."""
    refuse_unknown(mapping, known, "key")
    for key, value in list(mapping.items()):
        several = key in (*lists, "missing")
        if value is None:
            del mapping[key]
        elif not isinstance(value, str) and not (several and isinstance(value, list) and None not in value):
            raise ValueError(f"{key} takes {'a list of values' if several else 'one value'}, not {value}.")


def _beside(base: Path, path: str) -> str:
    return str(base / Path(path).expanduser())
