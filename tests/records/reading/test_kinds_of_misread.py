"""Relatives of the files in misreads/, of other agencies and languages. Every value is invented."""

import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from supoutools import Record, read_discharge

CFS = 0.3048**3
ML = 1000 / 86400
DAYS = pd.date_range("2018-03-13", periods=6)
FLOWS = np.array([7.5, 11.25, 6.0, 8.5, 9.75, 5.5])


def table(head, *rows):
    """Each row for each day: {t} is the date, {q} its flow, {x} another number, {g} a changing gauge."""
    lines = [head]
    for row in rows:
        for i, (day, flow) in enumerate(zip(DAYS, FLOWS, strict=True)):
            lines.append(row.format(t=day.date(), d=day, q=flow, x=flow + 30, g=9101 + i // 3))
    return "\n".join(lines)


def assert_flows(record, factor=1.0):
    assert list(record.series.index) == list(DAYS)
    np.testing.assert_allclose(record.series, FLOWS * factor)


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return path


CODES = [
    "LS41_902", "ls41", "LS1", "LS_41", "LS-902", "LS 41", "902_LS", "41LS", "LS", "LD07", "LH_3", "LJ2",
    "ML12", "ML-12", "MM03", "MMD4", "GL_07", "CFS12", "LPS204", "MCM01", "M3 bridge", "08LD001", "05ML004",
    "08GH001", "05PH003", "Q_LS41", "Flow at LS-41", "Discharge (LS41)", "Birch (LD07)",
]  # fmt: skip


@pytest.mark.parametrize("code", CODES)
def test_a_gauges_code_is_no_unit(read, code):
    record = read(table(f"date,K41,{code}", "{t},{x},{q}"), column=code)
    assert_flows(record)
    assert record.unit_assumed


@pytest.mark.parametrize("code", ["LS41_902", "08LD001", "LS-41"])
def test_a_code_is_no_unit_wherever_it_stands(write, read, code):
    assert_flows(read_discharge(write(table("date,flow", "{t},{q}"), f"{code}_flow.csv")))
    assert_flows(read(table(f"Daily flow at {code}\ndate,value", "{t},{q}")))
    assert_flows(read(table("date,flow,where", "{t},{q}," + code)))
    assert_flows(read(table(f"date,{code} (cfs)", "{t},{q}")), CFS)


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        *((name, 1e-3) for name in ("FLOW_LS", "Q_LS", "Birch_ls", "9001_ls", "flow_ls_9001", "Birch (LS)")),
        *((name, 1e-3) for name in ("Ls-1", "LS41 L/S", "Q (L/S)", "Qls", "flow_ls1", "L S-1", "Q LS-1")),
        *((name, ML) for name in ("410730_ML", "Q_ML_410730", "Flow ML 2018", "ML per day", "MLd", "ML")),
        *((name, CFS) for name in ("flow_cfs2", "CFS_9001", "cfs 01463500", "cfs.1", "Qobscfs")),
        *(
            (name, 1)
            for name in ("Qmm", "qmm", "QMM", "Qobs_mm", "Qobsmm", "Qmmj", "Muddy Creek (mm)", "Qm3s")
        ),
    ],
)
def test_a_unit_beside_a_code_is_still_a_unit(read, heading, factor):
    record = read(table(f"date,{heading}", "{t},{q}"), area_km2=86.4)
    assert_flows(record, factor)
    assert not record.unit_assumed


