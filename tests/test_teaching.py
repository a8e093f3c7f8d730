import math
from dataclasses import replace

import pytest

import supoutools as st
from supoutools import teaching


@pytest.mark.parametrize("by_hand", [[1, 2.1], [1, math.nan], [math.inf, 2]])
def test_a_result_by_hand_that_disagrees_is_pointed_out(by_hand):
    with pytest.warns(UserWarning, match="✗ pair"):
        teaching.compare("pair", by_hand, [1, 2], tolerance=0.01)


def test_an_infinite_bound_agrees_with_itself(capsys):
    teaching.compare("bounds", [math.inf, 0], [math.inf, 0], tolerance=0)
    assert capsys.readouterr().out.startswith("✓")


@pytest.mark.parametrize(
    ("namespace", "verdict"),
    [({}, "set pair"), ({"pair": 3}, "form that the answer cell asks for"), ({"pair": [3]}, "needs earlier")],
)
def test_a_self_check_never_raises(namespace, verdict, capsys):
    def check(pair):
        assert pair[0] == earlier  # noqa: F821

    teaching.self_check(check, namespace)
    assert verdict in capsys.readouterr().out


@pytest.mark.parametrize(
    ("model", "few_events"),
    [
        (st.GeneralSupOU(0.1, st.TemperedStable(1, 1, -1)), False),
        (replace(st.KAZARASHI, q=0.99), False),
        (replace(st.KAZARASHI, q=0.5), True),
        (replace(st.KAZARASHI, c_nu=10), True),
        (st.River(replace(st.KAZARASHI, A=2), beta=0.5), True),
    ],
)
def test_kazarashi_stands_in_for_a_model_with_no_plain_form(model, few_events, capsys):
    assert teaching.plain_model(model, few_events=few_events) is st.KAZARASHI
    assert "Kazarashi" in capsys.readouterr().out


@pytest.mark.slow
def test_a_synthetic_record_stands_in_for_one_whose_gaps_bias_it():
    whole = st.example("trenton").between(2000, 2009)
    assert teaching.plain_record(whole) is whole
    dates = whole.series.index
    lacks_springs = st.Record(whole.series.mask((dates.month < 5) & (dates.year > 2001)))
    assert teaching.plain_record(lacks_springs).synthetic
