"""A neighbour's layouts against a direct reading of its meter."""

from collections.abc import Iterator
from decimal import Decimal

from gridledger_common.core.explanation import step
from gridledger_common.core.periods import DAY, HALF_HOUR, Period, local_day
from gridledger_common.engine.calculation import Figure, Finding, Problem
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_metering.rules.exchange.book import VERIFICATION, VERIFICATION_TOLERANCE
from gridledger_metering.rules.exchange.records import DirectReading
from gridledger_metering.rules.layouts.records import RegisterReading
from gridledger_metering.rules.values import record_of, unit_of_channel
from gridledger_rulebooks.energy import HalfHourDay

NOT_VERIFIED = Problem(
    "direct_reading_differs",
    "{asset} {of} up to {at}: a direct reading gives {read} since midnight, and their layouts give {stated}",
    VERIFICATION,
)


def verified(inputs: Inputs, reading: DirectReading) -> Iterator[Figure | Finding]:
    """Clause 6: the register's rise since the last 30818 must match 30917 up to a direct reading."""
    span, zone = reading.span(inputs.zone), inputs.zone
    day = local_day(span.start, zone)
    period, before = Period.day(day, zone), Period.day(day - DAY, zone)
    opening = record_of(inputs.get(RegisterReading, reading.point, before), channel=reading.channel)
    profile = record_of(inputs.get(HalfHourDay, reading.point, period), channel=reading.channel)
    unit = unit_of_channel(reading.channel)
    name, of = f"verification_difference_{unit}", f"{reading.point}:{reading.channel}"
    values = profile.values[: (reading.at - period.start) // HALF_HOUR] if profile else ()
    if opening is None or opening.total is None or profile is None or None in values:
        yield figure_of(span, step(name, None, reading.cite("value"), rule=VERIFICATION), of)
        return
    stated = sum((value for value in values if value is not None), Decimal(0))
    read = (reading.value - opening.total) * reading.multiplier
    percent = inputs.setting(VERIFICATION_TOLERANCE, period.start)
    allowed = abs(read) * percent.value / 100 + reading.resolution * reading.multiplier
    sides = (
        profile.cite_as(f"stated_{unit}", stated),
        step(f"read_{unit}", read, reading.cite("value"), opening.cite("total"), reading.cite("multiplier")),
        step(f"allowed_{unit}", allowed, percent.why, reading.cite("resolution"), rule=VERIFICATION.ours),
    )
    yield figure_of(span, step(name, stated - read, *sides, rule=VERIFICATION), of)
    if abs(stated - read) > allowed:
        yield NOT_VERIFIED.found(
            reading.point, span, reading.channel, at=reading.at.astimezone(zone), read=read, stated=stated
        )
