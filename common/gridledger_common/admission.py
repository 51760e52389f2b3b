"""Turning drafts into records whose references hold. Every fault is reported at once."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC
from typing import Any

from gridledger_common.directory import Directory, Entry
from gridledger_common.errors import Fault, Place, Refused
from gridledger_common.fields import Ref
from gridledger_common.formats.format import Draft
from gridledger_common.formats.yaml_file import line_of
from gridledger_common.master.assets import Asset
from gridledger_common.master.markets import Market
from gridledger_common.models import Model, plain_name, shapes, validated
from gridledger_common.periods import Period
from gridledger_common.records import Meta, Record, references, referring_fields

_PLACEHOLDER = "unresolved"


def admit(
    items: Sequence[Record | Draft], directory: Directory, faults: Iterable[Fault] = ()
) -> list[Record]:
    """Records with the registry's own codes and with `meta.market` set. They may refer to one another."""
    found = list(faults)
    drafts = [item for item in items if isinstance(item, Draft)]
    ready = [item for item in items if isinstance(item, Record)]
    directory.add(ready)
    # Markets give the zone in which assets are read, and assets give it for all the rest.
    for stage in (Market, Asset, Record):
        batch = [draft for draft in drafts if _stage(draft.kind) is stage]
        directory.load(name for draft in batch for name in _names(draft.kind, draft.fields))
        if stage is Asset:
            # Assets may refer to one another by external codes, which a first reading makes known.
            directory.add(_each_parsed([each for each in batch if _has_external_codes(each)], directory, []))
        parsed = list(_each_parsed(batch, directory, found))
        directory.add(parsed)
        ready += parsed
    # A reference to a record that has a fault of its own is no second fault.
    broken = {_typed(draft.fields, "code") for draft in drafts if _stage(draft.kind) is not Record}
    broken -= {record.asset_code for record in ready if isinstance(record, Market | Asset)}
    directory.load(code for record in ready for _, _, code in references(record))
    records = []
    for record in ready:
        if broken.isdisjoint(code for _, _, code in references(record)):
            try:
                records.append(_resolved(record, directory))
            except Refused as error:
                found += error.faults
    records = _without_repeats(records, found)
    if found:
        raise Refused(sorted(found, key=lambda fault: (fault.place.sheet, fault.place.line or 0)))
    return records


def _stage(kind: type[Record]) -> type[Record]:
    return next(stage for stage in (Market, Asset, Record) if issubclass(kind, stage))


def _has_external_codes(draft: Draft) -> bool:
    return any(plain_name(name) == "external_codes" for name in draft.fields)


def _typed(fields: Mapping[str, Any], name: str) -> str:
    value = fields.get(name) or next((fields[key] for key in fields if plain_name(key) == name), None)
    return value.strip() if isinstance(value, str) else ""


def _names(model: type[Model], fields: Mapping[str, Any]) -> Iterator[str]:
    return (name for field in referring_fields(model) if (name := _typed(fields, field)))


def _each_parsed(drafts: list[Draft], directory: Directory, faults: list[Fault]) -> Iterator[Record]:
    for draft in drafts:
        try:
            yield _parsed(draft, directory)
        except Refused as error:
            faults += error.faults


def _parsed(draft: Draft, directory: Directory) -> Record:
    kind, fields = draft.kind, draft.fields
    if any(plain_name(name) == "meta" for name in fields):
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
    place = replace(draft.place, line=line_of(draft.fields) or draft.place.line)
    record = validated(kind, fields, place, zone)
    return record.model_copy(update={**external, "meta": Meta.at(place)})


def _resolved(record: Record, directory: Directory) -> Record:
    place = record.meta.place
    anchor = record.market if isinstance(record, Asset) else record.asset_code
    market = directory.market_of(anchor)
    span = record.span(market.tz if market else UTC)
    faults: list[Fault] = []
    codes = {}
    for field, ref, name in references(record):
        try:
            entry = _entry(name, ref, span, directory, place.at(field))
            if market and entry.market != market.code:
                raise Refused(f"{name} is in market {entry.market}, not {market.code}", place.at(field))
            codes[name] = entry.code
        except Refused as error:
            faults += error.faults
    if faults or market is None:
        raise Refused(faults or [Fault(f"the registry has no {anchor!r}", place)])
    try:
        record.check(market.tz)
    except ValueError as error:
        raise Refused(str(error), place) from None
    renamed = {name: code for name, code in codes.items() if name != code}
    record = _renamed(record, renamed) if renamed else record
    return record.with_meta(replace(record.meta, market=market.code))


def _entry(name: str, ref: Ref, span: Period, directory: Directory, place: Place) -> Entry:
    wanted = " or ".join(kind.replace("_", " ") for kind in ref.kinds) or "asset, party or market"
    named = directory.entries(name)
    entries = [entry for entry in named if not ref.kinds or entry.kind in ref.kinds]
    if not entries:
        other = f"; that is a {named[0].kind.replace('_', ' ')}" if named else ""
        raise Refused(f"the registry has no {wanted} {name!r}{other}", place)
    if len({entry.code for entry in entries}) > 1 or entries[0].code != name:
        entries = [entry for entry in entries if entry.period.overlaps(span)]
    codes = sorted({entry.code for entry in entries})
    if len(codes) != 1:
        meaning = f"stands for {' and '.join(codes)}" if codes else f"stands for no {wanted}"
        raise Refused(f"the external code {name!r} {meaning} {span}", place)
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
