"""The summary of a filtered or joined table gives the right rate, or none."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import supoutools as st

FIGURES = ["count", "rate", "share", "mean"]


@pytest.fixture(scope="module")
def record():
    return st.example("flat_brook")


@pytest.fixture(scope="module")
def events(record):
    return st.spells(record, "78%")


def figures(events, **options):
    return st.spell_summary(events, **options)[FIGURES].to_numpy()


@pytest.mark.parametrize(
    "since",
    [
        lambda table: table[table["start"] >= "1985"],
        lambda table: table.query("start >= '1985'").reset_index(drop=True),
        lambda table: table.set_index("start").loc["1985":],
    ],
)
def test_the_spells_of_a_period_are_counted_over_that_period(record, events, since):
    alone = st.spells(record.between(1985), events.attrs["threshold"])
    assert figures(since(events)) == pytest.approx(figures(alone), rel=0.005)
    assert "years that these spells fill" in st.spell_summary(since(events)).loc["high", "note"]


@pytest.mark.parametrize(
    "rule",
    [
        "kind == 'high'",
        "not censored",
        "duration >= 240",
        "kind == 'high' and 48 < duration < 200",
        "kind == 'high' and peak > 40 and duration > 100",
        "volume > 1e7",
        "duration < 0",
    ],
)
@pytest.mark.parametrize("pool", [0, 48])
def test_spells_chosen_by_their_properties_are_counted_over_the_whole_record(record, rule, pool):
    chosen = st.spells(record, "78%", pool=pool).query(rule).sort_values("peak", ignore_index=True)
    high, hours = chosen.query("kind == 'high'"), 24 * record.series.count()
    summary = st.spell_summary(chosen).loc["high"]
    assert summary["share"] == pytest.approx(high["duration"].sum() / hours)
    assert summary["rate"] == pytest.approx(len(high) / hours * 8760, rel=0.005)


@pytest.mark.parametrize(
    "choose",
    [
        lambda table: table.query("start >= '1985' and kind == 'high'"),
        lambda table: table.query("start >= '1985' and duration > 100"),
        lambda table: table[table["start"].dt.month.isin([6, 7, 8])],
        lambda table: table[table["start"].dt.year // 10 != 198],
        lambda table: table.sample(100, random_state=1),
        lambda table: table.query("kind == 'high'").iloc[[7]],
        lambda table: pd.concat([table.query("kind == 'high'")] * 2),
    ],
)
def test_any_other_choice_has_no_rate_until_its_years_are_given(events, choose):
    chosen = choose(events)
    high, summary = chosen.query("kind == 'high' and not censored"), st.spell_summary(chosen).loc["high"]
    assert summary[["rate", "share"]].isna().all() and "pass its length as years" in summary["note"]
    assert summary["mean"] == pytest.approx(high["duration"].mean(), rel=0.01)
    assert st.spell_summary(chosen, years=10).loc["high", "rate"] == pytest.approx(len(high) / 10, rel=0.01)


def test_pooled_spells_of_a_period_overlap_and_so_do_not_tell_its_length(record):
    assert np.isnan(figures(st.spells(record, "78%", pool=48).query("start >= '1985'"))[:, 1]).all()


@pytest.mark.parametrize("threshold", [20, 300])
def test_joined_tables_count_as_one_record_with_gaps(threshold):
    """Some of these paths never reach the higher threshold, so that their one spell is cut at both ends."""
    paths = st.ensemble(st.KAZARASHI, 40, years=0.2, step=3, seed=1)
    joined = pd.concat([st.spells(path, threshold) for path in paths])
    values = np.concatenate([np.append(path.values, np.nan) for path in paths])
    one = st.spells(
        st.Record(pd.Series(values, pd.date_range("2000", periods=len(values), freq="3h"))), threshold
    )
    assert figures(joined) == pytest.approx(figures(one), rel=0.002)
    assert st.duration_density(joined, "high").equals(st.duration_density(one, "high"))
    assert (joined["duration"] == paths[0].hours).any() == (threshold == 300)


def test_gaps_do_not_bias_a_selection():
    values = st.simulate(st.KAZARASHI, years=4, seed=3).values.copy()
    values[np.random.default_rng(3).random(len(values)) < 0.1] = np.nan
    record = st.Record(pd.Series(values, pd.date_range("2000", periods=len(values), freq="h")))
    events = st.spells(record, 20)
    assert figures(events.query("kind == 'low'"))[1] == pytest.approx(figures(events)[1])
    later = st.spells(record.between(2002), 20)
    assert figures(events.query("start >= '2002'")) == pytest.approx(figures(later), rel=0.01)


def test_a_table_can_be_stored_and_read_again(events):
    from_csv = pd.read_csv(io.StringIO(events.to_csv(index=False)))
    assert figures(from_csv) == pytest.approx(figures(events))
    assert np.isnan(figures(from_csv.query("duration > 100"))[:, 1]).all()
    from_csv.attrs = json.loads(json.dumps(events.attrs))  # as Parquet files keep them
    assert st.spell_summary(from_csv).equals(st.spell_summary(events))
    long = pickle.loads(pickle.dumps(events)).query("duration > 100")
    assert figures(long) == pytest.approx(figures(events.query("duration > 100")))


def test_years_must_be_positive(events):
    with pytest.raises(ValueError, match="years"):
        st.spell_summary(events, years=0)
