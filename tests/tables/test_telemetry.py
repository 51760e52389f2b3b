"""Tables of telemetry that would be misread without their units, zones, statuses, markers and shapes."""

import gzip
import zipfile
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from gridledger_ancillary.formats.telemetry import body, fields
from gridledger_ancillary.formats.telemetry.format import TELEMETRY
from gridledger_common.core import text
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files import archives, long_files
from tests.ancillary.tables import HEADER, check_afrr, check_fcr, simulated_rows, table
from tests.common.test_inspecting import directions
from tests.tables.readers import samples, telemetry, xls, xlsx

START = datetime(2025, 1, 10, 10, tzinfo=UTC)
ROWS = simulated_rows()
FCR = ["--rated-mw", 300, "--droop", 5]


def rows_under(header, *rows):
    """A row for each second from `START`."""
    return "\n".join([header, *(f"2025-01-10T10:00:{second:02}Z,{row}" for second, row in enumerate(rows))])


def shown(imported, signal):
    """Each second's value from `START` on, and `-` where there is none."""
    found = samples(imported.records, signal)
    assert min(found) >= START
    instants = (START + timedelta(seconds=n) for n in range((max(found) - START).seconds + 1))
    return " ".join(f"{found[at].normalize():f}" if at in found else "-" for at in instants)


def with_cell(rows, places, column, cell):
    return [[*row[:column], cell, *row[column + 1 :]] if at in places else row for at, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("heading", "cell", "options", "signal", "value"),
    [
        ("Voltage (V)", "10500", {"columns.voltage_kv": "Voltage (V)"}, "voltage_kv", "10.5"),
        ("Reactive power (kvar)", "-1250", {}, "reactive_mvar", "-1.25"),
        ("Gen 2 (kW)", "1500.0005", {"columns.power_mw": "Gen 2 (kW)"}, "power_mw", "1.500001"),
        ("kW", "-1500.0005", {"columns.power_mw": "kW"}, "power_mw", "-1.500001"),
        ("Видача тис. кВт", "150", {"columns.power_mw": "Видача тис. кВт"}, "power_mw", "150"),
        ("power", "0.25", {"units.power_mw": "GW"}, "power_mw", "250"),
        ("power", "1500 kW", {}, "power_mw", "1.5"),
        ("power W", "2.4e8", {}, "power_mw", "240"),
        ("Frequency [mHz]", "49987", {}, "frequency_hz", "49.987"),
    ],
)
def test_a_unit_is_converted(heading, cell, options, signal, value):
    assert shown(telemetry(rows_under(f"time,{heading}", cell), options), signal) == value


def test_units_in_a_row_and_in_a_column_are_converted():
    read = telemetry("time,frequency,power\n,mHz,kW\n2025-01-10T10:00:00Z,50010,1500\n")
    assert (shown(read, "frequency_hz"), shown(read, "power_mw")) == ("50.01", "1.5")
    assert [(column.field, column.unit) for column in read.tables[0].columns][1:] == [
        ("frequency_hz", "mHz"),
        ("power_mw", "kW"),
    ]
    assert (
        shown(telemetry(rows_under("time,power,UoM", "150,kW", "151,MW", "152,kW")), "power_mw")
        == "0.15 151 0.152"
    )


@pytest.mark.parametrize(
    ("heading", "signal", "words"),
    [
        ("P (hp)", "power_mw", "'hp' is not understood"),
        ("P (MWh)", "power_mw", "the column is in MWh, and MW is wanted"),
        ("P (Mvar)", "power_mw", "the column is in Mvar"),
        ("Speed (rpm)", "frequency_hz", "the column is in rpm"),
    ],
)
def test_a_unit_that_cannot_be_converted_is_never_dropped(heading, signal, words):
    with pytest.raises(Refused, match="line 1") as caught:
        telemetry(rows_under(f"time,{heading}", "50"), {f"columns.{signal}": heading})
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("heading", "hour"), [("UTC+3", 13), ("Time (UTC)", 10), ("utc_timestamp", 10), ("Час", 12)]
)
def test_a_zone_in_the_heading_outranks_the_markets(heading, hour):
    read = telemetry(f"{heading},power\n2025-01-10 {hour}:00:00,7\n", {"columns.time": heading})
    assert shown(read, "power_mw") == "7"


def test_a_zone_in_the_heading_outranks_the_commands(command, tmp_path):
    (file := tmp_path / "f.csv").write_text("UTC+5,f\n2025-01-10 15:00:00,50\n")
    flags = ["--time-column", "UTC+5", "--timezone", "Europe/Moscow"]
    assert "\n2025-01-10T10:00:00Z,50," in command("ancillary", "simulate", file, *FCR, *flags).stdout


