"""Tables of outages, hours, loads, claims and other records that are easy to misread."""

from datetime import UTC
from decimal import Decimal

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.claims import ClaimOptions, read_claims
from gridledger_common.files.headings import Column
from gridledger_common.files.record_fields import read_fields
from gridledger_common.files.record_files import all_formats, write_records
from gridledger_common.files.record_tables import RecordOptions, fields_of
from gridledger_common.files.tables import read_table
from tests.tables.readers import DOMAINS, loads, outages, output, records, repairs

HEAD = "unit,kind,start,end"
ROW = "g1,urgent,2025-05-20 09:00,2025-05-21 12:00"


def spans(content, options=None):
    return [
        tuple(at and f"{at:%d.%m %H:%M}" for at in (record.start, record.end))
        for record in outages(content, options).records
    ]


@pytest.mark.parametrize("heading", ["kW", "Потужність, кВт", "installed (kW)"])
def test_a_field_is_converted_from_its_headings_unit(heading):
    options = {"kind": "units", "market": "ua", "columns.installed_mw": heading}
    [unit] = records("registry", f"code;plant;{heading}\ng3;plant;7500", options).records
    assert unit.installed_mw == Decimal("7.5")


@pytest.mark.parametrize(
    ("service", "content", "kind", "cause"),
    [
        (
            "registry",
            "code,plant,market,installed MWh\ng3,plant,ua,7",
            "units",
            "is in MWh, and MW is wanted",
        ),
        (
            "registry",
            "group,day,hourly kW\nnorth,2025-05-20,7",
            "daily_outputs",
            "is in kW, and hourly_mw is",
        ),
        (
            "ancillary",
            "unit,price per kWh,currency,source\ng1,7,RUB,x",
            "nprch_prices",
            "is in kWh, and price",
        ),
    ],
)
def test_what_does_not_convert_is_refused(service, content, kind, cause):
    with pytest.raises(Refused, match=cause):
        records(service, content, {"kind": kind})


def test_every_fields_own_name_reads_a_number_as_it_is():
    kinds = {kind for domain in DOMAINS.values() for kind in domain.kept_kinds() if kind.is_typed_in()}
    for kind in kinds:
        shapes = fields_of(kind)
        names = [
            name
            for name, shape in shapes.items()
            if shape.type in (Decimal, int) and shape.container == "one"
        ]
        if names:
            file = InputFile("t", f"{','.join(names)}\n{','.join('7' * len(names))}".encode())
            table = read_table(file, [Column(name, required=False) for name in shapes])
            read = read_fields(table, kind, RecordOptions(), ())
            assert {name: column.values for name, column in read.items()} == {name: [7] for name in names}


def test_a_first_row_is_no_row_of_units_for_a_code_that_looks_like_one():
    found = records("registry", "code,market,name\ngw,ua,HP\nkv,ua,Volt", {"kind": "parties"})
    assert [party.code for party in found.records] == ["gw", "kv"]


def test_an_exported_table_of_any_kind_is_taken_for_records():
    for domain in DOMAINS.values():
        for kind in (kind for kind in domain.kept_kinds() if kind.is_typed_in()):
            file = write_records({kind: ()}, "csv")
            taken_for = next(format.name for format in all_formats(domain) if format.recognises(file))
            assert (kind.plural, taken_for) == (kind.plural, "records")


def test_output_in_thousands_of_kwh_is_megawatts():
    content = "date;time;Отпуск тыс. кВт·ч\n20.05.2025;00:00;97\n20.05.2025;01:00;98"
    [day] = output(content, {"columns.metered_mw": "Отпуск тыс. кВт·ч"}).records
    assert day.hourly_mw[:3] == (97, 98, None)


def test_a_last_hour_of_00_00_ends_its_date():
    rows = "".join(f"\n2025-05-20,{(n + 1) % 24:02}:00,{70 + n}" for n in range(24))
    assert output(f"date,time,metered_mw{rows}").records[0].hourly_mw == tuple(range(70, 94))


def test_a_heading_says_which_edge_its_times_mark():
    content = "Hour ending,metered_mw\n2025-05-20 01:00,70\n2025-05-20 02:00,71"
    assert output(content, {"columns.time": "Hour ending"}).records[0].hourly_mw[:3] == (70, 71, None)


