"""One point's half-hours at the boundary: measured, entered, estimated, and with what acts add."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial

from gridledger_common.calculation import Finding, Problem
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.metering import FlowChannel
from gridledger_common.periods import HALF_HOUR, Period
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.sources import ROLES
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.forming.measuring import Day, Measuring, missing
from gridledger_metering.rules.forming.ordinary import ordinary_day
from gridledger_metering.rules.substitution.entries import ManualEntry, UnmeteredAct
from gridledger_metering.rules.substitution.estimates import Estimating
from gridledger_metering.rules.validation.checks import INVALID
from gridledger_metering.rules.values import (
    OPPOSITE,
    ZERO,
    Cell,
    Column,
    kept,
    runs_of,
    share_of,
    unit_of_channel,
)

GAP = Problem(
    "gap",
    "{asset} {of} has no valid reading for {count} half-hours from {start}; {outcome}",
    book.COMPLETENESS,
)
FAILED_CHECK = Problem(
    "failed_check",
    "{asset} {channel}: {count} half-hours of {day} from the source {source} "
    "fail the check {check}, the first at {start}",
    book.VALIDITY,
)
FLOW_ON_BOTH = Problem(
    "flow_on_both",
    "{asset} {channel} was on the bypass breaker, yet its own meter counted "
    "in {count} whole half-hours from {start}",
    book.BYPASS.ours,
)
_PROBLEMS = {"flow_on_both": FLOW_ON_BOTH, "flow_past_bypass": FLOW_ON_BOTH}


class Forming(Measuring):
    def __init__(self, evidence: Evidence, code: str) -> None:
        super().__init__(evidence, code)
        self._known = cache(self._entered)
        self._estimating = Estimating(self, self._known)
        self.formed = cache(self._formed)
        """A day's best values as the evidence now stands, whatever was sent."""
        self.columns = cache(self._columns)
        """The values of `formed`, at a fraction of its cost on most days."""
        self._ordinary = cache(partial(ordinary_day, self))

    def _columns(self, day: date) -> dict[FlowChannel, Column]:
        return self._ordinary(day) or {channel: Column.of(each) for channel, each in self.formed(day).items()}

    def _entered(self, day: date) -> Day:
        cells = {channel: list(each) for channel, each in self.measured(day).items()}
        slots = self.evidence.slots(day)
        for entry in self.evidence.on(ManualEntry, self.code, day):
            for index, cell in enumerate(cells.get(entry.channel, ())):
                open_to_it = cell.energy is None or entry.overrides
                if open_to_it and (entered := _by_hand(entry, slots[index], self.evidence)):
                    entered = self.within_limits(entered, day)
                    is_invalid = INVALID.intersection(entered.failed)
                    cells[entry.channel][index] = (
                        cell.despite(entered) if is_invalid else entered.instead_of(cell)
                    )
        for act in self.evidence.on(UnmeteredAct, self.code, day):
            for index, cell in enumerate(cells.get(act.channel, ())):
                if cell.energy is None and act.period.covers(slots[index]):
                    why = partial(step, f"metered_{unit_of_channel(act.channel)}", ZERO)
                    cells[act.channel][index] = Cell(ZERO, "act", "act", "manual", why)
        return cells

    def _formed(self, day: date) -> Day:
        cells = {channel: list(each) for channel, each in self._known(day).items()}
        for channel, series in cells.items():
            for index, estimate in self._estimating.filled(channel, day).items():
                series[index] = estimate.instead_of(series[index])
        acts = self.evidence.on(UnmeteredAct, self.code, day)
        # An act that is at the boundary already must not raise the flow from which losses follow.
        self._add_acts(cells, [each for each in acts if not each.includes_losses], day)
        cells = self.with_losses(cells, day)
        self._add_acts(cells, [each for each in acts if each.includes_losses], day)
        return cells

    def _add_acts(self, cells: Day, acts: list[UnmeteredAct], day: date) -> None:
        for act in acts:
            for index, cell in enumerate(cells.get(act.channel, ())):
                slot = self.evidence.slots(day)[index]
                # Another meter, or the other side, has counted what the main meter missed.
                if act.period.overlaps(slot) and cell.source in ("main", "act", "register", "estimate"):
                    cells[act.channel][index] = self._checked_with_act(cell, act, slot, day)

    def _checked_with_act(self, cell: Cell, act: UnmeteredAct, slot: Period, day: date) -> Cell:
        total = _with_act(cell, act, slot)
        checked = self.within_limits(total, day)
        if not INVALID.intersection(checked.failed):
            return checked
        # Without the act the half-hour is known to be short, so nothing stands in.
        return missing(act.channel, cell.passed_over).despite(
            checked._replace(source="act", failed=("physical_limit",))
        )

    def findings(self, day: date, *, gaps: bool = True) -> Iterator[Finding]:
        ordinary = self._ordinary(day)
        for channel in ordinary or self.formed(day):
            if not ordinary:
                cells = self.formed(day)[channel]
                yield from self._gaps(channel, cells, day) if gaps else ()
                yield from self._failures(channel, cells, day)
            for role in (each for each in ROLES if self.sources.meters[each]):
                yield from self.sources.registers(
                    role, OPPOSITE[channel] if role == "far_end" else channel, day
                ).findings

    def _gaps(self, channel: FlowChannel, cells: list[Cell], day: date) -> Iterator[Finding]:
        slots = self.evidence.slots(day)
        due = [
            cell.quality in ("estimated", "missing") and slot.end <= self.evidence.inputs.now
            for cell, slot in zip(cells, slots, strict=True)
        ]
        for is_gap, indexes in runs_of(due):
            if is_gap:
                period = slots[indexes[0]].hull(slots[indexes[-1]])
                methods = dict.fromkeys(cells[index].method for index in indexes)
                outcome = (
                    "nothing can stand in, so enter it"
                    if "none" in methods
                    else f"estimated by {', '.join(methods)}"
                )
                start = period.start.astimezone(self.evidence.zone)
                yield GAP.found(self.code, period, channel, count=len(indexes), start=start, outcome=outcome)

    def _failures(self, channel: FlowChannel, cells: list[Cell], day: date) -> Iterator[Finding]:
        failed: dict[str, list[Period]] = {}
        for cell, slot in zip(cells, self.evidence.slots(day), strict=True):
            for each in cell.all_failed if cell.failed or cell.passed_over else ():
                failed.setdefault(each, []).append(slot)
        for name, slots in failed.items():
            source, check = name.split(":")
            yield _PROBLEMS.get(check, FAILED_CHECK).found(
                self.code,
                slots[0].hull(slots[-1]),
                f"{channel}:{name}",
                channel=channel,
                source=source,
                check=check,
                count=len(slots),
                day=day,
                start=slots[0].start.astimezone(self.evidence.zone),
            )


