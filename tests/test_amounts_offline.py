"""The worked cases of amounts, through the commands that need no server."""

import pytest

from gridledger_cli.statements import print_lines
from tests import priced_cases as cases

MARKET = """\
markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: reserves}]}]
parties: [{code: ann}]
plants: [{code: plant, owner: ann, kind: thermal}]
tax_rates: [{rate_percent: 20, source: made up}]
"""
UNIT = "--rated-mw 300 --droop 5 --dead-band-mhz 20 --range-mw 30 --min-mw 150 --max-mw 300"


@pytest.fixture
def saved(tmp_path):
    def save(name, text):
        (tmp_path / name).write_text(text.replace("#", ""), "utf-8")
        return tmp_path / name

    return save


def test_a_month_of_capacity_has_its_amount_its_tax_and_each_classs_cost(command, saved):
    tax = "tax_rates: [{rate_percent: 18, source: made up}]"
    file = saved("month.yaml", cases.CAPACITY_MONTH + cases.CONTRACT + cases.PRICE + tax)
    result = command.json("capacity", "check", file)
    month = [result["month"][name] for name in ("delivered_mw", "amount", "currency", "tax", "gross")]
    assert month == ["430.3625", "58098937.50", "RUB", "10457808.75", "68556746.25"]
    # 144.382 MW x 135000.
    assert result["shortfalls"]["late_notice_total"]["cost"] == "19491570.00"
    assert result["classes"]["late_notice_total"]["cost"] == "19491570.00"
    shown = command("capacity", "check", file, "--explain").stdout
    assert "58098937.50" in shown and "19491570.00" in shown and "made up" in shown
    assert "[capacity money/a, our reading" in shown and "[capacity 8.6.1/83.1, clause 8.6.1" in shown


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        ("-100.5", "RUB", "-100.50"),
        ("100", "KWD", "100.000"),
        ("100", "JPY", "100"),
        ("0.125", "RUB", "0.125"),
        ("100.5", "RUB/MW", "100.5"),
        ("100.5", "MW", "100.5"),
        (None, "RUB", "–"),
    ],
)
def test_a_table_gives_money_the_digits_of_its_minor_unit_and_rounds_nothing(capsys, value, unit, shown):
    line = {"subject": "a", "name": "amount", "of": "", "start": "", "value": value, "unit": unit, "sign": 1}
    print_lines([line], compare=False)
    assert capsys.readouterr().out.split()[-3] == shown


def test_with_no_price_a_month_says_nothing_of_money(command, saved):
    result = command.json("capacity", "check", saved("month.yaml", cases.CAPACITY_MONTH + cases.CONTRACT))
    assert result["month"].keys().isdisjoint({"amount", "currency"})
    assert "cost" not in result["shortfalls"]["late_notice_total"]


def test_in_a_non_price_zone_the_files_price_is_the_plants(command, saved):
    text = cases.CAPACITY_MONTH.replace("price-1", "non-price-1") + cases.PRICE
    result = command.json(
        "capacity", "check", saved("month.yaml", text + "tariff_balance: {balance_mw: 400}")
    )
    assert (result["month"]["amount"], result["plant"]["amount"]) == ("54000000.00", "54000000.00")
    [warning] = command.json("capacity", "check", saved("month.yaml", text))["warnings"]
    assert "this price gives no amount" in warning["message"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("RUB", "RBU", "no currency RBU"),
        ("150000", "-1", "price_per_mw"),
        (", source: made up", "", "source"),
    ],
)
def test_a_bad_price_is_refused_with_its_line(command, saved, old, new, cause):
    file = saved("month.yaml", cases.CAPACITY_MONTH + cases.CONTRACT + cases.PRICE.replace(old, new))
    refusal = command("capacity", "check", file, status=2).stderr
    assert "line 11" in refusal and cause in refusal


@pytest.mark.parametrize(
    ("basis", "is_activated", "charge"),
    [
        ("window", False, "54000.00"),
        ("failed_period", False, "18000.00"),
        ("window", True, "18000.00"),
        ("", False, None),
    ],
)
def test_four_hours_of_mfrr_of_which_the_last_fails(command, saved, basis, is_activated, charge):
    records = MARKET + cases.PROVIDER + cases.SCHEDULE + (cases.ACTIVATION if is_activated else "")
    power = saved("power.csv", cases.power_table(200, 230 if is_activated else 200, 200, 300))
    result = command.json(
        *("ancillary", "check", "reserves", saved("records.yaml", records)),
        *(saved("accepted_products.csv", cases.PRODUCTS), "--telemetry", f"pu={power}"),
        *(["--set", f"charge_basis={basis}"] if basis else []),
    )
    assert [(product["payment"], product["charge"]) for product in result["products"]] == [
        *[("12000.00", "0.00")] * 3,
        ("0.00", charge),
    ]
    paid, charged = result["totals"]
    assert (paid["net"], paid["tax"], paid["gross"]) == ("36000.00", "7200.00", "43200.00")
    assert (charged["gross"], charged["unknown_count"]) == (charge or "0.00", int(not basis))
    assert any("charge_basis" in warning["message"] for warning in result["warnings"]) == (not basis)


def test_700_served_hours_of_primary_control(command, tmp_path):
    (tmp_path / "month.zip").write_bytes(cases.steady_hours(701, skipped=[5]))
    result = command.json(
        "ancillary", "check", "nprch", tmp_path / "month.zip", *UNIT.split(), "--price", "95,5"
    )
    assert (result["served_hours"], result["amount"], result["currency"]) == (700, "2005500.00", "RUB")
    assert [hour["cost"] for hour in result["hours"][4:6]] == ["0.00", "2865.00"]
