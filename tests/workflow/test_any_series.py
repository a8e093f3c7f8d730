"""Fits, checks, calibration and spells of series that are no rivers, and of rivers with seasonal gaps."""

import json
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.defaults import longest_lag, simulation_years
from supoutools.analysis.fit.estimators import model_with

RIVER_WORDS = re.compile(r"river|gauge|flow|flood|drought|discharge|m³|\bdry\b|\bwet\b|agency|climate", re.I)
COUNT = 3000
PLACE = np.linspace(0, 1, COUNT)
INDEXES = {
    "steps": pd.RangeIndex(COUNT),
    "trading days": pd.bdate_range("2001", periods=COUNT),
    "months": pd.date_range("1701", periods=COUNT, freq="MS"),
    "calendar": pd.date_range("2024", periods=COUNT, freq="100ms"),
}
KL = st.Divergence()


@cache
def plain(seed=0):
    """Synthetic values with H = 0.75."""
    return st.simulate(model_with(10, 36, 0, A=1.5, B=0.3), COUNT / 8760, seed=seed).values


def price(values, clock="steps"):
    return st.Record(pd.Series(values, INDEXES[clock][: len(values)]), quantity="price", unit="$")


def raised(record, method="moments"):
    return {check.name: check for check in st.fit(record, method).checks}


@pytest.mark.parametrize("clock", INDEXES)
def test_the_clock_changes_only_the_speeds(clock):
    fit = st.fit(price(plain(), clock))
    by_steps = st.fit(price(plain())).model
    model = fit.model
    assert [model.A, model.B * fit.record.step, model.q] == pytest.approx(
        [by_steps.A, by_steps.B, by_steps.q]
    )
    assert (model.quantity, model.unit, fit.max_lag) == ("price", "$", 250 * fit.record.step)
    assert not RIVER_WORDS.search(repr(fit))


def test_defaults_go_by_count_except_for_a_river():
    river = st.Record(pd.Series(plain(), pd.date_range("2001", periods=COUNT)))
    assert (longest_lag(river), simulation_years(river)) == (720, 200)
    assert longest_lag(price(plain()[:400], "months")) == 40 * 730.5
    assert simulation_years(price(plain())) * 8760 == pytest.approx(73_000)
    assert "short record" in set(raised(price(plain()[:400], "months"))) - set(raised(price(plain())))


@pytest.mark.parametrize("clock", INDEXES)
@pytest.mark.parametrize(
    ("factor", "name", "words"),
    [
        (np.exp(2.5 * PLACE), "change in the record", "rose by .* in a trend"),
        (np.where(PLACE < 0.6, 5, 1), "change in the record", "fell by .* around"),
        (np.where(abs(PLACE - 0.5) < 0.15, 10, 1), "change in the record", "rose by .* from about"),
        (
            1 + 0.6 * np.sin(np.arange(COUNT) / 8),
            "cycle",
            r"about 5\d?\.\d+ (steps|trading days|months|seconds)",
        ),
    ],
)
def test_a_trend_or_a_cycle_raises_its_check_on_any_clock(clock, factor, name, words):
    check = raised(price(plain() * factor, clock))[name]
    assert re.search(words, check.message) and not RIVER_WORDS.search(str(check))


@pytest.mark.slow
def test_plain_long_memory_is_seldom_taken_for_a_trend_or_a_cycle():
    """At a true rate of 8 % this fails 1 % of the time, and at 30 % it fails 94 % of the time."""
    alarms = [bool({"change in the record", "cycle"} & set(raised(price(plain(seed))))) for seed in range(40)]
    assert sum(alarms) <= 7


def test_the_other_checks_speak_of_the_series():
    values = np.where(plain() < 4, 0, plain()) * (1 + 0.8 * np.cos(np.arange(COUNT) * np.pi / 6))
    values[1500] = 900
    values[2::12] = values[5::12] = np.nan
    checks = raised(price(values, "months"))
    assert {"many gaps", "seasonal gaps", "many zeros", "one peak", "poor distribution"} <= set(checks)
    assert "peak of 1826-01 (900 $)" in checks["one peak"].message
    assert not RIVER_WORDS.search(" ".join(map(str, checks.values())))


def results_at_scale(factor):
    values = plain()[:1000] * factor
    values[500] *= 30
    record = price(values, "trading days")
    figures = []
    for method in ("moments", "distribution"):
        fit = st.fit(record, method)
        figures += [fit.model.A, fit.model.q, fit.model.mean / factor, fit.duration_error, len(fit.checks)]
    # The searches end a few parts in ten million apart, which is enough to draw other events from one seed.
    model = model_with(11 * factor, 120 * factor**2, 0.7, A=1.7, B=0.01)
    table = st.calibrate(model, record, KL, levels=0.5, replicates=100, seed=1).table
    spells = st.compare_spells({"model": model}, "80%", record, years=20, seed=1).table
    # The harmonic scale of the weight, and so ε, is in the unit of the values.
    return [*figures, table["epsilon"][0] / factor, table["low"][0] / factor, *spells["value"]]


@pytest.mark.slow
def test_the_size_of_the_values_changes_no_relative_result():
    usual = results_at_scale(1)
    for factor in (1e6, 1e-6):
        assert results_at_scale(factor) == pytest.approx(usual, rel=1e-4)


