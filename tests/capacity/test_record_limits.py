"""The last value that each record accepts, and the first that it refuses."""

from datetime import UTC, datetime

import pytest
from pydantic import ValidationError

from gridledger_capacity.rules.control import records as control
from gridledger_capacity.rules.control.primary.records import FrequencyEvent, PrimaryResponse
from gridledger_capacity.rules.dispatch.records import CommandBreach, StartCommand
from gridledger_capacity.rules.records.dispatch import DayAheadOffer, LoadRefusal
from gridledger_capacity.rules.records.outages import Outage, OutageEnd
from gridledger_capacity.rules.records.repairs import AcceptanceTest, OpeningRepairCount
from gridledger_capacity.rules.records.states import BoilerCover
from gridledger_common.core.periods import DAY, SECOND

AT = datetime(2015, 7, 1, tzinfo=UTC)
EVENT = {"area": "m", "start": AT, "end": AT + DAY, "frequency_hz": 49}
RESPONSE = {"unit": "u", "event_start": AT}
COMMAND = {"group": "g", "given_at": AT, "due_at": AT, "target_mw": 5}
BREACH = {"group": "g", "warned_at": AT, "declared_at": AT}
START = {"unit": "u", "given_at": AT, "norm_minutes": 60}
UNIT_DAY, GROUP_DAY = ({asset: "a", "start": AT, "end": AT + DAY} for asset in ("unit", "group"))
LIMITS = [
    (FrequencyEvent, EVENT, "end", AT + DAY, AT + DAY + SECOND),
    (FrequencyEvent, EVENT, "assessed_at", AT, AT - SECOND),
    (FrequencyEvent, EVENT, "assessed_at", AT + DAY, AT + DAY + SECOND),
    (PrimaryResponse, RESPONSE, "assessed_at", AT, AT - SECOND),
    (PrimaryResponse, RESPONSE, "power_mw", None, 5),
    (control.TelemetryReading, {"asset": "u", "at": AT}, "seconds", 86_400, 86_401),
    (control.ReactivePoint, {"active_mw": 5, "min_mvar": 3}, "max_mvar", 3, 2),
    (control.SecondaryRange, GROUP_DAY | {"lowest_mw": 3}, "highest_mw", 3, 2),
    (control.SecondaryCommand, COMMAND, "due_at", AT, AT - SECOND),
    (control.SecondaryCommand, COMMAND, "due_at", AT + DAY, AT + DAY + SECOND),
    (control.SecondaryCommand, COMMAND, "held_until", AT + SECOND, AT),
    (control.SecondaryCommand, COMMAND, "held_until", AT + 31 * DAY, AT + 31 * DAY + SECOND),
    (control.SecondaryCommand, COMMAND | {"target_mw": None}, "purpose", "maximum", "change"),
    (CommandBreach, BREACH, "declared_at", AT, AT - SECOND),
    (CommandBreach, BREACH, "end", AT + SECOND, AT),
    (StartCommand, START, "synchronised_at", AT, AT - SECOND),
    (StartCommand, START, "synchronised_at", AT + 7 * DAY, AT + 7 * DAY + SECOND),
    (DayAheadOffer, GROUP_DAY | {"exempt": True, "offered_mw": None}, "exempt", True, False),
    (LoadRefusal, {"group": "g", "start": AT, "actual_mw": 5}, "shown_at", AT + SECOND, AT),
    (Outage, UNIT_DAY | {"kind": "urgent"}, "end", AT + SECOND, AT),
    (OutageEnd, {"unit": "u", "outage_start": AT}, "back_at", AT + SECOND, AT),
    (OpeningRepairCount, {"unit": "u", "through": "2015-01"}, "hours", 744, 745),
    (
        AcceptanceTest,
        {"unit": "u", "start": AT, "scheduled_last_day": "2015-07-09"},
        "tripped_at",
        AT,
        AT - SECOND,
    ),
    (BoilerCover, UNIT_DAY | {"status": "must_run"}, "agreed_mw", 5, None),
]


@pytest.mark.parametrize(("kind", "fields", "name", "accepted", "refused"), LIMITS)
def test_a_record_is_accepted_up_to_its_limit(kind, fields, name, accepted, refused):
    assert getattr(kind(**fields | {name: accepted}), name) == accepted
    with pytest.raises(ValidationError):
        kind(**fields | {name: refused})
