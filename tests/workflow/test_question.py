import pytest

import supoutools as st
from supoutools.workflow.question import Question

RIVER = st.River(st.KAZARASHI, beta=0.5, floor=2, season=[0.8, 2.0, 0.7, 0.5])


@pytest.mark.parametrize("target", ["mean", "variance"])
def test_the_table_of_a_cumulant_is_its_sweep(target):
    question = Question.of(target)
    swept = st.sweep(st.KAZARASHI, question.divergence, [0.1], question.k, question.m)
    table = question.table(st.KAZARASHI, 0.1)
    assert table.drop(columns="quantity").to_csv() == swept.to_csv()
    assert list(table.quantity) == [target] * 2


def test_the_worst_cases_of_the_flows_are_the_flood_and_the_drought():
    question = Question.of("flows")
    flood, drought = question.worst_cases(RIVER, 0.1)
    assert flood.benchmark == pytest.approx(RIVER.ppf(0.99), rel=1e-3) and flood.value > flood.benchmark
    assert drought.benchmark == pytest.approx(RIVER.ppf(0.05), rel=1e-3) and drought.value < drought.benchmark
    table = question.table(RIVER, 0.1, (flood, drought))
    assert list(table.quantity) == [flood.quantity, drought.quantity, "mean", "mean"]
    assert list(table.value[:2]) == [flood.value, drought.value]
    assert table.value[3] < RIVER.mean < table.value[2]
