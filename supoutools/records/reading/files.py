"""From paths to text: folders, archives, the size limit and encodings."""

import gzip
import io
import json
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from supoutools.records.reading import vocabulary as words
from supoutools.records.reading.options import NoDischarge, option

MAX_BYTES = 500_000_000

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

_HIDDEN = re.compile(r"(^|[/\\])(\.(?!\.?/)|~\$|__MACOSX)|(thumbs\.db|desktop\.ini)$", re.IGNORECASE)
_DOCUMENT = re.compile(r"read_?me|liesmich|lisez|licen[cs]e|\.(md|pdf|docx?|png|jpe?g|py|r|ipynb)$|/$", re.I)


class File(NamedTuple):
    """A file's content; ``named`` if the user gave it, and not only its folder or archive."""

    name: str
    data: bytes
    named: bool


def as_paths(path: Paths) -> list[Path]:
    """One path or several as a list, each known to exist."""
    items = list(path) if isinstance(path, Iterable) and not isinstance(path, str) else [path]
    if not items or not all(isinstance(item, str | os.PathLike) and str(item) for item in items):
        raise ValueError("Give the path of a file or folder, or a list of paths. For a Series use Record.")
    paths = [Path(item).expanduser() for item in items]
    for item in paths:
        if not os.path.exists(item):
            raise ValueError(f"There is no file or folder {str(item)!r}. Check the path.")
    return paths


def load(paths: list[Path], notes: list[str]) -> Iterator[File]:
    """The files at these paths, with folders listed and archives unpacked."""
    # A pattern such as *.csv also finds the ._ files in which macOS keeps the attributes of others.
    paths = [path for path in paths if not path.name.startswith("._")] or paths
    try:
        members = [(member, not path.is_dir()) for path in paths for member in _members(path, notes)]
        check_size(sum(member.stat().st_size for member, _ in members))
        sizes: list[int] = []
        for member, named in members:
            with member.open("rb") as stream:
                yield from _unpack(member.name, stream, named, sizes, notes)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise ValueError(f"A file cannot be opened: {error}. Check that it is whole and readable.") from None


def _members(path: Path, notes: list[str]) -> list[Path]:
    if not path.is_dir():
        return [path]
    names = [item.name + "/" * item.is_dir() for item in path.iterdir() if item.is_dir() or item.is_file()]
    if members := [path / name for name in sorted(names) if _may_hold_data(name, notes)]:
        return members
    raise ValueError(f"The folder {str(path)!r} has no data files in it. Give the folder that holds them.")


def _may_hold_data(name: str, notes: list[str]) -> bool:
    if _DOCUMENT.search(name) and not _HIDDEN.search(name):
        notes.append(f"Passed over {name}.")
    return not (_DOCUMENT.search(name) or _HIDDEN.search(name))


def _unpack(name: str, stream: Any, named: bool, sizes: list[int], notes: list[str]) -> Iterator[File]:
    """A file, or the files in an archive and in its archives. ``sizes`` adds up all that is unpacked."""
    if name.lower().endswith(".gz"):
        name, stream = name[:-3], gzip.GzipFile(fileobj=stream)
    data = b""
    while chunk := stream.read(MAX_BYTES // 10):
        data += chunk
        check_size(sum(sizes) + len(data))
    if not name.lower().endswith(".zip"):
        sizes.append(len(data))
        yield File(name, data, named)
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(sizes) + sum(member.file_size for member in archive.infolist()))
        for member in sorted(archive.namelist()):
            if not member.endswith("/") and _may_hold_data(member, notes):
                yield from _unpack(member, archive.open(member), False, sizes, notes)


def check_size(size: int) -> None:
    """Refuse more than `MAX_BYTES` of input."""
    if size > MAX_BYTES:
        limit = f"{MAX_BYTES / 1e6:.0f} MB"
        raise ValueError(f"The input is larger than the limit of {limit}. Export one gauge, or fewer years.")


def decode(file: File, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, tidied, with \\n for line ends."""
    if encoding:
        try:
            text = file.data.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise ValueError(f"{file.name}: {error}. Correct or omit {option('encoding')}.") from None
    else:
        encoding = _detect(file.data)
        text = file.data.decode(encoding, errors="surrogateescape" if encoding == "utf-8" else "replace")
        if not text.isascii():  # stray bytes in UTF-8 come from a Windows editor
            text = re.sub("[\udc80-\udcff]", lambda m: chr(ord(m[0]) - 0xDC00), text)
        if not encoding.startswith("utf"):
            notes.append(f"Text read as {encoding}.")
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 10:
        raise NoDischarge(f"{file.name} is not a text file or a workbook. Export it as CSV or xlsx.")
    return tidy(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))


def tidy(text: str) -> str:
    """Text with plain forms for full-width digits, superscripts, odd spaces and minus signs."""
    text = text.replace("\0", "").replace("\x1a", "")
    if text.isascii():
        return text
    text = re.sub(r"[¹²³⁴-⁹](?<=\d.)", r"^\g<0>", text)  # or 10³ would turn into 103
    text = "\n".join(unicodedata.normalize("NFKC", line) for line in text.split("\n"))
    return text.replace("\ufeff", "").replace("\u200b", "").replace("\u2212", "-")


def _detect(data: bytes) -> str:
    if (marked := json.detect_encoding(data)) in ("utf-16", "utf-32"):  # by a byte order mark
        return marked
    for encoding, high_bytes in (("utf-16-le", data[1:2000:2]), ("utf-16-be", data[:2000:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    sample = b"\n".join(line for line in data[:200_000].splitlines() if not line.isascii())[:5000]
    as_utf8 = sample.decode("utf-8", errors="replace")
    if 4 * as_utf8.count("\ufffd") <= len(re.findall("[^\0-\x7f]", as_utf8)):
        return "utf-8"
    # A short heading is too little text for a statistical guess. So first look for the code page in which
    # it spells a known word.
    for encoding in ("cp932", "euc_jp", "gb18030", "cp949", "big5", "cp1251", "cp1252", "cp1250"):
        foreign = " ".join(re.findall(r"\w*[^\W\0-\x7f]\w*", sample.decode(encoding, "replace")))
        if any(known.within(foreign) for known in (words.DISCHARGE, words.LEVEL, words.TIME)):
            return encoding
    if not re.search(rb"[\x80-\xff]{3}", sample):  # accents among plain letters
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]).best()  # ruled out above
    return best.encoding if best else "cp1252"
