import errno
import os

import pandas as pd
import pytest

import supoutools as st
from supoutools.batch.settings.parameters import Settings

RIVER = st.River(st.KAZARASHI, beta=0.5, floor=2, season=[0.8, 2.0, 0.7, 0.5])


@pytest.fixture(scope="module")
def brook():
    return st.example("flat_brook").between(2000, 2009)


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


@pytest.mark.parametrize("model", [st.KAZARASHI, RIVER])
def test_a_model_is_taken_as_an_object_and_kept(model, tmp_path):
    lesson = st.Lesson.start({"model": model, "output_dir": tmp_path})
    assert lesson.model is model and lesson.record is None and lesson.fit is None
    lesson.show("model", lesson.model)
    assert st.Lesson.start({"model": tmp_path / "model.json"}).model == model


def test_a_fit_stands_for_its_model(brook):
    fitted = st.fit(brook)
    assert st.Lesson.start({"model": fitted}).model is fitted.model


def test_a_record_is_taken_as_an_object_and_fitted_once(brook):
    lesson = st.Lesson.start({"record": brook})
    assert lesson.record is brook
    assert lesson.model is lesson.fit.model and lesson.model == st.fit(brook).model


def test_a_series_is_read_with_the_readers_options(brook):
    lesson = st.Lesson.start({"record": brook.series * 1000, "reader": {"unit": "l/s"}, "gauge": "Mine"})
    assert lesson.settings.record and (lesson.record.name, lesson.record.unit) == ("Mine", "l/s")
    pd.testing.assert_series_equal(lesson.record.series, brook.series)


def test_an_object_that_cannot_be_used_is_refused(brook):
    for parameters, message in [
        ({"record": brook.series.to_frame()}, "Pick one column"),
        ({"record": brook, "reader": {"unit": "l/s"}}, r"\(unit\) need a record in a file"),
        ({"record": brook.series, "reader": {"station": "1"}}, r"\(station\) need a record in a file"),
        ({"model": brook}, "a model or a fit, not a Record"),
    ]:
        with pytest.raises(ValueError, match=message):
            _ = st.Lesson.start(parameters).model


def test_a_full_disk_names_the_file_and_spares_the_earlier_one(tmp_path, monkeypatch):
    lesson = st.Lesson.start({"output_dir": tmp_path})
    lesson.keep("note", "earlier")

    def full(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "replace", full)
    with pytest.raises(OSError, match=r"Free some space, or choose another output_dir.*note\.txt"):
        lesson.keep("note", "later")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
