import numpy as np
import pytest
from scipy import stats

from supoutools.process.simulation.events import EventSource, event_source
from supoutools.process.simulation.intensity import Cutoff, Intensity
from supoutools.process.simulation.superposition import sample
from supoutools.process.supou import KAZARASHI, Process, SupOU

ROUGH = SupOU(A=4, B=0.1, c_nu=0.11, p=0.002, q=0.8)


def paths(source, count, seed):
    return np.array([sample(source, count, stream) for stream in np.random.SeedSequence(seed).spawn(30)])


def error(samples):
    return samples.std(axis=0) / np.sqrt(len(samples))


@pytest.mark.slow
def test_events_are_those_of_the_model():
    _, *batches = event_source(KAZARASHI, 1.0, True).events(np.random.SeedSequence(1), 3e6)
    time, rate, size = (np.concatenate([batch[i] for batch in batches]) for i in range(3))
    assert np.all(np.diff(time) >= 0)
    assert stats.kstest(time / 3e6, "uniform").pvalue > 1e-3
    assert stats.kstest(rate / KAZARASHI.B, "gamma", [KAZARASHI.A]).pvalue > 1e-3
    large = stats.gamma(-KAZARASHI.q, scale=1 / KAZARASHI.p)
    assert stats.kstest(large.sf(size[size > 1e-9]) / large.sf(1e-9), "uniform").pvalue > 1e-3


def test_thinning_keeps_three_cumulants_however_coarse():
    model = SupOU(A=4, B=0.1, c_nu=1, p=1, q=0.3)
    centred = paths(EventSource(Intensity(model), 1.0, Cutoff(1.0, 1.0)), 50_000, seed=2) - model.mean
    moments = np.array([(centred**k).mean(axis=1) for k in (1, 2, 3)]).T
    assert np.all(np.abs(moments.mean(axis=0) - [0, model.variance, model.cumulant(3)]) < 4 * error(moments))


@pytest.mark.slow
def test_a_finer_cutoff_does_not_change_the_crossing_rate():
    intensity = Intensity(ROUGH)
    usual = intensity.cutoff(1.0)
    rates = []
    for seed, cutoff in enumerate([usual, Cutoff(usual.fast - 2, usual.slow - 2)]):
        above = paths(EventSource(intensity, 1.0, cutoff), 15_000, seed)[..., None] > ROUGH.ppf([0.05, 0.5])
        rates.append((above[:, 1:] & ~above[:, :-1]).mean(axis=1))
    assert np.all(np.abs(np.subtract(*np.mean(rates, axis=1))) < 4 * np.hypot(*map(error, rates)))


def test_a_peak_that_the_envelope_misses_is_reported():
    class Spiky(Process):
        benchmark = SupOU(2, 0.1, 0.01, 0.01, -0.5)
        memory_exponent = cumulant = acf = None

        def log_phi(self, r, z):
            return np.where(np.sin(1e4 * np.log(r)) > 0.99, 3.0, 0.0) * (np.asarray(r) > 1e-9) + 0 * z

    with pytest.warns(RuntimeWarning, match="too narrow"):
        list(event_source(Spiky(), 1.0, True).events(np.random.SeedSequence(3), 1e4))


@pytest.mark.slow
def test_events_that_die_between_samples_are_slowed_down_and_change_nothing_that_is_seen():
    model = SupOU(A=2.5, B=100, c_nu=200, p=1, q=0.3)
    source = event_source(model, 1.0, False)
    assert source.work(1000) < event_source(model, 1e-3, False).work(1000) / 10
    values = paths(source, 300, seed=4)
    assert stats.kstest(model.sf(values[:, ::3].ravel()), "uniform").pvalue > 1e-3
    products = ((values[:, 1:] - model.mean) * (values[:, :-1] - model.mean)).mean(axis=1)
    assert abs(products.mean() - model.variance * model.acf(1)) < 4 * error(products)
