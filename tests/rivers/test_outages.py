import numpy as np
import pandas as pd
import pytest

import supoutools as st
from supoutools.analysis.fit.estimators import model_with
from supoutools.rivers.outages import possible_outages


def test_sudden_zeros_are_dated_and_the_remedy_removes_them():
    flows = st.example("trenton").series["1960":"1979"].copy()
    assert possible_outages(st.Record(flows)) is None
    flows["1965-08-01":"1965-08-10"] = flows["1972-03-05"] = 0  # the first is in the drought of record
    flows["1965-08-04"] = np.nan
    (check,) = (check for check in st.fit(st.Record(flows)).checks if check.name == "possible outages")
    assert "2 times" in check.message and "1965-08-01 to 1965-08-10, 1972-03-05" in check.message
    assert "missing=0" in check.advice
    assert possible_outages(st.Record(flows, missing=0)) is None


@pytest.mark.parametrize("decimals", [1, 3])
def test_a_river_that_dwindles_to_nothing_has_no_outages_however_it_is_rounded(decimals):
    river = st.River(model_with(1, 1, -0.2, 6, 0.002), season=[3, 1, 0.3, 0.5])
    flows = st.simulate(river, 20, 24, seed=0).to_series()
    flows = (flows - flows.quantile(0.01)).clip(lower=0).round(decimals)
    assert 0.01 <= (flows == 0).mean() < 0.2
    assert possible_outages(st.Record(flows)) is None


@pytest.mark.slow
def test_no_real_river_that_runs_dry_has_outages(shared):
    paths = [*shared.glob("rivers*/*.csv.gz"), *shared.glob("records/*.csv")]
    series = {path.name: pd.read_csv(path, index_col=0, parse_dates=True).discharge_m3s for path in paths}
    dry = {name: flows for name, flows in series.items() if (flows == 0).any()}
    assert len(dry) > 15
    assert not [name for name, flows in dry.items() if possible_outages(st.Record(flows))]
