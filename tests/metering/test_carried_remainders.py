"""A boundary's remainders are the same whether they are carried from day to day or formed in one pass."""

from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from gridledger_common.core.periods import DAY, Period
from gridledger_common.engine.calculation import evaluate_inputs, evaluate_records
from gridledger_common.engine.carried_state import CarriedState
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.forming.carried_remainders import DAY_REMAINDERS
from gridledger_metering.rules.forming.freezing import is_unaltered_by_freezing, sent_day
from gridledger_metering.rules.forming.neighbour_day import NEIGHBOUR_DAY, boundary_series
from gridledger_rulebooks.metering import Neighbour
from tests.metering.test_two_sides import sides

NOW = datetime(2026, 6, 1, tzinfo=UTC)


def march(number):
    return date(2026, 3, 1) + (number - 1) * DAY


class Keeper:
    """It steps from the latest earlier state that it has."""

    def __init__(self, side):
        self.side, self.states, self.read = side, {}, {}

    def inputs(self, day, days=1):
        zone = self.side.market.tz
        period = Period.day(day, zone).hull(Period.day(day + (days - 1) * DAY, zone))
        source = MemorySource(self.side.stored.values(), zone)
        return Inputs(source, self.side.market, Neighbour, "other", period, NOW, self)

    def __call__(self, carry, inputs):
        at, own = inputs.period.start, inputs.apart()
        latest = max((earlier for earlier in self.states if earlier < at), default=None)
        self.states[at], self.read = carry.state(own, self.states.get(latest)), own.read
        return self.states[at]

    def form(self, day, days=1):
        return evaluate_inputs(NEIGHBOUR_DAY, self.inputs(day, days))


def rows_from(records, outcome):
    inputs = outcome.inputs
    return evaluate_records(NEIGHBOUR_DAY, records, inputs.market, "other", inputs.period, NOW).rows()


def flat_day(day, value):
    return MeterDay(meter="main", channel="active_in", day=day, values=[Decimal(value)] * 48)


@pytest.mark.parametrize(
    "change",
    [
        "opening_remainders: [{point: '141', channel: active_in, day: 2026-03-03, remainder: 0.4}]",
        "setting_values: [{scope: '141', name: meter_tolerance_percent, value: '50',"
        " valid_from: 2026-03-04}]",
        "metering_points: [{code: '143', owner: us, neighbour: other, valid_from: 2026-03-04}]",
        # 5 March has no profile, so its register is shared in the shape of the days before.
        "meter_readings: [{meter: main, channel: active_in, at: 2026-03-05, value: 0, obtained: eye},"
        " {meter: main, channel: active_in, at: 2026-03-06, value: 455.123, obtained: eye}]\n"
        "setting_values: [{scope: '141', name: register_shaped_by, value: like_day, valid_from: 2026-03-07}]",
    ],
    ids=["opening", "settings", "new point", "shaped register"],
)
def test_any_steps_give_the_state_and_the_figures_of_one_pass(change):
    side, neighbour = sides("summing: exact")
    side.enter("estimate_agreements: [{scope: other, methods: [previous_day], agreement: A}]")
    side.enter(
        "meters: [{code: second, point: '141', role: duplicate, channels: [active_in], current_ratio: 100/5}]"
    )
    side.enter(change)
    # The main meter's 2 March looks frozen, and is cleared by the duplicate only under the wider tolerance.
    varied = [10 + Decimal(index) / 1000 for index in range(48)]
    duplicate = MeterDay(meter="second", channel="active_in", day=march(2), values=varied)
    side.keep([flat_day(march(2), "9.001"), duplicate])
    for day in map(march, (0, 1, 3, 4, 6, 7)):
        side.meter(day)
        neighbour.meter(day)
        neighbour.send(day, side)
    keeper = Keeper(side)
    for number, days in ((0, 1), (2, 1), (3, 2), (4, 1), (5, 1), (7, 1)):
        outcome = keeper.form(march(number), days)
        read = outcome.inputs.read.values()
        assert outcome.rows() == rows_from(side.stored.values(), outcome) == rows_from(read, outcome), number
        [state] = [record for record in read if isinstance(record, CarriedState)]
        assert state == DAY_REMAINDERS.state(outcome.inputs.apart(), None)


def test_a_late_day_reads_little_and_a_backdated_change_reaches_it():
    side, _ = sides("loss_rows: true")
    side.keep([flat_day(march(number), "10") for number in range(1, 21)])
    remainders = []
    # With the ratio of 20, the first day's 48 half-hours gain 0.24 kWh, and then 0.48.
    for value in ("10.00025", "10.0005"):
        side.keep([flat_day(march(1), value)])
        keeper = Keeper(side)
        keeper.form(march(19))
        outcome = keeper.form(march(20))
        # A day is checked against the week before it, and earlier days are fetched by whole weeks.
        for read, first in ((keeper.read, 6), (outcome.inputs.read, 13)):
            assert min(record.day for record in read.values() if isinstance(record, MeterDay)) == march(first)
        remainders.append(outcome.inputs.kept(DAY_REMAINDERS).values["141:active_in:energy"])
        assert outcome.rows() == rows_from(side.stored.values(), outcome)
    assert remainders == ["0.24 2026-03-19", "0.48 2026-03-19"]


def test_with_no_state_at_hand_only_the_days_since_an_opening_are_read():
    side, _ = sides()
    del side.stored["transformer", "t1@start"], side.stored["metering_point", "142@start"]
    side.keep([flat_day(march(number), "10") for number in range(1, 26)])
    side.enter("opening_remainders: [{point: '141', channel: active_in, day: 2026-03-25, remainder: 0.4}]")
    read = side.form(march(25)).inputs.read.values()
    assert min(record.day for record in read if isinstance(record, MeterDay)) == march(18)


@pytest.mark.parametrize("is_operator", [True, False])
def test_freezing_alters_no_figure_and_findings_only_with_a_correction(is_operator):
    side = sides()[not is_operator]
    side.enter(
        f"corrections: [{{point: '{side.own}', start: 2026-02-20, end: 2026-02-21,"
        f" correction_day: 2026-03-02}}]"
    )
    for number, is_unaltered in ((1, True), (2, False)):
        day = march(number)
        side.meter(day)
        before = side.form(day)
        assert is_unaltered_by_freezing(boundary_series(before.inputs), day) == is_unaltered
        side.keep([sent_day(before, day, NOW)])
        after = side.form(day)
        assert (sorted(after.rows()), after.findings == before.findings) == (
            sorted(before.rows()),
            is_unaltered,
        )


def test_no_state_is_needed_on_the_first_or_after_a_sent_day():
    side, _ = sides()
    side.meter(march(1))
    keeper = Keeper(side)
    side.keep([sent_day(keeper.form(march(1)), march(1), NOW)])
    keeper.form(march(2))
    assert keeper.states == {}


def test_a_sent_day_keeps_the_codes_and_registers_of_its_own_points():
    _, side = sides()
    side.enter("meter_readings: [{meter: main, channel: active_in, at: 2026-03-02, value: 7}]")
    sent = sent_day(side.form(march(1)), march(1), NOW)
    assert [(each.point, each.total) for each in sent.registers] == [("142", 7)]
    assert sent.codes == {f"{layout} 142:active_in": "1421" for layout in ("30817", "30818", "30917")}
