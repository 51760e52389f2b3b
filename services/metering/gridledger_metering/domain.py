"""What the metering service knows."""

from pathlib import Path

from gridledger_common.domain import Domain

DOMAIN = Domain(name="metering", scenarios=Path(__file__).parent / "scenarios")
