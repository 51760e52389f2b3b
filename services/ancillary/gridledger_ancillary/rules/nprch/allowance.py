"""The calculation `nprch_allowance`: how near a running hour is to being unserved."""

from collections.abc import Iterator
from datetime import datetime
from fractions import Fraction
from functools import partial

import numpy as np

from gridledger_ancillary.rules import allowances
from gridledger_ancillary.rules.allowances import IN_TRANSIT_SECONDS, Used
from gridledger_ancillary.rules.live_blocks import is_live
from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.corridor import WATTS_IN_MW
from gridledger_ancillary.rules.nprch.earlier_months import rulings_in, suspensions_at_start, violation_in
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.hourly_response import HourlyResponse
from gridledger_ancillary.rules.nprch.hours import Judge, JudgedHour, certification
from gridledger_common.core.explanation import step
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.engine.calculation import Calculation, Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import TelemetryBlock

RUNNING_OUT = allowances.running_out(book.VOLUME.ours)
# The check that gives these takes the seconds that are still to come as lost.
_FOR_WANT_OF_DATA = frozenset({"monitor_failed", "no_substitute_data", "data_missing", "data_late"})


def _compute(inputs: Inputs) -> Iterator[Figure | Finding]:
    now = inputs.now.replace(microsecond=0)
    placed = [
        placed_range.period for placed_range in inputs.get(PlacedRange) if placed_range.control == "primary"
    ]
    judge = Judge(inputs, inputs.period, *certification(inputs))
    suspensions = suspensions_at_start(inputs) if inputs.has(book.SUSPENSION) else None
    rulings = rulings_in(inputs, inputs.period)
    for terms in judge.daily_terms():
        day = judge.day(terms)
        for hour in terms.hours:
            if hour.start < now and any(period.overlaps(hour) for period in placed):
                judged = day.judged(hour)
                parts = list(_used(judged, min(now, hour.end))) if _reports(inputs, hour) else []
                violated_at = violation_in(judged.verdict, rulings.get(hour.start))
                if suspensions and (suspended := suspensions.check(hour.start, violated_at)).reasons:
                    parts.append(allowances.failed(suspended.explain))
                warning = terms.of(book.WARNING_PERCENT)
                yield from allowances.results(inputs, hour, "nprch", parts, warning, RUNNING_OUT)


def _reports(inputs: Inputs, hour: Period) -> bool:
    """Of a unit that sends hourly files, nothing is known until the hour is over."""
    blocks = inputs.get(TelemetryBlock, period=Period(hour.start - HOUR, hour.end))
    return any(block.end > hour.start or is_live(block) for block in blocks)


def _used(judged: JudgedHour, now: datetime) -> Iterator[Used]:
    for check in judged.checks:
        if check.used is not None:
            yield Used(check.used, check.explain)
        elif check.reasons and _FOR_WANT_OF_DATA.isdisjoint(check.reasons):
            yield allowances.failed(check.explain)
    yield _without_data(judged.hourly.evidence, judged.hourly.hour, now)
    yield from _corridor(judged.hourly)


def _without_data(evidence: Evidence, hour: Period, now: datetime) -> Used:
    arrived = now if now == hour.end else max(now - IN_TRANSIT_SECONDS * SECOND, hour.start)
    missing = int(np.count_nonzero(~evidence.known[evidence.places(Period(hour.start, arrived))]))
    most, allowed_by, rule = evidence.terms.edition.data_allowance(evidence.terms)
    return Used(Fraction(missing, most), partial(step, "uncovered_seconds", missing, *allowed_by, rule=rule))


def _corridor(hourly: HourlyResponse) -> Iterator[Used]:
    """One second outside it voids the hour, so this is how far into its tolerance power has come."""
    evidence, terms = hourly.evidence, hourly.evidence.terms
    if not (places := hourly.response.compared).size:
        return
    errors, megawatt = evidence.corridor_at(places).errors_parts(), terms.characteristic.parts * WATTS_IN_MW
    for beyond, allowed in zip(errors, terms.edition.tolerances_parts(terms), strict=True):
        furthest, place = max(int(beyond.max()), 0), int(places[beyond.argmax()])
        why = partial(
            step,
            "error_mw",
            Fraction(furthest, megawatt),
            step("tolerance_mw", Fraction(allowed, megawatt)),
            rule=terms.edition.RESPONSE_RULES.tolerance,
            at=evidence.instant(place),
        )
        yield Used(Fraction(min(furthest, allowed), allowed), why)


ALLOWANCE = Calculation(
    "nprch_allowance",
    "How much of its allowance a unit has used in a running hour of primary control",
    book.NPRCH,
    Unit,
    _compute,
    "hour",
    applies=lambda unit: unit.droop_percent is not None,
    is_kept_current=False,
)