@pytest.mark.slow
def test_spells_and_calibration_are_in_the_terms_of_the_series():
    record = price(plain(), "trading days")
    fit = st.fit(record)
    comparison = st.compare_spells({"fit": fit}, [0, "90%"], record, years=40, seed=1)
    calibration = st.calibrate(fit, record, KL, replicates=100, seed=1)
    shown = "\n".join(map(repr, [comparison, calibration, st.annual_radius(fit, record, KL)]))
    assert (
        "rate (per 100 trading days)" in shown and "true mean, $." in shown and not RIVER_WORDS.search(shown)
    )
    notes = {note.topic: note for note in comparison.notes}
    assert notes["under the floor"].fields["models"] == ["fit"]
    assert "The price never falls to 0 $" in notes["under the floor"]


def test_volumes_and_rates_of_spells_count_trading_days():
    record = price(np.tile([1.0, 1, 1, 5, 5, 5, 5], 30), "trading days")
    events = st.spells(record, 2)
    assert events["volume"].iloc[:2].tolist() == pytest.approx([3, 12])
    high = st.spell_summary(events.iloc[10:30]).loc["high"]
    assert high["share"] == pytest.approx(4 / 7) and "70 trading days" in high["note"]


def test_refusals_name_the_remedy():
    monthly = st.Record(pd.Series(plain(), INDEXES["months"]))
    assert st.fit(monthly).model.unit == "m³/s"
    for record in (monthly, price(plain())):
        with pytest.raises(ValueError, match='The drought fit needs a river.*method="distribution"'):
            st.fit(record, "droughts")
    with pytest.raises(ValueError, match='"years" needs a river.*rule="replicates"'):
        st.calibrate(st.fit(record), record, KL, rule="years")
    with pytest.raises(ValueError, match=r"constant at 3 \$"):
        st.fit(price(np.full(200, 3)))
    with pytest.raises(ValueError, match="too few.*longer record"):
        st.fit(price(plain()[:50]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "A", "q", "misses"),
    [
        ("vix_daily.csv.gz", 1.64, 0.67, [2.3, 2.8]),
        ("henry_hub_monthly.csv", 1.51, -0.11, [8.1, 5.2]),
        ("beijing_air_hourly.csv.gz", 20.26, -1.24, [4.2, 3.5]),
        ("two_cities_weather.csv.gz", 2.47, -0.04, [1.1, 1.2]),
        ("nile_minima_yearly.txt", 1.40, 0.22, [4.7, 3.0]),
    ],
)
def test_fits_of_real_series(shared, file, A, q, misses):
    options = pd.read_csv(shared / "series" / "expected.csv", index_col="file")["options"].fillna("{}")[file]
    record = st.read_series(shared / "series" / file, **json.loads(options))
    fits = [st.fit(record, method) for method in ("moments", "distribution")]
    assert [fits[0].model.A, fits[0].model.q] == pytest.approx([A, q], abs=0.01)
    assert [fit.duration_error for fit in fits] == pytest.approx(misses, abs=0.1)


def test_the_geomagnetic_example_has_its_credit_and_its_caveat():
    record = st.example("geomagnetic")
    assert (record.quantity, record.unit, record.series.count()) == ("Ap index", "nT", 24_472)
    assert all(words in record.summary() for words in ("GFZ Potsdam, under CC BY 4.0", "solar cycle"))
    assert round(st.fit(record, max_lag=720).model.A, 2) == 1.46


@pytest.fixture(params=["synthetic", "06191500"])
def snowmelt(request):
    if request.param != "synthetic":
        path = request.getfixturevalue("shared") / "rivers" / f"{request.param}.csv.gz"
        return pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    days = pd.date_range("1980", "2009-12-31")
    core = st.simulate(model_with(10, 10, 0, A=3, B=0.01), 31, step=24, seed=0).values[: len(days)]
    return pd.Series(core * np.exp(np.cos(2 * np.pi * (days.day_of_year - 190) / 365)), days)


@pytest.mark.slow
def test_winters_lost_to_ice_bias_no_figure_and_raise_no_false_check(snowmelt):
    frozen = snowmelt.mask(snowmelt.index.month.isin([11, 12, 1, 2, 3]) & (snowmelt.index.year % 10 < 7))
    whole, gappy = st.Record(snowmelt), st.Record(frozen)
    assert frozen.mean() > 1.2 * snowmelt.mean()
    assert st.choose_thresholds(["10%"], gappy) == pytest.approx(
        st.choose_thresholds(["10%"], whole), rel=0.1
    )
    fit, true = st.fit(gappy, "distribution"), st.fit(whole, "distribution")
    observed = fit.table["observed"]
    assert observed.iloc[:2].tolist() == pytest.approx(true.table["observed"].iloc[:2].tolist(), rel=0.05)
    assert fit.model.mean == pytest.approx(true.model.mean, rel=0.05)
    assert f"year-round mean {observed['mean']:.4g} m³/s" in gappy.summary()
    table = st.compare_models({"true": true}, gappy)
    assert table.loc["mean", "record"] == observed["mean"]
    assert table.loc["duration_error", "true"] == pytest.approx(true.duration_error, abs=2)
    assert not {"missed moments", "poor flow-duration curve"} & set(raised(gappy, "signatures"))
