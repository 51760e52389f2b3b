"""Which work items findings give, and when that changes."""

from datetime import date

import pytest

from gridledger_common.core.periods import HOUR, Period, parse_instant, parse_period
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.ledger import work
from gridledger_common.market.markets import Market

MARKET = Market(code="m", zone="Europe/Kyiv")
OCTOBER = parse_period("2024-10", MARKET.tz)
LACKS = Problem("lacks", "{asset} lacks {count} seconds: {cause}")
WARNS = WorkProblem("warns", "{asset} is due by {due}", stands=True, for_operator=True)


def at(text):
    return parse_instant(f"2024-10-{text}", MARKET.tz)


def hourly(period=OCTOBER, count=1, cause="link"):
    return [LACKS.found("unit", hour, count=count, cause=cause) for hour in period.split(HOUR)]


def spans(findings, now, **more):
    return [(item.start, item.end) for item in work.items_for(findings, MARKET, now=at(now), **more)]


def test_a_running_month_is_one_stretch_up_to_the_last_whole_hour():
    whole = [LACKS.found("unit", OCTOBER, count=1, cause="link")]
    for findings in (hourly(), whole):
        assert spans(findings, "25 19:40") == [(at("01"), at("25 19:00"))]
        assert spans(findings, "01 00:59") == []


def test_a_stretch_ends_at_a_gap_a_sale_and_another_cause():
    findings = [*hourly(Period(at("01"), at("03"))), *hourly(Period(at("04"), at("05")))]
    findings += hourly(Period(at("05"), at("06")), cause="clock")
    edges = [("01", "02"), ("02", "03"), ("04", "05"), ("05", "06")]
    assert spans(findings, "20", sales=[at("02")]) == [(at(start), at(end)) for start, end in edges]


def test_counts_that_vary_along_a_stretch_are_all_kept():
    findings = [*hourly(Period(at("01"), at("02")), count=5), *hourly(Period(at("02"), at("03")), count=9)]
    [item] = work.items_for(findings, MARKET, now=at("20"))
    assert [(part.end, part.values["count"]) for part in item.parts] == [(at("02"), "5"), (at("03"), "9")]
    assert (item.message, item.assignee, item.due_at) == ("unit lacks 5 seconds: link", "owner", None)


@pytest.mark.parametrize(("due", "due_at"), [(date(2024, 10, 6), at("07")), (at("07 12:00"), at("07 12:00"))])
def test_a_warning_stands_whole_with_its_deadline(due, due_at):
    ahead = Period(at("10"), at("11"))
    [item] = work.items_for([WARNS.found("unit", ahead, due=due)], MARKET, now=at("02"))
    assert (item.period, item.due_at, item.assignee) == (ahead, due_at, "operator")


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("01", "02", None),
        ("01", "09", "05 11:00"),
        ("05 10:05", "05 10:45", "05 10:45"),
        ("07 03:30", "09", "07 04:00"),
    ],
)
def test_the_items_stay_the_same_until_the_next_change(start, end, expected):
    findings = [LACKS.found("unit", Period(at(start), at(end)), count=1, cause="link")]
    findings += [
        WARNS.found("unit", OCTOBER, due=None),
        LACKS.found("unit", Period.at(at("05 10:35")), count=1, cause=""),
    ]
    now = at("05 10:30")
    change = work.next_change(findings, MARKET, now)
    assert change == (expected and at(expected))
    later = change or at("31")
    first, just_before, then = (
        work.items_for(findings, MARKET, now=each) for each in (now, later - later.resolution, later)
    )
    assert (first == just_before, first == then) == (True, change is None)
