"""Reading a test's measurements, however they were saved."""

import io
from datetime import UTC, datetime

import pytest
import xlsxwriter

from gridledger_common.core.errors import Refused
from gridledger_common.core.quantities import quantity_text
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.options import format_options
from gridledger_common.files.record_files import all_formats
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market
from gridledger_registry.domain import DOMAIN
from gridledger_registry.formats.measured_loads import MEASURED_LOADS
from gridledger_rulebooks.fleet import Plant, Unit

MARKET = Market(code="m", zone="Europe/Moscow")
FLEET = [
    MARKET,
    Plant(code="chp", market="m", owner="o", kind="thermal"),
    Unit(code="u1", market="m", plant="chp", installed_mw=200),
]
TWO_HOURS = [("u1", "00:00", "01:00", "198.5"), ("u1", "01:00", "02:00", "201")]


def read(content, **options):
    directory = Directory(FLEET)
    known = Known(directory, MemorySource(FLEET, MARKET.tz), datetime(2015, 4, 1, tzinfo=UTC))
    file = InputFile("loads", content if isinstance(content, bytes) else content.encode())
    reading = MEASURED_LOADS.read(file, format_options(MEASURED_LOADS.options, options), known)
    return admit(reading.records, directory, reading.faults)


def spans(content, **options):
    def clock(instant):
        return f"{instant.astimezone(MARKET.tz):%H:%M}"

    return [
        (each.asset, clock(each.start), clock(each.end), quantity_text(each.load_mw))
        for each in read(content, **options)
    ]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("time,unit,load_mw\n2015-03-02 00:00,u1,198.5\n2015-03-02 01:00,u1,201\n", {}),
        (
            "Дата;Время;Нагрузка, МВт\n02.03.2015;00:00;198,5\n02.03.2015;01:00;201\n".encode("cp1251"),
            {"asset": "u1"},
        ),
        (
            "time,power kW\n2015-03-02 01:00,198500\n2015-03-02 02:00,201000\n",
            {"asset": "u1", "time_marks": "end"},
        ),
        ("time,unit,load_mw\n,,-\n2015-03-02 00:00,u1,198.5\n2015-03-02 01:00,u1,201\nTotal:,,399.5\n", {}),
        ("time,u1 (MW)\n2015-03-01T18:00-03:00,198.5\n2015-03-01T19:00-03:00,201\n", {}),
        ("Дата;Интервал;u1\n02.03.2015;00:00-01:00;198,5\n;01:00-02:00;201\n;ИТОГО;199,75\n", {}),
    ],
)
def test_ordinary_files_give_the_same_readings(content, options):
    assert spans(content, **options) == TWO_HOURS


def test_a_workbook_with_a_column_for_each_asset():
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "dd.mm.yyyy hh:mm"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Test of unit 1"])
        sheet.write_row(2, 0, ["Time", "u1", "chp"])
        for hour, loads in enumerate([(198.5, 788), (201, 792.1000000000001)]):
            sheet.write_row(3 + hour, 0, [datetime.fromisoformat(f"2015-03-02 0{hour}:00"), *loads])
    assert spans(content.getvalue()) == [
        *TWO_HOURS,
        ("chp", "00:00", "01:00", "788"),
        ("chp", "01:00", "02:00", "792.1"),
    ]


def test_a_reading_holds_until_the_next_but_not_across_a_gap():
    rows = "".join(f"2015-03-02 00:{minute},100\n" for minute in ("00", "10", "21", "50"))
    held = [each[1:3] for each in spans(f"time,load\n{rows}", asset="u1", step_seconds="600")]
    assert held == [("00:00", "00:10"), ("00:10", "00:21"), ("00:21", "00:31"), ("00:50", "01:00")]


def test_an_empty_cell_is_missing_and_not_zero():
    assert spans("time,load\n2015-03-02 00:00,198.5\n2015-03-02 01:00,\n", asset="u1") == TWO_HOURS[:1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time,load\n2015-03-02 00:00,1\n", ["line 2", "names no unit"]),
        (
            "time,unit,load\n2015-03-02 00:00,u9,1\n2015-03-02 00:00,u1,x\n",
            ["no unit or plant 'u9'", "line 3, column load"],
        ),
        ("time,unit,load\n2015-03-02 00:00,u1,1\n2015-03-02 00:00,u1,2\n", ["already given on line 2"]),
        ("time,unit,load MWh\n2015-03-02 00:00,u1,1\n", ["is in MWh"]),
        ("time,u9\n2015-03-02 00:00,1\n", ["no heading is a unit's code"]),
    ],
)
def test_faults_name_their_place(content, words):
    with pytest.raises(Refused) as caught:
        read(content)
    assert [each for each in words if each not in str(caught.value)] == []


def test_the_template_and_the_example_are_recognised(examples):
    for file in (
        MEASURED_LOADS.template(MEASURED_LOADS.options()),
        InputFile.open(examples / "attestation-loads.csv"),
    ):
        assert next(each for each in all_formats(DOMAIN) if each.recognises(file)) is MEASURED_LOADS
