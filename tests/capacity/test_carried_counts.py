"""The counts of repairs are the same whether they are carried or made afresh, and a month asks for little."""

from datetime import date
from itertools import pairwise

import pytest

from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.records.outages import Outage, OutageEnd, OutageExtension, ReadinessNotice
from gridledger_capacity.rules.records.repairs import ControlService, RepairBudget, RepairTest
from gridledger_capacity.rules.repairs.counts import REPAIR_COUNTS
from gridledger_capacity.rules.repairs.reserve_hours import ReservePlacement
from gridledger_common.core.periods import DAY, HOUR, Period, add_months
from gridledger_common.engine.calculation import evaluate_inputs, evaluate_records
from gridledger_common.engine.carried_state import CarriedState
from gridledger_common.engine.settings import SettingValue
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.limits import UnitLimit
from tests.capacity.plain.facts import MOSCOW
from tests.capacity.random_months import MARKET
from tests.capacity.random_years import NOW, Keeper, RandomYears, source_of
from tests.common.sales import sold, view_of

FLEET = [
    Plant(code="plant", market="m", owner="owner", kind="thermal"),
    DeliveryGroup(code="group", market="m", plant="plant", zone="price-1"),
    Unit(code="G1", market="m", plant="plant", group="group", installed_mw=100),
]


def month_of(year, number):
    return Period.month(date(year, number, 1), MOSCOW)


def repair(start, length, kind="planned", **more):
    filed = {"requested_at": start - 30 * DAY, "noticed_at": start - 30 * DAY}
    return Outage(unit="G1", kind=kind, start=start, end=start + length, **filed, **more)


def afresh(source, month):
    return REPAIR_COUNTS.state(Keeper(source).inputs(month), None)


def stepped(records, *months):
    keeper = Keeper(source_of(records))
    return [keeper.inputs(month).carried(REPAIR_COUNTS) for month in months][-1]


def rows_of(records, month):
    return evaluate_records(CAPACITY_MONTH, records, MARKET, "group", month, NOW).rows()


def check_history(seed, months, checked):
    """Months are reached in any order, before and after a backdated repair. A few are checked afresh."""
    history = RandomYears(seed, months)
    draw, records = history.draw, history.records
    for _ in range(2):
        keeper, stride = Keeper(source_of(records)), draw.choice([1, 2, 3])
        reached = [*draw.sample(history.months, 2), *history.months[draw.randrange(stride) :: stride]]
        states = {month: keeper.inputs(month).carried(REPAIR_COUNTS) for month in reached}
        for month in draw.sample(reached, min(checked, len(reached))):
            assert states[month] == afresh(keeper.source, month), month
        month = draw.choice(history.months)
        outcome = evaluate_inputs(CAPACITY_MONTH, keeper.inputs(month))
        assert outcome.rows() == rows_of(records, month) == rows_of(outcome.inputs.read.values(), month)
        records = [*records, history.planned("G1", draw.choice(history.months).start - 5 * DAY, 70 * DAY)]


@pytest.mark.parametrize(("seed", "months"), [(0, 18), (1, 18), (2, 18), (3, 54)])
def test_any_steps_give_the_state_and_the_figures_of_one_pass(seed, months):
    check_history(seed, months, checked=4)


def every_month(years):
    months = [Period.month(add_months(date(2016, 1, 1), index), MOSCOW) for index in range(12 * years)]
    budgets = [
        RepairBudget(group="group", month=date(2016 + year, 1, 1), volume_mwh=0) for year in range(years)
    ]
    return months, [*FLEET, *budgets, *(repair(month.start + 5 * DAY, 10 * DAY) for month in months)]


def test_a_step_reads_only_the_outages_since_and_a_month_only_its_own():
    months, records = every_month(5)
    keeper = Keeper(source_of(records))
    for earlier, month in pairwise(months[45:50]):
        keeper.inputs(earlier).carried(REPAIR_COUNTS)
        read = evaluate_inputs(CAPACITY_MONTH, keeper.inputs(month)).inputs.read
        for found, period in ((keeper.read[month.start], earlier), (read, month)):
            assert [each.start - 5 * DAY for each in found.values() if isinstance(each, Outage)] == [
                period.start
            ]
    # Ten days in each month, all past the four years' allowance by now, so none is in the year's volume.
    whole_years = {f"G1/{year}": "2880" for year in (2017, 2018, 2019)}
    assert keeper.inputs(months[49]).carried(REPAIR_COUNTS).values == {**whole_years, "G1/2020": "240"}


def test_a_change_that_alters_no_count_leaves_the_state_equal():
    months, records = every_month(1)
    trip = Outage(unit="G1", kind="emergency", start=months[2].start, end=months[2].start + DAY)
    assert stepped([*records, trip], *months) == stepped(records, *months)


