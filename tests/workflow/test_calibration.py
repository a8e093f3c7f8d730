import numpy as np
import pandas as pd
import pytest

from supoutools.analysis.calibration import replicates
from supoutools.analysis.calibration.annual import annual_radius
from supoutools.process.simulation.paths import simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.record import Record
from supoutools.uncertainty.bounds import lower_bound, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import RegularizedWeight
from supoutools.views.shown_units import shown_unit
from supoutools.workflow.calibration import calibrate
from supoutools.workflow.fitting import fit

RIVER = SupOU(A=1.6, B=0.02, c_nu=0.007, p=0.04, q=0.5)
KL, POWER = Divergence(1, RegularizedWeight(1)), Divergence(2.5, RegularizedWeight(10))


def daily(values):
    return Record(pd.Series(values, pd.date_range("2001", periods=len(values), freq="D")), synthetic=True)


@pytest.fixture(scope="module")
def fitted():
    return fit(daily(simulate(RIVER, years=15, step=24, seed=1).values))


@pytest.mark.slow
@pytest.mark.parametrize(("divergence", "k", "m"), [(KL, 1, 0), (POWER, 2, 1)])
def test_epsilon_is_the_least_whose_bounds_cover_the_interval(fitted, divergence, k, m):
    options = {"k": k, "m": m, "levels": (0.5, 0.9), "replicates": 120, "seed": 2}
    table = calibrate(fitted.model, fitted.record, divergence, **options).table
    assert table["epsilon"].is_monotonic_increasing
    assert not table["note"].str.contains("leaves out|at odds|Too few").any()
    assert table["note"].str.contains("as a minimum").all()  # so short a record cannot rule out A < 1.2
    assert table["note"].str.contains("most extreme replicates").tolist() == [False, True]
    for row in table.itertuples():
        low, high = (
            bound(fitted.model, divergence, row.epsilon, k, m).value for bound in (lower_bound, upper_bound)
        )
        assert min(row.low / low, high / row.high) == pytest.approx(1, abs=1e-5)


@pytest.mark.slow
def test_a_seed_fixes_the_result_and_doubts_are_shown(fitted):
    first, second = (calibrate(fitted.model, fitted.record, KL, replicates=100, seed=3) for _ in range(2))
    pd.testing.assert_frame_equal(first.table, second.table)
    assert "Too few replicates" in first.table["note"].iloc[-1]
    assert list(first.parameters.index) == ["A", "B", "c_nu", "p", "q"]
    assert (first.parameters["low"] < first.parameters["high"]).all() and first.parameters.loc["A", "low"] > 1
    assert "not climate change" in repr(first) and "<table" in first._repr_html_()


@pytest.mark.slow
def test_intervals_cover_the_truth_and_dwarf_the_textbook_one():
    """At a true coverage of 90 % this fails 1 % of the time, and at 65 % it fails 92 % of the time."""
    covered = 0
    for seed in range(32):
        record = daily(simulate(KAZARASHI, years=7, step=24, seed=seed).values)
        table = calibrate(fit(record).model, record, KL, levels=0.9, replicates=100, seed=100 + seed).table
        covered += table["low"][0] < KAZARASHI.mean < table["high"][0]
        assert table["high"][0] - table["low"][0] > 3.29 * record.series.sem()
    assert covered >= 25


@pytest.mark.slow
def test_replicates_have_the_gaps_of_the_record(fitted, monkeypatch):
    values = fitted.record.series.mask(lambda series: series.index.month < 4).to_numpy()
    seen, moments = [], replicates.sample_moments
    monkeypatch.setattr(
        replicates, "sample_moments", lambda one, _: seen.append(np.isnan(one)) or moments(one)
    )
    replicates.replicate(fitted.model, values, 24, 720, 24, seed=4)
    assert len(seen) > 8 and np.all(seen == np.isnan(values))


def test_the_annual_rule_spans_the_full_years():
    values = np.repeat([5.0, 3, 1, 8, 100], [365, 365, 365, 366, 30])
    values[731:1000] = np.nan
    rule = annual_radius(RIVER, daily(values), KL)
    assert (rule.low, rule.low_year, rule.high, rule.high_year) == (3, 2002, 8, 2004)
    low, high = (bound(RIVER, KL, rule.epsilon).value for bound in (lower_bound, upper_bound))
    assert min(3 / low, high / 8) == pytest.approx(1, abs=1e-5)
    with pytest.raises(ValueError, match="two calendar years"):
        annual_radius(RIVER, daily(values[:500]), KL)


def test_the_annual_range_shows_both_of_its_ends_in_another_unit():
    text = str(annual_radius(RIVER, daily(np.repeat([3.0, 8], 365)), KL))
    assert "from 3 m³/s (2001) to 8 m³/s (2002)" in text
    assert "from 105.9 ft³/s (2001) to 282.5 ft³/s (2002)" in shown_unit("cfs").text(text)


def test_water_years_are_named_by_their_end():
    record = daily(np.repeat([5.0, 3, 8], [273, 365, 365]))
    rule = annual_radius(RIVER, record, KL, year_start=10)
    assert (rule.low_year, rule.high_year) == (2001, 2002)
    assert "(water year 2002) to 8 m³/s (water year 2003)" in repr(rule)


def test_an_end_that_no_epsilon_reaches_is_named():
    rule = annual_radius(RIVER, daily(np.repeat([0.0, 8], 365)), KL)
    assert "leaves out the lower end" in repr(rule)
    assert upper_bound(RIVER, KL, rule.epsilon).value == pytest.approx(8)


@pytest.mark.slow
def test_a_model_of_another_river_is_flagged(fitted):
    other = SupOU(A=1.6, B=0.02, c_nu=0.07, p=0.04, q=0.5)
    table = calibrate(other, fitted.record, KL, levels=0.5, replicates=100, seed=5).table
    assert "at odds with the record" in table["note"].iloc[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"levels": [90]}, "between 0 and 1"),
        ({"levels": []}, "between 0 and 1"),
        ({"k": 3}, "only the mean"),
        ({"m": 1}, "below k"),
        ({"replicates": 10}, "replicates"),
        ({"method": "eye"}, "moments or distribution"),
        ({"model": None}, "fit.model"),
        ({"record": [1, 2]}, "Record"),
        ({"divergence": 1}, "Divergence"),
    ],
)
def test_bad_requests_are_refused(fitted, options, message):
    with pytest.raises(ValueError, match=message):
        calibrate(**{"model": fitted.model, "record": fitted.record, "divergence": KL} | options)
