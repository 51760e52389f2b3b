"""The compiled half of `blocks`, which describes the layout. A table has one row for each column of a block.

Compiled code checks no index, so `_column_end` checks every length before anything is read by it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gridledger_common.blocks import COUNT_BYTES, HEAD_BYTES, LARGEST_VALUE, MISSING, Integers
from gridledger_common.compiled import inner, kernel, trailing_zeros

Bytes = NDArray[np.uint8]

FAILED = -1
_TELLING_STEPS = 32


@inner
def _put(field: Bytes, value: int) -> None:
    for byte in range(len(field)):
        field[byte] = value >> 8 * byte & 255


@inner
def _get(content: Bytes, at: int) -> int:
    value = 0
    for byte in range(8):
        value |= int(np.int64(content[at + byte])) << 8 * byte
    return value


@inner
def _fill(values: Integers, value: int) -> None:
    for row in range(len(values)):
        values[row] = value


@inner
def _extremes(values: Integers) -> tuple[int, int]:
    least = greatest = values[0] if len(values) else 0
    for row in range(len(values)):
        least, greatest = min(least, values[row]), max(greatest, values[row])
    return least, greatest


@inner
def _gather(values: Integers, bits: Bytes, known: Integers) -> int:
    """Fills in the values that are not missing, sets their rows' bits, and gives their count."""
    count = 0
    for row in range(len(values)):
        if not row & 7:
            bits[row >> 3] = 0
        if values[row] != MISSING:
            bits[row >> 3] |= 128 >> (row & 7)
            known[count] = values[row]
            count += 1
    return count


