"""The quick ways of reading a monitor file agree with plain ones. The parser is among the files' tests."""

import math
from datetime import date
from fractions import Fraction
from itertools import groupby, pairwise

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gridledger_ancillary.formats.monitor import signals as monitor_signals
from gridledger_ancillary.formats.monitor.archive import opened
from gridledger_ancillary.formats.monitor.scanner import SECOND, Survey, read_usual, rescale, stillness
from gridledger_ancillary.formats.monitor.tree import HourName
from gridledger_ancillary.formats.monitor.writer import zipped
from gridledger_common.blocks import MISSING
from gridledger_common.errors import Refused
from gridledger_common.formats.text import InputFile
from gridledger_common.master.fleet import Unit

VALUES = st.just(MISSING) | st.integers(-(10**13), 10**13) | st.integers(-100, 100)
UNIT = Unit(code="u", market="m", plant="p", installed_mw=300)


@given(st.lists(VALUES), st.integers(1, 10**5), st.sampled_from([1, 2, 60, 10**12]) | st.integers(1, 10**12))
def test_rescaling_is_exact(values, numerator, denominator):
    scaled = np.array(values, np.int64)
    rescale(scaled, numerator, denominator)
    assert scaled.tolist() == [
        each if each == MISSING else math.floor(Fraction(each * numerator, denominator) + Fraction(1, 2))
        for each in values
    ]


@given(st.lists(st.tuples(st.integers(0, 5), VALUES), min_size=1))
def test_a_survey_gives_the_extremes_and_the_order(rows):
    seconds, values = map(list, zip(*rows, strict=True))
    survey = Survey(np.array([seconds, seconds, values]))
    assert survey.least[SECOND:] == [min(seconds), min(values)]
    assert survey.greatest[SECOND:] == [max(seconds), max(values)]
    assert survey.seconds_rise == all(before < after for before, after in pairwise(seconds))


@given(st.lists(st.sampled_from([MISSING, 0, 2, 5]), min_size=1), st.integers(4, 8))
def test_stillness_overlooks_no_long_run_and_doubts_no_short_one(values, length):
    runs = [len(list(run)) for _, run in groupby(values)]
    may_repeat, *others, total = stillness(np.array(values, np.int64), length, 2)
    assert (max(runs) >= length) <= may_repeat <= (max(runs) >= length // 2)
    assert MISSING in values or total == sum(values)
    assert others == [
        runs[0],
        runs[-1],
        any(0 < abs(after - before) <= 2 for before, after in pairwise(values)),
    ]


def signals_of(text):
    columns, warnings = read_usual(text.encode()), []
    try:
        monitor_signals.to_signals(columns, Survey(columns), UNIT, InputFile("hour.txt", b""), warnings)
    except Refused as error:
        return str(error)
    return columns.tolist(), warnings


def test_an_ordinary_file_needs_no_care(monkeypatch):
    texts = [
        f"0;{speed};{power};{plan};1\n1;{speed};{power};{plan};1\n"
        for speed in ("0", "2699.9999", "2700", "3300", "3300.0001")
        for power in ("-240", "0", "0.000001", "3000", "3000.000001")
        for plan in ("0", "240", "3000.000001")
    ]
    quick = list(map(signals_of, texts))
    monkeypatch.setattr(monitor_signals._Scale, "is_ordinary", lambda self, survey: False)
    assert quick == list(map(signals_of, texts))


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
