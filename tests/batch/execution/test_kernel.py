import ast
import json
import math
import os
import shutil
import sys
from pathlib import Path

import matplotlib
import nbformat
import psutil
import pytest

from supoutools.batch.execution.kernel import execute
from supoutools.batch.execution.server import SERVER

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def no_server_is_left():
    yield
    SERVER.stop()


def notebook(*cells):
    first = nbformat.v4.new_code_cell("value = 1  # a = b", metadata={"tags": ["parameters"]})
    document = nbformat.v4.new_notebook(cells=[first, *map(nbformat.v4.new_code_cell, cells)])
    document.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return nbformat.writes(document)


def test_the_kernel_is_this_interpreter_with_typed_values_and_the_users_settings(tmp_path, monkeypatch):
    matplotlib_cache = matplotlib.get_cachedir()
    other = tmp_path / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "Another environment"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    cwd = tmp_path / "{epsilon} 川"
    cwd.mkdir()
    value = ["手取川 {x} '\"\\\n", "1e-4", 1e-4, math.inf, None, {"dayfirst": False}]
    report = "print([value, sys.executable, os.getcwd(), env['SUPOUTOOLS_BATCH'], env['OMP_NUM_THREADS']])"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLCONFIGDIR", "my settings")
    shutil.copytree(matplotlib_cache, "my settings")  # so that the fonts need not be listed again
    Path("my settings/matplotlibrc").write_text("lines.linewidth: 7\n")
    width = "import matplotlib; print(matplotlib.rcParams['lines.linewidth'])"
    SERVER.stop()
    before = os.getcwd(), set(psutil.Process().children())

    executed, reason = execute(
        notebook("import os, sys; env = os.environ", width, report), {"value": value}, cwd
    )

    SERVER.stop()
    assert reason == ""
    assert executed.cells[-1].outputs[0].text == f"{[value, sys.executable, str(cwd), '1', '1']}\n"
    assert executed.cells[-2].outputs[0].text == "7.0\n"
    assert "手取川" in executed.cells[1].source
    assert "Infinity" not in nbformat.writes(executed)
    assert (os.getcwd(), set(psutil.Process().children())) == before


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("import sys; sys.exit(0)", "cell [3] raised SystemExit"),
        ("import os; os._exit(0)", "kernel died"),
        ("import time; time.sleep(100)", "more than 3 s"),
    ],
)
def test_a_cell_that_does_not_finish_is_a_failure(tmp_path, cell, expected):
    executed, reason = execute(notebook(cell, "print('later')"), {"value": 2}, tmp_path, timeout=3)
    assert expected in reason
    assert executed.cells[-1].outputs == []


LEAVE_TRACES = """
import numpy as np, os, pandas as pd, supoutools as st, tempfile
seen = [hasattr(st, "trace"), "TRACE" in os.environ, "trace" in dir(), os.listdir()]
st.trace = os.environ["TRACE"] = trace = "left"
print([seen, pd.get_option("display.max_columns"), os.getppid(), np.random.random()])
"""


@pytest.mark.parametrize("forked", [True, False])
def test_no_notebook_sees_another(tmp_path, monkeypatch, forked):
    monkeypatch.setenv("SUPOUTOOLS_FORK", str(int(forked)))  # 0 starts kernels as on macOS and Windows
    printed = []
    for folder in (tmp_path / "a", tmp_path / "b"):
        folder.mkdir()
        executed, reason = execute(notebook(LEAVE_TRACES, "open('file', 'w').close()"), {}, folder)
        assert reason == ""
        printed.append(ast.literal_eval(executed.cells[-2].outputs[0].text))
    first, second = printed
    assert first[:2] == second[:2] == [[False, False, False, []], 20]
    assert first[2] == second[2] and first[3] != second[3]
    assert (first[2] != os.getpid()) == (forked and sys.platform == "linux")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")
def test_the_server_has_one_thread_and_is_replaced_if_it_dies(tmp_path):
    threads = "import os, psutil; print(psutil.Process(os.getppid()).num_threads(), flush=True)"
    executed, reason = execute(
        notebook(threads, "import time; os.kill(os.getppid(), 9); time.sleep(60)"), {}, tmp_path
    )
    assert executed.cells[-2].outputs[0].text == "1\n" and "kernel died" in reason
    assert execute(notebook("pass"), {}, tmp_path)[1] == ""


def test_progress_bars_are_dropped_and_warnings_kept(tmp_path):
    bar = "from tqdm import trange\nfor _ in trange(5, leave=False, mininterval=0): pass"
    executed, _ = execute(notebook(bar, f"{bar}\nimport warnings; warnings.warn('doubtful')"), {}, tmp_path)
    assert executed.cells[-2].outputs == []
    text = "".join(output.text for output in executed.cells[-1].outputs)
    assert "doubtful" in text and "%|" not in text
