"""The calculation `exchange_day`: the timetable, delivery, agreement and verification of each day."""

from collections.abc import Iterator
from datetime import date

from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Calculation, Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_metering.rules.book import METERING
from gridledger_metering.rules.exchange.agreement import Agreement
from gridledger_metering.rules.exchange.records import DirectReading, ExchangeTerms
from gridledger_metering.rules.exchange.timetable import Timetable
from gridledger_metering.rules.exchange.verification import verified
from gridledger_rulebooks.metering import Neighbour


def timetable_of(inputs: Inputs, day: date) -> Timetable | None:
    """None for a day that is not exchanged: it is history, or no terms hold."""
    period = Period.day(day, inputs.zone)
    terms = inputs.get(ExchangeTerms, period=period)
    if not terms or inputs.market.is_history(period) or not inputs.timeline(Neighbour, period=period):
        return None
    return Timetable(inputs, day, terms[-1])


def _compute(inputs: Inputs) -> Iterator[Figure | Finding]:
    for day in inputs.period.days(inputs.zone):
        if timetable := timetable_of(inputs, day):
            yield from timetable.results()
            yield from Agreement(timetable).results()
            for reading in inputs.get(DirectReading, timetable.points, timetable.period):
                yield from verified(inputs, reading)


EXCHANGE_DAY = Calculation(
    "exchange_day",
    "The timetable, delivery and agreement of each day with a neighbour",
    METERING,
    Neighbour,
    _compute,
    "day",
)
