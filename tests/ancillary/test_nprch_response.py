"""Each edition's judgement of the seconds agrees with a plain one, written from the clauses."""

import math
from datetime import UTC, datetime
from fractions import Fraction
from unittest.mock import patch

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.domain import DOMAIN
from gridledger_ancillary.rules.nprch import blocking, book, evidence
from gridledger_ancillary.rules.nprch.editions import of_2015
from gridledger_ancillary.rules.nprch.hours import Judge
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.records import Meta
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.settings import Parameter
from gridledger_common.files.scenarios import setting_records
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.fleet import Plant, Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import Samples, blocks_of

MILLION = 10**6
RATED_MW, BELOW_HZ, PLAN_MW, BRIDGED, SHORTEST = 300, Fraction(2, 100), 240, 2, 6
IN_MEAN, JUDGED_ALONE, TOO_LITTLE, TOO_MUCH, OFF_SETPOINT, FOR_REVIEW, ASKED_MORE, ASKED_LESS = (
    2**bit for bit in range(8)
)
START = datetime(2024, 9, 2, tzinfo=UTC)
ONE_PERCENT = Fraction(RATED_MW, 100)


def whole(value):
    return math.floor(value + Fraction(1, 2))


def unbroken(known, second, belongs):
    """The known seconds around one that all belong, with no long gap between them."""
    run = [second]
    for way in (-1, 1):
        for other in [each for each in known if (each - second) * way > 0][::way]:
            if not belongs(other) or min(abs(other - each) for each in run) - 1 > BRIDGED:
                break
            run.append(other)
    return min(run), max(run)


def plain_marks(deviation, power, substitute, droop, delay, later, edge_fails, enough, above_hz):
    known = [second for second, each in enumerate(deviation) if each is not None]

    def required(second):
        beyond = deviation[second] - max(-BELOW_HZ, min(deviation[second], above_hz))
        return -2 / droop * RATED_MW * beyond

    def marks_of(second):
        side = 1 if deviation[second] > 0 else -1
        window = [required(each) for each in known if second - delay <= each <= second]
        yield ASKED_MORE * (max(window) > 0) + ASKED_LESS * (min(window) < 0)
        least, greatest, response = min(*window, enough), max(*window, -enough), power[second] - PLAN_MW
        settled = second - unbroken(known, second, lambda each: True)[0] >= delay
        from_hz = (above_hz if side > 0 else BELOW_HZ) + Fraction(1, 100) if later else Fraction(3, 100)
        start, end = unbroken(known, second, lambda each: side * deviation[each] >= from_hz)
        judged = abs(deviation[second]) >= from_hz
        low = whole(power[second]) < whole(PLAN_MW + least - ONE_PERCENT) + edge_fails
        high = whole(power[second]) > whole(PLAN_MW + greatest + ONE_PERCENT) - edge_fails
        if later:
            yield OFF_SETPOINT * (
                response < min(least, 0) - ONE_PERCENT or response > max(greatest, 0) + ONE_PERCENT
            )
            yield IN_MEAN * (judged and second - start >= delay)
            if judged and settled:
                needed, most = (least, greatest) if side < 0 else (-greatest, -least)
                yield JUDGED_ALONE
                yield TOO_MUCH * (-side * response - most >= ONE_PERCENT)
                yield TOO_LITTLE * (needed + side * response > ONE_PERCENT)
        elif abs(deviation[second]) > Fraction(5, 100):
            start, end = unbroken(known, second, lambda each: side * deviation[each] > Fraction(5, 100))
            if settled and not (substitute and end - start + 1 < SHORTEST):
                yield JUDGED_ALONE
                yield TOO_LITTLE * (low or high)
        elif judged and not (substitute and end - start + 1 < SHORTEST):
            yield IN_MEAN * (second - start >= delay) + FOR_REVIEW * (abs(response) > 3 * ONE_PERCENT)
            against = side * response >= ONE_PERCENT / 10
            yield TOO_LITTLE * (settled and against and (high if side > 0 else low))

    return [0 if each is None else sum(marks_of(second)) for second, each in enumerate(deviation)]


SIZES_UHZ = st.sampled_from([0, 20_000, 20_001, 29_999, 30_000, 50_000, 50_001, 100_000, 300_000])
DEVIATIONS = st.none() | SIZES_UHZ | SIZES_UHZ.map(lambda size: -size)
RESPONSES_W = st.integers(-400, 400).map(lambda tenths: tenths * 100_000) | st.sampled_from(
    [6_600_000, 12_600_000, -12_600_000, 3_000_000, 9_000_000]
)


