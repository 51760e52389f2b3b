"""The Ukrainian rulebook `reserves`."""

from pathlib import Path

from gridledger_ancillary.formats.steps import STEPS
from gridledger_ancillary.formats.telemetry import TELEMETRY
from gridledger_ancillary.rules.book import FCR_DEVIATION, RESERVES
from gridledger_ancillary.rules.fcr import FCR
from gridledger_common.domain import Domain
from gridledger_common.shared.telemetry import TelemetryBlock

PART = Domain(
    name="ancillary",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=(TelemetryBlock,),
    formats=(TELEMETRY,),
    calculations=(FCR,),
    rulebooks=(RESERVES,),
    settings=(FCR_DEVIATION,),
    scenario_formats=(STEPS,),
)
