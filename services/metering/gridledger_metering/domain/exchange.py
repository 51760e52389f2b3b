"""Collecting from meters, and exchanging layouts with neighbours."""

from pathlib import Path

from gridledger_common.domain import Domain

PART = Domain(name="metering", scenarios=Path(__file__).parents[1] / "scenarios")
