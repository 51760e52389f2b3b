"""Master data."""

from pathlib import Path

from gridledger_common.domain import Domain
from gridledger_common.master.catalogue import MASTER_KINDS
from gridledger_registry.rules.proposals import ChangeRequest

PART = Domain(
    name="registry", scenarios=Path(__file__).parents[1] / "scenarios", kinds=(*MASTER_KINDS, ChangeRequest)
)
