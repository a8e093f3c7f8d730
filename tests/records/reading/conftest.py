import pytest

from supoutools import read_discharge


@pytest.fixture
def write(tmp_path):
    def write(text, name="gauge.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write


@pytest.fixture
def read(write):
    """Read text as a file. Every value in these tests is invented."""
    return lambda text, **options: read_discharge(write(text), **options)
