"""Whether an asset holds a certificate that is in force on a day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from gridledger_common.market.certificates import Certificate, CertificateEvent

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
    issued = sorted((each for each in certificates if each.first_day <= day), key=lambda each: each.first_day)
    standings = [_standing(day, each, events) for each in reversed(issued)]
    return min(standings, key=lambda each: _BEST_FIRST.index(each.state), default=Standing("none"))


def _standing(day: date, certificate: Certificate, events: Sequence[CertificateEvent]) -> Standing:
    own = [
        each
        for each in events
        if each.event in _STATE_AFTER
        and each.number in (None, certificate.number)
        and certificate.first_day <= each.day <= day
    ]
    own.sort(key=lambda each: (each.event == "terminated", each.day, list(_STATE_AFTER).index(each.event)))
    state = _STATE_AFTER[own[-1].event] if own else "valid"
    if state != "terminated" and not certificate.covers(day):
        return Standing("expired", certificate)
    return Standing(state, certificate, own[-1] if own else None)
