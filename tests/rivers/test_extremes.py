import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.rivers.extremes import extremes


@pytest.mark.slow
def test_extremes_agree_with_those_of_a_long_path():
    model = st.River(st.SupOU(A=4, B=0.005, c_nu=0.004, p=0.02, q=-0.2), floor=1, season=[2, 1, 0.5, 1])
    years = st.simulate(model, years=2000, step=24, seed=1).values.reshape(2000, 365)
    weeks = pd.Series(years.ravel()).rolling(7).mean().to_numpy().reshape(years.shape)
    expected = [np.quantile(years.max(axis=1), 0.9), np.quantile(np.nanmin(weeks, axis=1), 0.1)]
    table = extremes({"river": model}, years=2000, seed=2)
    assert list(table.value) == pytest.approx(expected, rel=0.06)
    assert all((table.low < table.value) & (table.value < table.high))


@pytest.mark.parametrize("bad", [{"step": 0}, {"years": -1}, {"seed": "x"}, {"precise": ["other"]}])
def test_extremes_refuse_bad_arguments(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        extremes({"benchmark": st.KAZARASHI}, **bad)


@pytest.mark.slow
def test_a_storage_is_simulated_until_its_error_is_small_or_else_says_so(monkeypatch):
    river = st.River(st.SupOU(A=3, B=0.005, c_nu=0.004, p=0.05, q=0.1), floor=1, swing=0.6)
    models = {"precise": river, "quick": river}
    tables = [extremes(models, years=1, seed=seed, period=2, precise=["precise"]) for seed in range(5)]
    storages = pd.concat(tables).query("unit == 'days'").set_index("model")
    errors = storages.error / storages.value
    assert errors["precise"].max() < 0.08 < errors["quick"].median()
    assert np.log(storages.value["precise"]).std() < 0.08 * 1.5  # five seeds show it only roughly

    monkeypatch.setattr("supoutools.rivers.long_droughts.MOST_PERIODS", 19)
    with pytest.warns(st.AccuracyWarning, match="after 19 periods"):
        extremes({"river": river}, years=1, seed=5, period=2)
