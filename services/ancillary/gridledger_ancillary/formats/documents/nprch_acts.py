"""A month's two acts: of the volume (clause 5.2), and of the service (clause 5.3)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_ancillary.rules.nprch.volume import VOLUME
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
    Table,
    Word,
)
from gridledger_common.engine.documents.kind import DocumentKind, Stated, StatedSubject, period_of
from gridledger_common.engine.documents.money import amount_cell, price_cell, prices_note, sum_cell
from gridledger_common.engine.lines import FigureLine, number_in

_CUSTOMER, _PROVIDER = Phrase("Customer"), Phrase("Provider")
_UNIT, _VOLUME, _TOTAL = Phrase("Power unit"), Phrase("Volume, MWh"), Phrase("Total")
_NO_PRICE: list[Cell | Noted] = ["", Phrase("no price"), ""]


def _contracts(unit: StatedSubject, period: Period) -> list[NprchContract]:
    return sorted(
        unit.inputs.find(NprchContract, [unit.code], period), key=lambda contract: contract.validity
    )


def _numbers(contracts: Sequence[NprchContract]) -> Cell:
    return Joined(list(dict.fromkeys(contract.number or "" for contract in contracts)))


def _ranges(contracts: Sequence[NprchContract]) -> Cell | Noted:
    whole = Joined([Number(mw) for mw in dict.fromkeys(contract.range_mw for contract in contracts)], " / ")
    halves = [
        Number(mw) for mw in dict.fromkeys(contract.half_block_range_mw for contract in contracts) if mw
    ]
    return Noted(whole, Phrase("half block: {range}", range=Joined(halves, " / "))) if halves else whole


def _unserved(unit: StatedSubject) -> Iterator[Row]:
    """Hours in a row that have the same reasons are listed once."""
    stretches: list[tuple[Period, int, str]] = []
    for line in sorted(unit.named("reasons"), key=period_of):
        period, count, reasons = period_of(line), 1, line.value or ""
        if stretches and (stretches[-1][0].end, stretches[-1][2]) == (period.start, reasons):
            before, earlier_count, _ = stretches.pop()
            period, count = before.hull(period), earlier_count + 1
        stretches.append((period, count, reasons))
    if stretches:
        yield Row([unit.title], "group")
    for period, count, reasons in stretches:
        yield Row([period, Number(count), Joined([Word(reason) for reason in reasons.split()], "; ")])


def act_of_volume(stated: Stated) -> Body | None:
    if not stated.is_calendar_month:
        return None
    rows, unserved = [], list[Row]()
    hours: list[Fraction | None] = []
    volumes: list[Fraction | None] = []
    for unit in stated.subjects():
        served = {line.start: number_in(line) for line in unit.named("served_hours")}
        for line in unit.named("volume_mwh"):
            contracts = _contracts(unit, part := period_of(line))
            hours.append(served.get(line.start))
            volumes.append(number_in(line))
            terms = unit.cell_for(part, stated.period), _numbers(contracts), _ranges(contracts)
            rows.append(Row([*terms, Number(hours[-1]), Number(volumes[-1])]))
        unserved += _unserved(unit)
    if not rows:
        return None
    columns = [
        Column(_UNIT, "text"),
        Column(Phrase("Contract"), "text"),
        *map(Column, (Phrase("Primary range, MW"), Phrase("Hours served"), _VOLUME)),
    ]
    opening = Phrase(
        "The Customer has determined the volume of rated primary frequency control that each power unit "
        "provided in the period. It is the hours served times the primary range."
    )
    total = Row([_TOTAL, "", "", sum_cell(hours), sum_cell(volumes)], "total")
    reasons = [Column(Phrase("Period"), "short"), Column(Phrase("Hours")), Column(Phrase("Reasons"), "text")]
    annex: list[Block] = [Heading(Phrase("Hours that were not served")), Table(reasons, unserved)]
    return Body([Paragraph(opening), Table(columns, [*rows, total])], annex if unserved else [])


def act_of_service(stated: Stated) -> Body | None:
    if not stated.is_calendar_month:
        return None
    rows: list[list[Cell | Noted]] = []
    volumes: list[Fraction | None] = []
    priced = []
    for unit in stated.subjects():
        priced += (amounts := amounts_in(unit.lines))
        # A month with two prices has a line for each.
        lines: list[tuple[FigureLine, AmountLine | None]] = [
            (amount.quantity or amount.line, amount) for amount in amounts
        ]
        lines = lines or [(line, None) for line in unit.named("volume_mwh")]
        for line, amount in lines:
            part = period_of(line)
            volumes.append(number_in(line))
            money = [price_cell(amount), amount_cell(amount), amount.currency] if amount else _NO_PRICE
            terms = unit.cell_for(part, stated.period), _numbers(_contracts(unit, part))
            rows.append([*terms, Number(volumes[-1]), *money])
    if not rows:
        return None
    columns = [Column(_UNIT, "text"), Column(Phrase("Contract"), "text"), Column(_VOLUME)]
    if priced:
        columns += [
            *map(Column, (Phrase("Price per MWh"), Phrase("Amount"))),
            Column(Phrase("Currency"), "short"),
        ]
    total = Row([_TOTAL, "", sum_cell(volumes), *[""] * (len(columns) - 3)], "total")
    opening = Phrase(
        "The Provider has rendered, and the Customer accepts, the service of rated primary frequency "
        "control in the period, in the volume below."
    )
    table = Table(
        columns, [*(Row(cells[: len(columns)]) for cells in rows), *([total] if len(rows) > 1 else [])]
    )
    return Body([Paragraph(opening), table, *prices_note(priced)])


ACTS = (
    DocumentKind("act_of_volume", VOLUME.name, "VOL", act_of_volume, _CUSTOMER, _PROVIDER),
    DocumentKind("act_of_service", VOLUME.name, "SRV", act_of_service, _CUSTOMER, _PROVIDER, is_payable=True),
)
