import math
import pickle

import numpy as np
import pytest

import supoutools as st
from supoutools.uncertainty.norms import cumulant_of

MODEL = st.KAZARASHI
KL = st.Divergence(1, st.RegularizedWeight(W=1))
WORST = {
    "KL upper": (st.upper_bound, KL, 1, 0),
    "KL lower": (st.lower_bound, KL, 1, 0),
    "variance upper": (st.upper_bound, st.Divergence("increasing"), 2, 1),
    "variance lower": (st.lower_bound, st.Divergence(), 2, 1),
    "third": (st.upper_bound, st.Divergence(), 3, 1),
}


@pytest.fixture(scope="module", params=WORST.values(), ids=WORST)
def bound(request):
    solve, divergence, k, m = request.param
    return solve(MODEL, divergence, 20.0, k, m)


def test_cumulants_reproduce_the_bound_and_the_constraint(bound):
    assert bound.model.benchmark == MODEL
    assert bound.model.cumulant(bound.k) == pytest.approx(bound.value, abs=bound.error)
    assert not bound.m or bound.model.mean == pytest.approx(MODEL.mean, rel=1e-7)
    assert bound.model.cumulant(4) == pytest.approx(cumulant_of(MODEL, bound.phi, 4), rel=1e-6)


def test_the_acf_is_eq_8(bound):
    share = cumulant_of(MODEL, lambda r, z: bound.phi(r, z) * np.exp(-24 * r), 2) / bound.model.variance
    assert bound.model.acf([[0, 24, -24, math.inf]]) == pytest.approx(
        np.array([[1, share, share, 0]]), rel=1e-5
    )
    assert isinstance(bound.model.acf(24), float)


def test_a_regularized_weight_keeps_the_memory(bound):
    assert bound.model.memory_exponent == MODEL.memory_exponent


def test_log_phi_is_quiet_and_finite_far_out(bound):
    with np.errstate(all="raise"):
        values = bound.model.log_phi(np.array([[0], [1e-130], [1e4]]), [0, 1e-100, 1e14])
    assert np.all(values < np.inf)


def test_it_can_be_hashed_and_pickled(bound):
    copy = pickle.loads(pickle.dumps(bound))
    assert len({bound.model, bound.model, copy.model}) == 2 and copy.model.variance == bound.model.variance


@pytest.mark.parametrize(
    ("solve", "alpha", "k", "m", "change"),
    [
        (st.upper_bound, 5, 1, 0, -1 / 4),
        (st.lower_bound, 5, 2, 1, -1 / 4),
        (st.upper_bound, "decreasing", 2, 1, -1 / 4),
        (st.lower_bound, 1, 1, 0, 2 - MODEL.q),
        (st.lower_bound, 3, 2, 0, (2 - MODEL.q) / 2),
        (st.lower_bound, 0.2, 1, 0, 1 / 0.8),
    ],
)
def test_a_constant_weight_changes_the_memory(solve, alpha, k, m, change):
    worst = solve(MODEL, st.Divergence(alpha, st.ConstantWeight(300)), 0.1, k, m).model
    assert worst.memory_exponent == pytest.approx(MODEL.A - 1 + change)
    near, far = worst.acf([1e11, 1e12])
    assert math.log10(near / far) == pytest.approx(worst.memory_exponent, rel=1e-2)


@pytest.mark.parametrize(("A", "finite"), [(1.65, 1), (2.7, 2)])
def test_cumulants_at_tau_0_are_infinite_from_some_order_on(A, finite):
    worst = st.upper_bound(st.SupOU(A, B=0.16, c_nu=0.11, p=0.002, q=0.8), KL, 1e3).model
    assert [math.isfinite(worst.cumulant(k)) for k in (1, 2, 3)] == [k <= finite for k in (1, 2, 3)]
    assert worst.kurtosis == math.inf and worst.memory_exponent == pytest.approx(max(A - 2.2, 0))
    if finite < 2:
        with pytest.raises(ValueError, match="infinite variance"):
            worst.acf(1)


def test_bad_arguments_are_refused():
    worst = st.upper_bound(MODEL, KL, 1.0).model
    for call in (lambda: worst.cumulant(0), lambda: worst.acf("1"), lambda: worst.log_phi(-1, 1)):
        with pytest.raises(ValueError, match="must be"):
            call()
    with pytest.raises(ValueError, match="model.benchmark"):
        st.upper_bound(worst, KL, 1.0)
