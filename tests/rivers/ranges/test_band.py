"""The calibrated band, and the scenarios and the shares of time that go with it."""

from dataclasses import replace

import numpy as np
import pytest

import supoutools as st
from supoutools.numerics.notes import sentences
from supoutools.rivers.ranges import band as band_module
from supoutools.rivers.ranges.flow_ranges import FlowRanges
from supoutools.rivers.ranges.shares import share_ranges
from supoutools.rivers.ranges.worst_case_at_end import scenario_at

RIVER = st.River(st.SupOU(A=2.5, B=0.02, c_nu=0.02, p=0.1, q=0.5), floor=0.3, season=[2.0, 1.5, 0.4, 0.5])
EPHEMERAL = st.River(st.SupOU(A=4, B=0.02, c_nu=0.001, p=0.05, q=0.1))
WATER = st.Divergence(1, st.RegularizedWeight(1, size_power=1))
LEVELS = [0.05, 0.5, 0.99]


@pytest.fixture(scope="module")
def record(flows):
    return st.Record(flows * RIVER.ppf(0.5) / flows.median(), synthetic=True)


@pytest.fixture(scope="module")
def band(record):
    return st.calibrated_band(RIVER, record, WATER, LEVELS, horizon=10)


@pytest.mark.slow
def test_each_end_is_the_records_and_is_reached_at_its_own_epsilon(record, band):
    low, high = FlowRanges.of(record, LEVELS).ends(0.9, 10)
    assert band["lower"].to_numpy() == pytest.approx(np.minimum(low, RIVER.ppf(LEVELS)))
    assert band["upper"].to_numpy() == pytest.approx(np.maximum(high, RIVER.ppf(LEVELS)))
    assert set(st.flow_band(RIVER, WATER, 0, [0.5])) < set(band)
    assert band.attrs == {"confidence": 0.9, "horizon": 10, "years": 30}
    for row in band.itertuples():
        lower = st.lower_bound(RIVER, WATER, row.lower_epsilon, quantile=row.level)
        upper = st.upper_bound(RIVER, WATER, row.upper_epsilon, quantile=row.level)
        assert (lower.value, upper.value) == pytest.approx((row.lower, row.upper), rel=3e-3)


@pytest.mark.slow
def test_a_range_stretches_to_a_benchmark_outside_it_and_keeps_an_end_under_the_floor(record):
    wet = replace(RIVER, floor=record.series.quantile(0.5))
    (row,) = st.calibrated_band(wet, record, WATER, [0.5]).itertuples()
    assert (row.upper, row.upper_epsilon) == (row.benchmark, 0)
    (low,), _ = FlowRanges.of(record, [0.5]).ends()
    assert (row.lower, row.lower_status) == (low, "saturated") and low < 0.9 * wet.floor
    assert [note.topic for note in sentences(row.note)] == ["stretched", "under the floor"]


def test_a_range_that_reaches_past_that_of_a_higher_level_says_so(record):
    """A chalk stream that dries up in one year of ten has a most uncertain low flow."""
    series = record.series
    drying = st.Record((series + 3 * series.mean()).where(series.index.year % 10 > 0, 0))
    low_flow, median = st.calibrated_band(RIVER, drying, WATER, [0.11, 0.5]).itertuples()
    assert low_flow.upper > median.upper and "reaches past" in low_flow.note


def test_an_end_that_the_solver_misses_keeps_its_flow_and_has_no_epsilon(record, band, monkeypatch):
    failed = replace(st.upper_bound(RIVER, WATER, 0, quantile=0.5), status="unconverged")
    monkeypatch.setattr(band_module, "bounds_reaching", lambda *_: [failed, failed])
    (row,) = st.calibrated_band(RIVER, record, WATER, [0.5], horizon=10).itertuples()
    assert (row.lower, row.upper) == pytest.approx((band["lower"][1], band["upper"][1]))
    assert np.isnan([row.lower_epsilon, row.upper_epsilon]).all() and "No model was found" in row.note


