"""Forming a stage's layouts, and releasing them as the neighbour's mode allows."""

import gc
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import tzinfo

import sqlalchemy as sa

from gridledger_common.calculation import Figure, FigureSeries, Finding, Outcome
from gridledger_common.errors import Conflict, GridledgerError, NotFound, NotReady, Place, Unavailable
from gridledger_common.formats.text import InputFile
from gridledger_common.inputs import Inputs
from gridledger_common.master.metering import Layout
from gridledger_common.operations import running
from gridledger_common.periods import HOUR
from gridledger_common.quantity_lists import QuantityList
from gridledger_common.store import kept_files, tables
from gridledger_common.store.scope import among, overlapping
from gridledger_metering.domain import forming
from gridledger_metering.formats.day_layouts import DayLayouts, day_layouts
from gridledger_metering.formats.layouts import layout_text
from gridledger_metering.operations import collection, outbox
from gridledger_metering.operations.boundary import Boundary
from gridledger_metering.operations.present import by_key, changed, keep
from gridledger_metering.operations.remote import storable
from gridledger_metering.rules.clock_change import in_true_order
from gridledger_metering.rules.codes import HOURLY
from gridledger_metering.rules.exchange_records import (
    FINAL_STAGES,
    STAGES,
    DataState,
    Dispatch,
    ExchangeDay,
    StatedHours,
)
from gridledger_metering.rules.freezing import sent_day
from gridledger_metering.rules.ledger import Ledger
from gridledger_metering.rules.neighbour_day import NEIGHBOUR_DAY, ledger_of, results_of
from gridledger_metering.rules.timetable import Slot, Timetable

LONGEST_ERROR = 2000


@dataclass(frozen=True)
class Formed:
    outcome: Outcome | None = None
    ledger: Ledger | None = None
    texts: dict[Layout, str] = field(default_factory=dict)
    hours: tuple[StatedHours, ...] = ()
    data: DataState = "missing"
    error: str | None = None


def advance(boundary: Boundary) -> None:
    """Do what the timetable has due for a day, and review it."""
    call = boundary.call
    call.transaction.lock()
    if (timetable := boundary.timetable_if_exchanged()) is None:
        return
    slot = timetable.current_slot()
    if slot and timetable.stage_to_form():
        # After downtime the meters are asked first, or an estimate would go out for data that they hold.
        meters = boundary.meters(timetable)
        if any(first for _, _, first in collection.due_polls(call, meters)):
            return
        call.because(call.transaction.reason or f"{slot.stage} layouts")
        formed = _form(boundary, slot)
        _dispatch(boundary, timetable, slot, formed)
        is_checked = slot.stage == "final" and formed.outcome is not None
        boundary.review(_latest_input(boundary, timetable) if is_checked else None)
        del formed
        _free_ledger()
    elif (final := timetable.dispatches.get("final")) and final.state in ("released", "shadow"):
        boundary.review(_check_late_data(boundary, timetable))
    else:
        boundary.review()


def approve(boundary: Boundary, sha256: str) -> Dispatch:
    """What goes is what the person saw: layouts that come out otherwise now wait in their place."""
    boundary.call.transaction.lock()
    timetable = boundary.timetable()
    slot = timetable.current_slot()
    waiting = timetable.dispatches.get(slot.stage) if slot else None
    if slot is None or waiting is None or waiting.state not in ("awaiting_approval", "held"):
        raise NotReady(f"no layouts of {boundary.day} wait for approval")
    if timetable.terms.mode == "shadow":
        raise NotReady(f"{boundary.neighbour} is in shadow mode, which sends nothing")
    if sha256 and sha256 != waiting.sha256:
        raise Conflict("other layouts wait now; look at them, then approve", Place(field="sha256"))
    _dispatch(boundary, timetable, slot, _form(boundary, slot), approved=waiting.sha256)
    boundary.review()
    return boundary.timetable().dispatches[slot.stage]


def _form(boundary: Boundary, slot: Slot) -> Formed:
    ledgers: list[Ledger] = []

    def compute(inputs: Inputs) -> Iterator[Figure | FigureSeries | Finding]:
        ledgers.append(ledger_of(inputs))
        return results_of(ledgers[0])

    try:
        outcome = boundary.source.review(
            replace(NEIGHBOUR_DAY, compute=compute), boundary.neighbour, boundary.period
        )
        layouts = day_layouts(outcome, boundary.day)
    except Unavailable:
        raise
    except GridledgerError as error:
        return Formed(error=storable(error, LONGEST_ERROR))
    if layouts.uncoded:
        return Formed(
            error=storable(f"these rows have no layout code: {', '.join(layouts.uncoded)}", LONGEST_ERROR)
        )
    texts = {name: layout_text(layouts.documents[name]) for name in slot.layouts if name in layouts.documents}
    hours = tuple(_hours(layouts, outcome.inputs.zone)) if HOURLY in texts else ()
    missing = layouts.missing or any(QuantityList.of(each.values).has_gaps for each in hours)
    data: DataState = "missing" if missing else "estimated" if layouts.estimated else "complete"
    return Formed(outcome, ledgers[0], texts, hours, data)


