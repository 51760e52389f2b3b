"""The measurements beside an FCR verdict, on units whose governor is known."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from gridledger_ancillary.rules.reserves.fcr.band import Band
from gridledger_ancillary.rules.reserves.fcr.response import (
    DEAD_BANDS_UHZ,
    DELAYS_SECONDS,
    Fit,
    Governor,
    governed,
    measure,
    oscillation_of,
    regress,
)
from gridledger_ancillary.rules.simulator import SimulatedUnit, wandering_frequency
from gridledger_common.series.blocks import MISSING
from tests.ancillary.tables import START, check_fcr, table

BAND = Band(Decimal(300), Decimal(5), Decimal("0.02"), Decimal("0.2"), False, 30, 1)
USUAL, SECONDS = Governor(20_000, 2, 0), 1800
_RANDOM = np.random.default_rng(5)
# Slow swings tell long lags apart, and quick steps short ones.
DEVIATION = np.repeat(_RANDOM.integers(-20, 21, 300) * 2500, 6) + np.repeat(
    _RANDOM.integers(-60, 61, 40) * 2500, 45
)
EVERY = np.ones(SECONDS, bool)


def lagged(values, lag):
    found, state = [], float(values[0])
    for value in values.tolist():
        state += (value - state) / (1 + lag)
        found.append(state)
    return np.array(found)


def answer_mw(dead_band_uhz=20_000, lag=2, delay=0):
    wanted = -120e-6 * np.where(abs(DEVIATION) >= dead_band_uhz, DEVIATION, 0)
    return lagged(wanted, lag)[np.maximum(np.arange(SECONDS) - delay, 0)]


def measured(response_mw, seconds=SECONDS):
    power = 240 * 10**6 + np.rint(response_mw * 10**6).astype(np.int64)
    return measure(50 * 10**6 + DEVIATION[:seconds], power[:seconds], np.full(seconds, 240 * 10**6), BAND, 0)


def test_each_lag_that_is_tried_is_found():
    lags = [0, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 26, 34, 45, 60, 75, 95, 120]
    assert [measured(answer_mw(lag=lag)).fit.governor.lag_seconds for lag in lags] == lags


def test_each_dead_time_that_is_tried_is_found():
    delays = [0, 1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 21, 25, 30, 35, 40, 50, 60]
    found = [measured(answer_mw(lag=8, delay=delay)) for delay in DELAYS_SECONDS]
    assert [each.fit.governor for each in found] == [Governor(20_000, 8, delay) for delay in delays]
    assert {(each.fit.share, each.oscillation.amplitude_mw) for each in found} == {(1, 0)}
    assert found[-1].fit.delay_seconds == 68


def test_each_dead_band_that_is_tried_is_found():
    edges = [1000 * mhz for mhz in (0, 5, 10, 15, 20, 25, 30, 35, 40, 50, 60, 75, 100, 150)]
    assert [measured(answer_mw(edge)).fit.governor.dead_band_uhz for edge in DEAD_BANDS_UHZ] == edges


def left_by_the_usual(response_mw):
    """The scatter of the ten-second means, and the slope's variance."""
    return regress(governed(DEVIATION, 20_000, 200_000, 2.0), 0, response_mw, EVERY)[1:3]


