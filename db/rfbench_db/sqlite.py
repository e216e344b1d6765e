"""A log in one file."""

import os
import sqlite3
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from sqlalchemy import Connection, NullPool, QueuePool, create_engine

from rfbench_db import database
from rfbench_db.errors import RequestError, StorageError

_CAUSES = {
    sqlite3.SQLITE_BUSY: "the log is locked by another program. Close it there and try again.",
    sqlite3.SQLITE_FULL: "the disk is full. Free some space; what was logged is safe.",
    sqlite3.SQLITE_IOERR: "the disk refused a read or write. It may be full, failing or unplugged.",
    sqlite3.SQLITE_READONLY: "the log is read-only. Check the permissions of it and its folder.",
    sqlite3.SQLITE_CANTOPEN: "the log cannot be opened. Check its folder's permissions and space.",
    sqlite3.SQLITE_CORRUPT: "the file is damaged. Keep it as it is, and work from a backup.",
    sqlite3.SQLITE_NOTADB: "this is not an rfbench log, or its start is damaged. It is unchanged.",
}


class Sqlite(database.Database):
    """Only SQLite may open these files: on POSIX, closing one drops the process's locks on it."""

    driver_error = sqlite3.Error
    begin_reading = "BEGIN"
    begin_writing = "BEGIN IMMEDIATE"

    def __init__(self, path: Path, *, create: bool) -> None:
        self.name = str(path)
        self.path = _checked(path, create=create)
        self._access = "mode=rwc" if create else "mode=rw"
        archived = self.path.exists() and not all(
            os.access(each, os.W_OK) for each in (self.path, self.path.parent)
        )
        if archived and not self._beside("-wal").exists():
            self._access = "mode=ro&immutable=1"  # else even reading needs files beside the log
        self.engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1
        )

    def _connect(self) -> sqlite3.Connection:
        connection = _open(self.path, self._access, database.LOCK_TIMEOUT_S)
        try:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA fullfsync = ON")  # macOS's plain fsync stops at the cache
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.create_function("lower", 1, lambda text: str(text).lower())  # beyond ASCII
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(self.path.name + suffix)

    # A claim is an empty database beside the log, locked by SQLite: the same on every system,
    # not inherited by child processes, and any number of readers can test it at once.

    def _lock_file(self, claim: int) -> Path:
        return self._beside(f"-{claim:016x}.lock")

    def hold(self, claim: int) -> Callable[[], None]:
        lock = _open(self._lock_file(claim), "mode=rwc", 0)
        lock.execute("PRAGMA journal_mode = MEMORY")
        lock.execute("BEGIN EXCLUSIVE")

        def release() -> None:
            lock.close()
            self.discard(claim)

        return release

    def held(self, connection: Connection, claims: Collection[int]) -> set[int]:
        return {claim for claim in claims if self._is_held(claim)}

    def _is_held(self, claim: int) -> bool:
        try:
            with closing(_open(self._lock_file(claim), "mode=ro", 0)) as lock:
                lock.execute("PRAGMA schema_version")
        except sqlite3.Error as error:
            return _code(error) == sqlite3.SQLITE_BUSY
        return False

    def discard(self, claim: int) -> None:
        with suppress(OSError):  # Windows refuses while a reader tests it; the file is harmless
            self._lock_file(claim).unlink()

    def explain(self, error: BaseException) -> str:
        return _CAUSES.get(_code(error), str(error))

    def is_outage(self, error: BaseException) -> bool:
        return _code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN)

    @contextmanager
    def looking(self) -> Iterator[Connection]:
        # On closing, a connection that may write folds a left-over WAL into the file, while one
        # that may not leaves behind the WAL that it created.
        access = "mode=ro" if self._beside("-wal").exists() and self.path.exists() else self._access
        engine = create_engine(
            "sqlite://",
            creator=lambda: _open(self.path, access, database.LOCK_TIMEOUT_S),
            poolclass=NullPool,
        )
        with self.plain_errors(), engine.connect() as connection:
            connection.exec_driver_sql(self.begin_reading)
            yield connection

    @contextmanager
    def migrating(self) -> Iterator[Connection]:
        with self.plain_errors():
            self._switch_to_wal()
        with self.writing() as connection:
            yield connection

    def _switch_to_wal(self) -> None:
        deadline = time.monotonic() + database.LOCK_TIMEOUT_S
        while True:  # SQLite does not wait for this lock as it does for others
            try:
                with closing(self._connect()) as connection:
                    connection.execute("PRAGMA journal_mode = WAL")
                return
            except sqlite3.Error as error:
                if _code(error) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)

    def back_up(self, revision: str) -> None:
        backup = self._beside(f".format-{revision}.{datetime.now(UTC):%Y%m%d-%H%M%S}.bak")
        try:
            with closing(self._connect()) as source, closing(sqlite3.connect(backup)) as copy:
                source.backup(copy)
        except sqlite3.Error:
            backup.unlink(missing_ok=True)
            raise

    def damage(self, connection: Connection) -> list[str]:
        lines = connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars()
        return [" ".join(line.split()) for line in lines if line != "ok"]


def _checked(path: Path, *, create: bool) -> Path:
    try:
        resolved = path.expanduser().resolve()  # so every name of a log finds the same locks
        if resolved.is_dir():
            raise RequestError(f"{path} is a folder. Name a file, such as {path / 'rfbench.db'}.")
        if not create and not resolved.exists():
            raise RequestError(f"There is no log at {path}. Name yours with --db or RFBENCH_DB.")
        if not resolved.parent.is_dir():
            raise RequestError(f"{path}: the folder {path.parent} does not exist.")
    except OSError as error:
        raise StorageError(f"{path}: {error.strerror}.") from None
    except (ValueError, RuntimeError):
        raise RequestError(f"{str(path)!r} is not a usable file name.") from None
    return resolved


def _open(path: Path, access: str, timeout_s: float) -> sqlite3.Connection:
    uri = path.as_uri()
    if not uri.startswith("file:///"):  # a Windows share: SQLite wants the server in the path
        uri = uri.replace("file://", "file:////", 1)
    return sqlite3.connect(
        f"{uri}?{access}",
        timeout=timeout_s,
        isolation_level=None,
        check_same_thread=False,
        uri=True,
    )


def _code(error: BaseException) -> int:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF  # the high bits only refine it
