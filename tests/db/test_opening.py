import shutil
import socket
import sys
import traceback
from urllib.parse import urlsplit

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import inspect

from rfbench_db import Log, RequestError, StorageError, opening, schema
from tests.db.support import finished_run, is_postgres, raw

SECOND_MIGRATION = """
from alembic import op
revision, down_revision = "next", {previous!r}
def upgrade():
    op.execute("ALTER TABLE runs ADD COLUMN site TEXT")
    op.execute({statement!r})
"""


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if "-shm" not in path.name}


def add_migration(monkeypatch, tmp_path, statement):
    folder = shutil.copytree(opening.MIGRATIONS, tmp_path / "migrations")
    text = SECOND_MIGRATION.format(previous=schema.REVISIONS[-1], statement=statement)
    (folder / "versions" / "next.py").write_text(text)
    monkeypatch.setattr(opening, "MIGRATIONS", folder)
    monkeypatch.setattr(schema, "REVISIONS", (*schema.REVISIONS, "next"))


def columns_of_runs(log):
    return {column["name"] for column in inspect(log._database.engine).get_columns("runs")}


def test_schema_and_migrations_agree(log):
    scripts = ScriptDirectory(str(opening.MIGRATIONS)).walk_revisions()
    assert tuple(reversed([script.revision for script in scripts])) == schema.REVISIONS
    with log._database.reading() as connection:
        options = {"version_table": schema.VERSION_TABLE, "compare_type": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []


def test_an_older_log_is_backed_up_and_migrated(log, target, tmp_path, monkeypatch):
    run_id = finished_run(log)
    with monkeypatch.context() as patch:
        add_migration(patch, tmp_path, "SELECT 1")
        with Log.open(target) as migrated:
            assert "site" in columns_of_runs(migrated)
            assert migrated.verify(run_id) == []
    if not is_postgres(target):
        (backup,) = tmp_path.glob("log.db.format-*.bak")
        with Log.open(backup) as old:
            assert "site" not in columns_of_runs(old)
            assert old.verify(run_id) == []


def test_a_failed_migration_rolls_back(log, target, tmp_path, monkeypatch):
    run_id = finished_run(log)
    with monkeypatch.context() as patch:
        add_migration(patch, tmp_path, "SELECT * FROM nowhere")
        with pytest.raises(StorageError, match=r"is as it was.*nowhere"):
            Log.open(target)
    with Log.open(target) as unchanged:
        assert "site" not in columns_of_runs(unchanged)
        assert unchanged.verify(run_id) == []


def test_a_newer_log_is_refused_untouched(log, target, tmp_path):
    log.close()
    with raw(target) as connection:
        connection.execute("UPDATE rfbench_version SET version_num = '9999'")
    before = files_in(tmp_path)
    with pytest.raises(StorageError, match="newer rfbench"):
        Log.open(target, create=True)
    assert files_in(tmp_path) == before


def test_a_foreign_database_is_refused_untouched(target, tmp_path):
    with raw(target) as connection:
        connection.execute("CREATE TABLE runs (id TEXT)")
    before = files_in(tmp_path)
    with pytest.raises(StorageError, match="another program's"):
        Log.open(target, create=True)
    assert files_in(tmp_path) == before


def test_a_crashed_programs_wal_is_left_alone(tmp_path):
    crashed = tmp_path / "crashed"
    with raw(tmp_path / "their.db") as connection:
        connection.executescript("PRAGMA journal_mode = WAL; CREATE TABLE theirs (x)")
        shutil.copytree(tmp_path, crashed)
    before = files_in(crashed)
    with pytest.raises(StorageError, match="another program's"):
        Log.open(crashed / "their.db", create=True)
    assert files_in(crashed) == before


def test_a_file_that_is_no_database_is_refused_untouched(tmp_path):
    (tmp_path / "device.toml").write_bytes(b"name = 'tag'\n")
    with pytest.raises(StorageError, match="not an rfbench log"):
        Log.open(tmp_path / "device.toml", create=True)
    assert files_in(tmp_path) == {"device.toml": b"name = 'tag'\n"}


def test_reading_creates_nothing(target, tmp_path):
    with pytest.raises(RequestError, match="no log at"):
        Log.open(target)
    assert files_in(tmp_path) == {}


def test_odd_paths(tmp_path):
    with Log.open(tmp_path / "a b#%20µ@.db", create=True) as log:
        finished_run(log)
    with Log.open(f"sqlite:///{log.name}") as log:
        assert log.count() == 1
    assert list(files_in(tmp_path)) == ["a b#%20µ@.db"]
    for path, cause in [(tmp_path, "is a folder"), (tmp_path / "no" / "a.db", "does not exist")]:
        with pytest.raises(RequestError, match=cause):
            Log.open(path, create=True)


def test_a_log_on_read_only_media_is_read_without_writing(tmp_path, monkeypatch):
    with Log.open(tmp_path / "log.db", create=True) as log:
        finished_run(log)
    monkeypatch.setattr("os.access", lambda *_: False)  # permissions do not bind root
    with Log.open(tmp_path / "log.db") as log:
        assert (log.count(), log.verify()) == (1, [])
        assert list(files_in(tmp_path)) == ["log.db"]
        with pytest.raises(StorageError, match="read-only"):
            finished_run(log)


def all_said_by(error):
    said = "".join(traceback.format_exception(error, limit=0))
    assert "\n" not in str(error)
    return said + repr(error)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ada:hunter2@{server}/lab",
        "postgresql+psycopg://{server}/lab?user=ada&password=hunter2",
        "postgresql://{server}/lab?password=x@hunter2",
        "postgresql://ada:x@hunter2@{server}/lab",
        "postgresql://ada:x/hunter2@{server}/lab",
        "postgresql://ada:hunter2%zz@{server}/lab",
        "postgresql://ada:hunter2/lab",
        "postgresql:/ada:hunter2@{server}/lab",
        "mysql://ada:hunter2@{server}/lab",
        "ada:hunter2@{server}",
        "host=127.0.0.1 password=hunter2",
    ],
)
def test_a_password_is_never_shown(url, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises((RequestError, StorageError)) as caught:
            Log.open(url.format(server=f"127.0.0.1:{deaf.getsockname()[1]}"), create=True)
    assert "hunter2" not in all_said_by(caught.value)
    assert files_in(tmp_path) == {}


def test_a_server_never_shows_the_password_either(postgres):
    password = urlsplit(postgres).password
    with Log.open(postgres, create=True) as log:
        assert password not in f"{log.name} {log!r} {log._database.engine!r}"
    with pytest.raises(StorageError, match="authentication failed") as caught:
        Log.open(postgres.replace(password, "hunter2"))
    assert "hunter2" not in all_said_by(caught.value)


def test_a_missing_client_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "rfbench_db.postgres", None)
    with pytest.raises(RequestError, match=r"rfbench\[postgres\]"):
        Log.open("postgresql://127.0.0.1/lab")