@pytest.mark.parametrize(
    "others", ["P;Tmean;ET0", "Ptot;Temp;ETP", "Pmm;T;ETo", "RR;Tmoy;PE", "prcp;tair;ETa_mm"]
)
def test_runoff_among_the_weather(read, others):
    assert_flows(read(table(f"Date;{others};Qmm", "{t};1;2;{x};{q}"), area_km2=86.4))
    assert_flows(read(table(f"Date;Qmm;Qls;{others}", "{t};{x};{q};1;2;3")), 1e-3)
    with pytest.raises(ValueError, match="not discharge"):
        read(table(f"Date;{others}", "{t};1;2;{x}"))


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        *((name, 0.5) for name in ("9001_streamflow_mm", "runoff-mm-1980-2020", "Qmm", "Abfluss in mm")),
        *((name, 0.5) for name in ("discharge_daily_mm", "Q_obs_mm", "StreamflowMM", "caudal_mm_dia")),
        ("flow_ML", ML),
        ("debit_ls", 1e-3),
        *((name, 1) for name in ("flow_yyyy_mm_dd", "flow_and_precip_mm", "MM_flow", "flow_MM03", "flow_m3")),
    ],
)
def test_a_unit_in_the_name_of_the_file(write, name, factor):
    path = write(table("date,9001", "{t},{q}"), f"{name}.csv")
    assert_flows(read_discharge(path, area_km2=43.2), factor)
    path = write(table("date,flow_cfs", "{t},{q}"), f"{name}.csv")
    assert_flows(read_discharge(path), CFS)


@pytest.mark.parametrize(
    ("title", "factor"),
    [
        ("Daily runoff, mm", 0.5),
        ("# streamflow_mm", 0.5),
        ("Mean annual runoff (mm): 512", 1),
        ("Mean annual runoff: 512 mm/yr", 1),
        ("Specific discharge: 12.5 l/s/km2", 1),
    ],
)
def test_a_depth_in_a_title(read, title, factor):
    assert_flows(read(table(f"{title}\ndate,flow", "{t},{q}"), area_km2=43.2), factor)


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Date,Alder,Birch\nyyyy-mm-dd,m3/s,l/s", "{t},{x},{q}"),
        ("Date,Birch,Alder\n[YYYY-MM-DD HH:MM],[l/s],[l/s]", "{t} 00:00,{q},{x}"),
        ("Datum;Alder;Birch\nTT.MM.JJJJ;l/s;l/s", "{d:%d.%m.%Y};{x};{q}"),
        ("Fecha;Alder;Birch\ndd/mm/yyyy;l/s;l/s", "{d:%d/%m/%Y};{x};{q}"),
        ("Birch,Alder,Date\nl/s,l/s,yyyy-mm-dd", "{q},{x},{t}"),
        ("Date,Alder,Birch\nyyyy-mm-dd,l/s,l/s", "{d:%d/%m/%Y},{x},{q}"),  # as a spreadsheet saves it again
        ("Date,Alder,Birch\n%Y-%m-%d,l/s,l/s", "{t},{x},{q}"),
        ("Date,Alder,Birch\ndate,l/s,l/s", "{t},{x},{q}"),
        ("Station,Alder,Birch\nyyyy-mm-dd,l/s,l/s", "{t},{x},{q}"),
        (",Alder,Birch\nyyyy-mm-dd,l/s,l/s", "{t},{x},{q}"),
        (",Alder,Birch\nDate,Flow (l/s),Flow (l/s)", "{t},{x},{q}"),
        ("Date,Time,Alder,Birch\nyyyy-mm-dd,hh:mm,l/s,l/s", "{t},00:00,{x},{q}"),
        ("Day,Month,Year,Alder,Birch\ndd,mm,yyyy,l/s,l/s", "{d:%d,%m,%Y},{x},{q}"),
        ("Date         Alder   Birch\nyyyy-mm-dd     l/s     l/s", "{t}  {x:6.2f}  {q:6.2f}"),
        ("Date Alder Birch\nyyyy-mm-dd l/s l/s", "{t} {x} {q}"),
        ("# Date,Alder,Birch\n# yyyy-mm-dd,l/s,l/s", "{t},{x},{q}"),
        ("Date,Alder,Birch\nyyyy-mm-dd,l/s,l/s\ndate,float,float", "{t},{x},{q}"),
        ("Date,Alder,Birch\n,mean,mean\nyyyy-mm-dd,l/s,l/s", "{t},{x},{q}"),
        ("Date,Alder,Birch\n,9001,9002\nyyyy-mm-dd,l/s,l/s", "{t},{x},{q}"),
    ],
)
def test_names_above_a_row_of_units(read, head, row):
    assert_flows(read(table(head, row), column="Birch"), 1e-3)
    with pytest.raises(ValueError, match="several columns.*Birch"):
        read(table(head, row))


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Date,Stage,Flow,Rain\nyyyy-mm-dd,m,l/s,mm", "{t},1,{q},2"),
        ("Date,Flow,Quality\nyyyy-mm-dd,l/s,code", "{t},{q},1"),
        ("Date,Qmax,Qmean\nyyyy-mm-dd,l/s,l/s", "{t},{x},{q}"),
        ("Station,9001\nyyyy-mm-dd,l/s", "{t},{q}"),
        ("Date of export,today\nyyyy-mm-dd,flow_ls", "{t},{q}"),
    ],
)
def test_quantities_above_a_row_of_units(read, head, row):
    assert_flows(read(table(head, row)), 1e-3)


