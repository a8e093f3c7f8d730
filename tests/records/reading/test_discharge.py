"""Folders, lists, limits, options and the examples."""

import gzip
import inspect
import io
import shutil
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as some

from supoutools import example, read_discharge
from supoutools.records.examples import EXAMPLES
from supoutools.records.reading import files
from supoutools.records.reading.options import READER_OPTIONS


def days(first, heading="flow", title=""):
    return f"{title}\ndate,{heading}\n2016-04-{first},{first}\n2016-04-{first + 1},{first + 1}\n"


def test_a_folder_joins_and_says_what_it_passed_over(write, tmp_path):
    write(days(13), "brook/a.csv")
    write(days(11), "brook/b.csv")
    write(days(12), "brook/overlap.csv")
    write(days(15, "stage"), "brook/c.csv")
    write("Notes\n2016-04-20 2\n2016-04-21 3", "brook/README.txt")
    write("station,latitude\n1,50.1", "brook/stations.csv")
    write(days(17), "brook/.hidden.csv")
    record = read_discharge(tmp_path / "brook")
    assert (record.name, record.series.tolist()) == ("brook", [11, 12, 13, 14])
    for text in (
        "Joined 3 files",
        "README.txt",
        "c.csv holds water level",
        "stations.csv",
        "2 duplicate rows",
    ):
        assert text in record.summary()


def test_a_file_named_in_a_list_is_never_passed_over(write):
    with pytest.raises(ValueError, match="b.csv holds water level"):
        read_discharge([write(days(11), "a.csv"), write(days(13, "stage"), "b.csv")])


def test_files_of_different_gauges_are_not_joined(write, tmp_path):
    write(days(11, title="Station: Upper"), "a.csv")
    write(days(13, title="Station: Lower"), "b.csv")
    with pytest.raises(ValueError, match="several gauges: 'Upper', 'Lower'"):
        read_discharge(tmp_path)
    assert read_discharge(tmp_path, station="lower").series.tolist() == [13, 14]
    with pytest.raises(ValueError, match="no gauge 'Middle'"):
        read_discharge(tmp_path, station="Middle")


def test_each_file_keeps_its_own_unit(write, tmp_path):
    write(days(11, "flow (l/s)"), "a.csv")
    write(days(13, "flow (m3/s)"), "b.csv")
    assert read_discharge(tmp_path).series.tolist() == pytest.approx([0.011, 0.012, 13, 14])
    write(days(15), "c.csv")
    with pytest.raises(ValueError, match="c.csv names no unit"):
        read_discharge(tmp_path)
    assert read_discharge(tmp_path, unit="l/s").series[2:].tolist() == pytest.approx([13, 14, 0.015, 0.016])


def test_a_conflict_names_both_files(write):
    paths = [write(days(11), "a.csv"), write(days(12).replace(",12", ",7"), "b.csv")]
    with pytest.raises(ValueError, match="a.csv, row 4.*b.csv, row 3.*--duplicates"):
        read_discharge(paths)


def test_archives(tmp_path):
    with zipfile.ZipFile(tmp_path / "brook.zip", "w") as archive:
        archive.writestr("flow/a.csv", days(11))
        archive.writestr("readme.txt", "About")
    (tmp_path / "brook.csv.gz").write_bytes(gzip.compress(days(11).encode()))
    for name in ("brook.zip", "brook.csv.gz"):
        record = read_discharge(tmp_path / name)
        assert (record.name, record.series.tolist()) == ("brook", [11, 12])


def test_a_period_and_a_step(read):
    text = "".join(f"2016-04-{day} {hour}:00,{day}\n" for day in range(11, 15) for hour in range(24))
    assert read(text, start="2016-04-12", end="2016-04-13", step=24).series.tolist() == [12, 13]


def test_the_size_limit_holds_before_anything_is_read(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 500 MB"):
        read_discharge(tmp_path / "huge.csv")


@pytest.mark.parametrize("path", ["nowhere.csv", "", [], None, 3])
def test_a_bad_path_is_refused(path):
    with pytest.raises(ValueError, match="path"):
        read_discharge(path)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("dayfirst", "no"),
        ("area_km2", -1),
        ("step", "1D"),
        ("negative", "keep"),
        ("encoding", "x"),
        ("start", "soon"),
    ],
)
def test_a_bad_option_is_refused(read, name, value):
    with pytest.raises(ValueError, match=name):
        read(days(11), **{name: value})


