"""Making a run: pin the inputs, calculate in batches, and record the run last."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from importlib.metadata import version
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from gridledger_common.core.errors import (
    Fault,
    GridledgerError,
    NotReady,
    Place,
    Refused,
    Unavailable,
    parsed,
)
from gridledger_common.core.periods import Period, parse_period
from gridledger_common.core.records import Meta
from gridledger_common.engine.calculation import Calculation, Outcome, combined_digest, evaluate
from gridledger_common.engine.inputs import Asked, Inputs
from gridledger_common.engine.own_records import WorkItem
from gridledger_common.engine.owners_view import stand_ins_of
from gridledger_common.ledger import jobs, work
from gridledger_common.ledger.results import staleness
from gridledger_common.ledger.service import Call, Service
from gridledger_common.ledger.sources import PinnedSource
from gridledger_common.market.markets import Market
from gridledger_common.store import run_parts, tables
from gridledger_common.store.database import Change, Transaction, new_id
from gridledger_common.store.feed import LATEST

RELEASE = version("gridledger")


@dataclass(frozen=True)
class Order:
    """What a run's job is to do."""

    calculation: Calculation
    source: PinnedSource
    period: Period
    now: datetime
    subjects: list[str]

    @classmethod
    def of(cls, service: Service, job: jobs.Job) -> "Order":
        payload = job.payload
        start, end, now = (datetime.fromisoformat(payload[name]) for name in ("start", "end", "now"))
        source = _pinned(service, payload["market"], tuple(sorted(payload["pins"].items())))
        return cls(
            service.domain.calculation(payload["calculation"]),
            source,
            Period(start, end),
            now,
            payload["subjects"],
        )


@lru_cache(maxsize=2)
def _pinned(service: Service, market: str, pins: tuple[tuple[str, int], ...]) -> PinnedSource:
    """A run's batches share its master data."""
    return PinnedSource(service, market, dict(pins))


