"""What is refused, or said, before any kernel starts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import supoutools as st
from supoutools.batch.manifest import load_run
from supoutools.batch.settings import sources

FLOWS = ("--target", "flows")


@pytest.fixture
def river(dry):
    st.save_model(st.River(st.KAZARASHI, beta=0.5, floor=2, season=[0.8, 2.0, 0.7, 0.5]), "river.json")
    return "--model", "river.json"


@pytest.mark.slow
def test_the_fit_of_a_river_is_left_to_the_notebook(dry, monkeypatch):
    monkeypatch.setattr(sources, "fit", lambda *_, **__: pytest.fail("preflight fitted"))
    assert dry.run(dry.record("a.csv"), *FLOWS) == 0
    settings = load_run(dry.out).gauges[0].settings
    assert [settings[name] for name in ("fit_method", "size_power", "thresholds")] == [
        "droughts",
        1,
        ["10%", "98.4%"],
    ]


@pytest.mark.parametrize("target", ["mean", "variance", "flows"])
def test_a_stored_river_is_accepted(dry, river, target):
    assert dry.run(*river, "--target", target) == 0


@pytest.mark.parametrize("stored", [False, True])
def test_too_few_years_to_calibrate_are_refused_with_a_way_out(dry, river, capsys, stored):
    words = (dry.record("a.csv", last_day=1400), *(river if stored else FLOWS))
    assert (dry.run(*words), dry.performed) == (2, [])
    message = capsys.readouterr().err
    assert "needs 5 years" in message and not dry.out.exists()
    assert dry.run(*words, "--epsilon", message.partition("--epsilon ")[2].split()[0]) == 0


@pytest.mark.parametrize("words", ["--alpha 0.5", "--model kazarashi --W inf --size-power 0 --alpha 5"])
def test_a_divergence_that_flows_cannot_be_bounded_under_is_refused(dry, words):
    assert (dry.run(*FLOWS, *words.split()), dry.performed) == (2, [])


@pytest.mark.parametrize("words", [FLOWS, ("--size-power", "0.5")])
def test_a_notebook_that_would_pass_over_the_size_power_is_refused(dry, capsys, words):
    dry.edit("03_worst_case", parameters="model = epsilon = output_dir = target = None")
    assert dry.run("--model", "kazarashi", *words) == 2
    assert "03_worst_case.ipynb has no parameter size_power" in capsys.readouterr().err
    assert dry.run("--model", "kazarashi") == 0


@pytest.mark.parametrize(
    "words", ["--horizon 30", "--year-start 10", "--show-unit cfs", "--traces 2", "--quantity discharge"]
)
def test_a_notebook_that_would_pass_over_a_newer_setting_is_refused(dry, capsys, words):
    dry.edit("04_thresholds", parameters="model = epsilon = output_dir = target = size_power = None")
    assert dry.run("--model", "kazarashi", *words.split()) == 2
    assert f"would pass over {words.split()[0]}" in capsys.readouterr().err


def test_a_horizon_needs_five_years_whatever_the_model(dry, capsys):
    assert (dry.run(dry.record("a.csv", last_day=1400), "--horizon", "30"), dry.performed) == (2, [])
    assert "needs 5 years" in capsys.readouterr().err


def test_the_manifest_says_what_was_read(dry):
    flows = st.example("flat_brook").between(2001, 2010).series.mul(1000).rename("Q (l/s)")
    flows.iloc[100:110], flows.iloc[200:220] = None, 0
    flows.to_csv("a.csv", index_label="date")
    assert dry.run("a.csv") == 0
    read = {"column": "Q (l/s)", "unit": "l/s", "unit_assumed": False, "synthetic": False, "step": 24}
    period = {"start": "2001-01-01", "end": "2010-12-31", "missing": 10 / 3652, "zeros": 20 / 3642}
    clock = {"quantity": "discharge", "count": 3642, "clock": "calendar", "time_unit": ["day", 24]}
    facts = load_run(dry.out).gauges[0].record
    observed = facts.pop("observed")
    assert facts == read | period | clock
    assert [observed["mean"], observed["0.5"]] == pytest.approx([flows.mean() / 1000, flows.median() / 1000])


def test_the_observed_figures_make_up_for_winters_under_ice(dry, shared):
    whole = st.read_discharge(shared / "rivers/06191500.csv.gz").series
    iced = whole.mask(whole.index.month.isin([11, 12, 1, 2, 3]) & (whole.index.year % 10 < 7))
    iced.rename("discharge_m3s").to_csv("iced.csv", index_label="date")
    assert dry.run("iced.csv", "--epsilon", "0.1") == 0
    observed = load_run(dry.out).gauges[0].record["observed"]
    assert iced.mean() > 1.25 * whole.mean()
    expected = [whole.mean(), whole.var(), *whole.quantile([0.05, 0.5, 0.99])]
    assert list(observed.values()) == pytest.approx(expected, rel=0.1)


def prices(values, spacing="D"):
    times = pd.date_range("1980", periods=len(values), freq=spacing, name="date")
    pd.Series(values, times, name="close").to_csv("prices.csv")
    return "prices.csv"


WALK = np.exp(np.random.default_rng(1).normal(0, 0.05, 400).cumsum())


@pytest.mark.parametrize(
    ("values", "words", "remedy"),
    [
        (WALK - WALK.mean(), "", "absolute"),
        (np.ones(400), "", "constant"),
        (WALK[:20], "", "100"),
        (WALK, "--target flows", "--target quantiles"),
        (WALK, "--fit droughts", "distribution"),
        (WALK, "--show-unit cfs", "Leave it out"),
        (WALK, "--horizon 10", "Leave it out"),
    ],
)
def test_what_does_not_suit_a_price_is_refused_with_the_remedy(dry, capsys, values, words, remedy):
    assert (dry.run(prices(values), "--quantity", "price", *words.split()), dry.performed) == (2, [])
    assert remedy in capsys.readouterr().err


@pytest.mark.parametrize("words", ["--target flows", "--fit signatures"])
def test_monthly_discharge_is_refused_only_what_needs_days(dry, capsys, words):
    monthly = prices(WALK, "MS"), "--column", "close", "--unit", "m3/s"
    assert (dry.run(*monthly, *words.split()), dry.performed) == (2, [])
    assert "month" in capsys.readouterr().err
    assert dry.run(*monthly) == 0


def test_a_general_model_beside_a_record_needs_an_epsilon(dry, capsys):
    st.save_model(st.GeneralSupOU(0.05, st.CompoundPoisson(0.01, stats.expon(scale=5))), "general.json")
    words = prices(WALK), "--quantity", "price", "--model", "general.json"
    assert (dry.run(*words), dry.performed) == (2, [])
    assert dry.run(*words, "--epsilon", capsys.readouterr().err.partition("--epsilon ")[2].split()[0]) == 0


def test_a_series_gets_its_own_clock_and_defaults(dry):
    assert dry.run(prices(WALK, "MS"), "--quantity", "price", "--unit", "$") == 0
    (gauge,) = load_run(dry.out).gauges
    assert [gauge.record[name] for name in ("quantity", "unit", "clock")] == ["price", "$", "months"]
    assert (gauge.settings["max_lag"], gauge.years) == (40 * 730.5, {})


def test_a_unit_that_is_only_assumed_is_pointed_out(dry, capsys):
    named = Path(dry.record("named.csv"))
    Path("bare.csv").write_text(named.read_text().replace("discharge_m3s", "discharge"))
    for words, warnings in [("named.csv", 0), ("bare.csv", 1), ("bare.csv --unit m3/s", 0)]:
        assert dry.run(*words.split(), "--epsilon", "0.1") == 0
        assert capsys.readouterr().err.count("m³/s is assumed") == warnings
