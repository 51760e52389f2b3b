"""The compiled pass over a table's bytes. It knows CSV and digits, and nothing of what a cell means.

It takes the digits out of each cell, and what is left is the cell's form: `240.116` and `239.961` have one
form, and so have all the stamps of an hour. A month has a few thousand forms. The shared readers of numbers
and stamps see the first cell of each, and the others follow from their digits.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridledger_common.series.blocks import Integers
from gridledger_common.series.compiled import inner, kernel

Bytes = NDArray[np.uint8]

# How a cell counts towards its field's form.
TEXT, NUMBER, STAMP, DATE = range(4)
# A row's count of cells, where it has none that can be used.
BROKEN, COMMENT, _UNFINISHED = -1, -2, -3
LONGEST_QUOTED_BYTES = 2**17
_MOST_DIGITS = 10**17
_ZERO, _SPACE, _QUOTE, _HASH, _RETURN, _FEED, _COLON, _POINT, _COMMA, _PLUS = b'0 "#\r\n:.,+'
_SLASH, _BANG, _QUESTION, _E, _T = b"/!?eT"
# What stands in a form for the digits. No byte has these values.
_LEADING_ZERO, _DIGIT, _DROPPED_DIGIT, _ALL_ZEROS, _END = range(256, 261)
_FNV_PRIME, _SPREAD = 0x100000001B3, 0x2545F4914F6CDD1D


class Plan(NamedTuple):
    delimiter: int
    width: int
    parts: Integers
    """A row for each cell that is read: its field, its column and how it counts. Field 0 is the time."""


class Known(NamedTuple):
    """The forms so far, as a hash table. A form is known by 64 bits, so no two of one file meet by chance."""

    keys: Integers
    forms: NDArray[np.int32]
    """0 for a free slot. Each field's forms are numbered from 1."""
    counts: Integers
    """Of each field's forms."""
    last_date: Integers
    """The key of the last date that was written. It holds for the rows under it that have none."""


class Scanned(NamedTuple):
    """What one call fills."""

    lines: Integers
    forms: NDArray[np.int32]
    digits: Integers
    """By field and row, as `forms` is. A stamp's are the milliseconds that were taken out of it."""
    firsts: Integers
    """For each new form: its field and row, and that row's start, end, count of cells and date's key."""
    spans: Integers
    """The first and last byte of each cell of the row in hand."""


@kernel
def scan(
    content: Bytes, at: int, line: int, is_last: bool, plan: Plan, known: Known, out: Scanned
) -> tuple[int, int, int, int]:
    """Read until `out` is full. It gives the next byte and its line, and the counts of rows and new forms."""
    rows = new = 0
    while at < len(content) and rows < len(out.lines) and new + len(known.counts) <= len(out.firsts):
        cells, end, line_ends = _split(content, at, is_last, plan, out.spans)
        if cells == _UNFINISHED:
            break
        if cells:
            out.lines[rows] = line
            is_usable, part = 0 < cells <= plan.width, 0
            for field in range(len(known.counts)):
                key, digits = _mixed(_mixed(_SPREAD, field), 0 if is_usable else cells), 0
                while is_usable and part < len(plan.parts) and plan.parts[part, 0] == field:
                    column = plan.parts[part, 1]
                    start, stop = (out.spans[column, 0], out.spans[column, 1]) if column < cells else (0, 0)
                    key, digits = _cell(content, start, stop, plan.parts[part, 2], key, digits, known)
                    part += 1
                slot = _slot(known, key)
                if not known.forms[slot]:
                    known.counts[field] += 1
                    known.keys[slot], known.forms[slot] = key, known.counts[field]
                    for index, value in enumerate((field, rows, at, end, cells, known.last_date[0])):
                        out.firsts[new, index] = value
                    new += 1
                out.forms[field, rows], out.digits[field, rows] = known.forms[slot], digits
            rows += 1
        at, line = _past_line_end(content, end), line + line_ends + 1
    return at, line, rows, new


@inner
def _byte(content: Bytes, at: int) -> int:
    return np.int64(content[at]) if at < len(content) else _FEED  # type: ignore[return-value]


