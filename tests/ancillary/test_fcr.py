import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.rules.reserves.fcr.band import IN_BAND, Band, judge
from gridledger_ancillary.rules.reserves.fcr.response import governed, regress
from gridledger_common.series.blocks import MISSING
from tests.ancillary.tables import HEADER, changed, check_fcr, simulated_rows, table

UNIT = ("--rated-mw", 300, "--droop", 5)


def in_band_by_the_clause(rows, rated_mw, droop_percent, from_edge):
    """Rules 10/a and 10/b, second by second, in fractions of Hz and MW."""
    reserve = Fraction("0.2") * rated_mw * 100 / (50 * droop_percent)

    def expected(frequency):
        size = abs(frequency - 50)
        size = 0 if size < Fraction("0.02") else size - (Fraction("0.02") if from_edge else 0)
        return -5 * reserve * min(size, Fraction("0.2")) * (1 if frequency > 50 else -1)

    for second, (frequency, power, setpoint) in enumerate(rows):
        if None in (frequency, power, setpoint):
            yield False
            continue
        window = [expected(row[0]) for row in rows[max(second - 30, 0) : second + 1] if row[0] is not None]
        yield setpoint + min(window) - rated_mw / 100 <= power <= setpoint + max(window) + rated_mw / 100


def stretches(*values):
    return st.tuples(
        st.integers(1, 35), st.tuples(*(st.one_of(each, each, each, st.none()) for each in values))
    )


@given(
    st.lists(
        stretches(st.integers(4975, 5025), st.integers(2100, 2700), st.just(2400)), min_size=1, max_size=6
    ),
    st.sampled_from(["300", "62.5", "333.333"]),
    st.sampled_from(["5", "4.5", "7", "3.333"]),
    st.booleans(),
)
def test_the_kernel_agrees_with_its_plain_twin(given_stretches, rated_mw, droop_percent, from_edge):
    rows = [
        [
            None if value is None else Fraction(value, scale)
            for value, scale in zip(row, (100, 10, 10), strict=True)
        ]
        for count, row in given_stretches
        for _ in range(count)
    ]
    arrays = [
        np.array([MISSING if each is None else int(each * 10**6) for each in column])
        for column in zip(*rows, strict=True)
    ]
    band = Band(Decimal(rated_mw), Decimal(droop_percent), Decimal("0.02"), Decimal("0.2"), from_edge, 30, 1)
    expected = list(in_band_by_the_clause(rows, Fraction(rated_mw), Fraction(droop_percent), from_edge))
    assert (judge(*arrays, band).states == IN_BAND).tolist() == expected


@pytest.mark.parametrize(
    ("behaviour", "response", "droop", "delay"),
    [
        ("healthy", "ok", 5, 2),
        ("slow", "ok", 5, 60),
        ("weak", "weak", 12.5, 2),
        ("dead", "none", None, None),
        ("inverted", "inverted", None, 2),
    ],
)
def test_the_fit_tells_what_a_unit_did(behaviour, response, droop, delay):
    [period], warnings = check_fcr(table(simulated_rows(behaviour)))
    fitted = [
        period[name] and float(period[name]) for name in ("fitted_droop_percent", "fitted_delay_seconds")
    ]
    assert (period["response"], period["oscillation_mw"]) == (response, "0")
    assert fitted == [droop and pytest.approx(droop, rel=0.1), delay and pytest.approx(delay, rel=0.1, abs=1)]
    assert ["takes over 30 s" in each for each in warnings] == [True] * (behaviour == "slow")


@pytest.mark.parametrize("dead_band_hz", ["0", "0.01", "0.02", "0.035"])
def test_the_dead_band_is_fitted(dead_band_hz):
    [period], _ = check_fcr(table(simulated_rows(dead_band_hz=float(dead_band_hz))))
    assert (period["fitted_dead_band_hz"], period["response"]) == (dead_band_hz, "ok")


