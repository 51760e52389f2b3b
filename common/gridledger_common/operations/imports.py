"""Imports: a file is read whole, checked whole, stored whole and kept as received."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from gridledger_common.domain import named
from gridledger_common.errors import Fault, NotFound, Place, Refused
from gridledger_common.formats.format import Format, Known, Reading
from gridledger_common.formats.options import format_options
from gridledger_common.formats.text import InputFile
from gridledger_common.operations import work, writing
from gridledger_common.operations.service import Call
from gridledger_common.operations.sources import LatestSource
from gridledger_common.own_records import ImportProfile
from gridledger_common.records import Record
from gridledger_common.store import kept_files, versions
from gridledger_common.store.database import new_id
from gridledger_common.store.versions import Held, Selection

MOST_CHANGES_LISTED = 200
MOST_FIELDS_LISTED = 50
MOST_WARNINGS_KEPT = 1000


@dataclass(frozen=True)
class Upload:
    file: InputFile
    format: str = ""
    options: Mapping[str, str] = field(default_factory=dict)
    profile: str = ""
    dry_run: bool = False
    reason: str = ""
    sha256: str = ""
    """Of the file, if that is known already."""
    anew: bool = False
    """It is an import of its own, even if the same file is in already."""


def create(call: Call, upload: Upload) -> dict[str, Any]:
    file, transaction = upload.file, call.transaction
    format, options = _format_and_options(call, upload)
    checked = format_options(format.options, options)
    sha256 = upload.sha256 or hashlib.sha256(file.content).hexdigest()
    fingerprint = hashlib.sha256(
        json.dumps([sha256, format.name, checked.model_dump(mode="json")], sort_keys=True).encode()
    ).hexdigest()
    import_id = new_id("import")
    if upload.anew:
        fingerprint = import_id
    if earlier := kept_files.with_fingerprint(transaction, call.caller, fingerprint):
        return earlier | {"repeated": True, "dry_run": upload.dry_run}
    with nullcontext() if upload.dry_run else kept_files.kept_meanwhile(transaction, sha256, file.content):
        reading = format.read(file, checked, Known(call.directory, LatestSource(call), transaction.now))
        records = writing.admitted(call, reading.records, reading.faults, import_id)
        if not records and not reading.findings:
            raise Refused([Fault("the file holds no records", file.place()), *reading.warnings])

    call.because(upload.reason or f"import of {file.name}")
    planned = writing.plan(call, records)
    # A twin upload may have committed while this one was being read.
    if earlier := kept_files.with_fingerprint(transaction, call.caller, fingerprint):
        return earlier | {"repeated": True, "dry_run": upload.dry_run}
    writing.store(call, planned.replacements)
    _raise_findings(call, reading)
    changed = sum(writing.in_force(old) is not None for old, _ in planned.replacements)
    warnings = [*reading.warnings, *(Fault(each.message, file.place()) for each in reading.findings)]
    summary = {
        "file_name": file.name,
        "sha256": sha256,
        "size_bytes": len(file.content),
        "format": format.name,
        "options": options,
        "added": len(planned.replacements) - changed,
        "changed": changed,
        "unchanged": len(planned.unchanged),
        "changes": [
            change_of(writing.in_force(old), new.record)
            for old, new in planned.replacements[:MOST_CHANGES_LISTED]
        ],
        "warnings": [each.as_json() for each in warnings[:MOST_WARNINGS_KEPT]],
    }
    if upload.dry_run:
        transaction.discarded = True
        return summary | {"dry_run": True}
    confirmed = [record.meta.version or 0 for record in planned.unchanged]
    kept_files.keep(transaction, call.caller, import_id, file, fingerprint, summary, confirmed)
    transaction.note(f"{import_id} of {file.name}: {summary['added']} added, {changed} changed")
    return kept_files.get(transaction, call.caller, import_id)


def _format_and_options(call: Call, upload: Upload) -> tuple[Format[Any], dict[str, str]]:
    formats = call.service.domain.all_formats()
    name, options = upload.format, dict(upload.options)
    if upload.profile:
        profile = _profile(call, upload.profile)
        name, options = name or profile.format, profile.options | options
    if name:
        return named("format", name, formats), options
    return next(each for each in formats if each.recognises(upload.file)), options


def _profile(call: Call, name: str) -> ImportProfile:
    visible = versions.find(call.transaction, ImportProfile, Selection(caller=call.caller))
    found = [each for each in visible if name in (each.name, each.key)]
    found = [each for each in found if each.owner in call.caller.parties] or found
    if not found:
        raise NotFound(f"there is no import profile {name!r}", Place(field="profile"))
    if len(found) > 1:
        raise Refused(f"say which: {' or '.join(each.key for each in found)}", Place(field="profile"))
    return found[0]


def _raise_findings(call: Call, reading: Reading) -> None:
    items = [
        item
        for finding in reading.findings
        if (market := call.directory.market_of(finding.asset))
        and call.caller.may_change(finding.asset, finding.period)
        for item in work.items_for([finding], market)
    ]
    work.raise_items(call.transaction, items)


def change_of(before: Record | None, record: Record) -> dict[str, Any]:
    return {
        "kind": record.kind_name,
        "key": record.key,
        "action": "changed" if before else "added",
        "line": record.meta.line,
        "market": record.meta.market,
        "fields": list(islice(_field_changes(before, record), MOST_FIELDS_LISTED)),
    }


def _field_changes(old: Record | None, new: Record) -> Iterator[dict[str, str | None]]:
    # A new series is one field. Value by value, listing it would cost more than storing the file.
    before, after = (
        (_flat(old.body()), _flat(new.body())) if old else ({}, _flat(json.loads(new.stored_json())))
    )
    for name in before | after:
        if before.get(name) != after.get(name):
            yield {"field": name, "old": before.get(name), "new": after.get(name)}


def _flat(value: Any, path: str = "") -> dict[str, str]:
    if isinstance(value, dict):
        parts = [(f"{path}.{name}".lstrip("."), each) for name, each in value.items()]
    elif isinstance(value, list):
        parts = [(f"{path}[{index}]", each) for index, each in enumerate(value)]
    else:
        return {} if value is None else {path: value if isinstance(value, str) else json.dumps(value)}
    return {name: text for inner, each in parts for name, text in _flat(each, inner).items()}


def withdraw(call: Call, import_id: str, reason: str) -> dict[str, Any]:
    """Put each record that still rests on the import back to what it would be without it."""
    transaction = call.transaction
    call.because(reason, "a withdrawal")
    transaction.lock()
    if not kept_files.get(transaction, call.caller, import_id)["withdrawn"]:
        kept_files.mark_withdrawn(transaction, import_id)
        current = kept_files.resting_on(transaction, call.service.domain.kept_kinds(), import_id)
        writing.require_ownership(call, current)
        writing.store(call, list(_undone(call, current, import_id)))
        transaction.note(f"withdrew {import_id}")
    return kept_files.get(transaction, call.caller, import_id)


def _undone(call: Call, current: Sequence[Held], import_id: str) -> Iterator[writing.Replacement]:
    standing = kept_files.last_standing(call.transaction, [held.record for held in current])
    for held in current:
        earlier = standing.get(held.record.identity)
        if earlier is None or earlier.record.meta.withdrawn:
            yield held, writing.withdrawal(held, import_id)
        elif earlier.record.meta.version != held.record.meta.version:
            yield held, earlier


def template(call: Call, format_name: str, options: Mapping[str, str]) -> InputFile:
    format = named("format", format_name, call.service.domain.all_formats())
    return format.template(format_options(format.options, options))
