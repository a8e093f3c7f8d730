"""One small record, written in the ways that people and programs write tables."""

import datetime as dt
import struct
import zipfile

import pandas as pd
import pytest
from openpyxl import Workbook

from supoutools import read_discharge

DAYS = pd.date_range("2016-04-11", periods=4)
FLOWS = [1.5, 2.25, 30.0, 4.0]


def body(row):
    return "".join(
        row.format(t=t, q=q, c=str(q).replace(".", ","), i=i) + "\n"
        for i, (t, q) in enumerate(zip(DAYS, FLOWS, strict=True))
    )


PLAIN = body("{t:%Y-%m-%d},{q}")
LAYOUTS = {
    "plain": "date,flow\n" + PLAIN,
    "no headings": PLAIN,
    "unknown headings": "when,how much\n" + PLAIN,
    "gauge as heading": ",01234567\n" + PLAIN,
    "marks and line ends": "\ufeffdate,flow\r\n" + PLAIN.replace("\n", "\r"),
    "semicolons": "Datum;Abfluss\n" + body("{t:%d.%m.%Y};{c}"),
    "tabs": "date\tflow\n" + body("{t:%Y-%m-%d}\t{c}"),
    "bars": "| date | flow |\n|---|---|\n" + body("| {t:%Y-%m-%d} | {q} |"),
    "spaces": "Date   Stage (m)   Flow (m3/s)\n" + body("  {t:%Y-%m-%d}   0.7  {q}"),
    "spaces and a decimal comma": body("{t:%Y-%m-%d} {c}"),
    "spaces and a time": "datetime level flow\n" + body("{t:%Y-%m-%d} 00:00 0.7 {q}"),
    "spaces and a month's name": body("{t:%d %b %Y} {q}"),
    "quoted decimal comma": "date,flow\n" + body('"{t:%Y-%m-%d}","{c}"'),
    "separator line": "sep=;\ndate;flow\n" + body("{t:%Y-%m-%d};{q}"),
    "titles with dates": "Snow Creek\nExported,2020-01-01\n2019-01-01,7\n\ndate,flow\n" + PLAIN,
    "commented headings": "# A note\n# date,stage,flow\n" + body("{t:%Y-%m-%d},0.7,{q}"),
    "units below": "date,a,b\n,m,m³/s\n" + body("{t:%Y-%m-%d},0.7,{q}"),
    "groups above": ",Stage,,Discharge,\ndate,max,mean,max,mean\n" + body("{t:%Y-%m-%d},2.1,0.7,99.5,{q}"),
    "broken heading": 'date,"Flow\n(m3/s)",other\n' + body("{t:%Y-%m-%d},{q},7"),
    "footer": "date,flow\n" + PLAIN + ",\nTotal,37.75\n,37.75\nSource: a survey, 2020\n",
    "blank rows": "date,flow\n\n" + PLAIN.replace("\n", "\n , \n\n"),
    "repeated headings": "date,flow\n" + PLAIN.replace("2016-04-12", "date,flow\n2016-04-12"),
    "a remark between": "date,flow\n" + PLAIN.replace("2016-04-12", "sensor replaced\n2016-04-12"),
    "a note between": "date,flow\n" + PLAIN.replace("2016-04-12", "Note:,new sensor\n2016-04-12"),
    "stray quotes": "date,flow,remark\n" + body('{t:%Y-%m-%d},{q},"about'),
    "reversed": "date,flow\n" + "".join(reversed(PLAIN.splitlines(keepends=True))),
    "date last": "flag,flow,date\n" + body("A,{q},{t:%Y-%m-%d}"),
    "row numbers": ",date,x1\n" + body("{i},{t:%Y-%m-%d},{q}"),
    "row names of R": '"date" "stage" "flow"\n' + body('"{i}" {t:%Y-%m-%d} 0.7 {q}'),
    "parts of the date": "Day,Month,Year,Q\n" + body("{t.day},{t.month},{t.year},{q}"),
    "parts without headings": body("{t:%Y %m %d} {q}"),
    "parts with a short year": "yy,mm,dd,Q\n" + body("{t:%y,%m,%d},{q}"),
    "day of the year": "year,doy,Q\n" + body("{t:%Y,%j},{q}"),
    "serial dates": "date,Q\n" + "".join(f"{42471 + i},{q}\n" for i, q in enumerate(FLOWS)),
    "unix time": "timestamp,Q\n"
    + "".join(f"{t.timestamp():.0f},{q}\n" for t, q in zip(DAYS, FLOWS, strict=True)),
    "other quantities": "date,rain_mm,level_m,temp,flow,flow_flag\n" + body("{t:%Y-%m-%d},1,2,3,{q},10"),
    "flags on numbers": "date,flow\n" + body("{t:%Y-%m-%d},{q} E"),
    "full-width digits": "日付,流量（m³/s）\n" + PLAIN.replace("30.0", "３０．０"),
}


