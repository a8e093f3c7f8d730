"""One run of the shipped notebooks on a price, shared by all the tests of what it writes."""

import html
import re
from urllib.parse import unquote

import pandas as pd
import pytest

import supoutools as st
from supoutools.batch.manifest import load_run
from supoutools.batch.report.render import render_report
from supoutools.views.shown_units import number

pytestmark = pytest.mark.slow

QUANTITY = "=price <b>of $x$</b>"
UNIT = "$ per 100%"
OF_RIVERS = re.compile(r"\b(river|gauge|flow|flood|drought|discharge|reservoir)|m³|days a year", re.I)


@pytest.fixture(scope="module")
def prices():
    """Synthetic prices on 1,200 weekdays."""
    model = st.SupOU(A=1.7, B=0.01, c_nu=0.004, p=0.1, q=0.1)
    values = st.simulate(model, years=5, step=33.6, seed=1).values[:1200]
    return pd.Series(values, pd.bdate_range("2015-01-05", periods=1200, name="date"), name="close")


@pytest.fixture(scope="module")
def out(tmp_path_factory, run_shipped, prices):
    folder = tmp_path_factory.mktemp("price")
    prices.to_csv(folder / "synthetic.csv")
    settings = ["--target", "quantiles", "--fit", "moments", "--epsilon", "0.1", "--years", "20"]
    return run_shipped(folder, "synthetic.csv", "--quantity", QUANTITY, "--unit", UNIT, *settings)


@pytest.fixture(scope="module")
def page(out):
    return (out / "index.html").read_text(encoding="utf-8")


def test_nothing_speaks_of_rivers(out, page):
    names = [path.relative_to(out).as_posix() for path in out.rglob("*")]
    figures = [path.read_text(encoding="utf-8") for path in out.rglob("*.pdf")]
    assert [found[0] for text in (page, *names, *figures) if (found := OF_RIVERS.search(text))] == []
    links = [out / unquote(target) for target in re.findall(r'(?:href|src)="([^#"][^"]*)"', page)]
    assert len(links) > 20 and all(path.is_file() for path in links)


def test_the_page_is_in_the_terms_and_steps_of_the_series(out, page, prices):
    words = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    assert f"The quantity is {QUANTITY}, in {UNIT}" in words
    assert f"The mean is {number(prices.mean())} {UNIT} in the record" in words
    assert f"99 % quantile is {number(prices.quantile(0.99))} {UNIT} in the record" in words
    assert "The clock is trading days" in words and "Not tested" not in words
    high = prices > prices.quantile(0.984)
    spells = int((high & ~high.shift(fill_value=False)).sum())
    shown = re.search(r"Spells above [^,]*, in 1,000 trading days ([\d.]+)", words)
    assert float(shown[1]) == pytest.approx(1000 * spells / len(prices), rel=0.2)


def test_what_the_user_typed_stays_text(out, page):
    assert "<b>" not in page
    summary = pd.read_csv(out / "summary.csv")
    assert (summary.record_quantity[0], summary.record_unit[0]) == (f"'{QUANTITY}", UNIT)


def test_several_records_each_have_their_own_quantity(out, monkeypatch):
    monkeypatch.setattr("supoutools.batch.report.render.save", lambda _: {"png": b""})
    run = load_run(out)
    (other,) = load_run(out).gauges
    other.record |= {"quantity": "load", "unit": "kg"}
    run.gauges.append(other)
    files = dict(render_report(out, run))
    page = files["index.html"].decode()
    assert "load, kg" in page and html.escape(f"{QUANTITY}, {UNIT}") in page
    assert not OF_RIVERS.search(page + " ".join(files))
