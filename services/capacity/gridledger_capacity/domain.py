"""What the capacity service knows."""

from pathlib import Path

from gridledger_common.domain import Domain

DOMAIN = Domain(name="capacity", scenarios=Path(__file__).parent / "scenarios")
