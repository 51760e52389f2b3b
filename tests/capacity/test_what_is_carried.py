"""When a count goes on from an earlier one, what a sale carries over, and what a run reads."""

from datetime import date

import pytest

from gridledger_capacity.rules.control.primary.records import (
    FrequencyEvent,
    PrimaryControlOpening,
    PrimaryResponse,
)
from gridledger_capacity.rules.control.records import ReactiveCommand
from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.month import CAPACITY_MONTH, CAPACITY_PLANT_MONTH
from gridledger_capacity.rules.outlook import CAPACITY_OUTLOOK
from gridledger_capacity.rules.records.dispatch import DispatchSchedule, EndOfHourLoad
from gridledger_capacity.rules.records.outages import Outage, OutageEnd, ReadinessNotice
from gridledger_capacity.rules.records.repairs import ControlService, OpeningRepairCount
from gridledger_capacity.rules.repairs.counting_on import losses_since
from gridledger_capacity.rules.repairs.reserve_hours import ReservePlacement
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import ALWAYS, DAY, HOUR, MINUTE, Period
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.settings import SettingValue
from gridledger_rulebooks.fleet import DeliveryGroup
from tests.capacity.random_months import MARKET
from tests.capacity.random_years import NOW, source_of
from tests.capacity.test_carried_counts import FLEET, month_of, repair
from tests.common.sales import sold, view_of

PLANT, GROUP, UNIT = FLEET
JANUARY, JULY, AUGUST, SEPTEMBER = (month_of(2015, number).start for number in (1, 7, 8, 9))


def inputs_of(records, month=7):
    return Inputs(source_of(records), MARKET, DeliveryGroup, "group", month_of(2015, month), NOW)


def changed(record, **fields):
    return record.model_copy(update=fields)


def service(state, start, end):
    return ControlService(unit="G1", state=state, start=start, end=end)


def partly_loaded(start, end):
    about = {"unit": "G1", "outage_start": start}
    return [
        repair(start, 9 * DAY, reduction_mw=60),
        ReadinessNotice(ready_at=end - HOUR, received_at=start, to="full_load", **about),
        OutageEnd(back_at=end, **about),
    ]


SETTING = SettingValue(scope="m", name="report_on_the_hour", value="late", valid_from=AUGUST)
WHOLE = repair(JULY + DAY, DAY, reduction_mw=100)


@pytest.mark.parametrize(
    ("records", "counts_on"),
    [
        ([PLANT, changed(GROUP, valid_from=JANUARY), UNIT, SETTING], True),
        ([PLANT, changed(GROUP, valid_from=JANUARY + DAY), UNIT, SETTING], False),
        ([PLANT, GROUP, changed(UNIT, valid_from=JULY, valid_to=SEPTEMBER)], True),
        ([*FLEET, OpeningRepairCount(unit="G1", through=date(2015, 7, 1), hours=5)], False),
        ([*FLEET, service("contracted", JANUARY, JULY)], False),
        ([*FLEET, service("contracted", JULY, JULY + DAY)], True),
        ([*FLEET, service("contracted", JANUARY, AUGUST), service("opted_out", JANUARY, JULY + DAY)], True),
        ([*FLEET, *partly_loaded(JANUARY - DAY, JANUARY + DAY)], True),
        ([*FLEET, *partly_loaded(JULY - DAY, JULY)], True),
        ([*FLEET, *partly_loaded(JULY, JULY + DAY)], False),
        ([*FLEET, changed(UNIT, code="G2", installed_mw=300), WHOLE], True),
        (
            [
                PLANT,
                GROUP,
                changed(UNIT, installed_mw=200, valid_to=JULY),
                changed(UNIT, valid_from=JULY),
                WHOLE,
            ],
            False,
        ),
    ],
)
def test_august_counts_on_from_july_unless_that_could_differ_from_one_pass(records, counts_on):
    sheet = GroupSheet(inputs_of(records, 8))
    assert (losses_since(sheet, Period(JANUARY, JULY), Period(JANUARY, AUGUST)) is not None) == counts_on


@pytest.mark.parametrize("counted_until", [JANUARY, AUGUST])
def test_a_count_at_either_end_of_the_years_is_no_start_for_a_step(counted_until):
    sheet = GroupSheet(inputs_of(FLEET, 8))
    assert losses_since(sheet, Period(JANUARY, counted_until), Period(JANUARY, AUGUST)) is None


LAST_HOUR = {"group": "group", "start": AUGUST - HOUR, "end": AUGUST}


@pytest.mark.parametrize(
    ("more", "kind", "hours"),
    [
        ([], Outage, 2),
        ([repair(AUGUST - DAY, DAY), repair(AUGUST, 15 * DAY, "unplanned")], Outage, 2),
        ([repair(AUGUST - DAY, 71 * HOUR, "unplanned")], Outage, 48),
        ([repair(AUGUST - 30 * DAY, 90 * DAY, "unplanned")], Outage, 48),
        (
            [
                DispatchSchedule(schedule_mw=100, ordered_to="maximum", **LAST_HOUR),
                EndOfHourLoad(load_mw=9, **LAST_HOUR),
            ],
            DispatchSchedule,
            4,
        ),
    ],
)
def test_for_how_many_hours_past_its_end_a_month_asks(more, kind, hours):
    inputs = inputs_of([*FLEET, *more])
    Ladder(inputs)
    assert max(asked.period.end for asked in inputs.asked if asked.kind is kind) == AUGUST + hours * HOUR


