"""The reliefs by which a request's hours are agreed, or are not recorded at all."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from fractions import Fraction

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.notices.gates import Break, breaks_around
from gridledger_capacity.rules.programmes import Programmes
from gridledger_capacity.rules.records.repairs import ControlService, LowHeadAllowance, ScheduledRepair
from gridledger_capacity.rules.records.states import BoilerCover
from gridledger_capacity.rules.repairs.chains import Repair
from gridledger_capacity.rules.repairs.loss import WHOLE_W, Relief, size_w
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.repairs.reserve_hours import reserve_hours
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import DAY, FOREVER, HOUR, Period, add_months, local_day, zone_named
from gridledger_common.engine.hours import shared, watts

NOT_REPAIRS = ("fuel", "emergency_automatics", "heat_load", "boiler_capacity", "water_shortage", "low_head")
SHORT_HYDRO_WORK = 4 * HOUR
SWAP_HOURS = {"optimised": 4, "system_needed": 12, "must_run": 24}
LEAST_RESERVE_HOURS = 1
# Any repair this long meets two breaks, so there is no need to look further.
_TWO_BREAKS = 45 * DAY
SCHEDULED_REPAIRS, RESERVE_HOURS = "scheduled_repairs", "reserve_hours"


class Reliefs:
    """The reliefs that the requests of one repair can have."""

    def __init__(self, sheet: GroupSheet, repair: Repair, programmes: Programmes) -> None:
        self._sheet, self._repair, self._programmes = sheet, repair, programmes
        self._unit = repair[0].outage.unit
        self.period = Period(repair[0].start, repair[-1].end)

    @cached_property
    def _first_missed(self) -> datetime:
        missed = (
            request.start
            for request in self._repair
            if request.filed_at
            > self._sheet.gate("late", max(request.start, request.start - request.moved_by))
        )
        return next(missed, FOREVER)

    def is_sudden(self, request: Request) -> bool:
        """Whether the repair has missed a day-ahead gate, with this request or an earlier one."""
        return self._first_missed <= request.start

    def exemptions(self, request: Request) -> Iterator[Relief]:
        """Clause 5.3.1: losses that are not recorded, whenever the operator was told."""
        sheet, cause, plant = self._sheet, request.outage.cause, self._sheet.plant.kind
        urgent = request.kind == "urgent" and request.requested_at != FOREVER
        if plant == "hydro" and (cause == "water_shortage" or (cause == "intake_work" and urgent)):
            short = self.period.length <= SHORT_HYDRO_WORK
            why = step("short_hydro_work", short, request.outage.cite("cause"), rule=book.SHORT_HYDRO_WORK)
            yield Relief(sheet.hours.all, "exempt", book.SHORT_HYDRO_WORK, why, WHOLE_W * short)
        if cause == "ice_melting" and urgent and plant in ("thermal", "hydro"):
            yield Relief(sheet.hours.all, "exempt", book.ICE_MELTING, request.outage.cite("cause"))
        if cause == "low_head" and plant == "pumped_storage":
            yield from self._low_head()
        if cause == "boiler_capacity":
            yield from self._boiler_cover()
        yield from self._programmes.exemptions(request, self.period)

    def _low_head(self) -> Iterator[Relief]:
        """Clause 5.3.1: pumped storage's loss from low head is not recorded, up to the agreed MW."""
        sheet = self._sheet
        for allowance in sheet.of_unit(LowHeadAllowance, self._unit):
            due = add_months(local_day(allowance.start, sheet.inputs.zone), -1)
            in_time = allowance.calculation_filed_on < due
            why = step(
                "low_head_agreed",
                in_time,
                *sheet.cite(allowance, "agreed_mw", "calculation_filed_on"),
                rule=book.LOW_HEAD,
                due_before=due,
            )
            yield Relief(
                sheet.hours.touched_by(allowance.period),
                "exempt",
                book.LOW_HEAD,
                why,
                watts(allowance.agreed_mw) * in_time,
                pool=f"low head {allowance.key}",
            )

    def _boiler_cover(self) -> Iterator[Relief]:
        """Clause 5.4.1: a lack of boilers in a swap of units, or an agreed one, counts as cold reserve."""
        sheet = self._sheet
        for cover in sheet.of_unit(BoilerCover, self._unit):
            if cover.swap:
                most_hours = SWAP_HOURS[cover.status]
                hours = sheet.hours.between(cover.start, min(cover.end, cover.start + most_hours * HOUR))
                why = step("swap_hours", most_hours, cover.cite("status"), rule=book.BOILER_GAP_IN_SWAP)
                yield Relief(hours, "boiler_reserve", book.BOILER_GAP_IN_SWAP, why)
            if cover.agreed_mw and cover.status != "optimised":
                yield Relief(
                    sheet.hours.touched_by(cover.period),
                    "boiler_reserve",
                    book.BOILER_GAP_AGREED,
                    cover.cite("agreed_mw"),
                    watts(cover.agreed_mw),
                    pool=f"boilers {cover.key}",
                )

    def agreements(self, request: Request) -> Iterator[Relief]:
        """Clause 5.3.1: the hours and MW in which a request may be agreed repair."""
        if request.outage.cause in NOT_REPAIRS or request.kind == "emergency":
            return
        if request.kind != "planned":
            yield from self._programmes.tuning()
            prolongs_emergency = any(
                other.kind == "emergency" and other.start < request.start for other in self._repair
            )
            if not (self.is_sudden(request) or prolongs_emergency):
                yield from self._weekends(request.moved_by)
        if request.kind == "planned" or request.moved_by:
            yield from self._schedule(request)

    def _schedule(self, request: Request) -> Iterator[Relief]:
        """Clause 5.3.1: a planned request is agreed within the days and MW of the monthly schedule."""
        sheet, zone, moved_by = self._sheet, self._sheet.inputs.zone, request.moved_by
        if moved_by:
            lines = sheet.inputs.get(
                ScheduledRepair,
                self._unit,
                _moved(
                    Period(request.start, min(request.end, max(request.start, sheet.hours.period.end))),
                    -moved_by,
                ),
            )
        else:
            lines = sheet.of_unit(ScheduledRepair, self._unit)
        lines = [repair for repair in lines if repair.equipment == request.outage.equipment]
        for line in lines:
            why = line.cite_as(
                "scheduled_mw", line.reduction_mw, first_day=line.first_day, last_day=line.last_day
            )
            hours = sheet.hours.touched_by(_moved(line.span(zone), moved_by))
            most_w = size_w(line.reduction_mw)
            most_w = WHOLE_W if most_w >= sheet.capacities[self._unit].installed_w.max() else most_w
            yield Relief(
                hours,
                "agreed",
                book.MATCHES_SCHEDULE,
                why,
                most_w,
                needs_notice=True,
                pool=f"schedule {line.key}",
            )
        if request.was_filed_as_planned and not (moved_by and lines):
            yield from self._without_schedule(request)

    def _without_schedule(self, request: Request) -> Iterator[Relief]:
        """A repair that runs on from a month with a schedule is held to that schedule."""
        sheet, zone = self._sheet, self._sheet.inputs.zone
        since = Period.month(local_day(self.period.start, zone), zone)
        scheduled = [
            repair.span(zone)
            for repair in sheet.inputs.get(ScheduledRepair, sheet.codes, since.hull(sheet.hours.period))
            if (repair.unit, repair.equipment) == (self._unit, request.outage.equipment)
        ]
        scheduled += (
            total.period
            for total in sheet.carried_by_unit(SCHEDULED_REPAIRS, self._unit)
            if total.of == request.outage.equipment
        )
        for month in sheet.months:
            needed = shared(month, sheet.hours.between(request.start, request.end))
            if needed and not any(
                period.overlaps(since.hull(sheet.month_of(month.start))) for period in scheduled
            ):
                choice = sheet.setting(readings.NO_SCHEDULE, month.start)
                yield Relief(
                    month,
                    "agreed",
                    book.MATCHES_SCHEDULE,
                    choice.why,
                    WHOLE_W * (choice.value == "agreed"),
                    needs_notice=True,
                )

    def _weekends(self, moved_by: timedelta) -> Iterator[Relief]:
        """Clause 5.3.1: an unplanned or urgent repair on days off is agreed."""
        sheet = self._sheet
        whole = _moved(
            Period(
                self.period.start,
                min(self.period.end, max(self.period.start, sheet.hours.period.end) + _TWO_BREAKS),
            ),
            -moved_by,
        )
        zone = zone_named(sheet.plant.local_zone) if sheet.plant.local_zone else sheet.clock
        breaks = breaks_around(whole, sheet.inputs.calendar, zone)
        for pause in breaks:
            span = sheet.hours.starting_in(_moved(pause.period, moved_by))
            if hours := range(span.start, span.stop):
                agreed, why = self._weekend(pause, whole, len(breaks), hours.start)
                yield Relief(hours, "agreed", book.WEEKEND_REPAIR, why, WHOLE_W * agreed, needs_notice=True)

    def _weekend(self, pause: Break, whole: Period, breaks: int, index: int) -> tuple[bool, Explanation]:
        """Clause 5.3.1: but not one that runs through a break, or into a second."""
        sheet = self._sheet
        bridge = step("bridge_days", pause.bridge_days, rule=book.BRIDGE_DAYS) if pause.bridge_days else None
        days_off = step(
            "days_off",
            True,
            bridge,
            rule=book.WEEKEND_REPAIR,
            start=sheet.local(pause.period.start),
            end=sheet.local(pause.period.end),
        )
        runs_through = whole.start < pause.period.start and pause.period.end < whole.end
        if breaks == 1 and not runs_through:
            inside = pause.period.covers(whole)
            return True, days_off if inside else step(
                "weekend_relief", True, days_off, rule=book.OVERLAPS_WEEKEND
            )
        choice = sheet.setting(readings.WEEKEND_CLIFF, index) if breaks == 1 else None
        agreed = choice is not None and choice.value == "days_off_agreed"
        return agreed, step(
            "weekend_relief",
            agreed,
            days_off,
            choice.why if choice else None,
            rule=book.SPANS_WEEKENDS,
            breaks=breaks,
        )

    def _reserve_hours(self, period: Period) -> Explained[Fraction]:
        sheet = self._sheet
        for total in sheet.carried_by_unit(RESERVE_HOURS, self._unit):
            if period.covers(total.period):
                own = reserve_hours(sheet.inputs, self._unit, Period(total.end, period.end))
                hours = total.amount.value + own.value
                return Explained(hours, step(own.why.name, hours, total.amount.why, own.why))
        return reserve_hours(sheet.inputs, self._unit, period)

    def provider(self, request: Request) -> tuple[range, Explanation] | None:
        """Clause 5.3.1: the hours in which a request may draw on a control provider's allowance."""
        sheet, stop = self._sheet, self.period.start
        may_claim = request.kind == "urgent" or (request.kind == "unplanned" and not self.is_sudden(request))
        if (
            not may_claim
            or request.outage.cause in NOT_REPAIRS
            or not sheet.of_unit(ControlService, self._unit)
        ):
            return None
        month = Period.month(local_day(stop, sheet.inputs.zone), sheet.inputs.zone)
        states = [
            service
            for service in sheet.inputs.get(ControlService, sheet.codes, month.hull(sheet.hours.period))
            if service.unit == self._unit
        ]
        at_stop = {service.state: service for service in states if service.start <= stop <= service.end}
        reserve = self._reserve_hours(Period(month.start, stop))
        so_far = Period(stop, max(stop, min(self.period.end, sheet.hours.period.end)))
        conditions = {
            "contracted": not so_far.without(
                [service.period for service in states if service.state == "contracted"]
            ),
            "requested": "requested" in at_stop,
            "not_opted_out": "opted_out" not in at_stop,
            "reserve_placed": reserve.value >= LEAST_RESERVE_HOURS,
        }
        met = all(conditions.values())
        cited = (service.cite("state") for service in at_stop.values())
        why = step(
            "control_provider",
            met,
            *cited,
            reserve.why,
            *(step(name, value) for name, value in conditions.items()),
            rule=book.PROVIDER_ALLOWANCE,
        )
        return sheet.hours.all if met else range(0), why


def _moved(period: Period, by: timedelta) -> Period:
    return Period(period.start + by, period.end + by)
