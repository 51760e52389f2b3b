"""The cells and the limit of an export of lines."""

from decimal import Decimal

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.engine.amounts import amounts_in
from gridledger_common.engine.lines import FigureLine, Terms
from gridledger_common.files.table_writer import csv_bytes
from gridledger_common.ledger.statements import line_export
from tests.common.test_money import SIGNS, product


@pytest.mark.parametrize(
    ("name", "value", "exact", "cells"),
    [
        ("delivered_mw", "430.3625", None, (Decimal("430.3625"), None)),
        ("mean_mw", "1.344086", "125/93", (Decimal("1.344086"), "125/93")),
        ("day_kwh", "1234567890.123456", None, (Decimal("1234567890.123456"), "1234567890.123456")),
        ("delivered_mw", None, None, (None, None)),
        ("verdict", "provided", None, ("provided", None)),
        ("code_30917", "31010013000131", None, ("31010013000131", None)),
    ],
)
def test_only_a_quantity_is_a_number_and_no_digit_is_lost(name, value, exact, cells):
    line = FigureLine("key", "subject", name, "", "start", "end", value, exact, "", 0)
    assert line_export._value_cells(line) == cells


def test_an_amounts_row_has_its_currency_and_terms_and_is_signed_only_if_it_is_owed():
    failed = {"charge": ("18000", "UAH"), "not_provided_mwh": ("40", "MWh"), "charge_tax_percent": ("0", "%")}
    figures = [*product("a", "12000.5", price=("300.0125", "UAH/MWh")), *product("b", None, **failed)]

    def table(terms):
        rows = map(line_export._money_cells, amounts_in(terms.lines(figures)))
        return csv_bytes(rows).decode("utf-8-sig").split()

    assert table(Terms(SIGNS)) == [
        "12000.50,UAH,40,MWh,300.0125,20",
        ",UAH,40,MWh,,20",
        "-18000.00,UAH,40,MWh,,0",
    ]
    assert [row.partition(",")[0] for row in table(Terms(SIGNS, ["pool"]))] == [""] * 3


def test_a_zero_and_a_tiny_number_are_written_in_full():
    assert csv_bytes([[Decimal(0), Decimal("0.0000001"), None]]).decode("utf-8-sig") == "0,0.0000001,\r\n"


def test_a_table_past_the_limit_is_refused_and_never_cut():
    assert len(list(line_export._within_limit([()] * 50_000, "xlsx"))) == 50_000
    with pytest.raises(Refused, match="limit of 50,000"):
        list(line_export._within_limit([()] * 50_001, "xlsx"))
