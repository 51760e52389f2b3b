"""What a group's declared maximum takes off, beyond the outages that the operator knew of at each gate."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal, get_args

import numpy as np

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.hours import Watts, at, not_below_zero, shared, watts
from gridledger_capacity.rules.lines import Line, Note, note
from gridledger_capacity.rules.records.dispatch import MaximumNotice
from gridledger_capacity.rules.repairs.loss import RUNGS, WHOLE_W, Rung
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.scene import Scene
from gridledger_common.calculation import Problem
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import Period

Moment = Literal["early", "late", "intraday", "delivery"]
MOMENTS: tuple[Moment, ...] = get_args(Moment)
_KNOWN: Mapping[Moment, Sequence[Rung]] = {
    "early": (*ANNOUNCED[:2], "exempt"),
    "late": (*ANNOUNCED[:4], "exempt"),
    "intraday": (*ANNOUNCED, "exempt"),
    "delivery": [each for each in RUNGS if each != "boiler_reserve"],
}
NO_REGROUPING = Problem(
    "repeat_without_regrouping",
    "the notice {of} is marked as repeated, but the units of {asset} have not changed since an "
    "earlier one; it counts from its own receipt",
    book.REPEAT_NOTICE,
)


def declared_steps(scene: Scene, losses: Sequence[UnitLosses]) -> dict[Moment, Line]:
    """The step at each moment. It is empty for a group that declares through its outages alone."""
    notices = scene.of_group(MaximumNotice)
    if not notices:
        return {}
    hours = scene.hours
    declared_w = {moment: hours.zeros() + WHOLE_W for moment in MOMENTS}
    notes: dict[Moment, list[Note]] = {moment: [] for moment in MOMENTS}
    # At each gate the last notice that met it stands.
    for notice in sorted(notices, key=lambda each: (each.received_at, each.key)):
        received_at, repeated = _counted_from(scene, notice, notices)
        own = hours.touched_by(notice.period)
        receipt = scene.receipt(received_at, own)
        firsts = (receipt.early, receipt.late, receipt.intraday, hours.holding(received_at))
        why = step(
            "declared_maximum_mw",
            notice.maximum_mw,
            *scene.cite(notice, "maximum_mw", "received_at"),
            repeated,
            receipt.on_the_hour,
        )
        for moment, first in zip(MOMENTS, firsts, strict=True):
            span = shared(own, range(first, len(hours)))
            declared_w[moment][at(span)] = watts(notice.maximum_mw)
            notes[moment].append(note(span, why))
    beyond_w = {
        moment: not_below_zero(
            sum((each.left_w(*_KNOWN[moment]) for each in losses), hours.zeros()) - declared_w[moment]
        )
        for moment in MOMENTS
    }
    raised = declared_w["intraday"] > np.minimum(declared_w["early"], declared_w["late"])
    if raised.any():
        choice = scene.setting(readings.HIGHER_DECLARATION)
        for moment in MOMENTS[:2]:
            notes[moment].append(note(hours.all, choice.why))
            if choice.value == "undoes_step":
                beyond_w[moment] = np.where(
                    raised, np.minimum(beyond_w[moment], beyond_w["intraday"]), beyond_w[moment]
                )
    steps: dict[Moment, Line] = {}
    so_far_w: Watts = hours.zeros()
    for moment in MOMENTS:
        step_w = not_below_zero(beyond_w[moment] - so_far_w)
        steps[moment] = Line("declared_beyond_outages", step_w, book.MAX_AT_X4.ours, notes[moment])
        so_far_w = so_far_w + step_w
    return steps


def _counted_from(
    scene: Scene, notice: MaximumNotice, notices: Sequence[MaximumNotice]
) -> tuple[datetime, Explanation | None]:
    if not notice.repeated:
        return notice.received_at, None
    earlier = [
        each
        for each in notices
        if each.received_at < notice.received_at and each.period.overlaps(notice.period) and not each.repeated
    ]
    first = max(earlier, key=lambda each: each.received_at, default=None)
    if first is None or _members(scene, first.received_at) == _members(scene, notice.start):
        scene.report(NO_REGROUPING, notice.group, notice.period, notice.key)
        return notice.received_at, None
    return first.received_at, step(
        "counted_from",
        scene.local(first.received_at),
        *scene.cite(first, "received_at"),
        rule=book.REPEAT_NOTICE,
    )


def _members(scene: Scene, instant: datetime) -> set[str]:
    return {
        each.code
        for each in scene.inputs.get(Unit, period=Period.at(instant))
        if each.group == scene.group.code
    }
