"""Agencies' layouts with invented values, and the agencies' own files where they are at hand."""

import json

import numpy as np
import pandas as pd
import pytest

from supoutools import read_discharge

CFS = 0.3048**3
DAYS = ((11, 2.5), (12, 4.0))


def rows(row):
    return "".join(row.format(d=day, q=flow, c=str(flow).replace(".", ",")) + "\n" for day, flow in DAYS)


def rdb(site, columns="7_00065_00003\t7_00065_00003_cd\t8_00060_00003\t8_00060_00003_cd"):
    head = f"# Data provided for site {site}\n#\nagency_cd\tsite_no\tdatetime\t{columns}\n"
    head += "5s\t15s\t20d\t14n\t10s\t14n\t10s\n"
    return head + rows(f"USGS\t{site}\t2016-04-{{d}}\t0.7\tA\t{{q}}\tA:e")


def waterml(*codes):
    values = [
        {
            "value": [
                {"value": str(q), "qualifiers": ["A"], "dateTime": f"2016-04-{d}T00:00:00.000"}
                for d, q in DAYS
            ]
        }
    ]
    site = {"siteName": "NO RIVER", "siteCode": [{"value": "09999990"}]}
    series = [
        {"sourceInfo": site, "variable": {"variableCode": [{"value": code}]}, "values": values}
        for code in codes
    ]
    return json.dumps({"value": {"timeSeries": series}})


