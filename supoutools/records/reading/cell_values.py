"""Numbers in any common spelling, and the codes that stand for a missing value."""

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from supoutools.records.reading import vocabulary
from supoutools.records.reading.options import Option, Options, Refusal, count, listing
from supoutools.records.reading.times.dates import Cells, Floats, Where

Texts = dict[int, str]
"""Some of the distinct texts of a column, by their position among all of them."""

_HUGE = 1e20  # no flow, but a model's or a logger's fill value
_FLAGS = r"(?:[ABEPRep*?!#)\]]|\([A-Za-z]\))*"
_FLAGGED = re.compile(rf"[<>~*(\[]? ?([-+]?[\d.,' ]*\d\.?(?:[eE][-+]?\d+)?) ?{_FLAGS}")
_PLAIN = re.compile(r"(?![1-9]\d{0,2}\.\d{3}$)\d+\.\d+")  # a point that cannot be a thousands separator
_NEGATIVE_CODE = re.compile(r"-(9{2,}(\.9+)?|9\.9{2,}|7{3,}|8{3,})")
_POSITIVE_CODE = re.compile(r"9{3,}(\.9+)?")
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}") for mark in ".,"}
# {0} is the decimal mark, and {1} the other mark, which may set groups of digits apart.
_SPELLING = r"[-+]?(\d*|[1-9]\d{{0,2}}([{1}' ]\d\d\d?)*[{1}' ]\d{{3}})([{0}]\d*)?([eE][-+]?\d+)?"
_NUMBER = {decimal: re.compile(_SPELLING.format(decimal, other)) for decimal, other in (".,", ",.")}


def is_number(cell: str) -> bool:
    """Whether a cell is spelt like a number, perhaps with a flag."""
    return bool(_FLAGGED.fullmatch(cell))


def says_no_flow(text: str, missing: str | None) -> bool:
    """Whether a cell or flag, such as "Dry" or "P ZFl", means zero, unless the user calls it missing."""
    if text[:1].isdigit():
        return False
    without_letters = re.sub(r"\b[A-Za-z]\b", "", text)  # one-letter flags
    if not vocabulary.NO_FLOW.equal(without_letters):
        return False
    return not set(vocabulary.fold(without_letters).split()) <= set(vocabulary.fold(missing or "").split())


def no_flow_note(number: int, texts: list[str], shown: str = "") -> str:
    """The line of the summary on values that were given as ``texts`` for no flow, or ``shown`` otherwise."""
    named = " ".join(dict.fromkeys(re.findall(r"\w\w+", " ".join(texts)))) or texts[0]
    undo = Option("missing", named)
    return f"{count(number, 'value')} taken as 0, for {shown or listing(texts)}; {undo} makes gaps."


def parse_numbers(cells: Cells, options: Options, where: Where, notes: list[str], likely: str) -> Floats:
    """Numbers from text, with 0 for words such as "Dry", and NaN for blanks and other words.

    ``likely`` holds the marks that count as decimal where every number is spelt like 1.234 or 1,234.
    """
    codes, texts = pd.factorize(cells)

    def place(i: int) -> str:
        return f"{where(np.argmax(codes == i))}: {texts[i]!r}"

    # Most cells are like 12.5, and are converted at once. 200 of them take the slow way with the others,
    # so that they have a say in the choice of the decimal mark.
    plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, texts)), bool, len(texts))
    plain[np.flatnonzero(plain)[:200]] = False
    numbers = np.full(len(texts), np.nan)
    numbers[plain] = texts[plain].astype(float)
    others = {i: texts[i] for i in np.flatnonzero(~plain).tolist()}
    dry = {i: text for i, text in others.items() if options.discharge and says_no_flow(text, options.missing)}
    if dry:
        numbers[list(dry)] = 0.0
        others = {i: text for i, text in others.items() if i not in dry}
        notes.append(no_flow_note(np.isin(codes, list(dry)).sum(), list(dry.values())))
    bare = _bare_numbers(others, np.bincount(codes), options.missing, place, notes)
    decimal = options.decimal or _decimal_mark(bare, likely, place, notes)
    to_python = str.maketrans(decimal, ".", "' " + ",."[decimal == ","])
    for i, text in bare.items():
        if _NUMBER[decimal].fullmatch(text):
            numbers[i] = float(text.translate(to_python))
        elif _NEGATIVE_CODE.fullmatch(text.rstrip("0").rstrip(".")):
            numbers[i] = float(text)
        else:
            cause = f"{place(i)} is not a number with the decimal mark {decimal!r}."
            if options.decimal:
                raise Refusal(cause, "Correct the cell, or {}.", Option("decimal"))
            raise Refusal(cause, "Correct the cell.")
    return numbers[codes]


