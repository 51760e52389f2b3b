"""Until when a participant may speak of an outage, of what time it speaks, and what that overrides."""

from datetime import datetime

import pytest

from gridledger_capacity.rules.authority import AUTHORITIES
from gridledger_capacity.rules.records.outages import (
    Outage,
    OutageEnd,
    OutageExtension,
    OutageNotice,
    ReadinessNotice,
)
from gridledger_common.core.periods import ALWAYS, DAY, FOREVER, HOUR, SECOND, Period
from gridledger_common.engine.authority import Submission
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.market.markets import Market
from gridledger_rulebooks.fleet import DeliveryGroup, Unit
from tests.capacity.plain.facts import MOSCOW

START = datetime(2015, 7, 14, tzinfo=MOSCOW)
DUE = START + 2 * DAY
OUT = Outage(unit="G1", kind="urgent", start=START, end=DUE)
OPEN = Outage(unit="G1", kind="urgent", start=START)
ABOUT = {"unit": "G1", "outage_start": START}
FLEET = [
    Market(code="m", zone="Europe/Moscow"),
    DeliveryGroup(code="group", market="m", plant="plant", zone="price-1"),
    Unit(code="G1", market="m", plant="plant", group="group", installed_mw=100),
]


def new(start):
    return Outage(unit="G1", kind="urgent", start=start, end=start + DAY)


def extension(end):
    return OutageExtension(end=end, requested_at=START, **ABOUT)


def back(at):
    return OutageEnd(back_at=at, **ABOUT)


def promise(at):
    return ReadinessNotice(ready_at=at, received_at=START, **ABOUT)


def sending(record, stored, at=START):
    [authority] = (each for each in AUTHORITIES if each.kind is type(record))
    source = MemorySource([*FLEET, *stored], MOSCOW)
    return authority, Submission("owner", at, MOSCOW, source, [ALWAYS], lambda period: False)


@pytest.mark.parametrize(
    ("record", "until"),
    [(OUT, START - 4 * DAY + 10 * HOUR), (promise(START + DAY), START + 20 * HOUR), (back(DUE), DUE + DAY)],
)
def test_until_when_it_may_be_changed(record, until):
    authority, submission = sending(record, [OUT])
    assert authority.changes_until.of(record, submission) == until


@pytest.mark.parametrize(
    ("record", "stored", "until"),
    [
        (new(DUE), [OUT], FOREVER),
        (new(DUE), [OUT, back(DUE + HOUR)], DUE + DAY),
        (new(START + DAY), [OUT, promise(START + DAY)], DUE),
        (back(START + DAY), [OUT], DUE),
        (back(DUE), [OUT], FOREVER),
        (extension(DUE), [OPEN], DUE + DAY),
    ],
)
def test_until_when_it_may_be_stated(record, stored, until):
    authority, submission = sending(record, stored)
    assert authority.states_until.of(record, submission) == until


@pytest.mark.parametrize(
    ("record", "stored", "overridden"),
    [
        (new(DUE - SECOND), [OUT], [OUT]),
        (new(DUE), [OUT], []),
        (extension(DUE + DAY), [OUT, extension(DUE + DAY)], []),
        (back(DUE), [OUT, extension(DUE + DAY)], [extension(DUE + DAY)]),
        (back(DUE), [OPEN, extension(DUE)], []),
    ],
)
def test_what_it_overrides(record, stored, overridden):
    authority, submission = sending(record, stored)
    assert list(authority.overrides(record, submission)) == overridden


@pytest.mark.parametrize(
    ("record", "stored", "at", "period"),
    [
        (OPEN, [], START - DAY, Period(START, START + SECOND)),
        (extension(DUE + DAY), [OUT, extension(DUE + DAY)], START, Period(DUE, DUE + DAY)),
        (extension(DUE), [OPEN], START, Period(DUE - SECOND, DUE)),
        (back(DUE), [OUT], DUE, Period(DUE - SECOND, DUE)),
        (
            OutageNotice(received_at=DUE, last_day=START.date(), **ABOUT),
            [OUT],
            DUE,
            Period.at(START + DAY - SECOND),
        ),
    ],
)
def test_the_time_of_which_it_speaks(record, stored, at, period):
    authority, submission = sending(record, stored, at)
    assert authority.bears_on(record, submission) == period


@pytest.mark.parametrize("outage", [OUT, OPEN])
def test_an_outage_and_its_messages_bear_on_all_the_time_that_it_lasted(outage):
    notice = OutageNotice(received_at=START, **ABOUT)
    source = MemorySource([outage, notice, back(DUE + DAY)], MOSCOW)
    assert outage.bears_on(source, MOSCOW) == notice.bears_on(source, MOSCOW) == Period(START, DUE + DAY)


def test_with_no_return_an_outage_bears_on_its_extensions_or_on_all_later_time():
    source = MemorySource([extension(DUE + DAY)], MOSCOW)
    assert [outage.bears_on(source, MOSCOW).end for outage in (OUT, OPEN)] == [DUE + DAY, FOREVER]