def participation_in(rows, substitute, droop, edition, chosen, above_mhz):
    hour = Period(START, START + HOUR)
    market = Market(code="m", zone="UTC", rulebooks=(RulebookInForce(rulebook="nprch", edition=edition),))
    seconds = int(START.timestamp()) + np.arange(len(rows))
    signals = {
        "frequency_hz": np.array([MISSING if size is None else 50 * MILLION + size for size, _ in rows]),
        "power_mw": np.array([power for _, power in rows]),
        "setpoint_mw": np.full(len(rows), PLAN_MW * MILLION),
    }
    records = [
        Plant(code="p", market="m", owner="o", kind="thermal"),
        Unit(
            code="u", market="m", plant="p", installed_mw=RATED_MW, droop_percent=droop, dead_band_hz="0.02"
        ),
        NprchContract(unit="u", range_mw=30, dead_band_upper_hz=f"50.0{above_mhz}"),
        PlacedRange(unit="u", start=hour.start, end=hour.end, up_mw=15, down_mw=15),
        *blocks_of("u", Samples(seconds, seconds, signals), Meta(), substitute=substitute),
        *setting_records(DOMAIN, market, chosen),
    ]
    judge = Judge(Inputs(MemorySource(records, UTC), market, Unit, "u", hour, hour.end), hour, [], [])
    [terms] = judge.daily_terms()
    return judge.day(terms).judged(hour).hourly


def marks_given(hourly, above_mhz):
    held, (excursions, compared, faulty, off) = hourly.evidence, hourly.response
    running = hourly.places
    lowest, highest = held.extremes_uhz(running)
    marked = [(IN_MEAN, excursion.places) for excursion in excursions]
    marked += [(TOO_MUCH if fault == "overshoot" else TOO_LITTLE, places) for fault, places in faulty.items()]
    marked += [
        (JUDGED_ALONE, compared),
        (ASKED_MORE, running[lowest < -20_000]),
        (ASKED_LESS, running[highest > above_mhz * 1000]),
    ]
    marked.append((OFF_SETPOINT if held.terms.edition is of_2015 else FOR_REVIEW, off))
    return sum(mark * hourly.mask_of(places) for mark, places in marked).tolist()


@patch.object(book, "BRIDGED_GAP_SECONDS", Parameter.always("bridged", book.CORRIDOR, BRIDGED))
@patch.object(book, "SHORTEST_ON_SUBSTITUTE_SECONDS", Parameter.always("shortest", book.JUDGED, SHORTEST))
@settings(max_examples=200)
@given(
    stretches=st.lists(st.tuples(st.integers(1, 7), DEVIATIONS, RESPONSES_W), min_size=1, max_size=7),
    droop=st.sampled_from(["5", "4.7"]),
    delay=st.integers(0, 4),
    flags=st.tuples(st.booleans(), st.booleans(), st.booleans()),
    enough=st.sampled_from([15, 10**4]),
    above_mhz=st.sampled_from([20, 10, 40]),
)
def test_each_edition_agrees_with_the_clauses(stretches, droop, delay, flags, enough, above_mhz):
    substitute, later, edge_fails = flags
    rows = [
        (deviation, PLAN_MW * MILLION + response)
        for count, deviation, response in stretches
        for _ in range(count)
    ]
    chosen = {
        "nprch_delay_seconds": str(delay),
        "nprch_corridor_edge": "fails" if edge_fails else "passes",
        "nprch_response_limit": "reserve" if enough == 15 else "none",
    }
    marks = marks_given(
        participation_in(rows, substitute, droop, "2015" if later else "2010", chosen, above_mhz), above_mhz
    )
    deviation = [None if each is None else Fraction(each, MILLION) for each, _ in rows]
    power = [Fraction(each, MILLION) for _, each in rows]
    assert marks[: len(rows)] == plain_marks(
        deviation,
        power,
        substitute,
        Fraction(droop),
        delay,
        later,
        edge_fails,
        enough,
        Fraction(above_mhz, 1000),
    )


def test_usable_seconds_are_those_with_every_measurement():
    most = 10**5 * MILLION
    rows = [
        (frequency, power, plan, quality)
        for frequency in (MISSING, 45 * MILLION - 1, 45 * MILLION, 55 * MILLION, 55 * MILLION + 1)
        for power in (MISSING, -most - 1, -most, 0, 1, most, most + 1)
        for plan in (MISSING, -most, most, most + 1)
        for quality in (MISSING, 0, 1)
    ]
    signals = dict(
        zip(("frequency_hz", "power_mw", "setpoint_mw", "quality"), np.array(rows).T.copy(), strict=True)
    )
    assert evidence.usable(signals).tolist() == [
        quality != 0
        and abs(power) <= most
        and (power <= 0 or (abs(frequency - 50 * MILLION) <= 5 * MILLION and abs(plan) <= most))
        for frequency, power, plan, quality in rows
    ]


@given(
    st.lists(
        st.tuples(st.integers(-3, 3), st.booleans(), st.booleans(), st.booleans()), min_size=1, max_size=12
    )
)
def test_the_blocked_set_point_agrees_with_its_plain_twin(rows):
    path = []
    for sent, known, no_loading, no_unloading in rows:
        last = path[-1] if path else None
        if known and last is not None:
            sent = max(min(sent, last if no_loading else sent), last if no_unloading else -math.inf)
        path.append(sent if known else last)
    assert blocking.followed(*map(np.array, zip(*rows, strict=True))).tolist() == [each or 0 for each in path]
