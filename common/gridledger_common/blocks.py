"""Series as blocks: named columns of integers, packed small.

A block is one byte of format version, then a zstd frame. In version 1 the frame holds the count of rows
(u32), and for each column: its name (u8 length, ASCII), whether values are missing (u8), the bytes per
value (u8), the first value and the common divisor (i64 each), a bit for each row that has a value if any
is missing, and the differences between values, divided, zigzagged and laid out byte plane by byte plane.
If all differences are the same, they take no bytes, and the divisor is that difference plus one.
Numbers are little-endian.
"""

import threading
from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

Integers = NDArray[np.int64]

FORMAT_VERSION = 1
MISSING = np.iinfo(np.int64).min
LARGEST_VALUE = 2**61
MOST_ROWS = 100_000
MOST_COLUMNS = 64
COUNT_BYTES, HEAD_BYTES = 4, 18
_VERSION = bytes([FORMAT_VERSION])
_LONGEST_NAME = 255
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
        self.tight = zstandard.ZstdCompressor(compression_params=brief_search)
        self.loose = zstandard.ZstdCompressor(level=-200)
        self.opener = zstandard.ZstdDecompressor()


_coders = _Coders()


@cache
def _kernels() -> Any:
    """A process that opens no block does not pay for loading the compiler."""
    from gridledger_common import block_kernels

    return block_kernels


@lru_cache(maxsize=256)
def _spelled(names: tuple[str, ...]) -> tuple[NDArray[np.uint8], Integers]:
    """Each name as a block writes it, and the order in which they are written."""
    spelled = np.zeros((len(names), 1 + _LONGEST_NAME), np.uint8)
    for row, name in zip(spelled, names, strict=True):
        row[: 1 + len(name)] = [len(name), *name.encode("ascii")]
    return spelled, np.array(sorted(range(len(names)), key=names.__getitem__), np.int64)


def pack(columns: Mapping[str, Integers]) -> bytes:
    """Columns have one length, and `MISSING` where there is no value. The same values give the same bytes."""
    if len({len(values) for values in columns.values()}) != 1:
        raise ValueError("a block needs columns of one length")
    return pack_table(tuple(columns), np.array(list(columns.values()), np.int64))


def pack_table(
    names: tuple[str, ...], table: Integers, *, from_first: int = 0, loosely: bool = False
) -> bytes:
    """The table has a row for each name. Its first `from_first` rows are counted from their own first value.

    Packing `loosely` is quicker, for a block that is not stored.
    """
    columns, count = table.shape
    if columns != len(names):
        raise ValueError("a block needs a name for each column")
    if count > MOST_ROWS or columns > MOST_COLUMNS:
        raise ValueError(f"a block holds at most {MOST_ROWS:,} rows and {MOST_COLUMNS} columns")
    content = np.empty(COUNT_BYTES + columns * (1 + _LONGEST_NAME + HEAD_BYTES + 9 * count), np.uint8)
    scratch = np.empty(2 * count, np.int64)
    length = _kernels().put_table(np.ascontiguousarray(table), from_first, *_spelled(names), content, scratch)
    if length < 0:
        raise OverflowError("a value is too large for a block")
    laid_out = content[:length].data
    return _VERSION + (_coders.loose.compress(laid_out) if loosely else _tightly(laid_out, count))


def _tightly(content: memoryview, count: int) -> bytes:
    """zstd fits one code to each of its own blocks. Planes differ, so each gets about one block."""
    step = max(count, _SHORTEST_CODED_APART)
    stream, parts = _coders.tight.compressobj(size=len(content)), list[bytes]()
    edges = [*range(0, max(len(content) - step // 2, 1), step), len(content)]
    for start, end in pairwise(edges):
        ending = (
            zstandard.COMPRESSOBJ_FLUSH_BLOCK if end < len(content) else zstandard.COMPRESSOBJ_FLUSH_FINISH
        )
        parts += stream.compress(content[start:end]), stream.flush(ending)
    return b"".join(parts)


def _opened(block: bytes) -> tuple[bytes, int]:
    """The content, and its count of rows."""
    if block[:1] != _VERSION:
        raise DamagedBlock("was written by a later release")
    frame = block[1:]
    try:
        fits = zstandard.frame_content_size(frame) <= _MOST_BYTES
        content = _coders.opener.decompress(frame) if fits else b""
    except zstandard.ZstdError as error:
        raise DamagedBlock from error
    count = int.from_bytes(content[:COUNT_BYTES], "little")
    if len(content) < COUNT_BYTES or count > MOST_ROWS:
        raise DamagedBlock
    return content, count


def _read(content: bytes, count: int, names: tuple[str, ...], table: Integers, first: int = 0) -> Integers:
    """Fills in the named columns, and gives the places at which all of the block's columns start."""
    starts = np.empty(MOST_COLUMNS, np.int64)
    found = _kernels().get_table(
        np.frombuffer(content, np.uint8), count, _spelled(names)[0], table, first, starts
    )
    if found < 0:
        raise DamagedBlock
    return starts[:found]


def unpack(block: bytes) -> dict[str, Integers]:
    content, count = _opened(block)
    starts = _read(content, count, (), np.empty((0, count), np.int64))
    written = [content[at + 1 : at + 1 + content[at]] for at in starts.tolist()]
    if len(set(written)) < len(written) or not all(map(bytes.isascii, written)):
        raise DamagedBlock
    names, table = tuple(map(bytes.decode, written)), np.empty((len(written), count), np.int64)
    _read(content, count, names, table)
    return dict(zip(names, table, strict=True))


def unpack_table(block: bytes, names: tuple[str, ...]) -> Integers:
    """A row for each name. That of a column which the block lacks is all `MISSING`."""
    content, count = _opened(block)
    table = np.empty((len(names), count), np.int64)
    _read(content, count, names, table)
    return table


def unpack_into(table: Integers, start: int, end: int, block: bytes, names: tuple[str, ...]) -> None:
    """The same, straight into some places of a table. The block must have a row for each.

    Places beyond either end of the table are left out.
    """
    content, count = _opened(block)
    if count != end - start:
        raise DamagedBlock
    if len(table) != len(names):
        raise ValueError("the table needs a row for each name")
    first, last = max(start, 0), min(end, table.shape[1])
    if (first, last) == (start, end):
        _read(content, count, names, table, start)
    elif first < last:
        table[:, first:last] = unpack_table(block, names)[:, first - start : last - start]
