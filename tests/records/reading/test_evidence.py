"""The reader must not guess a column, quantity, statistic or unit. Every value here is invented."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from supoutools import read_discharge
from supoutools.records.reading.options import Option

MISREADS = Path(__file__).parent / "misreads"
CASES = pd.read_csv(MISREADS / "expected.csv", keep_default_na=False)
CFS, ML = 0.3048**3, 1000 / 86400
FLOWS = {"2018-03-15": 7.5, "2018-03-16": 11.25, "2018-03-17": 6.0}


@pytest.mark.parametrize("case", list(CASES.itertuples()), ids=CASES.file)
def test_files_that_were_once_misread(case):
    options = json.loads(case.options or "{}")
    refusal = "water years" if case.file == "water_year_dates.csv" else case.refusal_matches
    if refusal:
        with pytest.raises(ValueError, match=refusal):
            read_discharge(MISREADS / case.file, **options)
        return
    series = read_discharge(MISREADS / case.file, **options).series
    assert (series.count(), f"{series.index[0]:%Y-%m-%d}") == (int(case.valid_values), case.first_day)
    assert series.mean() == pytest.approx(float(case.mean_m3s), rel=1e-6)


def table(head, *rows):
    """Each of the rows for each day; {t} is the day, {q} its flow, and {x} some other number."""
    return head + "".join(f"\n{row.format(t=t, q=q, x=q + 30)}" for row in rows for t, q in FLOWS.items())


def pairs(add=0):
    return [[day, flow + add] for day, flow in FLOWS.items()]


def items(**more):
    return [{"time": day, "value": flow, **more} for day, flow in FLOWS.items()]


USGS = "agency_cd,site_no,Date,{0},{0}_cd"
WSC = " ID,Date,Parameter/Paramètre,Value/Valeur"
HUBEAU = "code_station;date_obs_elab;resultat_obs_elab;grandeur_hydro_elab"
EA = "{t},http://environment.data.gov.uk/flood-monitoring/id/measures/L1-flow-"

# A file, and the factor from its numbers to m³/s.
STATED = [
    # Constant columns
    (table("time,value,what", "{t},{q},Abfluss in l/s"), 1e-3),
    (table("", "cfs,{t},{q}"), CFS),
    (table("time,flow,comment", "{t},{q},all values in ML/d"), ML),
    (table("GROOTHEID_CODE;EENHEID_CODE;DATUM;NUMERIEKEWAARDE", "Q;l/s;{t};{q}"), 1e-3),
    (table("time,flow_cfs,rain,rain_unit", "{t},{q},1.5,mm/h"), CFS),
    (table("time,value,code", "{t},{q},00060"), CFS),
    (table("date,flow_cfs,region", "{t},{q},ML"), CFS),
    # Series one below the other
    (table("_time,_value,_field", "{t},{x},level_cm", "{t},{q},flow_ls", "{t},{x},temp_c"), 1e-3),
    (table("time,flow_cfs,agg", "{t},{x},max", "{t},{q},avg", "{t},1,min"), CFS),
    (table("Datum;Wert;Einheit", "{t};{x};cm", "{t};{q};l/s"), 1e-3),
    (table("date,statistic,Q (l/s)", "{t},Maximum,{x}", "{t},Mean,{q}"), 1e-3),
    # Spare headings, titles and footers
    (table('Datum;Wert;"Station: Au";"Abfluss in l/s"', "{t};{q}"), 1e-3),
    (table("Datum;Tagesmittelwert;Stationsname: Au;Abfluss in l/s", "{t};{q};;"), 1e-3),
    (table("date,flow,(cfs)", "{t},{q}"), CFS),
    (table("Débit en litres par seconde\ndate;valeur", "{t};{q}"), 1e-3),
    (table("Units: KCFS\ndate,value", "{t},{q}"), 1000 * CFS),
    (table("# Daily flow in ML\ndate,value", "{t},{q}"), ML),
    (table("# parameter 00060\ndate,value", "{t},{q}"), CFS),
    (table("# converted from cfs\ndate,discharge_m3s", "{t},{q}"), 1),
    (table("# Maximum flow: 512 cfs\n# Gauge height (ft): 3.1\ndate,value", "{t},{q}"), CFS),
    (table("# Daily flow of Peak Creek at Maxau, 15 min samples, cfs\ndate,flow", "{t},{q}"), CFS),
    (table("# Daily minimum, mean and maximum flow (cfs)\ndate,lowest,Q", "{t},1,{q}"), CFS),
    (table("date (flows in cfs),flow", "{t},{q}"), CFS),
    (table("# values in ML\ndate,flow", "{t},{q}"), ML),
    (table("# Afon Taf, https://example.org/flow/d/1\ndate,Taf flow (cfs)", "{t},{q}"), CFS),
    # Titles and columns that speak of something else
    (table("Minimum flow requirement study\ndate,flow_cfs", "{t},{q}"), CFS),
    (table("Environmental minimum flow monitoring\ndate,flow_cfs", "{t},{q}"), CFS),
    (table("Flows above the highest gauging are estimates\ndate,flow_cfs", "{t},{q}"), CFS),
    (table("Exported by Max Mustermann, Tageswerte\ndate,flow_cfs", "{t},{q}"), CFS),
    (table("Battery replaced in May\nUnit: cfs\ndate,value", "{t},{q}"), CFS),
    (table("Station below Max Weir, daily flow\ndate,flow_cfs", "{t},{q}"), CFS),
    (table("date,flow_cfs,observer,grade", "{t},{q},Max,Max quality"), CFS),
    # Spellings of units
    (table("date,Q [second-feet]", "{t},{q}"), CFS),
    (table("date,Q (lt/sn)", "{t},{q}"), 1e-3),
    (table("date,Q (m3/uur)", "{t},{q}"), 1 / 3600),
    # Rows of units and types
    (table("Date,Flow,Quality\n,l/s,\nDateTime,Real,Integer", "{t},{q},1"), 1e-3),
    (table("Date,A,B\nUnits,m,ML/day\nType,Mean,Total", "{t},{x},{q}"), ML),
    (table("date,flow\n,l/s\ndate,float", "{t},{q}"), 1e-3),
    (table("date,flow\ndatetime,double\n,l/s", "{t},{q}"), 1e-3),
    (table("Ordinate,Date,FLOW\nUnits,,CMS\nType,,INST-VAL", "1,{t},{q}"), 1),
    (table("TOA5,Logger\nTIMESTAMP,RECORD,BattV,Flow\nTS,RN,Volts,l/s\n,,Min,Avg", "{t},1,{x},{q}"), 1e-3),
    # Columns side by side
    (table("date,Qmin_cfs,Qmax_cfs,Qmean_cfs,Q_median_cfs", "{t},1,{x},{q},2"), CFS),
    (table("date,flow_cfs,flow source,flow velocity", "{t},{q},rated,{x}"), CFS),
    (table("Abfluss in l/s\nDatum;NQ;MQ;HQ", "{t};1;{q};{x}"), 1e-3),
    # Agencies' codes
    (table("datetime,00065_Mean,00060_Maximum,00060_Mean", "{t},1,{x},{q}"), CFS),
    (table("datetime,00060", "{t},{q}"), CFS),
    (table("datetime,00061,00061_cd", "{t},{q},A"), CFS),
    (table("datetime,30208_Mean", "{t},{q}"), 1),
    (table("datetime,USGS:09999990:00060:00003,USGS:09999990:00060:00003_qualifiers", "{t},{q},A"), CFS),
    (table("Date,GH,GH_cd,Flow_Max,Flow,Flow_cd", "{t},1,A,{x},{q},A"), CFS),
    (table(USGS.format("X_00060_00011"), "USGS,09999990,{t},{q},A"), CFS),
    (table(USGS.format("63680_00060"), "USGS,09999990,{t},{q},A"), CFS),
    (table(USGS.format("7_72137_00003"), "USGS,09999990,{t},{q},A"), CFS),
    (table(USGS.format("flow_cms"), "USGS,09999990,{t},{q},A"), 1),
    (table("time,parameter_code,statistic_id,value", "{t},00060,00011,{q}", "{t},00011,00011,{x}"), CFS),
    (table(WSC, "01AA000,{t},1,{x}", "01AA000,{t},46,{x}", "01AA000,{t},47,{q}"), 1),
    (table(HUBEAU, "H01;{t};{x};QIXnJ", "H01;{t};{q};QmnJ", "H01;{t};1;QINnJ", "H01;{t};1;HIXnJ"), 1e-3),
    (table("dateTime,measure,value", EA + "-i-15_min-l_s,{q}"), 1e-3),
    (table("dateTime,measure,value", EA + "max-86400-m3s,{x}", EA + "m-86400-m3s,{q}"), 1),
    # JSON
    (json.dumps({"flow_ls": {"min": pairs(-1), "mean": pairs(), "max": pairs(1)}, "level": pairs(2)}), 1e-3),
    (json.dumps({"meta": {"what": "flow", "measured in": "l/s"}, "data": pairs()}), 1e-3),
    (json.dumps({"data": items(), "variables": [{"name": "Flow", "unit": "cfs"}]}), CFS),
    (json.dumps({"units": {"level": "cm", "flow": "l/s"}, "data": items()}), 1e-3),
    (json.dumps([{"name": "Level (m)", "data": pairs(3)}, {"name": "Flow (cfs)", "data": pairs()}]), CFS),
    (json.dumps({"columns": "Timestamp,Quality,Q l/s", "data": [[t, 200, q] for t, q in pairs()]}), 1e-3),
    (json.dumps({"units": "l/s", "data-stream": [x for t, q in pairs() for x in (t, [q, "E"])]}), 1e-3),
]


@pytest.mark.parametrize(("text", "factor"), STATED)
def test_the_unit_counts_wherever_it_is_stated(read, text, factor):
    record = read(text)
    assert record.series.tolist() == pytest.approx([flow * factor for flow in FLOWS.values()])
    assert not record.unit_assumed


OTHERS = [
    "Sonnenschein (h)", "rel_sun_dur(%)", "foo (hPa)", "Bateria(V)", "xyz_degC", "abc_mg_l", "EC (µS/cm)",
    "Flow (m/s)", "discharge (%)", "P (mm)", "Hladina", "气压 (hPa)", "Tiefe in cm", "00065", "00045_Sum",
    "X_00095_00003", "Wtemp_Inst", "GH_Inst", "DO", "Turb", "WLBLS", "SpecCond",
    "foo [kg/m3]", "62614_Mean", "00076", "62615", "Wassertemp.", "Sademäärä", "Στάθμη", "flow percentile",
    "log_flow", "Q_std (m3/s)", "cumulative flow (m3)", "flow direction", "00060_Sum", "X_00060_00009",
]  # fmt: skip
OTHER_TITLES = [
    "Water level (m above sea level)", "Wasserstand in cm über Pegelnullpunkt", "Niederschlagshöhe",
    "Gage height, 2019", "Lake elevation, feet", "Rain gauge 12", "River Flow Archive\nWater level",
]  # fmt: skip
NOT_DISCHARGE = [
    *(table(f"date,{name}", "{t},{q}") for name in OTHERS),
    *(table(f"{title}\ndate;value", "{t};{q}") for title in OTHER_TITLES),
    table("time,value,field", "{t},{q},water_temp"),
    table("#SANR1|*|CNAMEW|*|", "{t} {q}"),
    table("time,value,var", "{t},{q},H"),
    table("time,value,x", "{t},{q},°C"),
    table("", "{t},{q},cm"),
    table("time,flow,parameter", "{t},{q},Water level"),
    table("time,value,field", "{t},{q},level_cm", "{t},{x},battery_v"),
    table("date;valeur;Station: Au;Hauteur en m", "{t};{q};;"),
    table("# values in cm\ndate,value", "{t},{q}"),
    table("Water level (m),value", "{t},{q}"),
    table("Ordinate,Date,ELM OBS\nUnits,,FT\nType,,INST-VAL", "1,{t},{q}"),
    table("ID,Date,Parameter,Value", "01AA000,{t},46,{q}"),
    json.dumps({"waterlevel": {"data": pairs()}}),
    table("# Gage height\ndate,value", "{t},{q}"),
    table("# Streamflow data are provisional\n# Stage (ft)\ndate,value", "{t},{q}"),
    table("# Parameter: 00065\ndate,value", "{t},{q}"),
    table(USGS.format("30208_00065"), "USGS,09999990,{t},{q},A"),
    table(USGS.format("00070_Mean"), "USGS,09999990,{t},{q},A"),
    table(WSC, "01AA000,{t},1,{q}"),
    json.dumps({"meta": {"about": "Wasserstand"}, "data": pairs()}),
    json.dumps({"data-type": {"parameter": "Rainfall", "units": "mm"}, "data-stream": sum(pairs(), [])}),
]
EXTREMES = [
    *(table(f"date,{name}", "{t},{q}") for name in ("Qmax", "min_flow", "00060_Maximum", "Tagesmaximum")),
    *(table(f"date,{name}", "{t},{q}") for name in ("00060_Min", "HQ [m3/s]", "MaxQ", "daily_high_flow")),
    table("Method: maximum\ndate,value", "{t},{q}"),
    table("Minimum flow study: daily minimum flow below the dam\ndate,value", "{t},{q}"),
    table("date,Q_min,Q_max", "{t},1,{q}"),
    table("Daily maximum discharge, 2018, gauge 123\ndate,flow", "{t},{q}"),
    table("Débit journalier minimal\ndate;valeur", "{t};{q}"),
    table("Statistic: Max\ndate,flow", "{t},{q}"),
    table("date,flow,ts", "{t},{q},Day.Max"),
    table("Ordinate,Date,FLOW\nUnits,,CFS\nType,,PER-MIN", "1,{t},{q}"),
    table(USGS.format("Flow_Max"), "USGS,09999990,{t},{q},A"),
    table("time,parameter_code,statistic_id,value", "{t},00060,00002,{q}"),
    table(HUBEAU, "H01;{t};{q};QINnJ"),
    table("dateTime,measure,value", EA + "min-86400-m3s,{q}"),
    table("#SANR1|*|TSPATH/0/1/Q/Day.Max|*|CUNITm3/s|*|", "{t} {q}"),
    json.dumps([{"ts_shortname": "Day.Max", "ts_unitsymbol": "cumec", "data": pairs()}]),
]
EMPTY = [
    table("date,flow_cfs,mean", "{t},,{q}"),
    table("date,daily mean,discharge", "{t},{q},NA"),
    table("date,value,discharge", "{t},{q},"),
    table("date,foo_mean,Q", "{t},{q},NA"),
    table("date,foo,flow", "{t},{q}"),
    table("Datum;Abfluss;Qmax;foo", "{t};-999;{q};{q}"),
    table("date,discharge_vol(m3/s),discharge_spec(mm/d),rel_sun_dur(%)", "{t},NaN,NaN,{q}"),
    table("date          flow   quality", "{t}             151"),
    table("date          flow     foo", "{t}          {q:6.2f}"),
    json.dumps(items(discharge=None)),
]
UNCLEAR = [
    table("# scale factor: 0.01\ndate,flow (m3/s)", "{t},{q}"),
    table("# in thousands\ndate,flow (cfs)", "{t},{q}"),
    table("date,Q (m3/vrk)", "{t},{q}"),
    table("# multiply values by 1000\ndate,flow", "{t},{q}"),
    table("# values in thousands of cfs\ndate,flow", "{t},{q}"),
    table("# in 1000 m3/s\ndate,flow", "{t},{q}"),
    table("# Werte in 1000 l/s\nDatum;Q", "{t};{q}"),
    table("# values in cm\ndate,flow", "{t},{q}"),
    table("date,flow (k cfs)", "{t},{q}"),
    table("# Elm Fork, MGD\ndate,flow", "{t},{q}"),
    table("date,Q (m3/s x 1000)", "{t},{q}"),
    table("date,Q (m3/s),unit", "{t},{q},l/s"),
    table("Unit: l/s\ndate,Q (m3/s)", "{t},{q}"),
    table("# converted to m3/s\ndate,00060_Mean", "{t},{q}"),
    table("dateTime,measure,value", EA + "-i-15_min-Mgal_d,{q}"),
    table("date_obs;resultat_obs", "{t};{q}"),
]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "holds (water level|another quantity), not discharge") for text in NOT_DISCHARGE),
        *((text, "maxima or minima") for text in EXTREMES),
        *((text, "is empty") for text in EMPTY),
        *((text, "unit.*Give unit=") for text in UNCLEAR),
        (table("date,rain,foo", "{t},{x},{q}"), "no column that is named as discharge.*'foo'"),
        (table("date,parameter,value", "{t},1000,{q}"), "quantity with the code 1000"),
        (table("date,parameter,value", "{t},Radon,{q}"), "unknown quantity.*Radon"),
        (table("Parameter: Radon\ndate,value", "{t},{q}"), "unknown quantity.*Radon"),
        ("// saved today\n" + json.dumps({"data-stream": sum(pairs(), [])}), "not JSON"),
        (table("date,Qobs,Qsim", "{t},,{q}"), "several columns"),
        (json.dumps([[t, 0.5, q] for t, q in pairs()]), "several columns"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    "title", ["Station elevation (m): 231", "231 m above sea level", "Data quality level 2", "Station 00010"]
)
def test_a_title_on_the_site_does_not_rule_discharge_out(read, title):
    assert read(table(f"{title}\ndate,value", "{t},{q}")).series.tolist() == list(FLOWS.values())


@pytest.mark.parametrize(
    ("platform", "value", "word"),
    [
        ("linux", "l/s", "l/s"),
        ("linux", "Q (m3/s)", '"Q (m3/s)"'),
        ("linux", "$Q", "'$Q'"),
        ("win32", "Q (m3/s)", '"Q (m3/s)"'),
        ("win32", ",", '","'),
        ("win32", 'Q "new"', '"Q ""new"""'),
    ],
)
def test_advice_is_quoted_for_the_shell(monkeypatch, platform, value, word):
    monkeypatch.setattr(sys, "platform", platform)
    assert str(Option("column", value)) == f"column={value!r} (--column {word})"


