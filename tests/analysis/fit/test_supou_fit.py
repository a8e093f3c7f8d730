import math
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from supoutools.analysis.fit.estimators import fit_exponential, fit_memory, sample_acf
from supoutools.analysis.fit.flow_duration import duration_error
from supoutools.analysis.fit.supou_fit import fit_moments
from supoutools.process.simulation.paths import simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.records.examples import example
from supoutools.records.reading.discharge import read_discharge
from supoutools.records.record import Record
from supoutools.workflow.fitting import fit

pytestmark = pytest.mark.filterwarnings("error")

PARAMETERS = ["A", "B", "c_nu", "p", "q"]
REFERENCE = pd.read_csv(Path(__file__).with_name("fits.csv"), index_col="record")
CHARACTER = {
    "cedar_river": {"annual cycle", "seasonal memory"},
    "mad_river": {"short record", "annual cycle", "many zeros", "lag window"},
    "onion_creek": {"short record", "many zeros", "one flood", "no long memory"},
    "pemigewasset": {"short record", "many gaps", "seasonal gaps", "one flood", "seasonal memory"},
    "uk_33029": {"short record", "annual cycle", "lag window"},
    "wildcat_creek": {"no long memory"},
    "example flat_brook": set(),
    "example trenton": set(),
}
POOR = "poor flow-duration curve"
STEADY = SupOU(A=1.6, B=0.02, c_nu=0.01, p=0.2, q=-0.3)

read = cache(read_discharge)


@pytest.fixture(params=CHARACTER)
def river(request):
    """A real record's name, its reference fit and the record."""
    (row,) = (name for name in REFERENCE.index if name.startswith(request.param))
    if row.startswith("example"):
        record = example(row.split()[1])
    else:
        record = read(request.getfixturevalue("shared") / "records" / row)
    return request.param, REFERENCE.loc[row], record


def as_record(values, step="D", **options):
    return Record(pd.Series(values, pd.date_range("1701", periods=len(values), freq=step)), **options)


def gaussian(size, correlation):
    noise = np.random.default_rng(0).normal(size=size)
    return lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], noise)


def raised(result):
    return {check.name: check for check in result.checks}


@pytest.mark.slow
def test_moment_fits_and_checks_of_real_rivers(river):
    name, reference, record = river
    result = fit(record)
    assert [getattr(result.model, key) for key in PARAMETERS] == pytest.approx(
        list(reference[PARAMETERS]), 1e-3
    )
    assert result.acf.index[-1] == reference.max_lag_hours
    assert set(raised(result)) - {POOR} == CHARACTER[name]
    assert (POOR in raised(result)) == (name not in ("uk_33029", "example trenton"))
    assert all(any(map(str.isdigit, check.message)) and check.advice for check in result.checks)


@pytest.mark.slow
def test_distribution_fits_of_real_rivers(river):
    name, reference, record = river
    result = fit(record, "distribution")
    ordered = np.sort(record.series.dropna())
    x = np.unique(ordered[ordered > ordered.mean() / 1000])
    miss = 100 * np.abs(result.model.sf(x) - 1 + np.searchsorted(ordered, x, "right") / ordered.size).max()
    assert result.duration_error == pytest.approx(miss, abs=0.5)
    assert (result.duration_error > 4) == (POOR in raised(result))
    assert result.duration_error < fit(record).duration_error
    assert (miss > 4) == (name in ("onion_creek", "cedar_river"))
    assert math.isclose(result.model.A, reference.A, rel_tol=1e-3)
    assert miss > 4 or result.table["relative error"].iloc[:2].abs().max() < 0.1


@pytest.mark.parametrize("q", [-3, -0.2429, 0, 0.5, 0.97])
def test_exact_moments_give_back_their_model(q):
    model = SupOU(1.7, 0.05, 0.01, 0.02, q)
    refitted = fit_moments(model.mean, model.variance, model.skewness, model.kurtosis, A=1.7, B=0.05)
    assert [refitted.c_nu, refitted.p, refitted.q] == pytest.approx([0.01, 0.02, q], rel=1e-6, abs=1e-8)


def test_the_empirical_moments_of_table_1_give_the_published_model():
    model = fit_moments(17.57, 1478, 4.977, 45.18, A=1.502, B=0.1282)
    assert [model.c_nu, model.p, model.q] == pytest.approx([2.862e-3, 7.474e-3, -0.2425], rel=5e-4)


