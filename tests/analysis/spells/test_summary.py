import numpy as np
import pandas as pd
import pytest

from supoutools.analysis.spells.listing import spells
from supoutools.analysis.spells.summary import duration_density, spell_summary
from supoutools.process.simulation.paths import simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.record import Record


@pytest.fixture(scope="module")
def paper_path():
    return simulate(KAZARASHI, years=2000, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("threshold", "count", "high", "low", "low_cv", "share"),
    [(20, 176425, 21.98, 77.25, 1.071, 0.2214), (160, 37742, 7.280, 456.5, 1.097, 0.0157)],
)
def test_kazarashi_gives_the_published_tables(paper_path, threshold, count, high, low, low_cv, share):
    """Paths of 2,000 years differ by about 1 % in counts, and by 10 % in what the longest floods decide."""
    summary = spell_summary(spells(paper_path, threshold, continuous=True))
    assert summary.loc["high", "count"] == pytest.approx(count, rel=0.03)
    assert summary.loc["high", "rate"] == pytest.approx(count / 2000, rel=0.03)
    assert summary.loc["low", ["mean", "cv"]].tolist() == pytest.approx([low, low_cv], rel=0.03)
    assert summary.loc["high", ["mean", "share"]].tolist() == pytest.approx([high, share], rel=0.15)
    assert summary.loc["high", "tail_index"] == pytest.approx(KAZARASHI.A, abs=0.25)
    assert "infinite in theory" in summary.loc["high", "note"]
    assert summary.loc["low", "note"] == ""


def test_the_fits_have_the_moments_of_the_durations():
    events = spells(simulate(SupOU(4, 0.05, 0.003, 0.007, -0.2), years=30, seed=2), 10).query("not censored")
    summary = spell_summary(events)
    high = events.query("kind == 'high'")["duration"]
    shape, scale = summary.loc["high", ["inverse_gamma_shape", "inverse_gamma_scale"]]
    assert scale / (shape - 1) == pytest.approx(high.mean())
    assert (scale / (shape - 1)) ** 2 / (shape - 2) == pytest.approx(high.var())
    assert 1 / summary.loc["low", "exponential_rate"] == pytest.approx(
        events.query("kind == 'low'")["duration"].mean()
    )
    assert summary.loc["high", "note"] == ""


def test_gaps_bias_neither_mean_nor_rate():
    values = simulate(KAZARASHI, years=50, seed=3).values
    series = pd.Series(values, pd.date_range("1970", periods=len(values), freq="h"))
    holes = np.random.default_rng(3).random(len(values)) < 0.1
    whole, gappy = (spell_summary(spells(Record(one), 20)) for one in (series, series.mask(holes)))
    columns = ["rate", "share", "mean"]
    assert gappy[columns].to_numpy() == pytest.approx(whole[columns].to_numpy(), rel=0.03)
    assert "Cut spells" in gappy.loc["low", "note"]


def test_no_crossing_is_an_ordinary_result():
    events = spells(simulate(KAZARASHI, years=1, seed=4), 1e9)
    summary = spell_summary(events)
    assert summary[["count", "rate", "share"]].to_numpy().tolist() == [[0, 0, 0], [1, 0, 1]]
    assert summary["mean"].isna().all()
    assert duration_density(events, "high").empty


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("kind", ["high", "low"])
def test_density_holds_every_complete_spell(kind, continuous):
    events = spells(simulate(KAZARASHI, years=30, step=3, seed=5), 20, continuous)
    bins = duration_density(events, kind)
    assert bins["count"].sum() == len(events.query("kind == @kind and not censored"))
    assert (bins["density"] * (bins["right"] - bins["left"])).sum() == pytest.approx(1)
    assert continuous or np.allclose((bins["right"] - bins["left"]) % 3, 0)


def test_bad_input_is_refused():
    with pytest.raises(ValueError, match="spells"):
        spell_summary(pd.DataFrame())
    with pytest.raises(ValueError, match="kind"):
        duration_density(spells(simulate(KAZARASHI, years=1, seed=6), 20), "flood")
