"""The code of the tutorial and the how-to pages runs as it stands, and does what the pages say."""

import contextlib
import re

import numpy as np
import pytest

import supoutools as st

pytestmark = pytest.mark.slow


def run(page, folder):
    """The names that the page's Python blocks define, when they are run in order in the folder."""
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.S))
    assert set(re.findall(r"\bst\.(\w+)", code)) <= set(st.__all__)
    assert not re.search(r"\._|from supoutools(?!\.views import plots)", code)
    names = {}
    with contextlib.chdir(folder):
        exec(code, names)
    return names


@pytest.fixture(scope="module")
def tutorial(checkout, tmp_path_factory):
    return run(checkout / "docs/tutorial.md", tmp_path_factory.mktemp("tutorial"))


@pytest.fixture(scope="module")
def measures(checkout, tmp_path_factory):
    return run(checkout / "docs/how-to/use-other-measures.md", tmp_path_factory.mktemp("measures"))


@pytest.fixture(scope="module")
def planning(checkout, tmp_path_factory):
    return run(checkout / "docs/how-to/plan-for-a-river.md", tmp_path_factory.mktemp("planning"))


def test_the_tutorial_finds_what_it_tells(tutorial):
    model, upper = tutorial["model"], tutorial["upper"]
    assert round(model.A, 2) == 1.46
    assert "lag window" in [check.name for check in tutorial["fit"].checks]
    assert tutorial["lower"].value < model.variance
    assert upper.value == pytest.approx(1.5 * model.variance, rel=1e-5)
    assert upper.phi(0.01, 10) < 1 < upper.phi(0.01, 200)


def test_a_saved_worst_case_comes_back_to_the_last_digit(tutorial):
    before, after = tutorial["upper"].model, tutorial["worst"]
    assert after is not before
    assert [after.cumulant(k) for k in (1, 2, 3)] == [before.cumulant(k) for k in (1, 2, 3)]
    assert after.unit == "nT"


def test_the_power_tail_needs_the_alpha_that_the_page_names(measures):
    assert measures["least"] == pytest.approx(5 / 3)
    assert measures["statuses"] == ["infinite", "optimal"]


def test_the_skewness_and_the_memory_move_as_the_page_says(measures):
    assert measures["skewness"] > st.KAZARASHI.skewness
    assert sorted(measures["memory"]["value"].round(3)) == [0.061, 0.318]
    assert st.KAZARASHI.acf(240) == pytest.approx(0.176, abs=5e-4)


def test_general_measures_are_fitted_to_the_record(measures):
    model, series = measures["model"], measures["record"].series
    assert measures["found"].success
    assert [model.mean, model.variance] == pytest.approx([series.mean(), series.var()], rel=0.01)
    assert model.acf(24) == pytest.approx(series.autocorr(1), abs=0.1)
    assert model.ppf([0.5, 0.99]) == pytest.approx(series.quantile([0.5, 0.99]).to_numpy(), rel=0.1)


def test_the_next_30_years_vary_more_than_another_80(planning):
    band = planning["band"]
    assert (band["lower"] < band["record"]).all() and (band["record"] < band["upper"]).all()
    as_long = st.calibrated_band(planning["river"], planning["record"], planning["divergence"], [0.05])
    assert band["lower"][0] < as_long["lower"][0] < as_long["upper"][0] < band["upper"][0]
    assert planning["drought"].model.ppf(0.05) == pytest.approx(band["lower"][0], rel=1e-3)


def test_the_futures_need_about_the_storage_that_30_years_of_the_record_did(planning):
    storage = planning["storage"]
    assert len(storage) == 300
    for first in (1950, 1990):
        needed = st.storage_needed(planning["record"].between(first, first + 29), planning["supply"])
        assert storage.quantile(0.01) < needed < storage.quantile(0.99)


def test_the_summer_low_flow_is_that_of_july_to_september(planning):
    river, worst, low_flow = planning["river"], planning["worst"], planning["low_flow"]
    weeks = np.linspace(181, 273, 27)[1::2]
    assert np.mean([worst.at(day).sf(low_flow) for day in weeks]) == pytest.approx(0.95, abs=1e-3)
    assert river.floor < low_flow < planning["drought"].value


def test_the_dam_is_noticed_and_the_later_years_are_fitted(planning):
    (change,) = [check for check in planning["checks"] if check.name == "change in the record"]
    assert re.search(r"198[456]", change.message)
    assert "change in the record" not in [check.name for check in st.fit(planning["since"]).checks]
    halved = planning["record"].series["1985":].mean() / 2
    assert planning["regulated"].model.mean == pytest.approx(halved, rel=0.1)
