"""The registry's own commands."""

import typer

from gridledger_cli.registry import attestation as attestation_cli
from gridledger_cli.registry import limits as limits_cli
from gridledger_cli.registry import upkeep as upkeep_cli

app = typer.Typer(help="Markets, parties, equipment and metering points.")
app.add_typer(upkeep_cli.app)
app.add_typer(limits_cli.app)
app.add_typer(attestation_cli.app)
