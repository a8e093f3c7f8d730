"""One notebook as a task: its inputs travel with it and its files come back, so it can run anywhere."""

import hashlib
import json
import platform
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

import nbformat

from supoutools.batch.notebooks import Notebook
from supoutools.numerics.system import scratch_folder

LIBRARIES = ("supoutools", "numpy", "scipy", "pandas", "numba", "matplotlib", "papermill")


@dataclass(frozen=True)
class Task:
    """Execute ``notebook`` in ``folder``. All paths are relative to the run's folder."""

    notebook: Notebook
    folder: str
    parameters: dict[str, Any]
    title: str
    timeout: int
    progress: bool = False
    inputs: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    """The files that a task made, and why it failed, or ""."""

    files: dict[str, bytes]
    reason: str


def perform(task: Task, cancelled: Callable[[], bool]) -> Outcome:
    """Run ``task`` in a scratch copy of the run's folder. A failure returns the notebook alone."""
    # These imports are slow, and a finished or refused run never needs them.
    from supoutools.batch.execution.export import to_html
    from supoutools.batch.execution.kernel import execute

    with scratch_folder() as root:
        (root / task.folder).mkdir(parents=True, exist_ok=True)
        for name, content in task.inputs.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content)
        how: dict[str, Any] = {"timeout": task.timeout, "cancelled": cancelled, "progress": task.progress}
        executed, reason = execute(task.notebook.source, task.parameters, root / task.folder, **how)
        made = {path.relative_to(root).as_posix(): path for path in sorted((root / task.folder).rglob("*"))}
        files = {
            name: path.read_bytes()
            for name, path in made.items()
            if not reason and path.is_file() and name not in task.inputs
        }
    executed.metadata.pop("widgets", None)
    stem = PurePosixPath(task.folder, task.notebook.name)
    files[f"{stem}.ipynb"] = nbformat.writes(executed).encode(errors="replace")
    files[f"{stem}.html"] = to_html(executed, task.title, reason).encode(errors="replace")
    return Outcome(files, reason and f"{stem}.ipynb stopped: {reason}")


def fingerprint(notebook: Notebook, *others: Any) -> str:
    """A checksum of a notebook and of whatever else decides its results."""
    return hashlib.sha256(json.dumps([notebook.content, *others], sort_keys=True).encode()).hexdigest()


def versions() -> dict[str, str]:
    """The software that results depend on. Our own code is also summed, as it can change within a version."""
    package = Path(__file__).resolve().parents[2]
    code = hashlib.sha256()
    sources = [*package.rglob("[!.]*.py"), *package.rglob("[!.]*.toml")]  # the reader keeps its facts in TOML
    for name in sorted(path.relative_to(package).as_posix() for path in sources):
        code.update((package / name).read_text(encoding="utf-8").encode())
    libraries = {name: version(name) for name in LIBRARIES}
    return {"python": platform.python_version(), **libraries, "supoutools code": code.hexdigest()[:12]}