def test_the_table_of_options_is_the_signature(checkout):
    assert list(READER_OPTIONS) == list(inspect.signature(read_discharge).parameters)[1:]
    manual = (checkout / "docs" / "input-files.md").read_text(encoding="utf-8")
    assert all(f"`{name}`" in manual for name in READER_OPTIONS)


@pytest.mark.slow
@given(
    some.lists(
        some.sampled_from([*',;\t "#\n\n', "2016-04-11", "12/04/16", "24:00", "1.5", "7", "date", "flow"])
    )
)
def test_any_text_gives_a_record_or_a_refusal(tmp_path_factory, parts):
    path = tmp_path_factory.mktemp("text") / "gauge.csv"
    path.write_text("".join(parts))
    try:
        assert len(read_discharge(path).series) > 1
    except ValueError as error:
        assert "gauge.csv" in str(error) or "missing" in str(error)


@pytest.mark.parametrize(
    ("name", "title", "step", "steps", "missing"),
    [
        ("trenton", "Delaware River at Trenton (USGS 01463500)", 24, 29_345, 0),
        ("flat_brook", "Flat Brook near Flatbrookville (USGS 01440000)", 24, 29_345, 0),
        ("kazarashi_synthetic", "Kazarashi (synthetic)", 1, 61_344, 577),
    ],
)
def test_examples(name, title, step, steps, missing):
    record = example(name)
    assert (record.name, record.step, len(record.series), record.series.isna().sum()) == (
        title,
        step,
        steps,
        missing,
    )
    assert record.synthetic == ("synthetic" in name)


@pytest.mark.slow
def test_a_renamed_copy_stays_synthetic(tmp_path):
    record = read_discharge(shutil.copy(EXAMPLES["kazarashi_synthetic"], tmp_path / "river.csv"), step=24)
    assert record.between(2017).synthetic
    assert "synthetic" in record.name
    assert "not measurements" in record.summary()


def test_an_unknown_example_lists_the_known():
    with pytest.raises(ValueError, match="trenton, flat_brook"):
        example("nile")


def zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def test_archives_within_archives(tmp_path):
    inner = zipped({"./a.csv": days(11), "b.zip": zipped({"b.csv.gz": gzip.compress(days(13).encode())})})
    (tmp_path / "all.zip").write_bytes(
        zipped({"q.ZIP": inner, "h.zip": zipped({"h.csv": days(15, "stage")})})
    )
    assert read_discharge(tmp_path / "all.zip").series.tolist() == [11, 12, 13, 14]


def test_the_size_limit_counts_all_inner_archives(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_BYTES", 50_000)
    inner = zipped({"a.csv": days(11) + "\n" * 30_000})
    (tmp_path / "all.zip").write_bytes(zipped({"a.zip": inner, "b.zip": inner}))
    with pytest.raises(ValueError, match="larger than the limit"):
        read_discharge(tmp_path / "all.zip")


def test_the_sidecar_files_of_macos_are_passed_over(write, tmp_path):
    sidecar = "\0\5\26\7\0\2\0\0Mac OS X"
    paths = [write(sidecar, "brook/._a.csv"), write(days(11), "brook/a.csv"), write(sidecar, "brook/._b.zip")]
    members = {"a.csv": days(11), "._a.csv": sidecar, "__MACOSX/._a.csv": sidecar, "old/._b.zip": sidecar}
    (tmp_path / "brook.zip").write_bytes(zipped(members))
    for path in (paths, tmp_path / "brook", tmp_path / "brook.zip"):
        record = read_discharge(path)
        assert record.series.tolist() == [11, 12]
        assert "._" not in record.summary()


@pytest.mark.parametrize(
    ("name", "start", "call"),
    [
        ("a.parquet", b"PAR1\x15\x04\x15\0", "pandas.read_parquet('a.parquet')"),
        ("a.dat", b"PAR1\x15\x04\x15\0", "pandas.read_parquet('a.dat')"),
        ("a.nc", b"CDF\x01\0\0\0\0", "xarray.open_dataset('a.nc')"),
        ("a.nc", b"\x89HDF\r\n\x1a\n\0", "xarray.open_dataset('a.nc')"),
        ("a.h5", b"\x89HDF\r\n\x1a\n\0", "pandas.read_hdf('a.h5')"),
    ],
)
def test_formats_of_other_libraries_are_refused_with_the_way_to_a_record(tmp_path, name, start, call):
    (tmp_path / name).write_bytes(start)
    with pytest.raises(ValueError) as refusal:
        read_discharge(tmp_path / name)
    first, second = str(refusal.value).splitlines()[1:3]
    assert first.strip().startswith(f"series = {call}")
    assert second.strip().startswith("record = st.Record(series")