def test_a_row_of_units_gives_the_order_of_day_and_month(read):
    record = read("Date,Flow\nmm/dd/yyyy,cfs\n03/04/2018,1\n03/05/2018,2")
    assert record.series.index[0] == pd.Timestamp("2018-03-04")


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Date,Alder,Birch,Station ID", "{t},{q},{x},{g}"),
        ("Date,Alder,Birch,Birch station no", "{t},{q},{x},{g}"),
        ("Date,Birch,Station,Alder", "{t},{x},Weir {g},{q}"),
        ("Datum;Alder;Messstellennummer;Birch;Messstellennummer", "{t};{q};7001;{x};{g}"),
        ("Date,site_no,Birch,site_no,Alder", "{t},{g},{x},7001,{q}"),
        (",Alder,Birch,\nDate,Flow,Flow,Station ID", "{t},{q},{x},{g}"),
        (",Birch,,Alder\nDate,Station ID,Flow,Flow", "{t},{g},{x},{q}"),
        ("Date,Birch,Birch,Alder\nyyyy-mm-dd,Station ID,m3/s,m3/s", "{t},{g},{x},{q}"),
        ("Date,Alder,Birch,Birch flag", "{t},{q},{x},missing"),
    ],
)
def test_another_rivers_columns_say_nothing_of_this_one(read, head, row):
    record = read(table(head, row), column="Alder")
    assert_flows(record)
    assert "910" not in record.name


def test_a_river_among_others_whose_own_gauge_changes(read):
    text = table("Date,Alder,Birch,Station ID", "{t},{x},{q},{g}")
    record = read(text, column="Birch")
    assert_flows(record)
    assert "joins the gauges '9101', '9102'" in record.summary()
    assert read(text, column="Birch", station="9102").series.tolist() == list(FLOWS[3:])
    with pytest.raises(ValueError, match="names no gauge '9102'"):
        read(text, column="Alder", station="9102")


def usgs_json(values):
    points = [
        {"value": value, "qualifiers": flags, "dateTime": f"{day:%Y-%m-%d}T00:00:00.000"}
        for day, (value, flags) in zip(DAYS, values, strict=False)
    ]
    series = {
        "sourceInfo": {"siteName": "NO CREEK", "siteCode": [{"value": "09999990"}]},
        "variable": {"variableCode": [{"value": "00060"}]},
        "values": [{"value": points}],
    }
    return json.dumps({"value": {"timeSeries": [series]}})


def three_days(head, wet, dry, unknown):
    return "\n".join(
        [head, *(row.format(t=t.date()) for t, row in zip(DAYS, (wet, dry, unknown), strict=False))]
    )


def features(*values):
    items = [
        {"time": str(t.date()), "value": q, "qualifier": f} for t, (q, f) in zip(DAYS, values, strict=False)
    ]
    return json.dumps({"features": [{"properties": item} for item in items]})


DRY_WORDS = ["ZFl", "ZFL", "Dry", "dry", "P ZFl", "no flow", "Zero flow", "trocken", "à sec", "seco", "河干"]


