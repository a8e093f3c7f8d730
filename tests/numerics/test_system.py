import errno
import shlex
import sys
import tempfile
from pathlib import PureWindowsPath

import pytest

from supoutools.numerics.system import command_line, scratch_folder, write_file


def test_a_posix_shell_reads_the_words_back(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    words = ["supoutools", "it's $HOME; a.csv", "", "98.4%"]
    assert shlex.split(command_line(*words)) == words


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (PureWindowsPath("C:/data/a.csv"), r"C:\data\a.csv"),
        (r"C:\my work\it's.csv", r'''"C:\my work\it's.csv"'''),
        ("a&b.csv", '"a&b.csv"'),
        ("my work\\", '"my work\\\\"'),
        ('a "b"', '"a ""b"""'),
        ("", '""'),
    ],
)
def test_windows_gets_double_quotes(monkeypatch, word, quoted):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line("run", word) == f"run {quoted}"


def test_a_full_scratch_folder_is_named_once():
    with pytest.raises(OSError) as caught, scratch_folder(), scratch_folder():
        raise OSError(errno.ENOSPC, "full")
    assert caught.value.filename == tempfile.gettempdir()
    assert caught.value.strerror.count("Free some space, or choose another TMPDIR") == 1


def test_a_place_that_cannot_be_written_is_named(tmp_path):
    write_file(tmp_path / "file", b"", "folder")
    with pytest.raises(OSError, match=r"Choose another folder.*inner"):
        write_file(tmp_path / "file" / "inner", b"", "folder")
