"""A log on a PostgreSQL server that several stations share."""

import re
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import Connection, create_engine

from rfbench_db import database
from rfbench_db.errors import RequestError

_MIGRATION_LOCK = -0x7266_6265_6E63_68  # "rfbench"; claims are never negative

# Without these a pulled cable would hang a run, and keep a dead one alive, for hours.
_CONNECTION_DEFAULTS: dict[str, Any] = {
    "application_name": "rfbench",
    "connect_timeout": 10,
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "tcp_user_timeout": 60_000,
}
_SESSION_SETTINGS = {
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
    "idle_session_timeout": "0",  # the connection that holds a claim is idle for the whole run
}

_CAUSES = {
    "55P03": "the log is locked by another program. Close it there and try again.",
    "53100": "the server's disk is full. Free some space; what was logged is safe.",
}

_HELD_LOCKS = """
    SELECT (classid::bigint << 32) | objid::bigint FROM pg_locks
    WHERE locktype = 'advisory' AND objsubid = 1 AND granted
"""


class Postgres(database.Database):
    """The password goes to the driver alone, so no URL that could be printed holds it."""

    driver_error = psycopg.Error
    begin_reading = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
    begin_writing = None

    def __init__(self, url: str) -> None:
        self._parameters = _parse(url)
        host, port, name = (self._parameters.get(key, "") for key in ("host", "port", "dbname"))
        self.name = f"postgresql://{host}{f':{port}' if port else ''}/{name}"
        self.engine = create_engine(
            "postgresql+psycopg://", creator=self._connect, max_overflow=-1, pool_pre_ping=True
        )

    def _connect(self) -> psycopg.Connection[Any]:
        parameters = _CONNECTION_DEFAULTS | self._parameters
        parameters["client_encoding"] = "utf8"
        connection = psycopg.connect(**parameters)
        settings = _SESSION_SETTINGS | {"lock_timeout": f"{database.LOCK_TIMEOUT_S * 1000:.0f}"}
        if connection.execute("SHOW synchronous_commit").fetchone() == ("off",):
            settings["synchronous_commit"] = "on"
        connection.execute(
            "SELECT set_config(name, value, false) FROM unnest(%s::text[], %s::text[]) "
            "AS wanted (name, value) WHERE current_setting(name, true) IS NOT NULL",
            (list(settings), list(settings.values())),
        )
        connection.commit()
        return connection

    def hold(self, claim: int) -> Callable[[], None]:
        connection = self._connect()
        connection.autocommit = True
        connection.execute("SELECT pg_advisory_lock(%s::bigint)", (claim,))

        def release() -> None:
            with suppress(psycopg.Error):  # closing frees it too, but a moment later
                connection.execute("SELECT pg_advisory_unlock_all()")
            connection.close()

        return release

    def held(self, connection: Connection, claims: Collection[int]) -> set[int]:
        return set(connection.exec_driver_sql(_HELD_LOCKS).scalars()).intersection(claims)

    def discard(self, claim: int) -> None:
        """The server keeps nothing of a lock whose connection is gone."""

    def explain(self, error: BaseException) -> str:
        cause = str(error).partition("\n")[0]
        for key in ("password", "sslpassword"):
            if secret := self._parameters.get(key):
                cause = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", cause)
        return _CAUSES.get(getattr(error, "sqlstate", ""), cause)

    def is_outage(self, error: BaseException) -> bool:
        return isinstance(error, psycopg.OperationalError)

    def looking(self) -> AbstractContextManager[Connection]:
        return self.reading()

    @contextmanager
    def migrating(self) -> Iterator[Connection]:
        with self.writing() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
            yield connection

    def back_up(self, revision: str) -> None:
        """A server's backups are its administrator's; a failed migration still rolls back."""

    def damage(self, connection: Connection) -> list[str]:
        return []  # the server reports a bad page when it is read


def _parse(url: str) -> dict[str, Any]:
    address = url.partition("://")[2]
    credentials = address.rpartition("@")[0]
    # An unescaped @, / or ? would put part of the password into the host or database name,
    # which are printed. The driver's own complaints quote the URL, so they are dropped.
    if not re.search("[@/?]", credentials):
        with suppress(psycopg.Error, ValueError):
            parameters = conninfo_to_dict(f"postgresql://{address}")
            if re.fullmatch(r"[\d,]*", str(parameters.get("port", ""))):
                return parameters
    raise RequestError(
        "The log's URL cannot be read. Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
        "with %40 for @, %2F for /, %3F for ? and %25 for % in a name or password."
    )
