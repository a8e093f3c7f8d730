"""Ice takes November to March in seven years of ten. The figures must stay those of the whole record."""

import pytest

import supoutools as st
from supoutools.analysis.fit.estimators import model_with

SNOWMELT = st.River(model_with(10, 15, 0.5, 4, 0.002), 0.5, 1, [0.3, 0.4, 3, 1.6, 0.5, 0.3], swing=0.2)
STORAGE = "storage for 60 % of the mean"


def figures(river, record):
    validation = st.validate(river, record, seed=1)
    storage = st.extremes({"river": river}, years=20, seed=1, record=record).set_index("statistic").value
    return {
        "mean": st.fit(record).table.loc["mean", "observed"],
        "threshold": st.choose_thresholds(["10%"], record)[0],
        "storage": storage[STORAGE],
        "median": validation.loc["median", "record"],
        "storage in the validation": validation.loc[STORAGE, "model"],
    }


@pytest.mark.slow
@pytest.mark.parametrize("gauge", [None, "06191500"])
def test_missing_winters_bias_neither_the_figures_nor_the_drought_fit(gauge, request):
    if gauge:
        whole = st.read_discharge(request.getfixturevalue("shared") / f"rivers/{gauge}.csv.gz")
    else:
        whole = st.Record(st.simulate(SNOWMELT, 50, 24, seed=0).to_series(), synthetic=True)
    days = whole.series.index
    iced = st.Record(whole.series.mask(days.month.isin([11, 12, 1, 2, 3]) & (days.year % 10 < 7)))
    assert iced.series.mean() > 1.2 * whole.series.mean()

    fit = st.fit(iced, "droughts")
    assert figures(fit.model, iced) == pytest.approx(figures(fit.model, whole), rel=0.1)
    levels = [0.1, 0.5, 0.9]
    assert fit.model.mean == pytest.approx(whole.series.mean(), rel=0.05)
    assert fit.model.ppf(levels) == pytest.approx(whole.series.quantile(levels).to_numpy(), rel=0.1)
    assert not {"missed moments", "poor flow-duration curve"} & {check.name for check in fit.checks}