@pytest.mark.slow
def test_a_scenario_is_the_worst_case_at_the_bands_own_epsilon(record, band):
    for side in ("lower", "upper"):
        scenario = scenario_at(RIVER, record, WATER, 0.5, side, horizon=10)
        assert scenario.bound.epsilon == pytest.approx(band[f"{side}_epsilon"][1], rel=1e-3)
        assert scenario.bound.model.ppf(0.5) == pytest.approx(band[side][1], rel=3e-3)
        assert not scenario.partial


@pytest.mark.slow
def test_a_scenario_goes_most_of_the_way_to_the_floor(record):
    """Going further than six tenths would take still more of the mean, which is already too low."""
    river = replace(RIVER, floor=record.series.quantile(0.05))
    scenario = scenario_at(river, record, WATER, 0.05, "lower")
    above_floor = scenario.bound.model.ppf(0.05) - river.floor
    assert above_floor == pytest.approx(0.4 * (river.ppf(0.05) - river.floor), rel=0.01)
    assert scenario.end == FlowRanges.of(record, [0.05]).ends()[0][0] < river.floor
    assert scenario.partial and "most of the way" in scenario.note
    assert f"Its mean flow is {scenario.bound.model.mean:.4g} m³/s, outside" in scenario.note


@pytest.mark.slow
def test_the_drought_of_a_dry_river_is_a_longer_time_without_flow():
    series = st.simulate(EPHEMERAL, years=20, step=24, seed=1).to_series()
    no_flow = series.mean() / 1000
    scenario = scenario_at(EPHEMERAL, st.Record(series.where(series > no_flow, 0)), WATER, 0.05, "lower")
    assert EPHEMERAL.sf(no_flow) < 0.8
    assert scenario.bound.model.sf(no_flow) < EPHEMERAL.sf(no_flow) - 0.03
    assert scenario.bound.value == pytest.approx(0.1 * scenario.bound.benchmark, rel=0.01)
    assert scenario.partial and scenario.end == 0 and "most of the way" in scenario.note


def test_the_shares_of_time_agree_with_the_band(record, band):
    above = 1 - band["level"].to_numpy()
    for side in ("lower", "upper"):
        shares = share_ranges(RIVER, record, band[side], horizon=10)
        assert shares[side].to_numpy() == pytest.approx(above, rel=0.01)
        assert shares["record"].between(shares["lower"], shares["upper"]).all()


def test_shares_beyond_the_record_or_under_the_floor_say_so(record):
    under, beyond = share_ranges(RIVER, record, [0.1, 1e4]).itertuples()
    assert under.upper == 1 and "floor" in under.note
    high_floor = replace(RIVER, floor=record.series.quantile(0.2))
    (dry,) = share_ranges(high_floor, record, [record.series.quantile(0.1)]).itertuples()
    assert dry.lower < dry.record < dry.benchmark == 1
    assert (dry.lower_status, beyond.lower_status) == ("saturated", "calibrated")
    assert (beyond.lower, beyond.upper) == pytest.approx((0, 0.0003)) and "only a limit" in beyond.note


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"river": "trenton"}, "fit.model"),
        ({"record": [1, 2]}, "Record"),
        ({"divergence": st.Divergence(0.5)}, "α of 1 or more"),
        ({"levels": [5]}, "between 0 and 1"),
        ({"levels": []}, "empty"),
        ({"levels": [0.99999]}, "cannot support the level 0.99999.* flow_band"),
        ({"confidence": 90}, "confidence"),
        ({"horizon": 0.5}, "horizon .* from 1 up"),
        ({"horizon": np.inf}, "horizon"),
        ({"horizon": "30"}, "horizon"),
        ({"year_start": 13}, "year_start"),
    ],
)
def test_bad_requests_are_refused(record, options, message):
    with pytest.raises(ValueError, match=message):
        st.calibrated_band(**{"river": RIVER, "record": record, "divergence": WATER} | options)


def test_a_record_that_gives_no_ranges_is_refused(flows):
    with pytest.raises(ValueError, match="need 5 years .* has 4.* flow_band"):
        st.calibrated_band(RIVER, st.Record(flows[:"1994-09"]), WATER)
    with pytest.raises(ValueError, match="never changes"):
        st.calibrated_band(RIVER, st.Record(0 * flows), WATER)
