from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.rules.reserves.fcr_band import IN_BAND, Band, judge
from gridledger_common.blocks import MISSING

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


@settings(deadline=None)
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
    ("behaviour", "response", "droop"),
    [("healthy", "ok", 5), ("weak", "weak", 12.5), ("dead", "none", None), ("inverted", "inverted", None)],
)
def test_the_fit_tells_what_a_unit_did(command, examples, tmp_path, behaviour, response, droop):
    file = tmp_path / "unit.csv"
    file.write_text(
        command("ancillary", "simulate", examples / "telemetry.csv", *UNIT, "--behaviour", behaviour).stdout
    )
    [period] = command.json("ancillary", "check", "fcr", file, *UNIT)["periods"]
    assert period["response"] == response
    assert (period["fitted_droop_percent"] and float(period["fitted_droop_percent"])) == (
        droop and pytest.approx(droop, rel=0.1)
    )


def test_one_bad_row_costs_that_row(command, examples, tmp_path):
    lines = (examples / "telemetry.csv").read_text().splitlines()
    lines[100] = "leer,0.0,0.0,7.0"
    (tmp_path / "unit.csv").write_text("\n".join(lines))
    result = command.json("ancillary", "check", "fcr", tmp_path / "unit.csv", *UNIT)
    assert result["periods"][0]["in_band_share"] == "0.999722"
    assert result["warnings"][0]["line"] == 101


@pytest.mark.parametrize(("frequency", "cause"), [(50012, "mHz"), (3001, "rpm"), (0.012, "deviation")])
def test_a_frequency_in_another_unit_is_named(command, tmp_path, frequency, cause):
    (tmp_path / "unit.csv").write_text(
        f"time,frequency_hz,power_mw,setpoint_mw\n2024-09-14 10:00,{frequency},240,240\n"
    )
    message = command("ancillary", "check", "fcr", tmp_path / "unit.csv", *UNIT, status=2).stderr
    assert "unit.csv, line 2" in message
    assert cause in message
