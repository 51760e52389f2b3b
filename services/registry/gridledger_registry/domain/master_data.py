"""Master data."""

from pathlib import Path

from gridledger_common.engine.domain import Domain
from gridledger_common.market.catalogue import MASTER_KINDS
from gridledger_registry.rules.proposals import ChangeRequest

PART = Domain(
    name="registry", scenarios=Path(__file__).parents[1] / "scenarios", kinds=(*MASTER_KINDS, ChangeRequest)
)
