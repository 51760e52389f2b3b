"""The compiled parts of reading an hourly monitor file. Its table has one row for each field."""

import codecs
from typing import Any

import numpy as np
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.compiled import inner, kernel
from gridledger_common.quantities import MOST_DECIMAL_PLACES
from gridledger_common.shared.telemetry import ON, PLACES

Bytes = NDArray[np.uint8]
Words = NDArray[np.uint64]
# Places in the text are unsigned, which spares each read a test for a negative index.
Place = Any

LINE, SECOND, SPEED, POWER, PLAN, QUALITY, SECONDARY = range(7)
BAD, GOOD, SUBSTITUTE = 0, ON, 2 * ON
LAST_SECOND = 3600
MOST_DIGITS = 7
_LF, _CR, _COMMA, _MINUS, _POINT, _ZERO, _COLON, _SEMICOLON = b"\n\r,-.0:;"
_ONE, _WORD, _TEN = np.uint64(1), np.uint64(8), np.uint64(10)
_EACH_BYTE = 0x0101010101010101
# Words are read past the end of the text.
_PADDING = bytes(8)
_UNUSUAL, _FULL = -1, -2
_trailing_zeros: Any = numbers.trailing_zeros


def read_usual(content: bytes) -> Integers | None:
    """The table of a file that holds nothing but plain rows and empty lines."""
    end = _PADDING if content.endswith(b"\n") else b"\n" + _PADDING
    padded = content.removeprefix(codecs.BOM_UTF8) + end
    length = len(padded) - len(_PADDING)
    text, words = np.frombuffer(padded, np.uint8, length), np.ndarray(length, "<u8", padded, 0, (1,))
    table = np.empty((SECONDARY + 1, LAST_SECOND), np.int64)
    if (count := _parse(text, words, table)) == _FULL:
        table = np.empty((SECONDARY + 1, padded.count(b"\n")), np.int64)
        count = _parse(text, words, table)
    if count == _UNUSUAL:
        return None
    return table if count == table.shape[1] else table[:, :count].copy()


@inner
def _digit(text: Bytes, at: Place) -> np.uint64:
    """Ten or more for what is no digit."""
    return np.uint64(text[at]) - np.uint64(_ZERO)


@inner
def _digits(text: Bytes, at: Place, value: np.uint64) -> tuple[np.uint64, Place]:
    """A value with the digits from a place on appended, and the place after them."""
    while _digit(text, at) < _TEN:
        value = value * _TEN + _digit(text, at)
        at += _ONE
    return value, at


@inner
def _leading_digits(word: Any) -> tuple[np.uint64, Place]:
    """The value of the digits that a word starts with, filled up with zeros to six, and how many there are.

    A loop would guess wrong at the end of most numbers, as writers drop trailing zeros.
    """
    word ^= np.uint64(_ZERO * _EACH_BYTE)
    # A byte's top bit is set if the byte was ten or more.
    others = (word + np.uint64((128 - 10) * _EACH_BYTE) | word) & np.uint64(128 * _EACH_BYTE)
    word = (word & (others ^ others - _ONE) >> _WORD) << np.uint64(16)
    # Neighbours are joined: digits into pairs, those into fours, and those into one.
    word = word * np.uint64(10 << 8 | 1) >> np.uint64(8) & np.uint64(0x00FF00FF00FF00FF)
    word = word * np.uint64(100 << 16 | 1) >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF)
    return word * np.uint64(10_000 << 32 | 1) >> np.uint64(32), _trailing_zeros(others) >> np.uint64(3)


@inner
def _number(text: Bytes, words: Words, start: Place) -> tuple[Any, Place]:
    """A number in millionths, with halves rounded away from zero, and the place after it."""
    first, sign = start, 1
    whole, at = _digits(text, first, np.uint64(0))
    if at == start and text[start] == _MINUS:
        first, sign = start + _ONE, -1
        whole, at = _digits(text, first, np.uint64(0))
    if at - first - _ONE >= np.uint64(MOST_DIGITS):
        return MISSING, at
    if text[at] != _POINT and text[at] != _COMMA:
        return sign * np.int64(whole) * ON, at
    at += _ONE
    millionths, places = _leading_digits(words[at])
    value = np.int64(whole) * ON + np.int64(millionths)
    if places > np.uint64(PLACES):
        value += text[at + np.uint64(PLACES)] >= _ZERO + 5
        places = _digits(text, at, whole)[1] - at
        if places > np.uint64(MOST_DECIMAL_PLACES):
            return MISSING, at
    return sign * value, at + places


