"""The explorer, moved through its widgets' values as a browser would."""

import datetime as dt
import html
import math
import re
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from scipy import stats

import supoutools as st
from supoutools.batch.settings.study import build_study
from supoutools.numerics.labels import Labels
from supoutools.views.explorer import scene_panels
from supoutools.views.shown_units import shown_unit

ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
SEASONAL = st.River(st.KAZARASHI, beta=0.5, floor=2, season=[0.8, 2.0, 0.7, 0.5])
WET_AND_DRY = replace(SEASONAL, swing=0.6, swing_time=3000, rise=0.2)
PRICE_MODEL = st.KAZARASHI._labelled(Labels("price <b>", "$"))
BY_VOLUME = st.Divergence(1, st.RegularizedWeight(W=1, size_power=1))


@pytest.fixture(scope="module")
def brook():
    return st.example("flat_brook").between(2002, 2007)


@pytest.fixture(scope="module")
def prices():
    values = st.simulate(st.KAZARASHI, 0.1, seed=1).values
    return st.Record(
        pd.Series(values, pd.bdate_range("2001", periods=len(values))), "$_$", quantity="a <b> price"
    )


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


def assert_all_drawn(explorer):
    for panel in explorer._panels.values():
        if panel.box.layout.display == "none":
            assert panel is explorer._panels["ranges"]
            continue
        assert panel.image.layout.display is None, words(panel.caption)
        assert bytes(panel.image.value).startswith(b"\x89PNG")


def assert_shows_nothing(explorer):
    assert shown(explorer) == {}
    assert explorer._figures.layout.display == "none"
    assert explorer._button.disabled
    with pytest.raises(ValueError, match="nothing to export"):
        explorer.export()


@pytest.mark.slow
def test_only_the_panels_that_depend_on_a_slider_follow_it_and_keep_nothing_of_earlier_settings():
    explorer = st.Explorer(model=st.KAZARASHI, alpha=2, epsilon=70, threshold="99.9%")
    first = pictures(explorer)
    move(explorer, epsilon=0.1)
    upper = st.upper_bound(st.KAZARASHI, st.Divergence(2, st.RegularizedWeight(W=1)), 0.1)
    assert shown(explorer)["upper"] == pytest.approx(upper.value, rel=1e-5)
    second = pictures(explorer)
    assert changed(first, second) == {"bounds", "phi", "duration", "spells"}
    move(explorer, threshold="78%")
    assert changed(second, pictures(explorer)) == {"duration", "spells"}
    assert pictures(explorer) == pictures(st.Explorer(model=st.KAZARASHI, alpha=2, epsilon=0.1))


@pytest.mark.slow
def test_the_flows_of_a_river_with_seasons_and_wetness_are_bounded_and_drawn():
    explorer = st.Explorer(model=WET_AND_DRY, target="flows", epsilon=0.2, threshold=10)
    flood = st.upper_bound(WET_AND_DRY, BY_VOLUME, 0.2, quantile=0.99)
    drought = st.lower_bound(WET_AND_DRY, BY_VOLUME, 0.2, quantile=0.05)
    assert shown(explorer) == pytest.approx({"upper": flood.value, "lower": drought.value}, rel=1e-3)
    assert_all_drawn(explorer)
    band = {line.get_label(): line.get_ydata() for line in explorer._panels["duration"]._figure.axes[0].lines}
    assert (max(band["upper"]), min(band["lower"])) == pytest.approx((flood.value, drought.value))
    most, least = 100 * st.sweep(WET_AND_DRY, BY_VOLUME, [0.2], above=10).value
    assert f"{least:.4g} to {most:.4g} % of the time" in words(explorer._panels["spells"].caption)
    chance = explorer._panels["spells"]._figure.axes[1].lines[0]
    assert chance.get_ydata()[27] == pytest.approx(
        100 * WET_AND_DRY.at(chance.get_xdata()[27]).sf(10), rel=1e-4
    )


