import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

import supoutools as st
from supoutools.analysis.decomposition import cumulant_by_atom, cumulant_by_jump, cumulant_by_reversion
from supoutools.numerics.labels import Labels
from supoutools.process.simulation.events import event_source

pytestmark = pytest.mark.filterwarnings("error")

STABLE = st.TemperedStable(0.01, 0.02, 0)
EXPONENTIAL = st.CompoundPoisson(0.1, stats.expon(scale=30))
FEW = {0.01: 0.2, 0.5: 0.8}
LEVELS = np.array([1e-6, 0.01, 0.3, 0.7, 0.99, 1 - 1e-6])


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


def with_count(reversion, size, count):
    """The model whose rate × E[1/r] is this count."""
    per_rate = st.GeneralSupOU(reversion, STABLE).reversion_measure.moment(-1)
    return st.GeneralSupOU(reversion, st.CompoundPoisson(count / per_rate, size))


def last_values(model, seed):
    """Independent draws from the stationary law, each after ten hours of new events."""
    return np.array([path.values[-1] for path in st.ensemble(model, 300, years=10 / 8760, seed=seed)])


def test_the_papers_measures_give_the_papers_model():
    paper = st.KAZARASHI
    model = st.GeneralSupOU(
        stats.gamma(paper.A, scale=paper.B), st.TemperedStable(paper.c_nu, paper.p, paper.q)
    )
    assert model._parameters() == paper._parameters()
    assert (model.kurtosis, model.acf(240), model.hurst) == close(
        (paper.kurtosis, paper.acf(240), paper.hurst), 1e-12
    )
    assert model.ppf(LEVELS) == close(paper.ppf(LEVELS), 1e-10)
    assert np.array_equal(st.simulate(model, 1, seed=1).values, st.simulate(paper, 1, seed=1).values)


def test_the_same_measures_agree_without_their_closed_forms():
    paper = st.SupOU(A=1.3, B=0.2, c_nu=0.01, p=0.02, q=-0.5)
    rate = 0.01 * special.gamma(0.5) / 0.02**0.5
    model = st.GeneralSupOU(
        stats.gengamma(1.3, 1, scale=0.2), st.CompoundPoisson(rate, stats.gamma(0.5, scale=50))
    )
    lags = [0, 1, 1e3, 1e9]
    x = paper.ppf(LEVELS)
    assert [model.cumulant(k) for k in (1, 2, 4)] == close([paper.cumulant(k) for k in (1, 2, 4)], 1e-9)
    assert model.acf(lags) == close(paper.acf(lags), 1e-8)
    assert model.memory_exponent == pytest.approx(0.3)
    assert model.sf(x) == close(paper.sf(x), 1e-5)
    assert model.upcrossing_rate(x) == close(paper.upcrossing_rate(x), 1e-5)
    assert model.cf([0.01, 1]) == pytest.approx(paper.cf([0.01, 1]), abs=1e-7)


def test_a_few_speeds_mix_exponential_correlations():
    model = st.GeneralSupOU({0.5: 8, 0.01: 2}, STABLE)
    assert model == st.GeneralSupOU(FEW, STABLE)
    assert model.acf([24, -24]) == close([(20 * math.exp(-0.24) + 1.6 * math.exp(-12)) / 21.6] * 2, 1e-12)
    assert (model.mean, model.memory_exponent, model.hurst) == close((21.6 * 0.5, math.inf, 0.5), 1e-12)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reversion", "count", "scale"),
    [
        (0.05, 0.3, 1e-3),
        (FEW, 2, 30),
        (stats.lognorm(1.2, scale=0.03), 40, 1e3),
        (stats.arcsine(0.1), 1.5, 1),
    ],
    ids=["one", "few", "lognormal", "poles"],
)
def test_exponential_sizes_give_a_gamma_law_by_inversion_and_by_simulation(reversion, count, scale):
    model = with_count(reversion, stats.expon(scale=scale), count)
    law = stats.gamma(count, scale=scale)
    x = law.ppf(LEVELS)
    assert model.sf(x) == close(law.sf(x), 2e-5)
    assert model.pdf(x) == close(law.pdf(x), 2e-5)
    assert model.upcrossing_rate(x) == close(model.jumps.rate / count * x * law.pdf(x), 2e-5)
    assert stats.kstest(last_values(model, seed=1), law.cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    "size", [stats.lognorm(1e-5, scale=5), stats.uniform(5 - 1e-4, 2e-4)], ids=["narrow", "bounded"]
)
def test_jumps_of_one_size_give_dickmans_law(size):
    model = with_count(0.05, size, 1)
    x = np.array([0.2, 0.9, 1.3, 1.8])
    assert 5 * model.pdf(5 * x) == close(math.exp(-np.euler_gamma) * (1 - np.log(np.maximum(x, 1))), 2e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("size", "count"),
    [
        (stats.triang(0.3, loc=1, scale=10), 0.7),
        (stats.beta(0.3, 0.2, loc=2e-3, scale=1e-3), 3),
        (stats.uniform(2, 3), 1e4),
        (stats.lomax(1.5, scale=200), 2),
        (stats.lognorm(2.5), 0.7),
    ],
    ids=["corners", "poles", "nearly Gaussian", "no variance", "wide"],
)
def test_the_law_has_the_laplace_transform_of_its_sizes(size, count):
    model = with_count(FEW, size, count)
    median = model.ppf(0.5)

    def of_one_size(level):
        w = size.ppf(level) / median
        return special.exp1(w) + np.log(w) + np.euler_gamma

    exponent = count * integrate.quad(of_one_size, 0, 1, epsrel=1e-7, points=[0.3])[0]
    levels, weights = np.polynomial.legendre.leggauss(150)
    assert weights @ np.exp(-model.ppf((levels + 1) / 2) / median) / 2 == close(math.exp(-exponent), 1e-5)


