"""Sample runs, and a way into a log that goes round rfbench."""

import sqlite3
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np

from rfbench_db import InputFile, NewRun, Trace

RUN = NewRun(
    kind="measured",
    device="Asset tag",
    serial_number="SN1",
    operator="Ada",
    sequence="Conducted",
    software_version="1.0",
    simulated=False,
    files=(InputFile("device", "device.toml", b"name = 'tag'"), InputFile("table", "c.csv", b"\0")),
    instruments=({"name": "meter", "serial": "MY1"},),
    options={"unattended": True},
)
TRACE = Trace(np.array([-80.5, -20.25, -79.0]), 2.4e9, 2.5e9)


def finished_run(log, verdict="pass", **header):
    """Records 1 to 3 are readings, 4 is a note and 5 the result."""
    with log.start(replace(RUN, **header)) as run:
        for channel in ("low", "mid", "high"):
            run.append(channel, 1, "power", {"dbm": 1.5}, TRACE)
        run.note("prompt", {"answer": "done"})
        run.finish("finished", verdict, {"verdict": verdict})
    return run.id


def is_postgres(target):
    return str(target).startswith("postgres")


@contextmanager
def raw(target):
    if is_postgres(target):
        import psycopg

        connection = psycopg.connect(target, autocommit=True)
    else:
        connection = sqlite3.connect(target, isolation_level=None)
    with closing(connection):
        yield connection


def tamper(target, *statements):
    """Switch the guards off, as the owner of a database can, and run the statements."""
    with raw(target) as connection:
        if is_postgres(target):
            connection.execute("SET session_replication_role = replica")
        else:
            triggers = connection.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
            for (name,) in triggers.fetchall():
                connection.execute(f"DROP TRIGGER {name}")
        for statement in statements:
            connection.execute(statement)
