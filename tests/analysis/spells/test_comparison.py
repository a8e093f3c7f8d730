from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from supoutools.analysis.measurement import Measurement
from supoutools.analysis.spells.comparison import compare_spells
from supoutools.analysis.spells.listing import spells
from supoutools.analysis.spells.observed import observed_summary
from supoutools.analysis.spells.summary import spell_summary
from supoutools.process.supou import KAZARASHI
from supoutools.records.record import Record
from supoutools.rivers.river import River
from supoutools.uncertainty.bounds import upper_bound
from supoutools.uncertainty.divergence import Divergence

MODELS = {"benchmark": KAZARASHI}


def rows(comparison, source, model="benchmark"):
    table = comparison.table
    return table[(table["source"] == source) & (table["model"] == model)].set_index("statistic")


@pytest.fixture(scope="module")
def comparison():
    series = pd.Series(np.tile([1.0, 2, 3, 50], 100), pd.date_range("2020", periods=400, freq="3h"))
    models = MODELS | {"<upper>": upper_bound(KAZARASHI, Divergence(), 0.5).model}
    return compare_spells(models, ["75%"], Record(series, synthetic=True), years=100, seed=1)


@pytest.mark.slow
def test_the_record_sets_the_step_and_the_threshold(comparison):
    assert comparison.step == 3
    assert list(comparison.events) == [("observed", 14.75), ("benchmark", 14.75), ("<upper>", 14.75)]
    observed = rows(comparison, "observed", "observed")
    assert observed["value"].tolist() == pytest.approx([0.25, 730, 3, 9], rel=0.01)
    assert observed[["low", "high"]].isna().all(axis=None)
    assert (comparison.events["benchmark", 14.75]["duration"] % 3 == 0).all()


def test_samples_miss_spells_but_not_time(comparison):
    for label in ("benchmark", "<upper>"):
        exact, simulated = rows(comparison, "exact", label)["value"], rows(comparison, "simulated", label)
        assert simulated.loc["rate", "high"] < exact["rate"]
        assert simulated.loc["share", "value"] == pytest.approx(exact["share"], abs=0.05)
        assert ((simulated["low"] < simulated["value"]) & (simulated["value"] < simulated["high"])).all()


def test_the_summary_agrees_with_the_table(comparison):
    high, low = comparison.summary.query("model == 'benchmark'").itertuples()
    assert rows(comparison, "simulated")["value"].tolist() == pytest.approx(
        [high.share, high.rate, high.mean, low.mean]
    )


def test_the_display_carries_the_warnings_and_escapes_labels(comparison):
    assert comparison.synthetic
    for words in ("synthetic", "not a bound", "infinite variance", "3 h apart"):
        assert words in repr(comparison)
    assert "<upper>" not in comparison._repr_html_()


@pytest.mark.slow
def test_intervals_cover_the_exact_share_under_long_memory():
    shares = [
        rows(compare_spells(MODELS, 20, years=5, seed=seed), "simulated").loc["share"] for seed in range(30)
    ]
    assert sum(share["low"] < KAZARASHI.sf(20) < share["high"] for share in shares) >= 22  # 27 − 3 σ


@pytest.mark.slow
def test_short_paths_do_not_shorten_long_spells():
    """Each path is 0.4 years, and a low spell lasts half as long."""
    threshold = 280
    comparison = compare_spells(MODELS, threshold, years=40, seed=2)
    long = compare_spells(MODELS, threshold, years=500, seed=3)
    short, truth = (
        rows(comparison, "simulated").loc["mean_low"],
        rows(long, "simulated").loc["mean_low", "value"],
    )
    assert abs(short["value"] - truth) < short["high"] - short["low"]
    assert (
        comparison.events["benchmark", threshold].query("kind == 'low' and not censored")["duration"].mean()
        < 0.7 * truth
    )


def test_a_threshold_never_crossed_is_an_ordinary_result():
    comparison = compare_spells(MODELS, [0, 5000], years=1, seed=4)
    assert rows(comparison, "simulated").loc[["share", "rate"], "value"].tolist() == [1, 0, 0, 0]
    assert "rough" in comparison.notes[-1]


@pytest.mark.slow
def test_a_seasonal_river_is_simulated_in_whole_years_and_has_no_exact_rate():
    """Paths of a tenth of a year would see only the dry January."""
    river = River(KAZARASHI, beta=0.5, floor=2, season=[0.1, 2, 2, 0.1])
    wet = replace(river, core=upper_bound(KAZARASHI, Divergence(), 0.5).model)
    daily = Record(pd.Series(np.tile([3.0, 50], 20), pd.date_range("2020", periods=40)))
    comparison = compare_spells({"benchmark": river, "upper": wet}, 15, daily, years=10, seed=1)
    for label, model in {"benchmark": river, "upper": wet}.items():
        exact = rows(comparison, "exact", label)["value"]
        assert exact["share"] == model.sf(15) and exact.drop("share").isna().all()
        simulated = rows(comparison, "simulated", label)["value"]
        assert simulated["share"] == pytest.approx(exact["share"], abs=0.06) and simulated.notna().all()
    shown = repr(comparison)
    assert "n/a" in shown and "(benchmark, upper) has an exact share of time, but no exact rate" in shown
    assert "not a bound" in shown and "continuous time" not in shown


