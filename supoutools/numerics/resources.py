"""Guards on memory, and progress bars for long work."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import psutil
from tqdm import tqdm


def progress(items: Any = None, **options: Any) -> tqdm:
    """A plain-text progress bar that appears only once work has taken a few seconds."""
    return tqdm(items, delay=3, mininterval=1, leave=False, **options)


def check_memory(what: str, needed: float) -> None:
    """Refuse to hold ``needed`` bytes if they are over half of the free memory."""
    if needed > (limit := _free_memory() / 2):
        raise ValueError(
            f"{what} need {needed / 1e9:,.3g} GB, and the limit is {limit / 1e9:.3g} GB, "
            "half of the free memory. Ask for fewer years or a longer step."
        )


def _free_memory() -> float:
    """Bytes that are free, or a container's allowance if that is less."""
    free = psutil.virtual_memory().available
    with suppress(OSError, ValueError), open("/sys/fs/cgroup/memory.max") as allowance:
        return min(free, int(allowance.read()))
    return free
