"""The life of one kernel of this interpreter, whichever environment the kernel named python3 belongs to."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from typing import Any

import psutil
from jupyter_client import AsyncKernelClient, AsyncKernelManager, LocalProvisioner
from jupyter_client.kernelspec import KernelSpec
from jupyter_core.utils import ensure_event_loop, run_sync
from nbclient.exceptions import DeadKernelError

from supoutools.batch.execution.server import SERVER, START_SECONDS, command, environment
from supoutools.numerics.system import scratch_folder


class _Fork(psutil.Process):
    """A kernel that is the server's child, with as much of Popen as jupyter_client uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        with suppress(psutil.NoSuchProcess):
            if self.is_running() and self.status() != psutil.STATUS_ZOMBIE:
                return None
        return 0

    def wait(self, timeout: float | None = None) -> int:
        while self.poll() is None:
            time.sleep(0.01)
        return 0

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
        self.process = _Fork(pid)
        self.pid = pid
        self.pgid = pid
        return self.connection_info

    async def kill(self, restart: bool = False) -> None:
        await super().kill(restart)
        self.process.wait()  # jupyter_client would sleep for 0.1 s between looks


class _Client(AsyncKernelClient):
    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Ask until the kernel is heard. The original then waits 0.2 s for messages that nbclient ignores."""
        deadline = time.monotonic() + START_SECONDS
        while time.monotonic() < deadline and await self.is_alive():
            self.kernel_info()
            with suppress(Empty):
                await self.get_iopub_msg(timeout=0.2)
                return
        raise RuntimeError("The kernel did not start")


class _Manager(AsyncKernelManager):
    """Remembers its client, which papermill leaves open when it is handed a manager."""

    opened: Any = None

    @property
    def kernel_spec(self) -> KernelSpec:
        arguments = ["-f", "{connection_file}", "--HistoryManager.enabled=False"]
        return KernelSpec(argv=[*command("run_kernel"), *arguments], language="python")

    def client(self, **options: Any) -> Any:
        self.opened = super().client(**options)
        self.opened.context.reconnect_ivl = 10  # milliseconds; a fork is ready sooner than the usual 100
        return self.opened


@contextmanager
def start_kernel(cwd: Path, cancelled: Callable[[], bool]) -> Iterator[AsyncKernelManager]:
    """A kernel that works in ``cwd``. It is killed on leaving, or as soon as ``cancelled()`` is true."""
    if cancelled():
        raise DeadKernelError("The run was stopped.")
    # This thread keeps its first event loop, and zmq warns about the kind that Windows makes by default.
    ensure_event_loop(prefer_selector_loop=True)
    # Unix sockets cannot race for a port as TCP ones do, but their paths must stay under about 100 bytes.
    posix = os.name == "posix"
    too_long = posix and len(os.fsencode(tempfile.gettempdir())) > 60
    with scratch_folder("/tmp" if too_long else None) as private:
        address = {"transport": "ipc", "ip": str(private / "socket")} if posix else {}
        manager = _Manager(connection_file=str(private / "kernel.json"), client_factory=_Client, **address)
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
            if manager.opened:
                manager.opened.stop_channels()
            run_sync(manager.shutdown_kernel)(now=True)
