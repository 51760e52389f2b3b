"""Series as blocks: named columns of integers, packed small.

A block is one byte of format version, then a zstd frame. In version 1 the frame holds the count of rows
(u32), and for each column: its name (u8 length, ASCII), whether values are missing (u8), the bytes per
value (u8), the first value and the common divisor (i64 each), a bit for each row that has a value if any
is missing, and the differences between values, divided, zigzagged and laid out byte plane by byte plane.
If all differences are the same, they take no bytes, and the divisor is that difference plus one.
Numbers are little-endian.
"""

import struct
import threading
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

FORMAT_VERSION = 1
MISSING = np.iinfo(np.int64).min
LARGEST_VALUE = 2**61
MOST_ROWS = 100_000
MOST_COLUMNS = 64
_VERSION = bytes([FORMAT_VERSION])
_COUNT = struct.Struct("<I")
_COLUMN_HEAD = struct.Struct("<?Bqq")
_SHORTEST_CODED_APART = 1024
# Each value takes at most eight bytes and a bit, which leaves room for the names.
_MOST_BYTES = 9 * MOST_ROWS * MOST_COLUMNS


class DamagedBlock(ValueError):
    """Bytes that `pack` did not write. Blocks come from outside in evidence bundles."""

    def __init__(self, or_else: str = "past the limit of its size") -> None:
        super().__init__(f"a block of telemetry is damaged, or {or_else}")


class _Coders(threading.local):
    """Setting a coder up costs more than a small block does, and two threads cannot share one."""

    def __init__(self) -> None:
        # Differences are mostly noise, so a closer search for repeats costs time and saves next to nothing.
        brief_search = zstandard.ZstdCompressionParameters.from_level(1, min_match=7, hash_log=8)
        self.compressor = zstandard.ZstdCompressor(compression_params=brief_search)
        self.decompressor = zstandard.ZstdDecompressor()


_coders = _Coders()


def pack(columns: Mapping[str, Integers]) -> bytes:
    """Columns have one length, and `MISSING` where there is no value. The same values give the same bytes."""
    if len(lengths := {len(values) for values in columns.values()}) != 1:
        raise ValueError("a block needs columns of one length")
    [count] = lengths
    if count > MOST_ROWS or len(columns) > MOST_COLUMNS:
        raise ValueError(f"a block holds at most {MOST_ROWS:,} rows and {MOST_COLUMNS} columns")
    encoded = (_encoded(name, np.asarray(columns[name], np.int64)) for name in sorted(columns))
    return _VERSION + _compressed(b"".join([_COUNT.pack(count), *encoded]), count)


def _encoded(name: str, values: Integers) -> bytes:
    known, bitmap = values, b""
    if (lowest := values.min(initial=0)) == MISSING:
        present = values != MISSING
        known, bitmap = values[present], np.packbits(present).tobytes()
        lowest = known.min(initial=0)
    if max(-lowest, known.max(initial=0)) >= LARGEST_VALUE:
        raise OverflowError("a value is too large for a block")
    width, divisor, planes = _byte_planes(known[1:] - known[:-1])
    head = _COLUMN_HEAD.pack(bool(bitmap), width, known[0] if known.size else 0, divisor)
    return bytes([len(name)]) + name.encode("ascii") + head + bitmap + planes


def _byte_planes(steps: Integers) -> tuple[int, int, bytes]:
    """The bytes per value, the divisor and the planes."""
    if not steps.size:
        return 0, 1, b""
    if not np.count_nonzero(steps != steps[0]):
        return 0, int(steps[0]) + 1, b""
    divisor = int(np.gcd.reduce(steps))
    quotients = steps // divisor
    zigzag = (quotients << 1 ^ quotients >> 63).astype("<i8", copy=False).view("<u8")
    width = (int(zigzag.max()).bit_length() + 7) // 8
    return width, divisor, zigzag.view(np.uint8).reshape(-1, 8).T[:width].tobytes()


def _compressed(content: bytes, count: int) -> bytes:
    """zstd fits one code to each of its own blocks. Planes differ, so each gets about one block."""
    step = max(count, _SHORTEST_CODED_APART)
    stream, parts = _coders.compressor.compressobj(size=len(content)), list[bytes]()
    edges = [*range(0, max(len(content) - step // 2, 1), step), len(content)]
    for start, end in pairwise(edges):
        ending = (
            zstandard.COMPRESSOBJ_FLUSH_BLOCK if end < len(content) else zstandard.COMPRESSOBJ_FLUSH_FINISH
        )
        parts += stream.compress(content[start:end]), stream.flush(ending)
    return b"".join(parts)


def unpack(block: bytes, only: Collection[str] | None = None) -> dict[str, Integers]:
    """A block's columns, or those of the named ones that it has."""
    content = _decompressed(block)
    try:
        columns = list(_columns_in(content))
    except (ValueError, IndexError, struct.error) as error:
        raise DamagedBlock from error
    if len({column.name for column in columns}) < len(columns):
        raise DamagedBlock
    return {column.name: column.values() for column in columns if only is None or column.name in only}


def _decompressed(block: bytes) -> bytes:
    if block[:1] != _VERSION:
        raise DamagedBlock("was written by a later release")
    frame = block[1:]
    try:
        if zstandard.frame_content_size(frame) > _MOST_BYTES:
            raise DamagedBlock
        return _coders.decompressor.decompress(frame)
    except zstandard.ZstdError as error:
        raise DamagedBlock from error


class _Column(NamedTuple):
    name: str
    first: int
    divisor: int
    planes: NDArray[np.uint8]
    """A row for each byte of a difference, the lowest first."""
    present: Mask | None
    """None if no value is missing."""
    known_count: int

    def values(self) -> Integers:
        if len(self.planes):
            zigzag = self.planes[-1].astype(np.int64)
            for plane in self.planes[-2::-1]:
                zigzag = zigzag << 8 | plane
            known = np.full(self.known_count, self.first)
            np.multiply(zigzag >> 1 ^ -(zigzag & 1), self.divisor, out=known[1:])
            known.cumsum(out=known)
        else:
            known = self.first + np.arange(self.known_count) * (np.array([self.divisor]) - 1)
        if self.present is None:
            return known
        values = np.full(len(self.present), MISSING)
        values[self.present] = known
        return values


def _columns_in(content: bytes) -> Iterator[_Column]:
    """numpy and struct raise an error for any length that the content cannot hold."""
    [count], at = _COUNT.unpack_from(content), _COUNT.size
    if count > MOST_ROWS:
        raise ValueError("too many rows")
    for _ in range(MOST_COLUMNS):
        if at == len(content):
            return
        head = at + 1 + content[at]
        name = content[at + 1 : head].decode("ascii")
        has_gaps, width, first, divisor = _COLUMN_HEAD.unpack_from(content, head)
        if width > 8:
            raise ValueError("too many bytes for a value")
        at, present, known_count = head + _COLUMN_HEAD.size, None, count
        if has_gaps:
            bitmap = np.frombuffer(content, np.uint8, (count + 7) // 8, at)
            present = np.unpackbits(bitmap, count=count).astype(bool)
            at, known_count = at + bitmap.size, int(np.count_nonzero(present))
        steps = max(known_count - 1, 0)
        planes = np.frombuffer(content, np.uint8, width * steps, at).reshape(width, steps)
        at += planes.size
        yield _Column(name, first, divisor, planes, present, known_count)
    if at < len(content):
        raise ValueError("too many columns")