def create(
    call: Call, name: str, market_code: str, period_text: str, named: Sequence[str], reason: str
) -> sa.Row[Any]:
    calculation = call.service.domain.calculation(name)
    market, period = market_and_period(call, name, market_code, period_text, named)
    source = latest_source(call.service, market.code)
    subjects = subjects_for(call, calculation, source, period, named)
    inputs = Inputs(
        source, source.market, calculation.subject_kind, subjects[0], period, call.transaction.now
    )
    payload = _payload(calculation, inputs, source.pins, subjects, whole_market=not named)
    run_id = new_id("run")
    call.because(reason)
    call.transaction.note(f"started {run_id}: {name} of {market.code} for {period_text}")
    return jobs.start(call, run_id, RUN, payload, -(-len(subjects) // calculation.batch_size))


@dataclass(frozen=True)
class Packed:
    """An outcome that is ready to be stored as a run. Making it needs no lock."""

    run_id: str
    calculation: Calculation
    outcome: Outcome
    part: dict[str, Any]

    @classmethod
    def of(cls, service: Service, calculation: Calculation, outcome: Outcome) -> "Packed":
        inputs, run_id = outcome.inputs, new_id("run")
        items = work.items_for(outcome.findings, inputs.market, calculation.name, inputs.subject)
        return cls(run_id, calculation, outcome, run_parts.part_of(run_id, service.name, outcome, items))


def record(call: Call, packed: Packed, pins: Mapping[str, int]) -> None:
    """Keep what this transaction has calculated as a finished run, with no job."""
    service, transaction, inputs, run_id = (
        call.service,
        call.transaction,
        packed.outcome.inputs,
        packed.run_id,
    )
    transaction.execute(tables.run_parts.insert(), packed.part)
    staleness.record_needs(service, transaction, run_id, 0, inputs.market.code, pins, inputs.asked)
    payload = _payload(packed.calculation, inputs, pins, [inputs.subject], whole_market=False)
    _finish(service, transaction, jobs.Job(run_id, RUN.name, transaction.author, "", payload, 1, {}))


def _payload(
    calculation: Calculation,
    inputs: Inputs,
    pins: Mapping[str, int],
    subjects: list[str],
    *,
    whole_market: bool,
) -> dict[str, Any]:
    return {
        "calculation": calculation.name,
        "market": inputs.market.code,
        "start": inputs.period.start.isoformat(),
        "end": inputs.period.end.isoformat(),
        "now": inputs.now.isoformat(),
        "edition": ", ".join(calculation.editions(inputs.period, inputs.market)),
        "pins": dict(pins),
        "subjects": subjects,
        "whole_market": whole_market,
        "batch_size": calculation.batch_size,
    }


def market_and_period(
    call: Call, calculation: str, market_code: str, period_text: str, subjects: Sequence[str] = ()
) -> tuple[Market, Period]:
    market = _market(call, market_code, subjects)
    period = parsed("period", parse_period, period_text, market.tz)
    call.service.domain.calculation(calculation).check_period(period, market)
    return market, period


def latest_source(service: Service, market: str) -> PinnedSource:
    pins = {source: int(keeper.changes(LATEST).cursor) for source, keeper in service.keepers.items()}
    return _pinned(service, market, tuple(sorted(pins.items())))


def _market(call: Call, code: str, subjects: Sequence[str]) -> Market:
    call.directory.load([code, *subjects])
    if not code and not subjects:
        raise Refused("give the market, or name the subjects", Place(field="market"))
    market = call.directory.market_of(code or subjects[0])
    if market is None or (code and market.code != code):
        missing = f"market {code!r}" if code else repr(subjects[0])
        raise Refused(f"the registry has no {missing}", Place(field="market" if code else "subjects"))
    return market


def subjects_for(
    call: Call, calculation: Calculation, source: PinnedSource, period: Period, named: Sequence[str]
) -> list[str]:
    kind = calculation.subject_kind.kind_name
    if not named:
        assets = source.fetch(calculation.subject_kind, None, period)
        if codes := {asset.code for asset in assets if calculation.applies(asset)}:
            return sorted(codes)
        raise NotReady(f"{source.market.code} has no {kind} that {calculation.name} applies to {period}")
    meant = {
        name: {entry.code for entry in call.directory.entries(name) if entry.period.overlaps(period)}
        for name in named
    }
    candidates = set[str]().union(*meant.values())
    existing = {asset.code for asset in source.fetch(calculation.subject_kind, sorted(candidates), period)}
    if unknown := [name for name, codes in meant.items() if existing.isdisjoint(codes)]:
        raise Refused(
            Fault(f"{source.market.code} has no {kind} {name!r} {period}", Place(field="subjects"))
            for name in unknown
        )
    return sorted(candidates & existing)


def _work(service: Service, transaction: Transaction, job: jobs.Job, batch: int) -> None:
    order, size = Order.of(service, job), job.payload["batch_size"]
    subjects = order.subjects[batch * size : (batch + 1) * size]
    market = order.source.market
    source = order.source.expecting(subjects, one_of_many=job.total > 1)
    parts, asked, faults = [], set[Asked](), list[Fault]()
    for subject in subjects:
        try:
            outcome = evaluate(order.calculation, source, market, subject, order.period, order.now)
            items = work.items_for(outcome.findings, market, order.calculation.name, subject)
            stand_ins = stand_ins_of(order.calculation, outcome, source)
            parts.append(run_parts.part_of(job.id, service.name, outcome, items, stand_ins))
            asked.update(outcome.inputs.asked)
        except Unavailable:
            raise
        except GridledgerError as error:
            faults += [Fault(f"{subject}: {fault.message}", fault.place) for fault in error.faults]
    if faults:
        raise NotReady(faults)
    if job.payload["whole_market"]:
        # An asset that is registered later, for this period, belongs in the run.
        asked.add(Asked(order.calculation.subject_kind, None, order.period))
    transaction.execute(insert(tables.run_parts).on_conflict_do_nothing(), parts)
    staleness.record_needs(service, transaction, job.id, batch, market.code, job.payload["pins"], asked)


def _finish(service: Service, transaction: Transaction, job: jobs.Job) -> None:
    order, parts = Order.of(service, job), run_parts.summaries(transaction, job.id)
    market, name = order.source.market, order.calculation.name
    items = [
        WorkItem.model_validate({**body, "meta": Meta(market=market.code)})
        for part in parts
        for body in part.findings
    ]
    run = {
        "id": job.id,
        "revision": transaction.revision,
        "calculation": name,
        "market": market.code,
        "zone": market.zone,
        "author": job.author,
        "release": RELEASE,
        "edition": job.payload["edition"],
        "starts_at": order.period.start,
        "ends_at": order.period.end,
        "created_at": order.now,
        "parties": sorted({party for part in parts for party in part.parties}),
        "digest": combined_digest({part.subject: part.digest for part in parts}),
        "subject_count": len(parts),
        "figure_count": sum(part.figure_count for part in parts),
        "finding_count": len(items),
        "pins": job.payload["pins"],
        "settings": settings_in(parts),
        "signs": dict(order.calculation.signs),
        "whole_market": job.payload["whole_market"],
    }
    transaction.execute(tables.runs.insert(), run)
    transaction.note(f"recorded {job.id}")
    transaction.announce(Change("run", market.code, market.code, order.period, job.id))
    staleness.watch_from(transaction, job.payload["pins"])
    work.clear_others(transaction, items, name, order.subjects, order.period)
    work.raise_items(transaction, items)


def settings_in(parts: Sequence[sa.Row[Any]]) -> list[dict[str, str]]:
    distinct = {
        (setting["name"], setting["value"], setting["level"]): setting
        for part in parts
        for setting in part.settings
    }
    return [distinct[key] for key in sorted(distinct)]


def _abandon(transaction: Transaction, job: jobs.Job) -> None:
    for table in (tables.run_parts, tables.run_needs):
        transaction.execute(table.delete().filter_by(run=job.id))


RUN = jobs.JobKind("run", _work, _finish, _abandon)
