"""Faults of telemetry, each on its limit and just short of it."""

from datetime import UTC, datetime
from decimal import Decimal

import numpy as np
import pytest

from gridledger_ancillary.rules.reserves import signal_faults
from gridledger_ancillary.rules.reserves.evidence import Evidence, joined
from gridledger_ancillary.rules.reserves.series import known_in_both, median_of
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.fleet import Unit

START = datetime(2024, 9, 2, tzinfo=UTC)
PERIOD = Period(START, START + HOUR)
MARKET = Market(code="m", zone="UTC", rulebooks=(RulebookInForce(rulebook="reserves"),))
WANDERING = np.cumsum(np.random.default_rng(1).integers(-3, 4, 900)) * 1000


def inspected():
    inputs = Inputs(MemorySource([], UTC), MARKET, Unit, "u", PERIOD, PERIOD.end)
    return signal_faults.Inspected(Evidence(inputs, PERIOD), "u", PERIOD)


def faults_of(deviation_uhz, other_uhz=None, code=""):
    def frequency(values):
        return np.array([MISSING if each is None else 50 * 10**6 + each for each in values])

    others = {} if other_uhz is None else {"other": frequency(other_uhz)}
    return [
        each for each in inspected().frequency(frequency(deviation_uhz), others) if each.code.startswith(code)
    ]


@pytest.mark.parametrize(
    ("before", "still", "seconds"),
    [
        ([1000], [0] * 119, None),
        ([1000], [0] * 120, 120),
        ([1000], [0, *[None] * 14] * 8 + [0], 121),
        ([1000], [0, *[None] * 15] * 8 + [0], None),
        ([10_000, 0, 10_000], [0] * 120, 120),
        ([0, 10_000, 0, 10_000], [0] * 599, None),
        ([0, 10_000, 0, 10_000], [0] * 600, 600),
        ([0, 20_000, 0, 20_000], [0] * 600, None),
    ],
)
def test_a_frequency_is_frozen_after_two_minutes_or_ten_if_its_step_is_coarse(before, still, seconds):
    start = START + len(before) * SECOND
    wanted = [Period(start, start + seconds * SECOND)] if seconds else []
    assert [each.period for each in faults_of(before + still, code="frozen")] == wanted


def test_one_jump_shows_no_step():
    assert [len(faults_of(values, code="coarse")) for values in ([0, 20_000], [0, 20_000, 0])] == [0, 1]


@pytest.mark.parametrize(("shift", "found"), [(120, 120), (-120, -120), (7, 7), (121, 120)])
def test_a_clock_offset_is_sought_for_two_minutes_each_way(shift, found):
    [fault] = faults_of(WANDERING[150 - shift : 750 - shift], WANDERING[150:750], "clock")
    assert fault.values["seconds"] == str(found)


@pytest.mark.parametrize(("step_uhz", "faults"), [(1000, 0), (1001, 1)])
def test_frequencies_that_differ_by_a_millihertz_are_the_same(step_uhz, faults):
    other = np.resize([0, step_uhz], 400)
    assert len(faults_of(step_uhz - other, other, "clock")) == faults


@pytest.mark.parametrize(
    ("samples", "bias_uhz", "unrest_uhz", "faults"),
    [
        (200, 10_001, 0, 1),
        (199, 10_001, 0, 0),
        (200, 10_000, 0, 0),
        (200, -20_000, 20_000, 0),
        (200, -20_000, 19_998, 1),
    ],
)
def test_a_bias_is_steady_over_10_mhz_and_needs_200_samples(samples, bias_uhz, unrest_uhz, faults):
    own = np.resize([bias_uhz, bias_uhz + unrest_uhz], samples)
    assert len(faults_of(own, [0] * samples, "biased")) == faults


@pytest.mark.parametrize(
    ("power", "setpoint", "codes"),
    [
        ([200, 200], [0, 0], []),
        ([201, 201], [0, 0], ["power_above_rated"]),
        ([201, 0], [0, 0], []),
        ([-10, -10], [10, 10], []),
        ([-11, -11], [11, 11], ["opposite_sign"]),
        ([-10, -10], [20, 20], []),
        ([-20, -20], [0, 0], []),
        ([-21, 0], [0, 0], ["opposite_sign"]),
        ([], [], []),
        ([1, 3, 5, 7, 9], [0] * 5, ["coarse_power"]),
        ([2, 4, 6, 8, 8.1], [0] * 5, []),
    ],
)
def test_the_faults_of_a_100_mw_generators_power(power, setpoint, codes):
    signals = (np.rint(np.array(values) * 10**6).astype(np.int64) for values in (power, setpoint))
    assert [each.code for each in inspected().power(*signals, Decimal(100), True)] == codes


def test_small_steps_on_signals():
    both = known_in_both(np.array([1, MISSING, 3]), np.array([4, 5, MISSING]))
    assert [each.tolist() for each in both] == [[1], [4]]
    assert median_of(np.array([4, 1, 3, 2])) == 2
    assert signal_faults.usual_interval(np.array([1, MISSING])) is None


def test_findings_that_touch_are_joined():
    found = [
        signal_faults.OPPOSITE_SIGN.found("u", hour) for hour in Period(START, START + 2 * HOUR).split(HOUR)
    ]
    assert [each.period for each in joined(found)] == [Period(START, START + 2 * HOUR)]