@inner
def _ends_line(byte: int) -> bool:
    return (byte == _FEED) | (byte == _RETURN)


@inner
def _line_end(content: Bytes, at: int) -> int:
    while not _ends_line(_byte(content, at)):
        at += 1
    return at


@inner
def _past_line_end(content: Bytes, at: int) -> int:
    """Some writers end a line with two carriage returns and a line feed."""
    returns = 0
    while returns < 2 and _byte(content, at + returns) == _RETURN:
        returns += 1
    return at + returns + 1 if at + returns < len(content) and content[at + returns] == _FEED else at + 1


@inner
def _split(content: Bytes, at: int, is_last: bool, plan: Plan, spans: Integers) -> tuple[int, int, int]:
    """A row's count of cells up to the last that is filled, its end, and the line ends inside its quotes."""
    first, column, cells, line_ends = at, 0, 0, 0
    if content[at] == _HASH and _is_comment(content, at, plan.delimiter):
        return COMMENT, _line_end(content, at), 0
    while True:
        while _byte(content, at) == _SPACE:
            at += 1
        if _byte(content, at) == _QUOTE:
            start = at + 1
            end, inside = _closing_quote(content, start)
            if end == len(content) and not is_last:
                return _UNFINISHED, first, 0
            at, line_ends = end + 1, line_ends + inside
            while _byte(content, at) == _SPACE:
                at += 1
            after = _byte(content, at)
            if _byte(content, end) != _QUOTE or not (after == plan.delimiter or _ends_line(after)):
                return BROKEN, _line_end(content, first), 0
        else:
            start = at
            while _byte(content, at) != plan.delimiter and not _ends_line(_byte(content, at)):
                at += 1
            end = at
        while end > start and content[end - 1] <= _SPACE:
            end -= 1
        if column < plan.width:
            spans[column, 0], spans[column, 1] = start, end
        column += 1
        cells = column if end > start else cells
        if _byte(content, at) != plan.delimiter:
            return cells, at, line_ends
        at += 1


@inner
def _is_comment(content: Bytes, at: int, delimiter: int) -> bool:
    """A spreadsheet's errors start with # too: #N/A, #REF! and the like."""
    end, has_slash = at, False
    while _byte(content, end) != delimiter and _byte(content, end) > _SPACE:
        end, has_slash = end + 1, has_slash or content[end] == _SLASH
    is_error = has_slash or content[end - 1] == _BANG or content[end - 1] == _QUESTION
    return not is_error or _byte(content, end) != delimiter


@inner
def _closing_quote(content: Bytes, at: int) -> tuple[int, int]:
    """Where it stands or the search ended, and the line ends before that."""
    limit, line_ends = min(at + LONGEST_QUOTED_BYTES, len(content)), 0
    while at < limit:
        if content[at] == _QUOTE:
            if _byte(content, at + 1) != _QUOTE:
                break
            at += 1
        elif content[at] == _FEED or (content[at] == _RETURN and not _ends_line(_byte(content, at + 1))):
            line_ends += 1
        at += 1
    return at, line_ends


@inner
def _slot(known: Known, key: int) -> int:
    mask = len(known.keys) - 1
    slot = (key * _SPREAD >> 32) & mask
    while known.forms[slot] and known.keys[slot] != key:
        slot = (slot + 1) & mask
    return slot


@inner
def _mixed(key: int, token: int) -> int:
    return (key ^ token) * _FNV_PRIME


@inner
def _text(content: Bytes, start: int, end: int, key: int) -> int:
    for at in range(start, end):
        key = _mixed(key, np.int64(content[at]))  # type: ignore[arg-type]
    return _mixed(key, _END)


@inner
def _cell(
    content: Bytes, start: int, end: int, counts_as: int, key: int, digits: int, known: Known
) -> tuple[int, int]:
    """The field's key and digits, with this cell in them."""
    if counts_as == NUMBER:
        return _number(content, start, end, key)
    if counts_as == TEXT:
        return _text(content, start, end, key), digits
    cut, resume, milliseconds = _within_hour(content, start, end)
    own = _text(content, resume, end, _text(content, start, cut, _SPREAD))
    if counts_as == STAMP:
        # 24:00:00 is a time, and 24:00:01 is none.
        return _mixed(_mixed(key, own), _DIGIT if milliseconds else _ALL_ZEROS), milliseconds
    if end > start:
        known.last_date[0] = own
    return _mixed(key, known.last_date[0]), digits


