import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def flows():
    """Thirty synthetic water years that flood in March and April. Odd and even years are equally wet."""
    rng = np.random.default_rng(0)
    times = pd.date_range("1990-10-01", "2020-09-30")
    year = times.year - 1991 + (times.month >= 10)
    season = 1.2 * np.cos(2 * np.pi * (times.day_of_year - 90) / 365)
    logs = 1.5 + season + rng.normal(0, 0.25, 15)[year // 2] + rng.normal(0, 0.4, len(times))
    return pd.Series(np.exp(logs), times)


@pytest.fixture(scope="session")
def gappy_flows(flows):
    """The same without March and April in odd years."""
    return flows.mask(flows.index.month.isin([3, 4]) & (flows.index.year % 2 == 1))
