"""A unit that does nothing fails where more than the tolerance is asked of it, and one that obeys passes.

Each test says only when a failure is certain, from what was asked in each second. The manual lists the rest.
"""

import random
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_ancillary.rules.reserves.products import RESERVES
from gridledger_ancillary.rules.reserves.records import AcceptedProduct, BalancingActivation, PhysicalSchedule
from gridledger_common.core.periods import DAY, SECOND, Period
from gridledger_common.core.records import Meta
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_rulebooks.certificates import Certificate
from gridledger_rulebooks.fleet import Plant, ProvidingUnit, Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import Samples, blocks_of

# The three hours span a month's end.
START, HOURS, HOUR = datetime(2024, 9, 30, 22, tzinfo=UTC), 3, 3600
LENGTH, RATED_MW, PLAN_MW, RESERVE_MW = HOURS * HOUR, 300, 150, 60
ACTIVATION_SECONDS, SECOND_MINUTE_ENDS = {"mfrr": 870, "rr": 1800}, {"mfrr": 17 * 60, "rr": 32 * 60}
DRAWS = 60


def at(second):
    return START + int(second) * SECOND


def draws(name):
    return (random.Random(f"{name} {number}") for number in range(DRAWS))


def stretches(draw, lengths, values):
    found = []
    while len(found) < LENGTH:
        found += [draw.choice(values)] * draw.choice(lengths)
    return np.array(found[:LENGTH])


def held_for(holds, seconds):
    """The seconds at which something has held for so many on end."""
    return np.concatenate([np.zeros(seconds - 1, bool), sliding_window_view(holds, seconds).all(axis=1)])


def beyond_for(asked, limit, seconds):
    return held_for(asked > limit, seconds) | held_for(asked < -limit, seconds)


def delayed(signal, seconds):
    return np.concatenate([np.zeros(seconds), signal])[:LENGTH]


def ramped(signal, seconds):
    total = np.cumsum(signal)
    return (total - delayed(total, seconds)) / seconds


