import math
import re
from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest

import supoutools as st
from supoutools.paper import spells as paper_spells
from supoutools.paper import tables as paper
from supoutools.paper.scorecard import Entry, half_unit, judge, published, scorecard, table

KEY = ("Table 2", "mean", "upper 0.159")
NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:E[+-]\d+)?"


def printed_in(text, name):
    """The numbers in the body of a table, row by row, without its headings and settings."""
    lines = re.search(rf"^\*\*{name}\b.*\n\n((?:\|.*\n)+)", text, re.MULTILINE).group(1).splitlines()
    if name != "Table 1":
        lines = [line for line in lines[2:] if "varepsilon" not in line]
    labels = 2 if name in ("Table A1", "Table A2") else 1
    cells = " ".join(cell for line in lines for cell in line.split("|")[1 + labels :])
    return re.findall(NUMBER, cells.replace(".E", "E"))


def test_the_transcription_matches_the_paper(shared):
    text, ours = (shared / "paper.md").read_text(encoding="utf-8"), published()
    for name in [f"Table {number}" for number in [*range(1, 10), "A1", "A2", "A3"]]:
        expected = re.findall(r"exact variance is ([\d.]+) \(", text) if name == "Table A3" else []
        assert list(ours.xs(name)) == expected + printed_in(text, name), name
    assert list(ours.xs("Section 4.3.2")) == re.findall(r"quantile level ([\d.]+)%", text)


def test_the_printed_parameters_are_the_benchmark():
    assert tuple(published().xs("Table 1").xs("parameter", level="column").astype(float)) == astuple(
        st.KAZARASHI
    )


@pytest.mark.parametrize(
    ("printed", "half"), [("1.472E+03", 0.5), ("0.80", 0.005), ("501", 0.5), ("-2.4E-01", 0.005)]
)
def test_half_a_unit_of_the_last_digit(printed, half):
    assert half_unit(printed) == pytest.approx(half)


@pytest.mark.parametrize(
    ("printed", "entry", "verdict", "why"),
    [
        ("10.0", Entry(KEY, 10.04, 10.04, 10.04), "agrees", "printed digits"),
        ("10.00", Entry(KEY, 10.04, 10.04, 10.04), "differs", "0.4 % higher"),
        ("10.00", Entry(KEY, 10.04, 9.99, 10.09), "agrees", "rounding"),
        ("727", Entry(KEY, 726, 726, 726), "differs", "lower"),
        ("727", Entry(KEY, math.nan, math.nan, math.nan), "differs", "no value"),
        ("10.0", Entry(KEY, 10.0, 9, 12, sampled=True), "within sampling error", "inside"),
        ("12.1", Entry(KEY, 12.1, 9, 12, sampled=True), "differs", "published number is out"),
        ("10.0", Entry(KEY, 1e4, 9, 12, sampled=True), "differs", "higher, and out of range"),
        ("10.0", Entry(KEY, 1e4, 9.9, 10.1), "differs", "higher, and out of range"),
        ("10.0", Entry(KEY, math.nan, 9, 12, sampled=True), "differs", "no value"),
        ("10.0", Entry(KEY, 10.0, math.nan, math.nan, sampled=True), "differs", "out of range"),
        (
            "10.0",
            Entry(KEY, 10.0, 1, 1e5, True, note="Infinite.", testable=False),
            "not testable",
            "Infinite.",
        ),
        ("10.0", Entry(KEY, 14, 9, 12, sampled=True, scatter=2), "not testable", "shorter path"),
        ("10.0", Entry(KEY, 16, 9, 12, sampled=True, scatter=2), "differs", "out of range"),
        ("13.0", Entry(KEY, 10, 9, 12, sampled=True, scatter=2), "differs", "published number is out"),
        ("10.0", None, "not run", "all_iterations"),
    ],
)
def test_verdicts(printed, entry, verdict, why):
    found, reason = judge(printed, entry)
    assert found == verdict
    assert why in reason


