"""Neither the unit of the values nor that of time changes a relative result."""

import numpy as np
import pytest
from scipy import stats

import supoutools as st

LEVELS = np.array([0.001, 0.5, 0.999])


def finite(size, speed):
    return st.SupOU(A=1.5, B=speed, c_nu=0.3 * speed * size**-0.25, p=1 / size, q=-0.25)


def rough(size, speed):
    return st.SupOU(A=1.5, B=speed, c_nu=0.1 * speed * size**0.6, p=1 / size, q=0.6)


def general(size, speed):
    return st.GeneralSupOU(
        stats.lognorm(1, scale=speed), st.CompoundPoisson(speed, stats.triang(0.3, scale=size))
    )


@pytest.mark.slow
@pytest.mark.parametrize("build", [finite, rough, general])
@pytest.mark.parametrize(("size", "speed"), [(1e6, 1e7), (1e-6, 1e-6)])
def test_the_law_and_the_paths_scale(build, size, speed):
    plain, model = build(1, 1), build(size, speed)
    x = plain.ppf(LEVELS)
    assert model.ppf(LEVELS) / size == pytest.approx(x, rel=1e-6, abs=0)
    assert model.mean_high_spell(x * size) * speed == pytest.approx(plain.mean_high_spell(x), rel=1e-6)
    paths = np.array([path.values for path in st.ensemble(model, 200, 3 / speed / 8760, 1 / speed, seed=1)])
    assert stats.kstest(plain.sf(paths[:, -1] / size), "uniform").pvalue > 1e-3
    squares = np.diff(paths / size)[:, -1] ** 2
    expected = 2 * plain.variance * (1 - plain.acf(1))
    assert squares.mean() == pytest.approx(
        expected, abs=4 * np.sqrt((plain.cumulant(4) + 2 * expected**2) / 200)
    )


@pytest.mark.parametrize("build", [finite, rough, general])
def test_a_seeded_path_is_multiplied_with_its_model(build):
    plain, large = (st.simulate(build(size, 1), 0.05, seed=1).values / size for size in (1, 1e6))
    assert large == pytest.approx(plain, rel=1e-5)