def _by_hand(entry: ManualEntry, slot: Period, evidence: Evidence) -> Cell | None:
    halves = 2 if entry.interval == "hour" else 1
    if not entry.span(evidence.zone).covers(slot):
        return None
    if (given := entry.values[(slot.start - entry.start) // HALF_HOUR // halves]) is None:
        return None

    def why() -> Explanation:
        leaves = (
            entry.cite_as("entered_value", given, interval=entry.interval),
            entry.cite("includes_losses"),
        )
        return step(
            f"entered_{unit_of_channel(entry.channel)}", given / halves, *leaves, rule=book.AT_THE_BOUNDARY
        )

    return Cell(given / halves, "manual", "entered", "manual", why, ZERO if entry.includes_losses else None)


def _with_act(cell: Cell, act: UnmeteredAct, slot: Period) -> Cell:
    def until(end: Period) -> Decimal:
        return kept(Fraction(act.energy) * share_of(act.period, [end]))

    unit = unit_of_channel(act.channel)
    added = until(Period(end=slot.end)) - until(Period(end=slot.start))
    # An estimate stands for the whole half-hour, and the act for its own part of it.
    left = 1 - share_of(slot, [act.period]) if cell.source == "estimate" else Fraction(1)
    energy = kept(Fraction(cell.energy or 0) * left) + added

    def why() -> Explanation:
        share = step(
            f"unmetered_{unit}",
            added,
            act.cite("energy"),
            act.cite("act"),
            act.cite("includes_losses"),
            rule=book.UNMETERED,
        )
        return step(f"with_act_{unit}", energy, cell.why(), share, kept_share=left)

    quality = cell.quality if cell.quality == "estimated" else "manual"
    with_act = cell._replace(energy=energy, why=why, method="act", quality=quality)
    if not act.includes_losses:
        return with_act._replace(loss=None, why_loss=None)
    return with_act._replace(loss=ZERO, why_loss=None) if cell.source == "act" else with_act


def explained(cell: Cell, channel: str) -> Explanation:
    """A half-hour at the boundary, with the values that were passed over for it."""
    unit = unit_of_channel(channel)
    return step(
        f"boundary_{unit}",
        cell.boundary,
        explained_energy(cell, channel),
        cell.why_loss() if cell.why_loss else None,
        rule=book.BEST_SOURCE,
    )


def explained_energy(cell: Cell, channel: str) -> Explanation:
    unit = unit_of_channel(channel)
    rejected = (
        step(
            f"passed_over_{unit}",
            each.energy,
            each.why(),
            rule=book.VALIDITY,
            source=each.source,
            failed=" ".join(each.failed),
        )
        for each in cell.passed_over
    )
    failed = (step("failed_check", check, rule=book.VALIDITY) for check in cell.failed)
    return step(
        f"chosen_{unit}",
        cell.energy,
        cell.why(),
        *failed,
        *rejected,
        rule=book.BEST_SOURCE,
        source=cell.source,
        quality=cell.quality,
        method=cell.method,
    )
