"""Tables of hours, as people save them."""

from decimal import Decimal

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import BEGINNING
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.files.record_files import all_formats, write_records
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market
from gridledger_registry.domain import DOMAIN
from gridledger_rulebooks.fleet import DeliveryGroup

MARKET = Market(code="m", zone="Europe/Kyiv")
GROUPS = [
    DeliveryGroup(
        code=code,
        market="m",
        plant="p",
        zone="price-1",
        external_codes=[{"system": "ats", "code": f"G {code}"}],
    )
    for code in ("north", "south")
]
HOURS = range(24)


def read(content, stored=(), name="hours.csv", **options):
    """As an import that names no format."""
    file = InputFile(name, content.encode() if isinstance(content, str) else content)
    format = next(each for each in all_formats(DOMAIN) if each.recognises(file))
    directory = Directory([MARKET, *GROUPS])
    known = Known(directory, MemorySource(stored, MARKET.tz), BEGINNING)
    reading = format.read(file, format.options(**options), known)
    return admit(reading.records, directory, reading.faults)


def table(header, rows):
    return "\n".join([header, *rows])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (table("group,time,metered_mw", (f"north,2015-06-01 {h}:00,{h}.5" for h in HOURS)), {}),
        (table("group,time,metered_mw", (f"G north,2015-06-01 {h + 1}:00,{h}.5" for h in HOURS)), {}),
        (
            table(
                "ГТП;Дата;Час;Выработка, кВт·ч", (f"north;01.06.2015;{h + 1};{h * 1000 + 500}" for h in HOURS)
            ),
            {},
        ),
        (
            table("Date;Hour;Output MWh", (f"01.06.2015;{h};{h},5" for h in reversed(HOURS))),
            {"group": "north"},
        ),
    ],
)
def test_a_day_reads_alike_however_its_hours_are_written(text, options):
    [day] = read(text, **options)
    assert (day.key, day.hourly_mw) == ("north/2015-06-01", tuple(Decimal(f"{h}.5") for h in HOURS))


def test_the_repeated_autumn_hour_is_two_hours_in_each_group():
    clock = [0, 1, 2, 3, *range(3, 24)]
    rows = (f"{group},2015-10-25 {h}:00,{at}" for at, h in enumerate(clock) for group in ("north", "south"))
    assert [day.hourly_mw for day in read(table("group,time,metered_mw", rows))] == [tuple(range(25))] * 2


def test_a_file_of_some_hours_leaves_the_others():
    stored = read("group,time,metered_mw\nnorth,2015-06-01 00:00,5\nnorth,2015-06-01 01:00,6")
    [day] = read("group,time,metered_mw\nG north,2015-06-01 01:00,\nG north,2015-06-01 02:00,0", stored)
    assert day.hourly_mw[:4] == (5, None, 0, None)


def test_repairs_are_summed_by_day():
    rows = ["north,2015-06-01 22:00,50,", "north,2015-06-01 23:00,30,7", "north,2015-06-02 00:00,30,"]
    days = read(table("group,time,agreed_repair_mw,late_outage_notice_mw", rows))
    assert [(day.agreed_repair_mwh, day.late_outage_notice_mwh) for day in days] == [(80, 7), (30, 0)]


@pytest.mark.parametrize("file_type", ["csv", "xlsx", "yaml"])
@pytest.mark.parametrize("column", ["metered_mw", "agreed_repair_mw"])
def test_exported_days_are_read_back_as_they_were(column, file_type):
    [day] = read(f"group,time,{column}\nnorth,2015-06-01 01:00,5.25")
    file = write_records({type(day): [day]}, file_type)
    assert [each.body() for each in read(file.content, name=file.name)] == [day.body()]


def test_every_fault_is_reported_with_its_line():
    rows = [
        "north,2015-06-01 00:00,1",
        "north,2015-06-01 00:00,2",
        "north,2015-06-01 00:30,1",
        "north,2015-06-01 02:00,many",
        "north,2015-03-29 03:00,1",
        "east,2015-06-01 00:00,1",
    ]
    with pytest.raises(Refused) as caught:
        read(table("group,time,metered_mw", rows))
    words = [
        "another value",
        "not on the hour",
        "not a number",
        "the clocks skip it",
        "no delivery group 'east'",
    ]
    faults = caught.value.faults
    assert [(fault.place.line, word in fault.message) for fault, word in zip(faults, words, strict=True)] == [
        (line, True) for line in range(3, 8)
    ]


def test_hour_numbers_that_may_start_at_0_or_1_are_not_guessed():
    text = "group,date,hour,metered_mw\nnorth,2015-06-01,9,5"
    with pytest.raises(Refused, match="numbered from 0 or from 1"):
        read(text)
    assert read(text, time_marks="end")[0].hourly_mw.index(5) == 8
