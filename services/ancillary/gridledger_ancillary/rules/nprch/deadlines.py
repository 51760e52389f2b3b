"""By when a day's data must have come."""

from datetime import date, datetime, time, tzinfo

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.records import NprchDataNotice
from gridledger_ancillary.rules.nprch.terms import Terms
from gridledger_common.core.explanation import Explained, step
from gridledger_common.core.periods import DAY, HOUR, Period, local_day, midnight, utc, zone_named
from gridledger_rulebooks.fleet import Plant

NOON = time(12)
_WEDNESDAY = 2


def zone_of_plant(plant: Plant, market_zone: tzinfo) -> tzinfo:
    return zone_named(plant.local_zone) if plant.local_zone else market_zone


def substitute_due(terms: Terms, day: date) -> Explained[datetime]:
    """Annex 1, item 2: the end of Wednesday of the next week, or of the next working day after it."""
    inputs = terms.inputs
    wednesday = day + DAY * (7 - day.weekday() + _WEDNESDAY)
    last_day = inputs.calendar.on_or_after(wednesday)
    why = step("substitute_due", last_day, step("wednesday", wednesday), rule=book.SUBSTITUTE_DUE)
    return Explained(midnight(last_day + DAY, inputs.zone) - datetime.resolution, why)


def data_due(terms: Terms, at: datetime) -> Explained[datetime]:
    """Annex 1 (2015), items 2 to 4: the plant's noon on the second day, or 24 hours after a later notice."""
    inputs = terms.inputs
    zone = zone_of_plant(inputs.asset(Plant, terms.unit.plant, terms.period.start), inputs.zone)
    day, hours = local_day(at, zone), terms.of(book.NOTICE_HOURS)
    noon = datetime.combine(day + 2 * DAY, NOON, zone)
    around = Period.month(terms.day, inputs.zone)
    notices = inputs.get(NprchDataNotice, period=Period(around.start - DAY, around.end + DAY))
    notice = next((notice for notice in notices if notice.day == day), None)
    due = max(utc(noon), notice.notified_at + hours.value * HOUR) if notice else utc(noon)
    cited = (notice.cite("notified_at"), hours.why) if notice else ()
    return Explained(
        due, step("data_due", due.astimezone(zone), step("second_noon", noon), *cited, rule=book.DATA_DUE)
    )
