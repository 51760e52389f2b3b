"""What the ancillary service knows."""

from pathlib import Path

from gridledger_common.domain import Domain

DOMAIN = Domain(name="ancillary", scenarios=Path(__file__).parent / "scenarios")
