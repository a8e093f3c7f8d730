"""Execute one notebook through papermill, in a kernel of this interpreter that cannot outlive its caller.

Safe to call from several threads: it changes neither the working directory nor the environment.
"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine
from papermill.parameterize import parameterize_notebook
from papermill.translators import PythonTranslator, papermill_translators

from supoutools.batch.execution.manager import start_kernel
from supoutools.batch.execution.progress import bar_options
from supoutools.batch.manifest import strict_json

KERNEL = "supoutools"


class _ReadableTranslator(PythonTranslator):
    """Writes 手取川 as itself, where papermill would write escape codes."""

    @classmethod
    def translate_str(cls, val: str) -> str:
        return repr(str(val))


papermill_translators.register(KERNEL, _ReadableTranslator)
logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are returned, not printed


def execute(
    source: str,
    parameters: dict[str, Any],
    cwd: Path,
    *,
    timeout: int = 3600,
    cancelled: Callable[[], bool] = lambda: False,
    progress: bool = False,
) -> tuple[NotebookNode, str]:
    """Run a notebook, and return it as executed with the reason why it failed, or "".

    Parameters
    ----------
    source : str
        The text of the notebook file.
    parameters : dict
        Plain values, which override those of its parameters cell.
    cwd : Path
        The kernel's working directory.
    timeout : int, default 3600
        The longest that a cell may take, in seconds.
    cancelled : callable, optional
        Polled during the run; the kernel is killed once it returns true.
    progress : bool, default False
        Whether to show a bar that counts cells.
    """
    notebook = _parameterized(source, parameters)
    reason = ""
    try:
        with start_kernel(cwd, cancelled) as manager:
            NBClientEngine.execute_notebook(
                notebook,
                KERNEL,
                km=manager,
                execution_timeout=timeout,
                progress_bar=progress and bar_options("cells"),
            )
    except CellTimeoutError:
        reason = f"a cell took more than {timeout} s; allow it more with --timeout"
    except DeadKernelError:
        reason = "its kernel died; if memory ran out, lower --jobs or --years"
    return notebook, reason or _first_error(notebook)


def _parameterized(source: str, parameters: dict[str, Any]) -> NotebookNode:
    notebook = nbformat.reads(source, as_version=4)
    notebook.metadata.papermill = {}
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    notebook = parameterize_notebook(notebook, parameters, kernel_name=KERNEL, language="python")
    notebook.metadata.papermill["parameters"] = strict_json(parameters)
    return notebook


def _first_error(notebook: NotebookNode) -> str:
    """Describe the cell that stopped the notebook. Unlike papermill, count ``sys.exit(0)`` as a failure."""
    for cell in notebook.cells:
        if cell.metadata.papermill["exception"]:
            errors = [f"{out.ename}: {out.evalue}" for out in cell.outputs if out.output_type == "error"]
            return f"cell [{cell.execution_count}] raised {errors[-1] if errors else 'an error'}"
    return ""
