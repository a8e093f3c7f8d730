from dataclasses import replace

import numpy as np
import pytest

import supoutools as st
from supoutools.analysis.fit.estimators import model_with
from supoutools.numerics.notes import sentences
from supoutools.rivers.futures import futures
from supoutools.rivers.simulation_error import quantile_error
from supoutools.rivers.storage_design import FUTURES, storage_design

pytestmark = pytest.mark.filterwarnings("error")

RIVER = st.River(model_with(10, 100, 0.3, 4, 0.004), floor=0.5, season=[2, 1, 0.4, 1], swing=0.4)


def topics(note):
    return {sentence.topic for sentence in sentences(note)}


@pytest.fixture(scope="module")
def record():
    return st.Record(st.simulate(RIVER, 8, 24, seed=0).to_series(), synthetic=True)  # which lacks leap days


@pytest.mark.slow
def test_the_design_is_the_quantiles_of_the_storages_of_futures(record):
    mean = record.series.mean()
    table = storage_design(RIVER, record, [2 * mean, 0.5 * mean], horizon=3, seed=1)
    assert table.supply.is_monotonic_increasing and table.supply.is_unique
    assert list(table.share[table.own]) == pytest.approx([0.5, 2])
    assert list(table.share[table.listed]) == pytest.approx([0.3, 0.5, 0.6, 0.8, 2])
    half, above = table[table.own].itertuples()
    needed = st.storage_needed(futures(RIVER, record, FUTURES, horizon=3, seed=1), half.supply)
    assert [half.half, half.nine_tenths, half.ninety_nine] == pytest.approx(
        list(needed.quantile([0.5, 0.9, 0.99]))
    )
    assert 0 < half.half_error < half.ninety_nine_error < 0.3 * half.ninety_nine
    with pytest.warns(UserWarning):
        assert half.record == st.storage_needed(record, half.supply)
    assert (half.years, half.futures, round(half.record_years)) == (3, FUTURES, 8)
    assert {"gaps", "few years"} <= topics(half.note) and "above the mean" in topics(above.note) - topics(
        half.note
    )


@pytest.mark.slow
@pytest.mark.parametrize("has_record", [False, True])
def test_with_no_record_or_a_short_one_the_design_is_from_plain_paths_and_says_so(record, has_record):
    short = record.between(end=2002) if has_record else None
    table = storage_design(replace(RIVER, swing=0), short, horizon=1, seed=1)
    assert all("plain paths" in topics(note) for note in table.note)
    assert table.record.notna().all() == has_record
    assert table.half.is_monotonic_increasing and table.half.iloc[-1] > 0


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_the_error_of_a_quantile_is_its_scatter_between_simulations(level):
    samples = np.random.default_rng(0).lognormal(0, 0.5, (300, 1000))
    scatter = np.quantile(samples, level, axis=0).std()
    assert np.median(quantile_error(samples, level)) == pytest.approx(scatter, rel=0.15)