def test_what_an_outlook_supposes_is_not_among_its_evidence():
    trip = Outage(unit="G1", kind="emergency", start=JULY, end=JULY + DAY, requested_at=JULY)
    outcome = evaluate_records(
        CAPACITY_OUTLOOK, [*FLEET, trip], MARKET, "group", month_of(2015, 7), JULY + HOUR
    )
    assert outcome.named("next_gate")
    assert [kind for kind, _ in outcome.inputs.read if kind.startswith("outage")] == ["outage"]


def carried_to_buyer(records, sold_at):
    return list(CAPACITY_MONTH.carry_over(inputs_of(sold(records, sold_at)), Period(start=sold_at)))


def test_a_buyer_gets_the_hours_and_the_volume_of_the_sellers_repairs():
    carried = carried_to_buyer([*FLEET, repair(JULY - HOUR, 2 * HOUR)], JULY + HOUR)
    totals = {each.name: each.amount.value for each in carried if isinstance(each, CarriedTotal)}
    assert (totals["repair_hours"], totals["repair_mwh"]) == (2, 200)


def test_and_the_months_ratio_where_that_rests_on_the_sellers_commands():
    failed = ReactiveCommand(group="group", given_at=JULY, due_at=JULY, ordered_mvar=40, delivered_mvar=0)
    split = SettingValue(scope="m", name="sale_split", value="own_hours")
    carried = carried_to_buyer([*FLEET, failed, split], JULY + DAY)
    [ratio] = (each for each in carried if getattr(each, "name", "") == "reactive_command_ratio")
    assert (ratio.amount.value, ratio.period) == (0, month_of(2015, 7))


def event(start, frequency_hz, **response):
    return [
        FrequencyEvent(area="m", start=start, end=start + MINUTE, frequency_hz=frequency_hz),
        PrimaryResponse(unit="G1", event_start=start, **response),
    ]


@pytest.mark.parametrize(
    ("more", "sold_at", "months"),
    [
        ([], month_of(2015, 6).start, [6]),
        ([], ALWAYS.start, []),
        ([PrimaryControlOpening(unit="G1", month=date(2015, 7, 1), failures=1)], JULY, []),
    ],
)
def test_a_buyer_gets_the_failures_before_its_first_month_unless_it_has_an_opening(more, sold_at, months):
    records = [*FLEET, *event(JANUARY, 49, verdict="failed", note="No response"), *more]
    records = records if sold_at == ALWAYS.start else sold(records, sold_at)
    carried = CAPACITY_MONTH.carry_over(inputs_of(records), Period(start=sold_at))
    openings = [each for each in carried if isinstance(each, PrimaryControlOpening)]
    assert [(each.month.month, each.failures) for each in openings] == [(month, 1) for month in months]


def buyers_hours(records, name):
    records = sold(records, JULY + 12 * DAY)
    outcome = evaluate_records(CAPACITY_MONTH, records, MARKET, "group", month_of(2015, 7), NOW)
    view = view_of("buyer", CAPACITY_MONTH, outcome, records)
    assert not view.resting_on_others
    return sum(bool(row.value) for row in view.own_rows(outcome) if (row.name, row.of) == ("hourly_mw", name))


def test_a_buyer_has_what_the_seller_left_of_a_providers_72_hours():
    provider = [service(state, JANUARY, AUGUST) for state in ("contracted", "requested")]
    placed = [
        ReservePlacement(unit="G1", start=JULY + days * DAY, end=JULY + days * DAY + HOUR) for days in (0, 12)
    ]
    repairs = [repair(JULY + days * DAY, 2 * DAY, "urgent") for days in (6, 13)]
    assert buyers_hours([*FLEET, *provider, *placed, *repairs], "agreed_repair") == 72 - 48


def test_a_buyer_has_what_the_seller_left_of_the_120_largest_hours():
    repairs = [repair(JULY + days * DAY, 3 * DAY, "unplanned") for days in (6, 13)]
    assert buyers_hours([*FLEET, *repairs], "early_notice_top_120_hours") == 120 - 72


@pytest.mark.parametrize(("missed", "events", "is_flagged"), [(26, 51, True), (6, 10, True), (9, 9, False)])
def test_non_response_is_systematic_in_over_half_of_ten_events_or_more(missed, events, is_flagged):
    shapes = ["none"] * missed + ["adequate"] * (events - missed)
    small = [
        each for day, shape in enumerate(shapes) for each in event(JANUARY + day * DAY, "49.85", shape=shape)
    ]
    outcome = evaluate_records(CAPACITY_MONTH, [*FLEET, *small], MARKET, "group", month_of(2015, 7), NOW)
    assert any(each.code == "systematic_non_response" for each in outcome.findings) == is_flagged


@pytest.mark.parametrize("calculation", [CAPACITY_MONTH, CAPACITY_PLANT_MONTH])
def test_only_delivered_capacity_is_paid_and_it_is_paid_once(calculation):
    assert calculation.signs == {"delivered_mw": 1}