@pytest.mark.parametrize(
    "text",
    [
        *(three_days("date,flow", "{t},2", "{t}," + word, "{t},Ice") for word in DRY_WORDS),
        three_days(
            "datetime,00060_Mean,00060_Mean_cd", "{t},2,A", '{t},-999999,"P, ZFl"', "{t},-999999,P Ice"
        ),
        three_days("Date,Flow,Flow_cd", "{t},2,A", "{t},NA,P Dry", "{t},NA,P Eqp"),
        three_days(
            "date,flow,unit,approval,remarks", "{t},2,l/s,A,dry", "{t},,l/s,P,Dry", "{t},,l/s,P,not dry"
        ),
        three_days("ID,PARAM,Date,Value,SYM", "01AA000,1,{t},2,", "01AA000,1,{t},,D", "01AA000,1,{t},,B"),
        three_days("date,flow,code,other flow,code", "{t},2,,1,", "{t},,ZFl,1,", "{t},,,,ZFl"),
        usgs_json([("2", ["A"]), ("-999999", ["P", "ZFL"]), ("-999999", ["P", "Ssn"])]),
        features(("2", None), (None, ["ZEROFLOW"]), (None, ["ICE"])),
    ],
)
def test_no_flow_is_zero_and_no_gap(read, text):
    record = read(text, unit="m3/s", column="flow" if "other" in text else None)
    np.testing.assert_array_equal(record.series, [2, 0, np.nan])
    assert "1 value taken as 0" in record.summary()


def test_no_flow_in_a_series():
    assert Record(pd.Series(["2", "Dry"], DAYS[:2])).series.tolist() == [2, 0]


def stamped(times, spelling="%Y-%m-%dT%H:%M:%SZ", head="time,flow"):
    return "\n".join([head, *(f"{text},{i}" for i, text in enumerate(times.strftime(spelling)))])


ZONES = [
    "Europe/Paris", "Europe/Helsinki", "Europe/Lisbon", "Atlantic/Azores", "Africa/Nairobi", "Asia/Kathmandu",
    "Asia/Tokyo", "Australia/Brisbane", "Australia/Adelaide", "Australia/Sydney", "Pacific/Auckland",
    "America/Sao_Paulo", "America/St_Johns", "America/Denver", "Pacific/Honolulu",
]  # fmt: skip


@pytest.mark.parametrize("zone", ZONES)
def test_local_midnight_in_utc(read, zone):
    days = pd.date_range("2020-01-10", "2020-12-20")
    times = days.tz_localize(zone, ambiguous=False, nonexistent="shift_forward").tz_convert("UTC")
    for record in (read(stamped(times)), Record(pd.Series(np.arange(len(days)), times))):
        assert list(record.series.index) == list(days)
        assert record.series.tolist() == list(range(len(days)))


@pytest.mark.parametrize(
    ("head", "spelling", "last"),
    [
        ("time,flow", "%Y-%m-%d %H:%M", "2018-04-20"),  # the change of an hour shows it
        ("Time (UTC),flow", "%Y-%m-%d %H:%M", "2018-03-20"),
        ("date,hour_utc,flow", "%Y-%m-%d,%H:%M", "2018-03-20"),
        ("Time zone: GMT\ntime,flow", "%Y-%m-%d %H:%M", "2018-03-20"),
        ("date,tz_cd,flow", "%Y-%m-%d %H:%M,UTC", "2018-03-20"),
    ],
)
def test_other_signs_of_utc(read, head, spelling, last):
    days = pd.date_range("2018-03-13", last)
    record = read(stamped(days.tz_localize("Europe/Oslo").tz_convert("UTC"), spelling, head))
    assert list(record.series.index) == list(days)
    assert "2018-03-12 23:00 is read as 2018-03-13" in record.summary()


