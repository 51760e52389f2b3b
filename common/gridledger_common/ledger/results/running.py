"""Making a run: pin the inputs, reuse the results that hold, calculate the rest, and record the run last."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import Fault, NotReady, TooMany
from gridledger_common.engine.calculation import Calculation, Outcome, combined_digest
from gridledger_common.engine.not_calculated import WITHHELD_CAUSE
from gridledger_common.engine.releases import RELEASE
from gridledger_common.ledger import jobs, tenures
from gridledger_common.ledger.results import living, marking, scopes, staleness
from gridledger_common.ledger.results.calculated import Calculated, KeptState, is_reusable
from gridledger_common.ledger.results.computing import Batch, calculated_from, pinned_source, roster_of
from gridledger_common.ledger.service import Call, Service
from gridledger_common.market.markets import Market
from gridledger_common.store import results, run_parts, tables
from gridledger_common.store.database import Change, Transaction, new_id
from gridledger_common.store.results import ROSTER, CalculatedPeriod, Checkpoint

MOST_OWN_RUNS_WAITING = 5


@dataclass(frozen=True)
class Order:
    """What a run's job is to do."""

    where: CalculatedPeriod
    checkpoint: Checkpoint
    now: datetime
    subjects: list[str]
    """Those that it calculates. It has reused the results of any others."""
    batch_size: int
    whole_market: bool
    sold: Sequence[str] = ()
    """Subjects whose faults its author may not read, as they may quote another owner's records."""
    parties: Sequence[str] = ()
    """Set for a participant's run, which no other owner of its subjects sees."""

    @classmethod
    def of(cls, job: jobs.Job) -> "Order":
        payload = job.payload
        start, end, now = (datetime.fromisoformat(payload[name]) for name in ("start", "end", "now"))
        return cls(
            CalculatedPeriod(payload["calculation"], payload["market"], start, end),
            Checkpoint(payload["pins"], payload.get("generation", 0)),
            now,
            payload["subjects"],
            payload["batch_size"],
            payload["whole_market"],
            payload.get("sold", ()),
            payload.get("parties", ()),
        )

    @property
    def payload(self) -> dict[str, Any]:
        where = self.where
        return {
            "calculation": where.calculation,
            "market": where.market,
            "start": where.start.isoformat(),
            "end": where.end.isoformat(),
            "now": self.now.isoformat(),
            "pins": dict(self.checkpoint.pins),
            "generation": self.checkpoint.generation,
            "subjects": self.subjects,
            "batch_size": self.batch_size,
            "whole_market": self.whole_market,
            "sold": list(self.sold),
            "parties": list(self.parties),
        }