def hours_of(seconds):
    return set((np.flatnonzero(seconds) // HOUR).tolist())


def outcome_of(calculation, edition, records, signals, kept=slice(None), droop=5, substitute=False):
    rulebook = RulebookInForce(
        rulebook=calculation.rulebook.name, **({"edition": edition} if edition else {})
    )
    seconds = (int(START.timestamp()) + np.arange(LENGTH))[kept]
    scaled = {
        name: np.rint(np.broadcast_to(values, LENGTH) * 10**6).astype(np.int64)[kept]
        for name, values in signals.items()
    }
    governor = {"installed_mw": RATED_MW, "droop_percent": droop, "dead_band_hz": "0.02"}
    records = [
        Plant(code="plant", market="m", owner="owner", kind="thermal"),
        ProvidingUnit(code="whole", market="m", owner="owner"),
        Unit(code="unit", market="m", plant="plant", providing_unit="whole", **governor),
        *blocks_of("unit", Samples(seconds, seconds, scaled), Meta(), substitute=substitute),
        *records,
    ]
    market, subject = Market(code="m", zone="UTC", rulebooks=(rulebook,)), "unit" if edition else "whole"
    return evaluate_records(calculation, records, market, subject, Period(START, at(LENGTH)))


def provided_hours(reserve, signals, records=(), owed=(0, LENGTH), amount_mw=RESERVE_MW, **more):
    product = {"product": "p", "reserve": reserve, "up_mw": amount_mw, "down_mw": amount_mw}
    records = [
        AcceptedProduct(providing_unit="whole", start=at(owed[0]), end=at(owed[1]), **product),
        PhysicalSchedule(
            providing_unit="whole",
            start=START - DAY,
            end=START + DAY,
            plan_mw=PLAN_MW,
            max_mw=900,
            min_mw=-900,
        ),
        *records,
    ]
    verdicts = outcome_of(RESERVES, None, records, signals, **more).named("verdict")
    return {(each.period.start - START) // SECOND // HOUR for each in verdicts if each.value == "provided"}


def random_commands(draw, reserves):
    """Large and small, long and short, on the quarters and off them. Some start as the one before ends."""
    found, end = {}, 0
    for _ in range(draw.randint(1, 8)):
        start = draw.choice([end, draw.randrange(0, LENGTH, 900), draw.randrange(0, LENGTH, 60)]) % LENGTH
        end = min(start + draw.choice([300, 900, 900, 900, 1020, 1800, 3600, 7200]), LENGTH)
        reserve, size = draw.choice(reserves), draw.choice([1, 1, 5, 22, 30, 50, 60, 90])
        found[reserve, start] = BalancingActivation(
            providing_unit="whole",
            reserve=reserve,
            mode=draw.choice(["scheduled", "direct"]),
            change_mw=size * draw.choice([1, 1, -1]),
            start=at(start),
            end=at(end),
        )
    return list(found.values())


def seconds_of(command):
    return (command.start - START) // SECOND, (command.end - START) // SECOND


def asked_by(commands):
    asked = np.zeros(LENGTH)
    for command in commands:
        asked[slice(*seconds_of(command))] += float(command.change_mw)
    return asked


@pytest.mark.parametrize("reserve", ["mfrr", "rr"])
def test_an_ignored_command_fails_whatever_other_commands_come(reserve):
    certain = 0
    for draw in draws(reserve):
        commands, must_fail = random_commands(draw, [reserve]), set()
        asked = asked_by(commands)
        for command in commands:
            start, end = seconds_of(command)
            due = min(start + SECOND_MINUTE_ENDS[reserve], end if command.mode == "scheduled" else LENGTH + 1)
            is_beyond = max(asked[start:due].min(), -asked[start:due].max()) > 0.07 * RATED_MW
            if start + ACTIVATION_SECONDS[reserve] < due <= end and is_beyond:
                must_fail.add((due - 1) // HOUR)
        assert not must_fail & provided_hours(reserve, {"power_mw": PLAN_MW}, commands), commands
        certain += len(must_fail)
    assert certain > DRAWS / 4


@pytest.mark.parametrize("reserve", ["mfrr", "rr"])
def test_a_unit_that_follows_every_command_within_its_time_passes(reserve):
    for draw in draws(f"following {reserve}"):
        commands, power = (
            random_commands(draw, [reserve, reserve, "mfrr", "rr"]),
            np.full(LENGTH, float(PLAN_MW)),
        )
        for name, longest in ACTIVATION_SECONDS.items():
            own = [command for command in commands if command.reserve == name]
            # To wait out a scheduled command that ends within its activation time is to ignore it.
            may_wait = all(each.mode == "direct" or each.period.length > longest * SECOND for each in own)
            answer = draw.choice([ramped, delayed]) if may_wait else ramped
            power += answer(asked_by(own), draw.choice([1, longest // 2, longest]))
        assert provided_hours(reserve, {"power_mw": power}, commands) == set(range(HOURS)), commands


def test_afrr_that_stands_still_for_a_whole_minute_off_its_set_point_never_passes():
    certain = 0
    for draw in draws("afrr"):
        asked = stretches(draw, [20, 61, 200, 1000], [0, 0, 0, 0, 10, -14, 15, -15, 16, 50, -50])
        signals = {"power_mw": PLAN_MW, "setpoint_mw": PLAN_MW + asked, "central_control": 1}
        off = beyond_for(asked, 0.05 * RATED_MW, 60) & (np.arange(LENGTH) % 60 == 59)
        assert not hours_of(off) & provided_hours(
            "afrr", signals, kept=slice(None, None, draw.choice([1, 5, 60]))
        )
        certain += len(hours_of(off))
    assert certain > DRAWS


def test_fcr_that_is_withheld_for_over_two_fifths_of_its_time_never_passes():
    certain = 0
    for draw in draws("fcr"):
        deviation_hz = stretches(draw, [10, 40, 300, 1200], [0, 0.02, 0.03, -0.04, 0.051, -0.06, 0.1, -0.3])
        droop, (first, end) = draw.choice([2, 5, 12]), sorted(draw.sample(range(0, LENGTH + 1, 900), 2))
        asked = -2 * RATED_MW / droop * deviation_hz.clip(-0.2, 0.2)
        owed = np.isin(np.arange(LENGTH), range(first, end))
        withheld, monitored = (
            beyond_for(asked, 0.01 * RATED_MW + 1e-9, 31) & owed,
            hours_of(abs(deviation_hz) > 0.05),
        )
        by_hour = zip(
            withheld.reshape(HOURS, -1).sum(axis=1), owed.reshape(HOURS, -1).sum(axis=1), strict=True
        )
        must_fail = {hour for hour, (lost, whole) in enumerate(by_hour) if lost > 0.4 * whole} & monitored
        signals = {"frequency_hz": 50 + deviation_hz, "power_mw": PLAN_MW, "setpoint_mw": PLAN_MW}
        more = {"owed": (first, end), "amount_mw": 10, "droop": droop}
        assert not must_fail & provided_hours("fcr", signals, **more)
        assert provided_hours("fcr", signals | {"power_mw": PLAN_MW + asked}, **more) == hours_of(owed)
        certain += len(must_fail)
    assert certain > DRAWS / 2


def unserved_hours(edition, deviation_hz, plan_mw, change_mw, **more):
    """Each hour by its own faults, so that a suspension hides nothing."""
    records = [
        Certificate(asset="unit", product="nprch", number="1", first_day="2024-01-01", last_day="2024-12-31"),
        NprchContract(unit="unit", range_mw=30),
        PlacedRange(unit="unit", start=START, end=at(LENGTH), up_mw=15, down_mw=15),
    ]
    signals = {"frequency_hz": 50 + deviation_hz, "power_mw": plan_mw + change_mw, "setpoint_mw": plan_mw}
    reasons = outcome_of(VOLUME, edition, records, signals, **more).named("reasons")
    return {(each.period.start - START) // SECOND // HOUR for each in reasons if each.value != "suspended"}


def quiet_grid(draw):
    """A few bursts of excursions, so that no other fault hides one that is missed."""
    sizes = [0.025, 0.03, 0.04, 0.05, 0.051, 0.06, 0.1]
    deviation_hz = np.zeros(LENGTH)
    for _ in range(4):
        first, side = (
            draw.choice([draw.randrange(100, LENGTH), HOUR - 20, 2 * HOUR - 40]),
            draw.choice([1, -1]),
        )
        for _ in range(draw.randint(1, 3)):
            end = first + draw.choice([1, 10, 30, 31, 59, 60, 200])
            deviation_hz[first:end], first = side * draw.choice(sizes), end
    return deviation_hz


def required_mw(deviation_hz, droop):
    return -2 * RATED_MW / droop * (deviation_hz - deviation_hz.clip(-0.02, 0.02))


@pytest.mark.parametrize("edition", ["2010", "2015"])
def test_primary_control_that_is_withheld_past_the_delay_voids_its_hour(edition):
    certain = 0
    for draw in draws(edition):
        deviation_hz, droop, substitute = quiet_grid(draw), draw.choice([2, 4, 6]), draw.random() < 0.3
        asked, plan_mw = required_mw(deviation_hz, droop), PLAN_MW + draw.choice([0, 0.3, 0.5])
        # The edition of 2010 rounds to whole megawatts, and on substitute data judges a minute in one band.
        limit_mw = 0.01 * RATED_MW + (1 if edition == "2010" else 1e-9)
        withheld = beyond_for(asked, limit_mw, 31)
        if substitute and edition == "2010":
            is_large = abs(deviation_hz) > 0.05
            withheld = beyond_for(asked * is_large, limit_mw, 60) | beyond_for(
                asked * ~is_large, limit_mw, 60
            )
        kept = np.arange(LENGTH) % 500 >= draw.choice([0, 1, 5])
        more = {"kept": kept, "droop": droop, "substitute": substitute}
        assert hours_of(withheld & kept) <= unserved_hours(edition, deviation_hz, plan_mw, 0, **more)
        assert not unserved_hours(
            edition, deviation_hz, plan_mw, delayed(asked, draw.choice([0, 7, 25])), **more
        )
        certain += len(hours_of(withheld & kept))
    assert certain > DRAWS / 2


@pytest.mark.parametrize("edition", ["2010", "2015"])
def test_the_wrong_way_voids_the_hour_of_an_excursion_of_any_length(edition):
    for draw in draws(f"wrong way {edition}"):
        first, side, deviation_hz = draw.randrange(100, LENGTH), draw.choice([1, -1]), np.zeros(LENGTH)
        deviation_hz[first : first + draw.randint(1, 40)] = side * draw.choice([0.03, 0.04, 0.05, 0.08])
        change_mw = np.sign(deviation_hz) * draw.choice([4, 8])
        assert unserved_hours(edition, deviation_hz, PLAN_MW, change_mw) == hours_of(deviation_hz)
