"""One table, as people save it."""

import gzip
import io
from datetime import UTC, datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.files.archives import only_file
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.headings import Column
from gridledger_common.files.stamps import in_order_of_time, read_clock_times
from gridledger_common.files.table_writer import csv_bytes, workbook_bytes
from gridledger_common.files.tables import read_table
from gridledger_common.ledger.results import runs

COLUMNS = [Column("time", ("час",)), Column("power_mw", ("power", "потужність"))]


def read(content):
    table = read_table(only_file(InputFile("t", content)), COLUMNS)
    times = in_order_of_time(read_clock_times(table, "time"), ZoneInfo("Europe/Kyiv"))
    return list(zip(times.values, read_quantities(table, "power_mw").values, strict=True))


def workbook():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["Report"], [], ["Time", "Power"], [datetime.fromisoformat("2024-09-14 03:00"), 1234.5]):
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        b"time,power_mw\n2024-09-14T00:00:00Z,1234.5\n",
        b'Time,"Power, MW"\r\n9/14/2024 3:00 AM,"1,234.5"\r\n,\r\n',
        "Звіт за добу\n\nЧас;Потужність, МВт\n14.09.2024 03:00;1 234,5".encode("cp1251"),
        "power\ttime\r\n1234,5\t2024-09-14 03:00\r\n".encode("utf-16"),
        gzip.compress(b"\xef\xbb\xbfsep=;\ntime;power\n1726272000;1234.5\n", mtime=0),
        workbook(),
    ],
    ids=["clean", "american", "ukrainian", "utf-16", "gzip", "xlsx"],
)
def test_an_ordinary_file_reads_as_the_clean_one(content):
    assert read(content) == [(datetime(2024, 9, 14, tzinfo=UTC), Decimal("1234.5"))]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"time;power\n2024-09-14 03:00;1,234\n", "line 2, column power: '1,234' may mean 1234 or 1.234"),
        (
            b"time,power\n01/02/2024 03:00,1\n",
            "line 2, column time: '01/02/2024' may put the day or the month first",
        ),
        (b"time,load\n2024-09-14,1\n", "no column is found for power_mw"),
        (b"time,power,Power\n2024-09-14,1,2\n", "could each be power_mw"),
    ],
)
def test_an_ambiguous_file_says_so(content, cause):
    with pytest.raises(Refused, match=cause):
        read(content)


def test_the_repeated_autumn_hour_is_told_apart_by_order():
    rows = "".join(f"27.10.2024 {clock};1\n" for clock in ("03:00", "03:30", "03:00", "03:30", "04:00"))
    assert [f"{at:%H:%M}" for at, _ in read(f"time;power\n{rows}".encode())] == [
        "00:00",
        "00:30",
        "01:00",
        "01:30",
        "02:00",
    ]


def test_written_text_is_never_a_formula():
    rows = [["name", "value"], ["=1+1", "-2.5"]]
    assert csv_bytes(rows).decode("utf-8-sig").splitlines()[1] == "'=1+1,-2.5"
    cell = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"s": rows}))).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_an_export_holds_every_figure_or_is_refused(monkeypatch):
    monkeypatch.setitem(runs.MOST_FIGURES_IN_A_TABLE, "csv", 2)
    row = FigureRow("key", "блок", "mw", "", "start", "end", "1", None, "MW")
    written = runs.table_of(iter([row] * 2), "csv")
    assert written.startswith(b"\xef\xbb\xbfkey,subject,")
    assert written.endswith(2 * "key,блок,mw,,start,end,1,,MW,\r\n".encode())
    with pytest.raises(Refused, match="limit of 2 for one csv file"):
        runs.table_of(iter([row] * 3), "csv")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
@pytest.mark.parametrize("padding", ["", "\x1a", "\x00" * 99])
@pytest.mark.parametrize("note", ["№5", "н/д", "ЗуТЕС", "кВт·год"])
def test_a_short_table_with_few_letters_keeps_them(encoding, padding, note):
    text = f"point;day;value\np0;04.09.2024;249.09;{note}\np1;13.09.2024;469.02\n"
    assert InputFile("short.csv", (text + padding).encode(encoding)).text() == text


def test_a_file_of_a_few_bytes_is_not_taken_for_utf_16():
    assert InputFile("tiny.csv", "t;p\n1;—\n".encode("cp1251")).text() == "t;p\n1;—\n"
