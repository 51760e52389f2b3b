"""A suspension is the same whether it is carried or judged afresh. Hours to come are not judged."""

import random
from datetime import UTC, date, datetime

import numpy as np
import pytest

from gridledger_ancillary.rules.nprch.earlier_months import SUSPENSION
from gridledger_ancillary.rules.nprch.records import NprchContract, NprchOpening
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_common.core.periods import DAY, FOREVER, HOUR, MINUTE, Period
from gridledger_common.core.records import Meta
from gridledger_common.engine.calculation import evaluate_inputs, evaluate_records
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.own_records import Ruling
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_rulebooks.certificates import Certificate, CertificateEvent
from gridledger_rulebooks.fleet import Plant, Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import Samples, TelemetryBlock, blocks_of
from tests.common.sales import sold, view_of

MARKET = Market(code="m", zone="UTC", rulebooks=(RulebookInForce(rulebook="nprch", edition="2010"),))
NOW = datetime(2030, 1, 1, tzinfo=UTC)
MONTHS = [Period.month(date(2024, number, 1), UTC) for number in range(1, 7)]


def at(month, day, hour=0):
    return datetime(2024, month, day, hour, tzinfo=UTC)


# Contracts for three days of each month keep the test quick.
BASE = [
    Plant(code="plant", market="m", owner="owner", kind="thermal"),
    Unit(code="G1", market="m", plant="plant", installed_mw=300, droop_percent=5, dead_band_hz="0.02"),
    Certificate(asset="G1", product="nprch", number="1", first_day="2024-01-01", last_day="2024-12-31"),
    PlacedRange(unit="G1", start=MONTHS[0].start, end=MONTHS[-1].end, up_mw=15, down_mw=15),
    *(
        NprchContract(unit="G1", range_mw=30, valid_from=month.start, valid_to=month.start + 3 * DAY)
        for month in MONTHS
    ),
]


def telemetry(start, hz=50):
    """An hour at a steady power. At 49.9 Hz that is a violation, once the delay of 30 s has passed."""
    seconds = int(start.timestamp()) + np.arange(3600)
    values = {"frequency_hz": hz, "power_mw": 240, "setpoint_mw": 240}
    signals = {name: np.full(3600, round(value * 10**6)) for name, value in values.items()}
    return next(blocks_of("G1", Samples(seconds, seconds, signals), Meta()))


def event(name, day):
    return CertificateEvent(asset="G1", product="nprch", event=name, day=day.date())


def ruled_served(start):
    about = {"calculation": "nprch", "subject": "G1", "name": "served", "value": "true"}
    return Ruling(**about, start=start, end=start + HOUR, dispute="d1", reason="the monitor was wrong")


class Keeper:
    """It steps from the latest earlier state that it has, as the platform does."""

    def __init__(self, records, market=MARKET):
        self.source, self.market = MemorySource(records, UTC), market
        self.states, self.read = {}, {}

    def inputs(self, period):
        return Inputs(self.source, self.market, Unit, "G1", period, NOW, self)

    def __call__(self, carry, inputs):
        start, own = inputs.period.start, inputs.apart()
        latest = max((earlier for earlier in self.states if earlier < start), default=FOREVER)
        self.states[start] = carry.state(own, self.states.get(latest))
        self.read[start] = own.records_read
        return self.states[start]


def random_history(draw):
    for month in MONTHS[:-1]:
        for day in range(3):
            start = month.start + day * DAY + draw.randrange(23) * HOUR
            if draw.random() < 0.4:
                yield telemetry(start, 49.9)
                if draw.random() < 0.3:
                    yield ruled_served(start)
        for name in ("inspected", "positive_opinion"):
            if draw.random() < 0.6:
                yield event(name, month.start + draw.choice([0, 1, 2, 20]) * DAY)
        if draw.random() < 0.2:
            start = month.start + draw.choice([0, 1]) * DAY
            yield NprchOpening(unit="G1", day=start.date(), violated_at=draw.choice([None, start - DAY]))


@pytest.mark.parametrize("seed", range(10))
def test_stepping_equals_one_pass(seed):
    draw = random.Random(seed)
    records = [*BASE, *random_history(draw)]
    market = MARKET.model_copy(update={"start_date": draw.choice([None, date(2024, 3, 1), date(2024, 2, 2)])})
    keeper = Keeper(records, market)
    for month in MONTHS[:: draw.choice([1, 2])]:
        day = Period(month.start + DAY, month.start + 2 * DAY)
        stepped = evaluate_inputs(VOLUME, keeper.inputs(day))
        assert stepped.rows() == evaluate_records(VOLUME, records, market, "G1", day).rows()
        replayed = evaluate_records(VOLUME, stepped.inputs.read.values(), market, "G1", day)
        assert replayed.rows() == stepped.rows()


def blocks_in(records):
    return {record.start for record in records if isinstance(record, TelemetryBlock)}


@pytest.mark.parametrize(
    ("more", "wanted"),
    [
        ([], "2024-01-02T10:00:30+00:00"),
        ([ruled_served(at(1, 2, 10))], "2024-03-02T10:00:30+00:00"),
        ([event("inspected", at(1, 9)), event("positive_opinion", at(2, 9))], "2024-03-02T10:00:30+00:00"),
        ([event("inspected", at(3, 9)), event("positive_opinion", at(3, 10))], None),
        ([NprchOpening(unit="G1", day="2024-03-03")], None),
    ],
)
def test_the_first_violation_that_is_not_lifted_is_carried_and_only_the_last_month_is_read(more, wanted):
    keeper = Keeper([*BASE, telemetry(at(1, 2, 10), 49.9), telemetry(at(3, 2, 10), 49.9), *more])
    states = [keeper.inputs(month).carried(SUSPENSION) for month in MONTHS[:4]]
    assert states[-1].values.get("violated_at") == wanted
    assert blocks_in(keeper.read[MONTHS[3].start]) <= {at(3, 2, 10)}
    assert not blocks_in(evaluate_inputs(VOLUME, keeper.inputs(MONTHS[3])).inputs.records_read)


@pytest.mark.parametrize("sale", [at(2, 2), at(3, 1), at(3, 1, 5), at(3, 2), at(4, 2)])
def test_a_buyer_takes_over_a_carried_suspension_and_none_of_the_telemetry(sale):
    served = [telemetry(at(3, 3)), telemetry(at(4, 3))]
    records = sold([*BASE, telemetry(at(1, 2, 10), 49.9), *served], sale)
    outcome = evaluate_inputs(VOLUME, Keeper(records).inputs(Period(at(3, 1), at(5, 1))))
    assert [figure.value for figure in outcome.named("served_hours")] == [0, 0]
    view = view_of("buyer", VOLUME, outcome, records)
    assert view.resting_on_others == set()
    shown = view.records(list(outcome.inputs.read.values()))
    assert all(start >= sale for start in blocks_in(shown))
    assert all(record.violated_at for record in shown if isinstance(record, NprchOpening))


def test_a_running_month_has_only_its_finished_hours_and_holds_until_the_next():
    records = [*BASE, *(telemetry(at(2, 1, hour)) for hour in (0, 2))]
    outcome = evaluate_records(VOLUME, records, MARKET, "G1", MONTHS[1], at(2, 1, 2) + 59 * MINUTE)
    assert [figure.value for figure in outcome.named("served")] == [True, False]
    assert [(figure.value, figure.period) for figure in outcome.named("volume_mwh")] == [(30, MONTHS[1])]
    assert outcome.inputs.present.holds_until == at(2, 1, 3)
    assert at(2, 1, 2) not in blocks_in(outcome.inputs.records_read)