def unexplained(scatter):
    """Means that alternate, which no governor follows."""
    return np.repeat(np.resize([1, -1], SECONDS // 10), 10) * math.sqrt(scatter / (SECONDS // 10))


@pytest.mark.parametrize("other", [{"lag": 3}, {"dead_band_uhz": 30_000}])
def test_another_governor_must_take_a_tenth_off_the_scatter(other):
    response = answer_mw(**other)
    scatter, _ = left_by_the_usual(response)
    found = [measured(response + unexplained(scatter * times)).fit.governor for times in (6.5, 40)]
    assert [each == USUAL for each in found] == [False, True]


def test_fits_within_a_watt_are_equal():
    response = answer_mw(lag=20)
    error_mw = math.sqrt(left_by_the_usual(response)[0] / (SECONDS // 10))
    found = [measured(response * watts / 10**6 / error_mw).fit.governor for watts in (0.9, 1.5)]
    assert [each == USUAL for each in found] == [True, False]


def test_no_fit_is_given_on_under_twelve_means_or_past_an_error_of_a_tenth():
    assert [measured(answer_mw(), seconds).fit is None for seconds in (119, 120)] == [True, False]
    noise = unexplained(1) / math.sqrt(left_by_the_usual(unexplained(1))[1])
    assert [measured(answer_mw() + noise * 120 * error).fit is None for error in (0.08, 0.13)] == [
        False,
        True,
    ]


def test_a_moving_set_point_is_no_response():
    setpoint = 240 * 10**6 + 100 * DEVIATION
    power = setpoint + np.rint(answer_mw() * 10**6).astype(np.int64)
    assert measure(50 * 10**6 + DEVIATION, power, setpoint, BAND, 0).fit.share == 1


def test_seconds_with_a_signal_missing_are_left_out():
    signals = [
        50 * 10**6 + DEVIATION,
        10**6 * 240 + np.rint(answer_mw() * 10**6).astype(np.int64),
        np.full(SECONDS, 240 * 10**6),
    ]
    signals[0][:3], signals[1][500:520], signals[2][700:740] = MISSING, MISSING, MISSING
    fit = measure(*signals, BAND, 0).fit
    assert (fit.seconds, fit.share, fit.governor) == (SECONDS - 63, 1, USUAL)


@pytest.mark.parametrize(
    ("least", "name", "below"),
    [("0.75", "ok", "weak"), ("0.2", "weak", "none"), ("-0.2", "none", "inverted")],
)
def test_a_response_is_named_by_its_share_of_the_slope(least, name, below):
    shares = [Fraction(least), Fraction(least) - Fraction(1, 10**5)]
    assert [Fit(share, USUAL, 0).response for share in shares] == [name, below]


@pytest.mark.parametrize(("delay", "is_slow"), [(30, False), (35, True)])
def test_a_unit_is_slow_past_30_seconds(delay, is_slow):
    rows = zip(DEVIATION.tolist(), answer_mw(lag=0, delay=delay).tolist(), strict=True)
    [hour], warnings = check_fcr(
        table([START + at, 50 + uhz / 10**6, f"{240 + mw:.6f}", 240] for at, (uhz, mw) in enumerate(rows))
    )
    assert (hour["fitted_delay_seconds"], any("takes over 30 s" in each for each in warnings)) == (
        str(delay),
        is_slow,
    )


def test_the_regression_agrees_with_least_squares_on_a_drifting_unit():
    deviation, usable = 2 * DEVIATION, np.arange(SECONDS) % 7 > 0
    answered = np.where(abs(deviation) >= 20_000, deviation, 0) / 10**6
    capped = answered.clip(-0.2, 0.2)
    raw = [np.ones(SECONDS), answered > 0, answered < 0, answered - capped, capped]
    terms = np.column_stack([lagged(column, 1.5) for column in raw])
    assert np.allclose(governed(deviation, 20_000, 200_000, 1.5), terms)

    response = answer_mw() + 5 * np.sin(np.arange(SECONDS) / 15)
    rows = np.column_stack([terms[np.maximum(np.arange(SECONDS) - 3, 0)], response])
    means = np.array([rows[at : at + 10][usable[at : at + 10]].mean(axis=0) for at in range(0, SECONDS, 10)])
    design = means[:, :-1]
    weights, [scatter], _, _ = np.linalg.lstsq(design, means[:, -1])
    rest = means[:, -1] - design @ weights
    memory = rest[1:] @ rest[:-1] / scatter
    variance = (
        scatter / (len(means) - 5) * np.linalg.inv(design.T @ design)[-1, -1] * (1 + memory) / (1 - memory)
    )
    found = regress(terms, 3, response, usable)
    assert [*found[0], *found[1:]] == pytest.approx([*weights, scatter, variance, 180], rel=1e-6)
    # A drift of 5 MW leaves the slope too uncertain for a response to be named.
    assert measured(response).fit is None
    # Five means fit five terms exactly, and so tell nothing of the error.
    assert regress(np.repeat(np.eye(5), 10, axis=0), 0, np.ones(50), EVERY[:50])[2] == math.inf


def swing_kw(period, seconds=3600):
    return np.rint(10**5 * np.sin(math.tau * np.arange(seconds) / period)).astype(np.int64)


def test_a_swing_is_found_up_to_a_period_of_120_seconds_on_four_such_periods():
    rated = Decimal(300)
    found = [oscillation_of(swing_kw(period) + 10**6, rated).period_seconds for period in (7, 120, 122)]
    assert found == [7, 120, None]
    assert oscillation_of(swing_kw(8, 479), rated) is None
    assert oscillation_of(swing_kw(8, 480), rated).period_seconds == 8


def test_a_swing_counts_from_a_five_hundredth_of_rated_power():
    amplitude = oscillation_of(swing_kw(8), Decimal(300)).amplitude_mw
    assert 99 < amplitude < 101
    found = [
        oscillation_of(swing_kw(8), 500 * (amplitude + more)).period_seconds for more in (0, Decimal("0.002"))
    ]
    assert found == [8, None]


@pytest.mark.parametrize(
    ("behaviour", "share", "lag"),
    [("healthy", 1, 2), ("slow", 1, 60), ("weak", 0.4, 2), ("dead", 0, 2), ("inverted", -1, 2)],
)
def test_a_simulated_unit_answers_a_step_through_its_lag(behaviour, share, lag):
    unit = SimulatedUnit(300, 5, 240, behaviour, noise_percent=0)
    # Frequency, set-point, and the change that they ask for.
    for hz, setpoint, asked in [(50.019, 240, 0), (50.02, 240, -2.4), (49.7, 240, 24), (50.3, 250, -14)]:
        power = list(unit.power_mw([0, 3], [50, hz], [240, setpoint]))
        assert power == pytest.approx([240, 240 + share * asked * (1 - math.exp(-3 / lag))])
    assert list(unit.power_mw([0], [49.9])) == pytest.approx([240 + share * 12])


def test_a_simulated_frequency_stays_near_50_hz():
    assert 0.01 < np.std(list(wandering_frequency(7200))) < 0.04
