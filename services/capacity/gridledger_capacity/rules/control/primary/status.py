"""Whether a unit is ready for primary control, from its history."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.primary.records import (
    PrimaryControlEntry,
    PrimaryControlOpening,
    PrimaryControlPause,
    Status,
)
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period, local_day
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.worksheet import Reason, worked
from gridledger_rulebooks.fleet import Unit

# People type a turbine's letters on either keyboard. A Latin P is the look-alike of Р.
_CYRILLIC = str.maketrans("PT", "РТ")
_TRANSLITERATED = {"R": "Р", "PR": "ПР", "TR": "ТР", "PTR": "ПТР"}
_LOSES_STATUS = {
    "commissioned": book.DEFAULT_STATUS,
    "modernised": book.DEFAULT_STATUS,
    "declared_not_ready": book.NOT_READY,
    "check_failed": book.NOT_READY,
    "systematic_non_response": book.SYSTEMATIC,
}


def has_back_pressure(unit: Unit) -> bool:
    letters = (unit.turbine_type or "").upper().partition("-")[0]
    return _TRANSLITERATED.get(letters, letters.translate(_CYRILLIC)) in book.BACK_PRESSURE_TURBINES


@dataclass
class Standing:
    """One unit's status as its history is replayed."""

    sheet: GroupSheet
    unit: Unit
    pauses: Sequence[PrimaryControlPause]
    registered: Explained[Status] | None = None
    """What an entry or the opening state has set. None means what the equipment itself gives."""
    failures: list[Reason] = field(default_factory=list)
    failure_count: int = 0
    lost: tuple[datetime, Explained[Status]] | None = None
    """From when, and why, failures make it not ready."""

    def open_with(self, opening: PrimaryControlOpening) -> None:
        start = opening.span(self.sheet.inputs.zone).start
        # An incapable reactor is left to its type, so that the exemption of older ones can run out.
        if opening.status and (opening.status, self._by_equipment(start).value) != ("incapable", "incapable"):
            self.registered = self._status(opening.status, book.DEFAULT_STATUS, opening.cite("status"))
        self.failures, self.failure_count = [opening.cite("failures")], opening.failures
        self._check_limit(start, start)

    def enter(self, entry: PrimaryControlEntry) -> None:
        """Clause 2.1: a passed test restores readiness, and any other entry takes it away."""
        if entry.entry != "test_passed":
            self.registered = self._status("not_ready", _LOSES_STATUS[entry.entry], entry.cite("entry"))
        elif self.lost is None or entry.expert_opinion:
            if self.lost or (self.registered and self.registered.value != "ready"):
                self.failures, self.failure_count = [], 0
            opinion = entry.cite("expert_opinion") if self.lost else None
            self.registered, self.lost = (
                self._status("ready", book.RESTORED, entry.cite("entry"), opinion),
                None,
            )

    def fail(self, at: datetime, verdict: Reason) -> None:
        self.failures.append(verdict)
        self.failure_count += 1
        zone = self.sheet.inputs.zone
        self._check_limit(at, Period.month(local_day(at, zone), zone).end)

    def _check_limit(self, at: datetime, lost_from: datetime) -> None:
        """Clause 2.1: after as many failures as its zone allowed at the time, a unit is not ready."""
        # A count that is carried in was reached under the limit of the time before it.
        then = min(at, lost_from - datetime.resolution)
        in_price_zone = self.sheet.group_at(then).zone.startswith("price")
        limits = book.PRICE_ZONE_FAILURES if in_price_zone else book.NON_PRICE_ZONE_FAILURES
        limit = self.sheet.inputs.parameter(limits, then)
        if self.lost is None and self.failure_count >= limit.value:
            self.lost = lost_from, self._status("not_ready", book.FAILURE_LIMIT, self.count(), limit)

    def count(self) -> Explained[int]:
        return worked("primary_control_failures", self.failure_count, *self.failures, rule=book.FAILURE_LIMIT)

    def at(self, instant: datetime) -> Explained[Status]:
        """Clause 2.1: the status at an instant that is no earlier than anything entered so far."""
        if self.lost and self.lost[0] <= instant:
            return self.lost[1]
        status = self.registered or self._by_equipment(instant)
        if status.value != "ready":
            return status
        for pause in self.pauses:
            if pause.kind == "not_ready" and instant in pause.period:
                return self._status("not_ready", book.NOT_READY, pause.cite("kind"))
        for pause in self.pauses:
            if pause.kind == "maintenance" and instant in pause.period:
                return self._status("ready", book.MAINTENANCE, status, pause.cite("kind"))
            if pause.kind == "not_ready" and self.sheet.inputs.period.start < pause.end <= instant:
                return self._status("ready", book.RESTORED, status, pause.cite("end"))
        return status

    def _by_equipment(self, instant: datetime) -> Explained[Status]:
        """Clause 2.1: some reactors are incapable, and back-pressure turbines are not ready."""
        unit = self.unit
        if unit.reactor_type in ("rbmk", "bn"):
            return self._status("incapable", book.INCAPABLE, unit.cite("reactor_type"))
        is_old = unit.in_service_since is not None and unit.in_service_since < book.OLD_VVER_BUILT_BEFORE
        if (
            unit.reactor_type == "vver"
            and is_old
            and local_day(instant, self.sheet.inputs.zone) < book.OLD_VVER_EXEMPT_UNTIL
        ):
            return self._status(
                "incapable", book.INCAPABLE, unit.cite("reactor_type"), unit.cite("in_service_since")
            )
        if has_back_pressure(unit):
            return self._status("not_ready", book.NOT_READY, unit.cite("turbine_type"))
        return self._status("ready", book.DEFAULT_STATUS)

    def _status(self, status: Status, rule: Rule, *reasons: Reason) -> Explained[Status]:
        return worked("primary_control_status", status, *reasons, rule=rule, unit=self.unit.code)
