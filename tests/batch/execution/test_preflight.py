"""What is refused, or said, before any kernel starts."""

from pathlib import Path

import pytest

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


@pytest.mark.parametrize("words", ["--horizon 30", "--year-start 10", "--show-unit cfs", "--traces 2"])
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
    assert load_run(dry.out).gauges[0].record == read | period | clock


def test_a_unit_that_is_only_assumed_is_pointed_out(dry, capsys):
    named = Path(dry.record("named.csv"))
    Path("bare.csv").write_text(named.read_text().replace("discharge_m3s", "discharge"))
    for words, warnings in [("named.csv", 0), ("bare.csv", 1), ("bare.csv --unit m3/s", 0)]:
        assert dry.run(*words.split(), "--epsilon", "0.1") == 0
        assert capsys.readouterr().err.count("m³/s is assumed") == warnings
