import numpy as np
import pytest

from supoutools.process.simulation.crossings import HIGH, continuous_runs, sampled_runs
from supoutools.process.simulation.paths import ensemble, simulate
from supoutools.process.supou import KAZARASHI, SupOU

BUSY = SupOU(A=1.3, B=0.2, c_nu=0.05, p=0.1, q=-0.5)


@pytest.mark.parametrize(("model", "years", "threshold"), [(KAZARASHI, 100, 20), (BUSY, 10, 25)])
def test_every_sample_lies_in_a_run_of_its_own_side(model, years, threshold):
    """The paths are long enough to take several batches of events."""
    path = simulate(model, years, seed=2)
    runs = continuous_runs(path, threshold)
    at = np.searchsorted(runs.start, path.time, side="right") - 1
    assert np.array_equal(runs.state[at] == HIGH, path.values > threshold)
    assert np.all(np.diff(runs.state) != 0) and len(runs.state) > 1000
    assert runs.duration.sum() == pytest.approx(path.hours)


def test_fine_samples_converge_to_the_exact_runs():
    path = simulate(KAZARASHI, years=0.2, step=1e-3, seed=3)
    exact, sampled = continuous_runs(path, 20), sampled_runs(path.values, path.step, 20)
    assert exact.duration == pytest.approx(sampled.duration, abs=1e-3)
    assert exact.peak == pytest.approx(sampled.peak, rel=2e-3)
    assert exact.area == pytest.approx(sampled.area, rel=0.01, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("threshold", "rate"), [(20, 0.01007043), (160, 0.002164073)])
def test_crossing_rate_is_that_of_the_exact_law(threshold, rate):
    paths = ensemble(KAZARASHI, 300, years=1, seed=4)
    rates = np.array([np.sum(continuous_runs(path, threshold).state[1:] == HIGH) / 8760 for path in paths])
    assert abs(rates.mean() - rate) < 4 * rates.std() / np.sqrt(len(rates)) < 0.08 * rate


def test_a_thinned_path_has_no_exact_crossings():
    path = simulate(SupOU(A=3, B=0.01, c_nu=1e6, p=1, q=-3), years=0.1, seed=5)
    with pytest.raises(ValueError, match="too many jumps"):
        continuous_runs(path, 1)
