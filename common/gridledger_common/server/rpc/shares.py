"""Dividing what a replica has among those who use it, so that none can take it all.

A user may have more only while it holds less than a part of what is still free. So the first to come leaves
room for the next, and busy users end with equal shares. This is the dynamic threshold by which a network
switch divides its buffer.
"""

import threading
from collections import Counter, deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from gridledger_common.core.errors import TooMany

Users = tuple[Hashable, ...]
"""Those whose shares a call counts against. A key that acts for several parties counts against each."""


class Quota:
    """Something that is refused when a share is used up. One user alone may have half."""

    def __init__(self, total: int, refusal: str) -> None:
        self._free = total
        self._refusal = refusal
        self._held: Counter[Hashable] = Counter()
        self._lock = threading.Lock()

    @contextmanager
    def taken(self, users: Users, amount: int = 1) -> Iterator[None]:
        with self._lock:
            if max(self._held[user] for user in users) + amount > self._free:
                raise TooMany(self._refusal)
            self._add(users, amount)
        try:
            yield
        finally:
            with self._lock:
                self._add(users, -amount)

    def _add(self, users: Users, amount: int) -> None:
        self._free -= amount
        _count(self._held, users, amount)


class CallerLeft(Exception):
    """The caller gave up before the call's turn came."""


class Waiter:
    """A call, as far as a queue needs to know it."""

    def __init__(self) -> None:
        self.has_left = False
        self.woken = threading.Event()

    def leave(self) -> None:
        self.has_left = True
        self.woken.set()


@dataclass(eq=False)
class _Ticket:
    waiter: Waiter
    granted: bool = False


class Turns:
    """Places at work, which are waited for. One user alone may have a third, rounded up."""

    def __init__(self, places: int) -> None:
        self._free = places
        self._held: Counter[Hashable] = Counter()
        # One queue for each key, the one that was served longest ago first.
        self._queues: dict[tuple[Users, str], deque[_Ticket]] = {}
        self._lock = threading.Lock()

    @contextmanager
    def taken(self, users: Users, key: str, waiter: Waiter) -> Iterator[None]:
        """A key's calls go in the order in which they came. One whose caller has left is never done."""
        ticket = _Ticket(waiter)
        with self._lock:
            self._queues.setdefault((users, key), deque()).append(ticket)
            self._grant()
        try:
            while not (ticket.granted or waiter.has_left):
                waiter.woken.wait()
                waiter.woken.clear()
            if waiter.has_left:
                raise CallerLeft
            yield
        finally:
            with self._lock:
                if ticket.granted:
                    self._add(users, -1)
                    self._grant()
                else:
                    self._queues[users, key].remove(ticket)
                    if not self._queues[users, key]:
                        del self._queues[users, key]

    def _grant(self) -> None:
        while self._queues:
            users, key = min(self._queues, key=lambda queue: self._most_held(queue[0]))
            if 2 * self._most_held(users) >= self._free:
                return
            tickets = self._queues.pop((users, key))
            ticket = tickets.popleft()
            if tickets:
                self._queues[users, key] = tickets
            self._add(users, 1)
            ticket.granted = True
            ticket.waiter.woken.set()

    def _most_held(self, users: Users) -> int:
        return max(self._held[user] for user in users)

    def _add(self, users: Users, amount: int) -> None:
        self._free -= amount
        _count(self._held, users, amount)


def _count(held: Counter[Hashable], users: Users, amount: int) -> None:
    for user in users:
        held[user] += amount
        if not held[user]:
            del held[user]
