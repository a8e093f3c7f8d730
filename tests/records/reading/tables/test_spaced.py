"""Text in columns of fixed width."""

import numpy as np
import pandas as pd
import pytest

FLOWS = [7.5, np.nan, 111.25, 6.0]


def text(head, row, blank_row=None):
    rows = [
        (row if flow == flow else blank_row or row).format(t=day, q=f"{flow:.2f}".replace("nan", ""))
        for day, flow in zip(pd.date_range("2018-03-15", periods=4), FLOWS, strict=True)
    ]
    return "\n".join([head, *rows])


@pytest.mark.parametrize(
    "file",
    [
        text("date        flow     qual", "{t:%Y-%m-%d}  {q:<8} 151"),
        text("date          flow  qual", "{t:%Y-%m-%d}  {q:>6}", "{t:%Y-%m-%d}           151"),
        text("date        stage      flow  code", "{t:%Y-%m-%d}   0.71  {q:>8}    10"),
        text("date        stage      flow", "{t:%Y-%m-%d}         {q:>8}", "{t:%Y-%m-%d}   0.71"),
        text("Date      Mean daily flow  Quality code", "{t:%Y%m%d}   {q:>14}      1"),
        text("Obs date Q (m3/s) qual", "{t:%Y%m%d} {q:>8}  151"),
        text("Date     Daily mean discharge Water level QC", "{t:%Y%m%d} {q:<20} 0.71        151"),
        text("Date      Mean flow", "{t:%Y%m%d}   {q:>8}      1"),
        text("Date     Water level  Mean flow Qual", "{t:%Y%m%d}        0.71  {q:>9}    1"),
        text("Date             COR.LEVEL QUA COR.FLOW QUA", "{t:%Y%m%d} 00:00       0.712   1 {q:>8}   1"),
        text("Datum       W [cm]  Q [m3/s]  Status", "{t:%d.%m.%Y}      71  {q:>8}     200"),
        text("date            a        b\n              (m)   (m3/s)", "{t:%Y-%m-%d}   0.71 {q:>8}"),
        text("# year mo dy     flow  qc", "  {t:%Y %m %d} {q:>8}   3"),
        text("DATE        FLOW      QUAL", "{t:%Y-%m-%d} {q:>10}         1") + "\nEnd of data",
    ],
)
def test_position_decides(read, file):
    np.testing.assert_array_equal(read(file).series, FLOWS)


def test_a_code_that_may_have_slipped_is_refused_where_nothing_lines_up(read):
    with pytest.raises(ValueError, match="row 3 has a blank cell"):
        read(text("date flow quality", "{t:%Y-%m-%d} {q} 1", "{t:%Y-%m-%d} 151"))


def test_a_yearbook_page_with_blanks_for_short_months(read):
    months = pd.date_range("2015", periods=12, freq="MS")
    rows = [
        f"{day:3}"
        + "".join(f"{m.month + day / 100:7.2f}" if day <= m.days_in_month else " " * 7 for m in months)
        for day in range(1, 32)
    ]
    series = read("\n".join(["Flow in 2015", "Day" + "".join(f"    {m:%b}" for m in months), *rows])).series
    assert series.tolist() == pytest.approx(list(series.index.month + series.index.day / 100))
    assert len(series) == 365


def test_a_first_row_without_values(read):
    record = read("date      stage   flow\n20180314\n20180315   0.71   7.50\n20180316   0.80  11.25")
    np.testing.assert_array_equal(record.series, [np.nan, 7.5, 11.25])
