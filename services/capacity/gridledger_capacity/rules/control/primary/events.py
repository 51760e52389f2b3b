"""Judging one unit in one frequency event."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Literal

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.primary.records import (
    FrequencyEvent,
    PrimaryControlPause,
    PrimaryResponse,
)
from gridledger_capacity.rules.control.primary.response import (
    Governor,
    actual_response,
    deviation_of,
    governor_of,
    is_enough,
    monitored_response,
    required_response,
    visible_response,
)
from gridledger_capacity.rules.control.signals import Signal
from gridledger_capacity.rules.sheet import GroupSheet, units_of
from gridledger_common.core.explanation import Explained, Explanation, Value
from gridledger_common.core.periods import SECOND, Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import Amount, Reason, amount, total, worked
from gridledger_rulebooks.fleet import Unit

Verdict = Literal["passed", "failed", "not_scored", "off_line", "excused", "not_judged"]
UnitTest = Callable[[Unit, datetime], bool]

_EXCUSING_SHAPES = ("no_reserve", "under_request")
NOT_JUDGED = Problem(
    "response_not_judged",
    "{asset} cannot be judged in the frequency event of {at}, so no failure is registered: {cause}",
    book.MONTHLY_FLAG,
)
SPARSE_TELEMETRY = Problem(
    "sparse_telemetry",
    "{asset} was judged in the event of {at} on telemetry with a gap of {gap_seconds} s, where 10 s is "
    "allowed",
    book.OPERATOR_MONITORING,
)


@dataclass(frozen=True)
class Measured:
    initial_power: Amount
    power: Amount
    frequency: Amount
    source: Literal["telemetry", "plant_monitoring", "plant_total"]


def event_class(event: FrequencyEvent, sheet: GroupSheet) -> Explained[str]:
    """Clause 2.2: an event is scored by number from 0.2 Hz, and by shape from 0.1 Hz."""
    deviation = deviation_of(amount(event.cite("frequency_hz")))
    scored = sheet.inputs.parameter(book.SCORED_FROM_HZ, event.start)
    shaped = sheet.inputs.parameter(book.SHAPED_FROM_HZ, event.start)
    size = abs(deviation.value)
    name = "by_number" if size >= scored.value else "by_shape" if size >= shaped.value else "normal"
    return worked("event_class", name, deviation, scored, shaped, rule=book.EVENT_CLASS)


@dataclass(frozen=True)
class Judge:
    """For a unit that was ready when the event began."""

    sheet: GroupSheet
    unit: Unit
    event: FrequencyEvent
    response: PrimaryResponse | None
    pauses: Sequence[PrimaryControlPause]
    is_running: UnitTest
    is_ready: UnitTest

    def verdict(self) -> Explained[Verdict]:
        """Clauses 2.2, 2.3 and 2.4: whether the unit took part, or why it is not judged."""
        response, kind = self.response, event_class(self.event, self.sheet)
        inputs, at = self.sheet.inputs, self.event.start
        governor = governor_of(self.unit, inputs, at)
        deviation = deviation_of(amount(self.event.cite("frequency_hz")))
        known: list[Reason] = [kind, *(visible_response(governor, deviation, inputs, at) if governor else ())]
        if response and response.shape:
            known.append(response.cite("shape", rule=book.SHAPE))
        if kind.value != "by_number":
            return self._conclude("not_scored", book.EVENT_CLASS, *known)
        if response and response.verdict:
            return self._conclude(
                response.verdict, book.MONTHLY_FLAG, response.cite("verdict"), response.cite("note"), *known
            )
        if work := self._pause("maintenance"):
            return self._conclude("excused", book.MAINTENANCE, work, *known)
        if response and response.shape in _EXCUSING_SHAPES:
            return self._conclude("excused", book.SHAPE, *known)
        return self._by_number(governor, known)

    def _by_number(self, governor: Governor | None, known: list[Reason]) -> Explained[Verdict]:
        """Clause 2.2: a unit on line is judged at the moment that the operator chose."""
        moment = self._chosen("assessed_at", book.MOMENT)
        measured = self._measured(moment)
        if measured is None or measured.source == "plant_total":
            off_line = self._in_month and not self.is_running(self.unit, self.event.start)
        else:
            # A stopped unit's transducer reads zero only to within its accuracy.
            noise_mw = self.unit.installed_mw * book.MEASUREMENT_ERROR_PERCENT / 100
            off_line = abs(measured.initial_power.value) <= noise_mw
        if off_line:
            return self._conclude(
                "off_line", book.MONTHLY_FLAG, measured.initial_power if measured else None, *known
            )
        if measured is None:
            return self._not_judged(self._what_is_missing(moment), known)
        if governor is None:
            return self._not_judged("the registry has no droop_percent for it", known)
        deviation = deviation_of(measured.frequency)
        if abs(deviation.value) < self.sheet.parameter(book.SCORED_FROM_HZ).value:
            return self._not_judged(
                "the frequency at the assessed moment was within 0.2 Hz of 50", [deviation, *known]
            )
        governors = [governor] if measured.source != "plant_total" else self._plant_governors()
        if self.unit.code not in (governor.unit.code for governor in governors):
            return self._not_judged(
                "only the plant's total is known, and a unit of it is off line or has no droop_percent", known
            )
        enough = self._enough(measured, deviation, governors)
        return self._conclude(
            "passed" if enough.value else "failed", book.MONTHLY_FLAG, enough, moment, *known
        )

    def _enough(
        self, measured: Measured, deviation: Amount, governors: Sequence[Governor]
    ) -> Explained[bool]:
        """Clause 2.2: the response against what is required of the unit or, by the total, of its plant."""
        own_records = measured.source == "plant_monitoring"
        if own_records:
            repair = self._pause("telemetry_repair")
            source = worked("source", measured.source, repair, rule=book.PLANT_RESPONSE) if repair else None
            actual = monitored_response(measured.power, measured.initial_power, source)
        else:
            actual = actual_response(measured.power, measured.initial_power)
        factor = self._chosen("dynamic_factor", None)
        each_required = [required_response(governor, deviation, factor) for governor in governors]
        required = each_required[0]
        if measured.source == "plant_total":
            required = total("plant_required_mw", each_required, rule=book.PLANT_RESPONSE)
        elif own_records and self.response and self.response.template_mw is not None:
            required = amount(self.response.cite("template_mw"))
        rated_mw = sum((governor.unit.installed_mw for governor in governors), Decimal())
        return is_enough(
            actual,
            required,
            rated_mw,
            self.sheet.inputs.setting(book.RESPONSE_TOLERANCE, self.event.start if self._in_month else None),
        )

    def _measured(self, moment: Explanation | None) -> Measured | None:
        """Clause 2.2: the unit's telemetry; else the plant's own records; else the plant's total."""
        response, at = self.response, moment.value if moment else None
        distrusted = self._pause("telemetry_repair") or (response and response.shape == "bad_telemetry")
        usable_at = at if isinstance(at, datetime) and not distrusted else None
        if usable_at and (measured := self._from_telemetry(self.unit.code, usable_at)):
            return measured
        if response and response.power_mw is not None:
            initial, power, frequency = (
                amount(response.cite(name)) for name in ("initial_power_mw", "power_mw", "frequency_hz")
            )
            return Measured(initial, power, frequency, "plant_monitoring")
        return self._from_telemetry(self.unit.plant, usable_at) if usable_at else None

    def _from_telemetry(self, asset: str, at: datetime) -> Measured | None:
        """Clause 2.2: means over the 30 s before the event, and 15 s each side of the assessed moment."""
        # Both windows are closed intervals, so each holds the sample at its end.
        start, half = self.event.start, book.HALF_WINDOW_SECONDS * SECOND
        before = Period(start - book.INITIAL_WINDOW_SECONDS * SECOND, start + SECOND)
        around = Period(at - half, at + half + SECOND)
        is_unit = asset == self.unit.code
        power, frequency = (
            Signal(self.sheet.inputs, asset, name, before.hull(around), is_unit=is_unit)
            for name in ("power_mw", "frequency_hz")
        )
        initial = power.mean("mean_initial_power_mw", before, book.WINDOWS)
        current = power.mean("mean_power_mw", around, book.WINDOWS)
        hertz = frequency.mean("mean_frequency_hz", around, book.WINDOWS)
        if not (initial and current and hertz):
            return None
        gap = max(
            power.longest_gap_seconds(before),
            *(signal.longest_gap_seconds(around) for signal in (power, frequency)),
        )
        if gap > book.LONGEST_UPDATE_SECONDS and self._in_month:
            self.sheet.report_at(SPARSE_TELEMETRY, self.unit.code, start, gap_seconds=gap)
        return Measured(initial, current, hertz, "telemetry" if is_unit else "plant_total")

    def _plant_governors(self) -> list[Governor]:
        """Of the plant's units that were ready and on line. None at all if one of them has no droop."""
        inputs, at = self.sheet.inputs, self.event.start
        units = [
            unit
            for unit in units_of(inputs, self.unit.plant, at)
            if self.is_ready(unit, at) and self.is_running(unit, at)
        ]
        governors = [governor for unit in units if (governor := governor_of(unit, inputs, at))]
        return governors if len(governors) == len(units) else []

    def _what_is_missing(self, moment: Explanation | None) -> str:
        if self._pause("telemetry_repair") or (self.response and self.response.shape == "bad_telemetry"):
            return "its telemetry cannot be used, and no primary_response gives the plant's own records"
        if moment is None:
            return "the event has no assessed_at"
        return "it has no telemetry of power and frequency for the event, and no primary_response with them"

    def _chosen(self, field: str, rule: Rule | None) -> Explanation | None:
        """The operator's choice for this unit, else for the whole event."""
        given = (
            record for record in (self.response, self.event) if record and getattr(record, field) is not None
        )
        return next((record.cite(field, rule=rule) for record in given), None)

    def _pause(self, kind: str) -> Explanation | None:
        paused = (pause for pause in self.pauses if pause.kind == kind and self.event.start in pause.period)
        return next((pause.cite("kind") for pause in paused), None)

    @property
    def _in_month(self) -> bool:
        return self.event.start in self.sheet.inputs.period

    def _not_judged(self, cause: str, known: Sequence[Reason]) -> Explained[Verdict]:
        if self._in_month:
            self.sheet.report_at(NOT_JUDGED, self.unit.code, self.event.start, cause=cause)
        return self._conclude("not_judged", book.MONTHLY_FLAG, *known)

    def _conclude(self, verdict: Verdict, rule: Rule, *reasons: Reason) -> Explained[Verdict]:
        about: dict[str, Value] = {"unit": self.unit.code, "event": self.sheet.local(self.event.start)}
        return worked("primary_response", verdict, *reasons, rule=rule, **about)
