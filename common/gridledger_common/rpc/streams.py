"""Two-way streams last for days, so they have threads of their own and leave the others to short calls."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc

MOST_STREAMS = 2000
_THREADS_TO_REFUSE = 8


class Conversation:
    """Each message of a stream is a call of its own, answered once it is committed."""

    def __init__(self, answer: Callable[[Any, grpc.ServicerContext], Any]) -> None:
        self._answer = answer
        self._places = threading.BoundedSemaphore(MOST_STREAMS)
        # grpcio runs a handler that has this attribute on that pool.
        self.experimental_thread_pool = ThreadPoolExecutor(MOST_STREAMS + _THREADS_TO_REFUSE)

    def __call__(self, requests: Iterable[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        if not self._places.acquire(blocking=False):
            cause = f"this replica already serves {MOST_STREAMS} streams; put more units in each"
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, cause)
        if not context.add_callback(self._places.release):
            self._places.release()
        return (self._answer(request, context) for request in requests)
