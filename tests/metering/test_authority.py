"""Until when a point's owner may send its measurements, and what they would override."""

from datetime import date
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.periods import ALWAYS, Period, parse_instant
from gridledger_common.core.records import Meta
from gridledger_common.engine.authority import Submission, decide
from gridledger_common.engine.inputs import MemorySource
from gridledger_metering.rules.authority import AUTHORITIES
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_rulebooks.meters import Meter

KYIV = ZoneInfo("Europe/Kyiv")
METERS = [Meter(code=role, market="ua", point="p", role=role) for role in ("main", "duplicate", "far_end")]
OWN = Meta(party="owner")


def day(meter="main", values=(1,) * 48, channel="active_in", meta=OWN, on=10):
    return MeterDay(meter=meter, channel=channel, day=date(2026, 3, on), values=values, meta=meta)


def quarters(*first):
    values = (*first, *["0.5"] * (96 - len(first)))
    return MeterDay(meter="main", channel="active_in", day=date(2026, 3, 10), quarter_hours=values, meta=OWN)


def march(text):
    return parse_instant(f"2026-03-{text}", KYIV)


def reading(at, value=1, meta=OWN):
    return MeterReading(meter="main", channel="active_in", at=march(at), value=value, meta=meta)


def objection(sent, at, *stored, owned=ALWAYS):
    [authority] = (each for each in AUTHORITIES if each.kind is type(sent))
    latest = next((each for each in stored if each.identity == sent.identity), None)
    source = MemorySource([*METERS, *stored], KYIV)
    submission = Submission("owner", march(at), KYIV, source, [owned], lambda period: False)
    found = decide(authority, sent, latest, submission).objection
    return found and found.cause


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        (day(values=(2,) * 48), day()),
        (reading("11 00:00", 2), reading("11 00:00")),
        (day(), day("duplicate")),
        (reading("10 12:00"), day()),
        (quarters(1, 0), day()),
        (day(), quarters(1, 0)),
        (quarters(1, 1), quarters(0, None)),
    ],
    ids=[
        "changed day",
        "changed register",
        "second source",
        "register within a measured day",
        "energy moved within a half-hour",
        "quarters dropped",
        "changed lone quarter",
    ],
)
def test_what_can_change_a_day_is_due_with_its_final_layouts(sent, stored):
    assert objection(sent, "11 08:00", stored) is None
    assert objection(sent, "11 08:01", stored) == "late"


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        (day(), day(values=(None, *(1,) * 47))),
        (day(values=(1, *(None,) * 47)), day("duplicate", (None, *(1,) * 47))),
        (day(), day("duplicate", channel="active_out")),
        (reading("11 00:00"), day()),
        (quarters(1, 3), quarters(1, None)),
    ],
    ids=["own gap", "another meter's gap", "another channel", "register of a lone source", "lost quarter"],
)
def test_a_gap_may_be_filled_late(sent, stored):
    assert objection(sent, "20 00:00", stored) is None


def test_a_register_at_midnight_also_chooses_between_the_next_days_meters():
    rivals = (day(on=11), day("duplicate", on=11))
    assert objection(reading("11 00:00"), "12 08:00", *rivals) is None
    assert objection(reading("11 00:00"), "12 08:01", *rivals) == "late"


@pytest.mark.parametrize(
    ("operators", "cause"),
    [
        (day("far_end", channel="active_out", meta=Meta()), "operators_record"),
        (day("far_end", meta=Meta()), None),
        (reading("11 00:00", meta=Meta()), "operators_record"),
        (reading("10 00:00", meta=Meta()), None),
    ],
)
def test_the_operators_evidence_of_the_same_flow_and_day_is_not_overridden(operators, cause):
    assert objection(day(), "11 01:00", operators) == cause


def test_the_register_at_a_sale_is_the_sellers_to_send_and_bears_on_both():
    sale, seller = reading("11 00:00"), Period(end=march("11 00:00"))
    assert objection(sale, "11 01:00", owned=seller) is None
    span = sale.bears_on(MemorySource([], KYIV), KYIV)
    assert span.overlaps(seller)
    assert span.overlaps(Period(start=seller.end))
