"""The edition of 2010. It judges small and large deviations apart, and compares whole megawatts."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from gridledger_ancillary.rules.nprch import book, deadlines
from gridledger_ancillary.rules.nprch.check import Allowance, Check
from gridledger_ancillary.rules.nprch.corridor import WATTS_IN_MW, Corridor, Edges
from gridledger_ancillary.rules.nprch.editions.protocol import ResponseRules
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.hourly_response import HourlyResponse
from gridledger_ancillary.rules.nprch.participation import Participation, Response
from gridledger_ancillary.rules.nprch.ranges import Ranges
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_ancillary.rules.nprch.terms import UHZ_IN_MHZ, Terms
from gridledger_common.core.explanation import Explained, Explanation
from gridledger_common.core.periods import Period, local_day
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.series.blocks import Integers, Mask
from gridledger_rulebooks.certificates import CertificateEvent
from gridledger_rulebooks.standing import Standing
from gridledger_rulebooks.telemetry import quantity_at

CERTIFICATE_RULE = book.CERTIFICATE
RESPONSE_RULES = ResponseRules(
    judged=book.JUDGED,
    mean=book.SMALL,
    faults={"outside_corridor": book.LARGE, "wrong_direction": book.SMALL},
    bounds=book.CORRIDOR,
    tolerance=book.CORRIDOR,
)
FOR_REVIEW = WorkProblem(
    "large_change_for_review",
    "the power of {asset} was over 3% of rated off its set-point at 30 to 50 mHz for {seconds} s from {at}",
    book.REVIEW,
    for_operator=True,
)
SECONDARY_OUTSIDE = Problem(
    "secondary_outside_range",
    "the secondary set-point of {asset} reached {setpoint_mw} MW at {at}, outside the placed secondary range",
    book.CORRIDOR,
)


def renewal(standing: Standing, events: Sequence[CertificateEvent]) -> CertificateEvent | None:
    """Clause 2.2: only a certificate counts, and no proof that one is coming."""
    return None


def admits_monitor(contract: NprchContract) -> bool:
    """Annex 1, item 1.2: a unit that was admitted without a monitor is judged on substitute data alone."""
    return contract.has_monitor


def data_due(terms: Terms, at: datetime, substitute: bool) -> Explained[datetime] | None:
    """Annex 1, item 2: only substitute data have a deadline."""
    return deadlines.substitute_due(terms, local_day(at, terms.inputs.zone)) if substitute else None


def data_allowance(terms: Terms) -> Allowance:
    """Clause 3.3: the monitor may fail for 10 minutes of an hour."""
    most = terms.of(book.MOST_FAILED_SECONDS)
    return Allowance(most.value, [most.why], book.MONITOR)


def data_failure(contract: NprchContract, is_late: bool) -> tuple[Rule, list[str]]:
    late = ["substitute_data_late"] if is_late else []
    if contract.has_monitor:
        return book.MONITOR, ["monitor_failed", *late]
    return book.NO_MONITOR, ["no_substitute_data", *late]


def range_allowance(terms: Terms) -> Allowance:
    """Clause 3.4.2: the range may be lost for 5 minutes of an hour."""
    most = terms.of(book.MOST_LOST_SECONDS)
    return Allowance(most.value, [most.why], book.RANGE)


def half_block(evidence: Evidence, hour: Period) -> list[Period]:
    """Clause 1.3: a unit has one range."""
    return []


def judge_response(participation: Participation) -> Response:
    """Clause 4.3: small deviations are judged by their mean response, and large ones second by second."""
    terms, small = participation.evidence.terms, small_deviations(participation)
    excursions, response_w = (
        participation.excursions(small, _small_from(terms)),
        participation.response_w(small),
    )
    compared = participation.after_delay(large_deviations(participation))
    faulty = {
        "outside_corridor": compared[outside_corridor(terms, participation.evidence.corridor_at(compared))],
        "wrong_direction": past_wrong_side(participation, small[participation.goes_wrong_way(response_w)]),
    }
    return Response(excursions, compared, faulty, small[is_large_change(terms, response_w)])


def past_wrong_side(participation: Participation, against: Integers) -> Integers:
    """Clause 4.3, item 2: the delay excuses lateness only, so the wrong way fails the shortest excursion.

    Of the seconds with a change against the frequency, it gives those that no earlier frequency explains.
    """
    evidence, places = participation.evidence, participation.after_delay(against)
    corridor = evidence.corridor_at(places)
    shortfall, _ = corridor.errors_parts()
    wrong: Integers = places[(shortfall > 0) & outside_corridor(evidence.terms, corridor)]
    return wrong


def _small_from(terms: Terms) -> Edges:
    return Edges.either_side(terms.of(book.SMALL_FROM_MHZ).value * UHZ_IN_MHZ)


def _large_from_uhz(terms: Terms) -> int:
    return terms.of(book.LARGE_BEYOND_MHZ).value * UHZ_IN_MHZ + 1


def small_deviations(participation: Participation) -> Integers:
    """Clause 4.2: the seconds from 30 to 50 mHz off 50 Hz."""
    evidence, least = participation.evidence, _small_from(participation.evidence.terms)
    return long_enough(evidence, participation.deviating(least, _large_from_uhz(evidence.terms)), least)


def large_deviations(participation: Participation) -> Integers:
    """Clause 4.2: the seconds more than 50 mHz off 50 Hz."""
    least = Edges.either_side(_large_from_uhz(participation.evidence.terms))
    return long_enough(participation.evidence, participation.deviating(least), least)


def long_enough(evidence: Evidence, places: Integers, least: Edges) -> Integers:
    """Annex 1, item 3: on substitute data, only an excursion of a minute or more is judged."""
    if not (is_substitute := evidence.from_substitute[places]).any():
        return places
    shortest = evidence.terms.of(book.SHORTEST_ON_SUBSTITUTE_SECONDS).value
    return places[~is_substitute | (evidence.excursion_lengths(least)[places] >= shortest)]


def outside_corridor(terms: Terms, corridor: Corridor) -> Mask:
    """Clause 4.3, item 3: power beyond the bounds. Whether exactly on one passes is a setting."""
    power, (lower, upper) = as_compared(terms, corridor.power_parts), bounds_parts(terms, corridor)
    if terms.of(book.CORRIDOR_EDGE).value == "fails":
        return (power <= lower) | (power >= upper)
    return (power < lower) | (power > upper)


def tolerances_parts(terms: Terms) -> tuple[int, int]:
    tolerance = terms.share_parts(terms.of(book.TOLERANCE).value)
    return tolerance, tolerance


def bounds_parts(terms: Terms, corridor: Corridor) -> tuple[Integers, Integers]:
    """Annex 2, under formula 5: the total set-points, widened by the tolerance and rounded."""
    tolerance, _ = tolerances_parts(terms)
    lower, upper = corridor.least_parts - tolerance, corridor.greatest_parts + tolerance
    return as_compared(terms, lower), as_compared(terms, upper)


def as_compared(terms: Terms, power_parts: Integers) -> Integers:
    """Annex 2, at its end: power and its bounds are rounded to whole megawatts. Halves go away from zero."""
    megawatt = terms.characteristic.parts * WATTS_IN_MW
    rounded: Integers = np.sign(power_parts) * ((np.abs(power_parts) + megawatt // 2) // megawatt * megawatt)
    return rounded


def cite_thresholds(evidence: Evidence, hour: Period) -> list[Explanation]:
    terms = evidence.terms
    printed = (book.SMALL_FROM_MHZ, book.LARGE_BEYOND_MHZ, book.SHORTEST_ON_SUBSTITUTE_SECONDS)
    return [*(terms.of(parameter).why for parameter in printed), terms.of(book.CORRIDOR_EDGE).why]


def own_checks(hourly: HourlyResponse) -> list[Check]:
    return []


def findings(hourly: HourlyResponse, ranges: Ranges) -> list[Finding]:
    return [*secondary_outside_range(ranges), *for_review(hourly)]


def secondary_outside_range(ranges: Ranges) -> Iterator[Finding]:
    """Annex 2, at its end: the secondary set-point, in whole megawatts, lies within its range."""
    evidence, hour = ranges.evidence, ranges.hour
    for placed in ranges.secondary if ranges.primary else ():
        places = evidence.places(placed.period.shared_with(hour) or hour)
        setpoints = np.where(evidence.known[places], evidence.sent_secondary_w(places), 0)
        for place in (int(setpoints.argmax()), int(setpoints.argmin())):
            rounded = round_half_up(quantity_at(setpoints[place]) or 0)
            if not -placed.down_mw <= rounded <= placed.up_mw:
                at = evidence.instant(places.start + place)
                yield SECONDARY_OUTSIDE.found(placed.unit, hour, setpoint_mw=rounded, at=at)
                return


def is_large_change(terms: Terms, response_w: Integers) -> Mask:
    """Clause 4.6: a change of over 3% of rated power at 30 to 50 mHz."""
    is_large: Mask = np.abs(response_w) > int(terms.share_w(terms.of(book.REVIEW_PERCENT).value))
    return is_large


def for_review(hourly: HourlyResponse) -> Iterator[Finding]:
    if (places := hourly.response.off_setpoint).size:
        evidence, hour = hourly.evidence, hourly.hour
        yield FOR_REVIEW.found(
            evidence.terms.unit.code, hour, seconds=len(places), at=evidence.instant(places[0])
        )
