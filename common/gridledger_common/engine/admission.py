"""Turning drafts into records whose references hold. Every fault is reported at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, tzinfo
from functools import cache
from typing import Any

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.fields import Ref
from gridledger_common.core.models import Model, plain_name, shapes, validated
from gridledger_common.core.records import Meta, Record, references, referring_fields
from gridledger_common.core.yaml_file import line_of
from gridledger_common.engine.reading.format import Draft
from gridledger_common.market.assets import Asset
from gridledger_common.market.directory import Directory, Entry
from gridledger_common.market.markets import Market

_PLACEHOLDER = "unresolved"


def admit(
    items: Sequence[Record | Draft], directory: Directory, faults: Iterable[Fault] = (), import_id: str = ""
) -> list[Record]:
    """Records with the registry's own codes and with `meta.market` set. They may refer to one another."""
    found = list(faults)
    unmade: list[tuple[Draft, set[str]]] = []
    drafts = [item for item in items if isinstance(item, Draft)]
    ready = [item for item in items if not isinstance(item, Draft)]
    directory.add(_named(ready))
    # Markets give the zone in which assets are read, and assets give it for all the rest.
    for stage in (Market, Asset, Record):
        batch = [draft for draft in drafts if _stage(draft.kind) is stage]
        directory.load(name for draft in batch for name in _names(draft.kind, draft.fields))
        if stage is Asset:
            # Assets may refer to one another by external codes, which a first reading makes known.
            directory.add(
                _each_parsed([draft for draft in batch if _has_external_codes(draft)], directory, [], [])
            )
        parsed = list(_each_parsed(batch, directory, found, unmade))
        directory.add(_named(parsed))
        ready += parsed
    # A reference to a record that has a fault of its own is no second fault.
    broken = {_typed(draft.fields, "code") for draft in drafts if _stage(draft.kind) is not Record}
    broken -= {record.asset_code for record in _named(ready)} if broken else set()
    found += [fault for draft, failed in unmade for fault in _unknown_names(draft, failed, directory, broken)]
    referring = [(record, list(references(record))) for record in ready]
    directory.load(code for _, named in referring for _, _, code in named)
    records = []
    for record, named in referring:
        if not broken or broken.isdisjoint(code for _, _, code in named):
            try:
                records.append(_resolved(record, named, directory, import_id))
            except Refused as error:
                found += error.faults
    records = _without_repeats(records, found)
    if found:
        raise Refused(sorted(found, key=lambda fault: (fault.place.sheet, fault.place.line or 0)))
    return records


def _named(records: Iterable[Record]) -> list[Record]:
    """The markets and assets among some records."""
    return [record for record in records if _stage(type(record)) is not Record]


@cache
def _stage(kind: type[Record]) -> type[Record]:
    return next(stage for stage in (Market, Asset, Record) if issubclass(kind, stage))


def _has_external_codes(draft: Draft) -> bool:
    return any(plain_name(name) == "external_codes" for name in draft.fields)


def _typed(fields: Mapping[str, Any], name: str) -> str:
    value = fields.get(name) or next((fields[key] for key in fields if plain_name(key) == name), None)
    return value.strip() if isinstance(value, str) else ""


def _names(model: type[Model], fields: Mapping[str, Any]) -> Iterator[str]:
    return (name for field in referring_fields(model) if (name := _typed(fields, field)))


def _each_parsed(
    drafts: list[Draft], directory: Directory, faults: list[Fault], unmade: list[tuple[Draft, set[str]]]
) -> Iterator[Record]:
    """`unmade` gets each draft that makes no record, with its fields that have a fault."""
    for draft in drafts:
        try:
            record = _parsed(draft, directory)
        except Refused as error:
            # A rule about several fields cannot be judged while one of them is unread.
            untold = {draft.place.field, *draft.unread} if draft.unread else set()
            faults += [fault for fault in error.faults if fault.place.field not in untold]
            failed = {fault.place.field for fault in error.faults}
        else:
            if not draft.unread:
                yield record
                continue
            failed = set()
        unmade.append((draft, failed))


def _unknown_names(draft: Draft, failed: set[str], directory: Directory, broken: set[str]) -> Iterator[Fault]:
    """A draft that makes no record may also name what does not exist."""
    for field in referring_fields(draft.kind):
        shape, name = shapes(draft.kind)[field], _typed(draft.fields, field)
        is_plain = shape.container == "one" and field not in failed and name not in broken
        if shape.ref and name and is_plain and not directory.entries(name):
            yield Fault(f"the registry has no {_wanted(shape.ref)} {name!r}", draft.place.at(field))


