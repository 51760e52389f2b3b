"""The report on reserves (clause 3, item 6), with the decision on payment and sanctions (item 4)."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from gridledger_ancillary.rules.reserves.products import RESERVES
from gridledger_ancillary.rules.reserves.records import RESERVE_KINDS, AcceptedProduct
from gridledger_common.core.money import minor_places
from gridledger_common.core.periods import Period, local_day
from gridledger_common.engine.amounts import AmountLine, amounts_in
from gridledger_common.engine.documents.content import (
    Block,
    Body,
    Cell,
    Column,
    Heading,
    Joined,
    Noted,
    Number,
    Paragraph,
    Phrase,
    Row,
    Table,
    Word,
)
from gridledger_common.engine.documents.kind import DocumentKind, Stated, StatedSubject, period_of
from gridledger_common.engine.documents.money import amount_cell, price_cell, prices_note, sum_cell
from gridledger_common.engine.lines import FigureLine, number_in
from gridledger_common.engine.not_calculated import was_not_calculated

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
MOST_PRODUCTS_ALL_LISTED = 40
MOST_FAILED_PERIODS_NAMED = 3
_VOLUMES = {
    "accepted_mwh": Phrase("Accepted, MWh"),
    "provided_mwh": Phrase("Provided, MWh"),
    "not_provided_mwh": Phrase("Not provided, MWh"),
}
_MONEY = (Column(Phrase("Payment")), Column(Phrase("Charge")), Column(Phrase("Currency"), "short"))
_DECISIONS = {
    "provided": Phrase("Pay"),
    "not_provided": Phrase("No payment; sanction"),
    "undecided": Phrase("Put off"),
    "not_monitored": Phrase("No payment, no sanction"),
}


@dataclass(frozen=True)
class _Product:
    """An accepted product's part within the period."""

    unit: str
    unit_title: Cell
    name: str
    reserve: str
    period: Period
    lines: Mapping[str, FigureLine]
    amounts: Mapping[str, AmountLine]
    """By side."""
    failures: Sequence[FigureLine]

    @property
    def verdict(self) -> str:
        return str(self.lines["product_verdict"].value)

    @property
    def is_provisional(self) -> bool:
        return self.verdict != "undecided" and self.lines["product_provisional"].value == "true"

    @property
    def currency(self) -> str:
        return next((amount.currency for amount in self.amounts.values()), "")


def _products(unit: StatedSubject, period: Period) -> Iterator[_Product]:
    lines: dict[tuple[str, str], dict[str, FigureLine]] = defaultdict(dict)
    amounts: dict[tuple[str, str], dict[str, AmountLine]] = defaultdict(dict)
    for line in unit.lines:
        lines[line.of, line.start][line.name] = line
    for amount in amounts_in(unit.lines):
        amounts[amount.line.of, amount.line.start][amount.side] = amount
    accepted = _grouped(unit.inputs.find(AcceptedProduct, [unit.code], period), lambda record: record.product)
    failures = [(period_of(line), line) for line in unit.named("reasons")]
    for line in sorted(unit.named("product_verdict"), key=lambda line: (period_of(line), line.of)):
        part, place = period_of(line), (line.of, line.start)
        reserve = next((each.reserve for each in accepted.get(line.of, ()) if part.start in each.period), "")
        failed = failures if line.value == "not_provided" else []
        own = [reasons for at, reasons in failed if reasons.of == reserve and at.overlaps(part)]
        yield _Product(unit.code, unit.title, line.of, reserve, part, lines[place], amounts[place], own)


