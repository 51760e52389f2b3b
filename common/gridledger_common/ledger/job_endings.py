"""Waiting for a job's end, so that a caller hears of it at once and need not keep asking."""

import threading
import time
from collections.abc import Callable

LONGEST_WAIT_MS = 5000
# The end of a job that another replica does is seen only in the database.
_LOOK_SECONDS = 0.1


class JobEndings:
    def __init__(self, most_waiting: int) -> None:
        self._places = threading.Semaphore(most_waiting)
        self._next = threading.Event()

    def tell(self) -> None:
        """A job's end has been committed."""
        ended, self._next = self._next, threading.Event()
        ended.set()

    def wait(self, has_ended: Callable[[], bool], most_ms: int) -> None:
        """Each waiting call holds a place at work, so if too many wait already it does not."""
        if most_ms <= 0 or not self._places.acquire(blocking=False):
            return
        try:
            deadline = time.monotonic() + min(most_ms, LONGEST_WAIT_MS) / 1000
            while (left_seconds := deadline - time.monotonic()) > 0:
                # Taken before the look, so that an end in between is not missed.
                next_end = self._next
                if has_ended():
                    return
                next_end.wait(min(left_seconds, _LOOK_SECONDS))
        finally:
            self._places.release()
