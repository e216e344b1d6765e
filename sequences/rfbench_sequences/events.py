"""What a run tells those who watch it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal

from rfbench_db import Trace

Kind = Literal[
    "run-started", "step-started", "reading", "retry", "step-finished", "warning", "run-finished"
]


@dataclass(frozen=True)
class Event:
    """`data` is plain JSON. A reading is announced only after it has been committed."""

    kind: Kind
    data: Mapping[str, Any]
    trace: Trace | None = None
    at: datetime = field(default_factory=lambda: datetime.now(UTC))


Listener = Callable[[Event], None]
