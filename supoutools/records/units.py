"""Units of discharge: finding them in text, and converting to m³/s."""

import re
import unicodedata
from typing import NamedTuple, Self

from supoutools.records.reading.options import option
from supoutools.records.reading.vocabulary import FACTS

_AMOUNTS = FACTS["AMOUNTS"]
_PERIODS = FACTS["PERIODS"]
_AMOUNT = "|".join(spellings for spellings, _ in _AMOUNTS.values())
_PERIOD = "|".join(spellings for spellings, _ in _PERIODS.values())
_UNIT = re.compile(
    rf"(?<![^\W\d])(?P<amount>{_AMOUNT})(?:(?: ?/ ?| (?:per|pro|par|por|al?) | )?"
    rf"(?P<period>{_PERIOD})(?: ?1)?)?(?P<specific>[ /]+km ?2)?(?![^\W\d])"
)
_MULTIPLE = re.compile(r"(?:\b10+|\b10 \d|\bk|1e\d|thousands?|millions?|mio)(?: of| x)? ?$")
# A unit that goes on, as in l/s/ha, is not known. But PER-AVER and its kind are HEC-DSS's types of series.
_DIVISOR = re.compile(r"/[^m]|/m[o23]| per (?!aver|cum|max|min)| x ?10")
_RATE = re.compile(rf"(?<!\bn)(/| per )({_PERIOD}|month|year|yr|a)\b|\b(af|in$|inch|inches)\b|(m3|ft3|\bl)/")


class Unit(NamedTuple):
    """A volume, or a depth over the catchment, per ``seconds``; per step of the record if that is None."""

    label: str
    cubic_metres: float
    seconds: float | None
    needs_area: bool

    def refines(self, other: Self) -> bool:
        """Whether this is the other unit, or the same with its period named, as mm/day is to mm."""
        return self == other or other.label == f"{self.label.partition('/')[0]}/step"

    def factor(self, step_seconds: float | None, area_km2: float | None) -> float:
        """What turns a value into m³/s; ``step_seconds`` is None where the steps are mixed."""
        seconds = self.seconds or step_seconds
        if self.needs_area and area_km2 is None:
            raise ValueError(f"Runoff in {self.label} needs the catchment area: give {option('area_km2')}.")
        if seconds is None:
            rate = option("unit", "mm/day")
            raise ValueError(f"Values in {self.label} need a single time step. Give a rate, such as {rate}.")
        return self.cubic_metres / seconds * (area_km2 if area_km2 and self.needs_area else 1.0)


def _plain(text: str) -> str:
    """A text as lower-case words and slashes, with abbreviations such as "cfs" written out."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?<=\bQ)(?=k?cfs|cms|m3|mm|ls)", " ", text)  # FlowCFS, Qcfs
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.replace("\N{FRACTION SLASH}", "/").replace("×", " x")
    text = re.sub(r"(?<=[^\x00-\x7f])(?=[a-z])(?<![\u00c0-\u024f])", " ", text)  # 流量m3/s
    text = re.sub(r"(?<=m)[\ufffd?](?=/s)", "3", text)  # a ³ lost on the way
    text = re.sub(r"(?<=10)\^", " ", text)  # 10^3 must not become 103
    text = re.sub(r"\^|\*\*|â|</?sup>|(?<=\d),(?=000)", "", text)  # m^3, m**3, mÂ³, m<sup>3</sup>, 1,000
    text = re.sub(r"[^\w/]+|_", " ", text).strip()
    for short, long in FACTS["ABBREVIATIONS"].items():
        text = re.sub(rf"(?<![^\W\d])(?:{short})\b", long, text)
    return text


def _unit(match: re.Match[str]) -> Unit:
    amount, cubic_metres = _look_up(_AMOUNTS, match["amount"])
    period, seconds = _look_up(_PERIODS, match["period"]) if match["period"] else ("step", None)
    specific = "/km²" if match["specific"] else ""
    label = f"{amount}/{period}{specific}".replace("kcf/s", "kcfs")
    return Unit(label, cubic_metres, seconds, needs_area=amount == "mm" or bool(specific))


def _look_up(known: dict[str, tuple[str, float]], spelling: str) -> tuple[str, float]:
    """The label and size of an amount or a period."""
    return next((label, size) for label, (names, size) in known.items() if re.fullmatch(names, spelling))


def parse_unit(text: str) -> Unit:
    """The unit that a user names."""
    match = _UNIT.fullmatch(re.sub(r"( per |/)(time ?)?step$", "", _plain(str(text))))
    if not match:
        known = "m3/s, l/s, ft3/s, kcfs, ML/day, mm (per step), mm/day, l/s/km2"
        raise ValueError(f"The unit {text!r} is not known. Use {known} or another volume per time.")
    return _unit(match)


def find_units(text: str, per_step: bool = True) -> list[Unit]:
    """The units that a heading or title names; without ``per_step``, only rates."""
    plain = _plain(text)
    found = []
    for match in _UNIT.finditer(plain):
        before = plain[: match.start()]
        after = plain[match.end() :]
        if _MULTIPLE.search(before) or before.endswith("/") or _DIVISOR.match(after):
            continue  # part of a unit that we do not know
        if match["period"] or (per_step and match["amount"] != "l" and not re.search("yy|hh|dd", plain)):
            found.append(_unit(match))
    return list(dict.fromkeys(found))


def hints_at_unit(text: str, surely: bool = False) -> bool:
    """Whether a text seems to state a rate, known or not; with ``surely``, a volume per time."""
    plain = _plain(text)
    if surely:
        return any(m["period"] and m["amount"] != "mm" and m[0] != "ls" for m in _UNIT.finditer(plain))
    return bool(_RATE.search(plain))


CUBIC_METRES_PER_SECOND = parse_unit("m3/s")