@pytest.mark.slow
def test_a_river_without_a_season_has_exact_figures():
    river = River(KAZARASHI, beta=0.5, floor=2)
    comparison = compare_spells({"benchmark": river}, "50%", years=5, seed=1)
    assert rows(comparison, "exact").loc["rate", "value"] == 8760 * river.upcrossing_rate(river.ppf(0.5))
    assert "not a bound" not in repr(comparison)


@pytest.mark.slow
def test_a_dry_record_and_thresholds_down_to_the_floor_get_plain_notes():
    flashy = replace(KAZARASHI, A=5, c_nu=1e-3)  # between its floods, floor + X rounds to the floor
    dry = Record(pd.Series(np.tile([0.0, 0, 0, 9], 30), pd.date_range("2020", periods=120)))
    comparison = compare_spells({"benchmark": River(flashy, floor=2)}, ["10%", "50%", 2], dry, 5, seed=1)
    assert list(comparison.table["threshold"].unique()) == [0, 2]
    for source in ("exact", "simulated"):
        assert rows(comparison, source).loc[["share", "rate"], "value"].tolist() == [1, 1, 0, 0]
    notes = " ".join(comparison.notes)
    assert "no flow for 75 % of the time" in notes and notes.count("never falls") == 2
    assert "rough" not in notes and "infinite" not in notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": KAZARASHI}, "by label"),
        ({"models": {"upper": None}}, "no model"),
        ({"models": {"observed": KAZARASHI}}, "kept for the record"),
        ({"thresholds": []}, "at least one"),
        ({"record": "river.csv"}, "Record"),
        ({"years": 0}, "years"),
        ({"years": 1e12}, "limit"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        compare_spells(**{"models": MODELS, "thresholds": [20]} | options)


@pytest.mark.slow
def test_spells_too_many_for_memory_are_refused_though_the_values_fit(monkeypatch):
    monkeypatch.setattr("supoutools.numerics.resources._free_memory", lambda: 4e7)
    assert len(compare_spells(MODELS, ["50%"], years=200, seed=1).table)
    with pytest.raises(ValueError, match=r"spells need .* GB, and the limit is 0\.02 GB.* fewer years"):
        compare_spells(MODELS, [f"{level}%" for level in range(10, 100, 5)], years=200, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("extra", "words"), [({"swing": 0.8, "swing_time": 200}, "wetness"), ({"rise": 0.3}, "rising limbs")]
)
def test_wetness_and_rising_limbs_are_simulated_and_said_to_be(extra, words):
    river = River(replace(KAZARASHI, A=4, B=0.02), **extra)
    comparison = compare_spells({"benchmark": river}, "70%", years=30, seed=1)
    exact, simulated = (rows(comparison, source)["value"] for source in ("exact", "simulated"))
    assert exact["share"] == pytest.approx(0.3, abs=1e-4) and exact.drop("share").isna().all()
    assert simulated["share"] == pytest.approx(0.3, abs=0.02) and simulated.notna().all()
    assert "no exact rate" in comparison.notes[0] and words in comparison.notes[0]
    (events,) = comparison.events.values()
    assert events.attrs.get("tail_index") == (None if river.swing else 4)


def observed(series, threshold):
    record = Record(series)
    return observed_summary(Measurement.of(record, whole_years=True), spells(record, threshold))[
        ["share", "rate", "mean"]
    ]


def test_gaps_in_the_flood_season_do_not_bias_the_observed_figures():
    """The weights go by half months, which blurs the edges of so sharp a season by a few per cent."""
    times = pd.date_range("2001", "2010-12-31")
    series = pd.Series(np.where(times.month.isin([3, 4]) & (times.day % 5 == 3), 50.0, 1), times)
    gappy = series.mask(times.month.isin([3, 4]) & (times.year % 2 == 1))
    assert (gappy.dropna() > 20).mean() < 0.6 * (series > 20).mean()
    pd.testing.assert_frame_equal(observed(gappy, 20), observed(series, 20), rtol=0.04)
    comparison = compare_spells({"benchmark": KAZARASHI}, 20, Record(gappy), years=1, seed=1)
    assert rows(comparison, "observed", "observed")["value"]["share"] == pytest.approx(12 / 365, rel=0.04)
    assert "same weight" in repr(comparison)


def test_with_equal_weights_the_observed_figures_are_those_of_the_spells():
    values = np.random.default_rng(1).choice([1, 2, 50, np.nan], 300)
    series = pd.Series(values, pd.date_range("2001", periods=300))
    plain = spell_summary(spells(Record(series), 20))[["share", "rate", "mean"]]
    pd.testing.assert_frame_equal(observed(series, 20), plain)
