import json
import math

import pytest

from supoutools.batch.manifest import Case, Gauge, Run, load_run

FORMAT_1 = """{
 "format": 1,
 "settings": {"target": "mean", "W": "inf"},
 "versions": {"supoutools": "0.1.0"},
 "gauges": [
  {"name": "手取川", "folder": "手取川", "status": "done", "reason": "", "inputs": {"a.csv": "00ff"},
   "settings": {"record": "a.csv"},
   "cases": [{"epsilon": 0.1, "level": null, "folder": "手取川/epsilon-0.1",
              "status": "failed", "reason": "x"}]}
 ]
}"""


def run(W):
    case = Case(0.1, None, "手取川/epsilon-0.1", "failed", "x")
    gauge = Gauge("手取川", "手取川", "done", "", {"a.csv": "00ff"}, {"record": "a.csv"}, [case])
    return Run({"target": "mean", "W": W}, {"supoutools": "0.1.0"}, [gauge])


def test_format_1_is_read(tmp_path):
    (tmp_path / "run.json").write_text(FORMAT_1, encoding="utf-8")
    assert load_run(tmp_path) == run("inf")


def test_format_1_is_written_as_strict_json():
    written = json.loads(run(math.inf).to_json())
    assert [written["gauges"][0].pop(optional) for optional in ("record", "years")] == [{}, {}]
    assert written == json.loads(FORMAT_1)


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 2}')
    with pytest.raises(ValueError, match="upgrade"):
        load_run(tmp_path)
