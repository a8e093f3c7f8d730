import signal
import sys
from pathlib import Path

import pytest

from supoutools.cli import main

WORDS = ["paper", "--notebooks", "nb", "--out", "out"]
PARAMETERS = "output_dir = None\nyears = 2000\nseed = 1\nall_iterations = False"


@pytest.mark.slow
def test_the_notebook_becomes_the_index_and_is_reused(bench, capsys):
    bench.edit(
        "paper", "open('table.csv', 'w').write(repr([years, seed, all_iterations]))", parameters=PARAMETERS
    )
    assert main([*WORDS, "--years", "1e1", "--all-iterations"]) == 0
    first = bench.files()
    assert sorted(first) == ["index.html", "paper.ipynb", "table.csv"]
    assert first["table.csv"] == b"[10.0, 1, True]"
    assert capsys.readouterr().out == f"{bench.out / 'index.html'}\n"

    assert main([*WORDS, "--years", "10", "--all-iterations"]) == 0
    assert bench.run("--model", "kazarashi") == 2
    assert bench.files() == first

    bench.edit("paper", "1 / 0", parameters=PARAMETERS)
    assert main(WORDS) == 1
    assert sorted(bench.files()) == ["paper.html", "paper.ipynb"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can end a kernel that is stuck in C")
def test_ctrl_c_ends_it_without_a_traceback(bench):
    bench.hold("paper", "True", parameters=PARAMETERS)
    process = bench.spawn(str(Path(__file__).with_name("conftest.py")), *WORDS)
    kernel = bench.held_kernel()
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130
    bench.wait_for_exit(kernel)
    printed = Path("log0").read_text()
    assert "Interrupted" in printed and "Traceback" not in printed and "Error" not in printed


def test_the_folder_of_a_run_is_refused(dry):
    dry.edit("paper", parameters=PARAMETERS)
    dry.run("--model", "kazarashi")
    before = dry.files()
    assert main(WORDS) == 2
    assert dry.files() == before
