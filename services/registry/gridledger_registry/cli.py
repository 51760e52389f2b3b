"""The registry's own commands."""

import typer

from gridledger_registry import limits_cli, upkeep_cli

app = typer.Typer(help="Markets, parties, equipment and metering points.")
app.add_typer(upkeep_cli.app)
app.add_typer(limits_cli.app)