@pytest.mark.parametrize(
    ("hour", "zone", "spelling"),
    [
        ("12:00", "UTC", "%Y-%m-%dT%H:%MZ"),
        ("12:00", "Europe/London", "%Y-%m-%dT%H:%MZ"),
        ("12:00", "Europe/Oslo", "%Y-%m-%dT%H:%MZ"),
        ("09:00", "UTC", "%Y-%m-%dT%H:%MZ"),
        ("23:59", "UTC", "%Y-%m-%dT%H:%MZ"),
        ("23:00", "UTC", "%Y-%m-%d %H:%M"),
        ("23:00", "UTC", "%Y-%m-%dT%H:%M+01:00"),
    ],
)
def test_other_times_of_day_keep_their_date(read, hour, zone, spelling):
    times = pd.date_range(f"2018-01-10 {hour}", periods=330, tz=zone)
    record = read(stamped(times.tz_convert("UTC"), spelling))
    assert list(record.series.index) == list(pd.date_range("2018-01-10", periods=330))


@pytest.mark.parametrize(
    ("head", "raw", "reviewed"),
    [
        ("date,flow,status", "provisional", "approved"),
        ("Datum,Abfluss,Prüfstatus", "Rohdaten", "Geprüft"),
        ("Datum,Abfluss,Freigabe", "nicht geprüft", "freigegeben"),
        ("date,débit,statut", "Donnée brute", "Donnée validée"),
        ("fecha,caudal,tipo", "provisional", "validado"),
        ("data,vazao,NivelConsistencia", "1", "2"),
        ("QC: 7 = checked, 9 = raw\ndate,flow,QC", "9", "7"),
        ("date,flow,flow_cd", "P", "A:e"),
        ("date,flow,source,status", "telemetry,raw", "archive,final"),
    ],
)
def test_reviewed_values_replace_raw_ones(read, head, raw, reviewed):
    head_line, *rows = table("", "{t},{x}," + raw, "{t},{q}," + reviewed).split("\n")
    rows[5] = rows[5].replace("35.5", "5.5")  # the last day has only a raw value
    for order in (rows[:-1], rows[-2::-1]):
        record = read("\n".join([head, *order]), unit="m3/s")
        assert_flows(record)
        assert "5 raw values left out" in record.summary()


def test_reviewed_values_replace_those_of_another_file_but_not_of_another_quantity(write, read, tmp_path):
    write(table("date,flow,status", "{t},{x},raw"), "brook/a.csv")
    write(table("date,flow,status", "{t},{q},reviewed"), "brook/b.csv")
    assert_flows(read_discharge(tmp_path / "brook"))
    assert_flows(read(table("date,value,status,what", "{t},{q},raw,flow", "{t},{x},reviewed,level")))


def months(name, level, add):
    """March and April 2018 as Hidroweb lists them, the latest first; the value is the day plus ``add``."""
    head = "EstacaoCodigo;NivelConsistencia;Data;Hora;MediaDiaria;Maxima;MaximaStatus;"
    head += ";".join(f"{name}{day:02}{suffix}" for suffix in ("", "Status") for day in range(1, 32))
    rows = []
    for month, length in ((4, 30), (3, 31)):
        values = [f"{day + add},5" if day <= length else "" for day in range(1, 32)]
        rows.append(f"99990001;{level};01/{month:02}/2018;;1;99,0;1;" + ";".join(values + ["1"] * 31) + ";")
    return head, rows


def test_blank_rows_change_no_date(read):
    times = DAYS.tz_localize("Asia/Tokyo").tz_convert("UTC")
    assert list(read(stamped(times).replace(",0\n", ",0\n,\n")).series.index) == list(DAYS)
    head, (april, march) = months("Vazao", 2, 0)
    rows = [";".join(row.removesuffix(";").split(";")[::-1]) for row in (head, april, ";;;", march)]
    assert read("\n".join(rows)).series.tolist() == [day + 0.5 for day in [*range(1, 32), *range(1, 31)]]