@pytest.mark.slow
def test_the_epsilon_that_the_ranges_panel_names_takes_a_bound_to_its_end_of_the_range(brook, tmp_path):
    river = st.River(st.fit(brook).model, swing=0.3, rise=0.1)
    band = st.calibrated_band(river, brook, BY_VOLUME, [0.99], horizon=2, year_start=10).iloc[0]
    settings = {"target": "flows", "horizon": 2, "year_start": "oct", "show_unit": "l/s"}
    explorer = st.Explorer(
        brook, model=river, epsilon=band.upper_epsilon, show=["ranges", "spells"], **settings
    )
    assert_all_drawn(explorer)
    assert shown(explorer)["upper"] == pytest.approx(1000 * band.upper, rel=2e-3)
    panel = explorer._panels["ranges"]
    flows, radii = ({line.get_label(): line.get_ydata() for line in ax.lines} for ax in panel._figure.axes)
    top_of_bar = panel._figure.axes[0].collections[0].get_segments()[-1][1, 1]
    assert flows["upper"][-1] == pytest.approx(top_of_bar, rel=2e-3)
    assert radii["upper end"][-1] == pytest.approx(radii["your ε"][0], rel=2e-3)
    assert f"to {float(f'{1000 * band.upper:.3g}'):,.0f}" in words(panel.caption)
    spells = explorer._panels["spells"]
    assert spells._figure.axes[0].get_xlabel() == "Threshold (l/s)" and "no exact" in words(spells.caption)

    before = pictures(explorer)
    move(explorer, horizon=50)
    assert changed(before, pictures(explorer)) == {"ranges"} and "50 years" in words(panel.caption)
    shared = build_study({}, explorer.export(tmp_path / "study")).shared
    assert (shared.horizon, shared.year_start, shown_unit(shared.show_unit).name) == (50, 10, "l/s")


def test_a_fit_brings_its_model_and_its_record(brook):
    fit = st.fit(brook)
    source = st.Explorer(model=fit, show=[])._scene.source
    assert source.model is fit.model and source.record is fit.record


@pytest.mark.slow
def test_a_change_of_target_refits_and_redraws_but_a_slider_never_refits(brook):
    explorer = st.Explorer(brook, show="spells")
    before = pictures(explorer)
    move(explorer, target="flows")
    scene = explorer._scene
    assert (scene.source.fit.method, scene.size_power, scene.threshold) == ("droughts", 1, "10%")
    assert explorer._panels["spells"]._figure.axes[0].get_xscale() == "linear"
    drought = shown(explorer)["lower"]
    move(explorer, size_power=0)
    assert explorer._scene.source is scene.source and shown(explorer)["lower"] > drought
    move(explorer, target="mean")
    assert pictures(explorer) == before


@pytest.mark.parametrize(("name", "value", "phrase"), [("alpha", 0.9, "α of 1"), ("W", math.inf, "finite W")])
def test_a_divergence_that_cannot_bound_the_flows_is_explained(name, value, phrase):
    explorer = st.Explorer(model=SEASONAL, target="flows", show=[])
    move(explorer, **{name: value})
    assert phrase in words(explorer._headline)
    assert_shows_nothing(explorer)


def test_a_dry_river_is_called_dry_and_gets_a_threshold_above_zero(brook):
    dry = st.Record((brook.series - brook.series.median()).clip(lower=0), missing="none")
    explorer = st.Explorer(dry, model=st.KAZARASHI, target="flows", show=[])
    assert "dry" in words(explorer._headline)
    assert explorer._scene.threshold_value == pytest.approx(1e-3 * dry.series.mean())


@pytest.mark.slow
def test_the_spells_are_the_exact_ones():
    explorer = st.Explorer(model=st.KAZARASHI, threshold=20, show="spells")
    assert re.search(r"benchmark\s+22.26\s+88.22\s+22.1\s+77.2\s", words(explorer._panels["spells"].caption))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "upper", "phrase"),
    [
        ({"alpha": 0.9}, math.inf, "With α below 1"),
        ({"W": math.inf}, math.inf, "ever slower events"),
        ({"target": "variance", "alpha": 1}, math.inf, "cannot hold back giant jumps"),
        ({"epsilon": 10}, 72.80949, "not attained"),
        ({"epsilon": 0, "threshold": 0}, ROUGH.mean, "+0.0 %"),
    ],
)
def test_unusual_bounds_are_explained_and_still_drawn(settings, upper, phrase):
    explorer = st.Explorer(model=ROUGH, **settings)
    assert shown(explorer)["upper"] == pytest.approx(upper, rel=1e-5)
    assert phrase in words(explorer._headline)
    assert_all_drawn(explorer)


