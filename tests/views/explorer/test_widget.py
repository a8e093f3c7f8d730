"""The explorer, moved through its widgets' values as a browser would."""

import datetime as dt
import html
import math
import re
import warnings

import pytest

import supoutools as st
from supoutools.batch.settings.study import build_study
from supoutools.views.explorer import panels as explorer_panels

ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)


@pytest.fixture(scope="module")
def brook():
    return st.example("flat_brook").between(2000, 2009)


def move(explorer, **values):
    for name, value in values.items():
        explorer._sliders.controls[name].value = value


def upload(explorer, files):
    stamp = {"type": "", "last_modified": dt.datetime(2020, 1, 1, tzinfo=dt.UTC)}
    sent = {
        name: {"name": name, "size": len(text), "content": memoryview(text.encode()), **stamp}
        for name, text in files.items()
    }
    button = explorer._picker.upload  # ipywidgets 7 holds a dict, and later versions a tuple
    button.set_trait("value", sent if isinstance(button.value, dict) else list(sent.values()))


def csv(record, heading="discharge_m3s", **options):
    return record.series.rename(heading).to_csv(**options)


def words(widget):
    return html.unescape(re.sub("<[^>]*>", "", widget.value))


def shown(explorer):
    """The numbers in the headline, by side."""
    found = re.findall(r'class="supou-(upper|lower)">([^<]*)', explorer._headline.value)
    return {side: float(text.replace(",", "").replace("infinite", "inf")) for side, text in found}


def pictures(explorer):
    return {name: bytes(panel.image.value) for name, panel in explorer._panels.items()}


def changed(before, after):
    return {name for name in before if before[name] != after[name]}


def assert_shows_nothing(explorer):
    assert shown(explorer) == {}
    assert explorer._figures.layout.display == "none"
    assert explorer._button.disabled
    with pytest.raises(ValueError, match="nothing to export"):
        explorer.export()


def test_only_the_panels_that_depend_on_a_slider_follow_it():
    explorer = st.Explorer(model=st.KAZARASHI, epsilon=0.123)
    first = pictures(explorer)
    move(explorer, epsilon=0.5)
    kl = st.Divergence(1, st.RegularizedWeight(W=1))
    assert shown(explorer)["upper"] == pytest.approx(st.upper_bound(st.KAZARASHI, kl, 0.5).value, rel=1e-5)
    second = pictures(explorer)
    assert changed(first, second) == {"bounds", "phi", "duration", "spells"}
    move(explorer, threshold="95%")
    assert changed(second, pictures(explorer)) == {"duration", "spells"}


def test_reused_axes_keep_nothing_of_earlier_settings():
    explorer = st.Explorer(model=st.KAZARASHI, target="variance", alpha=0.5, epsilon=70, threshold="99.9%")
    move(explorer, target="mean", alpha=2, epsilon=0.1, threshold="78%")
    assert pictures(explorer) == pictures(st.Explorer(model=st.KAZARASHI, alpha=2, epsilon=0.1))


def test_the_spells_are_the_exact_ones():
    explorer = st.Explorer(model=st.KAZARASHI, threshold=20, show="spells")
    assert re.search(r"benchmark\s+22.26\s+88.22\s+22.1\s+77.2\s", words(explorer._panels["spells"].caption))


@pytest.mark.parametrize(
    ("settings", "upper", "phrase"),
    [
        ({"alpha": 0.9}, math.inf, "With α below 1"),
        ({"W": math.inf}, math.inf, "ever slower recessions"),
        ({"target": "variance", "alpha": 1}, math.inf, "cannot hold back giant floods"),
        ({"epsilon": 10}, 72.80949, "not attained"),
        ({"epsilon": 0, "threshold": 0}, ROUGH.mean, "+0.0 %"),
    ],
)
def test_unusual_bounds_are_explained_and_still_drawn(settings, upper, phrase):
    explorer = st.Explorer(model=ROUGH, **settings)
    assert shown(explorer)["upper"] == pytest.approx(upper, rel=1e-5)
    assert phrase in words(explorer._headline)
    assert all(picture.startswith(b"\x89PNG") for picture in pictures(explorer).values())


def test_a_new_target_brings_its_defaults_only_to_unmoved_sliders():
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    move(explorer, W=100, target="variance")
    assert (explorer._scene.alpha, explorer._scene.W) == (2.5, 100)


def test_a_refused_setting_hides_the_old_results_until_it_is_mended(brook):
    explorer = st.Explorer(model=st.KAZARASHI, scale="paper", show=[])
    before = shown(explorer)
    explorer._picker.choice.value = "flat_brook"
    assert "only for q < 0" in words(explorer._headline)
    assert_shows_nothing(explorer)
    explorer._picker.choice.value = "given"
    assert shown(explorer) == before and explorer._figures.layout.display is None


def test_a_failing_panel_explains_itself_and_spares_the_others(monkeypatch):
    explorer = st.Explorer(model=st.KAZARASHI, show=["bounds", "phi"])
    before = pictures(explorer)

    def fail(*arguments, **options):
        warnings.warn("doubtful", st.AccuracyWarning, stacklevel=1)
        raise OverflowError("<b>too big")

    monkeypatch.setattr(explorer_panels.plots, "phi", fail)
    move(explorer, epsilon=1)
    panel = explorer._panels["phi"]
    assert words(panel.caption) == "OverflowError: <b>too bigdoubtful"
    assert panel.image.layout.display == "none"
    assert "bounds" in changed(before, pictures(explorer))


