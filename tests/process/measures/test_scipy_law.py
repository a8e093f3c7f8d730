import math

import numpy as np
import pytest
from scipy import special, stats

from supoutools.process.measures.jumps import CompoundPoisson
from supoutools.process.measures.reversion import SpeedLaw

pytestmark = pytest.mark.filterwarnings("error")


def name(value):
    return value.dist.name if hasattr(value, "dist") else None


@pytest.mark.parametrize(
    ("law", "near_zero", "far_out"),
    [
        (stats.lomax(8, scale=200), ("power", 1), ("power", 8)),
        (stats.pareto(2.6, scale=1e-3), ("bounded", math.inf), ("power", 2.6)),  # its logpdf underflows
        (stats.fisk(3, scale=1e3), ("power", 3), ("power", 3)),
        (stats.lognorm(0.001), ("lognormal", math.inf), ("lognormal", math.inf)),
        (stats.lognorm(3, loc=5), ("bounded", math.inf), ("lognormal", math.inf)),
        (stats.invgamma(4), ("stretched", math.inf), ("power", 4)),
        (stats.triang(0.3), ("power", 2), ("bounded", math.inf)),
        (stats.truncnorm(-2, np.inf, loc=2), ("power", 1), ("stretched", math.inf)),
    ],
    ids=name,
)
def test_the_tails_are_read(law, near_zero, far_out):
    measure = SpeedLaw(law)
    assert (measure.near_zero.kind, measure.near_zero.power) == near_zero
    assert (measure.far_out.kind, measure.far_out.power) == far_out


@pytest.mark.parametrize(
    ("law", "shape", "scale", "prefactor"),
    [
        (stats.weibull_min(0.4, scale=1e3), 0.4, 1e3, 0.4),
        (stats.gamma(2.5, scale=1e-3), 1, 1e-3, 2.5),
        (stats.invgauss(4, scale=0.01), 1, 0.32, -0.5),
        (stats.halfnorm(), 2, math.sqrt(2), 1),
        (stats.gompertz(1), math.inf, math.nan, math.nan),
    ],
    ids=name,
)
def test_a_stretched_tail_has_its_numbers(law, shape, scale, prefactor):
    tail = SpeedLaw(law).far_out
    assert (tail.shape, tail.scale, tail.prefactor) == pytest.approx((shape, scale, prefactor), nan_ok=True)


def test_a_tail_that_cannot_be_read_decides_no_moment():
    class Wavy(stats.rv_continuous):
        def _pdf(self, x):
            return (3 + np.sin(np.log(x)) - np.cos(np.log(x)) / 3) / x**4

        def _cdf(self, x):
            return 1 - (1 + np.sin(np.log(x)) / 3) / x**3

    measure = SpeedLaw(Wavy(a=1)())
    assert measure.far_out.kind == "inconclusive"
    with pytest.raises(ValueError, match="cannot be decided"):
        measure.moment(3)


def test_the_density_goes_on_where_scipy_fails():
    log_x = np.array([-4000, -800, 0.5, 400, 4000])
    exact = np.where(log_x > 0, -2.5 * log_x, 2.5 * log_x) + math.log(1.25)
    assert SpeedLaw(stats.loglaplace(2.5)).log_density(log_x) == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize(
    ("law", "order", "exact"),
    [
        (stats.lognorm(3, scale=1e-3), 4, 1e-12 * math.exp(72)),
        (stats.lognorm(1e-4, scale=1e3), -1, 1e-3 * math.exp(5e-9)),
        (stats.pareto(3.001), 3, 3001),
        (stats.pareto(3), 3, math.inf),
        (stats.weibull_min(1.01), -1, special.gamma(1 - 1 / 1.01)),
        (stats.expon(), -1, math.inf),
        (stats.gamma(0.1, loc=1), 2, 1.31),  # a tenth of its mass is within 1e-10 of a pole
        (stats.beta(0.3, 0.2, loc=2), 1, 2.6),
        (stats.rv_histogram(([1, 0, 3.0], [1, 2, 3, 4.0]), density=False)(), 1, 3),
    ],
    ids=name,
)
def test_moments(law, order, exact):
    assert SpeedLaw(law).moment(order) == pytest.approx(exact, rel=1e-8, abs=0)


def test_the_corners_of_a_density_are_found():
    kinks = SpeedLaw(stats.trapezoid(0.2, 0.7, loc=1)).log_kinks
    assert np.exp(kinks) == pytest.approx([1, 1.2, 1.7, 2], rel=1e-5)
    assert not SpeedLaw(stats.weibull_min(30)).log_kinks.size


def test_quantiles_are_those_of_the_weighted_law():
    jumps = CompoundPoisson(0.1, stats.gamma(2, scale=30))
    shares = np.array([0.01, 0.5, 0.99])
    exact = stats.gamma(4, scale=30).ppf(shares)
    assert np.exp(jumps.log_quantile(shares, 2)) == pytest.approx(exact, rel=1e-3)
    assert jumps.share_below(np.log(exact), 2) == pytest.approx(shares, abs=2e-4)
