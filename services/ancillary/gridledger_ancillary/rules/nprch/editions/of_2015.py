"""The edition of 2015. It allows under a minute for everything, and judges from the dead band's edge."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.nprch import book, deadlines
from gridledger_ancillary.rules.nprch.check import Allowance, Check, cite_interval, unless
from gridledger_ancillary.rules.nprch.corridor import Corridor
from gridledger_ancillary.rules.nprch.editions.protocol import ResponseRules
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.hourly_response import HourlyResponse
from gridledger_ancillary.rules.nprch.participation import Participation, Response
from gridledger_ancillary.rules.nprch.ranges import Ranges
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_ancillary.rules.nprch.terms import UHZ_IN_MHZ, Terms
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Finding
from gridledger_common.series.blocks import Integers, Mask
from gridledger_rulebooks.certificates import CertificateEvent
from gridledger_rulebooks.standing import Standing

CERTIFICATE_RULE = book.EXPIRY
RESPONSE_RULES = ResponseRules(
    judged=book.RESPONSE,
    mean=book.RESPONSE,
    faults=dict.fromkeys(("too_little_response", "wrong_direction", "overshoot"), book.RESPONSE),
    bounds=book.RESPONSE.ours,
    tolerance=book.RESPONSE,
)


def renewal(standing: Standing, events: Sequence[CertificateEvent]) -> CertificateEvent | None:
    """Clause 2.5: proof of a new certificate that came before the old one expired."""
    if (certificate := standing.certificate) and standing.state == "expired":
        for event in events:
            is_proof = event.event == "renewal_proved" and event.number in (None, certificate.number)
            if is_proof and certificate.covers(event.day):
                return event
    return None


def admits_monitor(contract: NprchContract) -> bool:
    """Clause 3.2.3: the data count, whatever the unit was admitted with."""
    return True


def data_due(terms: Terms, at: datetime, substitute: bool) -> Explained[datetime] | None:
    """Annex 1, items 2 to 4: all data have one deadline."""
    return deadlines.data_due(terms, at)


def data_allowance(terms: Terms) -> Allowance:
    """Clause 3.2.3.2: a minute or more without data voids the hour. Clause 5.1 would pass exactly one."""
    minute, exactly = terms.of(book.MINUTE_SECONDS), terms.of(book.EXACT_MINUTE)
    return Allowance(minute.value - (exactly.value == "voids"), [minute.why, exactly.why], book.MINUTE)


def data_failure(contract: NprchContract, is_late: bool) -> tuple[Rule, list[str]]:
    return book.MINUTE, ["data_late" if is_late else "data_missing"]


def range_allowance(terms: Terms) -> Allowance:
    """Clause 3.2.4.4: the same minute holds for a lost range."""
    return data_allowance(terms)


def half_block(evidence: Evidence, hour: Period) -> list[Period]:
    """Clause 1.3: a combined-cycle unit at half block has a range of its own."""
    return [observation.period for observation in evidence.observed("half_block", hour)]


def judge_response(participation: Participation) -> Response:
    """Clause 4.2, items 1 to 3, from 10 mHz beyond the dead band. Secondary control excuses the last two."""
    evidence, terms = participation.evidence, participation.evidence.terms
    least = terms.dead_band.widened(terms.of(book.JUDGED_FROM_EDGE_MHZ).value * UHZ_IN_MHZ)
    places = participation.deviating(least)
    compared = participation.after_delay(places)
    corridor, counts = evidence.corridor_at(compared), ~under_secondary_control(participation, compared)
    short, wrong = (
        falls_short(terms, corridor),
        participation.goes_wrong_way(participation.response_w(compared)),
    )
    excused = set(places[under_secondary_control(participation, places)].tolist())
    faulty = {
        "too_little_response": compared[short & ~wrong],
        "wrong_direction": compared[short & wrong & counts],
        "overshoot": compared[overshoots(terms, corridor) & counts],
    }
    return Response(
        participation.excursions(places, least, excused), compared, faulty, off_setpoint(participation)
    )


def under_secondary_control(participation: Participation, places: Integers) -> Mask:
    """Clause 4.2, items 2 and 3: the seconds in which the dispatcher saw secondary control move the unit."""
    evidence = participation.evidence
    return evidence.during(evidence.observed("secondary_control"))[places]


def falls_short(terms: Terms, corridor: Corridor) -> Mask:
    """Clause 4.2, item 1: no change by the required amount. Ours: short by more than the tolerance."""
    (shortfall, _), (tolerance, _) = corridor.errors_parts(), tolerances_parts(terms)
    return shortfall > tolerance


def overshoots(terms: Terms, corridor: Corridor) -> Mask:
    """Clause 4.2, item 3: a change beyond the required one by 1% of rated power or more."""
    (_, excess), (_, overshoot) = corridor.errors_parts(), tolerances_parts(terms)
    return excess >= overshoot


def off_setpoint(participation: Participation) -> Integers:
    """Clause 4.2, item 4: the seconds over 1% of rated power off the set-point, and not for the frequency."""
    evidence, terms = participation.evidence, participation.evidence.terms
    percent = terms.of(book.OFF_SETPOINT_PERCENT).value
    distance_w = np.abs(evidence.power_w - evidence.target_w(slice(None)))
    places = participation.places_where(distance_w > int(terms.share_w(percent)))
    corridor, margin = evidence.corridor_at(places), terms.share_parts(percent)
    is_above = corridor.power_parts > corridor.greatest_parts + margin
    is_below = corridor.power_parts < corridor.least_parts - margin
    is_unasked: Mask = np.where(corridor.power_parts > corridor.target_parts, is_above, is_below)
    is_unasked[under_secondary_control(participation, places)] = False
    off: Integers = places[is_unasked]
    return off


def on_setpoint(hourly: HourlyResponse) -> Check:
    """Clause 4.2, item 4: a minute or more of such seconds is a violation."""
    evidence, terms = hourly.evidence, hourly.evidence.terms
    off, limit = hourly.response.off_setpoint, terms.of(book.OFF_SETPOINT_SECONDS)
    holds = len(off) < limit.value

    def explain() -> Explanation:
        runs = evidence.runs(hourly.mask_of(off), hourly.hour, "power_mw")
        percent = terms.of(book.OFF_SETPOINT_PERCENT)
        seconds = step("off_setpoint_seconds", len(off), percent.why, *runs, rule=book.OFF_SETPOINT)
        return step("on_setpoint", holds, seconds, limit.why, rule=book.OFF_SETPOINT)

    return Check(unless(holds, "off_setpoint"), explain, used=Fraction(len(off), limit.value - 1))


def tolerances_parts(terms: Terms) -> tuple[int, int]:
    tolerance, overshoot = terms.of(book.TOLERANCE), terms.of(book.OVERSHOOT_PERCENT)
    return terms.share_parts(tolerance.value), terms.share_parts(overshoot.value)


def bounds_parts(terms: Terms, corridor: Corridor) -> tuple[Integers, Integers]:
    """The limit of overshoot lies on the side that the frequency asks for, and the tolerance on the other."""
    tolerance, overshoot = tolerances_parts(terms)
    return (
        corridor.least_parts - np.where(corridor.deviation_uhz > 0, overshoot, tolerance),
        corridor.greatest_parts + np.where(corridor.deviation_uhz < 0, overshoot, tolerance),
    )


def as_compared(terms: Terms, power_parts: Integers) -> Integers:
    """This edition orders no rounding."""
    return power_parts


def cite_thresholds(evidence: Evidence, hour: Period) -> list[Explanation]:
    terms, observed = evidence.terms, evidence.observed("secondary_control", hour)
    return [
        terms.of(book.JUDGED_FROM_EDGE_MHZ).why,
        terms.of(book.OVERSHOOT_PERCENT).why,
        *(cite_interval(observation, "secondary_control", terms.inputs.zone) for observation in observed),
    ]


def own_checks(hourly: HourlyResponse) -> list[Check]:
    return [on_setpoint(hourly)]


def findings(hourly: HourlyResponse, ranges: Ranges) -> list[Finding]:
    return []
