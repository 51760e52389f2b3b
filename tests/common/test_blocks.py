import math
import struct
from contextlib import suppress
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta
from gridledger_common.series.blocks import LARGEST_VALUE, MISSING, MOST_ROWS, DamagedBlock, pack, unpack
from gridledger_rulebooks.telemetry import Samples, Trace, blocks_of, instant_at

VALUES = st.just(MISSING) | st.integers(-1000, 1000) | st.integers(1 - LARGEST_VALUE, LARGEST_VALUE - 1)
COLUMNS = st.lists(VALUES) | st.builds(
    lambda regular, step, last: [each * step for each in regular] + last,
    st.lists(st.integers(-300, 300), min_size=33, max_size=40)
    | st.sampled_from([range(40), range(9, -9, -1)]),
    st.sampled_from([0, 7, 1000, 2**52 + 1]),
    st.lists(VALUES, max_size=1),
)


def plain_column(name, values):
    """As the module's description has it."""
    known = [each for each in values if each != MISSING]
    steps = [after - before for before, after in pairwise(known)]
    divisor = math.gcd(*steps) or 1
    zigzag = [2 * abs(each // divisor) - (each < 0) for each in steps]
    if len(set(steps)) <= 1:
        divisor, zigzag = sum(steps[:1]) + 1, []
    width = (max(zigzag, default=0).bit_length() + 7) // 8
    has_gaps = len(known) < len(values)
    head = struct.pack("<?Bqq", has_gaps, width, known[0] if known else 0, divisor)
    bits = np.packbits([each != MISSING for each in values]).tobytes() if has_gaps else b""
    planes = bytes(each >> 8 * plane & 255 for plane in range(width) for each in zigzag)
    return bytes([len(name)]) + name.encode() + head + bits + planes


@given(COLUMNS)
def test_a_block_is_laid_out_as_described_and_gives_back_every_value(values):
    columns = {"b": values, "ab": values[::-1]}
    block = pack({name: np.array(each, np.int64) for name, each in columns.items()})
    content = struct.pack("<I", len(values)) + plain_column("ab", values[::-1]) + plain_column("b", values)
    assert zstandard.decompress(block[1:]) == content
    assert {name: each.tolist() for name, each in unpack(block).items()} == columns


@pytest.mark.parametrize("divisor", [2, 3, 100, 1024, 16_667, 2**40 + 1, 2**54])
@pytest.mark.parametrize("stray", [0, 1, -1, 4, 25, 2**39, LARGEST_VALUE - 1])
def test_a_late_step_that_breaks_the_common_divisor_is_kept_exactly(divisor, stray):
    values = [each % 3 * divisor for each in range(100)] + [stray]
    block = pack({"a": np.array(values, np.int64)})
    assert zstandard.decompress(block[1:]) == struct.pack("<I", len(values)) + plain_column("a", values)


@pytest.mark.parametrize("rows", [480, 1024, 1025, 3600, MOST_ROWS])
def test_a_long_block_is_one_frame_with_the_same_layout(rows):
    noise = np.random.default_rng(rows).integers(-5000, 5000, rows)
    columns = {"a": np.arange(rows), "b": noise, "c": np.where(noise > 0, noise // 100, MISSING)}
    plain = b"".join(plain_column(name, values.tolist()) for name, values in columns.items())
    assert zstandard.decompress(pack(columns)[1:]) == struct.pack("<I", rows) + plain


def test_any_one_wrong_byte_gives_an_error_or_whole_columns():
    content = zstandard.decompress(pack({"p": np.array([1, MISSING, 900]), "q": np.array([5, 6, 9])})[1:])
    for at in range(len(content)):
        for byte in (0, 1, 8, 127, 255):
            changed = content[:at] + bytes([byte]) + content[at + 1 :]
            with suppress(DamagedBlock):
                columns = unpack(b"\1" + zstandard.compress(changed))
                assert {len(each) for each in columns.values()} == {int.from_bytes(changed[:4], "little")}


SAMPLES = st.builds(
    lambda start, steps: dict(
        zip((start + np.cumsum([each for each, _ in steps])).tolist(), steps, strict=True)
    ),
    st.integers(0, 24),
    st.lists(
        st.tuples(st.sampled_from([1, 1, 1, 3]), st.sampled_from([MISSING, 1, 2])), min_size=1, max_size=6
    ),
)


@given(st.lists(st.tuples(st.sampled_from(["power_mw", "quality"]), SAMPLES), max_size=4))
def test_a_trace_has_the_last_value_that_was_given_for_each_second(sent):
    records, wanted = [], [(MISSING, -1)] * 20
    for source, (name, rows) in enumerate(sent):
        seconds, values = np.array(list(rows)), np.array([value for _, value in rows.values()])
        records += blocks_of("u", Samples(seconds, seconds, {name: values}), Meta(version=source + 1))
        for second, (_, value) in rows.items():
            if name == "power_mw" and value != MISSING and 5 <= second < 25:
                wanted[second - 5] = (value, source)
    trace = Trace(records, Period(instant_at(5), instant_at(5) + timedelta(seconds=20)), ["power_mw"])
    assert list(zip(trace.signals["power_mw"], trace.sources["power_mw"], strict=True)) == wanted


def test_version_1_as_its_description_has_it():
    # Four rows of "p" with one missing: 100, then steps of +2 and -1 times 10, zigzagged to 4 and 1.
    content = (
        b"\4\0\0\0" + b"\1p\1\1" + (100).to_bytes(8, "little") + (10).to_bytes(8, "little") + b"\xb0\4\1"
    )
    assert unpack(b"\1" + zstandard.compress(content))["p"].tolist() == [100, MISSING, 120, 110]


def test_overflow_is_an_error():
    with pytest.raises(OverflowError):
        pack({"a": np.array([LARGEST_VALUE])})


@pytest.mark.parametrize(
    "content",
    [
        b"\4\0",
        b"\xff\xff\xff\xff" + b"\1p\0\0" + bytes(16),
        b"\4\0\0\0" + b"\1p\0\x09" + bytes(100),
        b"\4\0\0\0" + b"\1p\0\1" + bytes(17),
    ],
    ids=["cut short", "four billion rows", "nine bytes a value", "too few values"],
)
def test_bytes_that_pack_did_not_write_are_an_error(content):
    with pytest.raises(DamagedBlock):
        unpack(b"\1" + zstandard.compress(content))
