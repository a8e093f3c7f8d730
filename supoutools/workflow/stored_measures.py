"""The measures of a general model as JSON holds them: a law of ``scipy.stats`` by its name and numbers.

A name is only looked up among the continuous laws of ``scipy.stats``, and all else must be a number.
"""

import reprlib
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from supoutools.numerics.arguments import is_number
from supoutools.process.general import GeneralSupOU
from supoutools.process.measures.jumps import CompoundPoisson, Jumps, TemperedStable
from supoutools.process.measures.reversion import FewSpeeds, GammaSpeeds
from supoutools.process.measures.scipy_law import ScipyLaw, family_named, shape_names


def stored_general(model: GeneralSupOU) -> dict[str, Any]:
    """The "parameters" of a general model's file."""
    speeds, jumps = model.reversion_measure, model.jumps
    reversion = asdict(speeds) if isinstance(speeds, FewSpeeds) else _stored_law(speeds)
    if isinstance(jumps, TemperedStable):
        return {"reversion": reversion, "jumps": {"kind": "TemperedStable", **asdict(jumps)}}
    of_jumps = {"kind": "CompoundPoisson", "rate": jumps.rate, "size": _stored_law(jumps)}
    return {"reversion": reversion, "jumps": of_jumps}


def _stored_law(measure: GammaSpeeds | ScipyLaw) -> dict[str, Any]:
    if isinstance(measure, ScipyLaw) and not measure.is_named:
        raise ValueError(
            f"This model cannot be saved, since its {measure.role} is a law of your own "
            f"({type(measure.law.dist).__name__}), which scipy.stats cannot build from a name and numbers. "
            "Keep the code that builds the model, or use a law that scipy.stats has."
        )
    # JSON has no number for the open end of a truncated law, so that is written as "inf".
    numbers = {
        name: value if is_number(value) else str(value) for name, value in measure.name.numbers.items()
    }
    return {"law": measure.name.name, "numbers": numbers}


def general_from(parameters: dict[str, Any]) -> GeneralSupOU:
    """The inverse of ``stored_general``."""
    return GeneralSupOU(_reversion_from(parameters), _jumps_from(parameters))


def exactly(content: dict[str, Any], key: str, names: Sequence[str]) -> dict[str, Any]:
    """The part of a file under this key, if it holds these names and no others."""
    part = content.get(key)
    if not isinstance(part, dict) or set(part) != set(names):
        raise ValueError(
            f'"{key}" in it must hold exactly {", ".join(names)}. Give a file written by save_model.'
        )
    return part


def _reversion_from(parameters: dict[str, Any]) -> Any:
    if not isinstance(parameters["reversion"], dict) or "speeds" not in parameters["reversion"]:
        return _law_from(parameters, "reversion")
    part = exactly(parameters, "reversion", ("speeds", "shares"))
    speeds, shares = part["speeds"], part["shares"]
    are_numbers = all(isinstance(row, list) and all(map(is_number, row)) for row in (speeds, shares))
    if not (are_numbers and len(speeds) == len(set(speeds)) == len(shares)):
        raise ValueError('"speeds" must be a list of different numbers, and "shares" a list of as many.')
    return speeds[0] if shares == [1] else dict(zip(speeds, shares, strict=True))


def _jumps_from(parameters: dict[str, Any]) -> Jumps:
    kind = parameters["jumps"].get("kind") if isinstance(parameters["jumps"], dict) else None
    if kind == "TemperedStable":
        part = exactly(parameters, "jumps", ("kind", "c_nu", "p", "q"))
        return TemperedStable(part["c_nu"], part["p"], part["q"])
    if kind == "CompoundPoisson":
        part = exactly(parameters, "jumps", ("kind", "rate", "size"))
        return CompoundPoisson(part["rate"], _law_from(part, "size"))
    raise ValueError(f"the jumps must be TemperedStable or CompoundPoisson, not {reprlib.repr(kind)}.")


def _law_from(content: dict[str, Any], key: str) -> Any:
    part = exactly(content, key, ("law", "numbers"))
    family = family_named(part["law"])
    if family is None:
        raise ValueError(
            f"scipy.stats has no continuous law named {reprlib.repr(part['law'])}. Check the name, or "
            "upgrade SciPy if the file was written with a newer one."
        )
    stored = exactly(part, "numbers", [*shape_names(family), "loc", "scale"])
    for keyword, value in stored.items():
        if not (is_number(value) or value in ("inf", "-inf")):
            raise ValueError(f"{keyword} of {family.name} must be a number, not {reprlib.repr(value)}.")
    return family(**{keyword: float(value) for keyword, value in stored.items()})
