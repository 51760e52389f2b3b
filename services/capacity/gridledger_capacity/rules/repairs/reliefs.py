"""The reliefs by which a request's hours are agreed, or are not recorded at all."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from fractions import Fraction

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.notices.gates import Break, breaks_around
from gridledger_capacity.rules.programmes import Programmes
from gridledger_capacity.rules.records.repairs import ControlService, LowHeadAllowance
from gridledger_capacity.rules.records.states import BoilerCover
from gridledger_capacity.rules.repairs.chains import requests_of
from gridledger_capacity.rules.repairs.joining import LEAST_RETURN, Repair, Run, spell_around
from gridledger_capacity.rules.repairs.loss import WHOLE_W, Relief
from gridledger_capacity.rules.repairs.requests import Request
from gridledger_capacity.rules.repairs.reserve_hours import reserve_hours
from gridledger_capacity.rules.repairs.schedule import is_agreed_at, scheduled
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import DAY, FOREVER, HOUR, Period, add_months, local_day, zone_named
from gridledger_common.engine.hours import watts
from gridledger_rulebooks.fleet import Unit

NOT_REPAIRS = ("fuel", "emergency_automatics", "heat_load", "boiler_capacity", "water_shortage", "low_head")
SHORT_HYDRO_WORK = 4 * HOUR
SWAP_HOURS = {"optimised": 4, "system_needed": 12, "must_run": 24}
LEAST_RESERVE_HOURS = 1
# Any repair this long meets two breaks, so there is no need to look further.
_TWO_BREAKS = 45 * DAY
RESERVE_HOURS = "reserve_hours"


class Reliefs:
    """The reliefs that the requests of one repair can have."""

    def __init__(
        self, sheet: GroupSheet, repair: Repair, units_repairs: Sequence[Repair], programmes: Programmes
    ) -> None:
        self._sheet, self._repair, self._programmes = sheet, repair, programmes
        self._unit, self._units_repairs, self.period = repair.unit, units_repairs, repair.period

    @cached_property
    def _first_missed(self) -> datetime:
        """A late request misses nothing while one that came in time holds."""
        requests = self._repair.requests
        in_time = [request.period for request in requests if self._meets_gate(request, request.start)]
        missed = (
            span.start
            for request in requests
            for span in request.period.without(in_time)
            if not self._meets_gate(request, span.start)
        )
        return min(missed, default=FOREVER)

    def _meets_gate(self, request: Request, delivery: datetime) -> bool:
        closes = self._sheet.gate("late", max(delivery, delivery - request.moved_by))
        return request.filed_for("late") <= closes

    def is_sudden(self, request: Request) -> bool:
        """Whether the repair has missed a day-ahead gate, with this request or an earlier one."""
        return self._first_missed < request.end

    def exemptions(self, request: Request) -> Iterator[Relief]:
        """Clause 5.3.1: losses that are not recorded, whenever the operator was told."""
        sheet, cause, plant = self._sheet, request.outage.cause, self._sheet.plant.kind
        urgent = request.kind == "urgent" and request.requested_at != FOREVER
        if plant == "hydro" and (cause == "water_shortage" or (cause == "intake_work" and urgent)):
            short = self.period.length <= SHORT_HYDRO_WORK
            others = self._dry_spell(request) if short and cause == "water_shortage" else None
            short = short and not others
            why = step(
                "short_hydro_work", short, request.outage.cite("cause"), others, rule=book.SHORT_HYDRO_WORK
            )
            yield Relief(sheet.hours.all, "exempt", book.SHORT_HYDRO_WORK, why, WHOLE_W * short)
        if cause == "ice_melting" and urgent and plant in ("thermal", "hydro"):
            yield Relief(sheet.hours.all, "exempt", book.ICE_MELTING, request.outage.cite("cause"))
        if cause == "low_head" and plant == "pumped_storage":
            yield from self._low_head()
        if cause == "boiler_capacity":
            yield from self._boiler_cover()
        yield from self._programmes.exemptions(request, self.period)

    def _dry_spell(self, request: Request) -> Explanation | None:
        """Clause 5.3.1: water is the plant's. The spell of all its units' lack of it, if over four hours."""
        inputs, margin = self._sheet.inputs, SHORT_HYDRO_WORK + LEAST_RETURN
        hour = request.start - (request.start - self._sheet.hours.period.start) % HOUR
        around = Period(hour - margin, hour + HOUR + margin)
        codes = [unit.code for unit in inputs.get(Unit, self._sheet.plant.code, around)]
        dry = [
            other
            for requests in requests_of(GroupSheet(inputs, earlier=around, also=codes)).values()
            for other in requests
            if other.outage.cause == "water_shortage" and other.origin != "unnoticed_return"
        ]
        spell = spell_around(request.period, (other.period for other in dry))
        if spell.length <= SHORT_HYDRO_WORK:
            return None
        cited = (
            other.outage.cite("cause", unit=other.outage.unit) for other in dry if spell.covers(other.period)
        )
        return step("plant_short_of_water", True, *cited, start=self._sheet.local(spell.start))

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

    def agreements(self, request: Request, run: Run) -> Iterator[Relief]:
        """Clause 5.3.1: the hours and MW in which a request may be agreed repair."""
        if request.outage.cause in NOT_REPAIRS or request.kind == "emergency":
            return
        if request.kind != "planned":
            yield from self._programmes.tuning()
            earlier = [other for other in run if other.start < request.start]
            earlier += (other for other in self._repair.requests if other.start <= run[0].start)
            prolongs_emergency = any(other.kind == "emergency" for other in earlier)
            if not (self.is_sudden(request) or prolongs_emergency):
                yield from self._weekends(request.moved_by)
        if request.kind == "planned" or request.moved_by:
            yield from scheduled(self._sheet, request, self.period)

    def _weekends(self, moved_by: timedelta) -> Iterator[Relief]:
        """Clause 5.3.1: an unplanned or urgent repair on days off is agreed."""
        sheet = self._sheet
        end = min(self.period.end, max(self.period.start, sheet.hours.period.end) + _TWO_BREAKS)
        whole = Period(self.period.start, end).moved(-moved_by)
        zone = zone_named(sheet.plant.local_zone) if sheet.plant.local_zone else sheet.clock
        breaks = breaks_around(whole, sheet.inputs.calendar, zone)
        for pause in breaks:
            span = sheet.hours.starting_in(pause.period.moved(moved_by))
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
        month = sheet.month_at(stop)
        states = [
            service
            for service in sheet.inputs.get(ControlService, sheet.codes, month.hull(sheet.hours.period))
            if service.unit == self._unit
        ]
        at_stop = {service.state: service for service in states if service.start <= stop <= service.end}
        reserve = self._reserve_hours(Period(month.start, stop))
        so_far = Period(stop, max(stop, min(self.period.end, sheet.hours.period.end)))
        other_boiler = self._other_boiler_in_repair() if "opted_out" in at_stop else None
        conditions = {
            "contracted": not so_far.without(
                [service.period for service in states if service.state == "contracted"]
            ),
            "requested": "requested" in at_stop,
            "not_opted_out": "opted_out" not in at_stop or other_boiler is not None,
            "reserve_placed": reserve.value >= LEAST_RESERVE_HOURS,
        }
        met = all(conditions.values())
        cited = (service.cite("state") for service in at_stop.values())
        why = step(
            "control_provider",
            met,
            *cited,
            other_boiler,
            reserve.why,
            *(step(name, value) for name, value in conditions.items()),
            rule=book.PROVIDER_ALLOWANCE,
        )
        return sheet.hours.all if met else range(0), why

    def _other_boiler_in_repair(self) -> Explanation | None:
        """Clause 5.3.1: an opt-out is no bar while the block's other boiler is in planned, agreed repair."""
        for repair in (repair for repair in self._units_repairs if repair is not self._repair):
            for request in repair.requests:
                is_boiler = request.outage.equipment == "boiler" and not request.is_whole
                if is_boiler and is_agreed_at(self._sheet, request, repair.period, self.period.start):
                    cited = self._sheet.cite(request.outage, "equipment", "start")
                    return step("other_boiler_in_agreed_repair", True, *cited)
        return None
