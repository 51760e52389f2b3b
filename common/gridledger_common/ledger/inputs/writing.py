"""The one way in which records are written: admission, receipts, authority, versions, the store's checks."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from gridledger_common.core.errors import Denied, Fault, Refused
from gridledger_common.core.models import plain_name, validated
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta, Record
from gridledger_common.core.yaml_file import Fields
from gridledger_common.engine.admission import admit, says_the_same
from gridledger_common.engine.authority import Decision, Objection, decide
from gridledger_common.engine.reading.format import Draft
from gridledger_common.files.record_files import require_known_names
from gridledger_common.ledger.inputs.submissions import Submissions, party_stating
from gridledger_common.ledger.service import Call
from gridledger_common.market.assets import Dated, overlaps_among
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Held, Selection

Replacement = tuple[Held | None, Held]


@dataclass(frozen=True)
class Proposed:
    """A party's record, or withdrawal, that waits for the operator."""

    old: Held | None
    record: Record
    party: str
    bears_on: Period
    objection: Objection


@dataclass
class Plan:
    """What a write would do."""

    replacements: list[Replacement] = field(default_factory=list)
    unchanged: list[Record] = field(default_factory=list)
    """The stored versions that already say the same."""
    proposed: list[Proposed] = field(default_factory=list)


def in_force(held: Held | None) -> Record | None:
    return held.record if held and not held.record.meta.withdrawn else None


def withdrawal(held: Held, import_id: str = "", party: str = "") -> Held:
    meta = Meta(market=held.record.meta.market, withdrawn=True, import_id=import_id, party=party)
    return Held(held.record.with_meta(meta), held.span)


def admitted(
    call: Call,
    items: Sequence[Record | Draft],
    faults: Sequence[Fault] = (),
    import_id: str = "",
    *,
    from_owner: bool = False,
    received_before: Container[tuple[str, str]] = (),
) -> list[Held]:
    """Records whose fields and references hold. A party's bear its name and their time of receipt.

    They are a party's if a participant sends them, or if the service has fetched them `from_owner`.
    """
    if from_party := from_owner or call.caller.confined:
        for kind in {item.kind if isinstance(item, Draft) else type(item) for item in items}:
            call.service.domain.authority_over(kind)
        items = [
            item
            if received_before and isinstance(item, Record) and item.identity in received_before
            else _stamped(item, call.received_at)
            for item in items
        ]
    records = admit(items, call.directory, faults, import_id)
    require_known_names(call.service.domain, records)
    held = []
    for record in records:
        span = record.span(call.directory.markets[record.meta.market].tz)
        party = party_stating(call, record.asset_code, span) if from_party else ""
        held.append(Held(record if record.meta.party == party else stated_by(record, party), span))
    return held


def stated_by(record: Record, party: str) -> Record:
    return record.with_meta(record.meta.but(party=party))


def _stamped(item: Record | Draft, received_at: datetime) -> Record | Draft:
    """Whatever a party states or leaves out, the time that counts is the server's."""
    names = item.kind.receipt_fields if isinstance(item, Draft) else item.receipt_fields
    if not names:
        return item
    stamps = dict.fromkeys(names, received_at)
    if not isinstance(item, Draft):
        return item.model_copy(update=stamps)
    fields = {name: value for name, value in item.fields.items() if plain_name(name) not in names}
    return replace(item, fields=Fields.like(item.fields, fields | stamps))


def plan(call: Call, records: Sequence[Held], received_before: Container[tuple[str, str]] = ()) -> Plan:
    """Decide what becomes of each record or withdrawal. From here to the commit, nobody else writes.

    Those `received_before` keep an earlier time of receipt, and are still judged by when they come now.
    """
    call.transaction.lock()
    stored = versions.latest(call.transaction, [held.record for held in records])
    planned, from_parties = Plan(), []
    for new in records:
        old = stored.get(new.record.identity)
        if new.record.meta.party:
            from_parties.append((old, new))
        elif (
            (current := in_force(old))
            and not new.record.meta.withdrawn
            and says_the_same(current, new.record)
        ):
            planned.unchanged.append(current)
        else:
            planned.replacements.append((old, new))
    if from_parties:
        _decide(call, from_parties, planned, received_before)
    return planned


def _decide(
    call: Call, sent: Sequence[Replacement], planned: Plan, received_before: Container[tuple[str, str]]
) -> None:
    submissions, not_owned = Submissions(call, [new.record for _, new in sent]), list[Fault]()
    for old, new in sent:
        record, party = new.record, new.record.meta.party
        authority = call.service.domain.authority_over(type(record))
        came_at = call.received_at if record.identity in received_before else _received_at(call, record)
        submission = submissions.of(record, party, came_at)
        try:
            decision = decide(authority, record, old.record if old else None, submission)
        except Denied as error:
            not_owned += error.faults
            continue
        if decision.stored:
            planned.replacements.append((old, Held(decision.stored, new.span)))
        if decision.proposed and decision.objection:
            bears_on = authority.bears_on(record, submission)
            planned.proposed.append(Proposed(old, decision.proposed, party, bears_on, decision.objection))
        if old and decision == Decision():
            planned.unchanged.append(old.record)
    if not_owned:
        raise Denied(not_owned)


def _received_at(call: Call, record: Record) -> datetime:
    """Live samples are stored well after they came."""
    stamps = [] if record.meta.withdrawn else [getattr(record, name) for name in record.receipt_fields]
    return next(filter(None, stamps), call.received_at)


def store(call: Call, replacements: Sequence[Replacement], *, decided: bool = False) -> None:
    """Append the versions, and refuse the whole write if the store would then contradict itself."""
    if call.caller.confined and not decided:
        raise AssertionError("a participant's write goes through `plan` and `proposing.carry_out`")
    for complete in call.service.completions:
        replacements = complete(call.transaction, replacements)
    versions.append(call.transaction, replacements)
    written = [new.record for _, new in replacements]
    faults = list(_overlaps(call, written))
    for check in call.service.checks if written else ():
        faults += check(call.transaction, written)
    if faults:
        raise Refused(dict.fromkeys(faults))


def write(call: Call, items: Sequence[Record | Draft]) -> list[Record]:
    """Store each as its key's next version, unless the stored one says the same. It gives those stored."""
    replacements = plan(call, admitted(call, items)).replacements
    store(call, replacements)
    return [new.record for _, new in replacements]


def _overlaps(call: Call, written: Sequence[Record]) -> Iterator[Fault]:
    dated: dict[type[Dated], dict[str, Dated]] = defaultdict(dict)
    # Asking a model for its class is slow, and a bulk write has few classes.
    dated_kinds = {kind for kind in set(map(type, written)) if issubclass(kind, Dated)}
    for record in written:
        if type(record) in dated_kinds and isinstance(record, Dated) and not record.meta.withdrawn:
            dated[type(record)][record.key] = record
    for kind, new in dated.items():
        # The asset of a timeline's records can differ, as when an agreed code passes to another point.
        about = (
            None
            if kind.asset_field not in kind.key_fields
            else [record.asset_code for record in new.values()]
        )
        yield from overlaps_among(
            versions.find(call.transaction, kind, Selection(assets=about)), new.values()
        )


def revise(transaction: Transaction, *records: Record, **changed: object) -> None:
    """Store the next versions of records that the service itself writes, read under the lock."""
    stored = versions.latest(transaction, records)
    replacements = []
    for record in records:
        old = stored[record.identity]
        new = validated(type(record), record.body() | changed).with_meta(Meta(market=record.meta.market))
        replacements.append((old, Held(new, old.span)))
    versions.append(transaction, replacements)
