"""The parts of reading a monitor file: the frequency, a frozen speed and the zip."""

import math
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger_ancillary.formats.monitor.archive import opened
from gridledger_ancillary.formats.monitor.scanner import scan
from gridledger_ancillary.formats.monitor.signals import frequency_uhz
from gridledger_ancillary.formats.monitor.speed import SpeedWatch
from gridledger_ancillary.formats.monitor.tree import HourName
from gridledger_ancillary.formats.monitor.writer import zipped
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.series.blocks import MISSING

VALUES = st.just(MISSING) | st.integers(-(10**13), 10**13) | st.integers(-100, 100)


@given(st.lists(VALUES), st.integers(1, 10**7))
def test_the_frequency_is_exact(speeds, rated_thousandths):
    found = frequency_uhz(np.array(speeds, np.int64), Decimal(rated_thousandths) / 1000)
    assert found.tolist() == [
        speed
        if speed == MISSING
        else math.floor(Fraction(50_000 * speed, rated_thousandths) + Fraction(1, 2))
        for speed in speeds
    ]


@pytest.mark.parametrize(("rows", "quality", "lines"), [(599, 1, []), (600, 1, [2]), (600, 0, [])])
def test_ten_minutes_of_one_speed_under_load_are_frozen(rows, quality, lines):
    text = "0;50.001;240;240;1\n" + f"1;50;240;240;{quality}\n" * rows + "2;50.001;240;240;1\n"
    found = SpeedWatch().see(
        datetime(2024, 9, 2, tzinfo=UTC), scan(text.encode(), ";")[0], InputFile("a", b"")
    )
    assert [fault.place.line for fault in found] == lines


def test_a_zip_with_any_wrong_byte_gives_its_text_or_is_refused():
    name, text = HourName(1, date(2024, 9, 2), 8), b"0;3000;240;240;1;\n" * 3
    packed = zipped([InputFile(f"{name.stem}.txt", text)])
    damaged = [packed[:at] for at in range(len(packed))] + [
        packed[:at] + bytes([packed[at] ^ bits]) + packed[at + 1 :]
        for at in range(len(packed))
        for bits in (1, 255)
    ]

    def outcome(content):
        try:
            return opened(name, InputFile(f"{name.stem}.txt.zip", content), []).content
        except Refused:
            return None

    assert outcome(packed) == text
    assert set(map(outcome, damaged)) == {text, None}
