"""Quarter-hours in records and tables. The scenarios hold the forming."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger_common.core.errors import Refused
from gridledger_common.core.models import validated
from gridledger_common.core.periods import MINUTE, Period
from gridledger_common.core.text import InputFile
from gridledger_metering.formats.meter_table import TableOptions, read_meter_table
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.collection.readout import Readout

KYIV = ZoneInfo("Europe/Kyiv")
KEY = {"meter": "m", "channel": "active_in", "day": "2026-03-10"}


def day(**energy):
    return validated(MeterDay, KEY | energy)


def table(first, *stretches, columns=("start",), unit="kWh"):
    """Each stretch is a count of intervals, their minutes and their value, stamped by the local clock."""
    at, rows = datetime.fromisoformat(first).replace(tzinfo=KYIV).astimezone(UTC), []
    for count, minutes, value in stretches:
        for _ in range(count):
            edges = {"start": at, "end": (at := at + minutes * MINUTE)}
            rows.append([*(f"{edges[name].astimezone(KYIV):%Y-%m-%d %H:%M}" for name in columns), str(value)])
    return "\n".join(map(",".join, [[*columns, f"import {unit}"], *rows]))


def read(text, **options):
    file = InputFile("data.csv", text.encode())
    return read_meter_table(file, TableOptions(meter="m", **options), lambda name: KYIV).days


def test_half_hours_follow_from_quarter_hours():
    assert day(quarter_hours=["1", "2.5", "3", None]).values == (Decimal("3.5"), None)
    assert day(values=[None, "9"], quarter_hours=["1", "2", "3", None]).by_quarter_hours() == [1, 2, 3, 6]
    assert "quarter_hours" not in day(values=["1"], quarter_hours=[]).body()


@pytest.mark.parametrize(
    ("energy", "words"),
    [
        (
            {"values": ["4"], "quarter_hours": ["1", "2"]},
            r"values\[0\] is not the sum of its quarter_hours, 3",
        ),
        ({"values": ["3", "3"], "quarter_hours": ["1", "2"]}, "make 1 values, and there are 2"),
        ({"quarter_hours": ["1"] * 95}, "92, 96 or 100 quarter_hours, and there are 95"),
        ({"quarter_hours": ["1"] * 92}, "takes 96 quarter_hours, and there are 92"),
        ({"values": ["1"] * 96}, "there are 96; give quarter-hours as quarter_hours"),
        ({}, "takes 48 values, and there are 0"),
    ],
)
def test_a_day_that_does_not_fit_says_why(energy, words):
    with pytest.raises((Refused, ValueError), match=words):
        day(**energy).check(KYIV)


@pytest.mark.parametrize(
    ("earlier", "later", "halves", "quarters"),
    [
        ({"quarter_hours": [3, None]}, {"quarter_hours": [None, 7]}, (10,), (3, 7)),
        ({"quarter_hours": [3, 7]}, {"quarter_hours": [4, None]}, (11,), (4, 7)),
        ({"quarter_hours": [3, 7, 1, 1]}, {"values": [10, 5]}, (10, 5), (3, 7, None, None)),
        ({"quarter_hours": [3, 7]}, {"values": [12]}, (12,), None),
        ({"values": [10, 5]}, {"quarter_hours": [4, 8, None, None]}, (12, 5), (4, 8, None, None)),
    ],
)
def test_a_later_read_keeps_what_it_does_not_contradict(earlier, later, halves, quarters):
    merged = day(**later).over(day(**earlier))
    assert (merged.values, merged.quarter_hours) == (halves, quarters)


_TWO = st.lists(st.none() | st.integers(0, 3), min_size=2, max_size=2)
_DAYS = _TWO.map(lambda pair: day(quarter_hours=pair)) | _TWO.map(lambda pair: day(values=pair[:1]))


@given(_DAYS, _DAYS, _DAYS)
def test_merged_days_can_be_stored_and_a_second_read_changes_nothing(first, second, third):
    merged = third.over(second.over(first))
    assert validated(MeterDay, merged.body()).body() == merged.body() == third.over(merged).body()


@pytest.mark.parametrize("columns", [("start",), ("end",), ("start", "end")])
@pytest.mark.parametrize(("first", "count"), [("2026-03-29", 92), ("2026-03-10", 96), ("2026-10-25", 100)])
def test_a_table_keeps_each_quarter_hour_in_its_place(first, count, columns):
    [found] = read(table(first, *((1, 15, n % 7) for n in range(count)), columns=columns))
    assert list(found.quarter_hours) == [n % 7 for n in range(count)]
    assert list(found.values) == [n % 7 + (n + 1) % 7 for n in range(0, count, 2)]


@pytest.mark.parametrize(("minutes", "quarters"), [(5, (3,) * 96), (10, None), (30, None)])
def test_shorter_intervals_make_quarter_hours_if_they_fit_into_them(minutes, quarters):
    [found] = read(table("2026-03-10", (1440 // minutes, minutes, 1)))
    assert (found.values, found.quarter_hours) == ((30 // minutes,) * 48, quarters)


@pytest.mark.parametrize("columns", [("start",), ("end",), ("start", "end")])
@pytest.mark.parametrize("minutes", [30, 60])
def test_a_table_may_change_its_interval_between_days(minutes, columns):
    """8 kW throughout, with the spring day among the longer intervals."""
    stretches = (96, 15, 8), (23 * 60 // minutes, minutes, 8), (96, 15, 8)
    days = read(table("2026-03-28", *stretches, columns=columns, unit="kW"))
    assert [(each.values, each.quarter_hours) for each in days] == [
        ((4,) * 48, (2,) * 96),
        ((4,) * 46, None),
        ((4,) * 48, (2,) * 96),
    ]


def test_a_change_within_a_day_needs_both_ends():
    stretches = (2, 15, 5), (4, 30, 10), (86, 15, 5)
    with pytest.raises(Refused, match="line 4, column start: 4 rows from here are 30 minutes apart"):
        read(table("2026-03-10", *stretches))
    [found] = read(table("2026-03-10", *stretches, columns=("start", "end")))
    assert (found.values, found.quarter_hours) == ((10,) * 48, (5, 5, *[None] * 8, *[5] * 86))
    [found] = read(table("2026-03-10", *stretches), minutes=15)
    assert found.quarter_hours[2:6] == (10, None, 10, None)


def test_longer_intervals_that_open_a_table_at_midnight_have_their_own_length():
    [found] = read(table("2026-03-10", (4, 30, 10), (88, 15, 5)))
    assert (found.values, found.quarter_hours) == ((10,) * 48, (*[None] * 8, *[5] * 88))


def test_intervals_that_overlap_are_refused():
    text = table("2026-03-10", (4, 15, 5), columns=("start", "end"))
    with pytest.raises(Refused, match=r"overlaps that of line \d"):
        read(f"{text}\n2026-03-10 00:00,2026-03-10 00:30,10")


def test_a_meters_entry_that_is_off_its_step_is_left_out():
    period = Period.day(date(2026, 3, 10), KYIV)
    logged = {period.start + timedelta(minutes=minutes): Decimal(1) for minutes in (0, 7, 15)}
    energy = Readout(15 * MINUTE, {"active_in": logged}).day_energy("active_in", period)
    assert (energy.values[0], energy.quarter_hours[:2]) == (2, (1, 1))
