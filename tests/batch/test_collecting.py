import math
import subprocess
import sys

import nbformat
import pytest

import supoutools as st
from supoutools.batch.collecting import as_output
from supoutools.batch.notebooks import NOTEBOOKS
from supoutools.batch.summary_rows import SUMMARY_COLUMNS, summary_rows

WEIGHT = st.RegularizedWeight(W=1)


def executed(path, epsilon, *more_outputs, alpha=1):
    bounds = st.sweep(st.KAZARASHI, st.Divergence(alpha, WEIGHT), [epsilon])
    data = as_output(summary_rows(bounds, st.KAZARASHI, gauge="01"), {"epsilon": epsilon, "alpha": alpha})
    outputs = [nbformat.v4.new_output("display_data", data), *more_outputs]
    path.parent.mkdir(exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(outputs=outputs)]), path)


def test_bounds_come_in_the_order_of_epsilon_with_their_parameters(tmp_path):
    executed(tmp_path / "10.ipynb", 10, alpha=0.5)
    executed(tmp_path / "more/2.ipynb", 2)
    executed(tmp_path / ".ipynb_checkpoints/10.ipynb", 10)
    table = st.collect(tmp_path)
    assert list(table) == [*SUMMARY_COLUMNS, "notebook", "epsilon_parameter", "alpha"]
    assert list(table.epsilon) == [2, 2, 10, 10] and list(table.alpha) == [1, 1, 0.5, 0.5]
    assert table.value[0] == st.upper_bound(st.KAZARASHI, st.Divergence(1, WEIGHT), 2).value
    assert table.value[2] == math.inf and set(table.gauge) == {"01"}
    assert len(st.collect([tmp_path / "10.ipynb"])) == 2


def test_failed_and_foreign_notebooks_are_named(tmp_path):
    error = nbformat.v4.new_output("error", ename="ValueError", evalue="Too large.", traceback=[])
    executed(tmp_path / "late.ipynb", 1, error)
    nbformat.write(nbformat.v4.new_notebook(), tmp_path / "other.ipynb")
    (tmp_path / "text.ipynb").write_text("[1]")
    with pytest.warns(UserWarning, match="(?s)late.ipynb.*Too large.*other.ipynb.*text.ipynb"):
        table = st.collect(tmp_path)
    assert list(table.status) == ["optimal", "optimal", "failed", "missing", "unreadable"]


def test_nothing_to_collect_is_refused(tmp_path):
    for place, message in [
        (tmp_path, "no notebook in"),
        (tmp_path / "out", "There is no "),
        ([], "no notebook"),
    ]:
        with pytest.raises(ValueError, match=message):
            st.collect(place)


@pytest.mark.slow
def test_a_loop_of_plain_papermill_is_gathered(tmp_path):
    for epsilon in ("0.5", "-1"):
        words = [NOTEBOOKS / "02_bounds.ipynb", tmp_path / f"{epsilon}.ipynb", "-y", f"epsilon: {epsilon}"]
        command = [sys.executable, "-m", "papermill", *words, "-p", "record", "flat_brook"]
        subprocess.run(command, capture_output=True, timeout=600)
    with pytest.warns(UserWarning, match="-1.ipynb.*not negative"):
        table = st.collect(tmp_path)
    record = st.example("flat_brook")
    assert list(table.status) == ["optimal", "optimal", "failed"]
    assert list(table.epsilon_parameter) == [0.5, 0.5, -1] and set(table.record) == {"flat_brook"}
    assert table.gauge[0] == record.name and table.target[0] == "mean"
    assert table.value[0] == pytest.approx(
        st.upper_bound(st.fit(record), st.Divergence(1, WEIGHT), 0.5).value
    )