def _hours(layouts: DayLayouts, zone: tzinfo) -> Iterator[StatedHours]:
    """Our 30817 as the other side reads it: a clock-change day may be written at fixed length."""
    for of, row in zip(layouts.hourly_rows, layouts.documents[HOURLY].rows, strict=True):
        point, channel, part = [*of.split(":"), "energy"][:3]
        values = QuantityList.of(in_true_order(row.values, layouts.day, zone, HOUR, layouts.clock_change))
        yield StatedHours.model_validate(
            {"point": point or None, "channel": channel, "part": part, "values": values}
        )


def _state(timetable: Timetable, slot: Slot, formed: Formed) -> str:
    earlier = timetable.dispatches.get(slot.stage)
    if formed.error:
        return "held"
    if timetable.terms.mode == "shadow" or (earlier and earlier.state == "shadow"):
        return "shadow"
    if timetable.terms.mode == "approve":
        return "awaiting_approval"
    # A sent day never changes, so only a person sends one with holes in it.
    return "held" if slot.stage in FINAL_STAGES and formed.data == "missing" else "released"


def _dispatch(
    boundary: Boundary, timetable: Timetable, slot: Slot, formed: Formed, approved: str | None = None
) -> None:
    call, now, day = boundary.call, boundary.call.transaction.now, boundary.day
    earlier, state = timetable.dispatches.get(slot.stage), _state(timetable, slot, formed)
    sha256 = None if formed.error else outbox.keep_text(call, "".join(formed.texts.values()))
    if approved and approved == sha256:
        state = "released"
    if (
        earlier
        and (earlier.sha256, earlier.error) == (sha256, formed.error)
        and earlier.state in (state, "released")
    ):
        if earlier.state != "held" and earlier.data != "missing":
            keep(call, changed(earlier, formed_at=now))
        return
    run = None
    if formed.outcome:
        run = running.record_outcome(call, NEIGHBOUR_DAY, formed.outcome, boundary.source.pins())
    fields = {
        "neighbour": boundary.neighbour,
        "day": day,
        "stage": slot.stage,
        "state": state,
        "formed_at": now,
        "run": run,
    }
    fields |= {
        "data": formed.data,
        "layouts": tuple(formed.texts),
        "hours": formed.hours,
        "sha256": sha256,
        "error": formed.error,
    }
    if state == "released" and formed.outcome:
        fields |= {"released_at": now, "approved_by": call.caller.name if approved else None}
        if slot.stage == "final":
            keep(call, sent_day(formed.outcome, day, now, run, formed.ledger))
        outbox.queue(boundary, slot.stage, formed.texts)
    keep(call, Dispatch.model_validate(fields))
    call.transaction.note(f"formed the {slot.stage} layouts of {day} for {boundary.neighbour}: {state}")


def _latest_input(boundary: Boundary, timetable: Timetable) -> str:
    """The last revision that brought data for the day."""
    call, row = boundary.call, tables.versions.c
    kinds = [kind.kind_name for kind in forming.PART.kinds]
    touching = (
        row.kind.in_(kinds),
        among(row.asset, [boundary.neighbour, *timetable.points, *boundary.meters(timetable)]),
        overlapping(tables.versions, boundary.period),
    )
    return str(call.transaction.execute(sa.select(sa.func.max(row.revision)).where(*touching)).scalar())


def _check_late_data(boundary: Boundary, timetable: Timetable) -> str:
    """Data that come after the final layouts may call for a correction, which forming the day again finds."""
    latest = _latest_input(boundary, timetable)
    status = by_key(boundary.call, ExchangeDay, boundary.neighbour, boundary.day)
    if status is None or status.checked_revision != latest:
        # A day that can no longer be formed shows so in its stale run, and must not stop its agreement.
        with suppress(NotReady):
            boundary.source.review(NEIGHBOUR_DAY, boundary.neighbour, boundary.period)
        _free_ledger()
    return latest


def _free_ledger() -> None:
    """Its caches refer to themselves. Left to the collector's own pace, a night's ledgers fill the memory."""
    gc.collect()


def file_of(boundary: Boundary, stage: str) -> InputFile:
    dispatches = boundary.timetable().dispatches
    formed = [
        dispatches[each]
        for each in STAGES
        if each in dispatches and stage in ("", each) and dispatches[each].sha256
    ]
    if not formed:
        raise NotFound(f"no {f'{stage} ' if stage else ''}layouts of {boundary.day} are formed")
    content = kept_files.content_of(boundary.call.transaction, str(formed[-1].sha256))
    return InputFile(f"{boundary.neighbour}_{boundary.day}_{formed[-1].stage}.txt", content)
