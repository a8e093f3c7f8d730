"""The contents of vocabulary.toml and agencies.toml.

Each list of words is an attribute of this module, as ``DISCHARGE`` is.
"""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

FACTS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
AGENCIES = tomllib.loads(Path(__file__).with_name("agencies.toml").read_text(encoding="utf-8"))


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: "Débit_MoyenJour" is "debit moyen jour".

    Only the beginning of a very long text is kept, so that searching it stays quick.
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:2000]).casefold().replace("%", " percent ")
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.sub(r"[\W_]+", " ", unicodedata.normalize("NFC", text)).strip()


def without_unit(heading: str) -> str:
    """A heading up to its first bracket."""
    return re.sub(r"[(\[].*", "", heading)


class Words:
    """A set of words, written as the head of vocabulary.toml explains."""

    def __init__(self, words: str) -> None:
        words = re.sub(r"@(\w+)", lambda match: FACTS[match[1]], words)
        choices = "|".join(words.split()).replace("*", r"\w*?").replace("_", " ?")
        self._pattern = re.compile(rf"(?<![^\W\d])(?:{choices})(?![^\W\d])")

    def within(self, text: str) -> bool:
        """Whether one of the words occurs in the text."""
        return bool(self._pattern.search(fold(text)))

    def equal(self, text: str) -> bool:
        """Whether the text is one of the words and no more."""
        return bool(self._pattern.fullmatch(fold(text)))


def __getattr__(name: str) -> Words:
    if name not in FACTS:
        raise AttributeError(name)
    return globals().setdefault(name, Words(FACTS[name]))


_MONTHS = [Words(names) for names in FACTS["MONTHS"]]
REVIEW_STAGES = [
    Words(FACTS[name]) for name in ("UNVALIDATED", "RAW", "CORRECTED", "PREVALIDATED", "REVIEWED")
]


def month_number(name: str) -> int:
    """1 to 12 for the name of a month, and 0 for other text."""
    return next((number for number, names in enumerate(_MONTHS, 1) if names.equal(name)), 0)