@pytest.mark.slow
def test_events_follow_laws_with_poles_and_kinks():
    speeds, sizes = stats.beta(0.5, 2, loc=0.02, scale=0.1), stats.gamma(0.5, loc=1)
    source = event_source(st.GeneralSupOU(speeds, st.CompoundPoisson(0.5, sizes)), 1.0, True)
    _, *batches = source.events(np.random.SeedSequence(1), 1e5)
    rate, size = (np.concatenate([batch[i] for batch in batches]) for i in (1, 2))
    assert abs(rate.size - 5e4) < 4 * math.sqrt(5e4)
    assert stats.kstest(rate, speeds.cdf).pvalue > 1e-3
    assert stats.kstest(size, sizes.cdf).pvalue > 1e-3


@pytest.mark.slow
def test_continuous_spells_have_the_exact_rate():
    model = st.GeneralSupOU({0.1: 1, 1: 1}, st.CompoundPoisson(0.3, stats.triang(0.3, loc=1, scale=10)))
    spells = st.spells(st.simulate(model, 20, seed=1), 12, continuous=True)
    expected = model.upcrossing_rate(12) * 20 * 8760
    assert abs((spells.kind == "high").sum() - expected) < 4 * math.sqrt(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("reversion", "size"),
    [
        (FEW, stats.triang(0.3, loc=1, scale=10)),
        (stats.lognorm(1.2, scale=0.03), stats.lognorm(0.9, scale=12)),
    ],
    ids=["few", "lognormal"],
)
def test_a_worst_case_has_its_law_and_its_paths(reversion, size):
    model = with_count(reversion, size, 1.5)
    divergence = st.Divergence(2.5, st.RegularizedWeight(10))
    worst = st.lower_bound(model, divergence, 0.05 * model.mean).model
    assert worst.mean < 0.9 * model.mean
    x = np.linspace(0, worst.ppf(1 - 1e-10) ** 0.25, 2001)
    assert integrate.simpson(4 * x**3 * worst.sf(x**4), x=x) == close(worst.mean, 1e-5)
    assert stats.kstest(worst.sf(last_values(worst, seed=2)), "uniform").pvalue > 1e-3


@pytest.mark.slow
def test_a_river_around_a_general_core_is_that_around_the_same_supou():
    paper = st.SupOU(A=2.5, B=0.1, c_nu=0.1 / 30, p=1 / 30, q=-1)
    general = st.GeneralSupOU(stats.gengamma(2.5, 1, scale=0.1), EXPONENTIAL)
    ours, known = (st.River(core, beta=0.5, floor=2) for core in (general, paper))
    assert ours.acf([5, 100]) == close(known.acf([5, 100]), 1e-3)
    assert ours.upcrossing_rate(40) == close(known.upcrossing_rate(40), 1e-5)
    ours, known = (replace(river, season=[0.8, 2, 0.7, 0.5], swing=0.3) for river in (ours, known))
    assert ours.at(135).ppf(0.9) == close(known.at(135).ppf(0.9), 1e-5)
    assert st.simulate(ours, 1, 24, seed=1).values.min() >= 2


