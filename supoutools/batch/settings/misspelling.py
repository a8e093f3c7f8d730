"""Find misspelt parameters in the cells that a notebook has run. papermill itself only warns of them."""

import ast
import difflib
from collections.abc import Collection, Sequence

from supoutools.batch.settings.values import assigned_names, refuse_unknown

_INJECTED = "# Parameters\n"  # how the cell begins that papermill adds
_ALIKE = 0.8  # the similarity from which a name is taken for a slip of the pen, as traget is for target


def refuse_misspelt(cells: Sequence[str], settings: Collection[str]) -> None:
    """Refuse a parameter that papermill gave and no cell declares, and a slip in the parameters cell."""
    declared: list[str] = []
    in_parameters_cell: tuple[str, ...] = ()
    for cell in cells:
        try:
            names = assigned_names(cell)
        except SyntaxError:
            continue
        if cell.startswith(_INJECTED):
            _refuse_undeclared(names, declared or settings, settings)
        elif _only_assigns(cell) and len(set(names) & set(settings)) > 1:
            in_parameters_cell = names  # a cell that was corrected and run again replaces the earlier one
        declared += names
    _refuse_slips(in_parameters_cell, settings)


def _refuse_undeclared(given: Sequence[str], declared: Collection[str], settings: Collection[str]) -> None:
    for name in given:
        if name in settings and name not in declared:
            own = ", ".join(dict.fromkeys(declared))
            raise ValueError(
                f"Unknown parameter {name!r}: it belongs to another notebook. Did you mean to run that one? "
                f"Otherwise leave it out, or choose from {own}."
            )
        refuse_unknown([name], dict.fromkeys(declared), "parameter")


def _refuse_slips(names: Sequence[str], settings: Collection[str]) -> None:
    """Users may add parameters of their own, even one such as ``epsilons`` beside ``epsilon``."""
    by_lower_case = {setting.lower(): setting for setting in settings}
    beside = tuple(name for name in names if name in settings)
    for name in names:
        if name in settings or name.startswith(beside):
            continue
        if nearest := difflib.get_close_matches(name.lower(), by_lower_case, n=1, cutoff=_ALIKE):
            raise ValueError(
                f"Unknown parameter {name!r}. Did you mean {by_lower_case[nearest[0]]!r}? If it is a "
                "variable of your own, set it in another cell."
            )


def _only_assigns(cell: str) -> bool:
    """Whether a cell does nothing but assign values, as a parameters cell does."""
    return all(isinstance(statement, ast.Assign | ast.AnnAssign) for statement in ast.parse(cell).body)
