"""What documents add to a party's account, and the notes that keep it equal to the statement in force."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Self

from gridledger_common.core.money import money_text
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.engine.amounts import Side, Total

CREDIT_NOTE, DEBIT_NOTE = NOTE_KINDS = ("credit_note", "debit_note")


@dataclass(frozen=True)
class Sum:
    """Of the payments, or of the charges, in one currency. A credit note's is negative."""

    side: Side
    currency: str
    net: Decimal = Decimal()
    tax: Decimal | None = None
    """None if no tax was stated, which adds nothing."""

    @classmethod
    def of(cls, total: Total) -> Self:
        return cls(total.side, total.currency, total.net, total.tax)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        tax = None if stored["tax"] is None else Decimal(stored["tax"])
        return cls(stored["side"], stored["currency"], Decimal(stored["net"]), tax)

    def as_json(self) -> dict[str, str | None]:
        amounts = {"net": self.net, "tax": self.tax, "gross": None if self.tax is None else self.due}
        texts = {
            name: None if amount is None else money_text(amount, self.currency)
            for name, amount in amounts.items()
        }
        return {"side": self.side, "currency": self.currency, **texts}

    @property
    def due(self) -> Decimal:
        with exact_arithmetic():
            return self.net + (self.tax or 0)

    def plus(self, other: "Sum", times: int = 1) -> "Sum":
        with exact_arithmetic():
            is_taxed = self.tax is not None or other.tax is not None
            tax = (self.tax or Decimal()) + times * (other.tax or 0) if is_taxed else None
            return Sum(self.side, self.currency, self.net + times * other.net, tax)


@dataclass(frozen=True)
class Note:
    before: Sum
    """What the documents so far add up to."""
    total: Total | None
    """What the statement in force gives. None if it has no amount on that side and in that currency."""

    @property
    def after(self) -> Sum:
        return (
            Sum.of(self.total) if self.total else Sum(self.before.side, self.before.currency, tax=Decimal())
        )

    @property
    def difference(self) -> Sum:
        """Its tax is the difference of two rounded taxes. Taxing the net difference would let them drift."""
        return self.after.plus(self.before, -1)

    @property
    def is_credit(self) -> bool:
        """A credit note lowers the amount of the document that it corrects, and a debit note raises it."""
        return (self.difference.due or self.difference.net) < 0

    @property
    def kind(self) -> str:
        return CREDIT_NOTE if self.is_credit else DEBIT_NOTE


def notes_between(documented: Iterable[Sum], totals: Sequence[Total]) -> list[Note]:
    """One for each side and currency in which the documents no longer add up to a statement's totals."""
    before: dict[tuple[Side, str], Sum] = {}
    for each in documented:
        account = each.side, each.currency
        before[account] = before.get(account, Sum(*account)).plus(each)
    after = {(total.side, total.currency): total for total in totals}
    accounts = sorted(before.keys() | after.keys(), key=lambda account: (account[0] == "charge", account[1]))
    notes = (Note(before.get(account, Sum(*account)), after.get(account)) for account in accounts)
    return [note for note in notes if note.difference.net or note.difference.tax]
