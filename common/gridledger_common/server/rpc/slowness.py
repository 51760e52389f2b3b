"""Keeping a slow peer from taking all of a service's threads, and so failing calls that do not need it."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import grpc

from gridledger_common.core.errors import Unavailable


class SlownessGuard:
    """Once a call has passed its deadline, one call at a time may wait, until one gets an answer."""

    def __init__(self, peer: str) -> None:
        self._peer = peer
        self._is_slow = False
        self._trying = threading.Lock()

    @contextmanager
    def admitted(self) -> Iterator[None]:
        with ExitStack() as turn:
            if self._is_slow:
                if not self._trying.acquire(blocking=False):
                    raise Unavailable(f"{self._peer} is slow to answer; try again")
                turn.callback(self._trying.release)
            try:
                yield
            except grpc.RpcError as error:
                self._is_slow = error.code() == grpc.StatusCode.DEADLINE_EXCEEDED
                raise
            self._is_slow = False
