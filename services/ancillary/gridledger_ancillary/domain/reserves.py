"""The Ukrainian rulebook `reserves`."""

from pathlib import Path

from gridledger_ancillary.formats.documents.reserves_report import RESERVES_REPORT
from gridledger_ancillary.formats.entsoe.format import ENTSOE
from gridledger_ancillary.formats.reports.reserves import RESERVE_REPORT
from gridledger_ancillary.formats.reports.seconds import FCR_SECONDS, RESERVE_SECONDS
from gridledger_ancillary.formats.telemetry.format import TELEMETRY
from gridledger_ancillary.formats.telemetry.steps import STEPS
from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.allowance import ALLOWANCE
from gridledger_ancillary.rules.reserves.fcr.calculation import FCR
from gridledger_ancillary.rules.reserves.products import INSPECTION, RESERVES
from gridledger_ancillary.rules.reserves.records import RECORDS
from gridledger_ancillary.rules.sale import SALE_SPLIT
from gridledger_common.engine.domain import Domain
from gridledger_rulebooks.telemetry import TelemetryBlock

PART = Domain(
    name="ancillary",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=(TelemetryBlock, *RECORDS),
    formats=(ENTSOE, TELEMETRY),
    calculations=(FCR, RESERVES, INSPECTION, ALLOWANCE),
    rulebooks=(book.RESERVES,),
    settings=(*book.SETTINGS, SALE_SPLIT),
    reports=(RESERVE_REPORT, FCR_SECONDS, RESERVE_SECONDS),
    documents=(RESERVES_REPORT,),
    scenario_formats=(STEPS,),
)
