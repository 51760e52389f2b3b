"""Tables of meter data that are easy to misread, each with its right result."""

from datetime import date, datetime, timedelta

import pytest

from gridledger_common.core.errors import Refused
from tests.tables.readers import KYIV, meters, xlsx

HALF = timedelta(minutes=30)
MIDNIGHT = datetime.fromisoformat("2025-05-20")
PROFILE = [40 + n * 13 % 29 for n in range(48)]


def table(header, *rows):
    return "\n".join([header, *rows])


def values(content, options=None):
    """The day's half-hours as text, up to the last that is known."""
    [day] = meters(content, options).records
    return " ".join("_" if value is None else f"{value.normalize():f}" for value in day.values).rstrip(" _")


def two_rows(heading, first, second):
    return table(f"start;{heading}", f"2025-05-20 00:00;{first}", f"2025-05-20 00:30;{second}")


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("Feeder (Wh)", "0.008 0.006"),
        ("Wh delivered", "0.008 0.006"),
        ("FeederkWh", "8 6"),
        ("FEEDERMWH", "8000 6000"),
        ("Ввід, тис. кВт·год", "8000 6000"),
        ("Ввод, млн кВт*ч", "8000000 6000000"),
        ("MW", "4000 3000"),
        ("Ввод 10 кВ", "8 6"),
        ("Feeder (main)", "8 6"),
        ("Feeder (line 2)", "8 6"),
        ("Ввод, kВт", "4 3"),
        ("Feeder [MWh/h]", "4000 3000"),
        ("Ввід, кВт·год/год", "4 3"),
        ("Feeder kWh per hour", "4 3"),
        ("Feeder kWh/hh (per half hour)", "8 6"),
        ("Feeder kWh/30 min", "8 6"),
        ("Feeder kWh / Ввід", "8 6"),
        ("Feeder X2 kWh", "8 6"),
        ("Feeder K kWh", "8 6"),
        ("Cable 3 x 150, kWh", "8 6"),
        ("Feeder MWe", "4000 3000"),
        ("Ввод, млрд Вт·ч", "8000000 6000000"),
    ],
)
def test_a_chosen_heading_keeps_its_unit(heading, expected):
    assert values(two_rows(heading, 8, 6), {"columns.active_in": heading}) == expected


@pytest.mark.parametrize(
    "heading",
    [
        "Feeder (GJ)",
        "Feeder, furlongs",
        "Feeder (100 Wh)",
        "Feeder kWh x10",
        "Feeder kWh (000s)",
        "Feeder (hundreds of kWh)",
        "Feeder MWth",
        "Feeder kWh/day",
        "Feeder (MWh per month)",
        "Feeder kWh/kWp",
        "Ввод, кВт·ч/сут",
        "Ввід, кВт·год на добу",
        "Feeder imp/kWh",
        "Feeder (k kWh)",
        "Feeder, M kWh",
        "Feeder mn kWh",
        "pulses x2",
        "Feeder kWh ×0.5",
        "Feeder GJ total",
        "Feeder (Joules)",
        "Ввод (Гигакалории)",
        "Ввід, тис.",
        "W in",
        "In (kvarh)",
    ],
)
def test_a_unit_that_cannot_be_converted_is_refused_until_an_option_names_it(heading):
    with pytest.raises(Refused, match=r"give the option units\.active_in"):
        meters(two_rows(heading, 8, 6), {"columns.active_in": heading})
    options = {"columns.active_in": heading, "units.active_in": "MWh"}
    assert values(two_rows(heading, 8, 6), options) == "8000 6000"


@pytest.mark.parametrize(("heading", "name"), [("Import (Solar)", "Solar"), ("Ввод, Северный", "Северный")])
def test_a_name_at_a_headings_end_is_no_unit(heading, name):
    found = meters(two_rows(heading, 8, 6), {"columns.active_in": heading})
    assert found.records[0].values[:2] == (8, 6)
    assert f"{name!r} is taken for a name" in found.warnings


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Values in MWh", "8000 6000"),
        ("All energy is in Wh unless noted", "0.008 0.006"),
        ("Відпуск у тис. кВт·год за травень", "8000 6000"),
        ("Отпуск в сеть 10 кВ в мае", "8 6"),
        ("Energy in a 5 MW plant", "8 6"),
        ("Unit: G1", "8 6"),
        ("Unit: MWh", "8000 6000"),
        ("Values in Wh 01/10/2025", "0.008 0.006"),
        ("Energy in kWh per meter", "8 6"),
    ],
)
def test_a_title_names_its_unit_in_words(title, expected):
    assert values(table(title, two_rows("import", 8, 6))) == expected


