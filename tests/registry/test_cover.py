from datetime import date

from gridledger_registry.rules.cover import covers_on
from gridledger_rulebooks.certificates import Certificate, CertificateEvent

JUNE = date(2025, 6, 1)


def certificate(asset, year, first_day=1):
    days = {"first_day": date(year, 1, first_day), "last_day": date(year, 12, 31)}
    return Certificate(asset=asset, product="fcr", number=f"n{year}", **days)


def covers(certificates, events=()):
    return {
        cover.asset: (cover.standing.state, cover.until) for cover in covers_on(JUNE, certificates, events)
    }


def test_cover_runs_through_a_renewal_but_not_over_a_gap_of_a_day():
    renewed = [certificate("a", 2025), certificate("a", 2026)]
    broken = [certificate("b", 2025), certificate("b", 2026, first_day=2)]
    assert covers([*renewed, *broken]) == {
        "a": ("valid", date(2026, 12, 31)),
        "b": ("valid", date(2025, 12, 31)),
    }


def test_a_termination_ends_its_own_assets_cover_from_its_day():
    termination = CertificateEvent(asset="a", product="fcr", event="terminated", day=JUNE)
    assert covers([certificate("a", 2025), certificate("b", 2025)], [termination]) == {
        "a": ("terminated", None),
        "b": ("valid", date(2025, 12, 31)),
    }
