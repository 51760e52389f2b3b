from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import FOREVER
from gridledger_common.core.text import InputFile
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market
from gridledger_metering.formats.xml_80020 import XML_80020, XmlOptions, read_80020
from gridledger_metering.rules.layouts.codes import code_parts
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint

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


def test_what_is_left_out_is_warned_of():
    periods = '<period start="0000" end="0030"><value>4</value></period>'
    others = f'<deliverygroup code="G1">{periods}</deliverygroup>\n<peretok>{periods * 2}</peretok>\n'
    found = read(CLEAN.replace("</area>", f'\n{others}<measuringpoint code="78"/></area>').encode())
    assert [(warning.place.line, warning.message.rpartition("so ")[2]) for warning in found.warnings[:3]] == [
        (8, "<deliverygroup> G1 is left out, with its 1 values"),
        (9, "<peretok> is left out, with its 2 values"),
        (10, "<measuringpoint> 78 has no channel"),
    ]


def imported(text, market_zone, stored=(), **options):
    master = [Market(code="ru", zone=market_zone), MeteringPoint(code="77", market="ru", owner="ann")]
    known = Known(Directory(master), MemorySource(stored, ZoneInfo(market_zone)), FOREVER)
    reading = XML_80020.read(InputFile("day.xml", text.encode()), XmlOptions(**options), known)
    assert reading.faults == []
    return reading


def known_values(reading):
    return {
        (day.day.day, index): value
        for day in reading.records
        for index, value in enumerate(day.values)
        if value is not None
    }


FAR_EAST = CLEAN.replace('timezone="1"', 'timezone="3"')


def test_an_area_is_read_in_the_zone_that_it_names():
    assert known_values(imported(FAR_EAST, "Asia/Vladivostok")) == {(29, 0): 9.5, (29, 47): 2}
    # Khabarovsk is seven hours ahead of Moscow: its midnight is 17:00 of the day before.
    shifted = imported(FAR_EAST, "Europe/Moscow")
    assert known_values(shifted) == {(28, 34): 9.5, (29, 33): 2}
    next_day = imported(FAR_EAST.replace("20211029", "20211030"), "Europe/Moscow", shifted.records)
    assert known_values(next_day) == {(29, 33): 2, (29, 34): 9.5, (30, 33): 2}


def test_a_zone_that_is_given_counts_and_an_unknown_one_is_asked_for():
    reading = imported(FAR_EAST, "Europe/Moscow", zone="Europe/Moscow")
    assert known_values(reading) == {(29, 0): 9.5, (29, 47): 2}
    assert "says that it keeps Asia/Vladivostok" in reading.warnings[0].message
    with pytest.raises(Refused, match=r"line 4, timezone: .* for '7', name the zone"):
        imported(CLEAN.replace('timezone="1"', 'timezone="7"'), "Europe/Moscow")


@pytest.mark.parametrize(("text", "day", "first"), [(CLEAN, 29, 0), (FAR_EAST, 28, 34)])
def test_a_half_hour_keeps_its_stored_quarters_unless_its_sum_changes(text, day, first):
    def quarters_after(*stored):
        quarters = [None] * 2 * first + [*stored] + [None] * (94 - 2 * first)
        before = HalfHourDay(point="77", channel="active_in", day=f"2021-10-{day}", quarter_hours=quarters)
        after = imported(text, "Europe/Moscow", [before]).records[0]
        assert after.values[first] == 9.5
        return after.quarter_hours and after.quarter_hours[2 * first : 2 * first + 2]

    assert quarters_after("4", "5.5") == (4, 5.5)
    assert quarters_after("4", "5") is None
