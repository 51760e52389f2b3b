"""The registry commands that need no server."""

import typer

app = typer.Typer(help="Markets, parties, equipment and metering points.")
