from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.engine.amounts import amounts_in
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.invoices import reconciled
from gridledger_common.engine.lines import Terms
from gridledger_common.files.claims import ClaimOptions
from gridledger_common.files.invoices import is_invoice, read_invoice


def product(subject, of, day, mwh, price, payment, charge="0", currency="UAH"):
    start = f"2024-09-{day}T10:00:00+03:00"
    values = {
        "provided_mwh": (mwh, "MWh"),
        "not_provided_mwh": ("0" if charge == "0" else "40", "MWh"),
        "price": (price, f"{currency}/MWh"),
        "payment": (payment, currency),
        "charge": (charge, currency),
    }
    return [
        FigureRow(f"{subject}/{name}/{of}", subject, name, of, start, start, value, None, unit)
        for name, (value, unit) in values.items()
    ]


FIGURES = [
    *product("east", "A", 14, "40", "300", "12000"),
    *product("east", "B", 15, "20", "600", "12000"),
    *product("east", "C", 15, "0", "300", "0", charge="18000"),
    *product("west", "A", 14, "10.125", "200", "2025"),
    *product("north", "A", 14, None, "200", None),
    *product("total-1", "A", 14, "1", "5", "5"),
    *product("total-1", "B", 14, "1", "7", "7", currency="EUR"),
]


def lines(text, tolerance=0, is_complete=False, **options):
    file, chosen = InputFile("invoice.csv", text.encode()), ClaimOptions(**options)
    assert is_invoice(file, chosen)
    rows = read_invoice(file, chosen, ZoneInfo("Europe/Kyiv"), "MWh")
    amounts = amounts_in(Terms({}).lines(FIGURES))
    return reconciled(rows, amounts, Fraction(tolerance), is_complete=is_complete)


def verdict(line):
    return line["state"], line.get("differs_in", []), line.get("quantity_effect"), line.get("price_effect")


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("east,A,40,300,12000", ("agrees", [], None, None)),
        ("east,A,50,300,15000", ("differs", ["quantity"], "3000.00", None)),
        ("east,A,40,310,12400", ("differs", ["price"], None, "400.00")),
        ("east,A,30,310,9300", ("differs", ["quantity", "price"], "-3000.00", "300.00")),
        ("east,A,40,300,12100", ("differs", ["arithmetic"], None, None)),
        ("east,A,40,300,12000.01", ("differs", ["arithmetic"], None, None)),
        ("east,A,50,,15000", ("differs", ["quantity"], "3000.00", None)),
        ("east,A,40,,12400", ("differs", ["price"], None, "400.00")),
        ("east,A,,300,15000", ("differs", ["quantity"], "3000.00", None)),
        ("east,A,,310,12400", ("differs", ["price"], None, "400.00")),
        ("east,A,,,15000", ("differs", [], None, None)),
        # Billed for a product that failed.
        ("east,C,40,300,12000", ("differs", ["quantity"], "12000.00", None)),
        # The whole unit: 60 MWh at a mean of 400.
        ("east,,60,,24000", ("agrees", [], None, None)),
        ("east,,70,400,28000", ("differs", ["quantity"], "4000.00", None)),
        # 10.125 MWh are printed as 10.13. The first amount is from the whole quantity, and the second not.
        ("west,A,10.13,400,4050", ("differs", ["price"], None, "2025.00")),
        ("west,A,10.13,200,2026", ("differs", ["quantity"], "1.00", None)),
        ("north,A,10,200,2000", ("differs", [], None, None)),
        ("south,A,10,200,2000", ("only_claimed", [], None, None)),
        ("total-1,A,,,5", ("agrees", [], None, None)),
    ],
)
def test_a_row_says_whether_quantity_or_price_differs(row, expected):
    [line] = lines(f"asset,product,quantity,price,amount\n{row}\n")
    assert verdict(line) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Об'єкт;Дата;Обсяг, МВт·год;Ціна, грн/МВт·год;Сума з ПДВ, грн;Сума без ПДВ, грн\n"
        "east;14.09.2024;50;300,00;18 000,00;15 000,00\n"
        "Разом;;50;;18 000,00;15 000,00\nПДВ 20%;;;;;3 000,00\n",
        'asset,period,"quantity, kWh","price, UAH/kWh",amount\neast,2024-09-14 10:00,50000,0.3,15000\n',
        "asset,product,month,quantity,price,factor,net\neast,A,2024-09,50,600,0.5,15000\n",
        "asset,product,quantity,price,amount\neast,A,25,300,7500\neast,A,25,300,7500\nTotal,,50,600,15000\n",
    ],
)
def test_an_invoice_is_read_as_people_write_it(text):
    [line] = lines(text)
    assert (line["key"], line["difference"], line["differs_in"]) == ("east/payment/A", "3000", ["quantity"])
    assert (line["claimed_quantity"], line["claimed_price"]) == ("50", "300")


def test_a_charge_is_compared_apart_from_the_payment():
    found = lines("asset,product,side,quantity,amount\neast,C,штраф,40,-54000\neast,A,,40,12000\n")
    assert list(map(verdict, found)) == [("differs", ["price"], None, "36000.00"), ("agrees", [], None, None)]
    [twice] = lines("asset,quantity,amount\neast,80,36000\n", defaults={"side": "charge"})
    assert verdict(twice) == ("differs", ["quantity"], "18000.00", None)
    [none] = lines("asset,quantity,amount\nwest,10,3000\n", defaults={"side": "charge"})
    assert verdict(none) == ("differs", ["quantity"], "3000.00", None)


def test_another_currency_is_never_subtracted():
    [line] = lines('asset,"amount, EUR"\nwest,2025\n')
    assert (line["differs_in"], line.get("difference")) == (["currency"], None)
    assert [line["computed"] for line in lines("asset,amount,currency\ntotal-1,5,грн\ntotal-1,7,EUR\n")] == [
        "5",
        "7",
    ]


def test_a_tolerance_is_in_money_and_a_complete_invoice_shows_what_it_lacks():
    found = lines("asset,amount\neast,24000.5\n", tolerance=1, is_complete=True)
    assert [(line["key"].split("/")[0], line["state"]) for line in found] == [
        ("east", "agrees"),
        *((subject, "only_computed") for subject in ("west", "north", "total-1", "total-1")),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("asset,amount\ntotal-1,12\n", "line 2.*EUR and UAH"),
        ("asset,product,amount\neast,A,1\neast,,2\n", "line 3.*line 2 covers some"),
        ("asset,price,amount\neast,300,\n", "line 2.*no amount"),
        ("asset,amount\n,12\n", "line 2.*no asset"),
        ("asset,side,amount\neast,refund,12\n", "line 2.*payment or charge"),
        ("asset,currency,amount\neast,UHA,12\n", "line 2.*no currency UHA"),
        ("asset,month,amount\neast,2024-13,12\n", "line 2.*month"),
        ("asset,price,Сума з ПДВ\neast,300,14400\n", "no column is found for amount"),
    ],
)
def test_an_unclear_invoice_is_refused_at_its_line(text, cause):
    with pytest.raises(Refused, match=cause):
        lines(text)


def test_a_table_of_figures_is_no_invoice():
    assert not is_invoice(InputFile("figures.csv", b"key,value,amount\nk,1,2\n"), ClaimOptions())
