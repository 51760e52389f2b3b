"""Attestation tests and inspections of reserve, with what they mean for a month's capacity."""

from datetime import date, datetime, time, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import Field, model_validator

from gridledger_common.core.fields import (
    Code,
    Count,
    Day,
    Flag,
    Instant,
    NonNegative,
    PlantCode,
    Positive,
    PositiveMw,
    Text,
    UnitCode,
)
from gridledger_common.core.models import Model
from gridledger_common.core.periods import DAY, HOUR, SECOND, Period, local_day
from gridledger_common.core.records import IntervalRecord, Record, Source
from gridledger_rulebooks.fleet import Plant, PriceZone

StageKind = Literal["maximum", "minimum", "ramps", "full_plant"]
InspectionOutcome = Literal[
    "out_of_scope", "planned", "new_date_needed", "obstructed", "confirmed", "false_reserve"
]
ReserveCheck = Literal[
    "reserve_request",
    "actual_state",
    "work_orders",
    "repair_work",
    "emergency_repair_times",
    "standby_equipment",
    "defects",
]
ListedWork = Literal[
    "furnace_scaffolding",
    "draught_fans",
    "ignition_line_unsealed",
    "feed_water_supply",
    "air_heaters_without_spare",
    "water_treatment_without_stock",
    "start_feed_pump_without_spare",
    "drum_opened",
    "boiler_valves",
    "pressure_part_welding",
    "fuel_lines",
    "turbine_flow_path",
    "cylinders_opened",
    "thrust_bearings",
    "seal_bearings",
    "oil_system_opened",
    "steam_valves",
    "turbine_instruments",
    "slip_rings",
    "gas_coolers",
    "end_shields_opened",
    "water_lines",
    "oil_system_work",
    "hydrogen_system_unsealed",
    "auxiliary_supply",
    "transformer_opened",
    "breaker",
]

LONGEST_TEST_DAYS = 62
LONGEST_START_WITHOUT_NORM_HOURS = 24
LISTED_DUCT_OPENING_PERCENT = 20
REFUSALS_THAT_OBSTRUCT = 2
_CHECKS_OF_WORK = {"work_orders", "repair_work", "standby_equipment"}
_MOSCOW, _KHABAROVSK = "Europe/Moscow", "Asia/Vladivostok"


