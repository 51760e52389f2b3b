"""Whether a unit could serve, and stood ready: its certificate, its state, its control and its data."""

from collections.abc import Iterator, Sequence

import numpy as np

from gridledger_ancillary.rules.nprch import book, receipts
from gridledger_ancillary.rules.nprch.check import Check, cite_interval, unless
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.records import ControlOutageRequest
from gridledger_ancillary.rules.nprch.terms import Terms
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_common.series.blocks import Mask
from gridledger_rulebooks.certificates import Certificate, CertificateEvent
from gridledger_rulebooks.standing import standing_on

CONTRADICTED = Problem(
    "data_contradicted",
    "the dispatcher's telemetry shows {seconds} s of the data of {asset} to be false, from {at}",
    book.FALSE_DATA,
)


def certified(
    terms: Terms, certificates: Sequence[Certificate], events: Sequence[CertificateEvent]
) -> tuple[Check, Certificate | None]:
    """Clause 2.2, and 2.5 and 2.6 of 2015: a certificate is valid for the whole day."""
    standing = standing_on(terms.day, certificates, events)
    certificate, proof = standing.certificate, terms.edition.renewal(standing, events)
    if certificate and proof:
        standing = standing_on(terms.day, [certificate.model_copy(update={"last_day": terms.day})], events)
    valid = standing.state == "valid"

    def explain() -> Explanation:
        cited = [event.cite("day", event=event.event) for event in (standing.event, proof) if event]
        days = (
            [certificate.cite(name, number=certificate.number) for name in ("first_day", "last_day")]
            if certificate
            else []
        )
        state = step("certificate_state", standing.state, *days, *cited, rule=terms.edition.CERTIFICATE_RULE)
        return step("certified", valid, state, rule=book.CERTIFICATE)

    reason = "no_certificate" if standing.state == "none" else f"certificate_{standing.state}"
    return Check(unless(valid, reason), explain), certificate


def on_line(evidence: Evidence, hour: Period) -> Check:
    """Clause 3.1, and 3.2.1 of 2015: the unit was on line for the whole hour."""
    off, observed = evidence.off_line[evidence.places(hour)], evidence.observed("off_line", hour)
    holds = not (observed or np.count_nonzero(off))

    def cite_power(place: int) -> Explanation:
        source = evidence.dispatch if evidence.dispatch and not evidence.known[place] else evidence
        return source.cite("power_mw", place)

    def explain() -> Explanation:
        cited = (
            cite_interval(observation, "off_line", evidence.terms.inputs.zone) for observation in observed
        )
        seconds = step(
            "off_line_seconds",
            int(off.sum()),
            *evidence.runs(off, hour, cite_power),
            rule=book.ON_LINE.ours,
        )
        return step("on_line", holds, seconds, *cited, rule=book.ON_LINE)

    return Check(unless(holds, "off_line"), explain)


def control_in_service(
    evidence: Evidence, hour: Period, requests: Sequence[ControlOutageRequest], off: Mask
) -> Check:
    """Clause 3.2, and 3.2.2 of 2015: no outage was requested, and the monitor shows no second `off`."""
    holds = not (requests or np.count_nonzero(off))

    def explain() -> Explanation:
        cited = (cite_interval(request, "outage_request", evidence.terms.inputs.zone) for request in requests)
        seconds = step("switched_off_seconds", int(off.sum()), *evidence.runs(off, hour, "fcr_on"))
        return step("control_in_service", holds, *cited, seconds, rule=book.CONTROL)

    return Check(unless(holds, "control_out_of_service"), explain)


def data_provided(evidence: Evidence, hour: Period) -> Check:
    """Clause 3.3, and 3.2.3 of 2015: data are missing or late for no longer than is allowed."""
    terms, places = evidence.terms, evidence.places(hour)
    zone, missing = terms.inputs.zone, ~evidence.known[places]
    most, allowed_by, _ = terms.edition.data_allowance(terms)
    holds = int(np.count_nonzero(missing)) <= most
    late = [block for block in evidence.late if block.period.overlaps(hour)]
    rule, reasons = terms.edition.data_failure(terms.contract, bool(late))

    def explain() -> Explanation:
        substitute = int(evidence.from_substitute[places].sum())
        deadline = evidence.deadline(hour.start, bool(late or substitute))
        known = evidence.known[places]
        first = places.start + int(known.argmax())
        sample = [evidence.cite(name, first) for name in ("frequency_hz", "power_mw", "setpoint_mw")]
        return step(
            "data_provided",
            holds,
            terms.contract.cite("has_monitor"),
            step("monitor_seconds", int(evidence.from_monitor[places].sum()), rule=book.HOURLY_FILE),
            step("substitute_seconds", substitute, rule=book.HOURLY_FILE),
            step("first_sample", evidence.instant(first), *sample, rule=book.HOURLY_FILE)
            if known.any()
            else None,
            deadline.why if deadline else None,
            *(block.cite_as("received_late", receipts.last_received_at(block)) for block in late),
            *(
                cite_interval(observation, "false_data", zone)
                for observation in evidence.observed("false_data", hour)
            ),
            _why_contradicted(evidence, hour),
            step("uncovered_seconds", int(missing.sum()), *evidence.runs(missing, hour), rule=rule),
            *allowed_by,
            rule=rule,
        )

    return Check([] if holds else reasons, explain)


def _why_contradicted(evidence: Evidence, hour: Period) -> Explanation | None:
    if (dispatch := evidence.dispatch) is None:
        return None

    def compared(place: int) -> Explanation:
        samples = (source.cite(name, place) for name in dispatch.signals for source in (evidence, dispatch))
        return step("contradicted", True, *samples)

    false = evidence.contradicted[evidence.places(hour)]
    runs = evidence.runs(false, hour, compared)
    return step(
        "contradicted_seconds", int(false.sum()), *dispatch.cite_limits(), *runs, rule=book.FALSE_DATA
    )


def contradictions(evidence: Evidence, hour: Period) -> Iterator[Finding]:
    """Clause 3.3.2: false data are reported also where they leave the hour served."""
    places = evidence.places(hour)
    if evidence.dispatch and (false := evidence.contradicted[places]).any():
        at = evidence.instant(places.start + int(false.argmax()))
        yield CONTRADICTED.found(evidence.terms.unit.code, hour, seconds=int(false.sum()), at=at)