def test_a_month_without_agreed_repair_asks_for_no_state():
    keeper = Keeper(source_of(every_month(1)[1]))
    evaluate_inputs(CAPACITY_MONTH, keeper.inputs(month_of(2017, 1)))
    assert keeper.states == {}


def revisions():
    """Histories that one pass classes unlike two passes that meet on 1 July."""
    july = month_of(2016, 7).start
    contract = {"unit": "G1", "start": july - 60 * DAY, "end": july + HOUR}
    yield [
        *FLEET,
        *(ControlService(state=state, **contract) for state in ("contracted", "requested")),
        ReservePlacement(**contract),
        repair(july - DAY, 30 * HOUR, "urgent"),
    ]
    about = {"unit": "G1", "outage_start": july - 5 * DAY}
    yield [
        *FLEET,
        UnitLimit(unit="G1", limits_mw=20, valid_from=july),
        repair(july - 5 * DAY, 20 * DAY, reduction_mw=60),
        ReadinessNotice(ready_at=july + 2 * DAY, received_at=july, to="full_load", **about),
        OutageEnd(reached_at=july - DAY, reached_mw=70, **about),
    ]
    yield [
        *FLEET[:2],
        FLEET[2].model_copy(update={"valid_from": july - 90 * DAY}),
        FLEET[2].model_copy(update={"valid_to": july - 90 * DAY, "installed_mw": 200}),
        repair(july + DAY, 1.5 * HOUR, reduction_mw=150),
        Outage(
            unit="G1", kind="emergency", start=july + DAY + 1.75 * HOUR, end=july + 2 * DAY, reduction_mw=150
        ),
    ]
    before = month_of(2014, 12).start
    filed = {"requested_at": before - DAY, "noticed_at": before - DAY, "kind": "planned"}
    yield [
        *FLEET,
        repair(before, DAY),
        OutageExtension(unit="G1", outage_start=before, end=before + 60 * DAY, **filed),
        repair(july + DAY, DAY),
    ]


@pytest.mark.parametrize("records", list(revisions()), ids=["contract", "partly loaded", "rerated", "ran on"])
def test_a_step_gives_way_to_one_pass_where_they_would_differ(records):
    august = month_of(2016, 8)
    assert stepped(records, month_of(2016, 7), august) == afresh(source_of(records), august)


@pytest.mark.parametrize(("days", "split"), [(-70, None), (0, None), (8, None), (8, "own_hours"), (40, None)])
def test_each_owner_reads_its_figures_from_the_state_and_its_own_records(days, split):
    months, records = every_month(4)
    month = months[40]
    sold_at = month.start + days * DAY
    records = [
        *sold(records, sold_at),
        SettingValue(scope="m", name="sale_split", value=split or "owner_at_start"),
    ]
    outcome = evaluate_inputs(CAPACITY_MONTH, Keeper(source_of(records)).inputs(month))
    assert any(row.of == "long_repair_four_years" for row in outcome.rows())
    for party in {row.party for row in outcome.rows()}:
        view = view_of(party, CAPACITY_MONTH, outcome, records)
        assert not view.resting_on_others
        bundle = view.records(list(outcome.inputs.read.values()))
        own = view.own_rows(outcome)
        assert [row for row in rows_of(bundle, month) if row.party == party] == own
        has_state = any(isinstance(record, CarriedState) for record in bundle)
        assert has_state == ((party == "buyer") == (days <= 0))
        key = next(row.key for row in own if (row.name, row.of) == ("hourly_mw", "long_repair_four_years"))
        years = [node for node in view.explanation(key).walk() if node.name == "repair_hours"]
        assert {(node.about["year"], node.value, node.children[0].name) for node in years} == {
            (year, 2880, "carried_repair_hours") for year in (2016, 2017, 2018)
        }


JULY = month_of(2015, 7).start
"""It begins on a Wednesday."""


@pytest.mark.parametrize(
    ("more", "days_asked"),
    [
        ([repair(JULY - 9 * DAY, 40 * DAY)], 0),
        ([repair(JULY - 90 * DAY, 120 * DAY, "unplanned")], 0),
        ([repair(JULY - DAY, 36 * HOUR, "unplanned")], 2),
        ([repair(JULY - DAY, 36 * HOUR, "unplanned"), repair(JULY + 12 * HOUR, 4 * DAY, "unplanned")], 8),
        ([repair(JULY - 3 * DAY, 15 * DAY, "unplanned")], 31),
        (
            [
                repair(JULY - 9 * DAY, 40 * DAY),
                RepairTest(unit="G1", start=JULY - HOUR, end=JULY + 3 * HOUR, requested_at=JULY - DAY),
            ],
            2,
        ),
    ],
)
def test_a_month_asks_only_as_far_ahead_as_can_change_a_class(more, days_asked):
    inputs = Keeper(source_of([*FLEET, *more])).inputs(month_of(2015, 6))
    Ladder(inputs)
    assert max((asked.period.end - JULY).days for asked in inputs.asked if asked.kind is Outage) == days_asked