@inner
def _number(content: Bytes, start: int, end: int, key: int) -> tuple[int, int]:
    """A leading zero is part of the form, as 0,125 has one reading and 1,125 has two. So is an exponent."""
    digits, is_first = 0, True
    for at in range(start, end):
        token = _byte(content, at)
        if not is_first and token | 32 == _E:
            key = _text(content, at, end, key)
            break
        if 0 <= token - _ZERO <= 9:
            if digits >= _MOST_DIGITS:
                token = _DROPPED_DIGIT
            else:
                digits = digits * 10 + token - _ZERO
                token = _LEADING_ZERO if is_first and not digits else _DIGIT
            is_first = False
        key = _mixed(key, token)
    return _mixed(key, _END if digits else _ALL_ZEROS), digits


@inner
def _digits_end(content: Bytes, at: int, end: int) -> int:
    while at < end and 0 <= _byte(content, at) - _ZERO <= 9:
        at += 1
    return at


@inner
def _value(content: Bytes, at: int, end: int, places: int) -> int:
    """Of so many digits, with zeros for those past the end."""
    value = 0
    for place in range(at, at + places):
        value = value * 10 + (_byte(content, place) - _ZERO if place < end else 0)
    return value


@inner
def _decimals(content: Bytes, at: int, end: int, places: int) -> tuple[int, int]:
    """The end and the value of a fraction that starts here, if one does."""
    if at < end and (content[at] == _POINT or content[at] == _COMMA):
        stop = _digits_end(content, at + 1, end)
        if stop > at + 1:
            return stop, _value(content, at + 1, stop, places)
    return at, 0


@inner
def _within_hour(content: Bytes, start: int, end: int) -> tuple[int, int, int]:
    """The bytes of a stamp that change from row to row, and the milliseconds that they stand for."""
    colon = start
    while colon < end and content[colon] != _COLON:
        colon += 1
    if colon == end or (colon >= start + 3 and content[colon - 3] == _PLUS):
        return _within_number(content, start, end)
    stop, seconds, milliseconds = colon + 3, 0, 0
    if _digits_end(content, colon + 1, end) != stop:
        return end, end, 0
    if stop < end and content[stop] == _COLON and _digits_end(content, stop + 1, end) == stop + 3:
        seconds = _value(content, stop + 1, end, 2)
        stop, milliseconds = _decimals(content, stop + 3, end, 3)
    minutes = _value(content, colon + 1, end, 2)
    if minutes > 59 or seconds > 59:
        return end, end, 0
    return colon + 1, stop, (minutes * 60 + seconds) * 1000 + milliseconds


@inner
def _within_number(content: Bytes, start: int, end: int) -> tuple[int, int, int]:
    """The same for Unix time, 20240914120000 and a spreadsheet's count of days."""
    stop = _digits_end(content, start, end)
    length = stop - start
    if length == 10 and content[start] == _ZERO + 1:
        resume, milliseconds = _decimals(content, stop, end, 3)
        return stop - 3, resume, _value(content, stop - 3, stop, 3) * 1000 + milliseconds
    if length == 13:
        return stop - 6, stop, _value(content, stop - 6, stop, 6)
    if length == 5:
        resume, share = _decimals(content, stop, end, 12)
        return stop, resume, (share * 86_400 + 10**12 // 2) // 10**12 * 1000
    if length == 8 and stop < end and content[stop] == _T:
        stop = _digits_end(content, stop + 1, end)
        length = stop - start - 1
    if length == 14:
        minutes, seconds = _value(content, stop - 4, stop, 2), _value(content, stop - 2, stop, 2)
        if minutes <= 59 and seconds <= 59:
            return stop - 4, stop, (minutes * 60 + seconds) * 1000
    return end, end, 0
