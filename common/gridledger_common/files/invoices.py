"""The other side's invoice, as a table of amounts before tax."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import time, tzinfo
from decimal import Decimal
from fractions import Fraction
from itertools import product

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.money import known_currency
from gridledger_common.core.periods import Period, local_day, parse_month
from gridledger_common.core.quantities import as_decimal
from gridledger_common.core.text import InputFile
from gridledger_common.engine.amounts import Side
from gridledger_common.engine.invoices import InvoiceRow
from gridledger_common.files.archives import only_file
from gridledger_common.files.claims import VALUE, ClaimOptions
from gridledger_common.files.columns import read_quantities
from gridledger_common.files.grids import read_grids
from gridledger_common.files.headings import Column, Headings
from gridledger_common.files.stamps import in_order_of_time, read_clock_times, zone_of_times
from gridledger_common.files.tables import Table, read_table, sheets_named
from gridledger_common.files.units import factor, measure_of, split_unit, words_of

_BEFORE_TAX = ("без ПДВ", "без НДС", "excl VAT", "before tax", "")
_CURRENCIES = ("", "грн", "руб", "UAH", "RUB", "EUR", "USD")
_MONTH = re.compile(r"\d{4}[-./]\d\d?|\d\d?[-./]\d{4}")
_SUM_OR_TAX = re.compile(
    r"(?i)(sub|grand )?total\b|vat\b|tax\b|разом|[ув]сього|итого|всего|пдв|ндс|у т\. ?ч|в т\. ?ч"
)
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("", "payment", "amount", "платіж", "платеж", "оплата"), "payment"),
    **dict.fromkeys(
        ("charge", "penalty", "штраф", "плата за невідповідність", "плата за несоответствие"), "charge"
    ),
}


def _in_money(stems: Sequence[str], endings: Sequence[str] = ("",)) -> tuple[str, ...]:
    """A heading that says that it is before tax comes first."""
    parts = product(_BEFORE_TAX, stems, _CURRENCIES, endings)
    return tuple(" ".join((stem, tax, currency, ending)) for tax, stem, currency, ending in parts)


_AMOUNT = Column("amount", _in_money(("net", "amount", "сума", "сумма", "вартість", "стоимость")))
_SUBJECTS = (
    "asset",
    "об'єкт",
    "объект",
    "group",
    "ГТП",
    "providing unit",
    "unit code",
    "plant",
    "блок",
    "unit",
)
_COLUMNS = (
    _AMOUNT,
    Column("quantity", ("qty", "volume", "кількість", "обсяг", "количество", "кол-во", "объём"), False),
    Column("price", _in_money(("price", "unit price", "ціна", "цена", "тариф"), ("", "per", "за")), False),
    Column("seasonal_factor", ("factor", "коефіцієнт сезонності", "коэффициент сезонности"), False),
    Column("currency", ("валюта",), False),
    Column("subject", _SUBJECTS, False),
    Column("of", ("product", "продукт"), False),
    Column("start", ("period", "month", "date", "період", "місяць", "период", "месяц", "дата"), False),
    Column("side", (), False),
)


def is_invoice(file: InputFile, options: ClaimOptions) -> bool:
    """It has a column of amounts, and none of values."""
    if chosen := options.columns.keys() & {_AMOUNT.name, VALUE.name}:
        return VALUE.name not in chosen
    headings = Headings([VALUE, *_COLUMNS])
    grids = sheets_named(read_grids(only_file(file), headings.likeness), options.sheet)
    found = {name for grid in grids for name in headings.header_of(grid)[1]}
    return VALUE.name not in found and bool(found & {"amount", "price"})


def read_invoice(file: InputFile, options: ClaimOptions, zone: tzinfo, unit: str) -> list[InvoiceRow]:
    """`unit` is that of the quantities that are paid for."""
    table = read_table(only_file(file), _COLUMNS, options)
    table.leave_out(dict.fromkeys(_sums_and_taxes(table), "the row is a total or a tax"))
    faults = list(table.overlong)
    amounts, quantities, prices, factors = (
        _numbers(table, name, faults) for name in ("amount", "quantity", "price", "seasonal_factor")
    )
    subjects, products, sides, currencies = (
        [cell or options.defaults.get(name, "") for cell in _cells(table, name)]
        for name in ("subject", "of", "side", "currency")
    )
    of_heading, rows = _currency_in(table.heading("amount")), []
    quantity_scale, price_scale = _scale(table, "quantity", unit), 1 / _scale(table, "price", unit)
    for row, period in enumerate(_periods(table, zone, faults)):
        side, amount, currency = _SIDES.get(" ".join(words_of(sides[row]))), amounts[row], of_heading
        if currencies[row]:
            try:
                currency = known_currency(currencies[row])
            except ValueError as error:
                faults.append(Fault(str(error), table.place(row, "currency")))
        if side is None:
            faults.append(Fault(f"give payment or charge, not {sides[row][:40]!r}", table.place(row, "side")))
        elif "subject" in table.positions and not subjects[row]:
            faults.append(Fault("the row names no asset", table.place(row, "subject")))
        elif amount is not None:
            seasonal = factors[row]
            quantity = _times(quantities[row], quantity_scale)
            price = _times(prices[row], price_scale * Fraction(1 if seasonal is None else seasonal))
            named = table.place(row), side, subjects[row], products[row], period, currency
            rows.append(InvoiceRow(*named, abs(amount) if side == "charge" else amount, quantity, price))
    if faults or not rows:
        raise Refused(faults or [Fault("the table has no rows", table.place(None))])
    return rows


def _cells(table: Table, name: str) -> list[str]:
    return table.cells(name) if name in table.positions else [""] * len(table.rows)


def _sums_and_taxes(table: Table) -> Iterator[int]:
    """Such a row starts with its word. An asset's code may too."""
    for row, (_, cells) in enumerate(table.rows):
        first = next(filter(None, cells), "")
        is_a_code = re.fullmatch(r"\w+[-_.]\w[\w.\-]*|\w*\d\w*", first)
        if _SUM_OR_TAX.match(first) and not is_a_code:
            yield row


