"""The capacity statement: from sellable capacity, through each reduction, to the amount."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

from gridledger_capacity.formats.walk import MonthWalk, group_walk, parts_of, plant_walk, together
from gridledger_capacity.rules.month import CAPACITY_MONTH, CAPACITY_PLANT_MONTH
from gridledger_capacity.rules.settlement.records import HOURLY_CLASSES, CapacityPrice
from gridledger_common.core.periods import Period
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
    Step,
    Table,
    Walk,
    Word,
)
from gridledger_common.engine.documents.kind import DocumentKind, Stated, StatedSubject, period_of
from gridledger_common.engine.documents.money import (
    amount_cell,
    line_in_money,
    price_cell,
    prices_note,
    some_of,
)

MOST_ASSETS_ON_THE_FIRST_PAGE = 3
_SELLABLE, _NET = Phrase("Sellable capacity"), Phrase("Net capacity")
_DELIVERED = Phrase("Delivered capacity")
Walker = Callable[[StatedSubject, Period, Period], MonthWalk]


@dataclass(frozen=True)
class _Asset:
    """An asset's month, or one part of it."""

    code: str
    title: Cell
    cell: Noted
    walk: MonthWalk
    is_delivering: bool
    """A group outside the price zones delivers nothing by itself."""
    priced: Sequence[Cell | Noted]
    """Its price and amount, if it has them."""
    costs: dict[str, Cell]
    amount: AmountLine | None


def _assets(stated: Stated, walker: Walker) -> Iterator[_Asset]:
    for subject in stated.subjects():
        amounts = {period_of(amount.line): amount for amount in amounts_in(subject.lines)}
        for part in parts_of(subject):
            time, amount = "" if part == stated.period else part, amounts.get(part)
            price: Cell | Noted = price_cell(amount) if amount else ""
            for record in subject.inputs.find(CapacityPrice, [subject.code], part) if amount else ():
                if record.seasonal_factor != 1 and not isinstance(price, Noted):
                    factors = Number(record.price_per_mw), Number(record.seasonal_factor)
                    price = Noted(price, Joined(factors, " × "))
            costs = (line for line in subject.named("cost") if period_of(line) == part)
            yield _Asset(
                subject.code,
                Joined([subject.title, time], " · "),
                subject.cell_for(part, stated.period),
                walker(subject, part, stated.period),
                bool(subject.named("delivered_mw")),
                [price, amount_cell(amount), amount.currency] if amount else [],
                {line.of: line_in_money(line) for line in costs if line.value != "0"},
                amount,
            )


def _after_net(walk: MonthWalk) -> list[tuple[Cell, Fraction]]:
    steps = (
        (Phrase("Above the contracted limit"), -walk.over_contract_mw),
        (Phrase("Above the tariff balance"), -walk.over_balance_mw),
        (Phrase("Own use"), -walk.own_use_mw),
        (Phrase("A deficit counts as zero"), walk.floor_mw),
        (Phrase("The month's limits, as shared between its owners"), walk.shared_mw),
    )
    return [(label, mw) for label, mw in steps if mw]


def _steps(walk: MonthWalk) -> Iterator[Step]:
    assert walk.sellable_mw is not None and walk.net_mw is not None
    yield Step(_SELLABLE, walk.sellable_mw, is_level=True)
    for name, reduction in walk.reductions.items():
        if shortfall_mw := reduction.values.get("shortfall_mw"):
            yield Step(Word(name, is_capitalised=True), -shortfall_mw)
    last = _after_net(walk)
    if walk.delivered_mw is None or (last and walk.net_mw != walk.sellable_mw):
        yield Step(_NET, walk.net_mw, is_level=True)
    if walk.delivered_mw is not None:
        yield from (Step(label, mw) for label, mw in last)
        yield Step(_DELIVERED, walk.delivered_mw, is_level=True)


def _walked(assets: Sequence[_Asset]) -> Iterator[Block]:
    """Only what is known to its end is added up."""
    with_net = [asset for asset in assets if None not in (asset.walk.sellable_mw, asset.walk.net_mw)]
    walked = [asset for asset in with_net if asset.walk.delivered_mw is not None] or with_net
    if walked:
        walk = together([asset.walk for asset in walked])
        is_delivered = walk.delivered_mw is not None
        yield Heading(
            Phrase("From sellable to delivered capacity")
            if is_delivered
            else Phrase("From sellable to net capacity")
        )
        yield Walk(Word("MW"), list(_steps(walk)))
    if left_out := sorted({asset.code for asset in assets} - {asset.code for asset in walked}):
        note = Phrase(
            "Not in the chart, as their month is not settled on this statement: {assets}.",
            assets=some_of(left_out),
        )
        yield Paragraph(
            note if walked else Phrase("The month is not settled, so there is no chart."), "quiet"
        )


