"""Guards on memory, and progress bars for long work."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from tqdm import tqdm

OWN_GROUPS = Path("/proc/self/cgroup")
GROUP_ROOT = Path("/sys/fs/cgroup")
# For cgroup v2 and v1, by the controller's name, which is also its folder: the file that holds the limit, and
# the entries of memory.stat that count against it. Cached files do not count, as the kernel can drop them.
GROUP_FILES = {
    "": ("memory.max", ("anon", "shmem")),
    "memory": ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
}


def progress(items: Any = None, **options: Any) -> tqdm:
    """A plain-text progress bar that appears only once work has taken a few seconds."""
    return tqdm(items, delay=3, mininterval=1, leave=False, **options)


def check_memory(what: str, needed: float) -> None:
    """Refuse to hold ``needed`` bytes if they are over half of the memory that this process can still get."""
    if needed > (limit := _free_memory() / 2):
        raise ValueError(
            f"{what} need {needed / 1e9:,.3g} GB, and the limit is {limit / 1e9:.3g} GB, "
            "half of the free memory. Ask for fewer years or a longer step."
        )


def _free_memory() -> float:
    """Bytes that are free, or what is left under a limit on this process if that is less."""
    return max(0, min([psutil.virtual_memory().available, *_left_under_ulimit(), *_left_in_cgroups()]))


def _left_under_ulimit() -> Iterator[int]:
    """Bytes left under ``ulimit -v`` and ``ulimit -d``, on the systems that enforce them."""
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        for resource, used in ((psutil.RLIMIT_AS, "vms"), (psutil.RLIMIT_DATA, "data")):
            if (limit := process.rlimit(resource)[0]) != psutil.RLIM_INFINITY:
                yield limit - getattr(process.memory_info(), used)


def _left_in_cgroups() -> Iterator[int]:
    """Bytes left in this process's control group and in each above it, as set by Slurm, Docker or systemd."""
    for line in OWN_GROUPS.read_text().splitlines() if OWN_GROUPS.exists() else []:
        _, controller, name = line.split(":", 2)
        if controller in GROUP_FILES:
            limit_file, counted = GROUP_FILES[controller]
            group = Path(name.lstrip("/"))
            for folder in (GROUP_ROOT / controller / level for level in (group, *group.parents)):
                with suppress(OSError, ValueError):  # a group that a container hides, or the limit "max"
                    limit = int((folder / limit_file).read_text())
                    yield limit  # some sandboxes have no memory.stat
                    usage = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                    yield limit - sum(int(usage.get(entry, 0)) for entry in counted)