def create(
    call: Call, name: str, market_code: str, period_text: str, named: Sequence[str], reason: str
) -> sa.Row[Any]:
    service, transaction, caller = call.service, call.transaction, call.caller
    calculation, now, run_id = service.domain.calculation(name), transaction.now, new_id("run")
    market, period = scopes.market_and_period(call, name, market_code, period_text, named)
    where = CalculatedPeriod(name, market.code, period.start, period.end)
    checkpoint = marking.catch_up(service)
    source = pinned_source(service, market.code, tuple(sorted(checkpoint.pins.items())))
    subjects = scopes.subjects_for(call, calculation, source, period, named)
    # A market that does not list the rulebook is refused now, and not by the job.
    calculation.editions(period, market)
    call.because(reason)
    transaction.lock()
    if caller.confined and jobs.running_count(transaction, caller.parties) >= MOST_OWN_RUNS_WAITING:
        raise TooMany(f"your party has {MOST_OWN_RUNS_WAITING} runs waiting; let one end, or cancel it")
    reusable = sa.select(*tables.results.c["subject", "origin"]).where(
        results.of_subjects(where, subjects), is_reusable(checkpoint, now)
    )
    origins = {row.subject: row.origin for row in transaction.execute(reusable)}
    run_parts.reuse(transaction, run_id, origins)
    order = Order(
        where,
        checkpoint,
        now,
        [subject for subject in subjects if subject not in origins],
        calculation.batch_size,
        whole_market=not named and not caller.confined,
        sold=sorted(tenures.may_have_changed_hands(call, subjects)),
        parties=sorted(caller.parties) if caller.confined else (),
    )
    if order.whole_market:
        living.store(transaction, [roster_of(calculation, where, subjects)], checkpoint.pins, now)
    transaction.note(f"started {run_id}: {name} of {market.code} for {period_text}")
    batches = max(1, -(-len(order.subjects) // order.batch_size))
    if caller.confined:
        return jobs.start(call, run_id, OWN_RUN, order.payload, batches, f"runs/{min(caller.parties)}")
    return jobs.start(call, run_id, RUN, order.payload, batches)


@dataclass(frozen=True)
class Packed:
    """An outcome that is ready to be stored as a run. Making it needs no lock."""

    run_id: str
    market: Market
    now: datetime
    calculated: Calculated

    @classmethod
    def of(
        cls, service: Service, calculation: Calculation, outcome: Outcome, states: Sequence[KeptState] = ()
    ) -> "Packed":
        inputs, run_id = outcome.inputs, new_id("run")
        calculated = calculated_from(service.name, calculation, outcome, run_id, states=states)
        return cls(run_id, inputs.market, inputs.present.instant, calculated)


def record(call: Call, packed: Packed, pins: Mapping[str, int], *, outlasts_own_writes: bool = False) -> None:
    """Keep what this transaction has calculated as a finished run, with no job.

    If what the transaction writes can alter no figure or finding, no worker need calculate it again for that.
    """
    transaction, result = call.transaction, packed.calculated
    holds_at = {**pins, call.service.name: transaction.revision} if outlasts_own_writes else pins
    living.store(transaction, [result], holds_at, packed.now)
    order = Order(result.where, Checkpoint(pins, 0), packed.now, [result.subject], 1, whole_market=False)
    _enter(call.service, transaction, packed.run_id, order, packed.market)
    _watch(transaction, packed.run_id, order)


def combine(call: Call, run: sa.Row[Any], others: Mapping[str, str], *, whole_market: bool) -> str:
    """A finished run of a run's parts and of other subjects' parts, whose origins are given."""
    transaction, run_id = call.transaction, new_id("run")
    own = {part.subject: part.origin for part in run_parts.summaries(transaction, run.id)}
    run_parts.reuse(transaction, run_id, {**others, **own})
    order = Order(CalculatedPeriod.of(run), Checkpoint(run.pins, 0), run.created_at, [], 1, whole_market)
    _enter(call.service, transaction, run_id, order, _market_of(call.service, order))
    return run_id


def _work(service: Service, transaction: Transaction, job: jobs.Job, index: int) -> None:
    order = Order.of(job)
    if subjects := order.subjects[index * order.batch_size : (index + 1) * order.batch_size]:
        batch = Batch(
            service,
            transaction,
            order.where,
            subjects,
            order.checkpoint,
            order.now,
            one_of_many=job.total > 1,
        )
        for subject in subjects:
            batch.calculate(subject, job.id)
        stored = living.store(transaction, batch.calculated, order.checkpoint.pins, order.now)
        pays = bool(service.domain.calculation(order.where.calculation).signs)
        living.list_findings(transaction, order.where, stored[order.where], pays=pays)


def _market_of(service: Service, order: Order) -> Market:
    return pinned_source(service, order.where.market, tuple(sorted(order.checkpoint.pins.items()))).market


def _finish_own(service: Service, transaction: Transaction, job: jobs.Job) -> None:
    order = Order.of(job)
    _enter(service, transaction, job.id, order, _market_of(service, order), job.author)


def _finish(service: Service, transaction: Transaction, job: jobs.Job) -> None:
    _finish_own(service, transaction, job)
    _watch(transaction, job.id, Order.of(job))


def _enter(
    service: Service, transaction: Transaction, run_id: str, order: Order, market: Market, author: str = ""
) -> None:
    where, parts = order.where, run_parts.summaries(transaction, run_id)
    if all(part.faults for part in parts):
        raise NotReady(fault for part in parts for fault in _faults_of(part, order))
    calculation = service.domain.calculation(where.calculation)
    owners = {party for part in parts for party in part.parties}
    run = {
        **where.columns,
        "id": run_id,
        "revision": transaction.revision,
        "zone": market.zone,
        "author": author or transaction.author,
        "release": RELEASE,
        "edition": ", ".join(calculation.editions(where.period, market)),
        "created_at": order.now,
        "parties": sorted(owners.intersection(order.parties or owners)),
        "digest": combined_digest({part.subject: part.digest for part in parts}),
        "subject_count": len(parts),
        "figure_count": sum(part.figure_count for part in parts),
        "finding_count": sum(part.finding_count for part in parts),
        "pins": dict(order.checkpoint.pins),
        "settings": settings_in(parts),
        "signs": dict(calculation.signs),
        "whole_market": order.whole_market,
    }
    transaction.execute(tables.runs.insert(), run)
    transaction.note(f"recorded {run_id}")
    transaction.announce(Change("run", market.code, market.code, where.period, run_id))
    # A job that an earlier release began has parts that are no living result.
    results.expect(transaction, where, [*order.subjects, *([ROSTER] if order.whole_market else ())])
    staleness.review_run(transaction, where, run_id)


def _faults_of(part: sa.Row[Any], order: Order) -> list[Fault]:
    faults = [Fault(WITHHELD_CAUSE)] if part.subject in order.sold else map(Fault.from_json, part.faults)
    return [Fault(f"{part.subject}: {fault.message}", fault.place) for fault in faults]


def _watch(transaction: Transaction, run_id: str, order: Order) -> None:
    newly = results.watch(transaction, staleness.behind_run(run_id))
    living.list_findings(transaction, order.where, {*newly, *order.subjects})


def settings_in(parts: Sequence[sa.Row[Any]]) -> list[dict[str, str]]:
    distinct = {
        (setting["name"], setting["value"], setting["level"]): setting
        for part in parts
        for setting in part.settings
    }
    return [distinct[key] for key in sorted(distinct)]


def _abandon(transaction: Transaction, job: jobs.Job) -> None:
    transaction.lock()
    transaction.execute(tables.reused_parts.delete().filter_by(run=job.id))
    run_parts.drop_unused(transaction, [(job.id, subject) for subject in job.payload["subjects"]])


RUN = jobs.JobKind("run", _work, _finish, _abandon)
OWN_RUN = replace(RUN, name="own_run", finish=_finish_own, chains=lambda job: [""] * job.total)
"""A participant's. It does its batches one by one, in its party's turn, and opens no work items."""