def test_maxima_are_read_if_their_column_is_named(read):
    assert read(table("date,Qmax", "{t},{q}"), column="Qmax").series.tolist() == list(FLOWS.values())
    text = table("time,flow,agg", "{t},{q},max", "{t},1,mean")
    assert read(text, column="max").series.tolist() == list(FLOWS.values())


@pytest.mark.parametrize("options", [{}, {"column": "nope"}])
def test_other_quantities_are_never_offered(read, options):
    with pytest.raises(ValueError, match="'upper', 'lower'") as refusal:
        read(table("date,upper,Luftdruck,abc (V),lower", "{t},1,2,3,4"), **options)
    assert not re.search("Luftdruck|abc", str(refusal.value))


def test_a_sparse_discharge_is_judged_on_all_its_rows(read):
    frame = pd.DataFrame({"flow": np.nan, "foo_mean": 3.5}, pd.date_range("2000", periods=3000, name="date"))
    frame.iloc[[1001, 1003], 0] = 2.5
    assert read(frame.to_csv(na_rep="NaN")).series.dropna().tolist() == [2.5, 2.5]


@pytest.mark.parametrize("heading", ["", "loc,date,flow"])
@pytest.mark.parametrize("gauges", [("199990010", "199990020"), ("upper", "lower")])
def test_gauges_in_a_column_without_a_known_heading(read, heading, gauges):
    text = table(heading, gauges[0] + ",{t},{x}", gauges[1] + ",{t},{q}")
    with pytest.raises(ValueError, match=f"station='{gauges[0]}'"):
        read(text)
    assert read(text, station=gauges[1]).series.tolist() == list(FLOWS.values())


