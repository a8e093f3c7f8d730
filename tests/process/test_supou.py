import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from supoutools.process.supou import KAZARASHI, SupOU


@pytest.mark.parametrize("q", [-2, 0, 0.5])
@pytest.mark.parametrize("k", [1, 2, 4])
def test_cumulants_are_the_integrals_of_equation_5(q, k):
    model = SupOU(2.5, 0.1, 0.02, 0.5, q)
    speeds = stats.gamma(2.5, scale=0.1).expect(lambda r: 1 / r)
    sizes = integrate.quad(lambda z: 0.02 * z ** (k - q - 1) * math.exp(-0.5 * z), 0, math.inf)[0]
    assert model.cumulant(k) == pytest.approx(speeds * sizes / k, rel=1e-6)


def test_standardised_moments_of_a_gamma_law():
    model = SupOU(1.5, 0.1, 0.3, 2, -1)
    moments = [model.mean, model.variance, model.skewness, model.kurtosis]
    assert moments == pytest.approx(stats.gamma(3, scale=0.5).stats("mvsk"))


def test_memory():
    model = replace(KAZARASHI, A=1.5, B=0.1)
    assert model.acf([0, 30, -30]) == pytest.approx([1, 0.5, 0.5])
    assert (model.hurst, model.memory_exponent, replace(model, A=4).hurst) == (0.75, 0.5, 0.5)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("A", 1),
        ("B", 0),
        ("c_nu", -1),
        ("p", math.inf),
        ("p", 10**400),
        ("q", 1),
        ("q", math.nan),
        ("A", "2"),
    ],
    ids=lambda value: str(value)[:8],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        replace(KAZARASHI, **{name: value})


def test_cumulant_orders():
    assert KAZARASHI.cumulant(np.int64(1)) == KAZARASHI.mean
    assert KAZARASHI.cumulant(500) == math.inf
    for order in (0, 1.5, True):
        with pytest.raises(ValueError, match="whole number"):
            KAZARASHI.cumulant(order)


def test_notebook_display_has_parameters_and_moments():
    html = KAZARASHI._repr_html_()
    assert "<td>-0.2429</td>" in html and f"<td>{KAZARASHI.mean:.4g}</td>" in html
