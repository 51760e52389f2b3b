"""When samples count as received, and which of a provider's writes wait for the operator."""

from datetime import UTC, datetime

import numpy as np
import pytest

from gridledger_ancillary.domain import DOMAIN
from gridledger_ancillary.rules.live_blocks import live_block
from gridledger_ancillary.rules.nprch import receipts
from gridledger_ancillary.rules.reserves.records import PhysicalSchedule
from gridledger_common.core.periods import ALWAYS, DAY, HOUR, SECOND, Period
from gridledger_common.core.records import Meta
from gridledger_common.engine.authority import Submission, decide
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.series import blocks
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.telemetry import Samples, blocks_of

START = datetime(2024, 9, 2, tzinfo=UTC)
END, OWN, OPERATORS = START + 3 * SECOND, Meta(party="owner", version=5), Meta(version=5)
SETTLED, SENT = END + HOUR, Meta(party="owner")
MEMBERS = [
    Unit(code=code, market="m", plant="p", providing_unit=whole, installed_mw=100)
    for code, whole in (("lone", "single"), ("one", "pair"), ("two", "pair"))
]


def block(unit="one", meta=SENT, at=None, substitute=False, **signals):
    values = {
        name: np.array(each) if isinstance(each, list) else np.full(3, each) for name, each in signals.items()
    }
    seconds = int(START.timestamp()) + np.arange(len(next(iter(values.values()))))
    return next(
        blocks_of(unit, Samples(seconds, seconds, values), meta, substitute=substitute, received_at=at)
    )


def objection(sent, at, *stored):
    latest = next((each for each in stored if each.identity == sent.identity), None)
    submission = Submission(
        "owner", at, UTC, MemorySource([*MEMBERS, *stored], UTC), [ALWAYS], lambda period: False
    )
    found = decide(DOMAIN.authority_over(type(sent)), sent, latest, submission).objection
    return found and found.cause


@pytest.mark.parametrize(
    ("sent", "stored", "is_a_change"),
    [
        (block(power_mw=2), block(meta=OWN, power_mw=1), True),
        (block(power_mw=[1, 1, MISSING]), block(meta=OWN, power_mw=1), True),
        (block(power_mw=1), block(meta=OWN, power_mw=[1, MISSING, 1]), False),
        (block(power_mw=[1, MISSING, 1], max_mw=5), block(meta=OWN, power_mw=1), False),
        (block(power_mw=2, max_mw=5), block(meta=OWN, power_mw=1), True),
        (block(quality=0), block(meta=OWN, power_mw=1), True),
        (block(quality=1), block(meta=OWN, power_mw=1), False),
        (block(secondary_mw=4), block(meta=OWN, power_mw=1), True),
        (block(secondary_mw=0), block(meta=OWN, power_mw=1), False),
        (block(droop_percent=8), block(meta=OWN, power_mw=1), True),
        (block(loading_blocked=1), block(meta=OWN, power_mw=1), True),
        (block(central_ready=1), block(meta=OWN, power_mw=1), False),
        (block(substitute=True, power_mw=2), block(meta=OWN, power_mw=1, quality=0), False),
        (block(substitute=True, power_mw=2), block(meta=OWN, power_mw=1, quality=1), True),
        (block("pair", power_mw=2), block(meta=OWN, power_mw=1), True),
        (block(power_mw=2), block("pair", OWN, power_mw=1), False),
        (block(frequency_hz=2), block("pair", OWN, frequency_hz=1), True),
        (block("lone", power_mw=2), block("single", OWN, power_mw=1), True),
    ],
)
def test_what_was_said_of_a_second_can_change_for_an_hour(sent, stored, is_a_change):
    found = [objection(sent, at, stored) for at in (SETTLED, SETTLED + SECOND)]
    assert found == [None, "late" if is_a_change else None]


def test_a_second_feed_beside_the_operators_must_be_fresh():
    sent, stored = block(max_mw=5), block(meta=OPERATORS, power_mw=1)
    assert [objection(sent, at, stored) for at in (SETTLED, SETTLED + SECOND)] == [None, "operators_record"]


def test_live_samples_lie_under_what_was_stored_while_they_waited():
    stored = block(meta=OPERATORS, power_mw=1, max_mw=5)
    found = [objection(block(meta=OWN.but(version=version), power_mw=2), END, stored) for version in (5, 6)]
    assert found == [None, "operators_record"]


def test_a_past_schedule_can_be_loaded_from_a_day_after_its_end():
    schedule = PhysicalSchedule(
        providing_unit="pair", start=START, end=END, plan_mw=1, max_mw=1, min_mw=1, meta=OWN
    )
    assert [objection(schedule, at) for at in (END + DAY - SECOND, END + DAY)] == ["late", None]


def receipts_of(stored):
    return (receipts.row_receipts(stored, blocks.unpack(stored.block)) - int(START.timestamp())).tolist()


def at(second):
    return START + second * SECOND


def test_rows_that_are_sent_again_keep_their_earliest_receipt():
    old = block(at=at(10), power_mw=1)
    assert receipts_of(receipts.replacing(block(at=at(20), power_mw=[1, 2, 1]), old)) == [10, 20, 10]
    assert receipts_of(receipts.replacing(block(at=at(20), power_mw=[1] * 5), old)) == [10, 10, 10, 20, 20]
    assert receipts.replacing(block(at=at(10), power_mw=1), old).block == old.block
    fetched = receipts.available_since(block(at=at(20), power_mw=[1, 2, 1]), at(5))
    assert receipts_of(receipts.replacing(fetched, old)) == [5, 5, 5]


def test_a_fetched_block_is_in_time_by_its_server():
    fetched = receipts.available_since(block(at=at(20), power_mw=1), at(5))
    assert (receipts.received_by(fetched, at(5)), receipts.received_by(fetched, at(4))) == (fetched, None)
    assert receipts.last_received_at(fetched) == at(5)


def test_a_live_block_has_each_rows_own_receipt():
    seconds = int(START.timestamp()) + np.array([0, 1, 4])
    live = live_block("one", Meta(), seconds, seconds + 2, {"power_mw": np.ones(3, np.int64)})
    assert (live.period, blocks.unpack(live.block)["second"].tolist()) == (Period(START, at(5)), [0, 1, 4])
    assert receipts.received_by(live, at(3)).samples == 2
