"""A random month of one group, with complete input. Times often lie within a second of a gate."""

import random
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import get_args

from gridledger_capacity.rules.delivery.output import GroupOutput
from gridledger_capacity.rules.dispatch.records import (
    CommandBreach,
    ForcedMode,
    RampNotice,
    StartCommand,
    StartDelayNotice,
)
from gridledger_capacity.rules.records import dispatch, outages, repairs, states
from gridledger_capacity.rules.repairs.reserve_hours import ReservePlacement
from gridledger_capacity.rules.settlement import records as settlement
from gridledger_common.core.periods import DAY, HOUR, MINUTE, SECOND, Period
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.settings import SettingValue
from gridledger_common.market.markets import Market
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.limits import UnitLimit
from tests.capacity.plain.facts import KHABAROVSK, MOSCOW

MARKET = Market(code="m", zone="Europe/Moscow", calendar="RU", rulebooks=[{"rulebook": "capacity"}])
# February and May have long holidays and bridge days.
MONTHS = (date(2014, 12, 1), date(2015, 5, 1), date(2015, 6, 1), date(2016, 2, 1), date(2017, 12, 1))
OTHER_READINGS = {
    "report_on_the_hour": "late",
    "later_higher_maximum": "undoes_step",
    "continuing_repair_class": "by_gate",
    "repair_budget_period": "to_date",
    "single_fuel_offer_gap": "within_fuel_limit",
    "wrong_state_size": "available",
    "deviation_in_wrong_state": "net",
    "repair_through_weekend": "days_off_agreed",
    "planned_without_schedule": "not_agreed",
    "extension_meets_gate_by": "request",
    "outage_after_declared_maximum": "counts_below_it",
    "synchronisation_hour": "not_counted",
    "ignored_commands_value": "averaged",
    "agreed_repair_weight": "coefficient",
}
OUTAGE_KINDS = ("planned", "planned", "unplanned", "urgent", "emergency")
# Negative for an overlap.
PAUSES = (0 * HOUR, 0 * HOUR, MINUTE, -MINUTE, HOUR - SECOND, HOUR)
CAUSES = (*["repair"] * 14, *get_args(outages.Cause))


