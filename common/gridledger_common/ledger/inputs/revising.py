"""What an import does beyond storing records, when its documents revise earlier ones."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from gridledger_common.core.records import Record, kind_named
from gridledger_common.engine.reading.format import Reading, Revision
from gridledger_common.engine.reading.market_document import MarketDocument
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.inputs.submissions import party_stating
from gridledger_common.ledger.inputs.writing import Plan, Proposed
from gridledger_common.ledger.service import Call
from gridledger_common.store import versions
from gridledger_common.store.versions import Held


def was_overtaken(call: Call, reading: Reading, read_at: int) -> bool:
    """Whether another revision, or another document about the same assets, came while a file was read.

    It takes the writers' lock, so a second reading stands.
    """
    entries = [entry for revision in reading.revisions for entry in revision.entries]
    if not entries:
        return False
    call.transaction.lock()
    about = sorted({code for entry in entries for code in (entry.asset, entry.link)})
    return versions.changed_since(call.transaction, MarketDocument, about, read_at)


def accompanying(call: Call, reading: Reading, import_id: str, *, from_owner: bool) -> list[Held]:
    """The entries of a file's documents, and the withdrawals of what they no longer give."""
    entries = [entry for revision in reading.revisions for entry in revision.entries]
    if not entries:
        return []
    domain, from_party = call.service.domain, from_owner or call.caller.confined
    # Else an empty revision 999 would keep the operator's own document out.
    for name in {entry.gives for entry in entries} if from_party else ():
        domain.authority_over(kind_named(name, domain.kinds))
    stored, held = versions.latest(call.transaction, reading.withdrawals), []
    for record in reading.withdrawals:
        if (old := stored.get(record.identity)) and writing.in_force(old):
            party = party_stating(call, record.asset_code, old.span) if from_party else ""
            meta = record.meta.but(market=old.record.meta.market, import_id=import_id, party=party)
            held.append(Held(old.record.with_meta(meta), old.span))
    return held + writing.admitted(call, entries, (), import_id, from_owner=from_owner)


def whole_documents(planned: Plan, revisions: Sequence[Revision]) -> Plan:
    """Half a revision would leave an outage in force twice, so all of it waits if any part does."""
    objections = {change.record.identity: change.objection for change in planned.proposed}
    parts = [revision.touches | {entry.identity for entry in revision.entries} for revision in revisions]
    # Two documents may share a record, such as a day, and then one holds the other back.
    while waiting := next((part for part in parts if not part.isdisjoint(objections)), None):
        parts.remove(waiting)
        first = objections[min(waiting & objections.keys())]
        shared = replace(first, message="it is part of a document that waits as a whole")
        objections = dict.fromkeys(waiting, shared) | objections
    if not (joined := objections.keys() - {change.record.identity for change in planned.proposed}):
        return planned
    held_back = [
        Proposed(old, new.record, new.record.meta.party, new.span, objections[new.record.identity])
        for old, new in planned.replacements
        if new.record.identity in joined
    ]
    stored = [(old, new) for old, new in planned.replacements if new.record.identity not in joined]
    return Plan(stored, planned.unchanged, [*planned.proposed, *held_back])


def of_records(planned: Plan) -> Plan:
    """The plan as its sender counts it, without the entries of its documents."""
    return Plan(
        [(old, new) for old, new in planned.replacements if type(new.record) is not MarketDocument],
        [record for record in planned.unchanged if type(record) is not MarketDocument],
        [change for change in planned.proposed if type(change.record) is not MarketDocument],
    )


def withdrawn_of(call: Call, restored: Iterable[Record]) -> Iterator[Held]:
    """The withdrawals of what the revisions among some records gave. These may have to be undone too."""
    for entry in restored:
        if type(entry) is MarketDocument and not entry.meta.withdrawn:
            kind = kind_named(entry.gives, call.service.domain.kinds)
            yield from versions.withdrawn_under(call.transaction, kind, entry.keys)
