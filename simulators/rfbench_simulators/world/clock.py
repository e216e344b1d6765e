"""The bench's time: virtual, so that nothing waits, or the wall clock."""

import threading
import time
from collections.abc import Callable


class Clock:
    """Seconds since the bench was made.

    `catch_up` returns once the instruments have acted on all that was sent to them. A write on a
    socket returns before that, and virtual time must not run on in between.
    """

    def __init__(self, realtime: bool, catch_up: Callable[[], None]) -> None:
        self.catch_up = catch_up
        self._realtime = realtime
        self._origin_s = time.monotonic()
        self._virtual_s = 0.0
        self._lock = threading.Lock()
        self._stopped = threading.Event()

    def now_s(self) -> float:
        if self._realtime:
            return time.monotonic() - self._origin_s
        self.catch_up()
        return self._virtual_s

    def sleep(self, seconds: float) -> None:
        self.sleep_until(self.now_s() + seconds)

    def sleep_until(self, time_s: float) -> None:
        if self._realtime:
            while (left_s := time_s - self.now_s()) > 0 and not self._stopped.wait(left_s):
                pass  # a wait can end a tick early
        else:
            with self._lock:
                self._virtual_s = max(self._virtual_s, time_s)

    def stop(self) -> None:
        """Wake whoever sleeps on the wall clock."""
        self._stopped.set()
