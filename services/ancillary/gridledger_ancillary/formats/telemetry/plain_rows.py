"""The compiled reader of a table's rows, for a file in which every row has the form of the first.

It never explains. At anything else it gives up, and the tolerant reader takes the whole file.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger_common.series.blocks import MISSING, Integers
from gridledger_common.series.compiled import compiled

Bytes = NDArray[np.uint8]

DECIMALS = 7
"""One more than is stored, so that rounding comes out as it does from all the digits."""
_MOST_WHOLE_DIGITS = 9
_UNUSED, _TIME = -1, 0
_CLOCK = r"[T ](?P<h>\d\d):(?P<m>\d\d):(?P<s>\d\d)(\.0+)?(Z|(?P<sign>[+-])(?P<oh>\d\d):(?P<om>\d\d))?"
_FORMS = [
    re.compile(day + _CLOCK, re.ASCII)
    for day in (r"(?P<Y>\d{4})-(?P<M>\d\d)-(?P<D>\d\d)", r"(?P<D>\d\d)\.(?P<M>\d\d)\.(?P<Y>\d{4})")
]
_PARTS = ("Y", "M", "D", "h", "m", "s", "oh", "om")
_ZERO, _MINUS, _QUOTE, _HASH, _RETURN, _FEED = b'0-"#\r\n'


class PlainRows(NamedTuple):
    seconds: Integers
    """Unix seconds, or those that a local time would be in UTC."""
    has_offset: bool
    numbers: Integers
    """A row for each column that was asked for, in units of its last decimal place."""


def read_rows(
    body: memoryview, first: Sequence[str], places: Sequence[int], delimiter: str, mark: str
) -> PlainRows | None:
    """`first` is the cells of the first row. `places` are those of the time, and then of the numbers."""
    stamp = first[places[0]]
    if not (form := _FORMS[0].fullmatch(stamp) or _FORMS[1].fullmatch(stamp)):
        return None
    parts, targets = np.full(len(stamp), _UNUSED), np.full(len(first), _UNUSED)
    for part, name in enumerate(_PARTS):
        parts[slice(*form.span(name))] = part
    targets[list(places)] = range(len(places))
    content, pattern = np.frombuffer(body, np.uint8), np.frombuffer(stamp.encode(), np.uint8)
    found = np.empty((len(places), np.count_nonzero(content == _FEED) + 1), np.int64)
    sign = -1 if form["sign"] == "-" else 1
    if not _rows(content, targets, pattern, parts, sign, ord(delimiter), ord(mark), found):
        return None
    return PlainRows(found[0], bool(form["sign"]) or stamp.endswith("Z"), found[1:])


@compiled
def _rows(
    content: Bytes,
    targets: Integers,
    pattern: Bytes,
    parts: Integers,
    sign: int,
    delimiter: int,
    mark: int,
    found: Integers,
) -> bool:
    at, size, stamp = 0, len(content), np.zeros(len(_PARTS), np.int64)
    for row in range(found.shape[1]):
        if at >= size or content[at] == _HASH:
            return False
        for cell in range(len(targets)):
            if targets[cell] == _TIME:
                if at + len(pattern) > size:
                    return False
                stamp[:] = 0
                for place in range(len(pattern)):
                    digit = np.int64(content[at + place]) - _ZERO
                    if parts[place] != _UNUSED and 0 <= digit <= 9:
                        stamp[parts[place]] = stamp[parts[place]] * 10 + digit
                    elif content[at + place] != pattern[place]:
                        return False
                at += len(pattern)
                found[_TIME, row] = _seconds(
                    stamp[0],
                    stamp[1],
                    stamp[2],
                    stamp[3],
                    stamp[4],
                    stamp[5],
                    sign * stamp[6],
                    sign * stamp[7],
                )
                if found[_TIME, row] == MISSING:
                    return False
            elif targets[cell] == _UNUSED:
                while at < size and content[at] not in (delimiter, _QUOTE, _RETURN, _FEED):
                    at += 1
            else:
                start, negative = at, at < size and content[at] == _MINUS
                at += negative
                value, whole, decimals = 0, 0, -1
                while at < size:
                    digit = np.int64(content[at]) - _ZERO
                    if content[at] == mark and decimals < 0:
                        decimals = 0
                    elif not 0 <= digit <= 9:
                        break
                    elif decimals < DECIMALS:
                        value = value * 10 + int(digit)
                        whole, decimals = whole + (decimals < 0), decimals + (decimals >= 0)
                    at += 1
                if at > start and (not 0 < whole <= _MOST_WHOLE_DIGITS or decimals == 0):
                    return False
                for _ in range(max(decimals, 0), DECIMALS):
                    value *= 10
                found[targets[cell], row] = MISSING if at == start else -value if negative else value
            is_last = cell == len(targets) - 1
            at += is_last and at < size and content[at] == _RETURN
            if (content[at] if at < size else _FEED) != (_FEED if is_last else delimiter):
                return False
            at += 1
    return True


@compiled
def _seconds(
    year: int, month: int, day: int, hour: int, minute: int, second: int, hours_ahead: int, minutes_ahead: int
) -> int:
    """Unix seconds, or `MISSING` for a time that the calendar lacks."""
    is_leap = year % 4 == 0
    length = 28 + is_leap if month == 2 else 30 + (month + month // 8) % 2
    if not (1970 <= year < 2100 and 1 <= month <= 12 and 1 <= day <= length):
        return MISSING
    if max(hour, abs(hours_ahead)) > 23 or max(minute, second, abs(minutes_ahead)) > 59:
        return MISSING
    before_month = (367 * month - 362) // 12 - (0 if month <= 2 else 2 - is_leap)
    days = (year - 1970) * 365 + (year - 1969) // 4 + before_month + day - 1
    return ((days * 24 + hour - hours_ahead) * 60 + minute - minutes_ahead) * 60 + second
