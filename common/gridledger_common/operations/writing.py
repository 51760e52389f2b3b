"""The one way in which records are written: rights, receipts, versions, then the store's own checks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gridledger_common.admission import admit, says_the_same
from gridledger_common.domain import named
from gridledger_common.errors import Denied, Fault, Refused
from gridledger_common.formats.format import Draft
from gridledger_common.formats.options import check_some_options
from gridledger_common.formats.yaml_file import Fields
from gridledger_common.master.assets import Dated, overlaps_among
from gridledger_common.models import plain_name, shapes, validated
from gridledger_common.operations.service import Call
from gridledger_common.own_records import ImportProfile
from gridledger_common.records import Meta, Record
from gridledger_common.settings import SettingValue
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Held, Selection

Replacement = tuple[Held | None, Held]


@dataclass
class Plan:
    """What storing some records would do."""

    replacements: list[Replacement] = field(default_factory=list)
    unchanged: list[Record] = field(default_factory=list)
    """The stored versions that already say the same."""


def in_force(held: Held | None) -> Record | None:
    return held.record if held and not held.record.meta.withdrawn else None


def withdrawal(held: Held, import_id: str = "") -> Held:
    meta = Meta(market=held.record.meta.market, withdrawn=True, import_id=import_id)
    return Held(held.record.with_meta(meta), held.span)


def admitted(
    call: Call, items: Sequence[Record | Draft], faults: Sequence[Fault] = (), import_id: str = ""
) -> list[Held]:
    """Records whose fields and references hold, and that the caller may write."""
    if call.caller.confined:
        for item in items:
            kind = item.kind if isinstance(item, Draft) else type(item)
            if not kind.participants_submit:
                raise Denied(f"only an operator writes {kind.plural}")
        items = [
            _received_now(call, item) if isinstance(item, Draft) else _stamped(call, item) for item in items
        ]
    records = admit(items, call.directory, faults, import_id)
    checked_here = (each for each in records if type(each) in (SettingValue, ImportProfile))
    if found := [fault for record in checked_here for fault in _own_faults(call, record)]:
        raise Refused(found)
    held = [Held(record, record.span(call.directory.markets[record.meta.market].tz)) for record in records]
    require_ownership(call, held)
    return held


def _received_now(call: Call, draft: Draft) -> Draft:
    if not draft.kind.receipt_fields:
        return draft
    # Whatever a participant states, the time that counts is the server's.
    fields = {
        name: value
        for name, value in draft.fields.items()
        if plain_name(name) not in draft.kind.receipt_fields
    }
    stamped = [
        name
        for name in draft.kind.receipt_fields
        if shapes(draft.kind)[name].required or _states(draft, name)
    ]
    return replace(
        draft, fields=Fields.like(draft.fields, fields | dict.fromkeys(stamped, call.transaction.now))
    )


def _stamped(call: Call, record: Record) -> Record:
    """A reader's options can state a time of receipt too."""
    stated = [name for name in record.receipt_fields if getattr(record, name)]
    return record.model_copy(update=dict.fromkeys(stated, call.transaction.now)) if stated else record


def _states(draft: Draft, name: str) -> bool:
    return any(plain_name(written) == name and value for written, value in draft.fields.items())


def _own_faults(call: Call, record: Record) -> Iterator[Fault]:
    domain, place = call.service.domain, record.meta.place
    try:
        if isinstance(record, SettingValue):
            domain.setting(record.name).parse(record.value)
        elif isinstance(record, ImportProfile):
            check_some_options(named("format", record.format, domain.all_formats()).options, record.options)
    except Refused as error:
        yield from (Fault(str(fault), place) for fault in error.faults)


def require_ownership(call: Call, records: Sequence[Held]) -> None:
    foreign = [
        Fault(
            f"your party did not own {held.record.asset_code} for all the time {held.span}",
            held.record.meta.place,
        )
        for held in records
        if not call.caller.may_change(held.record.asset_code, held.span)
    ]
    if foreign:
        raise Denied(foreign)


def plan(call: Call, records: Sequence[Held]) -> Plan:
    """Compare records with what is stored. From here to the commit, nobody else writes."""
    call.transaction.lock()
    stored = versions.latest(call.transaction, [held.record for held in records])
    planned = Plan()
    for new in records:
        old = stored.get(new.record.identity)
        current = in_force(old)
        if current and says_the_same(current, _as_received_before(call, current, new.record)):
            planned.unchanged.append(current)
        else:
            planned.replacements.append((old, new))
    # A key can outlive an owner, so the version that is replaced must be the caller's too.
    for old, new in planned.replacements:
        if old and in_force(old) and not call.caller.may_change(old.record.asset_code, old.span):
            raise Denied(
                f"{new.record.key} is taken by a record that is not your party's", new.record.meta.place
            )
        current = in_force(old)
        if current and current.amended_by and call.caller.confined and _is_received(current):
            cause = f"a change to {current.key} would lose its time of receipt; send {current.amended_by}"
            raise Refused(cause, new.record.meta.place)
    return planned


def _is_received(record: Record) -> bool:
    return any(getattr(record, name) for name in record.receipt_fields)


def _as_received_before(call: Call, current: Record, new: Record) -> Record:
    """A participant who sends the same again keeps the first time of receipt."""
    if not call.caller.confined or not new.receipt_fields:
        return new
    earlier: Mapping[str, object] = {name: getattr(current, name) for name in new.receipt_fields}
    return new.model_copy(update={name: at for name, at in earlier.items() if at and getattr(new, name)})


def store(call: Call, replacements: Sequence[Replacement]) -> None:
    """Append the versions, and refuse the whole write if the store would then contradict itself."""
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
            None if kind.asset_field not in kind.key_fields else [each.asset_code for each in new.values()]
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
