"""Series as blocks: named columns of integers, packed small.

A block is one byte of format version, then a zstd frame. In version 1 the frame holds the count of rows
(u32), and for each column: its name (u8 length, ASCII), whether values are missing (u8), the bytes per
value (u8), the first value and the common divisor (i64 each), a bit for each row that has a value if any
is missing, and the differences between values, divided, zigzagged and laid out byte plane by byte plane.
Numbers are little-endian.
"""

import struct
from collections.abc import Mapping

import numpy as np
import zstandard
from numpy.typing import NDArray

Integers = NDArray[np.int64]

FORMAT_VERSION = 1
MISSING = np.iinfo(np.int64).min
LARGEST_VALUE = 2**61
_COUNT = struct.Struct("<I")
_COLUMN = struct.Struct("<?Bqq")


def pack(columns: Mapping[str, Integers]) -> bytes:
    """Columns have one length, and `MISSING` where there is no value. The same values give the same bytes."""
    lengths = {len(values) for values in columns.values()}
    if len(lengths) != 1:
        raise ValueError("a block needs columns of one length")
    parts = [_COUNT.pack(lengths.pop())]
    for name in sorted(columns):
        parts += [bytes([len(name)]), name.encode("ascii"), *_packed_column(columns[name])]
    return bytes([FORMAT_VERSION]) + zstandard.compress(b"".join(parts))


def _packed_column(values: Integers) -> list[bytes]:
    present = values != MISSING
    known = values[present]
    if known.size and np.abs(known).max() >= LARGEST_VALUE:
        raise OverflowError("a value is too large for a block")
    steps = np.diff(known)
    divisor = int(np.gcd.reduce(steps)) or 1
    steps //= divisor
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<u8")
    width = (int(zigzag.max(initial=0)).bit_length() + 7) // 8
    planes = zigzag.view(np.uint8).reshape(-1, 8)[:, :width].T
    has_gaps = known.size < values.size
    head = _COLUMN.pack(has_gaps, width, int(known[0]) if known.size else 0, divisor)
    return [head, np.packbits(present).tobytes() if has_gaps else b"", planes.tobytes()]


def unpack(block: bytes) -> dict[str, Integers]:
    if block[:1] != bytes([FORMAT_VERSION]):
        raise ValueError("the block was written by a later release")
    content = zstandard.decompress(block[1:])
    (count,) = _COUNT.unpack_from(content)
    columns, at = {}, _COUNT.size
    while at < len(content):
        name_end = at + 1 + content[at]
        name = content[at + 1 : name_end].decode("ascii")
        columns[name], at = _unpacked_column(content, name_end, count)
    return columns


def _unpacked_column(content: bytes, at: int, count: int) -> tuple[Integers, int]:
    has_gaps, width, first, divisor = _COLUMN.unpack_from(content, at)
    at += _COLUMN.size
    present = np.ones(count, bool)
    if has_gaps:
        bits = np.frombuffer(content, np.uint8, (count + 7) // 8, at)
        present, at = np.unpackbits(bits, count=count).astype(bool), at + bits.size
    values = np.full(count, MISSING, np.int64)
    if (steps := int(present.sum()) - 1) < 0:
        return values, at
    planes = np.zeros((steps, 8), np.uint8)
    planes[:, :width] = np.frombuffer(content, np.uint8, steps * width, at).reshape(width, steps).T
    zigzag = planes.view("<i8").ravel()
    values[present] = np.cumsum(np.concatenate(([first], ((zigzag >> 1) ^ -(zigzag & 1)) * divisor)))
    return values, at + steps * width