GRDC = "# Title: GRDC STATION DATA FILE\n# Data Set Content: MEAN DAILY DISCHARGE\n# Unit: m³/s\n# DATA\n"
EA = "http://environment.data.gov.uk/hydrology/id/measures/a1"
FILES = {
    "USGS RDB": (rdb("09999990"), CFS),
    "USGS RDB through a spreadsheet": (rdb("9999990").replace("\t", ","), CFS),
    "USGS RDB, old": (
        "agency_cd\tsite_no\tdv_dt\tdv_va\tdv_cd\n5s\t15s\t10d\t12n\t3s\n"
        + rows("USGS\t09999990\t2016-04-{d}\t{q}\t"),
        CFS,
    ),
    "USGS dataRetrieval": (
        ",agency_cd,site_no,Date,X_00060_00003,X_00060_00003_cd\n"
        + rows("{d},USGS,09999990,2016-04-{d},{q},A"),
        CFS,
    ),
    "USGS JSON": (waterml("00065", "00060"), CFS),
    "USGS OGC API": (
        "x,y,id,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,unit_of_measure,last_modified\n"
        + rows(
            "-70.1,40.1,a{d},b1,USGS-09999990,00060,00003,2016-04-{d},{q},ft^3/s,2020-01-{d} 01:02:03+00:00"
        )
        + rows("-70.1,40.1,c{d},b2,USGS-09999990,00060,00001,2016-04-{d},9,ft^3/s,2020-01-{d} 01:02:03+00:00")
        + rows("-70.1,40.1,d{d},b3,USGS-09999990,00065,00003,2016-04-{d},0.7,ft,2020-01-{d} 01:02:03+00:00"),
        CFS,
    ),
    "GeoJSON": (
        json.dumps(
            {
                "features": [
                    {"id": d, "properties": {"DATE": f"2016-04-{d}", "LEVEL": 0.7, "DISCHARGE": q}}
                    for d, q in DAYS
                ]
            }
        ),
        1,
    ),
    "GRDC, old": (
        GRDC
        + "YYYY-MM-DD;hh:mm; Original; Calculated; Flag\n"
        + rows("2016-04-{d};--:--;  {q};  -999.000; -999"),
        1,
    ),
    "WSC by day of the year": (
        " ID,PARAM,YEAR,DD,Value,SYM\n01AA000,1,2016,102,2.5,\n01AA000,1,2016,103,4,B\n"
        "01AA000,2,2016,102,0.7,\n",
        1,
    ),
    "BoM Water Data Online": (
        "#Station Number,999999\n#Parameter Type Name,Water Course Discharge\n#Unit Symbol,cumec\n"
        "#Timestamp,Value,Quality Code,Interpolation Type\n"
        + rows("2016-04-{d}T00:00:00.000+10:00,{q},10,603"),
        1,
    ),
    "Hydstra": (
        "Time,999999,,999999,\nand,100.00,,141.00,\nDate,Level (m),,Discharge (ML/d),\n,Mean,Qual,Mean,Qual\n"
        + rows("00:00:00 {d}/Apr/2016,0.7,1,{q},1"),
        1000 / 86400,
    ),
    "NRFA": (
        "station,id,1\nstation,name,Rain Brook\ndataType,parameter,Flow\n"
        "dataType,units,m3/s\ndata,last,2016-04-12\n" + rows("2016-04-{d},{q}"),
        1,
    ),
    "EA": (
        "measure,dateTime,date,value,completeness\n"
        + rows(EA + "-flow-m-86400-m3s-qualified,2016-04-{d}T09:00:00,2016-04-{d},{q},Complete"),
        1,
    ),
    "Hub'Eau": (
        "code_site;code_station;date_obs_elab;resultat_obs_elab;date_prod;code_statut;longitude;latitude;grandeur_hydro_elab\n"
        + rows("X000;X00001;2016-04-{d};{q};2020-01-{d}T01:02:03Z;16;2.1;45.2;QmnJ"),
        1e-3,
    ),
    "Hub'Eau JSON": (
        json.dumps(
            {
                "count": 2,
                "data": [
                    {"date_obs": f"2016-04-{d}T00:00:00Z", "resultat_obs": q, "grandeur_hydro": "Q"}
                    for d, q in DAYS
                ],
            }
        ),
        1e-3,
    ),
    "ZRXP": (
        "#SANR1|*|CNAMEW|*|CUNITcm|*|\n"
        + rows("201604{d}000000 70 200")
        + "#SANR1|*|CNAMEQ|*|CUNITl/s|*|RINVAL-777|*|\n#LAYOUT(timestamp,value,status)|*|\n"
        + rows("201604{d}000000 {q} 200"),
        1e-3,
    ),
    "CAMELS-US": (rows("09999990 2016 04 {d}  {q:.2f} A"), CFS),
    "CAMELS-GB": (
        "date,precipitation,pet,temperature,discharge_spec,discharge_vol\n"
        + rows("2016-04-{d},1,2,3,0.1,{q}"),
        1,
    ),
    "CAMELS-BR": (
        "year month day streamflow_m3s qual_control_by_ana qual_flag\n" + rows("2016 4 {d} {q} 1 1"),
        1,
    ),
    "Caravan": ("date,total_precipitation_sum,streamflow\n" + rows("2016-04-{d},1,{q}"), 2),
    "LamaH": ("YYYY;MM;DD;qobs;ckhs;qceq;qcol\n" + rows("2016;4;{d};{q};1;0;0"), 1),
    "SMHI": (
        "Stationsnamn;Stationsnummer;Latitud\nINGEN;1;60.1\n\n"
        "Parameternamn;Enhet\nVattenföring (Dygn);m³/s\n\n"
        "Datum (svensk sommartid);Vattenföring (Dygn);Kvalitet;;\n"
        "2016-04-11;2.5;G;;;Tidsperiod = 1970-01-01\n2016-04-12;4.0;G\n",
        1,
    ),
    "HZB": (
        "Pegelnullpunkt:\n gültig seit: ;Höhe [m ü.A.]:\n 01.01.1970 ;300,00\nEinheit:;l/s\nWerte:\n"
        + rows("{d}.04.2016 00:00:00 ; {c}"),
        1e-3,
    ),
    "HZB, fixed widths": (
        "Exportzeitreihe:  Abfluss,I,Mit\nEinheit:   l/s\nWerte:\n" + rows("{d}.04.2016 00:00:00     {c}"),
        1e-3,
    ),
    "CAMELS, hourly kind": ("date,QObs(mm/d),QObs count\n" + rows("2016-04-{d},{q},4"), 2),
    "NVE": ("#### 2 ####\n#RTIM 20200101/0808\n" + rows("201604{d}/1200 {q}"), 1),
    "BAFU": (
        "Stationsname;Stationsnummer;Parameter;Zeitreihe;Parametereinheit;Gewässer;Zeitstempel;Zeitpunkt_des_Auftretens;Wert;Freigabestatus\n"
        + rows("Nirgends;1;Abfluss;Tagesmittel;l/s;Bach;2016-04-{d} 00:00:00;;{q};Freigegeben"),
        1e-3,
    ),
    "GKD": (
        'Messstellen-Nr.:;1\nPegelnullpunktshöhe:;"300,00 m ü. NN"\n\n"Tageswerte Abfluss [m³/s]"\n'
        'Datum;Mittelwert;Maximum;Minimum;"Abfluss [m³/s]";Prüfstatus\n'
        + rows("2016-04-{d};{c};9,0;1,0;Geprueft"),
        1,
    ),
}


@pytest.mark.parametrize("agency", FILES)
def test_agency_layouts(read, agency):
    text, factor = FILES[agency]
    series = read(text, area_km2=172.8).series
    assert list(series.index) == list(pd.date_range("2016-04-11", periods=2))
    assert series.tolist() == pytest.approx([2.5 * factor, 4 * factor])


