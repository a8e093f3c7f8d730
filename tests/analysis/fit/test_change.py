import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.fit.change import find_changes, strongest_change

TIMES = pd.date_range("1980-10-01", "2010-09-30")
YEAR = np.asarray(TIMES.year - 1981 + (TIMES.month >= 10))
SEASON = np.exp(1.2 * np.cos(2 * np.pi * (TIMES.day_of_year.to_numpy() - 100) / 365))
WETNESS = np.exp(np.random.default_rng(0).normal(0, 0.2, 30))
STEADY = pd.Series(SEASON * WETNESS[YEAR], TIMES)


def test_the_score_and_the_sizes_are_those_of_the_best_split():
    factors = WETNESS * np.where(np.arange(30) < 12, 1, 0.4)
    series = pd.Series(SEASON * factors[YEAR], TIMES)
    change = strongest_change(st.Record(series), year_start=10)
    means = series.groupby(YEAR).mean().to_numpy()
    before, after = np.split(np.log(means + series.mean() / 100), [12])
    pooled = np.sqrt((11 * before.var(ddof=1) + 17 * after.var(ddof=1)) / 28)
    expected = (before.mean() - after.mean()) / pooled / np.sqrt(12**-0.64 + 18**-0.64)
    assert (change.quantity, change.start) == ("annual mean", "1992-10-01")
    assert change.score == pytest.approx(expected, rel=1e-3)
    assert change.annual.to_numpy() == pytest.approx(means, rel=2e-3)
    assert (
        f"fell by {100 * (1 - means[12:].mean() / means[:12].mean()):.0f} % around water year 1993"
        in change.message
    )
    assert "--start 1992-10-01" in change.advice


def test_a_dam_on_the_delaware_is_found_and_its_remedy_works():
    record = st.example("trenton")
    dammed = st.Record(record.series.where(record.series.index.year < 1985, record.series / 2))
    change = strongest_change(dammed)
    assert change.year in (1984, 1985) and change.after == pytest.approx(180, rel=0.03)
    assert strongest_change(dammed.between(change.start)) is None
    assert strongest_change(record) is None


@pytest.mark.parametrize(("factor", "size"), [(1 / 4, "fell by"), (35.3, "rose by")])
def test_a_change_that_reverses_is_found_with_its_years(factor, size):
    record = st.Record(STEADY * np.where((YEAR >= 10) & (YEAR < 18), factor, 1))
    change = strongest_change(record, year_start=10)
    assert (change.year, change.until) == (1990, 1998)
    assert change.after / change.before == pytest.approx(factor, rel=0.2)
    assert size in change.message and "from about water year 1991 to 1998" in change.message
    assert "--start 1998-10-01" in change.advice
    assert strongest_change(record, year_start=9).when == "from about September 1990 to August 1998"


@pytest.mark.parametrize("factor", [1, 1 / 4, 35.3])
def test_a_wrong_unit_for_some_years_of_a_real_river(shared, factor):
    flows = pd.read_csv(shared / "rivers" / "01631000.csv.gz", index_col=0, parse_dates=True).iloc[:, 0]
    flows.loc["1966":"1983"] *= factor
    change = strongest_change(st.Record(flows), year_start=1)
    assert (change and (change.year, change.until)) == (None if factor == 1 else (1966, 1984))


def test_a_drought_in_the_low_flows_alone_is_no_reversed_change():
    drought = (YEAR >= 12) & (YEAR < 16) & (STEADY < 0.5)
    assert strongest_change(st.Record(STEADY.mask(drought, 0.01))) is None


def test_releases_that_raise_only_the_low_flows_are_found():
    change = strongest_change(st.Record(STEADY.where(YEAR < 20, STEADY.clip(lower=0.7))))
    assert change.quantity == "annual 5 % flow" and change.year in (2000, 2001) and "rose" in change.message


@pytest.mark.parametrize("months", [[2, 3, 4, 5, 6], [9, 10, 11]])
def test_a_season_that_is_missing_from_the_later_years_is_no_change(months):
    changes = find_changes(st.Record(STEADY.mask(TIMES.month.isin(months) & (YEAR >= 15))), 10)
    for change, complete in zip(changes, find_changes(st.Record(STEADY), 10), strict=True):
        assert not change.found
        assert change.annual.to_numpy() == pytest.approx(complete.annual[change.annual.index], rel=0.1)


def test_dry_years_are_no_change_but_drying_up_is():
    ephemeral = (STEADY - 1.5).clip(lower=0).where(YEAR % 7 != 3, 0)
    assert strongest_change(st.Record(ephemeral)) is None
    assert strongest_change(st.Record(ephemeral + 1e-6 * (YEAR >= 20))) is None
    assert "fell by 100 %" in strongest_change(st.Record(STEADY.where(YEAR < 20, 0)), 10).message


def test_a_record_with_too_few_years_or_no_flow_has_no_change():
    assert find_changes(st.Record(STEADY[:"1989-09"])) == []
    assert find_changes(st.Record(STEADY[:3])) == []
    assert strongest_change(st.Record(0 * STEADY)) is None