def test_a_column_for_each_gauge(read):
    text = table("date,Q 0101,Q 0102", "{t},{x},{q}")
    assert read(text, station="0102").series.tolist() == list(FLOWS.values())


@pytest.mark.parametrize(
    "options", [{"station": "0"}, {"station": "2"}, {"station": "A1", "column": "flow"}, {"sheet": 1}]
)
def test_an_option_that_cannot_be_applied_is_refused(read, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))}.* cannot be applied"):
        read(table("date,flow", "{t},{q}"), **options)


def test_two_whole_series_are_not_called_duplicates_to_merge(read):
    days = pd.date_range("2018", periods=9).strftime("%Y-%m-%d")
    with pytest.raises(ValueError, match="several gauges, statistics") as refusal:
        read("".join(f"{day},{flow}\n" for flow in (1.5, 2.5) for day in days))
    assert "--duplicates" not in str(refusal.value)


@pytest.mark.parametrize(
    ("title", "masked"),
    [
        ("#RINVAL12345.0|*|", True),
        ("# missing value code: 12345", True),
        ("# NODATA_value 12345", True),
        ("# Missing values: 12345", False),
    ],
)
def test_a_declared_missing_code(read, title, masked):
    assert read(f"{title}\n2018-03-15 7.5\n2018-03-16 12345\n2018-03-17 6").series.hasnans == masked


