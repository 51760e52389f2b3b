"""Workbooks as other programs than spreadsheets write them."""

import io
import re
import zipfile
from datetime import UTC, datetime, time, timedelta

import openpyxl
import pytest
import xlsxwriter
import xlwt

from gridledger_ancillary.formats.telemetry import fields
from gridledger_ancillary.formats.telemetry.format import read_samples
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from tests.tables.readers import meters, outages, records, xls, xlsx

STARTS = [datetime.fromisoformat("2025-05-20") + timedelta(minutes=30 * n) for n in range(48)]


def by_openpyxl(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def by_xlwt(rows):
    return xls([[xlwt.Formula(cell[1:]) if str(cell)[0] == "=" else cell for cell in row] for row in rows])


def repacked(content, change):
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(packed := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            target.writestr(*change(name, source.read(name)))
    return packed.getvalue()


@pytest.mark.parametrize("write", [xlsx, by_openpyxl, by_xlwt])
def test_a_formula_with_no_computed_value_is_refused(write):
    rows = [[at, 5, f"=B{line}*2"] for line, at in enumerate(STARTS, 2)]
    with pytest.raises(Refused, match="row 2, column import: the formula has no computed value") as refusal:
        meters(write([["start", "pulses", "import"], *rows]))
    assert len(refusal.value.faults) == 48
    head = ["unit", "kind", "start", "end", "reduction_mw"]
    with pytest.raises(Refused, match="column reduction_mw: the formula has no computed value"):
        outages(write([head, ["g1", "urgent", STARTS[0], STARTS[9], "=300-280"]]))


@pytest.mark.parametrize("write", [xlsx, by_openpyxl, by_xlwt])
def test_one_in_a_total_or_in_another_column_does_no_harm(write):
    rows = [[at, 5, "=1+1"] for at in STARTS]
    [day] = meters(write([["start", "import", "check"], *rows, ["Total", "=SUM(B2:B49)"]])).records
    assert day.values == (5,) * 48


@pytest.mark.parametrize(("results", "is_saved_by_a_spreadsheet"), [((0, 7), False), ((0, 0), True)])
def test_computed_formulas_are_read_with_their_zeros(results, is_saved_by_a_spreadsheet):
    with xlsxwriter.Workbook(packed := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["start", "import"])
        for line, result in enumerate(results, 1):
            sheet.write(line, 0, str(STARTS[line - 1]))
            sheet.write_formula(line, 1, f"={result}+0", None, result)
    content = packed.getvalue()
    if is_saved_by_a_spreadsheet:
        content = repacked(content, lambda name, xml: (name, re.sub(rb' fullCalcOnLoad="1"', b"", xml)))
    assert meters(content).records[0].values[:2] == results


def test_an_old_workbook_has_dates_times_and_errors():
    rows = [[STARTS[0], time(23), 1.25], [STARTS[0], time(23, 30), "#N/A"], [STARTS[0], "24:00", 3]]
    [day] = meters(xls([["Звіт"], [], ["Дата", "Час", "Прийом, кВт·год"], *rows])).records
    assert day.values[-3:] == (1.25, None, 3)


@pytest.mark.parametrize("length", [8, 600, 3000])
def test_an_old_workbook_that_is_cut_short_is_refused(length):
    with pytest.raises(Refused, match="the workbook is damaged"):
        meters(xls([["start", "import"], [STARTS[0], 1]])[:length])


def test_a_report_as_1c_writes_it():
    rows = [
        ["", "Отчет о потреблении"],
        ["", "Параметры:", "Период: 20.05.2025 - 20.05.2025"],
        [],
        ["", "Заводской номер", "Дата", "Начало", "Энергия, тыс. кВт·ч", ""],
        ["", "", "", "", "Прием", "Отдача"],
        ["", 1, 2, 3, 4, 5],
        ["", "00417", "20.05.2025 0:00:00", "0:00:00", "1\u00a0234,50", "0,25"],
        ["", "00417", "", "0:30:00", "2,00", ""],
        ["", "Итого", "", "", "1\u00a0236,50", "0,25"],
    ]
    content = repacked(xlsx(rows), lambda name, xml: (name.replace("sharedStrings", "SharedStrings"), xml))
    assert {day.channel: day.values[:2] for day in meters(content).records} == {
        "active_in": (1234500, 2000),
        "active_out": (250, None),
    }


def formatted(header, rows, number_formats):
    """Each row's last cell has the next of the formats."""
    book = openpyxl.Workbook()
    book.active.append(header)
    for line, (row, shown) in enumerate(zip(rows, number_formats, strict=True), 2):
        book.active.append(row)
        book.active.cell(line, len(row)).number_format = shown
    book.save(content := io.BytesIO())
    return content.getvalue()


def half_hours(shown, heading="import"):
    return formatted(["start", heading], [[STARTS[0], 8], [STARTS[1], 6]], [shown] * 2)


@pytest.mark.parametrize(
    ("shown", "first_kwh"),
    [
        ('0.0" MW"', 4000),
        ('#,##0 "тис. кВт·год";[Red]-#,##0;"-"', 8000),
        (r"0\ \M\W\h", 8000),
        ("0.0 [$MWh]", 8000),
        ('0.0," MWh"', 8),
        ('General" kW"', 4),
        ('_-* #,##0.00_р_._-;\\-* #,##0.00_р_._-;_-* "-"??_р_._-', 8),
        ("0.00E+00", 8),
    ],
)
def test_a_number_format_gives_the_unit(shown, first_kwh):
    assert meters(half_hours(shown)).records[0].values[0] == first_kwh


@pytest.mark.parametrize("shown", ['0" GJ"', '0" kWh/day"', '0" kV"'])
def test_a_formats_unit_that_cannot_be_converted_is_refused_until_an_option_names_it(shown):
    with pytest.raises(Refused, match=r"units\.active_in"):
        meters(half_hours(shown))
    assert meters(half_hours(shown), {"units.active_in": "MWh"}).records[0].values[0] == 8000


def test_a_number_format_must_agree_with_the_heading():
    with pytest.raises(Refused, match="the row is in MWh, and its column in kWh"):
        meters(half_hours('0" MWh"', "import, kWh"))


def test_each_row_of_telemetry_has_its_own_formats_unit():
    rows = [[STARTS[0] + timedelta(seconds=second), 500] for second in range(3)]
    content = formatted(["time", "power"], rows, ['0" kW"', '0" MW"', '0," MW"'])
    samples, _, _ = read_samples(InputFile("unit.xlsx", content), TableOptions(), UTC, ["power_mw"])
    assert samples.signals["power_mw"].tolist() == [500_000, 500_000_000, 500_000]


def test_a_long_sheet_of_telemetry_is_read_past_its_top_with_each_rows_line(monkeypatch):
    monkeypatch.setattr(fields, "_SHEET_ROWS_AT_ONCE", 100)
    header = ["time", "power_mw"]
    # The digits outgrow one byte and then two, in later batches.
    rows = [[STARTS[0] + timedelta(seconds=second), second**2 + 0.5] for second in range(500)]
    rows[450][1] = "broken"
    content = xlsx([header, *rows[:400], [], header, ["# a remark"], *rows[400:]])
    samples, warnings, _ = read_samples(InputFile("unit.xlsx", content), TableOptions(), UTC, ["power_mw"])
    kept = [second for second in range(500) if second != 450]
    assert samples.signals["power_mw"].tolist() == [second**2 * 10**6 + 500_000 for second in kept]
    assert samples.lines.tolist() == [second + (2 if second < 400 else 5) for second in kept]
    assert [fault.place.line for fault in warnings if "broken" in fault.message] == [455]


def test_a_price_whose_format_shows_another_unit_is_refused():
    content = formatted(
        ["unit", "currency", "source", "price_per_mw_hour"], [["g1", "RUB", "x", 7]], ['0" руб/кВт·ч"']
    )
    with pytest.raises(Refused, match="is in kWh, and price"):
        records("ancillary", content, {"kind": "nprch_prices"})
