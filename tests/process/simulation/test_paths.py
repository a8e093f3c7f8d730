import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np
import pytest

from supoutools.process.model import HOURS_PER_YEAR
from supoutools.process.simulation.paths import ensemble, members, simulate
from supoutools.process.supou import KAZARASHI, SupOU
from supoutools.uncertainty.bounds import lower_bound, upper_bound
from supoutools.uncertainty.divergence import Divergence
from supoutools.uncertainty.weights import ConstantWeight, RegularizedWeight

LEVELS = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.99])
ROUGH = SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
POWER = Divergence(2.5, RegularizedWeight(10))


def river(q, A=4.0):
    """A mean of 20 m³/s, with floods that recede in about four hours."""
    return SupOU(A, 0.25 / (A - 1), 5 * 0.02 ** (1 - q) / math.gamma(1 - q), 0.02, q)


SHORT_MEMORY = {
    **{f"q = {q}": lambda q=q: river(q) for q in (-3, -0.5, 0, 0.3, 0.85, 0.95)},
    "nearly Gaussian": lambda: SupOU(4, 0.1, 1e5, 1, -2),
    "upper mean": lambda: upper_bound(river(0.3), Divergence(), 1).model,
    "lower mean, a band of zeros": lambda: lower_bound(river(-0.5), Divergence(3), 2).model,
    "upper variance": lambda: upper_bound(river(0.5), POWER, 20, k=2, m=1).model,
    "lower variance": lambda: lower_bound(river(0), POWER, 1, k=2, m=1).model,
}
LONG_MEMORY = {
    "Kazarashi": lambda: KAZARASHI,
    "A near 1": lambda: river(0.5, A=1.002),
    "constant weight": lambda: upper_bound(KAZARASHI, Divergence(3.2, ConstantWeight()), 0.05).model,
    "power-law jumps": lambda: upper_bound(ROUGH, Divergence(), 10).model,
    "almost dry": lambda: SupOU(1.5, 0.1, 1e-3, 0.01, -0.1),
}


@cache
def build(name):
    return (SHORT_MEMORY | LONG_MEMORY)[name]()


def misses(samples, truth):
    """By how much the mean of independent samples misses the truth, beyond four standard errors."""
    return np.abs(samples.mean(axis=0) - truth) - 4 * samples.std(axis=0) / math.sqrt(len(samples))


@pytest.mark.slow
@pytest.mark.parametrize("name", SHORT_MEMORY)
def test_paths_follow_the_exact_law_and_acf(name):
    model = build(name)
    paths = np.array([path.values for path in ensemble(model, 50, years=1.5, seed=1)])
    below = (paths[..., None] <= model.ppf(LEVELS)).mean(axis=1)
    assert misses(below, LEVELS).max() < 0.001
    assert below.std(axis=0).max() / math.sqrt(50) < 0.0035
    centred, lags = (paths - model.mean) / math.sqrt(model.variance), [0, 1, 5, 24]
    products = np.array([(centred * np.roll(centred, lag, axis=1))[:, lag:].mean(axis=1) for lag in lags])
    assert misses(products.T, model.acf(lags)).max() < 0


@pytest.mark.slow
@pytest.mark.parametrize("name", LONG_MEMORY)
def test_paths_are_stationary_from_their_first_value(name):
    model = build(name)
    paths = ensemble(model, 2500, years=60 / HOURS_PER_YEAR, step=30, seed=2)
    below = np.array([path.values for path in paths])[..., None] <= model.ppf(LEVELS)
    assert misses(below, LEVELS).max() < 0


@pytest.mark.slow
def test_the_acf_has_long_memory():
    model = SupOU(A=1.4, B=0.1, c_nu=0.02, p=1, q=-1)
    paths = np.array([path.values for path in ensemble(model, 3000, years=0.25, step=20, seed=3)])
    centred, lags = (paths - model.mean) / math.sqrt(model.variance), np.array([1, 10, 100])
    products = np.array([(centred[:, lag:] * centred[:, :-lag]).mean(axis=1) for lag in lags]).T
    assert misses(products, model.acf(20 * lags)).max() < 0 < misses(products, 0).min()


@pytest.mark.slow
@pytest.mark.parametrize("step", [1 / 60, 24, 24 * 30])
def test_any_step_gives_the_same_law(step):
    model = river(0.6)
    paths = ensemble(model, 40, years=max(200 * step, 300) / HOURS_PER_YEAR, step=step, seed=4)
    below = np.array([(path.values[:, None] <= model.ppf(LEVELS)).mean(axis=0) for path in paths])
    assert misses(below, LEVELS).max() < 0


def test_a_seed_fixes_the_path():
    path = simulate(ROUGH, years=1, step=2, seed=5)
    assert (len(path.values), path.step, path.hours, path.time[-1]) == (4380, 2, 8760, 8758)
    assert np.array_equal(path.values, simulate(ROUGH, 1, 2, seed=5).values)
    assert np.array_equal(path.values, pickle.loads(pickle.dumps(path)).values)
    assert not np.array_equal(path.values, simulate(ROUGH, 1, 2, seed=6).values)
    assert "synthetic" in repr(path)


def test_a_generator_is_reproducible_and_moves_on():
    rng = np.random.default_rng(7)
    first, second = (simulate(KAZARASHI, 1, seed=rng).values for _ in range(2))
    assert np.array_equal(first, simulate(KAZARASHI, 1, seed=np.random.default_rng(7)).values)
    assert not np.array_equal(first, second)


@pytest.mark.parametrize("workers", [1, 3])
def test_an_ensemble_does_not_depend_on_its_workers(workers):
    alone = [path.values for path in ensemble(ROUGH, 5, years=0.2, seed=8)]
    with ThreadPoolExecutor(workers) as executor:
        shared = [path.values for path in ensemble(ROUGH, 5, years=0.2, seed=8, executor=executor)]
    assert np.array_equal(alone, shared)
    assert len(np.unique(alone, axis=0)) == 5


def test_short_work_prints_nothing(capsys):
    simulate(KAZARASHI, 1, seed=9)  # compiles
    capsys.readouterr()
    simulate(KAZARASHI, 1, seed=9)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"years": 1e12}, "limit is .* GB"),
        ({"years": 1e308}, "limit is .* GB"),
        ({"years": 1e-6}, "less than one step"),
        ({"years": math.nan}, "years"),
        ({"step": 0}, "step"),
        ({"step": "1h"}, "step"),
        ({"seed": -1}, "seed"),
        ({"seed": 1.5}, "seed"),
        ({"model": None}, "bound.reason"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"model": KAZARASHI} | options)


def test_endless_work_is_refused():
    with pytest.raises(ValueError, match="events.*fewer years"):
        members(ROUGH, 10**7, years=1000, step=24, seed=1)


def test_an_ensemble_is_refused_by_its_total_size():
    with pytest.raises(ValueError, match="limit is"):
        ensemble(KAZARASHI, 10**9, years=1)
    with pytest.raises(ValueError, match="n must"):
        ensemble(KAZARASHI, 0)
