import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as some

from supoutools.analysis.spells.listing import parse_threshold, resolve_threshold, spells, tail_index
from supoutools.process.simulation.paths import simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.record import Record
from supoutools.rivers.river import River
from supoutools.uncertainty.bounds import lower_bound, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight

NAN = np.nan


def record(values, step="2h"):
    return Record(pd.Series(values, pd.date_range("2020-01-01", periods=len(values), freq=step), float))


def rows(events, *columns):
    return list(events[list(columns)].itertuples(index=False, name=None))


def test_event_table_of_a_record_with_a_gap():
    events = spells(record([1, 7, 9, 5, 2, 6, NAN, 8, 3, 6]), 5)
    assert list(events) == ["kind", "start", "duration", "peak", "volume", "censored"]
    assert rows(events, "kind", "duration", "peak", "volume", "censored") == [
        ("low", 2, 1, 4 * 7200, True),
        ("high", 4, 9, 6 * 7200, False),
        ("low", 4, 2, 3 * 7200, False),
        ("high", 2, 6, 7200, True),
        ("high", 2, 8, 3 * 7200, True),
        ("low", 2, 3, 2 * 7200, False),
        ("high", 2, 6, 7200, True),
    ]
    assert list(events["start"].dt.hour) == [0, 2, 6, 10, 14, 16, 18]


@pytest.mark.slow
@given(some.lists(some.sampled_from([0.0, 1.0, 2.0, 3.0, NAN]), max_size=40))
def test_agrees_with_a_plain_loop(middle):
    values = [1.0, 2.0, *middle, 3.0]
    groups = itertools.groupby(values, lambda x: "gap" if np.isnan(x) else "high" if x > 1 else "low")
    expected = [(kind, 2 * len(list(run))) for kind, run in groups if kind != "gap"]
    assert rows(spells(record(values), 1), "kind", "duration") == expected


@pytest.mark.parametrize(("threshold", "kind"), [(0, "high"), (1e9, "low")])
@pytest.mark.parametrize("continuous", [False, True])
def test_a_threshold_never_crossed_gives_one_censored_spell(threshold, kind, continuous):
    events = spells(simulate(KAZARASHI, years=1, seed=1), threshold, continuous)
    assert rows(events, "kind", "duration", "censored") == [(kind, pytest.approx(8760), True)]


def test_pooling_joins_each_kind_across_short_interruptions():
    values = [1, 1, 6, 7, 1, 9, 6, 2, 2, 8, 0, 2]
    assert rows(spells(record(values), 5, pool=2), "kind", "duration", "peak", "volume", "censored") == [
        ("low", 4, 1, 8 * 7200, True),
        ("high", 10, 9, 8 * 7200, False),
        ("low", 2, 1, 4 * 7200, False),
        ("low", 10, 0, 14 * 7200, True),
        ("high", 2, 8, 3 * 7200, False),
    ]
    assert rows(spells(record(values), 5, pool=2, min_duration=10), "kind") == [("high",), ("low",)]
    assert spells(record(values), 5, min_duration=100).empty


def test_pooling_stops_at_a_gap_and_censors_what_might_have_gone_on():
    events = spells(record([1, 1, 9, 1, NAN, 9, 1, 1]), 5, pool=2).query("kind == 'high'")
    assert rows(events, "duration", "censored") == [(2, True), (2, True)]


def test_a_level_is_the_quantile_of_a_record_and_of_a_model():
    assert resolve_threshold("50%", record([1, 2, NAN, 3, 10])) == 2.5
    path = simulate(KAZARASHI, years=0.1, seed=1)
    assert resolve_threshold(" 77.74449 %", path) == pytest.approx(20, rel=1e-3)
    assert resolve_threshold("20", path) == resolve_threshold(np.float32(20), KAZARASHI) == 20


@pytest.mark.parametrize(
    "threshold", ["", "%", "high", "0%", "100%", "nan", -1, np.inf, NAN, None, True, [1]]
)
def test_bad_thresholds_are_refused(threshold):
    with pytest.raises(ValueError, match="78%"):
        parse_threshold(threshold)


def test_bad_requests_name_the_remedy():
    with pytest.raises(ValueError, match="own step"):
        spells(record([1, 2, 3]), 2, continuous=True)
    with pytest.raises(ValueError, match="upcrossing_rate"):
        spells(simulate(SupOU(2, 0.1, 0.01, 0.01, 0), years=0.1, seed=1), 2, continuous=True)
    with pytest.raises(ValueError, match="simulate"):
        spells(KAZARASHI, 2)
    with pytest.raises(ValueError, match="pool"):
        spells(record([1, 2, 3]), 2, pool=-1)


def test_a_level_of_a_seasonal_river_is_that_of_the_whole_year():
    river = River(KAZARASHI, floor=2, season=[0.5, 2, 1, 0.5])
    events = spells(simulate(river, years=1, step=24, seed=1), "70%")
    assert events.attrs["threshold"] == river.ppf(0.7)
    assert events["peak"].min() >= 2


def test_the_tail_index_is_not_the_memory_exponent_plus_one():
    rough = SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
    limit = upper_bound(rough, Divergence(1, RegularizedWeight(1)), 30).model
    assert limit.memory_exponent == 0
    assert limit.mean_high_spell(100) < np.inf  # which an index of 1 would rule out
    assert tail_index(limit, 100) == tail_index(rough, 100) == tail_index(River(rough, beta=5), 100) == 1.65
    assert tail_index(replace(rough, A=2), 100) == 2


def test_the_tail_index_follows_the_slow_events_of_a_worst_case():
    steady = replace(KAZARASHI, A=2.5)
    wetter = upper_bound(steady, Divergence(3, ConstantWeight()), 1e-3).model  # φ grows like r^(−1/2)
    assert tail_index(wetter, 20) == pytest.approx(2)
    calmer = lower_bound(KAZARASHI, Divergence(2.5, RegularizedWeight(10)), 5, k=2, m=1).model
    sizes = np.geomspace(1, 1e4, 500)
    largest = sizes[np.isfinite(calmer.log_phi(1e-20, sizes))].max()
    indices = [tail_index(calmer, factor * largest) for factor in (0.5, 1.5, 2.5)]
    assert indices == pytest.approx([1.502, 2.004, 2.506])


def test_exact_spells_too_many_for_memory_are_refused(monkeypatch):
    path = simulate(KAZARASHI, years=100, step=24, seed=1)
    monkeypatch.setattr("supoutools.numerics.resources._free_memory", lambda: 2e6)
    assert len(spells(path, 1000, continuous=True))
    with pytest.raises(ValueError, match=r"spells need .* half of the free memory"):
        spells(path, 20, continuous=True)