@pytest.mark.parametrize(
    ("title", "heading", "named"),
    [
        ("Time zone: UTC", "start", "UTC"),
        ("# all times are CET", "start", "CET"),
        ("Report", "start (EST)", "EST"),
        ("Time zone: Europe/Kyiv", "start", None),
        ("Printed 2025-05-21 08:00 UTC", "start", None),
    ],
)
def test_a_zone_that_is_named_and_not_applied_is_warned_of(title, heading, named):
    content = table(title, two_rows("import", 8, 6).replace("start", heading))
    found = meters(content, {"columns.start": heading})
    assert found.records[0].values[:2] == (8, 6)
    assert (
        f"names {named}, and times with no zone are read in Europe/Kyiv" in found.warnings
        if named
        else not found.warnings
    )
    assert not meters(content, {"columns.start": heading, "zone": "UTC"}).warnings


@pytest.mark.parametrize("heading", ["Start (Z)", "Початок за Гринвічем"])
def test_other_words_for_utc_in_a_heading(heading):
    content = two_rows("import", 8, 6).replace("start", heading)
    assert values(content, {"columns.start": heading}) == "_ _ _ _ _ _ 8 6"


@pytest.mark.parametrize(
    "title",
    [
        "Unit: GJ",
        "Unit;GJ",
        "Units: pu",
        "Unit of measure: furlongs",
        "Ед. изм.: Гкал",
        "Output for May (GJ)",
        "Values in GJ for May",
        "Values in kWh/day",
        "Values in thousands of kWh",
        "Unit: k kWh",
        "Unit: kWh x10",
    ],
)
def test_a_titles_unit_that_cannot_be_converted_is_refused_until_an_option_names_it(title):
    content = table(title, two_rows("import", 8, 6))
    with pytest.raises(Refused, match=r"is not understood.*units\.active_in"):
        meters(content)
    assert values(content, {"units.active_in": "MWh"}) == "8000 6000"


def test_a_reactive_unit_in_the_title_of_active_energy_is_warned_of():
    found = meters(table("Unit: kvarh", two_rows("import", 8, 6)))
    assert "the title names kvarh, and the column is read in kWh" in found.warnings


def test_a_row_a_column_or_a_title_gives_the_unit():
    rows = "2025-05-20 00:00,800", "2025-05-20 00:30,600"
    assert values(table("start,import", ",Wh", *rows)) == "0.8 0.6"
    assert values(table("Energy in May (MWh)", "start,import", *rows)) == "800000 600000"
    assert values(table("Rated power (MW),200", "start,import", *rows)) == "800 600"
    assert values(table("start,import,unit", "2025-05-20 00:00,60,kW", "2025-05-20 00:15,9000,Wh")) == "24"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (table("start,import", ",furlongs", "2025-05-20 00:00,8"), "'furlongs' is not understood"),
        (table("start,import,unit", "2025-05-20 00:00,8,GJ"), "'GJ' is not understood"),
        (table("start,import,unit", "2025-05-20 00:00,8,furlongs"), "'furlongs' is not understood"),
        (table("start,import_kwh,unit", "2025-05-20 00:00,8,Wh"), "the row is in Wh, and its column in kWh"),
        (
            table("start,import,unit", "2025-05-20 00:00,8,Wh", "2025-05-20 00:30,8,"),
            "line 3.*states no unit",
        ),
    ],
)
def test_a_unit_beside_the_values_is_never_dropped(content, cause):
    with pytest.raises(Refused, match=cause):
        meters(content, {"minutes": "30"})


def test_words_in_a_row_of_units_that_name_none_are_warned_of():
    found = meters(table("start,import", ",metric furlongs", "2025-05-20 00:00,8"), {"minutes": "30"})
    assert "'metric furlongs' is taken for no unit" in found.warnings


def test_an_option_overrules_a_heading_with_a_warning():
    found = meters(two_rows("import kW", 8, 6), {"units.active_in": "kWh"})
    assert found.records[0].values[:2] == (8, 6)
    assert "the file says kW" in found.warnings


