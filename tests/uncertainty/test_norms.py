import dataclasses
import math

import numpy as np
import pytest
from scipy import special

import supoutools as st
from supoutools.uncertainty.divergence import Phi
from supoutools.uncertainty.grid import grid_cumulant, quantile_grid
from supoutools.uncertainty.norms import cumulant_of, divergence_of, orlicz_norm

MODEL = st.KAZARASHI
ROUGH = st.SupOU(A=1.05, B=0.16, c_nu=0.11, p=0.002, q=0.95)
JUMP_RATE = MODEL.c_nu * special.gamma(-MODEL.q) * MODEL.p**MODEL.q


def constant(alpha, c=300.0):
    return st.Divergence(alpha, st.ConstantWeight(c))


@pytest.mark.parametrize("model", [MODEL, ROUGH])
@pytest.mark.parametrize("k", [1, 3])
def test_cumulants_of_a_distortion_that_stays_in_the_family(model, k):
    tilted = dataclasses.replace(model, p=model.p / 2)
    assert cumulant_of(model, lambda r, z: math.exp(z * model.p / 2), k) == pytest.approx(tilted.cumulant(k))


@pytest.mark.parametrize("n", [1, 1e10])
def test_a_narrow_bump_of_slow_events_is_found(n):
    mean = cumulant_of(MODEL, lambda r, z: 1 + n * np.exp(-n * r / MODEL.B), 1)
    assert mean == pytest.approx(MODEL.mean * (1 + n * (1 + n) ** (1 - MODEL.A)))


@pytest.mark.parametrize("alpha", [0.5, 1, 2.5])
@pytest.mark.parametrize("factor", [0, 1, 3])
def test_the_divergence_of_a_step(alpha, factor):
    share = special.gammaincc(-MODEL.q, 100 * MODEL.p)
    found = divergence_of(MODEL, constant(alpha), lambda r, z: np.where(z > 100, factor, 1))
    assert found == pytest.approx(Phi(factor, alpha, w=300) * JUMP_RATE * share)


@pytest.mark.parametrize("solve", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize(("alpha", "k", "m"), [(1, 1, 0), (2.5, 2, 1)])
def test_a_worst_case_spends_the_whole_radius(solve, alpha, k, m):
    bound = solve(MODEL, st.Divergence(alpha), 2.0, k, m)
    assert divergence_of(MODEL, st.Divergence(alpha), bound.phi) == pytest.approx(2.0)
    assert cumulant_of(MODEL, bound.phi, k) == pytest.approx(bound.value)


@pytest.mark.parametrize(
    "phi",
    [lambda r, z: 1 / r, lambda r, z: np.exp(z / 100), lambda r, z: np.exp(z**2 / 1e6), lambda r, z: z**-2.0],
)
def test_what_diverges_is_infinite(phi):
    assert cumulant_of(MODEL, phi, 1) == divergence_of(MODEL, constant(2), phi) == math.inf
    assert orlicz_norm(MODEL, constant(2), phi) == math.inf


def test_changing_infinitely_many_small_jumps_costs_infinitely_much():
    assert divergence_of(ROUGH, constant(2), lambda r, z: 1.01) == math.inf


def test_the_norm_of_a_constant():
    """At α = 2, (φ / c − 1)² w × the jump rate / 2 is the mean."""
    expected = 3 / (1 + math.sqrt(2 * MODEL.mean / (300 * JUMP_RATE)))
    assert orlicz_norm(MODEL, constant(2), lambda r, z: -3) == pytest.approx(expected)
    assert orlicz_norm(MODEL, constant(2), lambda r, z: 0) == 0


@pytest.mark.slow
def test_the_norm_is_homogeneous_and_ordered_as_in_proposition_5():
    def phi(r, z):
        return z / 50 + np.exp(-r)

    norms = [
        orlicz_norm(MODEL, divergence, phi) for divergence in (constant(1), constant(3), constant(3, 900))
    ]
    assert norms[0] < norms[1] < norms[2]
    assert orlicz_norm(MODEL, constant(3), lambda r, z: 7 * phi(r, z)) == pytest.approx(7 * norms[1])


@pytest.mark.slow
def test_a_larger_alpha_has_a_smaller_space():
    norms = [orlicz_norm(MODEL, constant(alpha), lambda r, z: 1 / np.sqrt(r) + 0 * z) for alpha in (1, 4)]
    assert norms[0] < norms[1] == math.inf


@pytest.mark.parametrize("phi", [2.0, lambda r, z: -1, lambda r, z: math.nan])
def test_a_bad_distortion_is_refused(phi):
    with pytest.raises(ValueError, match="phi"):
        cumulant_of(MODEL, phi, 1)


@pytest.mark.parametrize("power", [0.1, 0.2])
def test_a_distortion_that_tends_to_1_slowly_has_a_finite_divergence(power):
    """At α = 2, Φ is w (φ − 1)² / 2."""
    model = dataclasses.replace(MODEL, q=0.05)
    exact = 300 / 2 * model.c_nu * special.gamma(2 * power - model.q) * model.p ** (model.q - 2 * power)
    assert divergence_of(model, constant(2), lambda r, z: 1 + z**power) == pytest.approx(exact, rel=1e-6)


@pytest.mark.slow
def test_a_river_stands_for_its_core_unless_the_answer_is_a_cumulant():
    river, divergence = st.River(MODEL, beta=0.5, floor=2, season=[1, 2, 1, 0.5]), st.Divergence()
    for function in (divergence_of, orlicz_norm):
        assert function(river, divergence, lambda r, z: 2) == function(MODEL, divergence, lambda r, z: 2)
    assert divergence.weight.c(river) == divergence.weight.c(MODEL)
    assert np.array_equal(quantile_grid(river, 4), quantile_grid(MODEL, 4))
    for call in (lambda: cumulant_of(river, lambda r, z: 2, 1), lambda: grid_cumulant(river, 2, 8)):
        with pytest.raises(ValueError, match="river.core"):
            call()
