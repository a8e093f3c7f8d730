import math

import pytest

from supoutools.numerics.roots import Bracket, newton


def test_newton_converges_where_plain_steps_would_diverge():
    root = newton(lambda x: (math.atan(x - 1), 1 / (1 + (x - 1) ** 2), 2 * x), 40, 1e-12)
    assert root == pytest.approx((1, 0, 2), abs=1e-11)


def test_newton_bisects_a_given_bracket_where_it_has_no_slope():
    tried = []

    def rising(x):
        tried.append(x)
        return (math.log(x - 2) if x > 2 else -math.inf), 0.0, None

    assert newton(rising, 1, 1e-9, Bracket(low=0, high=3.5)).x == pytest.approx(3, abs=1e-8)
    assert max(tried) <= 3.5