def _grouped(things: Sequence[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for thing in things:
        groups[key(thing)].append(thing)
    return groups


class _Sums:
    """Tables that add products up. Money has its columns only if some product has a price."""

    def __init__(self, products: Sequence[_Product]) -> None:
        self._is_priced = any(product.amounts for product in products)

    def columns(self, title: Cell) -> list[Column]:
        counted = [Column(title, "text"), Column(Phrase("Products")), *map(Column, _VOLUMES.values())]
        return [*counted, *(_MONEY if self._is_priced else ())]

    def rows(self, label: Cell, products: Sequence[_Product]) -> Iterator[Row]:
        """One for each currency, as two are never added."""
        for currency, own in sorted(_grouped(products, lambda product: product.currency).items()):
            hours = [
                number_in(each.lines["provided_hours"]) for each in own if "provided_hours" in each.lines
            ]
            note = (
                Phrase("hours as a condenser: {hours}", hours=Number(sum(filter(None, hours))))
                if hours
                else ""
            )
            volumes = (
                sum_cell([number_in(each.lines[name]) for each in own if name in each.lines])
                for name in _VOLUMES
            )
            yield Row([Noted(label, note), Number(len(own)), *volumes, *self._money(currency, own)])

    def _money(self, currency: str, products: Sequence[_Product]) -> list[Cell | Noted]:
        if not currency:
            return [Phrase("no price"), "", ""] if self._is_priced else []
        sides = ([each.amounts[side].value for each in products] for side in ("payment", "charge"))
        return [*(sum_cell(values, minor_places(currency)) for values in sides), currency]

    def by_reserve(self, products: Sequence[_Product]) -> Iterator[Row]:
        groups = _grouped(products, lambda product: product.reserve)
        for reserve in (reserve for reserve in (*RESERVE_KINDS, "") if reserve in groups):
            yield from self.rows(Word(reserve), groups[reserve])


def _decision(products: Sequence[_Product]) -> Iterator[Block]:
    counts = Counter(product.verdict for product in products)
    decided = {
        "provided": Phrase("To pay for the products that were provided in full and in quality"),
        "not_provided": Phrase(
            "Not to pay for the products that were not provided, and to apply the sanction to them"
        ),
        "undecided": Phrase("To put off the decision on the products that have no verdict yet"),
        "not_monitored": Phrase("Neither to pay for nor to sanction the products that were not monitored"),
    }
    yield Heading(Phrase("Decision on payment and sanctions"))
    yield Table(
        [
            Column(Phrase("Under the Market Rules, Annex 6, clause 3, item 4, the operator decides"), "text"),
            Column(Phrase("Products")),
        ],
        [Row([text, Number(counts[verdict])]) for verdict, text in decided.items() if counts[verdict]],
    )
    provisional = sum(product.is_provisional for product in products)
    notes = [
        "" if counts["not_provided"] else Phrase("No sanction is applied."),
        Phrase("Verdicts that are provisional: {count}.", count=Number(provisional)) if provisional else "",
        Phrase("The provider may appeal the decision (clause 3, item 7)."),
    ]
    yield Paragraph(Joined(notes, " "))


def _grounds(product: _Product) -> Cell:
    checks = dict.fromkeys(check for line in product.failures for check in (line.value or "").split())
    stretches = product.period.without(product.period.without([period_of(line) for line in product.failures]))
    periods: list[Cell] = [*stretches[:MOST_FAILED_PERIODS_NAMED]]
    if len(stretches) > len(periods):
        periods.append("…")
    failed = Phrase("Failed: {checks}", checks=Joined([Word(check) for check in checks])) if checks else ""
    is_whole = periods == [product.period]
    return Joined(
        [
            Phrase("provisional") if product.is_provisional else "",
            failed,
            Joined([] if is_whole else periods),
        ],
        "; ",
    )


def _listed(products: Sequence[_Product]) -> Table:
    is_priced = any(product.amounts for product in products)
    columns = [
        Column(Phrase("Product"), "text"),
        Column(Phrase("Decision"), "text"),
        Column(_VOLUMES["accepted_mwh"]),
    ]
    columns += [Column(Phrase("Price")), *_MONEY] if is_priced else []
    rows = []
    for own in _grouped(products, lambda product: product.unit).values():
        rows.append(Row([own[0].unit_title], "group"))
        for product in own:
            accepted, money = (
                product.lines.get("accepted_mwh"),
                list[Cell | Noted](["", Phrase("no price"), "", ""]),
            )
            if product.amounts:
                payment, charge = product.amounts["payment"], product.amounts["charge"]
                money = [price_cell(payment), amount_cell(payment), amount_cell(charge), product.currency]
            cells = [
                Noted(Joined([product.name, Word(product.reserve)]), product.period),
                Noted(_DECISIONS[product.verdict], _grounds(product)),
                Number(number_in(accepted)) if accepted else "",
            ]
            rows.append(Row([*cells, *(money if is_priced else ())]))
    return Table(columns, rows)


def _annex(stated: Stated, products: Sequence[_Product], sums: _Sums) -> Iterator[Block]:
    if (
        len(units := _grouped(products, lambda product: product.unit)) > 1
        or len(products) > MOST_PRODUCTS_ALL_LISTED
    ):
        rows = [
            row
            for own in units.values()
            for row in (Row([own[0].unit_title], "group"), *sums.by_reserve(own))
        ]
        yield from (Heading(Phrase("By providing unit")), Table(sums.columns(Phrase("Reserve")), rows))
    if len(days := _grouped(products, lambda product: local_day(product.period.start, stated.zone))) > 1:
        rows = [row for day in sorted(days) for row in sums.rows(day, days[day])]
        yield from (
            Heading(Phrase("By the day on which a product starts")),
            Table(sums.columns(Phrase("Day")), rows),
        )
    if len(products) <= MOST_PRODUCTS_ALL_LISTED:
        yield from (Heading(Phrase("Each product")), _listed(products))
    else:
        if others := [each for each in products if each.verdict != "provided" or each.is_provisional]:
            yield from (Heading(Phrase("Products that are unpaid or provisional")), _listed(others))
        yield Paragraph(Phrase("The statement's workbook lists every product, with its price."), "quiet")
    yield from prices_note([amount for product in products for amount in product.amounts.values()])


def reserves_report(stated: Stated) -> Body | None:
    products: list[_Product] = []
    unknown = []
    for unit in stated.subjects():
        products += _products(unit, stated.period)
        unknown += [unit.code] if was_not_calculated(unit.lines) else []
    warning = Phrase("These could not be calculated, and are left out: {assets}.", assets=Joined(unknown))
    warnings = [Paragraph(warning, "warning")] if unknown else []
    if not products:
        return Body(warnings) if warnings else None
    sums = _Sums(products)
    volumes = Table(sums.columns(Phrase("Reserve")), list(sums.by_reserve(products)))
    summary = [*warnings, Heading(Phrase("Quality and volume")), volumes, *_decision(products)]
    return Body(summary, list(_annex(stated, products, sums)))


RESERVES_REPORT = DocumentKind(
    "reserves_report",
    RESERVES.name,
    "RES",
    reserves_report,
    Phrase("Transmission system operator"),
    Phrase("Provider of ancillary services"),
    is_payable=True,
)
