"""The compiled test of the response agrees with a plain one, written from the clauses."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.rules.nprch import kernel
from gridledger_common.blocks import MISSING

MILLION = 10**6
RATED_MW, DEAD_BAND_HZ, PLAN_MW, BRIDGED, SHORTEST = 300, Fraction(2, 100), 240, 2, 6
ASKED_MORE, ASKED_LESS = 2**8, 2**9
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


def plain_marks(deviation, power, substitute, droop, delay, later, edge_fails, enough):
    known = [second for second, each in enumerate(deviation) if each is not None]

    def required(second):
        beyond = deviation[second] - max(-DEAD_BAND_HZ, min(deviation[second], DEAD_BAND_HZ))
        return -2 / droop * RATED_MW * beyond

    def marks_of(second):
        side = 1 if deviation[second] > 0 else -1
        window = [required(each) for each in known if second - delay <= each <= second]
        yield ASKED_MORE * (max(window) > 0) + ASKED_LESS * (min(window) < 0)
        least, greatest, response = min(*window, enough), max(*window, -enough), power[second] - PLAN_MW
        settled = second - unbroken(known, second, lambda each: True)[0] >= delay
        start, end = unbroken(known, second, lambda each: side * deviation[each] >= Fraction(3, 100))
        judged = abs(deviation[second]) >= Fraction(3, 100)
        if later:
            yield kernel.OFF_SETPOINT * (
                response < min(least, 0) - ONE_PERCENT or response > max(greatest, 0) + ONE_PERCENT
            )
            yield kernel.IN_MEAN * (judged and second - start >= delay)
            if judged and settled:
                needed, most = (least, greatest) if side < 0 else (-greatest, -least)
                yield kernel.JUDGED_ALONE
                yield kernel.TOO_MUCH * (-side * response - most >= ONE_PERCENT)
                yield kernel.TOO_LITTLE * (needed + side * response > ONE_PERCENT)
        elif abs(deviation[second]) > Fraction(5, 100):
            start, end = unbroken(known, second, lambda each: side * deviation[each] > Fraction(5, 100))
            if settled and not (substitute and end - start + 1 < SHORTEST):
                lower = whole(PLAN_MW + least - ONE_PERCENT) + edge_fails
                upper = whole(PLAN_MW + greatest + ONE_PERCENT) - edge_fails
                low, high = whole(power[second]) < lower, whole(power[second]) > upper
                yield kernel.JUDGED_ALONE
                yield kernel.TOO_LITTLE * (high if side > 0 else low) + kernel.TOO_MUCH * (
                    low if side > 0 else high
                )
        elif judged and not (substitute and end - start + 1 < SHORTEST):
            yield kernel.IN_MEAN * (second - start >= delay) + kernel.FOR_REVIEW * (
                abs(response) > 3 * ONE_PERCENT
            )

    return [0 if each is None else sum(marks_of(second)) for second, each in enumerate(deviation)]


SIZES_UHZ = st.sampled_from([0, 20_000, 20_001, 29_999, 30_000, 50_000, 50_001, 100_000, 300_000])
DEVIATIONS = st.none() | SIZES_UHZ | SIZES_UHZ.map(lambda size: -size)
RESPONSES_W = st.integers(-400, 400).map(lambda tenths: tenths * 100_000) | st.sampled_from(
    [6_600_000, 12_600_000, -12_600_000, 3_000_000, 9_000_000]
)


@settings(max_examples=200)
@given(
    stretches=st.lists(st.tuples(st.integers(1, 7), DEVIATIONS, RESPONSES_W), min_size=1, max_size=7),
    droop=st.sampled_from([Fraction(5), Fraction(47, 10)]),
    delay=st.integers(0, 4),
    flags=st.tuples(st.booleans(), st.booleans(), st.booleans()),
    enough=st.sampled_from([15, 10**4]),
)
def test_the_kernel_agrees_with_the_clauses(stretches, droop, delay, flags, enough):
    substitute, later, edge_fails = flags
    rows = [
        (deviation, PLAN_MW * MILLION + response)
        for count, deviation, response in stretches
        for _ in range(count)
    ]
    slope = 2 * RATED_MW / droop
    percent = 3 * MILLION * slope.denominator
    law = kernel.Law(
        later,
        slope.denominator,
        slope.numerator,
        20_000,
        30_000,
        50_000,
        delay,
        BRIDGED,
        SHORTEST,
        percent,
        percent,
        percent,
        3 * percent,
        enough * MILLION * slope.denominator,
        edge_fails,
    )
    seconds = kernel.Seconds(
        np.array([each is not None for each, _ in rows]),
        np.array([MISSING if each is None else 50 * MILLION + each for each, _ in rows]),
        np.array([power for _, power in rows]),
        np.full(len(rows), PLAN_MW * MILLION),
    )
    more, less = kernel.asked(seconds, slice(0, len(rows)), law)
    marks = (
        kernel.mark(seconds, np.full(len(rows), substitute), law).marks
        + ASKED_MORE * more
        + ASKED_LESS * less
    )
    deviation = [None if each is None else Fraction(each, MILLION) for each, _ in rows]
    power = [Fraction(each, MILLION) for _, each in rows]
    assert marks.tolist() == plain_marks(
        deviation, power, substitute, droop, delay, later, edge_fails, enough
    )
