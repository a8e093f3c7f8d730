import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.views import plots

pytestmark = pytest.mark.filterwarnings("error")

CORE = st.SupOU(A=3, B=0.005, c_nu=0.004, p=0.05, q=0.1)
RIVER = st.River(CORE, beta=0.5, floor=1, season=[0.5, 2, 1, 0.5])


def record_of(years, seed=0):
    return st.Record(st.simulate(RIVER, years, 24, seed).to_series(), synthetic=True)


def test_the_records_signatures_are_those_that_pandas_finds():
    series = record_of(21).series["2001-09-03":].dropna()
    series["2005-02-01":"2005-10-01"] = np.nan
    found = st.validate(RIVER, st.Record(series), seed=0, paths=9)["record"]

    full = ~series.index.year.isin([2001, 2005])
    years = series[full].groupby(series.index.year[full])
    minima = series.rolling(7).mean()[full].groupby(series.index.year[full]).min()
    pairs = pd.DataFrame({"before": series.shift(), "after": series}).dropna()
    high = series.quantile(0.9)
    low_spells = st.spells(st.Record(series.set_axis(pd.date_range("2001", periods=series.size))), "10%")
    expected = {
        "mean": series.mean(),
        "low flow (5 %)": series.quantile(0.05),
        "2-year flood": years.max().median(),
        "10-year flood": np.quantile(years.max(), 0.9, method="weibull"),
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
    assert table.loc["7Q10", "verdict"] == "needs 10 full years"
    assert table.loc["December mean", "verdict"] == "never observed"
    assert table.loc[["7Q10", "December mean"], ["record", "model"]].isna().all(axis=None)
    assert plots.validation(table).axes[0].get_yticklabels()[0].get_text() == "mean"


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