@pytest.mark.parametrize(
    ("head", "row", "note"),
    [
        ("Nitrate study site 4\ndate,value", "{t},{q}", "'Nitrate study' is taken for the name"),
        ("Phosphorus Control Project\ndate,value", "{t},{q}", "is taken for the name"),
        ("Depth Brook\ndate,value", "{t},{q}", "'Depth Brook' is taken for the name"),
        ("Stage Creek at Elm\ndate,value", "{t},{q}", "is taken for the name"),
        ("date,level,Birch Brook", "{t},{x},{q}", "assumed to be discharge"),
        ("date,rain,09999990", "{t},{x},{q}", "assumed to be discharge"),
        ("Daily discharge\ndate,rain,XYZ", "{t},{x},{q}", "assumed to be discharge"),
        ("date,value,stage (m)", "{t},{q},", "taken for an empty column"),
        ("date,stage (m),value", "{t},,{q}", "taken for an empty column"),
    ],
)
def test_what_is_assumed_of_an_ambiguous_file_is_noted(read, head, row, note):
    record = read(table(head, row))
    assert record.series.tolist() == list(FLOWS.values())
    assert note in record.summary()


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Nitrate study site 4 (mg/l)\ndate,value", "{t},{q}"),
        ("Water level study\ndate,value", "{t},{q}"),
        ("Temperature study\ndate,value", "{t},{q}"),
        ("Stage River Elm\ndate,value", "{t},{q}"),
        ("date,value,stage (m)", "{t},{q}"),
        ("Datum;Wert;Wasserstand in cm", "{t};{q};"),
    ],
)
def test_an_ambiguous_file_that_may_hold_another_quantity_stays_refused(read, head, row):
    with pytest.raises(ValueError, match="not discharge"):
        read(table(head, row))