def test_a_marker_is_missing_in_output_and_refused_in_repairs():
    rows = "\n2025-05-20 00:00,{}\n2025-05-20 01:00,40"
    assert output("time,metered_mw" + rows.format(-9999)).records[0].hourly_mw[:2] == (None, 40)
    assert [load.load_mw for load in loads("time,load" + rows.format(65535)).records] == [40]
    for cell in (-9999, "#N/A"):
        with pytest.raises(Refused, match="line 2, column agreed_repair_mw"):
            repairs("time,agreed_repair_mw" + rows.format(cell))


def test_a_repair_of_several_hours_counts_in_each():
    [day] = repairs("date,time,agreed_repair_mw\n20.05.2025,09:00-17:00,25").records
    assert day.agreed_repair_mwh == 200


def test_a_load_keeps_its_own_end_and_its_columns_unit():
    content = 'time,end,"g1, тыс. кВт",g2 (kW)\n2025-05-20 00:00,2025-05-20 00:20,198,150000'
    found = [(load.asset, (load.end - load.start).seconds, load.load_mw) for load in loads(content).records]
    assert found == [("g1", 1200, 198), ("g2", 1200, 150)]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("unit,kind,start\ng1,urgent,20.05.2025 10:00-16:00", {}, ("20.05 07:00", "20.05 13:00")),
        ("unit,kind,start\ng1,urgent,20.05.2025 22:00-06:00", {}, ("20.05 19:00", "21.05 03:00")),
        ("unit,kind,start\ng1,urgent,2025-05-20T10:00-11:00", {}, ("20.05 21:00", None)),
        (
            "unit,kind,start\ng1,urgent,2025-05-20 09:00-11:00",
            {"time_ranges": "true"},
            ("20.05 06:00", "20.05 08:00"),
        ),
        (f"{HEAD}\ng1,urgent,2025-05-20 12:46:00.000,NaT", {}, ("20.05 09:46", None)),
        (f"{HEAD}\ng1,urgent,20/05/2025 03:00,01/06/2025 03:00", {}, ("20.05 00:00", "01.06 00:00")),
        ("unit,kind,date,start,end\ng1,urgent,20.05.2025,10:00,16:00", {}, ("20.05 07:00", "20.05 13:00")),
        ("unit,kind,start (CET/CEST)\ng1,urgent,2025-05-20 10:00", {}, ("20.05 08:00", None)),
        ("unit,kind,start,timezone\ng1,urgent,2025-05-20 10:00,UTC", {}, ("20.05 10:00", None)),
        (
            "unit,kind,День,Мить\ng1,urgent,20.05.2025,10:20",
            {"columns.start": "День", "columns.start_time": "Мить"},
            ("20.05 07:20", None),
        ),
    ],
)
def test_an_outages_times(content, options, expected):
    assert spans(content, options) == [expected]


@pytest.mark.parametrize("options", [{}, {"columns.start": "Start date", "columns.end": "End time"}])
def test_a_date_and_its_time_are_joined(options):
    content = "unit,kind,Start date,Start time,End date,End time\ng1,urgent,20.05.2025,10:20,22.05.2025,15:00"
    assert spans(content, options) == [("20.05 07:20", "22.05 12:00")]


def test_what_may_be_a_range_or_an_offset_is_refused():
    with pytest.raises(Refused, match="give the option time_ranges"):
        outages("unit,kind,start\ng1,urgent,2025-05-20 09:00-11:00")


@pytest.mark.parametrize("cell", ["#N/A", "н/д", "NaN", "#DIV/0!", "65535", "-9999"])
def test_an_unknown_reduction_is_not_the_whole_unit(cell):
    with pytest.raises(Refused, match="line 2, column reduction_mw"):
        outages(f"{HEAD},reduction_mw\n{ROW},{cell}")


def test_a_reduction_that_is_not_read_is_not_the_whole_unit():
    content = f"{HEAD},Reduction (hp)\n{ROW},20"
    with pytest.raises(Refused, match=r"'Reduction \(hp\)' is not read"):
        outages(content)
    assert outages(content, {"skip_columns": "Reduction (hp)"}).records[0].reduction_mw is None


