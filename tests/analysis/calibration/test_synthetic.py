import numpy as np
import pytest

from supoutools.analysis.calibration import synthetic
from supoutools.analysis.fit.estimators import model_with, sample_acf, sample_moments


@pytest.mark.slow
@pytest.mark.parametrize(("variance", "q", "B"), [(1.0, 0.5, 2.0), (0.04, -0.5, 0.3)])
def test_noise_for_the_fast_events_keeps_the_moments_and_the_autocorrelation(variance, q, B, monkeypatch):
    """With A = 2.5 the averages of 40 records settle to about a per cent."""
    model = model_with(1.0, variance, q, A=2.5, B=B)
    noises = []
    filtered = synthetic._filtered_noise
    monkeypatch.setattr(synthetic, "_filtered_noise", lambda *given: noises.append(1) or filtered(*given))
    draw = synthetic.slow_events_and_noise(model, 20_000, step=1.0)
    values = np.concatenate([draw(seed) for seed in np.random.SeedSequence(0).spawn(40)])
    mean, variance, skewness, kurtosis = sample_moments(values)
    assert noises
    assert [mean, variance] == pytest.approx([model.mean, model.variance], rel=0.03)
    assert [skewness, kurtosis] == pytest.approx([model.skewness, model.kurtosis], rel=0.15)
    assert sample_acf(values, 1, 10) == pytest.approx(model.acf(np.arange(11)), abs=0.015)