def _deliveries(assets: Sequence[_Asset]) -> Iterator[Block]:
    if not (delivering := [asset for asset in assets if asset.is_delivering or asset.priced]):
        return
    columns = [Column(Phrase("Asset"), "text"), Column(Phrase("Delivered, MW"))]
    if any(asset.priced for asset in delivering):
        columns += [
            Column(Phrase("Price per MW")),
            Column(Phrase("Amount")),
            Column(Phrase("Currency"), "short"),
        ]
    unpriced = ["", Phrase("no price"), ""][: len(columns) - 2]
    rows = [
        Row([asset.cell, Number(asset.walk.delivered_mw), *(asset.priced or unpriced)])
        for asset in delivering
    ]
    yield Table(columns, rows)
    yield from prices_note(asset.amount for asset in delivering if asset.amount)


def _detail_rows(asset: _Asset) -> Iterator[Row]:
    def level(label: Cell, mw: Fraction | None) -> Row:
        return Row([label, "", "", "", Number(mw), ""], "total" if label is _DELIVERED else "plain")

    walk = asset.walk
    yield Row([asset.title], "group")
    yield level(_SELLABLE, walk.sellable_mw)
    is_weighed = any("shortfall_mw" in reduction.values for reduction in walk.reductions.values())
    for name, reduction in walk.reductions.items():
        values = reduction.values
        # The other classes are parts of the weighed ones, and would be counted twice.
        if values.get("shortfall_mw" if is_weighed else "mwh", 0) != 0 and (
            is_weighed or name in HOURLY_CLASSES
        ):
            sizes = (Number(values[each]) if each in values else "" for each in ("hours", "mwh", "mean_mw"))
            shortfall_mw = values.get("shortfall_mw")
            counted = Number(shortfall_mw and -shortfall_mw) if is_weighed else ""
            yield Row([Word(name, is_capitalised=True), *sizes, counted, asset.costs.get(name, "")])
    if asset.is_delivering:
        yield from (level(label, mw) for label, mw in _after_net(walk) if walk.delivered_mw is not None)
        yield level(_DELIVERED, walk.delivered_mw)
    elif walk.net_mw is not None:
        yield level(_NET, walk.net_mw)


def _details(assets: Sequence[_Asset]) -> Iterator[Block]:
    titles: Sequence[Cell] = (
        Phrase("Hours"),
        Word("MWh"),
        Phrase("Monthly mean, MW"),
        Phrase("Counted, MW"),
        Phrase("Cost"),
    )
    has_costs = any(asset.costs for asset in assets)
    columns = [Column("", "text"), *map(Column, titles if has_costs else titles[:-1])]
    rows = [Row(row.cells[: len(columns)], row.style) for asset in assets for row in _detail_rows(asset)]
    yield Heading(Phrase("Reductions of each asset"))
    yield Table(columns, rows)
    notes = [
        Phrase("A reduction is counted with its coefficient."),
        Phrase(
            "Quantities are shown to six decimals at most, and amounts are worked out from the exact ones."
        ),
        Phrase("A cost is the amount without the reduction, less the amount with it. Costs need not add up.")
        if has_costs
        else "",
    ]
    yield Paragraph(Joined(notes, " "), "quiet")


def _compose(walker: Walker, stated: Stated) -> Body:
    if not (assets := list(_assets(stated, walker))):
        return Body([Paragraph(Phrase("The month's capacity is settled with another owner."))])
    deliveries = list(_deliveries(assets))
    if len(assets) <= MOST_ASSETS_ON_THE_FIRST_PAGE or not deliveries:
        return Body([*_walked(assets), *deliveries], list(_details(assets)))
    count = Number(len({asset.code for asset in assets}))
    listed = Paragraph(Phrase("Assets: {count}. Each is listed after the signatures.", count=count), "quiet")
    annex = [Heading(Phrase("Delivered capacity of each asset")), *deliveries, *_details(assets)]
    return Body([*_walked(assets), listed], annex)


CAPACITY_STATEMENTS = tuple(
    DocumentKind(
        "capacity_statement",
        calculation.name,
        "CAP",
        partial(_compose, walker),
        party_role=Phrase("Supplier"),
        is_payable=True,
    )
    for calculation, walker in ((CAPACITY_MONTH, group_walk), (CAPACITY_PLANT_MONTH, plant_walk))
)
