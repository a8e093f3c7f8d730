"""Units of discharge: finding them in text, and converting to m³/s."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field

from supoutools.records.reading.options import option

_FOOT = 0.3048
# label: (spellings, m³); a depth is per km² of catchment
_AMOUNTS = {
    "m³": (r"m ?3|cubic met(?:er|re)s?|cbm|м3", 1.0),
    "l": (r"l|lit(?:er|re)s?|dm3|л", 1e-3),
    "ft³": (r"ft ?3|cubic f(?:ee|oo)?t|cu ft", _FOOT**3),
    "ML": (r"ml|megalit(?:er|re)s?|dam3", 1e3),
    "GL": (r"gl|hm3|mcm", 1e6),
    "acre-ft": (r"acre f(?:ee)?t|ac ft", 43560 * _FOOT**3),
    "mm": (r"mm|millimet(?:er|re)s?", 1e3),
}
_PERIODS = {
    "s": (r"s|se[ckg]|seconds?|с", 1.0),
    "min": (r"min|minute", 60.0),
    "h": (r"h|hr|hour", 3600.0),
    "day": (r"d|day|j|jour|tag|dia", 86400.0),
}
_SHORT = {"cms|cumecs?|mc/s": "m3/s", "cfs|cusecs?": "ft3/s", "lps": "l/s"}

_AMOUNT = "|".join(spellings for spellings, _ in _AMOUNTS.values())
_PERIOD = "|".join(spellings for spellings, _ in _PERIODS.values())
_UNIT = re.compile(
    rf"(?<![^\W\d])(?P<amount>{_AMOUNT})(?:(?: ?/ ?| per | )?(?P<period>{_PERIOD})(?: ?1)?)?"
    r"(?P<specific>[ /]+km ?2)?(?![^\W\d])"
)
_MULTIPLE = re.compile(r"(?:\b10+|\b10 \d|1e\d|thousands?|millions?|mio)(?: of| x)? ?$")
_NOT_A_FLOW = re.compile(r"c?m|meters?|metres?|ft|feet|m ?(aod|asl|ahd|u a|u m)|(deg|degrees)? ?c|celsius")


@dataclass(frozen=True)
class Unit:
    """A volume, or a depth over the catchment, per ``seconds``; per step of the record if that is None."""

    label: str
    cubic_metres: float = field(compare=False)
    seconds: float | None = field(compare=False)
    needs_area: bool = field(compare=False)

    def factor(self, step_seconds: float | None, area_km2: float | None) -> float:
        """What turns a value into m³/s; ``step_seconds`` is None where the steps are mixed."""
        if self.needs_area and area_km2 is None:
            raise ValueError(f"Values in {self.label} need the catchment area: give {option('area_km2')}.")
        seconds = self.seconds or step_seconds
        if seconds is None:
            raise ValueError(
                f"Values in {self.label} need a single time step. Give the unit as a rate, such as "
                f"{option('unit', 'mm/day')}, or read a period that has one step."
            )
        return self.cubic_metres / seconds * (area_km2 if area_km2 and self.needs_area else 1.0)


def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])|(?<=\bQ)(?=cfs|cms|m3|mm|ls)", " ", text)  # FlowCFS, Qcfs
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u2044", "/")
    text = re.sub(r"(?<=[^\x00-\x7f])(?=[a-z])(?<![\u00c0-\u024f])", " ", text)  # 流量m3/s
    text = re.sub(r"(?<=m)[\ufffd?](?=/s)", "3", text)  # a ³ lost on the way
    text = re.sub(r"(?<=10)\^", " ", text)
    text = re.sub(r"[^\w/]+|_", " ", re.sub(r"\^|\*\*|â|</?sup>|(?<=\d),(?=000)", "", text)).strip()
    for short, long in _SHORT.items():
        text = re.sub(rf"(?<![^\W\d])(?:{short})\b", long, text)
    return text


def _unit(match: re.Match[str]) -> Unit:
    label, size = next((k, v) for k, (names, v) in _AMOUNTS.items() if re.fullmatch(names, match["amount"]))
    periods = ((k, v) for k, (names, v) in _PERIODS.items() if re.fullmatch(names, match["period"] or ""))
    period, seconds = next(periods, ("step", None))
    specific = "/km²" if match["specific"] else ""
    return Unit(f"{label}/{period}{specific}", size, seconds, label == "mm" or bool(specific))


def parse_unit(text: str) -> Unit:
    """The unit that a user names."""
    match = _UNIT.fullmatch(re.sub(r"( per |/)(time ?)?step$", "", _plain(str(text))))
    if not match:
        raise ValueError(
            f"The unit {text!r} is not known. Use m3/s, l/s, ft3/s, ML/day, mm (per step), mm/day, l/s/km2, "
            "or another volume per second, minute, hour or day."
        )
    return _unit(match)


def find_units(text: str, per_step: bool = True) -> list[Unit]:
    """The units that a heading or title names; without ``per_step``, only rates."""
    plain = _plain(text)
    found = []
    for match in _UNIT.finditer(plain):
        before, after = plain[: match.start()], plain[match.end() :]
        if _MULTIPLE.search(before) or before.endswith("/") or re.match(r"/[^m]|/mo| per ", after):
            continue  # part of a unit that we do not know
        if match["period"] or (per_step and match["amount"] != "l" and not re.search("yy|hh|dd", plain)):
            found.append(_unit(match))
    return list(dict.fromkeys(found))


def bracketed(heading: str) -> str:
    """The last text in brackets, where a unit usually stands."""
    return "".join(re.findall(r"[(\[]\s*(?:en |in )?([^()\[\]]*)[)\]]", heading)[-1:])


def is_length_or_temperature(text: str) -> bool:
    """Whether a unit rules discharge out."""
    return bool(_NOT_A_FLOW.fullmatch(_plain(text)))


def hints_at_unit(heading: str) -> bool:
    """Whether a heading seems to state a unit, known or not."""
    rate = rf"(/| per )({_PERIOD}|month|year|yr|a)\b"
    return bool(re.search(rf"{rate}|\b(kcfs|mgd|gpm|taf|af|inch|inches|gallons?)\b", _plain(heading)))


CUBIC_METRES_PER_SECOND = parse_unit("m3/s")