def test_an_interrupted_redraw_stays_faded(monkeypatch):
    explorer = st.Explorer(model=st.KAZARASHI, show=["phi"])

    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(explorer_panels.plots, "phi", interrupt)
    with pytest.raises(KeyboardInterrupt):
        move(explorer, epsilon=1)
    assert "supou-stale" in explorer._results._dom_classes


@pytest.mark.parametrize("fault", ["empty", "prose", "constant"])
def test_a_bad_upload_is_explained_in_place(brook, fault):
    explorer = st.Explorer(brook, show=[])
    texts = {"empty": "", "prose": "Dear <i>all</i>,\n", "constant": (0 * brook.series + 3).to_csv()}
    upload(explorer, {"a&b.csv": texts[fault]})
    report = explorer._picker.report.value
    assert 'role="alert"' in report and "Error" not in report and "<i>" not in report and "a&b" not in report
    assert_shows_nothing(explorer)


def test_the_readers_options_apply_to_one_upload_only(brook):
    explorer = st.Explorer(brook, show=[])
    before = shown(explorer)
    upload(explorer, {"a.csv": csv(brook, "flow")})
    assert "m³/s is assumed" in words(explorer._picker.report)
    explorer._picker.options["step"].value = "weekly"
    assert "step must be a number" in words(explorer._picker.report)
    explorer._picker.options["step"].value = ""
    explorer._picker.options["unit"].value = "'l/s'"
    assert shown(explorer)["upper"] == pytest.approx(before["upper"] / 1000, rel=1e-4)
    upload(explorer, {"a.csv": csv(brook, "flow")})
    assert shown(explorer) == before


def test_names_stay_text_and_checks_and_synthetic_data_are_shown(brook):
    explorer = st.Explorer(st.Record(brook.between(2000, 2000).series, name="<script>x"), show=[])
    assert "<script>" not in explorer._picker.report.value
    assert "<script>x" in words(explorer._picker.report)
    checks = explorer._picker.source.fit.checks
    assert checks and all(check.advice in words(explorer._picker.report) for check in checks)
    explorer._picker.choice.value = "kazarashi_synthetic"
    assert "synthetic" in words(explorer._picker.report).split("Fit by")[0].lower()


@pytest.mark.parametrize(
    "arguments",
    [
        {"move": ["epsilom"]},
        {"show": "map"},
        {"epsilon": -1},
        {"epsilon": math.nan},
        {"target": "median"},
        {"alpha": 0},
        {"alpha": max},
        {"W": -1},
        {"threshold": "120%"},
        {"record": "trenton"},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ValueError):
        st.Explorer(**arguments)


def assert_round_trip(explorer, folder):
    """The study file, read as `supoutools run --config` reads it, gives the numbers on screen."""
    study = build_study({}, explorer.export(folder))
    (gauge,), question = study.gauges, study.shared.question
    record = gauge.load_record()
    table = st.sweep(gauge.load_model(record), question.divergence, study.epsilons, question.k, question.m)
    assert dict(zip(table.side, table.value, strict=True)) == pytest.approx(shown(explorer), rel=1e-5)
    assert gauge.thresholds == [explorer._scene.threshold]
    return record


@pytest.mark.parametrize(
    "settings",
    [
        {"epsilon": 1e-5, "threshold": 12.5},
        {"target": "variance", "alpha": "increasing", "threshold": "98.4 %"},
        {"W": math.inf, "alpha": 5},
        {"model": ROUGH, "epsilon": 10},
    ],
)
def test_an_export_reproduces_the_screen(settings, tmp_path):
    assert_round_trip(st.Explorer(show=[], **settings), tmp_path / "study")


def test_an_export_holds_a_record_that_has_no_file(brook, tmp_path):
    series = brook.series.mask(brook.series.index.day == 3)
    series.iloc[100] = 9999
    given = st.Record(series, name="No", synthetic=True, missing="none")
    record = assert_round_trip(st.Explorer(given, show=[]), tmp_path / "study")
    assert record.series.to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)
    assert record.synthetic and record.name == given.name


def test_an_export_holds_the_uploads_with_their_options(brook, tmp_path):
    explorer = st.Explorer(brook, show=[])
    parts = {"../~early.csv": brook.between(end=2004), "study.yml": brook.between(2005)}
    upload(explorer, {name: csv(part, "flow", date_format="%d/%m/%Y") for name, part in parts.items()})
    explorer._picker.options["unit"].value = "ft3/s"
    explorer._picker.options["dayfirst"].value = True
    explorer._picker.method.value = "distribution"
    assert len(assert_round_trip(explorer, tmp_path / "study").series) == len(brook.series)
    assert [path.name for path in tmp_path.iterdir()] == ["study"]


def test_an_export_overwrites_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").write_text("mine")
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    assert [explorer.export().parent.name for _ in range(2)] == ["study-2", "study-3"]
    assert (tmp_path / "study").read_text() == "mine"
    explorer._folder.value = "study/inside"
    explorer._button.click()
    assert 'role="alert"' in explorer._exported.value
