"""How long certificates will go on covering an asset."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from gridledger_common.core.periods import DAY
from gridledger_rulebooks.certificates import Certificate, CertificateEvent
from gridledger_rulebooks.standing import Standing, standing_on

_RUNNING = ("valid", "suspended")


@dataclass(frozen=True)
class Cover:
    asset: str
    product: str
    standing: Standing
    until: date | None
    """The last day of unbroken cover, through any renewals."""


def covers_on(
    day: date, certificates: Sequence[Certificate], events: Sequence[CertificateEvent]
) -> Iterator[Cover]:
    held: dict[tuple[str, str], list[Certificate]] = defaultdict(list)
    for certificate in certificates:
        held[certificate.asset, certificate.product].append(certificate)
    for (asset, product), own in sorted(held.items()):
        happened = [
            event for event in events if (event.asset, event.product) == (asset, product) and event.day <= day
        ]
        standing = later = standing_on(day, own, happened)
        until = None
        while later.state in _RUNNING and later.certificate:
            until = later.certificate.last_day
            later = standing_on(until + DAY, own, happened)
        yield Cover(asset, product, standing, until)
