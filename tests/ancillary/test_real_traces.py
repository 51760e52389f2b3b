"""Other people's recordings of frequency and of secondary control, through the readers and the rules."""

import csv
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import scipy.io

from gridledger_ancillary.formats.telemetry.format import read_samples
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.operations.offline import simulated_text
from gridledger_ancillary.rules.simulator import SimulatedUnit
from gridledger_common.core.text import InputFile
from tests.ancillary.tables import START, check_afrr, check_fcr, simulate, table


def answering(behaviour, seconds, frequency_hz):
    lines = simulated_text(SimulatedUnit(300, 5, 240, behaviour), seconds, frequency_hz)
    return InputFile("unit.csv", "".join(lines).encode())


def trace(path):
    samples, warnings, _ = read_samples(InputFile.open(path), TableOptions(), UTC, ["frequency_hz"])
    return samples.unix_seconds.tolist(), (samples.signals["frequency_hz"] / 10**6).tolist(), warnings


@pytest.mark.parametrize("day", ["2024-09-11", "2024-09-14"])
def test_a_continental_day(real_data, day):
    seconds, frequency_hz, faults = trace(real_data / "frequency" / f"ce_{day}.csv")
    assert (37455 in [each.place.line for each in faults], bool(faults)) == (day == "2024-09-11",) * 2

    healthy, warnings = check_fcr(answering("healthy", seconds, frequency_hz))
    monitored = [hour for hour, each in enumerate(healthy) if each["verdict"] != "not_monitored"]
    assert monitored == sorted(
        {
            at // 3600 % 24
            for at, hz in zip(seconds, frequency_hz, strict=True)
            if abs(round(hz - 50, 6)) > 0.05
        }
    )
    assert {healthy[hour]["verdict"] for hour in monitored} == {"provided"}
    assert {each["response"] for each in healthy} == {"ok"}
    assert [float(each["fitted_droop_percent"]) for each in healthy] == [pytest.approx(5, rel=0.1)] * 24
    assert [each for each in warnings if "gap" not in each and "lacks" not in each] == []

    dead, _ = check_fcr(answering("dead", seconds, frequency_hz))
    assert {each["response"] for each in dead} == {"none"}


@pytest.mark.parametrize("offset_mw", ["-0.3", "0", "7.123456"])
def test_a_frozen_transducer_shows_no_response_in_any_hour(real_data, offset_mw):
    seconds, frequency_hz, _ = trace(real_data / "frequency" / "ce_2024-09-14.csv")
    power = 240 + Decimal(offset_mw)
    hours, _ = check_fcr(table([at, hz, power, 240] for at, hz in zip(seconds, frequency_hz, strict=True)))
    assert [hour["response"] for hour in hours] == ["none"] * 24


def test_the_british_event_is_too_short_until_it_is_padded(real_data):
    seconds, frequency_hz, _ = trace(real_data / "frequency" / "neso-frequency-2019-08-09-event-window.csv")
    assert (len(seconds), min(frequency_hz)) == (540, 48.787)
    [short], _ = check_fcr(answering("healthy", seconds, frequency_hz))
    assert (short["verdict"], float(short["in_band_share"]) <= 540 / 3600) == ("not_provided", True)
    [padded], _ = check_fcr(
        answering("healthy", range(seconds[0] - 3060, seconds[-1] + 1), [50.0] * 3060 + frequency_hz)
    )
    assert (padded["verdict"], padded["response"]) == ("provided", "ok")


def test_a_day_sampled_every_15_seconds_is_too_slow_for_fcr(real_data):
    file, faults = simulate(
        InputFile.open(real_data / "frequency" / "RollingSystemFrequency_20190819_1757.csv")
    )
    assert (file.content.count(b"\n") - 1, faults) == (5757, [])
    periods, warnings = check_fcr(file)
    assert [each["verdict"] for each in periods] == ["not_provided"] * 24
    assert sum("is sampled every 15 s" in each for each in warnings) == 1


def test_a_battery_improves_a_real_units_tracking(real_data):
    rows = scipy.io.loadmat(real_data / "agc" / "oridata.mat")["oridata"][0, 0]["data"][:3600].tolist()

    def hour(column):
        file = table(
            [[START + at, row[column], row[2]] for at, row in enumerate(rows)], ["time", "power", "setpoint"]
        )
        # The recording states no rating. Its set-point stays under 270 MW.
        [period], _ = check_afrr(file, 300, 30)
        mean = sum(row[2] for row in rows) / len(rows)
        score = 1 - sum(abs(row[column] - row[2]) for row in rows) / sum(abs(row[2] - mean) for row in rows)
        assert (period["verdict"], float(period["tracking_score"])) == (
            "provided",
            pytest.approx(score, abs=0.001),
        )
        return score

    assert hour(3) > hour(1)


@pytest.mark.parametrize("column", [1, 2])
def test_a_unit_that_follows_pjms_regulation_signal(real_data, column):
    with (real_data / "agc" / "pjm_08_2017.csv").open() as file:
        signal = [float(row[column]) for row in list(csv.reader(file))[1:-1]]
    start = datetime(2017, 8, column, 16, tzinfo=UTC)
    setpoints = table(
        [[start + timedelta(seconds=2 * at), f"{240 + 30 * each:.3f}"] for at, each in enumerate(signal)],
        ["time", "setpoint"],
    )
    healthy, _ = check_afrr(simulate(setpoints, follow=True)[0], 300, 30)
    assert [(each["verdict"], float(each["tracking_score"]) > 0.9) for each in healthy] == [
        ("provided", True)
    ] * 8

    file, _ = simulate(setpoints, "dead", follow=True)
    dead, _ = check_afrr(file, 300, 30)
    assert all(float(each["tracking_score"]) < 0.5 for each in dead)
    # A unit that stands still fails in just those hours that have a whole minute 15 MW off the set-point.
    errors = [float(row[2]) - float(row[3]) for row in list(csv.reader(file.text().splitlines()))[1:]]
    minutes = [errors[at : at + 30] for at in range(0, len(errors), 30)]
    failed = {at // 60 for at, minute in enumerate(minutes) if min(minute) >= 15 or max(minute) <= -15}
    assert {hour for hour, each in enumerate(dead) if each["verdict"] == "not_provided"} == failed != set()
