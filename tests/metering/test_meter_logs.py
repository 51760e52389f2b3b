import struct
from datetime import date, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.models import validated
from gridledger_common.core.periods import HALF_HOUR, MINUTE, Period, parse_instant
from gridledger_metering.formats.meter_logs import clock_offset_seconds, number_in, series_in
from gridledger_metering.rules.collection.connections import RegisterMap
from gridledger_metering.rules.collection.readout import Readout

KYIV = ZoneInfo("Europe/Kyiv")


def local_map(offset=6, **log):
    profile = {
        "address": 0,
        "entries": 60,
        "entry_registers": 7,
        "columns": [{"channel": "active_in", "offset": offset, "type": "uint16"}],
        **log,
    }
    return validated(
        RegisterMap,
        {"market": "ua", "name": "m", "stamp": "fields", "zone": "Europe/Kyiv", "profile": profile},
    )


@pytest.mark.parametrize(
    ("words", "kind", "order", "value"),
    [
        ([1, 2], "uint32", "big", 65538),
        ([2, 1], "uint32", "little", 65538),
        ([0xFFFF, 0xFFFE], "int32", "big", -2),
        (struct.unpack(">2H", struct.pack(">f", 0.1)), "float32", "big", Decimal("0.1")),
        ([0xFFFF, 0xFFFF], "uint32", "big", None),
        ([0x7FFF, 0xFFFF], "int32", "big", None),
        ([0x7FC0, 0], "float32", "big", None),
        ([0, 0], "uint32", "big", 0),
    ],
)
def test_numbers_and_marks_of_no_value(words, kind, order, value):
    assert number_in(words, kind, order) == value


@pytest.mark.parametrize("day", [date(2026, 10, 25), date(2026, 3, 29)])
@pytest.mark.parametrize("turned", [0, 7, 8, 9, 30])
@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("by_old_time", [False, True])
def test_a_ring_of_local_stamps_keeps_each_interval_of_a_clock_change_once(
    day, turned, newest_first, by_old_time
):
    slots = list(Period.day(day, KYIV).split(HALF_HOUR))
    stamps = [
        each.start.astimezone(KYIV) + HALF_HOUR if by_old_time else each.end.astimezone(KYIV)
        for each in slots
    ]
    entries = [[*stamp.timetuple()[:6], number] for number, stamp in enumerate(stamps)] + [[0] * 7] * 3
    ring = (entries[turned:] + entries[:turned])[:: -1 if newest_first else 1]
    layout = local_map(newest_first=newest_first)
    series = series_in([word for entry in ring for word in entry], layout.profile, layout, HALF_HOUR)
    assert series["active_in"] == {slot.end: number for number, slot in enumerate(slots)}


def test_a_half_hour_that_lacks_a_quarter_is_missing():
    start = parse_instant("2026-03-10", KYIV)
    quarters = {start + timedelta(minutes=minutes): Decimal("1.25") for minutes in (0, 15, 30)}
    day = Period.day(date(2026, 3, 10), KYIV)
    read = Readout(15 * MINUTE, {"active_in": quarters}).day_energy("active_in", day)
    assert read.values == (Decimal("2.5"), *[None] * 47)
    assert read.quarter_hours == (*[Decimal("1.25")] * 3, *[None] * 93)


def test_a_clock_in_the_repeated_hour_is_not_an_hour_off():
    now = parse_instant("2026-10-25T03:15:00+02:00")
    assert clock_offset_seconds([26, 10, 25, 3, 14, 48], local_map(), now) == -12


@pytest.mark.parametrize(
    ("offset", "words"), [(5, "active_in and the stamp share offset 5"), (7, "runs past the entry")]
)
def test_a_column_out_of_place_is_refused(offset, words):
    with pytest.raises(Refused, match=words):
        local_map(offset)


def test_a_value_that_cannot_be_energy_names_its_likely_cause():
    layout = local_map(entry_registers=8, columns=[{"channel": "active_in", "offset": 6, "type": "float32"}])
    with pytest.raises(ValueError, match="word order"):
        series_in([2026, 3, 10, 0, 30, 0, 0x7F00, 0x3F80], layout.profile, layout, HALF_HOUR)


def test_a_day_end_has_its_tariffs():
    columns = [
        {"channel": "active_in", "offset": offset, "type": "uint16", "tariff": tariff}
        for offset, tariff in ((6, None), (7, 1), (8, 3))
    ]
    log = {"address": 0, "entries": 1, "entry_registers": 9, "columns": columns}
    fields = local_map().body()
    layout = validated(RegisterMap, {**fields, "day_ends": log})
    total, *tariffs = (
        series_in([2026, 3, 11, 0, 0, 0, 30, 10, 20], layout.day_ends, layout, timedelta(1), tariff)
        for tariff in (None, 1, 3)
    )
    midnight = parse_instant("2026-03-11T00:00+02:00")
    assert total == {"active_in": {midnight: 30}}
    readout = Readout(tariffs=dict(zip((1, 3), tariffs, strict=True)))
    assert readout.tariffs_at("active_in", midnight) == (10, None, 20)
    assert readout.tariffs_at("active_out", midnight) == ()
    with pytest.raises(Refused, match="needs a column for its total"):
        validated(RegisterMap, {**fields, "day_ends": {**log, "columns": columns[1:]}})
    with pytest.raises(Refused, match="only the columns of day_ends"):
        validated(RegisterMap, {**fields, "profile": log})
