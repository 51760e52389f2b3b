"""The streaming reader gives what its plain twin does: the shared readers, taken over every cell."""

import csv
import io
import random
from datetime import UTC, datetime, timedelta
from unittest import mock
from zoneinfo import ZoneInfo

from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.formats.telemetry import fields, seconds
from gridledger_ancillary.formats.telemetry.columns import columns_for
from gridledger_ancillary.formats.telemetry.format import read_samples
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_common.core.errors import Refused
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.text import InputFile
from gridledger_common.files import archives
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.stamps import in_order_of_time, read_clock_times
from gridledger_common.files.tables import read_table
from gridledger_common.series.blocks import MISSING

KYIV = ZoneInfo("Europe/Kyiv")
DAY_ZERO = datetime(1899, 12, 30, tzinfo=KYIV)
STAMPS = [
    lambda at: f"{at:%Y-%m-%dT%H:%M:%SZ}",
    lambda at: at.astimezone(KYIV).isoformat(timespec="milliseconds"),
    lambda at: at.astimezone(ZoneInfo("America/St_Johns")).isoformat(" "),
    lambda at: f"{at.astimezone(KYIV):%d.%m.%Y %-H:%M:%S,%f}",
    lambda at: f"{at.astimezone(KYIV):%b %d %Y %I:%M:%S %p %Z}",
    lambda at: f"{at.astimezone(KYIV):%Y%m%d%H%M%S}",
    lambda at: f"{at:%Y%m%dT%H%M%S+0000}",
    lambda at: f"{at.timestamp():.0f}",
    lambda at: f"{at.timestamp():.2f}",
    lambda at: f"{at.timestamp() * 1000:.0f}",
    lambda at: f"{(at.astimezone(KYIV) - DAY_ZERO) / timedelta(days=1):.8f}",
]
STARTS = [(2024, 10, 26, 23), (2024, 3, 31), (2024, 2, 29, 21), (2023, 12, 31, 21)]
ODD_NUMBERS = [
    "",
    "-",
    "1.",
    ".5",
    "1e3",
    "2E-2",
    "1 2",
    "x",
    "1,234",
    "1.234",
    "0,125",
    "007",
    "-0",
    "+3",
    "#N/A",
]
ODD_NUMBERS += [
    "−4",
    "1 234",
    "-0.00000049",
    "0.0000000000000000000123",
    "240.1164999999999999999999",
    "н/д",
    "1\n2",
]
ODD_STAMPS = [
    "",
    "2024-02-30T00:00:00Z",
    "2024-10-27T24:00:00Z",
    "2024-10-27T24:00:01Z",
    "2024-10-27T20:60:00Z",
]
ODD_STAMPS += ["31.03.2024 03:30:00", "27.10.2024 03:10:00", "27.10.2024", "12:00:00", "20241027120061"]


def any_file(chance):
    stamp, start, mark = (
        chance.choice(STAMPS),
        datetime(*chance.choice(STARTS), tzinfo=UTC),
        chance.choice(".,"),
    )
    rows = [
        [
            chance.choice(["n", "", 'say "so"', "two\nlines", "a;b,c"]),
            stamp(start + timedelta(seconds=97 * row)),
            f"{chance.uniform(-1, 1) * 10 ** chance.randrange(5):.{chance.randrange(4, 17)}f}".replace(
                ".", mark
            ),
        ]
        for row in range(120)
    ]
    for _ in range(chance.randrange(5)):
        chance.choice(rows)[2] = chance.choice(ODD_NUMBERS)
    for _ in range(chance.randrange(3)):
        chance.choice(rows)[1] = chance.choice(ODD_STAMPS)
    header = ["note", "time", "power"]
    rows = rows[:: chance.choice([1, 1, -1])]
    rows.insert(
        chance.randrange(1, 120),
        chance.choice([header, [], ["# a comment"], [*rows[0], "1"], rows[0][:2], rows[9]]),
    )
    text, end = io.StringIO(), chance.choice(["\n", "\r\n", "\r\r\n"])
    quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(text, delimiter=chance.choice(",;\t"), lineterminator=end, quoting=quoting).writerows(
        [header, *rows]
    )
    return InputFile("unit.csv", text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16"])))


def cell_by_cell(file):
    """Each second's line and value. Of rows in one second the first counts."""
    table = read_table(file, columns_for(["power_mw"]))
    powers, instants = (
        read_quantities(table, "power_mw"),
        in_order_of_time(read_clock_times(table, "time"), KYIV),
    )
    found = {}
    for row, (line, at, power) in enumerate(zip(table.lines, instants.values, powers.values, strict=True)):
        if at and row not in powers.faults:
            value = MISSING if power is None else int(round_half_up(power, 6).scaleb(6))
            found.setdefault(round(at.timestamp()), (line, value))
    return dict(sorted(found.items()))


def streamed(file):
    with (
        mock.patch.object(archives, "PIECE_BYTES", 700),
        mock.patch.object(fields, "ROWS_AT_ONCE", 7),
        mock.patch.object(seconds, "ROWS_AT_ONCE", 7),
    ):
        samples, _, _ = read_samples(file, TableOptions(), KYIV, ["power_mw"])
    pairs = zip(samples.lines.tolist(), samples.signals["power_mw"].tolist(), strict=True)
    return dict(zip(samples.unix_seconds.tolist(), pairs, strict=True))


def outcome(read, file):
    try:
        return read(file)
    except Refused as error:
        return str(error)


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32).map(random.Random))
def test_any_table_reads_as_it_does_cell_by_cell(chance):
    file = any_file(chance)
    assert outcome(streamed, file) == outcome(cell_by_cell, file)
