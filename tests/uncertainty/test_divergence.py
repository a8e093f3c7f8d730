import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import supoutools as st
from supoutools.uncertainty.divergence import Phi, Phi_prime, Psi, Psi_prime
from supoutools.uncertainty.grid import quantile_grid
from supoutools.uncertainty.weights import SCALES

PHIS = np.array([0.01, 0.5, 0.9, 1.2, 3, 40])
any_alpha = pytest.mark.parametrize("alpha", [0.3, 1, 1 + 1e-12, 2, 2.5, 5])


def test_phi_is_eq_12():
    assert Phi(PHIS, 1, w=3) == pytest.approx(3 * (PHIS * np.log(PHIS) - PHIS + 1), rel=1e-12)
    for alpha in (0.3, 2.5):
        plain = (PHIS**alpha - alpha * (PHIS - 1) - 1) / (alpha * (alpha - 1))
        assert Phi(PHIS, alpha) == pytest.approx(plain, rel=1e-12)


@any_alpha
def test_phi_at_its_ends_and_next_to_1(alpha):
    assert Phi([-1, 0, 1, math.inf], alpha) == pytest.approx([math.inf, 1 / alpha, 0, math.inf])
    assert Phi(1 + 2**-30, alpha) == pytest.approx(2**-61, rel=1e-8, abs=0)


@any_alpha
def test_psi_is_the_conjugate_of_phi(alpha):
    price = Phi_prime(PHIS[1:], alpha, w=2)
    assert Psi_prime(price, alpha, w=2) == pytest.approx(PHIS[1:])
    assert Psi(price, alpha, w=2) == pytest.approx(price * PHIS[1:] - Phi(PHIS[1:], alpha, w=2))


@any_alpha
@pytest.mark.parametrize(("function", "derivative"), [(Phi, Phi_prime), (Psi, Psi_prime)])
def test_derivatives(alpha, function, derivative):
    x = np.array([0.2, 0.7, 1.3])
    assert derivative(x, alpha) == pytest.approx(
        (function(x + 1e-6, alpha) - function(x - 1e-6, alpha)) / 2e-6
    )


def test_psi_outside_its_smooth_range():
    assert (Psi(-9, 3, w=2), Psi_prime(-9, 3, w=2)) == pytest.approx((-2 / 3, 0))
    assert (Psi(4, 0.5, w=2), Psi_prime(4, 0.5, w=2)) == (math.inf, math.inf)
    assert Psi(1.0, [0.5, 1, 2]) == pytest.approx([2, math.e - 1, 1.5])


@pytest.mark.parametrize("weight", [st.RegularizedWeight, st.ConstantWeight])
@pytest.mark.parametrize(("scale", "power"), [("mean", 1), ("harmonic", -1)])
def test_a_scale_rule_sets_a_mean_of_the_weight_to_1(weight, scale, power):
    model, weight = st.SupOU(A=3, B=0.2, c_nu=0.01, p=0.01, q=-1.5), weight(scale=scale)
    W, r_law = getattr(weight, "W", math.inf), stats.gamma(model.A - 1, scale=model.B)
    over_r = integrate.quad(lambda r: r_law.pdf(r) * (r / -math.expm1(-W * r)) ** power, 0, np.inf)[0]
    over_z = special.poch(1 - model.q, -power) * model.p**power
    assert weight.c(model) ** power * over_r * over_z == pytest.approx(1, rel=1e-8)


def test_the_harmonic_scale_is_continuous_at_a_2():
    at, near = (st.RegularizedWeight().c(st.SupOU(A, 0.1, 0.01, 0.01, 0)) for A in (2, 2 + 1e-9))
    assert at == pytest.approx(near, rel=1e-8)


@pytest.mark.parametrize(
    ("weight", "remedy"),
    [
        (st.RegularizedWeight(scale="paper"), 'Use "harmonic"'),
        (st.RegularizedWeight(scale="mean"), 'Use "harmonic"'),
        (st.ConstantWeight(scale="harmonic"), "Use a number as the scale or a finite W"),
        (st.ConstantWeight(scale="mean"), "Use a number"),
    ],
)
def test_a_scale_that_does_not_exist_is_refused(weight, remedy):
    with pytest.raises(ValueError, match=remedy):
        st.upper_bound(st.SupOU(1.5, 0.1, 0.01, 0.01, 0), st.Divergence(4, weight), 1.0)


@pytest.mark.parametrize("bad", [0, -1, math.nan, math.inf, "steep", None, True, [1]])
@pytest.mark.parametrize(
    ("make", "name"),
    [
        (st.Divergence, "alpha"),
        (st.Divergence, "weight"),
        (st.RegularizedWeight, "W"),
        (st.RegularizedWeight, "scale"),
        (st.ConstantWeight, "scale"),
    ],
)
def test_bad_parameters_are_refused(make, name, bad):
    with pytest.raises(ValueError, match=f"{name} must be"):
        make(**{name: bad})


@pytest.mark.parametrize("arguments", [(math.nan, 2), (1, 0), (1, 2, -1), ("1", 2)])
def test_bad_arguments_of_phi_are_refused(arguments):
    with pytest.raises(ValueError, match="must be|NaN"):
        Phi(*arguments)


@pytest.mark.parametrize("power", [0.4, 1])
def test_the_scale_rules_with_a_size_power(power):
    model = st.SupOU(A=1.7, B=0.2, c_nu=0.01, p=0.01, q=0.3)
    harmonic, mean, paper = (st.RegularizedWeight(3, scale, power).c(model) for scale in SCALES)
    factor = model.p**power * special.gamma(2 - model.q - power) / special.gamma(2 - model.q)
    assert harmonic == pytest.approx(st.RegularizedWeight(3).c(model) * factor, rel=1e-12)

    def w_prime(r, z):
        return r * z ** (power - 1) / -np.expm1(-3 * r)

    assert mean * st.cumulant_of(model, w_prime, 1) == pytest.approx(model.mean, rel=1e-6)
    assert paper * w_prime(*np.meshgrid(*quantile_grid(model, 512))).mean() == pytest.approx(1)
    with pytest.raises(ValueError, match="only for q < 0.3"):
        st.RegularizedWeight(3, "mean", 0.3).c(model)


def test_the_size_power_shows_only_where_it_is_used():
    assert (
        st.RegularizedWeight(1, "mean", 0)
        == st.RegularizedWeight(1, "mean")
        != st.RegularizedWeight(1, "mean", 1)
    )
    assert repr(st.RegularizedWeight(1)) == "RegularizedWeight(W=1.0, scale='harmonic')"
    assert repr(st.RegularizedWeight(1, 2, 1)) == "RegularizedWeight(W=1.0, scale=2.0, size_power=1.0)"


@pytest.mark.parametrize("bad", [-0.1, 1.1, math.nan, "1", None, True])
def test_a_bad_size_power_is_refused(bad):
    with pytest.raises(ValueError, match="size_power must be"):
        st.RegularizedWeight(size_power=bad)
