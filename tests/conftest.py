import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def missing():
    """Call with a reason where something a test needs is absent: skips, but fails in CI."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def shared(missing):
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        missing("../shared, with the real filings and instrument files, is not there")
    return folder


@pytest.fixture(autouse=True)
def _no_log_of_the_developer(monkeypatch):
    monkeypatch.delenv("RFBENCH_DB", raising=False)


@pytest.fixture
def lab(tmp_path):
    from tests.lab import Lab

    return Lab(tmp_path)
