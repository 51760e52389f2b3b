"""The compiled parts of reading an hourly monitor file. Its table has one row for each field."""

import codecs
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.compiled import inner, kernel, trailing_zeros, word_at
from gridledger_common.quantities import MOST_DECIMAL_PLACES
from gridledger_common.shared.telemetry import ON, PLACES

Bytes = NDArray[np.uint8]
# Places in the text are unsigned, which spares each read a test for a negative index.
Place = Any

LINE, SECOND, SPEED, POWER, PLAN, QUALITY, SECONDARY = range(7)
BAD, GOOD, SUBSTITUTE = 0, ON, 2 * ON
LAST_SECOND = 3600
MOST_DIGITS = 7
_LF, _CR, _COMMA, _MINUS, _POINT, _ZERO, _COLON, _SEMICOLON = b"\n\r,-.0:;"
_ONE, _WORD, _TEN = np.uint64(1), np.uint64(8), np.uint64(10)
# With two whole digits, a word of eight is a count of millionths.
_FEWEST_WHOLES = np.uint64(2)
_EACH_BYTE = 0x0101010101010101
# Words are read past the end of a line, but not this far.
_PADDING = bytes(16)
_UNUSUAL, _FULL = -1, -2
_POWERS_OF_TEN = 10 ** np.arange(PLACES)
# How each second's row starts. A colon and a semicolon differ only in their lowest bit, which is masked.
_STARTS = [b"%d:" % each for each in range(LAST_SECOND + 1)]
_START_LENGTHS = np.array([len(each) for each in _STARTS], np.uint8)
_START_WORDS = np.array([int.from_bytes(each, "little") for each in _STARTS], np.uint64)
_START_MASKS = np.array(
    [int.from_bytes(b"\xff" * digits + b"\xfe", "little") for digits in range(5)], np.uint64
)


def read_usual(content: bytes) -> Integers | None:
    """The table of a file that holds nothing but plain rows and empty lines."""
    content = content.removeprefix(codecs.BOM_UTF8)
    # Only the last lines are copied to be padded. They are the padding of the rest.
    edge = content.rfind(b"\n", 0, -len(_PADDING)) + 1
    last_lines = content[edge:] + b"\n"
    parts = (
        np.frombuffer(content, np.uint8, edge),
        np.frombuffer(last_lines + _PADDING, np.uint8, len(last_lines)),
    )
    table = np.empty((SECONDARY + 1, LAST_SECOND), np.int64)
    if (count := _parse(parts, table)) == _FULL:
        table = np.empty((SECONDARY + 1, content.count(b"\n") + 1), np.int64)
        count = _parse(parts, table)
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
def _first_bytes(count: Place) -> Any:
    """A mask of a word. The count is below 8."""
    return (_ONE << _WORD * count) - _ONE


@inner
def _leading_digits(word: Any) -> tuple[Any, Place]:
    """The value of up to seven digits that start a word, filled up with zeros to eight, and their count.

    A loop would guess wrong at the end of most numbers, as writers drop trailing zeros.
    """
    word ^= np.uint64(_ZERO * _EACH_BYTE)
    # A byte's top bit is set if the byte was ten or more.
    others = (word + np.uint64((128 - 10) * _EACH_BYTE) | word) & np.uint64(128 * _EACH_BYTE)
    word &= (others ^ others - _ONE) >> _WORD
    # Neighbours are joined: digits into pairs, those into fours, and those into one.
    word = word * np.uint64(10 << 8 | 1) >> np.uint64(8) & np.uint64(0x00FF00FF00FF00FF)
    word = word * np.uint64(100 << 16 | 1) >> np.uint64(16) & np.uint64(0x0000FFFF0000FFFF)
    return np.int64(word * np.uint64(10_000 << 32 | 1) >> np.uint64(32)), trailing_zeros(others) // _WORD


