"""One condition of a served hour, and how it came out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from fractions import Fraction
from typing import NamedTuple

from gridledger_common.core.explanation import Explanation
from gridledger_common.core.records import IntervalRecord
from gridledger_common.core.rulebook import Rule


@dataclass(frozen=True)
class Check:
    reasons: Sequence[str]
    """Why it voids the hour. Empty if it holds."""
    explain: Callable[[], Explanation]
    violated_at: datetime | None = None
    used: Fraction | None = None
    """The share that is used of the seconds for which it may be unmet."""


class Allowance(NamedTuple):
    """The most seconds of an hour for which a condition may be unmet."""

    seconds: int
    why: Sequence[Explanation]
    rule: Rule


def unless(holds: bool, reason: str) -> list[str]:
    return [] if holds else [reason]


def cite_interval(interval: IntervalRecord, name: str, zone: tzinfo) -> Explanation:
    return interval.cite_as(
        name, True, since=interval.start.astimezone(zone), until=interval.end.astimezone(zone)
    )
