"""Work in forked processes, which start with all that is imported and take their changes with them."""

import multiprocessing
import resource
import signal
import sys
from collections.abc import Callable, Iterator
from multiprocessing.connection import wait
from typing import Any, TypeVar

T = TypeVar("T")

MOST_MEMORY_BYTES = 6 * 2**30
_FAILED = 10
_FORK = multiprocessing.get_context("fork")


def in_fork(work: Callable[[], T]) -> T:
    receiver, sender = _FORK.Pipe(duplex=False)
    process = _FORK.Process(target=lambda: sender.send(work()))
    process.start()
    sender.close()
    try:
        result: T = receiver.recv()
    except EOFError:
        # The fork has printed why.
        sys.exit(2)
    finally:
        process.join()
    return result


def allow_seconds(seconds: float) -> None:
    """Ends this process after so much processor time, even in a compiled loop. Other load does not count."""
    signal.setitimer(signal.ITIMER_PROF, seconds)


def verdicts(passes: Callable[[T], bool], items: list[T], processes: int) -> Iterator[tuple[T, bool | None]]:
    """Each item is tried in a fork of its own. None says that it used up its time."""

    def judge(item: T) -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY_BYTES, MOST_MEMORY_BYTES))
        sys.exit(0 if passes(item) else _FAILED)

    meanings = {0: True, _FAILED: False, -signal.SIGPROF: None}
    waiting, running = items[::-1], dict[Any, tuple[T, Any]]()
    while waiting or running:
        while waiting and len(running) < processes:
            item = waiting.pop()
            process = _FORK.Process(target=judge, args=(item,))
            process.start()
            running[process.sentinel] = item, process
        for sentinel in wait(running):
            item, process = running.pop(sentinel)
            process.join()
            # A fault of this tool must not pass for a catch.
            if process.exitcode not in meanings:
                raise RuntimeError(f"the trial of {item} ended with status {process.exitcode}")
            yield item, meanings[process.exitcode]
