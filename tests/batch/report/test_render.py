import csv
import html
import re
import shlex
import shutil
from functools import cache
from urllib.parse import unquote

import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.fit.checks import Check, Checks
from supoutools.batch.manifest import Case, Gauge, Run
from supoutools.batch.report.render import render_report
from supoutools.batch.report.results import Results
from supoutools.batch.settings.parameters import Settings
from supoutools.numerics.notes import Note
from supoutools.records.units import DISCHARGE

ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
AWKWARD = '=1+1 <script>alert("手取川")</script> {{ 7*7 }}'


@cache
def spells_of(model):
    return st.compare_spells({"benchmark": model}, [20, 3000], years=1, seed=1).table


def finished_gauge(out, name, folder, model, epsilons):
    """Leave in a run folder the tables that the notebooks would."""
    lesson = st.Lesson(Settings(output_dir=out / folder))
    lesson.keep("model", model)
    cases = [Case(epsilon, None, f"{folder}/ε #{epsilon}", "done") for epsilon in epsilons]
    for case in cases:
        lesson = st.Lesson(Settings(output_dir=out / case.folder))
        divergence = lesson.question.divergence
        lesson.keep("bounds", st.sweep(model, divergence, [case.epsilon]))
        lesson.keep("curve", st.sweep(model, divergence, [case.epsilon / 2, case.epsilon]))
        lesson.keep("spells", spells_of(model))
        for suffix in ("ipynb", "html"):
            (out / case.folder / f"02_bounds.{suffix}").touch()
    return Gauge(name, folder, "done", "", {"in.csv": "ab" * 32}, Settings().parameters(), cases)


