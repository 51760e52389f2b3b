"""What a group's declared maximum takes off, beyond the outages that the operator knew of at each gate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.records.dispatch import MaximumNotice
from gridledger_capacity.rules.repairs.loss import CATEGORIES, WHOLE_W, Category
from gridledger_capacity.rules.repairs.unit_losses import ANNOUNCED, UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.hourly import Hourly, Note, maximum, minimum, note, where
from gridledger_common.engine.hours import megawatts, shared
from gridledger_rulebooks.fleet import Unit

Deadline = Literal["early", "late", "intraday", "delivery"]
DEADLINES: tuple[Deadline, ...] = get_args(Deadline)
_KNOWN: Mapping[Deadline, Sequence[Category]] = {
    "early": (*ANNOUNCED[:2], "exempt"),
    "late": (*ANNOUNCED[:4], "exempt"),
    "intraday": (*ANNOUNCED, "exempt"),
    "delivery": [category for category in CATEGORIES if category != "boiler_reserve"],
}
_FIRST_KNOWN: Mapping[Deadline, Sequence[Category]] = {
    "early": ("early",),
    "late": ("late_repair", "late_other"),
    "intraday": ("intraday",),
    "delivery": ("derate",),
}
NO_REGROUPING = Problem(
    "repeat_without_regrouping",
    "the notice {of} is marked as repeated, but the units of {asset} have not changed since an "
    "earlier one; it counts from its own receipt",
    book.REPEAT_NOTICE,
)


@dataclass(frozen=True)
class Declared:
    steps: Mapping[Deadline, Hourly]
    overlaps: Mapping[Deadline, Hourly]
    """What a gate's new outages take of earlier steps, as a maximum that was declared since shows."""

    def held(self, deadlines: Sequence[Deadline] = DEADLINES) -> Hourly:
        """What the declarations hold back of what the outages leave."""
        first, *later = (self.steps[deadline] - self.overlaps[deadline] for deadline in deadlines)
        return sum(later, first)


def already_charged(power: Hourly) -> Hourly:
    """Clause 5.4.1: MW that a reduction claims, and that another class has."""

    def explain(index: int) -> Explanation:
        return step("already_charged_mw", power.mw(index), rule=book.MAX_AT_N4.ours)

    return power.explained_by(*(Note(hours, explain) for hours in runs_where(power > 0)))


def declared_steps(sheet: GroupSheet, losses: Sequence[UnitLosses]) -> Declared:
    """Clause 5.4.1: what a declared maximum takes at each deadline, beyond outages and earlier steps."""
    notices = sheet.of_group(MaximumNotice)
    if not notices:
        nothing = dict.fromkeys(DEADLINES, sheet.zero())
        return Declared(nothing, nothing)
    declared, notes = _declared_maximums(sheet, notices)
    expected, beyond = {}, {}
    for deadline in DEADLINES:
        expected[deadline] = sum((Hourly(unit.left_w(*_KNOWN[deadline])) for unit in losses), sheet.zero())
        beyond[deadline] = maximum(expected[deadline] - declared[deadline], 0)
    raised = declared["intraday"] > minimum(declared["early"], declared["late"])
    if raised.any():
        choice = sheet.setting(readings.HIGHER_DECLARATION)
        for deadline in DEADLINES[:2]:
            notes[deadline].append(note(sheet.hours.all, choice.why))
            if choice.value == "undoes_step":
                undone = minimum(beyond[deadline], beyond["intraday"])
                beyond[deadline] = where(raised, undone, beyond[deadline])
    steps, overlaps, so_far = {}, {}, sheet.zero()
    for place, deadline in enumerate(DEADLINES):
        further = maximum(beyond[deadline] - so_far, 0)
        steps[deadline] = further.named("declared_beyond_outages", book.MAX_AT_X4.ours, *notes[deadline])
        new = sum((Hourly(unit.taken_w(*_FIRST_KNOWN[deadline])) for unit in losses), sheet.zero())
        possible = minimum(new, maximum(so_far - beyond[deadline], 0))
        shown, is_restated = possible, sheet.hours.flags()
        for later in DEADLINES[place:]:
            shown = minimum(shown, maximum(so_far - beyond[later], 0))
            is_restated |= (declared[later] - declared[DEADLINES[max(place - 1, 0)]]).nonzero
        beyond_units = maximum(so_far - expected[deadline], 0)
        overlaps[deadline] = _overlap(sheet, shown.only(is_restated), possible, beyond_units)
        so_far = (so_far + further - overlaps[deadline]).explained_by()
    return Declared(steps, overlaps)


