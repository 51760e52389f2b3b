"""The hourly ladder of a group. Each rung is measured from the one above."""

from collections.abc import Callable, Sequence

import numpy as np

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.available import group_available
from gridledger_capacity.rules.contradictions import report_contradictions
from gridledger_capacity.rules.delivery.deviation import deviations, dispatch_schedule, line_of, unmetered
from gridledger_capacity.rules.delivery.loading import misses_of
from gridledger_capacity.rules.delivery.output import metered_output
from gridledger_capacity.rules.hours import Hours, Watts, at, not_below_zero, runs_of
from gridledger_capacity.rules.lines import Line, Note, below, note, scaled, total
from gridledger_capacity.rules.missing import Gap, with_hours
from gridledger_capacity.rules.notices.declared import Moment, declared_steps
from gridledger_capacity.rules.notices.minimum import minimum_ladder
from gridledger_capacity.rules.notices.offers import day_ahead_max, fuel_limits, gas_reduction, offer_gap
from gridledger_capacity.rules.records.outages import OutageEnd
from gridledger_capacity.rules.repairs.long_repairs import long_repairs
from gridledger_capacity.rules.repairs.loss import Rung
from gridledger_capacity.rules.repairs.requests import NOT_BACK
from gridledger_capacity.rules.repairs.unit_losses import Imposed, UnitLosses, losses_of
from gridledger_capacity.rules.scene import Scene
from gridledger_common.carried import CarriedTotal
from gridledger_common.errors import NotReady
from gridledger_common.inputs import Inputs
from gridledger_common.rulebook import Rule

TOP_HOURS = 120
TOP_HOURS_TAKEN = "top_hours"


