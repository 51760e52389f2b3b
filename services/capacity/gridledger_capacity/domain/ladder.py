"""The classification of each hour's reductions."""

from pathlib import Path

from gridledger_capacity.formats.outage_table import OUTAGE_TABLE
from gridledger_capacity.rules.book import CAPACITY
from gridledger_capacity.rules.ladder_figures import CAPACITY_LADDER
from gridledger_capacity.rules.outlook import CAPACITY_OUTLOOK
from gridledger_capacity.rules.readings import SETTINGS
from gridledger_capacity.rules.records import KINDS
from gridledger_common.engine.domain import Domain
from gridledger_common.market.attestation import AttestationTest, Inspection

PART = Domain(
    name="capacity",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=KINDS,
    foreign_kinds=(AttestationTest, Inspection),
    formats=(OUTAGE_TABLE,),
    calculations=(CAPACITY_LADDER, CAPACITY_OUTLOOK),
    rulebooks=(CAPACITY,),
    settings=SETTINGS,
)
