import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from supoutools.analysis.fit.estimators import model_with
from supoutools.numerics.accuracy import AccuracyWarning
from supoutools.process.law.stationary import Law
from supoutools.process.supou import KAZARASHI, Process, SupOU
from supoutools.uncertainty.bounds import lower_bound, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight

pytestmark = pytest.mark.filterwarnings("error")

FLASHY = SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
KL = Divergence(1, RegularizedWeight(W=1))
METHODS = ["cf", "pdf", "sf", "ppf", "upcrossing_rate", "mean_high_spell", "mean_low_spell"]
LEVELS = np.concatenate([[0.001], np.linspace(0.01, 0.99, 50), [0.9999]])
REFERENCE = pd.read_csv(Path(__file__).with_name("thresholds.csv"))


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


class Distorted(Process):
    """Any ln φ on a benchmark, with the mean that the test knows it to have."""

    benchmark = memory_exponent = acf = log_phi = None

    def __init__(self, benchmark, log_phi, mean):
        self.benchmark, self._mean = benchmark, mean
        self.log_phi = lambda r, z: log_phi(*np.broadcast_arrays(r, z))

    def cumulant(self, k):
        return {1: self._mean}[k]


@pytest.mark.parametrize(
    "rows",
    [rows for _, rows in REFERENCE.groupby(["q", "side", "epsilon"])],
    ids=lambda rows: rows.side.iloc[0],
)
def test_reference_thresholds(rows):
    first = rows.iloc[0]
    model = SupOU(first.A, first.B, first.c_nu, first.p, first.q)
    if first.side != "benchmark":
        bound = upper_bound if first.side == "upper" else lower_bound
        model = bound(model, Divergence(1, RegularizedWeight(first.W, first.scale)), first.epsilon).model
    assert model.sf(rows.threshold) == close(rows.exceedance.to_numpy(), 2e-6)
    assert model.upcrossing_rate(rows.threshold) == close(rows.upcrossings_per_hour.to_numpy(), 2e-6)


def test_mean_spells_of_kazarashi():
    assert KAZARASHI.mean_high_spell(20) == pytest.approx(22.10, abs=0.005)
    assert KAZARASHI.mean_low_spell(20) == pytest.approx(77.20, abs=0.005)


@pytest.mark.parametrize("shape", [0.05, 1, 3, 1e4])
def test_exponential_jumps_give_a_gamma_law_into_both_tails(shape):
    model, law = SupOU(A=1.5, B=0.1, c_nu=0.1 * shape, p=2, q=-1), stats.gamma(shape, scale=0.5)
    tails = 10.0 ** -np.array([200, 50, 10, 3, 0.5])
    levels = tails[law.ppf(tails) > 1e-300]
    x = np.concatenate([law.ppf(levels), law.isf(tails)])
    rate = 0.05 * x * law.pdf(x)
    assert model.sf(x) == close(law.sf(x), 2e-5)
    assert model.pdf(x) == close(law.pdf(x), 2e-5)
    assert model.upcrossing_rate(x) == close(rate, 2e-5)
    assert model.mean_high_spell(x) == close(law.sf(x) / rate, 2e-5)
    assert model.mean_low_spell(x) == close(law.cdf(x) / rate, 2e-5)
    assert model.ppf(levels) == close(law.ppf(levels), 1e-6)
    u = np.sinh(np.linspace(-12, 12, 301))
    assert model.cf(u) == pytest.approx((1 - 0.5j * u) ** -shape, abs=1e-6)


# Talbot inversions of the closed-form transforms, by mpmath at 100 to 250 digits: x, sf, pdf, rate.
TALBOT = {
    SupOU(1.8, 0.05, 0.02, 0.01, 0.5): [
        (0.02, 1.0, 2.639435459e-65, 2.111548367e-68),
        (1, 0.9598991897, 0.1299361741, 0.005197446966),
        (10000, 2.002910551e-50, 2.052302186e-52, 8.209208744e-50),
    ],
    SupOU(1.5, 0.1, 0.02, 0.5, 0): [
        (1e-12, 1.0, 4.249133692e-66, 2.124566846e-79),
        (1, 0.2582717334, 0.3230613418, 0.01615306709),
        (300, 2.480350851e-70, 1.25672469e-70, 1.885087035e-69),
    ],
    SupOU(2.5, 0.1, 0.003, 0.1, -2): [
        (1e-30, 1.0, 1.353352832e-33, 2.030029249e-64),
        (3000, 9.929532168e-111, 9.111880158e-112, 4.100346071e-109),
    ],
}


