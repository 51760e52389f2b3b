"""Forming a stage's layouts, and releasing them as the neighbour's mode allows."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal

import sqlalchemy as sa

from gridledger_common.calculation import Outcome
from gridledger_common.errors import Conflict, GridledgerError, NotFound, NotReady, Place, Unavailable
from gridledger_common.formats.text import InputFile
from gridledger_common.master.metering import Layout
from gridledger_common.operations import running
from gridledger_common.periods import HOUR
from gridledger_common.store import kept_files, tables
from gridledger_common.store.scope import overlapping
from gridledger_metering.domain import forming
from gridledger_metering.formats.day_layouts import day_layouts
from gridledger_metering.formats.layouts import layout_text
from gridledger_metering.operations import collection, outbox
from gridledger_metering.operations.boundary import Boundary
from gridledger_metering.operations.present import by_key, changed, keep
from gridledger_metering.operations.remote import storable
from gridledger_metering.rules.clock_change import as_written, in_true_order
from gridledger_metering.rules.exchange_records import (
    FINAL_STAGES,
    STAGES,
    DataState,
    Dispatch,
    ExchangeDay,
    StatedHours,
)
from gridledger_metering.rules.neighbour_day import NEIGHBOUR_DAY, sent_day
from gridledger_metering.rules.timetable import Slot, Timetable

LONGEST_ERROR = 2000


@dataclass(frozen=True)
class Formed:
    outcome: Outcome | None = None
    texts: dict[Layout, str] = field(default_factory=dict)
    hours: tuple[StatedHours, ...] = ()
    data: DataState = "missing"
    error: str | None = None


def advance(boundary: Boundary) -> None:
    """Do what the timetable has due for a day, and review it."""
    call = boundary.call
    call.transaction.lock()
    if not boundary.is_exchanged:
        return
    timetable = boundary.timetable()
    slot = timetable.current_slot()
    if slot and timetable.stage_to_form():
        # After downtime the meters are asked first, or an estimate would go out for data that they hold.
        if any(first for _, _, first in collection.due_polls(call, boundary.market.code)):
            return
        _dispatch(boundary, timetable, slot, _form(boundary, timetable, slot))
        boundary.review()
    elif (final := timetable.dispatches.get("final")) and final.state in ("released", "shadow"):
        boundary.review(_check_late_data(boundary))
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
    _dispatch(boundary, timetable, slot, _form(boundary, timetable, slot), approved=waiting.sha256)
    boundary.review()
    return boundary.timetable().dispatches[slot.stage]


def _form(boundary: Boundary, timetable: Timetable, slot: Slot) -> Formed:
    try:
        outcome = boundary.source.review(NEIGHBOUR_DAY, boundary.neighbour, boundary.period)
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
    hours = tuple(_hours(outcome, timetable)) if "30817" in texts else ()
    missing = layouts.missing or any(None in each.values for each in hours)
    return Formed(
        outcome, texts, hours, "missing" if missing else "estimated" if layouts.estimated else "complete"
    )


def _hours(outcome: Outcome, timetable: Timetable) -> Iterator[StatedHours]:
    """Our 30817 as the other side reads it: a clock-change day may be written at fixed length."""
    rows: dict[str, list[Decimal | None]] = defaultdict(list)
    for figure in (*outcome.named("hour_kwh"), *outcome.named("hour_kvarh")):
        rows[figure.of].append(None if figure.value is None else Decimal(str(figure.value)))
    day, zone, written = timetable.day, outcome.inputs.zone, timetable.neighbour.clock_change
    for coded in outcome.named("code_30817"):
        point, channel, part = [*coded.of.split(":"), "energy"][:3]
        values = in_true_order(as_written(rows[coded.of], day, zone, written, HOUR), day, zone, HOUR, written)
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
    # The run pins the revision that was just read, since this transaction has been the only writer.
    run = None
    if formed.outcome:
        reason = call.transaction.reason or f"{slot.stage} layouts"
        run = running.create(
            call, NEIGHBOUR_DAY.name, boundary.market.code, str(day), [boundary.neighbour], reason
        ).id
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
            keep(call, sent_day(formed.outcome, day, now, run))
        outbox.queue(boundary, slot.stage, formed.texts)
    keep(call, Dispatch.model_validate(fields))
    call.transaction.note(f"formed the {slot.stage} layouts of {day} for {boundary.neighbour}: {state}")


def _check_late_data(boundary: Boundary) -> str:
    """Data that come after the final layouts may call for a correction, which forming the day again finds."""
    call, row = boundary.call, tables.versions.c
    kinds = [kind.kind_name for kind in forming.PART.kinds]
    touching = (
        row.kind.in_(kinds),
        row.market == boundary.market.code,
        overlapping(tables.versions, boundary.period),
    )
    latest = str(call.transaction.execute(sa.select(sa.func.max(row.revision)).where(*touching)).scalar())
    status = by_key(call, ExchangeDay, boundary.neighbour, boundary.day)
    if status is None or status.checked_revision != latest:
        # A day that can no longer be formed shows so in its stale run, and must not stop its agreement.
        with suppress(NotReady):
            boundary.source.review(NEIGHBOUR_DAY, boundary.neighbour, boundary.period)
    return latest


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
