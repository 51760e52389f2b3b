"""One group's records, its gates and its days off."""

from collections import defaultdict
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from functools import cache
from zoneinfo import ZoneInfo

from gridledger_common.market.markets import HolidayYear

HOUR, DAY, TICK = timedelta(hours=1), timedelta(days=1), timedelta(microseconds=1)
MINUTE = timedelta(minutes=1)
NEVER = datetime(2200, 1, 1, tzinfo=UTC)
ZERO = Fraction(0)
# More than any unit has.
WHOLE = Fraction(10**7)
MOSCOW, KHABAROVSK = ZoneInfo("Europe/Moscow"), ZoneInfo("Asia/Vladivostok")
KINDS = {
    *("market", "party", "plant", "delivery_group", "unit", "unit_limit", "setting_value", "calendar_day"),
    *("outage", "outage_extension", "outage_notice", "intraday_notice", "readiness_notice", "outage_end"),
    *("scheduled_repair", "repair_budget", "opening_repair_count", "opening_repair_volume"),
    *("control_service", "reserve_placement", "special_test", "maximum_notice"),
    *("cold_reserve", "commitment", "unagreed_switching", "planned_minimum", "minimum_notice"),
    *("acceptance_test", "repair_test", "low_head_allowance", "boiler_cover", "load_refusal"),
    *("unit_transition", "heat_led_stop"),
    *("fuel_status", "fuel_limit", "day_ahead_offer", "dispatch_schedule", "group_output"),
    *("end_of_hour_load", "command_breach", "start_command", "start_delay_notice"),
    *("ramp_notice", "forced_mode", "telemetry_verdict", "monthly_limit", "registered_limit"),
    *("coefficient", "capacity_contract", "tariff_balance", "own_use"),
}
GATES = {"x4": (4, time(10)), "repair": (2, time(10)), "x2": (2, time(16, 30)), "offer": (1, time(13))}
FAR_EAST_GATES = GATES | {"repair": (1, time(10)), "x2": (1, time(10))}


def top_of(instant):
    return instant.astimezone(UTC).replace(minute=0, second=0, microsecond=0)


def next_top(instant):
    """The start of the first hour that begins at or after an instant."""
    return top_of(instant - TICK) + HOUR


def hours_between(start, end):
    """The start of each hour that a span touches."""
    hour = top_of(start)
    while start < end and hour < end:
        yield hour
        hour += HOUR


def touches(start, end, hour):
    return start < end and start < hour + HOUR and hour < end


def power(value):
    return None if value is None else Fraction(value)


class Facts:
    def __init__(self, market, month, records):
        self.market, self.month, self.zone = market, month, market.tz
        self.hours = list(hours_between(month.start, month.end))
        self.before = list(hours_between(month.start - 4 * HOUR, month.start))
        self.after = list(hours_between(month.end, month.end + 4 * HOUR))
        self.short_of_water = []
        """The parts of all units' outages that have this cause."""
        self.first_day = self.day_of(month.start)
        self._records = defaultdict(list)
        for record in records:
            if record.kind_name not in KINDS:
                raise NotImplementedError(f"the plain twin does not know {record.plural}")
            self._records[record.kind_name, None].append(record)
            if unit := getattr(record, "unit", None):
                self._records[record.kind_name, unit].append(record)
        [self.plant], [self.group] = self.all("plant"), self.all("delivery_group")
        self.units = self.all("unit")
        self.in_price_zone = self.group.zone.startswith("price")
        far_east = self.group.zone == "non-price-2"
        self.clock, self._gates = (KHABAROVSK, FAR_EAST_GATES) if far_east else (MOSCOW, GATES)
        self._settings = {each.name: each.value for each in self.all("setting_value")}
        self._gate_on, self._by_hour = cache(self._gate_on), cache(self._by_hour)
        self.is_working = cache(self.is_working)

    def all(self, kind, unit=None):
        return self._records.get((kind, unit), [])

    def at(self, kind, hour, unit=None):
        """The records whose span touches an hour of the month, or one of the four on each side."""
        return self._by_hour(kind, unit).get(hour, ())

    def one_at(self, kind, hour, unit=None):
        return next(iter(self.at(kind, hour, unit)), None)

    def _by_hour(self, kind, unit):
        found, first, last = defaultdict(list), self.before[0], self.after[-1] + HOUR
        for record in self.all(kind, unit):
            span = record.span(self.zone)
            for hour in hours_between(max(span.start, first), min(span.end, last)):
                found[hour].append(record)
        return found

    def of_month(self, kind):
        """The records that hold at the start of the month."""
        return [each for each in self.all(kind) if self.month.start in each.span(self.zone)]

    def chosen(self, setting, value):
        """Whether a setting has a value other than its default."""
        return self._settings.get(setting) == value

    def day_of(self, instant):
        return instant.astimezone(self.zone).date()

    def midnight(self, day, zone=None):
        return datetime.combine(day, time(), zone or self.zone).astimezone(UTC)

    def clock_day(self, instant):
        return instant.astimezone(self.clock).date()

    def _gate_on(self, gate, day):
        days, clock = self._gates[gate]
        return datetime.combine(day - days * DAY, clock, self.clock).astimezone(UTC)

    def meets(self, gate, received, hour):
        """Whether a message is in time for a gate of an hour. `n4` is four hours before it."""
        if received is None:
            return False
        if gate == "n4":
            due = hour - 4 * HOUR
            return received < due or (received == due and not self.chosen("report_on_the_hour", "late"))
        return received <= self._gate_on(gate, self.clock_day(hour))

    def is_working(self, day):
        for edited in self.all("calendar_day"):
            if edited.day == day:
                return edited.working
        if self.market.calendar:
            year = HolidayYear.from_library(self.market, day.year)
            if day in year.days_off or day in year.working_weekend_days:
                return day not in year.days_off
        return day.weekday() < 5

    def working_days_before(self, day, count):
        while count:
            day -= DAY
            count -= self.is_working(day)
        return day

    def _is_off(self, day):
        """5.3.1: up to three working days between two breaks of two days or more are days off too."""
        if not self.is_working(day):
            return True
        before = after = day
        while self.is_working(before):
            before -= DAY
        while self.is_working(after):
            after += DAY
        long_breaks = not (self.is_working(before - DAY) or self.is_working(after + DAY))
        return long_breaks and (after - before).days - 1 <= 3

    def breaks(self, start, end):
        """Those that a span meets, each from its first day off to 06:00 on the next working day."""
        zone = ZoneInfo(self.plant.local_zone) if self.plant.local_zone else self.clock
        day = start.astimezone(zone).date() - DAY
        while self._is_off(day):
            day -= DAY
        while (first := self.midnight(day, zone)) < end:
            if self._is_off(day):
                while self._is_off(day):
                    day += DAY
                if start < (last := self.midnight(day, zone) + 6 * HOUR):
                    yield first, last
            day += DAY
