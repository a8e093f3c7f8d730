"""Execute one notebook through papermill, in a kernel of this interpreter that cannot outlive its caller.

Safe to call from several threads: it changes neither the working directory nor the environment.
"""

from __future__ import annotations

import logging
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning import LocalProvisioner
from jupyter_core.utils import run_sync
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine
from papermill.parameterize import parameterize_notebook
from papermill.translators import PythonTranslator, papermill_translators

from supoutools.batch.execution.progress import bar_options
from supoutools.batch.execution.server import SERVER, START_SECONDS, command, environment
from supoutools.batch.manifest import strict_json
from supoutools.numerics.system import scratch_folder

KERNEL = "supoutools"


class _ReadableTranslator(PythonTranslator):
    """Writes 手取川 as itself, where papermill would write escape codes."""

    @classmethod
    def translate_str(cls, val: str) -> str:
        return repr(str(val))


papermill_translators.register(KERNEL, _ReadableTranslator)
logging.getLogger("papermill").addHandler(logging.NullHandler())  # failures are returned, not printed


class _Fork(psutil.Process):
    """A kernel that is the server's child, with as much of Popen as jupyter_client uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        with suppress(psutil.NoSuchProcess):
            if self.is_running() and self.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self, timeout: float | None = None) -> int:
        return 0  # called only once poll has seen the end, and the server collects its own children

    def send_signal(self, sig: int) -> None:
        with suppress(psutil.NoSuchProcess):
            super().send_signal(sig)


class _Provisioner(LocalProvisioner):
    """Asks the server for a fork, and starts a new interpreter if there is none to be had."""

    process: Any

    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        pid = SERVER.fork(cmd[cmd.index("-f") :], options["cwd"], options["env"], options["stdout"].name)
        if pid is None:
            return await super().launch_kernel(cmd, **options)
        self.process, self.pid, self.pgid = _Fork(pid), pid, pid
        return self.connection_info


class _OwnKernel(AsyncKernelManager):
    """Starts this interpreter, whichever environment the installed kernel named python3 belongs to."""

    _client: Any = None

    @property
    def kernel_spec(self) -> KernelSpec:
        arguments = ["-f", "{connection_file}", "--HistoryManager.enabled=False"]
        return KernelSpec(argv=[*command("run_kernel"), *arguments], language="python")

    def client(self, **options: Any) -> Any:
        self._client = super().client(**options)
        return self._client

    def close(self) -> None:
        """papermill leaves both the kernel and its client open when it is handed the manager."""
        if self._client is not None:
            self._client.stop_channels()
        if self.has_kernel:
            run_sync(self.shutdown_kernel)(now=True)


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
    source : the text of the notebook file.
    parameters : plain values, which override those of its parameters cell.
    cwd : the kernel's working directory.
    timeout : the longest that a cell may take, in seconds.
    cancelled : polled during the run; the kernel is killed once it is true.
    progress : whether to show a bar that counts cells.
    """
    notebook = _parameterized(source, parameters)
    reason = ""
    try:
        with _kernel(cwd, cancelled) as manager:
            NBClientEngine.execute_notebook(
                notebook,
                KERNEL,
                km=manager,
                start_timeout=START_SECONDS,
                execution_timeout=timeout,
                progress_bar=progress and bar_options("cells"),
            )
    except CellTimeoutError:
        reason = f"a cell took more than {timeout} s; allow it more with --timeout"
    except DeadKernelError:
        reason = "its kernel died; if memory ran out, lower --jobs or --years"
    _drop_progress_bars(notebook)
    return notebook, reason or _first_error(notebook)


def _parameterized(source: str, parameters: dict[str, Any]) -> NotebookNode:
    notebook = nbformat.reads(source, as_version=4)
    notebook.metadata.papermill = {}
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        cell.metadata.setdefault("tags", [])
    notebook = parameterize_notebook(notebook, parameters, kernel_name=KERNEL, language="python")
    notebook.metadata.papermill["parameters"] = strict_json(parameters)
    return notebook


def _drop_progress_bars(notebook: NotebookNode) -> None:
    """Each redrawing of a bar arrives as an output of its own. Remove them, but not a warning among them."""
    for cell in notebook.cells:
        for output in list(cell.get("outputs", [])):
            if output.get("name") == "stderr":
                output.text = re.sub(r"\r[^\r\n]*(?=\r(?!\n)|\Z)|\x1b\[A", "", output.text)
                if not output.text.strip():
                    cell.outputs.remove(output)


def _first_error(notebook: NotebookNode) -> str:
    """Describe the cell that stopped the notebook. Unlike papermill, count ``sys.exit(0)`` as a failure."""
    for cell in notebook.cells:
        if cell.metadata.papermill["exception"]:
            errors = [f"{out.ename}: {out.evalue}" for out in cell.outputs if out.output_type == "error"]
            return f"cell [{cell.execution_count}] raised {errors[-1] if errors else 'an error'}"
    return ""


@contextmanager
def _kernel(cwd: Path, cancelled: Callable[[], bool]) -> Iterator[_OwnKernel]:
    # Unix sockets cannot race for a port as TCP ones do, but their paths must stay under about 100 bytes.
    posix = os.name == "posix"
    parent = "/tmp" if posix and len(os.fsencode(tempfile.gettempdir())) > 60 else None
    with scratch_folder(parent) as private:
        address = {"transport": "ipc", "ip": str(private / "socket")} if posix else {}
        manager = _OwnKernel(connection_file=str(private / "kernel.json"), **address)
        provisioner = manager.provisioner = _Provisioner(kernel_spec=manager.kernel_spec, parent=manager)
        env = environment() | {"IPYTHONDIR": str(private)}  # keeps the user's start-up scripts out
        with (private / "log").open("wb") as log:
            run_sync(manager.start_kernel)(cwd=str(cwd), env=env, stdout=log, stderr=log)
        finished = threading.Event()
        process = provisioner.process

        def watch() -> None:
            with suppress(psutil.NoSuchProcess):
                while not finished.wait(0.2):
                    if cancelled():
                        process.kill()

        threading.Thread(target=watch, daemon=True).start()
        try:
            yield manager
        except DeadKernelError:
            raise
        except RuntimeError as error:  # the kernel never answered, and only its log knows why
            last_words = (private / "log").read_text(errors="replace").strip().splitlines()[-1:]
            raise RuntimeError(" ".join([f"{error}.", *last_words])) from error
        finally:
            finished.set()
            manager.close()
