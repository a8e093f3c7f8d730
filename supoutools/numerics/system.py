"""Dealings with the operating system: quoting a command for its shell, and writing files."""

import errno
import os
import re
import shlex
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any


def command_line(*words: object) -> str:
    """The words as a command that can be pasted into this platform's shell."""
    if sys.platform != "win32":
        return shlex.join(map(str, words))
    # Double quotes work in both cmd and PowerShell. Backslashes just before a quote have to be doubled.
    texts = [re.sub(r'(\\*)"', r'\1\1""', str(word)) for word in words]
    return " ".join(
        text if re.fullmatch(r"[\w.:/\\%+-]+", text) else '"' + re.sub(r"(\\+)$", r"\1\1", text) + '"'
        for text in texts
    )


@contextmanager
def writing(path: Path | str, option: str) -> Iterator[None]:
    """Give a failure to write the ``path`` and a remedy. ``option`` is how a user chooses another place."""
    try:
        yield
    except OSError as error:
        if error.errno in (None, errno.EMFILE, errno.ENOMEM, errno.EAGAIN):  # no fault of the place
            raise
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = f"{'Free some space, or choose' if full else 'Choose'} another {option}"
        raise OSError(error.errno, f"{os.strerror(error.errno or 0)}. {remedy}", str(path)) from None


@contextmanager
def scratch_folder(parent: str | None = None) -> Iterator[Path]:
    """A temporary folder, in which a failure to write names the place and a remedy."""
    options: dict[str, Any] = {"prefix": "supoutools-", "dir": parent, "ignore_cleanup_errors": True}
    with writing(parent or tempfile.gettempdir(), "TMPDIR"), tempfile.TemporaryDirectory(**options) as name:
        yield Path(name)


def write_file(
    path: Path, content: bytes, option: str, draft: Path | None = None, sync: bool = False
) -> None:
    """Write a ``draft`` and rename it, so that a failure leaves the old file and no part of the new one.

    With ``sync``, wait until the content is on the disk, so that the same holds after a power cut.
    """
    draft = draft or path.with_name(f".draft-{os.getpid()}")
    try:
        with writing(path, option):
            path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                file.write(content)
                if sync:
                    file.flush()
                    os.fsync(file.fileno())
            draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