def test_impossible_moments_are_refused_or_flagged():
    for moments, name in [
        ((0, 1, 1, 1), "mean"),
        ((1, 1, -1, 1), "skewness"),
        ((1, 1, 1, math.nan), "kurtosis"),
    ]:
        with pytest.raises(ValueError, match=name):
            fit_moments(*moments)
    with pytest.raises(ValueError, match="A must"):
        fit_moments(1, 1, 2, 6, A=0.5)
    with pytest.warns(UserWarning, match="skewness"):
        model = fit_moments(10, 100, 0.1, 0.1)
    assert [model.mean, model.variance] == pytest.approx([10, 100])


def test_the_acf_averages_each_lag_over_its_valid_pairs():
    values = 10 + gaussian(2000, 0.95)
    values[np.random.default_rng(1).random(2000) < 0.3] = np.nan
    centred = values - np.nanmean(values)
    direct = np.array([np.nanmean(centred[lag:] * centred[: 2000 - lag]) for lag in range(11)])
    assert sample_acf(values, 2, 20) == pytest.approx(direct / direct[0])


@pytest.mark.parametrize(("A", "B"), [(1.05, 1), (1.5, 0.1), (12, 0.001)])
def test_exact_autocorrelations_give_back_their_memory(A, B):
    lags = np.arange(0, 721.0, 3)
    assert fit_memory((1 + B * lags) ** (1 - A), 3) == pytest.approx((A, B), rel=1e-5)
    assert fit_exponential(np.exp(-B * lags), 3) == pytest.approx(B, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["moments", "distribution"])
@pytest.mark.parametrize("q", [-0.5, 0.4])
def test_simulating_and_refitting(q, method):
    """With A = 3 averages settle at the usual rate, so 200 years pin every parameter."""
    model = SupOU(A=3, B=0.02, c_nu=0.02, p=0.2, q=q)
    refitted = fit(as_record(simulate(model, 200, step=6, seed=0).values, "6h"), method).model
    assert [refitted.A, refitted.B, refitted.p] == pytest.approx([3, 0.02, 0.2], rel=0.2)
    assert refitted.q == pytest.approx(q, abs=0.15)
    assert refitted.sf(model.ppf([0.1, 0.5, 0.9])) == pytest.approx([0.9, 0.5, 0.1], abs=0.02)


@pytest.mark.parametrize("model", [KAZARASHI, STEADY])
@pytest.mark.slow
def test_long_synthetic_records_raise_no_check_on_the_model(model):
    """One rare, slow event can look like a change in the record, and does in about a fifth of such paths."""
    records = [as_record(simulate(model, 300, step=12, seed=seed).values, "12h") for seed in range(10)]
    names = [name for record in records for name in raised(fit(record))]
    assert set(names) <= {"change in the record"}
    assert len(names) < len(records) / 2


def test_rounding_by_the_gauge_is_no_miss_of_the_curve():
    values = STEADY.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert duration_error(STEADY, values) < 0.02
    assert duration_error(STEADY, np.round(values)) < 0.02
    assert duration_error(STEADY, np.where(values < STEADY.ppf(0.2), STEADY.ppf(0.2), values)) < 0.02
    assert duration_error(STEADY, np.where(values < STEADY.ppf(0.2), 0, values)) > 10


@pytest.fixture(scope="module")
def flows():
    return as_record(simulate(STEADY, 60, step=24, seed=0).values).series


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "change", "figure"),
    [
        ("short record", lambda s: s[:730], "2.0 years"),
        ("many gaps", lambda s: s.mask(np.arange(s.size) % 5 == 2), "20%"),
        ("seasonal gaps", lambda s: s.mask(s.index.month == 2), "100% of the values of February"),
        ("annual cycle", lambda s: s * np.exp(-2 * np.cos((s.index.month - 9) * np.pi / 6)), "September"),
        ("many zeros", lambda s: s.mask(s < s.quantile(0.1), 0), "10%"),
        ("one flood", lambda s: s + 900 * np.exp(-np.abs(s.index - s.index[400]).days / 2), "1702-02-05"),
        ("no long memory", lambda s: np.exp(gaussian(s.size, 0.9)) + 0 * s, "above 2"),
        ("parameter at its limit", lambda s: s.max() - s, "less skewed"),
        ("parameter at its limit", lambda s: s.rolling(20).mean(), "one exponential"),
        ("parameter at its limit", lambda s: s + 1e4, "steady base"),
        (POOR, lambda s: s + 30 * (s.index.year % 10 < 5), "percentage points"),
    ],
)
def test_each_fault_raises_its_check_with_figures(flows, name, change, figure):
    assert name not in raised(fit(Record(flows)))
    assert figure in raised(fit(Record(change(flows))))[name].message