def test_what_was_not_computed_shows_no_number():
    card = scorecard([Entry(KEY, 22.9, 22.89, 22.91)])
    assert card.drop(KEY).ours.isna().all()
    shown = table(card, "Table 2")
    assert list(shown.ours) == ["22.9000", "not run", "not run", "not run"]
    assert shown.loc[KEY[1:], ["published", "verdict"]].tolist() == ["22.8246", "differs"]


@pytest.mark.slow
def test_table_2_differs_under_the_other_weight(monkeypatch):
    monkeypatch.setattr(paper, "KL", st.Divergence(1, st.RegularizedWeight(W=10, scale="paper")))
    assert set(scorecard(paper.closed_tables()).xs("Table 2").verdict) == {"differs"}


@pytest.mark.slow
def test_the_right_model_passes_and_a_wrong_value_of_ours_does_not():
    entries = paper_spells.spell_study({"benchmark": st.KAZARASHI}, years=50, seed=1).entries
    verdicts = scorecard(entries).verdict[[entry.key for entry in entries]]
    endless = [key for key in verdicts.index if key[0] in ("Table 7", "Table 8")]
    endless += [(name, row, "benchmark") for name in ("Table 3", "Table 5") for row in ("variance", "cv")]
    assert set(verdicts[endless]) == {"not testable"}
    assert "differs" not in set(verdicts)
    exact = [replace(entry, ours=entry.exact) for entry in entries if math.isfinite(entry.exact)]
    found = scorecard(exact).verdict[[entry.key for entry in exact if entry.key not in endless]]
    assert set(found) == {"within sampling error"}
    for factor in (1000, math.nan):
        wrong = scorecard([replace(entry, ours=factor * entry.ours) for entry in entries]).verdict
        assert set(wrong[verdicts.index].drop(endless)) == {"differs"}


@pytest.mark.slow
def test_spell_ranges_reject_a_model_with_a_tenth_more_events():
    """The ranges are sharp on their dry side. On the wet side they must allow for a rare slow flood."""
    wrong = replace(st.KAZARASHI, c_nu=1.1 * st.KAZARASHI.c_nu)
    study = paper_spells.spell_study({"benchmark": wrong}, years=5, seed=1)
    verdicts = scorecard(study.entries).verdict.xs("benchmark", level="column")
    for key in [
        ("Table 4", "mean"),
        ("Table 5", "count"),
        ("Table 6", "variance"),
        ("Table 9", "percent above 20"),
    ]:
        assert verdicts[key] == "differs", key

    ours, summary = {entry.key[:2]: entry.ours for entry in study.entries}, study.summary.xs("benchmark")
    assert ours["Table 3", "count"] == 400 * summary.loc[(20, "high"), "count"]
    assert ours["Table 9", "percent above 160"] == pytest.approx(100 * summary.loc[(160, "high"), "share"])


@pytest.mark.parametrize(("side", "name"), [("upper", "Table A1"), ("lower", "Table A2")])
def test_the_published_counts_give_the_published_lines(monkeypatch, side, name):
    def replay(side, alpha):
        def solve(epsilon, **options):
            i = np.flatnonzero(epsilon == paper.VARIANCE_RADII)[0]
            steps = int(published()[name, f"i = {i}", f"alpha {alpha:g}"])
            return SimpleNamespace(iterations=steps, status="optimal", tau=1, mu=1)

        return solve

    monkeypatch.setattr(paper, "_on_grid", replay)
    assert set(scorecard(paper.solver_steps(side, 11)).xs(name).verdict) == {"agrees"}


def test_the_solvers_parameters_are_checked():
    assert [paper.count_radii(4, flag) for flag in (False, "false", "True", True)] == [4, 4, 11, 11]
    for rows, flag in [(4, "no"), (4, None), (12, False), (-1, False), (1.5, False), (True, False)]:
        with pytest.raises(ValueError, match="must be"):
            paper.count_radii(rows, flag)
