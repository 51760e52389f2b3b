import gzip
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import accumulate
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market
from gridledger_metering.formats.layout_import import LAYOUT, LayoutOptions
from gridledger_metering.formats.layouts import read_layouts
from gridledger_metering.rules.rounding.carry import round_with_carry
from gridledger_rulebooks.metering import AgreedCode, MeteringPoint

CLEAN = "((//30917:1024:000057:++\r\n(1411):12,5:12,5::" + "0:" * 46 + "\r\n==))\r\n"


def read(content, received=date(2026, 10, 26)):
    return read_layouts(InputFile("mail.txt", content), received, ZoneInfo("Europe/Kyiv"))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-16"),
        gzip.compress(CLEAN.encode("utf-8-sig"), mtime=0),
        f"Доброго дня!\n\n{CLEAN}\nЗ повагою".encode("cp1251"),
        CLEAN.replace(":", " : ").replace(",", ".").replace("\r\n", "\n\n").encode(),
        CLEAN.replace(":1024:", ":261024:").replace("\r\n==))", "=))").encode(),
    ],
)
def test_an_ordinary_layout_reads_as_the_clean_one(content):
    found = read(content)
    [document] = found.documents
    assert (document.layout, document.day, document.sender, found.warnings) == (
        "30917",
        date(2026, 10, 24),
        "000057",
        [],
    )
    assert document.rows[0].values == (Decimal("12.5"), None, *[0] * 46)


def test_the_year_is_the_latest_that_is_not_in_the_future():
    assert read(CLEAN.encode(), date(2027, 1, 1)).documents[0].day == date(2026, 10, 24)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("==))", ""), "end mark"),
        (CLEAN.replace("0:0:", "", 1), "line 2: the row has 46 values"),
        (CLEAN.replace("1024", "1324"), "line 1: '1324' is not a date"),
    ],
)
def test_a_broken_layout_is_refused(text, cause):
    with pytest.raises(Refused, match=cause):
        read(text.encode())


def test_a_total_that_differs_is_a_warning():
    [warning] = read(CLEAN.replace("):12,5", "):13").encode()).warnings
    assert str(warning) == "mail.txt, line 2: the total of (1411) is 13, and its values add up to 12.5"


def test_the_real_files_read_whole(command, real_data):
    files = [real_data / "metering" / name for name in ("RI01061022005007.818", "RI130409_818.txt")]
    counts = [
        sum(len(each["rows"]) for each in command.json("metering", "read", file)["documents"])
        for file in files
    ]
    assert sorted(counts) == [92, 189]


@given(st.lists(st.decimals(0, 1000, places=3), max_size=100))
def test_rounded_energy_never_drifts_and_is_never_negative(exact):
    wholes = [hour.whole for hour in round_with_carry(exact, Decimal(0))]
    assert all(
        abs(true - sent) <= Decimal("0.5")
        for true, sent in zip(accumulate(exact), accumulate(wholes), strict=True)
    )
    assert all(whole >= 0 for whole in wholes)


def test_each_damaged_row_of_30817_is_refused_with_both_counts():
    rows = "".join(f"({code}):{count}:{'1:' * count}\r\n" for code, count in ((141, 25), (176, 23)))
    with pytest.raises(Refused) as caught:
        read(f"((//30817:1024:000057:++\r\n{rows}(182):0:\r\n==))".encode())
    assert [(each.place.line, each.message) for each in caught.value.faults] == [
        (2, "the row has 25 values, and 2026-10-24 takes 24"),
        (3, "the row has 23 values, and 2026-10-24 takes 24"),
    ]


def imported(text, now="2026-10-26T12:00Z"):
    markets = [Market(code="ua", zone="Europe/Kyiv"), Market(code="ru", zone="Europe/Moscow")]
    markets.append(Market(code="pt", zone="Europe/Lisbon"))
    points = [MeteringPoint(code=f"14{at}", market=each.code, owner="o") for at, each in enumerate(markets)]
    agreed = AgreedCode(sender="000057", code="1401", point="141", channel="active_out", layout="30817")
    agreed = [agreed] if "30817" in text else []
    known = Known(Directory([*markets, *points]), MemorySource(agreed, UTC), datetime.fromisoformat(now))
    return LAYOUT.read(InputFile("mail.txt", text.encode()), LayoutOptions(), known)


def numbered(*codes, count=48, layout="30917"):
    rows = "".join(f"({code})::{':'.join(map(str, range(1, count + 1)))}:\r\n" for code in codes)
    return f"((//{layout}:1025:000057:++\r\n{rows}==))"


@pytest.mark.parametrize(
    ("text", "values"),
    [
        # Kyiv repeats 03:00, Lisbon 01:00, and Moscow keeps one time all year.
        (numbered("1401"), [*range(1, 9), 0, 0, *range(9, 49)]),
        (numbered("1421"), [*range(1, 5), 0, 0, *range(5, 49)]),
        (numbered("1411"), [*range(1, 49)]),
        (numbered("1401", count=24, layout="30817"), [*range(1, 25)]),
    ],
)
def test_a_layout_follows_the_clock_of_its_points_market(text, values):
    [record] = imported(text).records
    assert list(record.values) == values


def test_the_day_of_receipt_is_by_the_markets_clock():
    years = [imported(numbered(code), "2026-10-24T22:00Z").records[0].day.year for code in ("1411", "1421")]
    assert years == [2026, 2025]


def test_rows_of_two_zones_in_one_layout_are_refused():
    with pytest.raises(Refused, match="line 1: the rows' points keep Europe/Kyiv and Europe/Moscow"):
        imported(numbered("1401", "1411"))


@given(st.lists(st.text("0159,.- ", max_size=5), min_size=2, max_size=2), st.integers(0, 48))
def test_a_row_reads_alike_whole_and_cell_by_cell(odd_cells, at):
    cells = ["1,50"] * 47
    cells[at:at] = odd_cells

    def outcome(separator):
        try:
            found = read(f"((//30917:1024:57:++\n(1411):{separator.join(cells)}:\n==))".encode())
        except Refused as error:
            return str(error)
        return [(row.total, list(row.values)) for row in found.documents[0].rows], found.warnings

    assert outcome(":") == outcome(" :")
