"""The Russian rulebook `nprch`."""

from pathlib import Path

from gridledger_common.domain import Domain

PART = Domain(name="ancillary", scenarios=Path(__file__).parents[1] / "scenarios")