def test_a_date_that_is_written_once_serves_the_rows_under_it():
    days = "09.01.2025;23:59:58;1\n;23:59:59;2\n10.01.2025;00:00:00;3\n;00:00:01;4\n"
    days += "09.01.2025;23:59:57;5\n;22:00:00;6"
    found = samples(telemetry(f"Дата;Час;P\n{days}", {"zone": "UTC"}).records, "power_mw")
    assert [(at.day, at.hour, value) for at, value in sorted(found.items())] == [
        (9, 22, 6), (9, 23, 5), (9, 23, 1), (9, 23, 2), (10, 0, 3), (10, 0, 4),
    ]  # fmt: skip


@pytest.mark.parametrize("marker", ["65535", "-9999", "6553.5", "3276.7", "-32768", "99999"])
def test_a_marker_costs_its_value_and_not_its_row_or_numbers_like_it(marker):
    like_it = f"{marker[0]}{marker[1:].replace(marker[1], '1', 1)}"
    read = telemetry(rows_under("time,f,P kW", f"50,{marker}", "50.01,240", f"50.02,{marker}"))
    assert (shown(read, "power_mw"), shown(read, "frequency_hz")) == ("- 0.24", "50 50.01 50.02")
    assert f"line 2, column P kW: {marker} is impossible" in read.warnings
    assert "here and in 1 more rows" in read.warnings
    read = telemetry(rows_under("time,P kW", marker, like_it), {"missing": marker})
    assert (samples(read.records, "power_mw"), read.warnings) == (
        {START + timedelta(seconds=1): Decimal(like_it) / 1000},
        "",
    )


def test_a_markers_number_is_a_measurement_among_others_like_it_or_if_the_sender_says_so():
    assert shown(telemetry(rows_under("time,P kW", "65530", "65535")), "power_mw") == "65.53 65.535"
    assert (
        shown(telemetry(rows_under("time,P kW", "5", "65535"), {"measured": "65535"}), "power_mw")
        == "0.005 65.535"
    )


def test_a_marker_that_may_be_true_is_kept_with_a_warning():
    read = telemetry(rows_under("time,voltage", "9999", "9999"))
    assert shown(read, "voltage_kv") == "9999 9999"
    assert "line 2, column voltage: 9999 is taken as true" in read.warnings


def test_a_table_with_no_usual_heading_of_a_signal_is_told_its_format():
    file = InputFile("log.csv", rows_under("time,PQ7Hertz1", "50.01", "50.02").encode())
    options = {"unit": "g1", "columns.frequency_hz": "PQ7Hertz1"}
    assert "--format telemetry" in str(directions(file, "ancillary", **options))
    assert shown(telemetry(file.content, options), "frequency_hz") == "50.01 50.02"


def test_a_power_over_twice_the_rating_is_impossible_unless_most_are():
    read = telemetry(rows_under("time,power", "600", "600.1", "240"))
    assert shown(read, "power_mw") == "600 - 240"
    assert "line 3, column power: 600.1 MW is impossible" in read.warnings
    assert shown(telemetry(rows_under("time,power", "700", "701", "240")), "power_mw") == "700 701 240"


def test_one_marker_leaves_the_fitted_droop_as_it_was_without_that_second():
    [period], warnings = check_fcr(table(with_cell(ROWS, [70], 2, "6553.5")))
    assert [period] == check_fcr(table(with_cell(ROWS, [70], 2, "")))[0]
    assert (period["response"], round(float(period["fitted_droop_percent"]), 1)) == ("ok", 5)
    assert "line 72, column power_mw: 6553.5 is impossible" in warnings[0]


def test_one_marker_does_not_fail_an_hour_of_afrr():
    rows = [[row[0], *[240 if second < 600 else 255] * 2] for second, row in enumerate(ROWS)][::5]
    [period], warnings = check_afrr(
        table(with_cell(rows, [200], 1, 65535), ["time", "power", "setpoint"]), 300, 30
    )
    assert (period["verdict"], "line 202, column power: 65535 is impossible" in warnings[0]) == (
        "provided",
        True,
    )


def test_a_set_point_that_is_a_marker_for_most_of_the_hour_is_named():
    warnings = check_fcr(table(with_cell(ROWS, range(1000, 3600), 3, "-9999")))[1]
    assert "line 1002, column setpoint_mw: -9999 is impossible" in warnings[0]


def test_a_collapsing_frequency_is_kept_and_an_impossible_one_costs_only_itself():
    read = telemetry(rows_under("time,f,P", "48.1,250", "44.2,110", "12,90", "0,0", "49,80"))
    assert (shown(read, "frequency_hz"), shown(read, "power_mw")) == ("48.1 44.2 - - 49", "250 110 90 - 80")


