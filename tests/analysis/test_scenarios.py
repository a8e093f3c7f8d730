from dataclasses import replace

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


def test_every_bound_keeps_its_model_under_a_label_of_its_own():
    near, far = (st.upper_bound(ROUGH, KL, epsilon) for epsilon in (1, 10))
    other = st.upper_bound(ROUGH, st.Divergence(2), 1)
    models = st.scenarios(ROUGH, near, far, st.lower_bound(ROUGH, KL, 1))
    assert list(models) == ["benchmark", "upper (ε = 1)", "upper (ε = 10, limit)", "lower"]
    assert models["upper (ε = 1)"] is near.model
    assert list(st.scenarios(ROUGH, near, other))[1:] == ["upper (bound 1)", "upper (bound 2)"]
    on_a_grid = st.upper_bound(st.KAZARASHI, KL, 0.1, nodes=16)
    assert list(st.scenarios(st.KAZARASHI, on_a_grid)) == ["benchmark", "upper"]


def test_the_worst_cases_of_a_flood_and_of_a_drought_are_told_from_those_of_the_mean():
    river = st.River(st.KAZARASHI, floor=1)
    bounds = [st.upper_bound(river, KL, 0.1), st.upper_bound(river, KL, 0.1, above=200)]
    models = st.scenarios(river, *bounds, st.lower_bound(river, KL, 0.1, quantile=0.2))
    assert list(models) == ["benchmark", "upper (mean)", "upper (P(X > 200))", "lower"]
    assert st.compare_models(models).notna().all(axis=None)


def test_what_is_no_model_or_no_bound_is_refused():
    infinite = st.upper_bound(st.KAZARASHI, KL, 1, k=2, m=1)
    with pytest.raises(ValueError, match="'upper' must be a model.*scenarios"):
        st.compare_models({"benchmark": st.KAZARASHI, "upper": infinite.model})
    with pytest.raises(ValueError, match="Record"):
        st.compare_models({"benchmark": st.KAZARASHI}, "trenton")
    for arguments in [(infinite,), (st.KAZARASHI, [infinite]), (st.KAZARASHI, None)]:
        with pytest.raises(ValueError, match="a model and then each bound"):
            st.scenarios(*arguments)


def test_rivers_are_compared_and_split_like_any_model():
    river = st.River(ROUGH, beta=0.5, floor=2, season=[0.5, 2, 1, 0.5])
    table = st.compare_models({"plain": ROUGH, "river": river})
    assert table.loc[["A", "beta", "floor"]].to_numpy().tolist() == [[1.65, 1.65], [0, 0.5], [0, 2]]
    wet = replace(river, core=st.upper_bound(ROUGH, KL, 1).model)
    table = st.compare_models({"river": river, "wet": wet})
    assert "A" not in table.index and table.loc["variance"].tolist() == [river.variance, wet.variance]
    logs = np.linspace(-60, 12, 300)
    for split in (cumulant_by_reversion, cumulant_by_jump):
        assert np.trapezoid(split(wet, np.exp(logs)), logs) == pytest.approx(wet.mean - 2, rel=2e-3)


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


def test_the_bound_of_another_model_is_refused():
    bound = st.upper_bound(st.KAZARASHI, st.Divergence(), 0.1)
    with pytest.raises(ValueError, match="Bound 1 belongs to another model"):
        st.scenarios(st.River(st.KAZARASHI, floor=2), bound)
    assert list(st.scenarios(st.River(st.KAZARASHI), bound)) == ["benchmark", "upper"]


def test_a_fit_stands_for_its_model(tmp_path):
    fit = st.fit(st.example("flat_brook"))
    assert st.scenarios(fit, st.upper_bound(fit, st.Divergence(), 0.1))["benchmark"] == fit.model
    assert st.compare_models({"a": fit}).equals(st.compare_models({"a": fit.model}))
    assert (
        st.simulate(fit, 1, 24).model
        == st.ensemble(fit, 1, 1, 24)[0].model
        == st.River(fit).core
        == fit.model
    )
    assert st.choose_thresholds(["10%"], fit) == [fit.model.ppf(0.1)]
    st.save_model(fit, tmp_path / "model.json")
    assert st.load_model(tmp_path / "model.json") == fit.model


def test_rivers_are_compared_with_their_wetness_only_if_one_has_any():
    models = {"plain": st.KAZARASHI, "river": st.River(st.KAZARASHI)}
    assert "swing" not in st.compare_models(models).index
    models["wet and dry"] = st.River(st.KAZARASHI, swing=0.4)
    assert list(st.compare_models(models).loc["swing"]) == [0, 0, 0.4]