def _overlap(sheet: GroupSheet, shown: Hourly, possible: Hourly, beyond_units: Hourly) -> Hourly:
    """Clause 5.4.1, formula 46: an outage comes off a declared level, unless a later maximum takes it in."""
    readings_differ = possible > maximum(shown, beyond_units)
    if not readings_differ.any():
        return already_charged(shown)
    choice = sheet.setting(readings.OUTAGE_AFTER_DECLARATION)
    overlap = already_charged(possible if choice.value == "counts_below_it" else shown)
    return overlap.explained_by(overlap, *(note(hours, choice.why) for hours in runs_where(readings_differ)))


def _declared_maximums(
    sheet: GroupSheet, notices: Sequence[MaximumNotice]
) -> tuple[dict[Deadline, Hourly], dict[Deadline, list[Note]]]:
    """At each deadline the last notice that met it stands. With none, there is no bound."""
    hours = sheet.hours
    spans = {deadline: [(hours.all, megawatts(WHOLE_W))] for deadline in DEADLINES}
    notes: dict[Deadline, list[Note]] = {deadline: [] for deadline in DEADLINES}
    for notice in sorted(notices, key=lambda notice: (notice.received_at, notice.key)):
        received_at, repeated = _counted_from(sheet, notice, notices)
        own = hours.touched_by(notice.period)
        receipt = sheet.receipt(received_at, own)
        firsts = (receipt.early, receipt.late, receipt.intraday, hours.holding(received_at))
        cited = sheet.cite(notice, "maximum_mw", "received_at")
        why = step("declared_maximum_mw", notice.maximum_mw, *cited, repeated, receipt.on_the_hour)
        for deadline, first in zip(DEADLINES, firsts, strict=True):
            span = shared(own, range(first, len(hours)))
            spans[deadline].append((span, notice.maximum_mw))
            notes[deadline].append(note(span, why))
    return {deadline: Hourly.over(hours, spans[deadline]) for deadline in DEADLINES}, notes


def _counted_from(
    sheet: GroupSheet, notice: MaximumNotice, notices: Sequence[MaximumNotice]
) -> tuple[datetime, Explanation | None]:
    """Clause 5.4.1: a notice that is repeated after the group's units changed counts from the first."""
    if not notice.repeated:
        return notice.received_at, None
    earlier = [
        maximum_notice
        for maximum_notice in notices
        if maximum_notice.received_at < notice.received_at
        and maximum_notice.period.overlaps(notice.period)
        and not maximum_notice.repeated
    ]
    first = max(earlier, key=lambda notice: notice.received_at, default=None)
    if first is None or _members(sheet, first.received_at) == _members(sheet, notice.start):
        sheet.report_within(NO_REGROUPING, notice.group, notice.period, notice.key)
        return notice.received_at, None
    return first.received_at, step(
        "counted_from",
        sheet.local(first.received_at),
        *sheet.cite(first, "received_at"),
        rule=book.REPEAT_NOTICE,
    )


def _members(sheet: GroupSheet, instant: datetime) -> set[str]:
    return {
        unit.code
        for unit in sheet.inputs.get(Unit, period=Period.at(instant))
        if unit.group == sheet.group.code
    }