def assert_standard(record):
    assert list(record.series.index) == list(DAYS)
    assert list(record.series) == FLOWS


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_give_the_same_record(read, layout):
    assert_standard(read(LAYOUTS[layout]))


@pytest.mark.parametrize(
    ("encoding", "level", "flow"),
    [
        ("utf-16", "Höhe (m)", "Débit"),
        ("utf-16-le", "Höhe (m)", "Débit"),
        ("cp1252", "x", "Débit m³/s"),
        ("cp1250", "x", "Przepływ"),
        ("cp1251", "Уровень", "Расход"),
        ("cp932", "水位", "流量"),
        ("euc_jp", "水位", "流量"),
        ("gbk", "水位", "流量"),
        ("cp949", "수위", "유량"),
    ],
)
def test_encodings_are_recognised(write, encoding, level, flow):
    text = f"date,{level},{flow}\n" + body("{t:%Y-%m-%d},0.7,{q}")
    assert_standard(read_discharge(write(text, encoding=encoding)))


def test_a_short_unknown_heading_is_not_taken_for_utf_16(write):
    assert_standard(read_discharge(write("영욕댕 거음,flow\n" + PLAIN, encoding="cp949")))


def test_rows_passed_over_are_reported(read):
    assert "3 rows without a date, such as 'Total 37.75' in row 7" in read(LAYOUTS["footer"]).summary()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("date,flow\n", "no rows with a full date"),
        ("<html><body>Not found</body></html>", "web page"),
        ("\x01\x02\x03" * 20, "not a text file"),
        ("date,flow\n" + body("{t:%Y-%m-%d},{c}"), "row 2 has more cells"),
        ("date,flow\n" + PLAIN.replace("13,", "13;"), "row 4 has another separator"),
        ("date flow stage\n2016-04-11 1.5 0.7\n2016-04-12 0.8\n2016-04-13 2 0.9\n", "row 3 has a blank cell"),
        (
            "date,flow\n" + PLAIN + "date,level\n" + PLAIN.replace("-04-", "-05-"),
            "row 6 begins a second table",
        ),
    ],
)
def test_what_is_not_a_sound_table_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_column_for_each_day(read):
    days = ",".join(map(str, range(1, 32)))
    record = read(f"Year,Month,{days}\n2015,2,{','.join(['2'] * 28)},,,\n2015,3,{days}\n")
    assert len(record.series) == 59
    assert record.series["2015-02-28":"2015-03-02"].tolist() == [2, 1, 2]


def test_a_column_for_each_hour(read):
    hours = range(1, 25)
    record = read(f"Date,{','.join(f'{h}:00' for h in hours)}\n2016-04-11,{','.join(map(str, hours))}\n")
    assert record.series["2016-04-11 01:00"] == 1
    assert record.series["2016-04-12 00:00"] == 24


def test_a_yearbook_page(read):
    months = [f"{day:%b}" for day in pd.date_range("2015", periods=12, freq="MS")]
    lengths = pd.date_range("2015", periods=12, freq="MS").days_in_month
    rows = [[d, *(m + d / 100 if d <= n else "---" for m, n in enumerate(lengths, 1))] for d in range(1, 32)]
    rows = [["Day", *months], *rows, ["Mean", *range(12)]]
    series = read("Daily discharge, 2015\n" + "\n".join(",".join(map(str, row)) for row in rows)).series
    assert series.count() == len(series) == 365
    assert series["2015-11-23"] == 11.23


