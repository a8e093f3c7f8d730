import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from supoutools.numerics.splines import spline, splines_by_row


@pytest.mark.parametrize("count", [4, 30])
def test_the_splines_are_those_of_scipy(count):
    rng = np.random.default_rng(count)
    knots = np.cumsum(rng.uniform(0.1, 2, count))
    values = rng.normal(size=(3, count))
    points = rng.uniform(knots[0], knots[-1], (3, 50))
    expected = np.array([CubicSpline(knots, row)(at) for row, at in zip(values, points, strict=True)])
    assert splines_by_row(knots, values, points) == pytest.approx(expected, abs=1e-12)
    assert spline(knots, values[0])(points[0]) == pytest.approx(expected[0], abs=1e-12)