def test_a_unit_with_dead_time_that_answers_from_the_edge_has_the_same_droop():
    rows = simulated_rows()
    deviations = [0] * 12 + [float(row[1]) - 50 for row in rows]
    answers = (-120 * math.copysign(max(abs(each) - 0.02, 0), each) for each in deviations)
    [period], _ = check_fcr(
        table([[*row[:2], f"{240 + mw:.3f}", 240] for row, mw in zip(rows, answers, strict=False)])
    )
    assert (float(period["fitted_droop_percent"]), period["fitted_delay_seconds"]) == (
        pytest.approx(5, rel=0.02),
        "12",
    )


@pytest.mark.parametrize("seconds", [8, 45])
def test_an_oscillation_is_measured(seconds):
    swing = (2 * math.sin(math.tau * at / seconds) for at in range(3600))
    [period], warnings = check_fcr(
        table(changed(simulated_rows(), 2, lambda mw: f"{float(mw) + next(swing):.3f}"))
    )
    assert (float(period["oscillation_mw"]), period["oscillation_period_seconds"]) == (
        pytest.approx(2, rel=0.1),
        str(seconds),
    )
    assert any("swings steadily" in each for each in warnings)


@pytest.mark.parametrize("power_mw", ["239.7", "240.1", "100.000001"])
def test_a_frozen_transducer_shows_no_response(power_mw):
    periods, _ = check_fcr(table(changed(simulated_rows(seconds=3 * 3600), 2, lambda mw: power_mw)))
    assert [period["response"] for period in periods] == ["none"] * 3


def test_a_table_that_reports_another_droop_is_warned_of():
    _, warnings = check_fcr(table([[*row, 8] for row in simulated_rows()], [*HEADER, "Статизм, %"]))
    assert ["reports a droop of 8%, and the registry has 5%" in each for each in warnings] == [True]


def test_a_frequency_inside_the_dead_band_tells_nothing():
    rows = changed(simulated_rows("dead"), 1, lambda hz: round(50 + (hz - 50) / 10, 4))
    assert check_fcr(table(rows))[0][0]["response"] is None


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0, 1.5, 60]), st.integers(0, 30))
def test_the_fit_kernels_agree_with_their_plain_twin(seed, lag, delay):
    noise = np.random.default_rng(seed)
    deviation = np.repeat(noise.integers(-300_000, 300_000, 60), 10) // noise.choice([1, 10], 600)
    response, usable = noise.normal(size=600), noise.random(600) < 0.9
    answered = np.where(abs(deviation) >= 20_000, deviation, 0) / 10**6
    capped = answered.clip(-0.2, 0.2)
    raw = np.column_stack([np.ones(600), answered > 0, answered < 0, answered - capped, capped])
    lagged = np.array(list(itertools.accumulate(raw, lambda state, row: state + (row - state) / (1 + lag))))
    terms = governed(deviation, 20_000, 200_000, float(lag))
    assert np.allclose(terms, lagged)

    rows = np.column_stack([lagged[np.maximum(np.arange(600) - delay, 0)], response])
    means = np.array([rows[at : at + 10][usable[at : at + 10]].mean(axis=0) for at in range(0, 600, 10)])
    expected, [scatter], _, _ = np.linalg.lstsq(means[:, :-1], means[:, -1])
    weights, found, _, _ = regress(terms, delay, response, usable)
    assert (weights.tolist(), found) == (
        pytest.approx(expected.tolist(), rel=1e-5, abs=1e-6),
        pytest.approx(scatter),
    )


def test_the_commands_simulate_and_check_a_unit(command, examples, tmp_path):
    file = tmp_path / "unit.csv"
    file.write_text(
        command(
            "ancillary", "simulate", examples / "telemetry.csv", *UNIT, "--behaviour", "weak", "--gaps", 1
        ).stdout
    )
    result = command.json("ancillary", "check", "fcr", file, *UNIT)
    assert result["periods"][0]["response"] == "weak"
    assert "a gap of 60 s" in result["warnings"][0]["message"]
