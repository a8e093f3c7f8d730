"""Stand-in notebooks, which exercise the batch machinery without the cost of the real ones."""

import csv
import io
import os
import signal
import subprocess
import sys
import time
import types
from contextlib import chdir, suppress
from pathlib import Path

import nbformat
import psutil
import pytest

from supoutools.batch.execution import engines
from supoutools.batch.execution.server import SERVER
from supoutools.batch.execution.tasks import Outcome
from supoutools.batch.manifest import load_run
from supoutools.cli import main

FIT = """
from pathlib import Path
files = [record] if isinstance(record, str) else record or []
Path("model.json").write_text(str([len(Path(f).read_bytes()) for f in files if Path(f).is_file()]))
if levels:
    Path("epsilons.csv").write_text("level,epsilon\\n" + "".join(f"{p},{p / 10}\\n" for p in levels))
"""
CASE = """
from pathlib import Path
Path({!r}).write_text(f"side,status,value\\nupper,optimal,{{epsilon}} {{Path(model).read_text()}}\\n")
"""
STAND_INS = {
    "01_fit": ("record = reader = model = gauge = levels = output_dir = None", FIT),
    "02_bounds": ("model = epsilon = output_dir = W = None", CASE.format("bounds.csv")),
    "03_worst_case": ("model = epsilon = output_dir = None", CASE.format("maps.csv")),
    "04_thresholds": ("model = epsilon = output_dir = seed = None", CASE.format("spells.csv")),
}


def plain_report(out, run):
    """A report that asks no more of the notebooks than bounds.csv."""
    yield "index.html", run.to_json().encode()
    rows = io.StringIO()
    for gauge in run.gauges:
        for case in gauge.cases:
            done = case.status == "done" and (out / case.folder / "bounds.csv").read_text()
            csv.writer(rows).writerow([gauge.name, case.epsilon, done])
    yield "summary.csv", rows.getvalue().encode()


PLAIN_REPORT = types.SimpleNamespace(render_report=plain_report)


class Bench:
    """A working directory with stand-in notebooks, and ways to run the command there."""

    def __init__(self, root):
        self.root, self.out = root, root / "out"
        self.performed, self.processes = [], []
        (root / "nb").mkdir()
        for name in STAND_INS:
            self.edit(name)

    def edit(self, name, *cells, parameters=None):
        """Rewrite a notebook as its stand-in followed by ``cells``."""
        declared, body = STAND_INS.get(name, (None, ""))
        first = nbformat.v4.new_code_cell(parameters or declared, metadata={"tags": ["parameters"]})
        rest = [nbformat.v4.new_code_cell(cell) for cell in (body, *cells)]
        nbformat.write(nbformat.v4.new_notebook(cells=[first, *rest]), self.root / "nb" / f"{name}.ipynb")

    def record(self, name, last_day=4000):
        """A file with the start of the Flat Brook example."""
        from supoutools.records.examples import example

        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        example("flat_brook").series[:last_day].rename_axis("time").rename("discharge_m3s").to_csv(path)
        return name

    def run(self, *words):
        self.performed.clear()
        return main(["run", "--notebooks", "nb", "--out", "out", *words])

    def spawn(self, *words, cwd=None):
        """Start a Python process that is killed when the test ends."""
        with (self.root / f"log{len(self.processes)}").open("wb") as log:
            environment = {**os.environ, "TMPDIR": str(self.root)}
            process = subprocess.Popen(
                [sys.executable, *words], stdout=log, stderr=log, env=environment, cwd=cwd
            )
        self.processes.append(process)
        return process

    def start(self, *words):
        """Like run, in a process of its own."""
        return self.spawn(__file__, "run", "--notebooks", "nb", "--out", "out", *words)

    def hold(self, name, condition, parameters=None):
        """Make a notebook hang where ``condition`` holds, for as long as the file "hold" exists.

        It hangs in C with the interpreter lock held, where no Python thread can end it.
        """
        (self.root / "hold").touch()
        self.edit(
            name,
            f"import ctypes, os\nfrom pathlib import Path\nroot = Path({str(self.root)!r})\n"
            f"if {condition} and (root / 'hold').exists():\n"
            "    (root / f'{os.getpid()}.held').touch()\n"
            "    ctypes.PyDLL(None).sleep(300)",
            parameters=parameters,
        )

    def held_kernel(self):
        """Wait for a kernel to hang, and let later ones pass."""
        marker = self.wait_for(lambda: next(self.root.glob("*.held"), None))
        (self.root / "hold").unlink()
        marker.unlink()
        return psutil.Process(int(marker.stem))

    def wait_for_exit(self, process):
        with suppress(psutil.NoSuchProcess):
            self.wait_for(lambda: process.status() == psutil.STATUS_ZOMBIE, seconds=30)

    @staticmethod
    def wait_for(condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.05)
        return result

    def statuses(self):
        return [(g.status, [case.status for case in g.cases]) for g in load_run(self.out).gauges]

    def files(self, pattern="*"):
        paths = (
            path for path in self.out.rglob(pattern) if path.is_file() and ".supoutools" not in path.parts
        )
        return {path.relative_to(self.out).as_posix(): path.read_bytes() for path in paths}

    def perform_without_kernel(self, task, cancelled):
        """Stands in for tasks.perform, by executing the cells in this process."""
        stem = f"{task.folder}/{task.notebook.name}"
        self.performed.append(stem)
        scratch = self.root / f"scratch{time.monotonic_ns()}"
        for name, content in {**task.inputs, f"{stem}.ipynb": task.notebook.content.encode()}.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
        names = {**task.parameters, "folder": scratch / task.folder}
        for cell in nbformat.reads(task.notebook.source, 4).cells[1:]:
            exec(cell.source.replace("Path(", "folder.joinpath("), names)
        made = {path.relative_to(scratch).as_posix(): path for path in scratch.rglob("*") if path.is_file()}
        return Outcome(
            {name: path.read_bytes() for name, path in made.items() if name not in task.inputs}, ""
        )


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "supoutools.batch.report.render", PLAIN_REPORT)
    with chdir(tmp_path):
        bench = Bench(Path(tmp_path))
        yield bench
        for process in bench.processes:
            process.kill()
            process.wait()


@pytest.fixture
def dry(bench, monkeypatch):
    """A bench that starts no kernels, and lists in ``performed`` the notebooks of its last run."""
    monkeypatch.setattr(engines, "perform", bench.perform_without_kernel)
    monkeypatch.setattr(SERVER, "start", lambda: None)
    monkeypatch.setattr(os, "fsync", lambda _: None)  # waiting for the disk would be most of these tests
    return bench


if __name__ == "__main__":
    # A suite that starts as a background job inherits SIGINT as ignored. Here it is as in a terminal.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.modules["supoutools.batch.report.render"] = PLAIN_REPORT
    sys.exit(main())
