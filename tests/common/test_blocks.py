import numpy as np
import pytest
import zstandard
from hypothesis import given
from hypothesis import strategies as st

from gridledger_common.blocks import LARGEST_VALUE, MISSING, DamagedBlock, pack, unpack

VALUES = st.just(MISSING) | st.integers(-1000, 1000) | st.integers(1 - LARGEST_VALUE, LARGEST_VALUE - 1)


@given(st.lists(st.tuples(VALUES, VALUES)))
def test_a_block_gives_back_every_value(rows):
    columns = {name: [row[at] for row in rows] for at, name in enumerate("ab")}
    unpacked = unpack(pack({name: np.array(values, np.int64) for name, values in columns.items()}))
    assert {name: values.tolist() for name, values in unpacked.items()} == columns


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
