"""Forming a stage's layouts. The work is done before the writers' lock is taken, and checked under it."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo

from gridledger_common.calculation import Figure, FigureSeries, Finding, Outcome
from gridledger_common.errors import GridledgerError, NotReady, Unavailable
from gridledger_common.inputs import Inputs
from gridledger_common.master.metering import Layout
from gridledger_common.operations import running, staleness
from gridledger_common.periods import HOUR
from gridledger_common.quantity_lists import QuantityList
from gridledger_metering.formats.day_layouts import DayLayouts, day_layouts
from gridledger_metering.formats.layouts import layout_text
from gridledger_metering.operations.boundary import Boundary
from gridledger_metering.operations.remote import storable
from gridledger_metering.rules.exchange.records import (
    DataState,
    StatedHours,
)
from gridledger_metering.rules.exchange.timetable import Slot
from gridledger_metering.rules.forming.boundary import Ledger
from gridledger_metering.rules.forming.neighbour_day import NEIGHBOUR_DAY, ledger_of, results_of
from gridledger_metering.rules.layouts.clock_change import in_true_order
from gridledger_metering.rules.layouts.codes import HOURLY

LONGEST_ERROR = 2000


@dataclass(frozen=True)
class Formed:
    outcome: Outcome | None = None
    ledger: Ledger | None = None
    run: running.Packed | None = None
    """Unset if there is an error."""
    texts: dict[Layout, str] = field(default_factory=dict)
    hours: tuple[StatedHours, ...] = ()
    data: DataState = "missing"
    error: str | None = None


@contextmanager
def ledger_scope() -> Iterator[list[Ledger]]:
    """What forming makes all lives to its end, so the collector would walk it and find nothing."""
    ledgers: list[Ledger] = []
    gc.disable()
    try:
        yield ledgers
    finally:
        for each in ledgers:
            each.release()
        gc.enable()


def form_and_lock(boundary: Boundary, slot: Slot, ledgers: list[Ledger]) -> Formed:
    """The layouts as the store stands under the lock. If an input came meanwhile, they are formed again."""
    call, source = boundary.call, boundary.source
    with source.held_still() as revision:
        formed = _form(boundary, slot, ledgers)
    if call.transaction.lock().revision != revision and (
        formed.outcome is None or staleness.is_overtaken(call, formed.outcome.inputs.asked, revision)
    ):
        formed = _form(boundary, slot, ledgers)
    if formed.outcome:
        source.list_findings(NEIGHBOUR_DAY, formed.outcome)
    return formed


def review_sent_day(boundary: Boundary) -> None:
    """Form a day again for its findings alone. The caller holds the lock."""
    # A day that can no longer be formed shows so in its stale run, and must not stop its agreement.
    with suppress(NotReady), ledger_scope() as ledgers:
        boundary.source.list_findings(NEIGHBOUR_DAY, _evaluated(boundary, ledgers))


def _evaluated(boundary: Boundary, ledgers: list[Ledger]) -> Outcome:
    """The outcome of `neighbour_day`. Its ledger joins the list."""

    def compute(inputs: Inputs) -> Iterator[Figure | FigureSeries | Finding]:
        ledgers.append(ledger_of(inputs))
        return results_of(ledgers[-1])

    calculation = replace(NEIGHBOUR_DAY, compute=compute)
    return boundary.source.evaluate(calculation, boundary.neighbour, boundary.period)


def _form(boundary: Boundary, slot: Slot, ledgers: list[Ledger]) -> Formed:
    outcome = None
    try:
        outcome = _evaluated(boundary, ledgers)
        layouts = day_layouts(outcome, boundary.day)
        if layouts.uncoded:
            raise NotReady(f"these rows have no layout code: {', '.join(layouts.uncoded)}")
    except Unavailable:
        raise
    except GridledgerError as error:
        return Formed(outcome, error=storable(error, LONGEST_ERROR))
    texts = {name: layout_text(layouts.documents[name]) for name in slot.layouts if name in layouts.documents}
    hours = tuple(_hours(layouts, outcome.inputs.zone)) if HOURLY in texts else ()
    missing = layouts.missing or any(QuantityList.of(each.values).has_gaps for each in hours)
    data: DataState = "missing" if missing else "estimated" if layouts.estimated else "complete"
    run = running.Packed.of(boundary.call.service, NEIGHBOUR_DAY, outcome)
    return Formed(outcome, ledgers[-1], run, texts, hours, data)


def _hours(layouts: DayLayouts, zone: tzinfo) -> Iterator[StatedHours]:
    """Our 30817 as the other side reads it: a clock-change day may be written at fixed length."""
    for of, row in zip(layouts.hourly_rows, layouts.documents[HOURLY].rows, strict=True):
        point, channel, part = [*of.split(":"), "energy"][:3]
        values = QuantityList.of(in_true_order(row.values, layouts.day, zone, HOUR, layouts.clock_change))
        yield StatedHours.model_validate(
            {"point": point or None, "channel": channel, "part": part, "values": values}
        )
