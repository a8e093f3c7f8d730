"""The memory guard heeds every limit that the system can put on a process."""

import subprocess
import sys

import pytest

from supoutools.numerics import resources

MB = 10**6
NO_LIMIT = 9223372036854771712  # as cgroup v1 writes it


def v2(limit, used=0):
    return {"memory.max": limit, "memory.stat": f"anon {used}\nfile {900 * MB}\nshmem 0"}


def v1(limit, used=0):
    return {"memory.limit_in_bytes": limit, "memory.stat": f"total_cache {900 * MB}\ntotal_rss {used}"}


@pytest.mark.parametrize(
    ("own", "groups"),
    [
        ("0::/", {"": v2(50 * MB, 10 * MB)}),
        ("0::/", {"": {"memory.max": 40 * MB}}),
        ("0::/job/step", {"job": v2(100 * MB, 60 * MB), "job/step": v2("max", 5 * MB)}),
        ("0::/job/step", {"job": v2(100 * MB, 10 * MB), "job/step": v2(45 * MB, 5 * MB)}),
        (
            "5:cpu,cpuacct:/a\n4:memory:/job\n0::/",
            {"memory": v1(NO_LIMIT), "memory/job": v1(50 * MB, 10 * MB)},
        ),
        ("4:memory:/docker/hidden:name", {"memory": v1(50 * MB, 10 * MB)}),
    ],
    ids=["container", "no-usage", "parent", "own-group", "v1-job", "v1-container"],
)
def test_the_guard_heeds_what_is_left_in_a_control_group(own, groups, tmp_path, monkeypatch):
    for folder, files in {**groups, "proc": {"cgroup": own}}.items():
        (tmp_path / folder).mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (tmp_path / folder / name).write_text(f"{text}\n")
    monkeypatch.setattr(resources, "OWN_GROUPS", tmp_path / "proc" / "cgroup")
    monkeypatch.setattr(resources, "GROUP_ROOT", tmp_path)
    resources.check_memory("They", 20 * MB)
    with pytest.raises(ValueError, match="the limit is 0.02 GB"):
        resources.check_memory("They", 21 * MB)


def test_the_guard_works_on_a_system_without_such_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "OWN_GROUPS", tmp_path / "absent")
    monkeypatch.delattr("psutil.RLIMIT_AS", raising=False)
    resources.check_memory("They", MB)
    with pytest.raises(ValueError, match="half of the free memory"):
        resources.check_memory("They", 1e18)


UNDER_A_LIMIT = """
import resource, psutil, supoutools as st
st.simulate(st.KAZARASHI, years=1, seed=1)
resource.setrlimit(resource.{limit}, (psutil.Process().memory_info().{used} + 300_000_000,) * 2)
print(len(st.simulate(st.KAZARASHI, years=1, seed=1).values))
st.simulate(st.KAZARASHI, years=2500)  # 175 MB: over half of what is left, and under half of the limit
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("limit", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_simulation_too_large_for_ulimit_is_refused(limit, used):
    code = UNDER_A_LIMIT.format(limit=limit, used=used)
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=120)
    assert run.stdout == "8760\n"
    assert "ValueError" in run.stderr and "Ask for fewer years" in run.stderr
