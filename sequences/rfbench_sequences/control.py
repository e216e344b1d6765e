"""Stopping a run from outside: a Stop button, Ctrl-C or a scheduler's signal."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# SIGBREAK is Windows only, and SIGHUP everything else.
_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP")
    if hasattr(signal, name)
]


class Stopped(KeyboardInterrupt):
    """The run was asked to stop. Like Ctrl-C, it passes through every `except Exception`."""


class Control:
    """Requests to a running sequence. Any thread may make them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._repeats: set[str] = set()
        self._stopping = False
        self._shielded = False

    def stop(self) -> None:
        self._stopping = True

    def repeat(self, task: str) -> None:
        """Take this step again when the others are done. The new reading supersedes the old."""
        with self._lock:
            self._repeats.add(task)

    def take_repeats(self) -> set[str]:
        with self._lock:
            repeats, self._repeats = self._repeats, set()
        return repeats

    def shield(self) -> None:
        """From here on the bench is being made safe, and nothing may cut that short."""
        self._shielded = True

    def check(self) -> None:
        """Raise `Stopped` if a stop was asked for."""
        if self._stopping and not self._shielded:
            self.shield()
            raise Stopped


@contextmanager
def interruptible(control: Control) -> Iterator[None]:
    """Let Ctrl-C and SIGTERM stop the run, once, while this block runs on the main thread."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        control.stop()
        control.check()

    earlier = {number: signal.getsignal(number) for number in _SIGNALS}
    for number, handler in earlier.items():
        # Under nohup a closed terminal must not end a night's run.
        if not (number.name == "SIGHUP" and handler == signal.SIG_IGN):
            signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
