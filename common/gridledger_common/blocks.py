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
MOST_ROWS = 100_000
MOST_COLUMNS = 64
_COUNT = struct.Struct("<I")
_COLUMN = struct.Struct("<?Bqq")
# Each value takes at most eight bytes and a bit, which leaves room for the names.
_MOST_BYTES = 9 * MOST_ROWS * MOST_COLUMNS


class DamagedBlock(ValueError):
    """Bytes that `pack` did not write. Blocks come from outside in evidence bundles."""


def pack(columns: Mapping[str, Integers]) -> bytes:
    """Columns have one length, and `MISSING` where there is no value. The same values give the same bytes."""
    lengths = {len(values) for values in columns.values()}
    if len(lengths) != 1:
        raise ValueError("a block needs columns of one length")
    if max(lengths) > MOST_ROWS or len(columns) > MOST_COLUMNS:
        raise ValueError(f"a block holds at most {MOST_ROWS:,} rows and {MOST_COLUMNS} columns")
    parts = [_COUNT.pack(lengths.pop())]
    for name in sorted(columns):
        parts += [bytes([len(name)]), name.encode("ascii"), *_packed_column(columns[name])]
    return bytes([FORMAT_VERSION]) + zstandard.compress(b"".join(parts))


def _packed_column(values: Integers) -> list[bytes]:
    present = values != MISSING
    known = values if present.all() else values[present]
    least, greatest = (int(known.min()), int(known.max())) if known.size else (0, 0)
    if max(-least, greatest) >= LARGEST_VALUE:
        raise OverflowError("a value is too large for a block")
    if least == greatest and known is values:
        return [_COLUMN.pack(False, 0, least, 1)]
    divisor, steps = _divided(known[1:] - known[:-1])
    zigzag = ((steps << 1) ^ (steps >> 63)).astype("<u8")
    width = (int(zigzag.max(initial=0)).bit_length() + 7) // 8
    planes = zigzag.view(np.uint8).reshape(-1, 8)[:, :width].T
    has_gaps = known.size < values.size
    head = _COLUMN.pack(has_gaps, width, int(known[0]) if known.size else 0, divisor)
    return [head, np.packbits(present).tobytes() if has_gaps else b"", planes.tobytes()]


def _divided(steps: Integers) -> tuple[int, Integers]:
    """The greatest common divisor, and the quotients. The first few steps nearly always settle it."""
    divisor = int(np.gcd.reduce(steps[:32]))
    if divisor == 1:
        return 1, steps
    if not divisor or (steps // divisor * divisor != steps).any():
        divisor = int(np.gcd.reduce(steps)) or 1
    return divisor, steps // divisor


def unpack(block: bytes) -> dict[str, Integers]:
    if block[:1] != bytes([FORMAT_VERSION]):
        raise DamagedBlock("a block of telemetry is damaged, or was written by a later release")
    try:
        if zstandard.frame_content_size(block[1:]) > _MOST_BYTES:
            raise ValueError("too large")
        return _unpacked_columns(zstandard.decompress(block[1:]))
    except (zstandard.ZstdError, struct.error, ValueError) as error:
        raise DamagedBlock("a block of telemetry is damaged, or past the limit of its size") from error


def _unpacked_columns(content: bytes) -> dict[str, Integers]:
    (count,) = _COUNT.unpack_from(content)
    columns: dict[str, Integers] = {}
    at = _COUNT.size
    while at < len(content):
        name_end = at + 1 + content[at]
        name = content[at + 1 : name_end].decode("ascii")
        if count > MOST_ROWS or len(columns) == MOST_COLUMNS or name in columns:
            raise ValueError("too many rows or columns")
        columns[name], at = _unpacked_column(content, name_end, count)
    return columns


def _unpacked_column(content: bytes, at: int, count: int) -> tuple[Integers, int]:
    has_gaps, width, first, divisor = _COLUMN.unpack_from(content, at)
    at += _COLUMN.size
    if width > 8:
        raise ValueError("too wide")
    if not has_gaps and not width:
        return np.full(count, first, np.int64), at
    present = np.ones(count, bool)
    if has_gaps:
        bits = np.frombuffer(content, np.uint8, (count + 7) // 8, at)
        present, at = np.unpackbits(bits, count=count).astype(bool), at + bits.size
    if (steps := int(np.count_nonzero(present)) - 1) < 0:
        return np.full(count, MISSING, np.int64), at
    zigzag = np.zeros(steps + 1, "<i8")
    for plane in range(width):
        zigzag.view(np.uint8)[8 + plane :: 8] = np.frombuffer(content, np.uint8, steps, at + plane * steps)
    differences = ((zigzag >> 1) ^ -(zigzag & 1)) * divisor
    differences[0] = first
    values = known = differences.cumsum()
    if has_gaps:
        values = np.full(count, MISSING, np.int64)
        values[present] = known
    return values, at + steps * width