def test_a_hidroweb_download(tmp_path):
    title = (
        "Exemplo inventado\nNivelConsistencia: 1 = Bruto, 2 = Consistido\nStatus: 0 = Branco, 1 = Real\n\n"
    )
    head, raw = months("Vazao", 1, 100)
    _, reviewed = months("Vazao", 2, 0)
    key = "EstacaoCodigo;NivelConsistencia;Data;"
    visits = "".join(f"\n99990001;1;{day}/03/2018;71;{day},25" for day in (13, 14, 19))
    tables = {
        "vazoes": "\n".join([head, *raw, reviewed[1]]),
        "cotas": "\n".join([months("Cota", 1, 200)[0], *raw]),
        "chuvas": "\n".join([months("Chuva", 1, 0)[0], *raw]),
        "ResumoDescarga": key + "Cota;Vazao" + visits,
        "sedimentos": key + "Cota;Vazao" + visits,
        "curvadescarga": key + "CoefA;CoefN" + visits,
        "qualagua": key + "pH;DescargaLiquida" + visits,
    }
    members = {}
    for name, text in tables.items():
        inner = zipped(io.BytesIO(), {f"{name}_C_99990001.csv": (title + text).encode("latin-1")})
        members[f"{name}_C_99990001.zip"] = inner.getvalue()
    record = read_discharge(zipped(tmp_path / "download.zip", members))
    assert record.series.tolist() == [day + 0.5 for day in [*range(1, 32), *range(101, 131)]]
    assert not record.unit_assumed
    assert record.summary().count("Passed over") == 6


MONTHLY = "".join(f"\n2018-{month:02}-13,3.5" for month in range(1, 8))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("survey.csv", table("date,left,right", "{t},{x},{x}")),
        ("survey.csv", table("date,width", "{t},{x}")),
        ("visits.csv", "date,foo,bar\n2018-03-13,1,2\n2018-02-30,1,2\n2018-03-15,1,2"),
        ("gaugings.csv", table("date,flow", "{t},{x}")),
        ("9001_Q_Month.txt", "date,flow" + MONTHLY),
        ("stations.json", '{"name": "Birch"}'),
    ],
)
def test_other_tables_of_a_download_are_passed_over(tmp_path, name, text):
    path = zipped(tmp_path / "all.zip", {name: text, "9001.csv": table("date,flow", "{t},{q}")})
    record = read_discharge(path)
    assert_flows(record)
    assert name in record.summary()


def test_a_file_that_continues_the_record_joins_whatever_its_name(tmp_path):
    members = {
        "2018.csv": table("date,flow", "{t},{q}"),
        "rating_2.csv": "date,flow\n2018-03-19,1\n2018-03-20,2",
    }
    assert read_discharge(zipped(tmp_path / "all.zip", members)).series.tolist() == [*FLOWS, 1, 2]


@pytest.mark.parametrize("head", ["date,flow", "date,value", "date,Birch", ""])
def test_a_fault_in_a_file_that_may_belong_to_the_record_is_not_passed_over(tmp_path, head):
    members = {"flow_2018.csv": table("date,Birch", "{t},{q}")}
    members["2019.csv"] = f"{head}\n2019-02-28,1\n2019-02-29,2\n2019-03-01,3"
    with pytest.raises(ValueError, match="2019.csv, row 3"):
        read_discharge(zipped(tmp_path / "all.zip", members))


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("head", "spelling", "faulty"),
    [
        ("date,flow", "%Y-%m-%d", "2017-02-29,7"),
        ("date,flow", "%d/%m/%Y", "30/02/2017,7"),
        ("date,flow", "%Y%m%d", "20170231,7"),
        ("date,flow", "%d %b %Y", "29 Feb 2017,7"),
        ("year,month,day,flow", "%Y,%m,%d", "2017,2,29,7"),
        ("date,flow", "%Y-%m-%d", "20177-02-28,7"),
    ],
)
def test_a_faulty_date_matters_only_within_the_period(read, head, spelling, faulty, backwards):
    rows = [f"{day:{spelling}},{day.day}" for day in pd.date_range("2017-02-25", "2017-03-04")]
    rows.insert(4, faulty)
    text = "\n".join([head, *(rows[::-1] if backwards else rows)])
    assert read(text, start="2017-03").series.tolist() == [1, 2, 3, 4]
    assert read(text, end="2017-02-28").series.tolist() == [25, 26, 27, 28]
    for period in ({}, {"start": "2017-02-28"}, {"end": "2017-03-01"}):
        with pytest.raises(ValueError, match="the value 7 has no valid date.*--start"):
            read(text, **period)


