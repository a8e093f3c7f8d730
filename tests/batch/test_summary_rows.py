import pandas as pd
import pytest
from scipy import stats

import supoutools as st
from supoutools.batch.summary_rows import SUMMARY_COLUMNS, summary_rows
from supoutools.workflow.question import Question

BOUNDS = pd.DataFrame({"epsilon": 0.1, "side": ["upper", "lower"], "k": 2, "value": [3.0, 1.0]})


def test_a_river_has_the_parameters_of_its_core_and_its_own_mean():
    river = st.River(st.KAZARASHI, floor=2)
    table = summary_rows(BOUNDS, river, Question.of("mean"), gauge="Creek")
    row = table.iloc[1]
    assert list(table) == SUMMARY_COLUMNS and (row.gauge, row.record_unit) == ("Creek", "m³/s")
    assert row[["A", "q", "mean"]].tolist() == [1.502, -0.2429, st.KAZARASHI.mean + 2]
    assert (row.least_alpha, row.least_alpha_constant_weight) == pytest.approx((1, 1 + 1 / 0.502))


def test_a_general_model_has_its_least_alpha_for_the_target_and_no_parameters_of_the_paper():
    heavy = st.GeneralSupOU(0.05, st.CompoundPoisson(0.01, stats.lomax(6, scale=200)))
    row = summary_rows(BOUNDS, heavy, Question.of("variance")).iloc[0]
    assert row.least_alpha == pytest.approx(1 + 2 / (6 - 2))
    assert row[["A", "B", "c_nu", "p", "q"]].isna().all()


def test_a_cumulant_that_the_model_lacks_has_no_least_alpha():
    heavy = st.GeneralSupOU(0.05, st.CompoundPoisson(0.01, stats.lomax(1.5, scale=200)))
    assert summary_rows(BOUNDS, heavy, Question.of("variance")).least_alpha.isna().all()
