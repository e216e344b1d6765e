"""The tables as they are today. Any change here needs a migration.

Times and JSON are text, so that both engines give back the very characters that were hashed.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

REVISIONS = ("0001",)  # oldest first; listed here so that opening a log need not import Alembic
VERSION_TABLE = "rfbench_version"

metadata = MetaData()

# Sorts by code point whatever the server's language, as SQLite does.
_SortedText = Text().with_variant(Text(collation="C"), "postgresql")


def _numbered_within_run() -> tuple[Column[Any], ...]:
    return (
        Column("run_id", Text, ForeignKey("runs.id"), primary_key=True),
        Column("number", Integer, primary_key=True, autoincrement=False),
    )


runs = Table(
    "runs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("parent", Text, ForeignKey("runs.id")),
    Column("started_at", _SortedText, nullable=False),
    Column("device", Text, nullable=False),
    Column("serial_number", Text, nullable=False),
    Column("operator", Text, nullable=False),
    Column("sequence", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("station", Text, nullable=False),
    Column("software_version", Text, nullable=False),
    Column("files", Text, nullable=False),  # role, name and SHA-256 of each row of input_files
    Column("instruments", Text, nullable=False),
    Column("options", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Index("runs_by_start", "started_at", "id"),
)

input_files = Table(
    "input_files",
    metadata,
    *_numbered_within_run(),
    Column("content", LargeBinary, nullable=False),
)

readings = Table(
    "readings",
    metadata,
    *_numbered_within_run(),
    Column("at", Text, nullable=False),
    Column("task", _SortedText, nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("part", Text, nullable=False),
    Column("data", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("trace", LargeBinary),  # last, so that SQLite reads the rest without touching it
    UniqueConstraint("run_id", "task", "attempt", "part", name="one_reading_per_part"),
)

notes = Table(
    "notes",
    metadata,
    *_numbered_within_run(),
    Column("at", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("data", Text, nullable=False),
    Column("digest", Text, nullable=False),
)

# One row each time a run ends or is reopened.
status_changes = Table(
    "status_changes",
    metadata,
    *_numbered_within_run(),
    Column("at", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("station", Text, nullable=False),
    Column("digest", Text, nullable=False),
    Column("result", Text),
)

# Where each run's chain ends, and a copy of its latest status for listings.
heads = Table(
    "heads",
    metadata,
    Column("run_id", Text, ForeignKey("runs.id"), primary_key=True),
    Column("length", Integer, nullable=False),
    Column("digest", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("verdict", Text, nullable=False),
    Column("ended_at", Text),
    Column("claim", BigInteger),  # names the lock that the run's writer holds while it lives
    Index("heads_by_status", "status"),
)

# Runs in the order they entered this log, and their count: what shows that a whole run is gone.
register = Table(
    "register",
    metadata,
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("run_id", Text, nullable=False),
)
tally = Table("tally", metadata, Column("runs", Integer, primary_key=True, autoincrement=False))

CHAINED = (readings, notes, status_changes)  # numbered together, from 1, in the order written
