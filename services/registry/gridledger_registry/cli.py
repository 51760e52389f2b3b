"""The registry's own commands."""

import typer

from gridledger_registry import attestation_cli, limits_cli, upkeep_cli

app = typer.Typer(help="Markets, parties, equipment and metering points.")
app.add_typer(upkeep_cli.app)
app.add_typer(limits_cli.app)
app.add_typer(attestation_cli.app)
