"""Numbers, missing values, units, and the choice of column."""

import numpy as np
import pytest

from supoutools import read_discharge

NAN = np.nan


def column(cells, heading="flow", separator=";"):
    rows = [f'2016-04-{day}{separator}"{cell}"' for day, cell in enumerate(cells, 11)]
    return "\n".join([f"date{separator}{heading}", *rows])


@pytest.mark.parametrize(
    ("cells", "flows"),
    [
        (["1,234.5", "987", "1,200"], [1234.5, 987, 1200]),
        (["1.234,5", "987", "1.200"], [1234.5, 987, 1200]),
        (["1\xa0234,5", "1'200", "0,125"], [1234.5, 1200, 0.125]),
        (["1,234,567", "1,200"], [1234567, 1200]),
        (["1,234", "2,500"], [1.234, 2.5]),
        (["1.5e3", "+2", ".5", "3."], [1500, 2, 0.5, 3]),
        (["1", "", "Ice", "#DIV/0!", "n/a", "---", "NaN", "0"], [1, *[NAN] * 6, 0]),
        (["1", "-999", "-9999.99", "-999999", "-99.9", "−777.0", "1e30"], [1, *[NAN] * 6]),
        (["1,5", "-999.0", "-9999,99"], [1.5, NAN, NAN]),
        (["12", "9999", "9999", "14", "99999.999", "999.9"], [12, NAN, NAN, 14, NAN, NAN]),
        (["200", "999", "250", "3000"], [200, 999, 250, 3000]),
        (["9500", "9999", "8700", "1200", "999", "800"], [9500, 9999, 8700, 1200, 999, 800]),
    ],
)
def test_spellings_of_numbers(read, cells, flows):
    np.testing.assert_array_equal(read(column(cells)).series, flows)


@pytest.mark.parametrize(("cell", "separator", "thousands"), [("1,234", ",", "."), ("1.234", ";", ",")])
def test_a_mark_that_may_be_either_is_asked_for(read, cell, separator, thousands):
    text = column(["987", cell], separator=separator)
    with pytest.raises(ValueError, match=f"row 3: '{cell}'.*--decimal"):
        read(text)
    assert read(text, decimal=thousands).series.tolist() == [987, 1234]


def test_litres_with_three_digits_after_a_point_are_asked_for(read):
    with pytest.raises(ValueError, match="--decimal"):
        read(column(["3.430", "2.890"], "Débit (l/s)"))


@pytest.mark.parametrize("cell", ["about 12", "1.2.3", "12,5", "inf", "1e999", "3-4", "1.2k"])
def test_a_cell_that_is_no_number_is_refused(read, cell):
    with pytest.raises(ValueError, match="row 4"):
        read(column(["1.5", "2.5", cell, "3.5"]))


def test_missing_codes_from_the_user_and_the_file(read):
    text = "Missing values: -1\n" + column(["1", "-1.0", "0", "x7", "9999"])
    np.testing.assert_array_equal(read(text, missing=[0, "x7", "none"]).series, [1, NAN, NAN, NAN, 9999])


def test_what_is_set_missing_is_reported(read):
    summary = read(column(["1", "Ice", "Ice", "-999", "2"], "flow (cfs)")).summary()
    assert "2 cells taken as missing: 'Ice'" in summary
    assert "1 value taken as missing, for the code -999" in summary
    assert "3 of 5 values missing" in summary


@pytest.mark.parametrize(
    ("heading", "factor"),
    [
        ("Q [m³ s⁻¹]", 1),
        ("flow_cumecs", 1),
        ("Q (m^3/sec)", 1),
        ("Débit (l/s)", 1e-3),
        ("flow_ls", 1e-3),
        ("Q in L s-1", 1e-3),
        ("discharge_cfs", 0.028316846592),
        ("flow_kcfs", 28.316846592),
        ("FlowCFS", 0.028316846592),
        ("Discharge, cubic feet per second", 0.028316846592),
        ("Flow (ML/d)", 1000 / 86400),
        ("Flow (ML)", 1000 / 86400),
        ("Q (m3/h)", 1 / 3600),
        ("Q (m3/min)", 1 / 60),
        ("流量l/s", 1e-3),
        ("runoff_mm", 50_000 / 86400),
        ("Q (mm/h)", 50_000 / 3600),
        ("q (l/s/km²)", 0.05),
        ("q (l s-1 km-2)", 0.05),
    ],
)
def test_units_in_headings(read, heading, factor):
    record = read(column([1, 2], heading), area_km2=50)
    assert record.series.tolist() == pytest.approx([factor, 2 * factor])
    assert "assumed" not in record.summary()


