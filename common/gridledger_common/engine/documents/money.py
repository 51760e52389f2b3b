"""The blocks in which every document states money: its totals, a note's difference, and what changed."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.money import is_currency, minor_places
from gridledger_common.core.quantities import Exact
from gridledger_common.engine.amounts import AmountLine, Side, Total
from gridledger_common.engine.documents.content import (
    Block,
    Cell,
    Column,
    Heading,
    Joined,
    Name,
    Noted,
    Number,
    Paragraph,
    Phrase,
    Row,
    Table,
    Word,
)
from gridledger_common.engine.documents.kind import period_of
from gridledger_common.engine.documents.sums import Note
from gridledger_common.engine.lines import FigureLine

MOST_CHANGES = 200
MOST_CODES_LISTED = 20
_NET, _TAX, _GROSS = Phrase("Total before tax"), Phrase("Tax"), Phrase("Total with tax")
_NO_RATE = Phrase("No tax rate is on record, so no tax is stated.")
_NOT_PAYABLE = Phrase("not payable")
_NOTHING = "—"


def money(amount: Decimal | None, currency: str, *, shows_plus: bool = False) -> Number:
    return Number(amount, minor_places(currency), shows_plus)


def line_in_money(line: FigureLine) -> Number:
    return money(None if line.value is None else Decimal(line.value), line.unit)


def amount_cell(amount: AmountLine) -> Cell | Noted:
    number = line_in_money(amount.line)
    return Noted(number, _NOT_PAYABLE) if amount.line.not_payable else number


def price_cell(amount: AmountLine) -> Cell:
    """A price may be finer than the minor unit."""
    if amount.price is None or amount.price.value is None:
        return ""
    places = max(minor_places(amount.currency), len(amount.price.value.partition(".")[2]))
    return Number(Decimal(amount.price.value), places)


def prices_note(amounts: Iterable[AmountLine]) -> Iterator[Block]:
    if sources := list(dict.fromkeys(amount.price_source for amount in amounts if amount.price_source)):
        yield Paragraph(Phrase("Prices: {sources}", sources=some_of(sources, "; ")), "quiet")


def sum_cell(values: Sequence[Exact | None], places: int | None = None) -> Cell | Noted:
    """The sum of what is known, which says so if that is not all."""
    known = [Fraction(value) for value in values if value is not None]
    if not known:
        return Number(None) if values else ""
    number = Number(sum(known), places)
    return number if len(known) == len(values) else Noted(number, Phrase("incomplete"))


def some_of(codes: Sequence[str], separator: str = ", ") -> Cell:
    return Joined([*codes[:MOST_CODES_LISTED], "…" if len(codes) > MOST_CODES_LISTED else ""], separator)


def _owing(side: Side, issuer: str, party: str) -> Phrase:
    if side == "payment":
        return Phrase("Payment: {issuer} pays {party}", issuer=issuer, party=party)
    return Phrase("Charge, invoiced apart: {party} pays {issuer}", issuer=issuer, party=party)


def totals_blocks(totals: Sequence[Total], issuer: str, party: str) -> Iterator[Block]:
    for total in totals:
        rows = [Row([_NET, money(total.net, total.currency)])]
        for rate in (rate for rate in total.by_rate if rate.percent is not None):
            label = Phrase("Tax at {percent}%", percent=Number(rate.percent))
            if len(total.by_rate) > 1:
                label = Phrase("{tax} of {net}", tax=label, net=money(rate.net, total.currency))
            rows.append(Row([label, money(rate.tax, total.currency)]))
        if total.gross is None:
            rows = [Row(rows[0].cells, "total")]
        else:
            rows.append(Row([_GROSS, money(total.gross, total.currency)], "total"))
        yield Table([Column(_owing(total.side, issuer, party), "text"), Column(total.currency)], rows)
        if total.unknown_count or total.unpriced_count:
            incomplete = Phrase(
                "This total is incomplete. Unknown lines: {unknown}. Lines with no price: {unpriced}.",
                unknown=Number(total.unknown_count),
                unpriced=Number(total.unpriced_count),
            )
            yield Paragraph(incomplete, "warning")
    if any(total.tax is None for total in totals):
        yield Paragraph(_NO_RATE, "quiet")
    if not totals:
        yield Paragraph(Phrase("This document states no amount to pay, and no tax."), "quiet")


def note_blocks(note: Note, issuer: str, party: str) -> Iterator[Block]:
    before, after, difference = note.before, note.after, note.difference
    currency = difference.currency

    def row(label: Cell, old: Decimal | None, new: Decimal | None, change: Decimal | None) -> list[Cell]:
        stated = (_NOTHING if amount is None else money(amount, currency) for amount in (old, new))
        return [label, *stated, money(change, currency, shows_plus=True)]

    net = row(_NET, before.net, after.net, difference.net)
    rows = [Row(net, "total")]
    if difference.tax is not None:
        rows = [
            Row(net),
            Row(row(_TAX, before.tax, after.tax, difference.tax)),
            Row(row(_GROSS, before.due, after.due, difference.due), "total"),
        ]
    columns = [Column(title) for title in (Phrase("Before"), Phrase("After"), Phrase("Difference"))]
    yield Table([Column(Joined([_owing(difference.side, issuer, party), currency]), "text"), *columns], rows)
    if after.tax is None:
        yield Paragraph(_NO_RATE, "quiet")
    is_partys_gain = (difference.due > 0) == (difference.side == "payment")
    if difference.due:
        balance = Phrase(
            "The difference of {amount} {currency} is in favour of {company}.",
            amount=money(difference.due.copy_abs(), currency),
            currency=currency,
            company=party if is_partys_gain else issuer,
        )
        yield Paragraph(balance, "strong")


def changes_blocks(changed: Sequence[FigureLine]) -> Iterator[Block]:
    """A correction's paid lines, prices and tax rates, each beside what it was."""
    if not changed:
        return
    yield Heading(Phrase("What changed"))
    numbers = [Column(title) for title in (Phrase("Before"), Phrase("After"), Phrase("Difference"))]
    columns = [Column(Phrase("Line"), "text"), Column(Phrase("Period"), "short"), *numbers]
    yield Table([*columns, Column(Phrase("Unit"), "short")], list(map(_change, changed[:MOST_CHANGES])))
    if len(changed) > MOST_CHANGES:
        more = Number(len(changed) - MOST_CHANGES)
        yield Paragraph(Phrase("Further lines, in the statement's workbook: {count}.", count=more), "quiet")


def _change(line: FigureLine) -> Row:
    def number(text: str | None, *, shows_plus: bool = False) -> Number:
        value = None if text is None else Decimal(text)
        if is_currency(line.unit):
            return money(value, line.unit, shows_plus=shows_plus)
        return Number(value, len((text or "").partition(".")[2]), shows_plus)

    old: Cell = _NOTHING if line.change == "added" else number(line.old)
    new: Cell = _NOTHING if line.change == "removed" else number(line.value)
    difference: Cell = number(line.difference, shows_plus=True) if line.difference else ""
    if line.old_sign is not None and line.old_sign != line.sign:
        old, new, difference = (_NOT_PAYABLE, new, "") if line.sign else (old, _NOT_PAYABLE, "")
    what = Noted(Name(line.name), Joined([line.subject, Word(line.of)]))
    return Row([what, period_of(line), old, new, difference, Word(line.unit)])
