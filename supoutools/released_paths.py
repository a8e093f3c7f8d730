"""Import paths that the notebooks of an earlier release use, and the modules that they now stand for."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_loader
from types import ModuleType
from typing import Any

MOVED = {
    "supoutools.analysis.paper": "supoutools.paper.tables",
    "supoutools.analysis.paper_spells": "supoutools.paper.spells",
    "supoutools.analysis.paper_scorecard": "supoutools.paper.scorecard",
    "supoutools.views.paper_plots": "supoutools.paper.figures",
    "supoutools.views.primer_plots": "supoutools.views.plots.primer_plots",
}


class MovedModules:
    """A finder and loader for ``sys.meta_path``, which imports the new module under its old name."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        return spec_from_loader(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
