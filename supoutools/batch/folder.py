"""The folder of a run. All writing goes through here, so that a run touches only what a run wrote.

Each step leaves a receipt in ``.supoutools/`` with the checksums of its files, *before* it writes them. So
wherever a run is killed, a file is ours exactly if a receipt has its checksum, and a step is finished
exactly if all its files are there.
"""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from filelock import FileLock, Timeout

from supoutools.numerics.system import write_file, writing

FORMAT = 1
STATE = ".supoutools"
RESULT_SUFFIXES = {".html", ".ipynb", ".csv", ".json", ".png", ".pdf", ".svg", ".txt"}
TRACES = "traces-*.csv.gz"
REMEDY = "Move or delete it, or choose another folder with --out."


@dataclass(frozen=True)
class Receipt:
    """The files of a step, by SHA-256. ``key`` sums up what they were made from; None is never reused."""

    step: str
    key: str | None
    files: dict[str, str]
    replaced: dict[str, str] = field(default_factory=dict)
    format: int = FORMAT


def checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def claim(root: Path, reserved: Iterable[str]) -> Iterator["RunFolder"]:
    """Lock ``root`` for one run that will write the paths ``reserved``, and check that it may."""
    if not (root / STATE).is_dir():
        RunFolder(root).refuse_foreign(reserved)  # before anything is made in somebody else's folder
    with writing(root, "--out"):
        (root / STATE).mkdir(parents=True, exist_ok=True)
        try:
            lock = FileLock(root / STATE / "lock", timeout=0).acquire()
        except Timeout:
            raise ValueError(f"Another run is writing to {root}. Wait, or choose another --out.") from None
    with lock:
        folder = RunFolder(root)
        folder.refuse_foreign(reserved)
        yield folder


class RunFolder:
    """Files are named by POSIX paths relative to ``root``. Opening refuses a folder with an edited result."""

    def __init__(self, root: Path) -> None:
        self.root = root
        paths = sorted((root / STATE).glob("[!.]*.json"))  # macOS leaves a ._NAME beside a file on some disks
        self._receipts = {receipt.step: receipt for receipt in map(_read_receipt, paths)}
        self._owners = {name: r.step for r in self._receipts.values() for name in r.files}
        self._present = {name: digest for name in self._owners if (digest := self._verify(name))}

    def steps(self) -> list[str]:
        """The steps that have a receipt."""
        return list(self._receipts)

    def is_current(self, step: str, key: str) -> bool:
        """Whether ``step`` finished with this ``key`` and all its files are still here."""
        receipt = self._receipts.get(step)
        return receipt is not None and receipt.key == key and receipt.files.items() <= self._present.items()

    def digest(self, name: str) -> str:
        """The SHA-256 of a file that a run wrote."""
        return self._present[name]

    def read(self, name: str) -> bytes:
        """The content of a file that a run wrote."""
        self._verify(name)
        return (self.root / name).read_bytes()

    def refuse_foreign(self, names: Iterable[str]) -> None:
        """Raise unless these files, and whatever looks like a result in these folders, are ours."""
        for path in (self.root / name for name in names):
            if not path.is_dir() or path.suffix in RESULT_SUFFIXES:
                self._verify(path.relative_to(self.root).as_posix())
                continue
            for inner in path.rglob("*"):
                hidden = any(part.startswith(".") for part in inner.relative_to(path).parts)
                if (inner.suffix in RESULT_SUFFIXES or inner.match(TRACES)) and not hidden:
                    self._verify(inner.relative_to(self.root).as_posix())

    def refuse_as_input(self, path: Path) -> None:
        """Raise if ``path`` is a result here, which this run might replace while the user counts on it."""
        file, root = path.resolve(), self.root.resolve()
        if file.is_relative_to(root) and file.relative_to(root).as_posix() in self._owners:
            raise ValueError(f"{path} belongs to the run that this one would replace. Choose another --out.")

    def store(self, step: str, key: str | None, files: Mapping[str, bytes]) -> None:
        """Replace the files of ``step``, each atomically and in the order given."""
        for name in files:
            if self._owners.get(name, step) != step:
                raise ValueError(f"{self._owners[name]} and {step} both write {name}. Rename one.")
        replaced = {name: digest for name in files if (digest := self._verify(name))}
        self._delete(name for name in self._files(step) if name not in files)
        digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
        self._receipts[step] = Receipt(step, key, digests, replaced)
        self._owners.update(dict.fromkeys(files, step))
        self._write(self._receipt_path(step), json.dumps(asdict(self._receipts[step])).encode())
        for name, content in files.items():
            self._write(self.root / name, content)
            self._present[name] = digests[name]

    def discard(self, unwanted: Callable[[str], bool]) -> None:
        """Delete the steps for which ``unwanted`` is true, with their files."""
        for step in filter(unwanted, self.steps()):
            self._delete(self._files(step))
            self._receipt_path(step).unlink(missing_ok=True)
            del self._receipts[step]

    def _files(self, step: str) -> list[str]:
        return list(self._receipts[step].files) if step in self._receipts else []

    def _verify(self, name: str) -> str | None:
        """The checksum of a file of ours; None if nothing is there; an error for anything else."""
        path = self.root / name
        if not os.path.lexists(path):
            return None
        if name not in self._owners or path.is_symlink() or not path.is_file():
            raise ValueError(f"{path} is in the way, and no run wrote it. {REMEDY}")
        receipt, digest = self._receipts[self._owners[name]], checksum(path)
        if digest not in (receipt.files[name], receipt.replaced.get(name)):
            raise ValueError(f"{path} was edited after a run wrote it. {REMEDY}")
        return digest

    def _delete(self, names: Iterable[str]) -> None:
        for name in names:
            if self._verify(name):
                (self.root / name).unlink()
            del self._owners[name]
            self._present.pop(name, None)
            with suppress(OSError):  # stops at the first folder that is not empty
                for parent in Path(name).parents[:-1]:
                    (self.root / parent).rmdir()

    def _write(self, path: Path, content: bytes) -> None:
        write_file(path, content, "--out", draft=self.root / STATE / "draft", sync=True)

    def _receipt_path(self, step: str) -> Path:
        return self.root / STATE / f"{hashlib.sha256(step.encode()).hexdigest()[:20]}.json"


def _read_receipt(path: Path) -> Receipt:
    with suppress(ValueError, TypeError):
        receipt = Receipt(**json.loads(path.read_bytes()))
        if receipt.format == FORMAT:
            return receipt
    raise ValueError(f"{path} is damaged or comes from a newer supoutools. Choose another folder with --out.")
