"""The first format. Like every migration it stands alone, and never changes once released."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

APPEND_ONLY = ("runs", "input_files", "readings", "notes", "status_changes", "register")
NEVER_DELETED = ("heads", "tally")
REFUSAL = "the rfbench log is append-only"


def upgrade() -> None:
    _create_tables()
    op.execute("INSERT INTO tally (runs) VALUES (0)")
    if op.get_bind().dialect.name == "sqlite":
        _guard_sqlite()
    else:
        _guard_postgresql()


def _texts(*names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, sa.Text, nullable=False) for name in names]


def _sorted_text(name: str) -> sa.Column[Any]:
    text = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
    return sa.Column(name, text, nullable=False)


def _integer_key(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.Integer, primary_key=True, autoincrement=False)


def _run_key() -> sa.Column[Any]:
    return sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id"), primary_key=True)


def _create_tables() -> None:
    op.create_table(
        "runs",
        sa.Column("id", sa.Text, primary_key=True),
        *_texts("kind"),
        sa.Column("parent", sa.Text, sa.ForeignKey("runs.id")),
        _sorted_text("started_at"),
        *_texts("device", "serial_number", "operator", "sequence"),
        sa.Column("simulated", sa.Boolean, nullable=False),
        *_texts("station", "software_version", "files", "instruments", "options", "digest"),
    )
    op.create_index("runs_by_start", "runs", ["started_at", "id"])
    op.create_table(
        "input_files",
        _run_key(),
        _integer_key("number"),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "readings",
        _run_key(),
        _integer_key("number"),
        *_texts("at"),
        _sorted_text("task"),
        sa.Column("attempt", sa.Integer, nullable=False),
        *_texts("part", "data", "digest"),
        sa.Column("trace", sa.LargeBinary),
        sa.UniqueConstraint("run_id", "task", "attempt", "part", name="one_reading_per_part"),
    )
    op.create_table(
        "notes", _run_key(), _integer_key("number"), *_texts("at", "kind", "data", "digest")
    )
    op.create_table(
        "status_changes",
        _run_key(),
        _integer_key("number"),
        *_texts("at", "status", "verdict", "station", "digest"),
        sa.Column("result", sa.Text),
    )
    op.create_table(
        "heads",
        _run_key(),
        sa.Column("length", sa.Integer, nullable=False),
        *_texts("digest", "status", "verdict"),
        sa.Column("ended_at", sa.Text),
        sa.Column("claim", sa.BigInteger),
    )
    op.create_index("heads_by_status", "heads", ["status"])
    op.create_table("register", _integer_key("position"), *_texts("run_id"))
    op.create_table("tally", _integer_key("runs"))


def _guard_sqlite() -> None:
    for action, tables in (("update", APPEND_ONLY), ("delete", APPEND_ONLY + NEVER_DELETED)):
        for table in tables:
            op.execute(
                f"CREATE TRIGGER {table}_no_{action} BEFORE {action} ON {table} "
                f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
            )


def _guard_postgresql() -> None:
    op.execute(
        "CREATE OR REPLACE FUNCTION rfbench_refuse() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION '{REFUSAL}'; END $$"
    )
    for table in APPEND_ONLY + NEVER_DELETED:
        update = "UPDATE OR " if table in APPEND_ONLY else ""
        op.execute(
            f"CREATE TRIGGER append_only BEFORE {update}DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION rfbench_refuse()"
        )
