import io
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_metering.formats.meter_table import TableOptions, read_meter_table
from gridledger_metering.formats.table_import import holds_meter_table

KYIV = ZoneInfo("Europe/Kyiv")
HALF = timedelta(minutes=30)


def read(content, **options):
    file = InputFile("data.csv", content if isinstance(content, bytes) else content.encode())
    return read_meter_table(file, TableOptions(**{"meter": "m", **options}), lambda name: KYIV)


def values(content, **options):
    [day] = read(content, **options).days
    return list(day.values)


def day_of(day, count, heading="start", shift=0, step=HALF, backwards=False):
    """A table whose nth interval holds n % 7, stamped by the local clock."""
    start = datetime.fromisoformat(day).replace(tzinfo=KYIV).astimezone(UTC)
    rows = [f"{(start + (n + shift) * step).astimezone(KYIV):%Y-%m-%d %H:%M},{n % 7}" for n in range(count)]
    return "\n".join([f"{heading},import", *(reversed(rows) if backwards else rows)])


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("heading", "shift"), [("start", 0), ("end", 1), ("time", 0), ("time", 1)])
@pytest.mark.parametrize(("day", "count"), [("2026-03-10", 48), ("2026-03-29", 46), ("2026-10-25", 50)])
def test_every_interval_is_kept_once_and_in_its_place(day, count, heading, shift, backwards):
    assert values(day_of(day, count, heading, shift, backwards=backwards)) == [n % 7 for n in range(count)]


@pytest.mark.parametrize(("heading", "shift"), [("start", 0), ("end", 1)])
def test_the_repeated_hour_of_an_hourly_table_is_kept(heading, shift):
    table = day_of("2026-10-25", 25, heading, shift, step=2 * HALF)
    assert values(table) == [Decimal(n // 2 % 7) / 2 for n in range(50)]


def test_ends_written_by_the_old_clock_are_read():
    ends = ["03:00", "03:30", "04:00", "03:30", "04:00", "04:30"]
    table = "end,import\n" + "".join(f"2026-10-25 {end},{n}\n" for n, end in enumerate(ends))
    assert values(table)[5:11] == [0, 1, 2, 3, 4, 5]


def test_a_time_that_does_not_exist_is_refused_with_its_line():
    with pytest.raises(Refused, match=r"line 3, column start: 2026-03-29 03:00:00 does not exist"):
        read("start,import\n2026-03-29 02:30,1\n2026-03-29 03:00,1\n")


def test_24_00_shows_that_stamps_mark_the_end():
    assert values("date,time,import\n10.03.2026,23:30,1\n10.03.2026,24:00,2\n")[-3:] == [None, 1, 2]


def test_stamps_that_cannot_be_told_name_the_option():
    table = "time,import\n2026-03-10 01:00,1\n2026-03-10 01:30,2\n"
    with pytest.raises(Refused, match="give the option stamps"):
        read(table)
    assert values(table, stamps="end")[:4] == [None, 1, 2, None]


@pytest.mark.parametrize(
    "table",
    [
        "start,A+,A-\n2026-03-10 00:00,5,2\n",
        "Початок;Прийом, кВт·год;Віддача, кВт·год\n10.03.2026 00:00;5;2\n",
        "start,channel,kWh\n2026-03-10 00:00,import,5\n2026-03-10 00:00,A-,2\n",
        "start,import MWh,export kW\n2026-03-10 00:00,0.005,4\n",
    ],
)
def test_import_and_export_are_two_channels(table):
    assert {day.channel: day.values[0] for day in read(table, minutes=30).days} == {
        "active_in": 5,
        "active_out": 2,
    }


def test_reactive_headings_may_carry_their_unit():
    days = read('start,"R+, kvarh",reactive_out_kvarh\n2026-03-10 00:00,5,2\n', minutes=30).days
    assert {day.channel: day.values[0] for day in days} == {"reactive_in": 5, "reactive_out": 2}


@pytest.mark.parametrize("number", ["1 234,5", "1,234.5", "1234.5"])
def test_numbers_are_read_as_people_write_them(number):
    assert values(f"start;import\n2026-03-10 00:00;{number}\n", minutes=30)[0] == Decimal("1234.5")


def test_a_lone_comma_before_three_digits_is_ambiguous():
    table = "start;import\n2026-03-10 00:00;1,234\n2026-03-10 00:30;1,234\n"
    with pytest.raises(Refused, match=r"may mean 1234 or 1\.234"):
        read(table)
    assert values(table, decimal_mark=",")[0] == Decimal("1.234")


def test_titles_blank_rows_and_footers_change_nothing():
    clean = day_of("2026-03-10", 48)
    untidy = (
        "Substation 7\nfor 10 March\n\n" + clean.replace("\n", "\n\n") + "\nTotal,141\nSigned: the engineer\n"
    )
    assert values(untidy) == values(clean)


def test_a_workbook_reads_as_its_csv():
    book = openpyxl.Workbook()
    book.active.append(["Start", "Import"])
    for n in range(48):
        book.active.append([datetime.fromisoformat("2026-03-10") + n * HALF, n % 7])
    book.save(stream := io.BytesIO())
    assert values(stream.getvalue()) == values(day_of("2026-03-10", 48))


def test_quarter_hours_add_up_and_a_lost_one_leaves_its_half_hour_missing():
    table = "start,import\n2026-03-10 00:00,3\n2026-03-10 00:15,2\n2026-03-10 00:30,1\n2026-03-10 00:45,\n"
    found = read(f"{table}2026-03-10 01:00,1\n2026-03-10 01:15,1\n")
    [day] = found.days
    assert (day.values[:2], day.quarter_hours[:4]) == ((5, None), (3, 2, 1, None))
    warning = "1 half-hours of m active_in lack a part, and are taken as missing; a whole quarter-hour"
    assert any(warning in each.message for each in found.warnings)


def test_two_values_for_one_interval_are_refused():
    with pytest.raises(Refused, match="line 3, column import: line 2 has another value"):
        read("start,import\n2026-03-10 00:00,3\n2026-03-10 00:00,2\n", minutes=30)


def test_rising_values_are_not_taken_for_intervals_in_silence():
    table = "time,import\n" + "".join(f"2026-03-10 0{n}:00,{5120 + n}\n" for n in range(4))
    with pytest.raises(Refused, match="give the option holds"):
        read(table)
    assert [each.value for each in read(table, holds="registers").readings] == [5120, 5121, 5122, 5123]


def test_a_reading_with_only_a_date_needs_its_end_of_the_day():
    table = "date,channel,reading\n10.03.2026,1,5120\n"
    with pytest.raises(Refused, match="give the option stamps"):
        read(table)
    assert read(table, stamps="end").readings[0].at == datetime(2026, 3, 11, tzinfo=KYIV)


@pytest.mark.parametrize(
    ("header", "recognised"),
    [
        ("meter,start,active_in", True),
        ("meter,channel,time,reading", True),
        ("meter,channel,at,value", False),
        ("point,channel,start,end,energy,includes_losses,act", False),
        ("point,start,end,state", False),
    ],
)
def test_tables_of_records_are_left_to_their_own_reader(header, recognised):
    assert holds_meter_table(InputFile("data.csv", f"{header}\n".encode())) == recognised