def test_a_rows_own_end_is_honoured():
    rows = ["00:00,01:00,14", "01:00,01:30,5", "01:30,01:44,1", "01:45,01:59:59,2"]
    assert values(table("date,start,end,import", *(f"2025-05-20,{row}" for row in rows))) == "7 7 5 3"
    with pytest.raises(Refused, match="line 2, column start: the row lasts 2:00:00"):
        meters(table("start,end,import", "2025-05-20 00:00,2025-05-20 02:00,1"))


@pytest.mark.parametrize(
    ("heading", "ends", "expected"),
    [
        ("import", ["01:00,14", "02:00,6", "02:30,5", "03:00,4"], "7 7 3 3 5 4"),
        ("import kW", ["00:30,14", "01:00,6", "01:15,8", "01:30,4"], "7 3 3"),
    ],
)
def test_an_interval_that_changes_is_followed_with_a_warning(heading, ends, expected):
    content = table(f"end,{heading}", *(f"2025-05-20 {row}" for row in ends))
    assert values(content) == expected
    assert "each is read at its own length" in meters(content).warnings


def test_a_lost_row_is_a_gap_and_no_longer_interval():
    rows = (f"2025-05-20 {row}" for row in ["00:00,4", "00:30,2", "01:00,6", "02:00,3"])
    assert values(table("start,import", *rows)) == "4 2 6 _ 3"