@inner
def _repeats(words: Words, at: Place, earlier: Place, length: Place) -> bool:
    """Whether the text at a place is the same as at an earlier one."""
    while length > _WORD and words[at] == words[earlier]:
        at, earlier, length = at + _WORD, earlier + _WORD, length - _WORD
    return bool(length <= _WORD and not (words[at] ^ words[earlier]) << _WORD * (_WORD - length))


@inner
def _after_line(text: Bytes, at: Place) -> Place:
    """The place after a line's end, or 0 if none starts here."""
    feed = at + _ONE if text[at] == _CR else at
    return feed + _ONE if text[feed] == _LF else np.uint64(0)


@inner
def _rest(text: Bytes, words: Words, start: Place) -> tuple[Any, Any, Any, Place]:
    """A row's plan, quality and secondary set-point, and the place after the line, or 0 if it is unusual."""
    plan, at = _number(text, words, start)
    if plan == MISSING or text[at] != _SEMICOLON:
        return 0, 0, 0, np.uint64(0)
    quality, at = _number(text, words, at + _ONE)
    secondary, usual = MISSING, quality in (BAD, GOOD, SUBSTITUTE)
    if text[at] == _SEMICOLON:
        at += _ONE
        if not _after_line(text, at):
            secondary, at = _number(text, words, at)
            usual &= secondary != MISSING
            at += np.uint64(text[at] == _SEMICOLON)
    return plan, quality, secondary, _after_line(text, at) if usual else np.uint64(0)


@kernel
def _parse(text: Bytes, words: Words, table: Integers) -> int:
    """The count of rows. A line feed ends the text and stops every scan. A word starts at each place."""
    at = count = earlier = length = np.uint64(0)
    line = plan = quality = secondary = 0
    while at < len(text):
        line += 1
        second, end = _digits(text, at, np.uint64(0))
        if end == at and _after_line(text, at):
            at = _after_line(text, at)
            continue
        if end - at - _ONE >= np.uint64(MOST_DIGITS) or second > np.uint64(LAST_SECOND):
            return _UNUSUAL
        if text[end] != _SEMICOLON and text[end] != _COLON:
            return _UNUSUAL
        speed, at = _number(text, words, end + _ONE)
        if speed == MISSING or text[at] != _SEMICOLON:
            return _UNUSUAL
        power, at = _number(text, words, at + _ONE)
        if power == MISSING or text[at] != _SEMICOLON:
            return _UNUSUAL
        at += _ONE
        # The rest of a row is nearly always that of the row before.
        if not (length and _repeats(words, at, earlier, length)):
            plan, quality, secondary, end = _rest(text, words, at)
            if not end:
                return _UNUSUAL
            earlier, length = at, end - at
        if count == table.shape[1]:
            return _FULL
        at += length
        table[LINE, count], table[SECOND, count] = line, second
        table[SPEED, count], table[POWER, count], table[PLAN, count] = speed, power, plan
        table[QUALITY, count], table[SECONDARY, count] = quality, secondary
        count += _ONE
    return int(np.int64(count))


class Survey:
    """What a glance at a table shows. It spares the usual file every closer look."""

    def __init__(self, table: Integers) -> None:
        extremes = np.empty((2, len(table)), np.int64)
        self.seconds_rise = _survey(table, extremes)
        self.least, self.greatest = extremes.tolist()


@kernel
def _survey(table: Integers, extremes: Integers) -> bool:
    for field in range(SECOND, len(table)):
        values = table[field]
        least = greatest = values[0]
        for row in range(len(values)):
            least, greatest = min(least, values[row]), max(greatest, values[row])
        extremes[0, field], extremes[1, field] = least, greatest
    seconds, signs = table[SECOND], 0
    for row in range(len(seconds) - 1):
        signs |= seconds[row + 1] - seconds[row] - 1
    return signs >= 0


@kernel
def rescale(values: Integers, numerator: int, denominator: int) -> None:
    """Multiplies the known values by a fraction, in place and to the nearest, with halves going up."""
    divisor, reciprocal = 2 * denominator, 1 / (2 * denominator)
    for row in range(len(values)):
        if values[row] != MISSING:
            dividend = 2 * numerator * values[row] + denominator
            # Dividing integers is slow. A float's quotient is exact if its remainder is in range.
            quotient = np.int64(dividend * reciprocal)
            values[row] = quotient if 0 <= dividend - quotient * divisor < divisor else dividend // divisor


@kernel
def may_repeat(values: Integers, length: int) -> bool:
    """False if no value stands that many times on end. Such a run covers a whole piece of half its length."""
    half = length // 2
    for start in range(0, len(values) - half + 1, half):
        row = start + 1
        while row < start + half and values[row] == values[start]:
            row += 1
        if row == start + half:
            return True
    return False