def _bare_numbers(texts: Texts, rows: Cells, missing: str | None, place: Where, notes: list[str]) -> Texts:
    """The texts that are numbers, without their flags. ``rows`` counts the cells that hold each text."""
    absent = {"", *(missing or "").split()}
    bare = {}
    words = Counter[str]()
    flagged = []
    for i, text in texts.items():
        if text not in absent and (match := _FLAGGED.fullmatch(text)):
            bare[i] = match[1].strip()
            if match[1] != text:
                flagged.append(i)
        elif text in absent or text.startswith("#") or not re.search(r"\d|^[-+]?(inf|∞)", text.lower()):
            words[text] = rows[i]
        else:
            remedy = "Correct it. If it marks a gap, give it as {}."
            raise Refusal(f"{place(i)} is not a finite number.", remedy, Option("missing"))
    del words[""]
    if words:
        notes.append(f"{count(words.total(), 'cell')} taken as missing: {listing(words)}.")
    if flagged:
        marked = count(rows[flagged].sum(), "number")
        notes.append(f"{marked} read without a mark, as in {texts[flagged[0]]!r}.")
    return bare


def _decimal_mark(texts: Texts, likely: str, place: Where, notes: list[str]) -> str:
    """The decimal mark that most numbers show. One like 1,234 shows none, as it can be read both ways."""
    votes = Counter[str]()
    doubtful = dict[str, int]()
    for i, text in texts.items():
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        if _THOUSANDS[mark].fullmatch(text):
            doubtful.setdefault(mark, i)
        elif mark in text and not text.startswith("-9"):
            votes[mark if text.count(mark) == 1 else ",."[mark == ","]] += 1
            if votes.total() > 100:
                break
    if votes or not doubtful:
        return max(".,", key=votes.__getitem__)
    mark = min(doubtful, key=doubtful.__getitem__)
    hundreds = any(re.fullmatch(r"\d{3}", text) for text in texts.values())  # as in 987, then 1.012
    if len(doubtful) > 1 or mark not in likely or (hundreds and likely != "."):
        cause = f"{place(doubtful[mark])} may hold a decimal or a thousands separator."
        raise Refusal(
            cause, "Name the decimal mark: {} or {}.", Option("decimal", "."), Option("decimal", ",")
        )
    if likely != ".":
        notes.append(f"The {mark!r} in {texts[doubtful[mark]]!r} read as a decimal mark.")
    return mark


def mask_codes(
    values: Floats, missing: str | None, declared: Iterable[float], notes: list[str], discharge: bool = True
) -> Floats:
    """Values with NaN for −999 and its kind, for the codes that the file declares, and for the user's.

    9999 and its kind can be real values. In ``discharge`` they are codes where they stand far above their
    neighbours. In any other series, only the user can call a positive value a code.
    """
    given = (missing or "").replace(",", ".").split()
    codes = {float(text) for text in given if re.fullmatch(r"(?i)[-+]?(\d+\.?\d*(e[-+]?\d+)?|inf)", text)}
    for code in set(declared) - codes:
        if discharge or code < 0:
            codes.add(code)
        elif "none" not in given and code in values:
            cause = f"The file calls {code:.9g} the code of a missing value, but it could be a value too."
            remedy = "Give {} to make it a gap, or {} to keep it."
            raise Refusal(cause, remedy, Option("missing", f"{code:.9g}"), Option("missing", "none"))
    ends_in_999 = np.fmod(np.minimum(np.abs(values), _HUGE), 1000) >= 999
    suspects = (values < 0) | ends_in_999 | (discharge & (values >= _HUGE))
    for value in np.unique(values[suspects & np.isfinite(values)])[::-1]:
        text = f"{value:.9g}"
        if _NEGATIVE_CODE.fullmatch(text) or abs(value) >= _HUGE:
            codes.add(value)
        elif _POSITIVE_CODE.fullmatch(text) and value not in codes:
            stands_out = "none" not in given and _stands_out(values, value, codes)
            if stands_out and discharge:
                codes.add(value)
                notes.append(f"{text} stands far above its neighbours; {Option('missing', 'none')} keeps it.")
            elif stands_out or (discharge and value >= 9999):
                notes.append(f"{text} kept as a value; if it is a code, give {Option('missing', text)}.")
    coded = np.isin(values, list(codes))
    if coded.any():
        found = ", ".join(f"{code:.9g}" for code in np.unique(values[coded]))
        notes.append(f"{count(coded.sum(), 'value')} taken as missing, for the code {found}.")
    return np.where(coded, np.nan, values)


def _stands_out(values: Floats, code: float, codes: set[float]) -> bool:
    """Whether a value is over three times its neighbours, and also the largest or oddly frequent."""
    others = pd.Series(np.where(np.isin(values, [code, *codes]) | (values < 0), np.nan, values))
    neighbours = np.fmax(others.ffill(), others.bfill())[values == code]
    heaped = len(neighbours) > 2 + others.between(0.95 * code, 1.05 * code).sum()
    return (heaped or not others.max() > code) and not neighbours.median() > code / 3
