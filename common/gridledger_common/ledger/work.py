"""Work items: findings that wait for a person."""

from collections.abc import Iterable, Sequence

from gridledger_common.core.errors import NotFound, Place, Refused
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta, Record
from gridledger_common.engine.admission import says_the_same
from gridledger_common.engine.calculation import Finding
from gridledger_common.engine.own_records import WorkItem
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call
from gridledger_common.market.markets import Market
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Held, Selection


def items_for(
    findings: Iterable[Finding], market: Market, calculation: str | None = None, subject: str | None = None
) -> list[WorkItem]:
    """Findings about the time before the market went live are history, and need nobody."""
    return [
        WorkItem(
            asset=finding.asset,
            code=finding.code,
            of=finding.of or None,
            start=finding.period.start,
            end=finding.period.end,
            message=finding.message,
            values=dict(finding.values),
            rule=finding.rule and finding.rule.id,
            calculation=calculation,
            subject=subject,
            meta=Meta(market=market.code),
        )
        for finding in findings
        if not market.is_history(finding.period)
    ]


def raise_items(transaction: Transaction, items: Sequence[WorkItem]) -> None:
    """Open each item, unless it is open already or a person has resolved this very problem."""
    transaction.lock()
    stored = versions.latest(transaction, items)
    new = []
    for item in {item.key: item for item in items}.values():
        old = stored.get(item.identity)
        if old is None or not _already_known(old.record, item):
            new.append((old, Held(item, Period(item.start, item.end))))
    versions.append(transaction, new)
    if new:
        transaction.note(f"opened {len(new)} work items")


def _already_known(old: Record, item: WorkItem) -> bool:
    as_found = old.model_copy(update={"state": "open", "note": None})
    return isinstance(old, WorkItem) and old.state != "cleared" and says_the_same(as_found, item)


def clear_others(
    transaction: Transaction,
    found: Sequence[WorkItem],
    calculation: str,
    subjects: Sequence[str],
    period: Period,
) -> None:
    """Clear the open items of a calculation that its latest run over their time no longer finds."""
    transaction.lock()
    selection = Selection(about=subjects, period=period, where={"calculation": calculation, "state": "open"})
    still, wanted = {item.key for item in found}, set(subjects)
    gone = [
        item
        for item in versions.find(transaction, WorkItem, selection)
        if item.key not in still and item.subject in wanted and period.covers(Period(item.start, item.end))
    ]
    writing.revise(transaction, *gone, state="cleared")
    if gone:
        transaction.note(f"cleared {len(gone)} work items")


def clear(transaction: Transaction, asset: str, code: str, of: str) -> None:
    """Clear the open items of one problem, which has been dealt with."""
    selection = Selection(assets=[asset], where={"code": code, "of": of, "state": "open"})
    writing.revise(transaction, *versions.find(transaction, WorkItem, selection), state="cleared")


def _get(transaction: Transaction, key: str) -> WorkItem:
    for item in versions.find(transaction, WorkItem, Selection(keys=[key])):
        return item
    raise NotFound(f"there is no {WorkItem.kind_name} {key!r}")


def resolve(call: Call, key: str, note: str) -> WorkItem:
    if not note.strip():
        raise Refused("say what was done about it", Place(field="note"))
    call.because(note)
    call.transaction.lock()
    item = _get(call.transaction, key)
    if item.state == "open":
        writing.revise(call.transaction, item, state="resolved", note=note)
        call.transaction.note(f"resolved work item {key}")
    return _get(call.transaction, key)
