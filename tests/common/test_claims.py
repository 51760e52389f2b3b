"""When a row of the other side's table repeats a figure."""

import io
from datetime import UTC

import openpyxl
import pytest

from gridledger_common.core.text import InputFile
from gridledger_common.files.claims import ClaimOptions, read_claims


def claim_in(name, content):
    [claim] = read_claims(InputFile(name, content), ClaimOptions(), UTC)
    return claim


@pytest.mark.parametrize(
    ("cell", "shown", "repeats"),
    [
        ("48,50", "48.5", True),
        ("48.5", "48", False),
        ("Not provided", "not_provided", True),
        ("none", "none", True),
        ("none", None, True),
        ("", None, True),
        ("", "none", False),
        ("", "0", False),
        ("0", None, False),
        ("123456.123456789", "123456.1234567891", False),
    ],
)
def test_a_cell_of_text_repeats_a_value_in_all_its_digits(cell, shown, repeats):
    assert claim_in("ours.csv", f"key;value\nk;{cell}\n".encode()).states(shown) is repeats


def test_a_workbooks_number_repeats_a_value_in_the_fifteen_digits_that_it_holds():
    book = openpyxl.Workbook()
    book.active.append(["key", "value"])
    book.active.append(["k", 123456.123456789])
    book.save(content := io.BytesIO())
    claim = claim_in("ours.xlsx", content.getvalue())
    shown = ["123456.1234567891", "123456.123456788", "provided", None]
    assert [claim.states(value) for value in shown] == [True, False, False, False]
