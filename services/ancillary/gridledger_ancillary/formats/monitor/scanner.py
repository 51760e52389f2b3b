"""The compiled loop that reads the plain rows of an hourly file, and says which lines are not plain.

A plain row is `second;speed;power;plan;quality`, and perhaps a secondary set-point and a last separator.
"""

import numpy as np
from numpy.typing import NDArray

from gridledger_common.core.quantities import MOST_DECIMAL_PLACES
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_common.series.compiled import inner, kernel
from gridledger_rulebooks.telemetry import ON, PLACES

Bytes = NDArray[np.uint8]

FIELDS = ("line", "second", "speed", "power", "plan", "quality", "secondary")
LINE, SECOND, SPEED, POWER, PLAN, QUALITY, SECONDARY = range(len(FIELDS))
BAD, GOOD, SUBSTITUTE = 0, ON, 2 * ON
LAST_SECOND = 3600
MOST_DIGITS = 7
_LF, _CR, _COMMA, _MINUS, _POINT, _ZERO, _COLON = b"\n\r,-.0:"
# What makes millionths of a number, by its count of decimals.
_SCALES = 10 ** np.arange(PLACES, -1, -1)


def scan(content: bytes, separator: str) -> tuple[Integers, list[int]]:
    """A table with a row for each of `FIELDS`, and the numbers of the other lines that are not empty."""
    # The last line feed ends every inner loop.
    text = np.frombuffer(content + b"\n", np.uint8)
    lines = np.count_nonzero(text == _LF)
    table, other_lines = np.empty((len(FIELDS), lines), np.int64), np.empty(lines, np.int64)
    rows, others = _scan(text, ord(separator), table, other_lines)
    return table[:, :rows], other_lines[:others].tolist()


@kernel
def _scan(text: Bytes, separator: int, table: Integers, other_lines: Integers) -> tuple[int, int]:
    at = rows = others = 0
    for line in range(1, len(other_lines) + 1):
        if not _ends_line(text, at):
            is_plain, at = _row(text, at, separator, table[:, rows])
            if is_plain:
                table[LINE, rows] = line
                rows += 1
            else:
                other_lines[others] = line
                others += 1
        while text[at] != _LF:
            at += 1
        at += 1
    return rows, others


@inner
def _ends_line(text: Bytes, at: int) -> bool:
    return bool(text[at] == _LF or (text[at] == _CR and text[at + 1] == _LF))


@inner
def _row(text: Bytes, at: int, separator: int, row: Integers) -> tuple[bool, int]:
    """Fills in a row. It gives whether the line is plain, and the place at which it stopped."""
    row[SECOND], at = _whole_number(text, at)
    if not (0 <= row[SECOND] <= LAST_SECOND and (text[at] == separator or text[at] == _COLON)):
        return False, at
    row[SECONDARY] = MISSING
    for field in range(SPEED, SECONDARY + 1):
        row[field], at = _number(text, at + 1, separator)
        if row[field] == MISSING:
            return False, at
        is_separated = text[at] == separator
        if field >= QUALITY and _ends_line(text, at + is_separated):
            return row[QUALITY] in (BAD, GOOD, SUBSTITUTE), at
        if not is_separated:
            break
    return False, at


@inner
def _digit(text: Bytes, at: int) -> int:
    """Its value, which is outside 0 to 9 for any other byte. An unsigned index is quicker to check."""
    return int(np.int64(text[np.uint64(at)])) - _ZERO


@inner
def _whole_number(text: Bytes, start: int) -> tuple[int, int]:
    """The number, or `MISSING`, and the place after it."""
    value, at = 0, start
    while 0 <= _digit(text, at) <= 9:
        value = value * 10 + _digit(text, at)
        at += 1
    return value if 0 < at - start <= MOST_DIGITS else MISSING, at


@inner
def _number(text: Bytes, start: int, separator: int) -> tuple[int, int]:
    """A number in millionths, with halves rounded away from zero, or `MISSING`; and the place after it."""
    is_negative = text[start] == _MINUS
    value, at = _whole_number(text, start + 1 if is_negative else start)
    if value == MISSING:
        return MISSING, at
    decimals = 0
    if text[at] == _POINT or (text[at] == _COMMA and separator != _COMMA):
        at += 1
        while 0 <= _digit(text, at) <= 9:
            if decimals < PLACES:
                value = value * 10 + _digit(text, at)
            elif decimals == PLACES:
                value += _digit(text, at) >= 5
            decimals += 1
            at += 1
    if decimals > MOST_DECIMAL_PLACES:
        return MISSING, at
    value *= _SCALES[min(decimals, PLACES)]
    return -value if is_negative else value, at
