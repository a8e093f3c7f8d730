"""Numbers in any common spelling, and the codes that stand for a missing value."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from .dates import Cells, Floats, Where
from .options import Options, count, listing, option

_FLAGGED = re.compile(
    r"[<>~*(\[]? ?([-+]?[\d.,' ]*\d\.?(?:[eE][-+]?\d+)?) ?(?:[ABEPRep*?!#)\]]|\([A-Za-z]\))*"
)
_NEGATIVE_CODE = re.compile(r"-(9{2,}(\.9+)?|9\.9{2,}|7{3,}|8{3,})")
_POSITIVE_CODE = re.compile(r"9{3,}(\.9+)?")
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}") for mark in ".,"}
_NUMBER = {
    decimal: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}' ]\d\d\d?)*[{group}' ]\d{{3}})([{decimal}]\d*)?([eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


def is_number(cell: str) -> bool:
    """Whether a cell is spelt like a number, perhaps with a flag."""
    return bool(_FLAGGED.fullmatch(cell))


def parse_numbers(cells: Cells, options: Options, separator: str, where: Where, notes: list[str]) -> Floats:
    """Numbers from text, with NaN for blanks and words. ``separator`` is that of the file's columns."""
    codes, texts = pd.factorize(cells)
    rows = np.bincount(codes)

    def place(i: int) -> str:
        return f"{where(np.argmax(codes == i))}: {texts[i]!r}"

    absent = {"", *(options.missing or "").split()}
    bare, words, flagged = {}, Counter[str](), []
    for i, text in enumerate(texts):
        if text not in absent and (match := _FLAGGED.fullmatch(text)):
            bare[i] = match[1].strip()
            if match[1] != text:
                flagged.append(i)
        elif text in absent or text.startswith("#") or not re.search(r"\d|^[-+]?(inf|∞)", text.lower()):
            words[text] = rows[i]
        else:
            raise ValueError(
                f"{place(i)} is not a finite number. Correct the cell, or list it in {option('missing')}."
            )
    del words[""]
    if words:
        notes.append(f"{count(words.total(), 'cell')} taken as missing: {listing(words)}.")
    if flagged:
        notes.append(
            f"{count(rows[flagged].sum(), 'number')} read without a mark, as in {texts[flagged[0]]!r}."
        )

    decimal = options.decimal or _decimal_mark(bare, separator, place, notes)
    plain = str.maketrans(decimal, ".", "' " + ",."[decimal == ","])
    numbers = np.full(len(texts), np.nan)
    for i, text in bare.items():
        if not (_NUMBER[decimal].fullmatch(text) or _NEGATIVE_CODE.fullmatch(text.rstrip("0").rstrip("."))):
            raise ValueError(
                f"{place(i)} is not a number with the decimal mark {decimal!r}. "
                f"Correct the cell, or give {option('decimal')}."
            )
        numbers[i] = float(text.translate(plain) if _NUMBER[decimal].fullmatch(text) else text)
    return numbers[codes]


def _decimal_mark(texts: dict[int, str], separator: str, place: Where, notes: list[str]) -> str:
    """The decimal mark that a column shows; 1,234 alone shows none."""
    votes, doubtful = Counter[str](), {}
    for i, text in texts.items():
        mark = "," if text.rfind(",") > text.rfind(".") else "."
        if _THOUSANDS[mark].fullmatch(text):
            doubtful[mark] = i
        elif mark in text and not text.startswith("-9"):
            votes[mark if text.count(mark) == 1 else ",."[mark == ","]] += 1
            if votes.total() > 100:
                break
    if votes or not doubtful:
        return max(".,", key=votes.__getitem__)
    hundreds = any(re.fullmatch(r"\d{3}", text) for text in texts.values())  # as in 987, then 1.012
    if "," not in doubtful and (separator in (",", "") or not hundreds):
        mark = "."
    elif "." not in doubtful and separator == ";" and not hundreds:
        mark = ","
    else:
        raise ValueError(
            f"{place(min(doubtful.values()))} may hold a decimal mark or a thousands separator. "
            f"Name the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}."
        )
    if separator == ";":
        notes.append(f"The {mark!r} in {texts[doubtful[mark]]!r} read as a decimal mark.")
    return mark


def mask_codes(values: Floats, missing: str | None, declared: Iterable[float], notes: list[str]) -> Floats:
    """Values with NaN for −999 and its kind, for the codes that the file declares, and for the user's.

    9999 and its kind can be real flows. They are codes only where they stand far above their neighbours.
    """
    given = (missing or "").replace(",", ".").split()
    codes = {*declared, *(float(text) for text in given if re.fullmatch(r"[-+]?(\d+\.?\d*|inf)", text))}
    for value in np.unique(values[(values < 0) | (values >= 999)]):
        if _NEGATIVE_CODE.fullmatch(f"{value:.9g}") or 1e20 <= abs(value) < np.inf:
            codes.add(value)
        elif value % 1000 >= 999 and _POSITIVE_CODE.fullmatch(f"{value:.9g}") and value not in codes:
            if "none" not in given and _stands_out(values, value):
                codes.add(value)
                notes.append(
                    f"{value:.9g} stands far above its neighbours; {option('missing', 'none')} keeps it."
                )
            elif value >= 9999:
                notes.append(
                    f"{value:.9g} kept as a flow; if it is a code, give {option('missing', f'{value:.9g}')}."
                )
    coded = np.isin(values, list(codes))
    if coded.any():
        found = ", ".join(f"{code:.9g}" for code in np.unique(values[coded]))
        notes.append(f"{count(coded.sum(), 'value')} taken as missing, for the code {found}.")
    return np.where(coded, np.nan, values)


def _stands_out(values: Floats, code: float) -> bool:
    others = pd.Series(np.where((values == code) | (values < 0), np.nan, values))
    neighbours = np.fmax(others.ffill(), others.bfill())[values == code]
    return not neighbours.median() > code / 3