@pytest.mark.parametrize("query", ["min-date=2018-03-15", "mineq-date=2018-03-15&max-date=2019", "maxTime=1"])
def test_the_limits_of_a_request_are_no_extremes(read, query):
    document = {"meta": {"@id": f"https://example.org/flow-m-86400-m3s/readings?{query}"}, "items": items()}
    assert read(json.dumps(document)).series.tolist() == list(FLOWS.values())


def test_any_unique_part_of_a_name_chooses_its_series(read):
    text = table("dateTime,measure,value", EA + "i-900-m3s,{x}", EA + "m-86400-m3s,{q}")
    for part in ("flow-m-86400", "86400", "M-864"):
        assert read(text, column=part).series.tolist() == list(FLOWS.values())
    with pytest.raises(ValueError, match="no single column 'flow'.*i-900.*m-86400"):
        read(text, column="flow")


@pytest.mark.parametrize("known", [{"parameterName": ("Vannstand", "Vannføring")}, {"unit": ("m", "m³/s")}])
def test_names_or_units_say_which_code_is_discharge(read, known):
    [(key, (other, flow))] = known.items()
    series = [{"parameter": 7, key: other, "data": pairs(3)}, {"parameter": 8, key: flow, "data": pairs()}]
    assert read(json.dumps(series)).series.tolist() == list(FLOWS.values())


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ('"date,flow"', '"{t},{q}"'),
        ('"date;""flow"""', '"""{t}"";{q}"'),
        ("date,flow,note", '"{t},{q},""a, b"""'),
    ],
)
def test_rows_that_are_wrapped_whole_in_quotes(read, head, row):
    assert read(table(head, row)).series.tolist() == list(FLOWS.values())
