"""Registering the limits that a run worked out."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.errors import NotReady, Place, Refused
from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import local_day
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.results import runs
from gridledger_common.ledger.service import Call
from gridledger_common.store import run_parts, versions
from gridledger_common.store.versions import Selection
from gridledger_registry.rules.limits.declared import PROVED_BASELINE, REGISTERED
from gridledger_registry.rules.limits.month import PLANT_LIMITS
from gridledger_rulebooks.limits import RegisteredLimit


def register(call: Call, run_id: str, reason: str) -> tuple[list[RegisteredLimit], int]:
    """The limits in force for the run's groups, and how many of them are new."""
    run = _registrable(call, run_id)
    month = local_day(run.starts_at, ZoneInfo(run.zone))
    limits = [
        limit
        for plant in run_parts.subjects_of(call.transaction, run.id, call.caller)
        for limit in _limits(run.id, month, runs.stored_figures(call, run.id, plant))
    ]
    if not limits:
        raise NotReady(f"{run.id} has no delivery group in a price zone, so no limits to register")
    planned = writing.plan(call, writing.admitted(call, limits))
    # A new run with the old result must not make the capacity service's runs stale.
    changes = [(old, new) for old, new in planned.replacements if _differs(writing.in_force(old), new.record)]
    replaces = any(writing.in_force(old) for old, _ in changes)
    call.because(reason, "replacing registered limits" if replaces else "")
    if changes:
        writing.store(call, changes)
        call.transaction.note(f"registered the limits of {len(changes)} groups from {run.id}")
    return versions.find(
        call.transaction, RegisteredLimit, Selection(keys=[limit.key for limit in limits])
    ), len(changes)


def _registrable(call: Call, run_id: str) -> sa.Row[Any]:
    run = runs.load_fresh(call, run_id)
    if run.calculation != PLANT_LIMITS.name:
        raise Refused(
            f"{run.id} is a run of {run.calculation}, not of {PLANT_LIMITS.name}", Place(field="id")
        )
    if run.stale_cause:
        raise NotReady(f"{run.id} is stale, as {run.stale_cause}; make a new run")
    if run.created_at < run.ends_at:
        raise NotReady(f"{run.id} was made before its month ended; limits are registered after the month")
    return run


def _limits(run_id: str, month: date, figures: Sequence[FigureRow]) -> Iterator[RegisteredLimit]:
    proved = {row.of: _megawatts(row) for row in figures if row.name == PROVED_BASELINE}
    for figure in figures:
        if figure.name == REGISTERED and figure.of != figure.subject:
            yield RegisteredLimit(
                group=figure.of,
                month=month,
                limits_mw=_megawatts(figure),
                run=run_id,
                proved_baseline_mw=proved.get(figure.of),
            )


def _megawatts(figure: FigureRow) -> Decimal:
    if figure.value is None:
        raise NotReady(f"the limits of {figure.of} are unknown; see the run's work items, and make a new run")
    return round_half_up(Fraction(figure.exact or figure.value), MW_PLACES)


def _differs(old: Record | None, new: Record) -> bool:
    return old is None or {**old.body(), "run": None} != {**new.body(), "run": None}
