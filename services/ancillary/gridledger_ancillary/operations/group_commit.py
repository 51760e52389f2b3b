"""The batches that arrive together, from any senders, go to the tail in one commit."""

import queue
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future
from functools import cache

from gridledger_ancillary.store import tail
from gridledger_common.store.database import Database

# With several senders at work, a short wait makes far fewer commits. A lone sender never waits.
GATHERING_SECONDS = 0.05

_Request = tuple[Sequence[tail.Chunk], Future[bool]]


class _Committer:
    def __init__(self, database: Database) -> None:
        self.requests: queue.SimpleQueue[_Request] = queue.SimpleQueue()
        self._database = database
        threading.Thread(target=self._work, name="group commit", daemon=True).start()

    def _work(self) -> None:
        while True:
            group = [self.requests.get()]
            group += [self.requests.get() for _ in range(self.requests.qsize())]
            self._commit(group)
            if len(group) > 1 or not self.requests.empty():
                time.sleep(GATHERING_SECONDS)

    def _commit(self, group: Sequence[_Request]) -> None:
        try:
            with self._database.transaction() as transaction:
                overlapping = tail.append(transaction, [chunks for chunks, _ in group])
        except Exception as error:
            for _, answer in group:
                answer.set_exception(error)
        else:
            for place, (_, answer) in enumerate(group):
                answer.set_result(place not in overlapping)


_committer_of = cache(_Committer)


def appended(database: Database, chunks: Sequence[tail.Chunk]) -> bool:
    """Wait for the commit. False means that the batch overlaps stored samples, and was left out."""
    answer: Future[bool] = Future()
    _committer_of(database).requests.put((chunks, answer))
    return answer.result()
