import copy
import json
import pickle

import numpy as np
import pytest

from supoutools.numerics.labels import Labels
from supoutools.numerics.notes import Note, from_json, reason_of, sentences, to_json

GRAMS = Labels("mass", "g")
RANGE = Note("{name} ran from {span}, {share:.0%}.", name="{5 g}", span=GRAMS.amount(1, up_to=2), share=0.5)
VARIANCE = Note("{n} of {names}: {v}.", topic="spread", n=np.int64(2), names=["a", "b"], v=GRAMS.amount(3, 2))
BOTH = Note.joined([RANGE, "", Note.joined(["Plain {text}.", VARIANCE])])


def in_milligrams(amount):
    return " to ".join(f"{value * 1000**amount.power:.0f}" for value in amount.values)


def test_amounts_are_worded_anew_and_text_is_not():
    assert BOTH == "{5 g} ran from 1 to 2 g, 50%. Plain {text}. 2 of a, b: 3 g²."
    assert BOTH.worded(in_milligrams) == "{5 g} ran from 1000 to 2000, 50%. Plain {text}. 2 of a, b: 3000000."


@pytest.mark.parametrize(
    "carry",
    [
        copy.deepcopy,
        lambda note: pickle.loads(pickle.dumps(note)),
        lambda note: from_json(json.loads(json.dumps(to_json(note)))),
        lambda note: reason_of(ValueError(note)),
    ],
)
def test_a_note_keeps_its_fields_when_it_is_carried(carry):
    carried = carry(BOTH)
    assert carried.worded(in_milligrams) == BOTH.worded(in_milligrams)
    assert [getattr(part, "topic", None) for part in sentences(carried)] == ["", None, "spread"]


def test_a_field_can_be_replaced():
    assert VARIANCE.with_fields(names=["c"]) == "2 of c: 3 g²."


@pytest.mark.parametrize(
    ("unit", "power", "written"),
    [("", 2, "7"), ("%", 2, "7 %²"), ("$/t", 3, "7 ($/t)^3"), ("g", -1, "7 per g")],
)
def test_powers_of_a_unit(unit, power, written):
    assert str(Labels(unit=unit).amount(7, power)) == written
