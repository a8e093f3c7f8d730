"""Start kernels quickly, by forking them from a server process that has already imported the libraries.

The server never runs a notebook, and each fork has memory of its own, so no notebook sees another's state.
Only Linux uses it: Windows cannot fork, and on macOS a fork is unsafe once system libraries are loaded.
SUPOUTOOLS_FORK=0 turns it off, for notebooks that set what a library reads only when it is imported.

Nothing outlives its caller. The server ends when its connection closes, and Linux then kills its kernels.
"""

import ctypes
import gc
import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe

IDLE_SECONDS = 10  # after which a server without kernels ends, so that an idle Dask worker holds none
START_SECONDS = 120
THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# Variables that name a file or a folder. The server and the kernels work in other folders than the user.
_PATH_VARIABLES = (
    "MPLCONFIGDIR",
    "MATPLOTLIBRC",
    "NUMBA_CACHE_DIR",
    "XDG_CACHE_HOME",
    "XDG_CONFIG_HOME",
    "TMPDIR",
)
_PR_SET_PDEATHSIG = 1


def may_fork() -> bool:
    """Whether this system can fork kernels, and the user has not turned that off."""
    turned_off = os.environ.get("SUPOUTOOLS_FORK", "").strip().lower() in ("0", "no", "off", "false")
    return sys.platform == "linux" and not turned_off


def command(function: str) -> list[str]:
    """The command that calls a function of this module in a new process of this interpreter."""
    return [sys.executable, "-P", "-c", f"import {__name__} as module; module.{function}()"]


def environment() -> dict[str, str]:
    """The environment of the server and of every kernel."""
    return {
        **os.environ,
        **{name: os.path.abspath(path) for name in _PATH_VARIABLES if (path := os.environ.get(name))},
        **dict.fromkeys(THREAD_LIMITS, "1"),
        "SUPOUTOOLS_BATCH": "1",
        "PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "JPY_PARENT_PID": "0",  # not that of a JupyterLab whose terminal this is
        "TQDM_DISABLE": "1",  # each redrawing of a bar would be stored as an output
    }


class Server:
    """The caller's end. Any thread may ask for a kernel, and the process is started again if it has ended."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()

    def start(self) -> None:
        """Begin the imports, without waiting for them."""
        if may_fork() and (self._process is None or self._process.poll() is not None):
            self._connection, theirs = Pipe()
            with theirs:
                self._process = subprocess.Popen(
                    command("serve"),
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,  # a fault here recurs in the plain start, which reports it
                    cwd="/",
                    env=environment(),
                    start_new_session=True,
                )
            threading.Thread(target=self._process.wait, daemon=True).start()  # leaves no zombie

    def fork(self, arguments: list[str], cwd: str, env: dict[str, str], log: str) -> int | None:
        """The process id of a new kernel, or None if it has to be started plainly."""
        if not may_fork():
            return None
        with self._lock, suppress(OSError, EOFError):
            self.start()
            if self._process:
                self._connection.send((arguments, cwd, env, log))
                if self._connection.poll(START_SECONDS):
                    return self._connection.recv()
                self.stop()
        return None

    def stop(self) -> None:
        """End the server and its kernels."""
        if self._process:
            self._process.kill()
            self._process.wait()


SERVER = Server()


def serve() -> None:
    """The server's program: load the libraries, then fork a kernel for each request."""
    import psutil

    from supoutools.batch.execution.preload import preload

    requests = Connection(os.dup(0))
    server = psutil.Process()
    preload()
    gc.freeze()  # or each kernel's first collection would copy the memory that they share
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # leaves no zombies
    while (asked := requests.poll(IDLE_SECONDS)) or server.children():
        if asked:
            arguments, cwd, env, log = requests.recv()  # raises once the caller has gone
            if pid := os.fork():
                requests.send(pid)
                continue
            requests.close()
            os.setsid()
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            for stream, file in enumerate((os.devnull, log, log)):
                os.dup2(os.open(file, os.O_RDWR | os.O_APPEND), stream)
            os.chdir(cwd)
            os.environ.update(env, JPY_PARENT_PID=str(server.pid))
            sys.argv[1:] = arguments
            sys.modules["numpy.random"].seed()  # or all kernels would draw the same unseeded numbers
            return run_kernel()


def run_kernel() -> None:
    """A kernel's program, whether it was forked or started plainly."""
    # ipykernel watches its parent from a thread, which misses a death during start-up and cannot run while
    # compiled code holds the interpreter lock. Linux can do the watching itself.
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != int(os.environ["JPY_PARENT_PID"]):
            sys.exit(1)
    from ipykernel.kernelapp import launch_new_instance

    launch_new_instance()
