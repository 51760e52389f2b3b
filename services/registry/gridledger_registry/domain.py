"""What the registry service knows."""

from pathlib import Path

from gridledger_common.domain import Domain

DOMAIN = Domain(name="registry", scenarios=Path(__file__).parent / "scenarios")