@pytest.mark.parametrize("model", TALBOT)
def test_far_tails_against_high_precision_inversion(model):
    x, sf, pdf, rate = np.transpose(TALBOT[model])
    assert model.sf(x) == close(sf, 2e-6)
    assert model.pdf(x) == close(pdf, 2e-6)
    assert model.upcrossing_rate(x) == close(rate, 2e-6)


@pytest.mark.slow
@given(q=st.floats(-5, 0.98), log_cv=st.floats(-2, 0.5), log_mean=st.floats(-6, 6), A=st.floats(1.05, 20))
def test_any_benchmark_has_a_proper_law(q, log_cv, log_mean, A):
    mean, cv = 10**log_mean, 10**log_cv
    model = model_with(mean, (cv * mean) ** 2, q, A, 0.1)
    x = model.ppf(LEVELS)
    assert np.all(np.diff(x) > 0)
    assert 1 - model.sf(x) == pytest.approx(LEVELS, abs=1e-7)
    step = 1e-4 * np.minimum(x, cv * mean)
    assert model.pdf(x) == close((model.sf(x - step) - model.sf(x + step)) / (2 * step), 1e-3)


@pytest.mark.parametrize("model", [KAZARASHI, FLASHY, model_with(1e4, 1e6, 0.3, 1.5, 0.01)])
def test_monotone_and_non_negative_over_all_floats(model):
    x = np.sort([0, 5e-324, 1e-300, 1e300, 1.7e308, *model.mean * np.geomspace(1e-8, 1e6, 50_000)])
    sf = model.sf(x)
    assert (sf[0], sf[-1]) == (1, 0)
    assert np.all(np.diff(sf) <= 0)
    assert np.all(model.pdf(x) >= 0) and np.all(model.upcrossing_rate(x) >= 0)


def test_a_distortion_of_both_speeds_and_sizes_with_a_closed_form():
    """φ = (r/B)^−0.3 exp(z/2) turns one gamma law into another, of A = 1.2 and p = 1.5."""
    base = SupOU(1.5, 0.1, 0.2, 2, -1)
    twin = SupOU(1.2, 0.1, 0.2 * special.gamma(1.2) / special.gamma(1.5), 1.5, -1)
    model = Distorted(base, lambda r, z: -0.3 * np.log(r / 0.1) + z / 2, twin.mean)
    x = np.geomspace(1e-6, 200, 30)
    for method in METHODS[:3] + METHODS[4:]:
        assert getattr(model, method)(x) == close(getattr(twin, method)(x), 1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("benchmark", "bound", "alpha", "weight", "k", "epsilon"),
    [
        (KAZARASHI, upper_bound, 2.5, RegularizedWeight(10), 2, 20),
        (KAZARASHI, lower_bound, "increasing", RegularizedWeight(10), 2, 6),
        (KAZARASHI, lower_bound, 2, lambda r, z: 1 / r, 1, 0.2),
        (FLASHY, lower_bound, 8, RegularizedWeight(1), 1, 1),
        (FLASHY, upper_bound, 4, ConstantWeight(), 1, 1),
        (FLASHY, lower_bound, 4, ConstantWeight(), 1, 17),
    ],
)
def test_the_law_of_a_worst_case_has_its_cumulants(benchmark, bound, alpha, weight, k, epsilon):
    model = bound(benchmark, Divergence(alpha, weight), epsilon, k=k, m=k - 1).model
    x = np.geomspace(*model.ppf([1e-10, 1 - 1e-15]), 20_001)
    masses = x * model.pdf(x)
    mass, mean, variance = integrate.simpson(
        [masses, masses * x, masses * (x - model.mean) ** 2], x=np.log(x)
    )
    assert [mass, mean] == close([1, model.mean], 1e-6)
    assert variance == close(model.variance, 1e-4)


def test_the_power_tail_at_the_kl_boundary():
    """Far out X exceeds x through one jump, whose tilted law has a closed form for each r."""
    bound = upper_bound(FLASHY, KL, 10)
    model, x = bound.model, 1e8

    def jumps_above(log_r):
        r = math.exp(log_r)
        tilt = FLASHY.p * (1 + math.expm1(-r) / r if r > 1e-4 else r / 2 - r * r / 6) * x
        top = min(math.log1p(700 / tilt), 100)
        sizes = integrate.quad(lambda s: s * math.exp(-FLASHY.q * s - tilt * math.exp(s)), 0, top)[0]
        return FLASHY.c_nu * x**-FLASHY.q * sizes * stats.gamma.pdf(r, FLASHY.A, scale=FLASHY.B)

    expected = integrate.quad(jumps_above, -60, -4, epsabs=0, points=[-30, -20, -12])[0]
    assert model.sf(x) == close(expected, 1e-4)
    assert 1 - model.sf(model.ppf(LEVELS)) == pytest.approx(LEVELS, abs=1e-7)


