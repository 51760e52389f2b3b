"""What the registry service knows."""

from pathlib import Path

from gridledger_common.domain import Domain
from gridledger_common.master.catalogue import MASTER_KINDS

DOMAIN = Domain(name="registry", scenarios=Path(__file__).parent / "scenarios", kinds=MASTER_KINDS)
