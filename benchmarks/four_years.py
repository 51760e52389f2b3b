"""Some groups of `national_fleet` from January 2015 on, with the same events in every month."""

from collections.abc import Iterator
from datetime import date, datetime

from benchmarks import national_fleet as fleet
from gridledger_common.core.periods import DAY, HOUR, Period, add_months, midnight

MONTHS = [add_months(date(2015, 1, 1), number) for number in range(48)]
_LASTING = ("plant", "delivery_group", "unit", "unit_limit", "capacity_contract")


def rows_of(number: int, months: int) -> Iterator[fleet.Row]:
    lasting = [(kind, fields) for kind, fields in fleet.rows_of(number) if kind in _LASTING]
    units = {fields["code"]: fields["installed_mw"] for kind, fields in lasting if kind == "unit"}
    yield from lasting
    for first_day in MONTHS[:months]:
        yield from _month(fleet.group_code(number), units, first_day)


def _month(group: str, units: dict[str, int], first_day: date) -> Iterator[fleet.Row]:
    """An overhaul of four days, which makes the month ask for the counts so far, and a trip."""
    zone, installed_mw = fleet.MARKET.tz, sum(units.values())
    month, (repaired, tripped, _) = Period.month(first_day, zone), units
    of_month = {"group": group, "month": f"{first_day:%Y-%m}"}
    yield "monthly_limit", {**of_month, "limits_mw": 0}
    yield "own_use", {**of_month, "own_use_mw": installed_mw // 20}
    yield "repair_budget", {**of_month, "volume_mwh": installed_mw * 24 * 2}
    yield _outage(repaired, "planned", Period(month.start + 12 * DAY, month.start + 16 * DAY), month.start)
    trip = month.start + 20 * DAY
    yield _outage(tripped, "emergency", Period(trip, trip + 30 * HOUR), trip)
    for day in month.days(zone):
        span = {"group": group, "start": midnight(day, zone), "end": midnight(day + DAY, zone)}
        yield "day_ahead_offer", {**span, "offered_mw": installed_mw}
        yield "group_output", {**span, "schedule_mw": installed_mw // 2, "metered_mw": installed_mw // 2}


def _outage(unit: str, kind: str, span: Period, told: datetime) -> fleet.Row:
    times = {"start": span.start, "end": span.end, "requested_at": told, "noticed_at": told}
    return "outage", {"unit": unit, "kind": kind, **times}
