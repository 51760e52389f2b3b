"""What publishing a run would do: who gains, which inputs changed, and who changed them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import Conflict
from gridledger_common.core.periods import instant_text
from gridledger_common.core.quantities import quantity_text
from gridledger_common.core.records import Record
from gridledger_common.engine.admission import says_the_same
from gridledger_common.engine.lines import FigureLine, number_in
from gridledger_common.ledger.inputs import imports
from gridledger_common.ledger.results import comparing, living, runs, staleness
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements.drafts import Draft, drafts_of
from gridledger_common.ledger.statements.payable import Share
from gridledger_common.store import run_parts, tables, versions

MOST_LINES_LISTED = 200


def preview(call: Call, run_id: str) -> dict[str, Any]:
    living.bring_up_to_date(call.service, staleness.behind_run(run_id))
    run, transaction = runs.load(call, run_id), call.transaction
    if transaction.execute(sa.select(tables.statements.c.id).filter_by(run=run_id)).first():
        raise Conflict(f"{run_id} is published already")
    parts = run_parts.summaries(transaction, run_id)
    drafts = drafts_of(call, run, parts)
    parties, listed, changed = [], list[FigureLine](), set[str]()
    for party, draft in drafts.items():
        subjects, count = set(), 0
        for line in draft.changed_lines(call, run):
            subjects.add(line.subject)
            count += 1
            if draft.earlier and (line.sign or line.old_sign) and len(listed) < MOST_LINES_LISTED:
                listed.append(line)
        changed |= subjects
        parties.append(
            {
                "party": party,
                "replaces": [statement.id for statement in draft.earlier],
                "changed_count": count,
                "gains": list(_gains(call, draft, sorted(subjects))),
                "illustrative_subjects": draft.share.terms.illustrative_subjects,
                "paid_elsewhere": draft.share.terms.paid_elsewhere,
            }
        )
    earlier = [statement for draft in drafts.values() for statement in draft.earlier]
    return {
        "changes_nothing": all(draft.repeats(run) for draft in drafts.values()),
        "parties": parties,
        "lines": [line._asdict() for line in listed],
        **(_causes(call, run, {part.subject for part in parts}, earlier, changed) if earlier else {}),
    }


def _gains(call: Call, draft: Draft, subjects: Sequence[str]) -> Iterator[dict[str, Any]]:
    """For each figure with a sign: what the party is paid, less what it is charged, new less old."""
    gains: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    unknown: dict[tuple[str, str], set[str]] = defaultdict(set)
    sides = [(1, draft.share), *((-1, Share.of(statement)) for statement in draft.earlier)]
    for subject in subjects:
        for direction, share in sides:
            for line in share.lines(call.transaction, subject):
                if line.sign:
                    number = number_in(line)
                    gains[line.name, line.unit] += direction * line.sign * (number or 0)
                    if number is None:
                        unknown[line.name, line.unit].add(line.key)
    for (name, unit), gain in gains.items():
        unknown_count = len(unknown[name, unit])
        yield {"name": name, "unit": unit, "gain": quantity_text(gain), "unknown_count": unknown_count}


def _causes(
    call: Call, run: sa.Row[Any], held: Collection[str], earlier: Sequence[sa.Row[Any]], changed: set[str]
) -> dict[str, Any]:
    old_runs: dict[str, set[str]] = defaultdict(set)
    for statement in earlier:
        for subject in statement.subjects:
            old_runs[subject].add(statement.run)
    found: dict[tuple[str, str], tuple[Record | None, Record]] = {}
    gone: dict[tuple[str, str], Record] = {}
    for subject in sorted(changed):
        old = [
            record for old_run in old_runs[subject] for record in runs.pinned_inputs(call, old_run, subject)
        ]
        # Where two earlier runs read a record, the older version shows every change since.
        old.sort(key=lambda record: record.meta.version or 0, reverse=True)
        before = {record.identity: record for record in old}
        for record in runs.pinned_inputs(call, run.id, subject) if subject in held else ():
            previous = before.pop(record.identity, None)
            if previous is None or not says_the_same(previous, record):
                found[record.identity] = previous, record
        gone |= before
    pairs: list[tuple[Record | None, Record | None]] = [
        *((record, None) for identity, record in gone.items() if identity not in found),
        *sorted(found.values(), key=lambda pair: pair[0] is None),
    ]
    old_settings = {
        setting
        for old_run in {statement.run for statement in earlier}
        for setting in comparing.settings_used(call, old_run, changed)
    }
    releases = ", ".join(sorted({statement.release for statement in earlier}))
    return {
        "inputs": [_input(call, run, *pair) for pair in islice(pairs, imports.MOST_CHANGES_LISTED)],
        "input_count": len(pairs),
        "settings": list(
            comparing.changed_settings(old_settings, comparing.settings_used(call, run.id, changed))
        ),
        "release": None
        if releases == run.release
        else {"field": "release", "old": releases, "new": run.release},
    }


def _input(call: Call, run: sa.Row[Any], old: Record | None, new: Record | None) -> Mapping[str, Any]:
    record = new or old
    assert record is not None
    service = call.service.source_of(type(record))
    if new:
        change = imports.change_of(old, new)
    else:
        change = {"kind": record.kind_name, "key": record.key, "action": "removed", "market": run.market}
    # A run keeps only the version that it read of another service's record.
    edits = [new] if new else []
    if service == call.service.name:
        columns = tables.versions.c
        since = columns.version > ((old.meta.version or 0) if old else 0)
        stored = versions.versions_of(
            call.transaction, [record], since, columns.revision <= run.pins[service]
        )
        edits = [held.record for held in stored]
    return {
        "change": change,
        "service": service,
        "edits": [
            {"author": meta.author, "recorded_at": instant_text(meta.recorded_at), "reason": meta.reason}
            for meta in (edit.meta for edit in edits)
            if meta.recorded_at
        ],
    }