def hours_in(period: Period) -> Fraction:
    return Fraction(period.length // SECOND, HOUR // SECOND)


def attestation_link(plant: str, code: str) -> str:
    """The link under which an attestation and all its tests are found."""
    return f"attestation:{plant}/{code}"


class ProgrammeStage(Model):
    """A part of a test programme."""

    kind: StageKind
    unit: UnitCode | None = None
    """Unset for `full_plant`, and only for it."""
    start: Instant
    end: Instant
    planned_mw: PositiveMw | None = None
    """The load that the programme forecasts. For `ramps`, the width of the regulating range."""
    condensing: Flag = True
    """A steam or combined-cycle unit ran in condensing mode."""
    successful_starts: Count = 0
    """The starts that the unit made for this test."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.end - self.start < SECOND:
            raise ValueError("a stage's end must be after its start")
        if (self.unit is None) != (self.kind == "full_plant"):
            raise ValueError("a full_plant stage names no unit, and every other stage names one")
        if self.kind == "ramps" and self.planned_mw is None:
            raise ValueError("a ramps stage needs planned_mw, the width of the regulating range")
        return self


class AttestationTest(IntervalRecord):
    """One series of tests under an agreed programme. It starts at synchronisation."""

    service = "registry"
    key_fields = ("plant", "attestation", "attempt")
    asset_field = "plant"

    plant: PlantCode
    attestation: Code
    """The code of the attestation that it serves."""
    attempt: Annotated[Count, Field(ge=1)] = 1
    """2 and above are retests."""
    stages: tuple[ProgrammeStage, ...]
    units_off: tuple[UnitCode, ...] = ()
    """Units that the programme leaves out of the full-plant run."""
    programme_filed_on: Day | None = None
    programme_agreed_on: Day | None = None
    """A retest under the earlier programme leaves both its dates unset."""
    moved_from: Day | None = None
    """The first day that the participant asked for, if the operator moved the test."""
    applied_on: Day | None = None
    """When the participant applied for a full-plant run."""
    commitment_notice_at: Instant | None = None
    """When the notice for unit commitment came. It is due on day X-4."""
    planning_notice_at: Instant | None = None
    """When the notice for day-ahead planning came."""
    others_flagged_must_run: Flag = False
    """The notices flagged the units that had to run alongside."""
    operator_attended: Flag = False
    """The operator sat on the commission."""
    main_fuel: Flag = True
    design_layout: Flag = True
    """The layout, the steam, gas or water conditions, the instruments and protections were as designed."""
    at_rated_conditions: Flag = False
    """The load needs no correction."""
    data_link: Literal["compliant", "deficient", "power_deficient"] = "compliant"
    """`power_deficient`: the shortcoming affects readings of active power."""
    link_upgrade_agreed: Flag = False
    remedial_work_proved: Flag = False
    """Needed from the third attempt on."""
    report_on: Day | None = None
    report_copies: Count = 2

    @model_validator(mode="after")
    def _stages_fit(self) -> Self:
        if self.period.length > LONGEST_TEST_DAYS * DAY:
            raise ValueError(f"a test lasts at most {LONGEST_TEST_DAYS} days")
        if not self.stages or any(
            not self.period.overlaps(Period(stage.start, stage.end)) for stage in self.stages
        ):
            raise ValueError("a test needs stages, and each must fall between its start and its end")
        if len(self.stages_of("full_plant")) > 1:
            raise ValueError("there is one full_plant stage, common to all units")
        for index, stage in enumerate(self.stages):
            if stage.unit in self.units_off:
                raise ValueError(f"{stage.unit} has a stage, and is also among units_off")
            for other in self.stages[:index]:
                if other.unit == stage.unit and other.start < stage.end and stage.start < other.end:
                    raise ValueError(f"the {other.kind} and {stage.kind} stages of {stage.unit} overlap")
        return self

    def links(self) -> list[str]:
        return [*super().links(), attestation_link(self.plant, self.attestation)]

    def stages_of(self, kind: StageKind, unit: str | None = None) -> list[ProgrammeStage]:
        found = (stage for stage in self.stages if (stage.kind, stage.unit) == (kind, unit))
        return sorted(found, key=lambda stage: stage.start)

    def periods_of(self, kind: StageKind, unit: str | None = None) -> list[Period]:
        """The stages' time within the test, with back-to-back stages joined."""
        planned = [Period(stage.start, stage.end) for stage in self.stages_of(kind, unit)]
        return self.period.without(self.period.without(planned))

    def notice_gates(self, zone: PriceZone) -> tuple[datetime, datetime]:
        """Appendix 2, item 3.2: when the notices for unit commitment and day-ahead planning are due."""
        far_east = zone == "non-price-2"
        clock = ZoneInfo(_KHABAROVSK if far_east else _MOSCOW)
        day = local_day(self.start, clock)
        planning = (day - DAY, time(10)) if far_east else (day - 2 * DAY, time(16, 30))
        return datetime.combine(day - 4 * DAY, time(10), clock), datetime.combine(*planning, clock)

    def is_exempt(self, zone: PriceZone) -> bool:
        """Appendix 2, item 3.3: whether changes of capacity within the programme cost nothing."""
        notices = zip(
            (self.commitment_notice_at, self.planning_notice_at), self.notice_gates(zone), strict=True
        )
        in_time = all(given is not None and given <= gate for given, gate in notices)
        agreed = self.programme_agreed_on is not None or (
            self.attempt > 1 and self.programme_filed_on is None
        )
        return agreed and in_time and (self.others_flagged_must_run or not self.stages_of("full_plant"))


class InspectedUnit(Model):
    """A unit that was declared idle, and what the inspectors found."""

    unit: UnitCode
    state: Literal["reserve", "mothballed"] = "reserve"
    since: Instant
    """When it went into that state."""
    start_norm_hours: Positive | None = None
    agreed_start_hours: Positive | None = None
    """Used if there is no norm, up to one day."""
    returned_at: Instant | None = None
    """When it last came into service, or on line from repair or mothballing."""
    straight_from_emergency_repair: Flag = False
    swapped_with: UnitCode | None = None
    """A like unit of the plant that was started as this one stopped."""
    owner_reserve_spells: Count = 0
    """How often it went into reserve at the owner's wish in the month."""
    repair_reported: Flag = False
    """The operator had word of repair work."""
    failed_checks: tuple[ReserveCheck, ...] = ()
    listed_work: tuple[ListedWork, ...] = ()
    duct_opening_percent: Annotated[NonNegative, Field(le=100)] | None = None
    """An opening cut in a boiler's gas or air duct, against the duct's section."""
    other_work: Text | None = None
    """Unlisted work that, in the inspectors' judgement, prevents a start."""
    start_needs_hours: Positive | None = None
    """How long a start would take, in their judgement."""
    derate_mw: PositiveMw | None = None
    """The capacity that is lost, if the unit could still start."""
    dissent: Text | None = None
    proving_start_hours: Positive | None = None
    """From the command to synchronisation, if the plant demanded a proving start and made it."""
    mismatch_from: Instant | None = None
    """Unset if the report cannot tell."""
    on_line_at: Instant | None = None
    repair_requested_at: Instant | None = None
    fixed_at: Instant | None = None

    @property
    def allowed_start_hours(self) -> Decimal:
        """Appendix 1, item 1: the norm or, with none, an agreed time of at most a day."""
        longest = Decimal(LONGEST_START_WITHOUT_NORM_HOURS)
        return self.start_norm_hours or min(self.agreed_start_hours or longest, longest)

    @property
    def starts_too_slowly(self) -> bool:
        return (self.start_needs_hours or 0) > self.allowed_start_hours

    @property
    def has_listed_work(self) -> bool:
        """Appendix 1, item 6: listed work, or a duct that is opened by 20% or more."""
        return bool(self.listed_work) or (self.duct_opening_percent or 0) >= LISTED_DUCT_OPENING_PERCENT

    @property
    def cleared_by_start(self) -> bool:
        """Appendix 1, item 6: a start in time answers findings of unlisted work, and no others."""
        in_time = (
            self.proving_start_hours is not None and self.proving_start_hours <= self.allowed_start_hours
        )
        return in_time and not self.has_listed_work and _CHECKS_OF_WORK.issuperset(self.failed_checks)

    @property
    def is_false_reserve(self) -> bool:
        """Appendix 1, items 5 and 6: any finding makes the reserve false, unless a start answers it."""
        found = self.has_listed_work or self.starts_too_slowly or self.failed_checks or self.other_work
        return bool(found) and not self.cleared_by_start


class Inspection(Record):
    """A visit to a thermal plant, to see that units in reserve or mothballed could really start."""

    service = "registry"
    key_fields = ("plant", "code")
    asset_field = "plant"

    plant: PlantCode
    code: Code
    day: Day
    """The date that the operator set. After a first refusal, the new date."""
    units: Annotated[tuple[InspectedUnit, ...], Field(min_length=1)]
    notified_on: Day | None = None
    postponed_to: Day | None = None
    postponement_notified_on: Day | None = None
    refusals: Count = 0
    """How often the inspectors were refused entry."""
    records_withheld: Flag = False
    held: Flag = False
    """The visit took place, and the units hold its findings."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.postponed_to and self.postponed_to <= self.day:
            raise ValueError("postponed_to must be after the day")
        if len({unit.unit for unit in self.units}) < len(self.units):
            raise ValueError("a unit is listed twice")
        if not self.held and any(unit.is_false_reserve for unit in self.units):
            raise ValueError("a unit has findings, so held must be true")
        return self

    @property
    def visit_day(self) -> date:
        return self.postponed_to or self.day

    @property
    def is_obstructed(self) -> bool:
        """Appendix 1, items 3 and 6: entry was refused twice, or records were withheld.

        Clause 7.2: then every unit of the plant is in a wrong state for all its time in reserve that month.
        """
        return self.refusals >= REFUSALS_THAT_OBSTRUCT or self.records_withheld

    def month(self, zone: tzinfo) -> Period:
        return Period.month(self.visit_day, zone)

    def span(self, zone: tzinfo) -> Period:
        """The month of the visit, and as long after it as a false reserve lasts."""
        span = self.month(zone)
        for unit in self.units:
            if unit.is_false_reserve and (period := self._mismatch(unit, zone)):
                span = span.hull(period)
        return span

    def bears_on(self, source: Source, zone: tzinfo) -> Period:
        """The visit's day, and each false reserve that it found. Obstruction costs the month."""
        time = self.month(zone) if self.is_obstructed else Period.day(self.day, zone)
        for unit in self.units:
            if unit.is_false_reserve and (period := self._mismatch(unit, zone)):
                time = time.hull(period)
        return time

    def outcome(self, unit: InspectedUnit, plant: Plant) -> InspectionOutcome:
        if plant.kind != "thermal":
            return "out_of_scope"
        if self.is_obstructed:
            return "obstructed"
        if not self.held:
            return "new_date_needed" if self.refusals else "planned"
        return "false_reserve" if unit.is_false_reserve else "confirmed"

    def false_reserve(self, unit: InspectedUnit, plant: Plant, zone: tzinfo) -> Period | None:
        """When the unit was not the reserve that it was declared to be. The end may be open."""
        outcome = self.outcome(unit, plant)
        if outcome == "obstructed":
            idle = _until_first(unit.since, unit.on_line_at, unit.repair_requested_at)
            return idle and idle.shared_with(self.month(zone))
        return self._mismatch(unit, zone) if outcome == "false_reserve" else None

    def _mismatch(self, unit: InspectedUnit, zone: tzinfo) -> Period | None:
        """Appendix 1, item 1: it counts from the start of the visit's month at the earliest."""
        start = max(unit.mismatch_from or unit.since, unit.since, self.month(zone).start)
        return _until_first(start, unit.on_line_at, unit.repair_requested_at, unit.fixed_at)


def _until_first(start: datetime, *ends: datetime | None) -> Period | None:
    end = min((end for end in ends if end), default=None)
    return Period.between(start, end) if end is None or start < end else None
