"""The faults that people find in exported telemetry, each with its right result."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from gridledger_ancillary.formats.telemetry.format import TELEMETRY, other_signals, read_samples
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_common.core.errors import Refused
from gridledger_common.series.blocks import MISSING
from tests.ancillary.tables import HEADER, START, changed, check_fcr, simulated_rows, table, workbook

ROWS = simulated_rows()
KYIV = ZoneInfo("Europe/Kyiv")


def restamped(rows, write):
    return [[write(datetime.fromisoformat(row[0])), *row[1:]] for row in rows]


def only(warnings, words):
    [warning] = warnings
    assert words in warning
    return warning


@pytest.fixture(scope="module")
def clean():
    periods, warnings = check_fcr(table(ROWS))
    assert (periods[0]["verdict"], periods[0]["in_band_share"], warnings) == ("provided", "1", [])
    return periods


@pytest.mark.parametrize(
    "header",
    [
        ["Дата і час", "Частота, Гц", "Активна потужність, МВт", "Уставка, МВт"],
        ["Время", "Частота сети (Гц)", "Мощность (МВт)", "Задание (МВт)"],
    ],
)
def test_a_local_export_gives_the_clean_result(clean, header):
    rows = [
        [row[0], *(cell.replace(".", ",") for cell in row[1:])]
        for row in restamped(ROWS, lambda at: f"{at:%d.%m.%Y %H:%M:%S}")
    ]
    assert check_fcr(table([[], header, *rows], ["Блок 1, телеметрія"], ";", "cp1251")) == (clean, [])


def test_a_frequency_shows_that_the_comma_starts_the_decimals():
    file = table([["2024-09-02 10:00:00", "49,987", "243,400", "240,000"]], delimiter=";")
    assert read_samples(file, TableOptions(), UTC)[0].signals["power_mw"].tolist() == [243_400_000]


def test_a_workbook_gives_the_clean_result(clean):
    rows = [[row[0], *map(float, row[1:])] for row in restamped(ROWS, lambda at: at.replace(tzinfo=None))]
    assert check_fcr(workbook([["Unit 1"], HEADER, *rows])) == (clean, [])


def test_units_in_the_headings_are_converted(clean):
    rows = changed(changed(ROWS, 1, lambda hz: hz * 1000), 2, lambda mw: mw * 1000)
    assert check_fcr(table(rows, ["time", "Frequency (mHz)", "Power (kW)", "setpoint"])) == (clean, [])


@pytest.mark.parametrize(
    ("day", "hours"), [(datetime(2024, 3, 31, tzinfo=KYIV), 23), (datetime(2024, 10, 27, tzinfo=KYIV), 25)]
)
def test_local_stamps_across_a_clock_change_lose_nothing(day, hours):
    seconds = range(int(day.timestamp()), int(day.timestamp()) + hours * 3600, 10)
    rows = [
        [f"{datetime.fromtimestamp(at, KYIV):%d.%m.%Y %H:%M:%S}", 50 + at % 7 / 1000, 240, 240]
        for at in seconds
    ]
    samples, warnings, _ = read_samples(table(rows), TableOptions(), KYIV)
    assert samples.unix_seconds.tolist() == list(seconds)
    assert ["03:00 is repeated in Europe/Kyiv: the order" in each.message for each in warnings] == [True] * (
        hours == 25
    )
    assert len(check_fcr(table(rows), zone="Europe/Kyiv")[0]) == hours


def test_the_repeated_hour_alone_is_not_guessed_in_silence():
    _, warnings, _ = read_samples(table([["2024-10-27 03:30:00", 50, 1, 1]]), TableOptions(), KYIV)
    assert "taken as the first" in warnings[0].message


def test_a_frozen_frequency_is_reported_and_flat_power_is_not():
    frozen = [[row[0], "50.012", *row[2:]] if 600 <= at < 1200 else row for at, row in enumerate(ROWS)]
    warning = only(check_fcr(table(frozen))[1], "frozen at 50.012 Hz, from 2024-09-02T07:10:00")
    assert "line 602" in warning
    assert check_fcr(table(changed(ROWS, 2, lambda mw: 240)))[1] == []


@pytest.mark.parametrize(
    ("columns", "change", "cause"),
    [
        ([2], lambda mw: -mw, "opposite sign"),
        ([2, 3], lambda mw: -mw, "opposite sign"),
        ([2], lambda mw: mw * 1000, "kW may have been given as MW"),
        ([3], lambda mw: mw * 1000, "set-point of unit is over twice"),
        ([1], lambda hz: round(hz, 1), "steps of 0.1 Hz, which is too coarse"),
        ([2], lambda mw: round(mw / 5) * 5, "steps of 5 MW, which is too coarse"),
    ],
)
def test_a_wrong_sign_scale_or_step_is_named(columns, change, cause):
    rows = ROWS
    for column in columns:
        rows = changed(rows, column, change)
    only(check_fcr(table(rows))[1], cause)


@pytest.mark.parametrize(
    ("factor", "less", "cause"), [(1000, 0, "mHz"), (60, 0, "rpm"), ("1.25", 0, "rpm"), (1, 50, "deviation")]
)
def test_a_frequency_in_another_unit_is_refused(factor, less, cause):
    with pytest.raises(Refused, match=rf"unit.csv, line 2.*{cause}"):
        check_fcr(table(changed(ROWS[:60], 1, lambda hz: hz * type(hz)(factor) - less)))


@pytest.mark.parametrize(
    ("mhz", "words"), [(10, None), (11, "biased: it is steadily 0.011 Hz off"), (-30, "-0.03 Hz off")]
)
def test_a_frequency_that_is_offset_from_another_unit_is_biased(mhz, words):
    warnings = check_fcr(table(changed(ROWS, 1, lambda hz: (hz * 1000 + mhz) / 1000)), [table(ROWS)])[1]
    assert [words in each for each in warnings] == ([True] if words else [])


def test_one_bad_neighbour_does_not_taint_a_unit():
    assert check_fcr(table(ROWS), [table(changed(ROWS, 1, lambda hz: hz + 1)), table(ROWS)])[1] == []


def test_a_clock_offset_is_measured():
    late = restamped(ROWS, lambda at: (at - timedelta(seconds=37)).isoformat())
    only(check_fcr(table(ROWS), [table(late)])[1], "offset of 37 s")


def test_one_bad_row_costs_that_row():
    periods, warnings = check_fcr(table([*ROWS[:99], ["leer", 0.0, 0.0, 7.0], *ROWS[100:]]))
    assert periods[0]["in_band_share"] == "0.999722"
    assert "line 101" in warnings[0]


def test_stamps_that_repeat_or_run_backwards_are_reported(clean):
    periods, warnings = check_fcr(table([*ROWS[:10], ROWS[9], *ROWS[10:]]))
    assert (periods, "line 12" in only(warnings, "repeats an earlier one")) == (clean, True)
    periods, warnings = check_fcr(table([*ROWS[:10], [ROWS[9][0], 50, 0, 0], *ROWS[10:]]))
    assert (periods, "line 12" in only(warnings, "repeats line 11 with other values")) == (clean, True)
    periods, warnings = check_fcr(table([*ROWS[:10], ROWS[11], ROWS[10], *ROWS[12:]]))
    assert (periods, "line 13" in only(warnings, "runs backwards")) == (clean, True)
    assert check_fcr(table(ROWS[::-1])) == (clean, [])


@pytest.mark.parametrize("phase_ms", [0, 450])
def test_jitter_is_reported_and_loses_no_sample(clean, phase_ms):
    noise = random.Random(1)
    rows = restamped(
        ROWS, lambda at: (at + timedelta(milliseconds=phase_ms + noise.randint(-200, 200))).isoformat()
    )
    periods, warnings = check_fcr(table(rows))
    assert periods == clean
    only(warnings, "jitter")


def test_faster_rows_give_one_for_each_second():
    rows = [
        [datetime.fromtimestamp(START + tenth / 10, UTC).isoformat(), 50, tenth, 0] for tenth in range(31)
    ]
    samples, warnings, _ = read_samples(table(rows), TableOptions(), UTC)
    assert (samples.signals["power_mw"] // 10**6).tolist() == [0, 10, 20, 30]
    assert [each.message for each in warnings] == [
        "rows come every 100 ms; the one nearest to each second is kept"
    ]


def test_a_gap_is_reported_with_its_line():
    periods, warnings = check_fcr(table([*ROWS[:100], *ROWS[136:]]))
    assert periods[0]["in_band_share"] == "0.99"
    assert "line 102: a gap of 36 s" in warnings[0]


def test_other_signals_are_read_and_a_bad_one_costs_only_its_value():
    header = ["Час", "Потужність, кВт", "ЦР САРЧП", "Стан заряду, %", "Напруга, кВ", "Quality"]
    file = table(
        [
            ["2024-09-02 10:00:00", 1500, "так", 55, 330.5, 192],
            ["2024-09-02 10:00:01", 1600, "?", 54, 331, 0],
        ],
        header,
        ";",
    )
    samples, warnings, _ = read_samples(file, TableOptions(), KYIV, (), other_signals(TableOptions()))
    assert {name: values.tolist() for name, values in samples.signals.items()} == {
        "power_mw": [1_500_000, 1_600_000],
        "charge_percent": [55_000_000, 54_000_000],
        "voltage_kv": [330_500_000, 331_000_000],
        "central_control": [1_000_000, MISSING],
    }
    assert [(each.place.line, each.message.split(";")[0]) for each in warnings] == [
        (1, "these columns are not read: Quality"),
        (3, "'?' is neither 1 nor 0"),
    ]
    assert TELEMETRY.recognises(file)


def test_a_table_of_records_is_not_taken_for_telemetry():
    assert not TELEMETRY.recognises(table([], ["providing_unit", "start", "end", "voltage_kv", "plan_mw"]))
    assert not TELEMETRY.recognises(table([["pu", "F", "fcr"]], ["providing_unit", "product", "reserve"]))
