"""The code of docs/recipes.md runs as it stands, and does what the page says."""

import re

import numpy as np
import pytest

import supoutools as st

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def code(checkout):
    page = (checkout / "docs/recipes.md").read_text(encoding="utf-8")
    return "\n".join(re.findall(r"```python\n(.*?)```", page, re.S))


@pytest.fixture(scope="module")
def found(code):
    names = {}
    exec(code, names)
    return names


def test_the_recipes_use_public_names_only(code):
    assert set(re.findall(r"\bst\.(\w+)", code)) <= set(st.__all__)
    assert not re.search(r"\._|from supoutools", code)


def test_the_next_30_years_vary_more_than_another_80(found):
    band = found["band"]
    assert (band["lower"] < band["record"]).all() and (band["record"] < band["upper"]).all()
    as_long = st.calibrated_band(found["river"], found["record"], found["divergence"], [0.05])
    assert band["lower"][0] < as_long["lower"][0] < as_long["upper"][0] < band["upper"][0]


def test_the_drought_scenario_reaches_the_range_and_needs_the_larger_reservoir(found):
    assert found["drought"].model.ppf(0.05) == pytest.approx(found["band"]["lower"][0], rel=1e-3)
    fitted, drought = (np.median(volumes) for volumes in found["storage"].values())
    assert drought > fitted
    thirty_years = found["record"].between(1960, 1989)
    assert 0.5 < fitted / (st.storage_needed(thirty_years, found["supply"]) / 1e6) < 2


def test_the_summer_low_flow_is_that_of_july_to_september(found):
    river = found["river"]
    weeks = np.linspace(181, 273, 27)[1::2]
    assert np.mean([river.at(day).sf(found["usual"]) for day in weeks]) == pytest.approx(0.95, abs=5e-4)
    assert river.floor < found["lowest"] < found["usual"] < river.ppf(0.05)


def test_the_dam_is_noticed_and_the_later_years_are_fitted(found):
    (change,) = [check for check in found["checks"] if check.name == "change in the record"]
    assert re.search(r"198[456]", change.message)
    regulated = found["regulated"]
    assert "change in the record" not in [check.name for check in st.fit(found["since"]).checks]
    assert regulated.model.mean == pytest.approx(found["record"].series["1985":].mean() / 2, rel=0.1)