class Ladder:
    """`lines` holds each level and each step, by name."""

    def __init__(self, inputs: Inputs, imposed: Sequence[Imposed] = ()) -> None:
        self.scene = scene = Scene(inputs, Hours(inputs.period))
        if not scene.units:
            raise NotReady(f"the registry has no unit in {inputs.subject} {inputs.period}")
        self.units = losses_of(scene, imposed)
        self.lines: dict[str, Line] = {}
        self.schedule, self.metered = dispatch_schedule(scene), metered_output(inputs, scene.hours)
        report_contradictions(scene, self.units, self.metered)
        self._declared = declared_steps(scene, self.units)
        self._minimum = minimum_ladder(scene, self.units)
        self._keep(*(line for line in vars(self._minimum).values()))
        self._notices()
        self._totals()
        self._delivery_hour()

    def _keep(self, *lines: Line) -> Line:
        self.lines.update((line.name, line) for line in lines)
        return lines[-1]

    def _sum(self, power_w: Callable[[UnitLosses], Watts]) -> Watts:
        return sum(map(power_w, self.units), self.scene.hours.zeros())

    def _notes(self, *rungs: Rung) -> list[Note]:
        return [each for unit in self.units if unit.shares for each in (*unit.notes(*rungs), *unit.edges())]

    def _taken(self, name: str, rule: Rule | None, rung: Rung, declared: Moment | None = None) -> Line:
        """The units' losses on a rung, and what the group declared beyond them."""
        extra = [self._declared[declared]] if declared in self._declared else []
        taken_w = sum((each.scaled_w for each in extra), self._sum(lambda unit: unit.taken_w(rung)))
        return self._keep(Line(name, taken_w, rule, (*self._notes(rung), *extra)))

    def _notices(self) -> None:
        scene, keep = self.scene, self._keep
        level = keep(group_available(scene))
        level = keep(
            below(
                "planned_max",
                book.PLANNED_MAX,
                level,
                self._taken("agreed_repair", book.AGREED_REPAIR, "agreed"),
            )
        )
        level = keep(
            below(
                "max_at_x4",
                book.MAX_AT_X4,
                level,
                self._taken("early_outage_notice", book.MAX_AT_X4, "early", "early"),
            )
        )

        on_line = keep(
            day_ahead_max(
                scene,
                self.units,
                [line for moment, line in self._declared.items() if moment in ("early", "late")],
            )
        )
        limits = list(fuel_limits(scene))
        repair = self._taken("late_repair", book.LATE_REPAIR, "late_repair")
        other = self._taken("late_other", book.LATE_OTHER, "late_other", "late")
        late = keep(
            total(
                "late_outage_notice",
                book.LATE_NOTICE,
                repair,
                other,
                keep(gas_reduction(scene, limits, on_line)),
            )
        )
        level = keep(below("max_at_x2", book.MAX_AT_X2, level, late))
        keep(
            below(
                "max_at_n4",
                book.MAX_AT_N4,
                level,
                self._taken("intraday_outage_notice", book.INTRADAY_NOTICE, "intraday", "intraday"),
            )
        )
        keep(offer_gap(scene, limits, on_line))
        self._taken("not_recorded", None, "exempt")

    def _totals(self) -> None:
        lines = self.lines
        self._keep(*vars(long_repairs(self.scene, self.units, lines["agreed_repair"])).values())
        early = lines["early_outage_notice"]
        top_w, most = early.scaled_w.copy(), TOP_HOURS
        for taken in self.scene.inputs.get(CarriedTotal):
            if taken.name == TOP_HOURS_TAKEN:
                top_w[self.scene.hours.starting_in(taken.period)] = 0
                most -= int(taken.amount.value)
        if np.count_nonzero(top_w) > most:
            # A stable sort breaks ties by time.
            top_w[np.argsort(-top_w, kind="stable")[most:]] = 0
        self._keep(
            Line("early_notice_top_120_hours", top_w, book.TOP_HOURS, [early]),
            Line("early_notice_other_hours", early.scaled_w - top_w, book.OTHER_HOURS, [early]),
            total("late_notice_total", book.LATE_TOTAL, lines["late_outage_notice"], self._minimum.late_rise),
            total(
                "intraday_notice_total",
                book.INTRADAY_TOTAL,
                lines["intraday_outage_notice"],
                self._minimum.intraday_rise,
            ),
        )

    def _unconfirmed(self, *, whole: bool) -> list[Gap]:
        """The hours after a promised return, of a unit or of a part, of which nothing has been said."""
        scene, gaps = self.scene, []
        for request in (each for unit in self.units for each in unit.requests):
            if request.is_unconfirmed and request.is_whole == whole:
                flags, outage = scene.hours.flags(), request.outage
                flags[at(scene.hours.between(request.start, request.end))] = True
                promised = {"promised": scene.local(request.start)}
                gaps.append(Gap(OutageEnd, NOT_BACK, outage.unit, flags, outage.key, promised))
        return with_hours(gaps)

    def _wrong_state(self) -> Line:
        """Keep Δ6, and return the available capacity of the units in it."""
        available_w = self._sum(lambda each: each.unit.available_w * each.wrong_state)
        size_w = self._sum(lambda each: each.unit.installed_w * each.wrong_state)
        notes = self._notes("wrong_state")
        if (limited := size_w != available_w).any():
            choice = self.scene.setting(readings.WRONG_STATE_SIZE)
            notes += [note(hours, choice.why) for hours in runs_of(limited)]
            size_w = size_w if choice.value == "installed" else available_w
        wrong = Line("wrong_state", size_w, book.WRONG_STATE, notes, lacks=self._unconfirmed(whole=True))
        self._keep(Line("unit_state_mismatch", size_w, book.STATE_MISMATCH, [wrong]))
        return Line("wrong_state_available", available_w, None)

    def _capability(self) -> tuple[Watts, Watts, Watts]:
        """What counts as on line, what counts as cold reserve, and what is on line and could be loaded."""
        hours = self.scene.hours
        on_line_w, reserve_w, loadable_w = hours.zeros(), hours.zeros(), hours.zeros()
        for unit in self.units:
            # What is not recorded here counts as if it were there.
            counted_w = unit.usable_w + unit.taken_w("exempt", "slow_start", "boiler_reserve")
            idle_w = np.minimum(counted_w, unit.states.idle_w + unit.taken_w("boiler_reserve"))
            cold_w = np.where(unit.states.off, counted_w, idle_w)
            on_line_w += counted_w - cold_w
            reserve_w += cold_w
            loadable_w += np.minimum(counted_w - cold_w, unit.usable_w)
        declared_w = sum((each.scaled_w for each in self._declared.values()), hours.zeros())
        from_reserve_w = not_below_zero(declared_w - on_line_w)
        return (
            not_below_zero(on_line_w - declared_w),
            not_below_zero(reserve_w - from_reserve_w),
            not_below_zero(loadable_w - declared_w),
        )

    def _delivery_hour(self) -> None:
        scene, lines, keep = self.scene, self.lines, self._keep
        wrong_available = self._wrong_state()
        on_line_w, reserve_w, loadable_w = self._capability()
        misses = misses_of(scene, self.units, loadable_w, self._minimum.on_line.scaled_w)
        gas, load = lines["gas_limit"], line_of(scene, "load", self.metered)
        scale = gas.denominator
        causes = [
            *self._notes("derate"),
            *(each for unit in self.units for each in unit.states.on_line_notes),
        ]
        late_declaration = [line for moment, line in self._declared.items() if moment == "delivery"]
        capable_w = not_below_zero((on_line_w - misses.short.scaled_w) * scale - gas.scaled_w)
        capability = Line(
            "on_line_capability",
            capable_w,
            None,
            (*causes, *late_declaration, misses.short),
            scale,
            self._unconfirmed(whole=False),
        )
        reserve_notes = [
            *self._notes("boiler_reserve"),
            *(each for unit in self.units for each in unit.states.reserve_notes),
        ]
        reserve = keep(Line("cold_reserve", reserve_w, book.RESERVE_ELIGIBILITY, reserve_notes))
        proves = ~misses.refused
        for unit in self.units:
            for span in (
                *(piece.hours for piece, _ in unit.shares if piece.whatever_the_load),
                *(each.hours for each in unit.repair_tests),
            ):
                proves[at(span)] = False
        actual_w = np.maximum(capable_w, scaled(load, scale) * proves) + scaled(reserve, scale)
        actual = keep(Line("actual_max", actual_w, book.ACTUAL_MAX, (capability, load, reserve), scale))
        derate_w = not_below_zero(lines["max_at_n4"].scaled_w - actual_w - scaled(wrong_available, scale))
        derate = keep(
            Line(
                "unannounced_derate",
                derate_w,
                book.DERATE,
                (lines["max_at_n4"], actual, wrong_available),
                scale,
            )
        )

        minimum_w = self._minimum.on_line.scaled_w + misses.over.scaled_w
        minimum_w = np.where(self.metered.known, np.minimum(minimum_w, load.scaled_w), minimum_w)
        actual_min = keep(
            Line("actual_min", minimum_w, book.ACTUAL_MIN, (self._minimum.on_line, misses.over, load))
        )
        raised = keep(
            below("unannounced_raised_minimum", book.RAISED_MINIMUM, actual_min, self._minimum.at_n4)
        )
        keep(total("unannounced_parameter_change", book.PARAMETER_CHANGE, derate, raised))

        under, over = deviations(scene, self.units, self.schedule, self.metered, wrong_available.scaled_w)
        deviation_w = (
            np.maximum(scaled(under, scale), derate_w) + np.maximum(over.scaled_w, raised.scaled_w) * scale
        )
        keep(
            under,
            over,
            Line(
                "delivery_deviation",
                deviation_w,
                book.DELIVERY_DEVIATION,
                (under, derate, over, raised),
                scale,
                # Even where no deviation is measured, the load could disprove these two.
                unmetered(scene, self.metered, ((derate_w > 0) & proves) | (raised.scaled_w > 0)),
            ),
        )