@pytest.mark.slow
def test_epsilon_keeps_its_share_of_the_mean_from_river_to_river_and_comes_back_exactly():
    explorer = st.Explorer(model=st.KAZARASHI, epsilon=1.6, show=[])
    explorer._picker.choice.value = "flat_brook"
    assert explorer._scene.epsilon == 0.3
    explorer._picker.choice.value = "given"
    assert explorer._scene.epsilon == 1.6


def test_the_slider_starts_at_the_epsilon_of_the_notebook():
    explorer = st.Explorer(model=ROUGH, show=[])
    assert explorer._scene.epsilon == st.Lesson.start({"model": ROUGH}).epsilon


@pytest.mark.slow
@pytest.mark.parametrize("threshold", [1e-4, 5e4])
def test_a_threshold_that_is_all_but_never_crossed_gets_no_absurd_duration(threshold):
    smooth = replace(ROUGH, q=0.5, c_nu=0.003, p=0.01)
    caption = words(st.Explorer(model=smooth, threshold=threshold, show="spells")._panels["spells"].caption)
    assert "all but never crosses" in caption and not re.search(r"\de[+-]\d|∞", caption)


@pytest.mark.slow
def test_another_quantity_is_shown_in_its_own_words_and_steps(prices):
    explorer = st.Explorer(prices, target="quantiles")
    assert_all_drawn(explorer)
    panels = explorer._panels.values()
    texts = [text.get_text() for panel in panels for text in panel._figure.findobj(Text)]
    texts += [words(panel.caption) for panel in panels] + [words(explorer._headline)]
    texts += [*explorer._sliders.controls["target"].options, *explorer._picker.method.options]
    assert not re.search("river|gauge|flow|flood|drought|discharge|m³", " ".join(texts), re.IGNORECASE)
    assert {"a <b> price ($_$)", "Mean high spell (trading days)"} <= set(texts)
    spell = explorer._scene.source.model.mean_high_spell(explorer._scene.threshold_value)
    assert f"{spell / prices.step:.4g}" in words(explorer._panels["spells"].caption)


@pytest.mark.slow
def test_the_flows_give_way_to_the_quantiles_for_another_quantity():
    explorer = st.Explorer(model=SEASONAL, target="flows", threshold=20, show_unit="l/s", show=[])
    explorer._picker.choice.value = "geomagnetic"
    assert (explorer._scene.target, explorer._scene.source.fit.method) == ("quantiles", "distribution")
    assert "in nT" in words(explorer._headline) and explorer._sliders.controls["threshold"].label == "20 nT"
    explorer._picker.choice.value = "given"
    move(explorer, target="flows")
    assert "in l/s" in words(explorer._headline)


@pytest.mark.slow
def test_a_general_model_with_one_speed_is_drawn():
    model = st.GeneralSupOU(0.05, st.CompoundPoisson(0.1, stats.expon(scale=3)))
    explorer = st.Explorer(model=model, epsilon=0.1)
    assert_all_drawn(explorer)
    upper = st.upper_bound(model, st.Divergence(1, st.RegularizedWeight(W=1)), 0.1)
    assert shown(explorer)["upper"] == pytest.approx(upper.value, rel=1e-5)


@pytest.mark.parametrize(("limit", "said"), [("", "10 MB"), ("209715200", "200 MB")])
def test_the_limit_on_uploads_is_beside_the_button_with_the_way_round(limit, said, monkeypatch):
    monkeypatch.setenv("SUPOUTOOLS_UPLOAD_LIMIT", limit)
    picker = st.Explorer(model=st.KAZARASHI, show=[])._picker
    (beside,) = [box.children for box in picker.box.children if picker.upload in box.children]
    assert f"Up to {said}" in words(beside[-1]) and "name it in record" in words(beside[-1])


