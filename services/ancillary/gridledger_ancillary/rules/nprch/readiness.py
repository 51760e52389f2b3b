"""Whether a unit could serve, and stood ready: its certificate, its state, its control and its data."""

from collections.abc import Sequence

import numpy as np

from gridledger_ancillary.rules.nprch import book, receipts
from gridledger_ancillary.rules.nprch.check import Check, cite_spell, unless
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.kernel import Mask
from gridledger_ancillary.rules.nprch.records import ControlOutageRequest
from gridledger_ancillary.rules.nprch.terms import Terms
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.certificates import Certificate, CertificateEvent
from gridledger_common.master.standing import standing_on
from gridledger_common.periods import Period


def certified(
    terms: Terms, certificates: Sequence[Certificate], events: Sequence[CertificateEvent]
) -> tuple[Check, Certificate | None]:
    standing, proof = standing_on(terms.day, certificates, events), None
    if (certificate := standing.certificate) and standing.state == "expired" and terms.later_edition:
        proofs = (
            each
            for each in events
            if each.event == "renewal_proved" and each.number in (None, certificate.number)
        )
        if proof := next((each for each in proofs if certificate.covers(each.day)), None):
            standing = standing_on(
                terms.day, [certificate.model_copy(update={"last_day": terms.day})], events
            )
    valid = standing.state == "valid"

    def explain() -> Explanation:
        cited = [each.cite("day", event=each.event) for each in (standing.event, proof) if each]
        days = (
            [certificate.cite(name, number=certificate.number) for name in ("first_day", "last_day")]
            if certificate
            else []
        )
        state = step(
            "certificate_state",
            standing.state,
            *days,
            *cited,
            rule=book.EXPIRY if terms.later_edition else book.CERTIFICATE,
        )
        return step("certified", valid, state, rule=book.CERTIFICATE)

    reason = "no_certificate" if standing.state == "none" else f"certificate_{standing.state}"
    return Check(unless(valid, reason), explain), certificate


def on_line(evidence: Evidence, hour: Period) -> Check:
    off, observed = evidence.off_line[evidence.places(hour)], evidence.observed("off_line", hour)
    holds = not (observed or off.any())

    def explain() -> Explanation:
        cited = (cite_spell(each, "off_line", evidence.terms.inputs.zone) for each in observed)
        seconds = step(
            "off_line_seconds",
            int(off.sum()),
            *evidence.stretches(off, hour, "power_mw"),
            rule=book.ON_LINE.ours,
        )
        return step("on_line", holds, seconds, *cited, rule=book.ON_LINE)

    return Check(unless(holds, "off_line"), explain)


def control_in_service(
    evidence: Evidence, hour: Period, requests: Sequence[ControlOutageRequest], off: Mask
) -> Check:
    """`off` is the hour's seconds in which the monitor shows the control switched off."""
    holds = not (requests or off.any())

    def explain() -> Explanation:
        cited = (cite_spell(each, "outage_request", evidence.terms.inputs.zone) for each in requests)
        seconds = step("switched_off_seconds", int(off.sum()), *evidence.stretches(off, hour, "fcr_on"))
        return step("control_in_service", holds, *cited, seconds, rule=book.CONTROL)

    return Check(unless(holds, "control_out_of_service"), explain)


def data_provided(evidence: Evidence, hour: Period) -> Check:
    terms, places = evidence.terms, evidence.places(hour)
    zone, missing = terms.inputs.zone, ~evidence.known[places]
    most, allowed_by = terms.allowance(book.MOST_FAILED_SECONDS)
    holds = int(np.count_nonzero(missing)) <= most
    late = [each for each in evidence.late if each.period.overlaps(hour)]
    if terms.later_edition:
        rule, reason = book.MINUTE, "data_late" if late else "data_missing"
    elif terms.contract.has_monitor:
        rule, reason = book.MONITOR, "monitor_failed"
    else:
        rule, reason = book.NO_MONITOR, "no_substitute_data"

    def explain() -> Explanation:
        substitute = int(evidence.from_substitute[places].sum())
        deadline = evidence.deadline(hour.start, True) if late or substitute or terms.later_edition else None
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
            *(each.cite_as("received_late", receipts.received_at(each)) for each in late),
            *(cite_spell(each, "false_data", zone) for each in evidence.observed("false_data", hour)),
            step("uncovered_seconds", int(missing.sum()), *evidence.stretches(missing, hour), rule=rule),
            *allowed_by,
            rule=rule,
        )

    reasons = [reason, "substitute_data_late"] if late and not terms.later_edition else [reason]
    return Check([] if holds else reasons, explain)
