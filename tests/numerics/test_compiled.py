"""Compiled functions are cached where that is possible, and run where it is not."""

import os
import subprocess
import sys

import pytest

LOOP = """
from supoutools.numerics.compiled import compiled

@compiled(error_model="numpy")
def ratio(a, b):
    return a / b

print(ratio(1.0, 0.0), len(ratio.signatures))
"""


@pytest.mark.slow
@pytest.mark.parametrize("writable", [True, False])
def test_a_function_is_compiled_with_its_options_whether_or_not_a_cache_can_be_written(tmp_path, writable):
    (tmp_path / "loop.py").write_text(LOOP)
    home = tmp_path / "home"
    if not writable:  # a file in the place of each folder stops root too, which permissions do not
        home.touch()
        (tmp_path / "__pycache__").touch()
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
    run = subprocess.run(
        [sys.executable, tmp_path / "loop.py"], env=kept | {"HOME": str(home)}, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("inf 1\n", "")
    assert any(tmp_path.rglob("*.nbi")) == writable
