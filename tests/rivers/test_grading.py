import math

import pandas as pd

from supoutools.rivers.grading import grade
from supoutools.rivers.signatures import LONG_DROUGHTS, SIGNATURES, SUBJECTS

OF_LONG_DROUGHTS = [each.label for each in SIGNATURES if each.subject == LONG_DROUGHTS]


def validation(blank=(), **factors):
    """A table in which the model has each signature of the record times a factor, by default 1."""
    model = {each.label: 100.0 * factors.get(each.name, 1) for each in SIGNATURES}
    table = pd.DataFrame({"record": 100.0, "model": model, "verdict": "model too high"})
    table.loc[list(blank), ["record", "model"]] = math.nan
    return table


def test_a_subject_is_as_good_as_its_worst_signature():
    grades = grade(validation(median=1.4, flood_2=1.7, flood_10=2, low_flow=1.2))
    assert (grades.rough, grades.missed["floods"].name) == (["ordinary flows"], "10-year flood")
    assert sorted(grades.tested) == sorted(SUBJECTS) and "low flows" in grades.matched


def test_a_subject_with_most_of_its_signatures_blank_is_not_vouched_for():
    assert grade(validation(blank=OF_LONG_DROUGHTS[1:])).untested == [LONG_DROUGHTS]
    assert LONG_DROUGHTS in grade(validation(blank=OF_LONG_DROUGHTS[:1])).matched


def test_one_signature_or_a_few_years_can_still_show_a_miss():
    table = validation(blank=OF_LONG_DROUGHTS[1:], longest_low_spell=3)
    assert list(grade(table, years=4).missed) == [LONG_DROUGHTS]
    assert grade(validation(), years=4).untested == [LONG_DROUGHTS]
