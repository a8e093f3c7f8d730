"""Run the notebook that reproduces the paper."""

from concurrent.futures import wait
from typing import Any

from supoutools.batch.execution.engines import local_engine
from supoutools.batch.execution.tasks import Task, fingerprint, versions
from supoutools.batch.folder import claim
from supoutools.batch.notebooks import load_notebook
from supoutools.batch.settings.parameters import Running

STEP = "paper"


def run_paper(parameters: dict[str, Any], running: Running) -> str:
    """Write ``index.html`` with its figures and tables. Returns why the notebook failed, or ""."""
    parameters = {**parameters, "output_dir": "."}
    notebook = load_notebook(STEP, running.notebooks, tuple(parameters))
    key = fingerprint(notebook, parameters, versions())
    with claim(running.out, ["index.html"]) as folder:
        if folder.steps() not in ([], [STEP]):
            raise ValueError(f"{running.out} holds the results of `supoutools run`. Choose another --out.")
        if folder.is_current(STEP, key):
            return ""
        folder.refuse_foreign(["."])
        folder.discard(lambda step: True)
        task = Task(notebook, ".", parameters, "The paper, reproduced", running.timeout, progress=True)
        with local_engine(1) as engine:  # in the main thread, nbclient would take over Ctrl-C
            future = engine.submit(task)
            while not future.done():
                wait([future], timeout=1)  # on Windows, Ctrl-C cannot end a wait that has no timeout
        outcome = future.result()
        files = dict(outcome.files)
        if not outcome.reason:
            files["index.html"] = files.pop(f"{STEP}.html")
        folder.store(STEP, None if outcome.reason else key, files)
    return outcome.reason
