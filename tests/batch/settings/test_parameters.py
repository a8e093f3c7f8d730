import math

import pandas as pd
import pytest

import supoutools as st
from supoutools.batch.settings.parameters import Settings


def test_text_stands_for_the_number_that_it_spells():
    settings = Settings(epsilon="1e-4", alpha="4", W="inf", scale="3e2", seed="7", thresholds="20 95 % 20")
    assert (settings.epsilon, settings.seed, settings.thresholds) == (1e-4, 7, [20, "95%"])
    assert settings.question.divergence == st.Divergence(4, st.ConstantWeight(300))
    assert Settings(reader={"dayfirst": "false", "unit": None}).reader == {"dayfirst": False}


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
        ({"target": "varience"}, "mean or variance"),
        ({"target": ["mean"]}, "mean or variance"),
        ({"fit_method": "moment"}, "Did you mean 'moments'"),
        ({"alpha": "rising"}, "increasing"),
        ({"scale": "harmonik"}, "harmonic"),
        ({"W": 0}, "W must be a positive"),
        ({"years": "inf"}, "years"),
        ({"seed": 1.5}, "whole number"),
        ({"levels": [90]}, "between 0 and 1"),
        ({"thresholds": []}, "empty"),
        ({"thresholds": ["120%"]}, "120%"),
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


def test_a_lesson_keeps_results_only_where_it_is_told_to(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = pd.DataFrame({"value": [1 / 3]})
    st.Lesson.start({"model": "kazarashi", "unrelated": 1}).show("table", table)
    assert not list(tmp_path.iterdir())
    lesson = st.Lesson.start({"model": "kazarashi", "output_dir": "a/b"})
    lesson.show("table", table)
    lesson.keep("model", lesson.model)
    assert pd.read_csv("a/b/table.csv").equals(table)
    assert st.load_model("a/b/model.json") == st.KAZARASHI
    assert lesson.epsilon == pytest.approx(0.01 * st.KAZARASHI.mean)


def test_a_parameter_that_the_user_declared_is_no_misspelling():
    injected = "# Parameters\ncolour = 'red'\n"
    assert st.Lesson.start({"In": ["%time x", "colour = None", injected]}).settings == Settings()
    with pytest.raises(ValueError, match="Unknown parameter 'colour'"):
        st.Lesson.start({"In": [injected]})
