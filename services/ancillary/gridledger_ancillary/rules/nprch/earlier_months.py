"""The suspension that a period starts with. Earlier months carry it, so they are not judged again."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.hours import Judge, Verdict, certification
from gridledger_ancillary.rules.nprch.records import NprchOpening
from gridledger_ancillary.rules.nprch.suspension import Suspensions
from gridledger_common.core.periods import BEGINNING, Period, instant_text, local_day, midnight
from gridledger_common.engine.carried_state import CarriedState, Carry
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.own_records import Ruling
from gridledger_common.market.markets import Market
from gridledger_rulebooks.telemetry import TelemetryBlock


def month_at(at: datetime, zone: tzinfo) -> Period:
    return Period.month(local_day(at, zone), zone)


def openings_of(inputs: Inputs) -> list[NprchOpening]:
    """Those in the period, and the last one before it."""
    own = inputs.get(NprchOpening)
    if own and midnight(own[0].day, inputs.zone) == inputs.period.start:
        return own
    return inputs.get(NprchOpening, period=Period(BEGINNING, inputs.period.start))[-1:] + own


def last_opened(market: Market, openings: Sequence[NprchOpening], at: datetime) -> datetime:
    """No violation before an opening state, or before the market's start, counts at a later instant."""
    days = (market.start_date, *(opening.day for opening in openings))
    starts = (midnight(day, market.tz) for day in days if day)
    return max((start for start in starts if start <= at), default=BEGINNING)


def rulings_in(inputs: Inputs, period: Period) -> dict[datetime, Ruling]:
    return {
        ruling.start: ruling for ruling in inputs.get(Ruling, period=period) if ruling.calculation == "nprch"
    }


def violation_in(hour: Verdict, ruling: Ruling | None) -> datetime | None:
    """An hour that is ruled served had no violation, and so suspends nothing."""
    return None if ruling and ruling.value == "true" else hour.violated_at


def violation_of(state: CarriedState) -> datetime | None:
    return datetime.fromisoformat(text) if (text := state.values.get("violated_at")) else None


def suspensions_before(inputs: Inputs, run_start: datetime) -> Suspensions:
    """A unit, followed up to the period's start. A run keeps the state of its own first month only."""
    start, openings = inputs.period.start, openings_of(inputs)
    suspensions = Suspensions(openings, certification(inputs)[1], inputs.zone)
    if inputs.has(book.SUSPENSION):
        since = last_opened(inputs.market, openings, start)
        month = month_at(min(start, run_start), inputs.zone)
        if since < month.start:
            state = inputs.during(month).carried(SUSPENSION)
            suspensions.take_over(state, violation_of(state))
        _follow(inputs, suspensions, Period(max(since, month.start), start))
    return suspensions


def suspensions_at_start(inputs: Inputs) -> Suspensions:
    """The same from the state at the period's own start, so that none of its month is judged again."""
    suspensions = Suspensions(openings_of(inputs), certification(inputs)[1], inputs.zone)
    state = inputs.carried(SUSPENSION)
    suspensions.take_over(state, violation_of(state))
    return suspensions


def _follow(inputs: Inputs, suspensions: Suspensions, past: Period) -> None:
    """Judges each month of the past that has telemetry, for its violations."""
    blocks = inputs.get(TelemetryBlock, period=past) if past.length else []
    months = {month_at(block.start, inputs.zone) for block in blocks}
    for month in sorted(shared for month in months if (shared := month.shared_with(past))):
        judge, rulings = Judge(inputs, month, *certification(inputs)), rulings_in(inputs, month)
        for terms in judge.daily_terms():
            for hour in (
                judge.day(terms).verdicts() if inputs.has(book.SUSPENSION, terms.period.start) else ()
            ):
                suspensions.check(hour.period.start, violation_in(hour, rulings.get(hour.period.start)))


def _advance(inputs: Inputs, earlier: CarriedState | None) -> dict[str, str]:
    """A suspension that has been lifted is left out: it changes nothing, and may be another owner's."""
    start = inputs.period.start
    inputs = inputs.during(Period.at(start))
    openings = openings_of(inputs)
    suspensions = Suspensions(openings, certification(inputs)[1], inputs.zone)
    since = last_opened(inputs.market, openings, start)
    if earlier and since < earlier.at:
        suspensions.take_over(earlier, violation_of(earlier))
        since = earlier.at
    _follow(inputs, suspensions, Period(since, start))
    held = suspensions.in_force(start - datetime.resolution)
    return {"violated_at": instant_text(held.violated_at, inputs.zone)} if held else {}


SUSPENSION = Carry("nprch_suspension", _advance)