@pytest.mark.parametrize(
    "heading", ["Q (1000 m3/s)", "Q (10³ m³/s)", "flow (gal/min)", "flow_mgd", "Q (mm/month)", "Q (l/s/ha)"]
)
def test_an_unknown_unit_is_not_taken_for_cubic_metres(read, heading):
    with pytest.raises(ValueError, match="--unit"):
        read(column([1, 2], heading), area_km2=50)


@pytest.mark.parametrize("text", [column(["1 l/s", "2 l/s"]), column([1, 2]) + "\n\nAll flows in l/s"])
def test_units_in_cells_and_footers(read, text):
    assert read(text).series.tolist() == [0.001, 0.002]


def test_an_unstated_unit_is_assumed_aloud(read):
    assert "m³/s is assumed" in read(column([1, 2])).summary()
    assert read(column([1, 2]), unit="l/s").series.tolist() == [0.001, 0.002]
    assert "although the file says ft³/s" in read(column([1, 2], "cfs"), unit="l/s").summary()
    with pytest.raises(ValueError, match="'furlongs' is not known"):
        read(column([1, 2]), unit="furlongs")


def test_a_depth_needs_the_area(read):
    with pytest.raises(ValueError, match="--area-km2"):
        read(column([1, 2]), unit="mm")
    hourly = read("2016-04-11 00:00,3.6\n2016-04-11 01:00,7.2", unit="mm", area_km2=10)
    assert hourly.series.tolist() == pytest.approx([10, 20])
    stated = read("Catchment area (km²): 86.4\n" + column([1, 2], "Q (mm/day)"))
    assert stated.series.tolist() == pytest.approx([1, 2])


@pytest.mark.parametrize(
    "text",
    [
        *(
            column([1, 2], name)
            for name in ("stage", "WaterLevel", "Gage height (ft)", "W [cm]", "value_m", "H", "水位")
        ),
        column([1, 2], "Valeur (en m)"),
        "Wasserstand Tagesmittel\n" + column([1, 2], "Wert"),
        "Einheit:;cm\n" + column([1, 2], "Wert"),
        "date,value,unit\n2016-04-11,1,m\n2016-04-12,2,m",
    ],
)
def test_water_level_is_refused(read, text):
    with pytest.raises(ValueError, match="holds water level, not discharge"):
        read(text)


def test_other_quantities_are_refused_unless_the_user_insists(read, write):
    with pytest.raises(ValueError, match="not discharge"):
        read_discharge(write(column([1, 2], "value"), "rainfall.csv"))
    with pytest.raises(ValueError, match="not discharge"):
        read(column([1, 2], "Rain Creek"), unit="m3/s")
    assert read(column([1, 2], "Rain Creek"), column=2, unit="m3/s").series.tolist() == [1, 2]


@pytest.mark.parametrize("headings", ["upper,lower", "flow upper,flow lower", "Qobs,Qsim", "inflow,outflow"])
def test_several_candidate_columns_are_asked_for(read, headings):
    text = f"date,{headings}\n2016-04-11,1,3\n2016-04-12,2,4"
    with pytest.raises(ValueError, match="several columns.*--column"):
        read(text)
    assert read(text, column=headings.split(",")[1].upper()).series.tolist() == [3, 4]
    assert read(text, column=2).series.tolist() == [1, 2]
    with pytest.raises(ValueError, match="no single column 'nope'"):
        read(text, column="nope")


def test_no_other_column_stands_in_for_an_empty_discharge(read):
    with pytest.raises(ValueError, match="Every value is missing"):
        read("date,flow,x1\n2016-04-11,,3\n2016-04-12,,4")


@pytest.mark.parametrize("heading", ["station", "site_no", "Gauge ID", "name", "river"])
def test_several_gauges_in_one_table_are_asked_for(read, heading):
    text = f"{heading},date,flow\nA1,2016-04-11,1\nA1,2016-04-12,2\nB2,2016-04-13,3\nB2,2016-04-14,4"
    with pytest.raises(ValueError, match="several gauges: 'A1', 'B2'.*--station"):
        read(text)
    record = read(text, station="B2")
    assert (record.name, record.series.tolist()) == ("B2", [3, 4])