def test_other_faults_outside_what_is_read(read):
    assert_flows(read(table("date,flow\n2017-05-01,1.2.3\n2017-05-02,about 4", "{t},{q}"), start=2018))
    assert_flows(read(table("station,date,flow\nB2,2018-02-30,1", "A1,{t},{q}", "B2,{t},{x}"), station="A1"))
    assert_flows(
        read(table("date,flow\n2017-02-29,1", "{t},{q}") + "\n2019-02-29,1", start=2018, end="2018-03-18")
    )


def items(**more):
    return json.dumps([{"time": str(t.date()), "value": q, **more} for t, q in zip(DAYS, FLOWS, strict=True)])


@pytest.mark.parametrize(
    "text",
    [
        table("date,value,min,max", "{t},{q},,"),
        table("date,value,min,max", "{t},{q}"),
        table("date,max,value", "{t},NA,{q}"),
        table("date,value,flow_max", "{t},{q},"),
        table("date,Keskiarvo,Qmin,Qmax", "{t},{q},,"),
        table("date,flow,Maximum,Minimum", "{t},{q},,"),
        table("Datum;Wert;Tagesmaximum;Tagesminimum", "{t};{q};;"),
        table("date;Qmax;moyenne;Qmin", "{t};;{q};"),
        table("date,mean,Qmax,Qmin", "{t},{q},{x},1"),
        table("date,value,temperature", "{t},{q},"),
        table("date,value,Water level (m)", "{t},{q},NA"),
        items(maximum=None, minimum=None),
        items(**{"peak flow": None, "water level": None}),
    ],
)
def test_empty_columns_beside_the_means(read, text):
    assert_flows(read(text))


def test_a_column_of_maxima_lends_its_unit_to_the_means(read):
    assert_flows(read(table("date,mean,max (l/s)", "{t},{q},{x}")), 1e-3)
    assert_flows(read(table("date,value,max (l/s)", "{t},{q},")), 1e-3)


GARBLED = [
    "m\ufffd/s", "m?/s", "m??/s", "mï¿½/s", "mÂ³/s", "mł/s", "mВі/s", "m│/s", "m\ufffd s-1", "m?/sec", "m/s",
]  # fmt: skip


@pytest.mark.parametrize("unit", GARBLED)
@pytest.mark.parametrize(
    "head", ["date;Abfluss [{}]", 'Datum;Mittelwert;"Durchfluss in {}"', "Débit ({})\ndate;valeur"]
)
def test_a_lost_cube_sign(read, head, unit):
    record = read(table(head.format(unit), "{t};{q}"))
    assert_flows(record)
    assert record.unit_assumed == (unit == "m/s")


@pytest.mark.parametrize(
    ("head", "factor"),
    [
        ("date,Flow (ft\ufffd/s)", CFS),
        ("date,Q (m?/h)", 1 / 3600),
        ("Unit: m\ufffd/s\ndate,value", 1),
        ("date,value\n,m?/s", 1),
        ("date,Birch [m?/s]", 1),
    ],
)
def test_a_lost_cube_sign_in_other_units_and_places(read, head, factor):
    assert_flows(read(table(head, "{t},{q}")), factor)


MENTIONS = [
    "Catchment area (km2): 120", "Completeness (%), 98.5", "Station with a rain gauge", "Rain gauge: none",
    "Instrument: radar level sensor", "Logger battery low", "Parameter: Daily mean",
    "Rain gauge nearby", "Nearest rain gauge: Elm Farm", "Rain gauge 2 km upstream",
    "Pressure sensor replaced", "Pressure transducer installed in 2017", "Derived from stage with rating 4",
    "Affected by reservoir storage", "Water temperature also available", "Precipitation in a separate file",
    "Battery Park", "Battery: 12.6 V", "Gauge at Sunshine Creek", "Mean annual precipitation: 812 mm",
    "Drucksonde getauscht", "New pressure sensor", "Niederschlagsstation in der Nähe",
    "Capteur de pression remplacé", "Measured with a pressure transducer",
    "Birch Brook, next to the rain gauge", "Birch Brook (rain gauge nearby)",
    "Rain gauge 300 m north", "Birch Brook below the rain gauge",
]  # fmt: skip


