import numpy as np
import pytest

import supoutools as st
from supoutools.analysis.decomposition import cumulant_by_jump, cumulant_by_reversion

ROUGH = st.SupOU(A=1.65, B=0.16, c_nu=0.11, p=0.002, q=0.8)
KL = st.Divergence(1, st.RegularizedWeight(1))


def test_no_model_poses_as_reaching_a_bound_that_it_does_not():
    models = st.scenarios(ROUGH, st.upper_bound(ROUGH, KL, 10), st.lower_bound(ROUGH, KL, 10))
    assert list(models) == ["benchmark", "upper (limit)", "lower"]
    infinite, saturated = st.upper_bound(st.KAZARASHI, KL, 1, k=2, m=1), st.lower_bound(st.KAZARASHI, KL, 1e6)
    assert list(st.scenarios(st.KAZARASHI, infinite, saturated)) == ["benchmark"]


@pytest.mark.parametrize("side", [st.upper_bound, st.lower_bound])
@pytest.mark.parametrize(("alpha", "k", "m"), [(1, 1, 0), (2.5, 2, 1)])
def test_the_area_under_each_measure_is_the_bound(side, alpha, k, m):
    bound = side(ROUGH, st.Divergence(alpha, st.RegularizedWeight(10)), 0.5, k, m)
    logs = np.linspace(-60, 12, 1500)
    for split in (cumulant_by_reversion, cumulant_by_jump):
        area = np.trapezoid(split(bound.model, np.exp(logs), k), logs)
        assert area == pytest.approx(bound.value, rel=2e-3)


def test_models_stand_beside_the_record():
    record = st.example("flat_brook")
    fit = st.fit(record)
    table = st.compare_models({"fit": fit.model}, record)
    assert table.loc["mean", "record"] == pytest.approx(record.series.mean())
    assert table.loc["duration_error", "fit"] == fit.duration_error
    assert table.loc["A", "fit"] == fit.model.A