def test_every_fault_of_a_row_is_listed():
    warnings = telemetry(rows_under("time,f,P", "50,1") + "\nnoon,x,y").warnings
    assert [f"line 3, column {name}" in warnings for name in ("time", "f", "P")] == [True] * 3


def test_a_check_names_a_column_of_quality_and_leaves_out_plainly_bad_rows():
    rows = [[*row, "Bad" if second >= 2700 else "Good"] for second, row in enumerate(ROWS)]
    [period], warnings = check_fcr(table(rows, [*HEADER, "quality"]))
    assert period["in_band_share"] == "0.75"
    assert "these columns are not read: quality; a row goes only if its status is plainly bad" in warnings[1]
    assert "line 2702: the row's quality is 'Bad' (and 899 more rows like it)" in warnings[0]
    doubtful = table(with_cell(rows, range(2700, 3600), 4, "Uncertain"), [*HEADER, "quality"])
    [period], [warning] = check_fcr(doubtful)
    assert (period["in_band_share"], "these columns are not read: quality" in warning) == ("1", True)


@pytest.mark.parametrize("options", [{"only.OPC": "192"}, {"leave_out.OPC": "0, 64"}])
def test_rows_are_left_out_by_a_status(options):
    read = telemetry(rows_under("time,P,OPC", "1,192", "I/O Timeout,0", "3,64", "4,192"), options)
    assert shown(read, "power_mw") == "1 - - 4"
    assert [(fault.place.line, fault.message) for fault in read.tables[0].left_out] == [
        (3, "the row's OPC is '0'"),
        (4, "the row's OPC is '64'"),
    ]
    assert read.tables[0].rows_read == 2


def test_a_senders_words_for_a_flag_can_be_given():
    read = telemetry(rows_under("time,P,AGC", "1,Remote", "1,2", "1,off", "1,1.0"), {"codes.Remote": "1"})
    assert (shown(read, "central_control"), "line 3, column AGC: 2 is neither" in read.warnings) == (
        "1 - 0 1",
        True,
    )


def tagged(rows):
    return [
        [tag, row[0], cell]
        for row in rows
        for tag, cell in zip(("B2.F", "B2.P", "B2.SP"), row[1:], strict=True)
    ]


def test_tags_give_the_verdict_of_columns_in_any_order_and_on_change():
    clean, rows, header = check_fcr(table(ROWS))[0], tagged(ROWS), ["Tag", "Timestamp", "Value"]
    periods, warnings = check_fcr(table(sorted(rows), header))
    assert (periods, len(warnings)) == (clean, 1)
    assert "B2.F as frequency_hz, B2.P as power_mw, B2.SP as setpoint_mw" in warnings[0]
    changes = [row for index, row in enumerate(rows) if index < 3 or row[2] != rows[index - 3][2]]
    assert check_fcr(table(changes, header), on_change=True)[0] == clean
    assert "only setpoint_mw is empty in" in str(check_fcr(table(changes, header))[1])
    assert TELEMETRY.recognises(table(rows, header))


TAGS = """\
tag,time,value,units,status
G1.P,2025-01-10T10:00:00Z,1500,kW,Good
G2.P,2025-01-10T10:00:00Z,7,MW,Good
G1.Hz1,2025-01-10T10:00:01Z,50.01,Hz,Good
G1.P,2025-01-10T10:00:01.9Z,2,MW,Good
G1.P,2025-01-10T10:00:02.3Z,3,MW,Good
G1.P,2025-01-10T10:00:04Z,9,MW,Bad
G1.P,2025-01-10T10:00:06Z,4,MW,Good
G1.Hz1,2025-01-10T10:00:07Z,50.02,Hz,Good
"""
CHOSEN = {"columns.power_mw": "G1.P", "columns.frequency_hz": "G1.Hz1"}


def test_tags_that_could_be_one_signal_are_refused_and_so_is_a_chosen_one_that_is_absent():
    with pytest.raises(
        Refused, match=r"'G1.P', 'G2.P' could each be power_mw; choose one as columns.power_mw"
    ):
        telemetry(TAGS)
    with pytest.raises(Refused, match=r"no tag is found for G3.P; the table has: 'G1.P'"):
        telemetry(TAGS, {"columns.power_mw": "G3.P"})


