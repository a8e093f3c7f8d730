import math

import pytest

import supoutools as st
from supoutools.batch.settings.parameters import Settings


def test_text_stands_for_the_number_that_it_spells():
    settings = Settings(epsilon="1e-4", alpha="4", W="inf", scale="3e2", seed="7", thresholds="20 95 % 20")
    assert (settings.epsilon, settings.seed, settings.thresholds) == (1e-4, 7, [20, "95%"])
    assert settings.question.divergence == st.Divergence(4, st.ConstantWeight(300))
    assert Settings(reader={"dayfirst": "false", "unit": None}).reader == {"dayfirst": False}


@pytest.mark.parametrize("shown", ["m3/s", "cfs"])
def test_a_threshold_is_in_its_own_unit_and_a_bare_one_in_cubic_metres(shown):
    settings = Settings(thresholds="3000cfs 20 2e3 l/s 864 ML/day 1.5m3/s 95%", show_unit=shown)
    assert settings.thresholds == pytest.approx([3000 * 0.3048**3, 20, 2, 10, 1.5, "95%"])
    assert Settings(**settings.parameters()) == settings


def test_each_target_has_its_own_divergence():
    mean, variance = Settings().question, Settings(target="variance").question
    assert (mean.k, mean.m, mean.divergence) == (1, 0, st.Divergence(1, st.RegularizedWeight(1)))
    assert (variance.k, variance.m, variance.divergence) == (
        2,
        1,
        st.Divergence(2.5, st.RegularizedWeight(10)),
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"epsilon": -1}, "not negative"),
        ({"epsilon": math.nan}, "epsilon"),
        ({"epsilon": True}, "epsilon"),
        ({"target": "varience"}, "mean, variance, quantiles or flows"),
        ({"target": ["mean"]}, "mean, variance, quantiles or flows"),
        ({"fit_method": "moment"}, "Did you mean 'moments'"),
        ({"alpha": "rising"}, "increasing"),
        ({"scale": "harmonik"}, "harmonic"),
        ({"W": 0}, "W must be a positive"),
        ({"size_power": 1.5}, "from 0 to 1"),
        ({"target": "flows", "W": "inf"}, "--size-power 0"),
        ({"years": "inf"}, "years"),
        ({"seed": 1.5}, "whole number"),
        ({"levels": [90]}, "between 0 and 1"),
        ({"thresholds": []}, "empty"),
        ({"thresholds": ["120%"]}, "120%"),
        ({"thresholds": ["3000 furlongs"]}, "or cfs"),
        ({"thresholds": ["2mm/day"]}, "or cfs"),
        ({"thresholds": ["-5cfs"]}, "-5cfs"),
        ({"thresholds": ["cfs"]}, "cfs"),
        ({"thresholds": "3,000cfs"}, "with its comma"),
        ({"thresholds": ["2,5"]}, "with its comma"),
        ({"target": "flows", "supply": "120%"}, "under 100 %"),
        ({"target": "flows", "supply": 0}, "above 0"),
        ({"quantity": " "}, "must be a name"),
        ({"horizon": 0.5}, "from 1 up"),
        ({"horizon": "long"}, "from 1 up"),
        ({"year_start": 13}, "must be a month"),
        ({"show_unit": "mm/day"}, "ML/day"),
        ({"traces": -1}, "traces"),
        ({"traces": 2.5}, "whole number"),
        ({"confidence": 90}, "between 0 and 1"),
        ({"reader": {"units": "l/s"}}, "Did you mean 'unit'"),
        ({"reader": {"dayfirst": "maybe"}}, "true or false"),
        ({"reader": {"area_km2": "large"}}, "must be a number"),
        ({"reader": "l/s"}, "mapping"),
    ],
)
def test_a_bad_setting_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        Settings(**given)


def test_a_model_alone_has_no_record_and_nothing_at_all_is_trenton():
    alone = Settings(model="kazarashi")
    assert alone.load_record() is None
    assert alone.load_model(None) == st.KAZARASHI
    assert "Trenton" in Settings().load_record().name
    with pytest.raises(ValueError, match="need a record"):
        Settings(model="kazarashi", reader={"unit": "l/s"}).load_record()


def test_a_renamed_and_cut_synthetic_record_stays_labelled_synthetic():
    record = Settings(record="kazarashi_synthetic", gauge="Mine", reader={"step": 24}).load_record()
    assert record.step == 24
    assert record.name == "Mine (synthetic)"


def test_none_is_the_default_of_the_target():
    blank = dict.fromkeys(["fit_method", "thresholds", "size_power"])
    for target, expected in {
        "mean": ("moments", ["78%", "98.4%"], 0),
        "variance": ("moments", ["78%", "98.4%"], 0),
        "flows": ("droughts", ["10%", "98.4%"], 1),
    }.items():
        settings = Settings(target=target, **blank)
        assert (settings.fit_method, settings.thresholds, settings.size_power) == expected
        assert Settings(**settings.parameters()) == settings
    assert Settings(target="flows").question.divergence == st.Divergence(
        1, st.RegularizedWeight(1, size_power=1)
    )
    assert Settings(target="flows", size_power="0").question.divergence == Settings().question.divergence