@pytest.mark.slow
def test_a_wet_and_dry_river_resolves_the_edge_that_its_sizes_give_the_law():
    core = with_count(1, stats.lognorm(0.02, scale=5), 0.4)
    gaussian = np.linspace(-7, 7, 2001)
    wetness = 1 + np.tanh(0.4 * gaussian)
    x = np.array([3, 5, 7.0])
    exact = core.pdf(x[:, None] / wetness) / wetness @ special.softmax(-(gaussian**2) / 2)
    assert st.River(core, swing=0.4).pdf(x) == close(exact, 1e-4)


def test_the_parts_of_a_cumulant_add_up():
    model = st.GeneralSupOU(stats.lognorm(0.5, scale=0.03), EXPONENTIAL)
    log_x = np.linspace(-12, 9, 200)
    for split in (cumulant_by_reversion, cumulant_by_jump):
        assert integrate.trapezoid(split(model, np.exp(log_x), 2), log_x) == close(model.variance, 1e-6)
    speeds, parts = cumulant_by_atom(st.GeneralSupOU(FEW, EXPONENTIAL))
    assert (*speeds, *parts) == close((0.01, 0.5, 60, 4.8), 1e-7)


def test_a_missing_cumulant_is_infinite_and_leaves_no_autocorrelation():
    model = st.GeneralSupOU(0.05, st.CompoundPoisson(0.1, stats.lomax(2)))
    assert (model.mean, model.variance, model.skewness) == close((2, math.inf, math.inf), 1e-9)
    with pytest.raises(ValueError, match="infinite variance"):
        model.acf(1)


def test_models_are_equal_by_the_names_and_numbers_of_their_laws():
    def model(size):
        return st.GeneralSupOU(stats.lognorm(1.2, scale=0.03), st.CompoundPoisson(0.02, size))

    one = model(stats.lognorm(0.9, 0, 12))
    assert len({one, model(stats.lognorm(s=0.9, scale=12.0)), pickle.loads(pickle.dumps(one))}) == 1
    assert one != model(stats.lognorm(0.9, scale=13))
    assert one != model(stats.weibull_min(0.9, scale=12))
    low, high = (stats.rv_histogram((counts, [1.0, 2, 3]), density=False)() for counts in ([2, 1], [1, 2]))
    assert model(low) != model(high)


def test_displays_name_the_laws_and_escape_the_labels():
    model = st.GeneralSupOU(stats.lognorm(1.2, scale=0.03), EXPONENTIAL)
    assert repr(model) == (
        "GeneralSupOU(reversion=lognorm(1.2, scale=0.03), "
        "jumps=CompoundPoisson(rate=0.1, size=expon(scale=30.0)))"
    )
    assert (model.quantity, model.unit) == ("", "")
    assert "<th>mean</th>" in model._repr_html_()
    for benchmark in (model, st.KAZARASHI):
        page = benchmark._labelled(Labels("<i>price", "<b>$"))._repr_html_()
        assert "&lt;i&gt;price" in page
        assert "mean (&lt;b&gt;$)" in page
        assert "<b>" not in page


@pytest.mark.parametrize(
    ("reversion", "message"),
    [
        (stats.norm(1, 0.01), "reaches below 0"),
        (stats.expon(), r"E\[1/r\] is infinite"),
        (stats.gamma(1), r"E\[1/r\] is infinite"),
        (stats.uniform(0, 1), r"E\[1/r\] is infinite"),
        (stats.poisson(3), "discrete"),
        (stats.poisson, "discrete"),
        (stats.lognorm, "not frozen"),
        (stats.lognorm(-1), "no such numbers"),
        (stats.lognorm([1, 2]), "one law"),
        (stats.lognorm(1e-9), "too narrow"),
        ({0.1: -0.2, 1: 1.2}, "not negative"),
        ({0.1: 0}, "no speed"),
        ({-0.1: 1}, "speed must be"),
        (0, "speed must be"),
        (math.nan, "speed must be"),
        ([0.1, 0.2], "mapping"),
        ("lognorm", "frozen law"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_speeds_are_refused(reversion, message):
    with pytest.raises(ValueError, match=message):
        st.GeneralSupOU(reversion, STABLE)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: st.CompoundPoisson(0, stats.expon()), "rate must"),
        (lambda: st.CompoundPoisson(1, stats.expon(loc=-1)), "reaches below 0"),
        (lambda: st.CompoundPoisson(1, stats.geom(0.5)), "discrete"),
        (lambda: st.CompoundPoisson(1, 5), "frozen law"),
        (lambda: st.CompoundPoisson(1, stats.pareto(1)), "mean is infinite"),
        (lambda: st.TemperedStable(1, 1, 1), "q must"),
        (lambda: st.GeneralSupOU(1, stats.expon()), "CompoundPoisson"),
    ],
)
def test_bad_jumps_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