class RandomMonth:
    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.first_day = draw.choice(MONTHS)
        self.period = Period.month(self.first_day, MOSCOW)
        self.days = list(self.period.days(MOSCOW))
        zone = draw.choice(["price-1", "price-1", "price-2", "non-price-1", "non-price-2"])
        self._clock = KHABAROVSK if zone == "non-price-2" else MOSCOW
        self._kind = draw.choice(["thermal", "thermal", "nuclear", "hydro", "pumped_storage"])
        local_zone = draw.choice([None, "Asia/Yekaterinburg"])
        ceiling = self.maybe(self.power(200, 700))
        self._has_schedule = draw.random() < 0.7
        self._dry_from = self.instant()
        self.codes = ("G1", "G2", "G3")[: draw.randint(1, 3)]
        self.records = [
            Plant(code="plant", market="m", owner="owner", kind=self._kind, local_zone=local_zone),
            DeliveryGroup(code="group", market="m", plant="plant", zone=zone, attested_ceiling_mw=ceiling),
            *(
                SettingValue(scope="m", name=name, value=value)
                for name, value in OTHER_READINGS.items()
                if draw.random() < 0.25
            ),
            *(each for code in self.codes for part in self._unit(code) for each in part),
            *(each for day in self.days for each in self._day(day)),
            *self._orders_beside(),
            *self._starts(),
            *self._group(),
            *self._terms(),
        ]

    def inputs(self, records=None, kind=DeliveryGroup, subject="group"):
        source = MemorySource(self.records if records is None else records, MOSCOW)
        return Inputs(source, MARKET, kind, subject, self.period, self.period.end + 10 * DAY)

    def maybe(self, value, chance=0.5):
        return value if self.draw.random() < chance else None

    def power(self, low, high):
        return Decimal(self.draw.randint(low * 1000, high * 1000)) / 1000

    def length(self):
        draw = self.draw
        return draw.choice(
            [draw.randint(1, 300) * MINUTE, draw.randint(1, 60) * HOUR, draw.randint(1, 9) * DAY]
        )

    def instant(self):
        return self.period.start + self.draw.randint(0, 660) * HOUR + self.draw.choice([0, 0, 20]) * MINUTE

    def spell(self):
        start = self.instant()
        return {"start": start, "end": start + self.length()}

    def spells_in_turn(self, most):
        """Spans of whole hours that do not overlap."""
        edges = sorted(self.draw.sample(range(-24, 760), 2 * self.draw.randint(0, most)))
        for first, last in zip(edges[::2], edges[1::2], strict=True):
            yield {"start": self.period.start + first * HOUR, "end": self.period.start + last * HOUR}

    def received(self, start):
        draw = self.draw
        day = (start + draw.randint(0, 2) * DAY).astimezone(self._clock).date()
        gates = ((4, time(10)), (2, time(10)), (2, time(16, 30)), (1, time(10)), (1, time(13)))
        near = [datetime.combine(day - days * DAY, clock, self._clock) for days, clock in gates]
        near.append(start.replace(minute=0, second=0) - 4 * HOUR)
        early = [start - 20 * DAY] * 4
        gate = [each.astimezone(UTC) + draw.randint(-1, 1) * SECOND for each in near]
        return draw.choice([*early, start + self.length(), *gate])

    def _unit(self, code):
        draw = self.draw
        rates = {"ramp_up_mw_per_min": self.power(2, 5), "ramp_down_mw_per_min": self.power(2, 5)}
        size = {"installed_mw": self.power(100, 300), "minimum_mw": self.power(10, 40)}
        change = self.instant().replace(minute=0)
        yield [
            Unit(
                code=code,
                market="m",
                plant="plant",
                group="group",
                is_block=draw.random() < 0.85,
                **size,
                **rates,
            ),
            UnitLimit(unit=code, limits_mw=self.power(-5, 30), valid_to=change),
            UnitLimit(unit=code, limits_mw=self.power(-5, 30), valid_from=change),
        ]
        for equipment in draw.sample(["unit", "boiler", "steam_turbine"], draw.randint(1, 3)):
            yield self.outages(code, equipment)
            yield self._schedule(code, equipment) if self._has_schedule else ()
        yield self._together(code, size["installed_mw"])
        yield self._states(code)
        yield self._reliefs(code)
        yield self._transitions(code)
        yield self._tests(code)

    def _pause(self):
        return (
            self.draw.choice([1, 2, 3]) * self.length()
            if self.draw.random() < 0.7
            else self.draw.choice(PAUSES)
        )

    def _together(self, unit, installed_mw):
        """Outages that overlap: two halves of a unit, rows of one request, and lack of water."""
        draw, start = self.draw, self.instant()
        half = {"reduction_mw": installed_mw / 2}
        equipment = draw.choice(["gas_turbine", "auxiliary"])
        rows = [
            {"equipment": equipment, "number": draw.choice([None, "a", "b"]), **half},
            {"equipment": equipment, "number": draw.choice([None, "b", "c"]), **half},
            {"equipment": equipment, "number": "b", "reduction_mw": self.power(1, 99)},
            {"number": "whole"},
        ]
        for row in rows:
            start += draw.randint(70, 1500) * MINUTE
            told = draw.choice([start, self.received(start)])
            times = {
                "start": start,
                "end": start + draw.randint(2, 90) * HOUR,
                "requested_at": told,
                "noticed_at": told,
            }
            yield outages.Outage(unit=unit, kind=draw.choice(OUTAGE_KINDS), **times, **row)
        start = self._dry_from + draw.randint(0, 4) * HOUR
        dry = {"cause": "water_shortage", "number": "dry", "reduction_mw": 10, "requested_at": start - DAY}
        yield outages.Outage(unit=unit, kind="urgent", start=start, end=start + 3 * HOUR, **dry)

    def outages(self, unit, equipment, number=None):
        draw = self.draw
        start = self.period.start - draw.choice([0, 3, 40]) * DAY
        while (start := start + self._pause()) < self.period.end + 3 * DAY:
            requested = self.maybe(self.received(start), 0.95)
            outage = outages.Outage(
                unit=unit,
                equipment=equipment,
                number=number,
                start=start,
                end=start + max(self.length(), 5 * MINUTE),
                kind=draw.choice(OUTAGE_KINDS),
                cause=draw.choice(CAUSES),
                reduction_mw=self.maybe(self.power(1, 99), 0.4 if equipment == "unit" else 1),
                requested_at=requested,
                noticed_at=draw.choice([requested, requested, requested, self.received(start), None]),
            )
            said = list(self._said_about(outage)) if draw.random() < 0.5 else []
            yield from (outage, *said)
            start = max(each.span(MOSCOW).end for each in (outage, *said))

    def _said_about(self, outage):
        draw, start, end = self.draw, outage.start, outage.end
        about = {"outage_start": start, **outage.model_dump(include={"unit", "equipment", "number"})}
        for _ in range(draw.choice([0, 1, 1, 2])):
            requested = self.received(end)
            end += self.length()
            yield outages.OutageExtension(
                end=end,
                requested_at=requested,
                noticed_at=self.maybe(draw.choice([requested, self.received(end)]), 0.8),
                kind=self.maybe(draw.choice(OUTAGE_KINDS), 0.3),
                reduction_mw=self.maybe(self.power(1, 99), 0.2),
                **about,
            )
        inside = start + (end - start) // SECOND // draw.randint(2, 4) * SECOND
        if draw.random() < 0.3:
            day = self.maybe(inside.date())
            yield outages.OutageNotice(received_at=self.received(inside), first_day=day, **about)
        if draw.random() < 0.3:
            told = {"tripped_at": self.maybe(start, 0.8), "repair_until": draw.choice([inside, end])}
            yield outages.IntradayNotice(received_at=start + draw.randint(0, 90) * MINUTE, **told, **about)
        if is_promised := draw.random() < 0.3:
            to = draw.choice(["service", "reserve", "full_load"])
            yield outages.ReadinessNotice(ready_at=inside, received_at=self.received(inside), to=to, **about)
        if is_promised or draw.random() < 0.3:
            reached = self.maybe({"reached_at": inside, "reached_mw": self.power(50, 200)}) or {}
            yield outages.OutageEnd(back_at=draw.choice([inside, inside + self.length()]), **reached, **about)

    def _schedule(self, unit, equipment):
        first = self.first_day + self.draw.randint(-30, 15) * DAY
        if self.draw.random() < 0.7:
            yield repairs.ScheduledRepair(
                unit=unit,
                equipment=equipment,
                first_day=first,
                last_day=first + self.draw.randint(0, 35) * DAY,
                reduction_mw=self.maybe(self.power(1, 99), 0.2 if equipment == "unit" else 1),
            )

    def _states(self, unit):
        draw = self.draw
        for span in self.spells_in_turn(1):
            usable = self.maybe(self.power(0, 150), 0.3)
            yield states.ColdReserve(unit=unit, usable_mw=usable, fuelled=draw.random() < 0.9, **span)
        for stage in get_args(states.StageName):
            for span in self.spells_in_turn(1):
                state, who = (
                    draw.choice(["on_line", "on_line", "off_line"]),
                    draw.choice(["operator", "owner"]),
                )
                yield states.Commitment(unit=unit, stage=stage, state=state, asked_by=who, **span)
        for span in self.spells_in_turn(1):
            heat = draw.random() < 0.5
            yield states.PlannedMinimum(unit=unit, minimum_mw=self.power(10, 50), supplies_heat=heat, **span)
        for span in (self.spell() for _ in range(5)):
            received = self.maybe(self.received(span["start"]), 0.8)
            yield states.MinimumNotice(
                unit=unit,
                minimum_mw=self.power(30, 70),
                received_at=received,
                needed_for_start=draw.random() < 0.5,
                **span,
            )
        for span in (self.spell() for _ in range(2)):
            rates = {"up_mw_per_min": self.power(1, 5), "down_mw_per_min": self.maybe(self.power(1, 5))}
            yield RampNotice(unit=unit, noticed_at=self.received(span["start"]), **rates, **span)
        yield ForcedMode(unit=unit, **self.spell())
        start, state = self.instant(), draw.choice(["on_line", "off_line"])
        reported = self.maybe(start + draw.randint(0, 6) * 30 * MINUTE)
        end = start + draw.randint(1, 600) * MINUTE
        yield states.UnagreedSwitching(unit=unit, start=start, end=end, state=state, reported_at=reported)

    def _transitions(self, unit):
        draw = self.draw
        for kind in draw.sample(
            ["run_up", "shutdown", "staged_start", "staged_stop", "synchronous_condenser"], 2
        ):
            idle = self.power(10, 120) if kind.startswith("staged") else None
            failed = kind == "staged_start" and draw.random() < 0.5
            yield states.UnitTransition(
                unit=unit, kind=kind, idle_mw=idle, idle_part_failed=failed, **self.spell()
            )
        span = self.spell()
        yield states.HeatLedStop(
            unit=unit,
            declared_mw=self.power(0, 150),
            noticed_at=self.received(span["start"]),
            calculation_accepted=draw.random() < 0.7,
            **span,
        )
        for span in self.spells_in_turn(2):
            status = draw.choice(["optimised", "system_needed", "must_run"])
            yield states.BoilerCover(
                unit=unit, status=status, swap=True, agreed_mw=self.maybe(self.power(1, 60)), **span
            )
            filed = self.first_day - draw.choice([20, 70]) * DAY
            yield repairs.LowHeadAllowance(
                unit=unit, agreed_mw=self.power(1, 60), calculation_filed_on=filed, **span
            )

    def _tests(self, unit):
        draw, start = self.draw, self.instant()
        tripped = start + draw.randint(0, 80) * HOUR
        failures = [
            {},
            {"tripped_at": tripped, "reported_at": self.maybe(tripped + 20 * MINUTE, 0.8)},
            {"cancelled_at": start - draw.choice([3, 4]) * HOUR},
        ]
        yield repairs.AcceptanceTest(
            unit=unit,
            start=start,
            scheduled_last_day=start.date() + draw.randint(1, 6) * DAY,
            work=draw.choice(["overhaul", "modernisation"]),
            resumed_at=self.maybe(tripped + self.length()),
            **draw.choice(failures),
        )
        for start in dict.fromkeys(self.instant() for _ in range(2)):
            yield repairs.RepairTest(
                unit=unit,
                start=start,
                end=start + draw.randint(1, 20) * HOUR,
                requested_at=self.received(start),
                long_test_ground=self.maybe("regulator_order"),
                programme_filed_on=start.date() - draw.randint(18, 40) * DAY,
            )

    def _reliefs(self, unit):
        draw, year = self.draw, self.first_day.year
        if draw.random() < 0.4:
            around = {"start": self.period.start - 60 * DAY, "end": self.period.end + 60 * DAY}
            yield repairs.ControlService(unit=unit, state="contracted", **around)
            yield repairs.ControlService(unit=unit, state="requested", **around)
            yield repairs.ControlService(unit=unit, state="opted_out", **self.spell())
            yield ReservePlacement(unit=unit, start=self.period.start, end=self.period.start + self.length())
        if draw.random() < 0.5:
            span = self.spell()
            yield repairs.SpecialTest(
                unit=unit,
                of=draw.choice(["equipment", "relay_protection"]),
                initiated_by=draw.choice(["operator", "operator", "participant"]),
                programme_filed_on=span["start"].date() - draw.randint(18, 40) * DAY,
                requested_at=self.received(span["start"]),
                reduction_mw=self.maybe(self.power(0, 80)),
                minimum_rise_mw=self.maybe(self.power(0, 30)),
                **span,
            )
        # The counts stand a few days short of the allowances.
        year_most, four_years_most = (270, 480) if self._kind == "nuclear" else (180, 360)
        so_far = 0
        if self.first_day.month == 12 and draw.random() < 0.7:
            so_far = 24 * (year_most - draw.choice([2, 60]))
            yield repairs.OpeningRepairCount(unit=unit, through=date(year, 11, 1), hours=so_far)
        counted = range(2015, year)
        for earlier in counted if draw.random() < 0.7 else ():
            hours = min((24 * four_years_most - so_far) // len(counted) - 6, 365 * 24)
            yield repairs.OpeningRepairCount(unit=unit, through=date(earlier, 12, 1), hours=hours)

    def _starts(self):
        draw = self.draw
        for week in range(3):
            given = self.period.start + 7 * week * DAY + draw.randint(0, 6000) * MINUTE
            for unit in draw.choice([self.codes, self.codes[:1]]):
                failed = self.maybe(given + draw.randint(1, 8) * 30 * MINUTE, 0.25)
                yield StartCommand(
                    unit=unit,
                    given_at=given,
                    norm_minutes=draw.randint(30, 240),
                    synchronised_at=None if failed else given + draw.randint(30, 500) * MINUTE,
                    emergency_requested_at=failed,
                    delay=draw.choice([None, "agreed", "agreed", "refused"]),
                )
                noticed = given + draw.choice([10 * MINUTE, HOUR, HOUR + SECOND])
                yield StartDelayNotice(unit=unit, until=given + 7 * HOUR, noticed_at=noticed)

    def _day(self, day):
        draw, whole = self.draw, Period.day(day, MOSCOW)
        start, ten = whole.start, whole.start + 10 * HOUR
        parts = draw.choice(
            [
                {"whole_day": whole},
                {"hours_0_to_9": Period(start, ten), "hours_10_to_23": Period(ten, whole.end)},
            ]
        )
        most = 250 * len(self.codes)
        for part, period in parts.items():
            span = {"group": "group", "start": period.start, "end": period.end}
            energy = most * (period.length // HOUR)
            if draw.random() < 0.3:
                limit = {"energy_mwh": self.power(0, energy // 2), "received_at": self.received(start)}
                yield dispatch.FuelLimit(group="group", day=day, part=part, **limit)
            yield dispatch.DayAheadOffer(
                submitted_at=self.maybe(self.received(start), 0.1),
                exempt=draw.random() < 0.05,
                on_line_max_mw=self.maybe(self.power(0, most), 0.05),
                **draw.choice(
                    [{"offered_mw": self.power(50, most)}, {"integral_mwh": self.power(0, energy)}]
                ),
                **span,
            )
            schedule = self.power(-40 if self._kind == "pumped_storage" else 0, 150)
            off = draw.choice([0, 0, 0, 15, -15, self.power(-60, 60)])
            yield GroupOutput(schedule_mw=schedule, metered_mw=schedule + off, **span)
            if draw.random() < (0.9 if day in (self.days[0], self.days[-1]) else 0.3):
                yield dispatch.DispatchSchedule(
                    schedule_mw=schedule,
                    adjustment_mw=self.maybe(self.power(-30, 30)),
                    regulating=draw.random() < 0.3,
                    ordered_to=draw.choice([None, "maximum", "minimum"]),
                    **span,
                )
                cut = draw.choice([period.start, period.end - 9 * HOUR]) + draw.randint(3, 6) * HOUR
                for edge in ({"end": cut}, {"start": cut}):
                    yield dispatch.EndOfHourLoad(load_mw=self.power(0, most), **span | edge)

    def _orders_beside(self):
        for start in (self.period.start - 3 * HOUR, self.period.end):
            span = {"group": "group", "start": start, "end": start + 3 * HOUR}
            limit = self.draw.choice(["maximum", "minimum"])
            yield dispatch.DispatchSchedule(schedule_mw=100, ordered_to=limit, **span)
            yield dispatch.EndOfHourLoad(load_mw=self.power(0, 200), **span)

    def _group(self):
        draw = self.draw
        yield dispatch.FuelStatus(
            group="group", daily_gas_limit=draw.random() < 0.7, single_fuel=draw.random() < 0.5
        )
        for span in self.spells_in_turn(2):
            for received in dict.fromkeys(self.received(span["start"]) for _ in range(3)):
                maximum = self.power(50, 200 * len(self.codes))
                yield dispatch.MaximumNotice(group="group", maximum_mw=maximum, received_at=received, **span)
        for warned in dict.fromkeys(self.instant() for _ in range(4)):
            declared = warned + 15 * MINUTE + draw.randint(-1, 2) * SECOND
            yield CommandBreach(
                group="group",
                warned_at=warned,
                declared_at=declared,
                end=self.maybe(declared + self.length()),
                command=draw.choice(["load", "load", "ramp", "voltage"]),
            )
        for start in dict.fromkeys(self.instant() for _ in range(draw.randint(0, 6))):
            loads = draw.choice([("actual_mw",), ("declared_mw",), ("actual_mw", "declared_mw")])
            yield dispatch.LoadRefusal(
                group="group",
                direction=draw.choice(["load", "load", "unload"]),
                start=start,
                reported_at=self.maybe(start + draw.randint(0, 12) * 30 * MINUTE, 0.7),
                requested_until=self.maybe(start + draw.choice([47, 48]) * HOUR, 0.2),
                shown_at=self.maybe(start + self.length()),
                **{name: self.power(20, 150 * len(self.codes)) for name in loads},
            )
        for month in draw.sample(range(1, 13), 3):
            yield repairs.RepairBudget(
                group="group",
                month=self.first_day.replace(month=month),
                volume_mwh=self.power(0, 15000),
                agreed=draw.random() < 0.8,
            )
        if draw.random() < 0.4:
            through = (self.first_day - DAY).replace(day=1)
            yield repairs.OpeningRepairVolume(group="group", through=through, volume_mwh=self.power(0, 15000))

    def _terms(self):
        draw, month, most = self.draw, {"month": self.first_day}, 200 * len(self.codes)
        for name in get_args(settlement.WeighedClass):
            value = Decimal(draw.randint(1, 30 if name in ("ignored_commands", "telemetry") else 600)) / 1000
            yield settlement.Coefficient(market="m", reduction=name, value=value, source="invented")
        volumes = (
            "offered_mw",
            "selected_mw",
            "selected_installed_mw",
            "must_run_mw",
            "contract_installed_mw",
        )
        yield settlement.CapacityContract(
            group="group",
            basis=draw.choice([*["auction"] * 4, *["must_run", "supply_contract"] * 2, "not_selected"]),
            **{name: self.power(most // 4, 2 * most) for name in volumes},
        )
        yield settlement.MonthlyLimit(group="group", limits_mw=self.power(-5, 50), **month)
        yield settlement.OwnUse(group="group", own_use_mw=self.power(0, 15), **month)
        yield settlement.TelemetryVerdict(group="group", ready=draw.random() < 0.7, **month)
        yield settlement.TariffBalance(plant="plant", balance_mw=self.power(20, most), **month)
