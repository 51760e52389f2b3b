from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_metering.formats.xml_80020 import read_80020
from gridledger_metering.rules.layouts.codes import code_parts

CLEAN = """<?xml version="1.0" encoding="windows-1251"?>
<message class="80020" version="2">
<datetime><day>20211029</day></datetime><sender><name>Станция</name><inn>1000000000</inn></sender>
<area timezone="1"><measuringpoint code="77"><measuringchannel code="01">
<period start="0000" end="0030"><value>9,5</value></period>
<period start="2330" end="0000"><value>2</value></period>
</measuringchannel></measuringpoint></area></message>
"""


def read(content):
    return read_80020(InputFile("day.xml", content), ZoneInfo("Europe/Moscow"))


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-8-sig", "utf-16"])
def test_the_bytes_decide_the_encoding(encoding):
    [row] = read(CLEAN.encode(encoding)).documents[0].rows
    assert (row.code, row.values) == ("7701", (Decimal("9.5"), *[None] * 46, 2))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("</message>", ""), "cut short"),
        (CLEAN.replace("9,5", "nine"), "line 5: 'nine' is not a number"),
        (CLEAN.replace('"2330" end="0000"', '"0000" end="0030"'), "line 6: the period from 0000 is repeated"),
        (CLEAN.replace('end="0030"', 'end="0100"'), "line 5: the period 0000 to 0100 is not a half-hour"),
        (CLEAN.replace("<message", '<!DOCTYPE message [<!ENTITY a "b">]><message'), "DOCTYPE"),
    ],
)
def test_a_broken_file_is_refused(text, cause):
    with pytest.raises(Refused, match=cause):
        read(text.encode())


def test_the_real_file_reads_whole(real_data):
    [path] = (real_data / "metering").glob("80020_*.xml")
    found = read(path.read_bytes())
    rows = found.documents[0].rows
    assert ([len(row.values) for row in rows], found.warnings) == ([48] * 4, [])
    assert (rows[0].code, rows[0].values[0], rows[-1].values[-1]) == ("56208007321310101", 950, 281)


def test_a_full_code_of_30818_splits_into_its_parts():
    assert list(code_parts("41070123004541").values()) == ["4", "1", "07", "0123", "0045", "4", "1"]
    assert code_parts("90021") is None
