"""Rules 2/c, 3.1/a and 3.3/a: values for the half-hours that no meter gave."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from functools import partial

from gridledger_common.calendars import Calendar
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.metering import FlowChannel
from gridledger_common.periods import DAY, HALF_HOUR, HOUR
from gridledger_common.rulebook import Rule
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.registers import Advance
from gridledger_metering.rules.evidence import WEEK
from gridledger_metering.rules.forming.measuring import Day, Measuring, missing
from gridledger_metering.rules.substitution.entries import (
    EstimateAgreement,
    FeederState,
    TypicalProfile,
    UnmeteredAct,
)
from gridledger_metering.rules.validation.checks import INVALID
from gridledger_metering.rules.values import ZERO, Cell, Why, kept, shares, unit_of_channel

REFERENCE_WEEKS = 8
# Readings this close together say more about the time between them than any other day does.
SHORT_ADVANCE = 2 * HOUR
Filled = dict[int, Cell]


@dataclass(frozen=True)
class Gap:
    """The half-hours of one channel and day that are still empty."""

    channel: FlowChannel
    day: date
    indexes: tuple[int, ...]

    @property
    def name(self) -> str:
        return f"estimate_{unit_of_channel(self.channel)}"


def like_days(day: date, calendar: Calendar, day_off_counted_from: str) -> Iterator[date]:
    """The day that rule 3.1/a names, and then the same for each week before, should it not be measured."""
    working = calendar.is_working(day)
    for weeks in range(1, REFERENCE_WEEKS + 1):
        start = day - weeks * WEEK
        if calendar.is_working(start) != working and not working and day_off_counted_from == "missing_day":
            start += WEEK - DAY
        earlier = (start - back * DAY for back in range(31))
        if like := next((each for each in earlier if calendar.is_working(each) == working), None):
            yield like


class Estimating:
    """`known` gives a day's measured and entered values, between which the estimates go."""

    def __init__(self, measuring: Measuring, known: Callable[[date], Day]) -> None:
        self._measuring, self._known = measuring, known
        self._evidence, self._code = measuring.evidence, measuring.code
        self._clock = self._evidence.clock_times

    def filled(self, channel: FlowChannel, day: date) -> Filled:
        cells, now = self._known(day)[channel], self._evidence.inputs.now
        slots = self._evidence.slots(day)
        empty = [index for index, cell in enumerate(cells) if cell.energy is None and slots[index].end <= now]
        filled: Filled = {}
        invalid: Filled = {}
        for method in self._methods(day) if empty else ():
            if left := tuple(index for index in empty if index not in filled):
                offered = method(Gap(channel, day, left))
                checked = {index: self._measuring.within_limits(cell, day) for index, cell in offered.items()}
                failing = {
                    index: cell for index, cell in checked.items() if INVALID.intersection(cell.failed)
                }
                # One method's values share a source or a total, so one that cannot be true discredits all.
                if failing:
                    invalid = failing | invalid
                else:
                    filled |= checked
        for index, cell in invalid.items():
            filled[index] = filled.get(index, missing(channel)).despite(cell)
        return filled

    def _methods(self, day: date) -> Iterator[Callable[[Gap], Filled]]:
        yield partial(self._from_registers, rule=book.READ_ON_SITE, takes=lambda each: each.on_site)
        yield partial(
            self._from_registers,
            rule=book.VALIDITY.ours,
            takes=lambda each: each.period.length <= SHORT_ADVANCE,
        )
        point = self._measuring.point(day)
        scopes = [self._code, *([point.neighbour] if point and point.neighbour else [])]
        agreements = (each for scope in scopes for each in self._evidence.on(EstimateAgreement, scope, day))
        if agreed := next(agreements, None):
            basis = partial(agreed.cite, "agreement")
            copied = partial(self._copied, rule=book.AGREED_ESTIMATE, basis=basis)
            methods: dict[str, Callable[[Gap], Filled]] = {
                "previous_day": partial(copied, days=[day - DAY], method="previous_day"),
                "same_day_last_week": partial(copied, days=[day - WEEK], method="same_day_last_week"),
                "typical_profile": partial(self._typical, basis=basis),
                "interpolation": partial(self._interpolated, agreed=agreed),
                "scaled_like_day": partial(self._from_registers, rule=book.AGREED_ESTIMATE.ours, basis=basis),
            }
            yield from (methods[name] for name in agreed.methods)
        yield self._like_day
        yield partial(self._from_registers, rule=book.AGREED_ESTIMATE.ours)

    def _like_day(self, gap: Gap) -> Filled:
        counted_from = self._measuring.setting(book.DAY_OFF_COUNTED_FROM)
        days = like_days(gap.day, self._evidence.inputs.calendar, counted_from)
        return self._copied(gap, days, "like_day", book.LIKE_DAY)

    def _reference(self, gap: Gap, day: date) -> list[Cell] | None:
        """A day's measured values at the gap's times by the clock."""
        acts = self._evidence.on(UnmeteredAct, self._code, day)
        if acts or self._measuring.idle_states(day):
            return None
        cells, times = self._measuring.measured(day).get(gap.channel), self._clock(day)
        if cells is None:
            return None
        wanted = ((index, self._clock(gap.day)[index]) for index in gap.indexes)
        # The hour that a spring day lacks is taken from the one that follows it.
        found = [cells[times.index(at) if at in times else index] for index, at in wanted]
        return found if all(cell.boundary is not None and cell.source != "state" for cell in found) else None

    def _copied(
        self, gap: Gap, days: Iterable[date], method: str, rule: Rule, basis: Why | None = None
    ) -> Filled:
        best = None
        for day in days:
            if cells := self._reference(gap, day):
                clean = all(cell.quality == "measured" for cell in cells)
                best = (day, cells) if clean or best is None else best
                if clean:
                    break
        if best is None:
            return {}
        day, cells = best

        def copy(cell: Cell) -> Cell:
            def why() -> Explanation:
                return step(
                    gap.name,
                    cell.energy,
                    cell.why(),
                    basis() if basis else None,
                    rule=rule,
                    reference_day=day,
                )

            def why_loss() -> Explanation:
                name, own = f"copied_loss_{unit_of_channel(gap.channel)}", cell.why_loss
                return step(name, cell.loss, own() if own else None, rule=book.AT_THE_BOUNDARY)

            return Cell(
                cell.energy,
                "estimate",
                method,
                "estimated",
                why,
                cell.loss,
                why_loss if cell.why_loss else None,
            )

        return {index: copy(cell) for index, cell in zip(gap.indexes, cells, strict=True)}

    def _typical(self, gap: Gap, basis: Why) -> Filled:
        kind = "working" if self._evidence.inputs.calendar.is_working(gap.day) else "off"
        profiles = {
            each.days: each
            for each in self._evidence.on(TypicalProfile, self._code, gap.day)
            if each.channel == gap.channel
        }
        profile = next(
            (each for days, each in sorted(profiles.items(), reverse=True) if days in (kind, "all")), None
        )
        if profile is None:
            return {}

        def cell(at: time) -> Cell:
            hourly = len(profile.values) == 24
            given = profile.values[at.hour if hourly else 2 * at.hour + at.minute // 30]
            energy = given / 2 if hourly else given

            def why() -> Explanation:
                leaves = (
                    profile.cite_as("profile_value", given),
                    profile.cite("includes_losses", rule=book.AT_THE_BOUNDARY),
                )
                return step(gap.name, energy, *leaves, basis(), rule=book.AGREED_ESTIMATE)

            return Cell(
                energy,
                "estimate",
                "typical_profile",
                "estimated",
                why,
                ZERO if profile.includes_losses else None,
            )

        return {index: cell(self._clock(gap.day)[index]) for index in gap.indexes}

    def _nearest(self, gap: Gap, index: int, direction: int, most: int) -> tuple[int, Cell] | None:
        start = self._evidence.slots(gap.day)[index].start
        for distance in range(1, most + 1):
            day, at = self._evidence.slot_at(start + direction * distance * HALF_HOUR)
            cells = self._measuring.measured(day).get(gap.channel)
            if cells and cells[at].boundary is not None:
                return None if cells[at].source == "state" else (distance, cells[at])
        return None

    def _interpolated(self, gap: Gap, agreed: EstimateAgreement) -> Filled:
        most, filled = agreed.longest_interpolation_minutes // 30, {}
        for index in gap.indexes:
            before, after = self._nearest(gap, index, -1, most), self._nearest(gap, index, 1, most)
            if before and after and before[0] + after[0] - 1 <= most:
                filled[index] = _between(
                    gap, before[1], after[1], Fraction(before[0], before[0] + after[0]), agreed
                )
        return filled

    def _from_registers(
        self,
        gap: Gap,
        rule: Rule,
        takes: Callable[[Advance], bool] = lambda each: True,
        basis: Why | None = None,
    ) -> Filled:
        filled: Filled = {}
        for role in ("duplicate", "main"):
            for advance in filter(
                takes, self._measuring.sources.registers(role, gap.channel, gap.day).advances
            ):
                filled |= self._scaled(gap, advance, rule, basis)
        return filled

    def _scaled(self, gap: Gap, advance: Advance, rule: Rule, basis: Why | None) -> Filled:
        """What the register counted beyond the known half-hours, in the shape of the like day."""
        evidence, rest = self._evidence, advance.energy
        empty: dict[date, list[int]] = {}
        for slot in advance.half_hours.split(HALF_HOUR):
            day, index = evidence.slot_at(slot.start)
            cells = self._known(day).get(gap.channel)
            if cells is None or any(
                each.bypass_meter and each.period.overlaps(slot)
                for each in evidence.on(FeederState, self._code, day)
            ):
                return {}
            if (energy := cells[index].energy) is None:
                empty.setdefault(day, []).append(index)
            else:
                rest -= energy
        places = [(day, index) for day, indexes in empty.items() for index in indexes]
        if rest < 0 or not any(day == gap.day and index in gap.indexes for day, index in places):
            return {}
        shapes = {
            day: self._like_day(Gap(gap.channel, day, tuple(indexes))) for day, indexes in empty.items()
        }
        weights = [
            max(shapes[day][index].energy or ZERO, ZERO) if shapes[day] else ZERO for day, index in places
        ]
        shaped = all(shapes.values()) and any(weights)

        def cell(index: int, energy: Decimal) -> Cell:
            def why() -> Explanation:
                unit = unit_of_channel(gap.channel)
                shared = step(f"unexplained_{unit}", rest, advance.why(unit), half_hours=len(places))
                shape = (
                    step(f"shape_{unit}", shapes[gap.day][index].energy, shapes[gap.day][index].why())
                    if shaped
                    else None
                )
                return step(
                    f"register_share_{unit}", energy, shared, shape, basis() if basis else None, rule=rule
                )

            return Cell(energy, "register", "scaled_like_day" if shaped else "even_share", "estimated", why)

        parts = zip(places, shares(rest, weights if shaped else [1] * len(places)), strict=True)
        return {
            index: cell(index, part)
            for (day, index), part in parts
            if day == gap.day and index in gap.indexes
        }


def _between(gap: Gap, before: Cell, after: Cell, along: Fraction, agreed: EstimateAgreement) -> Cell:
    def at(one: Decimal | None, other: Decimal | None) -> Decimal:
        return kept(Fraction(one or 0) * (1 - along) + Fraction(other or 0) * along)

    energy, loss = at(before.energy, after.energy), at(before.loss, after.loss)

    def why() -> Explanation:
        return step(
            gap.name,
            energy,
            before.why(),
            after.why(),
            agreed.cite("agreement"),
            rule=book.AGREED_ESTIMATE.ours,
            along=along,
        )

    def why_loss() -> Explanation:
        ends = (each.why_loss() for each in (before, after) if each.why_loss)
        return step(f"copied_loss_{unit_of_channel(gap.channel)}", loss, *ends, rule=book.AT_THE_BOUNDARY)

    return Cell(energy, "estimate", "interpolation", "estimated", why, loss, why_loss if loss else None)
