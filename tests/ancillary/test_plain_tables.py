"""The compiled reader of tables gives what the tolerant one does, or leaves the file to it."""

from datetime import UTC, datetime, timedelta
from unittest import mock
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.formats.telemetry import format as telemetry
from gridledger_ancillary.formats.telemetry import plain_table
from gridledger_common.core import text
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files import grids

KYIV = ZoneInfo("Europe/Kyiv")
FORMS = {
    "utc": lambda at: f"{at:%Y-%m-%dT%H:%M:%SZ}",
    "offset": lambda at: at.astimezone(KYIV).isoformat(),
    "west": lambda at: at.astimezone(ZoneInfo("America/St_Johns")).isoformat(" "),
    "local": lambda at: f"{at.astimezone(KYIV):%d.%m.%Y %H:%M:%S}",
}
STARTS = [
    datetime(*each, tzinfo=UTC)
    for each in ((2024, 10, 26, 23), (2024, 3, 31), (2024, 2, 29, 23), (2023, 12, 31, 21))
]
ODD = [
    "",
    "-",
    "1.",
    ".5",
    "1e3",
    "1 2",
    "x",
    '"7"',
    "1,234",
    "1.234",
    "2",
    "-0.00000049",
    "1234567890",
    "#",
    "\n",
]
ODD += [
    "2024-02-30T00:00:00Z",
    "2024-10-27T24:00:00Z",
    "31.03.2024 03:30:00",
    "27.10.2024 03:10:00",
    "1;2",
    "\r",
]


def rows_of(form, start, mark):
    return [
        [
            cell.replace(".", mark)
            for cell in (f"n{row}", f"{49.95 + row % 9 / 100:.2f}", f"{(row - 9) * 1234.56785:.8f}")
        ]
        + [FORMS[form](start + timedelta(minutes=2 * row)), str(row % 2)]
        for row in range(100)
    ]


def both(rows, delimiter, end="\n"):
    """What each reader gives, and whether the compiled one took the file."""
    lines = [["Unit 1"], ["note", "frequency", "power kW", "time", "agc"], *rows]
    file = InputFile("unit.csv", "".join(delimiter.join(each) + end for each in lines).encode())
    results = []
    for head_bytes in (10**6, 600):
        with (
            mock.patch.object(telemetry, "HEAD_BYTES", head_bytes),
            mock.patch.object(telemetry, "read_table", wraps=telemetry.read_table) as tolerant,
        ):
            try:
                samples, warnings, _ = telemetry.read_samples(
                    file, telemetry.TableOptions(), KYIV, ["frequency_hz", "power_mw"], ["central_control"]
                )
            except Refused as error:
                results.append(str(error))
                continue
        columns = (samples.unix_seconds, samples.lines, *samples.signals.values())
        results.append(([each.tolist() for each in columns], [each.message for each in warnings]))
    return *results, tolerant.call_count == 1


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("delimiter", "mark", "end"), [(",", ".", "\n"), (";", ",", "\r\n")])
def test_a_regular_table_is_read_by_the_compiled_reader(form, start, delimiter, mark, end):
    tolerant, compiled, was_taken = both(rows_of(form, start, mark), delimiter, end)
    assert (compiled, was_taken) == (tolerant, True)
    assert compiled[0][0] == [int(start.timestamp()) + 120 * row for row in range(100)]


@settings(max_examples=60)
@given(
    st.sampled_from(list(FORMS)),
    st.sampled_from(STARTS),
    st.sampled_from(".,"),
    st.lists(st.tuples(st.integers(0, 99), st.integers(0, 4), st.sampled_from(ODD)), min_size=1, max_size=2),
)
def test_an_odd_cell_anywhere_gives_what_the_tolerant_reader_does(form, start, mark, changes):
    rows = rows_of(form, start, mark)
    for row, column, cell in changes:
        rows[row][column] = cell
    tolerant, compiled, _ = both(rows, ";")
    assert compiled == tolerant


@pytest.mark.parametrize(("limit", "most", "home"), [("MOST_LINES", 90, text), ("MOST_CELLS", 450, grids)])
def test_a_regular_table_past_a_limit_is_refused_too(monkeypatch, limit, most, home):
    for module in (home, plain_table):
        monkeypatch.setattr(module, limit, most)
    tolerant, compiled, was_taken = both(rows_of("utc", STARTS[0], "."), ";")
    assert (compiled, was_taken) == (tolerant, False)
    assert f"the limit of {most}" in str(compiled)