def test_a_tags_value_holds_until_the_next_or_a_bad_one_and_cites_its_own_line():
    read = telemetry(TAGS, CHOSEN | {"on_change": "true"})
    assert shown(read, "power_mw") == "1.5 1.5 2 3 - - 4 4"
    assert shown(read, "frequency_hz") == "- " + "50.01 " * 6 + "50.02"
    assert {block.signals: block.meta.line for block in read.records} == {"power_mw": 2, "frequency_hz": 4}
    assert "these tags are not read: 'G2.P'" in read.warnings
    assert (read.tables[0].shape, read.tables[0].on_change) == ("tag_time_value", True)
    assert shown(telemetry(TAGS, CHOSEN), "power_mw") == "1.5 - 2 - - - 4"


def test_nothing_is_held_through_a_long_silence_or_past_the_end_that_is_given():
    content = "time,P,SP\n" + "".join(
        f"2025-01-10T10:00:{row}\n" for row in ("00Z,1,5", "02Z,2,", "05Z,3,", "06Z,,NaN")
    )
    options = {"on_change": "true", "hold_seconds": "2", "until": "2025-01-10T10:00:08Z"}
    read = telemetry(content, options)
    assert (shown(read, "power_mw"), shown(read, "setpoint_mw")) == ("1 1 2 - - 3 3 3", "5 5 5 - - 5")
    assert "line 4: a gap of 2 s comes before this row; if nothing changed" in read.warnings
    assert shown(telemetry(content, options | {"until": "2025-01-10T10:00:02Z"}), "power_mw") == "1 1"


def test_a_set_point_that_is_written_once_is_named_and_can_be_held(command, tmp_path):
    (file := tmp_path / "unit.csv").write_bytes(table(with_cell(ROWS, range(1, 3600), 3, "")).content)
    assert (
        "only setpoint_mw is empty in 3599 of 3600 rows"
        in command("ancillary", "check", "fcr", file, *FCR).stderr
    )
    held = command.json("ancillary", "check", "fcr", file, *FCR, "--option", "on_change=true")
    assert ([period["verdict"] for period in held["periods"]], held["warnings"]) == (["provided"], [])


def test_stamps_that_have_lost_their_seconds_are_refused_and_a_row_a_minute_is_not():
    rows = [[row[0][:16].replace("T", " "), *row[1:]] for row in ROWS]
    with pytest.raises(Refused, match="line 3: the stamps have lost their seconds"):
        check_fcr(table(rows))
    assert len(samples(telemetry(table(rows[::60]).content).records, "power_mw")) == 60


@pytest.mark.parametrize("save", [xlsx, xls])
def test_a_workbooks_numbers_keep_their_point_beside_text_with_commas(save):
    rows = [
        ["time", "P"],
        *([f"2025-01-10T10:00:0{n}Z", cell] for n, cell in enumerate([1.234, "2,5", 3.456])),
    ]
    assert shown(telemetry(save(rows)), "power_mw") == "1.234 2.5 3.456"


@pytest.mark.parametrize("count", [10, 1000, 3600])
def test_a_quoted_table_is_recognised_and_read_at_any_length_though_a_row_is_cut_short(count):
    lines = [",".join(f'"{cell}"' for cell in row) for row in (HEADER, *ROWS[:count])]
    lines[5] = lines[5][:30]
    content = "\r\n".join(lines).encode()
    assert TELEMETRY.recognises(InputFile("unit.csv", content))
    read = telemetry(content)
    assert len(samples(read.records, "power_mw")) == count - 1
    assert "line 6: a quote is misplaced or never closed; the row is left out" in read.warnings


def test_a_file_past_the_limit_of_an_upload_is_read_from_disk_or_from_an_archive(
    command, tmp_path, monkeypatch
):
    content = table(ROWS).content
    for module in (text, archives):
        monkeypatch.setattr(module, "MOST_FILE_BYTES", len(content) - 1)
        monkeypatch.setattr(module, "PIECE_BYTES", 20_000)
    (tmp_path / "unit.csv").write_bytes(content)
    (tmp_path / "unit.csv.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "unit.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("unit.csv", content)
    for name in ("unit.csv", "unit.csv.gz", "unit.zip"):
        [period] = command.json("ancillary", "check", "fcr", tmp_path / name, *FCR)["periods"]
        assert (period["verdict"], period["in_band_share"]) == ("provided", "1")


@pytest.mark.parametrize(
    ("module", "limit", "most"),
    [(body, "MOST_LINES", 3599), (fields, "MOST_FORMS", 3), (long_files, "MOST_UNPACKED_BYTES", 1000)],
)
def test_a_table_past_a_limit_is_refused(monkeypatch, module, limit, most):
    monkeypatch.setattr(module, limit, most)
    with pytest.raises(Refused, match="the limit"):
        telemetry(table(ROWS).content)