def write(out, *gauges):
    for name, content in render_report(out, Run({"epsilons": [0.1]}, {"supoutools": "9.9"}, list(gauges))):
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(content)
    with (out / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return (out / "index.html").read_text(encoding="utf-8"), list(csv.DictReader(file))


@pytest.mark.slow
def test_the_findings_come_first_and_carry_the_computed_numbers(tmp_path):
    page, rows = write(tmp_path, finished_gauge(tmp_path, "Rough", "rough", ROUGH, [10, 0.1]))
    headings = re.findall("<h2.*?>(.*?)</h2>", page)
    assert (headings[0], headings[-1]) == ("Bounds", "Settings and versions")
    assert "to 73" in page and "no model reaches" in page
    assert "step of one hour" in page
    assert "ab" * 32 in page and "9.9" in page
    assert not re.search(r"\bnan\b", page)
    assert [(row["side"], row["status"], row["k"]) for row in rows[:2]] == [
        ("upper", "not_attained", "1"),
        ("lower", "optimal", "1"),
    ]
    assert list(rows[0])[13:16] == ["level", "folder", "quantity"] and rows[0]["quantity"] == "mean"
    assert float(rows[0]["value"]) == st.upper_bound(ROUGH, Settings().question.divergence, 10).value


@pytest.mark.slow
def test_the_checks_of_a_fit_stand_above_the_bounds(tmp_path):
    gauge = finished_gauge(tmp_path, "Short", "short", st.KAZARASHI, [0.1])
    checks = st.fit(st.example("flat_brook").between("2001", "2002")).checks
    st.Lesson(Settings(output_dir=tmp_path / "short")).keep("checks", checks)
    page, _ = write(tmp_path, gauge)
    assert page.index(checks[0].advice[:25]) < page.index("<h2>The bounds against")


@pytest.mark.slow
def test_a_failed_case_shows_its_reason_and_none_of_its_numbers(tmp_path):
    gauge = finished_gauge(tmp_path, "Rough", "rough", ROUGH, [10, 0.1])
    gauge.cases[0].status, gauge.cases[0].reason = "failed", "03_worst_case: <broken>"
    page, rows = write(tmp_path, gauge)
    assert "03_worst_case: &lt;broken&gt;" in page
    assert "72.8" not in page and "to 73" not in page
    assert (rows[0]["status"], rows[0]["value"], rows[0]["epsilon"]) == ("failed", "", "10.0")


FACTS = {"column": AWKWARD, "unit": "m³/s", "unit_assumed": True, "synthetic": False, "step": 24}
FACTS |= {"start": "1990-01-01", "end": "2019-12-31", "missing": 0, "zeros": 0}
FACTS |= {"observed": {"mean": 18, "0.05": 2, "0.99": 190}}
SIGNATURES = {"mean": 18, "low flow (5 %)": 2, "high flow (99 %)": 190, "low spells": 9, "high spells": 9}
SIGNATURES |= {"median": 9, "7Q2": 1.5, "2-year flood": 300, "largest flood": 900}
SIGNATURES |= {"driest year": 8, "driest 90 days": 3, "driest 3 years": 12, "spread of years": 0.3}
SIGNATURES |= {
    "longest low spell": 80,
    "storage for 30 % of the mean": 20,
    "storage for 60 % of the mean": 90,
}


BAND = {"level": [0.05, 0.99], "lower": [1.234, 150.4], "benchmark": [2, 188], "upper": [2.178, 1234.5]}
BAND |= {"lower_status": "local_optimum", "upper_status": "local_optimum"}


def opening(out, misses, settings=(), counted=30, checks=(), band=(), model=st.KAZARASHI, **facts):
    """The first screen's text, for a model whose signatures are the record's times ``misses``."""
    table = pd.DataFrame({"record": SIGNATURES | {"rising days": 40}}).rename_axis("signature")
    factors = pd.Series(misses | {"rising days": 0.3}).reindex(table.index, fill_value=1)
    table = table.assign(model=table.record * factors, low=0, high=1, unit="m³/s")
    table["verdict"] = factors.map(lambda factor: "within range" if factor == 1 else "model too low")
    lesson = st.Lesson(Settings(output_dir=out / "creek"))
    lesson.keep("model", model)
    lesson.keep("validation", table)
    lesson.keep("checks", pd.DataFrame(checks, columns=["name", "message", "advice", "kind"], dtype=object))
    lesson = st.Lesson(Settings(output_dir=out / "creek/case"))
    lesson.keep("bounds", lesson.question.table(st.KAZARASHI, 0.1))
    lesson.keep("band", pd.DataFrame(BAND | dict(band)))
    settings, cases = Settings(**dict(settings)).parameters(), [Case(0.1, 0.9, "creek/case", "done")]
    page, _ = write(
        out, Gauge("Creek", "creek", "done", "", {}, settings, cases, FACTS | facts, {"counted": counted})
    )
    assert "<script" not in page
    return " ".join(html.unescape(re.sub("<.*?>", "", page[: page.index("</header>")])).split())


def test_the_first_screen_says_what_was_read_and_how_far_the_flows_can_move(tmp_path):
    text = opening(tmp_path, {})
    assert f"“{AWKWARD}” in m³/s" in text and "only assumed" in text
    assert "could be 1.23 to 2.18" in text and "could be 150 to 1,200" in text
    assert "misses the record" not in text
    assert "trusted here? Yes" in text and "supoutools run" not in text  # whatever the rising days


def test_a_trickle_is_no_flow_only_where_the_river_runs_dry(tmp_path):
    trickle = {"lower": [0.0012, 150], "benchmark": [0.004, 188], "upper": [0.009, 200]}
    perennial = opening(tmp_path, {}, band=trickle)
    assert "2.00 m³/s in the record and 0.00400 in the model, and could be 0.0012 to 0.0090," in perennial
    seldom_dry = opening(tmp_path, {}, band=trickle, zeros=0.01)
    assert "0 in the model, as it is throughout its range" in seldom_dry and "could be 0" not in seldom_dry


def test_the_ends_of_a_narrow_range_are_told_apart(tmp_path):
    narrow = {"lower": [1.9996, 150], "upper": [2.0004, 200]}
    assert "could be 1.9996 to 2.0004" in opening(tmp_path, {}, band=narrow)


def test_a_calibrated_range_that_goes_under_the_floor_says_so(tmp_path):
    calibrated = {"lower_epsilon": 0.1, "upper_epsilon": 0.1, "record": [2, 190]}
    for floor, count in [(1.5, 1), (1.2, 0)]:
        text = opening(tmp_path, {}, band=calibrated, model=st.River(st.KAZARASHI, floor=floor))
        assert text.count(f"a range that goes under the model’s floor of {floor} m³/s") == count


def test_a_rough_subject_is_no_green_yes(tmp_path):
    text = opening(tmp_path, {"driest year": 1.4})
    assert "trusted here? Mostly. It is only roughly right on long droughts" in text
    assert "notice good" not in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_a_largest_flood_outside_the_models_range_is_no_yes(tmp_path):
    text = opening(tmp_path, {"largest flood": 0.9})
    assert (
        "trusted here? With care" in text and "largest flood, 900 m³/s, lies above the model’s range" in text
    )
    assert "no design floods beyond the record" in text
    checked = opening(tmp_path, {}, checks=[("largest flood", "It is too large.", "Take care.", "misfit")])
    assert "trusted here? In part" in checked and "It is too large." in checked


def test_a_poor_fit_gets_the_command_to_run_instead(tmp_path):
    settings = {"record": "my river's $HOME.csv", "reader": {"column": "Q; now", "dayfirst": False}}
    text = opening(tmp_path, {"low flow (5 %)": 0.4}, settings, unit_assumed=False)
    assert "In part. It misses low flows (low flow: 0.80 m³/s for the record’s 2.0)" in text
    assert "assumed" not in text
    words = shlex.split(text[text.index("supoutools run") :])[2:]
    assert words == [settings["record"], "--column=Q; now", "--no-dayfirst", "--target", "flows"]
    assert "--epsilon 0.18" in opening(tmp_path, {"mean": 0.4}, settings, counted=3)


def test_a_dry_river_is_told_how_often_its_model_is_dry(tmp_path):
    dry = round(100 - 100 * st.KAZARASHI.sf(st.KAZARASHI.mean / 1000))
    assert f"dry {dry} % of the time, against the record’s 85 %" in opening(tmp_path, {}, zeros=0.85)


def test_a_drought_fit_that_misses_much_is_not_trusted(tmp_path):
    text = opening(tmp_path, dict.fromkeys(SIGNATURES, 0.5), {"fit_method": "droughts"})
    assert "trusted here? No" in text and "supoutools run" not in text


@pytest.mark.parametrize("method", ["moments", "signatures", "droughts"])
def test_long_droughts_are_a_subject_of_their_own_for_every_fit(tmp_path, method):
    text = opening(tmp_path, {"driest year": 2}, {"fit_method": method, "show_unit": "l/s"})
    assert "In part. It misses long droughts (driest year: 16,000 l/s for the record’s 8,000)" in text
    assert ("--show-unit l/s --target flows" in text) == (method != "droughts")


def test_a_short_record_does_not_vouch_for_long_droughts(tmp_path):
    assert "high spells and long droughts." in opening(tmp_path, {})
    assert "high spells. The record is too short to test it on long" in opening(tmp_path, {}, counted=6)


@pytest.mark.parametrize("model", [None, "kazarashi"])
def test_a_change_in_the_record_lowers_the_verdict_whatever_the_model(tmp_path, model):
    message = Note("It fell from {first} to {then}.", first=DISCHARGE.amount(20), then=DISCHARGE.amount(10))
    change = ("change in the record", message, "Use --start 1985-09-01.", "record")
    text = opening(tmp_path, {}, {"model": model, "show_unit": "l/s"}, checks=[change])
    assert "trusted here? In part" in text and "supoutools run" not in text
    assert "from 20,000 l/s to 10,000 l/s. Use --start 1985-09-01." in text


@pytest.mark.parametrize(
    ("read", "shown", "advice"),
    [("ft³/s", "m3/s", "--show-unit ft3/s"), ("mm/day", "m3/s", "--show-unit chooses"), ("ft³/s", "cfs", "")],
)
def test_the_flag_is_mentioned_where_the_file_has_another_unit(tmp_path, read, shown, advice):
    text = opening(tmp_path, {}, {"show_unit": shown}, unit=read, unit_assumed=False)
    assert advice in text and ("--show-unit" in text) == bool(advice)


def test_what_a_user_typed_is_not_converted_and_plain_notes_still_show(tmp_path):
    name = "Weir 5 m³/s"
    gauge = finished_gauge(tmp_path, name, "weir", st.KAZARASHI, [0.1])
    gauge.settings["show_unit"] = "ML/day"
    record = st.Record(pd.Series(range(1, 200), pd.date_range("2001", periods=199)), name=name)
    st.Lesson(Settings(output_dir=tmp_path / "weir")).keep("record", record.summary())
    st.Lesson(Settings(output_dir=tmp_path / gauge.cases[0].folder)).keep("spell_notes", "Few at 3 m³/s.")
    page, rows = write(tmp_path, gauge)
    assert f"<pre>{name}\n" in page and "mean 8,640 ML/day" in page and "Weir 432" not in page
    assert "Few at 3 m³/s." in page and rows[0]["gauge"] == name


@pytest.mark.slow
def test_what_does_not_depend_on_epsilon_is_shown_once(tmp_path):
    page, _ = write(tmp_path, finished_gauge(tmp_path, "Creek", "creek", st.KAZARASHI, [0.1, 0.2, 0.3]))
    assert page.partition('id="scenarios"')[2].count("<th>Model</th>") == 1


@pytest.mark.slow
def test_no_two_traces_download_under_one_name_and_the_futures_come_first(tmp_path):
    gauges = [finished_gauge(tmp_path, name, name, st.KAZARASHI, [0.1, 0.2]) for name in "ab"]
    for gauge in gauges:
        files = [f"{gauge.folder}/traces-{name}.csv.gz" for name in ("benchmark", "futures")]
        for file in [*files, *(f"{case.folder}/traces-upper.csv.gz" for case in gauge.cases)]:
            (tmp_path / file).write_text(file, encoding="utf-8")
    write(tmp_path, *gauges)
    offered = []
    for name in "ab":
        page = (tmp_path / name / "index.html").read_text(encoding="utf-8")
        offered += [tmp_path / name / unquote(link) for link in re.findall(r'href="([^"]*\.gz)"', page)]
    assert len({path.name for path in offered}) == len({path.read_bytes() for path in offered}) == 8
    assert offered[0].read_text(encoding="utf-8") == "a/traces-futures.csv.gz"


def test_the_scenarios_of_a_50_percent_range_are_not_shown(tmp_path):
    cases = [Case(level, level, f"creek/{level}", "done") for level in (0.5, 0.9, 0.99)]
    for case in cases:
        band = pd.DataFrame(BAND).assign(lower_epsilon=0.1)
        st.Lesson(Settings(output_dir=tmp_path / case.folder)).keep("band", band)
    results = Results(tmp_path, Gauge("Creek", "creek", "done", cases=cases))
    assert [case.level for case in results.scenario_cases] == [0.9, 0.99]


@pytest.mark.parametrize(
    ("kinds", "verdict"),
    [
        ([], "Yes"),
        (["remark"], "Yes"),
        (["record"], "With care"),
        (["misfit"], "In part"),
        (["misfit"] * 3, "No"),
    ],
)
def test_the_checks_give_a_series_its_verdict(tmp_path, kinds, verdict):
    lesson = st.Lesson(Settings(output_dir=tmp_path / "price"))
    lesson.keep("model", st.KAZARASHI)
    lesson.keep("checks", Checks(Check("a check", "It is so.", "Mind it.", kind) for kind in kinds))
    facts = FACTS | {"quantity": "price", "unit": "", "count": 500, "clock": "steps", "start": ""}
    page, _ = write(tmp_path, Gauge("Price", "price", "done", record=facts))
    assert f"trusted here? {verdict}." in page and "The clock is steps" in page


def test_a_series_whose_quantile_is_far_off_gets_no_green_yes(tmp_path):
    price = {"quantity": "price", "unit": "", "count": 500, "clock": "calendar"}
    assert "trusted here? Yes" in opening(tmp_path, {}, **price)
    text = opening(tmp_path, {}, band={"benchmark": [3, 188]}, **price)
    assert "trusted here? Mostly. It is over 25 % off on the 5 % quantile." in text


def test_a_users_own_table_is_not_taken_for_one_of_ours(tmp_path):
    lesson = st.Lesson(Settings(output_dir=tmp_path / "creek"))
    lesson.keep("model", st.KAZARASHI)
    lesson.keep("validation", pd.DataFrame({"score": [0.8]}))
    page, _ = write(tmp_path, Gauge("Creek", "creek", "done"))
    assert "Not tested" in page


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("rivers")


@pytest.fixture(scope="module")
def rivers(out):
    gauges = [
        finished_gauge(out, AWKWARD, f"river {n}", m, [0.1]) for n, m in enumerate([ROUGH, st.KAZARASHI])
    ]
    return write(out, *gauges, Gauge("Level", "level", "failed", "@ this is a water level"))


@pytest.mark.slow
def test_names_stay_text_and_every_link_leads_to_a_file(out, rivers):
    page, rows = rivers
    assert "this is a water level" in page
    assert [row["gauge"] for row in rows] == [f"'{AWKWARD}"] * 4 + ["Level"]
    assert rows[-1]["reason"].startswith("'@")
    assert float(rows[0]["benchmark"]) != float(rows[2]["benchmark"])
    pages = list(out.rglob("index.html"))
    assert len(pages) == 4
    for path in pages:
        text = path.read_text(encoding="utf-8")
        assert "<script" not in text
        for target in re.findall(r'(?:href|src)="([^#"][^"]*)"', text):
            assert (path.parent / unquote(target)).is_file(), target


@pytest.mark.slow
def test_the_report_fits_a_phone_and_needs_no_network(out, rivers):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.set_viewport_size({"width": 360, "height": 700})
        for path in ("index.html", "river 0/index.html"):
            page.goto((out / path).as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
            assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
        assert page.inner_text("h1") == AWKWARD