@inner
def _number(text: Bytes, start: Place) -> tuple[Any, Place]:
    """A number in millionths, with halves rounded away from zero, and the place after it."""
    first, sign = (start + _ONE, -1) if text[start] == _MINUS else (start, 1)
    whole, at = _digits(text, first, np.uint64(0))
    if at - first - _ONE >= np.uint64(MOST_DIGITS):
        return MISSING, at
    at += np.uint64(text[at] == _POINT or text[at] == _COMMA)
    decimals, places = _leading_digits(word_at(text, at))
    if places == _WORD:
        places = _digits(text, at, whole)[1] - at
        if places > np.uint64(MOST_DECIMAL_PLACES):
            return MISSING, at
    return sign * (np.int64(whole) * ON + (decimals + 50) // 100), at + places


@inner
def _measurement(text: Bytes, start: Place, wholes: Place) -> tuple[Any, Place, Place]:
    """The same, and its count of whole digits. One step reads a short number that has the count expected."""
    word, before_point = word_at(text, start), _first_bytes(wholes)
    value, count = _leading_digits(word & before_point | word_at(text, start + _ONE) & ~before_point)
    mark = text[start + wholes]
    if (mark == _POINT) | (mark == _COMMA) and count - wholes < _WORD - wholes:
        return value * _POWERS_OF_TEN[wholes - _FEWEST_WHOLES], start + count + _ONE, wholes
    value, end = _number(text, start)
    wholes = _digits(text, start, np.uint64(0))[1] - start
    return value, end, min(max(wholes, _FEWEST_WHOLES), np.uint64(MOST_DIGITS))


@inner
def _second(text: Bytes, start: Place, expected: Place) -> tuple[Any, Place]:
    """A row's second and the place of its next field, which is the start if there is no second of an hour."""
    if expected <= np.uint64(LAST_SECOND):
        length = np.uint64(_START_LENGTHS[expected])
        if word_at(text, start) & _START_MASKS[length - _ONE] == _START_WORDS[expected]:
            return expected, start + length
    second, end = _digits(text, start, np.uint64(0))
    fits = end - start - _ONE < np.uint64(MOST_DIGITS) and second <= np.uint64(LAST_SECOND)
    return second, end + _ONE if fits and (text[end] == _SEMICOLON or text[end] == _COLON) else start


@inner
def _repeats(text: Bytes, at: Place, earlier: Place, length: Place) -> bool:
    """Whether the text at a place is the same as at an earlier one."""
    while length > _WORD and word_at(text, at) == word_at(text, earlier):
        at, earlier, length = at + _WORD, earlier + _WORD, length - _WORD
    differences = word_at(text, at) ^ word_at(text, earlier)
    return bool(length <= _WORD and not differences << _WORD * (_WORD - length))


@inner
def _after_line(text: Bytes, at: Place) -> Place:
    """The place after a line's end, or 0 if none starts here."""
    feed = at + _ONE if text[at] == _CR else at
    return feed + _ONE if text[feed] == _LF else np.uint64(0)


@inner
def _rest(text: Bytes, start: Place) -> tuple[Any, Any, Any, Place]:
    """A row's plan, quality and secondary set-point, and the place after the line, or 0 if it is unusual."""
    plan, at = _number(text, start)
    if plan == MISSING or text[at] != _SEMICOLON:
        return 0, 0, 0, np.uint64(0)
    quality, at = _number(text, at + _ONE)
    secondary, usual = MISSING, quality in (BAD, GOOD, SUBSTITUTE)
    if text[at] == _SEMICOLON:
        at += _ONE
        if not _after_line(text, at):
            secondary, at = _number(text, at)
            usual &= secondary != MISSING
            at += np.uint64(text[at] == _SEMICOLON)
    return plan, quality, secondary, _after_line(text, at) if usual else np.uint64(0)


@inner
def _parse_lines(text: Bytes, table: Integers, rows: int, line: int) -> tuple[int, int]:
    """Goes on after some rows and lines, and gives their new counts. A line feed ends every scan."""
    at = earlier = length = second = np.uint64(0)
    count, speed_wholes, power_wholes = np.uint64(rows), _FEWEST_WHOLES, _FEWEST_WHOLES
    plan = quality = secondary = 0
    # A signed and an unsigned number would be compared as floats.
    while at < np.uint64(len(text)):
        line += 1
        second, end = _second(text, at, second + _ONE)
        if end == at:
            at = _after_line(text, at)
            if not at:
                return _UNUSUAL, line
            continue
        speed, at, speed_wholes = _measurement(text, end, speed_wholes)
        if speed == MISSING or text[at] != _SEMICOLON:
            return _UNUSUAL, line
        power, at, power_wholes = _measurement(text, at + _ONE, power_wholes)
        if power == MISSING or text[at] != _SEMICOLON:
            return _UNUSUAL, line
        at += _ONE
        # The rest of a row is nearly always that of the row before.
        if not (length and _repeats(text, at, earlier, length)):
            plan, quality, secondary, end = _rest(text, at)
            if not end:
                return _UNUSUAL, line
            earlier, length = at, end - at
        if count == np.uint64(table.shape[1]):
            return _FULL, line
        at += length
        table[LINE, count], table[SECOND, count] = line, second
        table[SPEED, count], table[POWER, count], table[PLAN, count] = speed, power, plan
        table[QUALITY, count], table[SECONDARY, count] = quality, secondary
        count += _ONE
    return int(np.int64(count)), line


@kernel
def _parse(parts: tuple[Bytes, Bytes], table: Integers) -> int:
    """The count of rows, `_UNUSUAL` or `_FULL`."""
    rows = line = 0
    for text in parts:
        if rows >= 0:
            rows, line = _parse_lines(text, table, rows, line)
    return rows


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


@inner
def _run(values: Integers, first: int, way: int) -> int:
    """How many times on end the value at a place stands, going one way."""
    length = 1
    while 0 <= first + way * length < len(values) and values[first + way * length] == values[first]:
        length += 1
    return length


@kernel
def stillness(values: Integers, length: int, fine: int) -> tuple[bool, int, int, bool, int]:
    """How much some values move. There must be at least one.

    That is: whether a value may stand `length` times on end; how many times the first and the last do;
    whether any two neighbours differ, by `fine` or less; and the sum, if none is missing.
    """
    half, may_repeat, row = length // 2, False, 1
    # Such a run covers a whole piece of half its length.
    for start in range(0, len(values) - half + 1, half):
        may_repeat |= _run(values[start : start + half], 0, 1) == half
    while row < len(values) and (
        values[row] == values[row - 1] or abs(float(values[row]) - values[row - 1]) > fine
    ):
        row += 1
    total = 0
    for each in range(len(values)):
        total += values[each]
    return may_repeat, _run(values, 0, 1), _run(values, len(values) - 1, -1), row < len(values), total
