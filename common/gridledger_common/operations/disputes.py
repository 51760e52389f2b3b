"""Disputes: a party contests a line, the operator decides, and a corrected statement settles it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.calculation import FigureRow
from gridledger_common.errors import Conflict, Denied, Fault, NotFound, Place, Refused, parsed
from gridledger_common.explanation import value_text
from gridledger_common.formats.claims import ClaimOptions, read_claims
from gridledger_common.formats.options import format_options
from gridledger_common.formats.text import InputFile
from gridledger_common.models import validated
from gridledger_common.operations import documents, records, runs, statements, writing
from gridledger_common.operations.service import Call
from gridledger_common.own_records import Dispute, Ruling
from gridledger_common.periods import Period, parse_instant
from gridledger_common.records import Meta
from gridledger_common.store import run_parts, tables, versions
from gridledger_common.store.database import new_id
from gridledger_common.store.versions import Held, Selection

UNSETTLED = ("open", "upheld")
MOST_IMPORTED = 1000


@dataclass(frozen=True)
class Objection:
    """What a party says of one line."""

    figure: str
    claimed: str | None
    reason: str
    documents: Sequence[str] = ()
    until: str | None = None
    received_at: str | None = None


def _get(call: Call, dispute_id: str) -> Dispute:
    return records.get(call, Dispute, records.Question(key=dispute_id))


class _Contested:
    """The lines of a run that the caller may see, or those of one of its statements."""

    def __init__(self, call: Call, statement_id: str, run_id: str) -> None:
        if bool(statement_id) == bool(run_id):
            raise Refused("give either a statement or a run", Place(field="statement"))
        named = statements.load(call, statement_id) if statement_id else None
        self.name = statement_id or run_id
        self.run = runs.load(call, named.run if named else run_id)
        self.zone = ZoneInfo(self.run.zone)
        self._call, self._party = call, named.party if named else ""
        self._by_subject: dict[str, dict[str, FigureRow]] = {}

    def line(self, key: str) -> FigureRow:
        subject = key.partition("/")[0]
        if key not in self._lines_of(subject):
            raise NotFound(f"{self.name} has no line {key!r}", Place(field="figure"))
        return self._lines_of(subject)[key]

    def _lines_of(self, subject: str) -> dict[str, FigureRow]:
        if subject not in self._by_subject:
            call, run_id = self._call, self.run.id
            known = run_parts.subjects_of(call.transaction, run_id, call.caller, [subject])
            figures = runs.stored_figures(call, run_id, subject, self._party) if known else []
            self._by_subject[subject] = {each.key: each for each in figures}
        return self._by_subject[subject]

    def lines_from(self, first: FigureRow, period: Period) -> list[FigureRow]:
        """The lines of the same figure and party that start within a period."""
        return [
            each
            for each in self._lines_of(first.subject).values()
            if (each.name, each.of, each.party) == (first.name, first.of, first.party)
            and parse_instant(each.start) in period
        ]

    def statement_of(self, party: str) -> str | None:
        columns = tables.statements.c
        own = sa.select(columns.id, columns.in_force).filter_by(run=self.run.id, party=party)
        statement = self._call.transaction.execute(own).first()
        if statement and not statement.in_force:
            raise Conflict(f"{statement.id} has been replaced; dispute the statement that is in force")
        return statement.id if statement else None


def open_dispute(call: Call, statement_id: str, run_id: str, objection: Objection) -> Dispute:
    call.because(objection.reason, "a dispute")
    documents.require(call, objection.documents)
    call.transaction.lock()
    dispute = _drafted(call, _Contested(call, statement_id, run_id), objection)
    for other in _rivals(call, dispute):
        raise Conflict(f"{other.id} is already about this line")
    return _opened(call, dispute)


def import_disputes(
    call: Call, statement_id: str, run_id: str, file: InputFile, reason: str, options: Mapping[str, str]
) -> list[Dispute]:
    """One for each row that differs from its line, all or none. A row that is sent again opens no second."""
    call.because(reason)
    contested = _Contested(call, statement_id, run_id)
    claims = read_claims(file, format_options(ClaimOptions, options), contested.zone)
    call.transaction.lock()
    found: list[Dispute] = []
    faults: list[Fault] = []
    for claim in claims:
        try:
            if _agrees(claim.value, contested.line(claim.key).value):
                continue
            if len(found) >= MOST_IMPORTED:
                raise Refused(f"a file opens at most {MOST_IMPORTED:,} disputes")
            if not (grounds := claim.reason or reason.strip()):
                raise Refused("a dispute needs a reason; give one for the file, or a column `reason`")
            dispute = _drafted(call, contested, Objection(claim.key, value_text(claim.value), grounds))
            rival = next(iter(_rivals(call, dispute)), None)
            if rival and rival.claimed != dispute.claimed:
                raise Conflict(f"{rival.id} is already about this line")
            meta = replace(Meta.at(file.place(claim.line)), market=dispute.meta.market)
            found.append(rival or _opened(call, dispute.with_meta(meta)))
        except (Conflict, NotFound, Refused) as error:
            faults += [Fault(each.message, file.place(claim.line)) for each in error.faults]
    if faults:
        raise Refused(faults)
    return found


def _agrees(claimed: Decimal | str | None, computed: str | None) -> bool:
    return (value_text(claimed) or "").lower() == (computed or "").lower()


def _drafted(call: Call, contested: _Contested, objection: Objection) -> Dispute:
    run, figure, now = contested.run, contested.line(objection.figure), call.received_at
    statement = contested.statement_of(figure.party)
    is_verdict = figure.name in call.service.domain.calculation(run.calculation).appealable
    if not statement and not is_verdict:
        raise Conflict(f"{run.id} is not published, and until then only a verdict can be contested")
    start, end = parse_instant(figure.start), parse_instant(figure.end)
    if objection.until:
        until = parsed("until", parse_instant, objection.until, contested.zone)
        if not is_verdict or until < end:
            raise Refused("only a verdict takes it, and not before the line's end", Place(field="until"))
        end = max(parse_instant(each.end) for each in contested.lines_from(figure, Period(start, until)))
    if is_verdict and end > run.created_at:
        raise Conflict(f"{run.id} was made before the period ended, so it has no verdict to contest")
    received_at = now
    if objection.received_at:
        if call.caller.confined:
            raise Denied("only an operator states a time of receipt", Place(field="received_at"))
        received_at = parsed("received_at", parse_instant, objection.received_at, contested.zone)
        if received_at > now:
            raise Refused("it lies in the future", Place(field="received_at"))
    fields = {
        "id": new_id("dispute"),
        **{name: getattr(figure, name) for name in ("party", "subject", "name", "of")},
        "calculation": run.calculation,
        "start": start,
        "end": end,
        "run": run.id,
        "statement": statement,
        "figure": figure.key,
        "computed": figure.value,
        "claimed": objection.claimed,
        "reason": objection.reason,
        "documents": list(objection.documents),
        "opened_by": call.caller.name,
        "received_at": received_at,
    }
    return validated(Dispute, fields).with_meta(Meta(market=run.market))


def _rivals(call: Call, dispute: Dispute) -> list[Dispute]:
    same = {name: getattr(dispute, name) for name in ("calculation", "subject", "name")}
    selection = Selection(assets=[dispute.party], period=dispute.period, where=same)
    found = versions.find(call.transaction, Dispute, selection)
    return [each for each in found if each.of == dispute.of and each.state in UNSETTLED]


def _opened(call: Call, dispute: Dispute) -> Dispute:
    versions.append(call.transaction, [(None, Held(dispute, dispute.period))])
    call.transaction.note(f"{dispute.party} opened {dispute.id} on {dispute.figure}")
    return _get(call, dispute.id)


def decide(call: Call, dispute_id: str, decision: str, reason: str, value: str | None) -> Dispute:
    if decision not in ("upheld", "rejected"):
        raise Refused("give upheld or rejected", Place(field="decision"))
    dispute = _undecided(call, dispute_id, reason)
    choices = call.service.domain.calculation(dispute.calculation).appealable.get(dispute.name)
    if decision == "upheld" and choices:
        _rule(call, dispute, value or dispute.claimed or "", choices, reason)
    elif value:
        raise Refused(f"{dispute.name} cannot be set by a decision; correct its inputs", Place(field="value"))
    return _ended(call, dispute, decision, reason)


def _rule(call: Call, dispute: Dispute, value: str, choices: Sequence[str], reason: str) -> None:
    """An overturned verdict is an input of every later run, which makes the present one stale."""
    if value not in choices or value == dispute.computed:
        others = " or ".join(each for each in choices if each != dispute.computed)
        raise Refused(f"say what {dispute.name} becomes: {others}", Place(field="value"))
    contested = _Contested(call, "", dispute.run)
    shared = dispute.model_dump(include={"calculation", "subject", "name", "of"})
    grounds = {"value": value, "dispute": dispute.id, "reason": reason}
    rulings = [
        validated(Ruling, {**shared, **grounds, "start": line.start, "end": line.end}).with_meta(
            Meta(market=dispute.meta.market)
        )
        for line in contested.lines_from(contested.line(dispute.figure), dispute.period)
        if line.value != value
    ]
    earlier = versions.latest(call.transaction, rulings)
    versions.append(
        call.transaction, [(earlier.get(each.identity), Held(each, each.period)) for each in rulings]
    )


def withdraw(call: Call, dispute_id: str, reason: str) -> Dispute:
    return _ended(call, _undecided(call, dispute_id, reason), "withdrawn", reason)


def _undecided(call: Call, dispute_id: str, reason: str) -> Dispute:
    call.because(reason, "a decision")
    call.transaction.lock()
    if (dispute := _get(call, dispute_id)).state != "open":
        raise Conflict(f"{dispute_id} is already {dispute.state}")
    return dispute


def _ended(call: Call, dispute: Dispute, state: str, reason: str) -> Dispute:
    settled_at = None if state in UNSETTLED else call.transaction.now
    decided = {"decided_by": call.caller.name, "decision": reason, "settled_at": settled_at}
    writing.revise(call.transaction, dispute, state=state, **decided)
    call.transaction.note(f"{dispute.id} is {state}")
    return _get(call, dispute.id)


def settle(call: Call, run: sa.Row[Any], issued: Mapping[str, str]) -> None:
    """An upheld dispute is settled by the first statement in which its line is different."""
    period = Period(run.starts_at, run.ends_at)
    upheld = Selection(run.market, period=period, where={"state": "upheld", "calculation": run.calculation})
    for dispute in versions.find(call.transaction, Dispute, upheld):
        if dispute.party in issued and run_parts.subjects_of(
            call.transaction, run.id, call.caller, [dispute.subject]
        ):
            now = {
                each.key: each.value
                for each in runs.stored_figures(call, run.id, dispute.subject, dispute.party)
            }
            if dispute.figure not in now or now[dispute.figure] != dispute.computed:
                corrected = {"corrected_by": issued[dispute.party], "settled_at": call.transaction.now}
                writing.revise(call.transaction, dispute, state="corrected", **corrected)