def _wanted(ref: Ref) -> str:
    return " or ".join(kind.replace("_", " ") for kind in ref.kinds) or "asset, party or market"


def _parsed(draft: Draft, directory: Directory) -> Record:
    kind, fields = draft.kind, draft.fields
    if "meta" in fields or any(plain_name(name) == "meta" for name in fields.keys() - shapes(kind).keys()):
        raise Refused("meta is set by the service, not by a file", draft.place.at("meta"))
    anchor = _typed(fields, "market" if issubclass(kind, Asset) else kind.asset_field)
    # With an unknown asset the reference check reports the cause, so any zone will do until then.
    zone = draft.zone or (directory.zone_of(anchor) if kind is not Market else None) or UTC
    # Another system's code need not look like one of ours, so it stays out of validation.
    external = {
        field: name
        for field in referring_fields(kind)
        if shapes(kind)[field].container == "one" and (name := _typed(fields, field))
        if any(entry.code != name for entry in directory.entries(name))
    }
    if external:
        fields = {name: _PLACEHOLDER if plain_name(name) in external else fields[name] for name in fields}
    place = replace(draft.place, line=line) if (line := line_of(draft.fields)) else draft.place
    record = validated(kind, fields, place, zone).with_meta(Meta.at(place))
    return record.model_copy(update=external) if external else record


def _resolved(
    record: Record, named: Iterable[tuple[str, Ref, str]], directory: Directory, import_id: str
) -> Record:
    anchor = getattr(record, "market" if _stage(type(record)) is Asset else record.asset_field)
    market = directory.market_of(anchor)
    zone = market.tz if market else UTC
    faults: list[Fault] = []
    renamed = {}
    for field, ref, name in named:
        try:
            entry = _entry(name, ref, record, zone, directory)
            if market and entry.market != market.code:
                raise ValueError(f"{name} is in market {entry.market}, not {market.code}")
        except ValueError as error:
            faults.append(Fault(str(error), record.meta.place.at(field)))
        else:
            if entry.code != name:
                renamed[name] = entry.code
    if faults or market is None:
        raise Refused(faults or [Fault(f"the registry has no {anchor!r}", record.meta.place)])
    try:
        record.check(zone)
    except ValueError as error:
        raise Refused(str(error), record.meta.place) from None
    record = _renamed(record, renamed) if renamed else record
    return record.with_meta(record.meta.but(market=market.code, import_id=import_id or record.meta.import_id))


def _entry(name: str, ref: Ref, record: Record, zone: tzinfo, directory: Directory) -> Entry:
    named = directory.entries(name)
    entries = [entry for entry in named if not ref.kinds or entry.kind in ref.kinds]
    if entries and entries[0].code == name:
        return entries[0]
    wanted = _wanted(ref)
    if not entries:
        other = f"; that is a {named[0].kind.replace('_', ' ')}" if named else ""
        raise ValueError(f"the registry has no {wanted} {name!r}{other}")
    span = record.span(zone)
    entries = [entry for entry in entries if entry.period.overlaps(span)]
    codes = sorted({entry.code for entry in entries})
    if len(codes) != 1:
        meaning = f"stands for {' and '.join(codes)}" if codes else f"stands for no {wanted}"
        raise ValueError(f"the external code {name!r} {meaning} {span}")
    return entries[0]


def _renamed(model: Any, codes: Mapping[str, str]) -> Any:
    if isinstance(model, tuple):
        return tuple(_renamed(item, codes) for item in model)
    if not isinstance(model, Model):
        return codes.get(model, model)
    changed = {name: _renamed(getattr(model, name), codes) for name in referring_fields(type(model))}
    return model.model_copy(update=changed)


def says_the_same(one: Record, other: Record) -> bool:
    return one.body() == other.body() and getattr(one, "block", None) == getattr(other, "block", None)


def _without_repeats(records: list[Record], faults: list[Fault]) -> list[Record]:
    """A record given twice alike counts once. Given twice with other values, it is a fault."""
    first: dict[tuple[str, str], Record] = {}
    for record in records:
        earlier = first.setdefault(record.identity, record)
        if earlier is not record and not says_the_same(earlier, record):
            where = f" on line {earlier.meta.line}" if earlier.meta.line else ""
            cause = f"{record.kind_name} {record.key} is already given{where}, with other values"
            faults.append(Fault(cause, record.meta.place))
    return list(first.values())
