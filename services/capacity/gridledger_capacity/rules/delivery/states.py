"""Whether a unit is on line, in reserve or switched off, and the losses that its state itself brings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import get_args

from gridledger_capacity.rules import book
from gridledger_capacity.rules.records.states import (
    ColdReserve,
    Commitment,
    HeatLedStop,
    StageName,
    UnagreedSwitching,
    UnitTransition,
)
from gridledger_capacity.rules.repairs.loss import Category, Loss, given
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import step
from gridledger_common.core.periods import Period
from gridledger_common.engine.hourly import Note, citing, note
from gridledger_common.engine.hours import Flags, Watts, at, megawatts, not_below_zero, shared, watts
from gridledger_rulebooks.attestation import Inspection

STAGES: tuple[StageName, ...] = get_args(StageName)


@dataclass(frozen=True)
class Stage:
    """A unit as one stage of planning has it."""

    off: Flags
    by_owner: Flags
    """This stage put it on line at the owner's wish."""
    changed_by_operator: Flags
    turbine_off_w: Watts
    """The declared minimum of the combined-cycle turbines that are off by this stage."""
    turbine_by_owner_w: Watts
    notes: list[Note]


class UnitStates:
    def __init__(self, sheet: GroupSheet, unit: str) -> None:
        self._sheet, self._unit = sheet, unit
        self.reserves = sheet.of_unit(ColdReserve, unit)
        self.transitions = sheet.of_unit(UnitTransition, unit)
        self.commitments = sheet.of_unit(Commitment, unit)
        self.ramping = sheet.flagged(
            [
                unit_transition
                for unit_transition in self.transitions
                if unit_transition.kind != "synchronous_condenser"
            ]
        )
        reserve = self._in_reserve()
        self.stages = self._stages(reserve)
        self.off = (reserve | self.stages["intraday"].off) & ~self.ramping
        self.idle_w = sheet.hours.zeros()
        """What counts as cold reserve while the unit is on line."""
        self.reserve_notes = [
            citing(sheet.hours.touched_by(reserve.period), reserve, "unit") for reserve in self.reserves
        ]
        self.on_line_notes: list[Note] = []
        for transition in self.transitions:
            self._add(transition)

    def _in_reserve(self) -> Flags:
        """An hour in part of which the unit ran is not one of reserve."""
        hours = self._sheet.hours
        flags = hours.flags()
        for span in (
            hours.period.without(hours.period.without([reserve.period for reserve in self.reserves]))
            if self.reserves
            else ()
        ):
            flags[hours.first_from(span.start) : hours.holding(span.end)] = True
        return flags

    def _add(self, transition: UnitTransition) -> None:
        """Clause 5.6: spinning reserve counts in a run-up, and the idle part of a staged start is cold."""
        sheet = self._sheet
        hours, cited = (
            sheet.hours.touched_by(transition.period),
            sheet.cite(transition, "kind", "start", "end"),
        )
        if transition.kind in ("run_up", "shutdown"):
            self.on_line_notes.append(
                note(hours, step("spinning_reserve_counts", True, *cited, rule=book.RUN_UP, unit=self._unit))
            )
        elif not transition.idle_part_failed:
            idle_w = (
                watts(transition.idle_mw)
                if transition.idle_mw
                else int(sheet.capacities[self._unit].available_w[at(hours)].max(initial=0))
            )
            self.idle_w[at(hours)] += idle_w
            self.reserve_notes.append(
                note(
                    hours,
                    step("idle_part_mw", megawatts(idle_w), *cited, rule=book.STAGED_START, unit=self._unit),
                )
            )

    def _stages(self, reserve: Flags) -> dict[StageName, Stage]:
        sheet, hours = self._sheet, self._sheet.hours
        stage = Stage(reserve, hours.flags(), hours.flags(), hours.zeros(), hours.zeros(), [])
        if not self.commitments:
            return dict.fromkeys(STAGES, stage)
        stages = {}
        for name in STAGES:
            before = stage
            stage = stages[name] = Stage(
                before.off.copy(),
                hours.flags(),
                before.changed_by_operator.copy(),
                before.turbine_off_w.copy(),
                hours.zeros(),
                [],
            )
            for span, commitment in sheet.one_at_a_time(
                [candidate for candidate in self.commitments if candidate.stage == name]
            ):
                where, off = at(span), commitment.state == "off_line"
                owner = commitment.asked_by == "owner" and name != "commitment"
                stage.notes.append(
                    note(
                        span,
                        commitment.cite("state", unit=self._unit, stage=name, asked_by=commitment.asked_by),
                    )
                )
                if commitment.turbine_minimum_mw is None:
                    stage.off[where] = off
                    stage.by_owner[where] = owner and not off
                    if name != "commitment" and not owner:
                        stage.changed_by_operator[where] |= before.off[where] != off
                elif off:
                    stage.turbine_off_w[where] += watts(commitment.turbine_minimum_mw)
                else:
                    left_off_w = stage.turbine_off_w[where] - watts(commitment.turbine_minimum_mw)
                    stage.turbine_off_w[where] = not_below_zero(left_off_w)
                    stage.turbine_by_owner_w[where] = watts(commitment.turbine_minimum_mw) * owner
        return stages

    def losses(self) -> Iterator[Loss]:
        """Clause 5.6: cold reserve needs a request, fuel and boilers. Then the state's other losses."""
        sheet = self._sheet
        for reserve in self.reserves:
            usable_mw = reserve.usable_mw if reserve.requested and reserve.fuelled else 0
            if usable_mw is not None:
                cited = sheet.cite(reserve, "requested", "fuelled", "usable_mw")
                yield Loss(
                    sheet.hours.touched_by(reserve.period),
                    "derate",
                    book.RESERVE_ELIGIBILITY,
                    given(cited),
                    leaves_w=watts(usable_mw),
                )
        for transition in self.transitions:
            if transition.idle_part_failed and transition.idle_mw:
                cited = sheet.cite(transition, "start", "idle_mw", "idle_part_failed")
                yield Loss(
                    sheet.hours.touched_by(transition.period),
                    "derate",
                    book.STAGED_START,
                    given(cited),
                    watts(transition.idle_mw),
                )
        yield from self._heat_led()
        yield from self._switched()
        yield from self._inspected()

    def _heat_led(self) -> Iterator[Loss]:
        """Clause 5.6: a heat-led unit off line keeps its declared MW only with a calculation."""
        sheet = self._sheet
        for stop in sheet.of_unit(HeatLedStop, self._unit):
            hours = sheet.hours.touched_by(stop.period)
            proved = stop.calculation_accepted and stop.optimised
            receipt = sheet.receipt(stop.noticed_at, hours)
            kept_from = receipt.agreed if proved else hours.stop
            cited = sheet.cite(stop, "declared_mw", "noticed_at", "calculation_accepted", "optimised")
            why = given([*cited, receipt.on_the_hour])
            # Clause 5.4.1 counts such a stop among the losses that are no repair, so it goes by its gate.
            parts: tuple[tuple[Category, range, int], ...] = (
                ("derate", range(receipt.intraday), 0),
                ("intraday", range(receipt.intraday, receipt.late), 0),
                ("late_other", range(receipt.late, kept_from), 0),
                ("late_other", range(kept_from, hours.stop), watts(stop.declared_mw)),
            )
            for category, span, kept_w in parts:
                yield Loss(shared(hours, span), category, book.HEAT_LED_UNIT, why, leaves_w=kept_w)

    def _switched(self) -> Iterator[Loss]:
        """Clause 5.6.1: a unit that is switched without agreement is in a wrong state."""
        sheet = self._sheet
        window = sheet.hours.period
        # The four hours after a report can outlast the switching itself.
        for switching in sheet.inputs.get(
            UnagreedSwitching, sheet.codes, Period(window.start - sheet.notice, window.end)
        ):
            if switching.unit == self._unit:
                hours, choice = sheet.hours.touched_by(switching.period), None
                if switching.reported_at and switching.reported_at < switching.end:
                    onward = range(sheet.hours.holding(switching.start), len(sheet.hours))
                    announced, choice = sheet.in_time_from(switching.reported_at, onward)
                    hours = shared(onward, range(announced))
                cited = [*sheet.cite(switching, "state", "start", "end", "reported_at"), choice]
                yield Loss(
                    hours,
                    "wrong_state",
                    book.UNAGREED_SWITCHING,
                    given(cited),
                    overrides=switching.state == "on_line",
                )

    def _inspected(self) -> Iterator[Loss]:
        """Clause 7.2: a false reserve, or an obstructed inspection, is a wrong state or a derate."""
        sheet, zone = self._sheet, self._sheet.inputs.zone
        for inspection in sheet.inputs.get(Inspection, sheet.plant.code, sheet.hours.period):
            obstructed = inspection.is_obstructed and sheet.plant.kind == "thermal"
            if obstructed:
                why = given(sheet.cite(inspection, "day", "refusals", "records_withheld"))
                for reserve in self.reserves:
                    if period := reserve.period.shared_with(inspection.month(zone)):
                        yield Loss(
                            sheet.hours.touched_by(period), "wrong_state", book.OBSTRUCTED_INSPECTION, why
                        )
            for found in (unit for unit in inspection.units if unit.unit == self._unit):
                if (period := inspection.false_reserve(found, sheet.plant, zone)) and not (
                    obstructed and self.reserves
                ):
                    hours = sheet.hours.touched_by(period)
                    why = given(
                        [
                            inspection.cite_as(
                                "false_reserve_from", sheet.local(period.start), inspection=inspection.code
                            )
                        ]
                    )
                    if obstructed:
                        yield Loss(hours, "wrong_state", book.OBSTRUCTED_INSPECTION, why)
                    elif found.derate_mw:
                        yield Loss(hours, "derate", book.FALSE_RESERVE, why, watts(found.derate_mw))
                    else:
                        yield Loss(hours, "wrong_state", book.FALSE_RESERVE, why)