@pytest.mark.parametrize("backwards", [False, True])
def test_a_last_row_of_00_00_under_the_same_date_ends_that_day(backwards):
    rows = [f"20.05.2025;{(n + 1) % 24:02}:00;{2 * PROFILE[n]}" for n in range(24)]
    [day] = meters(table("date;time;import", *(rows[::-1] if backwards else rows))).records
    assert (day.day, list(day.values)) == (date(2025, 5, 20), [PROFILE[n // 2] for n in range(48)])


def test_such_a_row_is_ambiguous_among_starts():
    rows = ["2025-05-20,23:00,7", "2025-05-20,23:30,4", "2025-05-20,00:00,5"]
    assert values(table("date,end,import", *rows)) == "_ " * 45 + "7 4 5"
    with pytest.raises(Refused, match=r"line 4.*give the option midnight"):
        meters(table("date,start,import", *rows))
    assert values(table("date,start,import", *rows), {"midnight": "start"}) == "5 " + "_ " * 45 + "7 4"


@pytest.mark.parametrize("dash", ["-", " - ", "–"])
@pytest.mark.parametrize("count", [1, 3, 48])
def test_a_range_is_no_offset(dash, count):
    starts = [MIDNIGHT + n * HALF for n in range(count)]
    rows = (f"20.05.2025;{at:%H:%M}{dash}{at + HALF:%H:%M};{PROFILE[n]}" for n, at in enumerate(starts))
    assert values(table("Дата;Час;Прийом", *rows)).split() == list(map(str, PROFILE[:count]))


@pytest.mark.parametrize("between", ["T", " "])
def test_an_offset_west_of_greenwich_is_no_range(between):
    rows = f"2025-05-19{between}17:00-04:00,3", f"2025-05-19{between}17:30-04:00,1"
    assert values(table("start,import", *rows)) == "3 1"


@pytest.mark.parametrize("header", ["start,import_kwh", "end,import", "time,import", "start,kWh"])
def test_a_running_total_is_not_taken_for_intervals(header):
    rows = (f"{MIDNIGHT + n * HALF},{7 * (n + 1)}" for n in range(48))
    with pytest.raises(Refused, match="the values keep rising"):
        meters(table(header, *rows), {"channel": "active_in"})


def test_a_load_that_rises_for_half_a_day_is_no_running_total():
    found = meters(table("start,import", *(f"{MIDNIGHT + n * HALF},{n % 24 + 1}" for n in range(48))))
    assert found.records[0].values == tuple(range(1, 25)) * 2
    assert "taken as intervals, though the values keep rising" in found.warnings


@pytest.mark.parametrize(
    ("heading", "first"),
    [("utc_timestamp", 6), ("Zeit (CET/CEST)", 2), ("UTC+2", 2), ("Время МСК", 0), ("t (Europe/London)", 4)],
)
def test_a_zone_in_the_heading_counts(heading, first):
    content = table(f"{heading},import", "2025-05-20 00:00,3", "2025-05-20 00:30,1")
    assert values(content, {"columns.start": heading}) == "_ " * first + "3 1"


def test_zone_letters_tell_the_passes_of_the_autumn_hour():
    content = table("start,import", "2025-10-26 03:00 EET,6", "2025-10-26 03:00 EEST,2")
    assert values(content) == "_ " * 6 + "1 1 3 3"
    with pytest.raises(Refused, match="winter's letters in summer"):
        meters(table("start,import", "2025-05-20 00:00 EET,1"))
    with pytest.raises(Refused, match="the zone 'IST' is not known"):
        meters(table("start,import", "2025-05-20 00:00 IST,1"))


def test_a_year_of_two_digits_is_not_taken_for_a_day():
    rows = ["25-05-20 23:00,3", "25-05-20 23:30,1"]
    with pytest.raises(Refused, match="may put the day or the year first"):
        meters(table("start,import", *rows))
    assert meters(table("start,import", *rows), {"year_first": "true"}).records[0].day == date(2025, 5, 20)
    days = meters(table("start,import", *rows, "25-05-21 00:00,2")).records
    assert [day.day for day in days] == [date(2025, 5, 20), date(2025, 5, 21)]


@pytest.mark.parametrize("milliseconds", [-5, 5, 800])
def test_a_spreadsheets_drift_is_taken_out(milliseconds):
    rows = [[MIDNIGHT + n * (HALF + timedelta(milliseconds=milliseconds)), PROFILE[n]] for n in range(48)]
    assert list(meters(xlsx([["start", "import"], *rows])).records[0].values) == PROFILE


@pytest.mark.parametrize("hour", [lambda n: n, lambda n: n + 1, lambda n: f"{n}-{n + 1}"])
def test_hours_may_be_numbered(hour):
    rows = (f"20.05.2025;{hour(n)};{2 * PROFILE[n]}" for n in range(24))
    assert list(meters(table("Дата;Година;Прийом", *rows)).records[0].values) == [
        PROFILE[n // 2] for n in range(48)
    ]


def test_a_column_beside_whole_stamps_is_no_number_of_an_interval():
    rows = "2025-05-20 00:00,30,0,3", "2025-05-20 00:30,30,0,1"
    assert values(table("date,interval,hour,import", *rows), {"stamps": "start"}) == "3 1"


def test_a_row_for_each_day():
    header = ",".join(["meter", "date", *(f"{MIDNIGHT + n * HALF:%H:%M}" for n in range(48)), "total"])
    row = ",".join(map(str, ["main", "2025-05-20", *PROFILE, sum(PROFILE)]))
    found = meters(table(header, row))
    assert [(day.channel, list(day.values)) for day in found.records] == [("active_in", PROFILE)]
    assert "taken as active_in" in found.warnings
    mirrored = (",".join(reversed(line.split(","))) for line in (header, row))
    assert list(meters(table(*mirrored)).records[0].values) == PROFILE
    with pytest.raises(Refused, match="line 2, column 00:30: 'x' is not a number"):
        meters(table(header, row.replace(",40,53,", ",40,x,")))


def test_tags_name_the_meter_and_the_channel():
    rows = ["main.A+,{},3", "main.A-,{},1", "TI_204,{},5", "Bay.Volts,{},10500"]
    content = table("tag,time,value", *(row.format(MIDNIGHT) for row in rows))
    options = {"codes.TI_204": "spare", "channels.TI_204": "active_in", "leave_out.tag": "Bay.Volts"}
    days = meters(content, options | {"minutes": "30", "stamps": "start"}).records
    assert {(day.meter, day.channel): day.values[0] for day in days} == {
        ("main", "active_in"): 3,
        ("main", "active_out"): 1,
        ("spare", "active_in"): 5,
    }


def test_a_power_that_is_written_on_change_holds_until_the_next():
    rows = ["00:00:00,60", "00:10:00,120", "00:50:00,", "01:10:00,#N/A", "01:30:00,30", "02:10:00,0"]
    content = table("time,import kW", *(f"2025-05-20 {row}" for row in rows))
    # 60 kW for 10 minutes and 120 for 20 are 50 kWh. The third half-hour is partly unknown.
    assert values(content, {"on_change": "true"}) == "50 60 _ 15"
    with pytest.raises(Refused, match="only a power holds"):
        meters(content.replace("kW", "kWh"), {"on_change": "true"})


def test_a_meters_own_export_gives_four_channels():
    header = "№;P+, кВт;P-, кВт;Q+, квар;Q-, квар;Время;Дата;Период, мин.;Примечание"
    content = table(header, "1;0.5;0.1;0.3;0.02;01:00;20.05.25;60;-", "2;0.4;0;0.2;0.06;01:30;20.05.25;30;-")
    days = meters(content, {"stamps": "end"}).records
    assert {day.channel: [value * 100 for value in day.values[:3]] for day in days} == {
        "active_in": [25, 25, 20],
        "active_out": [5, 5, 0],
        "reactive_in": [15, 15, 10],
        "reactive_out": [1, 1, 3],
    }


@pytest.mark.parametrize("cell", ["MISSING", "#N/A", "65535", "-9999", "-9999.0", "4294967295", "99999"])
def test_what_marks_no_value_is_no_measurement(cell):
    assert values(two_rows("import", cell, 6)) == "_ 6"


def test_options_say_what_else_is_missing_or_true():
    assert values(two_rows("import", "обрив", 6), {"missing": "Обрив, 77"}) == "_ 6"
    assert values(two_rows("import", "77.0", 6), {"missing": "Обрив, 77"}) == "_ 6"
    assert values(two_rows("import", 65535, 6), {"measured": "65535"}) == "65535 6"
    assert (
        "line 2, column import: 65535 is an instrument's mark"
        in meters(two_rows("import", 65535, 6)).warnings
    )


def test_a_register_may_pass_65535_while_another_meter_fails_with_it():
    shown = {"main": [65500, 65535, 65570], "spare": [410, 65535, 480]}
    rows = (f"{meter},2025-05-20 0{n}:00,{value}" for meter in shown for n, value in enumerate(shown[meter]))
    readings = meters(table("meter,time,reading", *rows), {"channel": "active_in"}).records
    assert [reading.value for reading in readings] == [65500, 65535, 65570, 410, 480]


def test_rows_are_left_out_by_their_status():
    rows = ["00:00,1,valid", "00:30,2,Invalid", "01:00,3,estimated", "01:30,2,valid"]
    content = table("start,import,Status", *(f"2025-05-20 {row}" for row in rows))
    assert values(content, {"minutes": "30"}) == "1 _ 3 2"
    assert values(content, {"minutes": "30", "only.status": "Valid"}) == "1 _ _ 2"
    assert values(content, {"minutes": "30", "leave_out.Status": "estimated"}) == "1 2 _ 2"


def test_a_meter_is_named_by_its_serial_unless_that_is_a_code():
    content = table("Serial number,start,import", "00417,2025-05-20 00:00,1")
    assert meters(content, {"minutes": "30"}).records[0].meter == "main"
    assert meters(content.replace("00417", "main"), {"minutes": "30"}).records[0].meter == "main"


def test_every_fault_of_a_row_is_listed():
    with pytest.raises(Refused) as refusal:
        meters(table("meter,start,channel,kWh", "main,2025-05-20 00:00,A+,1", ",2025-05-32 00:30,B+,many"))
    assert {(fault.place.line, fault.place.field) for fault in refusal.value.faults} == {
        (3, f"column {heading}") for heading in ("meter", "start", "channel", "kWh")
    }


def test_the_reader_reports_how_it_understood_the_table():
    rows = ["2025-05-20 00:00;8;ok;a", "2025-05-20 00:30;6;ok;b", "2025-05-20 01:00;1;bad;c", "Total;15"]
    [summary] = meters(table("start;Import, MW;state;note", *rows)).tables
    assert [(column.heading, column.field, column.unit) for column in summary.columns] == [
        ("start", "start", ""),
        ("Import, MW", "active_in", "MW"),
        ("state", "row_status", ""),
        ("note", "", ""),
    ]
    assert (summary.shape, summary.zones, summary.intervals) == ("row_per_time", (KYIV.key,), (HALF,))
    assert (summary.time_marks, summary.rows_read) == ("start", 2)
    assert [(fault.place.line, fault.message) for fault in summary.left_out] == [
        (4, "the row's state is 'bad'"),
        (5, "this row has no time"),
    ]