@pytest.mark.parametrize(
    "text",
    [
        waterml("00065"),
        rdb("09999990").replace("00060", "00010"),
        FILES["EA"][0].replace("flow-m-86400-m3s", "level-i-900-m"),
        FILES["Hub'Eau"][0].replace("QmnJ", "HIXnJ"),
        FILES["NRFA"][0].replace("Flow", "Rainfall").replace("m3/s", "mm"),
        FILES["GKD"][0].replace("Abfluss [m³/s]", "Wasserstand [cm]"),
        " ID,PARAM,Date,Value,SYM\n" + rows("01AA000,2,2016/04/{d},{q},"),
    ],
)
def test_agency_files_of_other_quantities_are_refused(read, text):
    with pytest.raises(ValueError, match="not discharge"):
        read(text)


def test_usgs_sites_in_turn(read):
    text = (
        "#    USGS 09999991 NO RIVER\n"
        + rdb("09999990")
        + rdb("09999991", "9_00060_00003\t9_cd\t7_00065\t7_cd")
    )
    with pytest.raises(ValueError, match="several gauges"):
        read(text)
    record = read(text, station="09999991")
    assert record.name == "NO RIVER (09999991)"
    assert record.series.tolist() == pytest.approx([0.7 * CFS] * 2)


def test_wsc_table_with_a_column_for_each_day(read):
    head = "STATION_NUMBER,YEAR,MONTH,NO_DAYS,MONTHLY_MEAN," + ",".join(
        f"FLOW{d},FLOW_SYMBOL{d}" for d in range(1, 32)
    )
    april = "01AA000,2016,4,30,15.5," + ",".join(f"{d},B" for d in range(1, 31)) + ",,"
    assert read(f"{head}\n{april}").series.tolist() == list(range(1, 31))
    with pytest.raises(ValueError, match="water level"):
        read(f"{head.replace('FLOW', 'LEVEL')}\n{april}")


def mlit(month, title="時刻流量月表検索結果", station=1):
    head = f"{title}\n水系名,無\n観測所名,架空\n観測所記号,{station}\n#\n"
    days = pd.date_range(month, periods=pd.Period(month).days_in_month)
    return head + "".join(
        f"{day:%Y/%m/%d}," + ",".join(f"{hour:8.2f}, " for hour in range(1, 25)) + "\n" for day in days
    )


@pytest.mark.slow
def test_84_mlit_months_join(write, tmp_path):
    for month in pd.period_range("2016-04", periods=84, freq="M"):
        write(mlit(str(month)), f"{month.month}_{month.year}.dat", "cp932")
    record = read_discharge(tmp_path)
    assert (record.name, record.series.index[0]) == ("架空 (1)", pd.Timestamp("2016-04-01 01:00"))
    np.testing.assert_array_equal(record.series, np.arange(61_344) % 24 + 1)
    assert len(record.summary().splitlines()) < 12


def test_mlit_flags(read):
    text = mlit("2016-04")
    for hour, marked in enumerate(["0.00,$", "0.00,#", "0.00,-", "-9999.99, ", "5.00,*"], 1):
        text = text.replace(f" {hour}.00, ", marked, 1)
    np.testing.assert_array_equal(read(text).series[:6], [np.nan] * 4 + [5, 6])
    with pytest.raises(ValueError, match="water level"):
        read(mlit("2016-04", "時刻水位月表検索結果"))


def test_mlit_year_of_days(read):
    february = ",".join(["2.00, "] * 28 + ["-9999.99,-"] * 3 + ["9.00, "])
    record = read(f"日流量年表検索結果\n水系名,無\n2015年\n1月,{','.join(['1.00, '] * 32)}\n2月,{february}\n")
    assert record.series.tolist() == [1] * 31 + [2] * 28


def test_mlit_list(read):
    head = "任意期間時刻流量一覧表\n水系名,無\n#日付,時刻,データ,フラグ\n#  フラグの意味： $:欠測\n#\n"
    record = read(head + "2016/04/11,23:00,1.00, \n2016/04/11,24:00,0.00,$\n2016/04/12,01:00,3.00,*\n")
    np.testing.assert_array_equal(record.series, [1, np.nan, 3])


@pytest.mark.slow
def test_the_agencies_own_files(shared):
    for row in pd.read_csv(shared / "formats" / "expected.csv").itertuples():
        if np.isnan(row.mean_m3s):
            with pytest.raises(ValueError, match="water level"):
                read_discharge(shared / "formats" / row.file)
            continue
        record = read_discharge(shared / "formats" / row.file)
        assert (record.series.count(), record.step) == (row.valid_values, row.step_hours), row.file
        assert record.series.mean() == pytest.approx(row.mean_m3s, rel=1e-6), row.file
        assert list(record.series.index[[0, -1]]) == [pd.Timestamp(row.first), pd.Timestamp(row.last)], (
            row.file
        )
