"""Two-way streams last for days, so they have threads of their own and leave the others to short calls."""

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from typing import Any

import grpc
from opentelemetry import propagate, trace

from gridledger_common.core.clock import Clock
from gridledger_common.core.observe import tracer
from gridledger_common.server.rpc.intake import MOST_STREAMS, OpenCall

READ_AHEAD_BYTES = 2**20
_THREADS_TO_REFUSE = 100


class Conversation:
    """Each message of a stream is a call of its own, answered once it is committed."""

    def __init__(self, name: str, answer: Callable[[Any, OpenCall, datetime], Any], clock: Clock) -> None:
        self._name = name
        self._answer = answer
        self._clock = clock
        # grpcio runs a handler that has this attribute on that pool.
        self.experimental_thread_pool = ThreadPoolExecutor(MOST_STREAMS + _THREADS_TO_REFUSE)

    def __call__(self, requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        call, inbox = OpenCall(context), _Inbox(requests, self._clock)
        if not context.add_callback(inbox.close):
            inbox.close()
        parent = propagate.extract(dict(context.invocation_metadata()))
        for request, arrived_at in inbox:
            with tracer.start_as_current_span(self._name, parent, trace.SpanKind.SERVER):
                reply = self._answer(request, call, arrived_at)
            yield reply


class _Inbox:
    """grpcio takes a message in only when asked, so a thread asks while earlier ones are being answered."""

    def __init__(self, requests: Iterator[Any], clock: Clock) -> None:
        self._arrived: queue.SimpleQueue[tuple[Any, datetime, int] | Exception | None] = queue.SimpleQueue()
        self._unanswered_bytes = 0
        self._is_closed = False
        self._room = threading.Condition()
        threading.Thread(target=self._read, args=(requests, clock), daemon=True).start()

    def __iter__(self) -> Iterator[tuple[Any, datetime]]:
        while arrival := self._arrived.get():
            if isinstance(arrival, Exception):
                raise arrival
            request, arrived_at, size_bytes = arrival
            yield request, arrived_at
            with self._room:
                self._unanswered_bytes -= size_bytes
                self._room.notify()

    def close(self) -> None:
        with self._room:
            self._is_closed = True
            self._room.notify()

    def _read(self, requests: Iterator[Any], clock: Clock) -> None:
        try:
            for request in requests:
                # An empty message takes memory too.
                arrived_at, size_bytes = clock(), max(request.ByteSize(), 1024)
                with self._room:
                    self._unanswered_bytes += size_bytes
                    self._arrived.put((request, arrived_at, size_bytes))
                    self._room.wait_for(lambda: self._unanswered_bytes < READ_AHEAD_BYTES or self._is_closed)
            self._arrived.put(None)
        except Exception as error:
            self._arrived.put(error)
