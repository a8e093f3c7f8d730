import os
from pathlib import Path

import pytest
from hypothesis import settings

# Tests run side by side, and threads of linear algebra would only fight over the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def checkout():
    return Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def shared(checkout):
    """Other people's records and agency files, kept beside the checkout and never in it."""
    folder = checkout.parent / "shared"
    if not (folder / "records").is_dir():
        pytest.skip("the third-party files in ../shared are not here")
    return folder
