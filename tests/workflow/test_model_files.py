import json

import pytest

from supoutools.process.supou import KAZARASHI, SupOU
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
