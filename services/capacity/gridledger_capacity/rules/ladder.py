"""A group's levels and reductions in each hour. Each level is measured from the one above it."""

from collections.abc import Sequence
from datetime import datetime

from gridledger_capacity.rules.available import group_available
from gridledger_capacity.rules.contradictions import report_contradictions
from gridledger_capacity.rules.delivery import actual, deviation
from gridledger_capacity.rules.delivery.load_range import LoadRange
from gridledger_capacity.rules.delivery.loading import misses_of
from gridledger_capacity.rules.delivery.output import metered_output
from gridledger_capacity.rules.notices import maximum, minimum, totals
from gridledger_capacity.rules.notices.declared import declared_steps
from gridledger_capacity.rules.notices.gas import fuel_limits, gas_reduction
from gridledger_capacity.rules.notices.offers import day_ahead_max, offer_gap
from gridledger_capacity.rules.repairs import agreed
from gridledger_capacity.rules.repairs.long_repairs import long_repairs
from gridledger_capacity.rules.repairs.unit_losses import ChargedStart, losses_of, lost
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import Period, local_day
from gridledger_common.engine.hourly import Hourly, Note
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.fleet import DeliveryGroup, Unit

CLASSES = (
    "agreed_repair",
    "long_repair_year",
    "long_repair_four_years",
    "repair_over_budget",
    "early_outage_notice",
    "early_notice_top_120_hours",
    "early_notice_other_hours",
    "early_raised_minimum",
    "late_outage_notice",
    "late_raised_minimum",
    "late_notice_total",
    "offer_gap",
    "intraday_outage_notice",
    "intraday_raised_minimum",
    "intraday_notice_total",
    "unit_state_mismatch",
    "unannounced_derate",
    "unannounced_raised_minimum",
    "delivery_deviation",
)
"""The results that are reductions."""


class Ladder:
    """It applies the formulas of clauses 5.2 to 5.7 in order. `hourly` holds their results by name."""

    def __init__(self, inputs: Inputs, starts: Sequence[ChargedStart] | None = None) -> None:
        """With no `starts`, the rules on starts are left out."""
        self.sheet = sheet = GroupSheet(inputs)
        if not sheet.capacities:
            raise NotReady(f"the registry has no unit in {inputs.subject} {inputs.period}")
        self.units = units = losses_of(sheet, starts or ())
        self._counts_starts = starts is not None
        self._in_wrong_state = actual.wrong_state_available(sheet, units)
        self.hourly: dict[str, Hourly] = {}
        self.schedule, self.metered = deviation.dispatch_schedule(sheet), metered_output(inputs, sheet.hours)
        report_contradictions(sheet, units, self.metered)
        self._declared = declared_steps(sheet, units)
        self._minimums()
        self._maximums()
        self._totals()
        self._delivery_hour()

    def _keep(self, *results: Hourly) -> Hourly:
        self.hourly.update((result.name, result) for result in results)
        return results[-1]

    def _minimums(self) -> None:
        sheet, blocks = self.sheet, minimum.block_minimums(self.sheet, self.units)
        early, late = minimum.min_at_x4(sheet, blocks), minimum.min_at_x2(sheet, blocks)
        intraday, on_line = minimum.min_at_n4(sheet, blocks), minimum.on_line_min(sheet, blocks)
        self._keep(*early, late.rise, late.level, intraday.rise, intraday.level, on_line)

    def _maximums(self) -> None:
        sheet, units, declared, keep = self.sheet, self.units, self._declared, self._keep
        planned = keep(agreed.planned_max(keep(group_available(sheet)), keep(agreed.agreed_repair(units))))
        wrong = self._in_wrong_state
        early = keep(maximum.early_outage_notice(units, declared, planned - wrong))
        at_x4 = keep(maximum.max_at_x4(planned, early))

        on_line = keep(day_ahead_max(sheet, units, declared.held(["early", "late"])))
        limits = list(fuel_limits(sheet))
        repair, other = keep(maximum.late_repair(units)), keep(maximum.late_other(units, declared))
        gas = keep(gas_reduction(sheet, limits, on_line))
        late = keep(maximum.late_outage_notice(repair, other, gas, declared, at_x4 - wrong))
        at_x2 = keep(maximum.max_at_x2(at_x4, late))

        intraday = keep(maximum.intraday_outage_notice(units, declared, at_x2 - wrong))
        keep(maximum.max_at_n4(at_x2, intraday))
        keep(offer_gap(sheet, limits, on_line), lost(units, "exempt").named("not_recorded"))

    def _totals(self) -> None:
        hourly, early = self.hourly, self.hourly["early_outage_notice"]
        is_top = totals.top_hours(self.sheet, early)
        self._keep(
            *long_repairs(self.sheet, self.units, hourly["agreed_repair"]),
            totals.early_notice_top_hours(early, is_top),
            totals.early_notice_other_hours(early, is_top),
            totals.late_notice_total(hourly["late_outage_notice"], hourly["late_raised_minimum"]),
            totals.intraday_notice_total(hourly["intraday_outage_notice"], hourly["intraday_raised_minimum"]),
        )

    def _delivery_hour(self) -> None:
        sheet, units, metered, hourly, keep = self.sheet, self.units, self.metered, self.hourly, self._keep
        in_wrong_state = self._in_wrong_state
        keep(deviation.unit_state_mismatch(actual.wrong_state(sheet, units, in_wrong_state)))

        ready = actual.readiness(sheet, units, self._declared.held())
        misses = misses_of(
            LoadRange(sheet, units, ready.loadable, hourly["on_line_min"], self._counts_starts)
        )
        capability = actual.on_line_capability(
            sheet, units, ready.on_line, misses.short, hourly["gas_limit"], self._declared.held(["delivery"])
        )
        load = metered.power.named("load", None, Note(sheet.hours.all, metered.power.explain))
        is_proof = actual.load_is_proof(sheet, units, misses.refused)
        most = keep(actual.actual_max(capability, load.only(is_proof), keep(ready.cold_reserve)))
        derate = keep(actual.unannounced_derate(hourly["max_at_n4"], most, in_wrong_state))

        least = keep(actual.actual_min(hourly["on_line_min"] + misses.over, load, metered.known))
        raised = keep(actual.unannounced_raised_minimum(least, hourly["min_at_n4"]))
        keep(actual.unannounced_parameter_change(derate, raised))

        under, over = deviation.metered_deviations(sheet, units, self.schedule, metered, in_wrong_state)
        # Even where no deviation is measured, the load could disprove these two.
        unproved = deviation.unmetered(sheet, metered, ((derate > 0) & is_proof) | (raised > 0))
        keep(under, over, deviation.delivery_deviation(under, derate, over, raised, [unproved]))


class UnitsOnLine:
    """Whether a unit was on line, by the losses of its own group and month."""

    def __init__(self, inputs: Inputs, own: Ladder | None = None) -> None:
        self._inputs = inputs
        self._losses = {(inputs.subject, inputs.period): own.units} if own else {}

    def is_running(self, unit: Unit, at: datetime) -> bool:
        if unit.group is None:
            return True
        zone = self._inputs.zone
        key = unit.group, Period.month(local_day(at, zone), zone)
        if key not in self._losses:
            self._losses[key] = losses_of(GroupSheet(self._inputs.about(DeliveryGroup, *key)))
        losses = next(losses for losses in self._losses[key] if losses.unit.code == unit.code)
        return bool(losses.on_line[losses.unit.hours.holding(at)])
