import numpy as np
import pandas as pd
import pytest
from scipy import stats

from supoutools.analysis.measurement import Measurement
from supoutools.records.record import Record
from supoutools.rivers.ranges.flow_ranges import FlowRanges, supported_levels

LEVELS = np.array([0.01, 0.05, 0.5, 0.9, 0.99])


@pytest.fixture(scope="module")
def ranges(flows):
    return FlowRanges.of(Record(flows), LEVELS, year_start=10)


def test_the_spread_is_the_larger_of_two_that_are_worked_out_plainly(flows, ranges):
    years = [year.to_numpy() for _, year in flows.groupby(flows.index.year + (flows.index.month >= 10))]

    def logs(values):
        return np.log(np.quantile(values, LEVELS) + flows.mean() / 100)

    draws = np.random.default_rng(1).integers(30, size=(600, 30))
    resampled = np.sqrt(30) * np.std([logs(np.concatenate([years[i] for i in row])) for row in draws], axis=0)
    own = np.std([logs(year) for year in years], axis=0, ddof=1)
    assert ranges.years == 30
    assert ranges.flows == pytest.approx(flows.quantile(LEVELS), rel=1e-3)
    assert ranges.spreads == pytest.approx(np.maximum(own, resampled), rel=0.1)  # 3 σ of the resampling


def test_each_of_the_two_spreads_can_decide():
    """One flooded year in ten owns the record's 90 % flow, and hardly moves its median."""
    times = pd.date_range("2001", "2010-12-31")
    values = np.where(times.year == 2005, 50, 1) * np.random.default_rng(2).uniform(1, 2, len(times))
    series = pd.Series(values, times)
    own = np.log(series.groupby(times.year).quantile([0.5, 0.9]).unstack() + series.mean() / 100).std()
    median, high = FlowRanges.of(Record(series), [0.5, 0.9], year_start=1).spreads
    assert median == pytest.approx(own[0.5], rel=1e-3)
    assert high > 2 * own[0.9]


@pytest.mark.parametrize(("confidence", "horizon"), [(0.9, None), (0.5, 10), (0.99, 1)])
def test_the_ends_follow_the_formula(flows, ranges, confidence, horizon):
    power = 2 * (0.75 - 0.12 * LEVELS) - 2
    half = (
        stats.t.ppf((1 + confidence) / 2, 29) * ranges.spreads * np.sqrt(30**power + (horizon or 30) ** power)
    )
    small = flows.mean() / 100
    table = ranges.table(confidence, horizon)
    assert table["low"].to_numpy() == pytest.approx((ranges.flows + small) * np.exp(-half) - small, rel=1e-3)
    assert table["high"].to_numpy() == pytest.approx((ranges.flows + small) * np.exp(half) - small, rel=1e-3)


def test_gaps_in_the_flood_season_do_not_bias_the_flows_or_their_spread(gappy_flows, ranges):
    gappy = FlowRanges.of(Record(gappy_flows), LEVELS, year_start=10)
    assert gappy_flows.quantile(0.5) < 0.88 * ranges.flows[2]
    assert gappy.flows == pytest.approx(ranges.flows, rel=0.03)
    assert gappy.spreads[:3] == pytest.approx(ranges.spreads[:3], rel=0.1)
    widening = gappy.spreads[3:] / ranges.spreads[3:]
    assert np.all((widening > 0.9) & (widening < np.sqrt(2)))  # half of the flood seasons were seen
    assert "weighted" in gappy.notes[0] and not any(ranges.notes)


def test_the_ranges_scale_with_the_unit_and_ignore_the_step(flows, ranges):
    finer = flows.resample("6h").ffill() / 1000
    scaled = FlowRanges.of(Record(finer), LEVELS, year_start="October")
    assert 1000 * np.array(scaled.ends()) == pytest.approx(np.array(ranges.ends()), rel=0.01)


def test_a_flow_that_is_zero_in_every_year_has_no_width(flows):
    low, high = FlowRanges.of(Record((flows - 5).clip(lower=0)), [0.05, 0.55, 0.99]).ends()
    assert low[:2].tolist() == [0, 0] and high[0] == 0 and high[1] > 0 and low[2] > 0


def test_doubts_are_told(flows):
    short = Record(flows[:"1996-09"])
    assert supported_levels(short, [0.001, 0.01, 0.99, 0.999]) == [0.01, 0.99]
    assert supported_levels(Record(flows), [0.999, 0.9999]) == [0.999]
    ordinary, rare = FlowRanges.of(short, [0.5, 0.999]).notes
    assert "only 6 years" in ordinary and "one event" not in ordinary and "one event" in rare
    iced = Record(flows.mask(flows.index.month <= 2))
    assert "no values for January, February" in FlowRanges.of(iced, [0.5]).notes[0]


def test_a_season_that_half_of_the_years_lack_makes_its_floods_less_certain(flows, gappy_flows):
    complete, gappy = (
        Measurement(series, 24, whole_years=True).years(10).resampled_log_quantiles(LEVELS).std(axis=0)
        for series in (flows, gappy_flows)
    )
    assert gappy[:2] == pytest.approx(complete[:2], rel=0.05)
    assert np.all(gappy[3:] > complete[3:])
