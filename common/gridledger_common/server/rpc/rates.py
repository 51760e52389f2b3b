"""A limit on each key's calls, so that one runaway script cannot starve the rest."""

import threading
import time

from gridledger_common.core.errors import TooMany

BURST_SECONDS = 10


class RateLimit:
    """A token bucket for each key, in each replica."""

    def __init__(self, calls_per_second: float) -> None:
        self._rate = calls_per_second
        self._buckets: dict[str, tuple[float, float]] = {}
        self._lock = threading.Lock()

    def take(self, caller: str) -> None:
        with self._lock:
            now, most = time.monotonic(), self._rate * BURST_SECONDS
            tokens, then = self._buckets.get(caller, (most, now))
            tokens = min(most, tokens + (now - then) * self._rate)
            self._buckets[caller] = (tokens - 1 if tokens >= 1 else tokens, now)
        if tokens < 1:
            raise TooMany(f"the key is past its limit of {self._rate:g} calls a second; slow down")
