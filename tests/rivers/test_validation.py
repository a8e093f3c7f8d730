from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.rivers.signatures import misses
from supoutools.views import plots

pytestmark = pytest.mark.filterwarnings("error")

CORE = st.SupOU(A=3, B=0.005, c_nu=0.004, p=0.05, q=0.1)
RIVER = st.River(CORE, beta=0.5, floor=1, season=[0.5, 2, 1, 0.5])


def record_of(years, seed=0):
    return st.Record(st.simulate(RIVER, years, 24, seed).to_series(), synthetic=True)


def test_the_records_signatures_are_those_that_pandas_finds():
    series = record_of(21).series["2001-12-03":].dropna()
    series["2005-01-01":"2005-10-01"] = np.nan
    found = st.validate(RIVER, st.Record(series), seed=0, paths=9, year_start=1)["record"]

    full = ~series.index.year.isin([2001, 2005])
    years = series[full].groupby(series.index.year[full])
    maxima = years.max()
    minima = series.rolling(7).mean().resample("YS-JUL").min()
    minima = minima[~minima.index.year.isin([2001, 2004, 2005, 2021])]  # which lack part of their dry season
    pairs = pd.DataFrame({"before": series.shift(), "after": series}).dropna()
    high = series.quantile(0.9)
    low_spells = st.spells(st.Record(series.set_axis(pd.date_range("2001", periods=series.size))), "10%")
    expected = {
        "mean": series.mean(),
        "low flow (5 %)": series.quantile(0.05),
        "median": series.median(),
        "high flow (99 %)": series.quantile(0.99),
        "2-year flood": maxima.median(),
        "10-year flood": np.quantile(maxima, 0.9, method="weibull"),
        "7Q2": minima.median(),
        "7Q10": np.quantile(minima, 0.1, method="weibull"),
        "high spells": 365 * ((pairs.before <= high) & (pairs.after > high)).mean(),
        "longest low spell": low_spells[low_spells.kind == "low"].duration.max() / 24,
        "spread of years": np.log(years.mean() + series.mean() / 100).std(),
        "flashiness": (pairs.after - pairs.before).abs().mean() / series.mean(),
        "rising days": 100 * (pairs.after > pairs.before).mean(),
        "May mean": series[series.index.month == 5].mean(),
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_no_rise_is_counted_across_a_gap():
    flows = np.tile([1.0, 2, 1, np.nan, 9, 8, 1, 1, 1, 1], 73)
    found = st.validate(RIVER, st.Record(pd.Series(flows, pd.date_range("2001", periods=730))), 0, paths=9)
    assert found.loc["rising days", "record"] == pytest.approx(100 * 73 / (8 * 73 - 1))


def test_the_range_holds_nine_tenths_of_the_simulated_records():
    record = record_of(1)
    row = st.validate(RIVER, record, seed=3, paths=39).loc["mean"]
    means = np.sort([path.values.mean() for path in st.ensemble(RIVER, 39, years=1, step=24, seed=3)])
    assert list(row[["low", "model", "high"]]) == pytest.approx(means[[1, 19, 37]])


@pytest.mark.parametrize(
    "model, method",
    [
        (CORE, "moments"),
        (RIVER, "signatures"),
        (replace(RIVER, swing=0.3), "droughts"),
        (None, "distribution"),
    ],
)
def test_a_split_sample_is_fitted_by_the_method_behind_the_model(model, method, monkeypatch):
    record = record_of(4)
    fit = replace(st.fit(record), method=method)
    asked = []
    for function in ("fit_river", "fit_supou"):
        monkeypatch.setattr(
            f"supoutools.rivers.validation.{function}", lambda _, name, *a: asked.append(name) or fit
        )
    st.validate(model or fit, record, seed=0, split=True, paths=9)
    assert asked == [method]


def test_a_miss_needs_a_large_factor_that_chance_cannot_explain():
    rows = {
        "mean": (100, 100, "within range"),
        "10-year flood": (799, 399, "model too low"),
        "2-year flood": (399, 499, "model too high"),
        "driest year": (19, 39, "within range"),
        "7Q10": (0.01, 0.2, "model too high"),
        "7Q2": (np.nan, np.nan, "needs 3 years with their low-flow season"),
    }
    found = misses(pd.DataFrame.from_dict(rows, "index", columns=["record", "model", "verdict"]))
    assert list(found["factor"]) == pytest.approx([1, 2, 1.25, 2, 1.2 / 1.01])
    assert list(found.index[found["missed"]]) == ["10-year flood"]
    assert list(found["subject"][1:]) == ["floods", "floods", "long droughts", "low flows"]


@pytest.mark.slow
def test_the_true_model_passes_about_nine_rows_in_ten_and_a_wrong_one_does_not():
    records = [st.Record(record_of(12, seed).series["2001-07-01":]) for seed in range(12)]
    passed = [
        (st.validate(RIVER, one, seed=100, paths=39).verdict == "within range").mean() for one in records
    ]
    assert 0.8 < np.mean(passed) < 0.98
    verdicts = st.validate(CORE, records[0], seed=100, paths=39).verdict
    assert (verdicts["May mean"], verdicts["7Q2"]) == ("model too low", "model too low")


def test_a_short_record_says_what_it_lacks():
    table = st.validate(RIVER, st.Record(record_of(1).series[:200]), seed=0, paths=9)
    assert table.loc["7Q10", "verdict"] == "needs 10 years with their low-flow season"
    assert table.loc["December mean", "verdict"] == "never observed"
    assert table.loc[["7Q10", "December mean"], ["record", "model"]].isna().all(axis=None)
    assert "mean" in [label.get_text() for label in plots.validation(table).axes[0].get_yticklabels()]


@pytest.mark.slow
def test_a_split_sample_never_sees_the_second_half():
    series = record_of(20).series
    series = series.where(series.index.year < 2011, 3 * series)
    record = st.Record(series, synthetic=True)
    table = st.validate(st.fit(record), record, seed=0, split=True, paths=9)
    mean = table.loc["mean"]
    assert (mean["first half"], mean["record"]) == pytest.approx(
        (series[:"2010"].mean(), series["2011":].mean())
    )
    assert mean["model"] == pytest.approx(mean["first half"], rel=0.3)
    assert mean["verdict"] == "model too low"
    assert table.attrs["thresholds"]["high"] == pytest.approx(series[:"2010"].quantile(0.9))
    assert table.loc["longest high spell", "record"] > table.loc["longest high spell", "first half"]
    assert "synthetic" in plots.validation(table).axes[0].get_xlabel()


def test_a_distorted_model_is_validated_but_not_split():
    record, wet = record_of(5), st.upper_bound(RIVER, st.Divergence(), 2.0).model
    assert st.validate(wet, record, seed=0, paths=9).loc["mean", "model"] > 1.2 * RIVER.mean
    with pytest.raises(ValueError, match="model.benchmark"):
        st.validate(wet, record, split=True)


def test_bad_arguments_are_refused():
    record = record_of(1)
    for arguments, message in [((None, record), "model must"), ((RIVER, record.series), "record must")]:
        with pytest.raises(ValueError, match=message):
            st.validate(*arguments)
    with pytest.raises(ValueError, match="paths must"):
        st.validate(RIVER, record, paths=3)
    with pytest.raises(ValueError, match="too few"):
        st.validate(RIVER, st.Record(record.series[:20]))


@pytest.mark.parametrize("use", [st.validate, lambda model, record: st.extremes({"a": model}, record=record)])
def test_a_series_that_is_no_river_is_refused(use):
    flows = record_of(10).series
    for record in (st.Record(flows, quantity="wind"), st.Record(flows.resample("MS").mean())):
        with pytest.raises(ValueError, match="needs a river's discharge"):
            use(st.KAZARASHI, record)
