import math
from pathlib import Path

import pytest

from supoutools.batch.settings.study import build_study, slug


@pytest.fixture
def study(tmp_path):
    def build(text, **flags):
        (tmp_path / "rivers.yml").write_text(text, encoding="utf-8")
        return build_study(flags, tmp_path / "rivers.yml")

    return build


def test_format_1(study, tmp_path):
    result = study(
        """
        format: 1
        records:
          - flat_brook
          - 01646500
          - {path: [a.dat, b.dat], name: No, unit: l/s, dayfirst: false, station: 01646500, missing: [9, 0]}
        target: variance
        epsilon: [0.2, 1e-4, 0.2]
        alpha:
        W: .inf
        scale: 2
        fit: distribution
        threshold: [20, 95%]
        years: 1e2
        seed: 010
        area-km2: 12
        model: fits/model.json
        out: results
        jobs: 3
        """
    )
    first, second, third = result.gauges
    assert [first.record, second.record] == ["flat_brook", str(tmp_path / "01646500")]
    assert (third.record, third.gauge) == ([str(tmp_path / "a.dat"), str(tmp_path / "b.dat")], "No")
    assert first.reader == {"area_km2": 12.0}
    assert third.reader == {
        "unit": "l/s",
        "dayfirst": False,
        "station": "01646500",
        "missing": "9 0",
        "area_km2": 12,
    }
    assert (first.alpha, first.W, first.scale, first.years, first.seed) == (None, math.inf, 2, 100, 10)
    assert (first.fit_method, first.thresholds) == ("distribution", [20, "95%"])
    assert (first.model, result.out) == (str(tmp_path / "fits" / "model.json"), tmp_path / "results")
    assert (result.epsilons, result.jobs) == ([1e-4, 0.2], 3)


def test_flags_override_the_file(study):
    text = "records: [{path: a.csv, unit: l/s}]\nepsilon: 0.1\nseed: 5\nyears: 7"
    result = study(text, epsilon=["0.3"], seed="6", unit="ft3/s")
    assert (result.epsilons, result.shared.seed, result.shared.years) == ([0.3], 6, 7)
    assert result.gauges[0].reader == {"unit": "ft3/s"}
    assert [gauge.record for gauge in study(text, records=["b.csv"]).gauges] == ["b.csv"]


def test_an_empty_list_of_records_leaves_them_to_the_flags(study):
    assert [gauge.record for gauge in study("records:\nseed: 2", records=["b.csv"]).gauges] == ["b.csv"]


def test_the_target_of_a_flag_sets_the_defaults_that_the_file_leaves_open(study):
    (gauge,) = study("target: mean\nsize_power: 0.5", target="flows").gauges
    assert (gauge.size_power, gauge.fit_method, gauge.thresholds) == (0.5, "droughts", ["10%", "98.4%"])


def test_the_settings_of_a_water_manager(study):
    shared = study("horizon: 30\nyear-start: October\nshow_unit: cfs\ntraces: 5\nthreshold: 2000 l/s").shared
    assert (shared.horizon, shared.year_start, shared.show_unit, shared.traces) == (30, 10, "ft³/s", 5)
    assert shared.thresholds == pytest.approx([2])


def test_a_bare_threshold_beside_another_unit_is_pointed_out(study):
    with pytest.warns(UserWarning, match="write 3000ft3/s"):
        assert study("show_unit: cfs\nthreshold: [10%, 3000]").shared.thresholds == ["10%", 3000]


def test_anchors_share_options(study):
    result = study("records:\n- &first {path: a.csv, unit: l/s}\n- {<<: *first, path: trenton}")
    assert (result.gauges[1].record, result.gauges[1].reader) == ("trenton", {"unit": "l/s"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("epsilom: 0.1", "Did you mean 'epsilon'"),
        ("epsilom:", "Did you mean 'epsilon'"),
        ("records: [{path: a.csv, unti: l/s}]", "Did you mean 'unit'"),
        ("seed: 1\nyears: 2\nseed: 3", "seed is given twice, again on line 3"),
        ("epsilon: [0.1, -1e-3]", "not negative"),
        ("epsilon: yes", "epsilon must be"),
        ("epsilon: [0.1, null]", "epsilon takes a list of values"),
        ("target: [mean, variance]", "target takes one value"),
        ("records: [{name: A}]", "needs a path"),
        ("records: []", "records is empty"),
        ("records:\n# - a.csv\nseed: 2", "records is empty"),
        ("records: [null]", "needs a path"),
        *(
            (text, "study file is empty")
            for text in ("", " \n", "# a.csv", "---", "{}", "format: 1", "seed:")
        ),
        ("size-power: 2", "from 0 to 1"),
        ("records: [a.csv, b.csv]\nname: A", "names one record"),
        ("jobs: 0", "jobs must be"),
        ("format: 2", "Upgrade"),
        ("- a.csv", "key: value"),
        ("records: [a.csv", "not valid YAML"),
    ],
)
def test_a_bad_file_is_refused(study, text, message):
    with pytest.raises(ValueError, match=message):
        study(text)


@pytest.mark.parametrize(
    ("flags", "record", "out"),
    [
        ({}, "trenton", "trenton-mean"),
        ({"model": "kazarashi", "target": "variance"}, None, "kazarashi-variance"),
        ({"records": ["data/Big Creek.csv", "b.csv"]}, "data/Big Creek.csv", "big-creek-and-1-more-mean"),
    ],
)
def test_defaults(flags, record, out):
    result = build_study(flags)
    assert (result.gauges[0].record, result.out, result.epsilons) == (record, Path("runs", out), [])


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("手取川 風嵐", "手取川-風嵐"),
        ("../../x", "x"),
        ('=<b>"A"', "b-a"),
        ("..", "record"),
        ("NUL", "nul-record"),
    ],
)
def test_slug(name, expected):
    assert slug(name) == expected


def test_a_long_name_fits_a_file_system():
    assert len(slug("𠮷" * 500).encode()) < 250