def test_few_lags_and_lags_past_the_record(flows):
    assert "only 4 lags" in raised(fit(Record(flows), max_lag=100))["lag window"].message
    result = fit(Record(flows[:200]), max_lag=1e300)
    assert result.acf.index[-1] <= 100 * 24 and "short record" in raised(result)


def test_a_model_that_misses_the_moments_is_flagged(flows):
    result = fit(Record(flows))
    wetter = replace(result, model=replace(result.model, c_nu=1.3 * result.model.c_nu))
    assert "missed moments" in set(raised(wetter)) - set(raised(result))


@pytest.mark.slow
def test_the_distribution_fit_is_not_steered_by_its_own_check():
    """This record comes within 4 points only at the price of its mean, 16 % too high."""
    result = fit(as_record((gaussian(5000, 0.99) > 0) * 1.0), "distribution")
    assert POOR in raised(result)
    assert "missed moments" not in raised(result)


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        (np.ones(5000), {}, "constant"),
        (np.zeros(5000), {}, "constant"),
        (np.arange(30.0), {}, "too few"),
        (np.tile([1.0, 5], 500), {}, "positive at only 0"),
        (np.arange(500.0), {"max_lag": 30}, "at least 72"),
        (np.arange(500.0), {"max_lag": math.nan}, "max_lag"),
        (np.arange(500.0), {"max_lag": "720"}, "max_lag"),
        (np.arange(500.0), {"method": "likelihood"}, "moments, distribution, signatures or droughts"),
    ],
)
def test_refusals_name_the_cause(values, options, cause):
    with pytest.raises(ValueError, match=cause):
        fit(as_record(values), **options)


def test_only_records_are_fitted(flows):
    with pytest.raises(ValueError, match=r"Record\(series\)"):
        fit(flows)


@pytest.mark.slow
def test_a_million_quarter_hours_with_gaps():
    values = np.exp(gaussian(10**6, 0.999))
    values[1000:50_000] = np.nan
    result = fit(as_record(values, "15min"))
    assert result.exponential_rate == pytest.approx(0.005, rel=0.3)


def test_table_and_displays(flows):
    result = fit(Record(flows[:1000], name="<b>Brook", synthetic=True))
    assert list(result.table.columns) == ["observed", "model", "relative error"]
    assert result.table.loc["variance", "observed"] == pytest.approx(flows[:1000].var(ddof=0))
    assert result.table.loc["kurtosis", "model"] == result.model.kurtosis
    for shown in (repr(result), result._repr_html_()):
        assert all(
            words in shown for words in ("Brook", "synthetic", "short record", "daily means", "seasons")
        )
    assert "<b>Brook" not in result._repr_html_()
    assert repr(fit(example("trenton")).checks) == "No check is raised."


def test_editing_a_record_leaves_a_finished_fit_alone(flows):
    record = Record(flows)
    result, untouched = fit(record), fit(Record(flows))
    record.series.iloc[:1000] = 0
    pd.testing.assert_frame_equal(result.table, untouched.table)
    assert repr(result) == repr(untouched)


def test_a_memory_that_is_only_the_season_is_called_so():
    days = np.arange(40 * 365)
    season, noise = np.exp(0.7 * np.cos(2 * np.pi * days / 365.25)), np.exp(0.6 * gaussian(days.size, 0.7))
    assert "only the season" in raised(fit(as_record(season * noise)))["seasonal memory"].message
    slow = np.exp(0.6 * gaussian(days.size, 0.995))
    assert "seasonal memory" not in raised(fit(as_record(season * noise * slow)))


@pytest.mark.parametrize("method", ["moments", "distribution"])
def test_months_whose_season_turns_the_autocorrelation_negative_are_fitted_with_warnings(method):
    months = pd.date_range("1970", periods=600, freq="MS")
    logs = 1.5 * np.cos(2 * np.pi * months.month / 12) + np.random.default_rng(1).normal(0, 0.3, 600)
    fitted = fit(Record(pd.Series(np.exp(logs), months)), method)
    assert fitted.acf.size == 4 and fitted.acf.iloc[-1] < 0
    assert {"annual cycle", "lag window"} <= {check.name for check in fitted.checks}
    assert fitted.model.mean == pytest.approx(np.exp(logs).to_numpy().mean(), rel=0.15)