def _numbers(table: Table, name: str, faults: list[Fault]) -> list[Decimal | None]:
    if name not in table.positions:
        return [None] * len(table.rows)
    numbers = read_quantities(table, name)
    absent = (row for row, value in enumerate(numbers.values) if value is None and name == _AMOUNT.name)
    causes = dict.fromkeys(absent, "there is no amount") | dict(numbers.faults)
    faults += [Fault(cause, table.place(row, name)) for row, cause in causes.items()]
    return list(numbers.values)


def _times(value: Decimal | None, scale: Fraction) -> Decimal | None:
    return value if value is None or scale == 1 else as_decimal(Fraction(value) * scale)


def _scale(table: Table, name: str, wanted: str) -> Fraction:
    """Such as from kW to MW. A reserve's MW for an hour are often headed MW, so other measures pass."""
    unit = table.options.units.get(name) or (name in table.positions and split_unit(table.heading(name))[1])
    return factor(unit, wanted) if unit and measure_of(unit) == measure_of(wanted) != "" else Fraction(1)


def _currency_in(heading: str) -> str:
    for word in set(words_of(heading)) & set(map(str.lower, _CURRENCIES)):
        return known_currency(word)
    return ""


def _periods(table: Table, zone: tzinfo, faults: list[Fault]) -> Iterator[Period | None]:
    """A month, a day or the instant at which a product starts."""
    if "start" not in table.positions:
        yield from [None] * len(table.rows)
        return
    written = read_clock_times(table, "start")
    starts = in_order_of_time(written, zone_of_times(table, written, zone))
    has_days = all(start.astimezone(zone).time() == time() for start in starts.values if start)
    for row, (cell, start) in enumerate(zip(table.cells("start"), starts.values, strict=True)):
        period = None
        if start:
            period = Period.day(local_day(start, zone), zone) if has_days else Period.at(start)
        if _MONTH.fullmatch(cell):
            with suppress(ValueError):
                period = Period.month(parse_month(cell), zone)
        if cell and period is None:
            faults.append(Fault(starts.faults.get(row, "there is no time"), table.place(row, "start")))
        yield period
