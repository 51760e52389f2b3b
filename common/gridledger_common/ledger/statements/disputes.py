"""Disputes: a party contests a line, the operator decides, and a corrected statement settles it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.errors import Conflict, Denied, Fault, NotFound, Place, Refused, parsed
from gridledger_common.core.explanation import value_text
from gridledger_common.core.models import validated
from gridledger_common.core.periods import Period, parse_instant
from gridledger_common.core.quantities import parse_quantity, quantity_text
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.lines import number_in
from gridledger_common.engine.own_records import Dispute, Ruling
from gridledger_common.engine.reading.options import format_options
from gridledger_common.files.claims import ClaimOptions, read_claims
from gridledger_common.ledger.inputs import documents, records, writing
from gridledger_common.ledger.results import living, runs, staleness
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements import dispute_answers, statements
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
            self._by_subject[subject] = {figure.key: figure for figure in figures}
        return self._by_subject[subject]

    def lines_from(self, first: FigureRow, period: Period) -> list[FigureRow]:
        """The lines of the same figure and party that start within a period."""
        return [
            figure
            for figure in self._lines_of(first.subject).values()
            if (figure.name, figure.of, figure.party) == (first.name, first.of, first.party)
            and parse_instant(figure.start) in period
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
            if claim.is_removed or claim.states(contested.line(claim.key).value):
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
            faults += [Fault(fault.message, file.place(claim.line)) for fault in error.faults]
    if faults:
        raise Refused(faults)
    return found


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
        end = max(parse_instant(row.end) for row in contested.lines_from(figure, Period(start, until)))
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
        "claimed": _other_value(figure, objection.claimed, "claimed"),
        "reason": objection.reason,
        "documents": list(objection.documents),
        "opened_by": call.caller.name,
        "received_at": received_at,
    }
    return validated(Dispute, fields).with_meta(Meta(market=run.market))


def _other_value(line: FigureRow, text: str | None, field: str) -> str | None:
    """What a party or a decision says that a line should be. A quantity may be followed by its unit."""
    if not (text := (text or "").strip()):
        return None
    if number_in(line) is not None or (line.value is None and line.unit):
        try:
            text = quantity_text(parse_quantity(text.removesuffix(line.unit)))
        except ValueError as error:
            wanted = f"a quantity in {line.unit}" if line.unit else "a quantity"
            raise Refused(f"{line.name} is {wanted}, and {error}", Place(field=field)) from None
    if dispute_answers.says(line, text):
        raise Refused(f"{line.name} is {line.value} already", Place(field=field))
    return text


def _rivals(call: Call, dispute: Dispute) -> list[Dispute]:
    same = {name: getattr(dispute, name) for name in ("calculation", "subject", "name")}
    selection = Selection(assets=[dispute.party], period=dispute.period, where=same)
    found = versions.find(call.transaction, Dispute, selection)
    return [other for other in found if other.of == dispute.of and other.state in UNSETTLED]


def _opened(call: Call, dispute: Dispute) -> Dispute:
    versions.append(call.transaction, [(None, Held(dispute, dispute.period))])
    call.transaction.note(f"{dispute.party} opened {dispute.id} on {dispute.figure}")
    return _get(call, dispute.id)


def decide(call: Call, dispute_id: str, decision: str, reason: str, value: str | None) -> Dispute:
    if decision not in ("upheld", "rejected"):
        raise Refused("give upheld or rejected", Place(field="decision"))
    dispute = _undecided(call, dispute_id, reason)
    if decision == "rejected":
        if value:
            raise Refused("a rejected dispute takes no value", Place(field="value"))
        return _ended(call, dispute, decision, reason)
    if choices := dispute_answers.verdicts_of(call, dispute):
        value = value or dispute.claimed or ""
        _rule(call, dispute, value, choices, reason)
    else:
        value = _other_value(_Contested(call, "", dispute.run).line(dispute.figure), value, "value")
    upheld = dispute.model_copy(update={"upheld_value": value, **_decided(call, decision, reason)})
    call.transaction.note(f"{dispute.id} is upheld")
    # The correction may have come before the decision.
    if not dispute_answers.settle(call, upheld):
        writing.revise(call.transaction, upheld)
    return _get(call, dispute.id)


def _rule(call: Call, dispute: Dispute, value: str, choices: Sequence[str], reason: str) -> None:
    """An overturned verdict is an input of every later run, which makes the present one stale."""
    if value not in choices or value == dispute.computed:
        others = " or ".join(choice for choice in choices if choice != dispute.computed)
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
        call.transaction, [(earlier.get(ruling.identity), Held(ruling, ruling.period)) for ruling in rulings]
    )


def withdraw(call: Call, dispute_id: str, reason: str) -> Dispute:
    return _ended(call, _undecided(call, dispute_id, reason), "withdrawn", reason)


def _undecided(call: Call, dispute_id: str, reason: str) -> Dispute:
    call.because(reason, "a decision")
    call.transaction.lock()
    if (dispute := _get(call, dispute_id)).state != "open":
        raise Conflict(f"{dispute_id} is already {dispute.state}")
    return dispute


def _decided(call: Call, state: str, reason: str) -> dict[str, Any]:
    settled_at = None if state in UNSETTLED else call.transaction.now
    return {"state": state, "decided_by": call.caller.name, "decision": reason, "settled_at": settled_at}


def _ended(call: Call, dispute: Dispute, state: str, reason: str) -> Dispute:
    writing.revise(call.transaction, dispute, **_decided(call, state, reason))
    call.transaction.note(f"{dispute.id} is {state}")
    return _get(call, dispute.id)


def reopen(call: Call, dispute_id: str, reason: str) -> Dispute:
    """Take a decision back, with its rulings. The decision stays in the dispute's history."""
    call.because(reason, "reopening a dispute")
    call.transaction.lock()
    if (dispute := _get(call, dispute_id)).state == "open":
        raise Conflict(f"{dispute_id} is open already")
    for other in _rivals(call, dispute):
        if other.id != dispute.id:
            raise Conflict(f"{other.id} is about this line now; settle it first")
    _undo_rulings(call, dispute)
    undecided = dict.fromkeys(("decided_by", "decision", "upheld_value", "corrected_by", "settled_at"))
    writing.revise(call.transaction, dispute, state="open", **undecided)
    call.transaction.note(f"reopened {dispute.id}, which was {dispute.state}")
    return _get(call, dispute.id)


def _undo_rulings(call: Call, dispute: Dispute) -> None:
    """Each gives way to the ruling that it replaced, if that one's decision still stands."""
    own = Selection(assets=[dispute.subject], where={"dispute": dispute.id})
    replacements = []
    for ruling in versions.find(call.transaction, Ruling, own):
        *earlier, last = versions.versions_of(call.transaction, [ruling])
        standing = [
            held
            for held in earlier
            if isinstance(held.record, Ruling)
            and held.record.dispute != dispute.id
            and _get(call, held.record.dispute).state in ("upheld", "corrected")
        ]
        meta = Meta(market=ruling.meta.market, withdrawn=not standing)
        restored = standing[-1] if standing else last
        replacements.append((last, Held(restored.record.with_meta(meta), restored.span)))
    versions.append(call.transaction, replacements)


def guidance(call: Call, dispute_id: str) -> dict[str, Any]:
    dispute = _get(call, dispute_id)
    living.before_reading(call, staleness.of_subject(dispute.calculation, dispute.subject, dispute.period))
    return dispute_answers.guidance(call, dispute)
