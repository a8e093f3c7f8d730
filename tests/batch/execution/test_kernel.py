import json
import math
import os
import sys

import nbformat
import psutil
import pytest

from supoutools.batch.execution.kernel import execute
from supoutools.batch.execution.server import SERVER

pytestmark = pytest.mark.slow


def notebook(*cells):
    first = nbformat.v4.new_code_cell("value = 1  # a = b", metadata={"tags": ["parameters"]})
    document = nbformat.v4.new_notebook(cells=[first, *map(nbformat.v4.new_code_cell, cells)])
    document.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return nbformat.writes(document)


def test_the_kernel_is_this_interpreter_and_gets_typed_values(tmp_path, monkeypatch):
    other = tmp_path / "kernels" / "python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "Another environment"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    cwd = tmp_path / "{epsilon} 川"
    cwd.mkdir()
    value = ["手取川 {x} '\"\\\n", "1e-4", 1e-4, math.inf, None, {"dayfirst": False}]
    report = "print([value, sys.executable, os.getcwd(), env['SUPOUTOOLS_BATCH'], env['OMP_NUM_THREADS']])"
    SERVER.stop()
    before = os.getcwd(), set(psutil.Process().children())

    executed, reason = execute(notebook("import os, sys; env = os.environ", report), {"value": value}, cwd)

    SERVER.stop()
    assert reason == ""
    assert executed.cells[-1].outputs[0].text == f"{[value, sys.executable, str(cwd), '1', '1']}\n"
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


def test_progress_bars_are_dropped_and_warnings_kept(tmp_path):
    bar = "from tqdm import trange\nfor _ in trange(5, leave=False, mininterval=0): pass"
    executed, _ = execute(notebook(bar, f"{bar}\nimport warnings; warnings.warn('doubtful')"), {}, tmp_path)
    assert executed.cells[-2].outputs == []
    text = "".join(output.text for output in executed.cells[-1].outputs)
    assert "doubtful" in text and "%|" not in text