@pytest.mark.slow
def test_past_its_range_a_heavy_tail_says_so_and_keeps_falling():
    model = upper_bound(SupOU(8, 0.02, 0.003, 0.0005, 0.4), KL, 1e3).model
    with pytest.warns(AccuracyWarning, match=r"of 200 values") as caught:
        sf = model.sf(np.geomspace(1, 1e14, 200))
    assert np.all(np.diff(sf) < 0) and sf[-1] > 0
    assert caught[0].filename == __file__


def test_an_extremely_narrow_law_says_so():
    model = model_with(1, 1e-12, 0.3, 1.5, 0.1)
    with pytest.warns(AccuracyWarning):
        assert model.sf(1 + 3e-6) == close(stats.norm.sf(3), 0.05)


def test_spells_too_rare_for_floats_are_nan_and_say_so():
    with pytest.warns(AccuracyWarning, match="too rare"):
        assert math.isnan(KAZARASHI.mean_high_spell(1e9))
    assert KAZARASHI.mean_low_spell(1e9) == math.inf


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("sf", [1, 1, 1, 0]),
        ("pdf", [0, 0, math.inf, 0]),
        ("upcrossing_rate", [0, 0, 0, 0]),
        ("mean_high_spell", [math.inf, math.inf, math.inf, 0]),
        ("mean_low_spell", [0, 0, 0, math.inf]),
    ],
)
def test_the_ends_of_the_range(method, expected):
    values = getattr(KAZARASHI, method)([-math.inf, -1, 0, math.inf, math.nan])
    np.testing.assert_array_equal(values, [*expected, math.nan])


def test_the_ends_of_ppf_cf_and_the_density_at_zero():
    np.testing.assert_array_equal(KAZARASHI.ppf([0, 1, math.nan, 1e-300]), [0, math.inf, math.nan, 0])
    np.testing.assert_array_equal(KAZARASHI.cf([0, math.inf]), [1, 0])
    assert FLASHY.pdf(0) == SupOU(1.5, 0.1, 0.3, 2, -1).pdf(0) == 0
    assert SupOU(1.5, 0.1, 0.1, 2, -1).pdf(0) == close(2, 1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_shapes_and_refusals(method):
    function = getattr(KAZARASHI, method)
    grid = np.array([[0.9, 0.1, 0.5], [0.5, 0.7, 0.2]])
    assert isinstance(function(0.5), complex if method == "cf" else float)
    assert function(grid) == close(np.vectorize(function)(grid), 1e-12)
    assert function([]).shape == (0,)
    for bad in ("20", None, 1j, [1, [2, 3]]):
        with pytest.raises(ValueError, match="real number"):
            function(bad)


def test_levels_outside_the_unit_interval_are_refused():
    with pytest.raises(ValueError, match="not 95.*100"):
        KAZARASHI.ppf([0.5, 95])


@pytest.mark.parametrize(("log_phi", "cause"), [(math.nan, "NaN"), (-math.inf, "no jumps")])
def test_a_broken_distortion_is_refused(log_phi, cause):
    with pytest.raises(ValueError, match=cause):
        Distorted(KAZARASHI, lambda r, z: np.full(r.shape, log_phi), 1).sf(1)


def test_results_do_not_depend_on_earlier_calls_and_pickles_stay_small():
    FLASHY.ppf(LEVELS)
    stored = pickle.dumps(FLASHY)
    assert len(stored) < 1000
    assert pickle.loads(stored).sf(20) == FLASHY.sf(20)


@pytest.mark.parametrize("distorted", [False, True])
def test_beta_weighs_the_crossings_by_the_size_of_the_jump(distorted):
    """φ = exp(pz / 2) halves p. The rate is then H * pdf, and H is an incomplete gamma function."""
    beta, base = 0.7, SupOU(1.5, 0.1, 0.02, 0.5, 0.3)
    twin = SupOU(1.5, 0.1, 0.02, 0.25, 0.3) if distorted else base
    law = Law(Distorted(base, lambda r, z: z / 4, twin.mean) if distorted else base, beta)
    shape = beta - base.q
    total = base.c_nu * base.p**beta * twin.p**-shape * special.gamma(shape)
    rate = integrate.quad(lambda y: total * special.gammaincc(shape, twin.p * y) * twin.pdf(3 - y), 0, 3)[0]
    assert law.upcrossing_rate(3) == close(rate, 1e-5)
    assert law.sf(3) == close(twin.sf(3), 1e-6)


def test_a_beta_that_makes_giant_floods_infinitely_frequent_is_refused():
    with pytest.raises(ValueError, match="infinitely often"):
        Law(upper_bound(FLASHY, KL, 10).model, beta=3)
