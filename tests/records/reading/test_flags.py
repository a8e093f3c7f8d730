"""Flags count wherever they stand. Every value is invented."""

import json
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

from supoutools import read_discharge

MISREADS = Path(__file__).parent / "misreads"


@pytest.mark.parametrize("keys", list(permutations(["time", "qualifier", "value"])))
@pytest.mark.parametrize("flag", [["ZEROFLOW"], ["DRY"], ["ESTIMATED", "ZEROFLOW"]])
def test_zero_flow_in_any_order_of_keys(read, keys, flag):
    rows = [("2018-03-13", None, "2"), ("2018-03-14", flag, None), ("2018-03-15", ["ICE"], None)]
    items = [dict(zip(["time", "qualifier", "value"], row, strict=True)) for row in rows]
    items = [{"monitoring_location_id": "USGS-09999990"} | {key: item[key] for key in keys} for item in items]
    np.testing.assert_array_equal(read(json.dumps(items)).series, [2, 0, np.nan])


def test_a_flag_before_the_value_unless_it_is_another_columns(read):
    assert read("date,flag,flow\n2018-03-13,,2\n2018-03-14,Dry,").series.tolist() == [2, 0]
    assert read("date,stage,flag,flow\n2018-03-13,1,,2\n2018-03-14,,Dry,").series.hasnans


def test_hidrowebs_statuses():
    record = read_discharge(MISREADS / "dry_staff_status.csv")
    assert "14 values left missing, with the flag '4' (dry staff)" in record.summary()
    assert f"{(record.series == 0).sum()} values taken as 0, for '6' (river dry)" in record.summary()
    assert read_discharge(MISREADS / "dry_staff_status.csv", missing="6").series.min() > 0


CODES = ["0", "4", "8", "12", "16"]
LABELS = ["Sans validation", "Donnée brute", "Donnée corrigée", "Donnée pré-validée", "Donnée validée"]


@pytest.mark.parametrize(("heading", "states"), [("code_statut", CODES), ("libelle_statut", LABELS)])
def test_hubeaus_statuses_are_ranked(read, heading, states):
    pairs = list(permutations(range(5), 2))
    rows = [
        f"2018-03-{day:02};{rank + 1}000;{states[rank]};QmnJ"
        for day, pair in enumerate(pairs, 1)
        for rank in pair
    ]
    record = read("\n".join([f"date_obs_elab;resultat_obs_elab;{heading};grandeur_hydro_elab", *rows]))
    assert record.series.tolist() == [max(pair) + 1 for pair in pairs]


def test_doubtful_values_are_kept_and_counted_once(read):
    head = "date_obs_elab;resultat_obs_elab;code_statut;grandeur_hydro_elab"
    head += ";code_qualification;libelle_qualification"
    flags = ["12;Douteuse", "20;Bonne", "12;Douteuse"]
    record = read("\n".join([head, *(f"2018-03-1{i};1000;12;QmnJ;{flag}" for i, flag in enumerate(flags))]))
    assert record.series.count() == 3
    assert [note for note in record.notes if "kept" in note] == [
        "2 values kept, though flagged '12' (doubtful)."
    ]
