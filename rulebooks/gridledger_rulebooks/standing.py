"""Whether an asset holds a certificate that is in force on a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from gridledger_rulebooks.certificates import Certificate, CertificateEvent

State = Literal["valid", "suspended", "terminated", "expired", "none"]
_BEST_FIRST = ("valid", "suspended", "terminated", "expired")
# Of events on one day, the later in this order has the last word.
_STATE_AFTER: dict[str, State] = {"suspended": "suspended", "resumed": "valid", "terminated": "terminated"}


@dataclass(frozen=True)
class Standing:
    state: State
    certificate: Certificate | None = None
    event: CertificateEvent | None = None
    """The event that set the state, if one did."""


def standing_on(
    day: date, certificates: Sequence[Certificate], events: Sequence[CertificateEvent]
) -> Standing:
    """The best standing among one asset's certificates for one product. Pass earlier certificates too."""
    issued = sorted(
        (certificate for certificate in certificates if certificate.first_day <= day),
        key=lambda certificate: certificate.first_day,
    )
    standings = [_standing(day, certificate, events) for certificate in reversed(issued)]
    return min(standings, key=lambda standing: _BEST_FIRST.index(standing.state), default=Standing("none"))


def _standing(day: date, certificate: Certificate, events: Sequence[CertificateEvent]) -> Standing:
    own = [
        event
        for event in events
        if event.event in _STATE_AFTER
        and event.number in (None, certificate.number)
        and certificate.first_day <= event.day <= day
    ]
    own.sort(
        key=lambda event: (event.event == "terminated", event.day, list(_STATE_AFTER).index(event.event))
    )
    state = _STATE_AFTER[own[-1].event] if own else "valid"
    if state != "terminated" and not certificate.covers(day):
        return Standing("expired", certificate)
    return Standing(state, certificate, own[-1] if own else None)
