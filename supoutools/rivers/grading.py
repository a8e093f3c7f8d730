"""How well a model has each subject of a validation, such as floods or long droughts."""

from dataclasses import dataclass, field

import pandas as pd

from supoutools.analysis.years import ENOUGH_YEARS
from supoutools.rivers.signatures import BY_LABEL, LONG_DROUGHTS, MEAN, SUBJECTS, misses

GOOD = 1.25  # the factor between the model's signature and the record's, up to which they match


@dataclass
class Grades:
    """Each subject is ``matched``, ``rough``, ``missed``, or ``untested`` for want of a record.

    A missed one comes with the row of its worst signature. ``misses_longest_spell`` is about the high
    spells, whose longest belongs to no subject.
    """

    matched: list[str] = field(default_factory=list)
    rough: list[str] = field(default_factory=list)
    missed: dict[str, pd.Series] = field(default_factory=dict)
    untested: list[str] = field(default_factory=list)
    misses_longest_spell: bool = False

    @property
    def tested(self) -> list[str]:
        return [*self.matched, *self.rough, *self.missed]


def grade(validation: pd.DataFrame, years: float = ENOUGH_YEARS) -> Grades:
    """Grade a table of ``validate``, for a record of so many years. A subject is as good as its worst row.

    One signature can show that a subject is missed. To vouch for it takes over half of its signatures, and
    for long droughts also a record of ten years.
    """
    grades = Grades()
    if MEAN.label not in validation.index:
        return grades
    known = validation[validation.index.isin(list(BY_LABEL))]
    subjects = [BY_LABEL[label].subject for label in known.index]
    judged = misses(known)
    for subject in SUBJECTS:
        rows = judged[judged.subject == subject]
        too_short = subject == LONG_DROUGHTS and years < ENOUGH_YEARS
        if rows.missed.any():
            grades.missed[subject] = rows.loc[rows.factor[rows.missed].idxmax()]
        elif too_short or 2 * len(rows) <= subjects.count(subject):
            grades.untested.append(subject)
        else:
            (grades.rough if rows.factor.max() > GOOD else grades.matched).append(subject)
    grades.misses_longest_spell = bool(judged.missed.get("longest high spell", False))
    return grades
