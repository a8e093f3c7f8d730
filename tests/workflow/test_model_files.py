import json
import math

import pytest
from scipy import stats

from supoutools.numerics.labels import Labels
from supoutools.process.general import GeneralSupOU
from supoutools.process.measures.jumps import CompoundPoisson, TemperedStable
from supoutools.process.simulation.paths import simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.units import DISCHARGE
from supoutools.rivers import wetness
from supoutools.rivers.river import River
from supoutools.uncertainty.bounds import upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import RegularizedWeight
from supoutools.workflow.model_files import load_model, save_model

# Files of format 1 must open for ever: never edit this text.
FORMAT_1 = """{
  "format": 1,
  "kind": "supoutools.SupOU",
  "units": "hours and m3/s",
  "parameters": {"A": 1.502, "B": 0.1282, "c_nu": 0.002856, "p": 0.007474, "q": -0.2429},
  "source": "Table 1"
}"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_format_1_opens(tmp_path, encoding):
    (tmp_path / "m.json").write_text(FORMAT_1, encoding)
    assert load_model(tmp_path / "m.json") == KAZARASHI


def test_round_trip_is_exact_and_keeps_the_source(tmp_path):
    model, path = SupOU(1 + 1 / 3, 0.1 + 0.2, 1e-7 / 3, 2 / 7, 0), tmp_path / "new" / "m.json"
    save_model(model, str(path), source="手取川")
    assert load_model(path) == model
    assert json.loads(path.read_bytes())["source"] == "手取川"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "Upgrade"),
        ('"format": 1', '"format": true', "unknown format"),
        ('"format": 1,', "", "unknown format"),
        ("supoutools.SupOU", "run", "not a stored model"),
        ('"A": 1.502, ', "", "exactly A, B"),
        ("1.502", "0.9", "A must be"),
        ("1.502", "NaN", "A must be"),
        ("1.502", '"1.502"', "A must be"),
        (FORMAT_1, "time,discharge", "not JSON"),
        (FORMAT_1, "[1]", "not a stored model"),
        (FORMAT_1, " " * 2_000_000, "bytes"),
    ],
    ids=lambda text: text[:16],
)
def test_bad_files_are_refused_by_name(tmp_path, old, new, message):
    (tmp_path / "m.json").write_text(FORMAT_1.replace(old, new))
    with pytest.raises(ValueError, match=f"m.json.*{message}"):
        load_model(tmp_path / "m.json")


def test_bad_paths_are_refused(tmp_path):
    with pytest.raises(ValueError, match="Cannot read"):
        load_model(tmp_path / "absent.json")
    with pytest.raises(ValueError, match="Cannot write"):
        save_model(KAZARASHI, tmp_path)


def test_only_benchmarks_are_saved(tmp_path):
    bound = upper_bound(KAZARASHI, Divergence(1, RegularizedWeight(1)), 0.1)
    with pytest.raises(ValueError, match="model.benchmark"):
        save_model(bound.model, tmp_path / "m.json")
    with pytest.raises(ValueError, match="fit.model"):
        save_model(bound, tmp_path / "m.json")
    assert not list(tmp_path.iterdir())


RIVER_FILE = """{"format": 2, "kind": "supoutools.River", "units": "hours and m3/s", "parameters": {
 "core": {"A": 1.502, "B": 0.1282, "c_nu": 0.002856, "p": 0.007474, "q": -0.2429},
 "beta": 0.5, "floor": 2.0, "season": [0.8, 2.0, 0.7, 0.5]}}"""


def test_a_river_of_format_2_opens_and_is_written_the_same(tmp_path):
    (tmp_path / "river.json").write_text(RIVER_FILE)
    river = load_model(tmp_path / "river.json")
    assert river == River(KAZARASHI, 0.5, 2, [0.8, 2.0, 0.7, 0.5])
    save_model(river, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(RIVER_FILE)


@pytest.mark.parametrize("season", [None, [1 / 3, 1 / 7, 11, 0.1, 5]])
def test_a_river_comes_back_to_the_last_digit(tmp_path, season):
    river = River(KAZARASHI, 1 / 3, 0.1, season)
    save_model(river, tmp_path / "river.json")
    assert load_model(tmp_path / "river.json") == river


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"beta": 0.5', '"beta": -1', "beta must"),
        ('"A": 1.502, ', "", '"core" in'),
        ("0.7", '"x"', "season must"),
    ],
)
def test_a_damaged_river_is_refused(tmp_path, old, new, message):
    (tmp_path / "river.json").write_text(RIVER_FILE.replace(old, new))
    with pytest.raises(ValueError, match=message):
        load_model(tmp_path / "river.json")


def saved(model, folder):
    save_model(model, folder / "m.json")
    return json.loads((folder / "m.json").read_text()), load_model(folder / "m.json")


@pytest.mark.parametrize("labels", [Labels(), Labels("price", "<$>"), Labels("index", ""), DISCHARGE])
def test_a_model_keeps_its_quantity_and_unit(tmp_path, labels):
    for model in (KAZARASHI, GENERAL):
        _, loaded = saved(model._labelled(labels), tmp_path)
        assert (loaded.quantity, loaded.unit) == labels


def test_files_of_earlier_releases_are_of_discharge(tmp_path):
    for text in (FORMAT_1, RIVER_FILE):
        (tmp_path / "m.json").write_text(text)
        assert load_model(tmp_path / "m.json").core.labels == DISCHARGE


def test_a_stored_wetness_keeps_its_hurst_exponent_when_the_constant_changes(tmp_path, monkeypatch):
    river = River(SupOU(3, 0.1, 0.01, 0.02, -0.5), swing=0.5)
    expected = river.acf(1e5), river.hurst, simulate(river, 1, 24, seed=1).values.tolist()
    content, _ = saved(river, tmp_path)
    assert (content["format"], content.pop("swing_hurst")) == (3, 0.68)
    assert set(content["parameters"]) == {"core", "beta", "floor", "season", "swing", "swing_time", "rise"}
    (tmp_path / "older.json").write_text(json.dumps(content))

    monkeypatch.setattr(wetness, "HURST", 0.9)
    for name in ("m.json", "older.json"):
        loaded = load_model(tmp_path / name)
        assert (loaded.acf(1e5), loaded.hurst, simulate(loaded, 1, 24, seed=1).values.tolist()) == expected
    newer = River(river.core, swing=0.5)
    assert newer.hurst == pytest.approx(0.9)
    assert newer.acf(1e5) > 2 * river.acf(1e5)
    content, loaded = saved(newer, tmp_path)
    assert (content["format"], loaded) == (4, newer)
    (tmp_path / "m.json").write_text(json.dumps(content | {"format": 3}))
    with pytest.raises(ValueError, match="needs format 4"):
        load_model(tmp_path / "m.json")


# Files of format 4 must open for ever: never edit this text.
FORMAT_4 = """{"format": 4, "kind": "supoutools.GeneralSupOU", "units": "hours", "quantity": "", "unit": "",
 "parameters": {"reversion": {"law": "lognorm", "numbers": {"s": 1.2, "loc": 0.0, "scale": 0.03}},
  "jumps": {"kind": "CompoundPoisson", "rate": 0.02,
   "size": {"law": "lomax", "numbers": {"c": 8.0, "loc": 0.0, "scale": 200.0}}}}}"""
GENERAL = GeneralSupOU(stats.lognorm(1.2, scale=0.03), CompoundPoisson(0.02, stats.lomax(8, scale=200)))


def test_format_4_opens_and_is_written_the_same(tmp_path):
    (tmp_path / "old.json").write_text(FORMAT_4)
    assert load_model(tmp_path / "old.json") == GENERAL
    assert saved(GENERAL, tmp_path)[0] == json.loads(FORMAT_4)


@pytest.mark.parametrize(
    "model",
    [
        GeneralSupOU(1 / 3, TemperedStable(0.1, 1 / 7, 0.5)),
        GeneralSupOU({0.1: 1, 2: 2, 3: 4}, CompoundPoisson(1 / 3, stats.truncnorm(-2, math.inf, loc=2))),
        GeneralSupOU(stats.gamma(1.5, scale=1 / 3), GENERAL.jumps),
        River(GENERAL, 0.5, 2, swing=0.2),
    ],
)
def test_a_general_model_comes_back_to_the_last_digit(tmp_path, model):
    content, loaded = saved(model, tmp_path)
    assert (content["format"], loaded, loaded.mean) == (4, model, model.mean)
    json.dumps(content, allow_nan=False)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"lomax"', '"lomax2"', "no continuous law named 'lomax2'"),
        ('"lomax"', '"poisson"', "no continuous law"),
        ('"lomax"', '"describe"', "no continuous law"),
        ('"lomax"', '["lomax"]', "no continuous law"),
        ('"c": 8.0', '"c": "4 + 4"', "must be a number"),
        ('"c": 8.0', '"c": [8]', "must be a number"),
        ('"c": 8.0', '"a": 8.0', "exactly c, loc, scale"),
        ('"c": 8.0', '"c": -8.0', "no such numbers"),
        ('"CompoundPoisson"', '"Poisson"', "TemperedStable or CompoundPoisson"),
        ('"law": "lognorm", "numbers"', '"speeds": [1], "shares"', "list of"),
        ('"unit": ""', '"unit": 5', "texts"),
        ('"format": 4', '"format": 5', "Upgrade"),
    ],
)
def test_a_damaged_general_model_is_refused(tmp_path, old, new, message):
    (tmp_path / "m.json").write_text(FORMAT_4.replace(old, new))
    with pytest.raises(ValueError, match=f"m.json.*{message}"):
        load_model(tmp_path / "m.json")


def test_a_law_without_a_name_is_not_saved(tmp_path):
    size = stats.rv_histogram(([1, 2], [1.0, 2, 3]), density=False, name="uniform")()
    with pytest.raises(ValueError, match="size is a law of your own"):
        save_model(GeneralSupOU(1, CompoundPoisson(1, size)), tmp_path / "m.json")
    assert not list(tmp_path.iterdir())
