import errno
import os

import pandas as pd
import pytest

import supoutools as st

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
    assert st.Lesson.start({"In": ["%time x", "colour = None", injected]}).settings.target == "mean"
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


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (
            ["record = None\nseed = 1", "# Parameters\nyears = 50\n"],
            "Unknown parameter 'years'.*seed",
        ),
        (["record = None\nseed = 1", "# Parameters\nsead = 2\n"], "Did you mean 'seed'"),
        (["record = None\nseed = 1\ntraget = 'flows'"], "Did you mean 'target'"),
        (["record = None\nepsilon = None\nepsilom = 0.5"], "Did you mean 'epsilon'"),
        (["record = None\nthresholds = None\nthreshold = 20"], "Did you mean 'thresholds'"),
        (["record = None\nseed = 1\nw = 10"], "Did you mean 'W'"),
    ],
)
def test_a_parameter_that_would_be_ignored_stops_the_notebook(cells, message):
    with pytest.raises(ValueError, match=message) as refusal:
        st.Lesson.start({"In": cells})
    assert refusal.value._render_traceback_() == [f"ValueError: {refusal.value}"]


def test_a_corrected_cell_and_parameters_of_ones_own_pass():
    cells = [
        "seed = 1\nmodel = None\ntraget = 'flows'",
        "seed = 1\nepsilon = None\nepsilons = [1]\ncolour = 2",
    ]
    assert st.Lesson.start({"In": [*cells, "level = 3"], "model": "kazarashi"}).model == st.KAZARASHI


def test_a_misspelt_model_or_example_gets_a_suggestion():
    for parameters, nearest in [({"model": "kazarasi"}, "kazarashi"), ({"record": "Trentn"}, "trenton")]:
        with pytest.raises(ValueError, match=f"Did you mean '{nearest}'"):
            _ = st.Lesson.start(parameters).model


def test_a_gauge_that_came_as_a_number_is_pointed_out():
    with pytest.warns(UserWarning, match="leading zeros.*-r gauge"):
        st.Lesson.start({"model": "kazarashi", "gauge": 1463500})


def test_the_constant_weight_works_with_the_default_scale():
    lesson = st.Lesson.start({"model": "kazarashi", "W": "inf", "alpha": 4})
    upper, lower = lesson.outlook.worst_cases
    assert (upper.status, lower.status) == ("optimal", "optimal")
    assert lower.value < st.KAZARASHI.mean < upper.value


def test_a_table_says_that_it_is_not_in_the_shown_unit(capsys):
    for unit, says in [("cfs", True), ("m3/s", False)]:
        st.Lesson.start({"model": "kazarashi", "show_unit": unit}).show(None, pd.DataFrame({"value": [1.0]}))
        assert ("in m³/s, and not in ft³/s" in capsys.readouterr().out) == says


@pytest.fixture(scope="module")
def prices(brook):
    return st.Record(brook.series.to_numpy(), quantity="price", unit="$")


def test_the_defaults_follow_the_record(brook, prices):
    of_river = st.Lesson.start({"record": brook})
    assert (of_river.settings.max_lag, of_river.settings.years, of_river.has_river) == (720, 200, True)
    lesson = st.Lesson.start({"record": prices.series, "quantity": "price", "target": "variance"})
    assert (lesson.settings.max_lag, lesson.model.quantity, lesson.has_river) == (250, "price", False)
    assert st.Lesson.start({"record": prices, "target": "variance"}).question.unit == "$²"


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"target": "flows"}, "--target quantiles"),
        ({"fit_method": "droughts"}, "--fit distribution"),
        ({"show_unit": "cfs"}, "Leave out show_unit"),
        ({"horizon": 30}, "--horizon.*Leave it out"),
        ({"traces": 2}, "st.ensemble"),
        ({"supply": "40%"}, "--target flows"),
        ({"model": "kazarashi"}, "model is of discharge"),
        ({"quantity": "price", "thresholds": "30cfs"}, "own unit"),
        ({"quantity": "wind"}, "is a record of price"),
    ],
)
def test_what_needs_a_river_is_refused_for_a_price(prices, parameters, message):
    with pytest.raises(ValueError, match=message):
        _ = st.Lesson.start({"record": prices, **parameters}).model


def test_a_model_made_by_hand_takes_the_terms_of_its_record_or_target(prices):
    model = st.SupOU(A=2.5, B=0.02, c_nu=0.001, p=0.1, q=-0.1)
    assert st.Lesson.start({"model": model}).question.unit == ""
    assert st.Lesson.start({"model": model, "record": prices}).question.unit == "$"
    assert st.Lesson.start({"model": model, "target": "flows"}).question.unit == "m³/s"