def workbook(path, **sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


ROWS = [["Date", "Flow"], *zip(DAYS.to_pydatetime(), FLOWS, strict=True)]


def test_a_workbook_with_notes_and_an_offset_table(tmp_path):
    offset = [["Title"], [], *([None, *row] for row in ROWS)]
    assert_standard(read_discharge(workbook(tmp_path / "a.xlsx", notes=[["About"]], blank=[], data=offset)))


def test_a_workbook_with_times_apart(tmp_path):
    times = [dt.time(22), dt.time(23), dt.timedelta(hours=24)]
    rows = [["Date", "Time", "Q"], *([dt.date(2016, 4, 11), time, 1.125] for time in times)]
    series = read_discharge(workbook(tmp_path / "a.xlsx", data=rows)).series
    assert series.index[-1] == pd.Timestamp("2016-04-12")
    assert series.tolist() == [1.125] * 3


def test_several_sheets_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", upper=ROWS[:3], lower=ROWS)
    with pytest.raises(ValueError, match="'upper', 'lower'.*--sheet"):
        read_discharge(path)
    assert_standard(read_discharge(path, sheet="lower"))
    assert_standard(read_discharge(path, sheet=2))
    with pytest.raises(ValueError, match="no sheet 'middle'"):
        read_discharge(path, sheet="middle")


def test_a_damaged_workbook_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", data=ROWS)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="cannot be opened"):
        read_discharge(path)


def test_an_encoding_cannot_be_applied_to_a_workbook(tmp_path):
    with pytest.raises(ValueError, match="encoding.* cannot be applied"):
        read_discharge(workbook(tmp_path / "a.xlsx", data=ROWS), encoding="cp1250")


def rewritten(path, change):
    """The workbook with the XML of its sheets changed."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in members.items():
            archive.writestr(name, change(xml) if "sheets/" in name else xml)
    return path


def test_a_stray_cell_in_xlsx_is_refused_whatever_size_the_sheet_declares(tmp_path):
    stray = '<row r="2000"><c r="MHD2000"><v>1</v></c></row></sheetData>'
    path = rewritten(workbook(tmp_path / "a.xlsx", data=ROWS), lambda xml: xml.replace("</sheetData>", stray))
    with pytest.raises(ValueError, match="row 2,000 and column 9,000.*stray"):
        read_discharge(path)


def test_a_declared_size_and_formatted_empty_cells_do_no_harm(tmp_path):
    def change(xml):
        empty = '<row r="900000"><c r="XFD900000" s="1"/></row></sheetData>'
        return xml.replace("A1:B5", "A1:XFD900000").replace("</sheetData>", empty)

    assert_standard(read_discharge(rewritten(workbook(tmp_path / "a.xlsx", data=ROWS), change)))


@pytest.mark.parametrize("stray", [False, True])
def test_ods_is_measured_by_its_filled_cells(tmp_path, stray):
    def row(*texts, before=""):
        cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
        return f"<table:table-row>{before}{''.join(map(cell.format, texts))}</table:table-row>"

    blanks = '<table:table-cell table:number-columns-repeated="8999"/>'
    rows = [row(*line.split(",")) for line in LAYOUTS["plain"].split()]
    rows += [f'<table:table-row table:number-rows-repeated="1994">{blanks}</table:table-row>']
    rows += [row("x", before=blanks)] * stray
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="a">{"".join(rows)}</table:table>')
    if stray:
        with pytest.raises(ValueError, match="row 2,000 and column 9,000.*stray"):
            read_discharge(tmp_path / "a.ods")
    else:
        assert_standard(read_discharge(tmp_path / "a.ods"))


def test_a_stray_cell_in_xls_is_refused(tmp_path):
    number = struct.pack("<5Hd", 0x0203, 14, 59_999, 249, 0, 1.0)
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + number)
    with pytest.raises(ValueError, match="row 60,000 and column 250.*stray"):
        read_discharge(tmp_path / "a.xls")


@pytest.mark.slow
def test_a_stray_cell_in_text_is_refused(read):
    with pytest.raises(ValueError, match="stray"):
        read("date,flow" + "," * 9000 + "x\n" + PLAIN * 300)


@pytest.mark.parametrize(("clean", "stray"), [("DATA", "notes"), (2, 1)])
def test_a_stray_cell_on_another_sheet_does_no_harm(tmp_path, clean, stray):
    far = '<c r="MHD2000"><v>1</v></c></row></sheetData>'
    path = workbook(tmp_path / "a.xlsx", notes=[["remark"]], data=ROWS)
    rewritten(path, lambda xml: xml if "A1:B5" in xml else xml.replace("</row></sheetData>", far))
    assert_standard(read_discharge(path, sheet=clean))
    with pytest.raises(ValueError, match="stray"):
        read_discharge(path, sheet=stray)
