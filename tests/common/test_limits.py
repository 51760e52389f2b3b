"""Input past a limit is refused by that limit's name. The benchmark `refusals` has the cases at full size."""

import gzip
import zipfile
from datetime import UTC, date
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core import text, yaml_file
from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import instant_text, parse_instant
from gridledger_common.core.text import InputFile
from gridledger_common.files import archives, grids, workbooks, xml_tree
from gridledger_common.files.table_writer import workbook_bytes
from gridledger_metering.formats import layouts, mail_parts, xml_80020
from tests.fuzz.mutations import zipped

XML = b'<message class="80020">'
MAIL = b"From: a@b.example\nContent-Type: message/rfc822\nContent-Transfer-Encoding: base64\n"
WORKBOOK = workbook_bytes({"one": [["a", "b"]] * 30, "two": [["c"]]})


def unpack(file):
    return list(archives.unpacked(file))


def read_grids(file):
    return grids.read_grids(file, len)


def read_xml(file):
    return xml_80020.read_80020(file, UTC)


def read_layouts(file):
    return layouts.read_layouts(file, date(2024, 9, 2), UTC)


@pytest.mark.parametrize(
    ("module", "limit", "lowered_to", "read", "content", "cause"),
    [
        (text, "MOST_FILE_BYTES", 9, unpack, bytes(10), "larger than the limit"),
        (text, "MOST_LINES", 9, read_grids, b"a\n" * 10, "9 lines"),
        (grids, "MOST_CELLS", 9, read_grids, b"a,b\n" * 5, "9 cells"),
        (grids, "MOST_COLUMNS", 2, read_grids, b"a,b\na,b,c\n", "line 2: .* 2 columns"),
        (grids, "LONGEST_LINE", 9, read_grids, b"a\n0123456789\n", "line 2: .* 9 characters"),
        (archives, "MOST_MEMBERS", 1, unpack, zipped({"a": b"", "b": b""}), "1 files"),
        (
            archives,
            "MOST_UNPACKED_BYTES",
            9,
            unpack,
            zipped({"a": bytes(5), "b": bytes(5)}),
            "unpacks to more",
        ),
        (archives, "MOST_FILE_BYTES", 9, unpack, gzip.compress(bytes(10)), "unpacks to more"),
        (archives, "MOST_NESTING", 1, unpack, zipped({"a": zipped({"b": b""})}), "nested deeper"),
        (workbooks, "MOST_UNPACKED_BYTES", 999, read_grids, WORKBOOK, "unpacks to more"),
        (workbooks, "MOST_SHEETS", 1, read_grids, WORKBOOK, "1 sheets"),
        (workbooks, "MOST_LINES", 30, read_grids, WORKBOOK, "30 rows"),
        (yaml_file, "MOST_NESTING", 2, yaml_file.read_yaml, b"a: &a [[b]]", "nesting is deeper"),
        (yaml_file, "MOST_NESTING", 2, yaml_file.read_yaml, b"a: " + b"[" * 5000, "nesting is deeper"),
        (yaml_file, "MOST_VALUES", 9, yaml_file.read_yaml, b"a: &a [b, c]\nd: [*a, *a]", "9 values"),
        (xml_tree, "MOST_TAGS", 9, read_xml, XML + b"<a/>" * 9, "9 tags"),
        (xml_tree, "MOST_NESTING", 2, read_xml, XML + b"<a><a>", "nested deeper"),
        (xml_tree, "LONGEST_TEXT", 9, read_xml, XML + b"1\n" * 10 + b"</message>", "9 characters"),
        (mail_parts, "MOST_MAIL_BYTES", 9, read_layouts, MAIL, "a mail is larger"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_a_file_just_past_a_limit(monkeypatch, module, limit, lowered_to, read, content, cause):
    monkeypatch.setattr(module, limit, lowered_to)
    with pytest.raises(Refused, match=cause):
        read(InputFile("given", content))


def test_a_method_of_packing_that_cannot_be_bounded():
    with pytest.raises(Refused, match="pack it with Deflate"):
        unpack(InputFile("given", zipped({"a": b"1"}, zipfile.ZIP_BZIP2)))


def test_mail_inside_mail_without_end():
    with pytest.raises(Refused, match="nested too deeply"):
        read_layouts(InputFile("given", (MAIL + b"\n") * 2000))


@pytest.mark.parametrize("typed", ["1900-01-01", "2299-12-31T24:00-05:00"])
def test_the_first_and_the_last_instant_read_back_as_they_are_stored(typed):
    instant = parse_instant(typed, ZoneInfo("Europe/Moscow"))
    assert parse_instant(instant_text(instant)) == instant
