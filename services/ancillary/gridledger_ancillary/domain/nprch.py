"""The Russian rulebook `nprch`, and the ways in which telemetry arrives."""

from pathlib import Path

from gridledger_ancillary.formats.documents.nprch_acts import ACTS
from gridledger_ancillary.formats.monitor.format import MONITOR
from gridledger_ancillary.formats.monitor.steps import MONITOR_STEPS
from gridledger_ancillary.formats.reports.act import ACT_REPORT
from gridledger_ancillary.formats.reports.seconds import NPRCH_SECONDS
from gridledger_ancillary.formats.telemetry.dispatch import DISPATCH
from gridledger_ancillary.rules import feeds
from gridledger_ancillary.rules.nprch import book, records
from gridledger_ancillary.rules.nprch.act import ACT
from gridledger_ancillary.rules.nprch.allowance import ALLOWANCE
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_ancillary.rules.sale import SALE_SPLIT
from gridledger_common.engine.domain import Domain
from gridledger_rulebooks.placement import PlacedRange
from gridledger_rulebooks.telemetry import TelemetryBlock

PART = Domain(
    name="ancillary",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=(
        TelemetryBlock,
        PlacedRange,
        records.NprchContract,
        records.NprchPrice,
        records.ControlOutageRequest,
        records.NprchObservation,
        records.DispatchBlock,
        records.NprchOpening,
        records.NprchDataNotice,
        records.NprchAct,
        records.NprchActStep,
        records.NprchActSignature,
        feeds.MonitorLayout,
        feeds.MonitorServer,
        feeds.CollectedDay,
        feeds.MonitorListing,
        feeds.TelemetryRetention,
    ),
    formats=(MONITOR, DISPATCH),
    calculations=(VOLUME, ACT, ALLOWANCE),
    rulebooks=(book.NPRCH,),
    settings=(*book.SETTINGS, SALE_SPLIT),
    reports=(ACT_REPORT, NPRCH_SECONDS),
    documents=ACTS,
    scenario_formats=(MONITOR_STEPS,),
)