@pytest.mark.slow
def test_the_advice_on_a_refused_upload_names_the_fields_and_its_buttons_mend_it(brook):
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    picker = explorer._picker
    upload(explorer, {"a.csv": pd.DataFrame({"flow_a": brook.series, "flow_b": 2 * brook.series}).to_csv()})
    assert "the field column" in words(picker.report) and "--" not in words(picker.report)
    (button,) = [button for button in picker.remedies.children if button.description == "column: flow_b"]
    button.click()
    assert picker.source.record.series.mean() == pytest.approx(2 * brook.series.mean())
    assert not picker.remedies.children
    for pasted in ("column='flow_a'", "--column flow_a"):
        picker.options["column"].value = pasted
        assert picker.source.record.column == "flow_a"


def test_a_new_target_brings_its_defaults_only_to_unmoved_sliders():
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    move(explorer, W=100, target="variance")
    assert (explorer._scene.alpha, explorer._scene.W) == (2.5, 100)


@pytest.mark.slow
def test_a_refused_setting_hides_the_old_results_until_it_is_mended():
    explorer = st.Explorer(model=st.KAZARASHI, scale="paper", show=[])
    before = shown(explorer)
    explorer._picker.choice.value = "flat_brook"
    assert "only for q < 0" in words(explorer._headline)
    assert_shows_nothing(explorer)
    explorer._picker.choice.value = "given"
    assert shown(explorer) == before and explorer._figures.layout.display is None


@pytest.mark.slow
def test_a_failing_panel_explains_itself_and_spares_the_others(monkeypatch):
    explorer = st.Explorer(model=st.KAZARASHI, show=["bounds", "phi"])
    before = pictures(explorer)

    def fail(*arguments, **options):
        warnings.warn("doubtful", st.AccuracyWarning, stacklevel=1)
        raise OverflowError("<b>too big")

    monkeypatch.setattr(scene_panels.plots, "phi", fail)
    move(explorer, epsilon=1)
    panel = explorer._panels["phi"]
    assert words(panel.caption) == "OverflowError: <b>too bigdoubtful"
    assert panel.image.layout.display == "none"
    assert "bounds" in changed(before, pictures(explorer))


@pytest.mark.slow
def test_an_interrupted_redraw_stays_faded(monkeypatch):
    explorer = st.Explorer(model=st.KAZARASHI, show=["phi"])

    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(scene_panels.plots, "phi", interrupt)
    with pytest.raises(KeyboardInterrupt):
        move(explorer, epsilon=1)
    assert "supou-stale" in explorer._results._dom_classes


@pytest.mark.parametrize("fault", ["empty", "prose", "constant"])
def test_a_bad_upload_is_explained_in_place(brook, fault):
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    texts = {"empty": "", "prose": "Dear <i>all</i>,\n", "constant": (0 * brook.series + 3).to_csv()}
    upload(explorer, {"a&b.csv": texts[fault]})
    report = explorer._picker.report.value
    assert 'role="alert"' in report and "Error" not in report and "<i>" not in report and "a&b" not in report
    assert_shows_nothing(explorer)


@pytest.mark.slow
def test_the_readers_options_apply_to_one_upload_only(brook):
    explorer = st.Explorer(brook, show=[])
    before = shown(explorer)
    upload(explorer, {"a.csv": csv(brook, "flow")})
    assert "m³/s is assumed" in words(explorer._picker.report)
    assert "fill in the field unit" in words(explorer._picker.report)
    explorer._picker.options["step"].value = "weekly"
    assert "step must be a number" in words(explorer._picker.report)
    explorer._picker.options["step"].value = ""
    explorer._picker.options["unit"].value = "'l/s'"
    assert shown(explorer)["upper"] == pytest.approx(before["upper"] / 1000, rel=1e-4)
    upload(explorer, {"a.csv": csv(brook, "flow")})
    assert shown(explorer) == before


@pytest.mark.slow
def test_names_stay_text_and_checks_and_synthetic_data_are_shown(brook):
    explorer = st.Explorer(st.Record(brook.between(2002, 2002).series, name="<script>x"), show=[])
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
        {"size_power": 2},
        {"fit_method": "eye"},
        {"model": "kazarashi"},
        {"horizon": 0},
        {"year_start": 13},
        {"show_unit": "mm"},
        {"quantity": 3},
        {"model": PRICE_MODEL, "show_unit": "cfs"},
        {"model": PRICE_MODEL, "target": "flows"},
    ],
)
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(ValueError):
        st.Explorer(**arguments)


