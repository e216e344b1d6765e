"""The log: every run's inputs, raw readings and results, append-only, in SQLite or PostgreSQL."""

from rfbench_db.bundle import is_bundle
from rfbench_db.errors import RequestError, StorageError
from rfbench_db.log import Log
from rfbench_db.records import (
    Finding,
    InputFile,
    NewRun,
    Note,
    Reading,
    RunFilter,
    RunRecord,
    RunSummary,
)
from rfbench_db.trace import Trace
from rfbench_db.writer import RunWriter

__all__ = [
    "Finding",
    "InputFile",
    "Log",
    "NewRun",
    "Note",
    "Reading",
    "RequestError",
    "RunFilter",
    "RunRecord",
    "RunSummary",
    "RunWriter",
    "StorageError",
    "Trace",
    "is_bundle",
]
