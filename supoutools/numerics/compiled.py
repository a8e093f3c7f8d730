"""Compile hot loops with numba, also where nothing can be written to disk."""

from collections.abc import Callable
from typing import Any

import numba


def compiled(**numba_options: Any) -> Callable[[Callable[..., Any]], Any]:
    """A decorator like ``numba.njit``, which caches the machine code where it can.

    numba keeps its cache in ``NUMBA_CACHE_DIR``, beside the source, or in the home folder. If none of them
    can be written, as on many compute nodes, each process compiles anew, which takes a few seconds. A shared
    temporary folder is not used in their place, because numba runs whatever it finds in its cache.
    """

    def decorate(function: Callable[..., Any]) -> Any:
        try:
            return numba.njit(cache=True, **numba_options)(function)
        except RuntimeError:  # numba found no folder that it can write to
            return numba.njit(**numba_options)(function)

    return decorate
