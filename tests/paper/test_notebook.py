import re

import pandas as pd
import pytest

from supoutools.batch.execution.kernel import execute

FIGURES = [*map(str, range(1, 15)), "A1"]
TABLES = [*map(str, range(1, 10)), "A1", "A2", "A3"]


@pytest.mark.slow
def test_the_notebook_recomputes_every_table_and_figure(checkout, tmp_path):
    source = (checkout / "notebooks" / "paper.ipynb").read_text(encoding="utf-8")
    parameters = {"years": 3, "epsilon": 0.3, "solver_rows": 1, "all_iterations": "false", "output_dir": "."}
    notebook, reason = execute(source, parameters, tmp_path, timeout=600)
    assert reason == ""

    text = "\n".join(cell.source for cell in notebook.cells)
    assert re.findall(r"^### Figure (\w+)\.", text, re.MULTILINE) == FIGURES
    assert re.findall(r"^### Table (\w+)\.", text, re.MULTILINE) == TABLES
    for number in FIGURES:
        assert {path.suffix for path in tmp_path.glob(f"figure_{number:0>2}_*")} == {".png", ".pdf"}
    assert {path.name for path in tmp_path.glob("table_*")} == {f"table_{number}.csv" for number in TABLES}
    outputs = str([cell.get("outputs") for cell in notebook.cells])
    assert "at ε = 0.3:" in outputs
    assert "Our paths are 3 years long" in outputs

    card = pd.read_csv(tmp_path / "scorecard.csv", index_col=[0, 1, 2]).sort_index()
    assert card.why.notna().all()
    assert set(card.xs("Table 2").verdict) == {"agrees"}
    assert set(card.xs("model", level="column").verdict) == {"agrees"}
    assert card.loc["Table A3"].xs("variance", level="column").verdict.eq("agrees").all()

    spells = card.loc[[f"Table {number}" for number in range(3, 10)]]
    assert spells.verdict.eq("differs").mean() < 0.1
    assert set(spells.loc[["Table 7", "Table 8"]].verdict) == {"not testable"}
    for name in ("Table 3", "Table 5"):
        assert spells.loc[name, "variance"].why.str.contains("tail index 1.502.*infinite").all()

    steps = card.loc[["Table A1", "Table A2"]]
    first = steps.xs("i = 0", level="row")
    assert (first.ours / first.published).between(0.5, 2).all()
    others = steps.drop("i = 0", level="row")
    assert set(others.verdict) == {"not run"}
    assert others.ours.isna().all()
