import pytest

import supoutools as st

RIVER = st.River(st.SupOU(A=2.5, B=0.004, c_nu=0.002, p=0.1, q=0.3), floor=0.1)


@pytest.fixture(scope="module")
def brook():
    return st.example("flat_brook").between(2000, 2011)


def outlook(**parameters):
    return st.Lesson.start({"model": RIVER, "target": "flows", **parameters}).outlook


def test_only_the_flows_of_a_record_with_no_epsilon_are_calibrated(brook):
    assert outlook(record=brook).confidence == 0.9
    assert outlook(record=brook, epsilon=0.1, confidence=0.5).confidence == 0.5
    for one_ball in (
        {"epsilon": 0.1},
        {"target": "mean"},
        {"record": brook.between(2000, 2002)},
        {"record": None},
    ):
        found = outlook(**{"record": brook} | one_ball)
        assert not hasattr(found, "confidence")
        assert found.epsilon == one_ball.get("epsilon", 0.01 * RIVER.mean)


def test_the_mean_has_the_epsilon_of_its_own_horizon_and_years(brook):
    period = {"horizon": 5, "year_start": 3}
    found = outlook(record=brook, **period)
    calibration = st.calibrate(RIVER, brook, found.question.divergence, levels=0.9, **period)
    assert found.epsilon == calibration.table.epsilon[0]


def test_a_ball_that_can_remove_every_storm_still_has_a_drought_scenario():
    found = outlook(epsilon=3 * RIVER.mean)
    assert found.worst_cases[1].status == "saturated"
    assert found.scenarios["lower"].mean - RIVER.floor == pytest.approx(0.1 * RIVER.core.mean, rel=1e-4)
    assert "most of the way" in found.notes[0]


def test_a_benchmark_beyond_both_ends_is_still_the_flood_and_the_drought(brook):
    found = outlook(record=brook, model=st.SupOU(A=2.5, B=0.004, c_nu=0.0002, p=0.005, q=0))
    assert [(bound.side, bound.epsilon) for bound in found.worst_cases] == [("upper", 0), ("lower", 0)]
    assert list(found.scenarios) == ["benchmark", "upper", "lower"]


def test_a_dry_river_keeps_its_rows_and_gets_a_drought_that_is_drier(brook):
    dry = st.Record((brook.series - brook.series.quantile(0.4)).clip(lower=0))
    river = st.River(st.SupOU(A=2.5, B=0.02, c_nu=0.001, p=0.1, q=-0.1))
    found = outlook(record=dry, model=river)
    table = found.table()
    assert list(table.quantity) == ["99 % quantile", "5 % quantile", "mean", "mean"]
    assert table.value[1] == 0 and "most of the way" in table.reason[1]
    trickle = 1e-3 * river.mean
    assert found.scenarios["lower"].sf(trickle) < river.sf(trickle) - 0.05


def test_each_row_has_the_end_of_its_own_range(brook):
    found = outlook(record=brook, model=st.fit(brook, "distribution"))
    table = found.table()
    low, high = found.band([0.05, 0.99]).itertuples()
    mean = st.calibrate(found.model, brook, found.question.divergence, rule="years", levels=0.9).table
    assert list(table.side) == ["upper", "lower", "upper", "lower"]
    assert list(table.range_end) == pytest.approx([high.upper, low.lower, mean.high[0], mean.low[0]])


def test_the_quantiles_of_any_series_keep_their_sides_and_get_a_lower_scenario():
    model = RIVER.core
    found = outlook(model=model, target="quantiles", epsilon=3 * model.mean)
    assert list(found.named(found.scenarios)) == ["benchmark", "upper", "lower"]
    assert list(found.table().quantity[:2]) == ["99 % quantile", "5 % quantile"]
    assert found.notes[0].startswith("Lower scenario") and "river" not in found.notes[0]
