import os
import secrets

import pytest

from rfbench_db import Log, database


@pytest.fixture
def postgres(missing):
    """The URL of an empty schema on the test server."""
    server = os.environ.get("RFBENCH_TEST_POSTGRES")
    if not server:
        missing("RFBENCH_TEST_POSTGRES is not set; `source .ci/postgres` starts a server")
    import psycopg

    name = f"test_{secrets.token_hex(6)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {name}")
        yield f"{server}{'&' if '?' in server else '?'}options=-csearch_path%3D{name}"
        connection.execute(f"DROP SCHEMA {name} CASCADE")


@pytest.fixture(params=["sqlite", "postgres"])
def target(request, tmp_path):
    if request.param == "sqlite":
        return str(tmp_path / "log.db")
    return request.getfixturevalue("postgres")


@pytest.fixture
def log(target):
    with Log.open(target, create=True) as opened:
        yield opened


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(database, "LOCK_TIMEOUT_S", 0.05)
