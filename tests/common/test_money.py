from decimal import Decimal
from fractions import Fraction

import pytest
from pydantic import TypeAdapter

from gridledger_common.core.money import Currency, money_text, require_known_currency
from gridledger_common.engine.amounts import amounts_in, totals_of
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.lines import Terms, corrected_lines

SIGNS = {"provided_mwh": 1, "not_provided_mwh": -1}


def product(of, payment, *, currency="UAH", tax="20", subject="pool", **more):
    values = {"provided_mwh": ("40", "MWh"), "payment": (payment, currency), "tax_percent": (tax, "%")}
    return [
        FigureRow(f"{subject}/{name}/{of}", subject, name, of, "start", "end", value, None, unit)
        for name, (value, unit) in (values | more).items()
        if value != "absent"
    ]


def totals(*figures, terms=None):
    lines = (terms or Terms(SIGNS)).lines([figure for each in figures for figure in each])
    return [total.as_json() for total in totals_of(lines)]


def sums(found):
    return [tuple(total[name] for name in ("side", "currency", "net", "tax", "gross")) for total in found]


@pytest.mark.parametrize(
    ("amount", "currency", "text"),
    [
        (Fraction(1, 8), "UAH", "0.13"),
        (Fraction(-1, 8), "UAH", "-0.13"),
        (Fraction(-1, 1000), "UAH", "0.00"),
        (Decimal("58098937.5"), "RUB", "58098937.50"),
        (Fraction(5, 2), "JPY", "3"),
        (Fraction(1, 16), "KWD", "0.063"),
    ],
)
def test_halves_of_the_minor_unit_go_away_from_zero(amount, currency, text):
    assert money_text(amount, currency) == text


def test_a_currency_is_read_as_people_write_it():
    read = TypeAdapter(Currency).validate_python
    assert [read(text) for text in ("uah", " грн. ", "Руб", "₽")] == ["UAH", "UAH", "RUB", "RUB"]
    for text in ("MVA", "hryvnia", "$", ""):
        with pytest.raises(ValueError, match="not a currency"):
            read(text)
    with pytest.raises(ValueError, match="no currency UHA"):
        require_known_currency("UHA")


def test_tax_is_taken_once_on_the_total():
    # A fifth of each line rounds to 0.00, and a fifth of their sum to 0.01.
    found = totals(*(product(of, "0.02") for of in "abc"))
    assert sums(found) == [("payment", "UAH", "0.06", "0.01", "0.07")]


def test_currencies_rates_and_charges_are_kept_apart():
    charged = {"charge": ("540", "UAH"), "charge_tax_percent": ("0", "%")}
    found = totals(
        product("a", "0", **charged),
        product("b", "100"),
        product("c", "50", tax="7"),
        product("d", "10", currency="EUR"),
    )
    assert sums(found) == [
        ("payment", "EUR", "10.00", "2.00", "12.00"),
        ("payment", "UAH", "150.00", "23.50", "173.50"),
        ("charge", "UAH", "540.00", "0.00", "540.00"),
    ]
    assert [tuple(part.values()) for part in found[1]["by_rate"]] == [
        ("20", "100.00", "20.00"),
        ("7", "50.00", "3.50"),
    ]


def test_with_no_rate_the_tax_is_unknown():
    found = totals(product("a", "100"), product("b", "1", tax="absent"))
    assert sums(found) == [("payment", "UAH", "101.00", None, None)]


def test_a_total_counts_what_it_leaves_out():
    not_calculated = product("d", "absent", provided_mwh=(None, "MWh"))
    nothing = product("e", "absent", provided_mwh=("0", "MWh"))
    [total] = totals(product("a", "100"), product("b", None), product("c", "absent"), not_calculated, nothing)
    assert (total["net"], total["unknown_count"], total["unpriced_count"]) == ("100.00", 2, 1)


def test_what_is_not_payable_or_has_no_price_has_no_total():
    assert totals(product("a", "100"), terms=Terms(SIGNS, ["pool"])) == []
    assert totals(product("a", "absent")) == []


def test_a_correction_is_totalled_as_it_stands_and_never_subtracts_another_currency():
    old = Terms(SIGNS).lines([*product("a", "100"), *product("b", "7")])
    new = Terms(SIGNS).lines(product("a", "100", currency="EUR", price=("2.5", "EUR/MWh")))
    lines = list(corrected_lines(old, new))
    assert sums(total.as_json() for total in totals_of(lines)) == [
        ("payment", "EUR", "100.00", "20.00", "120.00")
    ]
    [amount] = amounts_in(lines)
    assert (amount.line.change, amount.line.difference) == ("changed", None)
    assert (amount.quantity.value, amount.price.value, amount.tax_percent) == ("40", "2.5", 20)
