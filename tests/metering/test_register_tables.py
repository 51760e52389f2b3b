"""Quadrants and tariffs, from a table to the rows of layout 30818."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_metering.formats.day_layouts import day_layouts
from gridledger_metering.formats.layouts import layout_text
from gridledger_metering.formats.meter_table import TableOptions
from gridledger_metering.formats.table_import import METER_TABLE
from tests.metering.test_meter_table import read
from tests.metering.test_two_sides import sides

AT = "2026-03-11 00:00"
QUADRANTS = ["reactive_in", "reactive_in_second", "reactive_out", "reactive_out_second"]


def registers(headings, *rows, **options):
    text = "\n".join([f"time;{headings}", *(f"{AT};{row}" for row in rows)])
    found = read(text, **{"holds": "registers", **options})
    shown = {each.channel: (each.value, *each.tariffs) for each in found.readings}
    assert len(shown) == len(found.readings)
    return shown, " ".join(warning.message for warning in found.warnings)


def imported(side, text, **options):
    source = MemorySource(side.stored.values(), side.market.tz)
    known = Known(side.directory, source, datetime(2026, 4, 1, tzinfo=UTC))
    return METER_TABLE.read(InputFile("table.csv", text.encode()), TableOptions(**options), known).records


@pytest.mark.parametrize(
    "headings",
    [
        "Q1;Q2;Q3;Q4",
        "R1, kvarh;R2, kvarh;R3, kvarh;R4, kvarh",
        "QI;QII;QIII;QIV",
        "R+ (Q1);R+ (Q2);R- (Q3);R- (Q4)",
        "Reactive quadrant 1;Reactive quadrant 2;quadrant_3;Квадрант 4",
        "прийом - реактив (квадрант 1);прийом - реактив (квадрант 2);віддача - реактив (квадрант 3);Q4",
        ";".join(QUADRANTS),
    ],
)
def test_each_quadrant_is_a_channel(headings):
    expected = {channel: (number,) for number, channel in enumerate(QUADRANTS, 1)}
    assert registers(headings, "1;2;3;4") == (expected, "")


def test_a_quadrant_of_the_other_direction_is_not_guessed():
    assert registers("A+;R+ (Q4)", "1;2") == ({"active_in": (1,)}, "the column 'R+ (Q4)' is left out")


@pytest.mark.parametrize(
    ("table", "expected", "left_out"),
    [
        (("R+;Q1;Q2", "30;10;20"), {"reactive_in": (10,), "reactive_in_second": (20,)}, "reactive_in"),
        (("R+;Q2", "30;20"), {"reactive_in": (30,)}, "quadrant_2"),
        (("R+;Q1", "30;10"), {"reactive_in": (30,)}, "quadrant_1"),
        (
            ("channel;reading", "R-;7", "Q3;3", "Q4;4"),
            {QUADRANTS[2]: (3,), QUADRANTS[3]: (4,)},
            "reactive_out",
        ),
    ],
)
def test_a_direction_and_its_quadrants_count_once(table, expected, left_out):
    shown, warnings = registers(*table)
    assert shown == expected
    assert warnings.startswith(f"{left_out} is left out")


@pytest.mark.parametrize(
    "table",
    [
        ("channel;reading;T1;T2;T3", "A+;60;10;20;30"),
        ("channel;Покази;Тариф 1;Т2;показання по тарифу 3 (С)", "прийом;60;10;20;30"),
        ("channel;tariff_3;Rate 2;Tariff 1, kWh;reading", "A+;30;20;10;60"),
        ("A+;A+ T1;A+ (T2);T3 A+", "60;10;20;30"),
        ("A+ total;active_in_t1;Import tariff 2;Прийом Т3, кВт·год", "60;10;20;30"),
        ("A+, MWh;A+ T1;A+, MWh (T2);A+ T3, kWh", "0.06;0.01;0.02;30"),
        ("channel;tariff;reading", "A+;T1;10", "A+;2;20", "A+;C;30", "A+;Сума;60"),
    ],
)
def test_tariffs_go_with_their_total(table):
    assert registers(*table) == ({"active_in": (60, 10, 20, 30)}, "")


def test_a_tariff_keeps_its_place_and_a_missing_total_is_not_invented():
    shown, warnings = registers("A+;A+ T1;A+ T3;A-;A- T1", "9;;4;;5")
    assert shown == {"active_in": (9, None, None, 4)}
    assert warnings == "m active_out has tariffs here, but no total; left out"


def test_tariffs_alone_are_added_up_with_a_warning():
    shown, warnings = registers("A+ T1;A+ T2", "1.5;2")
    assert shown == {"active_in": (Decimal("3.5"), Decimal("1.5"), 2)}
    assert "sum of its tariffs" in warnings


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (("channel;tariff;reading", "A+;night;1"), {}, "line 2, column tariff: 'night' is not a tariff"),
        (("A+ T1;A+ T2", "1;2"), {"holds": None}, "only tariffs; if they are readings, give the option"),
        (("A+;T1", "1;2"), {}, "no column or heading names the channel"),
        (("Q1;Q2;Q3;Q4", "1;2;3;4"), {"holds": None, "minutes": 60, "stamps": "start"}, "quarter-hours"),
    ],
)
def test_what_is_unclear_is_refused(table, options, cause):
    with pytest.raises(Refused, match=cause):
        registers(*table, **options)


def test_the_tariff_of_an_interval_changes_nothing():
    found = read("start,tariff,import\n2026-03-10 00:00,night,1\n2026-03-10 00:30,2,2\n")
    assert [list(day.values[:2]) for day in found.days] == [[1, 2]]


def test_a_points_quadrants_are_added_up():
    side, _ = sides()
    [day] = imported(side, "meter,start,Q1,Q2\n141,2026-03-10 00:00,1,2\n141,2026-03-10 00:30,3,\n")
    assert (day.point, day.channel, list(day.values[:2])) == ("141", "reactive_in", [3, None])


def test_layout_30818_has_each_quadrant_and_tariff():
    side, _ = sides()
    day = date(2026, 3, 10)
    side.meter(day)
    assert day_layouts(side.form(day), day).unread_registers == 1
    table = (
        f"meter,time,A+,A+ T1,A+ T2,A+ T3,Q1,Q2,Q3,Q4,Q4 T2\nmain,{AT},31.291,19.048,6.694,5.549,3,4,5,6,2"
    )
    side.keep(imported(side, table, holds="registers"))
    layouts = day_layouts(side.form(day), day)
    assert layouts.unread_registers == 0
    assert sorted(layout_text(layouts.documents["30818"]).split()[1:-1]) == [
        "(1411):31,291:19,048:6,694:5,549:",
        "(1413):3::::",
        "(1414):4::::",
        "(1415):5::::",
        "(1416):6::2::",
    ]
