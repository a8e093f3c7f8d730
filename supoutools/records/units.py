"""Units of discharge: finding them in text, and converting to m³/s."""

import re
import unicodedata
from itertools import dropwhile
from typing import Any, NamedTuple, Self

from supoutools.numerics.labels import Labels
from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import Option, Refusal
from supoutools.records.reading.vocabulary import FACTS

DISCHARGE = Labels("discharge", "m³/s")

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
_DATE_FORMAT = re.compile(r"\b(yy|yyyy|hh|dd|jj|jjjj|aaaa)\b|yymm|mmdd|ddmm|mmyy|hhmm")  # its mm is no depth
_LOST_CUBE = re.compile(FACTS["LOST_CUBE"])
_NUMBERED = re.compile(r"(?<![A-Za-z])([A-Za-z]+)[ _]10+(?!\d)")
_SHORT_UNIT = "(?:l[sdhj]|m[lm][sdhj]?|gl[sdhj]?|mcm|cbm|cms|lps|kcf|cfs)"


def _code_patterns(name: str) -> list[re.Pattern[str]]:
    """A list of vocabulary.toml, as patterns that match whole runs of letters with no slash after them."""
    patterns = []
    for pattern in FACTS[name]:
        flags = re.IGNORECASE if pattern.startswith("(?i)") else re.NOFLAG
        letters = pattern.removeprefix("(?i)").format(short=_SHORT_UNIT)
        patterns.append(re.compile(rf"(?<![^\W\d_])(?:{letters})(?![^\W\d_]| ?/)", flags))
    return patterns


_CODES = _code_patterns("GAUGE_CODES")
_CODES_IF_ALONE = _code_patterns("GAUGE_CODES_IF_ALONE")


class Unit(NamedTuple):
    """A volume, or a depth over the catchment, per ``seconds``; per step of the record if that is None."""

    label: str
    cubic_metres: float
    seconds: float | None
    needs_area: bool

    def refines(self, other: Self) -> bool:
        """Whether this is the other unit, or the same with its period named, as mm/day is to mm."""
        return self == other or other.label == f"{self.label.partition('/')[0]}/step"

    def factor(self, step_seconds: Any, area_km2: float | None) -> Any:
        """What turns a value into m³/s. ``step_seconds`` may be one for each value, or None if mixed."""
        seconds = self.seconds or step_seconds
        if self.needs_area and area_km2 is None:
            remedy = "Give {}. If the values are in another unit, give {}."
            cause = f"Runoff in {self.label} needs the catchment area."
            raise Refusal(cause, remedy, Option("area_km2"), Option("unit"))
        if seconds is None:
            remedy = "Choose a period that has one, with {} and {}."
            raise Refusal(
                f"Values in {self.label} need a single time step.", remedy, Option("start"), Option("end")
            )
        return self.cubic_metres / seconds * (area_km2 if area_km2 and self.needs_area else 1.0)


def with_cube(text: str) -> str:
    """A text with the 3 back in "m?/s", where a wrong encoding has garbled the cube sign."""
    return _LOST_CUBE.sub("3", text)


def _without_codes(text: str) -> str:
    """A text without the letters of gauges' codes, such as the LS of LS41, that would pass for a unit.

    The number in "trace 10 (l/s)" goes too, since it would pass for a multiple of the unit.
    """
    text = _NUMBERED.sub(lambda match: match[1] if words.MEMBER.equal(match[1]) else match[0], text)
    for code in _CODES:
        text = code.sub("code", text)
    if words.DISCHARGE.within(text) or words.VALUE.within(text):
        return text
    name = words.without_unit(text)
    brackets = text.removeprefix(name)
    for code in _CODES_IF_ALONE:
        name = code.sub("code", name)
    return name + brackets


def _plain(text: str) -> str:
    """A text as lower-case words and slashes, with abbreviations such as "cfs" written out."""
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", with_cube(text))  # FlowCFS
    text = re.sub(r"(?i)(?<![^\W_])(q(?:obs|sim)?)(?=k?cfs|cms|m3|mm|ls|lps|ml)", r"\1 ", text)  # Qmm
    text = unicodedata.normalize("NFKC", text).casefold()
    text = text.replace("\N{FRACTION SLASH}", "/").replace("×", " x")
    text = re.sub(r"(?<=[^\x00-\x7f])(?=[a-z])(?<![\u00c0-\u024f])", " ", text)  # 流量m3/s
    text = re.sub(r"(?<=10)\^", " ", text)  # 10^3 must not become 103
    text = re.sub(r"\^|\*\*|â|</?sup>|(?<=\d),(?=000)", "", text)  # m^3, m**3, mÂ³, m<sup>3</sup>, 1,000
    text = re.sub(r"[^\w/]+|_", " ", text).strip()
    for short, long in FACTS["ABBREVIATIONS"].items():
        text = re.sub(rf"(?<![^\W\d])(?:{short})(?=\d?\b)", long, text)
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
        raise ValueError(
            f"The unit {text!r} is not known. Use {known} or another volume per time. "
            f"If the values are not discharge, name them with {Option('quantity')}."
        )
    return _unit(match)


def is_unit(text: str) -> bool:
    """Whether a text is a unit of discharge and no more."""
    return bool(_UNIT.fullmatch(_plain(text)))


def find_units(text: str, per_step: bool = True) -> list[Unit]:
    """The units that a heading or title names; without ``per_step``, only rates."""
    plain = _plain(_without_codes(text))
    found = []
    for match in _UNIT.finditer(plain):
        before = plain[: match.start()]
        after = plain[match.end() :]
        if _MULTIPLE.search(before) or before.endswith("/") or _DIVISOR.match(after):
            continue  # part of a unit that we do not know
        if match["period"] or (per_step and match["amount"] != "l" and not _DATE_FORMAT.search(plain)):
            found.append(_unit(match))
    return list(dict.fromkeys(found))


def units_after_flow(text: str) -> list[Unit]:
    """The mm or ML that follows a word for discharge in free text, as in "streamflow_mm" or "Q daily ML".

    Other amounts do not count there, since "flow_m3" is usually short for m³/s.
    """
    parts = _plain(_without_codes(text)).split()
    for i, part in enumerate(parts):
        if words.DISCHARGE.equal(part):
            rest = dropwhile(lambda word: words.NEUTRAL.equal(word) or words.LINK.equal(word), parts[i + 1 :])
            following = next(rest, "")
            if following in ("mm", "ml") and parse_unit(following) in find_units(text):
                return [parse_unit(following)]
    return []


def hints_at_unit(text: str, surely: bool = False) -> bool:
    """Whether a text seems to state a rate, known or not; with ``surely``, a volume per time."""
    plain = _plain(_without_codes(text))
    if surely:
        return any(m["period"] and m["amount"] != "mm" and m[0] != "ls" for m in _UNIT.finditer(plain))
    return bool(_RATE.search(plain))


CUBIC_METRES_PER_SECOND = parse_unit("m3/s")