def test_what_stays_available_gives_what_is_lost():
    content = f"{HEAD},available_mw\n{ROW},{{}}"
    assert [outages(content.format(left)).records[0].reduction_mw for left in (265, 0)] == [35, None]
    with pytest.raises(Refused, match="below the 300 MW of g1"):
        outages(content.format(300))
    with pytest.raises(Refused, match="'available_mw' is not read"):
        records("capacity", content.format(265), {"kind": "outages"})


def test_a_last_row_of_totals_is_no_record():
    assert len(outages(f"{HEAD},reduction_mw\n{ROW},20\nTotal,,,,20").records) == 1
    rows = "".join(f"\nnorth,45797,{n + 1}.0,5" for n in range(24))
    [day] = output(f"group,date,hour,metered_mw{rows}\nTotal,,300,120").records
    assert (str(day.day), day.hourly_mw) == ("2025-05-20", (5,) * 24)


def test_cancelled_outages_do_not_count():
    rows = [f"{ROW},{number},{status}" for number, status in enumerate(["Active", "Cancelled", "Draft"])]
    content = "\n".join([f"{HEAD},number,docstatus", *rows])
    found = outages(content)
    assert [outage.number for outage in found.records] == ["0", "2"]
    assert "line 3: the row's docstatus is 'Cancelled'; left out" in found.warnings
    assert len(outages(content, {"leave_out.docstatus": "draft, cancelled"}).records) == 1


def test_a_request_has_any_number_and_one_with_or_without_its_sign():
    numbers = ["-Xy12", "№  88/2", "88/2", "б/н", "#N/A"]
    rows = (f"{number},g1,urgent,2025-05-2{n} 09:00,2025-05-29 00:00" for n, number in enumerate(numbers))
    found = outages("\n".join([f"number,{HEAD}", *rows]))
    assert [outage.number for outage in found.records] == ["-Xy12", "№ 88/2", "88/2", None, None]
    assert "line 4: this row of request 88/2 overlaps" in found.warnings


def test_every_fault_of_a_row_is_listed():
    with pytest.raises(Refused) as refusal:
        outages(f"{HEAD},reduction_mw\ng9,sudden,2025-05-32 09:00,soon,much")
    fields = sorted(fault.place.field.removeprefix("column ") for fault in refusal.value.faults)
    assert fields == ["end", "kind", "reduction_mw", "start", "unit"]


def test_a_claim_is_converted_to_its_figures_unit():
    content = b"key;value, MWh\nfeeder/daily_kwh/2025-05-20;1,25\nfeeder/verdict/2025-05-20;missing"
    assert [claim.value for claim in read_claims(InputFile("t", content), ClaimOptions(), UTC)] == [
        1250,
        "missing",
    ]


def test_hours_that_end_at_midnight_are_refused_until_an_option_settles_them():
    rows = "".join(f"\n2025-05-{20 + hour // 24} {hour % 24:02}:00,{hour}" for hour in range(1, 25))
    with pytest.raises(Refused, match=r"may mark the start or the end of each interval.*option time_marks"):
        output(f"time,metered_mw{rows}")
    found = output(f"time,metered_mw{rows}", {"time_marks": "start"})
    assert [day.hourly_mw[:2] for day in found.records] == [(None, 1), (24, None)]
    [day] = output(f"time,metered_mw{rows}", {"time_marks": "end"}).records
    assert day.hourly_mw == tuple(range(1, 25))


@pytest.mark.parametrize("header", ["unit,kind,start (UTC),end", "unit,kind,start,end (UTC)"])
def test_a_start_and_its_end_share_the_zone_of_either_heading(header):
    [outage] = outages(f"{header}\n{ROW}").records
    assert [f"{at.astimezone(UTC):%H:%M}" for at in (outage.start, outage.end)] == ["09:00", "12:00"]


def test_a_zone_that_is_named_for_other_times_is_warned_of():
    cause = "line 1: the line names UTC, and times with no zone are read by the market's clock"
    assert cause in outages(f"All times UTC\n{HEAD}\n{ROW}").warnings
    assert cause in outages(f"{HEAD},noticed_at (UTC)\n{ROW},2025-05-19 09:00").warnings
    assert cause not in outages(f"All times UTC\n{HEAD}\n{ROW}", {"zone": "UTC"}).warnings
