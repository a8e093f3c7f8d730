import pandas as pd

from supoutools.batch.kept import read_table, read_text, table_files, text_files
from supoutools.numerics.notes import Amount, Note

NOTE = Note("{name} is {mean}.", name="=1+1", mean=Amount(2.5, "g"))


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)


def test_a_table_comes_back_with_its_notes_and_holds_no_formula(tmp_path):
    notes = pd.Series([NOTE, "-2.4E-01", ""], dtype=object)
    table = pd.DataFrame({"value": [-1.0, 2, 3], "note": notes}).set_axis(
        pd.Index(["@a", "b", "c"], name="k")
    )
    write(tmp_path, table_files("t", table))
    lines = (tmp_path / "t.csv").read_text().splitlines()
    assert lines == ["k,value,note", "'@a,-1.0,'=1+1 is 2.5 g.", "b,2.0,-2.4E-01", "c,3.0,"]
    assert read_table(tmp_path / "t.csv").note[0].worded(lambda amount: "some") == "=1+1 is some."


def test_a_text_is_a_note_again_unless_it_was_replaced(tmp_path):
    write(tmp_path, text_files("t", NOTE))
    assert read_text(tmp_path / "t.txt").fields["mean"] == Amount(2.5, "g")
    write(tmp_path, text_files("t", "Another."))
    assert read_text(tmp_path / "t.txt") == "Another."