def assert_round_trip(explorer, folder):
    """The study file, read as `supoutools run --config` reads it, gives the numbers on screen."""
    study = build_study({}, explorer.export(folder))
    (gauge,) = study.gauges
    record = gauge.load_record()
    model = gauge.load_model(record)
    bounds = study.shared.question.about(model).worst_cases(model, *study.epsilons)
    values = [bound.value for bound in bounds]
    assert values == pytest.approx([bound.value for bound in explorer._scene.outlook.worst_cases], rel=1e-7)
    assert values == pytest.approx([shown(explorer)["upper"], shown(explorer)["lower"]], rel=1e-3)
    assert model == explorer._scene.source.model or explorer._scene.source.fit
    assert gauge.thresholds == [explorer._scene.threshold]
    return record


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"W": math.inf, "alpha": 5}, marks=pytest.mark.slow),
        {"model": st.KAZARASHI, "epsilon": 1e-5, "threshold": 12.5},
        {"model": st.KAZARASHI, "target": "variance", "alpha": "increasing", "threshold": "98.4 %"},
        {"model": ROUGH, "epsilon": 10},
        {"model": WET_AND_DRY, "target": "flows", "size_power": 0.5},
        {"model": SEASONAL, "W": math.inf, "alpha": 5},
    ],
)
def test_an_export_reproduces_the_screen(settings, tmp_path):
    assert_round_trip(st.Explorer(show=[], **settings), tmp_path / "study")


@pytest.mark.slow
def test_an_export_holds_a_record_that_has_no_file(brook, tmp_path):
    series = brook.series.mask(brook.series.index.day == 3)
    series.iloc[100] = 9999
    given = st.Record(series, name="No", synthetic=True, missing="none")
    record = assert_round_trip(st.Explorer(given, target="flows", show=[]), tmp_path / "study")
    assert record.series.to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)
    assert record.synthetic and record.name == given.name


@pytest.mark.slow
def test_an_export_holds_the_uploads_with_their_options(brook, tmp_path):
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    parts = {"../~early.csv": brook.between(end=2004), "study.yml": brook.between(2005)}
    upload(explorer, {name: csv(part, "flow", date_format="%d/%m/%Y") for name, part in parts.items()})
    explorer._picker.options["unit"].value = "ft3/s"
    explorer._picker.options["dayfirst"].value = True
    explorer._picker.method.value = "distribution"
    assert len(assert_round_trip(explorer, tmp_path / "study").series) == len(brook.series)
    assert [path.name for path in tmp_path.iterdir()] == ["study"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["upload", "trading days", "months", "steps"])
def test_an_export_holds_another_quantity_with_its_unit_and_clock(prices, kind, tmp_path):
    values = prices.series.to_numpy()
    given = {
        "months": st.Record(
            pd.Series(values, pd.date_range("1950", periods=len(values), freq="MS")), labels=prices.labels
        ),
        "steps": st.Record(
            np.where(np.arange(len(values)) == 9, np.nan, values), labels=prices.labels, step=0.25
        ),
    }.get(kind, prices)
    if kind == "upload":
        explorer = st.Explorer(model=st.KAZARASHI, quantity=prices.quantity, show=[])
        upload(explorer, {"a.csv": csv(prices, "close")})
        explorer._picker.options["unit"].value = prices.unit
    else:
        explorer = st.Explorer(given, show=[])
    record = assert_round_trip(explorer, tmp_path / "study")
    assert (record.labels, record.clock, record.step) == (given.labels, given.clock, given.step)
    assert record.series.to_numpy() == pytest.approx(given.series.to_numpy(), nan_ok=True)


def test_an_export_overwrites_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").write_text("mine")
    explorer = st.Explorer(model=st.KAZARASHI, show=[])
    assert [explorer.export().parent.name for _ in range(2)] == ["study-2", "study-3"]
    assert (tmp_path / "study").read_text() == "mine"
    explorer._folder.value = "study/inside"
    explorer._button.click()
    assert 'role="alert"' in explorer._exported.value
