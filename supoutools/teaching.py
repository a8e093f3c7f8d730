"""What the lessons use to check a computation by hand, and a student's answer."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from supoutools.analysis.fit.supou_fit import fit_supou
from supoutools.analysis.measurement import Measurement
from supoutools.process.model import Model
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.examples import example
from supoutools.records.record import Record

__all__ = ["compare", "plain_model", "plain_record", "self_check"]

_STAND_IN = "so we work with the paper's model, Kazarashi."
_LARGEST_MISS = 0.25  # of a moment, as a share of it
_MOST_EVENTS = 30  # the mean over the mean jump, from which a sum by hand has too many terms


def compare(name: str, by_hand: ArrayLike, package: ArrayLike, tolerance: float) -> None:
    """Print a result that was worked by hand beside the package's, and say whether they agree.

    Parameters
    ----------
    name : str
        What the numbers are.
    by_hand, package : float or array
        The two results.
    tolerance : float
        The largest difference that counts as agreement, as a share of the package's value.

    Warns
    -----
    UserWarning
        If they do not agree. The notebook goes on, since none of its results rests on such a cell.

    Examples
    --------
    >>> from supoutools import teaching
    >>> teaching.compare("π", 22 / 7, 3.14159, tolerance=1e-3)
    ✓ π: 3.14286 by hand, 3.14159 by the package. They differ by 4.0e-04 of it; 1.0e-03 is allowed.
    """
    mine, theirs = np.broadcast_arrays(np.asarray(by_hand, dtype=float), np.asarray(package, dtype=float))
    with np.errstate(all="ignore"):
        difference = np.where(mine == theirs, 0, np.abs(mine / theirs - 1)).max()
    first, second = (", ".join(f"{value:.6g}" for value in each.flat) for each in (mine, theirs))
    text = (
        f"{name}: {first} by hand, {second} by the package. "
        f"They differ by {difference:.1e} of it; {tolerance:.1e} is allowed."
    )
    if difference <= tolerance:
        print(f"✓ {text}")
    else:
        warnings.warn(f"✗ {text}", stacklevel=2)


def self_check(check: Callable[..., None], namespace: Mapping[str, Any]) -> None:
    """Print whether a student's answers pass a check, or else what to look at.

    Parameters
    ----------
    check : function
        Its arguments are named as the answers are. It asserts what must hold of them, each time with a hint
        as the message.
    namespace : mapping
        The notebook's ``globals()``. An answer that is absent, ``...`` or None counts as not given.

    Examples
    --------
    >>> from supoutools import teaching
    >>> def check(root):
    ...     assert root**2 == 9, "Square your answer."
    >>> for answer in (..., 4, 3):
    ...     teaching.self_check(check, {"root": answer})
    ✗ Not answered yet: set root in the cell above, and run it.
    ✗ Square your answer.
    ✓ Right.
    """
    answers = {name: namespace.get(name) for name in inspect.signature(check).parameters}
    if empty := [name for name, answer in answers.items() if answer is ... or answer is None]:
        print(f"✗ Not answered yet: set {' and '.join(empty)} in the cell above, and run it.")
        return
    try:
        check(**answers)
    except AssertionError as hint:
        print(f"✗ {hint}")
    except NameError as error:
        print(f"✗ The check needs {error.name}: run the lesson from its top.")
    except Exception as error:  # an answer of the wrong kind can raise anything
        print(f"✗ Look at the form that the answer cell asks for, since the check met this: {error}")
    else:
        print("✓ Right.")


def plain_model(model: Model, *, few_events: bool = False) -> SupOU:
    """The ``SupOU`` on which a lesson works by hand: the model, its core, or else Kazarashi. It says which.

    Parameters
    ----------
    model : Model
        The lesson's benchmark.
    few_events : bool, default False
        Whether the events are to be drawn one by one. They must then be finitely many, so q < 0. A core
        does not stand for its model here, since their spells differ.

    Returns
    -------
    SupOU

    Examples
    --------
    >>> import supoutools as st
    >>> from supoutools import teaching
    >>> teaching.plain_model(st.River(st.KAZARASHI, floor=2)) == st.KAZARASHI
    We work with the core of your model, which is the part that a worst case distorts.
    True
    """
    core = model if few_events else model.core
    if not isinstance(core, SupOU):
        print(f"Your model has more to it than the paper's five parameters, {_STAND_IN}")
    elif few_events and not (core.q < 0 and core.mean * core.p < -core.q * _MOST_EVENTS):
        print(f"Your model has too many small jumps to draw them all, {_STAND_IN}")
    elif core.A < 1.02 or core.q > 0.95:
        print(f"Your model's slowest speeds or smallest jumps would round to 0 on a grid, {_STAND_IN}")
    else:
        part = (
            "your model"
            if core is model
            else "the core of your model, which is the part that a worst case distorts"
        )
        print(f"We work with {part}.")
        return core
    return KAZARASHI


def plain_record(record: Record | None) -> Record:
    """The record on which a lesson fits by hand: the one given, or else a synthetic one. It says which.

    Parameters
    ----------
    record : Record or None
        The lesson's record.

    Returns
    -------
    Record
        The same, unless its moment fit takes more than least squares: for gaps that bias it, a parameter at
        a limit of the search, or moments that no model of this family comes near.

    Examples
    --------
    >>> from supoutools import teaching
    >>> teaching.plain_record(None).step
    There is no record, so we work with a synthetic record of the paper's model.
    1.0
    """
    if record is None:
        reason = "There is no record"
    elif Measurement.of(record).is_weighted:
        reason = "Your record's gaps would bias a plain average"
    elif not _fits_plainly(record):
        reason = "Your record lies at the edge of what the moment fit can match"
    else:
        print("We work with your record.")
        return record
    print(f"{reason}, so we work with a synthetic record of the paper's model.")
    return example("kazarashi_synthetic")


def _fits_plainly(record: Record) -> bool:
    try:
        fit = fit_supou(record, "moments", None, None)
    except ValueError:
        return False
    miss = fit.table["relative error"].abs().max()
    return miss < _LARGEST_MISS and not fit._limits() and not fit.acf.hasnans
