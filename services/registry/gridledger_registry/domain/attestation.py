"""Attestation and inspection."""

from pathlib import Path

from gridledger_common.domain import Domain

PART = Domain(name="registry", scenarios=Path(__file__).parents[1] / "scenarios")
