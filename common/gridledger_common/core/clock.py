"""The one place that asks what time it is."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from gridledger_common.core.periods import parse_instant

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


def driven_clock(file: Path) -> Clock:
    """A clock that shows the instant written in a file, for rehearsals and tests."""
    return lambda: parse_instant(file.read_text())
