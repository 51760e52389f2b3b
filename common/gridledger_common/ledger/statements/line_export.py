"""The lines of any parties' and periods' statements as one table, for billing and analysts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import chain
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.money import to_minor_unit
from gridledger_common.core.periods import ALWAYS, Period, instant_text, local_day
from gridledger_common.core.text import InputFile
from gridledger_common.engine.amounts import AmountLine, amounts_in
from gridledger_common.engine.lines import FigureLine, is_quantity
from gridledger_common.files.sheets import as_in_a_workbook
from gridledger_common.files.table_writer import Cell, csv_bytes, workbook_bytes
from gridledger_common.ledger.results import runs, scopes
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import statements
from gridledger_common.ledger.statements.payable import Share
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Party
from gridledger_common.store import tables
from gridledger_common.store.scope import among

# The file is built in memory, and a workbook takes about 5 kB for each row.
MOST_ROWS = {"csv": 500_000, "xlsx": 50_000}
_HEADINGS = (
    *("party", "party_name", "statement", "calculation", "market", "period_start", "period_end"),
    *("published_at", "in_force", "stale", "replaces", "subject", "subject_name", "key", "name", "of"),
    *("day", "start", "end", "value", "exact", "unit", "sign", "not_payable"),
)
_MONEY_HEADINGS = ("signed_amount", "currency", "quantity", "quantity_unit", "price", "tax_percent")


@dataclass(frozen=True)
class Wanted:
    """Which lines. What is empty narrows nothing."""

    parties: Sequence[str] = ()
    periods: Sequence[str] = ()
    market: str = ""
    calculation: str = ""
    with_replaced: bool = False
    subjects: Sequence[str] = ()
    names: Sequence[str] = ()
    paid: bool | None = None


def export_lines(call: Call, wanted: Wanted, file_type: str) -> InputFile:
    if file_type not in MOST_ROWS:
        raise Refused(f"give one of {', '.join(MOST_ROWS)}", Place(field="file_type"))
    found = _statements(call, wanted)
    parties = _Names(call, {statement.party for statement in found})
    subjects = _Names(call, {code for statement in found for code in _subjects(statement, wanted)})
    headings = (*_HEADINGS, *_MONEY_HEADINGS, *parties.headings("party"), *subjects.headings("subject"))
    rows = (row for statement in found for row in _rows(call, statement, wanted, parties, subjects))
    table = chain([headings], _within_limit(rows, file_type))
    content = csv_bytes(table) if file_type == "csv" else workbook_bytes({"lines": table})
    file = InputFile(f"{call.service.name}-lines.{file_type}", content)
    whose = ", ".join(sorted({statement.party for statement in found})) or "no party"
    call.transaction.note(f"downloaded {file.name}, from {len(found)} statements of {whose}")
    return file


def _statements(call: Call, wanted: Wanted) -> Sequence[sa.Row[Any]]:
    chosen, own, run = statements.query(call), tables.statements.c, tables.runs.c
    if wanted.parties:
        chosen = chosen.where(among(own.party, _party_codes(call, wanted.parties)))
    if wanted.periods:
        chosen = chosen.where(statements.within(call, wanted.periods, "periods"))
    if wanted.market:
        chosen = chosen.where(run.market == scopes.market_named(call, wanted.market, ()).code)
    if wanted.calculation:
        chosen = chosen.where(run.calculation == call.service.domain.calculation(wanted.calculation).name)
    if not wanted.with_replaced:
        chosen = chosen.where(own.in_force)
    statements.check_staleness(call, chosen)
    in_order = chosen.order_by(own.party, run.starts_at, run.calculation, own.revision)
    return call.transaction.execute(in_order).all()


def _party_codes(call: Call, names: Sequence[str]) -> set[str]:
    """A mistyped party is refused, or its bill would be left out in silence."""
    call.directory.load(names)
    meant = {
        name: {entry.code for entry in call.directory.entries(name) if entry.kind == Party.kind_name}
        for name in names
    }
    if unknown := [name for name, codes in meant.items() if not codes]:
        raise Refused(
            Fault(f"the registry has no party {name!r}", Place(field="parties")) for name in unknown
        )
    return set[str]().union(*meant.values())


def _subjects(statement: sa.Row[Any], wanted: Wanted) -> list[str]:
    return sorted(code for code in statement.subjects if not wanted.subjects or code in wanted.subjects)


class _Names:
    """What some assets are called, and their codes in other systems, at any time."""

    def __init__(self, call: Call, codes: set[str]) -> None:
        self._timelines: dict[str, list[Asset]] = defaultdict(list)
        for record in call.service.identity.resolve(sorted(codes)):
            if isinstance(record, Asset) and record.code in codes:
                self._timelines[record.code].append(record)
        assets = chain.from_iterable(self._timelines.values())
        self._systems = sorted({code.system for asset in assets for code in asset.external_codes})

    def headings(self, role: str) -> list[str]:
        return [f"{role}_code_{system}" for system in self._systems]

    def at(self, code: str, instant: datetime) -> tuple[str | None, list[str]]:
        """The name, and a cell for each heading. An asset that began later is taken as it first stood."""
        later = (asset for asset in self._timelines[code] if instant < asset.validity.end)
        asset = min(later, key=lambda asset: asset.validity, default=None)
        if asset is None:
            return None, [""] * len(self._systems)
        valid = [code for code in asset.external_codes if max(instant, asset.validity.start) in code.validity]
        cells = [" ".join(code.code for code in valid if code.system == system) for system in self._systems]
        return asset.name, cells


def _rows(
    call: Call, statement: sa.Row[Any], wanted: Wanted, parties: _Names, subjects: _Names
) -> Iterator[Sequence[Cell]]:
    zone, share = ZoneInfo(statement.zone), Share.of(statement)
    periods = statements.periods_in(zone, wanted.periods, "periods") or [ALWAYS]
    whole = Period(statement.starts_at, statement.ends_at)
    head = (
        *(statement.id, statement.calculation, statement.market, *runs.period_shown(statement).values()),
        instant_text(statement.recorded_at),
        *(str(state).lower() for state in (statement.in_force, statement.stale)),
        " ".join(statement.replaces),
    )
    for subject in _subjects(statement, wanted):
        lines = share.lines(call.transaction, subject)
        amounts = {amount.line.key: amount for amount in amounts_in(lines)}
        for line in lines:
            if not statements.is_wanted(line, wanted.names, wanted.paid):
                continue
            # A line counts where it starts, so exports of adjoining periods never repeat it.
            at = min(max(datetime.fromisoformat(line.start), whole.start), whole.end - datetime.resolution)
            if any(at in period for period in periods):
                party_name, party_codes = parties.at(statement.party, at)
                subject_name, subject_codes = subjects.at(subject, at)
                yield (
                    *(
                        statement.party,
                        party_name,
                        *head,
                        subject,
                        subject_name,
                        line.key,
                        line.name,
                        line.of,
                    ),
                    *(local_day(at, zone), line.start, line.end, *_value_cells(line), line.unit),
                    *(Decimal(line.sign), line.not_payable, *_money_cells(amounts.get(line.key))),
                    *party_codes,
                    *subject_codes,
                )


def _value_cells(line: FigureLine) -> tuple[Cell, Cell]:
    """The value, and as text whatever of it a spreadsheet's number cannot hold."""
    if line.value is None or not is_quantity(line):
        return line.value, None
    number = Decimal(line.value)
    return number, line.exact or (None if as_in_a_workbook(float(number)) == number else line.value)


def _money_cells(amount: AmountLine | None) -> Sequence[Cell]:
    """Only a payable line has a signed amount, so the column adds up to what is owed in a currency."""
    if amount is None:
        return [None] * len(_MONEY_HEADINGS)
    line, quantity, price = amount.line, amount.quantity, amount.price
    is_owed = amount.value is not None and not line.not_payable
    return (
        to_minor_unit(line.sign * (amount.value or 0), amount.currency) if is_owed else None,
        amount.currency,
        *((_value_cells(quantity)[0], quantity.unit) if quantity else (None, None)),
        _value_cells(price)[0] if price else None,
        amount.tax_percent,
    )


def _within_limit(rows: Iterable[Sequence[Cell]], file_type: str) -> Iterator[Sequence[Cell]]:
    for count, row in enumerate(rows, 1):
        if count > MOST_ROWS[file_type]:
            raise Refused(
                f"there are more lines than the limit of {MOST_ROWS[file_type]:,} for one {file_type} file; "
                "export only the paid lines, or fewer parties or periods at a time"
            )
        yield row