@pytest.mark.parametrize(
    ("head", "more"),
    [
        ("date,value,owner", "Max Meyer"),
        ("date,value,method", "stage-discharge"),
        ("date,value,remark", "rain gauge nearby"),
        ("date,Sunshine Creek flow,code", "A"),
    ],
)
def test_a_column_that_only_mentions_another_quantity(read, head, more):
    assert_flows(read(table(head, "{t},{q}," + more)))


@pytest.mark.parametrize("title", MENTIONS)
def test_a_title_that_only_mentions_another_quantity(read, title):
    assert_flows(read(table(f"{title}\ndate,value", "{t},{q}")))


@pytest.mark.parametrize(
    "title",
    [
        "Rainfall at the nearest gauge",
        "Rainfall at nearby gauge",
        "Rain gauge Elm Farm",
        "Rainfall Hill Farm",
        "Temperature (°C), 2018",
        "Maximum rainfall (mm): 41",
        "Water level, sensor replaced in May",
        "Water level at Elm Bridge",
        "Water level below the rain gauge",
        "Water level below the old gauge",
        "Depth below the top sensor",
        "Precipitation derived from radar",
        "Water temperature (rain gauge nearby)",
        "Water level measured with a pressure sensor",
    ],
)
def test_a_title_that_is_about_another_quantity(read, title):
    with pytest.raises(ValueError, match="not discharge"):
        read(table(f"{title}\ndate,value", "{t},{q}"))


def traces(path, number, unit="ft3/s", step="D"):
    """Traces as a run writes them, across a leap day of the future. The nth is n plus the row's number."""
    times = pd.date_range("2128-02-27", periods=40, freq=step, name="date", unit="s")
    columns = {f"synthetic trace {n} ({unit})": n + np.arange(40) + 0.125 for n in range(1, number + 1)}
    pd.DataFrame(columns, times).to_csv(path)
    return times


@pytest.mark.parametrize(("unit", "factor"), [("ft3/s", CFS), ("m3/s", 1), ("l/s", 1e-3), ("ML/day", ML)])
@pytest.mark.parametrize("step", ["15min", "h", "7h", "D", "36h", "168h"])
def test_one_synthetic_trace(tmp_path, unit, factor, step):
    times = traces(tmp_path / "traces-upper.csv.gz", 1, unit, step)
    record = read_discharge(tmp_path / "traces-upper.csv.gz")
    assert list(record.series.index) == list(times)
    np.testing.assert_allclose(record.series, (1.125 + np.arange(40)) * factor)
    assert record.synthetic
    assert not record.unit_assumed


@pytest.mark.parametrize("number", [2, 24, 31])  # as many as a day has hours, or a month days
def test_several_synthetic_traces(tmp_path, number):
    path = tmp_path / "traces-lower.csv.gz"
    times = traces(path, number, "l/s")
    with pytest.raises(ValueError, match=r"several columns.*column='synthetic trace 1 \(l/s\)'"):
        read_discharge(path)
    for column in ("synthetic trace 2 (l/s)", "trace 2", 3):
        series = read_discharge(path, column=column).series
        assert list(series.index) == list(times)
        np.testing.assert_allclose(series, (2.125 + np.arange(40)) / 1000)


@pytest.mark.parametrize("name", ["synthetic trace 10", "synthetic trace 100", "Site 1000", "gauge_10"])
def test_the_number_of_a_trace_or_site_is_no_multiple_of_its_unit(read, name):
    assert_flows(read(table(f"date,{name} (ft3/s)", "{t},{q}")), CFS)
