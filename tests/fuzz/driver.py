"""Runs a reader on many changed inputs, and says which got neither a result nor a clear refusal.

FUZZ_EFFORT multiplies the count of inputs, and FUZZ_SEED picks others. With neither, each run is the same.
"""

import os
import re
import signal
import traceback
import warnings
from contextlib import contextmanager
from pathlib import Path
from random import Random

from gridledger_common.core.errors import GridledgerError

EFFORT = int(os.environ.get("FUZZ_EFFORT", "1"))
SEED = os.environ.get("FUZZ_SEED", "0")
LONGEST_MESSAGE = 2000
# It only ends a reader that would hang. Processor time, unlike the clock, is the same on a busy machine.
HANG_SECONDS = 30
_PYTHONS_WORDS = re.compile(
    r"invalid literal|NoneType|<class |object (is|has) n|Traceback|codec can't|unhashable|set_int_max_str|"
    r"index out of range|values to unpack|validation errors? for|\b[A-Z]\w+Error\b"
)


class Hung(BaseException):
    """No `except Exception` in a reader can take it for a fault of the file."""


@contextmanager
def _ended_if_hung():
    def end(*_):
        raise Hung

    previous = signal.signal(signal.SIGVTALRM, end)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def require_plain(message):
    assert message.strip(), "a fault has no cause"
    assert len(message) <= LONGEST_MESSAGE, f"a message is too long: {message[:200]}"
    assert not _PYTHONS_WORDS.search(message), f"a message is in Python's words: {message[:200]}"
    assert not re.search("[\x00\ud800-\udfff]", message), f"a message cannot be stored: {message[:200]!r}"


def require_clear(faults, placed=True):
    assert faults, "a refusal has no cause"
    for fault in faults:
        require_plain(str(fault))
        assert str(fault.place) or not placed, f"a fault has no place: {fault.message[:200]}"


def _try(read, given, placed):
    with _ended_if_hung(), warnings.catch_warnings():
        # numpy only warns of an overflow.
        warnings.simplefilter("error", RuntimeWarning)
        try:
            read(given)
        except GridledgerError as error:
            require_clear(error.faults, placed)


def _signature(error):
    frames = [each for each in traceback.extract_tb(error.__traceback__) if "gridledger_" in each.filename]
    where = " < ".join(f"{Path(each.filename).name}:{each.lineno}" for each in frames[:-4:-1])
    return type(error).__name__, where or re.sub(r"\d+|'.*", "", str(error))[:70]


def failures(name, samples, count, change, folder, placed=True):
    """`samples` are pairs of a good input and its reader. One input for each way of failing is saved."""
    found = {}
    for number in range(count * EFFORT):
        random = Random(f"{SEED}/{name}/{number}")
        good, read = random.choice(samples)
        given = change(good, random)
        try:
            _try(read, given, placed)
        except (Exception, Hung) as error:
            if (signature := _signature(error)) not in found:
                saved = folder / f"{number}-{Path(getattr(given, 'name', 'input')).name}"
                saved.write_bytes(given.content if hasattr(given, "content") else repr(given).encode())
                found[signature] = f"{signature[0]}: {str(error)[:300]} [{signature[1]}] {saved}"
    return list(found.values())


def require_none(found):
    assert not found, "\n".join(found)