@inner
def _is_even(known: Integers) -> bool:
    """Whether all differences are the same. There must be one."""
    step, deviations = known[1] - known[0], 0
    if known[-1] - known[-2] != step or known[len(known) // 2] - known[len(known) // 2 - 1] != step:
        return False
    for row in range(len(known) - 1):
        deviations |= known[row + 1] - known[row] - step
    return not deviations


@inner
def _common_divisor(known: Integers) -> int:
    divisor = 0
    for row in range(len(known) - 1):
        if known[row + 1] != known[row]:
            divisor = math.gcd(divisor, known[row + 1] - known[row])
    return divisor


@inner
def _inverse(odd: np.uint64) -> np.uint64:
    """The number whose product with it is 1 in 64 bits. Each round doubles the bits that are right."""
    inverse = odd
    for _ in range(5):
        inverse *= np.uint64(2) - odd * inverse
    return inverse


@inner
def _divided_exactly(known: Integers, divisor: int, steps: Integers) -> bool:
    """Multiplying by the inverse is far quicker than dividing, and overflows where there is a remainder."""
    shift = trailing_zeros(divisor)
    inverse, step_bits, quotient_bits = _inverse(np.uint64(divisor >> shift)), 0, 0
    for row in range(len(steps)):
        step = known[row + 1] - known[row]
        # Only unsigned numbers may overflow.
        steps[row] = quotient = np.int64(np.uint64(step >> shift) * inverse)
        step_bits |= step
        quotient_bits |= int(quotient ^ quotient >> 63)
    return bool(not step_bits & (1 << shift) - 1 and quotient_bits < 2 * LARGEST_VALUE // divisor)


@inner
def _divide_steps(known: Integers, steps: Integers) -> int:
    """Fills in the differences, divided by their greatest common divisor, and gives that."""
    # The first few nearly always settle it.
    divisor = _common_divisor(known[: _TELLING_STEPS + 1]) or _common_divisor(known)
    if divisor == 1:
        for row in range(len(steps)):
            steps[row] = known[row + 1] - known[row]
    elif not _divided_exactly(known, divisor, steps):
        divisor = _common_divisor(known)
        for row in range(len(steps)):
            steps[row] = (known[row + 1] - known[row]) // divisor
    return divisor


@inner
def _put_planes(steps: Integers, planes: Bytes) -> int:
    """Zigzags the steps, lays them out and gives the count of planes."""
    bits = 0
    for row in range(len(steps)):
        steps[row] = steps[row] << 1 ^ steps[row] >> 63
        bits |= steps[row]
    width = 0
    while width < 8 and bits >> 8 * width:
        plane = planes[width * len(steps) :]
        for row in range(len(steps)):
            plane[row] = steps[row] >> 8 * width
        width += 1
    return width


@inner
def _put_column(values: Integers, from_first: bool, content: Bytes, head: int, scratch: Integers) -> int:
    least, greatest = _extremes(values)
    known, at, width, divisor = values, head + HEAD_BYTES, 0, 1
    content[head] = least == MISSING
    if least == MISSING:
        at += (len(values) + 7) // 8
        known = scratch[len(values) :]
        known = known[: _gather(values, content[head + HEAD_BYTES : at], known)]
        least, greatest = _extremes(known)
    if max(-least, greatest) >= LARGEST_VALUE:
        return FAILED
    if least != greatest and _is_even(known):
        divisor = known[1] - known[0] + 1
    elif least != greatest:
        steps = scratch[: len(known) - 1]
        divisor = _divide_steps(known, steps)
        width = _put_planes(steps, content[at:])
    content[head + 1] = width
    _put(content[head + 2 : head + 10], known[0] if len(known) and not from_first else 0)
    _put(content[head + 10 : head + HEAD_BYTES], divisor)
    return at + width * (len(known) - 1)


@kernel
def put_table(
    table: Integers, from_first: int, names: Bytes, order: Integers, content: Bytes, scratch: Integers
) -> int:
    """The length of the content, or `FAILED` if a value is too large. `scratch` is two columns long."""
    _put(content[:COUNT_BYTES], table.shape[1])
    at = int(np.int64(COUNT_BYTES))
    for column in order:
        for byte in range(names[column, 0] + 1):
            content[at + byte] = names[column, byte]
        at = _put_column(table[column], column < from_first, content, at + 1 + names[column, 0], scratch)
        if at == FAILED:
            break
    return at


@inner
def _has_value(bits: Bytes, row: int) -> bool:
    return bool(bits[row >> 3] & 128 >> (row & 7))


@inner
def _known_count(content: Bytes, head: int, count: int) -> int:
    if not content[head]:
        return count
    known, bits = 0, content[head + HEAD_BYTES :]
    for row in range(count):
        known += _has_value(bits, row)
    return known


@inner
def _column_end(content: Bytes, at: int, count: int) -> int:
    """Where the column that starts at a place ends, or `FAILED` if the content cannot hold it."""
    head = at + 1 + content[at]
    planes = head + HEAD_BYTES
    if planes > len(content) or content[head + 1] > 8:
        return FAILED
    planes += (count + 7) // 8 if content[head] else 0
    if planes > len(content):
        return FAILED
    end = planes + content[head + 1] * max(_known_count(content, head, count) - 1, 0)
    return end if end <= len(content) else FAILED


@inner
def _get_known(planes: Bytes, width: int, first: int, divisor: int, known: Integers) -> None:
    if not width or not len(known):
        for row in range(len(known)):
            known[row] = first
            first += divisor - 1
        return
    steps = known[1:]
    for row in range(len(steps)):
        steps[row] = planes[row]
    for number in range(1, width):
        plane = planes[number * len(steps) :]
        for row in range(len(steps)):
            steps[row] |= np.int64(plane[row]) << 8 * number
    quotient = 0
    known[0] = first
    for row in range(len(steps)):
        quotient += steps[row] >> 1 ^ -(steps[row] & 1)
        steps[row] = first + quotient * divisor


@inner
def _get_column(content: Bytes, head: int, values: Integers) -> None:
    known, bits = _known_count(content, head, len(values)), content[head + HEAD_BYTES :]
    planes = bits[(len(values) + 7) // 8 if content[head] else 0 :]
    _get_known(planes, content[head + 1], _get(content, head + 2), _get(content, head + 10), values[:known])
    # From the end, so that no value is overwritten before it has moved to its row.
    for row in range(len(values) - 1 if content[head] else -1, -1, -1):
        if _has_value(bits, row):
            known -= 1
            values[row] = values[known]
        else:
            values[row] = MISSING


@inner
def _is_named(content: Bytes, at: int, name: Bytes) -> bool:
    byte = 0
    while byte <= name[0] and content[at + byte] == name[byte]:
        byte += 1
    return bool(byte > name[0])


@kernel
def get_table(content: Bytes, count: int, names: Bytes, table: Integers, first: int, starts: Integers) -> int:
    """Fills in the named columns from the place `first`, and where each of the block's columns starts.

    It gives the count of those, or `FAILED`.
    """
    at, found = int(np.int64(COUNT_BYTES)), 0
    while at < len(content):
        if found == len(starts):
            return FAILED
        starts[found] = at
        at, found = _column_end(content, at, count), found + 1
        if at == FAILED:
            return FAILED
    for column in range(len(names)):
        values = table[column][first : first + count]
        for at in starts[:found]:
            if _is_named(content, at, names[column]):
                _get_column(content, at + 1 + content[at], values)
                break
        else:
            _fill(values, MISSING)
    return found
