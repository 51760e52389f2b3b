"""Attestation and inspection."""

from pathlib import Path

from gridledger_common.engine.domain import Domain
from gridledger_common.market.attestation import AttestationTest, Inspection
from gridledger_registry.formats.measured_loads import MEASURED_LOADS
from gridledger_registry.rules.attestation import book, records
from gridledger_registry.rules.attestation.calculation import ATTESTATION
from gridledger_registry.rules.book import CAPACITY
from gridledger_registry.rules.inspection.calculation import INSPECTION

PART = Domain(
    name="registry",
    scenarios=Path(__file__).parents[1] / "scenarios",
    kinds=(
        records.Attestation,
        AttestationTest,
        records.MeasuredLoad,
        records.RampRun,
        records.PowerCurve,
        records.AttestationDemand,
        records.CeilingClaim,
        records.AttestedValue,
        Inspection,
    ),
    formats=(MEASURED_LOADS,),
    calculations=(ATTESTATION, INSPECTION),
    rulebooks=(CAPACITY,),
    settings=book.SETTINGS,
)
