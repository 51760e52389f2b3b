"""The blocks in which every document states money: its amounts, its totals and a note's difference."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.money import minor_places
from gridledger_common.core.quantities import Exact
from gridledger_common.engine.amounts import AmountLine, Side, Tax, Total
from gridledger_common.engine.documents.content import (
    Block,
    Cell,
    Column,
    Joined,
    Noted,
    Number,
    Paragraph,
    Phrase,
    Row,
    Table,
)
from gridledger_common.engine.documents.sums import Note
from gridledger_common.engine.lines import FigureLine

MOST_CODES_LISTED = 20
_NET, _TAX, _GROSS = Phrase("Total before tax"), Phrase("Tax"), Phrase("Total with tax")
_NO_RATE = Phrase("No tax rate is on record, so no tax is stated.")
NOT_PAYABLE = Phrase("not payable")
NOTHING = "—"
BEFORE_AND_AFTER = (Column(Phrase("Before")), Column(Phrase("After")), Column(Phrase("Difference")))


def money(amount: Decimal | None, currency: str, *, shows_plus: bool = False) -> Number:
    return Number(amount, minor_places(currency), shows_plus)


def line_in_money(line: FigureLine) -> Number:
    return money(None if line.value is None else Decimal(line.value), line.unit)


def amount_cell(amount: AmountLine) -> Cell | Noted:
    number = line_in_money(amount.line)
    return Noted(number, NOT_PAYABLE) if amount.line.not_payable else number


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


def _owing(side: Side, issuer: Cell, party: Cell) -> Phrase:
    if side == "payment":
        return Phrase("Payment. Payer: {issuer}. Payee: {party}", issuer=issuer, party=party)
    return Phrase("Charge, invoiced apart. Payer: {party}. Payee: {issuer}", issuer=issuer, party=party)


def _tax_label(rate: Tax) -> Phrase:
    return Phrase("Tax at {percent}%", percent=Number(rate.percent)) if rate.percent else Phrase("No tax")


def _if_incomplete(total: Total) -> Iterator[Block]:
    unknown, unpriced = total.unknown_count, total.unpriced_count
    causes = [
        Phrase("Unknown lines: {count}.", count=Number(unknown)) if unknown else "",
        Phrase("Lines with no price: {count}.", count=Number(unpriced)) if unpriced else "",
    ]
    if unknown or unpriced:
        yield Paragraph(Joined([Phrase("This total is incomplete."), *causes], " "), "warning")


def totals_blocks(totals: Sequence[Total], issuer_role: Cell, party_role: Cell) -> Iterator[Block]:
    for total in totals:
        if total.side == "charge" and not (total.net or total.unknown_count or total.unpriced_count):
            continue
        rows = [Row([_NET, money(total.net, total.currency)], "total" if total.gross is None else "plain")]
        if total.gross is not None:
            for rate in total.by_rate:
                label = _tax_label(rate)
                if len(total.by_rate) > 1:
                    label = Phrase("{tax}, on {net}", tax=label, net=money(rate.net, total.currency))
                rows.append(Row([label, money(rate.tax, total.currency)]))
            rows.append(Row([_GROSS, money(total.gross, total.currency)], "total"))
        yield Table(
            [Column(_owing(total.side, issuer_role, party_role), "text"), Column(total.currency)], rows
        )
        yield from _if_incomplete(total)
    if any(total.tax is None for total in totals):
        yield Paragraph(_NO_RATE, "quiet")
    if not totals:
        yield Paragraph(Phrase("This document states no amount to pay, and no tax."), "quiet")


def note_blocks(note: Note, issuer_role: Cell, party_role: Cell) -> Iterator[Block]:
    before, after, difference = note.before, note.after, note.difference
    currency = difference.currency

    def cells(old: Decimal | None, new: Decimal | None, change: Decimal | None) -> list[Cell]:
        stated = (NOTHING if amount is None else money(amount, currency) for amount in (old, new))
        return [*stated, money(change, currency, shows_plus=True)]

    is_taxed = difference.tax is not None
    rows = [Row([_NET, *cells(before.net, after.net, difference.net)], "plain" if is_taxed else "total")]
    if is_taxed:
        rates = [_tax_label(rate) for rate in (note.total.by_rate if note.total else ()) if rate.percent]
        tax = Noted(_TAX, Phrase("after: {rates}", rates=Joined(rates)) if rates else "")
        rows.append(Row([tax, *cells(before.tax, after.tax, difference.tax)]))
        rows.append(Row([_GROSS, *cells(before.due, after.due, difference.due)], "total"))
    title = Joined([_owing(difference.side, issuer_role, party_role), currency], ". ")
    yield Table([Column(title, "text"), *BEFORE_AND_AFTER], rows)
    yield from _if_incomplete(note.total) if note.total else ()
    if after.tax is None:
        yield Paragraph(_NO_RATE, "quiet")


def in_favour_of(note: Note, issuer: str, party: str) -> Paragraph:
    difference = note.difference
    is_partys_gain = (difference.due > 0) == (difference.side == "payment")
    balance = Phrase(
        "The difference of {amount} {currency} is in favour of {company}.",
        amount=money(difference.due.copy_abs(), difference.currency),
        currency=difference.currency,
        company=party if is_partys_gain else issuer,
    )
    return Paragraph(balance, "strong")
